"""The change of line that lets the guided tests measure a loss to pressure."""

import json
import statistics
from collections.abc import Sequence

from mortarctl.calibration.bucket import Bucket
from mortarctl.link.session import Session
from mortarctl.model.limits import limits
from mortarctl.model.profile import Profile

#: Closer than this, scatter would hide an ordinary loss.
_LEAST_STEP_MPA = 0.3
#: Good second pressures, as shares of what the pump bears for long.
_LOW, _HIGH = 0.15, 0.8


def first_mpa(buckets: Sequence[Bucket]) -> float:
    return statistics.fmean(bucket.pressure_mpa or 0 for bucket in buckets)


def aim_mpa(profile: Profile, buckets: Sequence[Bucket]) -> float:
    """Return the usable pressure that is farthest from that of these buckets."""
    bearable_mpa = limits(profile).continuous_pressure_mpa
    ends = (round(_LOW * bearable_mpa, 1), round(_HIGH * bearable_mpa, 1))
    return max(ends, key=lambda mpa: abs(mpa - first_mpa(buckets)))


def advice(profile: Profile, buckets: Sequence[Bucket]) -> str:
    now_mpa, then_mpa = first_mpa(buckets), aim_mpa(profile, buckets)
    how = "add hose, or lead it higher" if then_mpa > now_mpa else "take hose off, or lower it"
    return (
        f"The buckets so far were at {now_mpa:.2f} MPa. Let the pressure out of the line, and "
        f"then {how}, for about {then_mpa:g} MPa. Keep the same mortar."
    )


def too_near(buckets: Sequence[Bucket], pressure_mpa: float | None) -> bool:
    return pressure_mpa is None or abs(pressure_mpa - first_mpa(buckets)) < _LEAST_STEP_MPA


def change_virtual_line(session: Session, profile: Profile, buckets: Sequence[Bucket]) -> None:
    """Do for the virtual pump what a crew does for a real one. Its line stays so changed."""
    if session.simulated:
        for change in ({"hose_m": None}, {"pressure_mpa": aim_mpa(profile, buckets)}):
            session.ask("inject", data=json.dumps(change).encode())

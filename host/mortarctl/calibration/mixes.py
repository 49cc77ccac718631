"""The calibrated mixes in the data folder, and the flow model that each gives."""

import difflib
import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from filelock import FileLock

from mortar_core.table import NAME_BYTES
from mortarctl.calibration import mix_store
from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.fit import Fit
from mortarctl.calibration.history import Calibration, Geometry, History
from mortarctl.errors import InputError
from mortarctl.model.flow import DEFAULT_MIX, FlowModel, sizes
from mortarctl.model.profile import Profile
from mortarctl.text.files import data_folder
from mortarctl.text.shell import quoted
from mortarctl.text.units import parse_name

_FOLDER = "mixes"
_LOCK_WAIT_S = 10

log = logging.getLogger("mortarctl")


def new_name(name: str) -> str:
    """Return a name that a calibration can be saved under."""
    name = parse_name(name, "mix", NAME_BYTES)
    if name == DEFAULT_MIX:
        raise InputError(
            f'"{DEFAULT_MIX}" stands for the profile\'s own efficiency. Give the mix another name.'
        )
    return name


def find(name: str) -> History | None:
    return mix_store.load(mix_store.path_for(_FOLDER, name), History)


def get(name: str) -> History:
    name = parse_name(name, "mix", NAME_BYTES)
    if history := find(name):
        return history
    known = {history.name.casefold(): history.name for history in all_mixes()}
    near = difflib.get_close_matches(name.casefold(), known, n=1)
    calibrate = f"`mortarctl calibrate --mix {quoted(name)}` makes one."
    hint = f'Did you mean "{known[near[0]]}"?' if near else calibrate
    raise InputError(f'There is no mix "{name}". {hint} `mortarctl mix list` shows them all.')


def all_mixes() -> list[History]:
    found = []
    for path in data_folder(_FOLDER).glob("[!.]*.json"):
        try:
            found.append(mix_store.load(path, History))
        except InputError as error:
            log.warning("%s", error)
    return sorted(filter(None, found), key=lambda history: history.name.casefold())


def add(
    profile: Profile,
    name: str,
    buckets: Sequence[Bucket],
    fit: Fit,
    *,
    source: str | None = None,
    board_id: str | None = None,
    simulated: bool = False,
) -> Calibration:
    """Keep a judged fit as the mix's next calibration, and put it in use."""
    with _locked():
        history = find(name)
        earlier = history.calibrations if history else ()
        calibration = Calibration(
            number=len(earlier) + 1,
            date=datetime.now().astimezone().replace(microsecond=0),
            geometry=Geometry(**sizes(profile)),
            rated_rpm=profile.drive.crank_rpm,
            board_id=board_id,
            simulated=simulated,
            source=source,
            fit=fit,
            buckets=tuple(buckets),
        )
        _save(History(name=name, in_use=calibration.number, calibrations=(*earlier, calibration)))
    return calibration


def roll_back(name: str, number: int | None = None) -> History:
    """Put a calibration back in use: by default, the one before the present one. None is lost."""
    with _locked():
        history = get(name)
        if number is None and history.in_use == 1:
            raise InputError(
                f'Mix "{history.name}" uses its first calibration, so there is none to go back to. '
                "Calibrate it again."
            )
        chosen = history.numbered(history.in_use - 1 if number is None else number)
        history = history.model_copy(update={"in_use": chosen.number})
        _save(history)
    return history


def flow_model(profile: Profile, mix: str | None) -> FlowModel:
    if mix is None or mix.strip() == DEFAULT_MIX:
        return FlowModel(profile)
    history = get(mix)
    name, calibration = history.name, history.current
    if not calibration.fits(profile):
        valid = [other.number for other in history.calibrations if other.fits(profile)]
        remedy = f"roll it back to calibration {valid[-1]}" if valid else "calibrate it again"
        raise InputError(
            f'Mix "{name}" is not valid for this pump: it was calibrated for '
            f"{calibration.difference(profile)}. Give its own profile with --pump, or {remedy}."
        )
    fit = calibration.fit
    if not math.isclose(calibration.rated_rpm, profile.drive.crank_rpm, rel_tol=1e-4):
        log.warning(
            'Mix "%s" was calibrated with a drive rated at %.1f rpm. The profile\'s %.1f rpm is '
            "used, but losses change with speed: calibrate it again.",
            name,
            calibration.rated_rpm,
            profile.drive.crank_rpm,
        )
        fit = fit.model_copy(update={"crank_rpm": None})
    if calibration.simulated:
        log.warning('Mix "%s" was calibrated on the virtual pump, not with mortar.', name)
    return fit.model(profile, name)


def _save(history: History) -> None:
    mix_store.save(mix_store.path_for(_FOLDER, history.name), history)


@contextmanager
def _locked() -> Iterator[None]:
    folder = data_folder(_FOLDER)
    try:
        with FileLock(folder / "lock", timeout=_LOCK_WAIT_S):
            yield
    except OSError:
        raise InputError(
            f"The mixes in {folder} can't be changed. Close any other mortarctl, and check that "
            "you can write to that folder."
        ) from None

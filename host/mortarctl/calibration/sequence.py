"""The guided bucket tests, for any front end. Each step is saved, so they can be resumed."""

import logging
import math
from dataclasses import dataclass
from datetime import datetime

from mortar_core import records
from mortarctl.calibration import mix_store, mixes, next_bucket, second_pressure
from mortarctl.calibration.bucket import (
    LEAST_STROKES,
    MAX_BUCKETS,
    Bucket,
    Stored,
    strokes_to_fill,
)
from mortarctl.calibration.counted_run import (
    PlateHeld,
    Pumped,
    SpoiltBucket,
    check_board,
    pump_strokes,
)
from mortarctl.calibration.history import Calibration
from mortarctl.calibration.measure import measured, parse_measure
from mortarctl.calibration.verdict import Verdict, judge
from mortarctl.errors import InputError
from mortarctl.link.session import Progress, Session
from mortarctl.model.flow import FlowModel, geometry_id
from mortarctl.model.profile import Profile

DEFAULT_BUCKET_L = 20
#: At full speed for long enough that the board times the crank and learns its coast.
_PRIME_S = 8
_PRIMINGS = 3
_FOLDER = "bucket-tests"

log = logging.getLogger("mortarctl")


@dataclass(frozen=True)
class Point:
    number: int
    angle_deg: float
    strokes: int
    expected_l: float


class _Draft(Stored):
    geometry: int
    board_id: str
    buckets: tuple[Bucket, ...] = ()
    waiting: Pumped | None = None
    #: The number of the first bucket at a second pressure.
    second_from: int | None = None


class BucketTests:
    """Prime; then propose, pump and enter each bucket; then judge and save."""

    def __init__(
        self, session: Session, profile: Profile, name: str, bucket_l: float = DEFAULT_BUCKET_L
    ) -> None:
        self.name = mixes.new_name(name)
        self._session = session
        self._profile = profile
        self._bucket_l = bucket_l
        strokes_to_fill(profile, 0, bucket_l)
        # A history that can't be added to is better found before the pumping than after.
        mixes.find(self.name)
        check_board(session, profile)
        #: The motor's power may not allow the longest strokes.
        self._least_deg = 0.0
        #: Where the plate could not go. Priming takes it there, since a start frees it.
        self._held_deg: float | None = None
        self.primed = False
        self._verdict: Verdict | None = None
        self._path = mix_store.path_for(_FOLDER, f"{self.name} {session.board_id}")
        self._draft = self._fresh = _Draft(geometry=geometry_id(profile), board_id=session.board_id)
        draft = mix_store.load(self._path, _Draft)
        if draft and draft.geometry != self._fresh.geometry:
            log.warning("Unfinished tests of this mix are for another geometry, and are not used.")
        elif draft:
            self._draft = draft
        self.resumed = self._draft != self._fresh

    @property
    def buckets(self) -> list[Bucket]:
        return list(self._draft.buckets)

    @property
    def waiting(self) -> Pumped | None:
        return self._draft.waiting

    @property
    def left_at(self) -> datetime:
        """When resumed tests were last worked on."""
        return datetime.fromtimestamp(self._path.stat().st_mtime)

    @property
    def enough(self) -> bool:
        return len(self._draft.buckets) >= self.planned and not self.doubt

    @property
    def planned(self) -> int:
        """How many buckets there must be before they are judged."""
        if self.at_second_pressure:
            return len(self._first) + next_bucket.FOR_PRESSURE
        return next_bucket.PLANNED

    @property
    def doubt(self) -> str | None:
        """Why one more bucket is asked for, though these could be saved."""
        if len(self.buckets) < self.planned or self.at_second_pressure:
            return None
        return next_bucket.doubt(self.buckets, self.judge().fit, self._least_deg)

    @property
    def at_second_pressure(self) -> bool:
        return self._draft.second_from is not None

    @property
    def may_add_pressure(self) -> bool:
        gauged = all(bucket.pressure_mpa is not None for bucket in self.buckets)
        return gauged and not self.at_second_pressure and len(self.buckets) >= self.planned

    @property
    def line_advice(self) -> str | None:
        """What to do to the line, until a bucket has been filled at the second pressure."""
        if self._draft.second_from == len(self.buckets) + 1:
            return second_pressure.advice(self._profile, self._first)
        return None

    @property
    def _first(self) -> list[Bucket]:
        return self.buckets[: (self._draft.second_from or MAX_BUCKETS + 1) - 1]

    @property
    def density_kg_m3(self) -> float | None:
        return next((b.density_kg_m3 for b in self.buckets[::-1] if b.density_kg_m3), None)

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)
        self._draft = self._fresh
        self.resumed = False

    def add_pressure(self) -> None:
        """Go on at another pressure, so that the board can count by it."""
        if not self.may_add_pressure:
            raise InputError(
                f"A second pressure comes once, after the first {next_bucket.PLANNED} buckets, and "
                "needs a pressure transmitter. Go on without it."
            )
        self._keep(second_from=len(self.buckets) + 1, waiting=None)
        self.primed = False

    def drop_pressure(self) -> None:
        """Go back to the first pressure, and forget any buckets of the second."""
        self._keep(buckets=tuple(self._first), second_from=None, waiting=None)
        self.primed = False

    def prime(self, progress: Progress | None = None) -> None:
        """Fill the hose, and leave the crank where a counted run ends, so the next is exact."""
        drive = self._profile.drive
        seconds = _PRIME_S + drive.spin_up_s + drive.coast_down_s
        strokes = max(LEAST_STROKES, round(seconds * drive.crank_rpm / 60))
        self.primed = False
        if self.at_second_pressure:
            second_pressure.change_virtual_line(self._session, self._profile, self._first)
        for _ in range(_PRIMINGS):
            angle_deg = max(self._least_deg, self._prime_deg())
            run = pump_strokes(self._session, records.PRIME, angle_deg, strokes, progress)
            if run.angle_deg != angle_deg:
                self._least_deg = _beyond(run.angle_deg)
            elif run.strokes == strokes:
                # Otherwise the board has just corrected its idea of the coast.
                break
        self.primed = True

    def propose(self, redo: int | None = None) -> Point:
        """Return the next bucket, or an earlier one again."""
        count = len(self._draft.buckets)
        if redo is None and count >= MAX_BUCKETS:
            raise InputError(f"A calibration has at most {MAX_BUCKETS} buckets. Save these.")
        if redo is not None and not 1 <= redo <= count:
            raise InputError(f"There is no bucket {redo}. Choose one that has been measured.")
        number = redo or count + 1
        if self.at_second_pressure:
            angle_deg = self._planned_deg(number - len(self._first) - 1, second=True)
        elif number <= next_bucket.PLANNED:
            angle_deg = self._planned_deg(number - 1, second=False)
        else:
            angle_deg = self.judge().fit.widest(self._least_deg)[0]
        if redo and (redo > next_bucket.PLANNED or self.at_second_pressure):
            angle_deg = max(self._least_deg, round(self.buckets[redo - 1].angle_deg))
        strokes = strokes_to_fill(self._profile, angle_deg, self._bucket_l)
        expected_l = strokes * float(FlowModel(self._profile).stroke_l(angle_deg))
        return Point(number, angle_deg, strokes, expected_l)

    def pump(self, point: Point, progress: Progress | None = None) -> Pumped:
        if not self.primed:
            raise InputError("The pump is not primed. Prime it before filling a bucket.")
        if not 1 <= point.number <= len(self._draft.buckets) + 1:
            raise InputError(f"Bucket {point.number} is not due. Pump the one now proposed.")
        self._keep(waiting=None)
        # A run that ends early leaves the crank anywhere.
        self.primed = False
        try:
            run = pump_strokes(
                self._session, records.TEST, point.angle_deg, point.strokes, progress
            )
        except PlateHeld:
            self._held_deg = point.angle_deg
            raise
        self._held_deg = None
        if run.angle_deg != point.angle_deg:
            self._least_deg = _beyond(run.angle_deg)
            raise SpoiltBucket(
                "The motor could not carry this flow, so the bucket was cut short. "
                f"Empty it. The tests go on from {self._least_deg:g}°.",
                self._session.status(),
            )
        if self.line_advice and second_pressure.too_near(self._first, run.pressure_mpa):
            raise SpoiltBucket(
                f"The pressure was {run.pressure_mpa or 0:.2f} MPa, which is too near the first to "
                "show a loss. Empty the bucket, and change the line by more.",
                self._session.status(),
            )
        self.primed = True
        pumped = run.model_copy(update={"number": point.number})
        self._keep(waiting=pumped)
        return pumped

    def enter(
        self,
        volume_l: float | None = None,
        *,
        mass_kg: float | None = None,
        density_kg_m3: float | None = None,
        note: str = "",
    ) -> Bucket:
        """Record what the waiting bucket holds: litres, or kilograms of a density."""
        pumped = self.waiting
        if pumped is None:
            raise InputError("No bucket is waiting to be measured. Pump one first.")
        density_kg_m3 = self.density_kg_m3 if density_kg_m3 is None else density_kg_m3
        bucket = measured(self._profile, pumped, volume_l, mass_kg, density_kg_m3, note)
        buckets = self.buckets
        buckets[pumped.number - 1 : pumped.number] = [bucket]
        self._keep(buckets=tuple(buckets), waiting=None)
        return bucket

    def enter_text(self, text: str) -> Bucket:
        volume_l, mass_kg, density_kg_m3 = parse_measure(text)
        return self.enter(volume_l, mass_kg=mass_kg, density_kg_m3=density_kg_m3)

    def judge(self) -> Verdict:
        if self._verdict is None or self._verdict.buckets != self._draft.buckets:
            simulated = self._session.simulated
            self._verdict = judge(
                self._profile, self.name, self.buckets, "bucket", simulated=simulated
            )
        return self._verdict

    def save(self) -> Calibration:
        verdict = self.judge()
        if verdict.refusal:
            raise InputError(f"{verdict.refusal} The mix was not saved; its buckets are kept.")
        calibration = mixes.add(
            self._profile,
            self.name,
            verdict.buckets,
            verdict.fit,
            board_id=self._session.board_id,
            simulated=self._session.simulated,
        )
        self.discard()
        return calibration

    def _prime_deg(self) -> float:
        planned_deg = self._planned_deg(0, self.at_second_pressure)
        return planned_deg if self._held_deg is None else self._held_deg

    def _planned_deg(self, place: int, second: bool) -> float:
        return next_bucket.planned_angle_deg(
            FlowModel(self._profile), place, self._least_deg, second
        )

    def _keep(self, **changes: object) -> None:
        draft = self._draft.model_copy(update=changes)
        mix_store.save(self._path, draft)
        self._draft = draft


def _beyond(limit_deg: float) -> float:
    """Return a round angle at which the motor has some power in hand."""
    return min(180, 5 * math.ceil(limit_deg / 5) + 5)

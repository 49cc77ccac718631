"""The guided bucket tests, for any front end. Each step is saved, so they can be resumed."""

import logging
import math
import re
from dataclasses import dataclass
from datetime import datetime

from mortar_core import protocol, records
from mortarctl import flashing
from mortarctl.calibration import mix_store, mixes
from mortarctl.calibration.bucket import MAX_BUCKETS, MAX_NOTE, Bucket, Stored, swept_l, weighed_l
from mortarctl.calibration.counted_run import Pumped, pump_strokes
from mortarctl.calibration.history import Calibration
from mortarctl.calibration.verdict import Verdict, judge
from mortarctl.errors import InputError, PumpError
from mortarctl.link.refusals import refusal_message
from mortarctl.link.session import Progress, Session
from mortarctl.model.flow import FlowModel, geometry_id
from mortarctl.model.profile import Profile
from mortarctl.text.units import parse_volume_l

DEFAULT_BUCKET_L = 20
PLANNED = 6
#: Even a pump that lost nothing would leave this much of the bucket unfilled.
_HEADROOM = 0.05
_LEAST_STROKES = 10
#: At full speed for long enough that the board times the crank and learns its coast.
_PRIME_S = 8
_PRIMINGS = 3
#: A measure outside these shares of the swept volume is a slip, to be caught at once.
_SHARES = (0.1, 1.05)
_FOLDER = "bucket-tests"
_WEIGHED = re.compile(
    r"(\d+[.,]?\d*)\s*(?:kg|кг)(?:[\s,;@]*(?:at\s*)?(\d+[.,]?\d*)\s*(?:kg/m[3³]|кг/м[3³])?)?"
)

log = logging.getLogger("mortarctl")


class SpoiltBucket(PumpError):
    """The run can't be used, but the tests can go on."""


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


class BucketTests:
    """Prime; then propose, pump and enter each bucket; then judge and save."""

    planned = PLANNED

    def __init__(
        self, session: Session, profile: Profile, name: str, bucket_l: float = DEFAULT_BUCKET_L
    ) -> None:
        self.name = mixes.new_name(name)
        self._session = session
        self._profile = profile
        self._bucket_l = bucket_l
        least_l = swept_l(profile, 0, _LEAST_STROKES) / (1 - _HEADROOM)
        if not least_l <= bucket_l < math.inf:
            raise InputError(
                f"A bucket of {bucket_l:g} L holds fewer than {_LEAST_STROKES} strokes of this "
                f"pump. Use one of at least {math.ceil(least_l)} L."
            )
        # A history that can't be added to is better found before the pumping than after.
        mixes.find(self.name)
        self._check_board()
        #: The motor's power may not allow the longest strokes.
        self._least_deg = 0.0
        self.primed = False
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
        return len(self._draft.buckets) >= self.planned

    @property
    def density_kg_m3(self) -> float | None:
        return next((b.density_kg_m3 for b in self.buckets[::-1] if b.density_kg_m3), None)

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)
        self._draft = self._fresh
        self.resumed = False

    def prime(self, progress: Progress | None = None) -> None:
        """Fill the hose, and leave the crank where a counted run ends, so the next is exact."""
        drive = self._profile.drive
        seconds = _PRIME_S + drive.spin_up_s + drive.coast_down_s
        strokes = max(_LEAST_STROKES, round(seconds * drive.crank_rpm / 60))
        self.primed = False
        for _ in range(_PRIMINGS):
            run = pump_strokes(self._session, records.PRIME, self._least_deg, strokes, progress)
            if run.angle_deg != self._least_deg:
                self._least_deg = _beyond(run.angle_deg)
            elif run.strokes == strokes:
                # Otherwise the board has just corrected its idea of the coast.
                break
        self.primed = True

    def propose(self, redo: int | None = None) -> Point:
        """Return the next bucket, or an earlier one again.

        The ends of the range fix the two terms best, and the middle shows whether the curve holds.
        """
        count = len(self._draft.buckets)
        if redo is None and count >= MAX_BUCKETS:
            raise InputError(f"A calibration has at most {MAX_BUCKETS} buckets. Save these.")
        if redo is not None and not 1 <= redo <= count:
            raise InputError(f"There is no bucket {redo}. Choose one that has been measured.")
        number = redo or count + 1
        model = FlowModel(self._profile)
        middle_deg = 5 * round(
            float(model.angle_deg(model.flow_m3h([self._least_deg, 180]).mean())) / 5
        )
        angles = (self._least_deg, middle_deg, 180, 180, middle_deg, self._least_deg)
        extra = (180, self._least_deg)
        angle_deg = angles[number - 1] if number <= len(angles) else extra[(number - 1) % 2]
        stroke_l = swept_l(self._profile, angle_deg, 1)
        strokes = min(int(self._bucket_l * (1 - _HEADROOM) / stroke_l), protocol.MAX_BATCH_STROKES)
        return Point(number, angle_deg, strokes, strokes * stroke_l * model.mix.efficiency)

    def pump(self, point: Point, progress: Progress | None = None) -> Pumped:
        if not self.primed:
            raise InputError("The pump is not primed. Prime it before filling a bucket.")
        if not 1 <= point.number <= len(self._draft.buckets) + 1:
            raise InputError(f"Bucket {point.number} is not due. Pump the one now proposed.")
        self._keep(waiting=None)
        # A run that ends early leaves the crank anywhere.
        self.primed = False
        run = pump_strokes(self._session, records.TEST, point.angle_deg, point.strokes, progress)
        if run.angle_deg != point.angle_deg:
            self._least_deg = _beyond(run.angle_deg)
            raise SpoiltBucket(
                "The motor could not carry this flow, so the bucket was cut short. "
                f"Empty it. The tests go on from {self._least_deg:g}°.",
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
        if volume_l is None and mass_kg is not None:
            density_kg_m3 = self.density_kg_m3 if density_kg_m3 is None else density_kg_m3
            if density_kg_m3 is None:
                raise InputError("A mass needs the density in kg/m³ too, like 36.1 kg 2100.")
            volume_l = weighed_l(mass_kg, density_kg_m3)
        elif volume_l is None or mass_kg is not None:
            raise InputError("Give either the litres, or the kilograms and the density.")
        most_l = swept_l(self._profile, pumped.angle_deg, pumped.strokes)
        if not _SHARES[0] * most_l <= volume_l <= _SHARES[1] * most_l:
            raise InputError(
                f"{volume_l:.4g} L can't be right: the piston swept {most_l:.1f} L. Check the "
                "unit, and that the empty bucket's weight is taken off."
            )
        bucket = Bucket(
            line=pumped.number,
            volume_l=volume_l,
            mass_kg=mass_kg,
            density_kg_m3=None if mass_kg is None else density_kg_m3,
            note=note[:MAX_NOTE],
            **pumped.model_dump(exclude={"number", "true_l"}),
        )
        buckets = self.buckets
        buckets[pumped.number - 1 : pumped.number] = [bucket]
        self._keep(buckets=tuple(buckets), waiting=None)
        return bucket

    def enter_text(self, text: str) -> Bucket:
        """Take an answer as typed: 17.2, 17,2 L, 36.1 kg, or 36.1 kg 2100."""
        if weighed := _WEIGHED.fullmatch(text.strip().lower()):
            mass, density = (float(n.replace(",", ".")) if n else None for n in weighed.groups())
            return self.enter(mass_kg=mass, density_kg_m3=density)
        try:
            volume_l = parse_volume_l(text)
        except InputError as error:
            cause = str(error).partition(" Write it like")[0]
            raise InputError(f"{cause} Write it like 17.2 L, or 36.1 kg 2100.") from None
        return self.enter(volume_l)

    def judge(self) -> Verdict:
        simulated = self._session.simulated
        return judge(self._profile, self.name, self.buckets, "bucket", simulated=simulated)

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

    def _check_board(self) -> None:
        session = self._session
        status = session.status()
        table = session.table(session.fields()["slot"])
        if not status.commissioned:
            raise PumpError(refusal_message(protocol.NOT_COMMISSIONED, status), status)
        if session.ask("hello").words["settings_crc"] == "-":
            flashing.flash(session, flashing.Image(FlowModel(self._profile)))
        elif table is None:
            raise PumpError(refusal_message(protocol.NO_TABLE, status), status)
        elif table.geometry != geometry_id(self._profile):
            raise PumpError(
                "The board's table is for another geometry than the profile. Give this pump's "
                "profile with --pump, and run `mortarctl flash` with it if it has changed.",
                status,
            )

    def _keep(self, **changes: object) -> None:
        draft = self._draft.model_copy(update=changes)
        mix_store.save(self._path, draft)
        self._draft = draft


def _beyond(limit_deg: float) -> float:
    """Return a round angle at which the motor has some power in hand."""
    return min(180, 5 * math.ceil(limit_deg / 5) + 5)

"""The bucket tests, one step for each press of a button."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from mortarctl.calibration import mixes
from mortarctl.calibration.bucket import MAX_BUCKETS
from mortarctl.calibration.sequence import BucketTests
from mortarctl.errors import InputError
from mortarctl.flashing import Image, flash_table
from mortarctl.link.session import Session
from mortarctl.model.profile import Profile
from mortarctl.text.units import parse_volume_l

log = logging.getLogger("mortarctl")


class Calibrator:
    """Steps run on the pump watch's worker. Pages see only `view`, which each step replaces."""

    def __init__(self, profile: Profile) -> None:
        self.view: dict[str, object] = {"step": "choose"}
        self._profile = profile
        self._tests: BucketTests | None = None
        self._session: Session | None = None
        self._mix = ""
        self._bucket_l = 0.0
        #: The bucket that is to be pumped again, in place of the next one.
        self._redo: int | None = None
        #: The board's stroke count when the tests last pumped.
        self._strokes = 0

    def begin(self, session: Session, mix: str, bucket: str) -> None:
        """Begin a mix's tests, or go on with its unfinished ones."""
        bucket_l = parse_volume_l(bucket)
        self._tests = BucketTests(session, self._profile, mix, bucket_l=bucket_l)
        self._session, self._mix, self._bucket_l = session, self._tests.name, bucket_l
        self._redo = None
        self._show(self._tests)
        if self._tests.resumed:
            log.warning(f"Going on with the tests left on {self._tests.left_at:%Y-%m-%d at %H:%M}.")

    def prime(self, session: Session) -> None:
        with self._step(session, "priming") as tests:
            tests.prime()
            self._strokes = _stroke_count(session)

    def redo(self, session: Session, number: int | None) -> None:
        """Make a bucket the next to be filled, even one not yet measured. This pumps nothing."""
        with self._step(session) as tests:
            if number and not (tests.waiting and tests.waiting.number == number):
                tests.propose(redo=number)
            self._redo = number

    def pump(self, session: Session) -> None:
        with self._step(session, "pumping") as tests:
            if _stroke_count(session) != self._strokes:
                # Another run has left the crank anywhere, so this bucket's count would be off.
                tests.primed = False
            tests.pump(tests.propose(redo=self._earlier(tests)))
            self._strokes = _stroke_count(session)
            self._redo = None

    def enter(self, session: Session, measured: str) -> None:
        with self._step(session) as tests:
            tests.enter_text(measured)
            self._redo = None

    def second_pressure(self, session: Session, wanted: bool) -> None:
        with self._step(session) as tests:
            if wanted:
                tests.add_pressure()
            elif tests.line_advice:
                tests.drop_pressure()
            self._redo = None

    def save(self, session: Session) -> None:
        with self._step(session) as tests:
            summary = tests.judge().summary()
            tests.save()
        self._tests = None
        self.view = {"step": "saved", "mix": self._mix, "summary": summary, "in_use": False}
        # The board keeps its own settings: the console may have been started without its profile.
        session.ask("open")
        flash_table(session, Image(mixes.flow_model(self._profile, self._mix)))
        self.view = self.view | {"in_use": True}

    def leave(self, discard: bool) -> None:
        if discard and self._tests:
            self._tests.discard()
        self._tests = None
        self.view = {"step": "choose"}

    @contextmanager
    def _step(self, session: Session, doing: str | None = None) -> Iterator[BucketTests]:
        if self._tests is None:
            raise InputError("No calibration is under way. Name the mix and begin one.")
        if session is not self._session:
            # The link was lost and found. The tests are on disk, and go on from there.
            self._tests = BucketTests(session, self._profile, self._mix, bucket_l=self._bucket_l)
            self._session = session
        if doing:
            self.view = self.view | {"step": doing}
        try:
            yield self._tests
        finally:
            self._show(self._tests)

    def _earlier(self, tests: BucketTests) -> int | None:
        return self._redo if self._redo and self._redo <= len(tests.buckets) else None

    def _show(self, tests: BucketTests) -> None:
        waiting = None if self._redo else tests.waiting
        full = len(tests.buckets) >= MAX_BUCKETS
        point = waiting or tests.propose(redo=self._earlier(tests) or (1 if full else None))
        verdict = tests.judge() if len(tests.buckets) >= tests.planned else None
        fit = verdict.fit if verdict else None
        self.view = {
            "step": "measure" if waiting else "pump" if tests.primed else "prime",
            "mix": self._mix,
            "planned": tests.planned,
            "number": point.number,
            "redo": self._redo is not None,
            "full": full and not self._redo,
            "angle_deg": point.angle_deg,
            "strokes": point.strokes,
            "true_l": waiting.true_l if waiting else None,
            "buckets": [
                {
                    "number": bucket.line,
                    "angle_deg": bucket.angle_deg,
                    "strokes": bucket.strokes,
                    "volume_l": bucket.volume_l,
                    "residual": fit.residuals[index] if fit else None,
                    "outlier": bool(fit and bucket.line in fit.outliers),
                    "pressure_mpa": bucket.pressure_mpa,
                }
                for index, bucket in enumerate(tests.buckets)
            ],
            "verdict": verdict
            and {
                "summary": verdict.summary(),
                "warnings": verdict.warnings,
                "refusal": verdict.refusal,
            },
            "doubt": tests.doubt,
            "may_add_pressure": tests.may_add_pressure,
            "line_advice": tests.line_advice,
        }


def _stroke_count(session: Session) -> int:
    return session.ask("sensors").fields["stroke_count"]

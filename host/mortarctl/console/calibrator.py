"""The bucket tests, one step for each press of a button."""

from collections.abc import Iterator
from contextlib import contextmanager

from mortarctl import mixes
from mortarctl.calibration.bucket import MAX_BUCKETS
from mortarctl.calibration.sequence import BucketTests
from mortarctl.errors import InputError
from mortarctl.flashing import Image, flash
from mortarctl.profile import Profile
from mortarctl.session import Session
from mortarctl.units import parse_volume_l


class Calibrator:
    """Steps run on the station's worker. Pages see only `view`, which each step replaces."""

    def __init__(self, profile: Profile) -> None:
        self.view: dict[str, object] = {"step": "choose"}
        self._profile = profile
        self._tests: BucketTests | None = None
        self._session: Session | None = None
        self._mix = ""
        self._bucket_l = 0.0

    def begin(self, session: Session, mix: str, bucket: str) -> None:
        """Begin a mix's tests, or go on with its unfinished ones."""
        bucket_l = parse_volume_l(bucket)
        self._tests = BucketTests(session, self._profile, mix, bucket_l=bucket_l)
        self._session, self._mix, self._bucket_l = session, self._tests.name, bucket_l
        self._show(self._tests)

    def prime(self, session: Session) -> None:
        with self._step(session, "priming") as tests:
            tests.prime()

    def pump(self, session: Session, redo: int | None) -> None:
        with self._step(session, "pumping") as tests:
            tests.pump(tests.propose(redo=redo))

    def enter(self, session: Session, measured: str) -> None:
        with self._step(session) as tests:
            tests.enter_text(measured)

    def save(self, session: Session) -> None:
        with self._step(session) as tests:
            summary = tests.judge().summary()
            tests.save()
        self._tests = None
        self.view = {"step": "saved", "mix": self._mix, "summary": summary, "in_use": False}
        flash(session, Image(mixes.flow_model(self._profile, self._mix)))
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

    def _show(self, tests: BucketTests) -> None:
        waiting = tests.waiting
        point = waiting or tests.propose(redo=None if len(tests.buckets) < MAX_BUCKETS else 1)
        verdict = tests.judge() if tests.enough else None
        fit = verdict.fit if verdict else None
        self.view = {
            "step": "measure" if waiting else "pump" if tests.primed else "prime",
            "mix": self._mix,
            "planned": tests.planned,
            "number": point.number,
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
                }
                for index, bucket in enumerate(tests.buckets)
            ],
            "verdict": verdict
            and {
                "summary": verdict.summary(),
                "warnings": verdict.warnings,
                "refusal": verdict.refusal,
            },
        }

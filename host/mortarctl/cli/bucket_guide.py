"""Leads a technician through the bucket tests in a terminal."""

from mortarctl.calibration.counted_run import SpoiltBucket
from mortarctl.calibration.sequence import BucketTests
from mortarctl.cli.mix_text import buckets_text
from mortarctl.cli.progress import progress_bar
from mortarctl.cli.prompts import Prompts, tell
from mortarctl.errors import InputError, MortarError

_KEPT = "The buckets so far are kept: give the same command to go on."
_REDO = ("r", "redo")
#: Unattended, a pump that spoils this many buckets in a row will not get through the tests.
_MOST_SPOILT = 5


class BucketGuide:
    """Unattended, it reads each bucket from the virtual pump's machine model."""

    def __init__(self, tests: BucketTests, unattended: bool, second_pressure: bool = False) -> None:
        self._tests = tests
        self._second_pressure = second_pressure
        self._prompts = None if unattended else Prompts(_KEPT)
        self._spoilt = 0
        self._declined = False

    def run(self) -> None:
        """Return once the buckets are ready to be saved."""
        try:
            self._lead()
        except KeyboardInterrupt:
            raise MortarError(f"Interrupted. {_KEPT}") from None

    def _lead(self) -> None:
        tests = self._tests
        if tests.resumed:
            found = (
                f'Tests of "{tests.name}" were left unfinished on {tests.left_at:%Y-%m-%d at %H:%M}'
                f", with {len(tests.buckets)} measured."
            )
            if self._prompts and not self._prompts.confirm(f"{found} Go on with them?"):
                tests.discard()
            elif not self._prompts:
                tell(f"{found} Going on with them.")
        if (waiting := tests.waiting) and not self._measure():
            self._test(waiting.number)
        self._fill_what_is_due()
        if self._prompts:
            while number := self._review(self._prompts):
                self._test(number)
                self._fill_what_is_due()
        elif refusal := tests.judge().refusal:
            # Nobody is there to redo a bucket, so these would be refused for ever.
            tests.discard()
            raise InputError(f"{refusal} The mix was not saved.")

    def _fill_what_is_due(self) -> None:
        tests = self._tests
        while True:
            if len(tests.buckets) >= tests.planned and not self._resolves_doubt():
                if not (self._second_pressure and tests.may_add_pressure and self._is_sound()):
                    return
                self._second_pressure = False
                tests.add_pressure()
            self._test(len(tests.buckets) + 1)

    def _is_sound(self) -> bool:
        """A bucket that went wrong is better redone than added to, if someone is there to."""
        verdict = self._tests.judge()
        return not (verdict.refusal or (self._prompts and verdict.fit.outliers))

    def _resolves_doubt(self) -> bool:
        doubt = self._tests.doubt
        if not doubt or self._declined or (self._prompts and not self._is_sound()):
            return False
        tell(f"\n{doubt}")
        self._declined = bool(self._prompts and not self._prompts.confirm("Pump it?"))
        return not self._declined

    def _test(self, number: int) -> None:
        tests = self._tests
        while True:
            if not tests.primed:
                if advice := tests.line_advice:
                    tell(f"\n{advice}")
                    if self._prompts and not self._prompts.confirm("Is the line changed?"):
                        tests.drop_pressure()
                        return
                self._wait("Priming: lead the hose back to the hopper. The pump will start.")
                with progress_bar() as progress:
                    tests.prime(progress)
                if self._prompts and not self._prompts.confirm("Did mortar come with no air?"):
                    tests.primed = False
                    continue
            point = tests.propose(number if number <= len(tests.buckets) else None)
            tell(
                f"\nBucket {number} of {max(number, tests.planned, len(tests.buckets))}: "
                f"{point.strokes} strokes at {point.angle_deg:g}°, about {point.expected_l:.0f} L."
            )
            self._wait(
                "Hold the hose in the empty bucket. The plate will turn, then the pump start."
            )
            try:
                with progress_bar(point.strokes) as progress:
                    tests.pump(point, progress)
            except SpoiltBucket as error:
                self._spoilt += 1
                if not self._prompts and self._spoilt > _MOST_SPOILT:
                    raise
                tell(str(error))
                continue
            self._spoilt = 0
            if self._measure():
                return

    def _measure(self) -> bool:
        """Enter the waiting bucket. Return False if it is to be pumped again."""
        tests, pumped = self._tests, self._tests.waiting
        assert pumped is not None
        if pumped.true_l is not None:
            tell(f"(The virtual bucket holds {pumped.true_l:.2f} L.)")
        if not self._prompts:
            tests.enter(pumped.true_l)
            return True

        def take(answer: str) -> bool:
            return answer.lower() not in _REDO and bool(tests.enter_text(answer))

        density = tests.density_kg_m3
        weighed = f"36.1 kg, at {density:g} kg/m³" if density else "36.1 kg 2100, with its kg/m³"
        return self._prompts.ask(
            f"What does bucket {pumped.number} hold (17.2 L; or {weighed}; or r to redo)?", take
        )

    def _review(self, prompts: Prompts) -> int | None:
        """Show the fit, and return the bucket to pump next, or None to save."""
        verdict = self._tests.judge()
        count = len(verdict.buckets)
        tell(f"\n{buckets_text(verdict.buckets, verdict.fit, 'bucket')}\n")
        tell("\n".join([verdict.refusal or verdict.summary(), *verdict.warnings]))

        def take(answer: str) -> int | None:
            if answer.lower() in ("a", "add"):
                return self._tests.propose().number
            if answer.lower() in ("p", "pressure"):
                self._tests.add_pressure()
                return count + 1
            if answer.isdecimal() and int(answer):
                return self._tests.propose(int(answer)).number
            if answer or verdict.refusal:
                raise InputError(f"Type a number from 1 to {count}, or a. Ctrl-C leaves off.")
            return None

        saving = "This can't be saved. Type" if verdict.refusal else "Enter to save, or type"
        adding = "a to add one, or p to add a second pressure"
        adding = adding if self._tests.may_add_pressure else "or a to add one"
        return prompts.ask(f"\n{saving} a bucket's number to redo it, {adding}:", take)

    def _wait(self, instruction: str) -> None:
        if self._prompts:
            self._prompts.wait(instruction)

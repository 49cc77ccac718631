"""Turns the rows under a table's headings into buckets."""

import math
import statistics

from mortarctl.calibration.bucket import MAX_BUCKETS, MAX_NOTE, Bucket, swept_l
from mortarctl.calibration.bucket_file.cells import begins_as_number
from mortarctl.calibration.bucket_file.choices import LineError
from mortarctl.calibration.bucket_file.columns import printable
from mortarctl.calibration.bucket_file.facts import facts_in
from mortarctl.calibration.bucket_file.measures import MEASURES, Measures
from mortarctl.calibration.bucket_file.remarks import SUMMARY, WORDS, is_spilt
from mortarctl.calibration.bucket_file.sheets import NOT_RUN, cell_at
from mortarctl.calibration.bucket_file.survey import Survey
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile

_NO_RESULT = "a formula has no result. Open the file in a spreadsheet, and save it again."
_BLANK = "not filled in"
#: A time that makes a bucket less than this share of the swept volume is sixty times too long.
_TOO_LONG = 0.03


class Rows:
    """The buckets of one lane: a row has more than one where repeats stand side by side."""

    def __init__(self, survey: Survey, row: Measures, profile: Profile) -> None:
        self._survey = survey
        self._row = row
        self._profile = profile
        self.buckets: list[Bucket] = []
        self.skipped = dict(survey.aside)
        #: The angle of the row above, even if that was skipped.
        self._angle_deg: float | None = None
        self._labels = [at for at, c in enumerate(survey.columns) if c.kind == "label"]
        for line, cells in survey.table.rows:
            row.move_to(line, cells)
            try:
                self._take(line, cells)
            except InputError as error:
                raise LineError(line, error) from None

    def _take(self, line: int, cells: list[str]) -> None:
        reason = self.skipped.get(line) or self._lacks(cells)
        if reason:
            self.skipped[line] = reason
            if reason != SUMMARY:
                self._angle_deg = self._angle_given(line, cells, reason)
            return
        if self._is_unlabelled_sum(cells):
            self.skipped[line] = SUMMARY
            return
        self.buckets.append(self._bucket(line, cells))
        if len(self.buckets) > MAX_BUCKETS:
            raise InputError(f"the limit is {MAX_BUCKETS} buckets. Keep the latest.")

    def _lacks(self, cells: list[str]) -> str:
        """Return why a row with numbers in it is still no bucket, if it is none."""
        row = self._row
        angle = row.cell("angle")
        if angle == NOT_RUN:
            raise InputError(_NO_RESULT)
        counted = row.has("strokes", "seconds", "minutes", "strokes_after", "seconds_after")
        measured = row.is_measured()
        if counted and measured:
            return ""
        if self._is_remark(cells):
            return WORDS
        if not measured:
            raw = [row.cell(role) for role in ("gross", "volume_after") if role in row.lane]
            if counted and NOT_RUN in (raw or cells):
                raise InputError(_NO_RESULT)
            return _BLANK if counted or row.has("tare") else WORDS
        # A form for timing a bucket to its mark has the litres printed in it.
        printed = all(self._survey.is_constant(row.lane[r]) for r in MEASURES if r in row.lane)
        return _BLANK if printed and not row.counts_once else ""

    def _is_remark(self, cells: list[str]) -> bool:
        """Tell words with a number among them from a bucket that lacks something."""
        row, first = self._row, next(filter(None, cells))
        if begins_as_number(first) or first.lower() in row.DITTO:
            return False
        if first == row.cell("angle") or any(facts_in(0, cells)):
            return True
        return not (begins_as_number(row.cell("angle")) or row.counts_once)

    def _angle_given(self, line: int, cells: list[str], reason: str) -> float | None:
        """Return the angle that a row which is no bucket leaves for the rows below it."""
        if reason != WORDS or begins_as_number(next(filter(None, cells))):
            own = self._row.soft("angle")
            if own is not None:
                return own
        said = (fact.value for fact in facts_in(line, cells) if fact.role == "angle")
        return next(said, self._angle_deg)

    def _is_unlabelled_sum(self, cells: list[str]) -> bool:
        row, buckets = self._row, self.buckets
        if len(buckets) < 2 or row.cell("angle"):
            return False
        try:
            volume_l = row.litres(record=False)[0]
        except InputError:
            return False
        last = [b.volume_l for b in buckets if b.angle_deg == buckets[-1].angle_deg]
        groups = [each for each in (last, [b.volume_l for b in buckets]) if len(each) > 1]
        if any(math.isclose(volume_l, sum(each), rel_tol=1e-3) for each in groups):
            return True
        unnumbered = any(not cell_at(cells, at) for at in self._labels[-1:])
        uncounted = (
            not row.has("strokes", "seconds") and not row.counts_once and not row.merges_counts
        )
        is_mean = any(math.isclose(volume_l, statistics.fmean(e), rel_tol=1e-3) for e in groups)
        return is_mean and (unnumbered or uncounted)

    def _bucket(self, line: int, cells: list[str]) -> Bucket:
        row = self._row
        angle_deg = row.number("angle")
        if angle_deg is None:
            angle_deg = self._angle_deg if "angle" in row.lane else row.constant("angle")
        if angle_deg is None:
            raise InputError("the angle is blank, with none above it to repeat. Fill it in.")
        row.same_angle = angle_deg == self._angle_deg
        self._angle_deg = angle_deg
        volume_l, mass_kg, density = row.litres()
        crank_rpm = row.crank_rpm(self._profile.drive.gear_ratio)
        rpm = crank_rpm or self._profile.drive.crank_rpm
        strokes, seconds = row.count()
        if strokes is None:
            if seconds is None:
                raise InputError("there are neither strokes nor seconds. Fill in one of them.")
            if volume_l < _TOO_LONG * swept_l(self._profile, angle_deg, seconds * rpm / 60):
                seconds = row.stopwatch_seconds() or seconds
            strokes = seconds * rpm / 60
        return Bucket(
            line=line,
            angle_deg=angle_deg,
            strokes=strokes,
            volume_l=volume_l,
            seconds=seconds,
            mass_kg=mass_kg,
            density_kg_m3=density,
            pressure_mpa=row.condition("pressure"),
            crank_rpm=crank_rpm,
            note=self._note(cells),
            spilt=is_spilt(cells),
        )

    def _note(self, cells: list[str]) -> str:
        note, columns = self._row.cell("note"), self._survey.columns
        if note and not any(found.heading for found in columns[self._row.lane["note"] + 1 :]):
            # A comma in a note that was typed with no quotes.
            note = ", ".join(filter(None, cells[self._row.lane["note"] :]))
        return printable(note[:MAX_NOTE])

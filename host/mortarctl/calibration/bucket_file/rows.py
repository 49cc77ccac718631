"""Turns the rows under a table's headings into buckets."""

import math
import re

from mortarctl.calibration.bucket import MAX_BUCKETS, MAX_NOTE, Bucket, weighed_l
from mortarctl.calibration.bucket_file.columns import Column
from mortarctl.calibration.bucket_file.headings import Table
from mortarctl.calibration.bucket_file.sheets import NOT_RUN
from mortarctl.errors import InputError

_RANGES = {
    "angle": (-360, 360, "°"),
    "strokes": (1, 1e6, ""),
    "seconds": (0.1, 1e6, " s"),
    "volume": (1e-6, 1e9, " L"),
    "mass": (1e-6, 1e9, " kg"),
    "density": (0, 1e9, " kg/m³"),
    "pressure": (0, 30, " MPa"),
    "speed": (10, 600, " rpm"),
}
_EMPTY = {"", "-", "–", "—", "n/a", "na", "null", "none", NOT_RUN}
_DITTO = {"same", "ditto", '"', "〃", "-//-", "//"}
_SUMMARY = re.compile(
    r"(total|sum|average|mean|разом|всього|середнє|итого|всего|среднее)s?\b", re.I
)
#: A bucket's number, or a spreadsheet's error such as #REF! or #N/A.
_NOT_A_COMMENT = re.compile(r"#(\d+|#*|[^\W\d]/[^\W\d]|[^\W\d]+(/0)?[!?])")
_NO_RESULT = "a formula has no result. Open the file in a spreadsheet, and save it again."
#: Litres and kilograms of one bucket that differ by more than this can't both be meant.
_AGREEING = 0.03


class Rows:
    def __init__(self, table: Table, rated_rpm: float) -> None:
        self._table = table
        self._rated_rpm = rated_rpm
        self._columns: dict[str, tuple[int, Column]] = {}
        self._mix = ""
        #: The line being read, for errors.
        self.line = table.line

    def buckets(self) -> list[Bucket]:
        self._columns = self._table.columns()
        buckets: list[Bucket] = []
        for line, cells in self._table.rows:
            self.line = line
            if self._is_remark(cells):
                continue
            self._check_split(cells)
            if not self._is_total(cells, buckets):
                self._check_mix(cells)
                buckets.append(self._bucket(cells, buckets[-1] if buckets else None))
            if len(buckets) > MAX_BUCKETS:
                raise InputError(f"the limit is {MAX_BUCKETS} buckets. Keep the latest.")
        if not buckets:
            raise InputError("there are no buckets below the headings. Add a row for each.")
        return buckets

    def _check_mix(self, cells: list[str]) -> None:
        mix = self._cell(cells, "mix")[:MAX_NOTE]
        if mix.lower() in _DITTO | _EMPTY:
            return
        if self._mix and mix.casefold() != self._mix.casefold():
            raise InputError(
                f"this bucket is of mix {mix!r}, and those above of {self._mix!r}. "
                "Keep one mix to a file."
            )
        self._mix = mix

    def _is_remark(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if any(re.match(r"#\d", self._cell(cells, quantity)) for quantity in _RANGES):
            return True
        if filled[0].startswith("#") and not _NOT_A_COMMENT.fullmatch(filled[0]):
            return True
        if _SUMMARY.match(filled[0]) and not re.search(r"\d", self._cell(cells, "angle")):
            return True
        if self._cell(cells, "angle") == NOT_RUN:
            raise InputError(_NO_RESULT)
        if any(re.match(r"[-+−'.,~≈]?\d", self._cell(cells, quantity)) for quantity in _RANGES):
            return False
        if self._table.heads_another(cells):
            raise InputError("a second table begins, with other columns. Keep one to a file.")
        return True

    def _check_split(self, cells: list[str]) -> None:
        """Refuse a row whose cells may not be under their own headings."""
        separator = self._table.sheet.separator
        if separator is None:
            return
        if any(re.search(rf"\n[\d.]*[{separator}] *\d+[{separator}] *\d", cell) for cell in cells):
            raise InputError("a quote is opened and takes in the rows below. Close or remove it.")
        # Each decimal comma pushes the cells after it along, and the last into the note or beyond.
        numbers = [index for quantity, (index, _) in self._columns.items() if quantity in _RANGES]
        after = max(numbers) + 1
        spare = after == len(self._table.headings) or after == self._columns.get("note", (None,))[0]
        pushed = spare and after < len(cells) and re.fullmatch(r"[\d.]+", cells[after])
        whole = all(cell.isdigit() for cell in cells[after - 1 : after + 1])
        if separator == "," and pushed and (whole or len(cells) > len(self._table.headings)):
            raise InputError(
                "a decimal comma seems to have split a number in two, since commas also part the "
                "columns. Write decimals with a point, or save with semicolons."
            )

    def _is_total(self, cells: list[str], buckets: list[Bucket]) -> bool:
        if len(buckets) < 3 or self._cell(cells, "angle"):
            return False
        total_l = sum(bucket.volume_l for bucket in buckets)
        return math.isclose(self._number(cells, "volume") or 0, total_l, rel_tol=1e-4)

    def _bucket(self, cells: list[str], above: Bucket | None) -> Bucket:
        angle_deg = self._number(cells, "angle")
        if angle_deg is None:
            if above is None:
                raise InputError("the angle is blank, with none above it to repeat. Fill it in.")
            angle_deg = above.angle_deg
        crank_rpm = self._number(cells, "speed")
        strokes, seconds = self._number(cells, "strokes"), None
        if strokes is None:
            seconds = self._number(cells, "seconds")
            if seconds is None:
                raise InputError("there are neither strokes nor seconds. Fill in one of them.")
            strokes = seconds * (crank_rpm or self._rated_rpm) / 60
        volume_l, mass_kg = self._number(cells, "volume"), self._number(cells, "mass")
        density = self._number(cells, "density")
        if density is None and above:
            density = above.density_kg_m3
        if mass_kg and density is not None:
            by_mass_l = weighed_l(mass_kg, density)
            if volume_l and abs(by_mass_l / volume_l - 1) > _AGREEING:
                raise InputError(
                    f"the volume is {volume_l:g} L, but the mass and density make "
                    f"{by_mass_l:.4g} L. Remove the one that is wrong."
                )
            volume_l = volume_l or by_mass_l
        if volume_l is None and NOT_RUN in cells:
            raise InputError(_NO_RESULT)
        if volume_l is None:
            raise InputError(
                "there is a mass but no density. Give it under density_kg_m3."
                if mass_kg
                else "there is no volume or mass. Fill one in, or remove the row."
            )
        return Bucket(
            line=self.line,
            angle_deg=angle_deg,
            strokes=strokes,
            volume_l=volume_l,
            seconds=seconds,
            mass_kg=mass_kg,
            density_kg_m3=density,
            pressure_mpa=self._number(cells, "pressure"),
            crank_rpm=crank_rpm,
            note=self._note(cells),
        )

    def _note(self, cells: list[str]) -> str:
        note = self._cell(cells, "note")
        if note and self._columns["note"][0] == len(self._table.headings) - 1:
            # A comma in a note that was typed with no quotes.
            note = ", ".join(cells[len(self._table.headings) - 1 :])
        return " ".join("".join(c if c.isprintable() else " " for c in note[:MAX_NOTE]).split())

    def _cell(self, cells: list[str], quantity: str) -> str:
        index = self._columns[quantity][0] if quantity in self._columns else len(cells)
        return cells[index] if index < len(cells) else ""

    def _number(self, cells: list[str], quantity: str) -> float | None:
        cell = self._cell(cells, quantity)
        if cell.lower() in (_DITTO | {""} if quantity == "angle" else _EMPTY):
            return None
        heading = self._columns[quantity][1]
        value = heading.number(cell)
        least, most, unit = _RANGES[quantity]
        if not least <= value <= most:
            bounds = "above zero" if most >= 1e6 and value <= 0 else f"{least:g} to {most:g}{unit}"
            raise InputError(
                f"{cell!r} under {heading.heading!r} is impossible. It must be {bounds}."
            )
        return value

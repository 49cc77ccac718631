"""Bucket tests in a CSV file or a workbook, as people keep them."""

import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path

from mortarctl.calibration.bucket import MAX_BUCKETS, MAX_NOTE, Bucket, weighed_l
from mortarctl.calibration.columns import Column, column
from mortarctl.calibration.sheets import MAX_COLUMNS, Sheet, read_sheets
from mortarctl.errors import InputError
from mortarctl.profile import Profile
from mortarctl.spreadsheet import write_csv

_TITLE_ROWS = 50
_NEEDED = (
    ({"angle"}, "angle_deg"),
    ({"strokes", "seconds"}, "strokes or seconds"),
    ({"volume", "mass"}, "volume_l or mass_kg"),
)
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
_EMPTY = {"", "-", "–", "—", "n/a", "na", "null", "none"}
_DITTO = {"same", "ditto", '"', "〃", "-//-", "//"}
_SUMMARY = re.compile(
    r"(total|sum|average|mean|разом|всього|середнє|итого|всего|среднее)s?\b", re.I
)
#: Litres and kilograms of one bucket that differ by more than this can't both be meant.
_AGREEING = 0.03

log = logging.getLogger("mortarctl")


def read_buckets(path: Path, profile: Profile) -> list[Bucket]:
    """The profile's crank speed turns seconds into strokes."""
    tables = [table for sheet in read_sheets(path) if (table := _Table.find(sheet))]
    if not tables:
        raise InputError(
            f"{path} has no row of headings. Put one above the buckets, such as "
            "angle_deg,strokes,volume_l."
        )
    filled = [table for table in tables if table.sheet.name and table.rows and not table.missing]
    if len(filled) > 1:
        names = " and ".join(repr(table.sheet.name) for table in filled[:2])
        raise InputError(f"{path} has buckets on sheets {names}. Save the one to use by itself.")
    table = filled[0] if filled else max(tables, key=lambda table: table.rank)
    try:
        return table.buckets(profile.drive.crank_rpm)
    except InputError as error:
        raise InputError(f"{path}, line {table.line}: {error}") from None


def write_buckets(path: Path, buckets: Sequence[Bucket]) -> None:
    """Write a file that `read_buckets` reads back."""
    rows = [bucket.model_dump(exclude={"line"}) for bucket in buckets]
    header = [name for name in rows[0] if any(row[name] not in (None, "") for row in rows)]
    write_csv(path, header, [[row[name] for name in header] for row in rows])


class _Table:
    """A row of headings, and the rows below it."""

    def __init__(self, sheet: Sheet, index: int) -> None:
        self.sheet = sheet
        #: The line being read, for errors.
        self.line, self._headings = sheet.rows[index]
        self.rows = sheet.rows[index + 1 :]
        self._found = [column(heading) for heading in self._headings[:MAX_COLUMNS]]
        known = {found.quantity for found in self._found if found and found.factor}
        self.missing = [names for either, names in _NEEDED if not either & known]
        self.rank = (-len(self.missing), len(known))
        self._columns: dict[str, tuple[int, Column]] = {}

    @classmethod
    def find(cls, sheet: Sheet) -> "_Table | None":
        tables = [cls(sheet, index) for index in range(min(_TITLE_ROWS, len(sheet.rows)))]
        whole = next((table for table in tables if not table.missing), None)
        best = whole or max(tables, key=lambda table: table.rank, default=None)
        return best if best and len(best.missing) < len(_NEEDED) else None

    def buckets(self, crank_rpm: float) -> list[Bucket]:
        self._take_units_row()
        self._take_headings()
        buckets: list[Bucket] = []
        for line, cells in self.rows:
            self.line = line
            if self._is_remark(cells):
                continue
            self._check_split(cells)
            if not self._is_total(cells, buckets):
                buckets.append(self._bucket(cells, buckets[-1] if buckets else None, crank_rpm))
            if len(buckets) > MAX_BUCKETS:
                raise InputError(f"the limit is {MAX_BUCKETS} buckets. Keep the latest.")
        if not buckets:
            raise InputError("there are no buckets below the headings. Add a row for each.")
        return buckets

    def _take_units_row(self) -> None:
        cells = self.rows[0][1] if self.rows else []
        if any(re.match(r"\W*\d", cell) for cell in cells) or not any(cells[1:]):
            return
        for index, (found, unit) in enumerate(zip(self._found, cells, strict=False)):
            # A heading that has its unit already is left alone.
            if found and column(unit) != found and not found.has_unit:
                self._found[index] = column(f"{found.heading} {unit}")

    def _take_headings(self) -> None:
        for index, found in enumerate(self._found):
            if found is None or not found.factor:
                continue
            if found.quantity in self._columns and found.quantity != "note":
                first = self._columns[found.quantity][1].heading
                raise InputError(
                    f"both {first!r} and {found.heading!r} could be the {found.quantity}. "
                    "Remove or rename one."
                )
            self._columns.setdefault(found.quantity, (index, found))
        unknown = [
            repr(found.heading)
            for found in self._found
            if found and found.quantity not in ("note", *self._columns)
        ]
        cause = f"{', '.join(unknown[:3])} has a unit or a word that is not known"
        for either, names in _NEEDED:
            if not either & self._columns.keys():
                raise InputError(f"{cause if unknown else 'a column is missing'}. Add {names}.")
        if unknown:
            log.warning("On line %d, %s, so that column is not used.", self.line, cause)
        if {"tare", "mass"} <= self._columns.keys() and not self._columns["mass"][1].net:
            raise InputError(
                "there is a tare column, and the mass may or may not include it. "
                'Give the mortar alone, under "net mass kg".'
            )

    def _is_remark(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if filled[0].startswith("#") and not filled[0][1:].isdigit():
            return True
        if _SUMMARY.match(filled[0]) and not re.search(r"\d", self._cell(cells, "angle")):
            return True
        if any(re.match(r"[-+−'.,]?\d", self._cell(cells, quantity)) for quantity in _RANGES):
            return False
        known = [found for cell in cells[:MAX_COLUMNS] if (found := column(cell))]
        repeated = [cell.lower() for cell in cells] == [cell.lower() for cell in self._headings]
        if not repeated and sum(found.named for found in known) >= len(_NEEDED):
            raise InputError("a second table begins, with other columns. Keep one to a file.")
        return True

    def _check_split(self, cells: list[str]) -> None:
        """Refuse a row whose cells may not be under their own headings."""
        separator = self.sheet.separator
        if separator is None:
            return
        if any(re.search(rf"\n[\d.]*[{separator}] *\d+[{separator}] *\d", cell) for cell in cells):
            raise InputError("a quote is opened and takes in the rows below. Close or remove it.")
        # Each decimal comma pushes the cells after it along, and the last into the note or beyond.
        numbers = [index for quantity, (index, _) in self._columns.items() if quantity != "note"]
        after = max(numbers) + 1
        spare = after == len(self._headings) or after == self._columns.get("note", (None,))[0]
        pushed = spare and after < len(cells) and re.fullmatch(r"[\d.]+", cells[after])
        whole = all(cell.isdigit() for cell in cells[after - 1 : after + 1])
        if separator == "," and pushed and (whole or len(cells) > len(self._headings)):
            raise InputError(
                "a decimal comma seems to have split a number in two, since commas also part the "
                "columns. Write decimals with a point, or save with semicolons."
            )

    def _is_total(self, cells: list[str], buckets: list[Bucket]) -> bool:
        if len(buckets) < 3 or self._cell(cells, "angle"):
            return False
        total_l = sum(bucket.volume_l for bucket in buckets)
        return math.isclose(self._number(cells, "volume") or 0, total_l, rel_tol=1e-4)

    def _bucket(self, cells: list[str], above: Bucket | None, rated_rpm: float) -> Bucket:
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
            strokes = seconds * (crank_rpm or rated_rpm) / 60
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
        if note and self._columns["note"][0] == len(self._headings) - 1:
            # A comma in a note that was typed with no quotes.
            note = ", ".join(cells[len(self._headings) - 1 :])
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

"""Finds a sheet's row of headings, and which column holds what."""

import logging
import re

from mortarctl.calibration.bucket_file.columns import Column, column
from mortarctl.calibration.bucket_file.sheets import MAX_COLUMNS, Sheet
from mortarctl.errors import InputError

_TITLE_ROWS = 50
#: Rows of words are searched for a second table's headings only this far along.
_SEARCHED_CELLS = 12
_NEEDED = (
    ({"angle"}, "angle_deg"),
    ({"strokes", "seconds"}, "strokes or seconds"),
    ({"volume", "mass"}, "volume_l or mass_kg"),
)

log = logging.getLogger("mortarctl")


class Table:
    """A row of headings, and the rows below it."""

    def __init__(self, sheet: Sheet, index: int) -> None:
        self.sheet = sheet
        self.line, self.headings = sheet.rows[index]
        self.rows = sheet.rows[index + 1 :]
        self._found = [column(heading) for heading in self.headings[:MAX_COLUMNS]]
        known = {found.quantity for found in self._found if found and found.factor}
        self.missing = [names for either, names in _NEEDED if not either & known]
        self.rank = (-len(self.missing), len(known))
        self._columns: dict[str, tuple[int, Column]] = {}

    @classmethod
    def find(cls, sheet: Sheet) -> "Table | None":
        tables = [
            cls(sheet, index)
            for index, (_, cells) in enumerate(sheet.rows[:_TITLE_ROWS])
            # A bucket's note, such as "second try", does not make its row the headings.
            if not all(re.fullmatch(r"[\d.,]+", cell) for cell in cells[:3])
        ]
        whole = next((table for table in tables if not table.missing), None)
        best = whole or max(tables, key=lambda table: table.rank, default=None)
        return best if best and len(best.missing) < len(_NEEDED) else None

    def columns(self) -> dict[str, tuple[int, Column]]:
        """Return each quantity's place in a row, and its column."""
        self._take_units_row()
        self._take_headings()
        return self._columns

    def heads_another(self, cells: list[str]) -> bool:
        if [cell.lower() for cell in cells] == [cell.lower() for cell in self.headings]:
            return False
        filled = [(index, cell) for index, cell in enumerate(cells) if cell][:_SEARCHED_CELLS]
        found = {(at, c.quantity, c.factor) for at, cell in filled if (c := column(cell))}
        ours = {(at, c.quantity, c.factor) for at, c in self._columns.values()}
        quantities = {quantity for _, quantity, _ in found}
        return all(either & quantities for either, _ in _NEEDED) and not found <= ours

    def _take_units_row(self) -> None:
        cells = self.rows[0][1] if self.rows else []
        # A number makes it a bucket, and a phrase a remark.
        if any(re.match(r"\W*\d|\w\w+ \w\w", cell[:40]) for cell in cells) or not any(cells[1:]):
            return
        for index, (found, unit) in enumerate(zip(self._found, cells, strict=False)):
            # A heading that has its unit already is left alone.
            if found and found.quantity != "mix" and column(unit) != found and not found.has_unit:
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

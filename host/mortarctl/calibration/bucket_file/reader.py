"""Bucket tests in a CSV file or a workbook, as people keep them.

Nothing is guessed. Each number is used, or is accounted for in the `Reading`, or is asked about.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mortarctl.calibration.bucket import MAX_BUCKETS, Bucket
from mortarctl.calibration.bucket_file.cells import is_number
from mortarctl.calibration.bucket_file.choices import Choices, LineError, Unsettled
from mortarctl.calibration.bucket_file.columns import printable
from mortarctl.calibration.bucket_file.facts import Fact, facts_in, labelled
from mortarctl.calibration.bucket_file.headings import NEEDED, Table, find_tables
from mortarctl.calibration.bucket_file.series import caption
from mortarctl.calibration.bucket_file.sheets import MAX_BYTES, Sheet, letter, text_sheets
from mortarctl.calibration.bucket_file.survey import place_of
from mortarctl.calibration.bucket_file.tables import Account, own_facts, read_table
from mortarctl.calibration.bucket_file.vocabulary import normal
from mortarctl.calibration.bucket_file.workbook import is_workbook, workbook_sheets
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile
from mortarctl.text.files import read_bytes
from mortarctl.text.spreadsheet import write_csv

_MAX_WORDS = 5000


@dataclass(frozen=True)
class Skipped:
    sheet: str | None
    line: int
    reason: str
    text: str


@dataclass
class Reading:
    buckets: list[Bucket] = field(default_factory=list)
    #: Each role's headings, or the words that gave it one value for all rows.
    columns: dict[str, str] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    #: The sheets that were read, and those that were not.
    sheets: list[str] = field(default_factory=list)
    other_sheets: list[str] = field(default_factory=list)
    #: Each bucket has a column, so a bucket's `line` is its column's number.
    turned: bool = False
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Series:
    """Buckets that were made under one set of conditions, or why they can't be read yet."""

    table: Table
    caption: str
    buckets: list[Bucket]
    outcome: Account | LineError

    @property
    def facts(self) -> list[Fact]:
        used = self.outcome.facts if isinstance(self.outcome, Account) else {}
        lines = {bucket.line for bucket in self.buckets}
        return [fact for fact, served in used.items() if served & lines]

    @property
    def names(self) -> list[str]:
        """Return what --table may call it: by its first bucket, its headings, or its sheet."""
        table, sheet = self.table, self.table.sheet.name
        left = letter(next(at for at, found in enumerate(table.columns) if found.heading))
        lines = [bucket.line for bucket in self.buckets[:1]] + [table.line]
        cells = [f"{sheet}!{left}{line}" if sheet else f"{left}{line}" for line in lines]
        return [*cells, sheet or "", "all"]


def read_buckets(path: Path, profile: Profile) -> list[Bucket]:
    return read_file(path, profile, Choices()).buckets


def read_file(path: Path, profile: Profile, choices: Choices) -> Reading:
    """The profile's crank speed turns seconds into strokes."""
    data = read_bytes(path, MAX_BYTES)
    sheets = workbook_sheets(data, path) if is_workbook(data) else text_sheets(data, path)
    found = [(sheet, _tables(sheet, choices, path)) for sheet in sheets]
    if found and not sheets[0].name:
        found = [max(found, key=lambda each: max(map(_merit, each[1]), default=(0, 0)))]
    tables = [table for _, each in found for table in each]
    if not tables:
        raise InputError(
            f"{path} has no row of headings. Put one above the buckets, such as "
            "angle_deg,strokes,volume_l, with commas, semicolons or tabs between the columns."
        )
    for choice in choices.columns:
        if not is_number(choice.target) and all(place_of(choice, t) is None for t in tables):
            headings = ", ".join(
                repr(c.heading) for c in max(tables, key=_merit).columns if c.heading
            )
            raise InputError(f"{path} has no column {choice.target!r}. Choose among {headings}.")
    series = _series(found, choices, profile)
    if not series:
        best = max(tables, key=_merit)
        empty = "there are no buckets below the headings. Add a row for each."
        raise _placed(LineError(best.line, empty), best.sheet, path)
    reading = _reading(_chosen(series, choices, path), [sheet for sheet, _ in found], path)
    reading.warnings += [
        f"{choice} was not used: the sheet has its own, or needs none."
        for choice in choices.columns
        if all(place_of(choice, table) is None for table in tables)
        and str(choice) not in reading.columns.get(choice.role, "")
    ]
    return reading


def write_buckets(path: Path, buckets: Sequence[Bucket]) -> None:
    """Write a file that `read_buckets` reads back."""
    rows = [bucket.model_dump(exclude={"line"}) for bucket in buckets]
    header = [name for name in rows[0] if any(row[name] not in (None, "") for row in rows)]
    write_csv(path, header, [[row[name] for name in header] for row in rows])


def _merit(table: Table) -> tuple[int, int]:
    return table.rank, sum(bool(found.kind) for found in table.columns)


def _placed(error: LineError, sheet: Sheet, path: Path) -> InputError:
    place = f"{path}, sheet {printable(sheet.name)!r}" if sheet.name else f"{path}"
    return error.within(place, "column" if sheet.turned else "line")


def _tables(sheet: Sheet, choices: Choices, path: Path) -> list[Table]:
    texts = {cell for _, cells in sheet.rows for cell in cells if re.search(r"[^\W\d]", cell)}
    if len(texts) > _MAX_WORDS or sum(len(cells) for _, cells in sheet.rows) > 10 * _MAX_WORDS:
        raise InputError(
            f"{path} is past the limit of {10 * _MAX_WORDS} cells, {_MAX_WORDS} of them words. "
            "Copy the buckets to a new file."
        )
    named = {normal(choice.target) for choice in choices.columns}
    try:
        tables = find_tables(sheet, named)
        if all(table.rank < len(NEEDED) for table in tables):
            turned = [t for t in find_tables(sheet.turn(), named) if t.rank == len(NEEDED)]
            for table in turned[:1]:
                table.above = [(0, cells) for _, cells in sheet.rows if not sheet.is_long(cells)]
            return turned or tables
    except LineError as error:
        raise _placed(error, sheet, path) from None
    return tables


def _loose_facts(sheet: Sheet, tables: list[Table]) -> list[Fact]:
    """Return what a sheet gives outside its tables of buckets."""
    facts = list(facts_in(0, [sheet.name or ""]))
    if not tables:
        return facts + [fact for row in sheet.rows for fact in facts_in(*row)]
    for table in tables:
        facts += own_facts(table)
        if table.rank < 2 and sum(any(map(is_number, cells)) for _, cells in table.rows) == 1:
            # Labels in a row, with their values below them.
            for line, cells in table.rows:
                for found, cell in zip(table.columns, cells, strict=False):
                    facts += labelled(line, found.heading, cell) if is_number(cell) else ()
    return facts


def _series(
    found: list[tuple[Sheet, list[Table]]], choices: Choices, profile: Profile
) -> list[_Series]:
    facts = [_loose_facts(sheet, tables) for sheet, tables in found]
    covers = [
        f
        for each, (_, tables) in zip(facts, found, strict=True)
        if all(t.rank < 2 for t in tables)
        for f in each
    ]
    series: list[_Series] = []
    failed: list[_Series] = []
    for (_, tables), on_sheet in zip(found, facts, strict=True):
        for table in tables:
            try:
                account = read_table(table, [on_sheet, covers], choices.columns, profile)
                whole = table.rank >= 2 or sum(len(part[1]) for part in account.parts) > 1
                series += [_Series(table, *part, account) for part in account.parts if whole]
            except LineError as error:
                unread = _Series(table, caption(table.above[-2:]), [], error)
                # A table that lacks a quantity is most often a summary, or of something else.
                doubtful = (
                    table.rank == 2
                    and isinstance(error.error, Unsettled)
                    and "angle" in table.kinds
                )
                (series if table.rank == len(NEEDED) or doubtful else failed).append(unread)
    return series or sorted(failed, key=lambda each: _merit(each.table))[-1:]


def _chosen(series: list[_Series], choices: Choices, path: Path) -> list[_Series]:
    wanted = [name.casefold() for name in choices.tables]
    picked = [s for s in series if any(name.casefold() in wanted for name in s.names)]
    exact = "all" in wanted or all(s.names[0].casefold() in wanted for s in picked)
    if picked and (exact or len(picked) == 1):
        return picked
    if len(series) == 1 and not wanted:
        return series
    offered = picked or series
    answers = []
    for each in offered[:20]:
        sheet = f"sheet {printable(each.table.sheet.name)!r}, " if each.table.sheet.name else ""
        line = each.buckets[0].line if each.buckets else each.table.line
        said = f" ({each.caption[:60]})" if each.caption else ""
        answers.append(
            (f"To use {sheet}the table at line {line}{said}", Choices(tables=(each.names[0],)))
        )
    if len(offered) > 1:
        names = tuple(each.names[0] for each in picked) or ("all",)
        answers.append(("If all are of one mix on one pump", Choices(tables=names)))
    if wanted and not picked:
        raise Unsettled(f"{path} has no table {choices.tables[0]!r}.", answers)
    raise Unsettled(
        f"{path} holds {len(offered)} tables of buckets, which may have been made under "
        "different conditions.",
        answers,
    )


def _reading(chosen: list[_Series], sheets: list[Sheet], path: Path) -> Reading:
    reading = Reading(turned=chosen[0].table.sheet.turned)
    for each in chosen:
        if isinstance(each.outcome, LineError):
            raise _placed(each.outcome, each.table.sheet, path)
        reading.buckets += each.buckets
        reading.warnings += [w for w in each.outcome.warnings if w not in reading.warnings]
        reading.unused |= each.outcome.unused
        given = [(fact.role, fact.text) for fact in each.facts]
        for role, heading in (*each.outcome.columns.items(), *given):
            known = reading.columns.setdefault(role, heading)
            reading.columns[role] = known if heading in known else f"{known} | {heading}"
    if len(reading.buckets) > MAX_BUCKETS:
        raise InputError(f"{path}: the limit is {MAX_BUCKETS} buckets. Keep the latest.")
    for sheet in {id(each.table.sheet): each.table.sheet for each in chosen}.values():
        here = [each for each in chosen if each.table.sheet is sheet]
        reading.sheets += [printable(sheet.name)] if sheet.name else []
        reading.skipped += _skipped(sheet, here)
    reading.other_sheets = [
        name
        for s in sheets
        if s.name and s.rows and (name := printable(s.name)) not in reading.sheets
    ]
    return reading


def _skipped(sheet: Sheet, series: list[_Series]) -> list[Skipped]:
    reasons: dict[int, str] = {}
    for each in series:
        table = each.table
        reasons |= {line: "above the table" for line, _ in table.above}
        reasons |= {line: "beside the table" for line, _ in table.beside}
        reasons |= each.outcome.skipped if isinstance(each.outcome, Account) else {}
    taken = {b.line for each in series for b in each.buckets}
    for each in series:
        taken.update(each.table.heading_lines)
        own = own_facts(each.table)
        taken.update(fact.line for fact in each.facts if fact in own)
    return [
        Skipped(
            sheet.name, line, reasons.get(line, "of another table"), caption([(line, cells)])[:60]
        )
        for line, cells in sheet.rows
        if line not in taken
    ]

"""Parts a table's buckets wherever the conditions of the test may have changed."""

import re
from collections.abc import Sequence
from itertools import pairwise

from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.bucket_file import vocabulary as words
from mortarctl.calibration.bucket_file.columns import printable
from mortarctl.calibration.bucket_file.measures import Measures
from mortarctl.calibration.bucket_file.remarks import WORDS
from mortarctl.calibration.bucket_file.sheets import Row, cell_at
from mortarctl.calibration.bucket_file.survey import Survey

#: A caption, and its buckets.
Part = tuple[str, list[Bucket]]
_GRADE = re.compile(r"\b[mм]-?\d{2,3}\b")


def caption(rows: Sequence[Row]) -> str:
    return printable(" ".join(cell[:80] for _, cells in rows for cell in cells[:8]))


def parts(survey: Survey, buckets: list[Bucket], skipped: dict[int, str]) -> list[Part]:
    found = _by_captions(survey, buckets, skipped)
    for at, column in enumerate(survey.columns):
        if column.kind in ("mix", "condition") or (not column.kind and not survey.is_numeric(at)):
            found = [each for part in found for each in _by_column(survey, at, part)]
    return found


def _angles(buckets: Sequence[Bucket]) -> set[float]:
    return {bucket.angle_deg for bucket in buckets}


def _by_captions(survey: Survey, buckets: list[Bucket], skipped: dict[int, str]) -> list[Part]:
    table = survey.table
    remarks = [row for row in table.rows if skipped.get(row[0]) in (WORDS, "a comment")]
    above = [*table.above[-2:], *(row for row in remarks if row[0] < buckets[0].line)]
    runs: list[Part] = [(caption(above), buckets[:1])]
    for last, bucket in pairwise(buckets):
        text = caption([row for row in remarks if last.line < row[0] < bucket.line])
        if re.search(r"[^\W\d]", text) or any(last.line < at < bucket.line for at in table.repeats):
            runs.append((text, []))
        runs[-1][1].append(bucket)
    found = runs[:1]
    for text, run in runs[1:]:
        said = words.normal(text)
        changed = _GRADE.search(said) or any(
            pattern.search(said) for pattern in (words.CONDITION, words.NAMES["pressure"])
        )
        restated = re.sub(r"\d+\W?(°|deg)", "", said) in re.sub(
            r"\d+\W?(°|deg)", "", words.normal(found[-1][0])
        )
        # A series that goes through the angles again is another test, whatever its caption says.
        if (changed and not restated) or len(_angles(run) & _angles(found[-1][1])) > 1:
            found.append((text, run))
        else:
            found[-1][1].extend(run)
    return found


def _by_column(survey: Survey, at: int, part: Part) -> list[Part]:
    column, rows = survey.columns[at], dict(survey.table.rows)
    groups: dict[str, list[Bucket]] = {}
    names: dict[str, str] = {}
    key = ""
    for bucket in part[1]:
        cell = printable(cell_at(rows[bucket.line], at)[:60])
        if re.search(r"\w", cell) and cell.lower() not in Measures.DITTO | {"n/a"}:
            key = re.sub(r"\W", "", cell.casefold()).replace("м", "m")
            names.setdefault(key, cell)
        groups.setdefault(key, []).append(bucket)
    if len(names) < 2:
        return [part]
    if column.kind != "mix":
        filled = all(cell_at(rows[bucket.line], at) for bucket in part[1])
        series = all(len(_angles(group)) > 1 for group in groups.values())
        # Another hose with its pressure noted is how a loss to pressure is measured.
        piped = words.LINE.search(words.normal(column.heading))
        gauged = all(bucket.pressure_mpa is not None for bucket in part[1])
        if (piped and gauged) or not (piped or series) or not (column.kind or filled):
            return [part]
    return [(f"{column.heading} {names.get(key, '')}", group) for key, group in groups.items()]

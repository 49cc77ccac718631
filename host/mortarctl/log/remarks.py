"""All that must be said beside a report's totals."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mortar_core import records
from mortarctl.log.marks import litres_up
from mortarctl.log.totals import counted, moment

if TYPE_CHECKING:
    from mortarctl.log.report import Report

_UNWATCHED = {
    "transmitter": "The pressure was not watched.",
    "encoder": "The plate's angle was not watched.",
    "actuator": "The plate was set by hand.",
}


def cautions(report: "Report") -> Iterator[str]:
    """Yield what someone who bills from the total must know."""
    yield from _gaps(report)
    yield from _times(report)
    cuts = {
        "Cut short by a power cut or a reset": report.cut_short.runs,
        "Switched off just after stopping": report.cut_coasting,
    }
    if said := [f"{how}: {counted(runs, 'run')}." for how, runs in cuts.items() if runs]:
        said.append(f"Up to {litres_up(report.unsure_l)} L may be missing from the total.")
        yield " ".join(said)
    if report.angle_unknown.runs:
        yield (
            f"In the total, but unsure: {report.angle_unknown}, counted while the plate's angle "
            "was not known. The strokes are right; the volume of each is assumed."
        )
    for part, total in report.set_aside.items():
        yield f"In the total, with the {part} set aside: {total}. {_UNWATCHED[part or '']}"
    if report.amended.runs:
        yield f"In the total, with a job or a day that was given later: {report.amended}."
    if numbers := [job for job in report.by_job if job and re.fullmatch("#[0-9]{1,2}", job)]:
        yield f"Chosen by number at the panel, and not yet named: {', '.join(numbers)}."
    if report.not_delivered:
        kinds = "; ".join(f"{name}, {total}" for name, total in report.not_delivered.items())
        yield f"Pumped but not delivered, so not in the total: {kinds}."


def upkeep(report: "Report") -> Iterator[str]:
    """Yield what the pumps' owner wants to know, whatever the period."""
    # One job's report may go to its customer, whom the pump's other work doesn't concern.
    for lifetime in [] if report.selection.job else report.lifetimes:
        yield (
            f"Lifetime of {report.pump(lifetime.board_id)}: {lifetime.volume_l:.1f} L, "
            f"{counted(lifetime.strokes, 'stroke')}, {lifetime.hours:.1f} h."
        )
    for bearing in report.bearings:
        percent = bearing.life_used * 100
        share = f"{percent:.1f}" if percent >= 1 else f"{percent:.2g}"
        remark = (
            f"The crank bearing of {report.pump(bearing.board_id)} has used {share} % of its "
            f"rating life, in {counted(bearing.strokes, 'stroke')}."
        )
        if bearing.unmeasured_strokes:
            remark += (
                f" The {bearing.unmeasured_strokes} with no logged pressure are counted at the "
                "continuous limit."
            )
        yield remark


def _gaps(report: "Report") -> Iterator[str]:
    for gap in report.gaps:
        since, until = moment(gap.not_before), moment(gap.not_after)
        if gap.not_after:
            when = f"between {since} and {until}" if gap.not_before else f"before {until}"
        else:
            when = f"after {since}" if gap.not_before else "at an unknown time"
        yield (
            f"Gap, not in the total: {gap.volume_l:.1f} L in {counted(gap.runs, 'run')} on "
            f"{report.pump(gap.board_id)}, {when}. The board overwrote or lost "
            f"{counted(max(gap.records, gap.runs), 'record')} before they were copied."
        )


def _times(report: "Report") -> Iterator[str]:
    if report.doubtful.runs:
        yield (
            f"Not in the total: {report.doubtful} of unknown time, which may belong to this "
            "period. A report with no dates includes them, and `amend` gives them a day."
        )
    if undated := report.by_day.get(None):
        yield (
            f"In the total, time unknown: {undated}. "
            "The board had no time then, from a clock chip or a computer. `amend` gives them a day."
        )
    if report.future.runs:
        yield (
            f"Dated in the future: {report.future}. A clock was wrong, or this computer's is. "
            "They count on the dates that they have until `amend` gives them a day."
        )
    for change in report.changes:
        if change.code == records.CLOCK_SET and change.name.endswith("days"):
            yield (
                f"On {report.pump(change.board_id)}, {moment(change.time)}: {change.name}. "
                "Runs before then may be on wrong days."
            )

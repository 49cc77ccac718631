"""Reads one table whole: its columns' roles, its buckets, and an account of all that is left."""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from mortarctl.calibration.bucket import Bucket
from mortarctl.calibration.bucket_file import vocabulary as words
from mortarctl.calibration.bucket_file.cells import is_number
from mortarctl.calibration.bucket_file.choices import Choice, LineError, Unsettled, answer
from mortarctl.calibration.bucket_file.constants import Constants
from mortarctl.calibration.bucket_file.facts import Fact, facts_in
from mortarctl.calibration.bucket_file.headings import Table
from mortarctl.calibration.bucket_file.measures import MEASURES, Measures
from mortarctl.calibration.bucket_file.plan import Plan
from mortarctl.calibration.bucket_file.rows import Rows
from mortarctl.calibration.bucket_file.series import Part, parts
from mortarctl.calibration.bucket_file.sheets import cell_at
from mortarctl.calibration.bucket_file.survey import Survey, place_of
from mortarctl.errors import InputError
from mortarctl.model.limits import limits
from mortarctl.model.profile import Profile

#: Repeats side by side that differ by more than this on average are not repeats.
_REPEATING = 0.015
_MOST_SLIP = 0.05
_FOLLOWING = 1.04


@dataclass
class Account:
    """How a table was read."""

    #: Each role's headings.
    columns: dict[str, str] = field(default_factory=dict)
    #: The name of each column that was not used, and why.
    unused: dict[str, str] = field(default_factory=dict)
    skipped: dict[int, str] = field(default_factory=dict)
    #: The values that stand outside the columns, and the lines that each was used for.
    facts: dict[Fact, set[int]] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def own_facts(table: Table) -> list[Fact]:
    facts = [fact for row in table.above for fact in facts_in(*row)]
    facts += [Fact(*amount, table.line, c.heading) for c in table.columns for amount in c.amounts]
    facts += [fact for row in table.beside for fact in facts_in(*row, beside=True)]
    notes = [at for at, found in enumerate(table.columns) if found.kind == "note"]
    for line, cells in table.rows:
        if not _is_reading(table, cells):
            facts += facts_in(line, cells)
        elif notes:
            noted = facts_in(line, [cell_at(cells, notes[0])], beside=True)
            facts += [fact for fact in noted if fact.role in ("tare", "density")]
    return facts


def _is_reading(table: Table, cells: list[str]) -> bool:
    filled = [is_number(cell) for cell in cells if cell]
    if filled[0]:
        return len(filled) > 1
    return any(a and b for a, b in itertools.pairwise(filled)) or (
        sum(filled) > 1 and len(filled) >= sum(bool(c.heading) for c in table.columns) - 1 > 2
    )


def read_table(
    table: Table, wider: Sequence[Sequence[Fact]], choices: Sequence[Choice], profile: Profile
) -> Account:
    """`wider` are the facts of the rest of its sheet, and then of the other sheets."""
    try:
        survey = Survey(table, choices)
        lines = [line for line, cells in table.rows if _is_reading(table, cells)]
        values = [choice for choice in choices if place_of(choice, table) is None]
        constants = Constants([own_facts(table), *wider], values, lines)
        plan = Plan(survey, constants.has, _speaks_of_tare(table))
        _check_pressure_unit(survey, plan, profile)
        measures = [Measures(survey, lane, constants) for lane in plan.lanes()]
        lanes = [Rows(survey, each, profile) for each in measures]
        for each in measures:
            each.check_agreement()
        _check_repeats(survey, plan, [lane.buckets for lane in lanes])
        _check_weights_follow(survey, plan, lanes[0].buckets)
    except InputError as error:
        raise LineError(table.line, error) from None
    buckets = sorted((b for lane in lanes for b in lane.buckets), key=lambda bucket: bucket.line)
    used = {bucket.line for bucket in buckets}
    account = Account(skipped={n: why for n, why in lanes[0].skipped.items() if n not in used})
    timed = any(bucket.seconds for bucket in buckets)
    weighed = any(bucket.density_kg_m3 for bucket in buckets)
    for role, places in plan.roles.items():
        if not any(map(survey.cells, places)):
            plan.unused |= dict.fromkeys(places, "empty")
        elif role.startswith(("seconds", "minutes")) and not timed:
            plan.unused |= dict.fromkeys(places, "the strokes were counted")
        elif role in ("mass", "gross", "tare", "density") and not weighed:
            plan.unused |= dict.fromkeys(places, "the litres are given")
        else:
            account.columns[role] = " | ".join(map(survey.target, places))
    account.facts = constants.used
    account.unused = {survey.target(at): why for at, why in sorted(plan.unused.items())}
    if buckets:
        account.warnings = _check_speed(
            survey, plan, buckets[0].crank_rpm or profile.drive.crank_rpm
        )
        account.parts = parts(survey, buckets, account.skipped)
    return account


def _speaks_of_tare(table: Table) -> bool:
    rows = (*table.above, *table.beside, *table.rows)
    texts = {cell[:200] for _, cells in rows for cell in cells if cell and not is_number(cell)}
    return any(words.TARED.search(words.normal(text)) for text in texts)


def _check_pressure_unit(survey: Survey, plan: Plan, profile: Profile) -> None:
    for at in plan.roles.get("pressure", ()):
        bare = all(cell[-1].isdigit() for cell in survey.cells(at) if is_number(cell))
        too_high = survey.typical(at) > limits(profile).max_pressure_mpa
        if survey.columns[at].factor is None and bare and too_high:
            raise Unsettled(
                f"{survey.name(at)} has no unit, and is more than the pump bears in MPa.",
                [
                    answer(f"If it is in {u}", ("pressure", survey.target(at), u.lower()))
                    for u in ("bar", "kPa", "psi")
                ],
            )


def _check_speed(survey: Survey, plan: Plan, rpm: float) -> list[str]:
    """Times beside counted strokes are too rough to use, but can show a wrong speed or count."""
    if not {"strokes", "seconds"} <= plan.roles.keys() or "minutes" in plan.roles:
        return []
    pairs = zip(*(survey.values(plan.roles[r][0]) for r in ("strokes", "seconds")), strict=True)
    timed_rpm = statistics.median([60 * n / s for n, s in pairs if n and s] or [rpm])
    if abs(timed_rpm / rpm - 1) <= _MOST_SLIP:
        return []
    return [
        f"The strokes and the times make {timed_rpm:.0f} rpm, and the flows are for {rpm:.0f}. If "
        f"the times are right, add --column speed={timed_rpm:.0f}."
    ]


def _check_repeats(survey: Survey, plan: Plan, lanes: list[list[Bucket]]) -> None:
    role, places = max(plan.roles.items(), key=lambda item: (len(item[1]), item[0] in MEASURES))
    first = {bucket.line: bucket.volume_l / bucket.strokes for bucket in lanes[0]}
    for lane in lanes[1:]:
        ratios = [b.volume_l / b.strokes / first[b.line] for b in lane if b.line in first]
        chosen = "chosen" in survey.columns[places[0]].marks
        if ratios and not chosen and abs(statistics.median(ratios) - 1) > _REPEATING:
            answers = [
                answer(f"To use {survey.name(at)}", (role, survey.target(at))) for at in places
            ]
            answers.append(answer("To use all", *((role, survey.target(at)) for at in places)))
            names = " and ".join(map(survey.name, places))
            raise Unsettled(f"{names} differ too steadily to be repeats of one test.", answers)


def _check_weights_follow(survey: Survey, plan: Plan, buckets: list[Bucket]) -> None:
    """Weights that can't be turned into litres can still show that the litres are not measured."""
    role = "gross" if "gross" in plan.roles else "mass"
    if not {role, "volume"} <= plan.roles.keys() or any(b.density_kg_m3 for b in buckets):
        return
    weight, volume = plan.roles[role][0], plan.roles["volume"][0]
    pairs = zip(survey.values(weight), survey.values(volume), strict=True)
    densities = [kg / litres for kg, litres in pairs if kg and litres]
    if densities and (survey.is_constant(volume) or max(densities) > _FOLLOWING * min(densities)):
        raise Unsettled(
            f"the weights under {survey.name(weight)} don't follow the litres, and either may be "
            "the measurement.",
            [
                answer(f"To go by {survey.name(at)}", (name, survey.target(at)))
                for name, at in ((role, weight), ("volume", volume))
            ],
        )

"""Reads a bucket file for `calibrate`: asks what is in doubt, and shows how it was read."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from mortarctl.calibration.bucket_file.cells import is_number
from mortarctl.calibration.bucket_file.choices import ROLES, Choice, Choices, Unsettled
from mortarctl.calibration.bucket_file.columns import QUANTITIES
from mortarctl.calibration.bucket_file.reader import Reading, read_file
from mortarctl.cli import prompts
from mortarctl.errors import InputError
from mortarctl.model.profile import Profile

_MOST_SHOWN = 30


def read_asking(path: Path, profile: Profile, choices: Choices, command: Sequence[str]) -> Reading:
    """`command` is the command under way, as words for the shell and without its choices."""
    asked = False
    while True:
        try:
            reading = read_file(path, profile, choices)
        except Unsettled as unsettled:
            if not prompts.at_terminal():
                ways = [
                    f"  {label}: {_command(command, choices.adding(given))}"
                    for label, given in unsettled.answers
                ]
                raise InputError("\n".join([unsettled.doubt, *ways])) from None
            choices, asked = choices.adding(_ask(unsettled)), True
        else:
            if asked:
                prompts.tell(f"To give these answers at once: {_command(command, choices)}\n")
            return reading


def _command(words: Sequence[str], choices: Choices) -> str:
    return "`" + " ".join([*words, str(choices)]) + "`"


def _ask(unsettled: Unsettled) -> Choices:
    answers = {str(number): each for number, each in enumerate(unsettled.answers, 1)}
    ways = [f"  {number}. {label} ({given})" for number, (label, given) in answers.items()]
    prompts.tell("\n".join([unsettled.doubt, *ways]))

    unit = QUANTITIES[ROLES[unsettled.lacks][0]] if unsettled.lacks else ""
    kinds = [f"a number from 1 to {len(answers)}"] * bool(answers)
    kinds += [f"the {unsettled.lacks} with its unit, {unit}"] * bool(unit)
    wanted = f"Type {', or '.join(kinds)}"

    def take(answer: str) -> Choices:
        if answer in answers:
            return answers[answer][1]
        if not (unsettled.lacks and is_number(answer)):
            raise InputError(f"{wanted}. Ctrl-C leaves off.")
        return Choices((Choice(unsettled.lacks, answer),))

    return prompts.Prompts("The mix was not saved.").ask(f"{wanted}:", take)


def reading_text(path: Path, reading: Reading) -> str:
    sheets = "".join(f", sheet {name!r}" for name in reading.sheets)
    noun = "column" if reading.turned else "line"
    lines = list(reading.columns.items())
    lines += [("not used", f"{heading}: {why}") for heading, why in reading.unused.items()]
    for row in reading.skipped[:_MOST_SHOWN]:
        sheet = f"{row.sheet!r}, " if len(reading.sheets) > 1 else ""
        lines.append(("skipped", f"{sheet}{noun} {row.line}, {row.reason}: {row.text}"))
    if more := reading.skipped[_MOST_SHOWN:]:
        lines.append(("skipped", f"and {noun}s {', '.join(str(row.line) for row in more)}"))
    lines += [("skipped", f"sheet {name!r}") for name in reading.other_sheets]
    across = ", one in each column" * reading.turned
    head = f"Read {len(reading.buckets)} buckets from {path.name!r}{sheets}{across}:"
    return "\n".join([head, *(f"  {label:<9} {text}" for label, text in lines), ""])


def reading_values(reading: Reading) -> dict[str, object]:
    return {
        "columns": reading.columns,
        "unused_columns": reading.unused,
        "skipped": [asdict(row) for row in reading.skipped],
        "sheets": reading.sheets,
    }

"""What the user has settled about a bucket file, and the questions that ask for it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from mortarctl.calibration.bucket_file.columns import QUANTITIES, Column, column, unit_in
from mortarctl.calibration.bucket_file.vocabulary import normal
from mortarctl.errors import InputError
from mortarctl.text.shell import quoted

#: Each role's kind and part.
ROLES = {
    **{kind: (kind, "") for kind in (*QUANTITIES, "note", "ignore")},
    "gross": ("mass", "after"),
    "tare": ("mass", "before"),
    **{
        f"{kind}_{part}": (kind, part)
        for kind in ("strokes", "seconds", "volume")
        for part in ("before", "after")
    },
}
_ALIASES = {
    **dict.fromkeys(("net", "weight"), "mass"),
    **dict.fromkeys(("full", "after"), "gross"),
    **dict.fromkeys(("empty", "before"), "tare"),
    **dict.fromkeys(("time", "duration"), "seconds"),
    **dict.fromkeys(("skip", "none"), "ignore"),
    "crank": "speed",
}


@dataclass(frozen=True)
class Choice:
    """One --column option. `target` is a heading, a column's letter, or a value for every row."""

    role: str
    target: str
    #: A unit that the heading lacks, as in pressure_bar.
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> "Choice":
        key, _, target = (part.strip() for part in text.partition("="))
        key = key.lower()
        role, _, unit = (key, "", "") if key in ROLES else key.partition("_")
        role = _ALIASES.get(role, role)
        if not target or role not in ROLES or (unit and unit_in(normal(unit))[0] != ROLES[role][0]):
            raise InputError(
                f'--column {text[:80]!r} can\'t be used. Write it like volume="Output (L)", '
                f"with one of {', '.join(role for role in ROLES if '_' not in role)}."
            )
        if len(target) > 2 and target[0] == target[-1] and target[0] in "\"'":
            target = target[1:-1]
        return cls(role, target, unit)

    def applied(self, heading: str) -> Column:
        kind, part = ROLES[self.role]
        unit, factor, _ = unit_in(normal(self.unit or heading))
        if unit != kind and {unit, kind} == {"volume", "mass"}:
            raise InputError(f"{heading!r} is in a unit of {unit}, so it can't be the {self.role}.")
        found = column(heading)
        marks = found.marks & {"motor", "min.sec"} | {"chosen", "net"}
        return Column(
            heading, kind, part, factor if unit == kind else None, marks, None, found.amounts
        )

    def __str__(self) -> str:
        plain = re.search(r"[^\w.-]", self.target) and not re.search(r'["$`\\!%]', self.target)
        target = f'"{self.target}"' if plain else quoted(self.target)
        return f"--column {self.role}{'_' * bool(self.unit)}{self.unit}={target}"


@dataclass(frozen=True)
class Choices:
    columns: tuple[Choice, ...] = ()
    #: The tables to use, as `Series.name` names them; or "all".
    tables: tuple[str, ...] = ()

    @classmethod
    def parse(cls, columns: Iterable[str], tables: Iterable[str] = ()) -> "Choices":
        return cls(tuple(map(Choice.parse, columns)), tuple(name.strip() for name in tables))

    def adding(self, more: "Choices") -> "Choices":
        """A later word on a column, or on the tables, replaces an earlier one."""
        targets = {choice.target for choice in more.columns}
        kept = tuple(choice for choice in self.columns if choice.target not in targets)
        return replace(self, columns=kept + more.columns, tables=more.tables or self.tables)

    def __str__(self) -> str:
        return " ".join([*map(str, self.columns), *(f"--table {quoted(t)}" for t in self.tables)])


def answer(label: str, *columns: tuple[str, ...]) -> tuple[str, Choices]:
    return label, Choices(tuple(Choice(*each) for each in columns))


class Unsettled(InputError):
    """The file can be read in more than one way. The likeliest answer comes first."""

    def __init__(self, doubt: str, answers: Sequence[tuple[str, Choices]], lacks: str = "") -> None:
        """`lacks` is a role whose one value for every row would settle it too."""
        super().__init__(" ".join([doubt, *(f"{label}: {given}." for label, given in answers)]))
        self.doubt = doubt
        self.answers = list(answers)
        self.lacks = lacks


class LineError(Exception):
    """What is wrong on a line of a sheet, before the file's name is put to it."""

    def __init__(self, line: int, error: InputError | str) -> None:
        self.line = line
        self.error = error

    def within(self, place: str, noun: str = "line") -> InputError:
        place = f"{place}, {noun} {self.line}"
        if isinstance(self.error, Unsettled):
            return Unsettled(f"{place}: {self.error.doubt}", self.error.answers, self.error.lacks)
        return InputError(f"{place}: {self.error}")

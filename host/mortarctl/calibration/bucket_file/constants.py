"""Finds the value that holds for a row where the table has no column for it."""

from bisect import bisect
from collections.abc import Sequence

from mortarctl.calibration.bucket_file.cells import is_number, number
from mortarctl.calibration.bucket_file.choices import Choice, Unsettled, answer
from mortarctl.calibration.bucket_file.facts import Fact
from mortarctl.errors import InputError

_ON_THE_COMMAND_LINE = 0


class Constants:
    def __init__(
        self, scopes: Sequence[Sequence[Fact]], choices: Sequence[Choice], lines: list[int]
    ) -> None:
        """`scopes` go from the table's own facts outwards. `lines` are those of its readings."""
        # Of two values for one role, the later stands.
        choices = list({c.role: c for c in choices if is_number(c.target)}.values())
        chosen = [
            Fact(c.role, number(c.target, c.applied("")), _ON_THE_COMMAND_LINE, str(c))
            for c in choices
        ]
        for fact in chosen:
            if fact.value < 0 or not (fact.value or fact.role in ("angle", "tare", "pressure")):
                raise InputError(f"{fact.text} is impossible. Give a value above zero.")
        self._scopes = [chosen, *scopes]
        self._own = scopes[0]
        self._lines = lines
        #: The lines of the buckets that were made with each.
        self.used: dict[Fact, set[int]] = {}

    def has(self, role: str) -> bool:
        return any(fact.role == role for scope in self._scopes for fact in scope)

    def chosen(self, role: str) -> bool:
        return any(fact.role == role for fact in self._scopes[0])

    def value(self, role: str, line: int, needed: bool = True) -> float | None:
        scope = next((s for s in self._scopes if any(fact.role == role for fact in s)), ())
        facts = [fact for fact in scope if fact.role == role]
        if not facts:
            return None
        places = [bisect(self._lines, fact.line) for fact in facts]
        if scope is self._own and min(places) == 0 and not any(fact.beside for fact in facts):
            # Each is a caption, which holds until the next.
            latest = max(
                place for place in places if place < bisect(self._lines, line) or not place
            )
            facts = [fact for fact, place in zip(facts, places, strict=True) if place == latest]
        values = {fact.value: fact for fact in facts}
        if len(values) > 1 and not needed:
            return None
        if len(values) > 1:
            raise Unsettled(
                f"the sheet gives more than one {role}. Give it a column if it changes.",
                [answer(f"To use {f.text!r} for all", (role, f"{v:g}")) for v, f in values.items()],
            )
        self.used.setdefault(facts[0], set()).add(line)
        return facts[0].value

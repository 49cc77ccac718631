"""Gives every column of a table its role, and asks wherever there is more than one way."""

import math
from collections import defaultdict
from collections.abc import Callable

from mortarctl.calibration.bucket_file.choices import ROLES, Choices, Unsettled, answer
from mortarctl.calibration.bucket_file.columns import QUANTITIES, Column, unit_in
from mortarctl.calibration.bucket_file.measures import MEASURES
from mortarctl.calibration.bucket_file.survey import Survey
from mortarctl.calibration.bucket_file.vocabulary import normal
from mortarctl.errors import InputError

Answers = list[tuple[str, Choices]]
#: The ways to measure a bucket. To choose one is to leave the others out.
_WAYS = (("volume",), ("volume_before", "volume_after"), ("mass",), ("gross", "tare"))
_COUNTS = (("strokes",), ("strokes_before", "strokes_after"), ("seconds", "seconds_before"))
_WHY = {
    "derived": "worked out, not measured",
    "harmless": "no part of the measurement",
    "label": "the buckets' numbers",
    "ignore": "as you chose",
    "mix": "the mix",
    "condition": "a condition of the test",
}
#: Two columns that differ by less than this share are one, rounded.
_SAME = 0.004
#: An empty bucket weighs less than this share of a full one.
_MOST_TARE = 0.35
_HEAVIEST_BUCKET_KG = 10
_NEEDED = (
    (("angle",), "angle_deg"),
    (("strokes", "seconds"), "strokes or seconds"),
    (("volume", "mass", "gross"), "volume_l or mass_kg"),
)
_PASSED_OVER = (_WHY["derived"], _WHY["harmless"], _WHY["condition"], _WHY["mix"])


class Plan:
    """Raises `Unsettled` rather than leave a column of numbers unexplained."""

    def __init__(self, survey: Survey, given: Callable[[str], bool], tare_said: bool) -> None:
        """`given` tells whether the sheet or the user gives a role one value for every row."""
        self._survey = survey
        self._given = given
        self._columns = survey.columns
        #: Each role's column; or its columns, where repeats stand side by side.
        self.roles: dict[str, list[int]] = defaultdict(list)
        #: Why each other column is not used.
        self.unused: dict[int, str] = {}
        self._unknown: list[int] = []
        for at, found in enumerate(self._columns):
            if found.kind in QUANTITIES or found.kind == "note":
                self.roles[found.role].append(at)
            elif found.kind:
                self.unused[at] = _WHY[found.kind]
            elif survey.is_numeric(at):
                self._unknown.append(at)
            elif survey.cells(at):
                self.unused[at] = "words"
        self._obey()
        self._drop_lesser()
        self._join_minutes()
        self._sort_weights(tare_said)
        for role in list(self.roles):
            self._settle_rivals(role)
        self.roles = {role: places for role, places in self.roles.items() if places}
        self._pair_readings()
        self._ask_the_rest()

    def lanes(self) -> list[dict[str, int]]:
        """Return the columns of each bucket in a row."""
        count = max(map(len, self.roles.values()))
        if any(1 < len(places) < count for places in self.roles.values()):
            raise InputError("the repeats in a row have unlike columns. Give each bucket a row.")
        return [
            {role: places[lane % len(places)] for role, places in self.roles.items()}
            for lane in range(count)
        ]

    def _marked(self, at: int, *marks: str) -> bool:
        return bool(self._columns[at].marks.intersection(marks))

    def _filled(self, *roles: str) -> list[int]:
        return [at for r in roles for at in self.roles.get(r, ()) if any(self._survey.numbers(at))]

    def _drop(self, at: int, why: str) -> None:
        for places in self.roles.values():
            places[:] = [place for place in places if place != at]
        self.unused[at] = why

    def _obey(self) -> None:
        chosen = {r for r, ats in self.roles.items() if any(self._marked(a, "chosen") for a in ats)}
        displaced = set(chosen)
        for ways in (_WAYS, _COUNTS):
            if picked := [way for way in ways if chosen.intersection(way) - {"tare"}]:
                displaced |= {role for way in ways if way not in picked for role in way}
        for role in displaced:
            for at in [at for at in self.roles[role] if not self._marked(at, "chosen")]:
                self._drop(at, "another column was chosen")

    def _drop_lesser(self) -> None:
        """Leave out what is empty, a mean, a target or a bucket's size, where there is better."""
        survey = self._survey
        for at in self.roles["note"][1:]:
            self._drop(at, "words")
        for role, places in list(self.roles.items()):
            measure = role in ("volume", "mass")
            rivals = [at for r in (MEASURES if measure else [role]) for at in self.roles.get(r, ())]
            proper = [at for at in rivals if not self._lesser(at)]
            filled = [at for at in proper if any(survey.numbers(at))]
            for at in list(places):
                # A blank form's measure is still to come, and one that never varies is in doubt.
                doubted = (
                    filled and all(map(survey.is_constant, filled)) and not survey.is_constant(at)
                )
                if self._lesser(at) and (proper and not doubted if measure else filled):
                    self._drop(at, self._lesser(at))
                elif not survey.numbers(at) and len(places) > 1 and self._filled(role):
                    self._drop(at, "empty")
                elif measure and rivals == [at] and self._marked(at, "target"):
                    places.remove(at)
                    self._unknown.append(at)

    def _lesser(self, at: int) -> str:
        """Return why a column gives way to another, if it does."""
        if self._marked(at, "mean", "target", "motor"):
            return _WHY["derived"]
        few = len(set(self._survey.numbers(at))) <= 2 and not self._columns[at].repeat
        return "the bucket's size" if few and self._marked(at, "capacity") else ""

    def _join_minutes(self) -> None:
        """Take a time that is written in two columns, of minutes and of seconds."""
        places = self.roles["seconds"]
        if [self._columns[at].factor for at in places] == [60, 1]:
            minutes, seconds = (self._survey.numbers(at) for at in places)
            if all(m % 60 == 0 for m in minutes) and all(s < 60 for s in seconds):
                self.roles["minutes"] = [places.pop(0)]

    def _sort_weights(self, tare_said: bool) -> None:
        """A weight that doesn't say whether the bucket is in it is never guessed at."""
        survey = self._survey
        masses, gross, tares = map(self._filled, ("mass", "gross", "tare"))
        plain = [at for at in masses if not self._marked(at, "net")]
        if len(masses + gross) > 1 and not tares:
            light, *_, heavy = sorted(masses + gross, key=survey.typical)
            if light in plain and survey.typical(light) < _MOST_TARE * survey.typical(heavy):
                label = f"If {survey.name(light)} is the empty bucket"
                both = answer(
                    label, ("tare", survey.target(light)), ("gross", survey.target(heavy))
                )
                raise Unsettled(
                    "these weights may be meant to be subtracted.", [both, self._net(heavy)]
                )
        if gross or len(plain) < len(masses):
            if tares and not gross and plain == [max(masses, key=survey.typical)]:
                # Beside a net weight it is the gross, which each row goes on to check.
                self.roles["mass"].remove(plain[0])
                self.roles["gross"] = plain
            return
        tared = bool(tares) or self._given("tare")
        if not plain and not self._unknown and not self._filled("volume", "volume_after"):
            # "Bucket, kg" alone may be the full one.
            plain = [at for at in tares if survey.typical(at) > _HEAVIEST_BUCKET_KG]
        elif not (tared or tare_said or any(self._marked(at, "vague") for at in plain)):
            return
        if plain:
            full = answer("If the bucket is in it", *(("gross", survey.target(at)) for at in plain))
            answers = [full, self._net(*plain)]
            raise Unsettled(
                f"{survey.name(plain[0])} may or may not include the empty bucket's weight.",
                answers if tared else answers[::-1],
            )

    def _net(self, *places: int) -> tuple[str, Choices]:
        label = f"If {self._survey.name(places[0])} is the mortar alone"
        return answer(label, *(("mass", self._survey.target(at)) for at in places))

    def _settle_rivals(self, role: str) -> None:
        survey, places = self._survey, self.roles[role]
        repeats = {self._columns[at].repeat for at in places}
        if len(places) < 2 or all(self._marked(at, "chosen") for at in places):
            return
        if len(repeats - {None}) == len(places) and role != "angle":
            return
        for at in places[:0:-1]:
            pairs = zip(survey.values(places[0]), survey.values(at), strict=True)
            if all(
                b is None or (a is not None and math.isclose(a, b, rel_tol=_SAME)) for a, b in pairs
            ):
                self._drop(at, f"the same as {survey.name(places[0])}")
        if len(places) > 1:
            likeliest = sorted(places, key=lambda at: (survey.is_constant(at), self._is_vague(at)))
            answers = [
                answer(f"To use {survey.name(at)}", (role, survey.target(at))) for at in likeliest
            ]
            if role in ("volume", "mass", "gross", "seconds"):
                each = ((role, survey.target(at)) for at in places)
                answers.append(answer("If each is a bucket of its own", *each))
            names = " and ".join(map(survey.name, places))
            raise Unsettled(f"{'both ' * (len(places) == 2)}{names} could be the {role}.", answers)

    def _is_vague(self, at: int) -> bool:
        return self._marked(at, "vague", "capacity") or self._columns[at].factor is None

    def _pair_readings(self) -> None:
        """One reading of two is no use alone, but that a full bucket's litres are its volume."""
        roles = self.roles
        for kind in ("strokes", "seconds", "volume"):
            pair = [role for role in (f"{kind}_before", f"{kind}_after") if role in roles]
            if kind == "seconds" and pair and (kind in roles or len(pair) == 1):
                self.unused |= {at: _WHY["harmless"] for role in pair for at in roles.pop(role)}
            elif pair == ["volume_after"] and kind not in roles and not self._unknown:
                roles[kind] = roles.pop(pair[0])
            elif len(pair) == 1:
                self._unknown += [at for at in roles.pop(pair[0]) if self._survey.numbers(at)]

    def _ask_the_rest(self) -> None:
        survey = self._survey
        for roles, advice in _NEEDED:
            if any(role in self.roles or f"{role}_after" in self.roles for role in roles):
                continue
            given = any(map(self._given, roles))
            if given and not self._unknown:
                continue
            # A heading may have been misunderstood, so any column of numbers may be meant.
            spare = self._unknown or [at for at, why in self.unused.items() if why in _PASSED_OVER]
            answers = self._readings(roles, [at for at in spare if survey.is_numeric(at)])
            if answers:
                ignored = (("ignore", survey.target(at)) for at in self._unknown)
                raise Unsettled(
                    f"no heading is known as the {roles[0]}. Add {advice}, or say which it is.",
                    answers + [answer("If none is", *ignored)] * given,
                )
            if not given:
                raise InputError(f"a column is missing. Add {advice}.")
        if self._unknown:
            names = ", ".join(map(survey.name, self._unknown))
            ignored = (("ignore", survey.target(at)) for at in self._unknown)
            answers = [answer("To go on without", *ignored)]
            weighed = bool(self._filled("mass", "gross"))
            others = self._readings(("mass", "tare") if weighed else ("volume",), self._unknown)
            doubted = all(map(survey.is_constant, self._filled("volume", "mass", "gross")))
            raise Unsettled(
                f"the numbers under {names} could be the measurement, or could change it. If "
                "they are a correction, work it into the measurement first.",
                others + answers if doubted else answers + others,
            )

    def _readings(self, roles: tuple[str, ...], places: list[int]) -> Answers:
        """Return the ways to read some columns as one of these roles, likeliest first."""
        survey, found = self._survey, []
        weighed = "density" in self.roles or self._given("density")
        for at in places:
            values = survey.numbers(at, Column("", "volume")) or [0]
            whole = all(value % 1 == 0 for value in values)
            for role in roles:
                unlikely = {
                    "angle": min(values) > 0,
                    "strokes": not whole,
                    "volume": weighed,
                    "mass": "tare" in self.roles,
                }.get(role, False)
                if (min(values) > 0 or role == "angle") and _allows(
                    self._columns[at].heading, role
                ):
                    label = f"If {survey.name(at)} is the {role}"
                    found.append(
                        (
                            (unlikely, survey.is_constant(at)),
                            answer(label, (role, survey.target(at))),
                        )
                    )
        return [each for _, each in sorted(found, key=lambda pair: pair[0])][:6]


def _allows(heading: str, role: str) -> bool:
    return unit_in(normal(heading))[0] in ("", ROLES[role][0])

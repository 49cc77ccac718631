"""Works out one row's litres and strokes, and checks every way that it gives them."""

import re
import statistics

from mortarctl.calibration.bucket import weighed_l
from mortarctl.calibration.bucket_file.cells import begins_as_number, number, number_or_none
from mortarctl.calibration.bucket_file.choices import Choices, Unsettled, answer
from mortarctl.calibration.bucket_file.constants import Constants
from mortarctl.calibration.bucket_file.sheets import NOT_RUN, cell_at
from mortarctl.calibration.bucket_file.survey import Survey
from mortarctl.errors import InputError

MEASURES = ("gross", "volume_after", "mass", "volume")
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
_EMPTY = {"", "-", "–", "—", "n/a", "na", "null", "none", "x", "?", NOT_RUN}
#: Two measures of one bucket that differ by more than this can't both be meant: a subtraction
#: and its result; litres and kilograms in one row; and those on average.
_SUBTRACTED = 0.005
_AGREEING = 0.03
_AGREEING_ON_AVERAGE = 0.01


class Measures:
    DITTO = frozenset({"same", "ditto", '"', "''", "〃", "-//-", "//", '-"-', "»", "те ж", "то же"})

    def __init__(self, survey: Survey, lane: dict[str, int], constants: Constants) -> None:
        self._survey = survey
        self.lane = lane
        self._constants = constants
        self._line = 0
        self._cells: list[str] = []
        self._above: dict[str, float] = {}
        #: The row above was at this angle, so a blank may be the lower part of a merged cell.
        self.same_angle = False
        counts = [at for role, at in lane.items() if role.startswith(("strokes", "seconds"))]
        #: The sheet gives one count for all rows.
        self.counts_once = not counts or constants.chosen("strokes") or constants.chosen("seconds")
        readings = max((len(survey.numbers(lane[r])) for r in MEASURES if r in lane), default=0)
        #: One count stands for all the buckets at its angle.
        self.merges_counts = all(2 * len(survey.numbers(at)) <= readings for at in counts)
        #: For rows with both, the kilograms over the litres; as litres, if there is a density.
        self._ratios: list[float] = []

    def move_to(self, line: int, cells: list[str]) -> None:
        self._line, self._cells = line, cells

    def cell(self, role: str) -> str:
        return cell_at(self._cells, self.lane[role]) if role in self.lane else ""

    def has(self, *roles: str) -> bool:
        """Tell whether any of these has a number, or something that was meant as one."""
        return any(re.search(r"\d|^#|^nan$|^-?inf", self.cell(role), re.I) for role in roles)

    def is_measured(self) -> bool:
        if not self.lane.keys() & MEASURES:
            return True
        raw = [role for role in MEASURES[:2] if role in self.lane]
        if self.has(*raw):
            return True
        # Beside a blank reading, a formula gives nought, less than nought or an error.
        return any(
            (self.soft(role) or 0) > 0
            if raw or len(self.lane.keys() & MEASURES) > 1
            else self.has(role)
            for role in MEASURES[2:]
        ) or (not raw and self._is_mistyped())

    def _is_mistyped(self) -> bool:
        return any(
            self.soft(r) is None and re.search(r"^[^#].*\d|^\d", self.cell(r)) for r in MEASURES
        )

    def soft(self, role: str) -> float | None:
        if role not in self.lane:
            return None
        return number_or_none(self.cell(role), self._survey.columns[self.lane[role]])

    def number(self, role: str) -> float | None:
        cell = self.cell(role)
        if cell.lower() in self.DITTO or cell.lower() in ({""} if role == "angle" else _EMPTY):
            return None
        under = self._survey.columns[self.lane[role]]
        if role == "angle" and not begins_as_number(cell):
            cell = re.sub(r"^(?:α|a|angle|кут|угол)\s*=?\s*(?=\d)", "", cell, flags=re.I)
        if role == "angle":
            cell = re.sub(r"\s*\([^\d()]*\)$", "", cell)
        value = number(cell, under)
        least, most, unit = _RANGES[under.kind]
        if (
            under.part
            or "motor" in under.marks
            or ("minutes" in self.lane and under.kind == "seconds")
        ):
            least, most = 0, 1e12
        if not least <= value <= most:
            bounds = "above zero" if most >= 1e6 and value <= 0 else f"{least:g} to {most:g}{unit}"
            raise InputError(
                f"{cell!r} under {under.heading!r} is impossible. It must be {bounds}."
            )
        return value

    def constant(self, role: str, needed: bool = True) -> float | None:
        return self._constants.value(role, self._line, needed)

    def _carried(self, role: str, always: bool, needed: bool = True) -> float | None:
        """Return a cell; or for a blank, the one above it, or what the sheet gives for all."""
        if self._constants.chosen(role):
            return self.constant(role)
        value = self.number(role)
        if value is None and (always or self.same_angle or self.cell(role).lower() in self.DITTO):
            value = self._above.get(role)
        if value is None:
            self._above.pop(role, None)
            return self.constant(role, needed)
        self._above[role] = value
        return value

    def condition(self, role: str) -> float | None:
        return self._carried(role, always=False, needed=False)

    def crank_rpm(self, gear_ratio: float) -> float | None:
        rpm = self.condition("speed")
        motor = "speed" in self.lane and "motor" in self._survey.columns[self.lane["speed"]].marks
        return rpm / gear_ratio if rpm and motor and rpm > _RANGES["speed"][1] else rpm or None

    def count(self) -> tuple[float | None, float | None]:
        """Return the strokes, or else the seconds."""
        strokes = self._either("strokes", self._difference("strokes"), self.number("strokes"))
        if strokes is None and not self.has("seconds", "minutes", "seconds_after"):
            strokes = self._carried("strokes", always=False)
        elif strokes is not None:
            self._above["strokes"] = strokes
        if strokes is not None:
            return strokes, None
        if "minutes" in self.lane:
            return None, (self.number("minutes") or 0) + (self.number("seconds") or 0) or None
        return None, self._difference("seconds") or self._carried("seconds", always=False)

    def stopwatch_seconds(self) -> float | None:
        """Read 0:19:30 as 19.3 s, and so too a 0:19 that a spreadsheet took for hours."""
        cell = self.cell("seconds")
        under = self._survey.columns[self.lane["seconds"]] if cell.count(":") == 2 else None
        return number(cell, under, hundredths=True) if under else None

    def litres(self, record: bool = True) -> tuple[float, float | None, float | None]:
        """Return the volume, and the mass and the density if it was weighed."""
        volume_l = self._either("volume", self._difference("volume"), self.number("volume"))
        mass_kg = self._either("mass", self._net_kg(), self.number("mass"))
        density = self._carried("density", always=True, needed=not volume_l) if mass_kg else None
        if mass_kg and density is not None:
            by_mass_l = weighed_l(mass_kg, density)
            if volume_l and abs(by_mass_l / volume_l - 1) > _AGREEING:
                raise self._two_measures(
                    f"the volume is {volume_l:g} L, but the weight makes {by_mass_l:.4g} L."
                )
            self._ratios += [by_mass_l / volume_l] if volume_l and record else []
            return by_mass_l, mass_kg, density
        if volume_l is None and not self.lane.keys() & MEASURES:
            volume_l = self.constant("volume")
        if volume_l is None and mass_kg:
            raise Unsettled(
                "there is a mass but no density. Add a column density_kg_m3, or give it like "
                "--column density=2100.",
                [],
                lacks="density",
            )
        if volume_l is None:
            raise InputError("there is no volume or mass. Fill one in, or remove the row.")
        return volume_l, mass_kg, None

    def check_agreement(self) -> None:
        excess = statistics.fmean(self._ratios or [1]) - 1
        if abs(excess) > _AGREEING_ON_AVERAGE:
            way = "more" if excess > 0 else "less"
            raise self._two_measures(
                f"the weights make {abs(100 * excess):.1f} % {way} than the volumes."
            )

    def _two_measures(self, doubt: str) -> Unsettled:
        weight = "gross" if "gross" in self.lane else "mass"
        volume = "volume" if "volume" in self.lane else "volume_after"
        return Unsettled(doubt, [self._by(weight), self._by(volume)])

    def _by(self, role: str) -> tuple[str, Choices]:
        at = self.lane[role]
        return answer(f"To go by {self._survey.name(at)}", (role, self._survey.target(at)))

    def _net_kg(self) -> float | None:
        gross_kg = self.number("gross")
        tare_kg = self._carried("tare", always=True) if gross_kg is not None else None
        if gross_kg is None or (tare_kg is None and self.has("mass", "volume")):
            return None
        if tare_kg is None:
            at = self.lane["gross"]
            zeroed = answer(
                "If the scale was zeroed with the bucket on it", ("mass", self._survey.target(at))
            )
            raise Unsettled(
                f"{self._survey.name(at)} includes the bucket, whose own weight is not given. Add "
                "a column tare_kg, or give it like --column tare=1.6.",
                [zeroed],
                lacks="tare",
            )
        return self._subtracted(gross_kg, tare_kg, "gross", "tare")

    def _difference(self, kind: str) -> float | None:
        before, after = self.number(f"{kind}_before"), self.number(f"{kind}_after")
        if before is None and after is not None:
            raise InputError("the reading before this bucket is blank. Fill it in.")
        if before is None or after is None:
            return None
        return self._subtracted(after, before, f"{kind}_after", f"{kind}_before")

    def _subtracted(self, after: float, before: float, *roles: str) -> float:
        """A hopper loses what a bucket gains, but all rows must go one way."""
        rising = self._above.setdefault(f"{roles[0]} rises", float(after > before))
        if after == before or rising != (after > before):
            names = " and ".join(self._survey.name(self.lane[r]) for r in roles if r in self.lane)
            raise InputError(f"{names} can't be subtracted as in the other rows. Check them.")
        return abs(after - before)

    def _either(self, role: str, worked_out: float | None, written: float | None) -> float | None:
        if worked_out and written and abs(written / worked_out - 1) > _SUBTRACTED:
            raise Unsettled(
                f"the {role} is written as {written:g}, but its two readings make {worked_out:g}. "
                "Correct the row, or choose.",
                [self._by("gross" if role == "mass" else f"{role}_after"), self._by(role)],
            )
        return worked_out or written

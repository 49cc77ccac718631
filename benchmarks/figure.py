"""One measured figure, beside what it is held against."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    #: What it is held against, if anything, and whether it meets that.
    baseline: str = ""
    met: bool | None = None

    def __str__(self):
        verdict = {True: "met", False: "MISSED", None: ""}[self.met]
        return f"{self.name:<50} {self.value:7.3g} {self.unit:<3} {verdict:<6} {self.baseline}"

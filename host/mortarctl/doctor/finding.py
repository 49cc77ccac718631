"""What one check found."""

from dataclasses import dataclass
from typing import Literal

from mortarctl.errors import MortarError

Verdict = Literal["ok", "warning", "failed", "skipped"]


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    detail: str
    #: For a skipped check, how to have it made. None only if all is well.
    remedy: str | None = None


def failure(check: str, error: MortarError) -> Finding:
    """Every error's first sentence is its cause, and the rest its remedy."""
    cause, _, remedy = str(error).partition(". ")
    return Finding(check, "failed", cause + ".", remedy)

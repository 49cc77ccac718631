"""Options that are plain numbers, read and refused as all other input is."""

from typing import Any

import typer

from mortarctl.errors import InputError


def figure(meaning: str) -> Any:
    """Declare a number. It is taken as text, so that `number` can refuse it as all input is."""
    return typer.Option(metavar="N", help=meaning)


def number(option: str, text: str | None, least: float, most: float) -> float:
    remedy = f"Give a number from {least:g} to {most:g}."
    if text is None:
        raise InputError(f"{option} is missing. {remedy}")
    whole, comma, part = text.strip().partition(",")
    if comma and len(part) == 3 and whole.strip("0") and len(whole) <= 3:
        raise InputError(
            f"{option} {text} could mean {whole}.{part} or {whole}{part}. Write the one you mean."
        )
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{option} {text[:40]!r} is not a number. {remedy}") from None
    if not least <= value <= most:
        raise InputError(f"{option} {text[:40]} is impossible. {remedy}")
    return value

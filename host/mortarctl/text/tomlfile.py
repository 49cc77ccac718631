"""TOML files checked against a model, with errors that name the key and the fix."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from mortarctl.errors import InputError
from mortarctl.text.files import decode, read_bytes

MAX_BYTES = 64 * 1024
_SHOWN_ERRORS = 10
#: TOML itself has true and false in small letters only.
_TRUTH_VALUE = re.compile(r"(=[ \t]*)(true|false)\b", re.IGNORECASE)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        keys = {name.lower(): name for name in cls.model_fields}
        values = {}
        for written, value in given.items():
            key = keys.get(written.lower(), written)
            if key in values:
                raise ValueError(f"{key} is given twice, in different letter cases. Remove one.")
            if key in cls.model_fields and isinstance(value, str):
                words = get_args(cls.model_fields[key].annotation)
                value = value.lower() if value.lower() in words else value
            values[key] = value
        return values


SectionT = TypeVar("SectionT", bound=Section)


def load(path: Path, model: type[SectionT]) -> SectionT:
    # Text pasted from a web page or a word processor brings no-break spaces with it.
    text = decode(read_bytes(path, MAX_BYTES), path).replace("\xa0", " ")
    text = _TRUTH_VALUE.sub(lambda found: found[1] + found[2].lower(), text)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {_syntax_problem(error, text)}") from None
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problems = [_problem(model, details) for details in error.errors()[:_SHOWN_ERRORS]]
        raise InputError(f"{path}: " + "\n  ".join(problems)) from None


def _syntax_problem(error: Exception, text: str) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = (text.split("\n")[int(found[1]) - 1] if found else text.split("\n")[-1]).strip()[:80]
    if re.search(r"=\s*-?\d+,\d", line):
        return f"{line!r} has a decimal comma. Write the number with a point."
    return f"{error}: {line!r}. Write each line as [section] or key = value, each key once."


def _problem(model: type[Section], details: ErrorDetails) -> str:
    key = ".".join(str(part) for part in details["loc"])
    if details["type"] == "extra_forbidden":
        return f"unknown key {key[:60]!r}. {_suggestion(model, key)}"
    if details["type"] == "missing":
        return f"{key} is missing. Add it."
    if details["type"] == "value_error":
        return (f"[{key}] " if key else "") + str(details["ctx"]["error"])
    if details["type"] == "model_type":
        return f"{key} is a section. Write [{key}], with its keys on the lines below."
    rule = details["msg"].replace("Input should", "It must").replace("a valid ", "a ")
    rule = rule.replace("a integer", "a whole number").replace("a boolean", "true or false")
    return f"{key} = {str(toml_value(details['input']))[:60]} is impossible. {rule}."


def _suggestion(model: type[Section], key: str) -> str:
    known = _keys(model)

    def likeness(candidate: str) -> float:
        # The last part counts most, so that a key in the wrong section finds its own.
        pairs = ((key.rpartition(".")[2], candidate.rpartition(".")[2]), (key, candidate))
        leaf, whole = (difflib.SequenceMatcher(None, a[:80].lower(), b).ratio() for a, b in pairs)
        return 2 * leaf + whole

    section, _, name = max(known, key=likeness).rpartition(".")
    return f"Did you mean {name!r}" + (f" in [{section}]?" if section else "?")


def _keys(model: type[Section]) -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(name)
        if isinstance(field.default, Section):
            keys += [f"{name}.{key}" for key in _keys(type(field.default))]
    return keys


def toml_value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{value}"' if isinstance(value, str) else str(value)

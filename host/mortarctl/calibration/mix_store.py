"""Versioned JSON files in the data folder, one for each mix."""

import json
import os
import re
import zlib
from pathlib import Path
from typing import TypeVar

from mortarctl.calibration.bucket import Stored
from mortarctl.errors import InputError
from mortarctl.text.files import data_folder, decode, read_bytes, replacing

VERSION = 2
_MAX_BYTES = 32 * 1024 * 1024

StoredT = TypeVar("StoredT", bound=Stored)


def path_for(kind: str, name: str) -> Path:
    """Return a path that is safe for any name, and differs even where file names ignore case."""
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    return data_folder(kind) / f"{readable or 'mix'}-{zlib.crc32(name.encode()):08x}.json"


def load(path: Path, model: type[StoredT]) -> StoredT | None:
    if not path.exists():
        return None
    data = read_bytes(path, _MAX_BYTES)
    try:
        values = json.loads(decode(data, path))
        if values["version"] <= VERSION:
            return model.model_validate(values)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path} is damaged. Restore it from a backup, or move it away and calibrate again."
        ) from None
    raise InputError(f"{path} is from a newer release. Upgrade mortarctl to use it.")


def save(path: Path, value: Stored) -> None:
    values = {"version": VERSION, **value.model_dump(mode="json")}
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        json.dump(values, file, ensure_ascii=False, indent=1)
        file.flush()
        os.fsync(file.fileno())

"""Reading and writing the user's files, and finding the data folder."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mortarctl.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def data_folder(*within: str) -> Path:
    """Return where calibrations, the log and the virtual board live, or a folder within that.

    It is made if it is missing.
    """
    if chosen := os.environ.get("MORTARCTL_HOME"):
        folder = Path(chosen).expanduser()
    else:
        from platformdirs import user_data_path

        folder = user_data_path("mortarctl", appauthor=False)
    folder = folder.joinpath(*within)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The data folder {folder} can't be used: {error.strerror}. "
            "Set MORTARCTL_HOME to a folder that you can write to."
        ) from None
    return folder


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}. Check the path.") from None
    if len(data) > limit:
        raise InputError(
            f"{path} is larger than the limit of {limit // 1024} KiB. "
            "Check that it is the right file."
        )
    return data


def decode(data: bytes, path: Path) -> str:
    """Return text as an editor or a spreadsheet saved it, with plain line ends.

    What is not Unicode is taken as Windows-1251. Keys and numbers are ASCII, so a wrong guess
    can only garble a comment or a note.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else data.decode("cp1251", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path` only once it is whole."""
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe can't be replaced, and a folder fails with the right message.
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{os.getpid()}.{target.name}")
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} can't be written: {error.strerror}. "
            "Check that its folder exists and that no other program holds it open."
        ) from None

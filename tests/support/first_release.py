"""The first release's source, from the repository's history."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

COMMIT = "d50a444"
_FOLDERS = ("shared", "host", "firmware")


def unpack(folder):
    """Return an environment in which Python imports it. Raise LookupError with why it can't."""
    command = ["git", "archive", COMMIT, *_FOLDERS]
    try:
        archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    except FileNotFoundError:
        raise LookupError("The first release comes from the history, which needs git.") from None
    if archive.returncode:
        raise LookupError(f"This copy lacks commit {COMMIT}. Clone it with all its history.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return os.environ | {"PYTHONPATH": os.pathsep.join(str(folder / name) for name in _FOLDERS)}

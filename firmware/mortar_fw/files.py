"""A folder of files: the one place where the firmware touches a file system."""

import errno
import os


class Files:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        try:
            os.mkdir(folder)
        except OSError as error:
            if error.errno != errno.EEXIST:
                raise

    def names(self) -> list[str]:
        return os.listdir(self._folder)

    def read(self, name: str, offset: int, size: int) -> bytes | None:
        """Return up to `size` bytes; None if there is no such file; nothing if it is unreadable."""
        try:
            with open(self._folder + "/" + name, "rb") as file:
                file.seek(offset)
                return file.read(min(size, max(0, self.size(name) - offset)))
        except OSError as error:
            return None if error.errno == errno.ENOENT else b""

    def size(self, name: str) -> int:
        return os.stat(self._folder + "/" + name)[6]

    def write(self, name: str, data: bytes) -> None:
        with open(self._folder + "/" + name, "wb") as file:
            file.write(data)

    def append(self, name: str, data: bytes) -> None:
        with open(self._folder + "/" + name, "ab") as file:
            file.write(data)

    def remove(self, name: str) -> None:
        try:
            os.remove(self._folder + "/" + name)
        except OSError as error:
            if error.errno != errno.ENOENT:
                raise

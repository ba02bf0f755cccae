"""A zip of NumPy arrays: writing one safely, and reading one without holding its file open."""

import errno
import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import ResultFileError

# A file up to this size is read at once. A larger one is read as its parts are asked for.
WHOLE_BYTES = 16 * 2**20
_SIGNS_OF_DAMAGE = (zipfile.BadZipFile, EOFError, LookupError, RuntimeError, TypeError, ValueError)


class _Reopening(io.RawIOBase):
    """A file that is open only during each read."""

    def __init__(self, path: Path, size: int) -> None:
        self._path, self._size, self._position = path, size, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def read(self, size: int = -1) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._position)
            content = file.read(min(size, self._size))
        self._position += len(content)
        return content


class Archive:
    def __init__(self, source: str | os.PathLike[str] | bytes) -> None:
        self.label = "The result" if isinstance(source, bytes) else Path(source).name
        self._path: Path | None = None
        with self.guarded():
            if not isinstance(source, bytes) and Path(source).stat().st_size > WHOLE_BYTES:
                self._path, self._stamp = Path(source).resolve(), (0, 0, 0)
                self._follow(self._path)
            else:
                content = source if isinstance(source, bytes) else Path(source).read_bytes()
                self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._checks = {member.filename: member.CRC for member in self._zip.infolist()}

    def _follow(self, path: Path) -> None:
        """Find the members again if the file was written anew, as saving over it does."""
        found = path.stat()
        if (stamp := (found.st_ino, found.st_size, found.st_mtime_ns)) != self._stamp:
            file: Any = _Reopening(path, found.st_size)
            self._zip, self._stamp = zipfile.ZipFile(file), stamp

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError as error:
            raise ResultFileError(f"{self.label} does not exist.") from error
        except (OSError, *_SIGNS_OF_DAMAGE) as error:
            # zipfile takes any failed read for a bad file; a wild offset makes a seek fail.
            for cause in (error, error.__context__):
                if isinstance(cause, OSError) and cause.errno not in (None, errno.EINVAL):
                    message = f"{self.label} cannot be read: {cause.strerror}."
                    raise ResultFileError(message) from cause
            raise ResultFileError(
                f"{self.label} is damaged or is no Rankwave result ({error}). Compute it again."
            ) from error

    def read(self, name: str) -> bytes:
        """A member, whole, which is what checks its CRC."""
        with self.guarded():
            if self._path:
                self._follow(self._path)
            member = self._zip.NameToInfo.get(name)
            if (member and member.CRC) != self._checks.get(name):
                raise ResultFileError(f"{self.label} has been replaced. Load it again.")
            return self._zip.read(name)

    def names(self) -> list[str]:
        """Of its arrays."""
        return [name.removesuffix(".npy") for name in self._checks if name.endswith(".npy")]

    def array(self, name: str) -> Array:
        with self.guarded():
            array: Array = np.load(io.BytesIO(self.read(f"{name}.npy")), allow_pickle=False)
            return array


@contextmanager
def replacing(target: str | os.PathLike[str] | IO[bytes]) -> Iterator[IO[bytes]]:
    """A file at the path stays whole until its successor is: it may be the one being read."""
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    partial = Path(target).with_name(f".{uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            yield stream
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_array(archive: zipfile.ZipFile, name: str, array: Array) -> None:
    array = np.ascontiguousarray(array)
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array_header_1_0(
            member, np.lib.format.header_data_from_array_1_0(array)
        )
        member.write(array.reshape(-1).view(np.uint8).data)

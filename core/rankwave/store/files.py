"""The folder of result files. A file appears there whole, or not at all."""

import errno
import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from rankwave.store.refusals import AwayError


def checksum(file: BinaryIO) -> str:
    """The digest of an open file, which is left at its start."""
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    file.seek(0)
    return digest


def out_of_reach(error: OSError) -> AwayError:
    return AwayError(
        f"The results folder is out of reach ({error.strerror}), so nothing was changed. "
        "Try again once it is back."
    )


class ResultFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._staging = folder / "partial"

    def create(self) -> None:
        self._staging.mkdir(parents=True, exist_ok=True)

    def check_present(self) -> None:
        """Raises OSError if the folder is away. It is never empty, but a bare mount point is."""
        with os.scandir(self.folder) as entries:
            if next(entries, None) is None:
                raise FileNotFoundError(errno.ENOENT, "It is empty, as if unmounted")

    def open(self, run_id: str) -> BinaryIO | None:
        """A run's file, or None if the folder is there without it."""
        try:
            with suppress(FileNotFoundError):
                return self.path(run_id).open("rb")
            self.check_present()
            # The folder may have come back just now.
            with suppress(FileNotFoundError):
                return self.path(run_id).open("rb")
        except OSError as error:
            raise out_of_reach(error) from None
        return None

    def path(self, run_id: str) -> Path:
        return self.folder / run_id[:2] / f"{run_id}.rwr"

    def signature(self, run_id: str) -> tuple[int, int]:
        """The file's size and time of change; -1 for both if it is missing."""
        try:
            found = self.path(run_id).stat()
        except OSError:
            return -1, -1
        return found.st_size, found.st_mtime_ns

    def stage(self, lease: str, write: Callable[[BinaryIO], object]) -> tuple[int, str]:
        """Write an attempt's file out of sight. Returns its size and checksum."""
        self.check_present()
        self._staging.mkdir(exist_ok=True)
        with (self._staging / lease).open("w+b") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
            return os.fstat(file.fileno()).st_size, checksum(file)

    def publish(self, lease: str, run_id: str) -> None:
        # The folder is not synced: a rename lost to a power cut is found and computed again.
        path = self.path(run_id)
        path.parent.mkdir(exist_ok=True)
        (self._staging / lease).replace(path)

    def staged(self) -> set[str]:
        """The leases that have a file staged."""
        return {path.name for path in self._staging.glob("*")}

    def discard(self, lease: str) -> None:
        with suppress(OSError):  # Upkeep tries again.
            (self._staging / lease).unlink()

    def remove(self, run_id: str) -> None:
        try:
            self.check_present()
            self.path(run_id).unlink(missing_ok=True)
        except OSError as error:
            raise out_of_reach(error) from None

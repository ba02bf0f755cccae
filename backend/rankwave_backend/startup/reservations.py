"""Taking the data folder, which only one server can have."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rankwave.errors import RankwaveError
from rankwave.settings import Settings
from rankwave.store.files import ResultFiles


@contextmanager
def data_folder(settings: Settings) -> Iterator[None]:
    """The system lifts the lock when this process ends, however it ends."""
    try:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        ResultFiles(settings.results_folder).create()
        lock = (settings.data_dir / "serve.lock").open("a+")
    except OSError as error:
        raise RankwaveError(
            f"Cannot write to {error.filename}: {error.strerror}. Choose another --data-dir."
        ) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.seek(0)
            raise RankwaveError(
                f"The data folder {settings.data_dir} is already in use by another Rankwave "
                f"server ({lock.read(200)}). Use that one, stop it, or choose another --data-dir."
            ) from None
        lock.truncate(0)
        # Unbuffered, and only a courtesy: a full disk must not keep results from being read.
        with suppress(OSError):
            os.write(lock.fileno(), f"process {os.getpid()}, at {settings.local_url}".encode())
        yield

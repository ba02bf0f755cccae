"""Taking the port and the data folder, each of which only one server can have."""

import errno
import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rankwave.errors import RankwaveError
from rankwave.settings import Settings
from rankwave.store.files import ResultFiles


def listen(settings: Settings) -> socket.socket:
    address = settings.host, settings.port
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        listener = socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise RankwaveError(
                f"Port {settings.port} is already in use. Stop what is using it, or choose "
                "another with --port."
            ) from None
        raise RankwaveError(
            f"Cannot listen on {settings.host}, port {settings.port}: {error}. "
            "Check --host and --port."
        ) from None
    # Connections inherit this. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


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

"""What a server keeps: the catalogue, which is the truth; result files; and the queue."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, CursorResult, Executable

from rankwave.settings import Settings
from rankwave.store.database import Database
from rankwave.store.files import ResultFiles
from rankwave.store.parts import PartFiles
from rankwave.store.queue import Event, Lane, Queue

log = logging.getLogger(__name__)

DISK_FULL = "The server's disk is full. Runs cannot finish until some space is freed."
_LEAST_FREE_BYTES = 2**20


@dataclass
class Change:
    """A transaction on the catalogue, and what to queue, announce and log once it is committed."""

    connection: Connection
    jobs: list[tuple[Lane, str]] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    log: list[str] = field(default_factory=list)

    def execute(self, statement: Executable, rows: Any = None) -> CursorResult:
        return self.connection.execute(statement, rows)


class Store:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.files = ResultFiles(settings.results_folder)
        self.parts = PartFiles(self.files)
        self.queue = Queue(settings)
        # When drafts were last read. Upkeep writes these down, so that a read writes nothing.
        self.used: dict[str, float] = {}

    @contextmanager
    def change(self) -> Iterator[Change]:
        """Work is accepted at the commit. If the queue misses it, upkeep tells it again."""
        with self.database.write() as connection:
            change = Change(connection)
            yield change
        for line in change.log:
            log.info(line)
        self.queue.send(change.jobs, change.events)

    def disk_is_full(self) -> bool:
        """Asked of the system, since a full disk cannot be noted in a catalogue that is on it."""
        with suppress(OSError):
            folders = (self.settings.data_dir, self.files.folder)
            return any(shutil.disk_usage(folder).free < _LEAST_FREE_BYTES for folder in folders)
        return False

    def close(self) -> None:
        self.database.close()
        self.queue.close()

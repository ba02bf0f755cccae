"""Connections to the catalogue, on SQLite or PostgreSQL, and its migrations.

Writers take turns on both: transactions are short, and each may then read and decide freely.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from rankwave.errors import RankwaveError
from rankwave.settings import Settings
from rankwave.store.tables import REVISION
from rankwave.version import __version__

# A machine that vanishes while it holds the lock must not stop the others.
_POSTGRES_TURN = (
    "SELECT set_config('idle_in_transaction_session_timeout', '20s', true),"
    " pg_advisory_xact_lock(2105043580)"
)
_SQLITE_PRAGMAS = ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "cache_size=-32000")


def describe(error: DBAPIError) -> str:
    """The driver's own first line, without the statement or its values."""
    return str(error.orig).strip().partition("\n")[0]


class Database:
    def __init__(self, settings: Settings) -> None:
        if settings.database_url:
            self._engine, self._take_turn = _postgres(settings.database_url), _POSTGRES_TURN
        else:
            self._engine, self._take_turn = _sqlite(settings.catalogue_file), "BEGIN IMMEDIATE"
        # SQLite waits for a lock by sleeping, so threads queue here instead.
        self._turn = threading.Lock()

    def __str__(self) -> str:
        url = self._engine.url
        return f"{url.database} on {url.host}" if url.host else str(url.database)

    def read(self) -> AbstractContextManager[Connection]:
        return self._engine.connect()

    @contextmanager
    def write(self) -> Iterator[Connection]:
        with self._turn, self._engine.begin() as connection:
            connection.exec_driver_sql(self._take_turn)
            yield connection

    def revision(self) -> str | None:
        with self.read() as connection:
            if not inspect(connection).has_table("alembic_version"):
                return None
            return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()

    def migrate(self) -> None:
        """Create the tables, or bring those of an earlier release up to date."""
        try:
            self._upgrade(self.revision())
        except DBAPIError as error:
            raise RankwaveError(f"Cannot open the catalogue {self}: {describe(error)}") from None

    def _upgrade(self, revision: str | None) -> None:
        if revision == REVISION:
            return
        if revision is not None and revision > REVISION:
            raise RankwaveError(
                f"The catalogue has revision {revision}, from a later release; Rankwave "
                f"{__version__} reads up to {REVISION}. Upgrade Rankwave."
            )
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", "rankwave.store:migrations")
        with self.write() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")

    def close(self) -> None:
        """Drop the open connections. Later use opens new ones."""
        self._engine.dispose()


def _sqlite(path: Path) -> Engine:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": 30, "isolation_level": None},
        max_overflow=-1,
        pool_size=16,
        pool_use_lifo=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, record: Any) -> None:
        for pragma in _SQLITE_PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgres(url: str) -> Engine:
    try:
        return create_engine(
            make_url(url).set(drivername="postgresql+psycopg"),
            # Left to a database in SQL_ASCII, the driver would hand over bytes for text.
            connect_args={"connect_timeout": 5, "client_encoding": "utf8"},
            pool_pre_ping=True,
            pool_size=10,
        )
    except (ArgumentError, ValueError):
        raise RankwaveError(
            "RANKWAVE_DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE."
        ) from None
    except ImportError:
        raise RankwaveError(
            "PostgreSQL needs its driver. Install Rankwave with the `postgres` extra."
        ) from None

"""`rankwave user`. It works on the catalogue itself, so it is run where the server is."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rankwave.errors import RankwaveError
from rankwave_backend.cli import output
from rankwave_backend.cli.options import DataDir

if TYPE_CHECKING:
    from rankwave.store.database import Database

app = typer.Typer(help="Manage who may sign in. Run it on the server.", no_args_is_help=True)


@contextmanager
def _catalogue(data_dir: Path | None) -> Iterator["Database"]:
    from sqlalchemy.exc import OperationalError

    from rankwave.settings import Settings
    from rankwave.store.database import Database, describe

    with closing(Database(Settings.load(data_dir=data_dir))) as database:
        try:
            database.migrate()
            yield database
        except OperationalError as error:
            raise RankwaveError(f"The catalogue could not be changed: {describe(error)}") from None


@app.command()
def add(
    name: str,
    role: Annotated[
        Literal["viewer", "member", "admin"],
        typer.Option(case_sensitive=False, help="Viewers read; members also run; admins do all."),
    ] = "member",
    data_dir: DataDir = None,
) -> None:
    """Add a user and print their token."""
    from rankwave.store import users

    with _catalogue(data_dir) as database:
        token = users.add(database, users.User(name, role))
    print(f"Added {name} ({role}) to {database}. This token is shown only once:", file=sys.stderr)
    print(token)


@app.command("list")
def list_users(data_dir: DataDir = None) -> None:
    """List users and their roles."""
    from rankwave.store import users

    with _catalogue(data_dir) as database:
        found = users.listed(database)
    rows = [(user.name, user.role, datetime.fromtimestamp(user.created_at, UTC)) for user in found]
    output.print_table([("NAME", "ROLE", "ADDED"), *rows])


@app.command()
def revoke(name: str, data_dir: DataDir = None) -> None:
    """End a user's token and browser sessions. Their runs stay."""
    from rankwave.store import users

    with _catalogue(data_dir) as database:
        users.revoke(database, name)
    print(f"{name} can no longer sign in.")

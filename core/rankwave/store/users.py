"""Users, their tokens and their browser sessions. Secrets are kept only as hashes."""

import hashlib
import re
import secrets
import time
from dataclasses import dataclass

from sqlalchemy import Connection, Row, delete, insert, or_, select

from rankwave.api import Role
from rankwave.errors import RankwaveError
from rankwave.store.database import Database
from rankwave.store.refusals import ForbiddenError
from rankwave.store.tables import credentials, users

SESSION_SECONDS = 30 * 24 * 3600

_NAME = re.compile(r"\w[\w.@-]{0,63}")


@dataclass(frozen=True)
class User:
    name: str
    role: Role

    def check_may_write(self) -> None:
        if self.role == "viewer":
            raise ForbiddenError(
                f"{self.name} is a viewer, and viewers can only read. "
                "To run or change anything, ask an admin for a member's token."
            )

    def owns(self, row: Row) -> bool:
        return self.role == "admin" or row.owner == self.name

    def check_owns(self, row: Row) -> None:
        if not self.owns(row):
            raise ForbiddenError(
                f"{row.id} belongs to {row.owner}. Only its owner or an admin can change it."
            )


def _hash(secret: str) -> str:
    # Secrets are 256 random bits, so a fast hash is as safe as a slow one.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _issue(connection: Connection, name: str, expires_at: float | None) -> str:
    secret = f"rw_{secrets.token_hex(32)}"
    connection.execute(
        insert(credentials).values(hash=_hash(secret), user_name=name, expires_at=expires_at)
    )
    return secret


def _create(connection: Connection, user: User) -> str:
    connection.execute(insert(users).values(name=user.name, role=user.role, created_at=time.time()))
    return _issue(connection, user.name, None)


def add(database: Database, user: User) -> str:
    """Create a user and return their token, which cannot be had again."""
    if not _NAME.fullmatch(user.name):
        raise RankwaveError("A user's name is up to 64 letters, digits and the signs . @ - _")
    with database.write() as connection:
        if connection.execute(select(users).filter_by(name=user.name)).first():
            raise RankwaveError(
                f"There is a user {user.name} already. For a new token or role, revoke the user "
                "and add them again; their runs stay theirs."
            )
        return _create(connection, user)


def add_first_admin(database: Database) -> str | None:
    """The token of a new user `admin`, unless there is an admin or that name is taken."""
    existing = select(users).where(or_(users.c.role == "admin", users.c.name == "admin"))
    with database.write() as connection:
        if connection.execute(existing).first():
            return None
        return _create(connection, User("admin", "admin"))


def listed(database: Database) -> list[Row]:
    with database.read() as connection:
        return list(connection.execute(select(users).order_by(users.c.name)))


def revoke(database: Database, name: str) -> None:
    """Remove a user with their token and sessions. Their runs stay."""
    with database.write() as connection:
        if not connection.execute(delete(users).filter_by(name=name)).rowcount:
            raise RankwaveError(f"There is no user {name!r}. `rankwave user list` shows them all.")


def identify(database: Database, secret: str) -> User | None:
    """Whose token or live session this is."""
    statement = (
        select(users.c.name, users.c.role, credentials.c.expires_at)
        .join_from(credentials, users)
        .where(credentials.c.hash == _hash(secret))
    )
    with database.read() as connection:
        row = connection.execute(statement).first()
    if row is None or (row.expires_at is not None and row.expires_at < time.time()):
        return None
    return User(row.name, row.role)


def open_session(database: Database, token: str) -> str | None:
    """A session's secret in exchange for a token. A session cannot renew itself."""
    owner = select(credentials.c.user_name).filter_by(hash=_hash(token), expires_at=None)
    with database.write() as connection:
        name = connection.execute(owner).scalar()
        if name is None:
            return None
        connection.execute(delete(credentials).where(credentials.c.expires_at < time.time()))
        return _issue(connection, name, time.time() + SESSION_SECONDS)


def close_session(database: Database, secret: str) -> None:
    session = (credentials.c.hash == _hash(secret)) & credentials.c.expires_at.is_not(None)
    with database.write() as connection:
        connection.execute(delete(credentials).where(session))

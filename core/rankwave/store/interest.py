"""Who is waiting for what. Equal specs share one run, so one user's change of mind must not stop
work that is wanted elsewhere.
"""

from sqlalchemy import ColumnElement, Row, delete, exists, insert, select

from rankwave.store import Change
from rankwave.store.refusals import ForbiddenError
from rankwave.store.tables import holds, points, runs, studies
from rankwave.store.users import User

# The holder of whatever is saved. No release can drop it.
SAVED = "saved"

_LIVE_STUDIES = (
    select(studies.c.owner).join_from(points, studies).where(studies.c.cancelled.is_(False))
)


def draft_holder(name: str | None) -> str:
    return f"draft:{name or ''}"


def hold(change: Change, id: str, user: User, holder: str) -> None:
    drop(change, id, user, holder)
    change.execute(insert(holds).values(target_id=id, user_name=user.name, holder=holder))


def drop(change: Change, id: str, user: User, holder: str) -> bool:
    """Whether there was such a hold."""
    mine = delete(holds).filter_by(target_id=id, user_name=user.name, holder=holder)
    return bool(change.execute(mine).rowcount)


def drop_all(change: Change, id: str) -> None:
    change.execute(delete(holds).filter_by(target_id=id))


def wanting(change: Change, id: str) -> set[str]:
    """The users who hold a run or a study, or have a study that includes the run."""
    holding = select(holds.c.user_name).filter_by(target_id=id)
    return set(change.execute(holding.union(_LIVE_STUDIES.where(points.c.run_id == id))).scalars())


def unwanted_runs() -> ColumnElement[bool]:
    held = exists().where(holds.c.target_id == runs.c.id)
    return ~held & ~_LIVE_STUDIES.where(points.c.run_id == runs.c.id).exists()


def check_may_stop(change: Change, user: User, row: Row) -> None:
    """What is saved is its owner's to stop. A draft is, if no one else is waiting for it."""
    if not row.draft or user.role == "admin":
        user.check_owns(row)
        return
    names = wanting(change, row.id)
    if others := sorted(names - {user.name}):
        raise ForbiddenError(
            f"The draft {row.id} is wanted by {', '.join(others)}, so only an admin can stop it."
        )
    if user.name not in names:
        user.check_owns(row)

"""Finding a run or a study by the start of its id."""

from sqlalchemy import Table, select

from rankwave.store import Store, tables
from rankwave.store.refusals import ConflictError, NotFoundError

LENGTH = 24
_MOST_NAMED = 5


def completed(store: Store, table: Table, prefix: str) -> str:
    """The one id that starts so. Drafts count, since every route reaches them."""
    kind = "run" if table is tables.runs else "study"
    matching = select(table.c.id).where(table.c.id.startswith(prefix, autoescape=True))
    with store.database.read() as connection:
        found = connection.scalars(matching.order_by(table.c.id).limit(_MOST_NAMED + 1)).all()
    if not (prefix and found):
        raise NotFoundError(kind, prefix)
    if len(found) > 1:
        named = ", ".join(found[:_MOST_NAMED]) + ", …" * (len(found) > _MOST_NAMED)
        raise ConflictError(
            f"{prefix!r} is ambiguous: more than one {kind} starts so ({named}). "
            "Give more of the id."
        )
    return found[0]

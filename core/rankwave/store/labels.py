"""The owner, name, tags and notes of runs and studies, and the saving of drafts."""

import time
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Row, Table, update

from rankwave.api import ACTIVE
from rankwave.spec import Labels
from rankwave.store import Change, interest, search
from rankwave.store.users import User

FIELDS = tuple(Labels.model_fields)
NONE: dict[str, Any] = Labels().model_dump()


def columns(row: Mapping[Any, Any]) -> dict[str, Any]:
    """The owner and labels in `row`, with the text that a search looks through."""
    subject = row["fields"] if "fields" in row else [row["method"]]
    texts = [row["id"], row["owner"], row["name"], row["notes"], *subject]
    kept = {name: row[name] for name in ("owner", *FIELDS)}
    return {**kept, "search": search.searchable(texts, row["tags"])}


def rewrite(change: Change, table: Table, row: Row, *, draft: bool, **new: Any) -> None:
    values = columns({**row._mapping, **new})
    if row.draft and not draft:
        values["created_at"] = time.time()  # It is new to the team's list.
    change.execute(update(table).filter_by(id=row.id).values(draft=draft, **values))


def on_submission(user: User, row: Row, labels: Labels) -> dict[str, Any]:
    """What submitting with these labels changes: it saves a draft, and never overwrites."""
    given = {name: value for name in FIELDS if (value := getattr(labels, name))}
    if row.draft:
        return {**given, "owner": user.name}
    return {name: given[name] for name in given if user.owns(row) and not getattr(row, name)}


def edit(change: Change, table: Table, row: Row, user: User, new: Mapping[str, Any]) -> None:
    """A draft belongs to whoever saves it, by giving it a name."""
    if row.draft and new.get("name"):
        rewrite(change, table, row, draft=False, owner=user.name, **new)
        if "status" not in row._mapping or row.status in ACTIVE:
            interest.hold(change, row.id, user, interest.SAVED)
    else:
        user.check_owns(row)
        rewrite(change, table, row, draft=row.draft, **new)

"""Searching and paging. Each row keeps its searchable text, case-folded, in one column."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Table, func, select

_TAG_EDGE = "\x1f"


def _fold(text: str) -> str:
    # The edge counts as white space, so no user's text can forge one.
    return " ".join(text.casefold().split())


def _whole_tag(tag: str) -> str:
    return f"{_TAG_EDGE}{_fold(tag)}{_TAG_EDGE}"


def searchable(texts: Iterable[str | None], tags: Iterable[str] = ()) -> str:
    return " ".join([*(_fold(text) for text in texts if text), *map(_whole_tag, tags)])


def matching(table: Table, words: str | None, tag: str | None = None) -> list[ColumnElement[bool]]:
    needles = _fold(words or "").split() + ([_whole_tag(tag)] if tag else [])
    return [table.c.search.contains(needle, autoescape=True) for needle in needles]


def page(
    connection: Connection,
    table: Table,
    where: Sequence[ColumnElement[bool]],
    order: Sequence[ColumnElement[Any]],
    offset: int,
    limit: int,
) -> tuple[list[str], int]:
    """The ids on one page, and how many rows match. Sorting ids alone keeps deep pages quick."""
    where = [~table.c.draft, *where]
    statement = select(table.c.id).where(*where).order_by(*order).offset(offset).limit(limit)
    ids = list(connection.execute(statement).scalars())
    if len(ids) < limit and (ids or not offset):
        return ids, offset + len(ids)
    return ids, connection.execute(select(func.count()).where(*where)).scalar_one()


def in_order(ids: Sequence[str], rows: Iterable[Row]) -> list[Row]:
    by_id = {row.id: row for row in rows}
    return [by_id[id] for id in ids if id in by_id]

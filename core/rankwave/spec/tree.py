"""Turns what a parser read into plain dicts and lists, of a bounded size and with no key twice."""

from collections.abc import Iterable
from datetime import date, time
from itertools import count
from typing import Any

from rankwave.errors import LimitError, SpecError
from rankwave.spec.limits import check_numbers
from rankwave.spec.spelling import path_part

MOST_DEPTH = 32
MOST_VALUES = 50_000


class Pairs(list[tuple[Any, Any]]):
    """A mapping as it was written, so that a duplicate key can be reported with its path."""


def too_deep() -> LimitError:
    return LimitError("", f"the document nests past the limit of {MOST_DEPTH} levels: flatten it")


def too_many_values() -> LimitError:
    return LimitError(
        "",
        f"the document, with any aliases expanded, is past the limit of {MOST_VALUES:,} values: "
        "shorten it",
    )


def are_numbers(values: Iterable[Any]) -> bool:
    return {*map(type, values)} <= {int, float}


def is_column(key: Any) -> bool:
    """Whether a list under this key may be long: its numbers have a limit of their own."""
    return isinstance(key, str) and key.strip().lower() in ("x", "y", "t", "time", "values")


def build_tree(root: Any) -> Any:
    """A copy that shares nothing with `root`."""
    values, numbers = count(1), 0

    def build(node: Any, path: tuple[Any, ...]) -> Any:
        nonlocal numbers
        if len(path) > MOST_DEPTH:
            raise too_deep()
        if next(values) > MOST_VALUES:
            raise too_many_values()
        if isinstance(node, Pairs | dict):
            mapping = {}
            for key, value in node.items() if isinstance(node, dict) else node:
                if key in mapping:
                    field = ".".join(map(path_part, (*path, key)))
                    raise SpecError(field, "duplicate key: keep one")
                mapping[key] = build(value, (*path, key))
            return mapping
        if isinstance(node, list | tuple) and path and is_column(path[-1]):
            check_numbers(numbers := numbers + len(node))
            if are_numbers(node):
                return list(node)
            # A grid's values may be a list of such lists.
            inner = (*path, path[-1] if path[-2:-1] != path[-1:] else "")
            return [item if isinstance(item, int | float) else build(item, inner) for item in node]
        if isinstance(node, list | tuple):
            return [build(item, (*path, index)) for index, item in enumerate(node)]
        return node.isoformat() if isinstance(node, date | time) else node

    return build(root, ())

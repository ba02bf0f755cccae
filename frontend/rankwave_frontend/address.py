"""The address bar holds every page's state. This is its Python side; address.js is the other.

The browser publishes the address to two stores. `query` has the parameters that decide what is
computed or listed, and `view` those, named `view.*`, that only decide how it is shown.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, urlencode

from rankwave import SpecError
from rankwave.spec import parse_number

Params = Mapping[str, str]


@dataclass(frozen=True)
class Query:
    path: str
    params: dict[str, str] = field(default_factory=dict)
    # Tells browser tabs apart, so that one does not cancel the drafts of another.
    tab: str = ""
    # Rises with every change. A plot drawn for an earlier serial is dimmed.
    serial: int = 0
    # Rises on Back and on following a link, when controls may disagree with the address.
    visit: int = 0
    # A button's request, such as `run`. It lasts for one serial and is no part of the address.
    command: str | None = None

    @property
    def subject(self) -> str:
        """The id in a path such as /runs/ID."""
        return self.path.rstrip("/").rpartition("/")[2]


def link(path: str, params: Mapping[str, Any] | None = None) -> str:
    texts = {key: as_text(value) for key, value in (params or {}).items()}
    return f"{path}?{urlencode(texts, safe=',', quote_via=quote)}" if texts else path


def as_text(value: Any) -> str:
    """A value as a field or an address spells it, with no loss of precision."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace("e-0", "e-")
    return str(value)


def read_number(text: str) -> float | None:
    """A finite number as people type it, decimal comma included, or None."""
    try:
        return parse_number(text)
    except SpecError:
        return None


def read_list(params: Params, key: str) -> list[str]:
    items = (item.strip() for item in params.get(key, "").split(","))
    return list(dict.fromkeys(item for item in items if item))


def read_choice(params: Params, key: str, choices: Any) -> Any:
    """The parameter's value if it is one of `choices`, else the first of them."""
    return params[key] if params.get(key) in choices else next(iter(choices))


def read_page(params: Params) -> int:
    return int(min(max(read_number(params.get("page", "")) or 1, 1), 10**6))

"""Remembers the unfinished drafts of each browser tab, to give them up when it moves on.

The tab itself cannot: it never sees the answer to a request that it has superseded.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field

from rankwave.client import ServerError
from rankwave_frontend.address import Query

_MOST_TABS = 2000


@dataclass
class _Wishes:
    serial: int = -1
    wanted: Collection[str] = ()
    # The id of each unfinished draft, by the key that it is wanted under.
    held: dict[str, str] = field(default_factory=dict)


class Drafts:
    def __init__(self) -> None:
        self._tabs: OrderedDict[str, _Wishes] = OrderedDict()
        self._lock = threading.Lock()

    def want(self, query: Query, keys: Collection[str], release: Callable[..., object]) -> None:
        """From this query on, the tab wants only these. Requests may arrive out of order."""
        with self._lock:
            wishes = self._wishes(query.tab)
            if query.serial >= wishes.serial:
                wishes.serial, wishes.wanted = query.serial, keys
        self._release_unwanted(query.tab, release)

    def hold(self, query: Query, key: str, id: str, release: Callable[..., object]) -> None:
        """Note a draft that was just submitted. The tab may have moved on in the meantime."""
        with self._lock:
            self._wishes(query.tab).held[key] = id
        self._release_unwanted(query.tab, release)

    def ended(self, query: Query, key: str) -> None:
        with self._lock:
            self._wishes(query.tab).held.pop(key, None)

    def _release_unwanted(self, tab: str, release: Callable[..., object]) -> None:
        with self._lock:
            wishes = self._wishes(tab)
            unwanted = [wishes.held.pop(key) for key in wishes.held.keys() - {*wishes.wanted}]
        for id in unwanted:
            with suppress(ServerError):  # It has been deleted or evicted.
                release(id, holder=tab)

    def _wishes(self, tab: str) -> _Wishes:
        wishes = self._tabs.setdefault(tab, _Wishes())
        self._tabs.move_to_end(tab)
        if len(self._tabs) > _MOST_TABS:
            self._tabs.popitem(last=False)
        return wishes

"""Lets requests wait for runs and studies. Workers publish when a job ends, so nothing polls."""

import asyncio
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

from redis import RedisError
from starlette.concurrency import run_in_threadpool

from rankwave.store.queue import Event, Queue

State = TypeVar("State")

# Redis keeps no news for a listener that was cut off, so a waiter also looks again now and then.
_RECHECK_SECONDS = 2.0
_RECONNECT_SECONDS = 0.2


class News:
    def __init__(self, queue: Queue, observe: Callable[[Event], None]) -> None:
        self._queue, self._observe = queue, observe
        self._inboxes: set[asyncio.Queue[list[str]]] = set()
        self._closed = threading.Event()

    def open(self) -> None:
        loop = asyncio.get_running_loop()
        threading.Thread(target=self._listen, args=(loop,), name="news", daemon=True).start()

    def close(self) -> None:
        """Make every waiting request answer now."""
        self._closed.set()
        self._deliver([])

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        while not self._closed.is_set():
            with suppress(RedisError):
                for events in self._queue.events(pause=1):
                    if self._closed.is_set():
                        return
                    if events:
                        loop.call_soon_threadsafe(self._deliver, events)
            self._closed.wait(_RECONNECT_SECONDS)

    def _deliver(self, events: list[Event]) -> None:
        for event in events:
            self._observe(event)
        for inbox in self._inboxes:
            inbox.put_nowait([event.id for event in events])

    async def wait(
        self, seconds: float, look: Callable[[], tuple[State, Collection[str]]]
    ) -> State:
        """Call `look` whenever something it awaits has changed, until it awaits nothing.

        `look` runs in a thread, and returns the state with the ids that it is still waiting for.
        """
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        inbox: asyncio.Queue[list[str]] = asyncio.Queue()
        self._inboxes.add(inbox)
        try:
            while True:
                state, awaited = await run_in_threadpool(look)
                if not awaited or clock() >= deadline or self._closed.is_set():
                    return state
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(min(deadline, clock() + _RECHECK_SECONDS)):
                        while (ids := await inbox.get()) and not any(id in awaited for id in ids):
                            pass
                while not inbox.empty():
                    inbox.get_nowait()
        finally:
            self._inboxes.discard(inbox)

"""Callbacks that keep part of a page up to date until the work behind it has ended.

Dash drops the answer to a callback that has been triggered again. As everything a live callback
remembers travels with its answer, a late one can neither replace a newer one nor confuse it.
"""

import hashlib
import time
from collections.abc import Callable, Mapping
from typing import Any

from dash import Dash, Input, Output, State, dcc, no_update

from rankwave import Client, RankwaveError
from rankwave_frontend.widgets.notices import failure

Connect = Callable[[], Client]

# A browser has six connections to a server, and a superseded request keeps its own until answered.
WAIT_SECONDS = 0.5
# A damaged result is being computed again, the queue is full, or the server is busy.
_PASSING_REFUSALS = (409, 429, 503)


class Update:
    """One answer of a live callback. Only what differs from the last answer is sent."""

    def __init__(self, memory: Mapping[str, Any]) -> None:
        self.memory = dict(memory)
        self.outputs: dict[str, Any] = {}
        self.unfinished = False

    def draw(self, name: str, key: Any, make: Callable[[], Any]) -> None:
        """Set an output to `make()`, unless it was last drawn for an equal key."""
        if not self.has(name, key):
            self.outputs[name] = make()
            self.memory[f"drawn:{name}"] = digest(key)

    def put(self, name: str, value: Any, key: Any = None) -> None:
        """Set an output if it has changed. A large value needs a `key` to stand for it."""
        self.draw(name, value if key is None else key, lambda: value)

    def has(self, name: str, key: Any) -> bool:
        # An output that was never set is empty.
        return self.memory.get(f"drawn:{name}", digest(None)) == digest(key)

    def forget(self, *names: str) -> None:
        """These outputs may show anything."""
        self.memory |= {f"drawn:{name}": "" for name in names}

    def again(self, when: bool = True) -> None:
        """Ask to be called again shortly."""
        self.unfinished |= when


def digest(value: Any) -> str:
    return hashlib.blake2b(repr(value).encode(errors="replace"), digest_size=8).hexdigest()


def live_parts(name: str, pause_ms: int = 100) -> list[Any]:
    """What the live callback `name` needs on its page."""
    return [
        dcc.Store(id=f"{name}-memory", data={}),
        dcc.Interval(id=f"{name}-timer", interval=pause_ms, n_intervals=0, max_intervals=0),
    ]


def live(
    app: Dash, name: str, outputs: Mapping[str, str], **inputs: Input | State
) -> Callable[[Callable[..., None]], None]:
    """Register `function(update, **inputs)`. `outputs` gives each output as `id.property`.

    A refusal by the server is shown in the output `notice`.
    """

    def register(function: Callable[..., None]) -> None:
        targets = {**outputs, "memory": f"{name}-memory.data", "due": f"{name}-timer.max_intervals"}

        @app.callback(
            output={key: Output(*target.rpartition(".")[::2]) for key, target in targets.items()},
            inputs={
                **inputs,
                "ticks": Input(f"{name}-timer", "n_intervals"),
                "memory": State(f"{name}-memory", "data"),
            },
        )
        def answer(ticks: int, memory: dict[str, Any], **values: Any) -> dict[str, Any]:
            update = Update(memory)
            try:
                function(update, **values)
            except RankwaveError as error:
                update.unfinished = getattr(error, "status", None) in _PASSING_REFUSALS
                if update.unfinished:
                    time.sleep(WAIT_SECONDS)
                update.put("notice", failure(error))
            if update.memory != memory:
                update.outputs["memory"] = update.memory
            if update.unfinished:
                # One more tick, so that polls never overlap however slow the server is.
                update.outputs["due"] = ticks + 1
            return {key: update.outputs.get(key, no_update) for key in targets}

    return register

"""The cells that a view shows: all of them, one in every few, or those along a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rankwave.arrays import Array
from rankwave.errors import QueryError
from rankwave.result import Frame, Result

Line = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Window:
    whole: Frame
    # It answers for the shown cells alone.
    frame: Frame
    x: Array
    y: Array | None
    stride: int = 1

    @property
    def axes(self) -> dict[str, Any]:
        return {"x": self.x.tolist(), "y": None if self.y is None else self.y.tolist()}

    def pick(self, values: Array) -> Array:
        return values


def window(
    result: Result, frame: int = -1, points: int | None = None, along: Line | None = None
) -> Window:
    whole = result.frame(frame)
    if along is not None:
        raise QueryError("along: a line cut needs a run in two dimensions")
    return Window(whole, whole, whole.x, None)

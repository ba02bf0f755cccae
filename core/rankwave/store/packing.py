"""A spec's long columns as text in the catalogue, where reading them as numbers would be slow."""

import base64
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from rankwave.spec.tree import are_numbers, is_column

_LONG = 1000
_PACKED = "$float64"


def packed(data: Any, key: Any = None) -> Any:
    if isinstance(data, dict):
        # A study's base may hold anything that every point replaces, this mark included.
        return {name: packed(part, name) for name, part in data.items() if name != _PACKED}
    if not isinstance(data, list):
        return data
    if not (is_column(key) and len(data) > _LONG and are_numbers(data)):
        return [packed(item) for item in data]
    raw = zlib.compress(np.array(data, dtype="<f8").tobytes(), 1)
    return {"rows": len(data), _PACKED: base64.b64encode(raw).decode()}


def unpacked(data: Any) -> Any:
    def numbers(column: dict[str, Any]) -> list[float]:
        return np.frombuffer(zlib.decompress(base64.b64decode(column[_PACKED])), "<f8").tolist()

    return _opened(data, numbers)


def abridged(data: Any) -> Any:
    """For lists of runs: of each long column, only how many rows it has."""
    return _opened(data, lambda column: {"rows": column["rows"]})


def _opened(data: Any, open_column: Callable[[dict[str, Any]], Any]) -> Any:
    if not isinstance(data, dict):
        return [_opened(item, open_column) for item in data] if isinstance(data, list) else data
    if _PACKED in data:
        return open_column(data)
    return {key: _opened(part, open_column) for key, part in data.items()}

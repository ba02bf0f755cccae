"""The numerics' array type, the blocks that keep large arrays from forming, and equal cells."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# Some of the cells, or some of the nodes.
Subset = slice | Indices

# Entries in a block that stays in a core's cache, and in one that merely bounds memory.
CACHE_BLOCK = 2**15
MEMORY_BLOCK = 2**20


def blocks(count: int, width: int, entries: int) -> list[slice]:
    """Split `count` rows of `width` entries into even blocks of at most about `entries`."""
    pieces = -(-count // max(1, entries // width))
    rows = -(-count // pieces)
    return [slice(start, min(start + rows, count)) for start in range(0, count, rows)]


def filled(values: Array | float, shape: int | tuple[int, ...]) -> Array:
    """Broadcast `values` into a new, writable and contiguous array, as the kernels need."""
    out = np.empty(shape)
    out[...] = values
    return out


def reserved(count: int, shape: tuple[int, int]) -> Iterator[Array]:
    """`count` arrays from one allocation: it gets huge pages, which are far quicker to touch."""
    return iter(np.empty((count, *shape)))


def stretches(rows: Array) -> tuple[Array, NDArray[np.intp]]:
    """The first row of each stretch of equal ones, and how long the stretch is."""
    starts = np.flatnonzero(np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1), [True]]))
    return rows[starts[:-1]], starts[1:] - starts[:-1]


def cell_centres(domain: tuple[float, float], cells: int) -> Array:
    left, right = domain
    return left + (np.arange(cells) + 0.5) * ((right - left) / cells)


def line_through(values: Array, shape: tuple[int, ...]) -> Array:
    """The line or the surface through cell values, at the centres of cells of another `shape`.

    It is level beyond the outer centres. Any further axes come first.
    """
    for axis, points in enumerate(shape, -len(shape)):
        if (cells := values.shape[axis]) != points:
            place = np.clip((np.arange(points) + 0.5) * (cells / points) - 0.5, 0, cells - 1)
            left = np.minimum(place.astype(int), cells - 2)
            first, second = (values.take(k, axis, mode="clip") for k in (left, left + 1))
            values = first + (place - left).reshape(-1, *[1] * (-1 - axis)) * (second - first)
    return values

"""How many samples and cells a rank takes, and the work of a sweep with them."""

from typing import NamedTuple

# The last so many samples are never stepped in full, so that they can check the rest.
HELD_OUT = 16
MOST_EXTREMES = 64
# Samples for each direction, and the fewest beyond the rank.
_SAMPLES, _FEWEST_SPARE = 3, 16
_STENCIL = 5
# In multiply-adds of a matrix product: a pass over one entry in memory, and a sweep's calls.
_PASS, _OVERHEAD = 25, 1.2e7
# A cell by itself repeats some of its neighbours' work.
_REPEATED = 2.0


def sample_count(rank: int, extremes: int) -> int:
    return max(_SAMPLES * rank, rank + max(_FEWEST_SPARE, min(extremes, MOST_EXTREMES)))


def cell_count(rank: int, fields: int) -> int:
    """A system's cell tells more, as it has a value for each field."""
    return rank + max(4, rank // 2 if fields == 1 else 0)


class Work(NamedTuple):
    """`updates` are of one field in one cell."""

    updates: float
    multiply_adds: float


def sweep_work(rank: int, cells: int, fields: int, samples: int, inputs: int) -> Work:
    columns, width = min(sample_count(rank, 2 * inputs), samples), fields * cells
    rows = fields * min(cell_count(rank, fields), cells)
    in_full = columns * width * (2 * rank + columns + 4 * _PASS) + 100 * columns**3
    in_cells = samples * rank * ((_STENCIL + 1) * rows + rank + 4 * _PASS)
    return Work(columns * width + _REPEATED * rows * samples, in_full + in_cells + _OVERHEAD)

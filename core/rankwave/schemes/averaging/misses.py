"""What one point in each cell, or in each step, misses of a formula.

An ordinary jump is only moved by part of a cell, and is not reported. A pulse is, and so is a
wave that is too short for the cells.
"""

from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array, blocks
from rankwave.formula.parts import Expression, Part, Values, at_nodes, varying
from rankwave.schemes.averaging.averages import cell_averages

# The least error in a cell that counts, as a share of the formula's widest range at a node.
NOTABLE = 0.02
# Such an error is a pulse if it leaves the range of three cells by this share of that range,
OF_NEARBY = 0.15
# or if the errors within so many cells add up to this share of what lies there, or of all there is.
_WINDOW, _OF_WINDOW, _OF_ALL = 24, 0.05, 0.15
# The share of the variation that may lie within cells, in at least so many of them.
WITHIN, _WAVE_CELLS = 0.5, 8
_ENTRIES, _FEW_STEPS, _MOST_LOOKS = 2**19, 16, 64
_TOLERANCE = 0.016
# A second point in each cell, off the round places with which a wave may keep step.
OFF_CENTRE = 0.5 - 0.618034 / 2


class Miss(NamedTuple):
    """Around `place`, the points hold `held` of an integral of `whole` above the level nearby."""

    place: tuple[float, ...]
    held: float
    whole: float
    variables: str = "xy"

    @property
    def where(self) -> str:
        pairs = zip(self.variables, self.place, strict=True)
        return ", ".join(f"{name} = {at:.4g}" for name, at in pairs)


class Misses(NamedTuple):
    """The worst pulse, if any; and the share of the variation in waves shorter than the cells."""

    pulse: Miss | None = None
    waves: float = 0.0


def misses(
    formula: Expression,
    variable: str,
    interval: tuple[float, float],
    cells: int,
    values: Values,
    offset: float = 0.5,
) -> Misses:
    """For points at `offset` within equal cells. A quarter of the nodes must show a fault."""
    values = {name: at for name, at in values.items() if name != variable}
    count = max(map(len, varying(formula, values).values()), default=1)
    count = min(count, max(1, _ENTRIES // cells // max(1, Part.of(formula).size // _FEW_STEPS)))
    width = (interval[1] - interval[0]) / cells

    def sampled(rows: slice, part: slice, *tolerance: float) -> list[Array]:
        """The averages, the values at the points, and those at other points."""
        edges = interval[0] + width * np.arange(part.start, part.stop + 1)
        averages = cell_averages(
            formula, edges, at_nodes(formula, values, rows), variable, *tolerance
        )
        points = edges[:-1] + width * np.array([offset, OFF_CENTRE])[:, None, None]
        found = formula.evaluate({**at_nodes(formula, values, (rows, None)), variable: points})
        return [averages, *found]

    pulses, waves = {}, np.zeros(count)
    for part in blocks(cells, 1, _ENTRIES):
        averages, points, beside = sampled(slice(count), part, _TOLERANCE)
        with np.errstate(all="ignore"):
            waves = np.fmax(waves, _waves(averages, beside))
            for row, (size, cell, reach) in _pulses(averages, points).items():
                pulses[row] = size, row, part.start + cell, reach
    share = float(np.sort(waves)[3 * count // 4])
    if 4 * len(pulses) < count:
        return Misses(None, share)
    _, row, cell, reach = max(pulses.values())
    close = slice(max(0, cell - reach), min(cells, cell + reach + 1))
    averages, points, _ = sampled(slice(row, row + 1), close)
    held, whole = (width * (each - np.median(points)).sum() for each in (points, averages))
    return Misses(Miss((interval[0] + width * (cell + 0.5),), held, whole, variable), share)


def _waves(averages: Array, beside: Array) -> Array:
    """Where a point in a cell is far from all the averages around it, in many cells."""
    excess = _outside(beside, averages)
    notable = excess > NOTABLE * np.ptp(beside, axis=1, keepdims=True) + _noise(beside)
    is_wave = notable.sum(axis=1) >= min(_WAVE_CELLS, averages.shape[1] // 2 + 2)
    if not is_wave.any():
        return np.zeros(len(averages))
    within = (np.abs(beside - averages) * notable).sum(axis=1)
    level = np.median(averages, axis=1, keepdims=True)
    share = np.minimum(within / np.abs(beside - level).sum(axis=1), 1.0)
    return np.where(is_wave & (share > WITHIN), share, 0.0)


def _noise(rows: Array) -> Array:
    return 1e-12 * np.abs(rows).max(axis=1, keepdims=True)


def _nearby(rows: Array) -> tuple[Array, Array]:
    """The least and the greatest in each cell and the two beside it."""
    wide = np.concatenate([rows[:, :1], rows, rows[:, -1:]], axis=1)
    west, east = wide[:, :-2], wide[:, 2:]
    return np.minimum(np.minimum(west, east), rows), np.maximum(np.maximum(west, east), rows)


def _outside(values: Array, others: Array) -> Array:
    low, high = _nearby(others)
    return np.maximum(low - values, values - high)


def _pulses(averages: Array, points: Array) -> dict[int, tuple[float, int, int]]:
    """By row, the worst pulse: its error, its cell, and how many cells on each side it takes."""
    errors, cells = points - averages, averages.shape[1]
    notable = NOTABLE * np.ptp(np.hstack([averages, points]), axis=1).max() + _noise(averages)
    sizes = np.where(np.abs(errors) > notable, np.abs(errors), 0.0)
    row, cell = np.nonzero(sizes)
    order = np.argsort(-sizes[row, cell], kind="stable")[: _MOST_LOOKS * len(averages)]
    if not len(order):
        return {}
    row, cell = row[order], cell[order]
    # Of a jump, each kind of value lies between its neighbours of the other kind.
    beyond = np.maximum(_outside(averages, points), _outside(points, averages))
    (low, high), (least, most) = _nearby(averages), _nearby(points)
    stray = beyond > np.maximum(
        notable, OF_NEARBY * (np.maximum(high, most) - np.minimum(low, least))
    )
    near = cell[:, None] + np.arange(-_WINDOW, _WINDOW + 1)
    around = row[:, None], near.clip(0, cells - 1)
    net = np.abs((errors[around] * (near == around[1])).sum(axis=1))
    level = np.sort(averages[around], axis=1)[:, [_WINDOW]]
    is_narrow = net > _OF_WINDOW * np.abs(averages[around] - level).sum(axis=1)
    overall = np.sort(averages, axis=1)[:, [cells // 2]]
    is_large = net > _OF_ALL * np.abs(averages - overall).sum(axis=1)[row]
    is_wide = is_narrow | is_large
    return {
        row[k]: (sizes[row[k], cell[k]], cell[k], _WINDOW if is_wide[k] else 2)
        for k in np.flatnonzero(stray[row, cell] | is_wide)[::-1]
    }

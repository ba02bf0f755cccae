"""The times that a step must not cross, so that data taken once a step miss no jump or pulse."""

from collections.abc import Iterable

import numpy as np

from rankwave.arrays import Array, Indices, blocks, filled
from rankwave.formula.bounds import Ranges, bounds, value_range
from rankwave.formula.curves import Polyline
from rankwave.formula.parts import Expression, Part, Values, at_nodes, varying
from rankwave.formula.pieces import Pieces, affordable, foremost
from rankwave.formula.roughness import roughness

_FAN, _LEVELS = 4, 26
# Pieces split at once, for one row that all nodes share and for each node's own.
_MOST_SHARED, _MOST_EACH = 2**15, 2**11
_BATCH = 256
# The least jump, as a share of the range; and how near two breaks may be, as one of t_end.
_LEAST_JUMP, _NEAREST = 1e-6, 1e-14
# A piece may vary by this share of the tolerance. The rest is for gathering pieces.
_PIECE_SHARE = 0.3

# The node, the time, and whether it is a jump.
_Breaks = tuple[Indices, Array, Array]


def time_breaks(
    formulas: Iterable[Expression],
    t_end: float,
    values: Values,
    count: int,
    tolerance: float,
    ranges: Ranges | None = None,
) -> tuple[Array, Indices]:
    """Rising times in (0, t_end): node k has `times[offsets[k]:offsets[k + 1]]`.

    If the breaks do not depend on the inputs there is one row, for all `count` nodes. Between two
    breaks no formula varies by more than `tolerance` of its range over time, unless it is too wild
    to follow, and each jump has one break. `ranges` gives the two ends of any other free name.
    """
    ranges = ranges or {}
    values = {name: at for name, at in values.items() if name != "t" and name not in ranges}
    signals = [
        signal for each in formulas if "t" in each.names for signal in _signals(each, ranges)
    ]
    rows = count if any(varying(signal, values) for signal in signals) else 1
    found: list[_Breaks] = [(np.empty(0, np.intp), np.empty(0), np.empty(0))]
    with np.errstate(all="ignore"):
        for signal in signals:
            if varying(signal, values):
                for nodes in blocks(count, 1, _BATCH):
                    at = at_nodes(signal, values, nodes)
                    node, time, is_jump = _breaks(signal, t_end, at, ranges, tolerance)
                    found.append((node + nodes.start, time, is_jump))
            else:
                _, time, is_jump = _breaks(signal, t_end, values, ranges, tolerance)
                node = np.arange(rows).repeat(len(time))
                found.append((node, np.tile(time, rows), np.tile(is_jump, rows)))
    node, time, is_jump = map(np.concatenate, zip(*found, strict=True))
    node, time = _distinct(node, time, is_jump, t_end)
    return time, np.searchsorted(node, np.arange(rows + 1))


def _signals(formula: Expression, ranges: Ranges) -> list[Part]:
    """What to follow: the formula and, if it has other free names, its parts without them.

    Shifts and scales change no break, and without them there may be no inputs left.
    """
    whole = Part.of(formula)
    # A step takes a table's mean, so it need not follow the noise in it.
    whole.steps = [
        step._replace(what=step.what.calm) if isinstance(step.what, Polyline) else step
        for step in whole.steps
    ]
    moves = whole.depends(["t"])
    found = (part.unscaled(moves) for part in (whole, *whole.parts(["t"], without=ranges)))
    return list({part.root: part for part in found}.values())


def _breaks(signal: Part, t_end: float, values: Values, ranges: Ranges, share: float) -> _Breaks:
    low, high = value_range(signal, "t", (0.0, t_end), values, ranges, tolerance=0.01)
    # A formula that is constant but for rounding has no breaks.
    scale = np.maximum((high - low) / 1.02, 1e-9 * np.maximum(high, -low))
    most = affordable(_MOST_EACH if varying(signal, values) else _MOST_SHARED, signal.size)
    pieces = Pieces(np.arange(len(scale)), np.zeros(len(scale)), filled(t_end, len(scale)))
    found, spent = [], np.zeros(len(scale))
    for level in range(1, _LEVELS + 1):
        pieces = pieces.split(_FAN)
        change, sudden = _changes(signal, pieces, values, ranges) / scale[pieces.node]
        is_open = (change > _PIECE_SHARE * share) | (sudden > _LEAST_JUMP)
        again = foremost(pieces.node, is_open, change, most) & (spent < 8 * most)[pieces.node]
        again &= level < _LEVELS
        spent += np.bincount(pieces.node[again], minlength=len(scale))
        is_jump = is_open & (level == _LEVELS)
        found.append((*pieces.take(~again), change[~again], is_jump[~again]))
        pieces = pieces.take(again)
        if not again.any():
            break
    node, start, stop, change, is_jump = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((start, node))
    node, stop, is_jump = node[order], stop[order], is_jump[order]
    # Whole numbers add up alike in any batch.
    units = np.where(is_jump, 0, np.nan_to_num(np.minimum(change[order] / share, 1)) * 2**30)
    total = np.cumsum(units.astype(np.int64))
    total -= np.append(0, total)[np.searchsorted(node, node)]
    laps = total // int((1 - _PIECE_SHARE) * 2**30)
    is_break = is_jump | (np.diff(laps, append=0) > 0)
    return node[is_break], stop[is_break], is_jump[is_break]


def _changes(signal: Part, pieces: Pieces, values: Values, ranges: Ranges) -> Array:
    """Rows of how far the signal may move in each piece, and of how far it may jump."""
    at, over = at_nodes(signal, values, pieces.node), {"t": (pieces.start, pieces.stop)}
    out = np.zeros((2, len(pieces.node)))
    if signal.names.isdisjoint(ranges):
        low, high, out[1] = roughness(signal, at, over, 1e9)
        out[0] = high - low
        return out
    # With other free names, what moves is the envelope over them.
    low, high = bounds(signal, at, {**ranges, **over})
    for end in (pieces.start, pieces.stop):
        least, greatest = bounds(signal, at, {**ranges, "t": (end, end)})
        out[0] = np.fmax(out[0], np.fmax(least - low, high - greatest))
    return out


def _distinct(node: Indices, time: Array, is_jump: Array, t_end: float) -> tuple[Indices, Array]:
    """Of breaks that only rounding parts, keep one: a jump, if there is one."""
    inside = np.flatnonzero((time > _NEAREST * t_end) & (time < (1 - _NEAREST) * t_end))
    order = inside[np.lexsort((time[inside], node[inside]))]
    node, time, is_jump = node[order], time[order], is_jump[order]
    is_new = (np.diff(node, prepend=-1) > 0) | (np.diff(time, prepend=0.0) > _NEAREST * t_end)
    kept = np.lexsort((is_jump == 0, np.cumsum(is_new)))[is_new]
    return node[kept], time[kept]

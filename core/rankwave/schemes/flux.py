"""The shape of a flux f(u) at each node of the random space."""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, Mask, blocks, filled
from rankwave.equations.scalar import Scalar
from rankwave.errors import SpecError
from rankwave.schemes.parameters import Parameters

_SCAN = np.linspace(0.0, 1.0, 257)
_ZOOM = np.linspace(-1.0, 1.0, 17)
_ZOOMS = 4
_BISECTIONS = 48


class Flux:
    """Methods take u with a row for each node in `nodes`."""

    def __init__(self, pde: Scalar, parameters: Parameters) -> None:
        self._pde, self._parameters = pde, parameters
        self.is_random = parameters.affect(pde.formula)
        self.quadratic: tuple[Array, Array] | None = None
        if pde.quadratic:
            a, b = (filled(c.evaluate(parameters.row()), parameters.count) for c in pde.quadratic)
            self.quadratic = a, b

    def speed(self, u: Array, nodes: slice) -> Array:
        """f′(u)."""
        if self.quadratic:
            a, b = self.quadratic
            return 2 * a[nodes, None] * u + b[nodes, None]
        return filled(self._pde.slope.evaluate({**self._parameters.column(nodes), "u": u}), u.shape)

    def largest_speed(self, low: Array, high: Array) -> float:
        return float(self.largest_speeds(low, high).max())

    def largest_speeds(self, low: Array, high: Array) -> Array:
        """The largest |f′| between each node's `low` and `high`."""
        if self.quadratic:
            speeds = np.abs(self.speed(np.column_stack([low, high]), slice(None))).max(axis=1)
        else:
            parts = blocks(len(low), len(_SCAN), MEMORY_BLOCK // 8)
            speeds = np.concatenate([self._search(low[p, None], high[p, None], p) for p in parts])
        if not np.isfinite(speeds).all():
            raise SpecError(
                "problem.flux",
                f"the wave speed f′(u) is not finite for every u between {low.min():.6g} and "
                f"{high.max():.6g}, the range of the data; change the flux or the data",
            )
        return speeds

    def _search(self, low: Array, high: Array, nodes: slice) -> Array:
        u = low + (high - low) * _SCAN
        spacing = (high - low) * _SCAN[1]
        for _ in range(_ZOOMS + 1):
            speeds = np.abs(self.speed(u, nodes))
            if not np.isfinite(speeds).all():
                break
            best = np.take_along_axis(u, speeds.argmax(axis=1)[:, None], axis=1)
            u = np.clip(best + spacing * _ZOOM, low, high)
            spacing = spacing * (_ZOOM[1] - _ZOOM[0])
        return speeds.max(axis=1)

    def inflects(self, low: Array, high: Array) -> Mask:
        """At each node, whether f′ both rises and falls between `low` and `high`."""
        found = []
        for part in blocks(len(low), len(_SCAN), MEMORY_BLOCK // 8):
            speeds = self.speed(low[part, None] + (high - low)[part, None] * _SCAN, part)
            change, noise = np.diff(speeds, axis=1), 1e-12 * np.abs(speeds).max(axis=1)
            found.append((change.max(axis=1) > noise) & (change.min(axis=1) < -noise))
        return np.concatenate(found)

    def turning_points(self, low: float, high: float) -> Array:
        """The local extrema of f between `low` and `high`: a row per node, padded with NaN."""
        count = self._parameters.count
        parts = blocks(count if self.is_random else 1, len(_SCAN), MEMORY_BLOCK // 8)
        found = [self._extrema(low + (high - low) * _SCAN, part) for part in parts]
        points = np.full((count, max(part.shape[1] for part in found)), np.nan)
        for part, extrema in zip(parts, found, strict=True):
            points[part if self.is_random else slice(None), : extrema.shape[1]] = extrema
        return points

    def _extrema(self, scan: Array, nodes: slice) -> Array:
        speeds = self.speed(filled(scan, (nodes.stop - nodes.start, len(scan))), nodes)
        rising = speeds > 0
        turns = (rising[:, 1:] != rising[:, :-1]) & np.isfinite(speeds[:, 1:] + speeds[:, :-1])
        places = np.argsort(~turns, axis=1, kind="stable")[:, : turns.sum(axis=1).max()]
        left, right = scan[places], scan[places + 1]
        starts_rising = np.take_along_axis(rising, places, axis=1)
        for _ in range(_BISECTIONS):
            middle = (left + right) / 2
            before = (self.speed(middle, nodes) > 0) == starts_rising
            left, right = np.where(before, middle, left), np.where(before, right, middle)
        return np.where(np.take_along_axis(turns, places, axis=1), left, np.nan)

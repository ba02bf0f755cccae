"""The flux f(u) at each node of the random space."""

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, blocks, filled
from rankwave.errors import SpecError
from rankwave.formula import parse
from rankwave.solver.calculus import derivative, quadratic_coefficients
from rankwave.solver.parameters import Parameters

_SCAN = np.linspace(0.0, 1.0, 257)
_ZOOM = np.linspace(-1.0, 1.0, 17)
_ZOOMS = 4
_BISECTIONS = 48


class Flux:
    """Methods take u with a row for each node in `nodes`."""

    def __init__(self, text: str, parameters: Parameters) -> None:
        self._formula = parse(text)
        self._parameters = parameters
        self.is_random = parameters.affect(self._formula)
        self.quadratic: tuple[Array, Array] | None = None
        if coefficients := quadratic_coefficients(self._formula, parameters.row()):
            a, b = coefficients
            self.quadratic = filled(a, parameters.count), filled(b, parameters.count)

    def __call__(self, u: Array, nodes: slice) -> Array:
        values = self._formula.evaluate({**self._parameters.column(nodes), "u": u})
        return values if values.shape == u.shape else filled(values, u.shape)

    def speed(self, u: Array, nodes: slice) -> Array:
        """f′(u)."""
        if self.quadratic:
            a, b = self.quadratic
            return 2 * a[nodes, None] * u + b[nodes, None]
        return derivative(self._formula, u, self._parameters.column(nodes))

    def largest_speed(self, low: Array, high: Array) -> float:
        """The largest |f′| between each node's `low` and `high`."""
        if self.quadratic:
            speeds = np.abs(self.speed(np.column_stack([low, high]), slice(None)))
        else:
            parts = blocks(len(low), len(_SCAN), MEMORY_BLOCK // 8)
            speeds = np.array([self._search(low[p, None], high[p, None], p) for p in parts])
        if not np.isfinite(speeds).all():
            raise SpecError(
                "problem.flux",
                f"the wave speed f′(u) is not finite for every u between {low.min():.6g} and "
                f"{high.max():.6g}, the range of the data; change the flux or the data",
            )
        return float(speeds.max())

    def _search(self, low: Array, high: Array, nodes: slice) -> float:
        u = low + (high - low) * _SCAN
        spacing = (high - low) * _SCAN[1]
        for _ in range(_ZOOMS + 1):
            speeds = np.abs(self.speed(u, nodes))
            if not np.isfinite(speeds).all():
                return np.inf
            best = np.take_along_axis(u, speeds.argmax(axis=1)[:, None], axis=1)
            u = np.clip(best + spacing * _ZOOM, low, high)
            spacing = spacing * (_ZOOM[1] - _ZOOM[0])
        return float(speeds.max())

    def has_inflection(self, low: Array, high: Array) -> bool:
        """Whether f′ both rises and falls between `low` and `high`, at any node."""
        for part in blocks(len(low), len(_SCAN), MEMORY_BLOCK // 8):
            speeds = self.speed(low[part, None] + (high - low)[part, None] * _SCAN, part)
            change, noise = np.diff(speeds, axis=1), 1e-12 * np.abs(speeds).max()
            if ((change > noise).any(axis=1) & (change < -noise).any(axis=1)).any():
                return True
        return False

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

"""A problem with its exact solution, the moments of that, and a result's true error."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tests.bank.laws import quadrature


@dataclass(frozen=True)
class Case:
    """`solution(x, **inputs)` takes a row of x and columns of inputs, and gives u or the fields.

    It is taken at `points` even positions and `nodes` values of the inputs. A jump that stands
    still needs many of the first, and one that moves with the inputs many of the second.
    """

    name: str
    problem: dict
    solution: Callable
    points: int = 2048
    nodes: int = 8192
    # The natural scale of each field that may vanish.
    scales: dict = field(default_factory=dict)

    def spec(self, accuracy):
        return {"problem": self.problem, "accuracy": accuracy}

    def moments(self, thinning=1):
        """x, and the mean and the variance there of each field."""
        start, end = self.problem.get("domain", (0, 1))
        points = self.points // thinning
        x = start + (end - start) * (np.arange(points) + 0.5) / points
        values, weights = quadrature(self.problem.get("parameters", {}), self.nodes // thinning)
        # Sums about one solution, so that a large mean does not cancel a small spread.
        middle = len(weights) // 2
        origin = self._fields(x, values, slice(middle, middle + 1))
        sums = {name: np.zeros((2, points)) for name in origin}
        block = max(1, 2**17 // points)
        for first in range(0, len(weights), block):
            rows = slice(first, first + block)
            for name, u in self._fields(x, values, rows).items():
                change = np.broadcast_to(u - origin[name], (len(weights[rows]), points))
                sums[name] += weights[rows] @ change, weights[rows] @ change**2
        return x, {
            name: (np.ravel(origin[name]) + first, np.maximum(second - first**2, 0))
            for name, (first, second) in sums.items()
        }

    def _fields(self, x, values, rows):
        u = self.solution(x, **{name: column[rows, None] for name, column in values.items()})
        return u if isinstance(u, dict) else {"u": u}

    def errors(self, exact, x, computed):
        """The worst field's relative L¹ errors of the mean and of the variance."""
        at, moments = exact
        errors = []
        for name, (mean, variance) in moments.items():
            size = max(np.sqrt(mean**2 + variance).mean(), 1e-3 * self.scales.get(name, 0))
            spread = variance.mean() if variance.mean() > (1e-12 * size) ** 2 else (size / 100) ** 2
            lines = [np.interp(at, x, values) for values in computed[name]]
            errors.append(
                (np.abs(lines[0] - mean).mean() / size, np.abs(lines[1] - variance).mean() / spread)
            )
        return np.max(errors, axis=0)

    def errors_of(self, result, exact):
        fields = {name: result if name == "u" else result[name] for name in exact[1]}
        return self.errors(exact, result.x, {k: (f.mean, f.variance) for k, f in fields.items()})


def problem(initial, t_end, *, parameters=None, **keys):
    return {"initial": initial, "t_end": t_end, "parameters": parameters or {}, **keys}

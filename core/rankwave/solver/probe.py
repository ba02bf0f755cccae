"""A glance at a problem, enough to predict its step count without any large array."""

from dataclasses import dataclass

import numpy as np

from rankwave.arrays import cell_centres
from rankwave.formula import parse
from rankwave.schemes.data import ProblemData
from rankwave.spec.problem import Problem

_POINTS, _CELLS = 32, 64


@dataclass(frozen=True)
class Probe:
    """`flux_size` and `initial_size` count a formula's operations."""

    data: ProblemData
    speed: float
    flux_size: int
    initial_size: int

    def steps(self, cells: int, cfl: float) -> int:
        problem = self.data.problem
        dx = (problem.domain[1] - problem.domain[0]) / cells
        return self.data.step_count(self.speed, dx, problem.t_end, cfl)


def probe(problem: Problem, extremes: dict[str, tuple[float, float]], corners: bool) -> Probe:
    """Look at each input's extremes: together if the basis has `corners`, else one at a time."""
    rng = np.random.default_rng(0)
    nodes = {}
    for index, (name, law) in enumerate(problem.inputs.items()):
        if corners:
            nodes[name] = np.array(extremes[name])[(np.arange(_POINTS) >> index % 5) & 1]
            nodes[name] = np.append(nodes[name], law.ppf(rng.uniform(0.01, 0.99, _POINTS)))
        else:
            nodes[name] = law.ppf(rng.uniform(0.01, 0.99, 2 * _POINTS))
            nodes[name][2 * (index % _POINTS) : 2 * (index % _POINTS) + 2] = extremes[name]
    data = ProblemData(problem, nodes)
    low, high = data.span(cell_centres(problem.domain, _CELLS), problem.t_end)
    return Probe(
        data, data.flux.largest_speed(low, high), _size(problem.flux), _size(problem.initial)
    )


def probe_samples(problem: Problem, count: int) -> Probe:
    levels = np.array([0.5, count - 0.5]) / count
    extremes = {name: tuple(law.ppf(levels)) for name, law in problem.inputs.items()}
    return probe(problem, extremes, corners=False)


def _size(text: str) -> int:
    return parse(text).fold(lambda _: 0, lambda _: 0, lambda _, sizes: 1 + sum(sizes))

"""How finely a reference is computed. It depends on the problem alone, never on the machine."""

from dataclasses import dataclass

from rankwave.solver.probe import Probe, probe_samples
from rankwave.spec.problem import Problem

REFERENCE_CFL = 0.8
SLICE_RESOLUTION = 2048

_EXACT_VALUES = 2**24
_MOST_NODES, _LEAST_NODES = 8192, 64
_NUMERICAL_SECONDS, _SLICE_SECONDS = 4.0, 1.0
_MOST_GAUSS_POINTS = 32


@dataclass(frozen=True)
class Resolution:
    cells: int
    nodes: int
    # The number of inputs, if the nodes are a tensor Gauss rule rather than samples.
    gauss: int = 0

    def halved(self) -> "Resolution":
        """Half the cells, and half the samples or three quarters of the Gauss points per input."""
        if not self.gauss:
            return Resolution(self.cells // 2, max(1, self.nodes // 2))
        points = round(0.75 * self.nodes ** (1 / self.gauss))
        return Resolution(self.cells // 2, points**self.gauss, self.gauss)


def exact_resolution(problem: Problem, cells: int) -> Resolution:
    """`cells` here is the number of points at which the initial formula is sampled."""
    if not problem.inputs:
        return Resolution(max(2**20, 4 * cells), 1)
    samples = max(2048, 4 * cells)
    nodes = _MOST_NODES if len(problem.inputs) > 1 else _MOST_NODES // 2
    while nodes > 1024 and nodes * samples > 2 * _EXACT_VALUES:
        nodes //= 2
    return Resolution(max(samples, _EXACT_VALUES // nodes), nodes)


def solve_seconds(probe: Probe, cells: int) -> float:
    """One node's fine solve."""
    update = probe.update_seconds("muscl")
    return cells * probe.steps(cells, REFERENCE_CFL) * update


def numerical_resolution(problem: Problem, cells: int) -> Resolution:
    """Four times the cells, or twice if that is too costly, and as many nodes as time allows."""
    probe, inputs = probe_samples(problem, 256), len(problem.inputs)
    least = _LEAST_NODES if inputs else 1
    fine = max(4 * cells, 256)
    if least * solve_seconds(probe, fine) > _NUMERICAL_SECONDS:
        fine //= 2
    nodes = least
    while (
        inputs
        and nodes < _MOST_NODES
        and 2 * nodes * solve_seconds(probe, fine) <= _NUMERICAL_SECONDS
    ):
        nodes *= 2
    # Viscosity makes the solution smooth in the inputs, where Gauss rules beat samples by far.
    if problem.viscous and 0 < inputs <= 2:
        return Resolution(
            fine, min(_MOST_GAUSS_POINTS, round(nodes ** (1 / inputs))) ** inputs, inputs
        )
    return Resolution(fine, nodes)


def slice_resolution(problem: Problem, cells: int) -> Resolution | None:
    """What fits in a request's time, or None if not even a coarse picture does."""
    probe = probe_samples(problem, 256)
    for fine in (2 * cells, cells):
        nodes = int(_SLICE_SECONDS / solve_seconds(probe, fine))
        if nodes >= (4 * _LEAST_NODES if fine > cells else _LEAST_NODES // 4):
            return Resolution(fine, nodes)
    return None


def reference_seconds(problem: Problem, cells: int, probe: Probe) -> float:
    """Assumes the exact solution for a steady, inviscid problem with a quadratic flux."""
    if probe.is_quadratic and "t" not in problem.used and not problem.viscous:
        level = exact_resolution(problem, cells)
        return 1.25 * level.cells * level.nodes * (10 + probe.initial_size) * 1e-9
    level = numerical_resolution(problem, cells)
    return 1.2 * level.nodes * solve_seconds(probe, level.cells)

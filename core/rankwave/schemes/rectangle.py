"""The steps along both axes of a rectangle, and the room that they work in."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rankwave.arrays import Array, Subset
from rankwave.schemes import driver, sweeps
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.lines import Lines
from rankwave.schemes.scheme import Scheme, Step


class Rectangle:
    def __init__(self, discrete: Discretisation, increment: bool) -> None:
        self.schemes = [Scheme(discrete, increment=increment, axis=axis) for axis in (0, 1)]
        self._ny, self._nx = discrete.grid.shape
        # An odd number of cache lines apart, the strip's lines do not crowd each other out.
        pitch = (self._ny + 15) // 8 * 8 | 8
        strip = len(discrete.problem.fields) * (sweeps.STRIP + 1) * pitch
        self._room = (
            driver.aligned(discrete.width),
            driver.aligned(strip),
            np.zeros(driver.COEFFICIENTS),
        )

    def own_steps(self, nodes: Subset) -> Callable[..., int]:
        return partial(sweeps.own_steps, self._at(nodes))

    def increments(
        self, u: Array, nodes: Subset, step: Step, axis: int | None, reports: Array
    ) -> None:
        axes = [step.first_axis, 1 - step.first_axis] if axis is None else [axis]
        sweeps.increments(self._at(nodes), np.array(axes), u, step.t, step.dt, reports)

    def _at(self, nodes: Subset) -> sweeps.Plane:
        """It holds until the next call."""
        along, across = (_sweep(scheme, nodes) for scheme in self.schemes)
        return along, across, self._nx, self._ny, *self._room


def _sweep(scheme: Scheme, nodes: Subset) -> sweeps.Sweep:
    assert isinstance(scheme.mesh, Lines)
    strides = np.array([scheme.mesh.stride(p.sampling) for p in scheme.program.profiles], np.int64)
    return scheme.desk, scheme.coefficients[nodes], scheme.profiles(nodes), strides, scheme.order

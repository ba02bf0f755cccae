"""Show functions of many inputs over one or two of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies import InputFunctions
from rankwave.errors import QueryError
from rankwave.result.states import RowMap
from rankwave.spaces import ModalSpace, RandomSpace, TensorSpace
from rankwave.spaces.base import Points
from rankwave.spaces.tensor import tensor_grid
from rankwave.spec.distributions import Atomic, Distribution

_CURVE_POINTS, _SURFACE_POINTS, _SCATTER_POINTS = 161, 33, 1024
_TAIL, _UNLIKELY = 0.005, 1e-4


@dataclass(frozen=True)
class InputView:
    """Where to show functions of the inputs, and how to get their values there."""

    inputs: list[str]
    axes: list[Array]
    held: dict[str, float]
    values_of: RowMap
    is_grid: bool = True

    def body(self, values: Array) -> InputFunctions:
        return InputFunctions(
            layout="grid" if self.is_grid else "scatter",
            inputs=self.inputs,
            axes=[axis.tolist() for axis in self.axes],
            held=self.held,
            values=values.tolist(),
        )


def grid_points(names: Sequence[str], axes: Sequence[Array], held: dict[str, float]) -> Points:
    count = prod(map(len, axes))
    steady = {name: np.full(count, value) for name, value in held.items()}
    return {**steady, **dict(zip(names, tensor_grid(axes), strict=True))}


def input_view(space: RandomSpace, inputs: Sequence[str] | None) -> InputView:
    """A fine grid for a modal basis. The others are shown where they were computed."""
    names = _chosen(space, inputs)
    if not isinstance(space, TensorSpace) or space.law.correlated.intersection(names):
        # Correlated inputs do not fill a grid: its corners are values that never occur together.
        shown = scattered(space)
        named = space.law.named({name: at[shown] for name, at in space.nodes.items()})
        axes = [named[name] for name in names]
        return InputView(names, axes, {}, lambda rows: space.to_nodes(rows)[:, shown], False)
    held = {name: _median(law) for name, law in space.inputs.items() if name not in names}
    if isinstance(space, ModalSpace):
        count = _CURVE_POINTS if len(names) == 1 else _SURFACE_POINTS
        axes = [_axis(space.inputs[name], count) for name in names]
        evaluator = space.evaluator(grid_points(names, axes, held))
        return InputView(names, axes, _named(space, held), evaluator)
    return _nodal_view(space, names, held)


def scattered(space: RandomSpace) -> np.ndarray:
    """The nodes that a scatter shows: the first samples, or the likeliest of a Gauss rule."""
    likeliest = np.argsort(-space.weights, kind="stable")[:_SCATTER_POINTS]
    return likeliest[space.weights[likeliest] > _UNLIKELY * space.weights.max()]


def _named(space: RandomSpace, held: dict[str, float]) -> dict[str, float]:
    """The values of the user's inputs, where these independent ones are held."""
    law = space.law
    named = law.named({name: np.array(held.get(name, 0.0)) for name in law})
    return {
        name: float(named[name]) for name, inner in zip(named, law, strict=True) if inner in held
    }


def _axis(law: Distribution, count: int) -> Array:
    if isinstance(law, Atomic):
        values = law.atoms.values
        return values if len(values) <= count else np.unique(law.ppf(np.linspace(0, 1, count)))
    return np.linspace(*_shown_range(law), count)


def _nodal_view(space: TensorSpace, names: list[str], medians: dict[str, float]) -> InputView:
    nearest = {name: np.abs(space.axes[name] - at).argmin() for name, at in medians.items()}
    shown = [_central_nodes(space.axes[name], space.inputs[name]) for name in names]
    places = {**nearest, **dict(zip(names, tensor_grid(shown), strict=True))}
    flat = np.zeros(prod(map(len, shown)), dtype=int)
    for name, axis in space.axes.items():
        flat = flat * len(axis) + places[name]
    axes = [space.axes[name][nodes] for name, nodes in zip(names, shown, strict=True)]
    held = {name: float(space.axes[name][node]) for name, node in nearest.items()}
    return InputView(names, axes, _named(space, held), lambda rows: space.to_nodes(rows)[:, flat])


def _central_nodes(axis: Array, law: Distribution) -> np.ndarray:
    """The nodes within the shown range, and one beyond it on each side."""
    first, last = np.searchsorted(axis, _shown_range(law))
    return np.arange(max(first - 1, 0), min(last + 1, len(axis)))


def _median(law: Distribution) -> float:
    return float(law.ppf(np.array([0.5]))[0])


def _shown_range(law: Distribution) -> tuple[float, float]:
    """The support, but for the far tails of an unbounded law."""
    if np.isfinite(law.support).all():
        return law.support
    low, high = law.ppf(np.array([_TAIL, 1 - _TAIL]))
    return float(low), float(high)


def _chosen(space: RandomSpace, inputs: Sequence[str] | None) -> list[str]:
    if not inputs:
        return list(space.law.marginals)[:2]
    names = [inputs] if isinstance(inputs, str) else list(inputs)
    if len(names) > 2 or len(set(names)) < len(names) or not set(names) <= {*space.law.marginals}:
        raise QueryError(
            f"inputs: choose one or two different names; {describe_inputs(space)}, not {names}"
        )
    return names


def describe_inputs(space: RandomSpace) -> str:
    return f"this run's random inputs are {list(space.law.marginals)}"

"""The solution at one saved time."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rankwave.arrays import Array, Indices
from rankwave.bodies import InputFunctions
from rankwave.errors import QueryError
from rankwave.result import sampling
from rankwave.result.input_views import describe_inputs, input_view
from rankwave.result.layout import Layout, Point
from rankwave.result.patchy import PatchyState
from rankwave.result.resolution import (
    heed,
    kept_caveats,
    level_caveats,
    resolution,
    threshold_caveats,
)
from rankwave.result.sobol import ByGroup, Sensitivity, sobol_indices
from rankwave.result.states import State
from rankwave.spaces import RandomSpace, TensorSpace
from rankwave.spaces.base import Points
from rankwave.spec.distributions import Discrete

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from rankwave.result.result import Result

# How many singular vectors of a full solution are given unless more are asked for.
_DEFAULT_FACTORS = 16


class Frame:
    """The solution at time `t`. Arrays run over the cell centres `x`, and are made on demand.

    In two dimensions they have the `shape` (ny, nx), over `y` and `x`.
    """

    # For `plot`: the run and the index of its saved time, and a cut's two ends.
    _source: "tuple[Result, int]"
    _line: tuple[Point, Point] | None = None

    def __init__(
        self,
        layout: Layout,
        t: float,
        state: State,
        sampled: Callable[[], Array] | None = None,
    ) -> None:
        self._layout, self._state, self._sampled = layout, state, sampled
        self.t, self.shape = t, layout.counts[::-1]
        self.x, *others = layout.centres
        self.y = others[0] if others else None

    @property
    def inputs(self) -> list[str]:
        """The names of the random inputs, in order."""
        return list(self._state.space.law.marginals)

    @property
    def rank(self) -> int | None:
        """The number of factors, preserved boundary functions included; None for a full method."""
        return self._state.rank

    @cached_property
    def mean(self) -> Array:
        return self._layout.shaped(self._state.mean())

    @cached_property
    def variance(self) -> Array:
        return self._layout.shaped(self._state.variance())

    @property
    def std(self) -> Array:
        """The standard deviation."""
        return np.sqrt(self.variance)

    @cached_property
    def missing(self) -> Array:
        """The probability that a map has no value in each cell. Statistics are over the rest."""
        return self._layout.shaped(self._state.missing())

    @cached_property
    def _scale(self) -> float:
        return float(np.nanmax(np.hypot(self.mean, self.std), initial=0))

    @cached_property
    def resolution(self) -> float:
        """The smallest probability that quantiles and exceedance resolve."""
        return resolution(self._state, self._scale)

    def quantiles(self, levels: Sequence[float] = (0.05, 0.5, 0.95)) -> Array:
        """The quantiles of u in each cell, a row per level. Warns of one beyond `resolution`."""
        found, caveats = self._quantiles(levels)
        heed(caveats)
        return found

    def _quantiles(self, levels: Sequence[float]) -> tuple[Array, list[str]]:
        wanted = sampling.read_levels(levels)
        caveats = level_caveats(self._state, self.resolution, wanted.tolist())
        caveats += kept_caveats(self._state, "The quantiles")
        found = sampling.quantiles(self._state, wanted, self.resolution)
        return self._layout.shaped(found), caveats

    def exceedance(self, threshold: float) -> Array:
        """The probability that u > threshold, in each cell. Warns if all is below `resolution`."""
        found, caveats = self._exceedance(threshold)
        heed(caveats)
        return found

    def _exceedance(self, threshold: float) -> tuple[Array, list[str]]:
        sampling.check_threshold(threshold)
        found = sampling.exceedance(self._state, threshold, self._scale, self.resolution)
        caveats = threshold_caveats(self._state, self.resolution, threshold, found)
        caveats += kept_caveats(self._state, "The probabilities")
        return self._layout.shaped(found), caveats

    def density(self, x: float, y: float | None = None) -> tuple[Array, Array]:
        """Values of u and their density in the cell at `x`. Where u is certain: it, and nothing."""
        found, caveats = self._density(x, y)
        heed(caveats)
        return found

    def _density(self, x: float, y: float | None) -> tuple[tuple[Array, Array], list[str]]:
        found = sampling.density(self._state, self._layout.cell(x, y), self._scale)
        return found, kept_caveats(self._state, "The density's heights")

    def slice_at(
        self, x: float, inputs: Sequence[str] | None = None, y: float | None = None
    ) -> InputFunctions:
        """u in the cell at `x` over one or two inputs, with the others held at their medians."""
        view, cell = input_view(self._state.space, inputs), self._layout.cell(x, y)
        return view.body(self._state.evaluated(view.values_of)(slice(cell, cell + 1)))

    def along(self, start: Point, end: Point) -> "Frame":
        """The cut between two points (x, y). Its own `x` is the distance from `start`."""
        cut = self._picked(*self._layout.line(start, end))
        cut._source, cut._line = self._origin(), (start, end)
        return cut

    def plot(self, kind: str | None = None, *, threshold: float | None = None) -> "go.Figure":
        """As `Result.plot` does, at this time. Of a cut, it draws curves over the distance."""
        result, frame = self._origin()
        return result._plot(kind, frame, threshold, self._line)

    def _origin(self) -> "tuple[Result, int]":
        return self._source

    def _picked(self, cells: Indices, layout: Layout) -> "Frame":
        sampled = self._sampled
        return Frame(
            layout, self.t, self._state.part(cells), sampled and (lambda: sampled()[..., cells])
        )

    def realisation(self, inputs: Mapping[str, float]) -> Array:
        """The solution for one value of each random input. Needs a modal or nodal basis."""
        space = self._polynomials("a realisation at chosen inputs", "use realisations(count), or ")
        if set(inputs) != set(space.law.marginals):
            raise QueryError(f"inputs: give a value for each; {describe_inputs(space)}")
        for name, law in space.law.marginals.items():
            low, high = law.support
            if not (low <= inputs[name] <= high and np.isfinite(inputs[name])):
                raise QueryError(
                    f"{name}: {inputs[name]} is outside its range, {low:g} to {high:g}"
                )
            if isinstance(law, Discrete) and inputs[name] not in law.atoms.values:
                raise QueryError(f"{name}: {inputs[name]} is none of its values, {law.values}")
        values = {name: np.array([value], dtype=float) for name, value in inputs.items()}
        points = space.law.independent(values)
        return self._first_columns(sampling.values_at(self._state, points), 1)[0]

    def realisations(self, count: int = 10) -> tuple[Points, Array]:
        """Up to `count` typical values of the inputs, and the solution for each in a row."""
        if count < 1:
            raise QueryError(f"count: must be at least 1, not {count}")
        points, read = sampling.ensemble(self._state, 1 << (count - 1).bit_length())
        named = self._state.space.law.named({name: at[:count] for name, at in points.items()})
        return named, self._first_columns(read, count)

    def _first_columns(self, read: sampling.CellReader, count: int) -> Array:
        parts = sampling.in_blocks(self._state, read, count)
        return self._layout.shaped(np.hstack([block[:, :count].T.copy() for block in parts]))

    def factors(self, count: int | None = None) -> tuple[Array, Array, Array]:
        """(X, sigma, W) with u = Σ X[i](x) · sigma[i] · W[i](ξ), largest first, with stable signs.

        X[i] has unit L2 norm over the domain. W[i] holds coefficients in the run's orthonormal
        basis. By default: all of a low-rank solution's, and the first 16 of a full one's.
        """
        heed(kept_caveats(self._state, "The factors"))
        return self._factors(count)

    def _factors(self, count: int | None) -> tuple[Array, Array, Array]:
        if count is not None and count < 1:
            raise QueryError(f"count: must be at least 1, not {count}")
        if self.missing.any():
            raise QueryError("factors: this map has no value in some places, and so no factors")
        X, sigma, W = self._state.svd(count or self.rank or _DEFAULT_FACTORS)
        signs = np.where(W @ _sign_probe(self._state.space) < 0, -1.0, 1.0)[:, None]
        root = np.sqrt(self._layout.volume)
        return self._layout.shaped(X * signs / root), sigma * root, W * signs

    @property
    def singular_values(self) -> Array:
        return self.factors()[1]

    def coefficients(self) -> tuple[NDArray[np.int_], Array]:
        """Each orthonormal polynomial's degrees in the inputs, and its coefficient over x.

        An input with E elements has E functions of each degree: its number j has degree j // E.
        """
        space = self._polynomials("polynomial coefficients")
        found = self._state.mapped(space.to_modal)(slice(None)).T.copy()
        return space.indices.copy(), self._layout.shaped(found)

    @cached_property
    def _sobol(self) -> Sensitivity:
        if self._sampled:
            return Sensitivity.of(
                list(self._state.space.law.groups), self._layout.shaped(self._sampled())
            )
        self._polynomials("Sobol indices unasked", "turn on output.sensitivity, or ")
        return Sensitivity(*sobol_indices(self._state, self.mean, self._scale))

    @property
    def sobol_first(self) -> ByGroup:
        """By input, the share of the variance due to it alone. NaN where none is real.

        A random field has one index, and so have correlated inputs, under a name such as "a+b".
        """
        return self._sobol.first

    @property
    def sobol_total(self) -> ByGroup:
        """By input, the share of the variance that it has any part in."""
        return self._sobol.total

    @property
    def sobol_first_interval(self) -> ByGroup | None:
        """Where samples gave the indices: the two ends of their 95% confidence intervals."""
        return self._sobol.first_interval

    @property
    def sobol_total_interval(self) -> ByGroup | None:
        return self._sobol.total_interval

    def _polynomials(self, wanted: str, alternative: str = "") -> TensorSpace:
        """The modal or nodal space, or a QueryError that says why `wanted` cannot be had."""
        space = self._state.space
        if isinstance(self._state, PatchyState):
            raise QueryError(f"this map has no value for some inputs, so it cannot give {wanted}")
        if not isinstance(space, TensorSpace):
            raise QueryError(
                f"a samples basis holds no function between its samples, so it cannot give "
                f'{wanted}; {alternative}set basis.kind to "modal" or "nodal"'
            )
        return space


def _sign_probe(space: RandomSpace) -> Array:
    """A bump where the inputs are large, against which each W[i] is made positive.

    Like orthogonal polynomials, singular functions are seldom near zero at the edge, so the signs
    stay put from frame to frame, and between ranks, bases and methods.
    """
    exponent = np.zeros(len(space.weights))
    for index, scores in enumerate(space.standard_scores()):
        exponent += scores * (1.0 if index == 0 else 4.0)
    return space.project(np.exp(exponent - exponent.max())[None])[0]

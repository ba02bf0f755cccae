"""`rankwave.model`: a spec's quantities as a function of its inputs, for other people's tools."""

import logging
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rankwave.arrays import Array
from rankwave.errors import QueryError, SpecError
from rankwave.local.solving import solve
from rankwave.progress import progress_bar
from rankwave.solver.ensemble.rows import RowAnswers, RowSolver
from rankwave.spec import Spec, load_spec
from rankwave.spec.loading import Source

_MOST_NAMED_ROWS = 5


def model(spec: Spec | Source, threads: int | None = None) -> "Model":
    """A function from an (n, inputs) array to an (n, quantities) array.

    Each row is one plain solve on the spec's grid, whatever its method. A spec with an accuracy is
    solved once, here, to choose that grid.
    """
    checked = load_spec(spec)
    if not checked.problem.inputs:
        raise SpecError("problem.parameters", "a model needs inputs: give some of these a law")
    if not checked.scalars:
        raise SpecError(
            "quantities", "a model needs outputs: add one that is a number, such as integral(u)"
        )
    if checked.accuracy:
        result = solve(checked, threads)
        found, cautions = Model(result.plan, threads), result.warnings
    else:
        found = Model(checked, threads)
        cautions = [*filter(None, [checked.notice]), *found._solver.spec.warnings]
    for caution in cautions:
        logging.getLogger("rankwave").warning(caution)
    return found


class Model:
    """`inputs` and `outputs` name the columns, and `plan` is the spec whose grid it solves on.

    An input is given in its own units, correlated or not. A random field takes a column for each
    of its terms, which are standard normal. `bounds` has each input's least and greatest value.
    """

    def __init__(self, plan: Spec, threads: int | None) -> None:
        self.plan, self._law = plan, plan.problem.inputs
        self._solver, self._threads = RowSolver(plan, threads), threads
        self.inputs, self.outputs = list(self._law.marginals), list(plan.scalars)
        self.bounds = np.array([law.support for law in self._law.marginals.values()], dtype=float)

    def __repr__(self) -> str:
        return f"<Model ({', '.join(self.inputs)}) -> ({', '.join(self.outputs)})>"

    def __reduce__(self) -> tuple[Any, ...]:
        """So that a pool of processes can take it."""
        return _restored, (self.plan.to_dict(), self._threads)

    def __call__(self, inputs: ArrayLike, *, strict: bool = False) -> Array:
        """A row of outputs for each row of inputs, which no other row affects.

        A table with named columns is read by name, and a single row gives a single row. A quantity
        that has no value is NaN. So is a row that diverges or is not physical, with a warning;
        if `strict`, its error is raised.
        """
        table = self._table(inputs, "inputs")
        rows = np.atleast_2d(table)
        with progress_bar(None, "Solving") as show:
            values, failures = self._evaluate(rows, lambda share: show("Solving", share))
        if failures and strict:
            raise failures[min(failures)]
        if outside := self._outside(rows):
            warnings.warn(outside, RuntimeWarning, stacklevel=2)
        if failures:
            named = _listed(sorted(failures), len(rows))
            cause = failures[min(failures)]
            warnings.warn(f"The outputs are NaN in {named}. {cause}", RuntimeWarning, stacklevel=2)
        return values if table.ndim == 2 else values[0]

    def inputs_at(self, levels: ArrayLike) -> Array:
        """Inputs that follow the spec's laws and correlations, from points of the unit cube."""
        table = self._table(levels, "levels")
        if not ((table >= 0) & (table <= 1)).all():
            raise QueryError("levels: each must lie between 0 and 1")
        # A Sobol sequence starts at 0, where an unbounded law has no value.
        columns = np.clip(np.atleast_2d(table), 2.0**-53, 1 - 2.0**-53).T
        laws = zip(self._law.items(), columns, strict=True)
        named = self._law.named({name: law.ppf(at) for (name, law), at in laws})
        return np.column_stack(list(named.values())).reshape(table.shape)

    def _evaluate(self, rows: Array, report: Callable[[float], None]) -> RowAnswers:
        return self._solver.solve(dict(zip(self.inputs, rows.T.copy(), strict=True)), report)

    def _table(self, given: Any, what: str) -> Array:
        columns = f"a column for each of {', '.join(self.inputs)}"
        is_named = hasattr(given, "keys") and any(isinstance(key, str) for key in given.keys())  # noqa: SIM118
        if is_named and (absent := [name for name in self.inputs if name not in given]):
            raise QueryError(f"{what}: expected {columns}, but there is none named {absent[0]}")
        try:
            if is_named:
                given = np.stack(np.broadcast_arrays(*(given[name] for name in self.inputs)), -1)
            table = np.asarray(given).astype(float, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            raise QueryError(f"{what}: expected real numbers, with {columns}") from None
        if table.ndim not in (1, 2) or table.shape[-1] != len(self.inputs):
            raise QueryError(f"{what}: expected {columns}, not the shape {table.shape}")
        if len(faults := np.argwhere(~np.isfinite(np.atleast_2d(table)))):
            row, column = faults[0]
            raise QueryError(f"{what}: {self.inputs[column]} is not finite in row {row}")
        return table

    def _outside(self, rows: Array) -> str | None:
        is_outside = (rows < self.bounds[:, 0]) | (rows > self.bounds[:, 1])
        if not is_outside.any():
            return None
        column = int(is_outside.any(axis=0).argmax())
        low, high = self.bounds[column]
        named = _listed(np.flatnonzero(is_outside[:, column]).tolist(), len(rows))
        return (
            f"{self.inputs[column]} is outside its law's range, {low:g} to {high:g}, in {named}. "
            "The grid may be too coarse there: widen the law."
        )


def _restored(plan: dict[str, Any], threads: int | None) -> Model:
    return Model(load_spec(plan), threads)


def _listed(rows: list[int], count: int) -> str:
    shown = [*map(str, rows[:_MOST_NAMED_ROWS]), *["…"] * (len(rows) > _MOST_NAMED_ROWS)]
    return "this row" if count == 1 else f"{len(rows):,} of {count:,} rows ({', '.join(shown)})"

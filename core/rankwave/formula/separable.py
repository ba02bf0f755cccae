"""Evaluate a formula on a grid of rows × columns, with sums of separable terms as one product.

A random field such as Σ aₖ·sin(kπx) would otherwise cost several passes over the grid per term.
"""

from collections.abc import Callable

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.operations import OPERATIONS
from rankwave.formula.parts import Expression, Values

# Terms, each a factor that varies down the rows times one that varies along the columns.
_Terms = list[tuple[Array, Array]]
_Value = Array | _Terms
_ONE = np.ones(())


def evaluate_on_grid(formula: Expression, values: Values) -> Array:
    """Like `formula.evaluate`, for values that are numbers, rows or columns."""
    with np.errstate(all="ignore"):
        return _formed(_folded(formula, values))


def map_rows(formula: Expression, values: Values, linear: Callable[[Array], Array]) -> Array:
    """`linear` of the formula on the grid. It maps each row alone, and so can act on the terms."""
    with np.errstate(all="ignore"):
        value = _folded(formula, values)
        if not isinstance(value, list):
            return linear(np.atleast_2d(value))
        left, right = _factors(value)
        return left @ linear(right)


def _folded(formula: Expression, values: Values) -> _Value:
    return formula.fold(np.asarray, lambda name: np.asarray(values[name]), _combine)


def _combine(op: str, arguments: list[_Value]) -> _Value:
    arrays = [argument for argument in arguments if not isinstance(argument, list)]
    if len(arrays) < len(arguments) or _spans_grid(np.broadcast(*arrays).shape):
        terms = [_as_terms(argument) for argument in arguments]
        match op, terms:
            case "+", [list(left), list(right)]:
                return left + right
            case "-", [list(left), list(right)]:
                return left + [(-down, along) for down, along in right]
            case "neg", [list(only)]:
                return [(-down, along) for down, along in only]
            case ("*", [[(a, b)], list(many)]) | ("*", [list(many), [(a, b)]]):
                return [(a * down, b * along) for down, along in many]
            case "/", [list(many), [(a, b)]]:
                return [(down / a, along / b) for down, along in many]
    return np.asarray(OPERATIONS[op](*map(_formed, arguments)))


def _spans_grid(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and min(shape) > 1


def _as_terms(value: _Value) -> _Terms | None:
    if isinstance(value, list):
        return value
    if _spans_grid(value.shape):
        return None
    return [(value, _ONE)] if value.ndim == 2 and len(value) > 1 else [(_ONE, value)]


def _formed(value: _Value) -> Array:
    return np.matmul(*_factors(value)) if isinstance(value, list) else value


def _factors(value: _Terms) -> tuple[Array, Array]:
    height = max(down.size for down, _ in value)
    width = max(along.size for _, along in value)
    left, right = np.empty((height, len(value))), np.empty((len(value), width))
    for index, (down, along) in enumerate(value):
        left[:, index], right[index] = down.ravel(), along.ravel()
    return left, right

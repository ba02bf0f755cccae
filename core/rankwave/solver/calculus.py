"""What the solver needs to know of a formula in u: its derivative, and if it is a quadratic."""

from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from rankwave.arrays import Array
from rankwave.formula import OPERATIONS, Formula

Values = Mapping[str, Array | float]

# The partial derivatives of each operation, from its value and its arguments. An operation that is
# not listed is piecewise constant.
_PARTIALS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "+": lambda _, a, b: (1.0, 1.0),
    "-": lambda _, a, b: (1.0, -1.0),
    "neg": lambda _, a: (-1.0,),
    "*": lambda _, a, b: (b, a),
    "/": lambda value, a, b: (1 / b, -value / b),
    "**": lambda value, a, b: (np.where(b == 0, 0.0, b * a ** (b - 1)), value * np.log(a)),
    "min": lambda _, a, b: (a <= b, a > b),
    "max": lambda _, a, b: (a >= b, a < b),
    "where": lambda _, test, a, b: (0.0, test != 0, test == 0),
    "mod": lambda _, a, b: (1.0, -np.floor(a / b)),
    "atan2": lambda _, a, b: (b / (a * a + b * b), -a / (a * a + b * b)),
    "abs": lambda _, a: (np.where(a < 0, -1.0, 1.0),),
    "sqrt": lambda value, a: (0.5 / value,),
    "exp": lambda value, a: (value,),
    "log": lambda _, a: (1 / a,),
    "log2": lambda _, a: (1 / (a * np.log(2)),),
    "log10": lambda _, a: (1 / (a * np.log(10)),),
    "sin": lambda _, a: (np.cos(a),),
    "cos": lambda _, a: (-np.sin(a),),
    "tan": lambda value, a: (1 + value**2,),
    "asin": lambda _, a: (1 / np.sqrt(1 - a * a),),
    "acos": lambda _, a: (-1 / np.sqrt(1 - a * a),),
    "atan": lambda _, a: (1 / (1 + a * a),),
    "sinh": lambda _, a: (np.cosh(a),),
    "cosh": lambda _, a: (np.sinh(a),),
    "tanh": lambda value, a: (1 - value**2,),
    "erf": lambda _, a: (2 / np.sqrt(np.pi) * np.exp(-a * a),),
}

_Dual = tuple[Any, Any | None]
_Polynomial = list[Any] | None


def derivative(formula: Formula, u: Array, values: Values) -> Array:
    """∂formula/∂u at `u`, by forward-mode differentiation."""

    def name(identifier: str) -> _Dual:
        return (u, 1.0) if identifier == "u" else (np.asarray(values[identifier]), None)

    with np.errstate(all="ignore"):
        _, slope = formula.fold(lambda number: (np.float64(number), None), name, _chain_rule)
    return np.zeros_like(u) + (0.0 if slope is None else slope)


def _chain_rule(op: str, arguments: list[_Dual]) -> _Dual:
    points, slopes = zip(*arguments, strict=True)
    value = np.asarray(OPERATIONS[op](*points), dtype=float)
    if op not in _PARTIALS or all(slope is None for slope in slopes):
        return value, None
    # A branch that is not taken may have no derivative, as in where(u > 0, sqrt(u), 0).
    return value, sum(
        np.where((partial == 0) | (slope == 0), 0.0, partial * slope)
        for partial, slope in zip(_PARTIALS[op](value, *points), slopes, strict=True)
        if slope is not None
    )


def quadratic_coefficients(formula: Formula, values: Values) -> tuple[Array, Array] | None:
    """(a, b) if the formula is a·u² + b·u + c by its structure, else None."""

    def name(identifier: str) -> _Polynomial:
        return [0.0, 1.0] if identifier == "u" else [np.asarray(values[identifier])]

    with np.errstate(all="ignore"):
        polynomial = formula.fold(lambda number: [np.float64(number)], name, _combine)
    if polynomial is None:
        return None
    b, a = [*polynomial, 0.0, 0.0][1:3]
    return np.asarray(a, dtype=float), np.asarray(b, dtype=float)


def _combine(op: str, arguments: list[_Polynomial]) -> _Polynomial:
    known = [argument for argument in arguments if argument is not None]
    if len(known) < len(arguments):
        return None
    operation = OPERATIONS[op]
    if all(len(argument) == 1 for argument in known):
        return [np.asarray(operation(*(argument[0] for argument in known)), dtype=float)]
    match op, known:
        case ("+" | "-" | "neg", _):
            return [operation(*terms) for terms in zip_longest(*known, fillvalue=0.0)]
        case "*", [left, right]:
            return _product(left, right)
        case "/", [left, [divisor]]:
            return [term / divisor for term in left]
        case "**", [base, [power]] if np.ndim(power) == 0 and power in (1, 2):
            return base if power == 1 else _product(base, base)
        case "where", [[test], *branches]:
            return [operation(test, *terms) for terms in zip_longest(*branches, fillvalue=0.0)]
    return None


def _product(left: list[Any], right: list[Any]) -> _Polynomial:
    if len(left) + len(right) > 4:
        return None
    terms: list[Any] = [0.0] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            terms[i + j] = terms[i + j] + a * b
    return terms

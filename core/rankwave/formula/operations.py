"""The operations that a formula may use, as NumPy functions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rankwave.formula.curves import Curve
from rankwave.formula.surfaces import Surface

Operation = Callable[..., np.ndarray]


def _power(base: Any, exponent: Any) -> np.ndarray:
    # Fluxes are mostly low powers, and multiplying is many times quicker than pow().
    if np.ndim(exponent) == 0 and exponent in (2, 3, 4):
        square = np.square(base)
        return square if exponent == 2 else square * (base if exponent == 3 else square)
    return np.power(base, exponent)


def _erf(value: Any) -> np.ndarray:
    from scipy.special import erf

    return erf(value)


def _as_number(test: Operation) -> Operation:
    return lambda *args: test(*args).astype(np.float64)


# These give booleans, which NumPy would add as `or` and refuse to negate.
TESTS: dict[str, Operation] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}

UNARY_FUNCTIONS: dict[str, Operation] = {
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "floor": np.floor,
    "ceil": np.ceil,
    "erf": _erf,
    "heaviside": lambda value: np.heaviside(value, 0.5),
}


class _Operations(dict[str, Operation]):
    def __missing__(self, op: str) -> Operation:
        if isinstance(op, Curve | Surface):
            return op
        raise KeyError(op)


OPERATIONS = _Operations(
    {
        "+": np.add,
        "-": np.subtract,
        "*": np.multiply,
        "/": np.divide,
        "**": _power,
        "neg": np.negative,
        "where": np.where,
        "min": np.minimum,
        "max": np.maximum,
        "atan2": np.arctan2,
        "mod": np.mod,
        **{op: _as_number(test) for op, test in TESTS.items()},
        **UNARY_FUNCTIONS,
    }
)

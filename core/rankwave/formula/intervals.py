"""Interval arithmetic: the least and greatest value of each operation, up to rounding.

Where an operation is undefined for some of its arguments, the bounds are infinite. For a
root, a logarithm or an arc that has no value at all, they are NaN.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from rankwave.formula.curves import Curve
from rankwave.formula.operations import OPERATIONS
from rankwave.formula.surfaces import Surface

# The two ends, each a number or an array. In a single point they are one object.
Interval = tuple[Any, Any]

_ANYTHING = (-np.inf, np.inf)


def apply(op: str, arguments: list[Interval]) -> Interval:
    if all(low is high for low, high in arguments):
        value = OPERATIONS[op](*(low for low, _ in arguments))
        return value, value
    if isinstance(op, Surface):
        low, high = op.bounds(*arguments)
    else:
        low, high = op.bounds(*arguments[0]) if isinstance(op, Curve) else _RULES[op](*arguments)
    if op in (*_PARTIAL, "acos"):
        is_one_sided = (arguments[0][0] > 0) | (arguments[0][1] < 0)
        is_void = np.isnan(low) & np.isnan(high) & is_one_sided
        return _choose(np.isnan(low + high) & ~is_void, _ANYTHING, (low, high))
    # What is not a number, such as ∞ − ∞, could be anything.
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def least_size(a: Interval) -> Any:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0)


def greatest_size(a: Interval) -> Any:
    return np.maximum(-a[0], a[1])


def truth(a: Interval) -> Interval:
    """Whether `a` must be true, and whether it may be."""
    return (a[0] > 0) | (a[1] < 0), (a[0] != 0) | (a[1] != 0)


def _ends(a: Interval) -> tuple[Any, ...]:
    return a[:1] if a[0] is a[1] else a


def _corners(op: str, a: Interval, b: Interval) -> Interval:
    corners = [OPERATIONS[op](p, q) for p in _ends(a) for q in _ends(b)]
    return reduce(np.fmin, corners), reduce(np.fmax, corners)


def _choose(condition: Any, a: Interval, b: Interval) -> Interval:
    return np.where(condition, a[0], b[0]), np.where(condition, a[1], b[1])


def _divide(a: Interval, b: Interval) -> Interval:
    if b[0] is b[1]:
        return _corners("/", a, b)
    # A zero at an end takes the sign of the values beside it.
    quotient = _corners("/", a, (b[0] + 0.0, -(0.0 - b[1])))
    return _choose((b[0] < 0) & (b[1] > 0), _ANYTHING, quotient)


def _power(base: Interval, exponent: Interval) -> Interval:
    low, high = _corners("**", (least_size(base), greatest_size(base)), exponent)
    if not np.any(base[0] < 0):
        return low, high
    other = _choose(base[0] < 0, _ANYTHING, (low, high))
    if exponent[0] is not exponent[1]:
        return other
    power = exponent[0]
    if np.all(power % 2 == 0):
        return low, high
    has_pole = (power < 0) & (base[0] <= 0) & (base[1] >= 0)
    odd = _choose(has_pole, _ANYTHING, _corners("**", base, exponent))
    return _choose(power % 2 == 0, (low, high), _choose(power % 2 == 1, odd, other))


def _mod(a: Interval, b: Interval) -> Interval:
    first, last = np.floor(_divide(a, b))
    any_lap = np.minimum(b[0], 0.0), np.maximum(b[1], 0.0)
    return _choose(first == last, _corners("mod", a, b), any_lap)


def _atan2(y: Interval, x: Interval) -> Interval:
    meets_cut = (x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0)
    return _choose(meets_cut, (-np.pi, np.pi), _corners("atan2", y, x))


def _where(condition: Interval, a: Interval, b: Interval) -> Interval:
    must, may = truth(condition)
    either = np.fmin(a[0], b[0]), np.fmax(a[1], b[1])
    return _choose(must, a, _choose(may, either, b))


def _reaches(a: Interval, phase: float, period: float) -> Any:
    return np.floor((a[1] - phase) / period) >= (a[0] - phase) / period


def _wave(op: str, crest: float) -> Callable[[Interval], Interval]:
    def rule(a: Interval) -> Interval:
        first, last = OPERATIONS[op](a[0]), OPERATIONS[op](a[1])
        return (
            np.where(_reaches(a, crest + np.pi, 2 * np.pi), -1.0, np.minimum(first, last)),
            np.where(_reaches(a, crest, 2 * np.pi), 1.0, np.maximum(first, last)),
        )

    return rule


def _rising(op: str) -> Callable[[Interval], Interval]:
    return lambda a: (OPERATIONS[op](a[0]), OPERATIONS[op](a[1]))


def _test(rule: Callable[..., Interval]) -> Callable[..., Interval]:
    def as_numbers(*arguments: Interval) -> Interval:
        must, may = rule(*arguments)
        return must.astype(np.float64), may.astype(np.float64)

    return as_numbers


def _equal(a: Interval, b: Interval) -> Interval:
    return (a[0] == b[1]) & (a[1] == b[0]), (a[0] <= b[1]) & (b[0] <= a[1])


def _opposite(a: Interval) -> Interval:
    return ~a[1], ~a[0]


_RISING = ("atan", "sinh", "tanh", "exp", "erf", "sign", "floor", "ceil", "heaviside")
_PARTIAL = ("asin", "sqrt", "log", "log2", "log10")
_RULES: dict[str, Callable[..., Interval]] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": lambda a, b: _corners("*", a, b),
    "/": _divide,
    "**": _power,
    "neg": lambda a: (-a[1], -a[0]),
    "where": _where,
    "min": lambda a, b: (np.minimum(a[0], b[0]), np.minimum(a[1], b[1])),
    "max": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "atan2": _atan2,
    "mod": _mod,
    "<": _test(lambda a, b: (a[1] < b[0], a[0] < b[1])),
    "<=": _test(lambda a, b: (a[1] <= b[0], a[0] <= b[1])),
    ">": _test(lambda a, b: (a[0] > b[1], a[1] > b[0])),
    ">=": _test(lambda a, b: (a[0] >= b[1], a[1] >= b[0])),
    "==": _test(_equal),
    "!=": _test(lambda a, b: _opposite(_equal(a, b))),
    "and": _test(lambda a, b: tuple(map(np.logical_and, truth(a), truth(b)))),
    "or": _test(lambda a, b: tuple(map(np.logical_or, truth(a), truth(b)))),
    "not": _test(lambda a: _opposite(truth(a))),
    "sin": _wave("sin", np.pi / 2),
    "cos": _wave("cos", 0.0),
    "tan": lambda a: _choose(_reaches(a, np.pi / 2, np.pi), _ANYTHING, _rising("tan")(a)),
    "acos": lambda a: _rising("acos")(a)[::-1],
    "cosh": lambda a: (np.cosh(least_size(a)), np.cosh(greatest_size(a))),
    "abs": lambda a: (least_size(a), greatest_size(a)),
    **{op: _rising(op) for op in (*_RISING, *_PARTIAL)},
}

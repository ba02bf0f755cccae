"""How much of a formula a few points of an interval could miss: a jump, a kink or a narrow pulse.

Each operation is judged alone, by how far its argument moves on the operation's own scale. So a
small pulse shows on a steep slope, where the range of the whole would hide it.
"""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from rankwave.formula.curves import Curve
from rankwave.formula.intervals import Interval, apply, greatest_size, least_size, truth
from rankwave.formula.operations import TESTS
from rankwave.formula.parts import Expression, Values
from rankwave.formula.surfaces import Surface

JUMPS = {*TESTS, "sign", "floor", "ceil", "heaviside"}
# A three-point Gauss rule misses about (s/8)⁶ of a function that moves by s of its own scales.
_SCALES, _ORDER = 8.0, 6


class Rough(NamedTuple):
    """An operation's bounds, and an estimate of what points miss of it: None for nothing."""

    span: Interval
    amount: Any = None


def roughness(
    formula: Expression, values: Values, ranges: dict[str, Interval], pieces: Any = 1.0
) -> tuple[Any, Any, Any]:
    """The formula's bounds, and what Gauss rules on `pieces` equal parts of `ranges` may miss."""

    def point(value: Any) -> Rough:
        value = np.asarray(value, dtype=np.float64)
        return Rough((value, value))

    def name(name: str) -> Rough:
        return Rough(ranges[name]) if name in ranges else point(values[name])

    def call(op: str, arguments: list[Rough]) -> Rough:
        span = apply(op, [argument.span for argument in arguments])
        amount = None if span[0] is span[1] else _amount(op, arguments, span, pieces)
        return Rough(span, None if amount is None else np.fmin(amount, _width(span)))

    with np.errstate(all="ignore"):
        (low, high), amount = formula.fold(point, name, call)
    return low, high, 0.0 if amount is None else amount


def _width(span: Interval) -> Any:
    return np.fmin(span[1] - span[0], np.inf)


def _total(amounts: list[Any]) -> Any:
    present = [amount for amount in amounts if amount is not None]
    return reduce(np.add, present) if present else None


def _scaled(a: Rough, factor: Interval) -> Any:
    return None if a.amount is None else a.amount * greatest_size(factor)


def _passed(a: Rough, span: Interval) -> Any:
    """What a table passes on of its argument's amount."""
    return None if a.amount is None else _width(span) * a.amount / (_width(a.span) + 1e-300)


def _amount(op: str, arguments: list[Rough], span: Interval, pieces: Any) -> Any:
    a, b = arguments[0], arguments[-1]
    if op in JUMPS:
        return np.inf
    if isinstance(op, Curve):
        return _total([op.missed(*a.span, pieces), _passed(a, span)])
    if isinstance(op, Surface):
        return _total([op.missed(a.span, b.span, pieces), _passed(a, span), _passed(b, span)])
    if op in ("+", "-", "neg"):
        return _total([argument.amount for argument in arguments])
    if op == "*":
        return _total([_scaled(a, b.span), _scaled(b, a.span)])
    if op == "/":
        inverse = apply("/", [(np.float64(1),) * 2, b.span])
        if inverse[0] is inverse[1]:
            return _scaled(a, inverse)
        rough = Rough(inverse, _curved("log", [b], inverse, pieces))
        return _total([_scaled(a, inverse), _scaled(rough, a.span)])
    if op == "where":
        must, may = truth(a.span)
        return _branch(must, arguments[1], ~may, b)
    if op in ("min", "max"):
        below, above = a.span[1] <= b.span[0], a.span[0] >= b.span[1]
        return _branch(below, a, above, b) if op == "min" else _branch(above, a, below, b)
    if op == "abs":
        return _branch(a.span[0] >= 0, a, a.span[1] <= 0, a)
    if op == "mod":
        first, last = np.floor(apply("/", [a.span, b.span]))
        within = _total([0.0, a.amount, _scaled(b, (first, last))])
        return np.where(first == last, within, np.inf)
    return _curved(op, arguments, span, pieces)


def _branch(is_first: Any, first: Rough, is_second: Any, second: Rough) -> Any:
    """The amount of the branch that holds throughout; without one, everything."""
    one, other = (0.0 if side.amount is None else side.amount for side in (first, second))
    return np.where(is_first, one, np.where(is_second, other, np.inf))


def _curved(op: str, arguments: list[Rough], span: Interval, pieces: Any) -> Any:
    """A smooth function passes on its arguments' rough share, and adds its own curvature."""
    shares = [a.amount / (_width(a.span) + 1e-300) for a in arguments if a.amount is not None]
    moved = _movement(op, [argument.span for argument in arguments], span)
    if moved is not None:
        shares.append((moved / (_SCALES * pieces)) ** _ORDER)
    return _width(span) * np.fmin(_total(shares), 1.0) if shares else None


def _movement(op: str, arguments: list[Interval], span: Interval) -> Any:
    """How far the argument moves, in lengths over which the function changes its shape."""
    a, b = arguments[0], arguments[-1]
    if op in ("sin", "cos", "exp", "sinh", "cosh"):
        return _width(a)
    if op in ("tanh", "erf"):
        return 2 * _width(a)
    if op == "**" and b[0] is not b[1]:
        return np.log(span[1] / span[0]) + 3 * _width(a) / least_size(a)
    if op == "**" and np.ndim(b[0]) == 0 and b[0] in (0, 1, 2, 3, 4):
        return None
    if op == "**":
        return (np.abs(b[0]) + 3) * _width(a) / least_size(a)
    if op == "atan2":
        radius = np.hypot(least_size(a), least_size(b))
        return np.where(_width(span) > np.pi, np.inf, 3 * (_width(a) + _width(b)) / radius)
    # The rest change on the scale of their distance from a singularity.
    if op == "tan":
        return 3 * _width(a) * np.hypot(1.0, greatest_size(span))
    if op == "atan":
        return 3 * _width(a) / np.hypot(1.0, least_size(a))
    if op in ("asin", "acos"):
        return 3 * _width(a) / np.maximum(1 - greatest_size(a), 0.0)
    return 3 * _width(a) / least_size(a)

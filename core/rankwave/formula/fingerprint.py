"""A digest that formulas share when floating point cannot tell them apart.

It sees through the order of commuting operands, mirrored comparisons, a square written as a
product, and where signs and powers of two stand in a product: u**2/2 is 0.5*u*u. Regrouping a sum
changes its rounding, so that makes another formula.
"""

import math
from hashlib import sha256
from typing import NamedTuple

from rankwave.formula.program import Program, fold

_COMMUTING = ("+", "==", "!=", "and", "or", "min", "max")
_MIRRORED = {">": "<", ">=": "<="}
_ONE = "1"


class _Term(NamedTuple):
    """sign · 2**exponent · core"""

    core: str
    sign: int = 1
    exponent: int = 0


def fingerprint(program: Program) -> str:
    return _digest(*fold(program, _number, _Term, _call))


def _digest(*parts: object) -> str:
    return "#" + sha256(repr(parts).encode()).hexdigest()


def _number(value: float) -> _Term:
    mantissa, exponent = math.frexp(value)
    return _Term(_ONE if mantissa == 0.5 else repr(mantissa), 1, exponent - 1)


def _call(op: str, args: list[_Term]) -> _Term:
    left, right = args[0], args[-1]
    if op == "neg":
        return left._replace(sign=-left.sign)
    if op == "-":
        return _call("+", [left, _call("neg", [right])])
    if op == "**" and right == _number(2.0):
        return _call("*", [left, left])
    if op == "*":
        cores = sorted(term.core for term in args if term.core != _ONE) or [_ONE]
        core = cores[0] if len(cores) == 1 else _digest(op, *cores)
        return _Term(core, left.sign * right.sign, left.exponent + right.exponent)
    if op == "/":
        core = left.core if right.core == _ONE else _digest(op, left.core, right.core)
        return _Term(core, left.sign * right.sign, left.exponent - right.exponent)
    if op in _MIRRORED:
        return _call(_MIRRORED[op], [right, left])
    return _Term(_digest(op, *map(tuple, sorted(args) if op in _COMMUTING else args)))

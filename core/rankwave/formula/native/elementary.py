"""Functions in terms of what a processor does on whole vectors.

LLVM would call the C library a lane at a time, which is ten times slower. Besides arithmetic these
use three operations on a number's bits: `exponent`, `mantissa` and `two_to`.
"""

import math
from collections.abc import Callable, Sequence

from rankwave.formula.graph import ONE, Expr, call, clip, constant, least, sqrt, where

# Adding this and taking it away rounds to a whole number.
_ROUNDER = 1.5 * 2.0**52
# log 2 in two parts, the first of which has exact multiples.
_LOG_2_HIGH = 0.693147180369123816490
_LOG_2_LOW = 1.90821492927058770002e-10
_HIGHEST_PRODUCT = 32


def _series(x: Expr, coefficients: Sequence[float]) -> Expr:
    """In pairs of terms, which halves the chain of dependent operations."""
    if len(coefficients) == 1:
        return constant(coefficients[0])
    square, result = x * x, constant(0)
    for low, high in reversed(list(zip(coefficients[::2], coefficients[1::2], strict=True))):
        result = result * square + (high * x + low)
    return result


def _exp(x: Expr) -> Expr:
    x = clip(x, -746, 710)
    k = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    rest = (x - k * _LOG_2_HIGH) - k * _LOG_2_LOW
    half = (0.5 * k + _ROUNDER) - _ROUNDER
    near_one = _series(rest, [1 / math.factorial(power) for power in range(14)])
    return near_one * call("two_to", half) * call("two_to", k - half)


def _log(x: Expr) -> Expr:
    mantissa = call("mantissa", x)
    is_high = mantissa > math.sqrt(2)
    near_one, k = where(is_high, 0.5 * mantissa, mantissa), call("exponent", x) + is_high
    s = (near_one - 1) / (near_one + 1)
    value = k * math.log(2) + s * _series(s * s, [2 / odd for odd in range(1, 21, 2)])
    return where(x > 0, where(x < math.inf, value, x), where(x >= 0, -math.inf, math.nan))


def _tanh(x: Expr) -> Expr:
    # Near zero, the quotient would lose its digits to cancellation.
    small = x * _series(x * x, [1, -1 / 3, 2 / 15, -17 / 315, 62 / 2835, -1382 / 155925])
    return where(abs(x) < 0.06, small, 1 - 2 / (_exp(2 * x) + 1))


def _cosh(x: Expr) -> Expr:
    return 0.5 * (_exp(x) + 1 / _exp(x))


def _power(base: Expr, power: Expr) -> Expr:
    if power.op == "number" and not power.value.is_integer():
        return _exp(power * _log(base))
    size = _exp(power * _log(abs(base)))
    half = 0.5 * power - call("floor", 0.5 * power)
    of_negative = where(half, where(half - 0.5, math.nan, -size), size)
    return where(power, where(base < 0, of_negative, size), 1)


def as_products(base: Expr, power: Expr) -> Expr | None:
    """A small whole or half power by multiplying, which is quicker and as accurate."""
    if power.op != "number" or abs(power.value) > _HIGHEST_PRODUCT or power.value % 0.5:
        return None
    result, square = sqrt(base) if power.value % 1 else ONE, base
    for bit in reversed(f"{int(abs(power.value)):b}"):
        result, square = result * square if bit == "1" else result, square * square
    return 1 / result if power.value < 0 else result


def _mod(a: Expr, b: Expr) -> Expr:
    rest = call("fmod", a, b)
    return where(rest * b < 0, rest + b, rest)


def refined_root(x: Expr) -> Expr:
    """A finite number's, by Newton's method from AVX-512's estimate. On Intel's processors that
    takes a third of the time, and leaves the divider free."""
    rough = least(call("rsqrt14", x), 1e300)
    near, half = x * rough, 0.5 * rough
    error = 0.5 - near * half
    near, half = call("fma", near, error, near), call("fma", half, error, half)
    return near + half * call("fma", -near, near, x)


EVERYWHERE: dict[str, Callable[..., Expr]] = {
    "sign": lambda x: where(x > 0, 1, where(x < 0, -1, x)),
    "heaviside": lambda x: where(x > 0, 1, where(x < 0, 0, x + 0.5)),
    "mod": _mod,
}
ON_VECTORS: dict[str, Callable[..., Expr]] = {
    "exp": _exp,
    "log": _log,
    "log2": lambda x: _log(x) * (1 / math.log(2)),
    "log10": lambda x: _log(x) * (1 / math.log(10)),
    "tanh": _tanh,
    "cosh": _cosh,
    "sinh": lambda x: _tanh(x) * _cosh(x),
    "**": _power,
}

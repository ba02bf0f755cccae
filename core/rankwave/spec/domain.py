"""The interval or the rectangle that a problem is posed on."""

import math
from typing import Any

import numpy as np

from rankwave.errors import SpecError
from rankwave.spec.section import inside
from rankwave.spec.spelling import quote
from rankwave.spec.values import parse_number

Interval = tuple[float, float]
Domain = Interval | tuple[Interval, Interval]
COORDINATES = ("x", "y")


def read_domain(value: Any) -> Domain:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not is_rectangle(value):
        return _read_interval(value, "[0, 1], or [[0, 2], [0, 1]] for a rectangle")
    axes = []
    for name, ends in zip(COORDINATES, value, strict=True):
        with inside(name):
            axes.append(_read_interval(ends, "[0, 1]"))
    return axes[0], axes[1]


def is_rectangle(value: Any) -> bool:
    """Whether a domain, read or not, is written as two intervals."""
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    return is_pair and any(isinstance(part, list | tuple | np.ndarray) for part in value)


def axes_of(domain: Any) -> tuple[Interval, ...]:
    return tuple(domain) if is_rectangle(domain) else (domain,)


def _read_interval(value: Any, example: str) -> Interval:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != 2:
        raise SpecError("", f"expected the two ends, such as {example}, not {quote(value)}")
    left, right = map(parse_number, value)
    if left > right:
        raise SpecError("", f"the ends are reversed: write [{right:g}, {left:g}]")
    if not 1e-100 < right - left < 1e100 or math.isclose(left, right):
        raise SpecError("", f"cells cannot divide a length of {right - left:g}: move the ends")
    return left, right

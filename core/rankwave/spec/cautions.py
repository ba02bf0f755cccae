"""Warnings for a problem that is sound, but may not be the one that its author meant."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from rankwave.spec.distributions import Normal
from rankwave.spec.problem import Problem

# Just under a half, so that a half-normal law passes.
_LEAST_KEPT = 0.499
# As formulas are stored: e to a power that is no plain number, and e in any other place.
_EXPONENTIAL = re.compile(r"\be\*\*(?![\d.])")
_BARE_E = re.compile(r"\be\b(?!\*\*[^\d.])")
_LIKE_E = re.compile(r"[A-Za-z]|[eE]_?\d+")


def cautions(problem: Problem) -> list[str]:
    """Each starts with the path of its field."""
    return [*_unused(problem), *_cut_off(problem), *_eulers_number(problem)]


def _unused(problem: Problem) -> Iterator[str]:
    for name in problem.inputs:
        if name not in problem.used:
            yield (
                f"problem.parameters.{name}: no formula uses this random input, so it only adds "
                "cost: use it or remove it"
            )


def _cut_off(problem: Problem) -> Iterator[str]:
    for name, law in problem.inputs.items():
        if isinstance(law, Normal) and law.kept < _LEAST_KEPT:
            low, high = law.support
            cut = f"{1 - law.kept:.0%}" if law.kept > 0.01 else "over 99%"
            yield (
                f"problem.parameters.{name}: the bounds {low:g} to {high:g} cut off {cut} of a "
                f"normal law with mean {law.mean:g} and std {law.std:g}, and what is left has the "
                f"median {float(law.ppf(0.5)):.3g}: widen the bounds, or remove them"
            )


def _eulers_number(problem: Problem) -> Iterator[str]:
    if "e" in problem.parameters:
        if path := _first_with(_EXPONENTIAL, problem):
            yield f"{path}: e is your parameter here, not Euler's number: for that, write exp(…)"
    elif "e" in problem.constants and (path := _first_with(_BARE_E, problem)):
        alike = [name for name in problem.parameters if _LIKE_E.fullmatch(name)]
        if alike:
            yield (
                f"{path}: e is Euler's number, 2.718…, and not a parameter like "
                f"{', '.join(alike[:4])}: rename it to make it one, or write exp(1) to keep it"
            )


def _first_with(pattern: re.Pattern[str], problem: Problem) -> str | None:
    texts = _texts(problem.model_dump(exclude={"parameters"}), "problem")
    return next((path for path, text in texts if pattern.search(text)), None)


def _texts(data: Mapping[str, Any], path: str) -> Iterator[tuple[str, str]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _texts(value, f"{path}.{key}")
        elif isinstance(value, str):
            yield f"{path}.{key}", value

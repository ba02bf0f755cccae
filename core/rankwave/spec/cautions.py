"""Warnings for a problem that is sound, but may not be the one that its author meant."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rankwave.formula.bounds import bounds
from rankwave.formula.graph import in_order, symbol
from rankwave.spec.distributions import Normal
from rankwave.spec.distributions.field import MOST_TERMS
from rankwave.spec.physical import at_data, overdetermined_ends
from rankwave.spec.problem import Problem

# Just under a half, so that a half-normal law passes.
_LEAST_KEPT = 0.499
_LEAST_VARIANCE = 0.9
# Minutes that are taken for seconds cover a sixtieth.
_SLIVER = 0.02
# A grid that leaves more of an axis bare may have its axes the wrong way round.
_LEAST_SURVEYED = 0.6
# As formulas are stored: e to a power that is no plain number, and e in any other place.
_EXPONENTIAL = re.compile(r"\be\*\*(?![\d.])")
_BARE_E = re.compile(r"\be\b(?!\*\*[^\d.])")
_USUAL_SYMBOLS = {"g": "gravity", "γ": "gamma", "n": "manning", "nu": "viscosity", "ν": "viscosity"}
_LIKE_E = re.compile(r"[A-Za-z]|[eE]_?\d+")


def cautions(problem: Problem, used: frozenset[str]) -> list[str]:
    """Each starts with the path of its field. `used` are the names that its spec mentions."""
    return [
        *_unused(problem, used),
        *_misplaced(problem, used),
        *_still(problem),
        *_overdetermined(problem),
        *_cut_off(problem),
        *_eulers_number(problem),
        *_truncated(problem),
        *_beside(problem),
        *_all_dry(problem),
    ]


def _all_dry(problem: Problem) -> Iterator[str]:
    has_level = problem.equation == "shallow-water" and "eta" in problem.initial
    if has_level and at_data(problem, symbol("h")) == 0:
        yield (
            "problem.initial: eta lies below the bed everywhere, so all is dry: check that they "
            "share a datum, or write {h: 0}"
        )


def _unused(problem: Problem, used: frozenset[str]) -> Iterator[str]:
    for name in [name for name in problem.tables if name not in used]:
        calls = problem.tables[name].usage(name)
        yield f"problem.tables.{name}: no formula calls this table: write {calls}"
    for name in dict.fromkeys(problem.inputs.owners.values()):
        if name not in used:
            yield (
                f"problem.parameters.{name}: no formula uses this random input, so it only adds "
                "cost: use it or remove it"
            )


def _misplaced(problem: Problem, used: frozenset[str]) -> Iterator[str]:
    """A parameter that is named like one of the equation's keys does not set it."""
    for name, value in problem.parameters.items():
        key = _USUAL_SYMBOLS.get(name, name)
        if name in used or key not in problem.kind.keys or not isinstance(value, float):
            continue
        default = problem.kind.keys[key].default
        if getattr(problem, key) in (None, default) and f"{value:g}" != (default or "0"):
            yield (
                f"problem.parameters.{name}: no formula uses it, so it has no effect: to set the "
                f"equation's {key}, write {key}: {name} in the problem"
            )


def _still(problem: Problem) -> Iterator[str]:
    if problem.equation == "scalar" and not problem.is_planar:
        flux = problem.scope.parse(str(problem.flux))
        if "u" not in flux.names and problem.flux != "0":
            yield "problem.flux: it has no u, so it carries nothing: for a speed c, write c*u"


def _overdetermined(problem: Problem) -> Iterator[str]:
    if problem.equation != "shallow-water" or problem.is_planar or problem.source:
        return
    for name in overdetermined_ends(problem):
        yield (
            f"problem.boundary.{name}: the flow there is slower than its waves, so depth and "
            "flow cannot both be imposed, and neither may hold: give only one, such as hu "
            "upstream and h or eta downstream"
        )


def _cut_off(problem: Problem) -> Iterator[str]:
    for name, law in problem.parameters.items():
        if isinstance(law, Normal) and law.kept < _LEAST_KEPT:
            low, high = law.support
            cut = f"{1 - law.kept:.0%}" if law.kept > 0.01 else "over 99%"
            yield (
                f"problem.parameters.{name}: the bounds {low:g} to {high:g} cut off {cut} of a "
                f"normal law with mean {law.mean:g} and std {law.std:g}, and what is left has the "
                f"median {float(law.ppf(0.5)):.3g}: widen the bounds, or remove them"
            )


def _truncated(problem: Problem) -> Iterator[str]:
    for name, expansion in problem.scope.expansions.items():
        if expansion.kept < _LEAST_VARIANCE:
            count = len(expansion.shapes)
            terms = f"its {count} terms keep" if count > 1 else "its one term keeps"
            remedy = "raise terms" if count < MOST_TERMS else "no more terms can be had"
            yield (
                f"problem.parameters.{name}: {terms} only {int(100 * expansion.kept)}% of this "
                f"field's variance, and the shorter waves are missing: {remedy}"
            )


def _beside(problem: Problem) -> Iterator[str]:
    """A table that covers only a sliver of what is asked of it, as one in other units may."""
    spans = problem.spans
    formulas = [each.scope.expression(each.text) for each in problem.formulas() if problem.tables]
    for name, table in problem.tables.items():
        calls = [node.args for node in in_order(formulas) if node.op == table.curve]
        for axis, points in enumerate(table.axes if name in problem.used else ()):
            reaches = [
                bounds(at, problem.constants, spans)
                for at in (arguments[axis] for arguments in calls)
                if at.names <= {*spans, *problem.constants} and at.names & spans.keys()
            ]
            first, last = points[0], points[-1]
            covers = [(min(b, last) - max(a, first), b - a) for a, b in reaches]
            least = _LEAST_SURVEYED if table.y else _SLIVER
            if reaches and all(part <= least * whole < np.inf for part, whole in covers):
                what, check = (
                    (f"its {'xy'[axis]}", ", the origin and which axis is which")
                    if table.y
                    else ("it", "")
                )
                yield (
                    f"problem.tables.{name}: {what} runs from {first:g} to {last:g}, but is called "
                    f"from {reaches[0][0]:g} to {reaches[0][1]:g}, and is level beyond: check the "
                    f"units{check}"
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
    texts = _texts(problem.model_dump(exclude={"parameters", "tables"}), "problem")
    derived = ((f"problem.parameters.{n}", f.text) for n, f in problem.scope.derived.items())
    return next((path for path, text in (*texts, *derived) if pattern.search(text)), None)


def _texts(data: Mapping[str, Any], path: str) -> Iterator[tuple[str, str]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _texts(value, f"{path}.{key}")
        elif isinstance(value, str):
            yield f"{path}.{key}", value

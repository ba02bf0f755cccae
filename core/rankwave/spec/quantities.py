"""Quantities: what a user asks of each sample's solution. Each is one number, or else a map."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rankwave.errors import LimitError, SpecError
from rankwave.formula import Formula, parse
from rankwave.formula.graph import Expr, in_order, symbol
from rankwave.formula.operations import TESTS
from rankwave.spec.domain import Interval
from rankwave.spec.names import DEFAULT_CONSTANTS, read_by_name, read_name
from rankwave.spec.physical import Values, describe, design
from rankwave.spec.problem import Problem
from rankwave.spec.section import inside
from rankwave.spec.spelling import nearest, quote
from rankwave.spec.values import calling, read_formula

OVER_SPACE = {"at": 2, "integral": 1, "maximum": 1, "minimum": 1, "crossing": 1}
OVER_TIME = {"peak": 1, "total": 1, "arrival": 1}
_OVER_TIME_INSTEAD = {
    "integral": "total(…)",
    "maximum": "peak(…)",
    "minimum": "-peak(-…)",
    "crossing": "arrival(…)",
}
_MOST_QUANTITIES, _MOST_REDUCTIONS = 32, 128


class Reduction(NamedTuple):
    """One call of a function over space or time. Other expressions have its `name` in its place."""

    name: str
    op: str
    args: tuple[Expr, ...]


@dataclass(frozen=True)
class Questions:
    """A spec's quantities, taken apart. Each reduction comes after those that it needs.

    2*peak(at(u, 0.5)) has two reductions, at and then peak. Its value is twice the second, and its
    series is the first.
    """

    reductions: tuple[Reduction, ...]
    # For each single number: its value, and what it watches over time.
    values: tuple[Expr, ...]
    series: tuple[Expr, ...]
    maps: tuple[Expr, ...] = ()
    # The names of all that differs from place to place, reductions over time included.
    local: frozenset[str] = frozenset()

    @property
    def tracked(self) -> tuple[Reduction, ...]:
        """Those over time, and all that they need."""
        needed = {each.name for each in self.reductions if each.op in OVER_TIME}
        for each in reversed(self.reductions):
            if each.name in needed:
                needed = needed.union(*(arg.names for arg in each.args))
        return tuple(each for each in self.reductions if each.name in needed)

    @property
    def timed(self) -> list[Expr]:
        """What is tracked and names t itself, such as a window: the steps must resolve it."""
        return [arg for each in self.tracked for arg in each.args if "t" in arg.names]


def read_quantities(data: Any) -> dict[str, Any]:
    """Only the names: the formulas may call the problem's tables."""
    if not isinstance(data, Mapping):
        example = '{"front": "crossing(u - 1.5)"}'
        raise SpecError("", f"expected names with their formulas, as {example}, not {quote(data)}")
    if len(data) > _MOST_QUANTITIES:
        raise LimitError("", f"the limit is {_MOST_QUANTITIES} quantities: use fewer")
    return read_by_name(data, lambda text: text, lambda key: read_name(key, "quantity"))


def _calls(problem: Problem) -> dict[str, int]:
    return {**problem.scope.calls, **OVER_SPACE, **OVER_TIME, "at": 1 + len(problem.axes)}


def parse_quantity(problem: Problem, text: str) -> Formula:
    return parse(text, _calls(problem))


def is_test(problem: Problem, text: str) -> bool:
    """Whether it is 1 or 0, so that its mean is a probability."""
    return parse_quantity(problem, text).fold(str, str, lambda op, _: op) in TESTS


def mentioned(problem: Problem, quantities: Mapping[str, str]) -> frozenset[str]:
    """The names and tables that the quantities use."""
    return problem.scope.mentioned(parse_quantity(problem, text) for text in quantities.values())


def constants(problem: Problem) -> dict[str, float]:
    """The problem's own, and Euler's number for a quantity, unless e means something else."""
    taken = {*problem.parameters, *problem.fields}
    return {
        n: value for n, value in DEFAULT_CONSTANTS.items() if n not in taken
    } | problem.constants


def settled(problem: Problem, given: Mapping[str, Any]) -> dict[str, str]:
    """In their canonical spelling, if the problem's solution has each."""
    for name in sorted(problem.tables.keys() & {*OVER_SPACE, *OVER_TIME}) if given else ():
        raise SpecError("", f"the table {name} has the name of one of their functions: rename it")
    taken = {*problem.fields, *problem.derived, *problem.inputs.marginals, *problem.coordinates}
    texts = {}
    for name, value in given.items():
        with inside(name), calling(_calls(problem)):
            if name in taken:
                raise SpecError("", f"{name} is a field or a random input: choose another name")
            texts[name] = read_formula(value)
            _check_names(problem, parse_quantity(problem, texts[name]), given)
            _check_parts(problem, questions(problem, {name: texts[name]}))
    if len(questions(problem, texts).reductions) > _MOST_REDUCTIONS:
        raise LimitError("", f"the limit is {_MOST_REDUCTIONS} calls over space or time: use fewer")
    return texts


def _check_names(problem: Problem, formula: Formula, others: Mapping[str, Any]) -> None:
    known = [*problem.fields, *problem.derived, *problem.parameters, *problem.spans]
    known += DEFAULT_CONSTANTS
    for name in sorted(formula.names - {*known}):
        if name in others:
            raise SpecError("", f"{name} is a quantity: write its formula here in its place")
        guess = nearest(name, known)
        fields = ", ".join((*problem.fields, *problem.derived))
        remedy = f"did you mean {guess!r}?" if guess else f"the fields are {fields}"
        raise SpecError("", f"unknown name {quote(name)}: {remedy}")


def _check_parts(problem: Problem, asked: Questions) -> None:
    values = design(problem, 1e-3) | constants(problem)
    for _, op, args in asked.reductions:
        if op == "crossing" and problem.is_planar:
            raise SpecError("", "crossing(…) is a point on a line, so it needs one dimension")
        _check_argument(op, args[0], asked)
        for position, ends in zip(args[1:], problem.axes, strict=False):
            if spread := sorted(position.names & asked.local):
                name = "a map" if spread[0].startswith("$") else spread[0]
                raise SpecError(
                    "", f"{name} differs from place to place, and a position is one number"
                )
            if position.names <= values.keys():
                _check_position(position, ends, values)


def _check_argument(op: str, argument: Expr, asked: Questions) -> None:
    """Refuses what would give a number, but not the one that was meant."""
    calls = [each for each in asked.reductions if each.name in argument.names]
    if op in _OVER_TIME_INSTEAD and calls and not argument.names & asked.local:
        raise SpecError(
            "",
            f"{op}(…) is over space, but {calls[0].op}(…) within it is one number already: over "
            f"time, write {_OVER_TIME_INSTEAD[op]}",
        )
    if (
        op in ("arrival", "crossing")
        and argument.op == "=="
        and (calls or argument.names & asked.local)
    ):
        raise SpecError("", f"{op}(…) would step over an exact equality: write > or < for ==")
    if op == "arrival" and not _has_test(argument, asked):
        raise SpecError("", "arrival(…) needs a condition, as in arrival(at(u, 0.5) > 1)")


def _has_test(argument: Expr, asked: Questions) -> bool:
    inner = (each.args[0] for each in asked.reductions if each.name in argument.names)
    is_own = any(node.op in (*TESTS, "heaviside") for node in in_order([argument]))
    return is_own or any(_has_test(each, asked) for each in inner)


def _check_position(position: Expr, ends: Interval, values: Values) -> None:
    (low, high), at = ends, np.atleast_1d(position.evaluate(values))
    if (outside := ~((low <= at) & (at <= high))).any():
        raise SpecError(
            "",
            f"the position {at[outside][0]:g} is outside the domain, {low:g} to {high:g}"
            + describe(position.names, values, outside),
        )


@lru_cache(maxsize=256)
def is_map(problem: Problem, text: str) -> bool:
    return bool(_questions(problem, (text,)).maps)


def questions(problem: Problem, quantities: Mapping[str, str]) -> Questions:
    return _questions(problem, tuple(quantities.values()))


@lru_cache(maxsize=32)
def _questions(problem: Problem, texts: tuple[str, ...]) -> Questions:
    found: dict[tuple[str, tuple[Expr, ...]], Reduction] = {}
    taken = [_TakenApart(parse_quantity(problem, text), found) for text in texts]
    wholes = [(problem.scope.expanded(each), each.watched) for each in taken]
    local = {*problem.fields, *problem.derived, *problem.coordinates}
    for name, op, args in found.values():
        if op in OVER_TIME and args[0].names & local:
            local.add(name)
    singles = [(value, watched) for value, watched in wholes if not value.names & local]
    return Questions(
        tuple(found.values()),
        values=tuple(value for value, _ in singles),
        series=tuple(
            value if watched is None or watched.names & local else watched
            for value, watched in singles
        ),
        maps=tuple(value for value, _ in wholes if value.names & local),
        local=frozenset(local),
    )


class _TakenApart:
    """A formula whose calls over space and time go into `found` as it is folded."""

    def __init__(self, formula: Formula, found: dict[Any, Reduction]) -> None:
        self._formula, self._found = formula, found
        self.names, self.evaluate = formula.names, formula.evaluate
        self.watched: Expr | None = None

    def fold(self, number: Any, name: Any, call: Callable[[str, list[Any]], Any]) -> Any:
        def apply(op: str, args: list[Expr]) -> Expr:
            if op not in OVER_SPACE and op not in OVER_TIME:
                return call(op, args)
            if op in OVER_TIME and self.watched is None:
                self.watched = _compared(args[0]) if op == "arrival" else args[0]
            new = Reduction(f"$call {len(self._found)}", op, tuple(args))
            return symbol(self._found.setdefault(new[1:], new).name)

        return self._formula.fold(number, name, apply)


def _compared(condition: Expr) -> Expr:
    """The side of a condition's first comparison that follows the solution."""
    while condition.op in ("and", "or", "not", "<", "<=", ">", ">="):
        moving = (arg for arg in condition.args if any(n.startswith("$call") for n in arg.names))
        condition = next(moving, condition.args[0])
    return condition

"""A level that no node reaches may be smeared away on every grid, or need rarer inputs."""

from typing import NamedTuple

import numpy as np

from rankwave.accuracy.automatic.moments import ROUNDING
from rankwave.accuracy.automatic.trials import Trials
from rankwave.arrays import Array
from rankwave.bodies import Cause
from rankwave.formula.plain import write_number
from rankwave.formula.program import PRECEDENCE
from rankwave.result import Result
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import OVER_SPACE, OVER_TIME, parse_quantity

_FAR_NODES = 2
_MOST_MARGINS = 8
# A margin may still move by this many times what it has moved so far.
_REACH = 3.0


class _Part(NamedTuple):
    """Some of a formula, and the margins in it: what passes zero where a threshold is reached."""

    text: str
    has_fields: bool = False
    margins: tuple[str, ...] = ()


def margins(problem: Problem, quantity: str) -> tuple[str, ...]:
    """As quantities: how near the solution comes to each threshold, from above and from below."""
    fields = {*problem.fields, *problem.derived}
    whole = parse_quantity(problem, quantity).fold(
        lambda value: _Part(f"({write_number(value)})"),
        lambda name: _Part(name, name in fields),
        _call,
    )
    return tuple(dict.fromkeys(whole.margins))[:_MOST_MARGINS]


def _call(op: str, args: list[_Part]) -> _Part:
    texts, has_fields = [arg.text for arg in args], any(arg.has_fields for arg in args)
    if op in ("neg", "not"):
        text = f"({'-' if op == 'neg' else 'not '}{texts[0]})"
    else:
        text = f"({f' {op} '.join(texts)})" if op in PRECEDENCE else f"{op}({', '.join(texts)})"
    inner, beside = args[0].margins, tuple(margin for arg in args[1:] for margin in arg.margins)
    if has_fields and op in ("<", "<=", ">", ">="):
        inner += (f"({texts[0]} - {texts[1]})",)
    elif has_fields and op in ("crossing", "arrival"):
        inner = inner or (texts[0],)
    if op == "at":
        inner = tuple(f"at({margin}, {', '.join(texts[1:])})" for margin in inner)
    elif op in OVER_SPACE:
        inner = tuple(f"{end}({margin})" for margin in inner for end in ("maximum", "minimum"))
    elif op in OVER_TIME:
        inner = tuple(f"{sign}peak({sign}{margin})" for margin in inner for sign in ("", "-"))
    return _Part(text, has_fields, inner + beside)


def doubts(trials: Trials, result: Result, field_size: float) -> list[Cause | None]:
    """For each quantity that is the same at all nodes: might more cells or inputs change that?"""
    return [
        _doubt(trials, result, each.formula, field_size)
        if len(np.unique(each.values)) == 1
        else None
        for each in result.quantities.values()
    ]


def _doubt(trials: Trials, result: Result, quantity: str, field_size: float) -> Cause | None:
    asked = {margin: margin for margin in margins(trials.problem, quantity)}
    if not asked:
        return None
    cells, fine = max(result.spec.grid.counts), trials.grids.fine
    nodes = result._whole.space.nodes
    own, half = (trials.solve(n, nodes, asked=asked).quantities for n in (cells, cells // 2))
    moved = np.abs(own - half)
    few = {name: at[:_FAR_NODES] for name, at in nodes.items()}
    if cells < fine and trials.expected(fine, _FAR_NODES) < trials.left / 3:
        far = trials.solve(fine, few, asked=asked).quantities
        moved = np.fmax(moved, np.abs(far - own[: len(far)]).max(axis=0))

    def reaches(change: Array) -> bool:
        return bool(((np.abs(own) < _REACH * change) & (change > ROUNDING * field_size)).any())

    if reaches(moved):
        return "grid"
    return "inputs" if reaches(np.fmax.reduce(own) - np.fmin.reduce(own)) else None

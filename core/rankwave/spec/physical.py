"""Tries a problem's data against what its equation admits, and takes their typical sizes."""

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.equations.base import CELL, TINY, TOP_SPEED, State, X, size_of
from rankwave.errors import SpecError
from rankwave.formula.graph import Expr, constant, substitute
from rankwave.spec.boundary import SIDES
from rankwave.spec.problem import Problem

Values = dict[str, float | Array]

# A law without bounds is tried this far into its tails.
_TAIL = 1e-6
_MIXES = 32
# Rounding splits a double wave speed by about the root of its own size.
_SPLIT = 1e-6
# Off the round positions, where a formula such as sin(x)/x may have a lone gap.
_FRACTIONS = (np.arange(64)[:, None] + 0.5) / 64
# How far a guard lets waves outrun those of the data.
_SPEED_ALLOWANCE = 3.0


class _Datum(NamedTuple):
    """The initial state or an end's, as expressions in x or t."""

    path: str
    state: State
    x: Expr
    # With what the equation makes of an end's values.
    acting: State


def _data(problem: Problem) -> Iterator[_Datum]:
    pde = problem.pde
    start = pde.state(problem.start, X)
    yield _Datum("initial", start, X, start)
    for name, side, end, inward in zip(SIDES, problem.sides, problem.domain, (1, -1), strict=True):
        if side.kind == "values":
            x = constant(end)
            inside = tuple(substitute(w, {"x": x}) for w in start)
            bindings = {**pde.named(inside), "x": x}
            given = {field: substitute(value, bindings) for field, value in side.values}
            acting = pde.outside(given, inside, x, inward)[0]
            yield _Datum(f"boundary.{name}", pde.state(given, x, inside), x, acting)


def _over_domain(problem: Problem, values: Mapping[str, float | Array], step: int = 1) -> Values:
    """With positions and times down the rows, beside inputs along the columns."""
    (left, right), shares = problem.domain, _FRACTIONS[step // 2 :: step]
    return {**values, "x": left + (right - left) * shares, "t": problem.t_end * shares}


def design(problem: Problem, tail: float) -> Values:
    """The medians; then each input at its two extremes; then mixes of the inputs' bounds."""
    count, rng = len(problem.inputs), np.random.default_rng(0)
    values: Values = {**problem.constants}
    for index, (name, law) in enumerate(problem.inputs.items()):
        reach = 1e-12 if np.isfinite(law.support).all() else tail
        levels = np.full(1 + 2 * count + _MIXES, 0.5)
        levels[1 + 2 * index : 3 + 2 * index] = reach, 1 - reach
        corner = (np.arange(_MIXES) >> index) & 1 if index < 5 else rng.integers(0, 2, _MIXES)
        levels[-_MIXES:] = np.where(corner, *(1 - reach, reach) if reach < tail else (0.9, 0.1))
        values[name] = law.ppf(levels)
    return values


@lru_cache(maxsize=16)
def sizes(problem: Problem) -> dict[str, float]:
    """The values of `size_of` each conserved field, and of `TOP_SPEED`."""
    pde, values = problem.pde, _over_domain(problem, design(problem, 1e-3))
    values |= {size_of(field).value: TINY for field in pde.fields}

    def largest(parts: Collection[Expr]) -> float:
        found = np.concatenate([np.abs(part.evaluate(values)).ravel() for part in parts])
        return float(found[np.isfinite(found)].max(initial=0))

    data = [(datum.acting, datum.x) for datum in _data(problem)]
    speed = largest([end for w, x in data for end in pde.speeds(w, x)])
    found, grown = {}, []
    for index, field in enumerate(pde.fields):
        size = largest([pde.scales(w)[index] for w, _ in data])
        # A field that starts at zero grows to what its flux, or else its source, makes of it.
        size = size or (speed and largest([pde.flux(w, x)[index] for w, x in data]) / speed)
        gains = [pde.by_field("source", x, pde.named(w))[index] for w, x in data]
        grown.append(size or largest(gains) * problem.t_end)
        found[size_of(field).value] = grown[-1] or 1.0
    values |= found
    speed = speed or largest(pde.speeds(pde.primitive(tuple(map(constant, grown))), X))
    speed = speed or (problem.domain[1] - problem.domain[0]) / problem.t_end
    return found | {TOP_SPEED.value: _SPEED_ALLOWANCE * speed}


def typical_speed(problem: Problem) -> float:
    """That of the data's fastest wave."""
    return sizes(problem)[TOP_SPEED.value] / _SPEED_ALLOWANCE


def at_data(problem: Problem, formula: Expr) -> float:
    """The largest finite value of a formula in the conserved fields, over the initial state."""
    pde, values = problem.pde, _over_domain(problem, design(problem, 1e-3) | sizes(problem))
    at_start = substitute(formula, {**pde.named(pde.state(problem.start, X)), CELL.value: X})
    found = np.atleast_1d(at_start.evaluate(values))
    return float(found[np.isfinite(found)].max(initial=0))


def check_equation(problem: Problem) -> None:
    """Refuses data that are not finite or not physical, and an equation that has no waves."""
    pde, values = problem.pde, _over_domain(problem, design(problem, _TAIL) | sizes(problem))
    if "wall" in (side.kind for side in problem.sides):
        _check_wall(problem)
    for path, text, variables, scope in problem.formulas():
        if scope.expression(text).names.isdisjoint({*variables} - {"x", "t"}):
            _check_finite(problem, path, scope.expression(text), values)
    check_data(problem, values)
    for _, _, x, state in _data(problem):
        named = pde.named(state)
        for key, term in pde.terms:
            if not term.names.isdisjoint(named):
                path = key if problem.equation != "scalar" else key.partition(".")[0]
                _check_finite(problem, path, pde.term(key, x, named), values)
        at = values | {"x": x.evaluate(values)}
        at |= {field: named[field].evaluate(values) for field in pde.fields}
        if objection := pde.objection(at, _SPLIT):
            key, complaint, where = objection
            place = describe({*pde.fields, *problem.inputs}, at, where, problem)
            raise SpecError(f"problem.{key}", f"{complaint}{place}: check the formula's signs")


def _check_wall(problem: Problem) -> None:
    pde = problem.pde
    if len(pde.fields) > 1 and pde.mirrored(pde.state(problem.start, X)) is None:
        raise SpecError(
            "problem.boundary",
            "a wall reverses the velocity, and this system's flux does not show which field that "
            f"is: hold that field at zero instead, as {{{pde.fields[-1]}: 0}}",
        )


def _check_finite(problem: Problem, path: str, formula: Expr, values: Values) -> None:
    if (bad := ~np.isfinite(formula.evaluate(values))).any():
        place = describe(formula.names & {"x", "t", *problem.inputs}, values, bad, problem)
        raise SpecError(
            f"problem.{path}",
            f"is not finite{place}: guard it with where(…), or change the domain or the parameters",
        )


def check_nodes(problem: Problem, values: Mapping[str, float | Array]) -> None:
    """`check_data` for inputs that may lie further out than any that were tried before."""
    check_data(problem, _over_domain(problem, {**values, **sizes(problem)}, step=4))


def check_data(problem: Problem, values: Values) -> None:
    """Refuses a coefficient or a state that the equation does not admit, naming the input."""
    pde = problem.pde
    for path, term in pde.terms:
        key = pde.keys[path.partition(".")[0]]
        path = path.removesuffix(".u") if problem.equation == "scalar" else path
        if key.above is not None:
            _require(problem, path, term > key.above, f"must be above {key.above:g}", values)
        if key.at_least is not None:
            _require(problem, path, term >= key.at_least, "is negative", values)
    for path, state, *_ in _data(problem):
        for name, margin in pde.margins(state).items():
            holds = margin >= 0 if pde.may_vanish else margin > 0
            fault = f"the {name} is {'negative' if pde.may_vanish else 'not positive'}"
            _require(problem, path, holds, fault, values)


def _require(problem: Problem, path: str, holds: Expr, fault: str, values: Values) -> None:
    if (bad := holds.evaluate(values) == 0).any():
        inputs = _culprits(holds, problem, values, bad)
        remedy = "change the formula"
        owners = dict.fromkeys(problem.inputs.owners[name] for name in inputs)
        if fields := [name for name in owners if name in problem.variance_kept]:
            remedy = f"lower the std of {fields[0]}, set its log to keep it positive, or {remedy}"
        elif inputs:
            remedy = f"bound the input {' or '.join(owners)} (with low and high), or {remedy}"
        place = describe({*inputs, *holds.names & {"x", "t"}}, values, bad, problem)
        raise SpecError(f"problem.{path}", f"{fault}{place}: {remedy}")


def _culprits(holds: Expr, problem: Problem, values: Values, bad: np.ndarray) -> list[str]:
    """The inputs that alone would mend the first bad point at their medians; else all it uses."""
    point = _first(holds.names, values, bad)
    inputs = {name: law for name, law in problem.inputs.items() if name in holds.names}
    mending = [name for name, law in inputs.items() if holds.evaluate(point | {name: law.ppf(0.5)})]
    return (mending or [*inputs])[:3]


def _first(names: Collection[str], values: Values, bad: np.ndarray) -> Values:
    shape = np.broadcast_shapes(bad.shape, *(np.shape(values[name]) for name in names))
    point = np.unravel_index(np.argmax(np.broadcast_to(bad, shape)), shape)
    return {name: np.broadcast_to(values[name], shape)[point] for name in names}


def describe(
    names: Collection[str], values: Values, bad: np.ndarray, problem: Problem | None = None
) -> str:
    """The first bad point, as " at x = 0, a = 1". With the `problem`, in its user's inputs."""
    if problem and problem.correlation:
        law = problem.inputs
        names = {
            law.owners[name] if law.owners.get(name) in law.correlated else name for name in names
        }
        values = {name: f.evaluate(values) for name, f in law.formulas().items()} | values
    point = _first([name for name in reversed(values) if name in names][:4], values, bad)
    places = [f"{name} = {value:.4g}" for name, value in point.items()]
    return f" at {', '.join(places)}" if places else ""

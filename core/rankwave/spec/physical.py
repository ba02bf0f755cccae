"""Tries a problem's data against what its equation admits, and takes their typical sizes."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.equations.base import ACROSS, CELL, TINY, TOP_SPEED, Equation, State, X, Y, size_of
from rankwave.equations.system import VELOCITY
from rankwave.errors import SpecError
from rankwave.formula.graph import Expr, constant, substitute
from rankwave.spec.problem import Problem

Values = dict[str, float | Array]

# A law without bounds is tried this far into its tails.
_TAIL = 1e-6
_MIXES = 32
# Rounding splits a double wave speed by about the root of its own size.
_SPLIT = 1e-6
# Off the round positions, where a formula such as sin(x)/x may have a lone gap.
_FRACTIONS = (np.arange(64)[:, None] + 0.5) / 64
# Over a rectangle, a Fibonacci lattice: every stride through it is spread evenly too.
_LATTICE = (np.outer([1, 610], np.arange(987))[..., None] % 987 + 0.5) / 987
# How far a guard lets waves outrun those of the data.
_SPEED_ALLOWANCE = 3.0


class _Datum(NamedTuple):
    """The initial state or a side's, as expressions in the position or t."""

    path: str
    state: State
    # The coordinate that a side fixes.
    place: dict[str, Expr]
    # With what the equation makes of a side's values.
    acting: State

    def there(self, parts: Iterable[Expr]) -> State:
        return tuple(substitute(part, self.place) for part in parts)


@lru_cache(maxsize=16)  # Every batch of samples is checked against them.
def _data(problem: Problem) -> list[_Datum]:
    pde = problem.pde
    start = pde.state(problem.start, X)
    data = [_Datum("initial", start, {}, start)]
    for index, (name, side) in enumerate(zip(problem.side_names, problem.sides, strict=True)):
        if side.kind == "values":
            axis, end = divmod(index, 2)
            place = {problem.coordinates[axis]: constant(problem.axes[axis][end])}
            given = {field: substitute(value, pde.named(start)) for field, value in side.values}
            state, acting = pde.state(given, X, start), _acting(pde, axis, given, start, end)
            there = _Datum(name, state, place, acting).there
            data.append(_Datum(f"boundary.{name}", there(state), place, there(acting)))
    return data


def _acting(pde: Equation, axis: int, given: Mapping[str, Expr], inside: State, end: int) -> State:
    """The state beyond an end, once the equation has completed the `given` values."""
    if not axis:
        return pde.outside(given, inside, X, 1 - 2 * end)[0]
    turned = pde.turned
    beyond = _acting(turned, 0, pde.turn(given), turned.turn_state(inside), end)
    return pde.turn_state(beyond)


def _waves(problem: Problem, w: State) -> list[Expr]:
    """The slowest and the fastest speed along each axis."""
    pde = problem.pde
    if not problem.is_planar:
        return [*pde.speeds(w, X)]
    return [*pde.speeds(w, X), *map(pde.turn_formula, pde.turned.speeds(pde.turn_state(w), X))]


def _over_domain(
    problem: Problem, values: Mapping[str, float | Array], few: bool = False
) -> Values:
    """With positions and times down the rows, beside inputs along the columns."""
    shares, step = (_LATTICE, 17) if problem.is_planar else (_FRACTIONS[None], 4)
    shares = shares[:, step // 2 :: step] if few else shares
    axes = zip(problem.coordinates, problem.axes, shares, strict=True)
    places = {name: low + (high - low) * share for name, (low, high), share in axes}
    # Times must not rise with a side's own coordinate alone.
    times = (shares.sum(axis=0) * 7) % 1 if problem.is_planar else shares[0]
    return {**values, **places, "t": problem.t_end * times}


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

    data = [(datum.acting, datum.there) for datum in _data(problem)]
    speed = largest([end for w, there in data for end in there(_waves(problem, w))])
    found, grown = {}, []
    for index, field in enumerate(pde.fields):
        size = largest([pde.scales(w)[index] for w, _ in data])
        # A field that starts at zero grows to what its flux, or else its source, makes of it.
        fluxes = [there(pde.flux(w, X))[index] for w, there in data]
        fluxes += [there(pde.by_field("flux_y", X, pde.named(w)))[index] for w, there in data]
        size = size or (speed and largest(fluxes) / speed)
        gains = [there(pde.by_field("source", X, pde.named(w)))[index] for w, there in data]
        grown.append(size or largest(gains) * problem.t_end)
        found[size_of(field).value] = grown[-1] or 1.0
    values |= found
    speed = speed or largest(_waves(problem, pde.primitive(tuple(map(constant, grown)))))
    speed = speed or max(high - low for low, high in problem.axes) / problem.t_end
    return found | {TOP_SPEED.value: _SPEED_ALLOWANCE * speed}


def typical_speed(problem: Problem) -> float:
    """That of the data's fastest wave."""
    return sizes(problem)[TOP_SPEED.value] / _SPEED_ALLOWANCE


def at_data(problem: Problem, formula: Expr) -> float:
    """The largest finite value of a formula in the conserved fields, over the initial state."""
    pde, values = problem.pde, _over_domain(problem, design(problem, 1e-3) | sizes(problem))
    at_start = substitute(
        formula, {**pde.named(pde.state(problem.start, X)), CELL.value: X, ACROSS.value: Y}
    )
    found = np.atleast_1d(at_start.evaluate(values))
    return float(found[np.isfinite(found)].max(initial=0))


def overdetermined_ends(problem: Problem) -> Iterator[str]:
    """Those of a line that give every field a new value, though a wave always leaves there."""
    start, *ends = _data(problem)
    for end in ends:
        name = end.path.removeprefix("boundary.")
        given = problem.sides[problem.side_names.index(name)].values
        if len(given) < len(problem.fields):
            continue
        values = _over_domain(problem, design(problem, 1e-3) | sizes(problem))
        slowest, fastest = (each.evaluate(values) for each in end.there(_waves(problem, end.state)))
        pairs = zip(end.state, end.there(start.state), strict=True)
        is_new = not all(np.allclose(a.evaluate(values), b.evaluate(values)) for a, b in pairs)
        if is_new and np.all((slowest < 0) & (fastest > 0)):
            yield name


def check_equation(problem: Problem) -> None:
    """Refuses data that are not finite or not physical, and an equation that has no waves."""
    pde, values = problem.pde, _over_domain(problem, design(problem, _TAIL) | sizes(problem))
    directions = (pde, pde.turned) if problem.is_planar else (pde,)
    for index, side in enumerate(problem.sides):
        if side.kind == "wall":
            _check_wall(problem, directions[index // 2])
    for path, text, variables, scope in problem.formulas():
        if scope.expression(text).names.isdisjoint({*variables} - {*problem.coordinates, "t"}):
            _check_finite(problem, path, scope.expression(text), values)
    check_data(problem, values)
    for datum in _data(problem):
        named = pde.named(datum.acting)
        for key, term in pde.terms:
            if not term.names.isdisjoint(named):
                path = key if problem.equation != "scalar" else key.partition(".")[0]
                _check_finite(problem, path, datum.there([pde.term(key, X, named)])[0], values)
        at = values | {name: end.value for name, end in datum.place.items()}
        at |= {field: named[field].evaluate(values) for field in pde.fields}
        if objection := pde.objection(at, _SPLIT):
            key, complaint, where = objection
            place = describe({*pde.fields, *problem.inputs}, at, where, problem)
            raise SpecError(f"problem.{key}", f"{complaint}{place}: check the formula's signs")


def _check_wall(problem: Problem, pde: Equation) -> None:
    """Refuses a wall if the system does not show which field it would reverse."""
    if len(pde.fields) > 1 and pde.mirrored(pde.state(problem.start, X)) is None:
        named = [*filter(VELOCITY.fullmatch, pde.fields)]
        example = named[0] if len(named) == 1 else "its name"
        raise SpecError(
            "problem.boundary",
            "a wall reverses the velocity, and this system's flux does not show which field that "
            f"is: hold the velocity across the wall at zero instead, as {{{example}: 0}}",
        )


def _check_finite(problem: Problem, path: str, formula: Expr, values: Values) -> None:
    if (bad := ~np.isfinite(formula.evaluate(values))).any():
        names = formula.names & {*problem.coordinates, "t", *problem.inputs}
        raise not_finite(path, describe(names, values, bad, problem))


def not_finite(path: str, place: str) -> SpecError:
    return SpecError(
        f"problem.{path}",
        f"is not finite{place}: guard it with where(…), or change the domain or the parameters",
    )


def check_nodes(problem: Problem, values: Mapping[str, float | Array]) -> None:
    """`check_data` for inputs that may lie further out than any that were tried before."""
    check_data(problem, _over_domain(problem, {**values, **sizes(problem)}, few=True))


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
        place = describe(
            {*inputs, *holds.names & {*problem.coordinates, "t"}}, values, bad, problem
        )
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

"""Warnings of what the cells, the steps and the basis lose of the data before the first step."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import floor, log10, sqrt

import numpy as np

from rankwave.formula.parts import Part, Values
from rankwave.formula.products import PLANE
from rankwave.schemes.averaging.misses import Misses, misses
from rankwave.schemes.averaging.plane_misses import plane_misses
from rankwave.solver.audit.basis_loss import (
    Datum,
    Gap,
    data_parts,
    quantile_gaps,
    random_data,
    space_gaps,
)
from rankwave.solver.audit.inlets import inlet_warnings
from rankwave.spaces import RandomSpace, TensorSpace
from rankwave.spaces.refined import lattice
from rankwave.spec import Spec
from rankwave.spec.problem import Problem

_TYPICAL_NODES = 8
# The errors that a basis may make unremarked: of the mean, the variance and a quantile.
_ALLOWED = (0.02, 0.04, 0.1)
# No basis follows a jump whose position is uncertain, and that is no news to its user.
_ALLOWED_AT_MOVING_JUMP = (0.1, 0.3)
# Nor are the random errors of plain Monte Carlo: this many standard errors, up to a limit.
_STANDARD_ERRORS, _MOST_CHANCE = 3.0, 0.15
_MOST_TABLE = 2**23
_MOST_KEPT = 64
_AVERAGE = "Set grid.initial to averages, raise grid.cells, or ask for an accuracy."

# The warnings of a problem's basis, by both. A space cannot be a key of `lru_cache`.
_kept: dict[tuple[Problem, str], list[str]] = {}


def data_warnings(spec: Spec, space: RandomSpace, even_steps: int | None) -> list[str]:
    """`even_steps` is their number if the steps are equal, and take no notice of the data."""
    problem, grid = spec.problem, spec.grid
    found = list(_cell_warnings(problem, grid.counts, grid.initial == "centres"))
    found += inlet_warnings(problem, grid.counts)
    if even_steps and "t" in problem.used:
        found += _step_warnings(problem, even_steps, grid.scheme == "muscl")
    key = problem, spec.basis.model_dump_json()
    if (known := _kept.get(key)) is None:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        with np.errstate(all="ignore"):
            worded = (_basis_warning(spec, space, datum) for datum in random_data(problem))
            known = _kept[key] = list(dict.fromkeys(filter(None, worded)))
    return found + known


def grid_misses(
    problem: Problem, variable: str, cells: int, offset: float = 0.5
) -> dict[str, Misses]:
    """By formula, what one point in each of `cells` equal parts of x, y or t misses."""
    interval, values = problem.spans[variable], _typical_values(problem)
    return _faults(
        (path, misses(part, variable, interval, cells, values, offset))
        for path, part in _parts_in(problem, variable)
        if variable == "t" or not _is_over_plane(problem, path, part)
    )


def cell_misses(problem: Problem, counts: tuple[int, ...]) -> dict[str, Misses]:
    """The same for the cells of a grid, in one dimension or two."""
    found: dict[str, Misses] = {}
    if problem.is_planar:
        x, y = (np.linspace(*ends, n + 1) for ends, n in zip(problem.axes, counts, strict=True))
        found = _faults(
            (each.path, plane_misses(part, x, y, _typical_values(problem)))
            for each, part in data_parts(problem)
            if _is_over_plane(problem, each.path, part)
        )
    for variable, count in zip(problem.coordinates, counts, strict=True):
        found = grid_misses(problem, variable, count) | found
    return found


def _is_over_plane(problem: Problem, path: str, part: Part) -> bool:
    return problem.is_planar and part.names >= PLANE and not path.startswith("boundary")


def _faults(found: Iterable[tuple[str, Misses]]) -> dict[str, Misses]:
    """The first of each formula."""
    faults: dict[str, Misses] = {}
    for path, missed in found:
        if missed.pulse or missed.waves:
            faults.setdefault(path, missed)
    return faults


def _parts_in(problem: Problem, variable: str) -> Iterator[tuple[str, Part]]:
    """What depends on the variable: whole, and if the other is in it too, also apart from that."""
    for each, whole in data_parts(problem):
        if variable in whole.names:
            other = whole.names & ({*problem.coordinates} if variable == "t" else {"t"})
            apart = whole.parts([variable], without=other) if other else []
            for part in {part.root: part for part in (whole, *apart[:4])}.values():
                yield each.path, part


@lru_cache(maxsize=1)
def _typical_values(problem: Problem) -> Values:
    names, spans = [*problem.spans, *problem.inputs], problem.spans
    columns = np.roll(lattice(len(names), _TYPICAL_NODES).T, len(spans), 0)
    levels = dict(zip(names, columns, strict=True))
    return {
        **problem.constants,
        **{name: law.ppf(levels[name]) for name, law in problem.inputs.items()},
        **{name: low + (high - low) * levels[name] for name, (low, high) in spans.items()},
    }


@lru_cache(maxsize=_MOST_KEPT)
def _cell_warnings(problem: Problem, counts: tuple[int, ...], at_centres: bool) -> tuple[str, ...]:
    found, cells = [], " × ".join(map(str, counts))
    for path, (pulse, waves) in cell_misses(problem, counts).items():
        if waves:
            found.append(
                f"problem.{path}: {waves:.0%} of its variation is in waves too short for {cells} "
                "cells, which lose them or turn them into longer ones. Raise grid.cells."
            )
        elif pulse and at_centres:
            found.append(
                f"problem.{path}: it has a feature near {pulse.where} that is too narrow "
                f"for the cells: their centres give it an integral of "
                f"{_contrast(pulse.held, pulse.whole)}. {_AVERAGE}"
            )
        elif pulse and path == "bed" and problem.is_planar:
            found.append(
                f"problem.bed: it has a feature near {pulse.where} that is narrower than the "
                "cells, which flatten it: a wall would hold back too little, and a ditch carry too "
                "little. Raise grid.cells."
            )
    return tuple(found)


@lru_cache(maxsize=_MOST_KEPT)
def _step_warnings(problem: Problem, steps: int, at_middles: bool) -> tuple[str, ...]:
    found = []
    # Just after a step's start, so that data which switch on at t = 0 are on.
    for path, (pulse, waves) in grid_misses(problem, "t", steps, at_middles / 2 or 1e-9).items():
        fault = f"{waves:.0%} of its variation is in waves too short for {steps} steps"
        if pulse and not waves:
            fault = (
                f"it has a feature near {pulse.where} that is too brief for the steps: "
                f"they give it an integral of {_contrast(pulse.held, pulse.whole)}"
            )
        found.append(f"problem.{path}: {fault}. {_AVERAGE}")
    return tuple(found)


def _basis_warning(spec: Spec, space: RandomSpace, datum: Datum) -> str | None:
    allowed = np.add(
        _ALLOWED_AT_MOVING_JUMP if datum.has_moving_jump else _ALLOWED[:2], datum.doubt
    )
    if spec.basis.sampler == "random":
        allowed += np.minimum(
            _STANDARD_ERRORS * np.array([1, sqrt(2)]) / sqrt(space.size), _MOST_CHANCE
        )
    gaps = zip(("mean", "variance"), space_gaps(datum, space), allowed, strict=True)
    faults = [_fault(name, gap) for name, gap, most in gaps if most < gap.share < np.inf]
    is_small = space.size * len(datum.weights) <= _MOST_TABLE
    if isinstance(space, TensorSpace) and is_small and not datum.has_moving_jump and not faults:
        levels = quantile_gaps(datum, space).items()
        wrong = [(level, gap) for level, gap in levels if _ALLOWED[2] < gap.share < np.inf]
        faults = [_fault(f"{level:.0%} quantile", gap) for level, gap in wrong]
    if not faults:
        return None
    remedy = {
        "modal": "Raise basis.degree, use a samples basis",
        "nodal": "Raise basis.points, use a samples basis",
        "samples": "Raise basis.count",
    }[spec.basis.kind]
    return (
        f"problem.{datum.path}: the basis does not hold how it varies with the inputs. It gives "
        f"{' and '.join(faults)}. {remedy}, or ask for an accuracy."
    )


def _fault(name: str, gap: Gap) -> str:
    return f"a {name} of {_contrast(gap.held, gap.true)}"


def _contrast(held: float, true: float) -> str:
    """With enough digits to tell the two apart, and none of rounding's."""
    gap = abs(held - true) or 1.0
    held, true = (value if abs(value) > 5e-3 * gap else 0.0 for value in (held, true))
    digits = max(3, 2 + floor(log10(max(abs(held), abs(true), gap) / gap)))
    return f"{held:.{digits}g} instead of {true:.{digits}g}"

"""Ids: hashes of what is computed, whatever way it was written down.

A field at its default is left out, unless release 0.1.0 hashed it, so adding one moves no id.
"""

import json
from collections.abc import Collection
from contextlib import suppress
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from rankwave import version
from rankwave.errors import SpecError
from rankwave.formula import parse
from rankwave.spec.distributions import Discrete, Empirical
from rankwave.spec.formats import additions, in_first_format, written
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import mentioned, parse_quantity
from rankwave.spec.scope import Scope

if TYPE_CHECKING:
    from rankwave.spec.model import Spec


def run_id(spec: "Spec") -> str:
    return _hash(
        problem=_problem(spec.problem),
        grid=written(spec.grid),
        basis=_basis(spec) | additions(spec.basis),
        method={"name": spec.method.name, **spec.method.model_dump(exclude_defaults=True)},
        frames=spec.output.frames,
        **additions(spec.output),
        **additions(spec) | _quantities(spec),
    )


def reference_id(spec: "Spec") -> str:
    return _hash(problem=_problem(spec.problem), cells=spec.grid.cells, **_quantities(spec))


def _quantities(spec: "Spec") -> dict[str, Any]:
    """With the values of all that they mention, as the problem itself may use none of it."""
    if not spec.quantities:
        return {}
    problem, used = spec.problem, mentioned(spec.problem, spec.quantities)
    formulas = {name: parse_quantity(problem, text) for name, text in spec.quantities.items()}
    derived = {name: formula for name, formula in problem.scope.derived.items() if name in used}
    return {
        "quantities": [
            *({name: f.fingerprint for name, f in each.items()} for each in (formulas, derived)),
            {name: value for name, value in problem.constants.items() if name in used},
            {name: table.curve for name, table in problem.tables.items() if name in used},
        ]
    }


def _hash(**parts: Any) -> str:
    text = json.dumps({"numerics": version.NUMERICS_VERSION, **parts}, sort_keys=True)
    return sha256(text.encode()).hexdigest()[:24]


def _problem(problem: Problem) -> dict[str, Any]:
    if in_first_format(problem):
        return _first_problem(problem)
    apart, used, scope = {"parameters", "correlation", "tables"}, problem.used, problem.scope
    fields = problem.model_dump(mode="json", exclude_defaults=True, exclude=apart)
    further = {
        "derived": {name: f.fingerprint for name, f in scope.derived.items() if name in used},
        "correlation": [pair for pair in problem.correlation if pair[2]],
        "tables": {name: table.curve for name, table in problem.tables.items() if name in used},
    }
    found = _fingerprinted(fields, scope) | _parameters(problem, used)
    return found | {key: part for key, part in further.items() if part}


def _first_problem(problem: Problem) -> dict[str, Any]:
    viscosity = problem.viscosity if problem.viscous else "0"
    texts = (problem.flux, problem.initial, viscosity, *problem.ends)
    formulas = [parse(str(text)) if text else None for text in texts]
    used = {name for formula in formulas if formula for name in formula.names}
    return {
        "formulas": [formula and formula.fingerprint for formula in formulas],
        "periodic": problem.periodic,
        "domain": problem.domain,
        "t_end": problem.t_end,
        **_parameters(problem, used),
    }


def _parameters(problem: Problem, used: Collection[str]) -> dict[str, Any]:
    return {
        "constants": {name: value for name, value in problem.constants.items() if name in used},
        "inputs": {
            name: [law.dist, law.digest] if isinstance(law, Discrete | Empirical) else written(law)
            for name, law in problem.parameters.items()
            if not isinstance(law, float | str)
        },
    }


def _fingerprinted(value: Any, scope: Scope) -> Any:
    """A problem's texts are formulas, or words, which pass for formulas."""
    if isinstance(value, dict):
        return {key: _fingerprinted(part, scope) for key, part in value.items()}
    if isinstance(value, str):
        with suppress(SpecError):
            return scope.parse(value).fingerprint
    return value


def _basis(spec: "Spec") -> dict[str, Any]:
    basis = spec.basis
    if not spec.problem.inputs:
        return {"kind": basis.kind}
    if basis.kind == "samples":
        return written(basis)
    # The size tells the truncations apart, exactly when they differ.
    sizes = {"degrees": spec.degrees, "points": spec.points, "size": spec.basis_size}
    return {"kind": basis.kind, **sizes}

"""Ids: hashes of what is computed, whatever way it was written down."""

import json
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from rankwave import version
from rankwave.formula import parse
from rankwave.spec.problem import Problem

if TYPE_CHECKING:
    from rankwave.spec.model import Spec


def run_id(spec: "Spec") -> str:
    return _hash(
        problem=_problem(spec.problem),
        grid=spec.grid.model_dump(),
        basis=_basis(spec),
        # Leaving defaults out lets a later release add a field and keep these ids.
        method={"name": spec.method.name, **spec.method.model_dump(exclude_defaults=True)},
        frames=spec.output.frames,
    )


def reference_id(spec: "Spec") -> str:
    return _hash(problem=_problem(spec.problem), cells=spec.grid.cells)


def _hash(**parts: Any) -> str:
    text = json.dumps({"numerics": version.NUMERICS_VERSION, **parts}, sort_keys=True)
    return sha256(text.encode()).hexdigest()[:24]


def _problem(problem: Problem) -> dict[str, Any]:
    viscosity = problem.viscosity if problem.viscous else "0"
    texts = (problem.flux, problem.initial, viscosity, *problem.ends)
    formulas = [parse(text) if text else None for text in texts]
    used = {name for formula in formulas if formula for name in formula.names}
    return {
        "formulas": [formula and formula.fingerprint for formula in formulas],
        "periodic": problem.periodic,
        "domain": problem.domain,
        "t_end": problem.t_end,
        "constants": {name: value for name, value in problem.constants.items() if name in used},
        "inputs": {name: law.model_dump(exclude_none=True) for name, law in problem.inputs.items()},
    }


def _basis(spec: "Spec") -> dict[str, Any]:
    basis = spec.basis
    if not spec.problem.inputs:
        return {"kind": basis.kind}
    if basis.kind == "samples":
        return basis.model_dump(exclude_none=True)
    # The size tells the truncations apart, exactly when they differ.
    sizes = {"degrees": spec.degrees, "points": spec.points, "size": spec.basis_size}
    return {"kind": basis.kind, **sizes}

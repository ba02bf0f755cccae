"""What release 0.1.0 understood, so that a spec which uses nothing more stays readable by it.

A field that is not listed here came later. Its default must mean what was done without it.
"""

from functools import cache
from typing import Any

from rankwave.spec.problem import Problem
from rankwave.spec.section import Section

# These two tables describe a release, and so never change.
_FIRST_FIELDS = {
    "Spec": "name tags notes problem grid basis method output",
    "Problem": "flux domain t_end initial viscosity boundary parameters",
    "Ends": "left right",
    "Grid": "cells cfl scheme",
    "Basis": "kind degree points truncation count sampler seed",
    "Method": "name rank tolerance max_rank filter preserve_boundary stabilization",
    "Output": "frames",
    "Uniform": "dist low high",
    "Normal": "dist mean std low high",
    "Beta": "dist alpha beta low high",
    "Lognormal": "dist mu sigma",
    "Gamma": "dist shape scale",
    "Triangular": "dist low mode high",
}
_FIRST_WORDS = {
    ("Problem", "boundary"): "dirichlet periodic outflow",
    ("Grid", "scheme"): "lax-friedrichs rusanov muscl",
    ("Basis", "kind"): "modal nodal samples",
    ("Basis", "truncation"): "tensor total",
    ("Basis", "sampler"): "sobol random",
    ("Method", "name"): "galerkin collocation projector-splitting unconventional adaptive-bug "
    "parallel-bug",
    ("Method", "stabilization"): "all k-step",
}


def in_first_format(value: Any) -> bool:
    """Whether release 0.1.0 reads this part of a spec as it is read here."""
    if isinstance(value, dict):
        return all(map(in_first_format, value.values()))
    if not isinstance(value, Section):
        return True
    kind = type(value).__name__
    if kind not in _FIRST_FIELDS or _added(value):
        return False
    for field, part in value:
        words = _FIRST_WORDS.get((kind, field))
        if words and isinstance(part, str) and part not in words.split():
            return False
    if isinstance(value, Problem) and (value.scope.derived or not value.is_classic):
        return False
    return in_first_format(dict(value))


def additions(section: Section) -> dict[str, Any]:
    """The section's later fields that are not at their defaults, ready for JSON."""
    return written(section, only=added) if (added := _added(section)) else {}


def written(
    section: Section, *, as_given: bool = False, only: set[str] | None = None
) -> dict[str, Any]:
    """Ready for JSON, without the later fields that are at their defaults.

    `as_given` keeps those that were spelt out, since another field may change what silence means.
    """
    return section.model_dump(
        mode="json", include=only, exclude=_left_out(section, as_given), exclude_none=True
    )


def _left_out(value: Any, as_given: bool) -> dict[str, Any]:
    if isinstance(value, dict):
        return {key: _left_out(part, as_given) for key, part in value.items()}
    if not isinstance(value, Section):
        return {}
    kept = _added(value) | (value.model_fields_set if as_given else set())
    idle = _later(type(value)).keys() - kept
    return _left_out(dict(value), as_given) | dict.fromkeys(idle, True)


@cache
def _later(kind: type[Section]) -> dict[str, Any]:
    """The fields that came later, with their defaults."""
    # A law is known by its `dist`, though that is a default too.
    first = {"dist", *_FIRST_FIELDS.get(kind.__name__, "").split()}
    fields = {name: field for name, field in kind.model_fields.items() if name not in first}
    return {name: field.get_default(call_default_factory=True) for name, field in fields.items()}


def _added(section: Section) -> set[str]:
    return {name for name, idle in _later(type(section)).items() if getattr(section, name) != idle}

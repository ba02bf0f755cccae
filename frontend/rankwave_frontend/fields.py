"""A solution's fields as the pages offer and name them."""

from collections.abc import Mapping, Sequence
from typing import Any

from rankwave.equations import EQUATIONS
from rankwave.plots.symbols import SURFACE
from rankwave.spec.domain import is_rectangle

_MEANINGS = {
    "h": "Depth",
    "hu": "Discharge",
    "hv": "Discharge",
    "u": "Velocity",
    "v": "Velocity",
    "eta": "Surface",
    "rho": "Density",
    "rhou": "Momentum",
    "rhov": "Momentum",
    "energy": "Energy",
    "p": "Pressure",
}


def is_planar(spec: Mapping[str, Any]) -> bool:
    return is_rectangle(spec["problem"].get("domain"))


def meaning(field: str, equation: str) -> str:
    """A word for a field of a built-in system. A name that the user chose speaks for itself."""
    is_built_in = len(EQUATIONS[equation].conserved_fields) > 1
    return _MEANINGS.get(field, field) if is_built_in else field


def field_titles(spec: Mapping[str, Any], *, derived: bool = True) -> dict[str, str]:
    """A filled-in spec's fields, with the one to show unasked first."""
    name = spec["problem"].get("equation", "scalar")
    equation = EQUATIONS[name].in_plane() if is_planar(spec) else EQUATIONS[name]
    fields = [*(equation.conserved_fields or spec["problem"]["initial"])]
    if derived:
        first = [field for field in equation.derived_fields if field == SURFACE]
        fields = [*first, *fields, *equation.derived_fields]
    titles = {field: meaning(field, name) for field in fields}
    # On a rectangle, a vector has two components.
    words = [*titles.values()]
    return {f: f"{title} {f}" if words.count(title) > 1 else title for f, title in titles.items()}


def shared_titles(specs: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The fields that all of these have, or else those of the first."""
    first, *others = map(field_titles, specs)
    shared = {name: title for name, title in first.items() if all(name in o for o in others)}
    return shared or first


def number_names(spec: Mapping[str, Any]) -> list[str]:
    """The quantities that are single numbers."""
    return list(spec.get("quantities", ()))

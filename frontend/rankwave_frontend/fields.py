"""A solution's fields as the pages offer and name them."""

from collections.abc import Mapping, Sequence
from typing import Any

from rankwave.equations import EQUATIONS
from rankwave.plots.symbols import SURFACE

_MEANINGS = {
    "h": "Depth",
    "hu": "Discharge",
    "u": "Velocity",
    "eta": "Surface",
    "rho": "Density",
    "rhou": "Momentum",
    "energy": "Energy",
    "p": "Pressure",
}


def meaning(field: str, equation: str) -> str:
    """A word for a field of a built-in system. A name that the user chose speaks for itself."""
    is_built_in = len(EQUATIONS[equation].conserved_fields) > 1
    return _MEANINGS.get(field, field) if is_built_in else field


def field_titles(spec: Mapping[str, Any], *, derived: bool = True) -> dict[str, str]:
    """A filled-in spec's fields, with the one to show unasked first."""
    name = spec["problem"].get("equation", "scalar")
    equation = EQUATIONS[name]
    fields = [*(equation.conserved_fields or spec["problem"]["initial"])]
    if derived:
        first = [field for field in equation.derived_fields if field == SURFACE]
        fields = [*first, *fields, *equation.derived_fields]
    return {field: meaning(field, name) for field in fields}


def shared_titles(specs: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The fields that all of these have, or else those of the first."""
    first, *others = map(field_titles, specs)
    shared = {name: title for name, title in first.items() if all(name in o for o in others)}
    return shared or first

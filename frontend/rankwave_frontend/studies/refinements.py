"""The study behind the plot of error against cells and samples, for a method with no rank."""

from typing import Any

from rankwave.spec import Spec
from rankwave_frontend.case.base import unlabelled
from rankwave_frontend.studies.series import CELLS

_SIZES = {"samples": "basis.count", "nodal": "basis.points", "modal": "basis.degree"}
_LEAST = {CELLS: 8, "basis.count": 4, "basis.points": 2, "basis.degree": 1}
_NOUNS = {
    CELLS: "cells",
    "basis.count": "samples",
    "basis.points": "nodes",
    "basis.degree": "degree",
}
_STOPS = 4


def sizes(spec: Spec) -> dict[str, int]:
    """What can be refined, by path, and how far this spec has it."""
    found = {CELLS: max(spec.grid.counts)}
    if spec.problem.inputs:
        counts = {"samples": (spec.node_count,), "nodal": spec.points, "modal": spec.degrees}
        found[_SIZES[spec.basis.kind]] = max(counts[spec.basis.kind])
    return found


def refinement_title(spec: Spec) -> str:
    return f"Error against {' and '.join(_NOUNS[path] for path in sizes(spec))}"


def refinement_study(spec: Spec) -> dict[str, Any]:
    """Each size on its way up to the spec's, with the other held there."""
    grids = []
    for path, size in sizes(spec).items():
        factor = 4 if path == "basis.count" else 2
        coarser = (size // factor**step for step in reversed(range(1, _STOPS)))
        grids.append({path: [*(one for one in coarser if one >= _LEAST[path]), size]})
    return {"base": unlabelled(spec), "vary": grids}

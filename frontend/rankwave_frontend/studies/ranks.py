"""The study behind every plot of error against rank."""

from typing import Any

from rankwave.spec import Spec, stored_spec, with_changes
from rankwave_frontend.case.base import unlabelled

HIGHEST_RANK = 16
X_TITLE = "Rank, or SG moments"
_INTEGRATORS = ("projector-splitting", "unconventional")


def rank_study(spec: Spec) -> dict[str, Any] | None:
    """Both integrators by rank, and Galerkin with as many moments. None if no rank can vary.

    It does not depend on the spec's own rank, so moving that slider finds it in the cache.
    """
    preserved = 2 if spec.method.preserve_boundary else 0
    highest = min(HIGHEST_RANK, spec.basis_size - preserved, spec.grid.count)
    if highest < 2:
        return None
    own = [spec.method.name] if spec.method.low_rank else []
    names = list(dict.fromkeys([*_INTEGRATORS, *own]))
    first = with_changes(spec.to_dict(), {"method.name": names[0], "method.rank": 2})
    grids: list[dict[str, Any]] = [{"method.name": names, "method.rank": [*range(2, highest + 1)]}]
    if degrees := _galerkin_degrees(spec):
        grids.append({"method.name": ["galerkin"], "basis.degree": degrees})
    return {"base": unlabelled(stored_spec(first)), "vary": grids}


def _galerkin_degrees(spec: Spec) -> list[int]:
    if spec.basis.kind == "samples":
        return []
    inputs = len(spec.problem.inputs)
    fitting = range(1, min(spec.points))
    return [degree for degree in fitting if (degree + 1) ** inputs <= HIGHEST_RANK]

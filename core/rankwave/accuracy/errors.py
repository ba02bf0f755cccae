"""A result's errors against a reference: how large they are, and what they mainly come from."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from rankwave.accuracy import cost
from rankwave.accuracy.maps import filled_moments
from rankwave.accuracy.norms import (
    Moments,
    Sizes,
    l1_distance,
    l2_distance,
    moments_by_field,
    relative_errors,
)
from rankwave.accuracy.quantity_errors import probability_error, quantity_errors
from rankwave.accuracy.stored import FieldReference, Reference
from rankwave.bodies import Cause, ErrorEstimate, Errors
from rankwave.result import Result
from rankwave.spec import Spec
from rankwave.spec.grid import Counts, Grid
from rankwave.spec.limits import enforce
from rankwave.spec.problem import Problem

if TYPE_CHECKING:
    from rankwave.accuracy.causes import Causes

_RELATIVE = ("relative_mean", "relative_variance")


def own_errors(result: Result) -> Errors:
    """`errors`, against a reference that is computed here."""
    spec = result.spec
    return errors(
        result, _reference(spec.problem, result.plan.grid.cells, tuple(spec.quantities.items()))
    )


def affordable_errors(result: Result) -> Errors:
    """`result.errors`, or LimitError if their reference is past the limit on time."""
    seconds = cost.estimate(result.plan).reference_seconds
    what = "Its reference would take about {} seconds"
    enforce("max_seconds", seconds, "", what, "use fewer cells")
    return result.errors


@lru_cache(maxsize=4)
def _reference(
    problem: Problem, cells: Counts, quantities: tuple[tuple[str, str], ...]
) -> Reference:
    from rankwave.accuracy.reference import compute_reference  # which loads the kernels

    spec = Spec.model_construct(
        problem=problem, grid=Grid(cells=cells), quantities=dict(quantities)
    )
    return compute_reference(spec)


def errors(result: Result, reference: Reference, causes: bool = True) -> Errors:
    """Those of the first field, with the relative errors of the worst conserved one.

    Finding the `causes` takes a few small solves. Without, only a plain one is named.
    """
    problem, found = result.spec.problem, moments_by_field(result)
    if not reference.fields:
        return _absolute(problem, found[problem.fields[0]], reference, None)
    found |= {name: filled_moments(result, name) for name in result.maps}
    estimate = result.estimate
    parts: dict[str, Causes] = {}
    if causes and problem.inputs and not (estimate or result.sampling_errors):
        from rankwave.accuracy.causes import causes_of  # which loads the kernels

        parts = causes_of(result, reference.rule == "gauss")
    fields = {}
    for name, own in reference.fields.items():
        absolute = _absolute(
            problem, found[name], reference, None if name == problem.fields[0] else own
        )
        keys = _relative(problem, found[name], own, parts.get(name))
        keys["filtered"] = result.plan.method.is_filtered
        if not problem.inputs:
            keys |= {"grid_mean": absolute.mean, "grid_variance": absolute.variance}
            keys["dominant"] = "grid"
        if result.sampling_errors and (sampling := result.sampling_errors.fields.get(name)):
            # A multilevel run has measured what its samples cost.
            key = max(_RELATIVE, key=keys.__getitem__)
            keys["dominant"] = "inputs" if 2 * getattr(sampling, key) > keys[key] else "grid"
        if estimate:
            keys |= _estimated(estimate, name, keys)
        fields[name] = absolute.model_copy(update=keys)
    asked = reference.quantities.items()
    quantities = {name: quantity_errors(result.quantities[name], own) for name, own in asked}
    return _worst(problem, fields).model_copy(update={"quantities": quantities or None})


def exceedance_error(result: Result, reference: Reference, name: str, threshold: float) -> float:
    """A bound on the error of `result.quantities[name].exceedance(threshold)`."""
    return probability_error(result.quantities[name], reference.quantities[name], threshold)


def _worst(problem: Problem, fields: dict[str, Errors]) -> Errors:
    conserved = [fields[name] for name in problem.fields]
    if len(fields) == 1:
        return conserved[0]
    worst: dict[str, Any] = {"fields": fields}
    for key in _RELATIVE:
        error, doubt = max(getattr(each, key) for each in conserved), f"reference_{key}"
        # Another field may seem nearer only because its reference is less sure.
        unsure = max(getattr(each, key) - error + getattr(each, doubt) for each in conserved)
        worst |= {key: error, doubt: unsure}
    field = max(conserved, key=lambda each: max(getattr(each, key) for key in _RELATIVE))
    return conserved[0].model_copy(update=worst | {"dominant": field.dominant})


def _absolute(
    problem: Problem, found: Moments, reference: Reference, own: FieldReference | None
) -> Errors:
    """Of the field that has this part of the reference as its `own`, or else of the first."""
    exact = own.moments if own else map(np.array, (reference.mean, reference.variance))
    doubt = own.error if own else Sizes(reference.mean_error, reference.variance_error)
    mean, variance = (l2_distance(a, b, problem.domain) for a, b in zip(found, exact, strict=True))
    return Errors(
        mean=mean,
        variance=variance,
        reference=reference.kind,
        reference_mean_error=doubt.mean,
        reference_variance_error=doubt.variance,
        mean_below_reference_error=mean < doubt.mean,
        variance_below_reference_error=variance < doubt.variance,
    )


def _relative(
    problem: Problem, found: Moments, own: FieldReference, parts: "Causes | None"
) -> dict[str, Any]:
    exact = own.profile
    relative = relative_errors(found, exact, own.sizes)
    keys: dict[str, Any] = {
        "relative_mean": relative.mean,
        "relative_variance": relative.variance,
        "reference_relative_mean": own.relative_error.mean,
        "reference_relative_variance": own.relative_error.variance,
    }
    if parts is None:
        return keys
    worse = int(relative.variance > relative.mean)
    amounts: dict[Cause, float] = {
        "grid": l1_distance(parts.rest[worse], exact[worse]),
        "inputs": np.abs(parts.inputs[worse]).mean(),
        "rank": np.abs(parts.rank[worse]).mean(),
    }
    return keys | {
        "dominant": max(amounts, key=amounts.__getitem__),
        "grid_mean": l2_distance(parts.rest.mean, own.moments.mean, problem.domain),
        "grid_variance": l2_distance(parts.rest.variance, own.moments.variance, problem.domain),
    }


def _estimated(estimate: ErrorEstimate, field: str, measured: dict[str, Any]) -> dict[str, Any]:
    """A refined run may know its error better than the reference, unless that proves it wrong."""
    if (found := estimate.fields.get(field)) is None:
        return {"dominant": estimate.dominant}
    keys: dict[str, Any] = {"dominant": found.dominant}
    for key in _RELATIVE:
        own, doubt = getattr(found, key), measured[f"reference_{key}"]
        if doubt > own / 2 and measured[key] <= own + doubt:
            keys |= {key: own, f"reference_{key}": None}
    return keys

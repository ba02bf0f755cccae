"""The run that a search ends on, as the answer to the spec that asked for it."""

from typing import Any

import numpy as np

from rankwave.accuracy.automatic.reading import Reading
from rankwave.bodies import ErrorEstimate, FieldEstimate, QuantityEstimate
from rankwave.result import Result
from rankwave.solver.audit.losses import data_warnings
from rankwave.spec import Spec
from rankwave.spec.accuracy import FINEST, percent
from rankwave.spec.quantities import is_test

# An error of this share of a field's relief is worth a warning, if that relief is low.
_BLURRED, _LOW = 0.25, 0.05
# A solution is gone once it has only this share of its largest size.
_LEFT = 0.01


def reported(spec: Spec, result: Result, reading: Reading, work: int, seconds: float) -> Result:
    assert spec.accuracy
    estimate = _estimate(spec, reading, work)
    # The estimate has the last word on what the cells and the nodes lose of the data.
    losses = data_warnings(result.spec, result._whole.space, None)
    warnings = [text for text in result._record.warnings if text not in losses]
    if not reading.sees_data:
        warnings.append(
            "The data have a pulse or waves too fine for any grid within the budget, so the error "
            "may be far above its estimate. Raise budget.work, or smooth the data."
        )
    warnings += _lost_relief(spec, reading) + _gone(spec, result)
    changes = {
        "id": spec.id,
        "seconds": seconds,
        "estimate": estimate,
        "warnings": warnings + _shortfalls(spec, result.spec, estimate),
    }
    record = result._record.model_copy(update=changes)
    return Result(spec, record, result._states, result._summary, result.spec, result._answers)


def _estimate(spec: Spec, reading: Reading, work: int) -> ErrorEstimate:
    assert spec.accuracy
    fields, errors = spec.problem.fields, reading.errors
    is_grid = reading.grid >= reading.inputs.sum(axis=0)

    def worst(columns: slice) -> FieldEstimate:
        mean, variance = errors[:, columns].max(axis=1)
        cause: Any = "grid" if is_grid[:, columns].flat[errors[:, columns].argmax()] else "inputs"
        return FieldEstimate(relative_mean=mean, relative_variance=variance, dominant=cause)

    def of_quantity(index: int, text: str) -> QuantityEstimate:
        column, unseen = len(fields) + index, reading.unseen[index] * is_test(spec.problem, text)
        (mean, std), spread = errors[:, column], reading.spreads[index]
        return QuantityEstimate(
            mean_error=mean * spread + unseen,
            std_error=max(std * spread, np.sqrt(unseen)),
            relative_mean=mean,
            relative_std=std,
            dominant=worst(slice(column, column + 1)).dominant,
        )

    return ErrorEstimate(
        **dict(worst(slice(len(fields)))),
        met=errors.max() <= spec.accuracy and reading.sees_data,
        work=work,
        fields={name: worst(slice(k, k + 1)) for k, name in enumerate(fields)},
        quantities={
            name: of_quantity(k, spec.scalars[name]) for k, name in enumerate(spec.scalars)
        },
    )


def _lost_relief(spec: Spec, reading: Reading) -> list[str]:
    """A high level can make the error of a low wave on it look small."""
    assert spec.accuracy
    fields = spec.problem.fields
    errors = reading.errors[0, : len(fields)]
    return [
        f"{name} departs from its usual level by only {percent(relief)} of its size, and the error "
        f"of its mean may be {percent(error / relief)} of that. To resolve its shape, ask for an "
        f"accuracy of {percent(max(relief / 20, FINEST))} or raise grid.cells."
        for name, error, relief in zip(fields, errors, reading.relief, strict=True)
        if _BLURRED * relief < error <= spec.accuracy and relief < _LOW
    ]


def _gone(spec: Spec, result: Result) -> list[str]:
    """A pulse that has left makes any grid look accurate."""
    summary = result._summary
    sizes = np.hypot(summary.mean, np.sqrt(summary.variance)).mean(axis=-1)
    if spec.quantities or sizes[-1] >= _LEFT * sizes.max():
        return []
    return [
        "Almost nothing of the solution is left at t_end, where its accuracy is judged, so earlier "
        "frames may be far off. End earlier, or ask for a quantity such as peak(at(…))."
    ]


def _misses(estimate: ErrorEstimate, accuracy: float) -> list[str]:
    """What is not within the accuracy, the worst first."""
    found = [
        (
            max(each.relative_mean, each.relative_variance),
            f"the mean of {name} may be {percent(each.relative_mean)} off and its variance "
            f"{percent(each.relative_variance)}, mostly from the {each.dominant}",
        )
        for name, each in estimate.fields.items()
    ]
    found += [
        (
            max(each.relative_mean, each.relative_std),
            f"the mean of {name} may be off by {percent(each.relative_mean)} of its std and that "
            f"std by {percent(each.relative_std)}, mostly from the {each.dominant}",
        )
        for name, each in estimate.quantities.items()
    ]
    return [words for error, words in sorted(found, reverse=True) if error > accuracy]


def _shortfalls(spec: Spec, plan: Spec, estimate: ErrorEstimate) -> list[str]:
    assert spec.accuracy
    found = []
    raise_it = "Raise budget.work or budget.memory_mb"
    if misses := _misses(estimate, spec.accuracy):
        rest = " All else is within it." * (
            len(misses) < len(estimate.fields | estimate.quantities)
        )
        found.append(
            f"The accuracy of {percent(spec.accuracy)} was not reached within the budget. With "
            f"{plan.summary}, {'; '.join(misses)}.{rest} {raise_it}, or ask for less accuracy."
        )
    if spec.output.sensitivity and plan.basis.kind == "samples" and not plan.output.sensitivity:
        found.append(f"The budget left no room for Sobol indices. {raise_it}.")
    if np.less(plan.grid.counts, spec.grid.counts).any():
        found.append(
            f"The budget allowed {plan.grid.count:,} of the {spec.grid.count:,} cells that were "
            f"asked for. {raise_it}."
        )
    if plan.output.frames < spec.output.frames:
        found.append(
            f"The memory held {plan.output.frames:,} of the {spec.output.frames:,} frames that "
            "were asked for. Raise budget.memory_mb, or ask for less accuracy."
        )
    return found

"""The run that a search ends on, as the answer to the spec that asked for it."""

from rankwave.accuracy.automatic.reading import Reading, combined
from rankwave.arrays import Array
from rankwave.bodies import ErrorEstimate, FieldEstimate
from rankwave.result import Result
from rankwave.solver.losses import data_warnings
from rankwave.spec import Spec
from rankwave.spec.accuracy import percent


def reported(spec: Spec, result: Result, reading: Reading, work: int, seconds: float) -> Result:
    assert spec.accuracy
    grid, inputs = reading.grid, reading.inputs.sum(axis=0)
    estimate = ErrorEstimate(
        **dict(_estimate(grid, inputs)),
        met=reading.errors.max() <= spec.accuracy and reading.sees_data,
        work=work,
        fields={
            name: _estimate(grid[:, [index]], inputs[:, [index]])
            for index, name in enumerate(spec.problem.fields)
        },
    )
    # The estimate has the last word on what the cells and the nodes lose of the data.
    losses = data_warnings(result.spec, result._whole.space, None)
    warnings = [text for text in result._record.warnings if text not in losses]
    if not reading.sees_data:
        warnings.append(
            "The data have a pulse or waves too fine for any grid within the budget, so the error "
            "may be far above its estimate. Raise budget.work, or smooth the data."
        )
    changes = {
        "id": spec.id,
        "seconds": seconds,
        "estimate": estimate,
        "warnings": warnings + _shortfalls(spec, result.spec, estimate),
    }
    record = result._record.model_copy(update=changes)
    return Result(spec, record, result._states, result._summary, result.spec, result._answers)


def _estimate(grid: Array, inputs: Array) -> FieldEstimate:
    errors = combined(grid, inputs)
    worst = errors.argmax()
    return FieldEstimate(
        relative_mean=errors[0].max(),
        relative_variance=errors[1].max(),
        dominant="grid" if grid.flat[worst] >= inputs.flat[worst] else "inputs",
    )


def _worst(estimate: FieldEstimate) -> float:
    return max(estimate.relative_mean, estimate.relative_variance)


def _shortfalls(spec: Spec, plan: Spec, estimate: ErrorEstimate) -> list[str]:
    assert spec.accuracy
    found = []
    raise_it = "Raise budget.work or budget.memory_mb"
    if _worst(estimate) > spec.accuracy:
        name, worst = max(estimate.fields.items(), key=lambda pair: _worst(pair[1]))
        whose = f" of {name}" if len(estimate.fields) > 1 else ""
        others = [each for other, each in estimate.fields.items() if other != name]
        rest = (
            " The other fields meet it."
            if others and max(map(_worst, others)) <= spec.accuracy
            else ""
        )
        found.append(
            f"The accuracy of {percent(spec.accuracy)} was not reached within the budget. With "
            f"{plan.summary}, the mean{whose} may be {percent(worst.relative_mean)} off and the "
            f"variance {percent(worst.relative_variance)}, mostly from the {worst.dominant}."
            f"{rest} {raise_it}, or ask for less accuracy."
        )
    if plan.grid.cells < spec.grid.cells:
        found.append(
            f"The budget allowed {plan.grid.cells:,} of the {spec.grid.cells:,} cells that were "
            f"asked for. {raise_it}."
        )
    if plan.output.frames < spec.output.frames:
        found.append(
            f"The memory held {plan.output.frames:,} of the {spec.output.frames:,} frames that "
            "were asked for. Raise budget.memory_mb, or ask for less accuracy."
        )
    return found

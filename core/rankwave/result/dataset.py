"""A result as an xarray dataset."""

import json
import warnings
from typing import Any

import numpy as np
import xarray

from rankwave.errors import ResolutionWarning
from rankwave.result import Frame, Result
from rankwave.result.kept import KeptState
from rankwave.result.patchy import PatchyState
from rankwave.result.quantity_views import sample_inputs
from rankwave.result.states import CoefficientState, EntropyState, FactoredState, ValueState
from rankwave.result.views import QUANTILE_LEVELS, has_sobol, quantile_caveats
from rankwave.spaces import ModalSpace

Variables = dict[str, tuple[Any, ...]]


def to_dataset(result: Result) -> xarray.Dataset:
    for caveat in quantile_caveats(result):
        warnings.warn(caveat, ResolutionWarning, stacklevel=3)
    variables: Variables = {} if result.bed is None else {"bed": (_space(result), result.bed)}
    for prefix, field in result._by_prefix().items():
        frames = [_frame_variables(field, field.frame(k)) for k in range(len(field.times))]
        for name, (dims, last) in frames[-1].items():
            # A map has no Sobol indices for as long as it lacks values.
            arrays = [frame[name][1] if name in frame else last * np.nan for frame in frames]
            variables[prefix + name] = ("t", *dims), _stacked(arrays, dims[0])
    coordinates: dict[str, Any] = {
        "t": result.times,
        **dict(zip("xy", result._layout.centres, strict=False)),
        "level": list(QUANTILE_LEVELS),
        "input": np.array(result.inputs, dtype=str),
        **_basis_variables(result),
    }
    if _has_groups(result):
        coordinates["group"] = np.array(list(result.groups), dtype=str)
    if result.rank:
        variables["rank"] = ("t", result.ranks[result._record.saved_steps])
        variables["step_rank"] = ("step", result.ranks)
    if result.quantities:
        variables |= _quantity_variables(result)
        coordinates |= _sample_variables(result)
    return xarray.Dataset(variables, coordinates, _attributes(result))


def _space(frame: Frame) -> tuple[str, ...]:
    return ("x",) if frame.y is None else ("y", "x")


def _has_groups(result: Result) -> bool:
    return list(result.groups) != result.inputs


def _frame_variables(result: Result, frame: Frame) -> Variables:
    space, shaped = _space(frame), frame._layout.shaped
    variables: Variables = {
        "mean": (space, frame.mean),
        "variance": (space, frame.variance),
        "quantiles": (("level", *space), frame._quantiles(QUANTILE_LEVELS)[0]),
    }
    if result.field in result.maps:
        variables["missing"] = (space, frame.missing)
    if has_sobol(result, frame) and result.inputs:
        dims = ("group" if _has_groups(result) else "input", *space)
        variables["sobol_first"] = (dims, np.array(list(frame.sobol_first.values())))
        variables["sobol_total"] = (dims, np.array(list(frame.sobol_total.values())))
        for name in ("sobol_first_interval", "sobol_total_interval"):
            if intervals := getattr(frame, name):
                variables[name] = ((dims[0], "end", *space), np.array(list(intervals.values())))
    state = frame._state.kept if isinstance(frame._state, KeptState) else frame._state
    state = state._nodal if isinstance(state, PatchyState) else state
    if isinstance(state, CoefficientState):
        variables["coefficients"] = (("basis", *space), shaped(state.coefficients))
    elif isinstance(state, EntropyState):
        variables["coefficients"] = (("basis", *space), frame.coefficients()[1])
    elif isinstance(state, ValueState):
        # A map has a value at each node, of which a modal basis has more than polynomials.
        nodes = "sample" if result.plan.basis.kind == "modal" else "basis"
        variables["u" if result.fields == ["u"] else "values"] = (
            (nodes, *space),
            shaped(state.values),
        )
    elif isinstance(state, FactoredState):
        X, sigma, W = frame.factors()
        is_modal = isinstance(state.space, ModalSpace)
        variables["X"] = (("mode", *space), X)
        variables["singular_values"] = (("mode",), sigma)
        variables["W"] = (("mode", "basis"), W if is_modal else state.space.to_nodes(W))
    return variables


def _quantity_variables(result: Result) -> Variables:
    """Along `quantity`, with NaN for no value."""
    quantities, by = result.quantities.values(), "group" if _has_groups(result) else "input"
    kept: Variables = dict.fromkeys(("mean", "std", "missing"), ())
    kept |= {"values": ("sample",), "series": ("t", "sample")}
    if result.plan.output.sensitivity:
        kept |= dict.fromkeys(("sobol_first_interval", "sobol_total_interval"), (by, "end"))
    if result.inputs and (result.plan.output.sensitivity or result.plan.basis.kind != "samples"):
        kept |= dict.fromkeys(("sobol_first", "sobol_total"), (by,))
    found: Variables = {
        "quantiles": (("level",), [each._quantiles(QUANTILE_LEVELS)[0] for each in quantities])
    }
    for key, dims in kept.items():
        rows = [getattr(each, key) for each in quantities]
        if rows[0] is not None:
            found[key] = dims, [list(row.values()) if by in dims else row for row in rows]
    prefix = "quantity_" + "_" * ("quantity" in result.fields)
    return {
        prefix + key: (("quantity", *dims), np.array(rows)) for key, (dims, rows) in found.items()
    }


def _sample_variables(result: Result) -> Variables:
    weights = next(iter(result.quantities.values())).weights
    inputs = np.array([*sample_inputs(result).values()]).reshape(-1, len(weights)).T
    return {
        "quantity": ("quantity", np.array(list(result.quantities), dtype=str)),
        "sample_input": (("sample", "input"), inputs),
        "sample_weight": ("sample", weights),
    }


def _stacked(arrays: list[np.ndarray], rows: str) -> np.ndarray:
    """Along a new first axis. A mode beyond the rank is 0, and a dropped realisation NaN."""
    shape = (len(arrays), max(map(len, arrays)), *arrays[0].shape[1:])
    stack = np.full(shape, 0.0 if rows == "mode" else np.nan)
    for row, array in zip(stack, arrays, strict=True):
        row[: len(array)] = array
    return stack


def _basis_variables(result: Result) -> Variables:
    """What the `basis` dimension lists: polynomials by degree, or nodes with their weights."""
    state = result._state
    space = state.space if isinstance(state, KeptState) else result._whole.space
    if isinstance(space, ModalSpace):
        return {"degree": (("basis", "input"), space.indices)}
    nodes = np.array([*space.law.named(space.nodes).values()]).reshape(-1, space.size).T
    return {"node": (("basis", "input"), nodes), "weight": ("basis", space.weights)}


def _attributes(result: Result) -> dict[str, Any]:
    return {
        "id": result.id,
        "spec": json.dumps(result.spec.to_dict()),
        "rankwave_version": result._record.rankwave_version,
        "numerics_version": result._record.numerics_version,
        "fields": " ".join(field.field for field in result._by_prefix().values()),
        "steps": result.steps,
        "seconds": result.seconds,
        "unknowns": result.unknowns,
        "mass_drift": result.mass_drift,
        **{f"variance_kept_{name}": share for name, share in result.variance_kept.items()},
        "warnings": "\n".join(result.warnings),
        "caveats": "\n".join(quantile_caveats(result)),
    }

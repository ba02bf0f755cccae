"""Predict a run's time and memory, quickly and without allocating anything large."""

from dataclasses import dataclass, replace
from math import prod

from rankwave.accuracy.grids import Grids
from rankwave.accuracy.probe import Probe, probe, probe_samples
from rankwave.accuracy.resolution import reference_seconds
from rankwave.skeleton.sizes import sweep_work
from rankwave.solver import work
from rankwave.solver.ensemble.batches import batch_bytes, gathered_bytes, is_batched
from rankwave.spaces.pieces import family_of
from rankwave.spec import Spec
from rankwave.spec.quantities import questions

# Of one core of a recent machine. The predictions are good to a factor of about three.
_MULTIPLY_ADD_SECONDS = 3.5e-11
_STREAMED_ENTRY_SECONDS = 1.5e-9
_TABLE_ROW_SECONDS = 2e-7
_CLOSURE_NODE_SECONDS = 1e-7
_STEP_OVERHEAD_SECONDS = 5e-5
_WORKSPACE_BYTES = 2**25
_MOST_PROBED_POINTS = 100
# The rank of a run by tolerance is not known beforehand.
_TYPICAL_ADAPTIVE_RANK = 32
# The start of `cur` takes as long as so many steps.
_SKELETON_START = 5
_LOOKING = ("maximum", "minimum", "crossing")
# Over the accuracy, these give a typical plan: 800 cells and 256 samples at 1%.
_TYPICAL_CELLS, _TYPICAL_NODES, _FEWEST_NODES = 8, 2.56, 128
_SOLVES_PER_SEARCH, _SEARCH_OVERHEAD_SECONDS = 1.7, 0.1


@dataclass(frozen=True)
class Estimate:
    seconds: float
    memory_bytes: int
    steps: int
    unknowns: int
    reference_seconds: float


def estimate(spec: Spec) -> Estimate:
    return _of_search(spec) if spec.accuracy else _of_method(spec)


def stepping_seconds(spec: Spec) -> float:
    """Of a full method's steps alone. Its set-up is far less certain."""
    glance, grid = _probe(spec), spec.grid
    steps = glance.steps(grid.counts, grid.cfl, grid.diffusion == "implicit")
    return spec.sample_sets * max(steps, spec.output.frames - 1) * _full_step_seconds(spec, glance)


def _of_search(spec: Spec) -> Estimate:
    """A guess from a typical plan, as only the search can tell. Its budget is the bound."""
    assert spec.accuracy and spec.budget
    grids = Grids(spec.problem, spec.grid)
    cells = grids.counts(max(grids.least, grids.first, round(_TYPICAL_CELLS / spec.accuracy)))
    count = max(_FEWEST_NODES // grids.dimensions, round(_TYPICAL_NODES / spec.accuracy))
    sections = {
        "grid": spec.grid.model_copy(update={"cells": cells}),
        "basis": spec.basis.model_copy(update={"count": count}),
    }
    plan = _of_method(spec.model_copy(update=sections))
    solves = min(_SOLVES_PER_SEARCH, spec.budget.work / (plan.steps * plan.unknowns))
    return replace(
        plan,
        seconds=_SEARCH_OVERHEAD_SECONDS + solves * plan.seconds,
        memory_bytes=min(plan.memory_bytes, spec.budget.memory_mb * 2**20 + _WORKSPACE_BYTES),
    )


def _of_method(spec: Spec) -> Estimate:
    glance = _probe(spec)
    steps = glance.steps(spec.grid.counts, spec.grid.cfl, spec.grid.diffusion == "implicit")
    cells, size, nodes = _rows(spec), spec.basis_size, spec.node_count
    frames = spec.output.frames
    if _is_even(spec):
        frames = min(frames, steps + 1)
    else:
        steps = max(steps, frames - 1)
    if spec.method.traits.sparing:
        return _of_skeleton(spec, glance, steps, frames)
    if spec.method.low_rank:
        most = min(spec.method.rank or spec.method.max_rank or size, cells, size)
        rank = spec.method.rank or min(most, _TYPICAL_ADAPTIVE_RANK)
        unknowns = rank * (cells + size + rank)
        step = _low_rank_step_seconds(spec, glance, rank)
        terms = min(work.term_count(most, True, True) * cells, cells * nodes)
        entries = frames * most * (cells + size) + 2 * terms + 12 * (most + 16) * (cells + nodes)
    else:
        unknowns = cells * size
        step = _full_step_seconds(spec, glance)
        entries = (frames + 1) * unknowns + (
            4 * cells * prod(_function_counts(spec)) if _is_modal(spec) else 0
        )
        if is_batched(spec):
            entries = gathered_bytes(spec) // 8 + batch_bytes(spec) // 8
    if spec.method.traits.closes:
        own = size // prod(spec.elements)
        step += cells * nodes * (_CLOSURE_NODE_SECONDS + 1.5 * own**2 * _MULTIPLY_ADD_SECONDS)
        entries += nodes * (8 * cells + 3 * own)
    entries += nodes * (2 * len(spec.problem.inputs) + 12) + 4 * steps
    points = 4 if spec.grid.initial == "averages" else 1
    set_up = 3 * points * cells * nodes * (2 + glance.initial_size / 2) * 1e-9
    if spec.problem.is_planar:
        set_up = nodes * (spec.grid.count * glance.plane_seconds + 10 * cells * 1e-9)
    if spec.grid.initial == "averages":
        set_up += nodes * glance.table_rows * _TABLE_ROW_SECONDS
    seconds = (
        set_up
        + steps * step * spec.method.traits.effort
        + frames * unknowns * _STREAMED_ENTRY_SECONDS
    )
    entries += 2 * frames * nodes * len(spec.quantities)
    if not is_batched(spec):
        # Whatever the method, a map is held at every node: in each frame, and while it is made.
        entries += (frames + 3) * len(spec.maps) * nodes * spec.grid.count
    if spec.output.sensitivity:
        curves = frames * spec.grid.count * len((*spec.problem.fields, *spec.problem.derived))
        seconds = spec.sample_sets * (seconds + 10 * curves * nodes * _STREAMED_ENTRY_SECONDS)
        entries += 2 * curves * spec.sample_sets + (0 if is_batched(spec) else 2 * entries)
    return Estimate(
        seconds=seconds,
        memory_bytes=8 * entries + _WORKSPACE_BYTES,
        steps=steps,
        unknowns=unknowns,
        reference_seconds=reference_seconds(spec, glance),
    )


def _of_skeleton(spec: Spec, glance: Probe, steps: int, frames: int) -> Estimate:
    """All its sets of samples are solved as one."""
    problem, cells, rows = spec.problem, spec.grid.count, _rows(spec)
    nodes, most = spec.sample_sets * spec.node_count, spec.method.rank or spec.method.max_rank or 1
    rank, sweeps = spec.method.rank or min(most, _TYPICAL_ADAPTIVE_RANK), len(problem.axes)
    sweep = sweep_work(rank, cells, len(problem.fields), nodes, len(problem.inputs))
    step = sweep.updates * _update_seconds(spec, glance)
    step += sweeps * sweep.multiply_adds * _MULTIPLY_ADD_SECONDS
    asked = questions(problem, spec.quantities)
    # What is neither a gauge nor an integral looks at every cell of every sample.
    looks = [each in asked.tracked for each in asked.reductions if each.op in _LOOKING]
    looked = steps if spec.maps or any(looks) else frames * bool(looks)
    seconds = (steps + frames / 2 + _SKELETON_START) * step
    seconds += looked * rows * nodes * (rank * _MULTIPLY_ADD_SECONDS + _STREAMED_ENTRY_SECONDS)
    entries = frames * most * (rows + spec.node_count) + 12 * (most + 16) * (rows + nodes)
    entries += 2 * nodes * (len(problem.inputs) + frames * len(spec.quantities))
    entries += len(spec.maps) * cells * (4 * nodes + frames * spec.node_count)
    if spec.output.sensitivity:
        curves = frames * cells * len(spec.fields) * spec.sample_sets
        seconds += curves * (rank * 256 * _MULTIPLY_ADD_SECONDS + 2000 * _STREAMED_ENTRY_SECONDS)
        entries += 2 * curves
    unknowns = rank * (rows + spec.node_count + rank)
    memory = 8 * entries + _WORKSPACE_BYTES
    return Estimate(seconds, memory, steps, unknowns, reference_seconds(spec, glance))


def _probe(spec: Spec) -> Probe:
    if spec.basis.kind == "samples":
        return probe_samples(spec.problem, spec.node_count)
    extremes = {}
    laws = spec.problem.inputs.items()
    for (name, law), points, pieces in zip(laws, spec.points, spec.elements, strict=True):
        nodes = family_of(law, min(points, _MOST_PROBED_POINTS), pieces).gauss_rule[0]
        extremes[name] = nodes[0], nodes[-1]
    return probe(spec.problem, extremes, corners=True)


def _rows(spec: Spec) -> int:
    """Of Y: the cells of every field."""
    return spec.grid.count * len(spec.problem.fields)


def _is_even(spec: Spec) -> bool:
    return spec.grid.has_even_steps(spec.problem, alone=spec.method.traits.alone)


def _is_modal(spec: Spec) -> bool:
    return spec.basis.kind == "modal"


def _function_counts(spec: Spec) -> list[int]:
    return [(degree + 1) * n for degree, n in zip(spec.degrees, spec.elements, strict=True)]


def _transform_work(spec: Spec) -> float:
    """Taking one function between coefficients and nodes, if the method ever does."""
    if not (_is_modal(spec) or spec.method.is_filtered):
        return 0.0
    return float(spec.node_count * sum(_function_counts(spec)))


def _update_seconds(spec: Spec, glance: Probe) -> float:
    """Of one row of Y at one node."""
    seconds = glance.update_seconds(spec.grid.scheme, spec.grid.diffusion == "implicit")
    return seconds / len(spec.problem.fields)


def _full_step_seconds(spec: Spec, glance: Probe) -> float:
    transforms = 2 * _transform_work(spec) * _MULTIPLY_ADD_SECONDS
    per_cell = spec.node_count * _update_seconds(spec, glance) + transforms
    return _rows(spec) * per_cell + (_STEP_OVERHEAD_SECONDS if transforms else 0)


def _low_rank_step_seconds(spec: Spec, glance: Probe, rank: int) -> float:
    cells, nodes = _rows(spec), spec.node_count
    operator = work.blockwise_work(rank, cells, nodes) * _MULTIPLY_ADD_SECONDS
    operator += 3 * cells * nodes * _update_seconds(spec, glance)
    if glance.is_quadratic and _is_even(spec) and spec.grid.scheme != "muscl":
        factored = work.factored_work(work.term_count(rank, False, True), rank, cells, nodes)
        operator = min(operator, factored * _MULTIPLY_ADD_SECONDS)
    bases = 12 * rank**2 * (cells + spec.basis_size) + 4 * rank * _transform_work(spec)
    return operator + bases * _MULTIPLY_ADD_SECONDS + _STEP_OVERHEAD_SECONDS

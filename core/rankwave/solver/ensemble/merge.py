"""A run's result from the parts of its batches, each of which is dropped once it is added."""

import time
from collections.abc import Generator, Iterable, Sequence

import numpy as np

from rankwave.arrays import Array
from rankwave.result import Result
from rankwave.result.files import Answers, Summary
from rankwave.result.kept import Thinned
from rankwave.result.moments import Tally
from rankwave.result.record import Record
from rankwave.result.states import State, ValueState
from rankwave.solver.audit.doubts import missing_warnings
from rankwave.solver.audit.losses import data_warnings
from rankwave.solver.ensemble.batches import BLOCKS, Batch, Report, Spread, sample_sets
from rankwave.solver.ensemble.parts import Account, Part, Shelf
from rankwave.solver.ensemble.samples import WorkError
from rankwave.solver.ensemble.threads import on_threads
from rankwave.solver.sensitivity import IndexTally, field_indices, quantity_indices
from rankwave.spaces import RandomSpace
from rankwave.spaces.samples import subset
from rankwave.spec import Spec


class _Stack:
    """Blocks of nodes along an `axis`, up to so many in all."""

    def __init__(self, total: int, axis: int = 0) -> None:
        self.total, self._axis, self._filled = total, axis, 0
        self._whole = np.empty(0)

    def add(self, block: Array, _: int) -> None:
        start, count = self._filled, block.shape[self._axis]
        self._filled += count
        if count == self.total:
            self._whole = block
            return
        if not start:
            shape = list(block.shape)
            shape[self._axis] = self.total
            self._whole = np.empty(shape)
        self._whole.swapaxes(0, self._axis)[start : self._filled] = block.swapaxes(0, self._axis)

    @property
    def array(self) -> Array:
        return self._whole.swapaxes(0, self._axis)[: self._filled].swapaxes(0, self._axis)


class Fold:
    """The parts so far, as one. Going on from a copy of that changes no bit of the outcome."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._account = spec, list[Account]()
        self._gathered: dict[str, _Stack | Tally] = {}

    def add(self, part: Part) -> None:
        account, due = part.account, self._account[0].stop if self._account else 0
        if account.start != due:
            raise ValueError(f"The part from node {due} is due, not that from {account.start}.")
        with np.errstate(all="ignore"):
            for name in part.names():
                if name not in self._gathered:
                    self._gathered[name] = self._gatherer(name, len(account.stops) - 1)
                self._gathered[name].add(part[name], self._count(name, account))
        self._account = [self._account[0].joined(account) if self._account else account]

    def _count(self, name: str, account: Account) -> int:
        """The nodes behind one of a part's arrays."""
        start, size = account.start, self._spec.node_count
        if name.startswith("blocks/"):
            size //= BLOCKS
            start = max(start, int(name.removeprefix("blocks/")) * size)
        return min(account.stop - start, size)

    def _gatherer(self, name: str, last: int) -> _Stack | Tally:
        match name.split("/"):
            case [frame, "values" | "maps"]:
                return _Stack(self._spec.kept[int(frame) == last])
            case [_, "moments", _] | ["blocks", _]:
                return Tally()
            case [_, "sums", _]:
                return IndexTally()
        return _Stack(self._spec.node_count, axis=2)

    def part(self) -> Part:
        """It holds until the next one is added."""
        shelf = Shelf()
        for name, gathered in self._gathered.items():
            shelf.hold(name, gathered.array)
        return Part(self._account[0], shelf)


def solved_parts(
    spec: Spec, batches: Sequence[Batch], spread: Spread | None, progress: Report | None
) -> Part:
    """Have the batches solved, by default in this thread, and fold them into one part."""
    parts = (spread or on_threads(1))(spec, batches, progress or (lambda _: None))
    try:
        return _folded(spec, batches, parts)
    finally:
        if isinstance(parts, Generator):
            parts.close()


def _folded(spec: Spec, batches: Sequence[Batch], parts: Iterable[Part]) -> Part:
    """`parts` come in the order of `batches`, though the first may stand for several."""
    fold, work, most = Fold(spec), 0, batches[0].most_work
    for part in parts:
        fold.add(part)
        work += part.account.work
        del part
        if most is not None and work > most:
            raise WorkError(f"The run needs more than {most:.3g} cell updates.")
    whole = fold.part()
    if whole.account.stop != batches[-1].stop:
        raise ValueError(f"The parts end at node {whole.account.stop} of {batches[-1].stop}.")
    return whole


def result_of(spec: Spec, whole: Part, started: float) -> Result:
    """From the part that has every node. The run's time counts from when it `started`."""
    space, frames = sample_sets(spec)[0], range(len(whole.account.stops))
    states = states_of(spec, space, whole)
    answers = Answers(whole["values"][0], whole["series"])
    if spec.output.sensitivity:
        with np.errstate(all="ignore"):
            indices = [_indices(spec, whole, frame) for frame in frames]
            answers = answers._replace(frame_sobol=indices, sobol=quantity_indices(whole["values"]))
    record = record_of(spec, whole.account, states)
    shares = np.isnan(answers.values) @ space.weights
    record.warnings += missing_warnings(dict(zip(spec.scalars, shares, strict=True)))
    record.seconds = time.perf_counter() - started
    return Result(spec, record, states, summary_of(whole.account.extremes, states), answers=answers)


def states_of(spec: Spec, space: RandomSpace, whole: Part) -> list[State]:
    return [_state(spec, space, whole, frame) for frame in range(len(whole.account.stops))]


def _state(spec: Spec, space: RandomSpace, whole: Part, frame: int) -> State:
    values = whole[f"{frame}/values"]
    kept = ValueState(subset(space, slice(0, len(values))) if spec.is_thinned else space, values)
    kept.maps = whole[f"{frame}/maps"] if spec.maps else None
    if not spec.is_thinned:
        return kept
    moments = {name: whole[f"{frame}/moments/{k}"] for k, name in enumerate(spec.fields)}
    return Thinned.of(spec, space, kept, moments)


def _indices(spec: Spec, whole: Part, frame: int) -> Array:
    sums = (whole[f"{frame}/sums/{k}"] for k in range(len(spec.fields)))
    return np.array([field_indices(each, spec.node_count, spec.grid.shape) for each in sums])


def summary_of(extremes: list[tuple[float, float]], states: Sequence[State]) -> Summary | None:
    """Only the batches saw the extremes of the realisations that were dropped."""
    if not extremes:
        return None
    means, variances = zip(*((state.mean(), state.variance()) for state in states), strict=True)
    return Summary(np.array(means), np.array(variances), np.array(extremes))


def record_of(spec: Spec, account: Account, states: Sequence[State]) -> Record:
    problem, cells = spec.problem, spec.grid.count
    is_even, steps = spec.grid.has_even_steps(problem, alone=True), account.saved_steps[-1]
    first, last = (state.mean()[:cells].sum() for state in (states[0], states[-1]))
    return Record(
        id=spec.id,
        steps=steps,
        saved_steps=account.saved_steps,
        times=None if is_even else account.stops,
        ranks=[],
        unknowns=len(problem.fields) * cells * states[0].space.size,
        mass_drift=(last - first - account.inflow) * (np.ptp(problem.axes, axis=1).prod() / cells),
        data_range=account.data_range,
        warnings=[
            *spec.warnings,
            *data_warnings(spec, sample_sets(spec)[0], steps if is_even else None),
            *account.warnings,
        ],
        work=account.work,
        seconds=0,
    )

"""A run whose nodes are solved by themselves, as a list of batches that its spec alone fixes.

Whoever solves them, and in whatever order, their parts are merged in the order of this list. So
the result is the same to the last bit.
"""

from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256

import numpy as np
from pydantic import BaseModel, ConfigDict

from rankwave.schemes.discretisation import EvenDiscretisation, Extent
from rankwave.solver.ensemble.parts import HELD_BYTES, Part
from rankwave.solver.sensitivity import further_spaces, sum_rows
from rankwave.solver.work import update_seconds
from rankwave.spaces import RandomSpace, space_for
from rankwave.spec import Spec
from rankwave.spec.physical import at_data, typical_speed
from rankwave.spec.problem import Problem

Report = Callable[[float], None]

# Cell updates: fewer would not repay a batch's set-up, and more are too much to lose.
_LEAST_WORK, _MOST_WORK = 2**25, 2**32
# The values of all its samples at one time.
_MOST_ENTRIES = 2**18
_ENOUGH_BATCHES = 64
# A batch's statistics are as large as two samples, and merging them is not free.
_LEAST_SUMMED = 8
# The scatter of so many runs of samples tells the error of them all.
BLOCKS = 16

# A batch takes about so many times as long as its steps would at the data's own speed.
_SLOWER = 2.5

# The last spec's sets of samples; see `sample_sets`.
_drawn: dict[tuple[Problem, str, bool], list[RandomSpace]] = {}


class Batch(BaseModel):
    """The nodes from `start` to `stop`, in every set of samples."""

    model_config = ConfigDict(frozen=True)

    # The id of the spec that it belongs to.
    stage: str
    start: int
    stop: int
    # A rough forecast, on one core.
    seconds: float
    extent: Extent | None = None
    most_work: int | None = None
    # Whether nothing is wanted of the earlier times, nor of the derived fields.
    is_bare: bool = False
    # Whether each of the `BLOCKS` has its own moments at the end. The count must be 2ᵏ.
    by_blocks: bool = False

    @property
    def key(self) -> str:
        return sha256(self.model_dump_json(exclude={"seconds"}).encode()).hexdigest()[:24]

    @property
    def size(self) -> int:
        return self.stop - self.start


# Has a spec's batches solved somewhere, and yields their parts in order. It may report its share.
Spread = Callable[[Spec, Sequence[Batch], Report], Iterable[Part]]


def is_batched(spec: Spec) -> bool:
    """A filter couples the nodes."""
    return spec.method.traits.alone and not spec.method.is_filtered


def batches_of(
    spec: Spec, most_work: float = np.inf, extent: Extent | None = None, **wanted: bool
) -> list[Batch]:
    """An `extent` replaces that of the spec's own samples. `wanted` sets the flags of `Batch`."""
    count, size, problem = spec.node_count, batch_size(spec), spec.problem
    is_shared = size < count or spec.output.sensitivity
    is_even = spec.grid.has_even_steps(problem, alone=True)
    is_quadratic = problem.is_classic and bool(getattr(problem.pde, "quadratic", None))
    update = update_seconds(
        problem.pde, spec.grid.scheme, is_quadratic, spec.grid.diffusion == "implicit"
    )
    each = Batch(
        stage=spec.id,
        start=0,
        stop=size,
        seconds=size * _node_work(spec) * _SLOWER * update / len(problem.fields),
        extent=extent or (run_extent(spec) if is_even and is_shared else None),
        most_work=int(most_work) if np.isfinite(most_work) else None,
        **wanted,
    )
    spans = ({"start": start, "stop": min(start + size, count)} for start in range(0, count, size))
    return [each.model_copy(update=span) for span in spans]


def sample_sets(spec: Spec) -> list[RandomSpace]:
    """The run's own nodes, and those for Sobol indices. They are drawn once for all its batches."""
    key = spec.problem, spec.basis.model_dump_json(), spec.output.sensitivity
    if (found := _drawn.get(key)) is None:
        space = space_for(spec)
        found = [space, *(further_spaces(spec, space) if spec.output.sensitivity else ())]
        _drawn.clear()
        _drawn[key] = found
    return found


def batch_bytes(spec: Spec) -> int:
    """What a batch takes while it is solved, beside what the result gathers of it."""
    size, frames = batch_size(spec), spec.output.frames
    states = 3 * spec.sample_sets + 2
    if size < spec.node_count:
        states += frames * (min(spec.kept) >= size)
    sums = _sum_bytes(spec)
    return 8 * size * _width(spec) * states + sums + min(frames * sums, HELD_BYTES)


def gathered_bytes(spec: Spec) -> int:
    """What the merge holds: the realisations that are kept, the sums, and every set's inputs."""
    (earlier, last), frames = spec.kept, spec.output.frames
    by_node = spec.sample_sets * (len(spec.problem.inputs) + len(spec.quantities) + 1)
    entries = ((frames - 1) * earlier + last) * _width(spec) + by_node * spec.node_count
    # A multilevel run holds its sum beside the finest level, and both levels before.
    return 8 * entries + frames * _sum_bytes(spec) * (3 if spec.method.traits.has_levels else 1)


def _sum_bytes(spec: Spec) -> int:
    """Of one frame's moments, and of its sums for Sobol indices."""
    rows = 2 * spec.is_thinned + spec.output.sensitivity * sum_rows(len(spec.problem.groups))
    return 8 * rows * len(spec.fields) * spec.grid.count


def batch_size(spec: Spec) -> int:
    """A power of two, so that a batch of Sobol points is an even rule of its own."""
    count, work = spec.node_count, _node_work(spec)
    size = max(count / _ENOUGH_BATCHES, 2 * _LEAST_WORK / work)
    size = min(size, _MOST_WORK / work, _MOST_ENTRIES / _width(spec))
    if spec.is_thinned:
        size = max(size, min(_LEAST_SUMMED, count / BLOCKS))
    size = max(size, _LEAST_SUMMED if spec.output.sensitivity else 1)
    return min(1 << (int(size).bit_length() - 1), count)


def _width(spec: Spec) -> int:
    return (len(spec.problem.fields) + len(spec.maps)) * spec.grid.count


def _node_work(spec: Spec) -> float:
    """A guess at one node's cell updates, in all the sets."""
    problem, grid = spec.problem, spec.grid
    dx = min((high - low) / n for (low, high), n in zip(problem.axes, grid.counts, strict=True))
    speed = typical_speed(problem)
    if problem.viscous and grid.diffusion == "explicit":
        speed += 2 * max(at_data(problem, nu) for nu in problem.pde.by_field("viscosity")) / dx
    steps = np.clip(problem.t_end * speed / (dx * grid.cfl), spec.output.frames, 1e18)
    return float(spec.sample_sets * _width(spec) * len(grid.counts) * steps)


def run_extent(*specs: Spec) -> Extent:
    """Samples that are merged or compared must share their even steps, which smear them."""
    spec, spaces = specs[0], [space for each in specs for space in sample_sets(each)]
    with np.errstate(all="ignore"):
        found = [EvenDiscretisation(spec.problem, each, spec.grid, True).extent for each in spaces]
    return widest(found)


def widest(extents: Sequence[Extent]) -> Extent:
    steps, speed, low, high, bends = zip(*extents, strict=True)
    return Extent(max(steps), max(speed), min(low), max(high), any(bends))

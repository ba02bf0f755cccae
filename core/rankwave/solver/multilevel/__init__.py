"""Multilevel Monte Carlo (Giles, 2008; for conservation laws, Mishra and Schwab, 2012).

Many samples on a coarse grid give the moments. Each finer grid corrects them by what changes
between it and the one before, which varies little, and so takes few samples.
"""

import time

import numpy as np

from rankwave.bodies.levels import Level
from rankwave.result import Result
from rankwave.result.files import Answers
from rankwave.result.kept import Thinned
from rankwave.result.states import ValueState
from rankwave.solver.audit.doubts import missing_warnings
from rankwave.solver.ensemble.batches import Report, Spread
from rankwave.solver.ensemble.merge import record_of, summary_of
from rankwave.solver.multilevel.allocation import Allocation, allocate, excess
from rankwave.solver.multilevel.stages import Stage, Stages
from rankwave.solver.multilevel.telescope import Telescope
from rankwave.solver.multilevel.variances import variance_share
from rankwave.spaces.samples import subset
from rankwave.spec import Spec

# A sampling error of so many times the aim is worth a warning.
_MISSED = 2


def multilevel(
    spec: Spec, progress: Report | None, most_work: float, spread: Spread | None
) -> Result:
    stages = Stages(spec, progress, most_work, spread)
    return summed(spec, allocate(spec, stages), stages)[0]


def summed(spec: Spec, chosen: Allocation, stages: Stages) -> tuple[Result, Telescope]:
    telescope, levels = Telescope(spec), []
    for fine, coarse in stages.pairs(chosen.grids, chosen.counts, chosen.costs):
        telescope.add(fine, coarse)
        levels.append(
            Level(
                cells=list(fine.plan.grid.counts),
                samples=fine.count,
                variance=variance_share(fine, coarse) if coarse else 1.0,
                cost=(fine.work + (coarse.work if coarse else 0)) / fine.count,
            )
        )
    states = _states(spec, fine, telescope)
    for state in states:
        state.is_levelled = len(levels) > 1
    values, series = fine.whole["values"][0], fine.whole["series"]
    record = record_of(spec, fine.whole.account, fine.states)
    quantities = telescope.quantities()
    record.warnings += missing_warnings({name: each[2] for name, each in quantities.items()})
    record.warnings += _warnings(spec, levels)
    record.levels, record.sampling_errors = levels, telescope.errors()
    record.quantity_moments, record.work = quantities, stages.work
    record.seconds = time.perf_counter() - stages.started
    summary = summary_of(_extremes(spec, fine), states)
    return Result(spec, record, states, summary, answers=Answers(values, series)), telescope


def _states(spec: Spec, finest: Stage, telescope: Telescope) -> list[Thinned]:
    """The moments are those of all levels. Realisations come from the finest alone."""
    states = []
    for index, moments in enumerate(telescope.frames()):
        count = spec.kept[index == len(finest.states) - 1]
        values = finest.whole[f"{index}/values"][:count]
        kept = ValueState(subset(finest.space, slice(0, len(values))), values)
        kept.maps = finest.whole[f"{index}/maps"][:count] if spec.maps else None
        states.append(Thinned.of(spec, finest.space, kept, moments))
    return states


def _extremes(spec: Spec, finest: Stage) -> list[tuple[float, float]]:
    if not spec.problem.is_classic:
        return []
    return finest.whole.account.extremes or [state.extremes() for state in finest.states]


def _warnings(spec: Spec, levels: list[Level]) -> list[str]:
    if len(levels) == 1:
        plain = (
            f"Coarser grids would save no work here, so multilevel solved {levels[0].samples:,} "
            "plain samples. Collocation does that without the trials."
        )
        return [] if spec.method.levels else [plain]
    variances, counts = np.array([(level.variance, level.samples) for level in levels]).T
    times = np.sqrt(excess(variances, counts, spec.node_count))
    if times <= _MISSED:
        return []
    return [
        f"The levels differ more than their trials showed, so the sampling error is about "
        f"{times:.2g} times that of {spec.node_count:,} random samples. Raise basis.count, or use "
        "collocation."
    ]

"""What `accuracy` delivers on the bank of known answers, and at what cost.

`python -m benchmarks.accuracy [tuning] [held-out]` runs one half only.
"""

import statistics
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import rankwave
from benchmarks.tables import print_table, verdict
from rankwave.accuracy.automatic.moments import moments
from rankwave.arrays import cell_centres
from rankwave.solver.ensemble.samples import WorkError, solve_samples
from rankwave.spaces import NodalSpace, RandomSpace, SampleSpace
from rankwave.spaces.samples import draw
from rankwave.spec.accuracy import chosen_grid, percent
from tests.bank import CASES, HELD_OUT, TUNING

HALVES = {"tuning": TUNING, "held-out": HELD_OUT}
# The bank opens with the seven problems that have a target of their own.
ORDINARY = list(CASES)[:7]
COARSE, USUAL, FINE = 0.05, 0.01, 0.002
# At a shock, a fifth of the error takes over a hundred times the work.
AFFORDABLE = 5e7
# Finding the cheapest setting takes about ten times the work of a run.
SEARCHABLE = 1.5e9
# Below this much work, a run is over in a few hundredths of a second.
NOTICEABLE = 1e7


class Outcome(NamedTuple):
    plan: rankwave.Spec
    plan_work: int
    estimate: Any
    error: float
    seconds: float


def attempt(name: str, exact: Any, accuracy: float) -> Outcome:
    started = time.process_time()
    result = rankwave.solve(CASES[name].spec(accuracy), threads=1)
    seconds = time.process_time() - started
    return Outcome(
        result.plan,
        result._record.work,
        result.estimate,
        CASES[name].errors_of(result, exact).max(),
        seconds,
    )


def spaces(inputs: Any) -> Iterator[Iterator[RandomSpace]]:
    """Each kind of rule, by rising size."""
    if inputs:
        yield (SampleSpace(inputs, draw(inputs, 2**k, "sobol", 0)) for k in range(2, 18))
    if len(inputs) <= 3:
        sizes = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48) if inputs else (1,)
        yield (NodalSpace(inputs, [points] * len(inputs)) for points in sizes)


def least_on(name: str, exact: Any, problem: Any, cells: int, kind: Any, best: float) -> float:
    """The work of the first rule of a kind that gives 1% on these cells, if less than `best`."""
    x, grid, errors = cell_centres(problem.interval, cells), chosen_grid(problem, cells), []
    for space in kind:
        try:
            values, work, *_ = solve_samples(problem, grid, space.nodes, most_work=best)
        except (WorkError, rankwave.SpecError):
            break
        found = dict(
            zip(problem.fields, moments(values, space.weights).swapaxes(0, 1), strict=True)
        )
        errors.append(CASES[name].errors(exact, x, found).max())
        if errors[-1] <= USUAL:
            return work
        is_level = space.size >= 256 and np.ptp(errors[-3:]) < 0.1 * (errors[-1] - USUAL)
        if is_level or 1.5 * work > best:
            break
    return best


def cheapest(name: str, exact: Any, outcome: Outcome) -> float:
    """The least work that truly gives 1%: over doublings of 25 cells and of nodes, and the plan."""
    problem = outcome.plan.problem
    best = outcome.plan_work if outcome.error <= USUAL else outcome.estimate.work
    for cells in (25 * 2**k for k in range(12) if 25 * 2**k < 1.5 * outcome.plan.grid.count):
        for kind in spaces(problem.inputs):
            best = least_on(name, exact, problem, cells, kind, best)
    return best


def measured(names: list[str], outcomes: dict, least: dict) -> Iterator[tuple[str, ...]]:
    for name in names:
        exact = CASES[name].moments()
        found = outcomes[name] = {each: attempt(name, exact, each) for each in (COARSE, USUAL)}
        usual = found[USUAL]
        if usual.estimate.work <= AFFORDABLE:
            found[FINE] = attempt(name, exact, FINE)
        cost = ""
        if not usual.plan.quantities and usual.estimate.work <= SEARCHABLE:
            least[name] = cheapest(name, exact, usual)
            cost = f"{usual.estimate.work / least[name]:.1f}×"
        errors = (
            percent(found[each].error) + ("" if found[each].estimate.met else ", warned")
            if each in found
            else ""
            for each in (COARSE, USUAL, FINE)
        )
        yield name, *errors, usual.plan.summary, f"{usual.seconds:.2f} s", cost


def coverage(outcomes: dict) -> Iterator[tuple[object, ...]]:
    for accuracy in (COARSE, USUAL, FINE):
        found = [each[accuracy] for each in outcomes.values() if accuracy in each]
        within = sum(each.error <= accuracy for each in found)
        silent = max(each.error for each in found if each.estimate.met) / accuracy
        warned = sum(not each.estimate.met for each in found)
        is_met = within >= 0.95 * len(found) and silent <= 2
        yield percent(accuracy), len(found), within, warned, f"{silent:.2f}×", verdict(is_met)


def costs(outcomes: dict, least: dict) -> Iterator[tuple[str, ...]]:
    usual = {name: each[USUAL] for name, each in outcomes.items()}
    median = statistics.median(each.seconds for each in usual.values())
    slowest = max(usual[name].seconds for name in ORDINARY if name in usual)
    yield "median time", f"{median:.2f} s", "1 s", verdict(median < 1)
    yield "slowest of the ordinary problems", f"{slowest:.1f} s", "10 s", verdict(slowest < 10)
    for label, floor in ("all", 0), (f"where that is above {NOTICEABLE:.0e}", NOTICEABLE):
        ratio = np.median([usual[n].estimate.work / least[n] for n in least if least[n] > floor])
        yield f"median work over the cheapest, {label}", f"{ratio:.1f}×", "4×", verdict(ratio <= 4)


def main(halves: list[str]) -> None:
    rankwave.solve(CASES["paper"].spec(COARSE))
    for half in halves or HALVES:
        outcomes: dict = {}
        least: dict = {}
        header = ("problem", "5%", "1%", "0.2%", "plan at 1%", "time", "work over the cheapest")
        print_table(f"True errors, {half} half", header, measured(HALVES[half], outcomes, least))
        header = ("asked", "problems", "within it", "warned", "worst without a warning", "")
        print_table(f"Coverage, {half} half", header, coverage(outcomes))
        print_table(f"At 1%, {half} half", ("", "", "target", ""), costs(outcomes, least))


if __name__ == "__main__":
    main(sys.argv[1:])

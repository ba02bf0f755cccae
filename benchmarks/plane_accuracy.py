"""`accuracy` and `result.errors` on the bank's problems in two dimensions, beside the true errors.

`python -m benchmarks.plane_accuracy [tuning] [held-out]` runs one half only.
"""

import statistics
import sys
import time
from collections.abc import Iterator

import numpy as np

import rankwave
from benchmarks.tables import print_table, verdict
from rankwave.spec.accuracy import PLANE_ACCURACY, percent
from tests.bank.plane import CASES, HELD_OUT, TUNING

HALVES = {"tuning": TUNING, "held-out": HELD_OUT}
# A run that was set up by hand, whose errors are then asked for.
BY_HAND = {"grid": {"cells": 48}, "basis": {"count": 32}, "method": "collocation"}
# The bank's own answers are no better than this.
KNOWN_TO = 2e-3


def measured(names: list[str], found: list[tuple]) -> Iterator[tuple[str, ...]]:
    for name in names:
        case = CASES[name]
        exact, started = case.moments(), time.process_time()
        result = rankwave.solve(case.spec(PLANE_ACCURACY), threads=1)
        seconds, error = time.process_time() - started, case.errors_of(result, exact).max()
        met = bool(result.estimate and result.estimate.met)

        plain = rankwave.solve({"problem": case.problem, **BY_HAND}, threads=1)
        true, errors = case.errors_of(plain, exact), plain.errors
        stated = np.array([errors.relative_mean, errors.relative_variance])
        doubt = np.array([errors.reference_relative_mean, errors.reference_relative_variance])
        covered = bool((np.abs(true - stated) <= doubt + KNOWN_TO).all())
        found.append((error, met, seconds, stated.max() / true.max(), covered))
        yield (
            name,
            percent(error) + ("" if met else ", warned"),
            result.plan.summary,
            f"{seconds:.1f} s",
            percent(true.max()),
            f"{percent(stated.max())} ± {percent(doubt[stated.argmax()])}",
        )


def summary(found: list[tuple]) -> Iterator[tuple[str, ...]]:
    errors, met, seconds, ratios, covered = map(np.array, zip(*found, strict=True))
    within, silent = errors <= PLANE_ACCURACY, errors[met].max() / PLANE_ACCURACY
    yield "within 5%, or warned", f"{(within | ~met).sum()} of {len(met)}", verdict(silent <= 1)
    yield "warned", f"{(~met).sum()}", ""
    yield "the worst without a warning, over 5%", f"{silent:.2f}", ""
    median = statistics.median(seconds)
    yield "median and longest time", f"{median:.1f} s, {seconds.max():.0f} s", verdict(median < 10)
    spread = f"{np.median(ratios):.2f}, from {ratios.min():.2f} to {ratios.max():.2f}"
    yield "stated over true error", spread, ""
    yield "true error within the reference's doubt", f"{covered.sum()}", verdict(covered.all())


def main(halves: list[str]) -> None:
    rankwave.solve(CASES["carried hill"].spec(0.5))
    for half in halves or HALVES:
        found: list[tuple] = []
        header = ("problem", "true at 5%", "plan", "time", "true by hand", "stated")
        print_table(f"Two dimensions, {half} half", header, measured(HALVES[half], found))
        print_table(f"In all, {half} half", ("", "", ""), summary(found))


if __name__ == "__main__":
    main(sys.argv[1:])

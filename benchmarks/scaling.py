"""How time and memory grow with the cells, the nodes, the rank and the samples."""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

import rankwave
from benchmarks.tables import print_table, verdict
from rankwave.accuracy.warmup import warm_up
from rankwave.solver import operators
from rankwave.spec.presets import PRESETS
from tests.solver.cases import changed, l2, paper

FIELD = PRESETS["random-field"].data
Spec = dict[str, Any]


def step_seconds(spec: Spec) -> float:
    """The median time between two reports of progress, of the quickest of three runs."""

    def once() -> float:
        stamps: list[float] = []
        rankwave.solve(spec, progress=lambda _: stamps.append(time.perf_counter()))
        return float(np.median(np.diff(stamps)))

    return min(once() for _ in range(3))


def peak_megabytes(spec: Spec) -> float:
    """Of the arrays that a solve allocates, its saved frames included."""
    tracemalloc.start()
    rankwave.solve(spec, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def tenfold() -> Iterator[tuple[str, ...]]:
    nodal, field = paper(basis__kind="nodal"), changed(FIELD, problem__t_end=0.03)
    families = {
        "paper, nodal": (nodal, {"basis__points": {"uR": 40, "x0": 64}}),
        "random-field": (field, {"basis__count": 10 * FIELD["basis"]["count"]}),
    }
    for name, (base, more_nodes) in families.items():
        cells, t_end = base["grid"]["cells"], base["problem"]["t_end"]
        more_cells = {"grid__cells": 10 * cells, "problem__t_end": t_end / 10}
        step, memory = step_seconds(base), peak_megabytes(base)
        yield name, f"{1e6 * step:.0f} µs", "", f"{memory:.1f} MB", "", ""
        for label, changes in (("10× cells", more_cells), ("10× nodes", more_nodes)):
            spec = changed(base, **changes)
            slower, larger = step_seconds(spec) / step, peak_megabytes(spec) / memory
            yield (
                f"{name}, {label}",
                f"{1e6 * step * slower:.0f} µs",
                f"{slower:.1f}×",
                f"{memory * larger:.1f} MB",
                f"{larger:.1f}×",
                verdict(max(slower, larger) <= 12),
            )


def ranks(base: Spec) -> Iterator[tuple[object, ...]]:
    for rank in (2, 4, 9, 16, 20, 24, 28, 32, 48, 64):
        spec, times = changed(base, method__name="unconventional", method__rank=rank), []
        for factored in (True, False):
            with mock.patch.object(operators, "factored_is_cheaper", lambda *_, f=factored: f):
                times.append(step_seconds(spec))
        yield rank, *(f"{1e6 * taken:.0f} µs" for taken in (*times, step_seconds(spec)))


def crossover(base: Spec) -> Iterator[tuple[object, ...]]:
    for count in (64, 256, 1024, 4096, 16384):
        low_rank = changed(base, basis__count=count)
        specs = low_rank, changed(low_rank, method__name="collocation")
        times, variances = [], []
        for spec in specs:
            result = rankwave.solve(spec, threads=1)
            times.append(result.seconds)
            variances.append(result.variance)
        del result
        yield (
            count,
            *(f"{taken:.2f} s" for taken in times),
            *(f"{peak_megabytes(spec):.0f} MB" for spec in specs),
            f"{l2(variances[0] - variances[1]) / l2(variances[1]):.1%}",
        )


def main() -> None:
    warm_up()
    print_table(
        "Ten times the cells, or the nodes (target: at most 12×)",
        ("run", "step", "growth", "memory", "growth", ""),
        tenfold(),
    )
    ways = ("rank", "on the factors", "in blocks", "as chosen")
    print_table("A step of the paper's case, by rank", ways, ranks(paper()))
    print_table("A step of random-field", ways, ranks(changed(FIELD, problem__t_end=0.01)))
    header = ("samples", "low rank", "collocation", "low rank", "collocation", "variance differs")
    print_table("The random-field preset, by samples", header, crossover(FIELD))
    fine = changed(FIELD, grid__cells=8000, problem__t_end=0.015, output__frames=2)
    print_table("The same on 8,000 cells, to t = 0.015, with 2 frames", header, crossover(fine))


if __name__ == "__main__":
    main()

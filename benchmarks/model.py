"""`rankwave.model` beside a collocation run of the same samples."""

import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import rankwave
from benchmarks.tables import print_table, verdict
from benchmarks.timing import median_time, timed
from rankwave.result.quantity_views import sample_inputs
from rankwave.spec import with_changes
from rankwave.spec.loading import load_document

SAMPLES, ROUNDS = 512, 3
_SAMPLED = {"method": "collocation", "basis": {"kind": "samples", "count": SAMPLES}}
CASES = {
    "The tutorial's river, 64 cells": with_changes(
        load_document(Path(__file__).parents[1] / "examples" / "reach.yaml"),
        {"grid.cells": 64, **_SAMPLED},
    ),
    "The paper's case, 600 cells": with_changes(
        load_document("paper"), {"quantities": {"top": "peak(at(u, 0.6))"}, **_SAMPLED}
    ),
}


def rows() -> Iterator[tuple[str, ...]]:
    for name, spec in CASES.items():
        inputs = np.column_stack([*sample_inputs(rankwave.solve(spec)).values()])
        model = rankwave.model(spec)
        actions = partial(rankwave.solve, spec, progress=False), partial(model, inputs)
        rounds = [list(map(timed, actions)) for _ in range(ROUNDS)]
        run, batch = map(statistics.median, zip(*rounds, strict=True))
        single = median_time(partial(model, inputs[0]), 15)
        times = (f"{1000 * each:.2g}" for each in (run / SAMPLES, batch / SAMPLES, single))
        yield name, *times, verdict(batch < 1.2 * run)


if __name__ == "__main__":
    header = (
        "case",
        "a run",
        "a model, all rows at once",
        "a model, one row",
        "within 1.2× of the run",
    )
    print_table(f"Milliseconds for each of {SAMPLES} samples, on every core", header, rows())

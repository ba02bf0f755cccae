"""Two dimensions: the cost per cell and step, and the errors, beside PyClaw."""

import contextlib
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import rankwave
from benchmarks.equations import in_turns
from benchmarks.peers import Array, pyclaw_plane
from benchmarks.tables import print_table, verdict
from benchmarks.timing import timed
from tests.equations.cases import distance, run
from tests.plane.cases import QUADRANTS, RADIAL
from tests.solver.cases import uniform

SMALL, LARGE = 150, 1024
CASES = {"Radial dam break": RADIAL, "Four quadrants": QUADRANTS}


def start(problem: dict[str, Any], cells: int) -> Array:
    result = run(problem | {"t_end": 1e-9}, cells)
    return np.array([result[field].mean_history[0] for field in result.spec.problem.fields])


def ours(problem: dict[str, Any], cells: int, samples: int) -> float:
    """Nanoseconds per cell and step, of a whole solve."""
    # The samples are all alike, and so take the same steps.
    spec = {
        "problem": problem | {"parameters": {"a": uniform(0, 1)}},
        "grid": {"cells": cells},
        "basis": {"count": samples},
        "method": "collocation",
        "output": {"frames": 2},
    }
    steps = []
    seconds = timed(lambda: steps.append(rankwave.solve(spec, threads=1).steps))
    return 1e9 * seconds / (steps[0] * samples * cells**2)


def theirs(problem: dict[str, Any], q: Array) -> float:
    steps = []
    solve = partial(pyclaw_plane, problem["equation"], q, problem["domain"], problem["t_end"])
    return 1e9 * timed(lambda: steps.append(solve()[1])) / (steps[0] * q[0].size)


def speeds() -> Iterator[tuple[str, ...]]:
    for name, problem in CASES.items():
        # About as many steps on both grids.
        brief = problem | {"t_end": problem["t_end"] * SMALL / LARGE}
        actions = {
            "small": partial(ours, problem, SMALL, 8),
            "large": partial(ours, brief, LARGE, 1),
            "peer": partial(theirs, problem, start(problem, SMALL)),
        }
        small, large, peer = in_turns(actions, rounds=5).values()
        ratios = (
            f"{peer / small:.3g}× (10×: {verdict(peer >= 10 * small)})",
            f"{large / small:.2f}× (1.5×: {verdict(large <= 1.5 * small)})",
        )
        yield name, f"{small:.3g}", f"{peer:.3g}", ratios[0], f"{large:.3g}", ratios[1]


def errors(problem: dict[str, Any], cells: int, finer: int) -> list[float]:
    """Ours and that of PyClaw's split solver, against its unsplit one on a finer grid."""
    peer = partial(
        pyclaw_plane, problem["equation"], domain=problem["domain"], t_end=problem["t_end"]
    )
    fine = peer(start(problem, finer * cells), split=False)[0][0]
    truth = fine.reshape(cells, finer, cells, finer).mean(axis=(1, 3))
    found = run(problem, cells).mean, peer(start(problem, cells))[0][0]
    return [float(distance(each, truth)) for each in found]


def main() -> None:
    header = "case", f"ns at {SMALL}²", "PyClaw", "ratio", f"ns at {LARGE}²", "ratio"
    print_table("Per cell and step, on one thread", header, speeds())
    rows = ((name, *map("{:.2e}".format, errors(each, 100, 4))) for name, each in CASES.items())
    print_table("Relative L¹ error of the first field at 100²", ("case", "ours", "PyClaw"), rows)


if __name__ == "__main__":
    # PyClaw writes a log file where it runs.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()

"""The whole warm `rankwave.solve` on the paper's case, beside its peers."""

import contextlib
import statistics
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

import rankwave
from benchmarks.peers import chaospy_with_pyclaw, dense_galerkin, pyclaw_burgers
from benchmarks.tables import print_table, verdict
from benchmarks.timing import median_time, timed
from tests.solver.cases import l2, paper, paper_moments

AGAINST_DENSE = [
    ("projector-splitting, rank 9", paper(), 10),
    ("unconventional, rank 9", paper(method__name="unconventional"), 10),
    ("galerkin, 100 moments", paper(method__name="galerkin"), 4),
    ("collocation, 256 nodes", paper(method__name="collocation"), 15),
]
ACCURATE = paper(
    method={"name": "collocation"},
    grid={"cells": 600, "cfl": 1, "scheme": "muscl"},
    basis={"kind": "samples", "count": 2048},
)
ROUNDS = 15


def solving(spec: dict[str, Any]) -> Callable[[], tuple[Any, Any]]:
    def moments() -> tuple[Any, Any]:
        result = rankwave.solve(spec, threads=1)
        return result.mean, result.variance

    moments()
    return moments


def against_dense() -> Iterator[tuple[str, ...]]:
    """The contenders take turns, so that a slow spell of the machine falls on all alike."""
    actions = [dense_galerkin(), *(solving(spec) for _, spec, _ in AGAINST_DENSE)]
    rounds = [[timed(action) for action in actions] for _ in range(ROUNDS)]
    dense, *ours = map(statistics.median, zip(*rounds, strict=True))
    yield "dense NumPy Galerkin", f"{1e3 * dense:.1f} ms", "", "", ""
    for (name, _, target), taken in zip(AGAINST_DENSE, ours, strict=True):
        ratio = dense / taken
        yield name, f"{1e3 * taken:.1f} ms", f"{ratio:.1f}×", f"{target}×", verdict(ratio >= target)


def against_pyclaw() -> Iterator[tuple[str, ...]]:
    exact = paper_moments(rankwave.solve(paper()).x)

    def errors(moments: tuple[Any, Any]) -> list[float]:
        return [l2(computed - truth) for computed, truth in zip(moments, exact, strict=True)]

    # Importing PyClaw writes a log into the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        pyclaw_burgers(lambda x: x, 10, 0.1)
        their_errors = errors(chaospy_with_pyclaw())
        theirs = median_time(chaospy_with_pyclaw, 3)
    action = solving(ACCURATE)
    ours, our_errors = median_time(action, ROUNDS), errors(action())
    as_accurate = all(a <= b for a, b in zip(our_errors, their_errors, strict=True))
    peer = "chaospy + PyClaw, 1,024 Gauss nodes"
    yield peer, *(f"{error:.4f}" for error in their_errors), f"{1e3 * theirs:.0f} ms", "", "", ""
    yield (
        "collocation, muscl, cfl 1, 2,048 Sobol samples",
        *(f"{error:.4f}" for error in our_errors),
        f"{1e3 * ours:.0f} ms",
        f"{theirs / ours:.0f}×",
        "30×",
        verdict(as_accurate and theirs / ours >= 30),
    )


def main() -> None:
    speed = ("time", "faster by", "target", "")
    print_table("Beside a dense code", ("run", *speed), against_dense())
    accuracy = ("error of mean", "error of variance")
    print_table("Beside chaospy and PyClaw", ("run", *accuracy, *speed), against_pyclaw())


if __name__ == "__main__":
    main()

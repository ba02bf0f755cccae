"""Each equation's cost per cell and step, and its errors, beside PyClaw and release 0.1.0."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import rankwave
from benchmarks.peers import pyclaw_system
from benchmarks.tables import print_table, verdict
from benchmarks.timing import timed
from tests.equations.cases import jump, run
from tests.solver import riemann
from tests.solver.cases import uniform
from tests.support.releases import first_release

CELLS, SAMPLES, ROUNDS = 600, 128, 9
# The samples differ, but too little to change their step counts.
ALIKE = {"boundary": "outflow", "parameters": {"a": uniform(0.999, 1.001)}}
WATER = {"equation": "shallow-water", "initial": {"h": "where(x < 0.5, 2*a, 1)"}, "t_end": 0.08}
GAS = {"equation": "euler", "initial": jump(("rho", "p"), ("a", 1), (0.125, 0.1)), "t_end": 0.2}
BURGERS = {"initial": "where(x < 0.3, 0.9*a, 0)", "t_end": 0.6}
BUCKLEY_LEVERETT = BURGERS | {"flux": "u**2/(u**2 + 0.5*(1 - u)**2)", "t_end": 0.25}
PER_UPDATE = """
import sys, time, rankwave
for line in sys.stdin:
    started = time.perf_counter()
    steps = rankwave.solve({spec}).steps
    print((time.perf_counter() - started) / steps, flush=True)
"""


def spec(problem: dict[str, Any]) -> dict[str, Any]:
    grid = {"cells": CELLS, "scheme": "muscl", "cfl": 0.9}
    rest = {"basis": {"count": SAMPLES}, "method": "collocation", "output": {"frames": 2}}
    return {"problem": problem | ALIKE, "grid": grid, **rest}


def ours(problem: dict[str, Any]) -> float:
    """Nanoseconds per cell and step, of a whole solve."""
    steps = []
    seconds = timed(lambda: steps.append(rankwave.solve(spec(problem), threads=1).steps))
    return 1e9 * seconds / (steps[0] * CELLS * SAMPLES)


def pyclaw(problem: dict[str, Any]) -> Callable[[], float]:
    result, steps = rankwave.solve(spec(problem)), []
    start = np.array([result[field].mean_history[0] for field in result.spec.problem.fields])
    solve = partial(pyclaw_system, problem["equation"], start, (0, 1), problem["t_end"])
    return lambda: 1e9 * timed(lambda: steps.append(solve()[1])) / (steps[-1] * CELLS)


@contextlib.contextmanager
def released_quadratic() -> Iterator[Callable[[], float]]:
    """Release 0.1.0 in a process that waits for its turn."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", PER_UPDATE.format(spec=spec(BURGERS))]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=os.environ | first_release(folder), **pipes) as process:

            def measure() -> float:
                print(file=process.stdin, flush=True)
                return 1e9 * float(process.stdout.readline()) / (CELLS * SAMPLES)

            yield measure


def in_turns(actions: dict[str, Callable[[], float]], rounds: int = ROUNDS) -> dict[str, float]:
    """Medians after a first round, so that a slow spell of the machine falls on all alike."""
    found = [[action() for action in actions.values()] for _ in range(rounds + 1)][1:]
    return dict(zip(actions, map(statistics.median, zip(*found, strict=True)), strict=True))


def speeds() -> Iterator[tuple[str, ...]]:
    problems = {
        "Burgers": BURGERS,
        "Buckley–Leverett": BUCKLEY_LEVERETT,
        "Shallow water": WATER,
        "with a bed": WATER | {"bed": "0.1*sin(9*x)"},
        "with a bed and friction": WATER | {"bed": "0.1*sin(9*x)", "manning": 0.03},
        "Euler": GAS,
    }
    with released_quadratic() as released:
        peers = {"released": released, "water": pyclaw(WATER), "gas": pyclaw(GAS)}
        ns = in_turns({name: partial(ours, each) for name, each in problems.items()} | peers)
    beside = {"Burgers": ("released", None), "Buckley–Leverett": ("released", 1 / 3)}
    beside |= {"Shallow water": ("water", 12), "Euler": ("gas", 15)}
    for name in problems:
        if name not in beside:
            yield name, f"{ns[name]:.2f}", "", "", "", ""
            continue
        peer, target = beside[name]
        ratio, title = ns[peer] / ns[name], "0.1.0, Burgers" if peer == "released" else "PyClaw"
        judged = (f"{target:.2g}×", verdict(ratio >= target)) if target else ("", "")
        yield name, f"{ns[name]:.2f}", f"{title}: {ns[peer]:.3g}", f"{ratio:.3g}×", *judged


def quantity_costs() -> Iterator[tuple[str, ...]]:
    def solve(base: dict[str, Any], asked: dict[str, str]) -> float:
        return timed(lambda: rankwave.solve(base | {"quantities": asked}, threads=1))

    projected = {"method": {"name": "adaptive-bug", "rank": 4}, "basis": {"degree": 9}}
    cases = {
        "Burgers": (spec(BURGERS), "u"),
        "Shallow water": (spec(WATER), "h"),
        "Shallow water, adaptive-bug": (spec(WATER) | projected, "h"),
        "Shallow water, galerkin": (spec(WATER) | projected | {"method": "galerkin"}, "h"),
    }
    for name, (base, f) in cases.items():
        gauges = {
            "high": f"peak(at({f}, 0.6))",
            "first": f"arrival(at({f}, 0.55) > 1.1)",
            "stored": f"integral({f})",
        }
        sets = {"none": {}, "gauges": gauges, "swept": gauges | {"top": f"peak(maximum({f}))"}}
        seconds = in_turns({key: partial(solve, base, asked) for key, asked in sets.items()})
        added = [seconds[key] / seconds["none"] - 1 for key in ("gauges", "swept")]
        yield name, *(f"{share:+.0%}" for share in added), "20%", verdict(max(added) <= 0.2)


def first_solves() -> Iterator[tuple[str, ...]]:
    long = "+".join(f"(u+{k})**3/{k}" for k in range(1, 3070))
    typed = {"equation": "system", "initial": {"h": "1 + x", "m": 0}, "t_end": 0.01}
    problems = {
        "a flux": BURGERS | {"flux": "u**2/(u**2 + 0.7*(1 - u)**1.8)"},
        "a system": typed | {"flux": {"h": "m", "m": "m*m/h + 2*h**1.7"}},
        "a source for shallow water": WATER | {"source": {"h": "0.1*exp(-h)"}, "manning": 0.02},
        "a flux at the length limit": BURGERS | {"flux": f"({long})/1e9"},
    }
    for name, problem in problems.items():
        solve = partial(run, problem | ALIKE, 64, scheme="muscl")
        extra = timed(solve) - timed(solve)
        judged = ("", "") if "limit" in name else ("0.3 s", verdict(extra <= 0.3))
        yield name, f"{extra:.3f} s", *judged


def error_ratio(
    equation: str, left: tuple[float, ...], right: tuple[float, ...], t: float
) -> float:
    """Our L1 error over PyClaw's on a Riemann problem, in the field where that is largest.

    They are summed over five grids near 400 cells, as each turns on where in a cell a shock ends.
    """
    names = ("rho", "u", "p") if equation == "euler" else "hu"
    problem = {"equation": equation, "initial": jump(names, left, right), "t_end": t}
    errors = 0
    for cells in range(396, 405, 2):
        s = ((np.arange(20 * cells) + 0.5) / (20 * cells) - 0.5) / t
        if equation == "euler":
            rho, u, p = riemann.euler(left, right, s, 1.4)
            exact = [rho, rho * u, p / 0.4 + rho * u * u / 2]
        else:
            h, u = riemann.shallow_water(left, right, s, 9.81)
            exact = [h, h * u]
        result = run(problem | {"boundary": "outflow"}, cells)
        start, end = np.swapaxes([result[f].mean_history for f in result.spec.problem.fields], 0, 1)
        assert np.isfinite(end).all()
        both = [end, pyclaw_system(equation, start, (0, 1), t)[0]]
        errors += np.abs(both - np.reshape(exact, (-1, cells, 20)).mean(axis=2)).sum(axis=2)
    return float(np.max(errors[0] / errors[1]))


def errors() -> Iterator[tuple[str, ...]]:
    """On random jumps that played no part in choosing the scheme."""
    rng = np.random.default_rng(2026)
    ranges = {
        "shallow-water": ([0.3, -2], [3, 2], 0.05),
        "euler": ([0.3, -1, 0.3], [3, 1, 3], 0.1),
    }
    for equation, (low, high, t) in ranges.items():
        jumps = rng.uniform(low, high, (30, 2, len(low))).tolist()
        ratios = np.array([error_ratio(equation, *states, t) for states in jumps])
        # PyClaw's own solution is not finite on a few.
        ratios = np.array([ratio for ratio in ratios if not np.isnan(ratio)])
        within = f"{(ratios <= 1.2).sum()} of {len(ratios)}"
        yield (
            equation,
            f"{np.median(ratios):.2f}",
            f"{ratios.max():.2f}",
            within,
            verdict(ratios.max() <= 1.2),
        )


def main() -> None:
    # Importing PyClaw writes a log into the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        header = ("equation", "ns", "beside", "faster by", "target", "")
        print_table("Per cell and step, with muscl", header, speeds())
        print_table(
            "A first solve, above the second", ("new", "time", "target", ""), first_solves()
        )
        header = ("run", "two gauges and an integral", "and a peak over space", "target", "")
        print_table("What quantities add", header, quantity_costs())
        header = ("equation", "median", "worst", "within 1.2", "")
        print_table("Our error over PyClaw's", header, errors())


if __name__ == "__main__":
    main()

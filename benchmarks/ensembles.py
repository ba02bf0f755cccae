"""Large ensembles: `python -m benchmarks.ensembles [threads] [memory] [multilevel]`."""

import json
import os
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import rankwave
from benchmarks.tables import print_table, verdict
from benchmarks.timing import timed
from rankwave.spec.presets import PRESETS
from tests.solver.cases import changed, uniform

Spec = dict[str, Any]

FIELD = changed(PRESETS["random-field"].data, method="collocation", output__keep=256)
DAM = {
    "equation": "shallow-water",
    "domain": [0, 10],
    "t_end": 1,
    "bed": "b*exp(-(x - 7)^2)",
    "initial": {"eta": "where(x < 5, a, 1)"},
    "parameters": {"a": uniform(1.5, 4), "b": uniform(0, 0.2)},
}
BASIN = DAM | {"domain": [[0, 10], [0, 10]], "bed": "b*exp(-(x - 7)^2 - (y - 5)^2)"}
ROUGH = {"dist": "field", "mean": 0, "std": 0.3, "length": 0.15, "terms": 12}
WAVE = {"initial": "1 + g", "boundary": "periodic", "t_end": 0.25, "parameters": {"g": ROUGH}}
PLANE_WAVE = WAVE | {
    "domain": [[0, 1], [0, 1]],
    "flux_y": "u^2/4",
    "parameters": {"g": ROUGH | {"length": 0.3, "terms": 20}},
}
SEEDS = 4

_MEASURED = """
import json, os, resource, sys, tempfile, rankwave
result = rankwave.solve(json.loads(sys.argv[1]), threads=2)
with tempfile.TemporaryDirectory() as folder:
    result.save(path := os.path.join(folder, "result.rwr"))
    size = os.path.getsize(path)
unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(json.dumps([result.seconds, peak / 1e6, size / 1e6, result.spec.kept]))
"""


def sampled(problem: Spec, cells: int, count: int, **basis: Any) -> Spec:
    grid, basis = {"cells": cells, "scheme": "muscl", "cfl": 0.9}, {"count": count, **basis}
    return {"problem": problem, "grid": grid, "basis": basis, "method": "collocation"}


def speed_ups() -> Iterator[tuple[str, ...]]:
    runs = {
        "`random-field`, 8,192 samples, 256 kept": changed(FIELD, basis__count=8192),
        "A dam break, 1,600 cells, 256 samples": sampled(DAM, 1600, 256),
        "A dam break on 256² cells, 16 samples": sampled(BASIN, 256, 16),
    }
    for name, spec in runs.items():
        rankwave.solve(changed(spec, basis__count=1))
        rounds = [[timed(lambda: rankwave.solve(spec, n)) for n in (1, 2)] for _ in range(3)]  # noqa: B023
        one, two = np.median(rounds, axis=0)
        yield name, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}×", verdict(one > 1.7 * two)


def stopping_time(spec: Spec, after: float) -> float:
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    started = time.perf_counter()
    timer.start()
    try:
        rankwave.solve(spec, 2)
    except KeyboardInterrupt:
        return time.perf_counter() - started - after
    raise RuntimeError("The run ended before it was stopped.")


def stops() -> Iterator[tuple[str, ...]]:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    runs = {
        "`random-field`, 65,536 samples": changed(FIELD, basis__count=65536),
        "A dam break on 1,024² cells, 128 samples": sampled(BASIN, 1024, 128),
    }
    for name, spec in runs.items():
        slowest = max(stopping_time(spec, after) for after in (0.2, 1, 2, 4))
        yield name, f"{slowest:.2f} s", verdict(slowest < 1)


def threads() -> None:
    print_table("Two threads", ("run", "one", "two", "faster by", "1.7×"), speed_ups())
    print_table("Ctrl-C, the slowest of four", ("run", "stops in", "1 s"), stops())


def footprints() -> Iterator[tuple[str, ...]]:
    runs = {
        "`random-field`, 4,096 samples": changed(FIELD, basis__count=4096),
        "`random-field`, 65,536 samples": changed(FIELD, basis__count=65536),
        "A dam break on 512² cells, 64 samples": sampled(BASIN | {"t_end": 0.1}, 512, 64),
    }
    for name, spec in runs.items():
        output = subprocess.check_output([sys.executable, "-c", _MEASURED, json.dumps(spec)])
        seconds, peak, size, (earlier, last) = json.loads(output)
        target = verdict(peak < 500) if "random" in name else ""
        yield (
            name,
            f"{last}; {earlier}",
            f"{seconds:.1f} s",
            f"{peak:.0f} MB",
            f"{size:.0f} MB",
            target,
        )


def memory() -> None:
    header = "run", "kept at the end; earlier", "time", "whole process", "file", "500 MB"
    print_table("21 frames, on two threads", header, footprints())


def error_and_time(spec: Spec, exact: rankwave.Result) -> tuple[float, float, rankwave.Result]:
    """The variance's relative L¹ error, as a root mean square over seeds, on one thread."""
    results = [rankwave.solve(changed(spec, basis__seed=seed), 1) for seed in range(SEEDS)]
    gaps = [np.abs(each.variance - exact.variance).mean() for each in results]
    error = np.sqrt(np.mean(np.square(gaps))) / exact.variance.mean()
    return error, statistics.median(each.seconds for each in results), results[0]


def comparisons(runs: dict[str, Spec]) -> Iterator[tuple[str, ...]]:
    """Plain sampling's time at multilevel's error lies on the line through two of its counts."""
    for name, spec in runs.items():
        spec["output"] = {"frames": 2, "keep": 16}
        exact = rankwave.solve(changed(spec, basis__seed=SEEDS))
        for sampler in ("random", "sobol"):
            own = changed(spec, basis__count=1024, basis__sampler=sampler)
            error, seconds, result = error_and_time(own | {"method": "multilevel"}, exact)
            few, many = (error_and_time(changed(own, basis__count=n), exact) for n in (64, 512))
            rate = 0.5 if sampler == "random" else np.log(few[0] / many[0]) / np.log(8)
            plain = many[1] * (many[0] / error) ** (1 / rate)
            assert result.sampling_errors
            said = next(iter(result.sampling_errors.fields.values())).relative_variance
            counts = ", ".join(str(level.samples) for level in result.levels)
            times = f"{seconds:.2f} s", f"{plain:.2f} s", f"{plain / seconds:.2g}×"
            yield name, sampler, counts, f"{error:.2%}", f"{said:.2%}", *times


def multilevel() -> None:
    runs = {
        "A rough wave, 1,024 cells": sampled(WAVE, 1024, 16384),
        "A dam break, 512 cells": sampled(DAM | {"t_end": 0.5}, 512, 4096),
        "A rough wave, 96² cells": sampled(PLANE_WAVE, 96, 8192),
    }
    header = "run", "sampler", "samples", "error", "it says", "time", "plain", "faster by"
    print_table("Multilevel against plain samples, at equal error", header, comparisons(runs))


if __name__ == "__main__":
    for part in (threads, memory, multilevel):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()

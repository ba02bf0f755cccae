"""Estimates of a run's steps, size and memory. Its time is a matter for the benchmarks."""

import subprocess
import sys
import tracemalloc

import pytest

import rankwave
from rankwave.accuracy.cost import estimate
from rankwave.accuracy.warmup import warm_up
from rankwave.spec import parse_spec
from rankwave.spec.presets import PRESETS
from tests.solver.cases import paper

SPECS = {name: preset.data for name, preset in PRESETS.items() if "method" in preset.data} | {
    "galerkin": paper(method__name="galerkin", basis__degree=14, basis__points=23),
    "monte-carlo": paper(method__name="collocation", basis={"kind": "samples", "count": 1024}),
    "kept": paper(method__name="collocation", basis={"count": 2048}, output__keep=64),
}


@pytest.mark.parametrize("name", SPECS)
def test_steps_and_memory_are_foreseen(name):
    spec = parse_spec(SPECS[name])
    expected = estimate(spec)
    warm_up()
    tracemalloc.start()
    result = rankwave.solve(spec, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert expected.steps == pytest.approx(result.steps, rel=0.15)
    assert expected.unknowns == result.unknowns or spec.method.tolerance
    assert peak <= expected.memory_bytes <= 3 * peak + 2**26


def test_the_guess_for_an_accuracy_grows_with_it_up_to_the_budget():
    coarse, usual, fine, finest = (
        estimate(parse_spec(paper(grid=None, accuracy=each))) for each in (0.05, 0.01, 1e-4, 1e-6)
    )
    assert coarse.seconds < usual.seconds < 2 < fine.seconds < 300
    assert finest.seconds == pytest.approx(fine.seconds, rel=0.2)
    assert finest.memory_bytes < 1.1 * 2**30


def loaded_modules(code):
    script = f"import sys, rankwave; {code}; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, text=True)
    return set(run.stdout.split())


def test_estimating_loads_no_compiler():
    code = f"from rankwave.accuracy.cost import estimate; estimate(rankwave.Spec(**{paper()!r}))"
    assert "numba" not in loaded_modules(f"{code}; import rankwave.result.views")


def test_solving_loads_no_service():
    loaded = loaded_modules(f"rankwave.solve({paper()!r})")
    assert "numba" in loaded
    assert not loaded & {"httpx", "fastapi", "sqlalchemy", "redis", "rq", "dash"}


def test_a_new_quadratic_flux_compiles_nothing():
    from numba.core import event

    warm_up()
    with event.install_recorder("numba:compile") as compilations:
        for method in ("galerkin", "collocation", "adaptive-bug"):
            rankwave.solve(paper(problem__flux="uR*u*(1 - u)/37", method__name=method))
    assert not compilations.buffer


def test_a_run_that_could_never_end_is_refused():
    problem = {
        "flux": "u**2/(u**2 + M*(1 - u)**2)",
        "initial": "0",
        "t_end": 0.4,
        "boundary": {"left": 1, "right": "outflow"},
        "parameters": {"M": {"dist": "normal", "mean": 0.625, "std": 0.078}},
    }
    basis = {"kind": "nodal", "points": 64}
    with pytest.raises(rankwave.DivergenceError, match="flux is singular"):
        rankwave.solve({"problem": problem, "basis": basis, "method": "collocation"})

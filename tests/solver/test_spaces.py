"""Distributions, their polynomials, and problems with no input or with many."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import rankwave
from rankwave.arrays import blocks
from rankwave.sketch import leading_svd, stepwise_svd
from rankwave.spaces import space_for
from rankwave.spec import parse_spec
from tests.solver.cases import LOW_RANK, changed, l2, paper, paper_moments, solve, uniform

LAWS = {
    "uniform": (uniform(-1, 3), stats.uniform(-1, 4)),
    "normal": ({"dist": "normal", "mean": 2, "std": 0.5}, stats.norm(2, 0.5)),
    "truncated": (
        {"dist": "normal", "mean": 1, "std": 2, "low": 0, "high": 2.5},
        stats.truncnorm(-0.5, 0.75, 1, 2),
    ),
    "half-normal": ({"dist": "normal", "mean": 0, "std": 1, "low": 0}, stats.halfnorm()),
    "far-tail": ({"dist": "normal", "mean": 0, "std": 1, "high": -6}, stats.truncnorm(-np.inf, -6)),
    "beta": ({"dist": "beta", "alpha": 2, "beta": 5, "low": 1, "high": 3}, stats.beta(2, 5, 1, 2)),
    "arcsine": ({"dist": "beta", "alpha": 0.5, "beta": 0.5, "low": 0, "high": 1}, stats.arcsine()),
    "lognormal": (
        {"dist": "lognormal", "mu": 0.2, "sigma": 0.5},
        stats.lognorm(0.5, 0, np.exp(0.2)),
    ),
    "gamma": ({"dist": "gamma", "shape": 3, "scale": 0.5}, stats.gamma(3, 0, 0.5)),
    "triangular": (
        {"dist": "triangular", "low": 0, "mode": 1, "high": 4},
        stats.triang(0.25, 0, 4),
    ),
    "ramp": ({"dist": "triangular", "low": 0, "mode": 0, "high": 4}, stats.triang(0, 0, 4)),
}


def carried(law, **sections):
    """A linear problem whose solution is the input itself, in every cell."""
    problem = {"flux": "u", "initial": "a", "t_end": 0.1, "parameters": {"a": law}}
    return {"problem": problem, "grid": {"cells": 16}, **sections}


@pytest.mark.parametrize("name", LAWS)
def test_polynomials_are_orthonormal_at_degree_30(name):
    law, truth = LAWS[name]
    space = space_for(parse_spec(carried(law, basis={"degree": 30})))
    values = space.to_nodes(np.eye(31))
    np.testing.assert_allclose((values * space.weights) @ values.T, np.eye(31), atol=1e-11)
    for power in range(1, 5):
        assert space.weights @ space.nodes["a"] ** power == pytest.approx(truth.moment(power), 1e-8)
    # A rule of twice the size is an independent check that they belong to this law.
    finer = space_for(parse_spec(carried(law, basis={"kind": "nodal", "points": 96})))
    values = space.evaluator(finer.nodes)(np.eye(31))
    np.testing.assert_allclose((values * finer.weights) @ values.T, np.eye(31), atol=1e-9)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("method", ["galerkin", "collocation", "unconventional"])
def test_a_solve_at_degree_30_has_the_laws_statistics(name, method):
    law, truth = LAWS[name]
    result = solve(carried(law, basis={"kind": "modal", "degree": 30}), method__name=method)
    np.testing.assert_allclose(result.mean, truth.mean(), rtol=1e-9)
    np.testing.assert_allclose(result.variance, truth.var(), rtol=1e-8)
    levels = [0.05, 0.5, 0.95]
    assert result.quantiles(levels)[:, 3] == pytest.approx(
        truth.ppf(levels), abs=1e-4 * truth.std()
    )


@pytest.mark.parametrize("name", LAWS)
def test_samples_follow_the_law(name):
    law, truth = LAWS[name]
    result = solve(
        carried(law, basis={"kind": "samples", "count": 4096}), method__name="collocation"
    )
    assert result.mean[0] == pytest.approx(truth.mean(), abs=2e-3 * truth.std())
    assert result.variance[0] == pytest.approx(truth.var(), rel=0.02)


def test_weights_that_underflow_are_refused():
    with pytest.raises(rankwave.SpecError, match=r"basis.points.*samples"):
        rankwave.solve(carried(LAWS["normal"][0], basis={"kind": "nodal", "points": 1000}))


def test_sobol_samples_beat_random_ones_and_a_seed_fixes_both():
    def run(sampler, seed=0):
        basis = {"kind": "samples", "count": 250, "sampler": sampler, "seed": seed}
        return solve(paper(method__name="collocation"), basis=basis, output__frames=2)

    exact = paper_moments(run("sobol").x)[0]
    assert l2(run("sobol").mean - exact) < 0.03 < l2(run("random").mean - exact) < 0.4
    assert np.array_equal(run("random").mean, run("random").mean)
    assert not np.array_equal(run("sobol").mean, run("sobol", seed=1).mean)


@pytest.mark.parametrize(
    ("method", "kind"),
    [("galerkin", "modal"), ("collocation", "samples"), ("adaptive-bug", "nodal")],
)
def test_a_problem_with_no_random_input(method, kind):
    spec = paper(problem__parameters={"x0": 0.5, "uL": 12, "uR": 2}, method={"name": method})
    result = solve(spec, basis={"kind": kind})
    assert np.mean(result.mean) == pytest.approx(12 * 0.57 + 2 * 0.43, abs=5e-3)
    assert result.variance.max() < 1e-25
    np.testing.assert_allclose(result.quantiles([0.1])[0], result.mean, atol=1e-12)


def random_field(inputs, cells, count, t_end):
    modes = " + ".join(f"a{k}*sin({2 * k}*pi*x + {k})/{k * k}" for k in range(1, inputs + 1))
    parameters = {f"a{k}": uniform(-0.2, 0.2) for k in range(1, inputs + 1)}
    problem = {"initial": f"1 + {modes}", "boundary": "periodic", "t_end": t_end}
    return {
        "problem": {**problem, "parameters": parameters},
        "grid": {"cells": cells, "scheme": "rusanov"},
        "basis": {"kind": "samples", "count": count},
        "method": {"name": "unconventional", "rank": 12},
    }


@pytest.mark.parametrize("method", LOW_RANK)
def test_a_hundred_inputs(method):
    # A short step, since two of the integrators differ from the full scheme by O(Δt).
    spec = changed(random_field(100, 128, 256, 0.1), grid__cfl=0.1)
    full = solve(spec, method__name="collocation")
    low = solve(spec, method__name=method, method__rank=24)
    assert np.abs(low.variance - full.variance).max() < 0.01 * full.variance.max()


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_large_run_never_holds_the_full_matrix():
    script = (
        f"import rankwave; r = rankwave.solve({random_field(20, 8000, 16384, 0.001)!r}); "
        "print(len(r.times), r.variance.mean(), r.quantiles([0.5]).mean(), "
        "open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    frames, variance, median, peak_kib = map(float, output.stdout.split())
    assert frames == 21
    assert variance == pytest.approx(0.4**2 / 12 / 2 * np.pi**4 / 90, rel=1e-3)
    assert median == pytest.approx(1, abs=1e-3)
    assert peak_kib * 1024 < 600e6


def test_the_streamed_svd_is_close_to_the_best_on_a_slowly_falling_spectrum():
    steps = (np.arange(1500)[:, None] < np.arange(1500)).astype(float)
    X, sigma, W = leading_svd(lambda rows: steps[rows], blocks(1500, 1500, 2**18), 1500, 10)
    best = np.linalg.norm(1 / (2 * np.sin((2 * np.arange(11, 1500) - 1) * np.pi / (4 * 1499 + 2))))
    assert best <= np.linalg.norm(steps - (X[:10].T * sigma[:10]) @ W[:10]) < best * (1 + 1e-6)


def test_stretches_of_equal_rows_have_the_svd_of_the_whole():
    rng = np.random.default_rng(3)
    levels = rng.standard_normal((4, 12))
    rows = levels[[0, 1, 2, 1, 3]].repeat([30, 1, 7, 2, 50], axis=0)
    X, sigma, W = stepwise_svd(rows, 3)
    assert sigma == pytest.approx(np.linalg.svd(rows, compute_uv=False)[:5], abs=1e-12)
    assert (X.T * sigma) @ W == pytest.approx(rows, abs=1e-12)
    assert pytest.approx(np.eye(5), abs=1e-12) == X @ X.T
    assert stepwise_svd(rng.standard_normal((90, 12)), 3) is None

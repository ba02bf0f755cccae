"""Multilevel Monte Carlo against closed forms, and against many plain samples on its grid."""

import io

import numpy as np
import pytest

import rankwave
from rankwave.result.views import result_body
from rankwave.solver.multilevel.allocation import cheapest_counts
from rankwave.solver.multilevel.variances import refined
from rankwave.spec.grid import Grid
from tests.ensembles.cases import BURGERS, DAM, close, contents, sampled, uniform

WAVE = {
    "flux": "c*u",
    "initial": "2 + a*sin(2*pi*x)",
    "boundary": "periodic",
    "t_end": 0.25,
    "parameters": {"a": uniform(0.5, 1.5), "c": uniform(0.5, 1.5)},
}
MUSCL = {"scheme": "muscl", "cfl": 0.9}


def levelled(problem, count, cells, levels=None, sampler="sobol", seed=0, **more):
    spec = sampled(problem, count, cells, **more)
    spec["basis"] |= {"sampler": sampler, "seed": seed}
    return spec | {"method": {"name": "multilevel", "levels": levels}}


def errors(result, mean, variance):
    size = np.sqrt(mean**2 + variance).mean()
    gaps = np.abs(result.mean - mean).mean(), np.abs(result.variance - variance).mean()
    return np.divide(gaps, [size, variance.mean()])


def claimed(found):
    return np.array([found.relative_mean, found.relative_variance])


def test_it_has_the_error_of_its_count_of_samples_and_knows_that():
    found, said, gauges = [], [], []
    for seed in range(8):
        spec = levelled(WAVE, 256, 128, 3, "random", seed, grid=MUSCL, output={"frames": 2})
        result = rankwave.solve(spec | {"quantities": {"gauge": "at(u, 0.25)"}})
        phase = 2 * np.pi * (result.x - 0.25)
        mean = np.sinc(0.25) * np.sin(phase)
        variance = 13 / 24 * (1 - np.sinc(0.5) * np.cos(2 * phase)) - mean**2
        found.append(errors(result, 2 + mean, variance))
        said.append(claimed(result.sampling_errors.fields["u"]))
        gauge, own = result.quantities["gauge"], result.sampling_errors.quantities["gauge"]
        gauges.append((gauge.mean - 2) / (own.relative_mean * gauge.std))
        assert gauge.std == pytest.approx(np.sqrt(13 / 24 * (1 - np.sinc(0.5))), rel=0.1)
    plain = np.sqrt(variance / 256).mean() / np.sqrt((2 + mean) ** 2 + variance).mean()
    assert np.mean(found, axis=0)[0] < plain
    np.testing.assert_allclose(np.mean(found, axis=0) / np.mean(said, axis=0), 0.8, atol=0.3)
    assert 0.5 < np.sqrt(np.mean(np.square(gauges))) < 1.6


@pytest.fixture(scope="module")
def shock():
    """Even steps of Lax–Friedrichs: coarse grids smear it far more, and save other times."""
    spec = levelled(BURGERS, 1024, 500, output={"frames": 8})
    return rankwave.solve(spec), rankwave.solve(spec | {"method": "collocation"})


def test_it_gives_the_moments_of_the_finest_grid_for_less_work(shock):
    result, plain = shock
    assert result._record.work < plain._record.work / 2
    for index in (3, -1):
        own, other = result.frame(index), plain.frame(index)
        assert (errors(own, other.mean, other.variance) < [0.003, 0.02]).all()
    said = claimed(result.sampling_errors.fields["u"])
    assert (errors(result, plain.mean, plain.variance) < 2 * said).all()
    assert result.variance_history.min() >= 0
    assert result.errors.dominant == "grid"
    assert result.errors.relative_variance == pytest.approx(
        plain.errors.relative_variance, abs=0.02
    )


def test_it_reports_its_levels_also_from_a_file(shock):
    shock[0].save(stream := io.BytesIO())
    result = rankwave.Result.load(stream.getvalue())
    levels = result_body(result).levels
    assert levels == shock[0].levels and len(levels) > 2 and levels[-1].cells == [500]
    for key, sign in (("samples", -1), ("variance", -1), ("cost", 1)):
        assert (sign * np.diff([getattr(level, key) for level in levels]) >= 0).all()
    assert sum(level.samples * level.cost for level in levels) <= result._record.work
    np.testing.assert_array_equal(result.variance_history, shock[0].variance_history)
    with pytest.warns(rankwave.ResolutionWarning, match=f"{levels[-1].samples} .* finest level"):
        result.quantiles([0.5])


def test_a_rectangle_with_derived_fields_and_values_that_are_missing():
    problem = DAM | {"domain": [[0, 10], [0, 4]], "bed": "0.1*b*exp(-(x - 7)^2 - (y - 1)^2)"}
    asked = {"late": "arrival(at(h, 6.5, 2) > 1.5)", "top": "peak(h)", "when": "arrival(h > 1.5)"}
    spec = levelled(problem, 256, [30, 10], 2, quantities=asked, output={"frames": 2})
    result, plain = rankwave.solve(spec), rankwave.solve(spec | {"method": "collocation"})
    assert [level.cells for level in result.levels] == [[15, 5], [30, 10]]
    for field in ("h", "u", "eta", "top"):
        assert (errors(result[field], plain[field].mean, plain[field].variance) < 0.02).all()
    own, other = result["when"], plain["when"]
    assert np.abs(own.missing - other.missing).max() < 0.1
    assert np.abs(own.mean - other.mean)[other.missing < 0.5].max() < 0.02
    own, other = result.quantities["late"], plain.quantities["late"]
    assert 0.1 < other.missing == pytest.approx(own.missing, abs=0.02)
    assert (own.mean, own.std) == pytest.approx((other.mean, other.std), abs=0.1 * other.std)
    assert f"probability of {own.missing:.3g}" in result.warnings[-1]
    with pytest.warns(rankwave.ResolutionWarning, match="finest level"):
        own.exceedance(0.4)


def test_no_depth_is_negative_at_a_dry_front():
    problem = DAM | {"initial": {"h": "where(x < 5, a, 0)"}, "t_end": 0.3}
    result = rankwave.solve(levelled(problem, 64, 64, 3, "random"))
    assert result.mean_history.min() == 0 == result.variance_history.min()


def test_threads_change_no_bit_and_progress_rises(cut):
    cut(16)
    spec, shares = levelled(BURGERS, 64, 32, 2), []
    assert contents(rankwave.solve(spec, 1)) == contents(
        rankwave.solve(spec, 3, progress=shares.append)
    )
    assert shares == sorted(shares) and shares[-1] == 1


def test_where_levels_cannot_help_it_solves_plainly_and_says_so():
    rough = WAVE | {"initial": "sin(40*pi*(x + a))"}
    spec = levelled(rough, 64, 128, grid=MUSCL)
    result, plain = rankwave.solve(spec), rankwave.solve(spec | {"method": "collocation"})
    assert "Coarser grids would save no work" in result.warnings[-1]
    close(result.variance, plain.variance)
    assert not result_body(result).caveats
    certain = levelled({"initial": "x", "t_end": 0.1}, 64, 32)
    close(rankwave.solve(certain).mean, rankwave.solve(certain | {"method": "collocation"}).mean)


def test_the_counts_follow_the_square_root_of_variance_over_cost():
    variances, costs = 16.0 ** -np.arange(3), 4.0 ** np.arange(3)
    best = 2**16 * np.sqrt(variances / costs) * np.sqrt(variances * costs).sum()
    counts = cheapest_counts(variances, costs, 2**16)
    assert variances @ (1 / counts) <= 2**-16
    assert counts @ costs < 1.2 * best @ costs


def test_a_plane_is_refined_exactly():
    coarse, fine = Grid(cells=(5, 4)), Grid(cells=(11, 8))
    x, y = ((np.arange(n) + 0.5) / n for n in (11, 8))
    plane = np.add.outer(3 * (np.arange(4) + 0.5) / 4, (np.arange(5) + 0.5) / 5)
    found = refined(plane.ravel(), coarse, fine).reshape(8, 11)
    close(found[1:-1, 1:-1], np.add.outer(3 * y, x)[1:-1, 1:-1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"output": {"sensitivity": True}}, "multilevel gives no Sobol indices"),
        ({"basis": {"kind": "nodal"}}, "needs a samples basis"),
        ({"method": {"name": "mlmc", "levels": 5}}, "40 cells are enough for 4 levels"),
    ],
)
def test_what_it_cannot_do_is_refused(changes, words):
    with pytest.raises(rankwave.SpecError, match=words):
        rankwave.solve(levelled(BURGERS, 64, 40) | changes)


def test_an_accuracy_takes_it_for_many_inputs_on_a_fine_grid():
    law = {"dist": "field", "mean": 0, "std": 0.3, "length": 0.15, "terms": 12}
    problem = {"initial": "1 + g", "boundary": "periodic", "t_end": 0.25, "parameters": {"g": law}}
    asked = {"problem": problem, "accuracy": "1%", "output": {"frames": 2}}
    result = rankwave.solve(asked | {"grid": {"cells": 1024}})
    assert result.plan.method.name == "multilevel" and result.estimate.met
    assert result.estimate.work < 1024 * result.levels[-1].cost
    np.testing.assert_array_equal(rankwave.solve(result.plan).variance, result.variance)
    plain = rankwave.solve(sampled(problem, 16384, 128, grid=MUSCL, output={"frames": 2}))
    exact = refined(np.array([plain.mean, plain.variance]), plain.plan.grid, result.plan.grid)
    assert (errors(result, *exact) < 0.01).all()
    assert rankwave.solve(asked | {"accuracy": "5%"}).plan.method.name == "collocation"

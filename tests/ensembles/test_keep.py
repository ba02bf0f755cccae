"""`output.keep` drops realisations, but no sample from the moments or the quantities."""

import io
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import rankwave
from rankwave.result import sampling
from rankwave.result.moments import Tally, moments_of
from rankwave.result.states import ValueState
from rankwave.result.views import exceedance_body, result_body
from rankwave.spaces import SampleSpace
from rankwave.spec import parse_spec
from rankwave.spec.changes import with_changes
from tests.ensembles.cases import BURGERS, DAM, GAUGES, close, sampled


def reloaded(result):
    result.save(stream := io.BytesIO())
    return rankwave.Result.load(stream.getvalue())


@pytest.fixture(scope="module")
def runs():
    outputs = {}, {"keep": 10, "keep_earlier": 3}
    whole, thin = (rankwave.solve(sampled(DAM, 100, quantities=GAUGES, output=o)) for o in outputs)
    return whole, reloaded(thin)


@pytest.mark.parametrize("field", ["h", "hu", "u", "eta"])
def test_moments_use_every_sample(runs, field):
    whole, thin = (run[field] for run in runs)
    close(thin.mean_history, whole.mean_history)
    close(thin.variance_history, whole.variance_history)
    close(thin.frame(1).variance, whole.frame(1).variance)
    close(thin.bed, whole.bed)
    close(thin.realisations(50)[1], whole.realisations(10)[1])
    close(thin.frame(1).realisations(50)[1], whole.frame(1).realisations(3)[1])


def test_quantities_use_every_sample(runs):
    whole, thin = runs
    assert thin.warnings == whole.warnings
    for name, own in thin.quantities.items():
        np.testing.assert_array_equal(own.series, whole.quantities[name].series)
        np.testing.assert_array_equal(own.quantiles(), whole.quantities[name].quantiles())


def test_what_rests_on_the_kept_ones_says_so(runs):
    whole, thin = runs
    assert (thin.resolution, thin.frame(1).resolution, whole.resolution) == (0.3, 0.5, 0.03)
    questions = (
        lambda: thin.quantiles([0.5]),
        lambda: thin["u"].exceedance(1),
        lambda: thin.density(5),
        thin.factors,
    )
    for ask in questions:
        with pytest.warns(rankwave.ResolutionWarning, match="10 realisations .* kept of 100"):
            ask()
    assert "3 realisations" in result_body(thin, 1).caveats[-1]
    assert "output.keep" in exceedance_body(thin, 1.5).caveats[-1]
    assert not result_body(whole).caveats


def test_memory_and_file_do_not_grow_with_cells_times_samples():
    problem = BURGERS | {"t_end": 0.002}
    rankwave.solve(sampled(problem, 16, output={"keep": 8}))
    tracemalloc.start()
    result = rankwave.solve(sampled(problem, 16384, 1000, output={"keep": 8}), threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    result.save(stream := io.BytesIO())
    one_frame = 8 * 16384 * 1000
    assert peak < one_frame / 4
    assert stream.tell() < one_frame / 200
    assert reloaded(result)._summary.extremes[0] == pytest.approx([0.5, 3], abs=1e-3)


def tallied(values, size):
    tally = Tally()
    for rows in np.split(values, range(size, len(values), size)):
        tally.add(moments_of(rows, np.full(len(rows), 1 / len(rows))), len(rows))
    return tally.array


def test_a_large_mean_hides_no_variance():
    values = 1e9 + np.random.default_rng(0).standard_normal((1000, 1))
    exact = [Fraction(value) for value in values[:, 0]]
    mean = sum(exact) / 1000
    variance = float(sum((value - mean) ** 2 for value in exact) / 1000)
    for size in (1, 7, 256):
        assert tallied(values, size)[1, 0] == pytest.approx(variance, rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*(empty slice|freedom|All-NaN):RuntimeWarning")
def test_statistics_are_over_the_samples_that_have_a_value():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((60, 5))
    values[8:][rng.random((52, 5)) < [0, 0.3, 0.9, 1, 0.5]] = np.nan
    for rows in (values, values[8:], values[::-1]):
        missing = np.isnan(rows).mean(axis=0)
        state = ValueState(SampleSpace({}, {"a": rows[:, 0]}), rows)
        for found in (tallied(rows, 8), [state.mean(), state.variance(), state.missing()]):
            close(found, [np.nanmean(rows, axis=0), np.nanvar(rows, axis=0), missing])
        levels = np.array([0.1, 0.5, 0.8])
        expected = np.nanquantile(rows, levels, axis=0, method="hazen")
        close(sampling.quantiles(state, levels, 0.1), expected, 1e-6)
        above = np.nanmean(np.where(np.isnan(rows), np.nan, rows > 0.2), axis=0)
        close(sampling.exceedance(state, 0.2, 1, 0.1), above)


def test_keep_is_idle_where_every_node_is_needed_or_cheap():
    for changes in ({"basis": {"points": 4}}, {"method": {"rank": 3}}):
        plain = sampled(BURGERS) | changes
        assert parse_spec(plain | {"output": {"frames": 3, "keep": 2}}).id == parse_spec(plain).id
    with pytest.raises(rankwave.SpecError, match="keep_earlier: must be at most keep, 2"):
        parse_spec(sampled(BURGERS, output={"keep": 2, "keep_earlier": 3}))


def test_two_dimensions_set_it_by_the_grid():
    problem = DAM | {"domain": [[0, 10], [0, 10]]}
    spec = parse_spec(sampled(problem, 1024, 128, output={"frames": 21}))
    assert (spec.output.keep, spec.output.keep_earlier) == (512, 16)
    assert parse_spec(spec.to_dict()).id == spec.id
    assert parse_spec(with_changes(spec.to_dict(), {"grid.cells": 512})).kept == (1, 32)
    assert parse_spec(with_changes(spec.to_dict(), {"output.keep": 64})).kept == (64, 64)

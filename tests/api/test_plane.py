"""Runs in two dimensions, and views of some of their cells."""

import csv
import io

import numpy as np
import pytest
import xarray

import rankwave
from rankwave.errors import ResolutionWarning
from rankwave.result import map_views, views
from rankwave.result.export import to_csv
from tests.support.specs import basin, cheap

pytestmark = pytest.mark.filterwarnings("ignore::rankwave.errors.ResolutionWarning")
DIAGONAL = ((0.1, 0.2), (1.9, 0.7))


@pytest.fixture(scope="module")
def local(server):
    spec = basin({"quantities": {"highest": "peak(h)", "wet": "arrival(eta > 1.2)"}})
    server.client().runs.submit(spec, wait=60)
    return rankwave.solve(spec)


def test_arrays_are_flat_with_x_fastest(server, client, local):
    body = server.http.get(f"/runs/{local.id}/result").json()
    assert (body["x"], body["y"]) == (local.x.tolist(), local.y.tolist())
    assert body["mean"][2 * 14 + 5] == local.mean[2, 5]
    assert body["quantiles"]["0.5"] == local.quantiles(views.QUANTILE_LEVELS)[2].ravel().tolist()
    history, basis = client.views.history(local.id), client.views.basis(local.id, count=2)
    assert history.mean[1] == local.frame(1).mean.ravel().tolist()
    assert basis.spatial[1] == local.factors(2)[0][1].ravel().tolist()
    point = client.views.slice(local.id, 0.8, y=0.4)
    assert (point.x, point.y) == (local.x[5], local.y[2])
    assert point.solution == local.slice_at(0.8, y=0.4)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"statistic": "mean"}, lambda frame: frame.mean),
        ({"statistic": "std"}, lambda frame: np.sqrt(frame.variance)),
        ({"statistic": "exceedance", "threshold": 1.3}, lambda frame: frame.exceedance(1.3)),
        ({"statistic": "quantile", "level": 0.25}, lambda frame: frame.quantiles([0.25])[0]),
        ({"statistic": "realisation", "index": 2}, lambda frame: frame.realisations(10)[1][2]),
        ({"statistic": "mode", "index": 1}, lambda frame: frame.factors(2)[0][1]),
        ({"statistic": "sobol_total", "input": "b"}, lambda frame: frame.sobol_total["b"]),
    ],
)
def test_a_map_is_one_statistic_in_every_few_cells(client, local, query, expected):
    whole = expected(local["eta"].frame(1))
    for points, rows, columns in [(None, slice(None), slice(None)), (4, [1, 5], [0, 4, 8, 12])]:
        body = client.views.map(local.id, **query, frame=1, field="eta", points=points)
        assert (body.x, body.y) == (local.x[columns].tolist(), local.y[rows].tolist())
        np.testing.assert_allclose(body.values, whole[rows][:, columns].ravel(), 1e-4, 1e-12)
        assert (body.low, body.high) == (np.nanmin(body.values), np.nanmax(body.values))


def test_a_map_keeps_a_small_wave_on_a_high_level():
    values = 1000 + np.array([0, 1e-4, 1.2345e-3])
    assert map_views._rounded(values) - 1000 == pytest.approx(values - 1000, abs=1e-7)


@pytest.mark.parametrize("field", ["h", "v", "wet"])
def test_a_range_holds_every_saved_time(client, local, field):
    frames = [local[field].frame(index) for index in range(3)]
    for statistic in ("mean", "variance"):
        span = client.views.range(local.id, statistic, field=field)
        values = [getattr(frame, statistic) for frame in frames]
        assert (span.low, span.high) == pytest.approx((np.nanmin(values), np.nanmax(values)))
    span = client.views.range(local.id, "quantile", field=field)
    bands = [frame.quantiles() for frame in frames]
    assert span.low - 1e-6 <= np.nanmin(bands) < np.nanmax(bands) <= span.high + 1e-6


def test_a_line_cut_is_a_body_in_one_dimension(client, local):
    row = ((0, 0.4), (2, 0.4))
    cut, whole = client.views.result(local.id, along=row), views.result_body(local)
    assert (cut.x, cut.y) == (whole.x, None)
    for key in ("mean", "bed"):
        assert getattr(cut, key) == pytest.approx(getattr(whole, key)[28:42])
    assert cut.quantiles["0.95"] == pytest.approx(whole.quantiles["0.95"][28:42])
    assert cut.sobol_first["a"] == whole.sobol_first["a"][28:42]

    line = local.along(*DIAGONAL)
    risk = client.views.exceedance(local.id, 1.2, along=DIAGONAL)
    assert (risk.x, risk.probability) == (line.x.tolist(), line.exceedance(1.2).tolist())
    singles = client.views.realisations(local.id, along=DIAGONAL, points=7)
    assert singles.values == pytest.approx(line.realisations()[1][:, ::2])


def test_a_map_is_null_in_json_and_empty_in_csv_where_it_has_no_value(server, client, local):
    wet, absent = local["wet"], np.isnan(local["wet"].mean).ravel()
    assert 0 < absent.sum() < absent.size
    raw = server.http.get(f"/runs/{local.id}/result?field=wet").json()
    assert [value is None for value in raw["mean"]] == absent.tolist()
    assert (raw["maps"], raw["missing"]) == (["highest", "wet"], wet.missing.ravel().tolist())
    drawn = client.views.map(local.id, field="wet")
    np.testing.assert_allclose(drawn.values, wet.mean.ravel(), atol=1e-5)
    assert client.views.slice(local.id, 1.99, y=0.99, field="wet").density == []
    assert client.views.result(local.id, field="highest").sobol_first.keys() == {"a", "b"}

    rows = list(csv.DictReader(io.StringIO(client.runs.export(local.id, field="wet").decode())))
    assert [row["quantile_0.5"] == "" for row in rows] == absent.tolist()
    dataset = wet.to_xarray()
    np.testing.assert_array_equal(dataset["mean"], wet.mean_history)
    np.testing.assert_array_equal(dataset["missing"][-1], wet.missing)


def test_the_reference_has_the_same_cells(client, local):
    reference = client.views.reference(local.id, wait=120, points=4)
    own = client.views.map(local.id, points=4)
    assert (reference.x, reference.y) == (own.x, own.y)
    assert reference.mean == pytest.approx(own.values, rel=0.1)
    assert client.views.reference_density(local.id, 0.8, y=0.4).y == pytest.approx(local.y[2])


def test_no_points_leaves_the_facts(client, local):
    facts, whole = client.views.result(local.id, points=0), views.result_body(local)
    assert (facts.mean, facts.quantiles, facts.sobol_first) == ([], {}, {"a": [], "b": []})
    assert (facts.y, facts.times, facts.fields) == (whole.y, whole.times, whole.fields)


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ("slice?x=1", "give y too"),
        ("slice?x=1&y=3", "outside the domain"),
        ("result?along=0,0,1", "four numbers"),
        ("result?along=0,0,nan,1", "outside the domain"),
        ("result?along=1,1,1,1", "two different points"),
        ("map?statistic=exceedance", "threshold"),
        ("map?statistic=mode&index=50", "modes 0 to"),
        ("map?statistic=sobol_first&input=c", "['a', 'b']"),
        ("map?points=0", "points"),
    ],
)
def test_a_wrong_question_is_refused_with_the_reason(server, local, route, words):
    answer = server.http.get(f"/runs/{local.id}/{route}")
    assert (answer.status_code, words in answer.json()["detail"]) == (422, True)


def test_exports_have_y_beside_x(client, local):
    text = client.runs.export(local.id).decode()
    assert text == to_csv(local)
    row = list(csv.DictReader(io.StringIO(text)))[2 * 14 + 5]
    assert [float(row[key]) for key in ("x", "y", "hv_mean", "bed")] == [
        local.x[5], local.y[2], local["hv"].mean[2, 5], local.bed[2, 5]
    ]  # fmt: skip
    with xarray.open_dataset(io.BytesIO(client.runs.export(local.id, "netcdf"))) as dataset:
        assert dataset["h_quantiles"].dims == ("t", "level", "y", "x")
        assert dataset["h_values"].dims == ("t", "basis", "y", "x")
        assert dataset["hv_mean"].values.tolist() == local["hv"].mean_history.tolist()
        assert dataset["y"].values.tolist() == local.y.tolist()


def test_in_one_dimension_points_thin_a_curve_and_there_is_no_line_cut():
    result = rankwave.solve(cheap({"grid.cells": 30}))
    body = views.result_body(result, points=10)
    assert (body.x, body.y) == (result.x[1::3].tolist(), None)
    assert body.mean == pytest.approx(result.mean[1::3])
    with pytest.raises(rankwave.RankwaveError, match="needs two dimensions"):
        views.result_body(result, along=DIAGONAL)


def test_what_rests_on_the_kept_realisations_says_so():
    samples = {"basis": {"kind": "samples", "count": 32}, "output.keep": 4}
    result = rankwave.solve(basin(samples))
    partial = [
        views.slice_body(result, 0.8, y=0.4),
        views.basis_body(result),
        views.result_body(result, along=DIAGONAL),
        map_views.map_body(result, "mode"),
        map_views.map_body(result, "exceedance", threshold=1.2, points=4),
    ]
    assert all("4 realisations that were kept of 32" in body.caveats[-1] for body in partial)
    assert map_views.map_body(result, "variance").caveats == []
    with pytest.warns(ResolutionWarning):
        dataset = result.to_xarray()
    assert "kept of 32" in dataset.attrs["caveats"]
    assert dataset["h_values"][-1].values == pytest.approx(result.realisations()[1])

"""Quantities over REST, in exports and in studies, against a shock's closed form."""

import csv
import io

import numpy as np
import pytest
import xarray
from pytest import approx

from rankwave.client import ServerError
from tests.support.specs import cheap, shock

BASES = {
    "samples": {},
    "sensitivity": {"output.sensitivity": True},
    "nodes": {"basis": {"kind": "nodal", "points": 24}},
    "low rank": {
        "basis": {"kind": "nodal", "points": 24},
        "method": {"name": "unconventional", "rank": 20},
    },
}


@pytest.fixture(scope="module")
def ids(server):
    submit = server.client().runs.submit
    return {name: submit(shock(changes), wait=60).id for name, changes in BASES.items()}


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


@pytest.mark.parametrize("basis", BASES)
def test_statistics_distribution_and_band(client, ids, basis):
    found, front = client.views.quantities(ids[basis]), client.views.quantity(ids[basis], "front")
    assert found.keys() == {"front", "τ", "never"}
    assert (front.mean, front.std) == approx((0.5, 0.2 / 12**0.5), abs=0.003)
    assert client.runs.get(ids[basis]).quantities["front"].std == found["front"].std == front.std
    assert front.values == approx(np.add(front.inputs["a"], 0.2), abs=0.01)
    assert front.level_values == approx(0.4 + 0.2 * np.array(front.levels), abs=0.01)
    below = np.cumsum([0, *front.bin_probabilities])
    assert below == approx((np.array(front.bin_edges) - 0.4) / 0.2, abs=0.05)
    assert front.series_mean == approx(0.3 + np.array(front.times) / 2, abs=0.003)
    assert front.series_quantiles["0.95"] == approx(0.39 + np.array(front.times) / 2, abs=0.01)
    risk = client.views.quantity_exceedance(ids[basis], "front", 0.55)
    assert risk.probability == approx(0.25, abs=0.03)
    assert front.sobol_total == (None if basis == "samples" else {"a": approx(1, abs=0.1)})
    assert (front.sobol_first_interval is None) == (basis != "sensitivity")


def test_errors_join_them_with_the_reference_and_cover_the_true_ones(server, client):
    with server.frozen("reference"):
        id = client.runs.submit(
            shock({"problem.t_end": 0.42, "grid.cells": 50, "quantities.τ": None}), wait=60
        ).id
        assert client.views.quantities(id)["front"].mean_error is None
        assert client.views.quantity_exceedance(id, "front", 0.555).error is None
    client.views.reference(id, wait=60)
    front, risk = (
        client.views.quantity(id, "front"),
        client.views.quantity_exceedance(id, "front", 0.555),
    )
    assert client.views.quantities(id)["front"].mean_error == front.mean_error
    assert abs(front.mean - 0.51) <= front.mean_error < 0.01
    assert abs(front.std - 0.2 / 12**0.5) <= front.std_error < 0.01
    assert abs(risk.probability - 0.275) <= risk.error < 0.1
    assert client.views.quantity_exceedance(id, "never", 0).error is None


@pytest.mark.parametrize("basis", ["samples", "nodes"])
def test_no_value_is_null_or_empty_and_never_zero(client, ids, basis):
    id = ids[basis]
    late, never = (client.views.quantity(id, name) for name in ("τ", "never"))
    assert (late.missing, late.mean) == approx((0.5, 0.3), abs=0.01)
    assert sum(late.bin_probabilities) == approx(1)
    assert (never.missing, never.mean, never.bin_edges, never.level_values) == (1, None, [], [])
    assert client.views.quantity_exceedance(id, "never", 0).probability is None

    rows = rows_of(client.runs.export(id, "quantities"))
    assert [float(row["a"]) for row in rows] == late.inputs["a"]
    assert [float(row["τ"]) if row["τ"] else None for row in rows] == late.values
    assert {row["never"] for row in rows} == {""}
    assert sum(float(row["weight"]) for row in rows) == approx(1)


@pytest.mark.parametrize("basis", BASES)
def test_netcdf_holds_them(client, ids, basis):
    front = client.views.quantity(ids[basis], "front")
    with xarray.open_dataset(io.BytesIO(client.runs.export(ids[basis], "netcdf"))) as data:
        own = data.sel(quantity="front", input="a")
        assert own["quantity_values"].values.tolist() == front.values
        assert own["sample_input"].values.tolist() == front.inputs["a"]
        assert (own["quantity_series"] @ own["sample_weight"]).values == approx(front.series_mean)
        assert np.isnan(data["quantity_mean"].sel(quantity="never"))
        if basis == "sensitivity":
            assert tuple(own["quantity_sobol_total_interval"]) == front.sobol_total_interval["a"]
            low, _ = client.views.result(ids[basis]).sobol_total_interval["a"]
            assert own["sobol_total_interval"][-1, 0, 50] == low[50]


def test_a_study_has_each_quantity_at_each_point(client):
    study = client.study(shock(), {"grid.scheme": ["rusanov", "muscl"]})
    for run, row in zip(study.runs, rows_of(client.studies.export(study.id)), strict=True):
        assert float(row["front.mean"]) == run.quantities["front"].mean == approx(0.5, abs=0.003)
        assert float(row["front.std_error"]) == run.errors.quantities["front"].std_error
        assert (row["never.mean"], row["never.missing"]) == ("", "1.0")


def test_a_question_about_no_quantity_is_refused(client, ids):
    for name in ("fornt", "../result"):
        with pytest.raises(ServerError, match="this run has front"):
            client.views.quantity(ids["samples"], name)
    plain = client.runs.submit(cheap(), wait=60).id
    assert client.views.quantities(plain) == {}
    with pytest.raises(ServerError, match="no quantities"):
        client.runs.export(plain, "quantities")

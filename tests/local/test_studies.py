"""A study in this process is the one that a server runs."""

import json

import numpy as np
import pandas
import pytest

import rankwave
from tests.support.specs import cheap, diverging, shock


def test_it_has_the_servers_id_and_table(client):
    base, vary = cheap(), {"method.rank": [2, 3]}
    here, there = rankwave.study(base, vary, name="Ranks"), client.study(base, vary, name="Ranks")
    assert (here.id, here.name, here.counts) == (there.id, there.name, there.counts)
    # A server finds the causes later.
    tables = (each.to_pandas().drop(columns=["seconds", "dominant"]) for each in (here, there))
    pandas.testing.assert_frame_equal(*tables)
    assert [result.id for result in here.results] == [run.id for run in there.runs]


def test_a_failed_run_is_a_row_like_any_other():
    study = rankwave.study(diverging(), {"method.rank": [90, 2]}, errors=False)
    table = study.to_pandas()
    assert table["status"].tolist() == ["failed", "finished"]
    assert "diverged" in table["message"][0] and "Failed: The run diverged" in study._repr_html_()
    assert table["mean_error"].dtype == float and table["mean_error"].isna().all()
    assert study.warnings == [f"Run 2: {warning}" for warning in study.results[1].warnings] != []
    assert (study.results[0], study.results[1].rank) == (None, 2)


def test_quantities_get_columns_and_a_base_may_be_a_path(tmp_path):
    (tmp_path / "shock.json").write_text(json.dumps(shock()))
    times = np.array([0.2, 0.4])
    study = rankwave.study(tmp_path / "shock.json", {"problem.t_end": times}, errors=False)
    assert study.to_pandas()["front.mean"].tolist() == pytest.approx(0.3 + times / 2, abs=2e-3)
    assert json.loads(study.model_dump_json())["vary"] == {"problem.t_end": [0.2, 0.4]}


def test_a_reference_past_the_limit_leaves_the_runs_standing(monkeypatch):
    monkeypatch.setenv("RANKWAVE_MAX_SECONDS", "1e-9")
    study = rankwave.study("paper", {"grid.cells": [24]})
    assert (study.runs[0].status, study.runs[0].errors) == ("finished", None)
    assert "RANKWAVE_MAX_SECONDS" in study.message

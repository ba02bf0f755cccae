"""Specs that name files, through the library, the command line and a server."""

import json

import numpy as np
import pytest
import yaml

import rankwave
from rankwave import SpecError
from rankwave.errors import LimitError
from rankwave.spec import expand_study, load_spec, read_document
from tests.inputs.cases import still
from tests.spec.cases import refusal
from tests.support import rankwave as shell

NUMBERS = {"x": [0, 0.5, 1], "values": [1.5, 3, 2]}


def spec(table, law):
    return still("a*s(x)", {"a": {"dist": "empirical", **law}}, tables={"s": table})


INLINE = spec(NUMBERS, {"values": [1, 2, 6]})
FILED = spec({"file": "data/bed.csv"}, {"file": "data/peaks.txt", "column": "q"})


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/bed.csv").write_text("Bed\nx;z\n1;2\n0,5;3\n0;1,5", "utf-16")
    (tmp_path / "data/peaks.txt").write_text("year\tq\n2001\t6\n2002\t1\n2003\t2")
    (tmp_path / "run.yaml").write_text(yaml.dump(FILED))
    return tmp_path


def test_a_path_starts_from_the_specs_file_or_from_the_working_folder(folder, monkeypatch):
    clean = rankwave.solve(INLINE)
    assert rankwave.solve(folder / "run.yaml").id == load_spec(f"{folder}/run.yaml").id == clean.id
    error = refusal(FILED, rankwave.solve)
    assert error.field == "problem.tables.s.file"
    assert "'bed.csv': cannot be read" in error.message
    monkeypatch.chdir(folder)
    assert rankwave.solve(FILED).id == rankwave.Spec(**FILED).id == clean.id
    assert FILED["problem"]["tables"]["s"] == {"file": "data/bed.csv"}


def test_a_spec_may_be_a_presets_name():
    assert load_spec("Traffic").problem.flux == load_spec("traffic").problem.flux != "u**2/2"
    assert "did you mean 'traffic'" in refusal("trafic", rankwave.solve).message
    assert "cannot read 'traffic.yaml'" in refusal("traffic.yaml", rankwave.solve).message


def test_the_command_line_reads_files_and_reports_a_fields_share(folder):
    data = spec({"file": "data/bed.csv"}, {})
    data["problem"]["parameters"]["a"] = {"dist": "field", "std": 1, "length": 0.3, "terms": 1}
    (folder / "field.json").write_text(json.dumps(data))
    printed = shell("solve", str(folder / "field.json"))
    share = load_spec(folder / "field.json").problem.variance_kept["a"]
    assert f"variance kept  {share:.1%} of a" in printed.stdout
    assert "raise terms" in printed.stderr


def test_the_client_reads_files_and_the_server_none(folder, server, client, monkeypatch):
    assert client.solve(folder / "run.yaml").id == load_spec(INLINE).id
    monkeypatch.chdir(folder)
    study = client.study(FILED, {"problem.tables.s": [{"file": "data/bed.csv"}, NUMBERS]})
    assert {run.id for run in study.runs} == {load_spec(INLINE).id}
    absolute = spec({"file": str(folder / "data/bed.csv")}, {"values": [1, 2]})
    answer = server.http.post("/runs", json=absolute)
    assert (answer.status_code, answer.json()["field"]) == (422, "problem.tables.s.file")
    with pytest.raises(SpecError, match="no path is opened"):
        rankwave.Client(server.url, read_files=False).estimate(absolute)


def test_100_000_rows_pass_through_the_server(tmp_path, client):
    x = np.linspace(0, 1, 100_000)
    np.savetxt(tmp_path / "long.csv", np.column_stack([x, np.sin(9 * x)]), delimiter=",")
    long = load_spec(spec({"file": tmp_path / "long.csv"}, {"values": [1, 2]}) | {"name": "Long"})
    result = client.solve(long)
    assert result.mean == pytest.approx(1.5 * np.sin(9 * result.x), abs=1e-7)
    assert load_spec(client.runs.get(long.id).spec).id == long.id
    (listed,) = client.runs.list(long.id).items
    assert listed.spec["problem"]["tables"]["s"]["x"] == {"rows": 100_000}


@pytest.mark.parametrize(
    "form", ['{{"tables": {{"x": {}}}}}', "tables: {{x: {}}}", "tables.x = {}"]
)
def test_columns_have_a_limit_of_their_own_in_every_format(form, monkeypatch):
    numbers = [k + 0.25 for k in range(51_000)]
    monkeypatch.setenv("RANKWAVE_MAX_BODY_BYTES", "1000")
    assert read_document(form.format(numbers).encode()) == {"tables": {"x": numbers}}
    for other in (form.replace("x", "tags").format(numbers), form.format(["text"] * 300)):
        assert isinstance(refusal(other.encode(), read_document), LimitError)
    monkeypatch.setenv("RANKWAVE_MAX_TABLE_ROWS", "10000")
    assert "MAX_TABLE_ROWS" in refusal(form.format(numbers).encode(), read_document).message


def test_past_the_limits_on_bodies_and_studies(server):
    for body in (b" " * 2_000_000, b'{"tables": "' + b"a" * 2_000_000):
        assert server.http.post("/runs", content=body).status_code == 413
    base = spec({"x": range(100_000), "values": range(100_000)}, {"values": [1, 2]})
    study = {"base": base, "vary": {"grid.cells": list(range(10, 200))}}
    assert "MAX_TABLE_ROWS" in refusal(study, expand_study).message

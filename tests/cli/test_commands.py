"""Most commands run in this process, through the real entry point, to spare each a start."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
import xarray

import rankwave
from rankwave.accuracy.cost import estimate
from rankwave.spec import load_spec, parse_spec, read_spec, with_changes
from rankwave.spec.accuracy import NOTICE, percent
from rankwave.spec.presets import PRESETS
from rankwave_backend.cli import main
from tests.support import free_port
from tests.support import rankwave as shell
from tests.support.specs import (
    accurate,
    cheap,
    dam_break,
    diverging,
    endless,
    paper,
    pond,
    ranks,
    shock,
)


@pytest.fixture
def command(monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RANKWAVE_SERVER", raising=False)

    def run(*arguments, document=None, fails=False):
        """Its output, or its error message if it `fails`. `document` is saved as spec.json."""
        if document:
            (tmp_path / "spec.json").write_text(json.dumps(document))
        monkeypatch.setattr(sys, "argv", ["rankwave", *arguments])
        with pytest.raises(SystemExit) as exit:
            main()
        assert bool(exit.value.code) == fails, exit.value.code
        printed = capfd.readouterr().out
        return exit.value.code if isinstance(exit.value.code, str) else printed

    return run


@pytest.fixture
def remote(command, server, monkeypatch):
    monkeypatch.setenv("RANKWAVE_SERVER", server.url)
    return command


def test_help_loads_no_heavy_library():
    script = "import sys, rankwave_backend.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pydantic", "httpx", "sqlalchemy", "fastapi"} & set(loaded)


def test_a_preset_is_solved_and_summarised(command):
    assert parse_spec(paper()).id in command("solve", "--preset", "Paper", "--no-check")


def test_json_is_the_same_here_and_from_a_server(command, server):
    here = command("solve", "spec.json", "--json", document=cheap())
    there = command("solve", "spec.json", "--json", "--server", server.url)
    assert here == there == server.http.get(f"/runs/{json.loads(here)['id']}/result").text + "\n"


def test_out_follows_the_extension(command):
    spec = cheap()
    for name in ("a.CSV", "a.nc", "a.json", "a.rwr"):
        command("solve", "spec.json", "--out", name, "--no-check", document=spec)
    mean = rankwave.solve(spec).mean.tolist()
    assert np.genfromtxt("a.CSV", delimiter=",", names=True)["mean"].tolist() == mean
    assert xarray.load_dataset("a.nc")["mean"][-1].values.tolist() == mean
    assert rankwave.Result.load("a.rwr").mean.tolist() == mean
    assert json.loads(Path("a.json").read_text())["mean"] == mean


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "FILE or a --preset"),
        (["spec.json", "--preset", "paper"], "FILE or a --preset"),
        (["--preset", "papre"], "did you mean 'paper'"),
        (["missing.json"], "missing.json: No such file"),
        (["."], "Is a directory"),
        (["/dev/zero"], "RANKWAVE_MAX_BODY_BYTES"),
        (["spec.json", "--out", "a.xls"], ".csv"),
        (["spec.json", "--out", "nowhere/a.csv"], "a folder that exists"),
        (["spec.json", "--server", "ftp://127.0.0.1"], "http://"),
        (["spec.json", "--server", f"127.0.0.1:{free_port()}"], "No answer"),
        (["spec.json"], "Remedies"),
    ],
)
def test_what_cannot_be_solved_gets_one_line(command, arguments, words):
    message = command("solve", *arguments, document=diverging(), fails=True)
    assert words in message
    assert "\n" not in message


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_each_preset_is_listed_and_prints_as_a_file_that_means_the_same(command, flags):
    listed = command("presets", *flags)
    for name in PRESETS:
        assert name in listed
        assert read_spec(command("presets", name, *flags).encode()).id == load_spec(name).id
    assert "did you mean 'paper'" in command("presets", "papre", *flags, fails=True)


def test_a_study_runs_with_no_server_and_within_the_limits(command, monkeypatch):
    document = ranks(cheap(), 2, 3)
    table = command("studies", "run", "spec.json", "--local", "--out", "t.csv", document=document)
    assert [line.split()[1] for line in table.splitlines()[-2:]] == ["finished"] * 2
    expected = rankwave.study(**document).to_pandas()["variance_error"]
    assert pandas.read_csv("t.csv")["variance_error"].tolist() == pytest.approx(expected.tolist())
    assert "--no-wait" in command("studies", "run", "spec.json", "--local", "--no-wait", fails=True)
    monkeypatch.setenv("RANKWAVE_MAX_SECONDS", "1e-9")
    assert "MAX_SECONDS" in command("studies", "run", "spec.json", "--local", fails=True)


def test_a_run_is_submitted_awaited_labelled_listed_fetched_and_deleted(remote):
    id = remote("runs", "submit", "spec.json", document=cheap()).strip()
    assert json.loads(remote("runs", "wait", id, "--json"))["status"] == "finished"
    remote("runs", "label", id, "--name", "From a shell", "--tag", "a", "--tag", "b")
    assert "a, b" in remote("runs", "show", id)
    header, row = remote("runs", "list", id, "--tag", "b").splitlines()
    assert (header.split()[0], row.split()[0], row.endswith("From a shell")) == ("ID", id, True)
    assert json.loads(remote("runs", "result", id, "--json"))["id"] == id
    remote("runs", "delete", id)
    assert "There is no run" in remote("runs", "show", id, fails=True)


def test_waiting_for_a_cancelled_run_fails(remote):
    id = remote("runs", "submit", "spec.json", document=endless()).strip()
    assert "cancelled" in remote("runs", "cancel", id)
    assert "cancelled" in remote("runs", "wait", id, fails=True)


def test_a_servers_runs_and_studies_tell_their_warnings(remote, client, monkeypatch):
    spec = {"problem": {"initial": "0.2 < x < 0.2005", "t_end": 0.1}, "method": "collocation"}
    spec["grid"] = {"cells": 24}
    study = client.study(spec, {"output.frames": [2, 3]})
    (lost,) = (text for text in rankwave.solve(spec).warnings if "too narrow" in text)
    assert f"Run 1, 2: {lost}" in study.warnings
    assert "too narrow" in study._repr_html_()
    for kind, id in (("studies", study.id), ("runs", study.runs[0].id)):
        monkeypatch.setattr(sys, "stderr", said := io.StringIO())
        remote(kind, "show", id)
        assert lost in said.getvalue()


def test_a_study_is_run_listed_exported_cancelled_and_deleted(remote, tmp_path):
    table = remote("studies", "run", "spec.json", document=ranks(cheap(), 2, 3, name="Shell study"))
    id = table.split()[1]
    assert [line.split()[1:3] for line in table.splitlines()[-2:]] == [
        ["finished", "2"],
        ["finished", "3"],
    ]
    assert remote("studies", "show", id) == table
    assert id in remote("studies", "list", "shell study")
    remote("studies", "export", id, "table.csv")
    assert len((tmp_path / "table.csv").read_text().splitlines()) == 3
    remote("studies", "delete", id)

    id = remote("studies", "run", "spec.json", "--no-wait", document=ranks(endless(), 2)).strip()
    assert "cancelled" in remote("studies", "cancel", id)


def test_on_windows_serve_says_what_works_there(command, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert "WSL" in command("serve", fails=True)


def test_solve_tells_the_error_here_and_from_a_server_unless_told_not_to(command, server):
    spec = cheap()
    errors = rankwave.solve(spec).errors
    for place in ([], ["--server", server.url]):
        printed = command("solve", "spec.json", *place, document=spec)
        assert f"{errors.verdict}\n" in printed and "mostly from" in printed
        assert f"variance {percent(errors.relative_variance)}" in printed
    assert errors.verdict in command("runs", "show", parse_spec(spec).id, *place)
    assert "error" not in command("solve", "spec.json", "--no-check")


def test_a_long_check_is_announced_once_the_result_is_written(command, monkeypatch, capfd):
    def interrupted(result):
        assert Path("pond.csv").exists()
        assert "--no-check skips that" in capfd.readouterr().err
        raise KeyboardInterrupt

    monkeypatch.setattr("rankwave.accuracy.errors.affordable_errors", interrupted)
    assert command("solve", "spec.json", "--out", "pond.csv", document=pond(), fails=True) == ""


def test_a_check_past_the_limits_is_left_out_and_the_result_stands(command, monkeypatch):
    spec = cheap()
    cost = estimate(parse_spec(spec))
    monkeypatch.setenv("RANKWAVE_MAX_SECONDS", str((cost.seconds + cost.reference_seconds) / 2))
    printed = command("solve", "spec.json", document=spec)
    assert "variance" in printed and "error" not in printed


def test_an_accuracy_replaces_the_method(command):
    spec = accurate({"accuracy": "5%"})
    result = rankwave.solve(spec)
    by_method = with_changes(spec, {"method": "galerkin", "grid.scheme": "rusanov"})
    printed = command("solve", "spec.json", "--accuracy", "5%", document=by_method)
    assert result.id in printed and result.plan.summary in printed
    assert f"variance {percent(result.estimate.relative_variance)}" in printed
    assert '"5%"' in command("solve", "spec.json", "--accuracy", "5", fails=True)


def test_defaults_are_called_unchecked_on_standard_error_alone(server):
    spec = json.dumps(cheap({"method": None}))
    done = shell("solve", "-", "--json", "--server", server.url, input=spec)
    assert (done.stderr.splitlines().count(NOTICE), "unchecked" in done.stdout) == (1, False)


def test_several_fields_get_a_row_each(command):
    spec = dam_break()
    printed = command("solve", "spec.json", "--no-check", document=spec)
    rows = printed.partition("FIELD")[2].splitlines()[1:]
    assert [row.split()[0] for row in rows] == ["h", "hu", "u", "eta"]
    assert f"to {rankwave.solve(spec)['hu'].mean.max():.6g} " in rows[1]
    assert json.loads(command("solve", "spec.json", "--json", "--field", "hu"))["field"] == "hu"
    assert "h, hu, u, eta" in command("solve", "spec.json", "--field", "rho", fails=True)


def test_quantities_get_a_row_each_and_a_file_of_samples(command):
    spec = shock()
    printed = command("solve", "spec.json", "--samples", "s.csv", document=spec)
    _, table, errors = printed.split("QUANTITY")
    front, never, late = (row.split() for row in table.splitlines()[1:4])
    error = rankwave.solve(spec).quantities["front"].mean_error
    assert errors.splitlines()[1].split()[:2] == ["front", f"{error:.2g}"]
    assert list(map(float, front[1:6])) == pytest.approx([0.5, 0.058, 0.41, 0.5, 0.59], abs=0.005)
    assert (front[-1], late[-1], never) == ("0%", "50%", ["never", "100%"])
    assert len(Path("s.csv").read_text().splitlines()) == 65
    refusal = command("solve", "spec.json", "--samples", "s.csv", document=cheap(), fails=True)
    assert "no quantities" in refusal


def test_two_dimensions_and_maps_are_summarised(command):
    spec = pond()
    printed = command("solve", "spec.json", "--no-check", "--threads", "2", document=spec)
    rows = {row.split()[0]: row for row in printed.splitlines() if row}
    assert rows["high"].endswith("at x = 0.4375, y = 0.3125")
    assert "where it has a value" in rows["wet"] and "nan" not in printed
    assert None in json.loads(command("solve", "spec.json", "--json", "--field", "wet"))["mean"]

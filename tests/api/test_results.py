import csv
import io
import json
import shutil
import zipfile

import numpy as np
import pytest
import xarray

import rankwave
from rankwave.result import views
from tests.support import wait_until
from tests.support.specs import cheap


@pytest.fixture(scope="module")
def local(server):
    spec = cheap()
    client = server.client()
    client.views.reference(client.runs.submit(spec, wait=60).id, wait=60)
    return rankwave.solve(spec)


def test_every_view_is_what_a_local_result_gives(client, local):
    id, remote = local.id, client.views
    assert remote.result(id, frame=1) == views.result_body(local, 1)
    assert remote.history(id) == views.history_body(local)
    assert remote.basis(id, inputs=["x0"], count=2) == views.basis_body(local, -1, ["x0"], 2)
    assert remote.slice(id, 0.42, frame=0) == views.slice_body(local, 0.42, 0)
    assert remote.exceedance(id, 7) == views.exceedance_body(local, 7)
    assert remote.realisations(id, count=3) == views.realisations_body(local, 3)


def test_the_reference_slice_takes_the_two_states_of_the_shock(client, local):
    (values,) = client.views.reference_slice(local.id, 0.6).values
    assert all(value == pytest.approx(12) or 1 <= value <= 6 for value in values)
    assert min(values) < 6 < max(values)


def test_the_reference_has_curves_and_the_run_its_relative_errors(client, local):
    bands = client.views.reference(local.id, wait=60).quantiles
    assert (bands["0.5"][0], bands["0.5"][-1]) == pytest.approx((12, 3.5), abs=0.01)
    assert max(client.views.reference_exceedance(local.id, 12.5).probability) == 0
    assert np.median(client.views.reference_density(local.id, 0.95).density) == pytest.approx(
        0.2, rel=0.02
    )
    stored = client.runs.get(local.id).errors
    assert stored.relative_variance == pytest.approx(local.errors.relative_variance)


def test_json_has_null_where_an_index_is_undefined(server, client):
    def refuse(constant):
        raise AssertionError(constant)

    id = client.runs.submit(cheap({"method.name": "galerkin"}), wait=60).id
    text = server.http.get(f"/runs/{id}/result?frame=0").text
    assert json.loads(text, parse_constant=refuse)["sobol_first"]["x0"][0] is None


@pytest.mark.parametrize(
    ("query", "word"),
    [
        ("result?frame=3", "frame"),
        ("result?frame=last", "frame"),
        ("slice?x=2", "domain"),
        ("slice?x=nan", "x"),
        ("basis?inputs=x1", "x0"),
        ("reference/density?x=2", "domain"),
        ("reference/exceedance?threshold=1&field=h", "has u"),
        ("export?format=xls", "netcdf"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(server, local, query, word):
    answer = server.http.get(f"/runs/{local.id}/{query}")
    assert answer.status_code == 422
    assert word in answer.json()["detail"]


def test_csv_has_a_row_per_cell(client, local):
    rows = list(csv.DictReader(io.StringIO(client.runs.export(local.id).decode())))
    assert [float(row["mean"]) for row in rows] == local.mean.tolist()


def test_netcdf_opens_in_xarray_with_the_spec_and_versions(server, local, tmp_path):
    answer = server.http.get(f"/runs/{local.id}/export?format=netcdf")
    assert answer.headers["content-disposition"].endswith(f'"rankwave-{local.id}.nc"')
    (tmp_path / "run.nc").write_bytes(answer.content)
    with xarray.open_dataset(tmp_path / "run.nc") as dataset:
        np.testing.assert_array_equal(dataset["variance"][-1], local.variance)
        assert json.loads(dataset.attrs["spec"]) == local.spec.to_dict()
        assert rankwave.__version__ in str(dataset.attrs)


def truncate(path):
    path.write_bytes(path.read_bytes()[:-200])


def flip_a_bit_in_the_last_frame(path):
    content = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        member = archive.read(archive.namelist()[-1])
    content[content.rindex(member) + len(member) - 1] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("route", ["result", "file"])
@pytest.mark.parametrize("damage", ["missing", "truncated", "flipped", "another run's"])
def test_a_damaged_file_is_never_served_and_is_computed_again(server, client, local, damage, route):
    id = client.runs.submit(cheap(), wait=60).id
    sound = client.views.result(id)
    {
        "missing": lambda path: path.unlink(),
        "truncated": truncate,
        "flipped": flip_a_bit_in_the_last_frame,
        "another run's": lambda path: shutil.copy(server.result_file(local.id), path),
    }[damage](server.result_file(id))

    answer = server.http.get(f"/runs/{id}/{route}")
    assert answer.status_code == 409
    assert "being computed again" in answer.json()["detail"]
    assert client.runs.result(id).mean.tolist() == sound.mean
    assert client.views.result(id) == sound
    wait_until(lambda: client.runs.get(id).errors)


def test_a_repeat_does_not_call_a_run_finished_when_its_file_is_gone(server, client):
    spec = cheap()
    id = client.runs.submit(spec, wait=60).id
    server.result_file(id).unlink()
    with server.frozen():
        answer = server.http.post("/runs", json=spec)
        assert answer.status_code == 202
        assert "missing or damaged" in answer.json()["message"]
    assert client.runs.wait(id).status == "finished"


def test_a_file_that_is_never_there_ends_in_a_failure_that_names_the_folder(server, client):
    id = client.runs.submit(cheap(), wait=60).id
    for starts in (1, 2, 3):
        wait_until(lambda n=starts: server.log.count(f"run {id} finished") == n)
        wait_until(server.result_file(id).exists)
        server.result_file(id).unlink()
        server.http.get(f"/runs/{id}/file")
    run = client.runs.wait(id)
    assert run.status == "failed"
    assert "RANKWAVE_RESULTS_DIR" in run.message


def test_a_newer_format_is_refused_by_name_and_left_alone(server, client):
    id = client.runs.submit(cheap(), wait=60).id
    path = server.result_file(id)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("result.json", json.dumps({"format": 99}))
    newer = path.read_bytes()
    for route in ("result", "export"):
        answer = server.http.get(f"/runs/{id}/{route}")
        assert answer.status_code == 409
        assert "format 99" in answer.json()["detail"]
    assert server.http.get(f"/runs/{id}/file").content == newer
    with pytest.raises(rankwave.RankwaveError, match=r"format 99.*Upgrade"):
        client.runs.result(id)
    assert client.runs.get(id).status == "finished"
    assert path.read_bytes() == newer


def test_while_the_results_folder_is_away_the_answer_is_503(server, client, local):
    folder = server.data_dir / "results"
    before, elsewhere = client.runs.get(local.id).finished_at, folder.rename(f"{folder}-away")
    try:
        for path in (f"/runs/{local.id}/result", f"/runs/{local.id}/file", "/health"):
            answer = server.http.get(path)
            assert (answer.status_code, "results folder" in answer.text) == (503, True)
        assert client.runs.submit(local.spec).status == "finished"
    finally:
        elsewhere.rename(folder)
    assert client.views.result(local.id).mean == local.mean.tolist()
    assert client.runs.get(local.id).finished_at == before

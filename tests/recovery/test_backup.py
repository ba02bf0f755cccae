import shutil
from pathlib import Path

import pytest

from rankwave import RankwaveError
from rankwave.settings import Settings
from rankwave.store.backup import back_up
from tests.support import rankwave, serve
from tests.support.specs import cheap, ranks


@pytest.fixture
def server(tmp_path_factory):
    """Its own: other tests leave damaged results on the shared one, which a backup reports."""
    with serve(tmp_path_factory.mktemp("busy")) as running:
        yield running


def test_a_backup_of_a_busy_server_is_a_data_folder_that_finishes_its_queue(
    server, client, tmp_path
):
    study = client.studies.submit(ranks(cheap(), 2, 3, name="Kept"), wait=60)
    stored = client.runs.submit(cheap({"name": "Stored", "tags": ["kept"]}), wait=60)
    stored, *_ = server.settled(stored.id, *(run.id for run in study.runs))
    study = client.studies.get(study.id)
    with server.frozen():
        unfinished = [client.runs.submit(cheap()).id for _ in range(3)]
        done = rankwave("backup", tmp_path / "data", "--data-dir", server.data_dir)
    assert done.returncode == 0, done.stderr

    with serve(tmp_path) as restored:
        again = restored.client()
        assert again.studies.get(study.id) == study
        assert again.runs.get(stored.id) == stored
        assert again.views.result(stored.id) == client.views.result(stored.id)
        assert {again.runs.wait(id, timeout=60).status for id in unfinished} == {"finished"}

    refused = rankwave("backup", tmp_path / "data", "--data-dir", server.data_dir)
    assert (refused.returncode, "not empty" in refused.stderr) == (1, True)


def test_a_backup_that_lacks_results_is_an_error(tmp_path):
    data = shutil.copytree(Path(__file__).parents[1] / "fixtures/0.1.0/data", tmp_path / "data")
    settings = Settings(data_dir=data)
    missing, damaged, *_ = data.glob("results/*/*.rwr")
    missing.unlink()
    damaged.write_bytes(damaged.read_bytes()[:-1])
    with pytest.raises(RankwaveError, match="was made, but 2 of its 5 results are missing"):
        back_up(settings, tmp_path / "partly")
    assert (tmp_path / "partly/catalogue.sqlite").exists()

    shutil.rmtree(data / "results")
    done = rankwave("backup", tmp_path / "none", "--data-dir", data)
    assert (done.returncode, "No backup was made" in done.stderr) == (1, True)
    assert not any((tmp_path / "none").iterdir())

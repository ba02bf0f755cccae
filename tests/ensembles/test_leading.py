"""A run's own worker, with the shared folder but with no queue, and so with no help."""

import shutil
from contextlib import closing
from functools import partial

import pytest

import rankwave
from rankwave.accuracy import solve_with
from rankwave.settings import Settings
from rankwave.solver.ensemble import sampled as solving
from rankwave.spec import parse_spec
from rankwave.store import Store
from rankwave_worker import sharing
from tests.ensembles.cases import BURGERS, contents, sampled
from tests.support.specs import accurate

SPEC = sampled(BURGERS, output={"keep": 3})


class KilledError(Exception):
    pass


@pytest.fixture
def store(tmp_path, cut, monkeypatch):
    cut(2)
    monkeypatch.setattr(sharing, "_SHARED_SECONDS", 0)
    with closing(Store(Settings(data_dir=tmp_path))) as empty:
        empty.files.create()
        yield empty


@pytest.fixture
def solved(monkeypatch):
    """Where each batch that was solved begins."""
    starts, solve_batch = [], solving.solve_batch

    def counted(spec, batch, progress):
        part = solve_batch(spec, batch, progress)
        starts.append(batch.start)
        return part

    monkeypatch.setattr(solving, "solve_batch", counted)
    return starts


def lead(store, spec, progress=None):
    return solve_with(parse_spec(spec), progress, partial(sharing.spread, store, "run"))


def interrupted(store, spec, at):
    def progress(share):
        if share >= at:
            raise KilledError

    with pytest.raises(KilledError):
        lead(store, spec, progress)


def files(store, kind):
    return sorted(store.parts.folder.glob(f"run/*/*.{kind}"))


def test_a_second_attempt_solves_no_batch_again_and_folds_bound_the_folder(store, solved):
    interrupted(store, SPEC, 0.8)
    assert (len(files(store, "fold")), len(files(store, "part")) < len(solved) / 2) == (1, True)
    shares = []
    result = lead(store, SPEC, shares.append)
    assert solved == list(range(0, 64, 2))
    assert (shares[0] >= 0.8, shares == sorted(shares)) == (True, True)
    assert contents(result) == contents(rankwave.solve(SPEC))


@pytest.mark.parametrize("kind", ["part", "fold"])
def test_a_damaged_file_is_solved_again(store, kind):
    interrupted(store, SPEC, 0.8)
    content = bytearray((path := files(store, kind)[0]).read_bytes())
    content[len(content) // 3 : len(content) // 2] = bytes(len(content) // 2 - len(content) // 3)
    path.write_bytes(content)
    assert contents(lead(store, SPEC)) == contents(rankwave.solve(SPEC))


def test_without_the_folder_it_goes_on_alone(store, solved, caplog):
    def progress(share):
        if share > 0.5:
            shutil.rmtree(store.files.folder, ignore_errors=True)

    result = lead(store, SPEC, progress)
    assert ("goes on alone" in caplog.text, len(solved) <= 33) == (True, True)
    assert contents(result) == contents(rankwave.solve(SPEC))


def test_the_trials_of_an_accuracy_are_shared_and_kept_too(store, solved):
    spec = accurate()
    expected, count = contents(rankwave.solve(spec)), len(solved)
    assert contents(lead(store, spec)) == expected
    solved.clear()
    assert contents(lead(store, spec)) == expected
    assert len(solved) < count / 2


def test_a_divergence_is_that_of_one_thread(store):
    spec = sampled(BURGERS | {"source": "where(b > 2.5, 1000*u^2, 0)"}, 32, cells=8)
    messages = set()
    for solve in (rankwave.solve, partial(lead, store)):
        with pytest.raises(rankwave.DivergenceError) as failure:
            solve(spec)
        messages.add(str(failure.value))
    assert len(messages) == 1

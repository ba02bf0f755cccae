"""However a run is cut up and whoever solves the pieces, its result is the same."""

import io
import signal
import threading

import numpy as np
import pytest

import rankwave
from rankwave.accuracy import solve_with
from rankwave.errors import ResultFileError
from rankwave.solver.ensemble import parts
from rankwave.solver.ensemble.batches import Batch, batches_of
from rankwave.solver.ensemble.merge import Fold
from rankwave.solver.ensemble.parts import Part
from rankwave.solver.ensemble.sampled import solve_batch
from rankwave.spec import parse_spec, stored_spec
from tests.ensembles.cases import BURGERS, CUBIC, DAM, GAUGES, contents, sampled

RUNS = {
    "rusanov": sampled(BURGERS, 50, grid={"scheme": "rusanov"}),
    "turning flux": sampled(CUBIC, grid={"scheme": "muscl"}),
    "gauss": sampled(DAM, basis={"points": 6}, quantities=GAUGES),
    "sobol indices": sampled(DAM, quantities=GAUGES, output={"sensitivity": True}),
}
THINNED = sampled(DAM, 40, quantities=GAUGES, output={"sensitivity": True, "keep": 20})
ACCURATE = {"problem": BURGERS, "accuracy": 0.2, "output": {"frames": 2, "keep": 4}}


@pytest.mark.parametrize("name", RUNS)
def test_batches_give_the_numbers_of_one_piece(name, cut):
    cut(10**6)
    whole = rankwave.solve(RUNS[name])
    cut(16 if whole.spec.output.sensitivity else 2)
    pieces = rankwave.solve(RUNS[name], threads=1)
    assert (pieces.steps, pieces.warnings) == (whole.steps, whole.warnings)
    assert pieces._record.data_range == whole._record.data_range
    assert pieces._record.work == whole._record.work
    assert pieces.mass_drift == pytest.approx(whole.mass_drift, abs=1e-12)
    for own, other in zip(pieces._states, whole._states, strict=True):
        np.testing.assert_array_equal(own.values, other.values)
    for own, other in zip(pieces._answers[:2], whole._answers[:2], strict=True):
        np.testing.assert_array_equal(own, other)
    if whole.spec.output.sensitivity:
        own, other = (np.array(each._answers.frame_sobol) for each in (pieces, whole))
        np.testing.assert_allclose(own[:, :, :2], other[:, :, :2], rtol=1e-5, atol=1e-6)
        assert np.nanmedian(own[:, :, 2:] / (other[:, :, 2:] + 1e-30)) == pytest.approx(1, abs=0.02)
        np.testing.assert_array_equal(pieces._answers.sobol, whole._answers.sobol)


def test_any_number_of_threads_gives_the_same_bits(cut):
    cut(8)
    one, *others = (contents(rankwave.solve(THINNED, threads=n)) for n in (1, 2, 7))
    assert others == [one, one]


def through_bytes(part):
    stream = io.BytesIO()
    part.save(stream)
    return Part.load(stream.getvalue())


@pytest.mark.parametrize("data", [THINNED, RUNS["rusanov"] | {"output": {"keep": 3}}, ACCURATE])
def test_parts_may_be_solved_elsewhere_in_any_order_and_resumed(data, cut, monkeypatch):
    cut(4 if data is ACCURATE else 8)
    expected = contents(rankwave.solve(data))
    monkeypatch.setattr(parts, "HELD_BYTES", 2000)

    def elsewhere(stage, batches, report):
        spec = stored_spec(stage.to_dict())
        sent = [Batch.model_validate_json(batch.model_dump_json()) for batch in batches]
        assert [batch.key for batch in sent] == [batch.key for batch in batches]
        solved = [through_bytes(solve_batch(spec, batch)) for batch in reversed(sent)][::-1]
        fold = Fold(spec)
        for part in solved[:3]:
            fold.add(part)
        return [through_bytes(fold.part()), *solved[3:]]

    assert contents(solve_with(parse_spec(data), None, elsewhere)) == expected


def test_a_missing_misplaced_or_damaged_part_gives_no_result(cut):
    cut(20)
    spec = parse_spec(RUNS["rusanov"])
    batches = batches_of(spec)
    solved = [solve_batch(spec, batch) for batch in batches]
    assert len({batch.key for batch in batches}) == 3
    with pytest.raises(ValueError, match="end at node 40 of 50"):
        solve_with(spec, None, lambda *_: solved[:2])
    with pytest.raises(ValueError, match="node 20 is due"):
        solve_with(spec, None, lambda *_: solved[::2])
    solved[0].save(stream := io.BytesIO())
    content = bytearray(stream.getvalue())
    content[len(content) // 2] ^= 1
    with pytest.raises(ResultFileError, match="damaged"):
        Fold(spec).add(Part.load(bytes(content)))


def test_the_first_failure_is_the_one_reported(cut):
    cut(4)
    problem = BURGERS | {"source": "where(b > 2.5, 1000*u^2, 0)"}
    found = set()
    for threads in (1, 4):
        with pytest.raises(rankwave.DivergenceError, match="for a = ") as failure:
            rankwave.solve(sampled(problem, 32, cells=8), threads=threads)
        found.add(str(failure.value))
    assert len(found) == 1


def test_progress_rises_in_the_calling_thread(cut):
    cut(8)
    heard = []
    rankwave.solve(
        RUNS["rusanov"], 3, progress=lambda share: heard.append((threading.get_ident(), share))
    )
    callers, shares = zip(*heard, strict=True)
    assert set(callers) == {threading.get_ident()}
    assert list(shares) == sorted(shares) and shares[-1] == 1


def test_ctrl_c_ends_a_run_of_days_and_its_threads():
    def interrupt(share):
        if share:
            signal.raise_signal(signal.SIGINT)

    before = set(threading.enumerate())
    endless = sampled(BURGERS | {"t_end": 1e7}, cells=1000)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            rankwave.solve(endless, threads=2, progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True])
def test_a_wrong_number_of_threads_is_named(threads):
    with pytest.raises(rankwave.RankwaveError, match="threads: expected a whole number"):
        rankwave.solve(RUNS["rusanov"], threads=threads)

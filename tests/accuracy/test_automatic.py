"""What a run that asks for an accuracy promises, beside that accuracy."""

import io
import logging

import numpy as np
import pytest

import rankwave
from rankwave.errors import LimitError
from rankwave.spec import parse_spec, with_changes
from tests.bank import CASES
from tests.bank.laws import normal, uniform


def asking(name, accuracy, **sections):
    return {"problem": CASES[name].problem, "accuracy": accuracy, **sections}


@pytest.fixture(scope="module", params=["paper", "dam break"])
def solved(request):
    spec, shares = asking(request.param, "4%"), []
    return spec, rankwave.solve(spec, progress=shares.append), shares


def test_it_answers_to_the_spec_and_its_plan_gives_the_same_numbers(solved):
    spec, result, _ = solved
    assert (result.id, result.spec.accuracy, result.warnings) == (parse_spec(spec).id, 0.04, [])
    assert result.estimate.met
    assert list(result.estimate.fields) == list(result.spec.problem.fields)
    for data in spec, result.plan.to_dict():
        again = rankwave.solve(data)
        assert np.array_equal(again.variance_history, result.variance_history)
    assert (again.plan, again.estimate, again.spec.accuracy) == (again.spec, None, None)


def test_it_survives_a_file(solved, tmp_path):
    _, result, _ = solved
    result.save(tmp_path / "run")
    loaded = rankwave.Result.load(tmp_path / "run")
    assert (loaded.id, loaded.spec.id, loaded.plan.id) == (result.id, result.id, result.plan.id)
    assert loaded.estimate == result.estimate
    last = result.fields[-1]
    assert np.array_equal(*(r[last].frame(5).quantiles([0.05]) for r in (loaded, result)))


def test_progress_rises_to_one(solved):
    shares = solved[2]
    assert shares == sorted(shares)
    assert shares[0] < 0.1 and shares[-2] < shares[-1] == 1
    assert len(set(shares)) > 20


def test_the_cells_of_the_spec_are_the_least():
    result = rankwave.solve(asking("heat", "5%", grid={"cells": 333}))
    assert (len(result.x), result.warnings) == (333, [])


def test_at_the_end_of_its_budget_it_says_what_it_reached():
    case = CASES["shock from a normal place"]
    result = rankwave.solve(asking(case.name, "0.1%", budget={"work": 1e8}))
    estimate = result.estimate
    assert not estimate.met
    assert 4e7 < estimate.work <= 1e8
    assert 0.5 < case.errors_of(result, case.moments(8))[1] / estimate.relative_variance < 1.2
    (warning,) = result.warnings
    assert "0.1% was not reached" in warning
    assert result.plan.summary in warning


def test_frames_give_way_to_the_memory():
    spec = asking("paper", "5%", budget={"memory_mb": 16}, output={"frames": 400})
    spec["grid"] = {"cells": 1024}
    result = rankwave.solve(spec)
    assert result.estimate.met
    result.save(file := io.BytesIO())
    assert file.tell() <= 16 * 2**20
    assert f"held {len(result.times)} of the 400 frames" in result.warnings[0]


def test_dropping_realisations_changes_neither_the_plan_nor_the_estimate():
    whole, thin = (rankwave.solve(asking("paper", "3%", output=o)) for o in ({}, {"keep": 5}))
    assert (thin.plan.summary, thin.plan.output.keep) == (whole.plan.summary, 5)
    assert thin.estimate.relative_variance == pytest.approx(whole.estimate.relative_variance, 1e-9)
    assert len(thin.realisations(10)[1]) == 5


def test_a_budget_that_covers_no_trial_is_refused():
    spec = with_changes(asking("twenty laps", 0.01), {"problem.t_end": 1e9, "budget.work": 1e7})
    with pytest.raises(LimitError, match=r"raise budget\.work"):
        rankwave.solve(spec)


def test_a_blow_up_is_not_sent_back_to_an_accuracy():
    problem = {"initial": "1", "source": "u^2", "t_end": 2, "boundary": "periodic"}
    with pytest.raises(rankwave.DivergenceError, match="blows up") as caught:
        rankwave.solve({"problem": problem, "accuracy": 0.01})
    assert [list(remedy.changes) for remedy in caught.value.remedies] == [["problem.t_end"]]


def test_a_variance_that_overflows_is_refused():
    with pytest.raises(rankwave.SpecError, match="too large to square"):
        rankwave.solve(with_changes(asking("heat", 0.01), {"problem.initial": "1e170*sin(pi*x)"}))


def test_tails_that_are_not_physical_do_not_stop_it():
    """The depth is negative beyond five deviations, where Gauss nodes and the witness may go."""
    problem = CASES["dam break"].problem | {"parameters": {"a": normal(2, 0.4)}}
    assert rankwave.solve({"problem": problem, "accuracy": "3%"}).estimate.met


def test_a_wave_that_has_left_is_no_zero_over_zero():
    problem = {
        "initial": "a*exp(-200*(x - 0.5)^2)",
        "flux": "u",
        "t_end": 2,
        "boundary": {"left": 0, "right": "outflow"},
        "parameters": {"a": uniform(1, 2)},
    }
    result = rankwave.solve({"problem": problem, "accuracy": 0.01})
    assert result.estimate.met
    assert len(result.x) < 200


def test_unchecked_defaults_are_logged_once_and_not_stored(caplog):
    spec = {"problem": {"initial": "x", "t_end": 0.01}}
    with caplog.at_level(logging.WARNING, "rankwave"):
        result = rankwave.solve(spec)
        for sections in {"method": "collocation"}, {"accuracy": 0.1}:
            rankwave.solve(spec | sections)
    assert [record.getMessage() for record in caplog.records] == [parse_spec(spec).notice]
    assert result.warnings == []

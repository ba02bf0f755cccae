import io

import numpy as np
import pytest
from scipy import stats

import rankwave
from rankwave.result.views import result_body
from rankwave.spaces.samples import draw
from rankwave.spec import parse_spec, with_changes
from tests.inputs.cases import BASES, NORMAL, problem_of, solved, still
from tests.spec.cases import UNIT, refusal

THREE = {"a": NORMAL | {"mean": 1, "std": 2}, "b": UNIT, "c": NORMAL}
LINKED = [["a", "c", -0.7]]


@pytest.mark.parametrize("basis", BASES)
def test_the_variance_of_a_sum(basis):
    result = solved("a + c + 6*b", THREE, sections=BASES[basis], correlation=LINKED)
    assert result.variance == pytest.approx(4 + 1 - 2 * 0.7 * 2 + 3, rel=5e-3)
    # Two uniform inputs have the correlation (6/π) asin(ρ/2).
    both = dict.fromkeys("ab", UNIT)
    result = solved("a + b", both, sections=BASES[basis], correlation=[["a", "b", 0.6]])
    assert result.variance == pytest.approx((1 + 6 / np.pi * np.arcsin(0.3)) / 6, rel=2e-3)


def test_users_see_their_own_inputs():
    result = solved("a + c + 6*b", THREE, correlation=LINKED)
    assert result.inputs == ["a", "b", "c"]
    assert result_body(result).groups == {"a+c": ["a", "c"], "b": ["b"]}
    assert result.sobol_first["a+c"] == pytest.approx(2.2 / 5.2)
    assert result.sobol_total["b"] == pytest.approx(3 / 5.2)
    assert result.realisation({"a": 2, "b": 0.25, "c": -1}) == pytest.approx(2.5)
    points, values = result.realisations(8)
    assert values[:, 0] == pytest.approx(points["a"] + points["c"] + 6 * points["b"])
    shown = result.slice_at(0.5, ["b"])
    assert shown.held == pytest.approx({"a": 1, "c": 0})
    assert shown.values[0] == pytest.approx(1 + 6 * np.array(shown.axes[0]))
    shown = solved("a*c", THREE, correlation=LINKED).slice_at(0.5, ["a", "c"])
    assert shown.values[0] == pytest.approx(np.multiply(*shown.axes))
    dataset = result.to_xarray()
    assert float(dataset.sobol_first.sel(group="b")[-1, 0]) == pytest.approx(3 / 5.2)
    assert dataset.u[-1, :, 0].values == pytest.approx(dataset.node.values @ [1, 6, 1])


def test_a_stored_run_keeps_its_inputs():
    result = solved("a + c", THREE, sections=BASES["samples"], correlation=LINKED)
    result.save(stream := io.BytesIO())
    points, values = rankwave.Result.load(stream.getvalue()).realisations(5)
    assert values[:, 0] == pytest.approx(points["a"] + points["c"])


def test_marginals_stay_and_ranks_correlate():
    laws = {"a": {"dist": "gumbel", "loc": 1, "scale": 2}, "b": {"dist": "exponential", "mean": 3}}
    laws["c"] = {"dist": "discrete", "values": [0, 1], "weights": [3, 1]}
    law = problem_of("a + b + c", laws, correlation=[["b", "a", 0.8], ["c", "b", 0.3]]).inputs
    points = draw(law, 4096, "sobol", 0)
    named = law.named(points)
    assert stats.kstest(named["a"], stats.gumbel_r(1, 2).cdf).statistic < 0.005
    assert stats.kstest(named["b"], stats.expon(0, 3).cdf).statistic < 0.005
    assert named["c"].mean() == pytest.approx(0.25, abs=0.005)
    assert stats.spearmanr(named["a"], named["b"])[0] == pytest.approx(
        6 / np.pi * np.arcsin(0.4), abs=0.003
    )
    back = law.independent(named)
    assert back["b_score"] == pytest.approx(points["b_score"], abs=1e-8)
    assert (law.named(back)["c"] == named["c"]).all()


def test_spelling_moves_no_id_and_changes_follow():
    data = still("a + b + c", THREE, correlation=LINKED)
    other = still("a + b + c", THREE, correlation=[["c", "a", "-0,7"], ["a", "b", 0]])
    assert parse_spec(data).id == parse_spec(other).id
    assert parse_spec(with_changes(data, {"basis.points": {"a": 3, "b": 4}})).points == (3, 4, 16)
    assert not parse_spec(with_changes(data, {"problem.parameters.c": 1})).problem.correlation


@pytest.mark.parametrize(
    ("correlation", "words"),
    [
        (
            [["a", "b", 0.9], ["b", "c", 0.9], ["a", "c", -0.9], ["c", "d", 0.1]],
            "of a, b and c are",
        ),
        ([["a", "b", 0.9], ["b", "c", 0.9]], "not listed has 0"),
        ([["a", "b", 1]], "make b a derived parameter"),
        ([["a", "b", 1.2]], "of a and b must lie between -1 and 1"),
        ([["a", "a", 0.5]], "itself"),
        ([["a", "b", 0.5], ["b", "a", 0.4]], "two different correlations"),
        ([["a", "z", 0.5]], "z is no parameter"),
        ([["a", "n", 0.5]], "n is a number"),
        ([["a", "m", 0.5]], "m is a derived parameter"),
        ([["a", "k", 0.5]], "k is a field"),
        ([[1, 0.5], [0.5, 1]], "[[a, b, 0.7]]"),
    ],
)
def test_mistakes_are_named(correlation, words):
    others = {"d": UNIT, "n": 1, "m": "2*a", "k": {"dist": "field", "std": 1, "length": 1}}
    error = refusal(still("a", THREE | others, correlation=correlation))
    assert error.field == "problem.correlation"
    assert words in error.message

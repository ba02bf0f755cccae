"""The further laws against SciPy's, and derived parameters."""

import numpy as np
import pytest
from scipy import stats

import rankwave
from rankwave.errors import QueryError
from rankwave.spaces.polynomials import polynomials_of
from rankwave.spec import expand_study, parse_spec, with_changes
from rankwave.spec.distributions import read_distribution
from tests.inputs.cases import BASES, NORMAL, solved, still
from tests.spec.cases import UNIT, refusal, simple

MEASURED = [*np.random.default_rng(1).gamma(2, size=300).round(2), 40.0]
DICE = {"dist": "discrete", "values": [5, 0.1, 2, 7], "weights": [1, 2, 5, 0]}
CONTINUOUS = [
    ({"dist": "weibull", "shape": 2.5, "scale": 3}, stats.weibull_min(2.5, scale=3)),
    ({"dist": "weibull", "shape": 0.8, "scale": 3}, stats.weibull_min(0.8, scale=3)),
    ({"dist": "gumbel", "loc": 4, "scale": 0.5}, stats.gumbel_r(4, 0.5)),
    ({"dist": "exponential", "mean": 2}, stats.expon(scale=2)),
    ({"dist": "loguniform", "low": 0.1, "high": 10}, stats.loguniform(0.1, 10)),
    ({"dist": "lognormal", "mean": 2, "std": 1}, stats.lognorm(np.log(1.25) ** 0.5, 0, 4 / 5**0.5)),
]
MOMENTS = [
    *((law, peer.mean(), peer.var()) for law, peer in CONTINUOUS),
    (DICE, 1.9, (25 + 0.02 + 20) / 8 - 1.9**2),
    ({"dist": "empirical", "values": MEASURED}, np.mean(MEASURED), np.var(MEASURED)),
]


@pytest.mark.parametrize(("data", "peer"), CONTINUOUS)
def test_quantiles_densities_and_scores(data, peer):
    law, levels = read_distribution(data), np.array([1e-6, 0.1, 0.5, 0.99, 1 - 1e-6])
    assert law.ppf(levels) == pytest.approx(peer.ppf(levels), rel=1e-9)
    assert law.pdf(peer.ppf(levels)) == pytest.approx(peer.pdf(peer.ppf(levels)), rel=1e-9)
    assert law.score(peer.ppf(levels)) == pytest.approx(stats.norm.ppf(levels), abs=1e-7)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize(("law", "mean", "variance"), MOMENTS)
def test_each_basis_has_the_laws_moments(law, mean, variance, basis):
    result = solved("a", {"a": law}, sections=BASES[basis])
    # 4,096 samples give the lone measurement of 40 its weight to 1 part in 14.
    tolerance = 0.04 if basis == "samples" else 5e-4
    assert result.mean == pytest.approx(mean, rel=tolerance / 5)
    assert result.variance == pytest.approx(variance, rel=tolerance)


@pytest.mark.parametrize(("data", "peer"), CONTINUOUS[:3:2])
def test_a_large_gauss_rule_is_exact(data, peer):
    nodes, weights, _ = polynomials_of(read_distribution(data), 60).gauss_rule
    for power in (1, 2, 4):
        assert weights @ nodes**power == pytest.approx(peer.moment(power), rel=1e-7)


@pytest.mark.parametrize("method", ["galerkin", "collocation", "adaptive-bug"])
def test_a_discrete_input_only_takes_its_values(method):
    sections = {"method": method}
    result = solved("where(a == 0.1, 10, a) + b", {"a": DICE, "b": UNIT}, sections=sections)
    assert result.spec.points == (3, 16)
    assert result.mean == pytest.approx((5 + 20 + 10) / 8 + 0.5)
    assert result.exceedance(4) == pytest.approx(3 / 8, abs=2e-3)
    assert result.slice_at(0.5, ["a"]).axes == [[0.1, 2, 5]]
    assert result.realisation({"a": 0.1, "b": 0.5}) == pytest.approx(10.5)
    with pytest.raises(QueryError, match="none of its values"):
        result.realisation({"a": 1, "b": 0.5})


def test_polynomials_of_high_degree_hold_a_lone_measurement():
    sections = {"basis": {"degree": 30}, "method": "galerkin"}
    result = solved("a", {"a": {"dist": "empirical", "values": MEASURED}}, sections=sections)
    assert result.realisation({"a": 40.0}) == pytest.approx(40)


def test_the_order_of_values_and_the_scale_of_weights_move_no_id():
    alike = DICE | {"values": [0.1, 2, 5], "weights": [0.25, 0.625, 0.125]}
    assert parse_spec(still("a", {"a": DICE})).id == parse_spec(still("a", {"a": alike})).id


def test_derived_parameters_are_their_formulas():
    parameters = {"a": UNIT, "b": "c^2 + x0", "c": "2*a + 1", "x0": "2*pi", "nu": "a/100"}
    data = simple("1 + b*sin(2*pi*x)/40", parameters=parameters, viscosity="nu")
    plain = simple("1 + ((2*a + 1)^2 + 2*pi)*sin(2*pi*x)/40", viscosity="a/100")
    plain["problem"]["parameters"] = {"a": UNIT}
    derived, written = (rankwave.solve(each | {"grid": {"cells": 40}}) for each in (data, plain))
    assert derived.variance == pytest.approx(written.variance, rel=1e-9)
    assert (derived.inputs, derived.warnings) == (["a"], written.warnings)
    assert (derived.spec.format, written.spec.format) == (2, 1)
    assert derived.spec.problem.parameters["x0"] == 2 * np.pi
    study = {"base": data, "vary": {"problem.parameters.c": ["2*a + 1", "1 + a*2", "3*a"]}}
    first, same, other = (point.spec.id for point in expand_study(study))
    assert first == same != other


def test_a_lognormal_law_changes_its_form():
    data = still("a", {"a": {"dist": "lognormal", "mu": 0, "sigma": 1}})
    law = "problem.parameters.a"
    changed = parse_spec(with_changes(data, {f"{law}.mean": 2, f"{law}.std": 1}))
    assert changed.to_dict()["problem"]["parameters"]["a"] == CONTINUOUS[-1][0]


@pytest.mark.parametrize(
    ("parameters", "field", "words"),
    [
        ({"a": "b + 1", "b": "2*a"}, "a", "a needs b needs a"),
        ({"a": "a"}, "a", "defined by itself"),
        ({"a": "2*x"}, "a", "cannot depend on x"),
        ({"a": "2*beat", "beta": NORMAL}, "a", "did you mean 'beta'"),
        ({"a": "2b", "b": NORMAL}, "a", "write 2*b"),
        ({"a": "normal(0, 1)"}, "a", "a distribution is written"),
        ({"a": DICE | {"weights": [1]}}, "a.weights", "1 for 4 values"),
        ({"a": DICE | {"weights": [1, -1, 1, 1]}}, "a.weights", "negative"),
        ({"a": DICE | {"weights": [1, 0, 0, 0]}}, "a.values", "two different values"),
        ({"a": {"dist": "empirical", "values": []}}, "a.values", "two different values"),
        ({"a": {"dist": "empirical", "values": [1, None]}}, "a.values", "row 2 is a gap"),
        ({"a": {"dist": "empirical", "values": [1, True]}}, "a.values", "row 2: expected"),
        ({"a": {"dist": "loguniform", "low": 0, "high": 1}}, "a.low", "above 0"),
        ({"a": {"dist": "lognormal", "mean": 1}}, "a.std", "missing"),
    ],
)
def test_mistakes_are_named(parameters, field, words):
    error = refusal(still("a", parameters))
    assert error.field == f"problem.parameters.{field}"
    assert words in error.message

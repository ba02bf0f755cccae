import numpy as np
import pytest

from rankwave.spec import parse_spec
from tests.inputs.cases import BASES, centres, problem_of, solved, still
from tests.spec.cases import UNIT, refusal

FIELD = {"dist": "field", "mean": 3, "std": 2, "length": 1.5}
KERNELS = {"gaussian": lambda r: np.exp(-(r**2) / 2), "exponential": lambda r: np.exp(-r)}


def covariance(problem, x):
    """Each term alone is set to 1."""
    terms = dict(zip(problem.inputs, np.eye(len(problem.inputs))[:, :, None], strict=True))
    shapes = problem.start["u"].evaluate({**terms, "x": x}) - 3
    return shapes.T @ shapes


@pytest.mark.parametrize("boundary", ["outflow", "periodic"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_the_terms_are_the_kernels_leading_eigenfunctions(kernel, boundary):
    field, x = FIELD | {"kernel": kernel, "terms": 5}, centres(600, 12) - 2
    problem = problem_of("k", {"k": field}, domain=[-2, 10], boundary=boundary)
    r = np.abs(x[:, None] - x)
    r = np.minimum(r, 12 - r) if problem.periodic else r
    values, vectors = np.linalg.eigh(4 * KERNELS[kernel](r / 1.5))
    dense = (vectors[:, -5:] * values[-5:]) @ vectors[:, -5:].T
    assert np.abs(covariance(problem, x) - dense).max() < 1e-3
    assert problem.variance_kept["k"] == pytest.approx(values[-5:].sum() / 2400, abs=2e-4)


def test_surplus_terms_add_no_noise():
    x = centres(50)
    found = covariance(problem_of("k", {"k": FIELD | {"terms": 60}}), x)
    assert found == pytest.approx(4 * KERNELS["gaussian"]((x[:, None] - x) / 1.5), abs=1e-7)


@pytest.mark.parametrize("terms", [1, 3])
def test_a_lognormal_field_has_its_own_mean_and_what_is_kept_of_its_variance(terms):
    result = solved("k", {"k": FIELD | {"log": True, "length": 0.6, "terms": terms}}, cells=64)
    kept = result.variance_kept["k"]
    assert result.mean == pytest.approx(3, rel=1e-8)
    assert result.variance.mean() == pytest.approx(4 * kept, rel=1e-3)
    assert (kept > 0.99) == (terms == 3)
    assert any("raise terms" in warning for warning in result.warnings) == (terms == 1)


def test_the_terms_share_one_sobol_index():
    field = FIELD | {"std": 1, "terms": 2}
    result = solved("k + 6*a", {"k": field, "a": UNIT}, sections=BASES["modal"])
    assert result.inputs == ["a", "k_1", "k_2"]
    assert result.groups == {"a": ["a"], "k": ["k_1", "k_2"]}
    assert result.sobol_first["k"] == pytest.approx(0.25, abs=1e-3)
    assert result.realisation(dict.fromkeys(result.inputs, 0)) == pytest.approx(3)


@pytest.mark.parametrize("log", [False, True])
def test_there_are_enough_terms_by_default(log):
    spec = parse_spec(still("k", {"k": FIELD | {"length": 0.1, "log": log}}, sections={}))
    assert 0.95 < spec.problem.variance_kept["k"] < 0.99
    assert (spec.basis.kind, spec.warnings) == ("samples", [])


def test_a_field_in_the_flux_varies_with_x():
    """Where (k u)ₓ = 0 and k u = 1 at the inlet, u is 1/k, whose mean is (1 + cv²)/mean."""
    field = {"dist": "field", "mean": 2, "std": 0.2, "length": 0.7, "log": True, "terms": 3}
    sections = {"basis": {"kind": "nodal", "points": 3}, "method": "collocation"}
    ends = {"left": "1/k", "right": "outflow"}
    data = {"flux": "speed*u", "boundary": ends, "t_end": 2}
    result = solved("0", {"k": field, "speed": "k"}, 64, sections, **data)
    assert result.mean == pytest.approx(1.01 / 2, rel=1e-3)
    assert result.variance == pytest.approx(0.01 * (1.01 / 2) ** 2, rel=0.03)


@pytest.mark.parametrize(
    ("parameters", "problem", "words"),
    [
        ({"k": FIELD | {"log": True}}, {"viscosity": "k"}, "as the random field k does"),
        ({"k": FIELD | {"mean": 0, "log": True}}, {}, "above 0"),
        ({"k": FIELD | {"length": 1e-4}}, {}, "at least 0.002"),
        ({"k": FIELD, "k_1": 2}, {}, "needs the name k_1"),
        ({"k": FIELD, "k_1": UNIT}, {}, "needs the name k_1"),
        (
            {"k": UNIT, "m": UNIT, "k_score": UNIT},
            {"correlation": [["k", "m", 0.5]]},
            "needs the name k_score",
        ),
        ({"k": FIELD | {"terms": 60}, "m": FIELD | {"terms": 60}}, {}, "fewer terms"),
        (
            {"k": FIELD},
            {"equation": "shallow-water", "initial": {"h": 1}, "manning": "k", "flux": None},
            "set its log",
        ),
    ],
)
def test_mistakes_are_named(parameters, problem, words):
    data = still("k", parameters)
    data["problem"] |= problem
    assert words in refusal(data).message

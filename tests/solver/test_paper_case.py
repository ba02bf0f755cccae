"""The paper's case against its exact solution. The expected errors come from a dense code."""

import numpy as np
import pytest

import rankwave
from rankwave.accuracy.errors import errors
from rankwave.accuracy.reference import compute_reference
from rankwave.spec import parse_spec, with_changes
from tests.solver.cases import LOW_RANK, l2, paper, paper_moments

# Rank 9, degree 9 and 16 points unless changed; then the errors of the mean and of the variance.
EXPECTED = [
    ("galerkin", {"basis__degree": 1}, 0.191008, 2.879087),
    ("galerkin", {"basis__degree": 2}, 0.154618, 1.789504),
    ("galerkin", {"basis__degree": 3}, 0.131239, 1.210033),
    ("galerkin", {}, 0.054212, 0.348765),
    ("galerkin", {"method__filter": 1e-05}, 0.022715, 1.172806),
    ("galerkin", {"basis__degree": 19, "basis__points": 30}, 0.012700, 0.405500),
    ("projector-splitting", {"method__rank": 2}, 0.220098, 3.567740),
    ("projector-splitting", {"method__rank": 4}, 0.188293, 1.895178),
    ("projector-splitting", {}, 0.079364, 0.570041),
    ("projector-splitting", {"method__filter": 1e-05}, 0.024458, 1.113646),
    ("projector-splitting", {"method__stabilization": "k-step"}, 0.079080, 0.570792),
    ("projector-splitting", {"method__preserve_boundary": True}, 0.069935, 0.449946),
    ("projector-splitting", {"basis__kind": "nodal"}, 0.089157, 0.681968),
    ("unconventional", {"method__rank": 2}, 0.214591, 3.591798),
    ("unconventional", {"method__rank": 4}, 0.174096, 1.848856),
    ("unconventional", {}, 0.042308, 0.800373),
    ("unconventional", {"method__filter": 1e-05}, 0.025185, 1.430152),
    ("unconventional", {"method__preserve_boundary": True}, 0.036983, 0.747692),
    ("unconventional", {"basis__kind": "nodal"}, 0.060973, 0.944850),
    ("adaptive-bug", {}, 0.075779, 0.548037),
    ("parallel-bug", {}, 0.075796, 0.549188),
    ("collocation", {"basis__kind": "nodal"}, 0.021762, 0.468437),
]
RANK_9_ERROR = 0.079364


@pytest.fixture(scope="module")
def exact():
    return paper_moments((np.arange(600) + 0.5) / 600)


@pytest.fixture(scope="module")
def reference():
    return compute_reference(parse_spec(paper()))


def test_the_closed_form_itself():
    mean, variance = paper_moments(np.array([0.6]))
    assert (mean[0], variance[0]) == pytest.approx((7.245833, 19.188524), abs=1e-6)


@pytest.mark.parametrize(("method", "changes", "mean_error", "variance_error"), EXPECTED)
def test_errors_to_six_digits(method, changes, mean_error, variance_error, exact, reference):
    result = rankwave.solve(paper(method__name=method, **changes))
    assert result.steps == 144
    assert l2(result.mean - exact[0]) == pytest.approx(mean_error, abs=6e-7)
    assert l2(result.variance - exact[1]) == pytest.approx(variance_error, abs=6e-7)
    reported = errors(result, reference)
    assert (reported.mean, reported.variance) == pytest.approx((mean_error, variance_error), 0.02)
    assert not reported.mean_below_reference_error


@pytest.mark.parametrize("method", LOW_RANK)
@pytest.mark.parametrize("kind", ["modal", "nodal"])
def test_a_preserved_boundary_holds_in_the_end_cells(method, kind):
    spec = paper(method__name=method, basis__kind=kind, method__preserve_boundary=True)
    result = rankwave.solve(spec)
    for x0, right in [(0.35, 2.0), (0.6, 5.5)]:
        u = result.realisation({"x0": x0, "uR": right})
        assert (u[0], u[-1]) == pytest.approx((12, right), abs=1e-10)
    assert result.variance[[0, -1]] == pytest.approx([0, 25 / 12], abs=1e-10)


def test_without_it_the_end_cells_drift():
    assert rankwave.solve(paper(method__name="unconventional")).variance[0] > 1e-10


def test_projector_splitting_is_finite_at_rank_30(exact):
    assert l2(rankwave.solve(paper(method__rank=30)).mean - exact[0]) < RANK_9_ERROR


@pytest.mark.parametrize("points", [30, 31])
def test_the_filtered_case_at_rank_25_follows_filtered_galerkin(points):
    spec = paper(method__filter=1e-5, method__rank=25, basis__degree=19, basis__points=points)
    full = rankwave.solve(with_changes(spec, {"method.name": "galerkin"}))
    assert l2(rankwave.solve(spec).variance - full.variance) < 0.01 * l2(full.variance)


def test_divergence_stops_the_run_and_its_remedies_work(exact):
    shares = []
    with pytest.raises(rankwave.DivergenceError, match=r"S-step.*k-step") as caught:
        rankwave.solve(paper(method__rank=70), progress=shares.append)
    assert shares[-1] < 0.9
    remedies = [with_changes(paper(method__rank=70), r.changes) for r in caught.value.remedies]
    assert len({parse_spec(spec).id for spec in remedies}) == len(remedies) >= 3
    assert parse_spec(remedies[0]).accuracy == 0.01
    assert l2(rankwave.solve(remedies[1]).mean - exact[0]) < RANK_9_ERROR


@pytest.mark.parametrize("method", ["galerkin", "projector-splitting", "adaptive-bug"])
def test_a_jump_in_an_unbounded_input_names_it_and_two_remedies_that_work(method):
    law = {"dist": "normal", "mean": 0.5, "std": 0.1}
    spec = paper(method__name=method, problem__parameters__x0=law)
    with pytest.raises(rankwave.DivergenceError, match=r"unbounded input \(x0\)") as caught:
        rankwave.solve(spec)
    for remedy in caught.value.remedies[1:3]:
        result = rankwave.solve(with_changes(spec, remedy.changes))
        assert result.mean.mean() == pytest.approx(7.75 + 0.01 * (144 - 43 / 3) / 2, abs=0.01)


def test_k_step_is_finite_at_full_rank(exact):
    result = rankwave.solve(paper(method__rank=100, method__stabilization="k-step"))
    assert l2(result.mean - exact[0]) < RANK_9_ERROR


def test_frames_never_change_the_result():
    few, many = (rankwave.solve(paper(output__frames=frames)) for frames in (2, 1000))
    assert np.array_equal(few.variance, many.variance)
    assert (len(few.times), len(many.times)) == (2, 145)
    default = rankwave.solve(paper()).times
    assert np.abs(default - np.linspace(0, 0.01, 21)).max() <= 0.01 / 144 / 2


def test_progress_rises_to_one():
    shares = []
    rankwave.solve(paper(), progress=shares.append)
    assert shares == sorted(shares)
    assert (len(shares), shares[-1]) == (144, 1)

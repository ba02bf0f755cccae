"""What makes several runs readable in one figure."""

import numpy as np
import pytest

import rankwave
from rankwave.bodies import ExceedanceBody, ReferenceBody
from rankwave.plots.differences import regridded
from rankwave.plots.moments import Curve, exceedance_figure, moment_figure
from rankwave.plots.style import log_axis
from rankwave.result.views import result_body
from tests.support.specs import cheap


def test_values_move_to_another_grid_and_leave_a_gap_beyond_their_own():
    x, y, across, up = [0.5, 1.5, 2.5], [1, 3], [0.2, 1, 3.5], [1.5, 2]
    plane = np.add.outer(10 * np.array(y), x).ravel()
    expected = [15.5, 16, np.nan, 20.5, 21, np.nan]
    np.testing.assert_allclose(regridded(plane, (x, y), (across, up)), expected)


def test_a_curve_shows_from_under_an_equal_one():
    one, other = (result_body(rankwave.solve(cheap({"problem.t_end": t}))) for t in (0.01, 0.001))
    curves = [Curve("", "#000000", body) for body in (one, other, one)]
    under, apart, over = (t["line"]["width"] for t in moment_figure("mean", curves, None)["data"])
    assert under > 2 * over == 2 * apart


def test_a_logarithmic_axis_with_one_point_spans_one_decade():
    axis = log_axis("", [100])
    assert (axis["range"], axis["dtick"]) == (pytest.approx([1.5, 2.5]), "D2")


def test_a_gap_in_a_risk_does_not_shrink_its_axis():
    body = ExceedanceBody(t=1, threshold=0, x=[1, 2, 3], probability=[None, 1, 0], resolution=0.01)
    assert exceedance_figure(body, "#000000", "u", None)["layout"]["yaxis"]["range"][1] > 1


@pytest.mark.parametrize(
    ("error", "name"), [(0.02, "Numerical reference"), (0.4, "Rough reference, ±10%")]
)
def test_a_rough_reference_says_so_in_the_legend(error, name):
    body = result_body(rankwave.solve({"problem": {"initial": 2, "domain": [0, 4], "t_end": 0.01}}))
    known = {"x": body.x, "mean": body.mean, "variance": body.variance, "variance_error": 0}
    reference = ReferenceBody(kind="numerical", description="", t=0.01, mean_error=error, **known)
    figure = moment_figure("mean", [Curve("Run", "#000000", body)], reference)
    assert figure["data"][-1]["name"] == name

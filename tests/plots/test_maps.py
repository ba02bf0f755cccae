"""Maps keep their aspect, their gaps and the colours that they are given."""

import base64

import numpy as np
import plotly.graph_objects as go
import pytest

from rankwave.bodies import SliceBody
from rankwave.plots import maps
from rankwave.plots.inputs import density_figure

X, Y = [0.5, 1.5, 2.5], [10.25, 10.75]
VALUES = [1.0, 2.0, None, 4.0, 5.0, -6.0]


def drawn_values(trace):
    z = trace["z"]
    shape = [int(size) for size in z["shape"].split(",")]
    return np.frombuffer(base64.b64decode(z["bdata"]), z["dtype"]).reshape(shape)


def colour_range(figure):
    colours = figure["layout"]["coloraxis"]
    return colours["cmin"], colours["cmax"]


def test_a_map_has_a_row_for_each_y_and_a_gap_where_there_is_no_value():
    figure = maps.map_figure(X, Y, VALUES, "h", marker=(1, 10.5), cut=((0, 10), (3, 11)))
    layout = go.Figure(figure).layout
    np.testing.assert_array_equal(drawn_values(figure["data"][0]), [[1, 2, np.nan], [4, 5, -6]])
    assert figure["data"][0]["z"]["dtype"] == "f4"
    assert (layout.xaxis.range, layout.yaxis.range) == ((0, 3), (10, 11))
    assert layout.yaxis.scaleanchor == "x"


@pytest.mark.parametrize("size", [1e-60, 1e60])
def test_values_beyond_single_precision_survive(size):
    (trace,) = maps.map_figure(X, Y, size * np.arange(6), "h")["data"]
    np.testing.assert_array_equal(drawn_values(trace).ravel(), size * np.arange(6))


@pytest.mark.parametrize(
    ("values", "scale", "limits", "expected"),
    [
        (VALUES, "level", None, (-6, 5)),
        (VALUES, "level", (-10, 20), (-10, 20)),
        (VALUES, "signed", None, (-6, 6)),
        ([2, 3, 4] * 2, "spread", None, (0, 4)),
        ([0] * 6, "spread", None, (0, 1)),
        ([None] * 6, "time", None, (0, 1)),
        ([1, 1 + 1e-15] * 3, "level", None, (0.99, 1.01)),
    ],
)
def test_the_range_of_colours(values, scale, limits, expected):
    figure = maps.map_figure(X, Y, values, "h", scale, limits=limits)
    assert colour_range(figure) == pytest.approx(expected)


def test_a_small_risk_gets_the_whole_scale_but_noise_does_not():
    assert colour_range(maps.exceedance_map(X, Y, [0.02] * 6, "h", 1)) == (0, 0.02)
    assert colour_range(maps.exceedance_map(X, Y, [1e-9] * 6, "h", 1, resolution=1e-3))[1] == 1e-3
    assert colour_range(maps.exceedance_map(X, Y, [0.3] * 6, "h", 1)) == (0, 1)


def test_sobol_maps_lead_with_the_largest_and_tell_what_they_leave_out():
    indices = {f"<a{k}>": [k / 100] * 6 for k in range(15)}
    notes = [each.text for each in go.Figure(maps.sobol_maps(X, Y, indices)).layout.annotations]
    assert notes[:2] == ["&lt;a14&gt;", "&lt;a13&gt;"]
    assert notes[-1] == "The 3 least influential of 15 inputs are not shown."


def test_a_place_with_no_value_has_no_density():
    body = SliceBody.model_construct(x=1.0, density_u=[], density=[])
    assert "has no value here" in str(density_figure(body, "#000000", "reached", None))

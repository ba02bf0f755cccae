"""Cell averages over a rectangle, against closed forms and many points."""

import numpy as np
import pytest

from rankwave.formula.graph import expression
from rankwave.schemes.averaging.averages import cell_averages
from rankwave.schemes.averaging.plane_averages import plane_averages

X, Y = np.linspace(-1, 1, 25), np.linspace(-1, 1, 21)
AREA = np.diff(X)[0] * np.diff(Y)[0]
A = np.array([0.31, 0.47, 0.62])


def averages(text, x=X, y=Y, **values):
    found = plane_averages(expression(text), x, y, values)
    return found.reshape(-1, len(y) - 1, len(x) - 1)


def by_points(text, a, each=60):
    x, y = ((np.arange(each * n) + 0.5) * 2 / (each * n) - 1 for n in (24, 20))
    found = expression(text).evaluate({"x": x, "y": y[:, None], "a": a})
    return found.reshape(20, each, 24, each).mean(axis=(1, 3))


def test_a_formula_in_one_coordinate_has_the_averages_of_one_dimension():
    text = "where(x < a, sin(3*x), a)"
    line = cell_averages(expression(text), X, {"a": A})
    assert (averages(text, a=A) == line[:, None, :]).all()
    assert (averages(text.replace("x", "y"), Y, X, a=A) == line[:, :, None]).all()


@pytest.mark.parametrize(
    "text",
    [
        "1 + a*sin(3*x)*cos(2*y) - (x - a)*(y + a)/(2 + x)",
        "where(x < a, where(y < 0.13, 1, a), where(y < a, 3*x, 4))",
        "where(abs(x) < a and not abs(y) < 0.33 or x > 0.8, 2 + y, a*x)",
        "where(x^2 + y^2 < 0.5, a*sqrt(0.5 - x^2 - y^2), x)",
        "where(x^2 + y^2 < a, 2, 1)^2 + (x^2 + y^2 >= a)",
        "max(0, a - sqrt(x^2 + y^2))",
        "where(x > 0 and y > 0, sqrt(x*y), a)",
        "where(x > 2, sqrt(y), a*y)",
        "floor(2*x + a*y) + sign(x*y - a) + mod(x + y, a)",
        "exp(-((x - a)^2 + y^2)/0.02) + tanh(20*(x + a*y))",
        "exp(a*sin(3*x) + a^2*cos(2*y) + a^3*sin(x)*sin(4*y) - a*cos(5*x)*y + sin(x*y))",
        "a*sin(x) + a^2*cos(2*y) + a^3*sin(x)*sin(2*y) - a*cos(x)*y > 0.1",
        "(x + y > 0.1)*(x - 2*y < a)",
    ],
)
def test_averages_agree_with_many_points_and_do_not_depend_on_other_nodes(text):
    found = averages(text, a=A)
    expected = by_points(text, A[1])
    assert np.abs(found[1] - expected).max() < 0.008 * np.ptp(expected)
    assert np.abs(found[1] - expected).mean() < 3e-4 * np.ptp(expected)
    assert (averages(text, a=A[1:2])[0] == found[1]).all()
    cells = np.arange(479, 0, -7)
    scattered = plane_averages(expression(text), X, Y, {"a": A}, cells)
    assert np.abs(scattered - found.reshape(3, -1)[:, cells]).max() < 2e-3 * np.ptp(expected)
    part = averages(text, X[5:20], Y[3:18], a=A)
    assert np.abs(part - found[:, 3:17, 5:19]).max() < 2e-3 * np.ptp(expected)


def test_smooth_data_are_of_fourth_order():
    def error(cells):
        edges = np.linspace(0, 1, cells + 1)
        exact = np.diff(np.diff(-np.sin(edges + 2 * edges[:, None]) / 2), axis=0) * cells**2
        return np.abs(averages("sin(x + 2*y)", edges, edges)[0] - exact).max()

    assert error(8) / error(16) > 15


def test_a_disc_has_its_area_at_every_radius_and_is_symmetric():
    radii = np.linspace(0.3, 0.7, 101)
    found = averages("where(sqrt(x^2 + y^2) < r, 2.1, 0.7)", X, X, r=radii)
    cells = (found - 0.7).sum(axis=(1, 2)) / 1.4
    assert np.abs(cells - np.pi * radii**2 * 12**2).max() < 0.01
    assert (found[:, 12, 12] == 2.1).all()
    assert (found[:, 0] == 0.7).all()
    for mirrored in (found.transpose(0, 2, 1), found[:, ::-1], found[:, :, ::-1]):
        assert np.abs(found - mirrored).max() < 1e-12


@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ("where((x - a)^2 + (y - 0.123)^2 < 1e-6, 1, 0)", np.pi * 1e-6),
        ("exp(-((x - a)^2 + (y - 0.123)^2)/1e-7)", np.pi * 1e-7),
        ("exp(-sqrt((x - a)^2 + (y - 0.123)^2)/1e-4)", 2 * np.pi * 1e-8),
        ("abs(x - a*y) < 1e-3", 4e-3),
    ],
)
def test_a_feature_far_smaller_than_a_cell_keeps_its_mass(text, mass):
    assert averages(text, a=A).sum(axis=(1, 2)) * AREA == pytest.approx(mass, rel=0.01)

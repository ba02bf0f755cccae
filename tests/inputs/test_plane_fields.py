"""Random fields on a rectangle, against the eigenvalues and the covariance of a dense kernel."""

import numpy as np
import pytest

from rankwave.arrays import cell_centres
from rankwave.schemes.averaging.plane_averages import plane_averages
from rankwave.spec import parse_spec

DOMAIN = [[1, 3], [-1, 0]]
X, Y = (at.ravel() for at in np.meshgrid(cell_centres((1, 3), 40), cell_centres((-1, 0), 20)))
SIDES = {
    "outflow": "outflow",
    "periodic": "periodic",
    "channel": {"left": "periodic", "right": "periodic", "bottom": "outflow", "top": "outflow"},
}


def problem_with(boundary="outflow", domain=DOMAIN, **field):
    parameters = {"k": {"dist": "field", "std": 2, "length": 0.5} | field}
    problem = {"domain": domain, "initial": "k", "t_end": 1, "boundary": SIDES[boundary]}
    return parse_spec({"problem": problem | {"parameters": parameters}}).problem


def shapes_of(problem, x=X, y=Y):
    shapes = problem.scope.expansions["k"].shapes
    return np.array([shape.evaluate({"x": x, "y": y}) + 0 * x for shape in shapes])


@pytest.mark.parametrize("boundary", SIDES)
@pytest.mark.parametrize(("kernel", "length"), [("gaussian", 0.15), ("exponential", 0.5)])
def test_terms_are_the_eigenfunctions_of_the_kernel(kernel, length, boundary):
    dx, dy = (np.abs(at - at[:, None]) for at in (X, Y))
    dx = dx if boundary == "outflow" else np.minimum(dx, 2 - dx)
    r = np.hypot(dx, np.minimum(dy, 1 - dy) if boundary == "periodic" else dy) / length
    dense = 4 * np.exp(-(r**2) / 2 if kernel == "gaussian" else -r) / len(X)
    problem = problem_with(boundary, kernel=kernel, length=length, terms=12)
    shapes, largest = shapes_of(problem), np.linalg.eigvalsh(dense)[::-1][:12]
    assert shapes @ shapes.T / len(X) == pytest.approx(np.diag(largest), rel=0.01, abs=2e-3)
    residual = shapes @ dense - largest[:, None] * shapes
    assert np.linalg.norm(residual) < 0.01 * np.linalg.norm(shapes @ dense)
    assert problem.variance_kept["k"] == pytest.approx(largest.sum() / 4, rel=0.005)


@pytest.mark.parametrize("kernel", ["gaussian", "exponential"])
@pytest.mark.parametrize("boundary", ["outflow", "periodic"])
def test_the_usual_terms_favour_neither_axis(kernel, boundary):
    problem = problem_with(boundary, [[0, 1], [0, 1]], kernel=kernel, length=0.3)
    x, y = np.random.default_rng(0).random((2, 30))
    one, other = shapes_of(problem, x, y), shapes_of(problem, y, x)
    assert one.T @ one == pytest.approx(other.T @ other, abs=1e-6)


@pytest.mark.parametrize("kernel", ["gaussian", "exponential"])
def test_a_lognormal_field_has_its_mean_everywhere_and_its_cell_averages(kernel):
    problem = problem_with(kernel=kernel, mean=3, log=True, terms=8)
    field, zero = problem.start["u"], dict.fromkeys(problem.inputs, 0.0)
    median = field.evaluate({"x": X, "y": Y, **zero})
    assert median * np.exp((shapes_of(problem) ** 2).sum(axis=0) / 2) == pytest.approx(3, rel=1e-4)
    at = dict(zip(zero, np.random.default_rng(0).normal(size=(8, 3)), strict=True))
    found = plane_averages(field, np.linspace(1, 3, 21), np.linspace(-1, 0, 11), at)
    fine = {"x": cell_centres((1, 3), 200), "y": cell_centres((-1, 0), 100)[:, None]}
    points = field.evaluate({name: each[2] for name, each in at.items()} | fine)
    expected = points.reshape(10, 10, 20, 10).mean(axis=(1, 3)).ravel()
    assert found[2] == pytest.approx(expected, rel=3e-4)

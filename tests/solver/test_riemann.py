"""The exact Riemann solvers that other tests rely on."""

import numpy as np
import pytest

from tests.solver.riemann import euler, shallow_water

LEVELS = (np.arange(20_000) + 0.5) / 20_000
S = np.linspace(-50, 50, 200_001)


def test_sods_tube_has_its_known_moments():
    s = (np.array([[0.40], [0.63], [0.75]]) - (0.45 + 0.1 * LEVELS)) / 0.14
    rho = euler((1, 0, 1), (0.125, 0, 0.1), s)[0]
    assert rho.mean(axis=1) == pytest.approx([0.717455, 0.345695, 0.188682], abs=1e-5)
    assert rho.var(axis=1) == pytest.approx([0.012331, 0.006460, 0.004897], abs=2e-6)


def test_the_dam_break_has_its_known_moments():
    h = shallow_water((1.5 + 1.5 * LEVELS, 0), (1, 0), np.array([[-4.0], [4.0], [5.0]]))[0]
    assert h.mean(axis=1) == pytest.approx([2.02671, 1.48855, 1.05339], abs=5e-5)
    assert h.var(axis=1) == pytest.approx([0.07746, 0.07745, 0.04149], abs=5e-5)


def assert_conserved(solution, conserved, flux, left, right):
    gained = np.trapezoid(conserved(*solution), S) - 50 * (conserved(*left) + conserved(*right))
    expected = flux(*left) - flux(*right)
    assert gained == pytest.approx(expected, abs=1e-3 * np.abs([flux(*left), flux(*right)]).max())


@pytest.mark.parametrize(
    ("left", "right"),
    [((2, 1), (0, 0)), ((0, 0), (1, -1)), ((1, -9), (0.5, 8)), ((1, 6), (2, -4)), ((1, 0), (3, 1))],
)
def test_water_is_conserved(left, right):
    assert_conserved(
        shallow_water(left, right, S),
        lambda h, u: np.array([h, h * u]),
        lambda h, u: np.array([h * u, h * u**2 + 9.81 * h**2 / 2]),
        left,
        right,
    )


@pytest.mark.parametrize(
    ("left", "right"),
    [((1, -5, 0.4), (1, 5, 0.4)), ((1, 0, 1000), (1, 0, 0.01)), ((1, 3, 1), (2, -2, 5))],
)
def test_gas_is_conserved(left, right):
    assert_conserved(
        euler(left, right, S),
        lambda rho, u, p: np.array([rho, rho * u, p / 0.4 + rho * u**2 / 2]),
        lambda rho, u, p: np.array([rho * u, rho * u**2 + p, u * (3.5 * p + rho * u**2 / 2)]),
        left,
        right,
    )

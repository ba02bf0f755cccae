"""The relative norm, on cases that can be integrated by hand."""

import numpy as np
import pytest

from rankwave.accuracy.norms import Moments, relative_errors, sizes


def certain(mean):
    return Moments(np.array(mean, dtype=float), np.zeros(len(mean)))


def test_right_cell_values_still_miss_a_jump_between_them():
    found, exact = certain([1] * 5 + [0] * 5), certain([1] * 500 + [0] * 500)
    assert relative_errors(found, exact) == pytest.approx((0.025 / 0.5, 0))


def test_the_mean_is_relative_to_the_spread_too():
    exact = Moments(np.full(8, 3.0), np.full(8, 16.0))
    assert relative_errors(Moments(exact.mean + 1, exact.variance / 2), exact) == (0.2, 0.5)


def test_floors():
    assert sizes(certain([0, 0]), natural_scale=5) == pytest.approx((5e-3, 25e-10))
    slight = Moments(np.ones(2), np.full(2, 1e-8))
    assert sizes(slight).variance == pytest.approx(1e-4)
    assert sizes(slight, spread_is_real=True).variance == 1e-8
    assert relative_errors(certain([0, 0]), certain([0, 0])) == (0, 0)
    assert relative_errors(certain([0, 1]), certain([0, 0])) == (1, 0)

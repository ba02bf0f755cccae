"""The errors of the quantities' means and standard deviations, relative to those deviations.

Values have the shape (nodes, quantities), and are NaN where missing. An error in the probability
of that counts as one of the mean.
"""

import numpy as np

from rankwave.accuracy.automatic.grid_error import richardson
from rankwave.accuracy.automatic.moments import LASTING, ROUNDING, TINY
from rankwave.accuracy.automatic.rules import Rule
from rankwave.arrays import Array
from rankwave.spaces import RandomSpace
from rankwave.spec.accuracy import LEAST_SPREAD

# One number has no length to average its luck over, so less is believed of it than of a field.
_PLAIN_GAIN, _CHANCE = 3.65, 2.0
# A quantity that has a value more seldom than this may be reported as having none.
_NEGLIGIBLE = 1e-4


def _expected(values: Array, weights: Array) -> Array:
    """Over the values that there are."""
    return (weights @ np.nan_to_num(values)) / (weights @ ~np.isnan(values))


def _extrapolated(last: Array, before: Array) -> tuple[Array, Array]:
    """Second order is believed only where it shows plainly. More than that is luck."""
    is_plain = np.abs(before - 4 * last) < 0.8 * last
    return richardson(last, before, np.where(is_plain, _PLAIN_GAIN, 2))


def statistics(values: Array, weights: Array) -> Array:
    """Rows of the mean, the standard deviation and the probability of a value."""
    mean, present = _expected(values, weights), weights @ ~np.isnan(values) / weights.sum()
    return np.array([mean, np.sqrt(_expected((values - mean) ** 2, weights)), present])


def distance(a: Array, b: Array, unit: Array) -> Array:
    """Between two sets of statistics."""
    gap = np.abs(a - b)
    errors = np.where(np.isnan(gap[:2]), gap[2] > _NEGLIGIBLE, gap[:2] / unit)
    errors[0] = np.maximum(errors[0], gap[2])
    return errors


class Quantities:
    """Their values at one set of nodes: on a grid, and on half and a quarter of it."""

    def __init__(self, ladder: list[Array], space: RandomSpace, field_size: float) -> None:
        self._ladder, self._space = ladder, space
        self._found = [statistics(values, space.weights) for values in ladder]
        (mean, std, _), half, quarter = np.nan_to_num(self._found)
        # How far a single value moves from one grid to the next.
        self._changes = [
            np.sqrt(np.nan_to_num(_expected((ladder[k] - ladder[k + 1]) ** 2, space.weights)))
            for k in (0, 1)
        ]
        size = np.hypot(mean, std)
        lasts = (std**2 >= LASTING * half[1] ** 2) & (std >= LASTING * quarter[1])
        unit = np.where(lasts & (std > ROUNDING * size), std, np.maximum(std, LEAST_SPREAD * size))
        is_rounding = (size <= ROUNDING * field_size) & (self._changes[0] >= size / 4)
        self.unit = np.maximum(np.where(is_rounding, LEAST_SPREAD * field_size, unit), TINY)

    @property
    def found(self) -> Array:
        """The `statistics` on the finest grid."""
        return self._found[0]

    def single_error(self) -> tuple[Array, Array]:
        """The grid's error in a typical single value, and the gain from twice the cells."""
        return _extrapolated(self._changes[0] / self.unit, self._changes[1] / self.unit)

    def grid_error(self) -> tuple[Array, Array]:
        """The errors, and the powers of the cells by which they fall."""
        fine, half, quarter = self._found
        last, before = distance(fine, half, self.unit), distance(half, quarter, self.unit)
        error, gain = _extrapolated(last, before)
        # Differences of opposite sign show no order.
        swings = ((fine - half) * (half - quarter))[:2] < 0
        error = np.where(swings, np.maximum(last, before / 2), error)
        gain = np.where(swings, 2, gain)
        # Neither statistic errs more than single values do, if the same ones are missing.
        single, single_gain = self.single_error()
        is_bound = (single < error) & (fine[2] == half[2]) & (half[2] == quarter[2])
        return np.where(is_bound, single, error), np.log2(np.where(is_bound, single_gain, gain))

    def inputs_errors(self, rule: Rule) -> tuple[Array, Array]:
        """As `Rule.errors`, from how much each node sways the statistics."""
        values, (mean, std, present) = self._ladder[0], self._found[0]
        if not values.size:
            return np.empty((len(rule.counts), 2, 0)), np.empty((len(rule.counts), 2, 0))
        deviation = (values - mean) / self.unit
        squares = (deviation**2 - (std / self.unit) ** 2) * self.unit / (2 * std)
        sways = np.nan_to_num([deviation / present, squares / present, np.isnan(values)], posinf=0)
        errors, orders = (
            each[:, 0].reshape(len(each), 3, values.shape[1])
            for each in rule.errors(self._space, np.hstack(list(sways))[..., None])
        )
        errors[:, 0] = np.maximum(errors[:, 0], errors[:, 2])
        # Where some are missing, one node more or less is the least that can be wrong.
        count = np.count_nonzero(~np.isnan(values), axis=0)
        grain = np.where((count > 0) & (count < len(values)), 1 / count, 0)
        is_open = np.less(rule.counts, rule.most)[:, None, None]
        return np.maximum(_CHANCE * errors[:, :2], is_open * grain), orders[:, :2]

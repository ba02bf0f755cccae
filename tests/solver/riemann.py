"""Exact solutions of the Riemann problems of shallow water and Euler, as functions of s = x/t.

Every argument may be an array, and all broadcast together.
"""

import numpy as np


def root(rising, low, high, halvings=60):
    """Where a rising function passes zero, by bisection."""
    for _ in range(halvings):
        middle = (low + high) / 2
        below = rising(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def _middle(jump, left, right, top):
    """The depth or pressure between the waves, and the velocity that each side has there.

    `jump(side, level)` is the velocity lost across one wave. The two velocities differ only if
    the middle is empty.
    """

    def mismatch(level):
        return jump(left, level) + jump(right, level) + right[1] - left[1]

    while np.any(short := mismatch(top) < 0):
        top = np.where(short, 4 * top, top)
    level = np.where(mismatch(0 * top) >= 0, 0.0, root(mismatch, 0 * top, top, 80))
    return level, left[1] - jump(left, level), right[1] + jump(right, level)


def _floats(state):
    return tuple(np.asarray(value, dtype=float) for value in state)


def _mirrored(state):
    return state[0], -state[1], *state[2:]


@np.errstate(divide="ignore", invalid="ignore")
def shallow_water(left, right, s, gravity=9.81):
    """(h, u) from two states (h, u) on a flat bed. A side may be dry, and u is 0 where it is."""
    left, right = _floats(left), _floats(right)

    def jump(side, h):
        shock = (h - side[0]) * np.sqrt(gravity * (h + side[0]) / (2 * h * side[0]))
        return np.where(h > side[0], shock, 2 * np.sqrt(gravity) * (np.sqrt(h) - np.sqrt(side[0])))

    def left_wave(side, speed, s):
        h, u = side
        c = np.sqrt(gravity * h)
        shock = u - c * np.sqrt((depth + h) * depth / 2) / h
        head = np.where(depth > h, shock, u - c)
        tail = np.where(depth > h, shock, speed - np.sqrt(gravity * depth))
        fan = (u + 2 * c - s) / 3
        regions = [(s < head) | (h == 0), s < tail]
        return (
            np.select(regions, [h, fan**2 / gravity], depth),
            np.select(regions, [u, s + fan], speed),
        )

    depth, from_left, from_right = _middle(jump, left, right, left[0] + right[0])
    divide = np.where(left[0] == 0, from_right, from_left)
    first = left_wave(left, from_left, s)
    second = _mirrored(left_wave(_mirrored(right), -from_right, -s))
    h, u = (np.where(s < divide, a, b) for a, b in zip(first, second, strict=True))
    return h, np.where(h > 0, u, 0.0)


@np.errstate(divide="ignore", invalid="ignore")
def euler(left, right, s, gamma=1.4):
    """(ρ, u, p) from two states (ρ, u, p) of an ideal gas. A vacuum may open between them."""
    left, right = _floats(left), _floats(right)
    power, ratio = (gamma - 1) / (2 * gamma), (gamma - 1) / (gamma + 1)

    def jump(side, level):
        rho, _, p = side
        shock = (level - p) * np.sqrt(2 / ((gamma + 1) * rho * (level + ratio * p)))
        fan = 2 * np.sqrt(gamma * p / rho) / (gamma - 1) * ((level / p) ** power - 1)
        return np.where(level > p, shock, fan)

    def left_wave(side, speed, s):
        rho, u, p = side
        c, rise = np.sqrt(gamma * p / rho), pressure / p
        shock = u - c * np.sqrt((gamma + 1) / (2 * gamma) * rise + power)
        head = np.where(rise > 1, shock, u - c)
        tail = np.where(rise > 1, shock, speed - c * rise**power)
        squeeze = np.where(rise > 1, (rise + ratio) / (ratio * rise + 1), rise ** (1 / gamma))
        fan = np.maximum(2 / (gamma + 1) + ratio * (u - s) / c, 0)  # its sound speed, over c
        regions = [s < head, s < tail]
        return (
            np.select(regions, [rho, rho * fan ** (2 / (gamma - 1))], rho * squeeze),
            np.select(regions, [u, s + c * fan], speed),
            np.select(regions, [p, p * fan ** (1 / power)], pressure),
        )

    pressure, from_left, from_right = _middle(jump, left, right, left[2] + right[2])
    first = left_wave(left, from_left, s)
    second = _mirrored(left_wave(_mirrored(right), -from_right, -s))
    return tuple(np.where(s < from_left, a, b) for a, b in zip(first, second, strict=True))

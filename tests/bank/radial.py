"""A radial dam break, by a fine solve in the radius alone."""

import numpy as np
from numba import njit

_GRAVITY = 9.81


@njit(cache=True)
def _limited(a, b):
    return 0.0 if a * b <= 0 else np.sign(a) * min(2 * abs(a), 2 * abs(b), abs(a + b) / 2)


@njit(cache=True)
def _change(h, m, dr):
    """Of the depth and the discharge, by HLL fluxes between linear pieces."""
    cells = len(h)
    u, rise, gain = m / h, np.zeros(cells), np.zeros(cells)
    for j in range(1, cells - 1):
        rise[j] = _limited(h[j] - h[j - 1], h[j + 1] - h[j]) / 2
        gain[j] = _limited(u[j] - u[j - 1], u[j + 1] - u[j]) / 2
    dh, dm = np.zeros(cells), _GRAVITY * h**2 / 2
    for j in range(1, cells):
        a, b = h[j - 1] + rise[j - 1], h[j] - rise[j]
        v, w = u[j - 1] + gain[j - 1], u[j] - gain[j]
        left = min(0.0, v - np.sqrt(_GRAVITY * a), w - np.sqrt(_GRAVITY * b))
        right = max(0.0, v + np.sqrt(_GRAVITY * a), w + np.sqrt(_GRAVITY * b))
        push = right * a * (v * v + _GRAVITY * a / 2) - left * b * (w * w + _GRAVITY * b / 2)
        mass = j * (right * a * v - left * b * w + left * right * (b - a)) / (right - left)
        momentum = j * (push + left * right * (b * w - a * v)) / (right - left)
        dh[j - 1] -= mass
        dh[j] += mass
        dm[j - 1] -= momentum
        dm[j] += momentum
    dh[-1] = dm[-1] = 0.0
    radii = (np.arange(cells) + 0.5) * dr
    return dh / radii, dm / radii


def dam_break(depth, radius, t, reach, cells=1500):
    """The radii up to `reach`, and there the depth and the outward discharge. Outside it is 1."""
    dr = reach / cells
    h = 1 + (depth - 1) * np.clip(radius / dr - np.arange(cells), 0, 1)
    m, steps = np.zeros(cells), int(t * 1.3 * np.sqrt(_GRAVITY * depth) / (0.5 * dr)) + 1
    for _ in range(steps):
        dh, dm = _change(h, m, dr)
        dh, dm = _change(h + dh * t / steps / 2, m + dm * t / steps / 2, dr)
        h, m = h + dh * t / steps, m + dm * t / steps
    return (np.arange(cells) + 0.5) * dr, h, m

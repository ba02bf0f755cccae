"""Specs and closed forms that the numerical tests share."""

import numpy as np

import rankwave
from rankwave.spec import with_changes
from rankwave.spec.presets import PRESETS

LOW_RANK = ["projector-splitting", "unconventional", "adaptive-bug", "parallel-bug"]
ADAPTIVE = LOW_RANK[2:]


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def paper(**changes):
    """The paper's case, with changes such as method__rank=4."""
    return changed(PRESETS["paper"].data, **changes)


def changed(spec, **changes):
    return with_changes(spec, {path.replace("__", "."): value for path, value in changes.items()})


def solve(spec, **changes):
    return rankwave.solve(changed(spec, **changes))


def l2(values, length=1.0):
    return np.sqrt(length * np.mean(np.square(values)))


def paper_moments(x):
    """The exact mean and variance: a shock at x0 + t(uL + uR)/2, integrated over x0 by hand."""
    right = 1 + 5 * (np.arange(10_000) + 0.5) / 10_000
    behind = np.clip((0.7 - x[:, None] + 0.01 * (12 + right) / 2) / 0.4, 0, 1)
    mean = np.mean(12 * behind + (1 - behind) * right, axis=1)
    return mean, np.mean(144 * behind + (1 - behind) * right**2, axis=1) - mean**2


UNCERTAIN_ADVECTION = {
    "problem": {
        "flux": "c*u",
        "initial": "sin(2*pi*x)",
        "boundary": "periodic",
        "t_end": 0.5,
        "parameters": {"c": uniform(0.5, 1.5)},
    },
    "grid": {"cells": 200, "scheme": "rusanov"},
    "method": {"name": "galerkin"},
}

"""What the tests of the equations share."""

import numpy as np

import rankwave
from tests.solver.cases import uniform

SOD = {
    "equation": "euler",
    "t_end": 0.14,
    "initial": {"rho": "where(x < x0, 1, 0.125)", "p": "where(x < x0, 1, 0.1)"},
    "parameters": {"x0": uniform(0.45, 0.55)},
}
DAM = {
    "equation": "shallow-water",
    "domain": [0, 100],
    "t_end": 5,
    "initial": {"h": "where(x < 50, depth, 1)"},
    "parameters": {"depth": uniform(1.5, 3)},
}


def run(problem, cells=200, method="collocation", basis=None, frames=2, **grid):
    spec = {"problem": problem, "method": method, "basis": basis, "output": {"frames": frames}}
    return rankwave.solve({**spec, "grid": {"cells": cells, **grid}})


def water(**problem):
    return {"equation": "shallow-water", **problem}


def gas(**problem):
    return {"equation": "euler", **problem}


def jump(names, left, right):
    return {
        name: f"where(x < 0.5, {a}, {b})" for name, a, b in zip(names, left, right, strict=True)
    }


def mass(result):
    """At every saved time."""
    return result.mean_history.sum(axis=1) * (result.x[1] - result.x[0])


def distance(computed, exact):
    """Relative, in L1."""
    return np.abs(computed - exact).sum() / np.abs(exact).sum()

"""Problems that stand still, so that a result's statistics are those of its data."""

import numpy as np

import rankwave
from rankwave.spec import parse_spec

NORMAL = {"dist": "normal", "mean": 0, "std": 1}
BASES = {
    "modal": {"basis": {"degree": 7}, "method": "galerkin"},
    "nodal": {"basis": {"kind": "nodal", "points": 9}, "method": "collocation"},
    "samples": {"basis": {"count": 4096}, "method": "collocation"},
}


def still(initial, parameters, cells=8, sections=BASES["nodal"], **problem):
    problem = {"initial": initial, "flux": 0, "t_end": 1, "boundary": "outflow"} | problem
    grid = {"cells": cells, "scheme": "rusanov"}
    return {"problem": problem | {"parameters": parameters}, "grid": grid, **sections}


def solved(*arguments, **keys):
    return rankwave.solve(still(*arguments, **keys))


def problem_of(*arguments, **keys):
    return parse_spec(still(*arguments, sections=BASES["samples"], **keys)).problem


def centres(count, length=1.0):
    return (np.arange(count) + 0.5) * length / count

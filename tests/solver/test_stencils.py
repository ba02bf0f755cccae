"""The step, inlined at single cells, against the same step along whole lines."""

import numpy as np
import pytest

from rankwave.schemes import binding
from rankwave.schemes.discretisation import discretise
from rankwave.schemes.scheme import Increments, Step
from rankwave.schemes.stencils import Stencils
from rankwave.spaces import space_for
from rankwave.spec import parse_spec
from tests.solver.cases import uniform

RECTANGLE = {"domain": [[0, 1], [0, 2]], "cells": [7, 4]}
PROBLEMS = {
    "even steps, with values at the ends": {
        "flux": "u**2/(u**2 + a*(1 - u)**2)",
        "initial": "0.5 + 0.3*sin(7*a*x)",
        "boundary": {"left": "0.6 + 0.1*a*cos(t)", "right": "outflow"},
        "scheme": "muscl",
    },
    "the plainest step": {"initial": "sin(7*a*x)", "boundary": "periodic"},
    "a flux in x, a source and viscosity": {
        "flux": "(1 + a*x)*u**2",
        "source": "a*sin(3*x + t) - u*cos(a*x)",
        "viscosity": "0.01*a",
        "initial": "1 + sin(7*a*x)",
        "boundary": {"left": {"flux": "a - u"}, "right": {"gradient": "a"}},
    },
    "a gas": {
        "equation": "euler",
        "gamma": "1.2 + 0.2*a",
        "initial": {"rho": "2 + sin(7*a*x)", "u": "a*x", "p": "1 + x"},
        "boundary": {"left": "wall", "right": "outflow"},
    },
    "a river on a rectangle": {
        **RECTANGLE,
        "equation": "shallow-water",
        "bed": "0.2*a*sin(3*x + y*a)",
        "manning": "0.03*(1 + a*y)",
        "initial": {"eta": "1 + 0.1*sin(5*a*x*y)", "u": "0.1*y", "v": "0.2*x"},
        "boundary": {"left": {"hu": "a*y"}, "right": "outflow", "bottom": "wall", "top": "wall"},
    },
    "one periodic axis": {
        **RECTANGLE,
        "flux": "a*u*cos(y + x)",
        "flux_y": "u**2*sin(a*pi*y + x)",
        "initial": "sin(5*a*x + y)",
        "boundary": {"left": "a*y", "right": "outflow", "bottom": "periodic", "top": "periodic"},
    },
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_cell_gets_what_its_line_gives_it(name, monkeypatch):
    # As for many samples: uncertain profiles are then worked out in the chosen cells alone.
    monkeypatch.setattr(binding, "_KEPT_ENTRIES", 0)
    posed = {**PROBLEMS[name], "t_end": 0.1, "parameters": {"a": uniform(0.5, 1)}}
    grid = {"cells": 9} | {key: posed.pop(key) for key in ("cells", "scheme") if key in posed}
    spec = parse_spec({"problem": posed, "grid": grid, "basis": {"count": 21}, "method": "cur"})
    with np.errstate(all="ignore"):
        problem = discretise(spec.problem, space_for(spec), spec.grid, alone=False)
        nodes, increments = slice(0, 21), Increments(problem)
    step = Step(0.0, problem.dt, problem.ghosts(3)) if problem.is_even else Step(0.3, 0.004)
    increments.move_to(step)
    start = problem.initial_by_node(nodes)
    cells = np.random.default_rng(0).permutation(problem.cells)
    for axis, scheme in enumerate(increments.schemes):
        increments.to_increment(change := start.copy(), nodes, axis)
        stencils = Stencils(problem, scheme, axis, cells, (-np.inf, np.inf))
        ((_, found),) = stencils.stepped(start / problem.units, np.eye(21), step)
        expected = ((start + change) / problem.units).reshape(21, -1, problem.cells)[..., cells]
        assert np.abs(change).max() > 1e-3
        np.testing.assert_allclose(found, expected.reshape(21, -1).T, atol=1e-12)

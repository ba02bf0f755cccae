"""Against two independent packages: chaospy, and PyClaw."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import rankwave
from rankwave.spaces import space_for
from rankwave.spec import parse_spec
from tests.solver.cases import solve, uniform

pytestmark = [
    pytest.mark.skipif(
        not (find_spec("chaospy") and find_spec("clawpack")),
        reason="chaospy and PyClaw are not installed: `make peers` installs them",
    ),
    pytest.mark.filterwarnings("ignore:::numpoly", "ignore:::chaospy"),
]

LAWS = [
    (uniform(-1, 3), "Uniform", (-1, 3)),
    ({"dist": "normal", "mean": 2, "std": 0.5}, "Normal", (2, 0.5)),
    ({"dist": "normal", "mean": 1, "std": 2, "low": 0, "high": 3}, "TruncNormal", (0, 3, 1, 2)),
    ({"dist": "beta", "alpha": 2, "beta": 5, "low": 1, "high": 3}, "Beta", (2, 5, 1, 3)),
    ({"dist": "gamma", "shape": 3, "scale": 0.5}, "Gamma", (3, 0.5)),
    ({"dist": "triangular", "low": 0, "mode": 1, "high": 4}, "Triangle", (0, 1, 4)),
    # Our lognormal rule is the normal one, in log ξ.
    ({"dist": "lognormal", "mu": 0.2, "sigma": 0.5}, "Normal", (0.2, 0.5)),
]


@pytest.mark.parametrize(("law", "name", "arguments"), LAWS)
def test_gauss_rules(law, name, arguments):
    import chaospy

    nodes, weights = chaospy.generate_quadrature(7, getattr(chaospy, name)(*arguments), "gaussian")
    problem = {"initial": "a", "t_end": 1, "parameters": {"a": law}}
    space = space_for(parse_spec({"problem": problem, "basis": {"kind": "nodal", "points": 8}}))
    ours = np.log(space.nodes["a"]) if law["dist"] == "lognormal" else space.nodes["a"]
    np.testing.assert_allclose(ours, nodes[0], atol=1e-6)
    np.testing.assert_allclose(space.weights, weights, atol=1e-6)


@pytest.mark.parametrize("method", ["galerkin", "collocation"])
def test_sobol_indices(method):
    import chaospy

    parameters = {"a": LAWS[0][0], "b": LAWS[1][0], "c": LAWS[3][0]}
    problem = {
        "flux": "0",
        "initial": "a*b + x*c**2 + x*a*b*c",
        "t_end": 1,
        "parameters": parameters,
    }
    grid = {"cells": 4, "scheme": "rusanov"}
    result = solve({"problem": problem, "grid": grid, "basis": {"degree": 2}}, method__name=method)
    joint = chaospy.J(*(getattr(chaospy, LAWS[k][1])(*LAWS[k][2]) for k in (0, 1, 3)))
    a, b, c = chaospy.variable(3)
    u = a * b + result.x * c**2 + result.x * a * b * c
    np.testing.assert_allclose(
        list(result.sobol_first.values()), chaospy.Sens_m(u, joint), atol=1e-9
    )
    np.testing.assert_allclose(
        list(result.sobol_total.values()), chaospy.Sens_t(u, joint), atol=1e-9
    )


@pytest.mark.parametrize(("t_end", "mean_gap"), [(0.1, 1e-4), (0.4, 1e-3)])
def test_a_burgers_wave_before_and_after_it_breaks(t_end, mean_gap, tmp_path):
    # In a process of its own: importing PyClaw takes over logging and writes a log file.
    script = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r}); import numpy as np; "
        "from benchmarks.peers import pyclaw_burgers; print(pyclaw_burgers("
        f"lambda x: 0.5 + np.sin(2*np.pi*x), 400, {t_end}, periodic=True).tolist())"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True
    )
    problem = {"initial": "0.5 + sin(2*pi*x)", "boundary": "periodic", "t_end": t_end}
    ours = rankwave.solve(
        {"problem": problem, "grid": {"cells": 400, "scheme": "muscl", "cfl": 0.9}}
    )
    assert np.abs(ours.mean - json.loads(run.stdout)).mean() < mean_gap

"""What solutions on a rectangle must equal, keep and come near."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from rankwave.errors import QueryError
from rankwave.spec.method_traits import METHODS
from tests.equations.cases import distance, gas, run, water
from tests.plane.cases import RADIAL, SQUARE
from tests.solver.cases import uniform

LINES = {
    "scalar": {
        "flux": "u^2/(u^2 + (1 - u)^2)",
        "initial": "where(x < 0.3, 0.9, 0.1)",
        "source": "-0.2*u",
        "viscosity": 0.002,
        "boundary": {"left": "0.9 - 0.2*t", "right": {"gradient": 0.1}},
    },
    "shallow-water": water(
        bed="0.3*exp(-100*(x - 0.6)^2)",
        manning=0.05,
        source={"h": 0.01},
        initial={"eta": "where(x < 0.4, 0.5, 0.1)"},
        boundary={"left": {"hu": 0.1}, "right": "outflow"},
    ),
    "euler": gas(
        initial={"rho": "where(x < 0.5, 1, 0.125)", "p": "where(x < 0.5, 1, 0.1)", "u": 0.1},
        source={"rhou": "-rho", "energy": "-rhou"},
        boundary={"left": "dirichlet", "right": "wall"},
    ),
    "system": {
        "equation": "system",
        "flux": {"p": "q", "q": "p"},
        "initial": {"p": "exp(-100*(x - 0.8)^2)", "q": 0},
        "boundary": {"left": "outflow", "right": "wall"},
    },
}


def along_y(problem):
    """The problem on a line, told again with the names of the other axis."""
    text = json.dumps(problem).replace("(x ", "(y ").replace('"flux"', '"flux_y"')
    twins = [("hu", "hv"), ("rhou", "rhov"), *[('"u"', '"v"')] * ("equation" in problem)]
    for old, new in (*twins, ("left", "bottom"), ("right", "top")):
        text = text.replace(old, new)
    turned = json.loads(text)
    if "flux" in problem:
        turned["flux"] = dict.fromkeys(problem["flux"], 0) if "equation" in problem else 0
    return turned


@pytest.mark.parametrize("name", LINES)
def test_data_along_one_axis_give_the_result_on_a_line(name):
    problem, grid = LINES[name] | {"t_end": 0.3}, {"cfl": 0.9, "initial": "averages"}
    line = run(problem, 50, **grid)
    ends = problem["boundary"] | {"bottom": "outflow", "top": "outflow"}
    wide = run(problem | {"domain": [[0, 1], [0, 3]], "boundary": ends}, [50, 9], **grid)
    turned = along_y(problem)
    ends = turned["boundary"] | {"left": "periodic", "right": "periodic"}
    tall = run(turned | {"domain": [[0, 9], [0, 1]], "boundary": ends}, [43, 50], **grid)
    assert wide.steps == tall.steps == line.steps
    for field in line.spec.problem.fields:
        twin = tall.spec.problem.pde.twin(field)
        for found in (wide[field].mean, tall[twin].mean.T):
            assert np.abs(found - line[field].mean).max() < 1e-11


@pytest.mark.parametrize("method", ["collocation", "galerkin", "adaptive-bug"])
def test_a_lake_with_an_island_stays_at_rest(method):
    lake = water(
        domain=[[0, 2], [0, 1]],
        bed="a*exp(-20*((x - 1)^2 + (y - 0.5)^2)) + 0.2*(x + y > 2.4) + 0.1*y",
        manning=0.03,
        initial={"eta": 1},
        boundary={"left": "wall", "right": "dirichlet", "bottom": "outflow", "top": {"eta": 1}},
        parameters={"a": uniform(1.1, 1.5)},
        t_end=0.5,
    )
    result = run(lake, 24, method, {"points": 3} if method == "collocation" else {"degree": 2})
    assert result.mean.min() < 1e-12
    for field in ("hu", "hv"):
        assert np.hypot(result[field].mean, result[field].std).max() < 1e-12


def test_thackers_lake_swings_round_its_bowl():
    """A flat surface whose shore circles for one period (Thacker, 1981)."""
    omega = np.sqrt(2 * 9.81 * 0.1)
    bowl = water(
        domain=[[-2, 2], [-2, 2]],
        bed="0.1*(x^2 + y^2 - 1)",
        initial={"eta": "0.05*(2*x - 0.5)", "v": 0.5 * omega},
        boundary="wall",
        t_end=2 * np.pi / omega,
    )
    coarse, fine = (run(bowl, cells, frames=5) for cells in (50, 100))
    x, y = fine.x, fine.y[:, None]
    quarter = np.maximum(0.05 * (2 * y - 0.5) - 0.1 * (x**2 + y**2 - 1), 0)
    assert distance(fine.mean_history[1], quarter) < 0.02
    errors = [distance(each.mean, each.mean_history[0]) for each in (coarse, fine)]
    assert errors[1] < min(0.02, errors[0] / 2)
    assert fine.mean_history.min() >= 0
    assert np.ptp(fine.mean_history.sum(axis=(1, 2))) < 1e-12 * fine.mean.sum()


def test_an_inlet_may_end_within_a_cell():
    ends = dict.fromkeys(("left", "right", "top"), "wall")
    ends["bottom"] = {"hv": "0.2*(0.42 < x < 0.53)"}
    result = run(water(domain=SQUARE, initial={"h": 0}, boundary=ends, t_end=1), [16, 21])
    assert result.mean.mean() == pytest.approx(0.2 * 0.11, rel=1e-9)
    assert abs(result.mass_drift) < 1e-14
    assert not any("should" in warning for warning in result.warnings)


@pytest.mark.parametrize(("side", "share"), [("left", "16%"), ("top", "16%"), ("right", None)])
def test_a_narrow_inlet_of_depth_and_speed_is_warned_of(side, share):
    """It fills 0.16 of a cell, so their averages' product is 0.16 of the product's average."""
    gap = "(0.51 < x < 0.52)" if side == "top" else "(0.51 < y < 0.52)"
    inlet = {"h": f"0.05*{gap}", **({"v": f"-2*{gap}"} if side == "top" else {"u": f"2*{gap}"})}
    ends = dict.fromkeys(("left", "right", "bottom", "top"), "wall") | {side: inlet}
    result = run(water(domain=SQUARE, initial={"h": 0}, boundary=ends, t_end=0.1), 16)
    found = [warning for warning in result.warnings if "of what they should" in warning]
    assert [f"boundary.{side}" in each and share in each for each in found] == [True] * bool(share)


@pytest.mark.parametrize("inflow", [{"hu": 5}, {"h": 1, "u": 5}, {"hu": 5, "v": 2}])
def test_water_enters_squarely_unless_told_otherwise(inflow):
    ends = {"left": inflow, "right": "outflow", "bottom": "periodic", "top": "periodic"}
    river = water(domain=SQUARE, initial={"h": 1, "u": 5, "v": 1}, boundary=ends, t_end=1)
    np.testing.assert_allclose(run(river, [20, 4])["v"].mean, inflow.get("v", 0), atol=1e-3)


def test_sound_comes_back_from_all_four_walls():
    box = {
        "equation": "system",
        "domain": [[0, 1], [0, 2]],
        "flux": {"p": "u", "u": "p", "v": 0},
        "flux_y": {"p": "v", "v": "p"},
        "initial": {"p": "cos(pi*x)*cos(pi*y)", "u": 0, "v": 0},
        "boundary": "wall",
        "t_end": np.sqrt(2) / 2,
    }
    result = run(box, 64)
    assert distance(result.mean, -result.mean_history[0]) < 0.005


def test_a_blast_into_thin_gas_stays_physical_and_round():
    start = {"rho": "where(x^2 + y^2 < 0.04, 1, 1e-3)", "p": "where(x^2 + y^2 < 0.04, 100, 1e-4)"}
    blast = gas(domain=[[-1, 1], [-1, 1]], initial=start, boundary="wall", t_end=0.012)
    result = run(blast, 60)
    assert min(result.mean.min(), result["p"].mean.min()) > 0
    assert distance(result.mean, result.mean.T) < 0.02


WAVE = {
    "domain": SQUARE,
    "flux_y": "u^2/2",
    "initial": "1 + a*sin(2*pi*(x + y)) + b*cos(2*pi*y)",
    "boundary": "periodic",
    "parameters": {"a": uniform(0.1, 0.3), "b": uniform(0, 0.1)},
    "t_end": 0.1,
}


def carried(result):
    """The exact solution of WAVE at Gauss nodes, by its characteristics."""
    z, w = np.polynomial.legendre.leggauss(6)
    a, b = 0.2 + 0.1 * z[:, None, None, None], 0.05 + 0.05 * z[:, None, None]
    u, x, y = 1.0, result.x, result.y[:, None]
    for _ in range(60):
        u = 1 + a * np.sin(2 * np.pi * (x + y - 0.2 * u)) + b * np.cos(2 * np.pi * (y - 0.1 * u))
    mean = np.einsum("i,j,ijyx->yx", w / 2, w / 2, u)
    return mean, np.einsum("i,j,ijyx->yx", w / 2, w / 2, (u - mean) ** 2)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ("ipm", "multilevel")])
def test_every_method_follows_the_characteristics(name):
    basis = {"cur": {"count": 256}, "collocation": {"points": 4}}.get(name, {"degree": 3})
    result = run(WAVE, [40, 36], name, basis)
    mean, variance = carried(result)
    assert result.mean.shape == (36, 40)
    if name == "unconventional":
        assert "first order" in result.warnings[0]
        result = run(WAVE, [40, 36], name, basis, cfl=0.03)
        mean, variance = carried(result)
    assert distance(result.mean, mean) < 2e-3
    assert distance(result.variance, variance) < 0.03


def test_a_frame_answers_at_a_point_and_along_a_line():
    result = run(WAVE, [20, 16], basis={"points": 4})
    row = result.along((0, result.y[5]), (1, result.y[5]))
    np.testing.assert_allclose(row.x, result.x)
    np.testing.assert_allclose(row.quantiles(), result.quantiles()[:, 5])
    np.testing.assert_allclose(row.sobol_total["a"], result.sobol_total["a"][5])
    back = result.along((result.x[3], 1), (result.x[3], 0))
    np.testing.assert_allclose(back.variance, result.variance[::-1, 3])
    centres, heights = result.density(result.x[3], result.y[5])
    assert np.average(centres, weights=heights) == pytest.approx(result.mean[5, 3], rel=1e-3)
    X, sigma, _ = result.factors()
    np.testing.assert_allclose(
        np.einsum("i,iyx->yx", sigma**2, X**2), result.mean**2 + result.variance
    )
    assert (X[0] ** 2).mean() == pytest.approx(1)
    with pytest.raises(QueryError, match="give y too"):
        result.density(0.5)
    with pytest.raises(QueryError, match="y: 2 is outside"):
        result.along((0, 0), (1, 2))


def test_the_radial_dam_break_is_its_radial_equation():
    radial = water(
        domain=[0, 2.5],
        initial={"h": "where(x < 0.5, 2, 1)"},
        source={"h": "-hu/(x + 1e-9)", "hu": "-hu*u/(x + 1e-9)"},
        boundary={"left": "wall", "right": "outflow"},
        t_end=0.25,
    )
    line, plane = run(radial, 2000), run(RADIAL | {"t_end": 0.25}, 150)
    exact = np.interp(np.hypot(plane.x, plane.y[:, None]), line.x, line.mean)
    assert distance(plane.mean - 1, exact - 1) < 0.06


@pytest.mark.skipif(not find_spec("clawpack"), reason="`make peers` installs PyClaw")
def test_our_errors_are_within_a_fifth_of_pyclaws(tmp_path):
    # In a process of its own: importing PyClaw takes over logging and writes a log file.
    script = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r}); "
        "from benchmarks.plane import CASES, errors; "
        "print([errors(each, 32, 3) for each in CASES.values()])"
    )
    found = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))
    assert all(ours < 1.2 * theirs < 0.1 for ours, theirs in found), found

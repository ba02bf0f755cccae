"""Lakes at rest, dry beds, rivers, and what is conserved."""

import numpy as np
import pytest

from tests.equations.cases import DAM, distance, jump, mass, run, water
from tests.solver import riemann
from tests.solver.cases import LOW_RANK, uniform

ISLAND = water(
    bed="a*exp(-100*(x - b)**2) + 0.3*x",
    initial={"eta": 1},
    t_end=0.3,
    parameters={"a": uniform(0.5, 1.5), "b": uniform(0.4, 0.6)},
)


@pytest.mark.parametrize("method", ["collocation", "galerkin", *LOW_RANK])
def test_a_lake_with_an_uncertain_island_stays_at_rest(method):
    basis = {"points": 6} | ({} if method == "collocation" else {"degree": 3})
    result = run(ISLAND | {"boundary": "wall"}, 64, method, basis)
    assert np.abs(result["hu"].mean).max() < 1e-13
    assert result["hu"].variance.max() < 1e-26
    assert np.ptp(result.mean_history, axis=0).max() < 1e-13
    assert result.steps < 80


@pytest.mark.parametrize(
    "boundary", ["dirichlet", "outflow", "periodic", {"left": {"hu": 0}, "right": {"eta": 1}}]
)
@pytest.mark.parametrize("grid", [{}, {"scheme": "rusanov", "initial": "centres"}])
def test_it_does_so_behind_any_end(boundary, grid):
    result = run(ISLAND | {"boundary": boundary, "manning": 0.03}, 64, basis={"points": 3}, **grid)
    assert np.abs(result["u"].mean).max() < 1e-12
    np.testing.assert_allclose(result["eta"].mean[:10], 1, atol=1e-13)
    np.testing.assert_allclose(result.bed + result.mean, result["eta"].mean, atol=1e-13)


def test_rounding_does_not_grow_on_a_shore():
    lake = water(domain=[0, 25], bed="max(0, 0.2 - 0.05*(x - 10)**2)", initial={"eta": 0.1})
    result = run(lake | {"boundary": "wall", "t_end": 2000}, 400)
    assert np.abs(result["hu"].mean).max() < 1e-14


@pytest.mark.parametrize(("left", "right"), [((1, 0), (0, 0)), ((0.1, -3), (0.1, 3))])
def test_a_bed_that_is_or_falls_dry(left, right):
    result = run(water(initial=jump("hu", left, right), t_end=0.05, boundary="outflow"), 800)
    h, u = riemann.shallow_water(left, right, (result.x - 0.5) / 0.05, 9.81)
    assert distance(result.mean, h) < 4e-3
    assert distance(result["hu"].mean, h * u) < 8e-3
    assert result.mean.min() >= 0


def test_water_sloshes_in_a_bowl_as_thacker_found():
    """After two and a half periods, with shores that have moved to and fro."""
    period = 2 * np.pi / 9.81**0.5
    bowl = water(domain=[-2, 2], bed="0.5*(x*x - 1)", initial={"eta": "-0.5*x - 0.125"})
    result = run(bowl | {"t_end": 2.5 * period, "boundary": "wall"}, 400, frames=41)
    exact = np.maximum(0.5 - 0.5 * (result.x - 0.5) ** 2, 0)
    assert distance(result.mean, exact) < 5e-3
    assert result.mean_history.min() >= 0
    np.testing.assert_allclose(mass(result), mass(result)[0], rtol=1e-13)
    assert result.steps < 1.5 * 2.5 * period * (1.6 + 2.3) / 0.01 / 0.9


@pytest.mark.parametrize("seed", range(6))
def test_depth_stays_positive_and_mass_stays_on_rough_ground(seed):
    a, b, c, d = np.random.default_rng(seed).uniform(0, 1, 4).round(3)
    problem = water(
        bed=f"{a}*sin(20*x + {b}) + {c}*(mod(7*x, 1) < {d})",
        initial={"eta": f"where(x < {0.2 + b / 2}, level, -5)", "u": f"{8 * c - 4}"},
        manning=0.05 * (seed % 2),
        boundary="wall",
        t_end=1,
        parameters={"level": uniform(0.5, 3)},
    )
    result = run(problem, 100, basis={"points": 4}, frames=11, cfl=1)
    assert min(result.frame(k)._state.values.min() for k in range(11)) >= 0
    np.testing.assert_allclose(mass(result), mass(result)[0], rtol=1e-12)
    assert result.steps < 2500


def test_a_discharge_into_a_dry_channel_enters_whole():
    ends = {"left": {"hu": "2*(100 < t < 400)"}, "right": "wall"}
    channel = water(domain=[0, 1000], bed="-0.001*x", manning=0.03, initial={"h": 0}, t_end=600)
    result = run(channel | {"boundary": ends}, frames=7)
    np.testing.assert_allclose(mass(result), [0, 0, 200, 400, 600, 600, 600], rtol=1e-12)


@pytest.mark.parametrize("right", ["outflow", {"hu": "h**(5/3)*sqrt(0.002)/0.04"}])
def test_a_river_keeps_or_finds_its_normal_depth(right):
    normal = (1.5 * 0.04 / 0.002**0.5) ** 0.6
    start = {"h": normal, "hu": 1.5} if right == "outflow" else {"h": 0.3}
    river = water(domain=[0, 2000], bed="-0.002*x", manning=0.04, initial=start, t_end=2e4)
    result = run(river | {"boundary": {"left": {"hu": 1.5}, "right": right}})
    np.testing.assert_allclose(result.mean[5:-5], normal, rtol=2e-3)
    np.testing.assert_allclose(result["hu"].mean[5:-5], 1.5, rtol=2e-3)


def test_rain_runs_off_a_dry_slope_in_a_thin_sheet():
    """Friction is stiff here, and the sheet is far thinner than the bed's fall across a cell."""
    plane = water(domain=[0, 100], bed="-0.02*x", manning=0.1, initial={"h": 0}, t_end=6000)
    ends = {"left": "wall", "right": "outflow"}
    result = run(plane | {"source": {"h": 1e-5}, "boundary": ends}, 100)
    kinematic = (1e-5 * result.x * 0.1 / 0.02**0.5) ** 0.6
    assert distance(result.mean, kinematic) < 0.02


def test_a_drain_takes_no_more_than_there_is():
    pond = water(bed="x", initial={"eta": 0.5}, source={"h": -0.1}, boundary="wall", t_end=6)
    result = run(pond, 50, frames=7)
    assert result.mean_history.min() == result.mean.max() == 0
    assert abs(result.mass_drift) < 1e-15


def test_the_uncertain_dam_break():
    result = run(DAM, 800, basis={"count": 256})
    mean, variance = (np.interp([30, 70, 75], result.x, y) for y in (result.mean, result.variance))
    np.testing.assert_allclose(mean, [2.02671, 1.48855, 1.05339], rtol=2e-3)
    np.testing.assert_allclose(variance, [0.07746, 0.07745, 0.04149], atol=4e-3)


def test_any_units_give_the_same_flow():
    metres = run(DAM | {"manning": 0.05}, basis={"points": 3})
    small = {"domain": [0, 1e-4], "initial": {"h": "1e-6*where(x < 5e-5, depth, 1)"}}
    other = run(DAM | small | {"gravity": 9.81e-6, "manning": 5}, basis={"points": 3})
    np.testing.assert_allclose(other.mean * 1e6, metres.mean, rtol=1e-7)


def test_a_front_on_rough_dry_ground_sheds_no_waves_with_long_steps():
    problem = {
        "equation": "shallow-water",
        "domain": [0, 100],
        "t_end": 5,
        "bed": "-0.01*x",
        "manning": 0.035,
        "initial": {"h": "where(x < 30, 2, 0)"},
        "boundary": "wall",
    }
    long, short = (run(problem, 400, cfl=cfl).mean for cfl in (0.9, 0.2))
    assert (np.diff(long[120:]) <= 0).all()
    np.testing.assert_allclose(long[120:205], short[120:205], rtol=0.01)


@pytest.mark.parametrize(("level", "warns"), [(2, True), (300.5, False)])
def test_a_level_on_another_datum_is_noticed(level, warns):
    result = run(water(bed="300 + x", initial={"eta": level}, t_end=0.01), 16)
    assert any("all is dry" in warning for warning in result.warnings) == warns

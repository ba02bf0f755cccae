"""Scalar laws with sources, fluxes in x and t, and further ends, against closed forms."""

import numpy as np
import pytest

import rankwave
from rankwave import DivergenceError
from tests.equations.cases import distance, mass, run
from tests.solver.cases import uniform

HEAT = {"flux": "0*u", "viscosity": 1, "initial": "sin(pi*x)", "t_end": 0.1}
PULSE = {"initial": 0, "t_end": 1, "boundary": {"left": "0.1<t<0.1005", "right": "outflow"}}


@pytest.mark.parametrize("method", ["collocation", "galerkin", "adaptive-bug"])
@pytest.mark.parametrize("grid", [{"scheme": "muscl"}, {}, {"diffusion": "implicit"}])
def test_a_given_value_holds_on_the_end_itself(grid, method):
    assert run(HEAT, 100, method, **grid).mean[0] == pytest.approx(0.005854, abs=1e-6)


def test_implicit_diffusion_takes_steps_in_proportion_to_the_cells():
    coarse, fine = (run(HEAT, cells, diffusion="implicit").steps for cells in (100, 1000))
    assert (coarse, fine) == (50, 500)


@pytest.mark.parametrize("scheme", ["rusanov", "muscl"])
def test_a_flux_has_no_jump_where_u_leaves_its_domain(scheme):
    """The same problem in u and in 1 − u, whose source takes it past the edge of the root."""
    at_one = {"flux": "-(1 - u)**1.5", "initial": "where(x < 0.5, 1, 0.3)", "source": "0.1"}
    at_zero = {"flux": "u**1.5", "initial": "where(x < 0.5, 0, 0.7)", "source": "-0.1"}
    u, v = (run(each | {"t_end": 0.2}, 50, scheme=scheme).mean for each in (at_one, at_zero))
    np.testing.assert_allclose(u, 1 - v, atol=1e-12)
    assert u[10] == pytest.approx(1.02)


def test_a_pulse_between_the_probes_is_no_divergence():
    result = run(PULSE | {"flux": "u"}, 6000, scheme="muscl")
    assert mass(result)[-1] == pytest.approx(5e-4, rel=1e-6)


@pytest.mark.parametrize("method", ["collocation", "galerkin", "adaptive-bug"])
@pytest.mark.parametrize(("flux", "entered"), [("u**2/2", 2.5e-4), ("u", 5e-4)])
def test_steps_land_on_a_pulse(flux, entered, method):
    result = run(PULSE | {"flux": flux}, 100, method, scheme="muscl", initial="averages", frames=3)
    assert mass(result)[1] == pytest.approx(entered, rel=1e-9)


def test_a_narrow_and_brief_source_is_not_lost():
    source = "where(0.2 < x and 0.1 < t < 0.1005 and x < a, 7, 0)"
    problem = {"flux": "u", "initial": 0, "source": source, "t_end": 0.3}
    result = run(problem | {"parameters": {"a": uniform(0.2001, 0.2003)}}, 50, initial="averages")
    assert mass(result)[-1] == pytest.approx(7 * 2e-4 * 5e-4, rel=1e-6)
    assert abs(result.mass_drift) < 1e-18


@pytest.mark.parametrize("method", ["collocation", "galerkin", "adaptive-bug"])
def test_decay_at_an_uncertain_rate(method):
    problem = {"flux": "u", "source": "-k*u", "initial": "2 + sin(2*pi*x)", "t_end": 1}
    result = run(
        problem | {"boundary": "periodic", "parameters": {"k": uniform(0, 2)}}, 100, method
    )
    shape, mean, square = 2 + np.sin(2 * np.pi * result.x), -np.expm1(-2) / 2, -np.expm1(-4) / 4
    assert distance(result.mean, shape * mean) < 1e-3
    assert distance(result.variance, shape**2 * (square - mean**2)) < 2e-3


@pytest.mark.parametrize(
    ("source", "initial", "exact"),
    [
        ("-1e4*(u - 2)", 1, 2),
        ("5*u*(1 - u)", 0.1, 1 / (1 + 9 * np.exp(-5))),
        ("-3*sqrt(max(u, 0))", 1, 0),
        ("cos(200*t)", 0, np.sin(200) / 200),
    ],
)
def test_a_source_alone_sets_its_own_step(source, initial, exact):
    problem = {"flux": 0, "source": source, "initial": initial, "t_end": 1, "boundary": "periodic"}
    np.testing.assert_allclose(run(problem).mean, exact, rtol=2e-3, atol=1e-5)


def test_a_solution_that_blows_up_says_when_and_for_what():
    problem = {"source": "u**2", "initial": "a", "t_end": 2, "boundary": "periodic", "flux": 0}
    with pytest.raises(DivergenceError, match=r"t = 0\.\d+ for a = 1\.\d+.*blows up"):
        run(problem | {"parameters": {"a": uniform(1, 2)}}, 20)


def test_a_queue_grows_behind_a_bottleneck():
    flux = "where(0.6 < x < 0.75, 0.5, 1)*u*(1 - u)"
    result = run({"flux": flux, "initial": 0.25, "t_end": 2, "boundary": "outflow"}, 800)
    queued, free = (1 + 0.5**0.5) / 2, (1 - 0.5**0.5) / 2
    tail = 0.6 + 2 * (1 - queued - 0.25)
    found = np.interp([tail - 0.01, tail + 0.01, 0.55, 0.9], result.x, result.mean)
    np.testing.assert_allclose(found, [0.25, queued, queued, free], atol=5e-3)


def test_a_flux_that_stands_still_at_both_states_opens_its_fan():
    """With a source, the range of u is not known beforehand."""
    problem = {"flux": "u**2/(u**2 + (1 - u)**2)", "initial": "x < 0.1", "t_end": 0.5}
    result = run(problem | {"source": "1e-12"}, 800)
    front = result.x[np.argmax(result.mean < 0.35)]
    assert front == pytest.approx(0.1 + 0.5 * (1 + 2**0.5) / 2, abs=4e-3)


@pytest.mark.parametrize("scheme", ["muscl", "rusanov"])
def test_ends_pass_exactly_the_flux_that_they_are_given(scheme):
    problem = {"initial": "x", "viscosity": 0.01, "t_end": 1}
    result = run(problem | {"boundary": {"left": {"flux": "t"}, "right": "wall"}}, scheme=scheme)
    np.testing.assert_allclose(mass(result), [0.5, 1], rtol=1e-12)


def test_the_supersensitive_layer_keeps_its_place_under_implicit_diffusion():
    ends = {"left": 1.05, "right": -1}
    problem = {"domain": [-1, 1], "viscosity": 0.05, "initial": "-tanh((x - 0.75)/0.1)"}
    result = run(
        problem | {"t_end": 40, "boundary": ends}, 400, scheme="muscl", diffusion="implicit"
    )
    # Its zero z solves A tanh(A(1 + z)/2ν) = 1.05 and A tanh(A(1 − z)/2ν) = 1, where A ≈ 1.05.
    zero = 1 - 0.1 * np.arctanh(1 / 1.05) / 1.05
    assert np.interp(0, -result.mean, result.x) == pytest.approx(zero, abs=2e-3)


def test_saved_times_are_hit():
    result = run({"initial": "x", "source": 1, "t_end": 0.7}, frames=8)
    np.testing.assert_allclose(result.times, np.arange(8) / 10, rtol=1e-15)


def test_a_rank_that_cannot_hold_the_data_says_so():
    laws = {f"z{k}": {"dist": "normal", "mean": 0, "std": 1} for k in range(1, 21)}
    modes = " + ".join(f"z{k}*sin({k}*pi*x)" for k in range(1, 21))
    spec = {"problem": {"initial": modes, "t_end": 1e-6, "parameters": laws}}
    (warning,) = [w for w in rankwave.solve(spec).warnings if "rank loses" in w]
    assert "loses 54% of the variance" in warning
    assert "method.rank" in warning
    enough = rankwave.solve(spec | {"method": {"rank": 20}})
    assert enough.variance.mean() == pytest.approx(10, rel=0.01)
    assert enough.warnings == []

    ends = {"left": modes.replace("*x", "*t"), "right": "outflow"}
    problem = {"flux": "u", "initial": 0, "t_end": 1, "boundary": ends, "parameters": laws}
    flowing = run(problem, 50, {"rank": 9}, {"count": 256})
    assert any("variance of u at the left end" in warning for warning in flowing.warnings)

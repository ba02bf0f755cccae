"""Quantities against closed forms, sample by sample, and what they refuse."""

import numpy as np
import pytest

import rankwave
from rankwave import Result, SpecError
from rankwave.result.views import exceedance_body, result_body
from rankwave.spec import expand_study, parse_spec
from tests.equations.cases import DAM
from tests.solver import riemann
from tests.solver.cases import LOW_RANK, uniform

SHOCK = {
    "initial": "where(x < 0.3, a, 1)",
    "t_end": 0.25,
    "boundary": "outflow",
    "parameters": {"a": uniform(1.5, 2.5), "level": 1.2},
}
WAVE = {
    "flux": "u",
    "initial": "1 + a*sin(2*pi*x)",
    "t_end": 0.6,
    "boundary": "periodic",
    "parameters": {"a": uniform(0.5, 1), "p": uniform(0, 1)},
}


def spec(problem, quantities, cells=400, **rest):
    grid = {"cells": cells, "scheme": "muscl", "initial": "averages"} | rest.pop("grid", {})
    usual = {"method": "collocation", "basis": {"count": 32}, "output": {"frames": 2}}
    return {"problem": problem, "quantities": quantities, "grid": grid, **usual, **rest}


def solve(*arguments, **rest):
    """The result, its quantities' values, and its inputs at the nodes."""
    result = rankwave.solve(spec(*arguments, **rest))
    values = {name: each.values for name, each in result.quantities.items()}
    return result, values, result._state.space.nodes


@pytest.mark.parametrize("start", ["averages", "centres"])
def test_a_shocks_position_and_arrival(start):
    asked = {"front": "crossing(u - (a + 1)/2)", "reached": "arrival(at(u, 0.5) > (a + 1)/2)"}
    _, found, inputs = solve(SHOCK, asked, grid={"initial": start})
    speed = (inputs["a"] + 1) / 2
    np.testing.assert_allclose(found["front"], 0.3 + 0.25 * speed, atol=0.15 / 400)
    # Far finer than a step, let alone than the two saved times.
    np.testing.assert_allclose(found["reached"], 0.2 / speed, atol=0.15 / 400)


def sine(x):
    return np.sin(2 * np.pi * x)


FORMS = {
    "at(u, p)": lambda a, p: 1 + a * sine(p - 0.6),
    "at(u*x, 1)": lambda a, p: 1 + a * sine(0.4),
    "integral(u*u)": lambda a, p: 1 + a * a / 2,
    "integral(u*(x > p))": lambda a, p: 1 - p + a * (sine(p - 0.35) - sine(0.65)) / (2 * np.pi),
    "maximum(u) - 2*minimum(u)": lambda a, p: 3 * a - 1,
    "crossing(u - 1)": lambda a, p: 0.1 + 0 * a,
    "crossing(u > 1 + a/2)": lambda a, p: (0.6 + 5 / 12) % 1 + 0 * a,
    "at(u, crossing(u - 1) + 0.25)": lambda a, p: 1 - a,
    "peak(at(u, 0.5))": lambda a, p: 1 + a,
    "peak(-at(u, 0.25 + t))": lambda a, p: -1 - a,
    "total(at(u, 0))/t": lambda a, p: 1 + a * (sine(0.85) - 1) / (1.2 * np.pi),
    "arrival(at(u, 0.5) >= 1.25)": lambda a, p: np.arcsin(0.25 / a) / (2 * np.pi),
    "arrival(at(u, 0.5) > 1.25 and not t < 0.2)": lambda a, p: 0.2 + 0 * a,
    "arrival(total(integral(u)) > p/2)": lambda a, p: p / 2,
    "arrival(a > 0) + 2*p": lambda a, p: 2 * p,
}


@pytest.mark.parametrize("method", ["collocation", "galerkin", "adaptive-bug"])
def test_every_function_on_a_travelling_wave(method):
    asked = {f"q{k}": formula for k, formula in enumerate(FORMS)}
    basis = {"points": 4, "degree": 1} if method == "galerkin" else {"count": 16}
    _, found, inputs = solve(WAVE, asked, 1002, method=method, basis=basis)
    for values, (formula, exact) in zip(found.values(), FORMS.items(), strict=True):
        np.testing.assert_allclose(values, exact(**inputs), atol=1e-3, err_msg=formula)


@pytest.mark.parametrize("method", ["galerkin", *LOW_RANK])
def test_a_gauge_in_water_by_every_method(method):
    asked = {"high": "peak(at(eta, 60))", "fast": "peak(at(u, 60))"}
    result, found, inputs = solve(DAM, asked, 200, method=method, basis={"degree": 4})
    h, u = riemann.shallow_water((inputs["depth"], 0), (1, 0), 2, 9.81)
    rings = any("rings behind shocks" in warning for warning in result.warnings)
    assert rings == (method == "projector-splitting")
    assert np.allclose(found["high"], h, rtol=0.04) == (not rings)
    assert rings or np.allclose(found["fast"], u, atol=0.16)


def test_the_statistics_of_a_quantity():
    result, *_ = solve(SHOCK, {"front": "crossing(u - (a + 1)/2)"}, basis={"count": 256})
    front = result.quantities["front"]
    assert (front.mean, front.std) == pytest.approx((0.675, 0.125 / 12**0.5), abs=1e-4)
    np.testing.assert_allclose(front.quantiles([0.1, 0.5]), [0.625, 0.675], atol=5e-4)
    assert front.exceedance(0.7) == pytest.approx(0.3, abs=5e-3)
    assert (front.missing, front.weights.sum(), result.warnings) == (0, 1, [])


def test_a_gauss_rule_gives_probabilities_between_its_nodes():
    result, *_ = solve(SHOCK, {"mass": "integral(u)"}, basis={"points": 5})
    mass = result.quantities["mass"]
    threshold = 0.3 * 2.3 + 0.7 + 0.125 * (2.3**2 - 1)
    assert mass.exceedance(threshold) == pytest.approx(0.2, abs=1e-3)
    assert mass.quantiles([0.8])[0] == pytest.approx(threshold, abs=1e-3)


@pytest.mark.parametrize("basis", [{"count": 256}, {"points": 64}])
def test_a_wave_that_may_never_arrive(basis):
    late = "arrival(at(u, 0.7) > level)"
    asked = {"late": late, "compared": f"{late} > 9", "never": "crossing(u)"}
    result, found, _ = solve(SHOCK, asked, basis=basis)
    late, never = result.quantities["late"], result.quantities["never"]
    assert late.missing == pytest.approx(0.7, abs=0.02)
    assert late.mean == pytest.approx(0.8 * np.log(3.5 / 3.2) / 0.3, abs=2e-3)
    assert late.exceedance(0.8 / 3.35) == pytest.approx(0.5, abs=0.08)
    assert late.quantiles([0.5])[0] == pytest.approx(0.8 / 3.35, abs=2e-3)
    np.testing.assert_array_equal(np.isnan(found["compared"]), np.isnan(found["late"]))
    assert never.missing == 1
    assert np.isnan([never.mean, never.std, never.exceedance(0), *never.quantiles()]).all()
    assert any(w.startswith("quantities.late: has no value") for w in result.warnings)


def test_they_change_no_field_and_survive_a_file(tmp_path):
    asked = {"high": "peak(at(u, 0.5))", "mass": "integral(u)"}
    result, *_ = solve(SHOCK, asked, 50, output={"frames": 6})
    np.testing.assert_array_equal(result.mean, solve(SHOCK, {}, 50, output={"frames": 6})[0].mean)
    result.save(tmp_path / "shock.rwr")
    loaded = Result.load(tmp_path / "shock.rwr").quantities
    np.testing.assert_array_equal(loaded["high"].values, result.quantities["high"].values)
    gauge = result.mean_history[:, 24:26].mean(axis=1)
    np.testing.assert_allclose(loaded["high"].series.mean(axis=1), gauge, rtol=1e-12)
    np.testing.assert_allclose(loaded["mass"].series.mean(axis=1), result.mean_history.mean(axis=1))


def test_what_only_a_quantity_uses_is_in_the_id():
    def read(formula, level=1.2, table=(0, 1)):
        tables = {"rating": {"x": [0, 1], "values": table}}
        parameters = {"a": uniform(1.5, 2.5), "level": level, "gauge": uniform(0, 1)}
        problem = SHOCK | {"parameters": parameters, "tables": tables}
        return parse_spec(spec(problem, {"q": formula}))

    formula = "rating(at(u, gauge) - level)"
    assert len({read(formula).id, read(formula, 1.3).id, read(formula, table=(0, 2)).id}) == 3
    assert read("at(u, 0.5)*2").id == read("2*at( u,.5 )", 7).id
    assert read(formula).warnings == []


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"q": "at(u, x)"}, "a position is one number"),
        ({"q": "at(u, 1.5)"}, "the position 1.5 is outside the domain"),
        ({"q": "at(u, a/2)"}, "outside the domain, 0 to 1 at a = "),
        ({"q": "maximum(at(u, 0.5))"}, "over time, write peak"),
        ({"q": "integral(2*at(u, 0.5))"}, "over time, write total"),
        ({"q": "max(u)"}, "for the extreme over space, or peak"),
        ({"q": "arrival(at(u, 0.5) - 1.2)"}, "needs a condition"),
        ({"q": "arrival(at(u, 0.5) == 1.2)"}, "write > or <"),
        ({"q": "crossing(u == 1.2)"}, "write > or <"),
        ({"q": "at(u)"}, "at takes 2 arguments"),
        ({"q": "integral(h)"}, "the fields are u"),
        ({"q": "at(u, levl)"}, "did you mean 'level'"),
        ({"q": "intgral(u)"}, "did you mean 'integral'"),
        ({"q": "2*r", "r": "integral(u)"}, "r is a quantity"),
        ({"a": "integral(u)"}, "choose another name"),
        ({"=cmd": "integral(u)"}, "cannot name a quantity"),
    ],
)
def test_mistakes_are_named(asked, words):
    with pytest.raises(SpecError) as caught:
        parse_spec(spec(SHOCK, asked))
    assert caught.value.field.startswith("quantities.")
    assert words in caught.value.message


def test_a_study_may_vary_what_only_a_quantity_uses():
    base = spec(SHOCK, {"reached": "arrival(at(u, 0.5) > level)"})
    points = expand_study({"base": base, "vary": {"problem.parameters.level": [1.1, 1.3]}})
    assert len({point.spec.id for point in points}) == 2


WINDOWS = {
    "total(at(u, 0.5)*(0.5 < t < 0.501))": lambda a, p: 0.001 * a,
    "total(at(u, 0.5)*(t > p))": lambda a, p: (1 - p) * a,
    "peak(at(u, 0.5)*(p < t < p + 1e-4))": lambda a, p: a,
    "peak(at(u, 0.5)*sin(pi*t))": lambda a, p: a,
    "arrival(at(u, 0.5) > 0 and 0.3 < t < 0.3001)": lambda a, p: 0.3 + 0 * a,
}


@pytest.mark.parametrize(("formula", "exact"), WINDOWS.items())
def test_steps_resolve_what_a_quantity_says_of_time(formula, exact):
    still = WAVE | {"flux": "0", "initial": "a", "t_end": 1}
    result, found, inputs = solve(still, {"q": formula}, 64)
    np.testing.assert_allclose(found["q"], exact(**inputs), rtol=1e-3)
    assert not any(w.startswith("quantities") for w in result.warnings)


@pytest.mark.parametrize(("end", "is_brief"), [(0.301, True), (0.5, False)])
def test_even_steps_warn_of_a_brief_window(end, is_brief):
    asked = {"q": f"total(at(u, 0.5)*(0.3 < t < {end}))", "smooth": "peak(at(u, 0)*sin(t))"}
    result, *_ = solve(WAVE, asked, 100, grid={"initial": "centres"})
    assert any("faster than the 120 steps" in w for w in result.warnings) == is_brief


def test_a_water_hammer_peaks_as_joukowsky_found():
    pipe = {
        "equation": "system",
        "initial": {"p": 0, "v": "a"},
        "flux": {"p": "4*v", "v": "p"},
        "boundary": {"left": "outflow", "right": "wall"},
    }
    _, found, inputs = solve(SHOCK | pipe, {"high": "peak(at(p, 1))"}, 50)
    np.testing.assert_allclose(found["high"], 2 * inputs["a"], rtol=1e-6)


@pytest.mark.parametrize(("speed", "overshoot", "warns"), [(0.4, 0.004, False), (2, 0.05, True)])
def test_a_bore_at_a_gate_overshoots_little_or_says_so(speed, overshoot, warns):
    channel = {
        "equation": "shallow-water",
        "t_end": 0.1,
        "initial": {"h": 1, "u": f"{speed}*a"},
        "boundary": {"left": "outflow", "right": "wall"},
    }
    result, found, inputs = solve(SHOCK | channel, {"high": "peak(at(h, 1))"}, 100)
    h, _ = riemann.shallow_water((1, speed * inputs["a"]), (1, -speed * inputs["a"]), 0, 9.81)
    np.testing.assert_allclose(found["high"] - 1, h - 1, rtol=overshoot)
    assert any("strong shock" in warning for warning in result.warnings) == warns


@pytest.mark.parametrize(
    ("asked", "is_off"), [("at(p/rho, 1)", True), ("at(p/rho, 0.9)", False), ("at(p, 1)", False)]
)
def test_gas_that_a_shock_overheats_at_a_wall_says_so(asked, is_off):
    tube = {"equation": "euler", "t_end": 0.3, "initial": {"rho": 1, "u": 2, "p": 1}}
    tube["boundary"] = {"left": "dirichlet", "right": "wall"}
    result = rankwave.solve(spec(tube, {"q": asked}, 200))
    shock = 1.2 + np.sqrt(1.2**2 + 1.4)  # its speed through the gas
    exact = (1 + 2 * shock) * ((shock - 2) / shock if "rho" in asked else 1)
    assert (abs(result.quantities["q"].mean / exact - 1) > 0.02) == is_off
    assert any("too hot" in warning for warning in result.warnings) == is_off


@pytest.mark.parametrize(
    "smooth",
    [
        {"initial": {"h": "1 + a*exp(-(x - 5)^2)/2"}, "t_end": 0.2},
        {"initial": {"eta": "a/2", "hu": 0.1}, "bed": "0.5*exp(-(x - 5)^2)"},
        {"initial": {"eta": "a/2"}, "bed": "0.5*(x > 5)"},
        {"equation": "euler", "initial": {"rho": "where(x < 5, a, 1)", "u": 1, "p": 1}},
    ],
    ids=["hump of water", "hump in the bed", "step in the bed", "contact"],
)
def test_what_is_steep_on_a_coarse_grid_is_no_strong_shock(smooth):
    problem = SHOCK | {"equation": "shallow-water", "domain": [0, 10], "t_end": 0.1} | smooth
    result, *_ = solve(problem, {"fastest": "peak(maximum(u))"}, 30)
    assert not any("strong shock" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["collocation", "galerkin"])
def test_an_input_named_e_is_not_eulers_number(method):
    problem = {"flux": "0*u", "initial": "x", "t_end": 0.1, "parameters": {"e": uniform(0.2, 0.4)}}
    result, *_ = solve(
        problem, {"there": "peak(at(u, e))"}, 20, method=method, basis={"points": 12}
    )
    assert result.quantities["there"].mean == pytest.approx(0.3)


def test_the_datas_range_says_nothing_of_a_map():
    result, *_ = solve(SHOCK, {"tenfold": "peak(10*u)"}, 50, method="galerkin", basis={"degree": 2})
    assert "all error" in exceedance_body(result, 2.5).caveats[0]
    assert "data's range" in result_body(result).caveats[-1]
    assert not exceedance_body(result["tenfold"], 18).caveats
    assert not result_body(result["tenfold"]).caveats


@pytest.mark.parametrize("method", ["galerkin", "adaptive-bug", "cur"])
def test_projected_methods_read_a_lone_gauge_and_warn_of_a_strong_shock(method):
    problem = {
        "equation": "shallow-water",
        "domain": [0, 10],
        "t_end": 0.3,
        "initial": {"h": "where(x < 5, a, 1)"},
        "parameters": {"a": {"dist": "uniform", "low": 5, "high": 5.2}},
    }
    basis = {"count": 32} if method == "cur" else {"degree": 3}
    spec = {"problem": problem, "method": method, "basis": basis, "grid": {"cells": 60}}
    result = rankwave.solve(spec | {"quantities": {"upstream": "peak(at(h, 1))"}})
    assert result.quantities["upstream"].mean == pytest.approx(5.1, abs=0.01)
    assert any("strong shock" in warning for warning in result.warnings)

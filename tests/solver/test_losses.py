"""A run says what its cells, steps and basis lose of the data, and a sound one says nothing."""

import pytest

import rankwave
from rankwave.solver.audit.losses import data_warnings
from rankwave.spaces import space_for
from rankwave.spec import parse_spec
from rankwave.spec.presets import PRESETS
from tests.solver.cases import uniform

UNIT = uniform(0, 1)
NORMAL = {"dist": "normal", "mean": 0, "std": 1}
INFLOW_PULSE = {"left": "0.1 < t < 0.1005", "right": "outflow"}
MODES = " + ".join(f"z{k}*sin({k}*pi*x)" for k in range(1, 21))


def lognormal(sigma):
    return {"dist": "lognormal", "mu": 0, "sigma": sigma}


def case(initial, grid=None, basis=None, **rest):
    inputs = {name: rest.pop(name) for name in list(rest) if len(name) <= 3 and name != "bed"}
    problem = {"initial": initial, "t_end": 1, "parameters": inputs, **rest}
    return {"problem": problem, "grid": grid or {}, "basis": basis or {}}


def warnings_of(data, steps=1000):
    spec = parse_spec(data)
    return " ".join(data_warnings(spec, space_for(spec), steps))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (case("0", boundary=INFLOW_PULSE), ["boundary.left", "instead of 0.0005", "averages"]),
        (
            case("0.2 < x < 0.2005", flux="u", viscosity=0.001, t_end=0.3),
            ["x = 0.2008", "0 instead of 0.0005", "averages"],
        ),
        (
            case("0.2005 < x < 0.201", flux="u", viscosity=0.001, t_end=0.3),
            ["0.00167 instead of 0.0005"],
        ),
        (case("a < 0.004", a=UNIT), ["mean of 0 instead of 0.004", "basis.degree"]),
        (
            case("a", flux="u", t_end=0.01, a=lognormal(2)),
            ["5% quantile of -1.69 instead of 0.037", "50% quantile of 2.8", "basis.degree"],
        ),
    ],
)
def test_a_run_warns_with_the_amount_and_the_setting(data, words):
    warnings = " ".join(rankwave.solve(data).warnings)
    assert [word for word in words if word not in warnings] == []


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (case("sin(10*pi*x) + (0.2 < x < 0.2005)"), "near x = 0.2008"),
        (case("exp(-((x - 0.3)/1e-5)^2)"), "0 instead of 1.77e-05"),
        (case("a < x < a + 0.0005", a=uniform(0.2, 0.4)), "instead of 0.0005"),
        (case("0.2 < x < 0.2042"), "0.005 instead of 0.0042"),
        (case("x < 0.0004"), "0 instead of 0.0004"),
        (case("sin(1200*pi*x)"), "100% of its variation"),
        (case("sin(1180*pi*x)", grid={"initial": "averages"}), "Raise grid.cells"),
        (case("0", boundary={"left": "sin(2000*pi*t)"}), "too short for 1000 steps"),
        (case("0", source="(0.2 < x < 0.2005)*t - u"), "problem.source"),
        (case("b + (a < 0.004)", a=UNIT, b=UNIT), "variance of 0.083"),
        (case("0.5 < a < 0.50001", a=UNIT), "variance of 0 instead of 1e-05"),
        (case("a < 0.004 and b < 0.004", a=UNIT, b=UNIT), "0 instead of 1."),
        (case("a + b < 0.005", a=UNIT, b=UNIT), "variance of 0 instead of 1."),
        (case("abs(a - 0.9*b) < 2e-5", a=UNIT, b=UNIT), "variance of 0 instead of"),
        (case("a < 0.004 and 0.4 < x < 0.401", a=UNIT), "0 instead of 0.00398"),
        (case("exp(-((a - 0.4)/1e-4)^2)", a=UNIT), "0 instead of 0.000125"),
        (case("max(0, a - 0.999)", a=UNIT), "0 instead of 5e-07"),
        (case("a > 4", basis={"count": 1024}, a=NORMAL), "0 instead of 3.17e-05"),
        (case("a", basis={"count": 1024}, a=lognormal(1)), "instead of 4.67"),
        (case("a", basis={"kind": "nodal", "points": 2}, a=UNIT), "Raise basis.points"),
        (case("0", boundary={"left": "t*(a < 0.004)"}, a=UNIT), "problem.boundary.left"),
        (case("x", flux="where(a < 0.004, 5, 1)*u", a=UNIT), "problem.flux"),
        (case({"h": "1 + (a < 0.004)"}, equation="shallow-water", a=UNIT), "problem.initial.h"),
        (case({"eta": "2"}, equation="shallow-water", bed="x*(a < 0.004)", a=UNIT), "problem.bed"),
    ],
)
def test_each_kind_of_loss_is_named(data, words):
    assert words in warnings_of(data)


@pytest.mark.parametrize(
    "data",
    [
        *(preset.data for preset in PRESETS.values()),
        case("x < 0.333", grid={"cells": 32}),
        case("x < 0.0512", grid={"cells": 100}),
        case("0.203 < x < 0.416", grid={"cells": 100}),
        case("sin(2*pi*x)", grid={"cells": 8}),
        case("sin(100*pi*x)"),
        case("abs(x - 0.5)", grid={"cells": 20}),
        case("1e5 + sin(x)^2 + cos(x)^2"),
        case("0.2 < x < 0.2005", grid={"initial": "averages"}),
        case("0", boundary={"left": "t > 0"}),
        case(
            "0",
            boundary={"left": "1 + tanh(60*(a*t - 1))"},
            a=uniform(0.5, 1.5),
            basis={"count": 256},
        ),
        case("1", boundary={"left": "1 + a*sin(20*t)*(t < 0.4321)"}, a=UNIT),
        case("where(x < a, 2, 1)", a={"dist": "normal", "mean": 0.4, "std": 0.05}),
        case("tanh((x - a)/0.02)", a=uniform(0.3, 0.7)),
        case("a", a=lognormal(1)),
        case("a", basis={"kind": "nodal"}, a=lognormal(2)),
        case("a", basis={"count": 1024, "sampler": "random"}, a=NORMAL),
        case("sin(x)", flux="a*u", basis={"count": 64}, a=lognormal(1)),
        case("a < 0.004", basis={"count": 2**14}, a=UNIT),
        case(MODES, **{f"z{k}": NORMAL for k in range(1, 21)}),
    ],
)
def test_a_well_resolved_run_gets_no_warning(data):
    assert warnings_of(data) == ""


def test_steps_that_follow_the_data_lose_none():
    assert warnings_of(case("0", boundary=INFLOW_PULSE), steps=None) == ""

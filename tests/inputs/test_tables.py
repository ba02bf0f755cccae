import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import rankwave
from rankwave.accuracy.cost import estimate
from rankwave.formula.bounds import bounds
from rankwave.schemes.averaging.averages import cell_averages
from rankwave.schemes.averaging.time_mesh import time_breaks
from rankwave.spec import parse_spec
from tests.inputs.cases import BASES, NORMAL, centres, problem_of, solved, still
from tests.spec.cases import UNIT, refusal

RAMP = {"x": [0.25, 0.5, 0.75], "values": [1, 3, 2]}


def noisy(rows, seed=0):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.uniform(-0.1, 1.1, rows))
    return {"x": x, "values": np.sin(7 * x) + rng.normal(0, 0.3, rows)}


def test_a_table_is_linear_between_its_points_and_level_beyond():
    result = solved("a*s(x)", {"a": 2}, cells=16, tables={"s": RAMP})
    assert result.mean == pytest.approx(2 * np.interp(centres(16), *RAMP.values()))


def test_bounds_are_the_true_range():
    table, rng = noisy(300), np.random.default_rng(1)
    start, stop = np.sort(rng.uniform(-0.3, 1.3, (2, 200)), axis=0)
    formula = problem_of("s(x)", {}, tables={"s": table}).start["u"]
    for a, b, low, high in zip(
        start, stop, *bounds(formula, {}, {"x": (start, stop)}), strict=True
    ):
        values = np.interp(np.clip([a, b, *table["x"]], a, b), *table.values())
        assert (low, high) == (values.min(), values.max())


@pytest.mark.parametrize(("text", "rows"), [("a*s(1 - x)", 100_000), ("max(a*s(1 - x), -9)", 5000)])
def test_cell_averages_are_exact(text, rows):
    table, edges, a = noisy(rows), np.linspace(0, 1, 51), np.array([1.0, 2.0])
    formula = problem_of(text, {"a": UNIT}, tables={"s": table}).start["u"]
    x = np.union1d(table["x"], edges)
    area = cumulative_trapezoid(np.interp(x, *table.values()), x, initial=0)
    exact = np.diff(area[np.searchsorted(x, edges)])[::-1] * 50
    assert cell_averages(formula, edges, {"a": a}) == pytest.approx(np.outer(a, exact), abs=1e-10)


def test_the_estimate_counts_the_rows_that_each_sample_averages():
    def seconds(text):
        data = still(text, {"a": UNIT}, sections=BASES["samples"], tables={"s": noisy(50_000)})
        return estimate(parse_spec(data | {"grid": {"initial": "averages"}})).seconds

    assert seconds("a*s(x)") < 1 < 10 < seconds("max(a, s(x))")


def test_a_table_that_an_input_shifts_is_averaged_too():
    spike = {"x": [0, 1e-4, 2e-4], "values": [0, 1, 0]}
    formula = problem_of("s(x - a)", {"a": UNIT}, tables={"s": spike}).start["u"]
    averages = cell_averages(formula, np.linspace(0, 1, 21), {"a": np.array([0.123, 0.7])})
    assert averages.mean(axis=1) == pytest.approx(1e-4, rel=1e-6)


@pytest.mark.parametrize("method", ["collocation", "adaptive-bug"])
def test_a_long_record_loses_no_peak_and_takes_few_steps(method):
    t = np.linspace(0, 1, 100_000)
    flow = 1 + np.random.default_rng(0).normal(0, 0.5, len(t))
    flow[31_415] = 2e4
    ends = {"left": "a*q(t)", "right": "outflow"}
    problem = {
        "flux": "u",
        "domain": [0, 2],
        "boundary": ends,
        "tables": {"q": {"t": t, "values": flow}},
    }
    data = still(
        "0",
        {"a": UNIT},
        100,
        {"method": method, "basis": {"points": 3, "kind": "nodal"}},
        **problem,
    )
    result = rankwave.solve(data)
    assert result.mean.sum() / 50 == pytest.approx(np.trapezoid(flow, t) / 2, rel=1e-9)
    assert result.steps < 400


def test_noise_sets_no_steps_and_a_spike_in_it_does():
    t = np.linspace(0, 1, 100_000)
    flow = np.sin(3 * t) + np.random.default_rng(0).normal(0, 0.02, len(t))
    flow[70_000] += 1
    formula = problem_of("q(x)", {}, tables={"q": {"t": t, "values": flow}}).scope.expression(
        "q(t)"
    )
    times, _ = time_breaks([formula], 1.0, {}, 1, 0.03)
    assert len(times) < 300
    assert np.interp(times, t, flow).max() > flow.max() - 0.2


@pytest.mark.parametrize("scheme", ["rusanov", "muscl"])
def test_a_flux_from_a_table_moves_a_shock_at_its_chords_speed(scheme):
    flux = {"x": [0, 0.5, 1, 2], "values": [0, 0.1, 0.5, 2]}
    data = still("where(x < 0.2, 1, 0)", {}, tables={"f": flux}, flux="f(u)")
    result = rankwave.solve(data | {"grid": {"cells": 200, "scheme": scheme}})
    assert result.mean.mean() == pytest.approx(0.7, abs=1e-4)
    assert np.abs(result.mean - (result.x < 0.7)).mean() < 0.02


def test_a_rating_curve_sets_the_depth_that_passes_the_inflow():
    rating = {"x": [0.5, 1, 1.5, 3], "values": [0.1, 0.4, 1.2, 5]}
    ends = {"left": {"hu": 0.8}, "right": {"hu": "rating(h)"}}
    problem = {"equation": "shallow-water", "initial": {"h": 1}, "t_end": 30, "boundary": ends}
    data = {"problem": problem | {"tables": {"rating": rating}}, "method": "collocation"}
    assert rankwave.solve(data | {"grid": {"cells": 16}}).mean == pytest.approx(1.25, rel=1e-3)


def test_the_numbers_make_the_id():
    def id_of(table, **others):
        return parse_spec(still("s(x)", {}, tables={"s": table, **others})).id

    falling = {key: np.array(column[::-1], dtype=float) for key, column in RAMP.items()}
    assert id_of(RAMP) == id_of(falling) == id_of(RAMP, unused=RAMP)
    assert id_of(RAMP) != id_of(RAMP | {"values": [1, 3, 2.000001]})


def test_a_table_that_is_not_met_gets_a_warning():
    tables = {"s": RAMP, "q": RAMP}
    unused, beside = parse_spec(
        still("a*s(x)", {"a": UNIT}, tables=tables, domain=[10, 20])
    ).warnings
    assert "tables.q: no formula calls" in unused
    assert "is called from 10 to 20" in beside


@pytest.mark.parametrize(
    ("initial", "tables", "words"),
    [
        ("s(x)", {"s": RAMP | {"x": [0, 1, 1]}}, "s.x: row 3 repeats the x of row 2"),
        ("s(x)", {"s": {"x": [0, 2, 1, 3], "values": [1] * 4}}, "row 3 has x = 1, after 2"),
        ("s(x)", {"s": RAMP | {"values": [0, 1]}}, "2 for 3 x"),
        ("s(x)", {"s": RAMP | {"values": [0, np.nan, 1]}}, "s.values: row 2 is a gap"),
        ("s(x)", {"s": {"x": [0], "values": [1]}}, "two rows"),
        ("s(x, x)", {"s": RAMP | {"y": [0, 1]}}, "3 for 3 x by 2 y"),
        ("s(x, x)", {"s": RAMP}, "s takes 1 argument"),
        ("s", {"s": RAMP}, "call it, as s(x)"),
        ("survy(x)", {"survey": RAMP}, "did you mean 'survey'"),
        ("x", {"sin": RAMP}, "a word of the formulas"),
        ("x", {"a": RAMP}, "a parameter too"),
        ("x", {"u": RAMP}, "reserved"),
        ("x", {"s": {"file": __file__}}, "s.file: no path is opened here"),
        ("x", [RAMP], "tables by name"),
    ],
)
def test_mistakes_are_named(initial, tables, words):
    assert words in str(refusal(still(initial, {"a": NORMAL}, tables=tables)))


@pytest.mark.parametrize(("end", "warns"), [(20, True), (2000, False)])
def test_kilometres_on_a_domain_in_metres_are_noticed(end, warns):
    tables = {"z": {"x": [0, end], "values": [1, 2]}}
    problem = {"initial": "z(x)", "domain": [0, 20000], "t_end": 1, "tables": tables}
    found = rankwave.Spec(problem=problem).warnings
    assert any("check the units" in warning for warning in found) == warns

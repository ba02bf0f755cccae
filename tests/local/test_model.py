"""`rankwave.model`: a spec's quantities as a function of its inputs."""

import pickle

import numpy as np
import pandas
import pytest
from scipy.stats import qmc

import rankwave
from rankwave.result.quantity_views import sample_inputs
from rankwave.solver.ensemble import batches
from rankwave.spec import with_changes
from tests.solver.cases import uniform
from tests.support.specs import accurate, blow_up, cheap, dam_break, pond, shock

EVEN_STEPS = cheap({"method": "collocation", "quantities": {"top": "peak(at(u, 0.5))"}})
WATER = dam_break({"quantities": {"depth": "at(h, 0.5)", "mass": "integral(h)"}})
# u decays as exp(−a·b·t) from a random field, whose integral its terms fix.
MIXED = {
    "problem": {
        "initial": "k",
        "flux": "0",
        "source": "-a*b*u",
        "t_end": 0.5,
        "boundary": "outflow",
        "parameters": {
            "a": {"dist": "lognormal", "mean": 1, "std": 0.2},
            "b": {"dist": "discrete", "values": [1, 2]},
            "k": {"dist": "field", "mean": 3, "std": 0.3, "length": 0.5, "terms": 2},
        },
        "correlation": [["a", "b", 0.8]],
    },
    "quantities": {"left": "integral(u)/integral(k)", "field": "at(k, 0.2)"},
    "grid": {"cells": 64},
    "method": "collocation",
    "basis": {"count": 16},
}


@pytest.mark.parametrize("spec", [EVEN_STEPS, pond(), MIXED], ids=["even", "plane", "mixed"])
def test_at_a_runs_own_inputs_it_gives_that_runs_values(spec):
    result, model = rankwave.solve(spec), rankwave.model(spec)
    assert (model.inputs, model.outputs) == (result.inputs, list(result.quantities))
    expected = np.column_stack([each.values for each in result.quantities.values()])
    np.testing.assert_allclose(model(sample_inputs(result)), expected, rtol=1e-12)


@pytest.mark.parametrize("spec", [EVEN_STEPS, WATER, shock()], ids=["even", "water", "shock"])
def test_no_row_depends_on_the_others_or_on_the_threads(spec, monkeypatch):
    model = rankwave.model(spec, threads=1)
    rows = model.inputs_at(qmc.Sobol(len(model.inputs), scramble=False).random(8))
    alone = np.array([model(row) for row in rows])
    np.testing.assert_array_equal(model(rows), alone)
    monkeypatch.setattr(batches, "_MOST_ENTRIES", 200)
    np.testing.assert_array_equal(rankwave.model(spec, threads=2)(rows[::-1]), alone[::-1])


def test_correlated_inputs_are_given_as_themselves_and_drawn_together():
    model = rankwave.model(MIXED)
    assert (model.inputs, model.outputs) == (["a", "b", "k_1", "k_2"], ["field", "left"])
    rows = np.array([[0.5, 2, 0, 0], [1.5, 1, 1, -1]])
    assert model(rows)[:, 1] == pytest.approx(np.exp([-0.5, -0.75]), rel=1e-3)
    drawn = model.inputs_at(qmc.Sobol(4, seed=0).random(1024))
    assert drawn.mean(axis=0) == pytest.approx([1, 1.5, 0, 0], abs=0.01)
    # A normal score's correlation with the sign of another is ρ√(2/π).
    found = np.corrcoef(np.log(drawn[:, 0]), drawn[:, 1])[0, 1]
    assert found == pytest.approx(0.8 * np.sqrt(2 / np.pi), abs=0.02)


def test_an_accuracy_chooses_the_grid_once_and_a_copy_keeps_it():
    spec = accurate({"quantities": {"top": "maximum(u)"}})
    model = rankwave.model(spec)
    assert model.plan.id == rankwave.solve(spec).plan.id
    assert model([[0.25], [0.35]]) == pytest.approx(np.array([[1.25], [1.35]]), abs=2e-3)
    assert pickle.loads(pickle.dumps(model))([0.3]) == model([0.3])


def test_named_columns_are_read_by_name():
    model = rankwave.model(EVEN_STEPS)
    table = pandas.DataFrame({"x0": [0.4, 0.6], "other": "text", "uR": [2, 3]})
    np.testing.assert_array_equal(model(table), model([[2, 0.4], [3, 0.6]]))
    assert model(np.empty((0, 2))).shape == (0, 1)


def test_a_row_that_diverges_is_nan_and_spares_the_others():
    model = rankwave.model(blow_up())
    with pytest.warns(RuntimeWarning, match=r"NaN in 1 of 3 rows \(1\)\. The run diverged"):
        found = model([[0.25], [1.5], [0.5]])[:, 0]
    assert found == pytest.approx([1 / 3, np.nan, 1], rel=0.01, nan_ok=True)
    with pytest.raises(rankwave.DivergenceError, match=r"a = 1\.5"):
        model([1.5], strict=True)


def test_a_row_outside_its_law_is_solved_with_a_warning():
    with pytest.warns(RuntimeWarning, match=r"a is outside its law's range, 1\.5 to 2, in 1 of 2"):
        assert rankwave.model(WATER)([[2], [3]])[:, 1] == pytest.approx([1.5, 2], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"equation": "shallow-water", "initial": {"h": "a"}}, "depth is negative"),
        ({"initial": "sqrt(a)"}, "not finite"),
        ({"initial": "x", "viscosity": "0.01*a"}, "negative"),
        ({"initial": "x", "flux": "sqrt(a)*u"}, "not finite"),
    ],
)
def test_a_row_that_is_not_physical_is_nan(changes, words):
    problem = {"t_end": 0.01, "parameters": {"a": uniform(1, 2)}, **changes}
    field = "h" if "equation" in changes else "u"
    spec = {"problem": problem, "grid": {"cells": 8}, "method": "collocation"}
    model = rankwave.model(spec | {"quantities": {"mass": f"integral({field})"}})
    with pytest.warns(RuntimeWarning) as caught:
        assert np.isnan(model([[1.5], [-1]])[:, 0]).tolist() == [False, True]
    assert words in str(caught[-1].message)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ([1, 2, 3], r"uR, x0, not the shape \(3,\)"),
        (np.ones((2, 5)), r"not the shape \(2, 5\)"),
        ([[2, 0.5], [2]], "real numbers"),
        ([["2", "a"]], "real numbers"),
        ([[2, 0.5j]], "real numbers"),
        ([[2, 0.5], [2, np.nan]], "x0 is not finite in row 1"),
        ({"uR": [2]}, "none named x0"),
    ],
)
def test_what_is_no_table_of_inputs_is_refused(inputs, words):
    with pytest.raises(rankwave.RankwaveError, match=words):
        rankwave.model(EVEN_STEPS)(inputs)


def test_a_spec_needs_inputs_and_outputs():
    with pytest.raises(rankwave.SpecError, match="needs outputs"):
        rankwave.model(pond({"quantities": {"high": "peak(h)"}}))
    with pytest.raises(rankwave.SpecError, match="needs inputs"):
        rankwave.model(with_changes(WATER, {"problem.parameters.a": 2}))

"""Low rank from a few samples and a few cells."""

import numpy as np
import pytest
from scipy.linalg import qr

import rankwave
from rankwave.errors import SpecError
from rankwave.skeleton.cross import HELD_OUT, Cross
from rankwave.skeleton.picks import informative
from rankwave.spec.presets import PRESETS
from tests.solver import dense
from tests.solver.cases import changed, solve, uniform

FIELD = changed(PRESETS["random-field"].data, grid__cells=100, basis__count=256, output__frames=3)
WAVES = {
    "problem": {
        "equation": "shallow-water",
        "domain": [[0, 2], [0, 1]],
        "t_end": 0.1,
        "bed": "0.2*a*exp(-8*(x - 1)^2 - 8*(y - 0.4)^2)",
        "initial": {"eta": "1 + 0.05*b*cos(pi*x)*cos(pi*y) + 0.02*c*cos(pi*x)"},
        "boundary": "wall",
        "parameters": {name: uniform(0.5, 1.5) for name in "abc"},
    },
    "grid": {"cells": 16},
    "basis": {"count": 128},
    "output": {"frames": 11},
}


def variance_error(result, full):
    return np.abs(result.variance - full.variance).sum() / full.variance.sum()


def by_cur(spec, **settings):
    return rankwave.solve({**spec, "method": {"name": "cur", **settings}})


def in_full(spec):
    return rankwave.solve({**spec, "method": "collocation"})


def test_the_first_picks_are_the_pivots_of_a_qr_and_the_rest_add_the_most():
    functions = qr(np.random.default_rng(1).standard_normal((60, 6)), mode="economic")[0].T
    picked = informative(functions, 9)
    assert picked[:6].tolist() == qr(functions, pivoting=True)[2][:6].tolist()
    for count in (6, 7, 8):
        sets = (functions[:, [*picked[:count], place]] for place in range(60))
        volumes = np.array([np.linalg.det(each @ each.T) for each in sets])
        volumes[picked[:count]] = 0
        assert picked[count] == volumes.argmax()


@pytest.mark.parametrize("scheme", ["rusanov", "muscl"])
def test_it_is_the_dense_algorithm_on_the_same_picks(scheme, monkeypatch):
    picks, rebuilt = [], Cross.rebuilt

    def noting(self, columns, rows):
        found = rebuilt(self, columns, rows)
        picks.append((self.nodes, self._weights, self._cells.places))
        return found

    monkeypatch.setattr(Cross, "rebuilt", noting)
    spec = changed(FIELD, grid__scheme=scheme, problem__viscosity=0.002)
    result = by_cur(spec, rank=8)
    inputs, values = result.realisations(256)
    plain = dense.Dense({**spec, "problem": {**spec["problem"], "domain": (0, 1)}}, inputs)
    Y = dense.cur(plain.Y0, 8, *picks[-plain.steps - 1])
    for step, chosen in enumerate(picks[-plain.steps :]):
        Y = dense.cur(Y + plain.D(Y, step * plain.dt), 8, *chosen)
    assert result.steps == plain.steps
    np.testing.assert_allclose(values, (Y @ plain.table.T).T, atol=1e-8)
    assert all(len(cells) < 20 and nodes.max() < 256 - HELD_OUT for nodes, _, cells in picks)


def test_it_converges_to_collocation_by_rank_and_by_tolerance():
    full = in_full(FIELD)
    for settings, most in [({"rank": 12}, 1e-2), ({"rank": 24}, 1e-4), ({"rank": 70}, 1e-9)]:
        assert variance_error(by_cur(FIELD, **settings), full) < most
    loose, tight = (by_cur(FIELD, tolerance=tolerance) for tolerance in (1e-3, 1e-7))
    assert variance_error(loose, full) < 1e-2
    assert variance_error(tight, full) < 1e-5
    assert loose.rank < tight.rank
    assert abs(tight.mass_drift) < 1e-7
    assert not tight.warnings


def test_a_system_on_a_rectangle_with_an_uncertain_bed():
    full, result = in_full(WAVES), by_cur(WAVES, tolerance=1e-5)
    assert all(variance_error(result[name], full[name]) < 2e-3 for name in full.fields)
    assert result.rank < 25


def test_a_certain_start_gains_the_rank_that_a_rare_source_brings():
    problem = {
        "initial": "1",
        "source": "where(a > 0.98, 5, 0)*exp(-400*(x - 0.7)^2)",
        "t_end": 0.1,
        "parameters": {"a": uniform(0, 1)},
    }
    spec = {"problem": problem, "grid": {"cells": 64}, "basis": {"count": 512}}
    result = by_cur(spec, tolerance=1e-6)
    assert (result.ranks[0], result.rank) == (1, 2)
    assert variance_error(result, in_full(spec)) < 0.01


@pytest.mark.parametrize("count", [1, 7])
def test_a_few_samples_are_all_stepped_in_full(count):
    spec = changed(FIELD, basis__count=count, method__rank=1)
    np.testing.assert_allclose(by_cur(spec, rank=count).mean, in_full(spec).mean, atol=1e-10)


def test_a_solution_that_is_zero_stays_so():
    result = by_cur(changed(FIELD, problem__initial="0*a1"), rank=4)
    assert not result.mean.any()
    assert result.held_out.distance == 0


def test_it_says_when_the_rank_is_capped():
    assert "max_rank = 5" in by_cur(FIELD, tolerance=1e-8, max_rank=5).warnings[0]


def test_implicit_diffusion_is_refused():
    with pytest.raises(SpecError, match=r"set grid\.diffusion to explicit"):
        solve(FIELD, method__name="cur", problem__viscosity=0.1, grid__diffusion="implicit")

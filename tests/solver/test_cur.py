"""Low rank from a few samples and a few cells."""

import io
import tracemalloc

import numpy as np
import pytest
from scipy.linalg import qr

import rankwave
from rankwave.errors import SpecError
from rankwave.result import states
from rankwave.schemes import discretisation
from rankwave.skeleton.cross import Cross
from rankwave.skeleton.picks import informative
from rankwave.skeleton.sizes import HELD_OUT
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


@pytest.fixture
def as_if_large(monkeypatch):
    """Call it to have a small run take the ways that spare a large one its cells × samples."""
    modules = (states, discretisation)
    return lambda: [monkeypatch.setattr(module, "DENSE_ENTRIES", 0) for module in modules]


def test_what_it_spares_a_large_run_changes_no_answer(as_if_large):
    quantities = {
        "crest": "peak(at(eta, 0.43, 0.71)*(1 + t))",
        "corner": "at(u + v*x, 0, 0.98)",
        "energy": "total(integral(hu^2*(x > 0.7)*y))",
        "volume": "integral(h)",
        "raised": "integral(eta > 1.02)",
        "highest": "maximum(eta)",
        "deepest": "peak(h)",
    }
    spec = {**changed(WAVES, grid__cells=12, output__frames=2), "quantities": quantities}
    plain = by_cur(spec, rank=14)
    velocity = plain["u"].variance
    as_if_large()
    spared = by_cur(spec, rank=14)
    for name, quantity in plain.quantities.items():
        found = spared.quantities[name].values
        np.testing.assert_allclose(found, quantity.values, atol=1e-4 * quantity.std, err_msg=name)
    np.testing.assert_allclose(spared["deepest"].mean, plain["deepest"].mean)
    assert spared["u"].rank > 14
    np.testing.assert_allclose(spared["u"].variance, velocity, atol=1e-5 * velocity.max())


@pytest.mark.parametrize("is_large", [False, True])
def test_its_sobol_indices_are_those_of_collocation(is_large, as_if_large):
    spec = {
        "problem": {
            "initial": "1 + a*sin(2*pi*x) + b*c*cos(4*pi*x)",
            "boundary": "periodic",
            "t_end": 0.1,
            "parameters": {"a": uniform(0.1, 0.4), "b": uniform(0, 0.2), "c": uniform(-1, 1)},
        },
        "grid": {"cells": 48, "scheme": "muscl"},
        "basis": {"count": 512},
        "quantities": {"gauge": "peak(at(u, 0.999))"},
        "output": {"frames": 2, "sensitivity": True},
    }
    full = in_full(spec)
    if is_large:
        as_if_large()
    result = by_cur(spec, tolerance=1e-6)
    assert variance_error(result, full) < 1e-3
    assert result.held_out.distance < 1e-2
    assert abs(result.mass_drift) < 1e-6
    for found, exact in ((result, full), (result.quantities["gauge"], full.quantities["gauge"])):
        for name in "abc":
            np.testing.assert_allclose(found.sobol_first[name], exact.sobol_first[name], atol=2e-3)
            np.testing.assert_allclose(found.sobol_total[name], exact.sobol_total[name], atol=2e-3)
    reaches = [np.ptp(each.sobol_total_interval["b"], axis=0).mean() for each in (result, full)]
    assert reaches[0] == pytest.approx(reaches[1], rel=0.2)


def test_nothing_in_a_run_looks_at_every_cell_of_every_sample():
    """One such pass would be over 4e9 entries: far more than all that the run does."""
    cells, count = 2**16, 2**16
    problem = {
        "initial": "1 + a*sin(2*pi*x) + b*cos(2*pi*x)",
        "boundary": "periodic",
        "t_end": 0.4 / cells,
        "parameters": {"a": uniform(0, 0.3), "b": uniform(0, 0.4)},
    }
    spec = {"problem": problem, "grid": {"cells": cells}, "basis": {"count": count}}
    spec |= {"quantities": {"q": "at(u, 0.25) + integral(u)"}, "output": {"frames": 2}}
    tracemalloc.start()
    result = by_cur(spec, rank=3)
    result.save(io.BytesIO())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 200 * (cells + count)
    assert not result.warnings
    assert result.steps == 2
    assert result.quantities["q"].mean == pytest.approx(2.15, abs=1e-4)
    assert result._summary.extremes[0] == pytest.approx([0.5, 1.5], abs=3e-3)

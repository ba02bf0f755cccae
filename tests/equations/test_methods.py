"""Every method on every equation and basis, beside collocation and a plain dense code."""

import io

import numpy as np
import pytest
import xarray

import rankwave
from rankwave import Result, SpecError
from rankwave.result import export
from tests.equations.cases import DAM, SOD, distance, gas, run, water
from tests.solver import dense
from tests.solver.cases import LOW_RANK, uniform

INPUTS = {"parameters": {"a": uniform(0.8, 1.2)}, "t_end": 0.05, "boundary": "periodic"}
BUMP = "1 + 0.2*exp(-40*a*(x - 0.4*a)**2)"
SMOOTH = {
    "scalar": {"initial": BUMP, "flux": "(a + 0.2*sin(2*pi*x))*u*u", "source": "-a*u"},
    "shallow-water": water(initial={"eta": BUMP}, bed="0.1*a*sin(2*pi*x)", manning="0.1*a"),
    "euler": gas(initial={"rho": BUMP, "u": "a", "p": f"3*({BUMP})"}, gamma="0.4 + a"),
    "system": {
        "equation": "system",
        "initial": {"p": f"1e5*({BUMP})", "v": 0},
        "flux": {"p": "4e5*a*v", "v": "1e-5*p"},
        "viscosity": "0.001*a",
    },
}
BASES = {"modal": {"degree": 7}, "nodal": {"kind": "nodal", "points": 8}, "samples": {"count": 32}}
PAIRS = [("galerkin", "modal"), *((name, basis) for name in LOW_RANK for basis in BASES)]


def beside_collocation(problem, cells, method, basis):
    """The largest relative distance of any field's mean or variance."""
    rank = {"rank": 7} if method != "galerkin" else {}
    result = run(problem, cells, {"name": method, **rank}, BASES[basis])
    plain = run(problem, cells, basis=BASES["samples" if basis == "samples" else "nodal"])
    assert not any("limited" in warning for warning in result.warnings)
    return max(
        distance(getattr(result[field], moment), getattr(plain[field], moment))
        for field in result.fields
        for moment in ("mean", "variance")
    )


@pytest.mark.parametrize(("method", "basis"), PAIRS)
@pytest.mark.parametrize("equation", SMOOTH)
def test_it_comes_to_what_collocation_does(equation, method, basis):
    problem = SMOOTH[equation] | INPUTS
    coarse = beside_collocation(problem, 64, method, basis)
    if method in LOW_RANK[:2]:  # They are first order in time.
        assert beside_collocation(problem, 256, method, basis) < coarse / 2 < 0.25
    else:
        assert coarse < 0.01


def dense_water(method, times, cells):
    """Rusanov's scheme on a flat and periodic bed, with h and hu stacked in their units."""
    a, weights, table = dense.gauss(INPUTS["parameters"]["a"], 13, 7)
    x, units = (np.arange(cells)[:, None] + 0.5) / cells, np.repeat([1, 4], cells)[:, None]
    h = dense.formula(BUMP, x=x, a=a)
    Y = np.vstack([h, h * a]) / units * weights @ table

    def increment(Y, dt):
        q = (Y * units @ table.T).reshape(2, cells, -1)
        following = np.roll(q, -1, axis=1)
        h, hu = np.stack([q, following], axis=1)
        u, c = hu / h, np.sqrt(9.81 * h)
        roe = np.abs((c * u).sum(0) / c.sum(0)) + np.sqrt(9.81 * h.mean(0))
        speed = np.maximum((np.abs(u) + c).max(0), roe)
        face = np.mean([hu, hu * u + 9.81 * h**2 / 2], axis=1) - speed * (following - q) / 2
        change = dt * cells * (np.roll(face, 1, axis=1) - face)
        return change.reshape(2 * cells, -1) / units * weights @ table

    factors = dense.truncated(Y, 3)
    for dt in np.diff(times):
        Y = Y + increment(Y, dt)
        if method != "galerkin":
            settings = {"name": method, "rank": 3}
            factors = dense.STEPS[method](
                *factors, lambda Y, _=1, dt=dt: increment(Y, dt), settings
            )
            Y = factors[0] @ factors[1] @ factors[2].T
    return Y * units


@pytest.mark.parametrize("method", ["galerkin", *LOW_RANK])
def test_shallow_water_agrees_with_a_dense_code(method):
    problem = water(initial={"h": BUMP, "u": "a"}) | INPUTS
    rank = {} if method == "galerkin" else {"rank": 3}
    grid = {"scheme": "rusanov", "initial": "centres"}
    result = run(problem, 32, {"name": method, **rank}, BASES["modal"], frames=21, **grid)
    assert result.steps == 20
    ours = np.hstack([result[field].coefficients()[1] for field in ("h", "hu")]).T
    np.testing.assert_allclose(ours, dense_water(method, result.times, 32), rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", ["galerkin", "adaptive-bug"])
def test_sods_tube_is_limited_and_says_so(method):
    result = run(SOD, 400, method, {"degree": 12})
    found = np.interp([0.4, 0.63, 0.75], result.x, result.mean)
    np.testing.assert_allclose(found, [0.717455, 0.345695, 0.188682], rtol=0.02)
    assert any("had to be limited" in warning for warning in result.warnings)


def test_galerkin_keeps_every_node_admissible_and_its_mass():
    strong = SOD | {"initial": {"rho": "where(x < x0, 1, 0.01)", "p": "where(x < x0, 10, 0.01)"}}
    result = run(strong | {"t_end": 0.02}, 100, "galerkin", frames=5)
    for k in range(5):
        assert result.frame(k)._state.extremes()[0] > 0
    assert abs(result.mass_drift) < 1e-14


@pytest.mark.parametrize("method", ["galerkin", *LOW_RANK])
@pytest.mark.parametrize("downstream", [1, 0])
def test_the_dam_break(method, downstream):
    problem = DAM | {"initial": {"h": f"where(x < 50, depth, {downstream})"}, "t_end": 3}
    result, plain = run(problem, 100, method), run(problem, 100)
    assert distance(result.mean, plain.mean) < (0.02 if method in LOW_RANK[:2] else 0.002)
    assert downstream or any("had to be limited" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("method", "field", "reason"),
    [
        ({"preserve_boundary": True}, "preserve_boundary", "a scalar law"),
        ({"stabilization": "k-step"}, "stabilization", "a scalar law"),
        ({"name": "collocation", "filter": 1e-4}, "filter", "steps of its own"),
    ],
)
def test_what_cannot_work_is_refused(method, field, reason):
    with pytest.raises(SpecError, match=f"method.{field}: .*{reason}"):
        run(DAM, method=method, scheme="lax-friedrichs")


@pytest.mark.parametrize("method", ["collocation", "galerkin", "adaptive-bug"])
def test_every_field_answers_all_and_survives_a_file(method, tmp_path):
    result = run(SMOOTH["shallow-water"] | INPUTS, 32, method, frames=3)
    result.save(tmp_path / "water.rwr")
    loaded = Result.load(tmp_path / "water.rwr")
    assert loaded.fields == ["h", "hu", "u", "eta"]
    np.testing.assert_array_equal(loaded.mean, loaded["h"].mean)
    one = {field: loaded[field].realisation({"a": 1.1}) for field in loaded.fields}
    np.testing.assert_allclose(one["u"] * one["h"], one["hu"], atol=1e-3)
    bed = 0.11 * np.sin(2 * np.pi * loaded.x) * np.sinc(1 / 32)
    np.testing.assert_allclose(one["eta"] - one["h"], bed, atol=1e-3)
    for field in loaded.fields:
        ours, theirs = loaded[field], result[field]
        np.testing.assert_array_equal(ours.variance_history, theirs.variance_history)
        np.testing.assert_array_equal(ours.frame(1).mean, ours.mean_history[1])
        low, high = ours.quantiles([0.05, 0.95])
        assert (low <= ours.mean + 1e-9).all()
        assert (ours.mean <= high + 1e-9).all()
        assert np.nanmax(ours.sobol_total["a"]) == pytest.approx(1)
    with pytest.raises(rankwave.RankwaveError, match="this run has h, hu, u, eta, not 'p'"):
        loaded["p"]


@pytest.mark.parametrize("method", ["collocation", "galerkin", "adaptive-bug"])
def test_exports_hold_every_field_or_the_chosen_one(method):
    result = run(SMOOTH["shallow-water"] | INPUTS, 16, method, frames=3)
    table = np.genfromtxt(export.to_csv(result).splitlines(), delimiter=",", names=True)
    dataset = xarray.open_dataset(io.BytesIO(export.to_netcdf(result)), engine="h5netcdf")
    for field in result.fields:
        np.testing.assert_array_equal(table[f"{field}_mean"], result[field].mean)
        np.testing.assert_array_equal(dataset[f"{field}_variance"], result[field].variance_history)
    np.testing.assert_array_equal(table["bed"], dataset["bed"])
    assert export.to_csv(result["eta"]).startswith("x,mean,variance,")
    np.testing.assert_array_equal(result["eta"].to_xarray()["mean"][-1], result["eta"].mean)


def test_a_sample_does_not_depend_on_the_others():
    few, many = (run(DAM, basis={"count": count}).realisations(4)[1] for count in (4, 64))
    np.testing.assert_array_equal(few, many)


def test_an_instability_that_a_source_could_explain_is_not_silent():
    problem = {
        "flux": "k*u",
        "source": "-k*u",
        "initial": 0,
        "t_end": 0.5,
        "boundary": {"left": 1, "right": "outflow"},
        "parameters": {"k": uniform(0.5, 1.5)},
    }
    unstable, stable = (run(problem, 400, name) for name in ("projector-splitting", "adaptive-bug"))
    assert any("grew to" in warning for warning in unstable.warnings)
    assert stable.variance.max() < 0.25
    assert not any("grew to" in warning for warning in stable.warnings)

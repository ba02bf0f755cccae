"""Quantities on a rectangle, and quantities that are maps."""

import io

import numpy as np
import pytest

import rankwave
from rankwave.errors import QueryError, SpecError
from rankwave.result import Result
from tests.equations.cases import water
from tests.plane.cases import SQUARE
from tests.solver.cases import uniform

# u = c·t + 2 − (x + y), exactly, but near the sides that it leaves by.
RAMP = {
    "domain": [[0, 2], [0, 1]],
    "flux": "c*u/4",
    "flux_y": "3*c*u/4",
    "initial": "2 - x - y",
    "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "c*t + 2 - x - y"),
    "t_end": 1,
    "parameters": {"c": uniform(1, 2)},
}
MAPS = {"highest": "peak(u)", "passed": "total(u)", "reached": "arrival(u > 2)", "late": "c*u"}
METHODS = {
    "nodes": {"method": "collocation", "basis": {"points": 32}},
    "samples": {"method": "collocation", "basis": {"count": 128}},
    "few kept": {"method": "collocation", "basis": {"count": 128}, "output": {"keep": 16}},
    "galerkin": {"method": "galerkin", "basis": {"degree": 3, "points": 32}},
    "low rank": {"method": {"name": "adaptive-bug", "rank": 4}, "basis": {"count": 128}},
}
INNER = np.s_[3:-3, 3:-3]


def solve(problem, quantities, cells=40, **rest):
    rest = {"method": "collocation", **rest, "output": {"frames": 3, **rest.get("output", {})}}
    return rankwave.solve(
        {"problem": problem, "grid": {"cells": cells}, "quantities": quantities, **rest}
    )


def reloaded(result):
    result.save(stream := io.BytesIO())
    return Result.load(stream.getvalue())


@pytest.mark.parametrize("method", METHODS)
def test_maps_have_their_closed_forms(method):
    result = reloaded(solve(RAMP, MAPS, **METHODS[method]))
    assert (result.fields, result.quantities) == (["u", *sorted(MAPS)], {})
    s = result.x + result.y[:, None]

    def check(found, exact, within=0.01):
        np.testing.assert_allclose(
            found[INNER], np.broadcast_to(exact, s.shape)[INNER], atol=within
        )

    check(result["highest"].mean, 3.5 - s)
    check(result["highest"].variance, 1 / 12, 2e-3)
    check(result["highest"].frame(1).mean, 2.75 - s)
    check(result["passed"].mean, 2.75 - s)
    check(result["late"].mean, 7 / 3 + 1.5 * (2 - s))
    # It arrives at s/c, if c is above s.
    reached, slowest = result["reached"], s.clip(1, 2)
    check(reached.missing, slowest - 1, 0.05)
    often = s[INNER] < 1.8
    exact = s * np.log(2 / slowest) / np.maximum(2 - slowest, 1e-9)
    np.testing.assert_allclose(reached.mean[INNER][often], exact[INNER][often], atol=0.02)
    assert np.isnan(reached.mean[s > 2.05]).all()


@pytest.mark.parametrize("method", ["nodes", "samples"])
def test_a_map_with_gaps_has_its_law_over_the_rest(method):
    reached = solve(RAMP, MAPS, **METHODS[method])["reached"]
    j, i = 10, 19
    s = reached.x[i] + reached.y[j]
    assert s == pytest.approx(1.5)
    assert reached.quantiles([0.5])[0, j, i] == pytest.approx(1.5 / 1.75, abs=0.02)
    assert reached.exceedance(1.5 / 1.75)[j, i] == pytest.approx(0.5, abs=0.1)
    centres, _ = reached.density(reached.x[i], reached.y[j])
    assert 0.74 < centres.min() < centres.max() < 1
    with pytest.raises(QueryError, match="no value"):
        reached.factors()


def test_single_numbers_on_a_rectangle():
    asked = {
        "gauge": "at(u, 0.73, 0.41)",
        "early": "arrival(at(u, 0.6, 0.3) > 2)",
        "corner": "integral(u*(0.31 < x < 0.82)*(0.2 < y < 0.57))",
        "disc": "integral((x - 1)^2 + (y - 0.5)^2 < 0.09)",
        "strip": "integral(y < 0.33)",
        "by_map": "at(peak(u), 0.73, 0.41)",
        "area": "integral(max(peak(u) - c - 1, 0))",
        "tilt": "maximum(u + 2*y) - minimum(u + 2*y)",
    }
    result = solve(RAMP, asked)
    exact = {
        "gauge": 3.5 - 1.14,
        "early": 0.9 * np.log(2),
        "corner": 0.51 * 0.37 * (3.5 - 0.565 - 0.385),
        "disc": 0.09 * np.pi,
        "strip": 0.66,
        "by_map": 3.5 - 1.14,
        "area": 1 / 6,
        "tilt": 2.9,
    }
    assert {name: q.mean for name, q in result.quantities.items()} == pytest.approx(exact, rel=5e-3)


def test_the_greatest_depth_is_seen_between_frames_and_in_one_dimension():
    dam = water(domain=[0, 100], initial={"h": "where(abs(x - 50) < 5, 2, 1)"}, t_end=14)
    asked = {"deepest": "peak(h)", "gauge": "peak(at(h, 65.25))", "rise": "peak(h) - h"}
    result = solve(dam, asked, 200)
    deepest = result["deepest"].mean
    assert deepest[130] == pytest.approx(result.quantities["gauge"].mean)
    assert deepest[130] > result.mean_history[:, 130].max() + 0.1
    np.testing.assert_allclose(result["rise"].mean, deepest - result.mean, atol=1e-14)


def test_a_gauge_wraps_round_a_periodic_axis():
    ends = {"left": "wall", "right": "wall", "bottom": "periodic", "top": "periodic"}
    still = {"domain": SQUARE, "flux": "0", "initial": "x + sin(2*pi*y)", "boundary": ends}
    result = solve(still | {"t_end": 1}, {"seam": "at(u, 0.5, 0)", "side": "at(u, 1, 0.5)"}, 20)
    assert result.quantities["seam"].mean == pytest.approx(0.5)
    assert result.quantities["side"].mean == pytest.approx(0.975)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("at(u, 0.5)", "3"),
        ("at(u, 0.5, 1.5)", "outside the domain, 0 to 1"),
        ("at(u, 0.5, u)", "u differs from place to place"),
        ("at(u, peak(u), 0.5)", "a map differs from place to place"),
        ("crossing(u - 1)", "needs one dimension"),
    ],
)
def test_mistakes(text, complaint):
    with pytest.raises(SpecError, match=complaint):
        solve(RAMP, {"asked": text})

"""The quick part of the bank of known answers. `python -m benchmarks accuracy` runs all of it."""

import numpy as np
import pytest

import rankwave
from tests.bank import CASES, HELD_OUT, TUNING
from tests.bank.case import Case, problem
from tests.bank.laws import uniform

QUICK = {
    "paper": 0.02,
    "shock of normal height": 0.05,
    "steepening wave": 0.01,
    "carried box": 0.05,
    "brief inflow": 0.1,
    "shock in millionths": 0.02,
    "heat": 0.002,
    "diffused narrow box": 0.05,
    "ripple on an uncertain level": 0.01,
    "small spread on a large mean": 0.002,
    "brief source": 0.01,
    "twenty inputs, before breaking": 0.01,
    "lognormal height": 0.002,
    "rare switch": 0.05,
    "narrow window": 0.1,
    "front that seldom arrives": 0.01,
    "dam break": 0.02,
    "parting gas": 0.05,
    "lake at rest": 0.01,
    "sound pulse": 0.01,
}
LEVEL = {"a": uniform(0, 1), "b": uniform(0, 1)}


def carried(initial, t_end):
    return problem(initial, t_end, flux="u", boundary="periodic", parameters=LEVEL)


@pytest.mark.parametrize(("name", "accuracy"), QUICK.items())
def test_the_true_error_is_within_the_request(name, accuracy):
    case = CASES[name]
    result = rankwave.solve(case.spec(accuracy))
    assert (result.estimate.met, result.warnings) == (True, [])
    assert case.errors_of(result, case.moments(thinning=4)).max() <= accuracy


def test_the_quick_part_leaves_the_other_half_unseen():
    assert set(QUICK) <= set(TUNING)
    assert len(HELD_OUT) >= 20


def test_waves_that_every_coarse_grid_wipes_out_are_found():
    case = Case(
        "",
        carried("b + 0.2*a*sin(1024*pi*x)", 0.004),
        lambda x, a, b: b + 0.2 * a * np.sin(1024 * np.pi * (x - 0.004)),
        points=10_007,
        nodes=256,
    )
    result = rankwave.solve({"problem": case.problem, "accuracy": 0.05})
    assert (result.estimate.met, result.warnings) == (True, [])
    assert case.errors_of(result, case.moments()).max() <= 0.05


@pytest.mark.parametrize(
    ("initial", "words"),
    [
        # The pulse holds a sixth of the variance, and the switch half of it.
        ("b + 100*a*(0.2 < x < 0.20002)", "too fine for any grid"),
        ("b + 300*(a < 1e-6)", "mostly from the inputs"),
    ],
)
def test_what_is_out_of_reach_is_not_claimed(initial, words):
    spec = {"problem": carried(initial, 0.3), "accuracy": 0.01, "budget": {"work": 2e7}}
    result = rankwave.solve(spec)
    assert not result.estimate.met
    assert words in " ".join(result.warnings)


def test_a_low_wave_on_deep_water_is_no_lake_at_rest():
    crest = "0.5*exp(-((x - 2e5)/4e4)^2)"
    initial = {"eta": crest, "u": f"sqrt(9.81/4000)*{crest}"}
    sea = {"equation": "shallow-water", "domain": [0, 2e6], "bed": -4000, "boundary": "outflow"}
    result = rankwave.solve({"problem": problem(initial, 8000, **sea), "accuracy": 0.02})
    exact = 0.5 * np.exp(-(((result.x - 2e5 - 8000 * np.sqrt(9.81 * 4000)) / 4e4) ** 2))
    assert result.warnings == []
    # The crest outruns this linear solution by a hundredth of its width.
    assert np.abs(result["eta"].mean - exact).sum() < 0.03 * exact.sum()


def test_a_blurred_wave_on_a_high_level_is_warned_of_with_a_remedy_that_works():
    wave = problem("1000 + exp(-4000*(x - 0.5)^2)", 3, flux="u", boundary="periodic")
    (warning,) = rankwave.solve({"problem": wave, "accuracy": 0.01}).warnings
    result = rankwave.solve({"problem": wave, "accuracy": warning.split()[-4]})
    assert result.warnings == []
    assert result.mean.max() == pytest.approx(1001, abs=0.05)


def test_a_false_spread_at_a_standing_jump_leaves_the_depth_its_accuracy():
    statement = problem(
        {"eta": 1.5, "hu": 1.65},
        60,
        equation="shallow-water",
        domain=[-10, 10],
        bed="a*sech(pi*x/10)^2",
        boundary={"left": {"hu": 1.65}, "right": {"h": 1.5}},
        parameters={"a": uniform(0.4, 0.9)},
    )
    result = rankwave.solve({"problem": statement, "accuracy": 0.1, "budget": {"work": 2e8}})
    assert result.estimate.fields["h"].relative_variance < 0.1
    assert "mean of hu" in result.warnings[0]
    assert "All else is within it" in result.warnings[0]

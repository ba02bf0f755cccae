"""A spec that may be misread says so, and no hint leads to another meaning."""

import math
import re

import pytest

from rankwave.spec import parse_spec
from tests.spec.cases import refusal, simple

ABCD = dict.fromkeys("abcd", 1)


def law(**fields):
    return simple("a*x", parameters={"a": fields})


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (law(dist="normal", mean=0.5, std=0.1, low=0.8, high=1.2), "over 99%.*median 0.821"),
        (law(dist="normal", mean=0, std=1, low=-0.5, high=0.5), "cut off 62%"),
        (law(dist="normal", mean=0, std=1, high=-1), "cut off 84%"),
        (simple("a + b*x + c*x^2 + d*x^3 + e*x^4", parameters=ABCD), "initial: e is Euler's"),
        (simple("a*e^x", flux="e^2*u", parameters={"a": 1}), "flux: e is Euler's.*like a:"),
        (simple(boundary={"left": "e + e1"}, parameters={"e1": 1}), "boundary.left: e is Euler's"),
        (simple("e^(-x) + e", parameters={"e": 0.1}), "e is your parameter"),
    ],
)
def test_a_likely_misreading_is_warned_of(spec, words):
    (warning,) = parse_spec(spec).warnings
    assert re.search(words, warning)


@pytest.mark.parametrize(
    "spec",
    [
        law(dist="normal", mean=0, std=1, low=0),
        simple("a*e^(-b*x) + c*e^x + 1e-5*d", parameters=ABCD),
        simple("x/e"),
        simple("a + e*x^2 + e^2", parameters={"a": 1, "e": 2}),
    ],
)
def test_a_plain_spec_is_not(spec):
    assert parse_spec(spec).warnings == []


def test_e_keeps_its_meaning():
    assert parse_spec(simple("d + e", parameters=ABCD)).problem.constants["e"] == math.e


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (law(dist="exponential", rate=2), "1/rate"),
        (law(dist="gumbel", mean=1, scale=1), "loc = mean"),
        (law(dist="rayleigh"), "weibull with shape 2"),
        *(
            (law(dist=name), "use one of")
            for name in ("logitnormal", "log10normal", "skewnormal", "invgamma", "betaprime")
        ),
        (law(dist="lognormal", mean=1, sigma=1), "either mean and std, or mu and sigma"),
        (law(dist="lognormal", mu=1, std=1), "belong to the logarithm"),
        (law(dist="lognormal", mu=1, sigma2=1), "belong to the logarithm"),
        (law(dist="normal", mean=1, variance=1), "square root"),
        (law(dist="gamma", shape=1, rate=2), "1/rate"),
        (law(dist="uniform", loc=1, scale=2), "high = loc + scale"),
        (law(dist="beta", theta=2), "use one of"),
        (simple() | {"method": {"min_rank": 2}}, "use one of"),
        (simple() | {"grid": {"scheme": "lax-wendroff"}}, "use one of"),
        (simple() | {"grid": {"order": 2}}, "grid.scheme"),
        (simple(boundary="aperiodic"), "periodic"),
        (simple(boundary={"left": "inflow"}), "inflow"),
    ],
)
def test_no_hint_leads_to_another_meaning(spec, words):
    message = refusal(spec).message
    assert words in message
    assert "did you mean" not in message


@pytest.mark.parametrize(
    ("spec", "meant"),
    [
        (law(dist="lognorm"), "lognormal"),
        (law(dist="triangluar"), "triangular"),
        (law(dist="normal", loc=0, std=1), "mean"),
        (law(dist="normal", mean=0, stdev=1), "std"),
        (law(dist="uniform", lower=0), "low"),
    ],
)
def test_a_slip_or_a_synonym_keeps_its_hint(spec, meant):
    assert f"did you mean {meant!r}" in refusal(spec).message

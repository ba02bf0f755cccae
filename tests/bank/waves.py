"""Shocks, fans and pulses of scalar laws."""

import numpy as np
from numpy import exp, pi, sin, sqrt, where

from tests.bank.case import Case, problem
from tests.bank.exact import (
    burgers_inflow,
    burgers_jump,
    burgers_periodic,
    burgers_triangle,
    fan_then_shock,
    one_by_one,
)
from tests.bank.laws import gamma, lognormal, normal, triangular, uniform

SINE = sin(2 * pi * np.arange(2048) / 2048)


@one_by_one
def _oil_and_water(x, m):
    def speed(u):
        return 2 * m * u * (1 - u) / (u**2 + m * (1 - u) ** 2) ** 2

    return fan_then_shock(speed, 1, sqrt(m / (1 + m)), 0, (x - 0.1) / 0.4)


@one_by_one
def _cubic(x, a):
    """A shock from a to −a/2, with a fan on to −a: the mirror image of a fan and then a shock."""
    return fan_then_shock(lambda u: -(u**2), -a, -a / 2, a, -(x - 0.2) / 0.4)


def _merging(x, a):
    """Shocks from 0.1 and 0.25 meet at t = 0.3/a, and go on as one."""
    return where(x < 0.1 + (a + 1) / 2 * 0.3 / a + a / 2 * (0.4 - 0.3 / a), a, 0)


CASES = [
    Case(
        "paper",
        problem(
            "where(x < x0, 12, r)", 0.01, parameters={"x0": uniform(0.3, 0.7), "r": uniform(1, 6)}
        ),
        lambda x, x0, r: where(x < x0 + 0.005 * (12 + r), 12, r),
        nodes=2**17,
    ),
    Case(
        "green light",
        problem(
            "where(x < 0.5, r, 0)",
            0.3,
            flux="v*u*(1 - u)",
            parameters={"r": uniform(0.7, 1), "v": lognormal(0, 0.15)},
        ),
        lambda x, r, v: np.clip((1 - (x - 0.5) / (0.3 * v)) / 2, 0, r),
        nodes=2**15,
    ),
    Case(
        "carried bump",
        problem(
            "exp(-200*(x - 0.5)^2)",
            1,
            flux="c*u",
            boundary="periodic",
            parameters={"c": uniform(0.9, 1.1)},
        ),
        lambda x, c: exp(-200 * ((x - c) % 1 - 0.5) ** 2),
        nodes=1024,
    ),
    Case(
        "broken sine",
        problem(
            "a*sin(2*pi*x) + b",
            0.5,
            boundary="periodic",
            parameters={"b": uniform(0, 0.3), "a": uniform(0.8, 1.2)},
        ),
        one_by_one(lambda x, a, b: burgers_periodic(a * SINE + b, x, 0.5)),
        nodes=2**14,
    ),
    Case(
        "shock from a normal place",
        problem("where(x < x0, 2, 1)", 0.1, parameters={"x0": normal(0.4, 0.05)}),
        lambda x, x0: where(x < x0 + 0.15, 2.0, 1.0),
        nodes=2**16,
    ),
    Case(
        "swinging inflow",
        problem(
            "1",
            0.8,
            boundary={"left": "1 + a*sin(20*t)", "right": "outflow"},
            parameters={"a": uniform(0.1, 0.4)},
        ),
        one_by_one(
            lambda x, a: burgers_inflow(lambda t: 1 + a * sin(20 * np.maximum(t, 0)), x, 0.8)
        ),
        points=2**14,
        nodes=4096,
    ),
    Case(
        "shock of normal height",
        problem("where(x < 0.3, a, 0)", 0.4, parameters={"a": normal(1, 0.1)}),
        lambda x, a: where(x < 0.3 + 0.2 * a, a, 0),
        points=4096,
        nodes=2**15,
    ),
    Case(
        "certain shock",
        problem("where(x < 0.3, 1, -0.2)", 0.53),
        lambda x: burgers_jump(1, -0.2, (x - 0.3) / 0.53),
        points=2**16,
    ),
    Case(
        "standing shock",
        problem("where(x < 0.437, a, -a)", 0.3, parameters={"a": uniform(0.5, 1.5)}),
        lambda x, a: where(x < 0.437, a, -a),
        points=2**16,
        nodes=512,
    ),
    Case(
        "merging shocks",
        problem("where(x < 0.1, a, x < 0.25)", 0.4, parameters={"a": triangular(1.5, 2, 3)}),
        _merging,
        nodes=2**14,
    ),
    Case(
        "oil and water",
        problem("x < 0.1", 0.4, flux="u^2/(u^2 + m*(1 - u)^2)", parameters={"m": uniform(0.3, 1)}),
        _oil_and_water,
        points=8192,
    ),
    Case(
        "cubic flux",
        problem("where(x < 0.2, a, -a)", 0.4, flux="u^3/3", parameters={"a": uniform(0.8, 1.2)}),
        _cubic,
        points=8192,
    ),
    Case(
        "sonic fan",
        problem(
            "where(x < 0.5, -a, b)", 0.25, parameters={"a": uniform(0.5, 1), "b": uniform(0.5, 1.5)}
        ),
        lambda x, a, b: burgers_jump(-a, b, (x - 0.5) / 0.25),
    ),
    Case(
        "shock or fan",
        problem("where(x < 0.4, a, 0.5)", 0.4, parameters={"a": gamma(4, 0.15)}),
        lambda x, a: burgers_jump(a, 0.5, (x - 0.4) / 0.4),
        nodes=2**15,
    ),
    Case(
        "steepening wave",
        problem("1 + a*sin(2*pi*x)", 0.3, boundary="periodic", parameters={"a": normal(0.5, 0.1)}),
        one_by_one(lambda x, a: burgers_periodic(1 + a * SINE, x, 0.3)),
        points=2**14,
        nodes=1024,
    ),
    Case(
        "old sawtooth",
        problem(
            "a*sin(2*pi*x) + b",
            5,
            boundary="periodic",
            parameters={"b": uniform(0.1, 0.2), "a": uniform(0.5, 1)},
        ),
        one_by_one(lambda x, a, b: burgers_periodic(a * SINE + b, x, 5)),
        nodes=2**14,
    ),
    Case(
        "carried box",
        problem(
            "0.2 < x < 0.5", 0.6, flux="c*u", boundary="periodic", parameters={"c": uniform(0.5, 1)}
        ),
        lambda x, c: 1.0 * (np.abs((x - 0.6 * c) % 1 - 0.35) < 0.15),
        nodes=2**14,
    ),
    Case(
        "carried step of uncertain height",
        problem("a*(x < 0.25)", 0.45, flux="u", parameters={"a": uniform(1, 2)}),
        lambda x, a: a * (x < 0.7),
        points=2**16,
        nodes=512,
    ),
    Case(
        "brief inflow",
        problem(
            "0",
            1,
            domain=[0, 0.1],
            boundary={"left": "a*(0.1 < t < 0.1005)", "right": "outflow"},
            parameters={"a": uniform(1, 3)},
        ),
        lambda x, a: burgers_triangle(x, 0.8995, a**2 / 2 * 5e-4),
        points=4096,
    ),
    Case(
        "narrow box",
        problem("a*(0.2 < x < 0.2005)", 1, parameters={"a": uniform(20, 100)}),
        lambda x, a: burgers_triangle(x - 0.2, 1, a * 5e-4),
        points=4096,
    ),
    Case(
        "shock in millionths",
        problem(
            "where(x < 3e-7, a, 2e-7)", 0.5, domain=[0, 1e-6], parameters={"a": uniform(6e-7, 2e-6)}
        ),
        lambda x, a: burgers_jump(a, 2e-7, (x - 3e-7) / 0.5),
        nodes=2**14,
    ),
    Case(
        "jam in millions",
        problem(
            "where(x < 7e6, r, 1e6)",
            2e5,
            flux="30*u*(1 - u/1e6)",
            domain=[0, 1e7],
            parameters={"r": uniform(2e5, 6e5)},
        ),
        lambda x, r: where(x < 7e6 - 6 * r, r, 1e6),
        nodes=2**14,
    ),
    Case(
        "fading shock",
        problem(
            "x < 0.2", 0.8, source="-k*u", boundary="outflow", parameters={"k": uniform(0.5, 2)}
        ),
        lambda x, k: where(x < 0.2 + (1 - exp(-0.8 * k)) / (2 * k), exp(-0.8 * k), 0),
        points=4096,
    ),
    Case(
        "shock that hardly varies",
        problem("where(x < 0.3, a, 0)", 0.6, parameters={"a": uniform(0.95, 1.05)}),
        lambda x, a: where(x < 0.3 + 0.3 * a, a, 0),
        points=8192,
    ),
]

"""Smooth, viscous, forced and long runs."""

import numpy as np
from numpy import cos, exp, pi, sin, sqrt, tanh
from scipy.special import erf

from tests.bank.case import Case, problem
from tests.bank.laws import beta, gamma, lognormal, normal, uniform


def _cole_hopf(x, a, nu):
    """−2ν φₓ/φ for the temperature φ = 1 + a exp(−4π²νt) cos(2πx), at t = 0.5."""
    height = a * exp(-2 * pi**2 * nu)
    return 4 * pi * nu * height * sin(2 * pi * x) / (1 + height * cos(2 * pi * x))


def _diffused_box(x, c):
    width = sqrt(4 * 0.001 * 0.3)
    return (erf((x - 0.2 - 0.3 * c) / width) - erf((x - 0.2005 - 0.3 * c) / width)) / 2


def _logistic(x, r):
    start = 0.3 + 0.2 * sin(2 * pi * (x - 0.7))
    return start / (start + (1 - start) * exp(-0.7 * r))


def _smooth(name, statement, solution):
    return Case(name, statement, solution, points=4096, nodes=4096)


CASES = [
    _smooth(
        "heat",
        problem("sin(pi*x)", 0.1, flux="0*u", viscosity="nu", parameters={"nu": lognormal(0, 0.5)}),
        lambda x, nu: exp(-0.1 * pi**2 * nu) * sin(pi * x),
    ),
    _smooth(
        "viscous shock",
        problem(
            "c - 0.5*tanh((x - 0.3)/(4*nu))",
            0.5,
            viscosity="nu",
            parameters={"c": uniform(0.5, 0.7), "nu": uniform(0.002, 0.006)},
        ),
        lambda x, c, nu: c - 0.5 * tanh((x - 0.3 - 0.5 * c) / (4 * nu)),
    ),
    _smooth(
        "viscous sine",
        problem(
            "4*pi*nu*a*sin(2*pi*x)/(1 + a*cos(2*pi*x))",
            0.5,
            viscosity="nu",
            boundary="periodic",
            parameters={"a": uniform(0.7, 0.95), "nu": uniform(0.01, 0.04)},
        ),
        _cole_hopf,
    ),
    _smooth(
        "spreading plume",
        problem(
            "exp(-(x - 0.25)^2/0.002)",
            0.4,
            flux="c*u",
            viscosity="nu",
            parameters={"c": normal(1, 0.1), "nu": gamma(4, 0.0005)},
        ),
        lambda x, c, nu: (
            exp(-((x - 0.25 - 0.4 * c) ** 2) / (0.002 + 1.6 * nu)) / sqrt(1 + 800 * nu)
        ),
    ),
    _smooth(
        "diffused narrow box",
        problem(
            "0.2 < x < 0.2005",
            0.3,
            flux="c*u",
            viscosity=0.001,
            parameters={"c": uniform(0.8, 1.2)},
        ),
        _diffused_box,
    ),
    _smooth(
        "settled boundary layer",
        problem(
            "x",
            6,
            flux="u",
            viscosity="nu",
            boundary={"left": 0, "right": 1},
            parameters={"nu": uniform(0.03, 0.1)},
        ),
        lambda x, nu: np.expm1(x / nu) / np.expm1(1 / nu),
    ),
    _smooth(
        "twenty laps",
        problem(
            "sin(2*pi*x)",
            20,
            flux="c*u",
            boundary="periodic",
            parameters={"c": uniform(0.99, 1.01)},
        ),
        lambda x, c: sin(2 * pi * (x - 20 * c)),
    ),
    _smooth(
        "mixed phases",
        problem(
            "sin(2*pi*x)", 4, flux="c*u", boundary="periodic", parameters={"c": uniform(0.3, 1.4)}
        ),
        lambda x, c: sin(2 * pi * (x - 4 * c)),
    ),
    _smooth(
        "ripple on an uncertain level",
        problem(
            "b + 0.1*sin(64*pi*x)",
            1,
            flux="u",
            boundary="periodic",
            parameters={"b": uniform(0.5, 1.5)},
        ),
        lambda x, b: b + 0.1 * sin(64 * pi * x),
    ),
    _smooth(
        "wave packet",
        problem(
            "b*sin(2*pi*x) + a*exp(-100*(x - 0.5)^2)*sin(120*x)",
            2,
            flux="u",
            boundary="periodic",
            parameters={"a": uniform(0, 1), "b": uniform(1, 2)},
        ),
        lambda x, a, b: b * sin(2 * pi * x) + a * exp(-100 * (x - 0.5) ** 2) * sin(120 * x),
    ),
    _smooth(
        "small spread on a large mean",
        problem(
            "1e6 + a*sin(2*pi*x)",
            0.7,
            flux="c*u",
            boundary="periodic",
            parameters={"a": uniform(0.5, 1.5), "c": uniform(0.8, 1.2)},
        ),
        lambda x, a, c: 1e6 + a * sin(2 * pi * (x - 0.7 * c)),
    ),
    _smooth(
        "warm front in kelvin",
        problem(
            "293 + 0.5*tanh((2000 - x)/300)",
            3600,
            flux="c*u",
            domain=[0, 10_000],
            parameters={"c": beta(2, 5, 0.5, 2)},
        ),
        lambda x, c: 293 + 0.5 * tanh((2000 + 3600 * c - x) / 300),
    ),
    _smooth(
        "decaying spill",
        problem(
            "exp(-((x - 2)/0.4)^2)",
            5,
            flux="c*u",
            source="-k*u",
            domain=[0, 10],
            parameters={"c": uniform(0.8, 1.2), "k": lognormal(-2, 0.4)},
        ),
        lambda x, c, k: exp(-5 * k - ((x - 2 - 5 * c) / 0.4) ** 2),
    ),
    _smooth(
        "logistic growth",
        problem(
            "0.3 + 0.2*sin(2*pi*x)",
            0.7,
            flux="u",
            source="r*u*(1 - u)",
            boundary="periodic",
            parameters={"r": gamma(3, 1)},
        ),
        _logistic,
    ),
    _smooth(
        "brief source",
        problem(
            "0",
            1,
            flux="u",
            source="2000*a*(0.3 < t < 0.3005)*sin(2*pi*x)",
            boundary="periodic",
            parameters={"a": normal(1, 0.3)},
        ),
        lambda x, a: a * sin(2 * pi * (x - 0.69975)),
    ),
    _smooth(
        "stretching flow",
        problem(
            "exp(-100*(x - 0.3)^2)",
            0.6,
            flux="c*x*u",
            domain=[0, 1.5],
            boundary="outflow",
            parameters={"c": uniform(0.5, 1.5)},
        ),
        lambda x, c: exp(-0.6 * c - 100 * (x * exp(-0.6 * c) - 0.3) ** 2),
    ),
]

"""Shallow water, Euler and linear systems."""

import numpy as np
from numpy import exp, pi, sin, where

from tests.bank.case import Case, problem
from tests.bank.laws import lognormal, normal, triangular, uniform
from tests.solver.riemann import euler, shallow_water


def _water(h, u):
    return {"h": h, "hu": h * u}


def _gas(rho, u, p, gamma=1.4):
    return {"rho": rho, "rhou": rho * u, "energy": p / (gamma - 1) + rho * u**2 / 2}


def _sound(x, t, c, pressure):
    """d'Alembert's solution of pₜ + c² vₓ = 0, vₜ + pₓ = 0, from rest."""
    rightward, leftward = pressure(x - c * t) / 2, pressure(x + c * t) / 2
    return {"p": rightward + leftward, "v": (rightward - leftward) / c}


def _river(initial, t_end, **keys):
    keys = {"domain": [0, 100], "boundary": "outflow", **keys}
    return problem(initial, t_end, equation="shallow-water", **keys)


def _tube(initial, t_end, **keys):
    return problem(initial, t_end, equation="euler", **{"boundary": "outflow", **keys})


def _acoustics(pressure, t_end, **keys):
    flux = {"p": "c^2*v", "v": "p"}
    return problem({"p": pressure, "v": 0}, t_end, equation="system", flux=flux, **keys)


# Bernoulli's law gives the bed under which this depth is steady.
_DIP = "(2 - a*exp(-((x - 50)/10)^2))"

CASES = [
    Case(
        "dam break",
        _river({"h": "where(x < 50, a, 1)"}, 5, parameters={"a": uniform(1.5, 3)}),
        lambda x, a: _water(*shallow_water((a, 0), (1, 0), (x - 50) / 5)),
        points=4096,
    ),
    Case(
        "Sod's tube",
        _tube(
            {"rho": "where(x < x0, 1, 0.125)", "p": "where(x < x0, 1, 0.1)"},
            0.14,
            parameters={"x0": uniform(0.45, 0.55)},
        ),
        lambda x, x0: _gas(*euler((1, 0, 1), (0.125, 0, 0.1), (x - x0) / 0.14)),
        points=4096,
    ),
    Case(
        "parting gas",
        _tube(
            {"rho": 1, "u": "where(x < 0.5, -a, a)", "p": 0.4},
            0.12,
            parameters={"a": uniform(0.5, 1.5)},
        ),
        lambda x, a: _gas(*euler((1, -a, 0.4), (1, a, 0.4), (x - 0.5) / 0.12)),
        points=4096,
        nodes=1024,
    ),
    Case(
        "dam break on a dry bed",
        _river({"h": "a*(x < 40)"}, 4, parameters={"a": triangular(1, 1.5, 3)}),
        lambda x, a: _water(*shallow_water((a, 0), (0, 0), (x - 40) / 4)),
        points=4096,
        nodes=2048,
    ),
    Case(
        "lake at rest",
        _river(
            {"eta": 1},
            10,
            bed="a*exp(-((x - 50)/10)^2)",
            boundary="wall",
            parameters={"a": uniform(0.5, 1.5)},
        ),
        lambda x, a: _water(np.maximum(1 - a * exp(-(((x - 50) / 10) ** 2)), 0), 0),
        points=4096,
        nodes=1024,
        scales={"hu": 2.5},
    ),
    Case(
        "steady flow over a hump",
        _river(
            {"h": _DIP, "hu": "q"},
            20,
            bed=f"2 + q^2/(8*9.81) - {_DIP} - q^2/(2*9.81*{_DIP}^2)",
            boundary={"left": {"hu": "q"}, "right": {"h": 2}},
            parameters={"a": uniform(0.2, 0.6), "q": uniform(2, 3)},
        ),
        lambda x, a, q: {"h": 2 - a * exp(-(((x - 50) / 10) ** 2)), "hu": q + 0 * x},
        nodes=4096,
    ),
    Case(
        "sound pulse",
        _acoustics(
            "exp(-200*(x - 0.5)^2)", 0.25, boundary="periodic", parameters={"c": lognormal(0, 0.1)}
        ),
        lambda x, c: _sound(x, 0.25, c, lambda y: exp(-200 * (y % 1 - 0.5) ** 2)),
        nodes=2048,
    ),
    Case(
        "sound from a jump",
        _acoustics(
            "where(x < 0.5, a, 0)",
            0.25,
            boundary="outflow",
            parameters={"c": uniform(0.6, 1.4), "a": uniform(1, 2)},
        ),
        lambda x, a, c: _sound(x, 0.25, c, lambda y: where(y < 0.5, a, 0)),
        nodes=2**15,
    ),
    Case(
        "colliding streams",
        _river({"h": 1, "u": "where(x < 50, a, -1)"}, 8, parameters={"a": uniform(0.5, 3)}),
        lambda x, a: _water(*shallow_water((1, a), (1, -1), (x - 50) / 8)),
        points=8192,
        nodes=4096,
    ),
    Case(
        "density wave",
        _tube(
            {"rho": "1 + a*sin(2*pi*x)", "u": "c", "p": 1},
            1,
            boundary="periodic",
            parameters={"a": uniform(0.1, 0.4), "c": normal(1, 0.1)},
        ),
        lambda x, a, c: _gas(1 + a * sin(2 * pi * (x - c)), c, 1),
        points=1024,
    ),
    Case(
        "shock tube in pascals",
        _tube(
            {"rho": "where(x < 5, 1.2, 0.3)", "p": "where(x < 5, a, 2e4)"},
            0.005,
            domain=[0, 10],
            parameters={"a": uniform(5e4, 2e5)},
        ),
        lambda x, a: _gas(*euler((1.2, 0, a), (0.3, 0, 2e4), (x - 5) / 0.005)),
        points=4096,
    ),
    Case(
        "certain dam break",
        _river({"h": "where(x < 50, 2, 0.5)"}, 6),
        lambda x: _water(*shallow_water((2, 0), (0.5, 0), (x - 50) / 6)),
        points=2**16,
    ),
]

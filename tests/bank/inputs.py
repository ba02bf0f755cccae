"""Many inputs, skewed ones, and switches."""

import numpy as np
from numpy import exp, pi, sin, where

from tests.bank.case import Case, problem
from tests.bank.exact import burgers_jump, burgers_periodic, one_by_one
from tests.bank.laws import beta, gamma, lognormal, normal, uniform

_STARTS = np.arange(1024) / 1024


def _series(count, term):
    return " + ".join(term.format(k=k) for k in range(1, count + 1))


def _inputs(count, law):
    return {f"z{k}": law for k in range(1, count + 1)}


def _sum(inputs, mode):
    """Σ zₖ mode(k), for numbers or columns zₖ."""
    return np.hstack(list(inputs.values())) @ mode(np.arange(1, len(inputs) + 1)[:, None])


def _random_wave(name, count, size, t_end, nodes):
    k = np.arange(1, count + 1)[:, None]
    modes = size * sin(2 * pi * k * _STARTS + k) / k**2
    base = 1 + 0.5 * sin(2 * pi * _STARTS)
    series = _series(count, "z{k}*sin(2*pi*{k}*x + {k})/{k}^2")
    return Case(
        name,
        problem(
            f"1 + 0.5*sin(2*pi*x) + {size}*({series})",
            t_end,
            boundary="periodic",
            parameters=_inputs(count, uniform(-1, 1)),
        ),
        one_by_one(lambda x, **z: burgers_periodic(base + list(z.values()) @ modes, x, t_end)),
        nodes=nodes,
    )


def _carried(name, factor, parameters, height, nodes=2**16):
    """A wave whose height is `factor` in the spec and `height` here."""
    return Case(
        name,
        problem(
            f"({factor})*(2 + sin(2*pi*x))",
            0.4,
            flux="u",
            boundary="periodic",
            parameters=parameters,
        ),
        lambda x, **inputs: height(**inputs) * (2 + sin(2 * pi * (x - 0.4))),
        points=512,
        nodes=nodes,
    )


CASES = [
    _random_wave("twenty inputs, before breaking", 20, 0.1, 0.15, 2**15),
    Case(
        "twenty normal modes",
        problem(
            _series(20, "z{k}*sin(2*pi*{k}*x)/{k}"),
            0.25,
            flux="u",
            boundary="periodic",
            parameters=_inputs(20, normal(0, 1)),
        ),
        lambda x, **z: _sum(z, lambda k: sin(2 * pi * k * (x - 0.25)) / k),
        points=1024,
        nodes=2**18,
    ),
    Case(
        "eight modes cooling",
        problem(
            _series(8, "z{k}*sin(pi*{k}*x)"),
            0.2,
            flux="0*u",
            viscosity=0.02,
            parameters=_inputs(8, uniform(0, 1)),
        ),
        lambda x, **z: _sum(z, lambda k: sin(pi * k * x) * exp(-0.004 * (pi * k) ** 2)),
        points=1024,
        nodes=2**16,
    ),
    _random_wave("six inputs, after breaking", 6, 0.3, 0.6, 2**17),
    Case(
        "shock with four inputs",
        problem(
            "where(x < x0, a, b)",
            0.3,
            flux="c*u^2/2",
            parameters={
                "x0": uniform(0.15, 0.45),
                "a": uniform(1, 1.5),
                "b": uniform(0, 0.4),
                "c": uniform(0.8, 1.2),
            },
        ),
        lambda x, x0, a, b, c: where(x < x0 + 0.15 * c * (a + b), a, b),
        points=1024,
        nodes=2**19,
    ),
    Case(
        "fan with three inputs",
        problem(
            "where(x < x0, a, b)",
            0.3,
            parameters={"x0": normal(0.35, 0.03), "a": uniform(-0.3, 0.3), "b": beta(2, 2, 1, 1.5)},
        ),
        lambda x, x0, a, b: burgers_jump(a, b, (x - x0) / 0.3),
        points=1024,
        nodes=2**17,
    ),
    _carried("lognormal height", "a", {"a": lognormal(0, 1)}, lambda a: a),
    _carried(
        "product of skewed inputs",
        "a*b",
        {"a": lognormal(0, 0.7), "b": gamma(0.5, 1)},
        lambda a, b: a * b,
        nodes=2**18,
    ),
    _carried("rare switch", "a < 0.004", {"a": uniform(0, 1)}, lambda a: a < 0.004, 128_000),
    _carried(
        "rare surge",
        "1 + 0.1*a + 3*(a > 3)",
        {"a": normal(0, 1)},
        lambda a: 1 + 0.1 * a + 3 * (a > 3),
        nodes=2**20,
    ),
    _carried(
        "narrow window",
        "a + 4*(0.6 < a < 0.603)",
        {"a": uniform(0, 1)},
        lambda a: a + 4 * ((a > 0.6) & (a < 0.603)),
        nodes=128_000,
    ),
    _carried(
        "two switches at once",
        "1 + 0.2*a + (a > 0.9)*(b > 0.8)",
        {"a": uniform(0, 1), "b": uniform(0, 1)},
        lambda a, b: 1 + 0.2 * a + (a > 0.9) * (b > 0.8),
        nodes=2**18,
    ),
    Case(
        "one of three speeds",
        problem(
            "sin(2*pi*x)",
            0.2,
            flux="floor(c)*u",
            boundary="periodic",
            parameters={"c": uniform(0.5, 3)},
        ),
        lambda x, c: sin(2 * pi * (x - 0.2 * np.floor(c))),
        nodes=8000,
    ),
    Case(
        "speed piled up at one end",
        problem(
            "exp(-100*(x - 0.3)^2)",
            0.4,
            flux="c*u",
            boundary="periodic",
            parameters={"c": beta(0.4, 3, 0.2, 1.5)},
        ),
        lambda x, c: exp(-100 * ((x - 0.4 * c + 0.2) % 1 - 0.5) ** 2),
        nodes=2**15,
    ),
    Case(
        "front that seldom arrives",
        problem(
            "1 + tanh((-0.5 - x)/0.05)",
            0.5,
            flux="c*u",
            boundary={"left": "1 + tanh((c*t - 0.5)/0.05)", "right": "outflow"},
            parameters={"c": normal(0.6, 0.12)},
        ),
        lambda x, c: 1 + np.tanh((0.5 * c - 0.5 - x) / 0.05),
    ),
    Case(
        "square root of an input",
        problem(
            "sqrt(abs(a))*exp(-50*(x - 0.4)^2)", 0.2, flux="u", parameters={"a": normal(0.3, 1)}
        ),
        lambda x, a: np.sqrt(np.abs(a)) * exp(-50 * (np.maximum(x - 0.2, 0) - 0.4) ** 2),
        nodes=2**14,
    ),
]

"""Problems whose quantities are known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import exp, pi, sqrt, where
from scipy.special import erf

from tests.bank.case import problem
from tests.bank.laws import gamma, lognormal, normal, quadrature, uniform
from tests.solver.riemann import euler, root, shallow_water


@dataclass(frozen=True)
class Question:
    """`answers(**inputs)` gives the values of each of the `quantities`, with NaN for none."""

    name: str
    problem: dict
    quantities: dict
    answers: Callable

    def spec(self, accuracy):
        return {"problem": self.problem, "quantities": self.quantities, "accuracy": accuracy}

    def moments(self, thinning=1):
        """Each quantity's mean and standard deviation."""
        inputs, weights = quadrature(self.problem["parameters"], 2**16 // thinning)
        found = {}
        for name, values in zip(self.quantities, self.answers(**inputs), strict=True):
            known = ~np.isnan(values)
            mean = np.average(values[known], weights=weights[known])
            found[name] = (
                mean,
                sqrt(np.average((values[known] - mean) ** 2, weights=weights[known])),
            )
        return found

    def errors_of(self, result, exact):
        """The worst errors of a mean and of a standard deviation, relative to that deviation."""
        errors = []
        for name, (mean, std) in exact.items():
            found = result.quantities[name]
            unit = std if std > 1e-9 * abs(mean) else abs(mean) / 100
            errors.append((abs(found.mean - mean) / unit, abs(found.std - std) / unit))
        return np.max(errors, axis=0)


def _before(t_end, times):
    return where(times <= t_end, times, np.nan)


def _upstream(a):
    """Of 1.65 m²/s that leave at a depth of 1.5 m. A high hump needs more energy than that has."""

    def energy(h):
        return h + 1.65**2 / (2 * 9.81 * h**2)

    critical = (1.65**2 / 9.81) ** (1 / 3)
    needed = np.maximum(a + energy(critical), energy(1.5))
    depth = root(lambda h: energy(h) - needed, critical, 10.0)
    return depth, 1.0 * (needed > energy(1.5))


def _layer(delta):
    """The steady solution is −A tanh(A (x − z)/2ν), and the two ends fix A and z."""
    # A is 1 + δ but for a trace, which the right end can do without.
    height = 1 + delta
    return (1 - 0.1 / height * np.arctanh(1 / height),)


def _bore(a):
    h, u = shallow_water((a, 0), (1, 0), 0.0)
    return 10 * (h - 1) / (h * u), h


def _blast(a):
    """The shock's speed follows from the mass that it sweeps up."""
    rho, u, _ = euler((1, 0, a), (0.125, 0, 0.1), 1.2)
    return (0.2 * (rho - 0.125) / (rho * u),)


def hump(reach, t_end, height):
    return Question(
        "choking hump",
        problem(
            {"eta": 1.5, "hu": 1.65},
            t_end,
            equation="shallow-water",
            domain=[-reach, reach],
            bed="a*sech(pi*x/10)^2",
            boundary={"left": {"hu": 1.65}, "right": {"h": 1.5}},
            parameters={"a": height},
        ),
        {"depth": f"at(h, {-0.95 * reach})", "chokes": "maximum((x < 2)*u^2/(9.81*h)) > 1"},
        _upstream,
    )


CASES = [
    Question(
        "shock's place and time",
        problem("where(x < 0.3, a, 0)", 0.5, parameters={"a": uniform(0.8, 2)}),
        {"place": "crossing(u - a/2)", "time": "arrival(at(u, 0.45) > 0.4)"},
        lambda a: (0.3 + a / 4, 0.3 / a),
    ),
    Question(
        "shock that may not arrive",
        problem("where(x < 0.1, a, 0)", 0.8, parameters={"a": uniform(0.6, 2)}),
        {"time": "arrival(at(u, 0.5) > 0.3)"},
        lambda a: (_before(0.8, 0.8 / a),),
    ),
    Question(
        "supersensitive layer",
        problem(
            "-tanh((x - 0.75)/0.1)",
            60,
            domain=[-1, 1],
            viscosity=0.05,
            boundary={"left": "1 + delta", "right": -1},
            parameters={"delta": uniform(0.02, 0.1)},
        ),
        {"place": "crossing(u)"},
        _layer,
    ),
    Question(
        "spill at a gauge",
        problem(
            "exp(-((x - 2)/0.4)^2)",
            6,
            flux="c*u",
            source="-k*u",
            domain=[0, 10],
            parameters={"c": uniform(0.8, 1.2), "k": lognormal(-2, 0.4)},
        ),
        {"highest": "peak(at(u, 5))", "dose": "total(at(u, 5))"},
        lambda c, k: (
            exp(-3 * k / c + (0.2 * k / c) ** 2),
            0.4 * sqrt(pi) / c * exp(-3 * k / c + (0.2 * k / c) ** 2),
        ),
    ),
    Question(
        "first trace of a step",
        problem("x < 0.1", 0.9, flux="c*u", parameters={"c": uniform(0.5, 1.5)}),
        {"time": "arrival(at(u, 0.5) > 0.05)"},
        lambda c: (0.4 / c,),
    ),
    Question(
        "bore at a gauge",
        problem(
            {"h": "where(x < 50, a, 1)"},
            4,
            equation="shallow-water",
            domain=[25, 75],
            boundary="outflow",
            parameters={"a": uniform(1.5, 3)},
        ),
        {"time": "arrival(at(h, 60) > 1.1)", "depth": "at(h, 55)"},
        _bore,
    ),
    Question(
        "heat that is left",
        problem(
            "1 + a*cos(2*pi*x)",
            0.1,
            flux="0*u",
            viscosity="nu",
            boundary="periodic",
            parameters={"a": normal(1, 0.2), "nu": gamma(4, 0.05)},
        ),
        {"content": "integral(u)", "hottest": "maximum(u)"},
        lambda a, nu: (1 + 0 * a, 1 + np.abs(a) * exp(-0.4 * pi**2 * nu)),
    ),
    Question(
        "mass beyond a line",
        problem(
            "a*exp(-((x - x0)/w)^2)",
            0.3,
            flux="c*u",
            boundary="outflow",
            domain=[0, 1.5],
            parameters={
                "a": uniform(1, 2),
                "c": normal(1, 0.1),
                "w": uniform(0.05, 0.1),
                "x0": uniform(0.35, 0.45),
            },
        ),
        {"beyond": "integral(u*(x > 0.75))"},
        lambda a, c, w, x0: (a * w * sqrt(pi) / 2 * (1 + erf((x0 + 0.3 * c - 0.75) / w)),),
    ),
    Question(
        "rare overtopping",
        problem("a*exp(-100*(x - 0.3)^2)", 0.6, flux="u", parameters={"a": lognormal(0, 0.3)}),
        {"tops": "peak(at(u, 0.7)) > 1.6"},
        lambda a: (1.0 * (a > 1.6),),
    ),
    Question(
        "blast at a gauge",
        problem(
            {"rho": "where(x < 0.5, 1, 0.125)", "p": "where(x < 0.5, a, 0.1)"},
            0.15,
            equation="euler",
            boundary="outflow",
            parameters={"a": uniform(0.6, 1)},
        ),
        {"time": "arrival(at(p, 0.7) > 0.15)"},
        _blast,
    ),
]

"""The short problem that each equation starts from, on Automatic."""

from typing import Any

from rankwave.equations import EQUATIONS
from rankwave.spec.accuracy import DEFAULT_ACCURACY


def _uniform(low: float, high: float) -> dict[str, Any]:
    return {"dist": "uniform", "low": low, "high": high}


_PROBLEMS: dict[str, dict[str, Any]] = {
    "scalar": {
        "initial": "1 + a*sin(2*pi*x)",
        "t_end": 0.2,
        "boundary": "periodic",
        "parameters": {"a": _uniform(0.3, 0.6)},
    },
    "shallow-water": {
        "domain": [0, 10],
        "bed": "0.5*exp(-(x - 6)^2)",
        "initial": {"eta": "1 + a*exp(-x^2)", "u": 0},
        "t_end": 1.2,
        "boundary": "wall",
        "parameters": {"a": _uniform(0.1, 0.4)},
    },
    "euler": {
        "initial": {"rho": 1, "u": 0, "p": "1 + a*exp(-100*(x - 0.5)^2)"},
        "t_end": 0.15,
        "boundary": "wall",
        "parameters": {"a": _uniform(0.2, 0.6)},
    },
    "system": {
        "initial": {"p": "exp(-100*(x - 0.5)^2)", "v": 0},
        "flux": {"p": "c^2*v", "v": "p"},
        "t_end": 0.25,
        "boundary": "periodic",
        "parameters": {"c": _uniform(0.8, 1.2)},
    },
}


def starter(equation: str) -> dict[str, Any]:
    level = {"initial": dict.fromkeys(EQUATIONS[equation].conserved_fields, 1), "t_end": 1}
    problem = {"equation": equation, **_PROBLEMS.get(equation, level)}
    return {"problem": problem, "accuracy": DEFAULT_ACCURACY}

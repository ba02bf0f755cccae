"""The short problem that each equation starts from, on Automatic."""

from typing import Any

from rankwave.equations import EQUATIONS
from rankwave.spec.accuracy import DEFAULT_ACCURACY, PLANE_ACCURACY
from rankwave.spec.problem import EQUATION, Problem

# After an equation's name in an address, it asks for a rectangle.
PLANE = "-2d"
_SQUARE = [[0, 1], [0, 1]]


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
    f"scalar{PLANE}": {
        "initial": "1 + a*sin(2*pi*x)*sin(2*pi*y)",
        "flux_y": "u^2/2",
        "t_end": 0.15,
        "boundary": "periodic",
        "parameters": {"a": _uniform(0.3, 0.6)},
    },
    f"shallow-water{PLANE}": {
        "domain": [[0, 10], [0, 6]],
        "bed": "0.6*exp(-(x - 6)^2 - (y - 3)^2)",
        "initial": {"eta": "1 + a*exp(-(x - 3)^2 - (y - 2)^2)", "u": 0, "v": 0},
        "t_end": 0.8,
        "boundary": "wall",
        "parameters": {"a": _uniform(0.1, 0.4)},
    },
    f"euler{PLANE}": {
        "initial": {"rho": 1, "u": 0, "v": 0, "p": "1 + a*exp(-50*((x - 0.5)^2 + (y - 0.5)^2))"},
        "t_end": 0.15,
        "boundary": "wall",
        "parameters": {"a": _uniform(0.2, 0.6)},
    },
    f"system{PLANE}": {
        "initial": {"p": "exp(-50*((x - 0.5)^2 + (y - 0.5)^2))", "v": 0, "w": 0},
        "flux": {"p": "c^2*v", "v": "p", "w": 0},
        "flux_y": {"p": "c^2*w", "v": 0, "w": "p"},
        "t_end": 0.2,
        "boundary": "periodic",
        "parameters": {"c": _uniform(0.8, 1.2)},
    },
}


def kind_of(problem: Problem) -> str:
    """Its equation and its dimensions, such as `euler-2d`."""
    return problem.equation + PLANE * problem.is_planar


def read_kind(text: str) -> str:
    return EQUATION.read(text.removesuffix(PLANE)) + PLANE * text.endswith(PLANE)


def starter(kind: str) -> dict[str, Any]:
    equation, is_planar = kind.removesuffix(PLANE), kind.endswith(PLANE)
    fields = (EQUATIONS[equation].in_plane() if is_planar else EQUATIONS[equation]).conserved_fields
    level = {"initial": dict.fromkeys(fields, 1), "t_end": 1}
    problem = {"equation": equation, **_PROBLEMS.get(kind, level)}
    if is_planar:
        return {"problem": {"domain": _SQUARE, **problem}, "accuracy": PLANE_ACCURACY}
    return {"problem": problem, "accuracy": DEFAULT_ACCURACY}

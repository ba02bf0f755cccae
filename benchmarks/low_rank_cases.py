"""Smooth problems with twenty inputs, on which low rank should pay if it does anywhere."""

import time

import numpy as np

import rankwave
from rankwave.spec.presets import PRESETS

_WAVES = [(1, 0), (0, 1), (1, 1), (1, -1), (2, 0), (0, 2), (2, 1), (1, 2), (2, -1), (1, -2)]
_MODES = [
    f"{shape}(2*pi*({p}*x + {q}*y))/{p * p + q * q}" for p, q in _WAVES for shape in ("sin", "cos")
]
_RIPPLES = " + ".join(f"a{k}*{mode}" for k, mode in enumerate(_MODES))
_SQUARE = [[0, 1], [0, 1]]


def burgers(cells: int) -> dict:
    problem = {
        "flux": "u**2/2",
        "flux_y": "u**2/2",
        "viscosity": 0.004,
        "domain": _SQUARE,
        "t_end": 0.25,
        "boundary": "periodic",
        "initial": f"1 + 0.5*sin(2*pi*x)*sin(2*pi*y) + 0.1*({_RIPPLES})",
        "parameters": {f"a{k}": {"dist": "uniform", "low": -1, "high": 1} for k in range(20)},
    }
    return {"problem": problem, "grid": {"cells": cells, "cfl": 0.9}}


def basin(cells: int) -> dict:
    """A low hump of water spreads over an uncertain bed."""
    problem = {
        "equation": "shallow-water",
        "gravity": 1,
        "domain": _SQUARE,
        "t_end": 0.3,
        "boundary": "wall",
        "bed": "b",
        "initial": {"eta": "1 + 0.05*exp(-30*((x - 0.35)^2 + (y - 0.4)^2))"},
        "parameters": {"b": {"dist": "field", "mean": 0, "std": 0.05, "length": 0.35, "terms": 20}},
    }
    return {"problem": problem, "grid": {"cells": cells}}


def random_field(cells: int) -> dict:
    preset = PRESETS["random-field"].data
    return {"problem": preset["problem"], "grid": preset["grid"] | {"cells": cells}}


def solved(
    case: dict, method: str, count: int, rank: int | None = None, seed: int = 0, **sections: dict
) -> tuple[rankwave.Result, float]:
    """With the seconds of one thread, up to the result's summary and warnings."""
    spec = case | sections | {"basis": {"kind": "samples", "count": count, "seed": seed}}
    spec["method"] = {"name": method, **({"rank": rank} if rank else {})}
    if method == "collocation":
        spec["output"] = spec.get("output", {}) | {"keep": 16}
    started = time.process_time()
    result = rankwave.solve(spec, threads=1)
    assert result.warnings is not None and result.variance_history.size
    return result, time.process_time() - started


def variance_error(result: rankwave.Result, reference: rankwave.Result) -> float:
    """In the L¹ norm, relative, and of the worst conserved field."""
    pairs = ((result[f].variance, reference[f].variance) for f in result.spec.problem.fields)
    return max(float(np.abs(found - true).sum() / true.sum()) for found, true in pairs)

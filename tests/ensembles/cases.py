"""Small sampled runs, and a way to cut them into many batches."""

import io
import zipfile

import numpy as np


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def sampled(problem, count=64, cells=40, **more):
    grid = {"cells": cells} | more.pop("grid", {})
    output = {"frames": 3} | more.pop("output", {})
    spec = {"problem": problem, "grid": grid, "output": output}
    return spec | {"basis": {"count": count}, "method": "collocation"} | more


BURGERS = {
    "initial": "where(x < a, b, 0.5)",
    "t_end": 0.1,
    "parameters": {"a": uniform(0.3, 0.5), "b": uniform(1, 3)},
}
# Its flux has a turning point and an inflection, each in only some samples' range.
CUBIC = BURGERS | {"flux": "u^3/3 - 1.5*u^2 + 1.25*u", "initial": "where(x < a, b, 0.9)"}
DAM = {
    "equation": "shallow-water",
    "domain": [0, 10],
    "t_end": 0.5,
    "bed": "0.1*b*exp(-(x - 7)^2)",
    "initial": {"eta": "where(x < 5, a, 1)"},
    "parameters": {"a": uniform(1.5, 4), "b": uniform(0, 2)},
}
GAUGES = {"highest": "peak(at(h, 6))", "late": "arrival(at(h, 6.5) > 1.5)"}


def contents(result):
    """Every array of its file, and its record without the time that it took."""
    stream = io.BytesIO()
    result.save(stream)
    with zipfile.ZipFile(stream) as archive:
        arrays = {name: archive.read(name) for name in archive.namelist() if name.endswith(".npy")}
    return arrays, result._record.model_dump(exclude={"seconds"})


def close(found, expected, tolerance=1e-12):
    scale = np.nanmax(np.abs(expected))
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * scale + 1e-28)

"""Specs to start from, and a way to see how one is refused."""

from pathlib import Path

import pytest

from rankwave import SpecError
from rankwave.spec import parse_spec
from rankwave.spec.presets import PRESETS

EXAMPLES = Path(__file__).parents[2] / "examples"
UNIT = {"dist": "uniform", "low": 0, "high": 1}


def paper(**sections):
    """The paper's case. `problem` is merged in, parameters too; other sections are replaced."""
    data = PRESETS["paper"].data
    problem = sections.pop("problem", {})
    parameters = data["problem"]["parameters"] | problem.get("parameters", {})
    data["problem"] |= {**problem, "parameters": parameters}
    return data | sections


def simple(initial="x", **problem):
    return {"problem": {"initial": initial, "t_end": 0.1, **problem}}


def with_inputs(count, **sections):
    names = [f"a{index}" for index in range(1, count + 1)]
    return simple(" + ".join(["x", *names]), parameters=dict.fromkeys(names, UNIT)) | sections


def refusal(data, read=parse_spec):
    with pytest.raises(SpecError) as caught:
        read(data)
    message = str(caught.value)
    assert len(message) < 400
    assert message.isprintable()
    return caught.value

"""Every JSON example is a preset, runs, and comes close to its reference solution."""

import numpy as np
import pytest

import rankwave
from rankwave.accuracy.reference import compute_reference
from rankwave.spec import parse_spec, read_spec
from rankwave.spec.presets import PRESETS, find_preset
from tests.spec.cases import EXAMPLES, refusal

# Relative L2 errors of the mean and the variance. A shock on a finite grid blurs the variance,
# and the filter damps it on purpose.
BOUNDS = {
    "paper": (0.01, 0.07),
    "paper-filtered": (0.003, 0.16),
    "rarefaction": (0.002, 0.01),
    "steepening-wave": (0.001, 0.01),
    "viscous-shock": (0.001, 0.02),
    "traffic": (0.001, 0.06),
    "buckley-leverett": (0.005, 0.05),
    "random-field": (0.002, 0.02),
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.name)
def test_an_example_is_a_preset(path):
    spec = read_spec(path.read_bytes(), path.name)
    preset = PRESETS[path.stem]
    assert (parse_spec(preset.data).id, preset.title) == (spec.id, spec.name)
    assert spec.warnings == []
    assert spec.accuracy or path.stem in BOUNDS


@pytest.mark.parametrize("name", [name for name in PRESETS if name not in BOUNDS])
def test_a_preset_with_an_accuracy_meets_a_coarse_one(name):
    coarse = "50%" if name == "obstacle" else "20%"
    result = rankwave.solve(PRESETS[name].data | {"accuracy": coarse})
    assert result.estimate.met
    # The bore that the mound throws back is strong, and the run must say what that does to a peak.
    assert ["strong shock" in each for each in result.warnings] == [True] * (name == "obstacle")


@pytest.mark.parametrize("name", BOUNDS)
def test_a_preset_with_a_method_comes_close_to_its_reference(name):
    spec = parse_spec(PRESETS[name].data)
    result, reference = rankwave.solve(spec), compute_reference(spec)
    for moment, bound in zip(("mean", "variance"), BOUNDS[name], strict=True):
        exact = np.array(getattr(reference, moment))
        assert np.linalg.norm(getattr(result, moment) - exact) < bound * np.linalg.norm(exact)


def test_presets_are_found_as_typed():
    field = parse_spec(find_preset(" Random_Field").data)
    assert (len(field.problem.inputs), field.basis.kind) == (20, "samples")
    assert "did you mean 'traffic'" in refusal("trafic", find_preset).message

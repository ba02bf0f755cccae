"""The example specs, by name. A file's `name` and `notes` are its title and description."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rankwave.spec.values import Choice

_NAMES = (
    "paper",
    "paper-filtered",
    "rarefaction",
    "steepening-wave",
    "viscous-shock",
    "traffic",
    "buckley-leverett",
    "random-field",
    "dam-break",
    "hump",
    "sod",
    "spill",
    "bottleneck",
    "flood",
    "obstacle",
    "rough-wave",
)


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    description: str
    _text: str

    @property
    def data(self) -> dict[str, Any]:
        """A fresh copy of the spec, without labels."""
        return json.loads(self._text)


def _load(name: str) -> Preset:
    here = Path(__file__).parent
    # A wheel carries examples/ inside this package; a checkout has it at the root.
    folder = here / "examples" if (here / "examples").is_dir() else here.parents[2] / "examples"
    data = json.loads((folder / f"{name}.json").read_bytes())
    return Preset(name, data.pop("name"), data.pop("notes"), json.dumps(data))


PRESETS: Mapping[str, Preset] = {name: _load(name) for name in _NAMES}


def find_preset(name: str) -> Preset:
    """A preset by its name in any letter case, or SpecError with the nearest name."""
    return PRESETS[Choice(_NAMES).read(name)]

"""The presets by the field that they come from."""

from rankwave.spec.presets import PRESETS, Preset

_SUBJECTS = {
    "Shocks and waves": (
        "paper",
        "paper-filtered",
        "rarefaction",
        "steepening-wave",
        "viscous-shock",
        "random-field",
        "rough-wave",
    ),
    "Rivers and floods": ("dam-break", "hump", "flood", "obstacle", "spill"),
    "Traffic": ("traffic", "bottleneck"),
    "Gas and oil": ("sod", "buckley-leverett"),
}


def by_subject() -> dict[str, list[Preset]]:
    """One that is not listed above comes last."""
    listed = {name for names in _SUBJECTS.values() for name in names}
    groups = _SUBJECTS | {"More": tuple(name for name in PRESETS if name not in listed)}
    return {title: [PRESETS[name] for name in names] for title, names in groups.items() if names}

"""Mantine's theme. The colours of everything else are in assets/base.css."""

from typing import Any

_FIELD = {
    "defaultProps": {"size": "xs", "inputWrapperOrder": ["label", "input", "description", "error"]}
}
_SLIDER = {"defaultProps": {"size": "xs", "thumbSize": 14}}

THEME: Any = {
    "fontFamily": "var(--font)",
    "primaryColor": "indigo",
    "primaryShade": {"light": 7, "dark": 7},
    "defaultRadius": 6,
    "respectReducedMotion": True,
    "colors": {
        "dark": [
            "#e2e6ec",
            "#bcc3ce",
            "#939cab",
            "#6b7483",
            "#39414e",
            "#2d343f",
            "#212730",
            "#191e26",
            "#12161c",
            "#0d1015",
        ]
    },
    "components": {
        **dict.fromkeys(
            ("TextInput", "Textarea", "Select", "MultiSelect", "TagsInput", "CheckboxGroup"), _FIELD
        ),
        **dict.fromkeys(("Slider", "RangeSlider"), _SLIDER),
    },
}

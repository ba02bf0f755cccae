"""The fields for a run's name, tags and notes."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import State

from rankwave_frontend.widgets.basics import attributes


def label_fields(
    prefix: str, name: str | None, tags: Sequence[str], notes: str | None, disabled: bool = False
) -> list[Any]:
    focus = attributes(data_autofocus="true")
    return [
        dmc.TextInput(
            id=f"{prefix}-name", label="Name", value=name or "", disabled=disabled, **focus
        ),
        dmc.TagsInput(
            id=f"{prefix}-tags",
            label="Tags",
            value=list(tags),
            placeholder="" if disabled else "Type one, then Enter",
            disabled=disabled,
        ),
        dmc.Textarea(
            id=f"{prefix}-notes",
            label="Notes",
            value=notes or "",
            autosize=True,
            minRows=3,
            disabled=disabled,
        ),
    ]


def label_states(prefix: str) -> list[State]:
    return [State(f"{prefix}-{label}", "value") for label in ("name", "tags", "notes")]

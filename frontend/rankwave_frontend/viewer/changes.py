"""Buttons that change the spec on show."""

from collections.abc import Mapping
from typing import Any

from rankwave.api import Run
from rankwave_frontend.case.links import run_link
from rankwave_frontend.case.method import as_edits
from rankwave_frontend.widgets.basics import attributes, sets

# Who asks for one of these by a button need not press Run as well.
_STARTING = ("accuracy", "output.sensitivity")


def editing(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes of a button on Explore. Among the changes may be some of the view."""
    starts = any(changes.get(key) for key in _STARTING)
    return sets(as_edits(changes)) | (attributes(data_command="run") if starts else {})


def applying(run: Run, changes: Mapping[str, Any], on_explore: bool) -> dict[str, Any]:
    """A stored run does not change, so on its page the button leads to Explore."""
    return editing(changes) if on_explore else attributes(data_go=run_link(run, changes))

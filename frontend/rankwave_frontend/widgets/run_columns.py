"""The columns that every table of runs has."""

from typing import Any

from rankwave.api import RunSummary
from rankwave.plots.series import errors_in
from rankwave_frontend import wording
from rankwave_frontend.widgets.basics import status_badge

OUTCOME_COLUMNS = ("Status", "Mean error", "Variance error", "Time", "Unknowns")


def outcome_cells(run: RunSummary, field: str | None = None) -> list[Any]:
    errors = errors_in(run.errors, field)
    return [
        status_badge(run),
        wording.error(errors, "mean"),
        wording.error(errors, "variance"),
        wording.duration(run.seconds),
        wording.whole(run.unknowns),
    ]

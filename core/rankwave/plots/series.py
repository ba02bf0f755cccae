"""A line through runs of a study, and the errors that it shows."""

from dataclasses import dataclass, field
from typing import Any

from rankwave.api import StudyRun
from rankwave.bodies import Errors


@dataclass
class Series:
    """A baseline with no place on the axis has one point, at None."""

    label: str
    colour: str
    points: list[tuple[Any, StudyRun]] = field(default_factory=list)


def errors_in(errors: Errors | None, field: str | None) -> Errors | None:
    """One field's errors, or by default the first's. Unknown for a field that the run lacks."""
    if not (errors and errors.fields):
        return errors
    return errors.fields.get(field or next(iter(errors.fields)))

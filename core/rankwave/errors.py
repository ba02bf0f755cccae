"""The errors that users are meant to read: each names its cause and a way out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


class RankwaveError(Exception):
    """Base of every error that Rankwave raises on purpose."""


class SpecError(RankwaveError, ValueError):
    """A mistake in a spec. `field` is its dotted path, or empty for the document as a whole."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class LimitError(SpecError):
    """A spec that is sound, but past a configured limit."""


class QueryError(RankwaveError, ValueError):
    """A question that a result cannot answer, such as a position outside the domain."""


class ResolutionWarning(UserWarning):
    """A level or a threshold that lies beyond the probabilities which a run resolves."""


class ResultFileError(RankwaveError):
    """A result file that is missing, damaged, or of a newer format."""


class NewerFormatError(ResultFileError):
    """A sound result file from a later release: to be left alone, not computed again."""


@dataclass(frozen=True)
class Remedy:
    """A change to a spec, as values by dotted path (None removes a field), and its description."""

    label: str
    changes: dict[str, Any] = field(default_factory=dict)


class DivergenceError(RankwaveError, ArithmeticError):
    """A run whose solution left every plausible bound."""

    def __init__(self, cause: str, remedies: Sequence[Remedy]) -> None:
        super().__init__(cause, remedies)
        self.cause = cause
        self.remedies = list(remedies)

    def __str__(self) -> str:
        labels = "; ".join(remedy.label for remedy in self.remedies)
        return f"{self.cause} Remedies: {labels}." if labels else self.cause

"""Why the store turns a request down. The API gives each kind its HTTP status."""

from rankwave.errors import RankwaveError


class NotFoundError(RankwaveError):
    def __init__(self, kind: str, id: str) -> None:
        super().__init__(
            f"There is no {kind} {id[:80]!r}. It may have been deleted, or been a draft that was "
            "evicted; submitting it again brings it back."
        )


class ForbiddenError(RankwaveError):
    """Not for this user."""


class ConflictError(RankwaveError):
    """Not in the present state."""


class QueueFullError(RankwaveError):
    """Past the user's cap on waiting runs."""


class GoneError(RankwaveError):
    """Lost, and not to be computed again."""


class AwayError(RankwaveError):
    """Out of reach for now, which says nothing of what is stored."""

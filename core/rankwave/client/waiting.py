"""Waiting for a run or a study by long polls, with a progress bar."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

from rankwave.api import ACTIVE, Run, Study
from rankwave.progress import is_watched, progress_bar

Job = TypeVar("Job", Run, Study)

_POLL_SECONDS = 20.0
_POLL_SECONDS_WITH_BAR = 0.5


def wait_for(
    get: Callable[..., Job],
    id: str,
    timeout: float | None,
    progress: bool | None,
    started: float | None = None,
) -> Job:
    """Call `get(id, wait=seconds)` until what it returns has ended. Time runs from `started`."""
    shown = is_watched() if progress is None else progress
    step = _POLL_SECONDS_WITH_BAR if shown else _POLL_SECONDS
    deadline = (started or time.monotonic()) + (math.inf if timeout is None else timeout)
    with progress_bar(progress) as show:
        while True:
            job = get(id, wait=max(0.0, min(step, deadline - time.monotonic())))
            id = job.id  # A prefix may become ambiguous meanwhile.
            reason = f". {job.message}" if job.status == "queued" and job.message else ""
            show(f"{id} {job.status}{reason}", job.progress)
            if job.status not in ACTIVE:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{id} is still {job.status} after {timeout:g} s{reason or '.'}")

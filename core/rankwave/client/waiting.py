"""Waiting for a run or a study by long polls, with a progress bar."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rankwave.api import ACTIVE, Run, Study

Job = TypeVar("Job", Run, Study)

_POLL_SECONDS = 20.0
_POLL_SECONDS_WITH_BAR = 0.5


@contextmanager
def progress_bar(shown: bool) -> Iterator[Callable[[str, float], None]]:
    """A function that draws a label and a fraction on standard error, and is erased afterwards."""
    if not shown:
        yield lambda label, fraction: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1)
        yield lambda label, fraction: bar.update(task, description=label, completed=fraction)


def wait_for(
    get: Callable[..., Job],
    id: str,
    timeout: float | None,
    progress: bool | None,
    started: float | None = None,
) -> Job:
    """Call `get(id, wait=seconds)` until what it returns has ended. Time runs from `started`."""
    shown = sys.stderr.isatty() if progress is None else progress
    step = _POLL_SECONDS_WITH_BAR if shown else _POLL_SECONDS
    deadline = (started or time.monotonic()) + (math.inf if timeout is None else timeout)
    with progress_bar(shown) as show:
        while True:
            job = get(id, wait=max(0.0, min(step, deadline - time.monotonic())))
            id = job.id  # A prefix may become ambiguous meanwhile.
            reason = f". {job.message}" if job.status == "queued" and job.message else ""
            show(f"{id} {job.status}{reason}", job.progress)
            if job.status not in ACTIVE:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{id} is still {job.status} after {timeout:g} s{reason or '.'}")

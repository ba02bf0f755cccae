"""Threads take whole batches. BLAS is held to one: on matrices this small, more are far slower."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import cache, partial
from importlib import import_module
from itertools import islice
from threading import Event
from typing import TYPE_CHECKING, TypeVar

from threadpoolctl import ThreadpoolController

from rankwave.errors import RankwaveError
from rankwave.spec import Spec
from rankwave.spec.spelling import quote

if TYPE_CHECKING:
    from rankwave.solver.ensemble.batches import Batch, Report, Spread
    from rankwave.solver.ensemble.parts import Part

Done = TypeVar("Done")

_REPORT_SECONDS = 0.1
# Of the machine's memory, the share that batches under way may take unless threads are named.
_MEMORY_SHARE = 0.25


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit


def on_threads(threads: int | None) -> "Spread":
    """Over so many threads; by default one for each core that this process may use."""
    return partial(_solved, check_threads(threads))


def check_threads(threads: int | None) -> int | None:
    is_whole = hasattr(threads, "__index__") and not isinstance(threads, bool)
    if threads is not None and not (is_whole and threads >= 1):
        raise RankwaveError(
            f"threads: expected a whole number from 1, or None for every core, not {quote(threads)}"
        )
    return threads


def core_count() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _default_threads(spec: Spec) -> int:
    from rankwave.solver.ensemble.batches import batch_bytes

    if not hasattr(os, "sysconf"):
        return core_count()
    room = _MEMORY_SHARE * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return max(1, min(core_count(), int(room / (2 * batch_bytes(spec)))))


def _solved(
    threads: int | None, spec: Spec, batches: Sequence["Batch"], report: "Report"
) -> Iterator["Part"]:
    from rankwave.solver.ensemble.sampled import solve_batch  # which loads the kernels

    if spec.problem.is_planar:
        # Here, since Ctrl-C would have to wait for a thread that compiles them.
        import_module("rankwave.schemes.rectangle")
    tasks = [partial(solve_batch, spec, batch) for batch in batches]
    return in_threads(threads, spec, tasks, report)


def in_threads(
    threads: int | None, spec: Spec, batches: Sequence[Callable[["Report"], Done]], report: "Report"
) -> Iterator[Done]:
    """Only the calling thread reports, and it only waits, so that Ctrl-C reaches it at once."""
    count = min(int(threads or _default_threads(spec)), len(batches))
    shares, stopped = [0.0] * len(batches), Event()

    def note(index: int, share: float) -> None:
        if stopped.is_set():
            raise CancelledError
        shares[index] = share
        if count == 1:
            report((index + share) / len(batches))

    def solve(index: int) -> Done:
        return batches[index](partial(note, index))

    if count == 1:
        yield from map(solve, range(len(batches)))
        return
    with one_thread(), ThreadPoolExecutor(count, "rankwave") as pool:
        try:
            started = (pool.submit(solve, index) for index in range(len(batches)))
            # So many wait, that a slow batch at the head leaves no thread idle.
            waiting: deque[Future[Done]] = deque(islice(started, 2 * count - 1))
            while waiting:
                waiting.extend(islice(started, 1))
                while not wait([waiting[0]], _REPORT_SECONDS).done:
                    report(sum(shares) / len(shares))
                yield waiting.popleft().result()
                report(sum(shares) / len(shares))
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)

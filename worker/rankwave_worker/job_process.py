"""The process in which a worker's jobs compute.

Compiled code cannot be interrupted, so stopping a job means killing its process. Between jobs the
process is kept, which spares each of them a fork and cold caches.
"""

import multiprocessing
import os
import signal
import time
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil

from rankwave.store import Store
from rankwave.store.jobs import Claim
from rankwave.store.outcomes import Outcome
from rankwave_worker import tasks
from rankwave_worker.lifeline import end_with_parent

_PROGRESS_SECONDS = 0.1
_IDLE_GROWTH_BYTES = 256 * 2**20


def describe_exit(code: int | None) -> str:
    if code is not None and code < 0:
        return f"was killed by signal {-code}"
    return f"exited with code {code}"


class JobProcessDiedError(Exception):
    pass


class JobProcess:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._fork()

    def _fork(self) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=self._serve, args=(far_end,))
        self._process.start()
        far_end.close()
        self._usage = psutil.Process(self._process.pid)
        self._resting_bytes = psutil.Process().memory_info().rss

    def _serve(self, pipe: Connection) -> None:
        self._pipe.close()
        end_with_parent(signal.SIGKILL)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        reported = 0.0

        def report(fraction: float) -> None:
            nonlocal reported
            if (now := time.monotonic()) - reported > _PROGRESS_SECONDS:
                reported = now
                try:
                    pipe.send(float(fraction))
                except OSError:  # The worker is gone.
                    os._exit(1)

        with suppress(EOFError, OSError):
            while True:
                job = pipe.recv()
                reported = time.monotonic()
                if isinstance(job, Claim):
                    pipe.send(tasks.compute(job, self._store, report))
                else:
                    pipe.send(tasks.assist(job, self._store))

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def restart(self) -> None:
        self.close()
        self._fork()

    def begin(self, job: Claim | str) -> None:
        """Begin a job that was claimed, or a turn at the batches of the run with this id."""
        if not self._process.is_alive():
            self.restart()
        self._cpu_at_start = self._cpu_total()
        with suppress(OSError):  # `receive` tells of its death.
            self._pipe.send(job)

    def receive(self, timeout: float) -> float | Outcome | None:
        """The job's progress or its outcome, as soon as there is either."""
        try:
            return self._pipe.recv() if self._pipe.poll(timeout) else None
        except (EOFError, OSError):
            self._process.join()
            raise JobProcessDiedError(describe_exit(self._process.exitcode)) from None

    def give_back_memory(self) -> None:
        if self.memory_bytes > _IDLE_GROWTH_BYTES:
            self.restart()

    @property
    def memory_bytes(self) -> int:
        """What it holds beyond the libraries that it shares with its worker."""
        with suppress(psutil.Error):
            return self._usage.memory_info().rss - self._resting_bytes
        return 0

    @property
    def cpu_seconds(self) -> float:
        return self._cpu_total() - self._cpu_at_start

    def _cpu_total(self) -> float:
        with suppress(psutil.Error):
            return sum(self._usage.cpu_times()[:2])
        return 0.0

"""A machine's workers. The pool warms up once, forks them, and replaces any that dies."""

import gc
import logging
import multiprocessing
import os
import secrets
import signal
import socket
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

from redis import RedisError
from sqlalchemy.exc import DBAPIError

from rankwave.accuracy.warmup import warm_up
from rankwave.store import Store, jobs
from rankwave.store.database import describe
from rankwave.store.queue import Lane
from rankwave.store.tables import REVISION
from rankwave_worker.job_process import JobProcess, describe_exit
from rankwave_worker.lifeline import StopRequest, adopt_orphans, end_with_parent
from rankwave_worker.worker import Explainer, Worker

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.25


@dataclass(frozen=True)
class Duty:
    name: str
    lanes: tuple[Lane, ...]  # Most urgent first.
    niceness: int = 0


# Beside the general workers, one is kept free for cheap runs. References have workers of their
# own, so that no run ever waits behind one, and so do the causes of errors. A worker
# helps with the batches of another's run only when no run of its own is waiting.
_QUICK = Duty("quick", (Lane.QUICK, Lane.QUICK_STUDY))
_GENERAL = Duty("general", (Lane.QUICK, Lane.LONG, Lane.QUICK_STUDY, Lane.LONG_STUDY, Lane.BATCH))
_REFERENCE = Duty("reference", (Lane.QUICK_REFERENCE, Lane.LONG_REFERENCE), niceness=10)
_CAUSE = Duty("cause", (Lane.CAUSE,), niceness=15)


class Pool:
    def __init__(self, store: Store, general: int) -> None:
        self._store = store
        self._vacant = [_QUICK, _CAUSE, *[_REFERENCE, _GENERAL] * general]
        self._workers: dict[BaseProcess, Duty] = {}
        self._awaited = ""

    def run(self, parent: int | None = None) -> None:
        """Work until told to stop by a signal, or until the process `parent` is gone."""
        log.info("loading the kernels; a first start compiles them, which takes a while")
        warm_up(self._tell_of)
        self._store.queue.set_starting(None)
        adopt_orphans()
        gc.freeze()  # Else each fork's collector would copy the pages that it shares.
        stop = StopRequest()
        try:
            while not stop and parent in (None, os.getppid()):
                if self._vacant and self._can_work():
                    self._fill_vacancies()
                if wait([worker.sentinel for worker in self._workers], _RETRY_SECONDS):
                    time.sleep(_RETRY_SECONDS)  # A worker that dies at once must not spin the pool.
                for worker in [worker for worker in self._workers if not worker.is_alive()]:
                    death = describe_exit(worker.exitcode)
                    log.warning("worker %s %s, and is being replaced", worker.name, death)
                    self._retire(worker, f"its worker {death}" if worker.exitcode else None)
        finally:
            for worker in list(self._workers):
                self._retire(worker, None)

    def _tell_of(self, step: str) -> None:
        log.info(step)
        self._store.queue.set_starting(step)

    def _can_work(self) -> bool:
        try:
            self._store.queue.redis.ping()
            database = self._store.database
            ready = database.revision() == REVISION
            awaited = "" if ready else f"a server of this release to set up {database}"
        except RedisError as error:
            awaited = f"Redis: {error}"
        except DBAPIError as error:
            awaited = f"the database: {describe(error)}"
        if awaited and awaited != self._awaited:
            log.info("workers are waiting for %s", awaited)
        self._awaited = awaited
        return not awaited

    def _fill_vacancies(self) -> None:
        self._store.close()  # No connection may cross a fork.
        while self._vacant:
            duty = self._vacant.pop(0)
            name = f"{socket.gethostname()}-{duty.name}-{secrets.token_hex(3)}"
            worker = multiprocessing.get_context("fork").Process(
                target=self._work, args=(name, duty), name=name
            )
            worker.start()
            self._workers[worker] = duty
            log.info("worker %s started as process %d", name, worker.pid)

    def _work(self, name: str, duty: Duty) -> None:
        os.setpgid(0, 0)  # The group is how the pool reaches its job process.
        end_with_parent(signal.SIGKILL)
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        os.nice(duty.niceness)
        # Without Redis a worker ends. The pool waits for Redis, and forks another.
        with suppress(RedisError):
            if duty is _CAUSE:
                Explainer(self._store, name, duty.lanes).work(logging_level="WARNING")
                return
            with closing(JobProcess(self._store)) as process:
                worker = Worker(self._store, process, name, duty.lanes, quick=duty is _QUICK)
                worker.work(logging_level="WARNING")

    def _retire(self, worker: BaseProcess, crash: str | None) -> None:
        """End a worker with its job process, and queue its job again."""
        assert worker.pid is not None
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(worker.pid, signal.SIGKILL)
        worker.kill()
        worker.join()
        with suppress(ChildProcessError):
            os.waitpid(-worker.pid, 0)
        self._vacant.append(self._workers.pop(worker))
        self._store.queue.forget_worker(worker.name)
        with suppress(DBAPIError):  # Its lease will run out instead.
            jobs.recover(self._store, crash=crash, worker=worker.name)

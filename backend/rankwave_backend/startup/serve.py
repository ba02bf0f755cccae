"""`rankwave serve`: queue, workers, API and dashboard, started and stopped as one."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from redis import RedisError
from sqlalchemy.exc import DBAPIError

from rankwave.settings import Settings
from rankwave.spec.limits import limits
from rankwave.store import Store, jobs, users
from rankwave_backend.startup import children, reservations
from rankwave_backend.startup.listening import listen
from rankwave_worker.lifeline import StopRequest

log = logging.getLogger(__name__)

_MOST_DEFAULT_WORKERS = 4


def serve(settings: Settings) -> None:
    limits()  # A bad RANKWAVE_MAX_* is reported now, not on the first request.
    stop = StopRequest()
    with ExitStack() as stack:
        listener = stack.enter_context(listen(settings.host, settings.port))
        settings = _settled(settings, listener.getsockname()[1])
        stack.enter_context(reservations.data_folder(settings))
        store = Store(settings)
        stack.callback(store.close)
        store.database.migrate()
        if settings.redis_url is None:
            stack.enter_context(children.embedded_valkey(settings))
            # The last start's workers went with its queue, so their leases need not run out.
            with suppress(DBAPIError):
                jobs.recover(store, crash=None)
        if settings.workers:
            stack.enter_context(children.worker_pool(settings))
        _greet(store)
        if settings.redis_url is not None:
            try:
                store.queue.redis.ping()
            except RedisError as error:
                log.warning("runs will wait until RANKWAVE_REDIS_URL answers: %s", error)

        # Imported only now, so that the workers warm up meanwhile.
        from rankwave.store.upkeep import Upkeep
        from rankwave_backend.startup.web import WebServer

        web = WebServer(store, stop)
        stack.enter_context(_background(Upkeep(store).run_until))
        stack.enter_context(_background(lambda stopped: _announce_ready(store, stopped)))
        web.run([listener])


def _settled(settings: Settings, port: int) -> Settings:
    workers = settings.workers
    if workers is None:
        workers = min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS)
    return settings.model_copy(update={"port": port, "workers": workers})


def _greet(store: Store) -> None:
    settings = store.settings
    print(f"Rankwave is starting at {settings.local_url}", flush=True)
    print(f"Its data is in {settings.data_dir}. Press Ctrl-C to stop.", flush=True)
    if settings.needs_sign_in and (token := users.add_first_admin(store.database)):
        print(f"Sign in with this admin token, which is shown only once: {token}", flush=True)
    if not settings.workers:
        print("It has no workers of its own: start `rankwave worker`.", flush=True)


def _announce_ready(store: Store, stopped: threading.Event) -> None:
    while not stopped.wait(0.1):
        with suppress(RedisError):
            if store.queue.worker_hosts():
                print(
                    f"Ready at {store.settings.public_url or store.settings.local_url}", flush=True
                )
                return


@contextmanager
def _background(work: Callable[[threading.Event], None]) -> Iterator[None]:
    stopped = threading.Event()
    thread = threading.Thread(target=work, args=(stopped,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join(timeout=5)

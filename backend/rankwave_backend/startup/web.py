"""The HTTP server."""

import gc
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import uvicorn

from rankwave.store import Store
from rankwave_backend.app import create_app
from rankwave_backend.dashboard import dashboard
from rankwave_backend.services import Services
from rankwave_worker.lifeline import StopRequest


class WebServer(uvicorn.Server):
    def __init__(self, store: Store, stop: StopRequest) -> None:
        import_module("scipy.stats.qmc")  # Or the first quantiles would take half a second.
        self._services, self._stop = Services(store), stop
        config = uvicorn.Config(
            create_app(self._services, dashboard(store.settings)),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=store.settings.log_level == "debug",
            server_header=False,
            # Longer than clients keep an idle connection, so that they never reuse a closing one.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=3,
        )
        super().__init__(config)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """They go to the stop request, which has heard those that came during the start too."""
        yield

    async def on_tick(self, counter: int) -> bool:
        return bool(self._stop) or await super().on_tick(counter)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.news.open()
        gc.freeze()  # Else a full collection walks every imported module, and stalls all requests.
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.news.close()
        await super().shutdown(sockets)

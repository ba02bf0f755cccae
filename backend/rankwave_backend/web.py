"""The HTTP server."""

import gc
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import uvicorn

from rankwave.store import Store
from rankwave_backend.app import create_app
from rankwave_backend.dashboard import dashboard
from rankwave_backend.services import Services


class WebServer(uvicorn.Server):
    def __init__(self, store: Store) -> None:
        import_module("scipy.stats.qmc")  # Or the first quantiles would take half a second.
        self._services = Services(store)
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
        """A closed terminal stops the server as Ctrl-C does."""
        with super().capture_signals():
            if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
                signal.signal(
                    signal.SIGHUP, lambda _, frame: self.handle_exit(signal.SIGTERM, frame)
                )
            yield

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.news.open()
        gc.freeze()  # Else a full collection walks every imported module, and stalls all requests.
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.news.close()
        await super().shutdown(sockets)

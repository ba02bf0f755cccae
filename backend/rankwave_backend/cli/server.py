"""The commands that run and look after a server."""

import gc
import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rankwave.errors import RankwaveError
from rankwave_backend.cli.options import DataDir

if TYPE_CHECKING:
    from rankwave.settings import Settings

Port = Annotated[int | None, typer.Option(help="[default: 8050]")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="How many long jobs run at once.")]


def _prepare(**options: Any) -> "Settings":
    """Set up a long-lived process. It must come before NumPy is imported."""
    if sys.platform == "win32":
        raise RankwaveError(
            "The server needs Linux or macOS: on Windows, use WSL or docker compose. "
            "`rankwave solve`, `rankwave runs` and the Python library work here."
        )
    gc.set_threshold(50_000)  # At the default, collections take a fifth of the start.
    from rankwave.settings import Settings

    settings = Settings.load(**options)
    # Jobs run side by side, and a fork is safe only without BLAS's threads.
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    for name in ("rankwave", "rankwave_backend", "rankwave_worker", "uvicorn.access"):
        logging.getLogger(name).setLevel(settings.log_level.upper())
    return settings


def serve(
    host: Annotated[
        str | None, typer.Option(help="Any but loopback turns sign-in on. [default: 127.0.0.1]")
    ] = None,
    port: Port = None,
    data_dir: DataDir = None,
    workers: Workers = None,
    auth: Annotated[bool, typer.Option("--auth", help="Ask for sign-in.")] = False,
) -> None:
    """Start the dashboard, the API and workers."""
    settings = _prepare(host=host, port=port, data_dir=data_dir, workers=workers, auth=auth or None)
    from rankwave_backend.startup.serve import serve

    serve(settings)


def worker(
    workers: Workers = None,
    data_dir: DataDir = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only tell whether this machine has a live worker.")
    ] = False,
    parent: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Add this machine's cores to a server."""
    settings = _prepare(workers=workers, data_dir=data_dir)
    if check:
        return _check_worker(settings)
    from rankwave.spec.limits import limits
    from rankwave.store import Store
    from rankwave_worker.pool import Pool

    limits()
    return Pool(Store(settings), settings.workers or 1).run(parent)


def _check_worker(settings: "Settings") -> None:
    import socket

    from redis import RedisError

    from rankwave.store.queue import Queue

    try:
        count = Queue(settings).worker_hosts().count(socket.gethostname())
    except RedisError as error:
        raise RankwaveError(f"The queue does not answer: {error}") from None
    if not count:
        raise RankwaveError("This machine has no live worker.")
    print(f"This machine has {count} live workers.")


def health(port: Port = None) -> None:
    """Tell whether this machine's server is ready."""
    from rankwave.api import Health
    from rankwave.client.connection import Connection
    from rankwave.settings import Settings

    url = Settings.load(port=port).local_url
    state = Connection(url, None, 0, None).fetch(Health, "GET", "/health")
    print(f"Rankwave {state.version} at {url} is ready, with {state.workers} workers.")


def backup(
    destination: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    data_dir: DataDir = None,
) -> None:
    """Copy a data folder, even while it is in use."""
    from rankwave.settings import Settings
    from rankwave.store.backup import back_up

    count = back_up(Settings.load(data_dir=data_dir), destination)
    print(f"Copied the catalogue and {count} results. To restore, use it as a --data-dir.")

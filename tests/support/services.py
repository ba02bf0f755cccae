"""The system's own Redis and PostgreSQL, on loopback."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import redis

from tests.support.processes import Daemon, free_port


def program(name):
    """A program's path. Debian keeps PostgreSQL's off the PATH."""
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default="")
    if not found:
        pytest.skip(f"{name} is not installed; Debian has it in redis-server or postgresql")
    return str(found)


@contextmanager
def redis_server(folder):
    """Yields its URL, which has a password."""
    port, password = free_port(), secrets.token_hex(8)
    url = f"redis://:{password}@127.0.0.1:{port}/0"
    options = ["--bind", "127.0.0.1", "--port", port, "--requirepass", password, "--save", ""]

    def answers():
        with suppress(redis.RedisError), redis.Redis.from_url(url) as connection:
            return connection.ping()
        return False

    with Daemon(
        [program("redis-server"), *options], Path(folder, "redis.log"), cwd=folder
    ) as daemon:
        daemon.wait_until(answers)
        yield url


@contextmanager
def postgres_server(folder):
    """Yields the URL of an empty database."""
    psycopg = pytest.importorskip("psycopg", reason="install the postgres extra")
    initdb, postgres, port = program("initdb"), program("postgres"), free_port()
    url = f"postgresql://rankwave@127.0.0.1:{port}/postgres"

    def answers():
        with suppress(psycopg.OperationalError), psycopg.connect(url):
            return True
        return False

    # PostgreSQL refuses to run as root, and another user cannot enter pytest's folders.
    with tempfile.TemporaryDirectory(prefix="rankwave-postgres-") as cluster:
        options = {"cwd": cluster}
        if os.geteuid() == 0:
            shutil.chown(cluster, "nobody")
            options["user"] = "nobody"
        subprocess.run(
            [initdb, "-D", cluster, "-U", "rankwave", "-A", "trust", "-E", "UTF8", "--no-sync"],
            check=True,
            capture_output=True,
            **options,
        )
        command = [postgres, "-D", cluster, "-h", "127.0.0.1", "-p", port, "-k", cluster, "-F"]
        with Daemon(command, Path(folder, "postgres.log"), **options) as daemon:
            try:
                daemon.wait_until(answers)
                yield url
            finally:
                daemon.popen.send_signal(signal.SIGINT)  # Stop without waiting for clients.

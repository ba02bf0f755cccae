"""Real servers for tests and benchmarks, each on its own port and in its own folder."""

from tests.support.processes import free_port, rankwave, wait_until
from tests.support.server import Server, serve, worker
from tests.support.services import postgres_server, redis_server

__all__ = [
    "Server",
    "free_port",
    "postgres_server",
    "rankwave",
    "redis_server",
    "serve",
    "wait_until",
    "worker",
]

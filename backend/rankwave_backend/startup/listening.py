"""Taking a port."""

import errno
import socket

from rankwave.errors import RankwaveError


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, UnicodeError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise RankwaveError(
                f"Port {port} is already in use. Stop what is using it, or choose "
                "another with --port."
            ) from None
        raise RankwaveError(
            f"Cannot listen on {host}, port {port}: {error}. Check --host and --port."
        ) from None
    # Connections inherit this. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener

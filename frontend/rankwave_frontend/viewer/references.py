"""The references that were shown last. A slider's next run often shares one."""

from contextlib import suppress

from rankwave import Client
from rankwave.api import Run
from rankwave.bodies import ReferenceBody
from rankwave.client import ServerError
from rankwave_frontend.live import digest
from rankwave_frontend.viewer.scene import solved

_MOST = 16


class References:
    def __init__(self) -> None:
        self._kept: dict[str, ReferenceBody] = {}

    def known(self, run: Run, field: str) -> ReferenceBody | None:
        return self._kept.get(_key(run, field))

    def fetch(self, client: Client, run: Run, field: str, wait: float) -> ReferenceBody | None:
        """Asking also makes the server measure the run's errors."""
        with suppress(ServerError):  # The run's status line says that there is none.
            if found := client.views.reference(run.id, field=field, wait=wait):
                # Replaced whole, since callbacks run in threads.
                self._kept = dict([*self._kept.items(), (_key(run, field), found)][-_MOST:])
                return found
        return None


def _key(run: Run, field: str) -> str:
    version = run.provenance and run.provenance.numerics_version
    # Quicker than the reference's own id, for which the spec would have to be read.
    shared = {key: part for key, part in solved(run).items() if key not in ("method", "basis")}
    return digest((shared, version, field))

"""The REST client: whatever a page of the dashboard shows, a script can get from here."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import httpx

from rankwave.api import Estimate, Identity, Preset, Study
from rankwave.client.connection import Connection, Document, ServerError, UnreachableError
from rankwave.client.runs import RunError, Runs
from rankwave.client.studies import Studies
from rankwave.client.views import Views

if TYPE_CHECKING:
    from rankwave.result import Result

__all__ = ["Client", "RunError", "ServerError", "UnreachableError"]

DEFAULT_URL = "http://127.0.0.1:8050"


class Client:
    """A connection to a Rankwave server.

    `solve` and `study` do a whole job. `runs` and `studies` manage them step by step, and `views`
    reads parts of a result without downloading it.

    A mistake in a spec raises `SpecError`, as it does locally; any other refusal raises
    `ServerError`. A request that meets a lost connection or a restarting server is sent again, up
    to `retries` times. That is safe, since a repeated spec is the same run.

    A spec may be a path or a preset's name, and the files that it names are read on this machine.
    A program that passes on other people's specs must set `read_files` to false.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        token: str | None = None,
        *,
        retries: int = 6,
        transport: httpx.BaseTransport | None = None,
        read_files: bool = True,
    ) -> None:
        self._connection = Connection(url, token, retries, transport, read_files)
        self.runs = Runs(self._connection)
        self.studies = Studies(self._connection)
        self.views = Views(self._connection)

    def solve(
        self, spec: Document, *, timeout: float | None = None, progress: bool | None = None
    ) -> "Result":
        """Run `spec` on the server and return what `rankwave.solve` would.

        By default a long wait shows a bar in a terminal or a notebook. After `timeout` seconds
        `TimeoutError` is raised, and the run goes on.
        """
        return self.runs.result(self.runs.submit(spec).id, timeout=timeout, progress=progress)

    def study(
        self,
        base: Document,
        vary: Mapping[str, Any] | list[Mapping[str, Any]],
        *,
        name: str | None = None,
        timeout: float | None = None,
        progress: bool | None = None,
    ) -> Study:
        """Run `base` with every combination of the values in `vary`, and wait for the errors."""
        if isinstance(base, str | PathLike):
            base = self._connection.as_sent(base)
        study = self.studies.submit({"base": base, "vary": vary, "name": name})
        return self.studies.wait(study.id, timeout=timeout, progress=progress)

    def estimate(self, spec: Document) -> Estimate:
        """Check a spec and tell its id and cost, without running it."""
        body = self._connection.as_sent(spec)
        return self._connection.fetch(Estimate, "POST", "/estimates", body=body)

    def presets(self) -> list[Preset]:
        return [Preset(**item) for item in self._connection.send("GET", "/presets").json()]

    def me(self) -> Identity:
        return self._connection.fetch(Identity, "GET", "/me")

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

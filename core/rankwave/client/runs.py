"""`client.runs`: submitting, following, finding and removing runs."""

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rankwave.api import ExportFormat, Order, Page, Run, RunSort, Status
from rankwave.client.connection import (
    Connection,
    Document,
    ServerError,
    given,
    route,
    tell,
)
from rankwave.client.waiting import wait_for
from rankwave.errors import DivergenceError, LimitError, RankwaveError

if TYPE_CHECKING:
    from rankwave.result import Result


class RunError(RankwaveError):
    """A run that was cancelled, or that failed for another reason than divergence."""


class Runs:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def submit(
        self,
        spec: Document,
        *,
        wait: float = 0,
        draft: bool = False,
        holder: str | None = None,
        quick: bool = False,
    ) -> Run:
        """Queue a spec, or find its run, and wait up to `wait` seconds for it to end.

        `holder` tells apart the places, such as browser tabs, where one user wants a draft.
        With `quick`, the server starts no long run, and does not wait for a run's errors.
        """
        body = self._connection.as_sent(spec)
        options: dict[str, Any] = {"draft": draft, "holder": holder, "quick": quick or None}
        run = self._connection.fetch(Run, "POST", "/runs", body=body, wait=wait, **options)
        if not draft:
            tell(run.notice)
        return run

    def get(self, id: str, *, wait: float = 0) -> Run:
        """The run as it is now, or once it ends if that is within `wait` seconds."""
        return self._connection.fetch(Run, "GET", route("runs", id), wait=wait)

    def wait(self, id: str, *, timeout: float | None = None, progress: bool | None = None) -> Run:
        """The run once it has finished, failed or been cancelled."""
        return wait_for(self.get, id, timeout, progress)

    def result(
        self, id: str, *, timeout: float | None = None, progress: bool | None = None
    ) -> "Result":
        """Wait for the run and download its whole result."""
        from rankwave.result import Result

        started, refused = time.monotonic(), None
        while True:
            run = wait_for(self.get, id, timeout, progress, started)
            id = run.id
            if run.remedies:
                cause = (run.message or "").partition(" Remedies: ")[0]
                raise DivergenceError(cause, run.remedies)
            if run.status != "finished":
                raise RunError(f"Run {id} {run.status}: {run.message}")
            try:
                return Result.load(self._connection.send("GET", route("runs", id, "file")).content)
            except ServerError as error:
                # A damaged file is computed again. A second 409 for one result has another cause.
                if error.status != 409 or refused == run.finished_at:
                    raise
                refused = run.finished_at

    def list(
        self,
        q: str | None = None,
        *,
        status: Status | None = None,
        owner: str | None = None,
        tag: str | None = None,
        method: str | None = None,
        sort: RunSort = "created_at",
        order: Order = "desc",
        offset: int = 0,
        limit: int = 50,
    ) -> Page[Run]:
        """Saved runs. Each word of `q` must be in the id, name, tags, notes, owner or method."""
        filters = {"q": q, "status": status, "owner": owner, "tag": tag, "method": method}
        paging = {"sort": sort, "order": order, "offset": offset, "limit": limit}
        return self._connection.fetch(Page[Run], "GET", "/runs", **filters, **paging)

    def update(
        self,
        id: str,
        *,
        name: str | None = None,
        tags: Sequence[str] | None = None,
        notes: str | None = None,
    ) -> Run:
        """Change the labels that are given; empty text clears one. Naming a draft saves it."""
        labels = given(name=name, tags=tags, notes=notes)
        return self._connection.fetch(Run, "PATCH", route("runs", id), body=labels)

    def cancel(self, id: str) -> Run:
        return self._connection.fetch(Run, "POST", route("runs", id, "cancel"))

    def release(self, id: str, *, holder: str | None = None) -> Run:
        """Give up a superseded draft. It is cancelled unless it is wanted elsewhere."""
        return self._connection.fetch(Run, "POST", route("runs", id, "release"), holder=holder)

    def delete(self, id: str) -> None:
        self._connection.send("DELETE", route("runs", id))

    def export(self, id: str, format: ExportFormat = "csv", *, field: str | None = None) -> bytes:
        """A file with every field, or one. What is too large for the server is made here."""
        try:
            path = route("runs", id, "export")
            return self._connection.send("GET", path, format=format, field=field).content
        except LimitError:
            from rankwave.result.export import quantities_to_csv, to_csv, to_netcdf

            result = self.result(id)
            if format == "quantities":
                return quantities_to_csv(result).encode()
            chosen = result[field] if field else result
            return to_netcdf(chosen) if format == "netcdf" else to_csv(chosen).encode()

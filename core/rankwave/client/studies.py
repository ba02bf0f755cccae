"""`client.studies`: submitting, following, finding and removing studies."""

from collections.abc import Mapping, Sequence
from typing import Any

from rankwave.api import Page, Study, StudySummary
from rankwave.client.connection import Connection, given, route, tell
from rankwave.client.waiting import wait_for


class Studies:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def submit(
        self,
        document: Mapping[str, Any],
        *,
        wait: float = 0,
        draft: bool = False,
        holder: str | None = None,
    ) -> Study:
        """Queue `{"base": spec, "vary": {path: values}, "name": ...}`, as `runs.submit` does."""
        body = self._connection.as_sent(document)
        study = self._connection.fetch(
            Study, "POST", "/studies", body=body, wait=wait, draft=draft, holder=holder
        )
        if not draft:
            tell(study.notice)
        return study

    def get(self, id: str, *, wait: float = 0) -> Study:
        """The study as it is now, or once it ends if that is within `wait` seconds."""
        return self._connection.fetch(Study, "GET", route("studies", id), wait=wait)

    def wait(self, id: str, *, timeout: float | None = None, progress: bool | None = None) -> Study:
        """The study once every run has ended and the finished ones have their errors."""
        return wait_for(self.get, id, timeout, progress)

    def list(self, q: str | None = None, *, offset: int = 0, limit: int = 50) -> Page[StudySummary]:
        """Saved studies, newest first. `q` searches the id, labels, owner and fields."""
        return self._connection.fetch(
            Page[StudySummary], "GET", "/studies", q=q, offset=offset, limit=limit
        )

    def update(
        self,
        id: str,
        *,
        name: str | None = None,
        tags: Sequence[str] | None = None,
        notes: str | None = None,
    ) -> Study:
        """Change the labels that are given, as `runs.update` does."""
        labels = given(name=name, tags=tags, notes=notes)
        return self._connection.fetch(Study, "PATCH", route("studies", id), body=labels)

    def cancel(self, id: str) -> Study:
        """Stop its runs, except those that are also wanted outside it."""
        return self._connection.fetch(Study, "POST", route("studies", id, "cancel"))

    def release(self, id: str, *, holder: str | None = None) -> Study:
        """Give up a superseded draft. It is cancelled unless it is wanted elsewhere."""
        return self._connection.fetch(Study, "POST", route("studies", id, "release"), holder=holder)

    def delete(self, id: str) -> None:
        """Remove a study. Its runs become drafts, except those that were saved themselves."""
        self._connection.send("DELETE", route("studies", id))

    def export(self, id: str) -> bytes:
        """Its table as CSV, a row per run."""
        return self._connection.send("GET", route("studies", id, "export")).content

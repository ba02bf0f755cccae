"""Turns Explore's address into drafts: presets and cheap ones at once, costly ones on Run."""

from contextlib import suppress
from typing import Any

from dash import html

from rankwave import Client, SpecError
from rankwave.api import ACTIVE, Estimate, Run
from rankwave.client import ServerError
from rankwave.spec import Spec
from rankwave_frontend import wording
from rankwave_frontend.address import Query, read_list
from rankwave_frontend.case.base import ORIGINS, unlabelled
from rankwave_frontend.case.overlays import overlays_for
from rankwave_frontend.case.resolve import Case, resolve
from rankwave_frontend.viewer.drafts import Drafts
from rankwave_frontend.viewer.errors import study_key
from rankwave_frontend.viewer.outcomes import outcome
from rankwave_frontend.viewer.scene import Scene
from rankwave_frontend.widgets.basics import attributes, button
from rankwave_frontend.widgets.notices import failure, notice, read_only_reason


class Runner:
    """The viewer's source on Explore."""

    def __init__(self, studies: Drafts) -> None:
        self._runs = Drafts()
        self._studies = studies

    def __call__(self, client: Client, query: Query, fresh: bool, wait: float) -> Scene:
        case = resolve(query.params)
        specs, complaint = _with_overlays(case, query) if case.spec else ([], None)
        self._runs.want(query, [spec.id for spec in specs], client.runs.release)
        self._studies.want(query, [study_key(spec) for spec in specs[:1]], client.studies.release)
        if case.mistake:
            return Scene(notice=failure(case.mistake))
        if fresh and query.command == "cancel":
            for spec in specs:
                with suppress(ServerError):  # It has ended, or it is somebody else's as well.
                    client.runs.cancel(spec.id)
            self._runs.want(query, [], client.runs.release)
            return Scene(notice=notice("Cancelled", "You stopped this run.", _run_button()))
        try:
            runs = self._obtain(client, query, specs, fresh, wait)
        except SpecError as error:
            return Scene(notice=failure(error))
        except _NotStarted as waiting:
            return Scene(notice=_offer(client, waiting.estimates))
        for run in runs:
            if run.status not in ACTIVE:
                self._runs.ended(query, run.id)
            if run.status in ("failed", "cancelled") and (run is runs[0] or not complaint):
                complaint = outcome(run, on_explore=True, may_run=True)
        if complaint and runs[0].status == "finished":
            complaint = html.Div(complaint, className="aside")
        return Scene(runs, complaint)

    def _obtain(
        self, client: Client, query: Query, specs: list[Spec], fresh: bool, wait: float
    ) -> list[Run]:
        if not fresh:
            with suppress(ServerError):  # They have not been started.
                return [client.runs.get(spec.id, wait=wait / len(specs)) for spec in specs]
        if fresh and len(specs) == 1:
            try:  # Most changes are cheap, and asking first would delay them.
                return [self._submit(client, query, specs[0], wait, quick=True)]
            except ServerError as error:
                if error.status not in (403, 409):
                    raise
        estimates = [client.estimate(spec) for spec in specs]
        costly = [
            one for one in estimates if not (one.cheap or one.stored or _is_under_way(client, one))
        ]
        is_preset = query.params.keys() <= {*ORIGINS, "parameter"} - {"spec", "run"}
        if costly and not is_preset and not (fresh and query.command == "run"):
            raise _NotStarted(costly)
        try:
            # All are queued before any is waited for.
            for spec in specs[1:]:
                self._submit(client, query, spec, 0)
            main = self._submit(client, query, specs[0], wait)
        except ServerError as error:
            if error.status == 403:
                raise _NotStarted(estimates) from None
            raise
        return [main, *(client.runs.get(spec.id, wait=wait / len(specs)) for spec in specs[1:])]

    def _submit(
        self, client: Client, query: Query, spec: Spec, wait: float, quick: bool = False
    ) -> Run:
        # Held first, for a newer request that comes during the wait; then again, for one that
        # came before there was a run to give up.
        self._runs.hold(query, spec.id, spec.id, client.runs.release)
        run = client.runs.submit(
            unlabelled(spec), draft=True, holder=query.tab, wait=wait, quick=quick
        )
        if run.status in ACTIVE:
            self._runs.hold(query, spec.id, spec.id, client.runs.release)
        return run


class _NotStarted(Exception):
    def __init__(self, estimates: list[Estimate]) -> None:
        self.estimates = estimates


def _is_under_way(client: Client, estimate: Estimate) -> bool:
    """As after a reload."""
    with suppress(ServerError):
        return client.runs.get(estimate.id).status in ACTIVE
    return False


def _with_overlays(case: Case, query: Query) -> tuple[list[Spec], Any]:
    """The spec and the same case by each overlaid method, and a notice if one cannot be run."""
    specs, complaint = [case.valid()], None
    for overlay in filter(None, map(overlays_for(case).get, read_list(query.params, "overlay"))):
        other = overlay.on(query.params)
        if not other.spec:
            complaint = notice(
                f"{overlay.title} cannot be overlaid", str(other.mistake), tone="bad"
            )
        elif other.spec.id not in (spec.id for spec in specs):
            specs.append(other.spec)
    return specs, complaint


def _run_button(disabled: bool = False) -> Any:
    return button("Run", "play", primary=True, disabled=disabled, **attributes(data_command="run"))


def _offer(client: Client, estimates: list[Estimate]) -> Any:
    seconds = wording.duration(sum(estimate.seconds for estimate in estimates))
    memory = wording.memory(max(estimate.memory_bytes for estimate in estimates))
    if refusal := read_only_reason(client.me()):
        return notice("Nobody has run this yet", refusal, _run_button(disabled=True))
    text = f"It should take about {seconds} and {memory} of memory."
    return notice("Ready to run", text, _run_button())

"""The shortest address that opens a spec."""

from collections.abc import Mapping
from typing import Any

from rankwave import Client
from rankwave.api import Run
from rankwave.spec import Spec, stored_spec, with_changes
from rankwave.spec.presets import PRESETS
from rankwave_frontend.address import link
from rankwave_frontend.case.base import EQUATION, field_values, pack, read_base, unlabelled
from rankwave_frontend.case.data import TABLES
from rankwave_frontend.case.method import as_edits
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.case.starters import kind_of

_MOST_EDITS = 8
LONGEST_LINK = 30_000
# Holds a draft only until it is stored. The page decides whether to run it.
_NOBODY = "link"


def explore_link(spec: Mapping[str, Any] | Spec, view: Mapping[str, Any] | None = None) -> str:
    known = spec if isinstance(spec, Spec) else stored_spec(spec)
    return link("/", {**case_params(known), **(view or {})})


def run_link(run: Run, changes: Mapping[str, Any] | None = None) -> str:
    """Opens a run in Explore, with changes to its spec or to the view."""
    view = {key: value for key, value in (changes or {}).items() if key.startswith("view.")}
    own = {key: value for key, value in (changes or {}).items() if key not in view}
    spec = stored_spec(with_changes(run.spec, own))
    return (
        explore_link(spec, view)
        if has_link(spec)
        else link("/", {"run": run.id} | as_edits(own) | view)
    )


def stored_link(client: Client, spec: Spec, view: Mapping[str, Any] | None = None) -> str:
    """For a spec that fits no address: the server keeps it, as a draft."""
    run = client.runs.submit(unlabelled(spec), draft=True, holder=_NOBODY)
    client.runs.release(run.id, holder=_NOBODY)
    return link("/", {"run": run.id, **(view or {})})


def has_link(spec: Spec) -> bool:
    """Whether it fits in an address, as one with a long table does not."""
    problem = spec.problem
    holders = [*problem.tables.values(), *problem.parameters.values()]
    if sum(len(getattr(holder, "values", ())) for holder in holders) > LONGEST_LINK:
        return False
    return len(pack(spec)) <= LONGEST_LINK


def case_params(spec: Spec) -> dict[str, str]:
    """A preset and a few readable edits where that says the same, else the packed spec."""
    values = field_values(spec)
    candidates = []
    for origin in [*({"preset": name} for name in PRESETS), {EQUATION: kind_of(spec.problem)}]:
        inherited = read_base(origin).values
        edits = {key: text for key, text in values.items() if inherited.get(key) != text}
        if len(edits) <= _MOST_EDITS and not any(key.startswith(TABLES) for key in edits):
            candidates.append(origin | edits)
    says_more = spec.name or spec.tags or spec.notes or spec.notice
    for params in [] if says_more else sorted(candidates, key=len):
        found = resolve(params).spec
        if found and found.id == spec.id:
            return params
    return {"spec": pack(spec)}

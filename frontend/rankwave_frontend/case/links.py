"""The shortest address that opens a spec."""

from collections.abc import Mapping
from typing import Any

from rankwave.spec import Spec, stored_spec
from rankwave.spec.presets import PRESETS
from rankwave_frontend.address import link
from rankwave_frontend.case.base import EQUATION, field_values, pack, read_base
from rankwave_frontend.case.resolve import resolve

_MOST_EDITS = 8
LONGEST_LINK = 30_000


def explore_link(spec: Mapping[str, Any] | Spec, view: Mapping[str, Any] | None = None) -> str:
    known = spec if isinstance(spec, Spec) else stored_spec(spec)
    return link("/", {**case_params(known), **(view or {})})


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
    for origin in [*({"preset": name} for name in PRESETS), {EQUATION: spec.problem.equation}]:
        inherited = read_base(origin).values
        edits = {key: text for key, text in values.items() if inherited.get(key) != text}
        if len(edits) <= _MOST_EDITS:
            candidates.append(origin | edits)
    says_more = spec.name or spec.tags or spec.notes or spec.notice
    for params in [] if says_more else sorted(candidates, key=len):
        found = resolve(params).spec
        if found and found.id == spec.id:
            return params
    return {"spec": pack(spec)}

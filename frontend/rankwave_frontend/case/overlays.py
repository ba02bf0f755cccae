"""What can be drawn over a case: the other methods, and the remedies for Galerkin's ringing."""

from typing import NamedTuple

from rankwave_frontend.address import Params
from rankwave_frontend.case.resolve import Case, resolve
from rankwave_frontend.methods import METHOD_TITLES


class Overlay(NamedTuple):
    title: str
    edits: dict[str, str]

    def on(self, params: Params) -> Case:
        case = resolve({**params, **self.edits})
        if case.mistake and case.mistake.field == "basis.points":
            # They were set for nodes, and are too few for this method's polynomials.
            return resolve({**params, **self.edits, "basis.points": ""})
        return case


def _galerkin(title: str, kind: str, edits: dict[str, str] | None = None) -> Overlay:
    filtered = {"method.name": "galerkin", "method.filter_kind": kind, "method.filter": ""}
    return Overlay(f"Galerkin, {title}", filtered | (edits or {}))


_OVERLAYS = {
    **{name: Overlay(title, {"method.name": name}) for name, title in METHOD_TITLES.items()},
    "exponential": _galerkin("exponential filter", "exponential"),
    "lasso": _galerkin("Lasso filter", "lasso"),
    "elements": _galerkin(
        "4 elements", "l2", {"basis.elements": "4", "basis.degree": "3", "basis.points": ""}
    ),
}


def overlays_for(case: Case) -> dict[str, Overlay]:
    method = case.fields["method.name"]
    return {
        name: overlay
        for name, overlay in _OVERLAYS.items()
        if name != method.text and overlay.edits["method.name"] in method.choices
    }

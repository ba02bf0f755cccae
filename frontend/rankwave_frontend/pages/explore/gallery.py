"""The presets as a gallery. `make pictures` draws their pictures."""

from typing import Any

from dash import Dash, html

from rankwave.spec.presets import Preset
from rankwave_frontend.address import link
from rankwave_frontend.case.base import Base
from rankwave_frontend.case.subjects import by_subject
from rankwave_frontend.widgets import dialogs
from rankwave_frontend.widgets.basics import icon

_ID = "gallery"


def dialog() -> Any:
    return dialogs.dialog(_ID, "Start from a case", size=1190)


def register(app: Dash) -> None:
    dialogs.fill(app, _ID, _groups)


def opener(base: Base) -> html.Button:
    """It shows the case in hand."""
    face: list[Any] = [_picture(base.preset)] if base.preset else []
    face += [html.B(base.title), icon("chevron")]
    return html.Button(face, className="case", title="Choose a case", **dialogs.opens(_ID))


def _groups() -> html.Div:
    groups = [
        html.Section([html.H2(subject), html.Div([_card(preset) for preset in presets])])
        for subject, presets in by_subject().items()
    ]
    return html.Div(groups, className="gallery")


def _card(preset: Preset) -> html.A:
    parts = [_picture(preset), html.B(preset.title), html.Span(preset.description)]
    return html.A(parts, href=link("/", {"preset": preset.name}), title=preset.description)


def _picture(preset: Preset) -> html.Img:
    return html.Img(src=f"/assets/presets/{preset.name}.svg", alt="")

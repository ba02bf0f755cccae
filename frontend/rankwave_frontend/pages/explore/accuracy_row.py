"""The side panel's accuracy. Choosing one hands the problem to Automatic."""

from typing import Any

from dash import html

from rankwave.spec.accuracy import percent
from rankwave_frontend.address import read_number
from rankwave_frontend.case.method import ACCURACIES, as_edits
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.widgets.basics import attributes, sets


def accuracy_row(fields: Fields) -> list[Any]:
    keys = fields.under(["accuracy"])
    chosen = fields.text("accuracy") if keys else None
    buttons = [
        html.Button(
            percent(share) if (share := read_number(one)) else one,
            **sets(as_edits({"accuracy": one})),
            **attributes(aria_pressed=str(one == chosen).lower()),
        )
        for one in dict.fromkeys([*ACCURACIES, *filter(None, [chosen])])
    ]
    hint = "Of the mean and the variance." if chosen else "Or set the method below."
    return [
        html.H2(["Accuracy", html.Span(hint, className="hint")]),
        html.Div(buttons, className="choices", role="group", **attributes(aria_label="Accuracy")),
        fields.mistake_line(keys),
    ]

"""What to say about a run that has ended without a result."""

from dash import html

from rankwave.api import Run
from rankwave_frontend.methods import describe
from rankwave_frontend.viewer.changes import applying
from rankwave_frontend.widgets.basics import attributes, button
from rankwave_frontend.widgets.notices import notice


def outcome(run: Run, on_explore: bool, may_run: bool) -> html.Div:
    if run.remedies:
        buttons = [
            button(
                remedy.label[0].upper() + remedy.label[1:],
                primary=not index,
                **applying(run, remedy.changes, on_explore),
            )
            for index, remedy in enumerate(run.remedies)
        ]
        cause = (run.message or "").partition(" Remedies: ")[0]
        return notice(f"{describe(run.spec)}: diverged", cause, *buttons, tone="bad")
    again = button(
        "Run again", primary=True, disabled=not may_run, **attributes(data_command="run")
    )
    tone = "bad" if run.status == "failed" else "plain"
    return notice(f"{describe(run.spec)}: {run.status}", run.message, again, tone=tone)

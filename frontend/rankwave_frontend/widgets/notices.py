"""What a page says when it has no plot to show, or something to report."""

from typing import Any

import dash_mantine_components as dmc
from dash import html, set_props

from rankwave import RankwaveError, SpecError
from rankwave.api import Identity
from rankwave.errors import LimitError
from rankwave_frontend.widgets.basics import icon

_TITLES = {403: "Not allowed", 404: "Not found", 409: "Not ready yet", 429: "Your queue is full"}


def notice(title: str, text: Any, *actions: Any, tone: str = "plain") -> html.Div:
    parts = [html.Strong(title), html.Div(text)]
    if actions:
        parts.append(html.Div(list(actions), className="actions"))
    return html.Div(parts, className=f"notice {tone}", role="alert" if tone == "bad" else "status")


def failure(error: RankwaveError) -> html.Div:
    if isinstance(error, SpecError):
        title = "Past a limit" if isinstance(error, LimitError) else "The spec has a mistake"
    else:
        title = _TITLES.get(getattr(error, "status", 0), "That did not work")
    return notice(title, str(error), tone="bad")


def mistake(message: Any) -> html.P:
    """A line to put beside the field that it is about."""
    return html.P(message, className="mistake", role="alert")


def caution(message: Any) -> html.P:
    """Like a mistake, for what may be meant."""
    return html.P(message, className="caution", role="status")


def progress_bar(share: float) -> Any:
    return dmc.Progress(value=100 * share, size="sm", animated=True)


def empty(title: str, text: str, *actions: Any) -> html.Div:
    return html.Div(
        [icon("wave"), html.H2(title), html.P(text), html.Div(list(actions), className="actions")],
        className="empty",
    )


def toast(message: Any, *, bad: bool = False) -> None:
    """Show a passing message, from inside a callback."""
    note = {"action": "show", "message": message, "color": "red" if bad else "teal"}
    set_props("toasts", {"sendNotifications": [{**note, "autoClose": 8000}]})


def read_only_reason(me: Identity) -> str | None:
    """Why this user cannot start or change anything, if that is so."""
    if me.role != "viewer":
        return None
    return (
        f"You are signed in as {me.name}, a viewer. Viewers can open stored results, but cannot "
        "run or change anything. Ask an admin for a member token."
    )


def change_refusal(me: Identity, owner: str) -> str | None:
    """Why this user cannot change what `owner` made, if that is so."""
    if me.role == "member" and me.name != owner:
        return f"Only its owner, {owner}, or an admin can change this."
    return read_only_reason(me)

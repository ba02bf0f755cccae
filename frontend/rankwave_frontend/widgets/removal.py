"""A Delete button that asks first."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from rankwave_frontend.widgets.basics import button


def delete_button(id: str, question: str, disabled: bool = False) -> Any:
    """`id` goes to the button that confirms."""
    confirm = button("Yes, delete", primary=True, color="red", id=id)
    return dmc.Popover(
        [
            dmc.PopoverTarget(button("Delete", "trash", disabled=disabled)),
            dmc.PopoverDropdown(html.Div([html.P(question), confirm], className="stack")),
        ],
        width=260,
        shadow="md",
        trapFocus=True,
        returnFocus=True,
    )

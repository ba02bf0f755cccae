"""The figures of the article behind Rankwave, computed through the ordinary cache."""

from functools import cache
from typing import Any

from dash import Dash, Input, html

from rankwave import Client
from rankwave.api import ACTIVE, Run, Study
from rankwave.client import ServerError
from rankwave.plots.style import blank
from rankwave_frontend.address import Query, read_choice
from rankwave_frontend.live import WAIT_SECONDS, Connect, Update, live, live_parts
from rankwave_frontend.pages.paper.plates import CENTRES, Plate, plates
from rankwave_frontend.viewer.scene import awaits_errors
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.basics import link_button, page_heading
from rankwave_frontend.widgets.cards import opens_runs, plot_card
from rankwave_frontend.widgets.notices import notice, read_only_reason

_LEAD = (
    "The six figures of Kusch, Ceruti, Einkemmer and Frank, “Dynamical low-rank approximation for "
    "Burgers' equation with uncertainty” (arXiv:2105.04358), computed by this server. A shock "
    "starts at an uncertain position x0, and runs into an uncertain state uR. A seventh figure "
    "goes beyond the article, to the methods that it names as its rivals."
)
_USUAL_CENTRE = next(iter(CENTRES))

_plates = cache(plates)


def _plot_names(plate: Plate) -> list[str]:
    return [f"paper-{plate.name}-{plot}" for plot in plate.plots]


def layout(client: Client, query: Query) -> html.Div:
    centre = read_choice(query.params, "centre", CENTRES)
    figures = [_figure(number, plate, centre) for number, plate in enumerate(_plates(centre), 1)]
    return html.Div(
        [
            page_heading("The paper", _LEAD),
            html.Div(id="paper-notice"),
            *figures,
            *live_parts("paper"),
        ],
        className="document paper",
    )


def _figure(number: int, plate: Plate, centre: str) -> html.Figure:
    options = {value: f"x0 around {value}" for value in CENTRES}
    choice = (
        controls.segments("centre", centre, options, "Centre") if plate.name == "slice" else None
    )
    cards = [
        plot_card(name, title, blank("Computing…"), controls=choice)
        for name, title in zip(_plot_names(plate), plate.plots.values(), strict=True)
    ]
    explore = html.Div(_explore_button(plate), id=f"paper-{plate.name}-link")
    heading = html.Div([html.H2([html.Span(number), plate.title]), explore], className="bar")
    return html.Figure(
        [heading, html.Div(cards, className="plot-row"), html.Figcaption(plate.caption)],
        id=f"figure-{plate.name}",
    )


def _explore_button(plate: Plate) -> html.A:
    return link_button("Open in Explore", plate.link, "sliders")


def register(app: Dash, connect: Connect) -> None:
    usual = _plates(_USUAL_CENTRE)
    outputs = {name: f"plot-{name}.figure" for plate in usual for name in _plot_names(plate)}
    outputs |= {"notice": "paper-notice.children", "link": "paper-slice-link.children"}
    for name in (name for plate in usual if plate.studies for name in _plot_names(plate)):
        opens_runs(app, name)

    @live(app, "paper", outputs, query=Input("query", "data"))
    def show(update: Update, query: dict[str, Any]) -> None:
        client, asked = connect(), Query(**query)
        wanted = _plates(read_choice(asked.params, "centre", CENTRES))
        missing = [plate for plate in wanted if not update.has(_plot_names(plate)[0], plate.specs)]
        if update.memory.get("serial") != asked.serial:
            update.memory["ids"] = {plate.name: _submit(client, plate) for plate in missing}
            update.memory["serial"] = asked.serial
            refused = None in update.memory["ids"].values()
            reason = refused and read_only_reason(client.me())
            update.put("notice", notice("Some figures are not stored", reason) if reason else None)
            update.put("link", next(_explore_button(p) for p in wanted if p.name == "slice"))
        # One figure an answer, from the top, so that the first can be read while the rest come.
        if missing:
            drawn = _draw(update, client, missing[0])
            update.again(not drawn or len(missing) > 1)


def _submit(client: Client, plate: Plate) -> list[str] | None:
    """The ids of the plate's runs or studies, or None if this user may not start them."""
    try:
        runs = [client.runs.submit(spec, draft=True).id for spec in plate.specs]
        return runs + [client.studies.submit(body, draft=True).id for body in plate.studies]
    except ServerError as error:
        if error.status != 403:
            raise
        return None


def _draw(update: Update, client: Client, plate: Plate) -> bool:
    """Draw the plate, unless its work is still under way."""
    ids = update.memory["ids"][plate.name]
    runs: list[Run] = []
    studies: list[Study] = []
    for id in ids or []:
        if plate.studies:
            studies.append(client.studies.get(id, wait=WAIT_SECONDS))
        else:
            runs.append(client.runs.get(id, wait=WAIT_SECONDS))
        if (studies or runs)[-1].status in ACTIVE:
            return False
    if runs and awaits_errors(runs[0]):
        client.views.reference(runs[0].id, wait=WAIT_SECONDS)
        return False
    stopped = [run.status for run in runs if run.status != "finished"]
    if ids is None or stopped:
        message = (
            f"One of its runs is {stopped[0]}. Reload to try again." if stopped else "Not stored."
        )
        figures = [blank(message)] * len(plate.plots)
    else:
        figures = plate.draw(client, runs, studies)
    for name, figure in zip(_plot_names(plate), figures, strict=True):
        update.put(name, figure, plate.specs)
    return True

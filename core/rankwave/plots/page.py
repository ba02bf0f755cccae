"""A result's summary and figures as one page, which needs no network and no server."""

import json
from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import Template

from plotly.io import to_html
from plotly.offline import get_plotlyjs

from rankwave.bodies import Errors
from rankwave.plots.results import QUANTITY_PLOTS, field_figure, field_title, quantity_figure
from rankwave.plots.style import Figure
from rankwave.plots.summaries import result_html
from rankwave.result import Result
from rankwave.version import __version__

_CONFIG = {"displaylogo": False, "showSendToCloud": False, "responsive": True}
_LONGEST_SPEC = 20_000


def page(result: Result, errors: Errors | None = None) -> str:
    spec = json.dumps(result.spec.to_dict(), indent=2, ensure_ascii=False)
    if len(spec) > _LONGEST_SPEC:
        spec = json.dumps(result.spec.to_dict(), ensure_ascii=False)
    return Template(Path(__file__).with_name("page.html").read_text("utf-8")).substitute(
        title=escape(result.spec.name or f"Run {result.id}"),
        plotly=get_plotlyjs(),
        summary=result_html(result, errors),
        figures="\n".join(_card(*each) for each in _figures(result)),
        spec=escape(spec),
        version=__version__,
    )


def _figures(result: Result) -> Iterator[tuple[str, Figure]]:
    for name, quantity in result.quantities.items():
        for kind in ("distribution", "inputs"):
            yield QUANTITY_PLOTS[kind].format(name), quantity_figure(quantity, kind)
    # Maps were asked for, and so come first.
    for field in sorted(result._by_prefix().values(), key=lambda f: f.field not in result.maps):
        for kind in ("mean", "variance", *["missing"] * bool(field.missing.any())):
            yield field_title(field, kind), field_figure(field, kind)


def _card(title: str, drawn: Figure) -> str:
    plot = to_html(
        drawn, _CONFIG, include_plotlyjs=False, full_html=False, validate=False, default_height=360
    )
    return f"<section><h2>{escape(title)}</h2>{plot}</section>"

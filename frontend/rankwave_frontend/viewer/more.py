"""What unfolds under the verdict: a run's warnings, and its errors and checks in figures."""

from typing import Any

from dash import html

from rankwave.api import Run
from rankwave.bodies import ResultBody
from rankwave.plots.moments import MOMENTS
from rankwave.plots.symbols import symbol
from rankwave.spec.accuracy import percent
from rankwave_frontend import wording
from rankwave_frontend.fields import field_titles
from rankwave_frontend.widgets.basics import facts, icon, table


def opener(run: Run, result: ResultBody) -> html.Details:
    count = len(_warnings(run, result))
    words: Any = [icon("alert"), wording.counted(count, "warning")] if count else "More"
    return html.Details(html.Summary(words))


def more(run: Run, result: ResultBody) -> html.Div:
    columns = [
        [html.P(text) for text in _warnings(run, result)],
        _errors(run),
        [_work(run, result)],
        _levels(result),
    ]
    return html.Div([html.Div(column) for column in columns if column], className="card more")


def _warnings(run: Run, result: ResultBody) -> list[str]:
    return list(dict.fromkeys([*run.warnings, *result.warnings]))


def _errors(run: Run) -> list[Any]:
    errors = run.errors
    if not errors:
        return []
    only = next(iter(field_titles(run.spec)))
    rows = [
        [symbol(name), *(wording.error(own, moment) for moment in MOMENTS)]
        for name, own in (errors.fields or {only: errors}).items()
    ]
    about = "At the end time: in L², and in brackets the relative error in L¹."
    if any("≈" in cell for row in rows for cell in row):
        about += " ≈ marks one that is below the reference's own."
    return [table(["Error of", *MOMENTS.values()], rows), html.P(about, className="help")]


def _work(run: Run, result: ResultBody) -> html.Dl:
    figures: dict[str, Any] = {"Unknowns": wording.whole(run.unknowns)}
    figures["Steps"] = wording.whole(result.steps)
    figures["Mass drift"] = f"{result.mass_drift:.2g}"
    if result.rank:
        figures["Rank at this time"] = str(result.rank)
    if result.held_out:
        held_out = result.held_out
        words = f"off by {held_out.distance:.1%} of the deviation of {held_out.worst}"
        figures["Held-out samples"] = html.Span(words, title=held_out.summary)
    return facts(figures)


def _levels(result: ResultBody) -> list[Any]:
    if not result.levels:
        return []
    rows = [
        [
            " × ".join(map(str, one.cells)),
            f"{one.samples:,}",
            f"{one.variance:.2g}",
            f"{one.cost:.2g}",
        ]
        for one in result.levels
    ]
    about = "Of one sample: its variance over a plain sample's, and its cost in cell updates."
    parts = [
        table(["Level's cells", "Samples", "Variance", "Cost"], rows),
        html.P(about, className="help"),
    ]
    if found := result.sampling_errors:
        shares = {
            f"Sampling error of {name}": (
                f"mean {percent(own.relative_mean)}, variance {percent(own.relative_variance)}"
            )
            for name, own in (found.fields | found.quantities).items()
        }
        parts.append(facts(shares))
    return parts

"""Results, quantities and studies as HTML, for notebooks and saved pages. Nothing here solves."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from rankwave.api import Study, StudyRun
from rankwave.bodies import ErrorEstimate, Errors
from rankwave.spec.accuracy import percent

if TYPE_CHECKING:
    from rankwave.result import Result
    from rankwave.result.quantity import Quantity

_LEVELS = (0.05, 0.5, 0.95)
_CELL = "text-align:left;padding:3px 14px 3px 0"
_WARNING = "border-left:3px solid #F0A000;padding-left:8px;margin:6px 0"
_LONGEST_VALUE = 60


def result_html(result: "Result", errors: Errors | None = None) -> str:
    spec, plan = result.spec, result.plan
    method = plan.method.traits.title + (f", rank {result.rank}" if result.rank else "")
    errors = errors or next(iter(result._errors), None)
    facts = {
        "Run": result.id,
        "Method": f"{method}, {plan.summary}",
        "Inputs": ", ".join(spec.problem.groups) or "none",
        "Time": f"t = {result.t:g}, after {result.steps:,} steps and {result.seconds:.2g} s",
        "Error": _error(result.estimate, errors) or "not measured: ask for result.errors",
    }
    if result.held_out:
        facts["Check"] = result.held_out.summary
    shown = result._by_prefix().values()
    header = "Field", "Least mean", "Greatest mean", "Greatest std"
    parts = [_facts(facts), _table(header, map(_field_row, shown))]
    if result.quantities:
        parts.append(_quantities(result.quantities.values(), errors))
    return _box(spec.name or "Result", *parts, *map(_warning, result.warnings))


def quantity_html(quantity: "Quantity") -> str:
    result = quantity._result
    table = _quantities([quantity], next(iter(result._errors), None))
    return _box(f"{quantity.name} = {quantity.formula}", table, *map(_warning, result.warnings))


def study_html(study: Study) -> str:
    names = list(dict.fromkeys(name for run in study.runs for name in run.quantities))
    header = [*study.fields, *(f"{name} (mean ± std)" for name in names), "Seconds", "Error"]
    rows = (
        [
            *(_clipped(run.values.get(path)) for path in study.fields),
            *(_spread(run, name) for name in names),
            run.seconds and f"{run.seconds:.2g}",
            _outcome(run),
        ]
        for run in study.runs
    )
    counts = ", ".join(f"{count} {status}" for status, count in study.counts.items())
    parts = _facts({"Study": study.id, "Runs": counts}), _table(header, rows)
    return _box(
        study.name or "Study",
        *parts,
        *map(_warning, filter(None, [study.message, *study.warnings])),
    )


def _error(estimate: ErrorEstimate | None, errors: Errors | None) -> str | None:
    if estimate is None:
        return errors.verdict if errors else None
    shares = (
        f"mean {percent(estimate.relative_mean)}, variance {percent(estimate.relative_variance)}"
    )
    return f"Estimated: {shares}" + ("" if estimate.met else "; the accuracy was not met")


def _outcome(run: StudyRun) -> str | None:
    if run.status == "finished":
        return _error(run.estimate, run.errors)
    return ": ".join(filter(None, [run.status.capitalize(), run.message]))


def _spread(run: StudyRun, name: str) -> str | None:
    found = run.quantities.get(name)
    if found is None or found.mean is None:
        return "no value" if found else None
    missing = f" (no value in {percent(found.missing)})" if found.missing else ""
    return f"{found.mean:.5g} ± {found.std:.3g}{missing}"


def _clipped(value: Any) -> str:
    text = _text(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 1]}…"


def _field_row(result: "Result") -> list[Any]:
    least, greatest = (extreme.reduce(result.mean, None) for extreme in (np.fmin, np.fmax))
    name = result.field + " (where it has a value)" * bool(result.missing.any())
    return [name, least, greatest, np.fmax.reduce(result.std, None)]


def _quantities(quantities: Iterable["Quantity"], errors: Errors | None) -> str:
    rows, caveats = [], []
    for each in quantities:
        quantiles, doubts = each._quantiles(_LEVELS)
        known = each._result.estimate or errors
        own = (known.quantities or {}).get(each.name) if known and each.missing < 1 else None
        error = None if own is None or own.mean_error is None else f"{own.mean_error:.2g}"
        rows.append([each.name, each.mean, error, each.std, *quantiles, percent(each.missing)])
        caveats += [_warning(f"{each.name}: {doubt}") for doubt in doubts]
    header = "Quantity", "Mean", "Its error", "Std", "5%", "Median", "95%", "No value"
    return "".join([_table(header, rows), *caveats])


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:.5g}"
    return "–" if value is None else str(value)


def _cells(tag: str, values: Iterable[Any]) -> str:
    return "".join(f'<{tag} style="{_CELL}">{escape(_text(value))}</{tag}>' for value in values)


def _facts(facts: Mapping[str, str]) -> str:
    rows = (
        f"<tr>{_cells('th', [name])}{_cells('td', [fact])}</tr>" for name, fact in facts.items()
    )
    return f'<table style="margin:6px 0">{"".join(rows)}</table>'


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    head = f"<thead><tr>{_cells('th', header)}</tr></thead>"
    body = "".join(f"<tr>{_cells('td', row)}</tr>" for row in rows)
    return f'<table style="margin:6px 0">{head}<tbody>{body}</tbody></table>'


def _warning(text: str) -> str:
    return f'<p style="{_WARNING}">{escape(text)}</p>'


def _box(title: str, *parts: str) -> str:
    # Or a notebook would typeset whatever stands between two dollar signs.
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><strong>{escape(title)}</strong>{"".join(parts)}</div>'

"""A study as a table with a row per run, for pandas and for spreadsheets."""

import csv
import io
import json
import re
from typing import TYPE_CHECKING, Any

from rankwave.api import Study, StudyRun

if TYPE_CHECKING:
    import pandas

_RELATIVE = ("relative_mean", "relative_variance")
_WORDS = ("reference", "message", "dominant")
# In some locales a spreadsheet also starts a cell after a semicolon, a tab or a line break.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[ "]*[=+\-@＝＋－＠])')


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list):
        value = json.dumps(value, ensure_ascii=False)
    return _FORMULA_START.sub("'", value) if isinstance(value, str) else value


def _row(study: Study, run: StudyRun) -> dict[str, Any]:
    """Columns that release 0.1.0 lacked come last, and then those of fields and of quantities."""
    errors = run.errors.model_dump() if run.errors else {}
    row: dict[str, Any] = {"id": run.id, "status": run.status}
    row |= {path: run.values.get(path) for path in study.fields}
    row |= {"mean_error": errors.get("mean"), "variance_error": errors.get("variance")}
    row |= {"reference": errors.get("reference"), "seconds": run.seconds, "unknowns": run.unknowns}
    row |= {"message": run.message, **{key: errors.get(key) for key in (*_RELATIVE, "dominant")}}
    for field, own in (errors.get("fields") or {}).items():
        row |= {f"{field}.mean_error": own["mean"], f"{field}.variance_error": own["variance"]}
        row |= {f"{field}.{key}": own[key] for key in _RELATIVE}
    for name, quantity in run.quantities.items():
        own = quantity.model_dump() | (errors.get("quantities") or {}).get(name, {})
        row |= {f"{name}.{key}": value for key, value in own.items()}
    return row


def study_frame(study: Study) -> "pandas.DataFrame":
    import pandas

    frame = pandas.DataFrame([_row(study, run) for run in study.runs])
    # A column that no run has filled yet is still one of numbers.
    empty = [name for name in frame if name not in _WORDS and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def study_csv(study: Study) -> str:
    """No text in it can become a spreadsheet's formula."""
    runs = [_row(study, run) for run in study.runs]
    header = list(dict.fromkeys(column for run in runs for column in run))
    rows: list[list[Any]] = [header, *([run.get(column) for column in header] for run in runs)]
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()

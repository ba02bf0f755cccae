"""A study as CSV, in which no text can become a spreadsheet's formula."""

import csv
import io
import json
import re
from typing import Any

from rankwave.api import Study

# In some locales a spreadsheet also starts a cell after a semicolon, a tab or a line break.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[ "]*[=+\-@＝＋－＠])')


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list):
        value = json.dumps(value, ensure_ascii=False)
    return _FORMULA_START.sub("'", value) if isinstance(value, str) else value


def study_csv(study: Study) -> str:
    measures = ["mean_error", "variance_error", "reference", "seconds", "unknowns"]
    rows: list[list[Any]] = [["id", "status", *study.fields, *measures, "message"]]
    for run in study.runs:
        values = [run.values.get(path) for path in study.fields]
        errors = [getattr(run.errors, name, None) for name in ("mean", "variance", "reference")]
        rows.append([run.id, run.status, *values, *errors, run.seconds, run.unknowns, run.message])
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()

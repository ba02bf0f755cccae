"""A spec as text to paste elsewhere."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

_WIDEST_LINE = 72


def as_json(spec: Mapping[str, Any]) -> str:
    return json.dumps(spec, indent=2, ensure_ascii=False)


def as_curl(spec: Mapping[str, Any], origin: str, auth: bool) -> str:
    lines = [f"curl {shlex.quote(f'{origin}/api/v1/runs?wait=60')}"]
    if auth:
        lines.append('-H "Authorization: Bearer $RANKWAVE_TOKEN"')
    lines += ["-H 'Content-Type: application/json'", f"-d {shlex.quote(as_json(spec))}"]
    return " \\\n  ".join(lines)


def as_python(spec: Mapping[str, Any], origin: str, auth: bool) -> str:
    imports = "import os\n\nimport rankwave" if auth else "import rankwave"
    token = ', token=os.environ["RANKWAVE_TOKEN"]' if auth else ""
    return (
        f"{imports}\n\nspec = {_literal(spec)}\n\n"
        "# rankwave.solve(spec) gives the same result with no server.\n"
        f"result = rankwave.Client({origin!r}{token}).solve(spec)\n"
        "print(result.mean, result.variance)\n"
    )


def _literal(value: Any, depth: int = 0) -> str:
    if not isinstance(value, Mapping) or len(repr(value)) < _WIDEST_LINE:
        return repr(value)
    indent = "    " * depth
    items = (f"{indent}    {key!r}: {_literal(item, depth + 1)},\n" for key, item in value.items())
    return f"{{\n{''.join(items)}{indent}}}"

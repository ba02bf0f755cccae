"""The parts of the OpenAPI document that FastAPI cannot see, since bodies are read by hand."""

from typing import Any

from fastapi import FastAPI

from rankwave.api import Problem
from rankwave.spec import Labels, Spec
from rankwave.spec.presets import PRESETS
from rankwave_backend.problems import MEDIA_TYPE

DESCRIPTION = """\
Submit a spec to `POST /api/v1/runs?wait=30`, then read `GET /api/v1/runs/{id}/result`.

A body may be JSON, YAML or TOML in any usual encoding, whatever its content type. A run's id is a
hash of its spec, so every request is safe to repeat. Errors have the shape of RFC 9457.
"""

_SCHEMAS = "#/components/schemas/"
_GRID = {"type": "object", "additionalProperties": {"type": "array", "minItems": 1}}
_STUDY = {
    "type": "object",
    "required": ["base", "vary"],
    "properties": {
        "base": {"$ref": f"{_SCHEMAS}Spec"},
        "vary": {
            "description": "Values by dotted path; the runs are their product. Or a list of such.",
            "anyOf": [_GRID, {"type": "array", "items": _GRID}],
        },
        **Labels.model_json_schema()["properties"],
    },
}


def _body(schema: dict[str, Any], example: dict[str, Any]) -> dict[str, Any]:
    content = {"application/json": {"schema": schema, "example": example}}
    return {"requestBody": {"required": True, "content": content}}


SPEC_BODY = _body({"$ref": f"{_SCHEMAS}Spec"}, PRESETS["paper"].data)
STUDY_BODY = _body(_STUDY, {"base": PRESETS["paper"].data, "vary": {"method.rank": [2, 4, 9]}})
LABELS_BODY = _body({"$ref": f"{_SCHEMAS}Labels"}, {"name": "Rank 9", "tags": ["paper"]})
PROBLEMS: dict[int | str, dict[str, Any]] = {
    "default": {
        "description": "What went wrong, and what to do.",
        "content": {MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}Problem"}}},
    }
}


def complete(app: FastAPI, *, sign_in: bool) -> None:
    generate = app.openapi

    def document() -> dict[str, Any]:
        if app.openapi_schema is None:
            whole = generate()
            schemas = whole["components"]["schemas"]
            for model in (Spec, Labels, Problem):
                schema = model.model_json_schema(ref_template=_SCHEMAS + "{model}")
                schemas |= schema.pop("$defs", {}) | {model.__name__: schema}
            if sign_in:
                whole["components"]["securitySchemes"] = {
                    "token": {"type": "http", "scheme": "bearer"}
                }
                whole["security"] = [{"token": []}]
        return generate()

    app.openapi = document  # type: ignore[method-assign]

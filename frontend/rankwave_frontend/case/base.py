"""The spec that an address starts from: a preset, a whole spec packed into `spec`, or a new one."""

import base64
import json
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from rankwave import SpecError
from rankwave.spec import Spec, parse_spec, read_spec
from rankwave.spec.formats import in_first_format
from rankwave.spec.limits import limits
from rankwave.spec.presets import Preset, find_preset
from rankwave.spec.problem import EQUATION as EQUATION_NAME
from rankwave_frontend.address import Params
from rankwave_frontend.case.starters import starter
from rankwave_frontend.wording import settings

DEFAULT_PRESET = "paper"
PARAMETERS = "problem.parameters"
EQUATION = "problem.equation"
FIELDS = "problem.fields"
# The kind of a parameter whose law the form has no fields for: it stays as the base has it.
GIVEN = "given"
# The parameters that choose the base.
ORIGINS = ("preset", "spec", EQUATION)
LABELS = ("name", "tags", "notes")


@dataclass(frozen=True)
class Base:
    spec: Spec
    preset: Preset | None
    # By the keys of the form's fields.
    values: dict[str, str]
    is_new: bool = False


def read_base(params: Params) -> Base:
    base = _base(params.get("preset") or DEFAULT_PRESET, params.get("spec"))
    if not params.get(EQUATION):
        return base
    equation = EQUATION_NAME.read(params[EQUATION])
    # One equation's formulas mean nothing to another.
    fits = (params.get("preset") or params.get("spec")) and base.spec.problem.equation == equation
    return base if fits else _new(equation)


@lru_cache
def _new(equation: str) -> Base:
    spec = parse_spec(starter(equation))
    return Base(spec, None, field_values(spec), is_new=True)


@lru_cache(maxsize=64)
def _base(name: str, packed: str | None) -> Base:
    preset = None if packed else find_preset(name)
    spec = parse_spec(preset.data) if preset else _unpack(packed or "")
    return Base(spec, preset, field_values(spec))


def unlabelled(spec: Spec) -> dict[str, Any]:
    return {key: value for key, value in spec.to_dict().items() if key not in LABELS}


def field_values(spec: Spec) -> dict[str, str]:
    """A spec as the texts of the form's fields."""
    data = unlabelled(spec)
    problem = data["problem"]
    problem["domain"] = dict(zip(("left", "right"), problem["domain"], strict=True))
    values = settings(data)
    values.setdefault("problem.boundary", "ends")
    values.pop(EQUATION, None)
    for name, law in spec.problem.parameters.items():
        values.setdefault(f"{PARAMETERS}.{name}.dist", "number")
        if not in_first_format(law):
            values[f"{PARAMETERS}.{name}.dist"] = GIVEN
    return values


def pack(spec: Spec) -> str:
    data = spec.to_dict()
    if spec.notice:
        del data["method"]  # So that the page can tell that nobody chose it.
    text = json.dumps(data, separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def _unpack(packed: str) -> Spec:
    inflater = zlib.decompressobj()
    try:
        raw = inflater.decompress(base64.urlsafe_b64decode(f"{packed}=="), limits().max_body_bytes)
    except (ValueError, zlib.error):
        raw = b""
    if not inflater.eof:
        raise SpecError("", "The spec in this link is damaged or cut short: copy the link again.")
    return read_spec(raw)

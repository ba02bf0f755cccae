"""The spec that an address starts from: a preset, a packed `spec`, a stored `run`, or a new one."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from flask import current_app

from rankwave.spec import Spec, parse_spec, read_spec, stored_spec
from rankwave.spec.boundary import PLANE_SIDES
from rankwave.spec.distributions.unbounded import Lognormal
from rankwave.spec.parameters import Parameter
from rankwave.spec.presets import Preset, find_preset
from rankwave.spec.section import Section
from rankwave_frontend.address import Params, as_text
from rankwave_frontend.case.packing import packed, unpacked
from rankwave_frontend.case.starters import kind_of, read_kind, starter
from rankwave_frontend.wording import settings

DEFAULT_PRESET = "paper"
PARAMETERS = "problem.parameters"
EQUATION = "problem.equation"
FIELDS = "problem.fields"
# The kind of a parameter with too many values for a text field: it stays as the base has it.
GIVEN = "given"
BY_MEAN = "lognormal-by-mean"
# The parameters that choose the base.
ORIGINS = ("preset", "spec", "run", EQUATION)
# Where the app keeps its way to the server.
CONNECT = "rankwave.connect"
LAW_FIELDS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "std", "low", "high"),
    "beta": ("low", "high", "alpha", "beta"),
    "lognormal": ("mu", "sigma"),
    BY_MEAN: ("mean", "std"),
    "gamma": ("shape", "scale"),
    "triangular": ("low", "high", "mode"),
    "weibull": ("shape", "scale"),
    "gumbel": ("loc", "scale"),
    "exponential": ("mean",),
    "loguniform": ("low", "high"),
    "discrete": ("values", "weights"),
    "empirical": ("values",),
    "field": ("mean", "std", "length", "kernel", "terms", "log"),
}
LISTS = ("values", "weights")
MOST_TYPED_VALUES = 1000
LABELS = ("name", "tags", "notes")


@dataclass(frozen=True)
class Base:
    spec: Spec
    preset: Preset | None
    # By the keys of the form's fields.
    values: dict[str, str]
    is_new: bool = False

    @property
    def title(self) -> str:
        if self.preset:
            return self.preset.title
        return self.spec.name or ("New problem" if self.is_new else "Your own spec")


def read_base(params: Params) -> Base:
    if params.get("run"):
        base = _stored(params["run"])
    else:
        base = _base(params.get("preset") or DEFAULT_PRESET, params.get("spec"))
    if not params.get(EQUATION):
        return base
    kind = read_kind(params[EQUATION])
    # One equation's formulas mean nothing to another.
    fits = any(map(params.get, ORIGINS[:-1])) and kind_of(base.spec.problem) == kind
    return base if fits else _new(kind)


@lru_cache(maxsize=8)
def _stored(id: str) -> Base:
    """For tables that no address could hold. An id's spec never changes."""
    spec = stored_spec(current_app.config[CONNECT]().runs.get(id).spec)
    return Base(spec, None, field_values(spec))


@lru_cache
def _new(kind: str) -> Base:
    spec = parse_spec(starter(kind))
    return Base(spec, None, field_values(spec), is_new=True)


@lru_cache(maxsize=64)
def _base(name: str, text: str | None) -> Base:
    preset = None if text else find_preset(name)
    spec = parse_spec(preset.data) if preset else read_spec(unpacked(text or "", "spec"))
    return Base(spec, preset, field_values(spec))


def unlabelled(spec: Spec) -> dict[str, Any]:
    return {key: value for key, value in spec.to_dict().items() if key not in LABELS}


def has_fields(law: Parameter | None) -> bool:
    """Whether the form can edit it."""
    return len(getattr(law, "values", ())) <= MOST_TYPED_VALUES


def field_values(spec: Spec) -> dict[str, str]:
    """A spec as the texts of the form's fields."""
    data = unlabelled(spec)
    problem = data["problem"]
    problem["domain"] = dict(zip(PLANE_SIDES, sum(spec.problem.axes, ()), strict=False))
    if "cells" in data.get("grid", ()):
        data["grid"]["cells"] = "x".join(map(str, spec.grid.counts))
    values = settings(data)
    values.setdefault("problem.boundary", "ends")
    values.pop(EQUATION, None)
    for name, law in spec.problem.parameters.items():
        values |= {f"{PARAMETERS}.{name}.{key}": text for key, text in _law_values(law).items()}
    return values


def _law_values(law: Parameter) -> dict[str, str]:
    """Where the form spells a law otherwise than the spec does."""
    if not isinstance(law, Section):
        return {"dist": "number"}
    if not has_fields(law):
        return {"dist": GIVEN}
    if isinstance(law, Lognormal) and law.mean:
        return {"dist": BY_MEAN}
    lists = {key: getattr(law, key, None) for key in LISTS}
    return {key: " ".join(map(as_text, numbers)) for key, numbers in lists.items() if numbers}


def pack(spec: Spec) -> str:
    data = spec.to_dict()
    if spec.notice:
        del data["method"]  # So that the page can tell that nobody chose it.
    return packed(data)

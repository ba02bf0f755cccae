"""Every field of every section, found in the models themselves, is part of the id."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest

from rankwave import version
from rankwave.spec import Labels, Spec, basis, formats, parse_spec, with_changes
from rankwave.spec.distributions import DISTRIBUTIONS
from rankwave.spec.grid import Grid
from rankwave.spec.method_traits import METHODS
from rankwave.spec.problem import Problem
from rankwave.spec.section import Section
from tests.spec.cases import UNIT, simple

BASE = simple("a*x", parameters={"a": UNIT})
RELEASED = json.loads((Path(__file__).parents[1] / "fixtures/0.1.0/expected.json").read_text())
LAW = "problem.parameters.a"
WATER = {"problem.equation": "shallow-water", "problem.initial": {"h": "1 + a"}}
GAS = {"problem.equation": "euler", "problem.initial": {"rho": "1 + a", "p": 1}}
TYPED = {"initial": {"u": "x"}, "flux": {"u": "u"}, "t_end": 1}
TABLE = {"problem.initial": "a*s(x)", "problem.tables.s": {"x": [0, 1], "values": [1, 2]}}
PLANE = {"problem.domain": [[0, 1], [0, 1]]}
GRID = {
    "problem.initial": "a*s(x, 0.5)",
    "problem.tables.s": {"x": [0, 1], "y": [0, 1], "values": [[1, 2], [3, 4]]},
}
SAMPLES = {"basis.kind": "samples"}


def law(dist, **fields):
    """Examples for a law, from each field's two values."""
    context = {LAW: {"dist": dist} | {field: one for field, (one, _) in fields.items()}}
    return {
        f"{DISTRIBUTIONS[dist].__name__}.{field}": (f"{LAW}.{field}", other, context)
        for field, (_, other) in fields.items()
    }


# Model.field: its path, a value that is not its default, and any changes that it needs around it.
EXAMPLES = {
    "Problem.flux": ("problem.flux", "u"),
    "Problem.flux_y": ("problem.flux_y", "u", PLANE),
    "Problem.domain": ("problem.domain", [0, 2]),
    "Problem.t_end": ("problem.t_end", 0.2),
    "Problem.initial": ("problem.initial", "a + x"),
    "Problem.viscosity": ("problem.viscosity", 0.1, {"grid.scheme": "muscl"}),
    "Problem.equation": ("problem.equation", "system", {"problem": TYPED}),
    "Problem.source": ("problem.source", "-u"),
    "Problem.bed": ("problem.bed", "x", WATER),
    "Problem.manning": ("problem.manning", 0.03, WATER),
    "Problem.gravity": ("problem.gravity", 1, WATER),
    "Problem.gamma": ("problem.gamma", 2, GAS),
    "Problem.speed": ("problem.speed", 2, {"problem": TYPED | {"equation": "system"}}),
    "Problem.boundary": ("problem.boundary", "periodic"),
    "Problem.parameters": ("problem.parameters", {"a": 2}),
    "Problem.correlation": ("problem.correlation", [["a", "b", 0.5]], {f"{LAW[:-1]}b": UNIT}),
    "Problem.tables": ("problem.tables", {"s": {"x": [0, 1], "values": [2, 1]}}, TABLE),
    "Table.x": ("problem.tables.s.x", [0, 2], TABLE),
    "Table.y": ("problem.tables.s.y", [0, 2], GRID),
    "Table.values": ("problem.tables.s.values", [0, 2], TABLE),
    "Ends.left": ("problem.boundary.left", "outflow"),
    "Ends.right": ("problem.boundary.right", "t"),
    "Ends.bottom": ("problem.boundary.bottom", "outflow", PLANE),
    "Ends.top": ("problem.boundary.top", "t", PLANE),
    "Grid.cells": ("grid.cells", 50),
    "Grid.cfl": ("grid.cfl", 0.4),
    "Grid.scheme": ("grid.scheme", "muscl"),
    "Grid.initial": ("grid.initial", "averages"),
    "Grid.diffusion": ("grid.diffusion", "implicit", {"problem.viscosity": 0.1}),
    "Basis.kind": ("basis.kind", "nodal"),
    "Basis.degree": ("basis.degree", 10),
    "Basis.points": ("basis.points", 30),
    "Basis.truncation": ("basis.truncation", "total", {"problem.parameters.b": UNIT}),
    "Basis.elements": ("basis.elements", 2),
    "Basis.count": ("basis.count", 64, SAMPLES),
    "Basis.sampler": ("basis.sampler", "random", SAMPLES),
    "Basis.seed": ("basis.seed", 1, SAMPLES),
    "Method.name": ("method.name", "galerkin"),
    "Method.rank": ("method.rank", 2),
    "Method.levels": ("method.levels", 2, {"method.name": "multilevel"}),
    "Method.tolerance": ("method.tolerance", 0.1),
    "Method.max_rank": ("method.max_rank", 3, {"method.tolerance": 0.1}),
    "Method.filter": ("method.filter", 1e-3),
    "Method.filter_kind": ("method.filter_kind", "exponential"),
    "Method.filter_order": ("method.filter_order", 4, {"method.filter_kind": "exponential"}),
    "Method.preserve_boundary": ("method.preserve_boundary", True),
    "Method.stabilization": ("method.stabilization", "k-step", {"method.name": "psi"}),
    "Spec.quantities": ("quantities", {"mass": "integral(u)"}),
    "Output.sensitivity": ("output.sensitivity", True, SAMPLES),
    "Output.keep": ("output.keep", 4, SAMPLES | {"method.name": "collocation"}),
    "Output.keep_earlier": ("output.keep_earlier", 4, SAMPLES | {"method.name": "collocation"}),
    "Output.frames": ("output.frames", 3),
    "Spec.accuracy": ("accuracy", "1%"),
    "Spec.budget": ("budget", {"work": 1e9}, {"accuracy": 0.01}),
    "Budget.work": ("budget.work", 1e9, {"accuracy": 0.01}),
    "Budget.memory_mb": ("budget.memory_mb", 100, {"accuracy": 0.01}),
    **law("uniform", low=(0, -1), high=(1, 2)),
    **law("normal", mean=(0, 1), std=(1, 2), low=(None, -3), high=(None, 3)),
    **law("beta", alpha=(2, 3), beta=(2, 3), low=(None, -1), high=(None, 2)),
    **law("lognormal", mu=(0, 1), sigma=(1, 0.5)),
    **law("lognormal", mean=(1, 2), std=(1, 0.5)),
    **law("weibull", shape=(2, 3), scale=(1, 2)),
    **law("gumbel", loc=(0, 1), scale=(1, 2)),
    **law("exponential", mean=(1, 2)),
    **law("loguniform", low=(1, 0.5), high=(2, 3)),
    **law("discrete", values=([1, 2], [1, 3]), weights=(None, [1, 3])),
    **law("empirical", values=([1, 2], [1, 2, 2])),
    **law("field", mean=(1, 2), std=(1, 2), length=(1, 2), log=(None, True)),
    **law("field", mean=(None, 1), std=(1, 2), length=(1, 2), terms=(None, 5)),
    **law("field", std=(1, 2), length=(1, 2), kernel=(None, "exponential")),
    **law("gamma", shape=(2, 3), scale=(1, 2)),
    **law("triangular", low=(0, -1), mode=(1, 0.5), high=(2, 3)),
}


def within(annotation):
    yield annotation
    for part in get_args(annotation):
        yield from within(part)


def is_section(annotation):
    return isinstance(annotation, type) and issubclass(annotation, Section)


def fields_of(model):
    """The fields that hold values, here and in every section below."""
    found = {}
    for name, field in model.model_fields.items():
        for section in filter(is_section, within(field.annotation)):
            found |= fields_of(section)
        label = model is Spec and name in Labels.model_fields
        if not (label or name == "dist" or is_section(field.annotation)):
            found[f"{model.__name__}.{name}"] = field
    return found


FIELDS = fields_of(Spec)


def example(name):
    """A spec without the field's example, and one with it."""
    path, value, *context = EXAMPLES[name]
    without = with_changes(BASE, dict(*context))
    return parse_spec(without), parse_spec(with_changes(without, {path: value}))


def test_every_field_has_an_example():
    assert FIELDS.keys() == EXAMPLES.keys()


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_field_moves_the_id_when_set(name):
    without, changed = example(name)
    assert changed.id != without.id
    if EXAMPLES[name][0].startswith("problem."):
        assert changed.reference_id != without.reference_id
    again = parse_spec(json.loads(json.dumps(changed.to_dict())))
    assert (again.id, again.format) == (changed.id, changed.format)


# A lognormal law needs one pair of its fields or the other, and a formula needs its table.
NEEDED = ("Lognormal.", "Problem.tables", "Table.y")
OPTIONAL = [
    name for name in EXAMPLES if not (FIELDS[name].is_required() or name.startswith(NEEDED))
]


@pytest.mark.parametrize("name", OPTIONAL)
def test_a_field_leaves_the_id_alone_at_its_default(name):
    path, _, *context = EXAMPLES[name]
    default = FIELDS[name].get_default(call_default_factory=True)
    data = with_changes(simple() if name == "Problem.parameters" else BASE, dict(*context))
    silent, spelt = parse_spec(data), parse_spec(with_changes(data, {path: default}))
    assert (spelt.id, spelt.reference_id) == (silent.id, silent.reference_id)
    assert spelt.format == silent.format


def test_released_specs_keep_their_ids_and_their_text(monkeypatch):
    monkeypatch.setattr(version, "NUMERICS_VERSION", 1)
    for run in RELEASED["runs"]:
        spec = parse_spec(run["spec"])
        assert (spec.id, spec.format, spec.to_dict()) == (run["id"], 1, run["spec"])


def later(model, **fields):
    """The model as a later release might have it."""
    annotations = {name: annotation for name, (annotation, _) in fields.items()}
    defaults = {name: default for name, (_, default) in fields.items() if default is not ...}
    return type(model.__name__, (model,), {"__annotations__": annotations, **defaults})


@pytest.mark.parametrize("name", ["problem", "grid", "basis", "method", "output", None])
def test_a_field_of_a_later_release_is_in_the_id_only_when_set(name, monkeypatch):
    monkeypatch.setitem(basis.FIELDS, "modal", (*basis.FIELDS["modal"], "novelty"))
    usual = METHODS["adaptive-bug"]
    monkeypatch.setitem(METHODS, "adaptive-bug", replace(usual, fields=(*usual.fields, "novelty")))
    if name:
        section = later(Spec.model_fields[name].annotation, novelty=(str, "0"))
        model = later(Spec, **{name: (section, section() if name != "problem" else ...)})
    else:
        model = later(Spec, novelty=(str, "0"))

    def spec(novelty):
        data = parse_spec(BASE).to_dict()
        (data[name] if name else data)["novelty"] = novelty
        return model.read(data)

    today, idle, used = parse_spec(BASE), spec("0"), spec("2*x")
    assert (idle.id, idle.reference_id) == (today.id, today.reference_id)
    assert (idle.format, idle.to_dict()) == (1, today.to_dict())
    assert (used.format, model.read(used.to_dict()).id) == (2, used.id)
    assert len({today.id, used.id, spec("3*x").id}) == 3
    assert (used.reference_id != today.reference_id) == (name == "problem")


def test_a_later_formula_is_known_however_it_is_spelt():
    model = later(Spec, problem=(later(Problem, novelty=(str, "0")), ...))
    one, other = (model.read(simple(novelty=text)) for text in ("2*x", "(x * 2.0)"))
    assert one.id == other.id


def test_a_later_word_is_a_later_format():
    assert formats.in_first_format(Grid(scheme="muscl"))
    assert not formats.in_first_format(later(Grid, scheme=(Literal["weno"], "weno"))())


def test_the_first_words_of_every_released_choice_are_recorded():
    for name, field in FIELDS.items():
        model, key = name.split(".")
        choice = any(get_origin(part) is Literal for part in within(field.annotation))
        if choice and key in formats._FIRST_FIELDS.get(model, "").split():
            assert (model, key) in formats._FIRST_WORDS

"""An address gives the spec that it says, and every spec has an address."""

import zlib
from base64 import urlsafe_b64encode
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

import rankwave_frontend
from rankwave import SpecError
from rankwave.spec import parse_spec
from rankwave.spec.method_traits import METHODS
from rankwave.spec.presets import PRESETS
from rankwave_frontend.case.base import LAW_FIELDS
from rankwave_frontend.case.catalogue import CATALOGUE, term_of
from rankwave_frontend.case.links import explore_link
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.case.subjects import by_subject
from rankwave_frontend.pages.explore.fields import Fields
from rankwave_frontend.pages.explore.form import sections
from rankwave_frontend.pages.explore.parameter_cards import parameter_cards
from rankwave_frontend.viewer.scene import View
from tests.support.specs import paper

PARAMETER = "problem.parameters"
THREE_INPUTS = {f"{PARAMETER}.uL.dist": "uniform"}
FOUR_INPUTS = THREE_INPUTS | {"problem.flux": "k*u^2", f"{PARAMETER}.k.dist": "uniform"}
ODD_SPECS = {
    "edited": paper({"method.rank": 4, f"{PARAMETER}.uL": 1 / 3}),
    "per input": paper({"basis.degree": {"x0": 7, "uR": 2}, "basis.points": None}),
    "tolerance": paper({"method.name": "parallel-bug", "method.tolerance": 1e-4}),
    "exponential": paper({"method.filter_kind": "exponential", "method.filter_order": 4}),
    "lasso": paper({"method": {"name": "galerkin", "filter_kind": "lasso"}}),
    "elements": paper({"basis": {"degree": 2, "elements": {"x0": 6, "uR": 1}}}),
    "kept": paper({"method": "collocation", "basis": {"count": 64}, "output": {"keep": 8}}),
    "ends": paper({"problem.boundary": {"left": "uL + sin(w*t)"}, f"{PARAMETER}.w": 3}),
    "unused input": paper({f"{PARAMETER}.spare": {"dist": "gamma", "shape": 2, "scale": 1}}),
    "untruncated": paper({f"{PARAMETER}.uR": {"dist": "normal", "mean": 3, "std": 0.1}}),
    "own e": paper({"problem.flux": "e*u**2", f"{PARAMETER}.e": 0.5}),
    "zero viscosity": paper({"problem.viscosity": "nu", f"{PARAMETER}.nu": 0}),
    "large seed": paper({"basis": {"kind": "samples", "seed": 2**62 + 1}}),
    "kept boundary": paper({"method.preserve_boundary": True, "method.stabilization": "k-step"}),
    "certain": {"problem": {"initial": "sin(x)", "t_end": 1, "domain": [-1e-7, 3e20]}},
    "wall as a name": paper({"problem.boundary": {"left": "wall"}, f"{PARAMETER}.wall": 3}),
    "gradient": paper({"problem.boundary": {"left": {"gradient": "-k*u"}}, f"{PARAMETER}.k": 2}),
    "implicit": paper(
        {"problem.viscosity": 1, "grid": {"diffusion": "implicit", "initial": "averages"}}
    ),
    "budget": paper({"accuracy": 0.03, "grid.cells": 90, "budget": {"work": 10**8}}),
    "river": {
        "problem": {
            "equation": "shallow-water",
            "initial": {"h": 1, "hu": "q"},
            "manning": 0.03,
            "source": {"h": "1e-3*t"},
            "t_end": 1,
            "boundary": {"left": {"hu": "q"}, "right": {"eta": 1, "u": "sqrt(h)"}},
            "parameters": {"q": 1},
        },
        "method": "collocation",
    },
    "three fields": {
        "problem": {
            "equation": "system",
            "initial": {"e": "x", "u": 0, "w": 1},
            "flux": {"e": "u", "u": "e", "w": 0},
            "viscosity": {"w": 0.1},
            "t_end": 1,
            "boundary": {"left": "wall", "right": {"e": "t"}},
        }
    },
    "channel": {
        "problem": {
            "initial": "x*y",
            "flux_y": "u",
            "domain": [[0, 2], [-1, 1]],
            "t_end": 1,
            "boundary": {"left": "y", "bottom": "periodic", "top": "periodic"},
        },
        "grid": {"cells": [12, 40]},
        "method": "collocation",
    },
    "least cells": {
        "problem": {"initial": "y", "domain": [[0, 2], [0, 1]], "t_end": 1},
        "grid": {"cells": 50},
    },
    "greek": {"problem": {"initial": "λ*x", "t_end": 1, "parameters": {"λ": 2}}, "name": "a&b"},
}


def params_of(link):
    return dict(parse_qsl(urlsplit(link).query, keep_blank_values=True))


@pytest.mark.parametrize("name", [*PRESETS, *ODD_SPECS])
def test_a_link_opens_the_same_run(name):
    spec = parse_spec(ODD_SPECS.get(name) or PRESETS[name].data)
    assert resolve(params_of(explore_link(spec))).valid().id == spec.id


def test_the_gallery_has_a_subject_and_a_picture_for_every_preset():
    pictures = Path(rankwave_frontend.__file__).parent / "assets" / "presets"
    assert {path.stem for path in pictures.iterdir()} == set(PRESETS)
    assert "More" not in by_subject()


def test_a_link_near_a_preset_is_readable():
    assert explore_link(paper({"method.rank": 4})) == "/?preset=paper&method.rank=4"


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_chosen_on_every_preset(preset, method):
    case = resolve({"preset": preset, "method.name": method})
    if preset == "random-field" and METHODS[method].bases == ("modal",):
        assert "samples" in case.mistake.message
        return
    if reason := METHODS[method].refusal(parse_spec(PRESETS[preset].data).problem):
        assert reason in case.mistake.message
        return
    assert case.valid().method.name == method
    shown = {key.removeprefix("method.") for key in case.fields if key.startswith("method.")}
    assert shown - {"name", "control"} <= set(METHODS[method].fields)
    fields = Fields(case, None)
    drawn = repr([fields.draw(fields.under(prefixes)) for prefixes in sections(case).values()])
    assert all(repr(key) in drawn for key in case.fields if key in CATALOGUE or term_of(key))


@pytest.mark.parametrize("law", LAW_FIELDS)
@pytest.mark.parametrize(("name", "centre"), [("uL", 12), ("x0", 0.5)])
def test_a_new_distribution_starts_where_the_parameter_was(law, name, centre):
    case = resolve({f"{PARAMETER}.{name}.dist": law})
    new = case.valid().problem.parameters[name]
    assert (new.mean if law == "field" else new.ppf(0.5)) == pytest.approx(centre, rel=0.05)
    assert len(parameter_cards(Fields(case, None), "")) == 3


@pytest.mark.parametrize("value", ["0", "-3", "1e-300", "1e300"])
@pytest.mark.parametrize("law", LAW_FIELDS)
def test_any_number_can_become_a_distribution(law, value):
    edits = {"problem.initial": "x + 0*c", f"{PARAMETER}.c": value, f"{PARAMETER}.c.dist": law}
    case = resolve(edits)
    assert case.data["problem"]["parameters"]["c"]["dist"] == law.removesuffix("-by-mean")
    assert len(parameter_cards(Fields(case, case.mistake), "")) == 1


@pytest.mark.parametrize(
    ("edits", "path", "value"),
    [
        ({"problem.t_end": "0,02"}, "problem.t_end", 0.02),
        ({"problem.viscosity": "0,01"}, "grid.scheme", "rusanov"),
        ({"basis.degree": "19"}, "basis.points", 31),
        ({"basis.degree": "1"}, "method.rank", 4),
        ({"basis.degree.uR": "2"}, "basis.degree", {"uR": 2, "x0": 9}),
        ({"method.name": "sg", "method.rank": "5"}, "method.rank", None),
        ({"method.name": "adaptive-bug", "method.control": "tolerance"}, "method.tolerance", 1e-3),
        ({"problem.initial": "k*x"}, "problem.parameters", {"k": 1}),
        (THREE_INPUTS, "basis.kind", "modal"),
        (FOUR_INPUTS, "basis.kind", "samples"),
        (FOUR_INPUTS | {"basis.kind": "modal", "basis.degree": "2"}, "basis.kind", "modal"),
    ],
)
def test_the_rest_of_the_spec_follows_an_edit(edits, path, value):
    section, field = path.split(".")
    assert resolve(edits).valid().to_dict()[section].get(field) == value


@pytest.mark.parametrize(
    ("key", "text", "beside"),
    [
        ("problem.initial", "2x", "problem.initial"),
        ("method.rank", "101", "method.rank"),
        ("method.name", "galerkn", "method.name"),
        ("grid.cfl", "1,5", "grid.cfl"),
        ("grid.cells", "1,000", "grid.cells"),
        ("basis.points", "4", "basis.points"),
        (f"{PARAMETER}.x0.high", "0.1", f"{PARAMETER}.x0.low"),
        (f"{PARAMETER}.uL", "NaN", f"{PARAMETER}.uL"),
    ],
)
def test_a_mistake_has_the_specs_own_words_and_a_field_to_stand_by(key, text, beside):
    with pytest.raises(SpecError) as refusal:
        parse_spec(paper({key: text}))
    case = resolve({key: text})
    assert Fields(case, case.mistake).message(beside) == refusal.value.message


def test_a_damaged_or_inflating_link_is_refused():
    packed = params_of(explore_link(ODD_SPECS["greek"]))["spec"]
    endless = urlsafe_b64encode(zlib.compress(b" " * 50_000_000)).decode()
    for text in (packed[:-9], "ü!", endless):
        with pytest.raises(SpecError, match="damaged or cut short"):
            resolve({"spec": text})


def test_a_view_ignores_what_it_cannot_use():
    view = View({"view.tab": "gone", "view.frame": "x", "view.across": "gone", "view.up": "a"})
    assert (view.tab, view.frame, view.pair(["a", "b", "c"])) == ("basis", -1, ["b", "a"])
    assert View({"view.across": "b", "view.up": "b"}).pair(["a", "b"]) == ["b", "a"]

"""One computation has one id, and two computations have two."""

import json

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rankwave import version
from rankwave.spec import parse_spec, read_spec, with_changes
from rankwave.spec.presets import PRESETS
from tests.spec.cases import UNIT, paper, simple

PAPER = parse_spec(paper())
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


def test_the_id_of_the_papers_case_changes_only_with_the_numerics(monkeypatch):
    monkeypatch.setattr(version, "NUMERICS_VERSION", 1)
    first = PAPER.id, PAPER.reference_id
    assert first[0] == "9243688bb6a642417c136c81"
    monkeypatch.setattr(version, "NUMERICS_VERSION", 2)
    assert not {PAPER.id, PAPER.reference_id} & set(first)


@pytest.mark.parametrize(
    "sections",
    [
        {"grid": None, "basis": {}, "method": {"stabilization": "all"}},
        {"name": "mine", "tags": ["a"], "notes": "why"},
        {"method": "PSI"},
        {"method": {"name": "psi", "rank": "9", "filter": -0.0, "preserve_boundary": "no"}},
        {"method": {"name": "Projector Splitting", "stabilization": "ALL"}},
        {"grid": {"cells": 600.0, "cfl": "0,5", "scheme": "Lax–Friedrichs"}},
        {"basis": {"degree": {"x0": 9, "uR": 9}, "points": {"uR": 16}}},
        {"problem": {"flux": "((u)) ^ 2.0 / 2"}},
        {"problem": {"flux": "0.5*u*u"}},
        {"problem": {"flux": "1/2*u²"}},
        {"problem": {"initial": "np.where(x₀ > x, uL, +uR)"}},
        {"problem": {"domain": (-0.0, "1"), "t_end": "1/100", "viscosity": -0.0}},
        {"problem": {"viscosity": "nu", "parameters": {"nu": 0}}},
        {"problem": {"boundary": {"left": "Dirichlet"}}},
        {"problem": {"parameters": {"unused": 5, "uL": "1.2e1"}}},
    ],
)
def test_other_spellings_of_the_papers_case(sections):
    assert parse_spec(paper(**sections)).id == PAPER.id


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (simple(boundary="outflow"), simple(boundary={"left": "outflow", "right": "OUTFLOW"})),
        (simple(), simple() | {"basis": {"degree": 3}}),
        (simple("e^x"), simple("e**x", parameters={"e": 2.718281828459045})),
        (
            simple("a*x", parameters={"a": UNIT}),
            simple("x*a", parameters={"a": UNIT}) | {"basis": {"truncation": "total"}},
        ),
        (
            simple("µ", parameters={"μ": {"dist": "gaussian", "mean": 0, "std": 1, "low": None}}),
            simple("μ", parameters={" µ": {"Dist": "Normal", "mean": -0.0, "std": 1}}),
        ),
        (paper(method={"tolerance": 0.1}), paper(method={"tolerance": 0.1, "max_rank": 5000})),
    ],
)
def test_equal_computations(one, other):
    assert parse_spec(one).id == parse_spec(other).id


def test_every_change_to_the_computation_changes_the_id():
    problems = [
        {"problem.flux": "u**2"},
        {"problem.flux": "-u**2/2"},
        {"problem.flux": "2/u**2"},
        {"problem.initial": "where(x <= x0, uL, uR)"},
        {"problem.initial": "where(x < x0, uR, uL)"},
        {"problem.domain": [0, 2]},
        {"problem.t_end": 0.010000000000000002},
        {"problem.viscosity": 1e-3, "grid.scheme": None},
        {"problem.boundary": "periodic"},
        {"problem.boundary": "outflow"},
        {"problem.boundary.left": "outflow"},
        {"problem.boundary.right": "outflow"},
        {"problem.parameters.uL": 11},
        {"problem.parameters.uR.high": 7},
        {"problem.parameters.unused": UNIT},
        {"grid.cells": 601},
    ]
    settings = [
        {"grid.cfl": 0.4},
        {"grid.scheme": "rusanov"},
        {"basis.degree.x0": 8},
        {"basis.degree.uR": 8},
        {"basis.points": 17},
        {"basis.truncation": "total"},
        {"basis.kind": "nodal"},
        {"basis.kind": "samples"},
        {"basis.kind": "samples", "basis.seed": 1},
        {"basis.kind": "samples", "basis.sampler": "random"},
        {"method.name": "bug"},
        {"method.rank": 8},
        {"method.filter": 1e-9},
        {"method.preserve_boundary": True},
        {"method.stabilization": "k-step"},
        {"output.frames": 2},
    ]
    specs = [parse_spec(with_changes(paper(), each)) for each in [{}, *problems, *settings]]
    assert len({spec.id for spec in specs}) == len(specs)
    assert len({spec.reference_id for spec in specs}) == 1 + len(problems)


@st.composite
def specs(draw):
    changes = {
        "method.name": draw(st.sampled_from(["collocation", "unconventional", "parallel-bug"])),
        "problem.t_end": draw(st.floats(1e-9, 1e3)),
        "grid.cells": draw(st.integers(100, 10**6)),
        "name": draw(st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=9)),
    }
    return parse_spec(with_changes(PRESETS[draw(st.sampled_from(list(PRESETS)))].data, changes))


FIELDS = ("h", "hu", "rho", "p")


def respell(node, random, key=""):
    if key == "quantities":
        return {name: respell(text, random, "flux") for name, text in node.items()}
    if isinstance(node, dict):
        has_names = key in ("parameters", "initial", "left", "right", "tables")
        cases = [str] if has_names else [str, str.upper, str.title, " {} ".format]
        items = random.sample(list(node.items()), len(node))
        return {random.choice(cases)(name): respell(value, random, name) for name, value in items}
    if isinstance(node, list):
        return [respell(item, random) for item in node]
    if isinstance(node, bool):
        return random.choice([node, str(node), "yes" if node else "no"])
    if isinstance(node, int | float):
        return random.choice([node, float(node), f" {node} ", f"{node:.17e}".replace(".", ",")])
    is_formula = key in (
        "flux",
        "flux_y",
        "initial",
        "viscosity",
        "source",
        "bed",
        "manning",
        *FIELDS,
    )
    if is_formula and node not in ("averages", "centres"):
        return f"({node.replace('**', ' ^ ').replace(' - ', '−')})"
    return random.choice([node, node.upper(), node.replace("-", "_")])


@seeded
@given(specs(), st.randoms(use_true_random=True), st.sampled_from(["utf-8-sig", "utf-16"]))
def test_an_id_survives_any_respelling_in_any_format(spec, random, encoding):
    write = random.choice([json.dumps, yaml.safe_dump])
    raw = write(respell(spec.to_dict(), random)).replace("\n", "\r\n").encode(encoding)
    assert read_spec(raw).id == spec.id


@seeded
@given(specs())
def test_the_filled_in_spec_reads_back_unchanged(spec):
    again = parse_spec(json.loads(json.dumps(spec.to_dict(), allow_nan=False)))
    assert (again.id, again.to_dict()) == (spec.id, spec.to_dict())

"""Compiled code computes what NumPy does, on any processor, and holds none of a user's text."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rankwave
from rankwave.formula import OPERATIONS, parse
from rankwave.formula.graph import expression, substitute
from rankwave.formula.native import machine
from rankwave.formula.native.stages import Cell, Stage
from tests.equations.cases import DAM, SOD, run

BINARY = ("atan2", "mod", "min", "max")
NOT_UNARY = ("neg", "not", "and", "or", "where", *BINARY)
FORMULAS = [
    *(f"{op}(a)" for op in OPERATIONS if op.isidentifier() and op not in NOT_UNARY),
    *(f"{op}(a, b)" for op in BINARY),
    *(f"a {op} b" for op in OPERATIONS if not op.isidentifier() or op in ("and", "or")),
    *(f"a**{power}" for power in ("2", "7", "-3", "1.5", "-0.5", "(5/3)", "40")),
    "where(a > b or not a, -a, b/3) + (a < 0)",
]
EDGES = [0, 1, -1, 2, -3, 0.5, 1e-9, -0.05, 30, -700, 800, 1e-100]


def compiled_values(formula, a, b, *, single=False):
    """By a sweep, or with `single` by the code for one value."""
    cells = [Cell(row, "0" if single else "j", 0) for row in range(3)]
    root = substitute(
        expression(formula) if isinstance(formula, str) else formula,
        {"a": cells[0].value, "b": cells[1].value},
    )
    stage = Stage(((cells[2], root),), None if single else 0)
    kernel = machine.Kernel([[stage]], [], machine.width_for(len(a)))
    call = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3)(kernel.addresses[0])
    rows = np.array([a, b, a])
    for start in range(len(a)) if single else [0]:
        table = np.array([row[start:].ctypes.data for row in rows])
        call(table.ctypes.data, 0, len(a))
    return rows[2]


def check_operation(formula, single=False):
    rng = np.random.default_rng(0)
    a, b = (np.append(edges, rng.normal(0, 2, 59)) for edges in np.meshgrid(EDGES, EDGES))
    expected = parse(formula).evaluate({"a": a, "b": b})
    found = compiled_values(formula, a, b, single=single)
    np.testing.assert_allclose(found, expected, rtol=2e-13, atol=1e-300, err_msg=formula)


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("formula", FORMULAS)
def test_every_operation(formula, single):
    check_operation(formula, single)


@pytest.mark.parametrize("cells", [4, 7, 15, 16, 17, 33])
def test_rows_of_any_length(cells):
    a = np.arange(float(cells))
    np.testing.assert_allclose(compiled_values("sqrt(a) + b", a, a), np.sqrt(a) + a)


def on_this_processor():
    for formula in FORMULAS:
        check_operation(formula)
    river = DAM | {"manning": 0.05, "bed": "sin(x/9)/5", "boundary": {"left": {"hu": 1}}}
    return np.hstack([run(problem, 50).mean for problem in (river, SOD)])


def test_a_generic_processor_gives_the_same(tmp_path):
    # Numba's own kernels come from its cache, so only ours are compiled for the other target.
    script = (
        "import sys, numba, numpy, rankwave.solver.run; numba.config.CPU_NAME = 'generic'; "
        "from tests.equations.test_native import machine, on_this_processor; "
        "numpy.save(sys.argv[1], on_this_processor()); "
        "assert machine._processor() == ('generic', '')"
    )
    command, root = [sys.executable, "-c", script, tmp_path / "means"], Path(__file__).parents[2]
    subprocess.run(command, check=True, cwd=root, env=os.environ)
    np.testing.assert_allclose(np.load(tmp_path / "means.npy"), on_this_processor(), rtol=1e-10)


@pytest.fixture
def assembled(monkeypatch):
    """The texts that reach LLVM."""
    texts, parse_assembly = [], machine.llvm.parse_assembly
    machine.compiled.cache_clear()
    monkeypatch.setattr(
        machine.llvm,
        "parse_assembly",
        lambda text, context=None: texts.append(text) or parse_assembly(text, context),
    )
    return texts


def test_names_stay_out_of_the_code_and_values_compile_nothing(assembled):
    def spec(field, name, value):
        formulas = {"initial": {field: f"x + {value}"}, "flux": {field: f"{name}*{field}**2"}}
        return {"equation": "system", "t_end": 0.1, "parameters": {name: value}, **formulas}

    first = run(spec("системa", "abort", 1) | {"boundary": "outflow"}, 20)
    (text,) = [text for text in assembled if "@pass0" in text]
    assert "abort" not in text
    assert text.isascii()
    count = len(assembled)
    second = run(spec("q", "k", 2) | {"boundary": "outflow"}, 20)
    assert len(assembled) == count
    assert not np.allclose(first.mean, second.mean)


def test_a_formula_at_the_length_limit_compiles_and_is_right():
    terms = [f"(u+{k})**3/{k}" for k in range(1, 3070)]
    flux = f"({'+'.join(terms)})/1e9"
    assert 49_000 < len(flux) <= 50_000
    k = np.arange(1, 3070)
    short = f"({3 * k.sum()}*u + {3 * len(k)}*u**2 + {float((1 / k).sum())!r}*u**3)/1e9"
    problem = {"initial": "sin(2*pi*x)", "boundary": "periodic", "t_end": 5}
    long, plain = (
        rankwave.solve({"problem": problem | {"flux": f}, "grid": {"cells": 32}, "method": "sc"})
        for f in (flux, short)
    )
    np.testing.assert_allclose(long.mean, plain.mean, atol=1e-8)

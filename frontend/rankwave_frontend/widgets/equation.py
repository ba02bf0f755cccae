"""A problem's equation, initial state and ends, typeset."""

from collections.abc import Iterator
from typing import Any

from dash import dcc, remount

from rankwave.equations import EQUATIONS
from rankwave.formula import parse
from rankwave.spec.boundary import SIDES, kind_of
from rankwave.spec.fields import by_field
from rankwave.spec.problem import Problem

_LONGEST_FORMULA = 160
_SYMBOLS = {"rhou": r"\rho u", "energy": "E", "hu": "hu"}
_FLUXES = {
    "shallow-water": {"h": "hu", "hu": r"hu^2 + \tfrac12 g h^2"},
    "euler": {"rho": r"\rho u", "rhou": r"\rho u^2 + p", "energy": "(E + p)\\,u"},
}
_CLOSURES = {"euler": [r"E = \tfrac{p}{\gamma - 1} + \tfrac12 \rho u^2"]}
_COEFFICIENTS = {"bed": "b", "manning": "n", "gravity": "g", "gamma": r"\gamma"}
# What a coefficient that is not zero adds to the right of a field's equation.
_FORCES = {"bed": ("hu", r"-g h\,\partial_x b"), "manning": ("hu", r"-g n^2 u |u| / h^{1/3}")}
_ENDS = {"dirichlet": "initial value held", "outflow": "outflow", "wall": "wall"}


def equation(problem: Problem) -> Any:
    """The LaTeX is generated from parsed formulas, so no text of the user's reaches Markdown."""
    laws = [_law(problem, field) for field in problem.fields]
    laws += _CLOSURES.get(problem.equation, [])
    data = [*_coefficients(problem), *_initial(problem), *_ends(problem)]
    lines = [laws + data] if len(laws) == 1 else [laws, data]
    text = "\n\n".join(" ".join(f"${statement}$" for statement in line) for line in lines)
    # MathJax replaces the nodes that React would update, so each equation needs new ones.
    return remount(dcc.Markdown(text, mathjax=True, className="equation"))


def _law(problem: Problem, field: str) -> str:
    def term(key: str, stand_in: str) -> str:
        text = by_field(getattr(problem, key) or {}, problem.fields).get(field, "0")
        return "" if text == "0" else _latex(problem, text, stand_in, factor=key == "viscosity")

    name = _symbol(problem, field)
    name = f"({name})" if field in ("hu", "rhou") else name
    flux = _FLUXES.get(problem.equation, {}).get(field) or term("flux", "f")
    right = [
        force
        for key, (target, force) in _FORCES.items()
        if target == field and getattr(problem, key) not in (None, "0")
    ]
    if viscosity := term("viscosity", r"\nu"):
        right.append(rf"{viscosity}\,\partial_{{xx}} {name}")
    right += filter(None, [term("source", "s")])
    left = rf"\partial_t {name}" + (rf" + \partial_x\!\left({flux}\right)" if flux else "")
    return f"{left} = {' + '.join(right).replace('+ -', '- ') or 0}"


def _coefficients(problem: Problem) -> Iterator[str]:
    for key, symbol in _COEFFICIENTS.items():
        if (text := getattr(problem, key)) not in (None, "0", symbol):
            yield f"{symbol} = {_latex(problem, text, '…')}"


def _initial(problem: Problem) -> Iterator[str]:
    for field, text in by_field(problem.initial, problem.fields).items():
        yield f"{_symbol(problem, field)}(0, x) = {_latex(problem, text, '…')}"


def _ends(problem: Problem) -> Iterator[str]:
    left, right = (_latex(problem, f"{end:.6g}", "") for end in problem.interval)
    if problem.periodic:
        yield rf"\text{{periodic on }} [{left}, {right}]"
        return
    if isinstance(problem.boundary, str):
        yield rf"\text{{{_ENDS[problem.boundary]} at }} x = {left} \text{{ and }} {right}"
        return
    for side, x in zip(SIDES, (left, right), strict=True):
        end = getattr(problem.boundary, side)
        if kind := kind_of(end, problem.parameters):
            yield rf"\text{{{_ENDS[kind]} at }} x = {x}"
            continue
        slopes = {"gradient": rf"\partial_x {_symbol(problem, problem.fields[0])}"}
        for name, text in by_field(end, problem.fields).items():
            symbol = slopes.get(name) or _symbol(problem, name)
            yield f"{symbol}(t, {x}) = {_latex(problem, text, '…')}"


def _symbol(problem: Problem, field: str) -> str:
    is_built_in = EQUATIONS[problem.equation].conserved_fields
    return (is_built_in and _SYMBOLS.get(field)) or parse(field).latex()


def _latex(problem: Problem, formula: str, stand_in: str, factor: bool = False) -> str:
    if len(formula) > _LONGEST_FORMULA:
        return stand_in
    latex = problem.scope.parse(formula).latex()
    is_sum = any(sign in formula for sign in (" + ", " - "))
    return rf"\left({latex}\right)" if factor and is_sum else latex

"""A problem's equation, initial state and ends, typeset."""

from collections.abc import Iterator
from typing import Any

from dash import dcc, remount

from rankwave.equations import EQUATIONS
from rankwave.formula import parse
from rankwave.spec.boundary import kind_of
from rankwave.spec.fields import Formulas, by_field
from rankwave.spec.problem import Problem

_LONGEST_FORMULA = 160
_SYMBOLS = {"rhou": r"\rho u", "rhov": r"\rho v", "energy": "E", "hu": "hu", "hv": "hv"}
_PRESSURE = r"\tfrac12 g h^2"
# Along x, and along y.
_FLUXES = {
    "shallow-water": {
        "h": ("hu", "hv"),
        "hu": (f"hu^2 + {_PRESSURE}", "huv"),
        "hv": ("huv", f"hv^2 + {_PRESSURE}"),
    },
    "euler": {
        "rho": (r"\rho u", r"\rho v"),
        "rhou": (r"\rho u^2 + p", r"\rho uv"),
        "rhov": (r"\rho uv", r"\rho v^2 + p"),
        "energy": (r"(E + p)\,u", r"(E + p)\,v"),
    },
}
_COEFFICIENTS = {"bed": "b", "manning": "n", "gravity": "g", "gamma": r"\gamma"}
# The velocity and the coordinate that each discharge runs along.
_DISCHARGES = {"hu": ("u", "x"), "hv": ("v", "y")}
_ENDS = {"dirichlet": "initial value held"}


def equation(problem: Problem) -> Any:
    """The LaTeX is generated from parsed formulas, so no text of the user's reaches Markdown."""
    laws = [_law(problem, field) for field in problem.fields]
    if problem.equation == "euler":
        speed = "(u^2 + v^2)" if problem.is_planar else "u^2"
        laws.append(rf"E = \tfrac{{p}}{{\gamma - 1}} + \tfrac12 \rho {speed}")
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
    name = f"({name})" if field in _SYMBOLS and field != "energy" else name
    fluxes = _FLUXES.get(problem.equation, {}).get(field) or (
        term("flux", "f"),
        term("flux_y", "g"),
    )
    left = [rf"\partial_t {name}"] + [
        rf"\partial_{along}\!\left({flux}\right)"
        for along, flux in zip(problem.coordinates, fluxes, strict=False)
        if flux
    ]
    right = [*_forces(problem, field)]
    if viscosity := term("viscosity", r"\nu"):
        second = r"\Delta" if problem.is_planar else r"\partial_{xx}"
        right.append(rf"{viscosity}\,{second} {name}")
    right += filter(None, [term("source", "s")])
    return f"{' + '.join(left)} = {' + '.join(right).replace('+ -', '- ') or 0}"


def _forces(problem: Problem, field: str) -> Iterator[str]:
    """What the bed's slope and its roughness add to the right of a discharge's equation."""
    velocity, along = _DISCHARGES.get(field, ("", ""))
    if velocity and problem.bed not in (None, "0"):
        yield rf"-g h\,\partial_{along} b"
    if velocity and problem.manning not in (None, "0"):
        speed = r"\sqrt{u^2 + v^2}" if problem.is_planar else "|u|"
        yield rf"-g n^2 {velocity} {speed} / h^{{1/3}}"


def _coefficients(problem: Problem) -> Iterator[str]:
    for key, symbol in _COEFFICIENTS.items():
        if (text := getattr(problem, key)) not in (None, "0", symbol):
            yield f"{symbol} = {_latex(problem, text, '…')}"


def _initial(problem: Problem) -> Iterator[str]:
    start = ", ".join(["0", *problem.coordinates])
    given = by_field(problem.initial, problem.fields)
    moving = [field for field in given if field in problem.kind.velocities]
    is_still = problem.is_planar and moving and all(given[field] == "0" for field in moving)
    for field, text in given.items():
        if not (is_still and field in moving):
            yield f"{_symbol(problem, field)}({start}) = {_latex(problem, text, '…')}"
    if is_still:
        yield r"\text{from rest}"


def _ends(problem: Problem) -> Iterator[str]:
    axes = [[_latex(problem, f"{end:.6g}", "") for end in ends] for ends in problem.axes]
    region = r" \times ".join(f"[{low}, {high}]" for low, high in axes)
    if not isinstance(boundary := problem.boundary, str):
        for index, side in enumerate(problem.side_names):
            along, at = problem.coordinates[index // 2], axes[index // 2][index % 2]
            yield from _end(problem, getattr(boundary, side), along, at)
    elif problem.periodic:
        yield rf"\text{{periodic on }} {region}"
    elif problem.is_planar:
        yield rf"\text{{{_ENDS.get(boundary, boundary)} around }} {region}"
    else:
        left, right = axes[0]
        yield rf"\text{{{_ENDS.get(boundary, boundary)} at }} x = {left} \text{{ and }} {right}"


def _end(problem: Problem, end: Formulas, along: str, at: str) -> Iterator[str]:
    if kind := kind_of(end, problem.parameters):
        yield rf"\text{{{_ENDS.get(kind, kind)} at }} {along} = {at}"
        return
    slopes = {"gradient": rf"\partial_{along} {_symbol(problem, problem.fields[0])}"}
    place = ", ".join(at if name == along else name for name in problem.coordinates)
    for name, text in by_field(end, problem.fields).items():
        symbol = slopes.get(name) or _symbol(problem, name)
        yield f"{symbol}(t, {place}) = {_latex(problem, text, '…')}"


def _symbol(problem: Problem, field: str) -> str:
    is_built_in = EQUATIONS[problem.equation].conserved_fields
    return (is_built_in and _SYMBOLS.get(field)) or parse(field).latex()


def _latex(problem: Problem, formula: str, stand_in: str, factor: bool = False) -> str:
    if len(formula) > _LONGEST_FORMULA:
        return stand_in
    latex = problem.scope.parse(formula).latex()
    is_sum = any(sign in formula for sign in (" + ", " - "))
    return rf"\left({latex}\right)" if factor and is_sum else latex

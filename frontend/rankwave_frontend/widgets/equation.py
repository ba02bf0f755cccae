"""A problem's equation and initial state, typeset."""

from typing import Any

from dash import dcc, remount

from rankwave.formula import parse
from rankwave.spec.problem import Problem

_LONGEST_FORMULA = 160


def equation(problem: Problem) -> Any:
    """The LaTeX is generated from parsed formulas, so no text of the user's reaches Markdown."""
    right = "0"
    if problem.viscosity != "0":
        viscosity = _latex(problem.viscosity, r"\nu")
        is_sum = any(sign in problem.viscosity for sign in (" + ", " - "))
        right = rf"\left({viscosity}\right)" if is_sum else viscosity
        right += r"\,\partial_{xx} u"
    flux = _latex(problem.flux, "f(u)")
    initial = _latex(problem.initial, r"u_0(x)")
    law = rf"\partial_t u + \partial_x\!\left({flux}\right) = {right}"
    text = f"${law}, \\qquad u(0, x) = {initial}$"
    # MathJax replaces the nodes that React would update, so each equation needs new ones.
    return remount(dcc.Markdown(text, mathjax=True, className="equation"))


def _latex(formula: str, stand_in: str) -> str:
    return parse(formula).latex() if len(formula) <= _LONGEST_FORMULA else stand_in

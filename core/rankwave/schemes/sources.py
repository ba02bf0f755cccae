"""An equation's sources in a cell, and how fast they can change its state."""

from rankwave.equations.base import CELL, Equation, State, X, size_of
from rankwave.formula.calculus import derivative, has_edge, separated
from rankwave.formula.graph import (
    ZERO,
    Expr,
    greatest,
    is_finite,
    sqrt,
    substitute,
    symbol,
    total,
    where,
)

# A step lets a source change the state by at most about a fifth.
_CAUTION = 5.0


def sources(pde: Equation, w: State, averaged: bool) -> State:
    """If `averaged`, with the factors that depend on x alone taken over the whole cell."""
    named = pde.named(w)

    def is_profile(node: Expr) -> bool:
        return "x" in node.names and node.names.isdisjoint((*named, "t"))

    def in_cell(source: Expr) -> Expr:
        terms = separated(source, is_profile)
        return total(substitute(profile, {"x": CELL}) * rest for profile, rest in terms)

    formulas = pde.by_field("source")
    return tuple(substitute(s, named) for s in (map(in_cell, formulas) if averaged else formulas))


def source_rate(pde: Equation, q: State, averaged: bool) -> Expr:
    """A measure of the largest eigenvalue of ∂s/∂q that does not depend on the fields' units."""
    names = [f"$q {field}" for field in pde.fields]
    formulas = sources(pde, pde.primitive(tuple(map(symbol, names))), averaged)
    at = dict(zip(names, q, strict=True))
    for name, field in zip(names, pde.fields, strict=True):
        if any(has_edge(formula, name) for formula in formulas):
            # A root is infinitely steep at zero, and yet harmless there.
            least = 1e-4 * size_of(field)
            at[name] = where(abs(at[name]) < least, least, at[name])
    slopes = [[substitute(derivative(f, name), {**at, "x": X}) for name in names] for f in formulas]
    indices = range(len(names))

    def coupling(i: int, j: int) -> Expr:
        return abs(slopes[i][i]) if i == j else sqrt(abs(slopes[i][j] * slopes[j][i]))

    rate = greatest(*(total(coupling(i, j) for j in indices) for i in indices))
    return ZERO if rate is ZERO else _CAUTION * where(is_finite(rate), rate, 0)

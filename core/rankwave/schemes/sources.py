"""An equation's sources in a cell, and how fast they can change its state."""

from collections.abc import Collection

from rankwave.equations.base import ACROSS, CELL, Equation, Named, State, X, size_of
from rankwave.formula.calculus import Terms, derivative, has_edge, separated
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
    """If `averaged`, with the factors in the position alone taken over the whole cell."""
    named, formulas = pde.named(w), pde.by_field("source")
    places = {"x": CELL, "y": ACROSS} if pde.is_planar else {"x": CELL}
    if averaged:
        formulas = tuple(spread(source, places, named) for source in formulas)
    return tuple(substitute(source, named) for source in formulas)


def spread(formula: Expr, places: Named, fields: Collection[str]) -> Expr:
    """With `places` for the coordinates, in the factors that depend on no field and not on t."""
    terms = in_position(formula, places.keys(), fields)
    return total(substitute(profile, places) * rest for profile, rest in terms)


def in_position(formula: Expr, coordinates: Collection[str], fields: Collection[str]) -> Terms:
    """A sum of products, whose first factors vary with these coordinates and never change."""

    def is_profile(node: Expr) -> bool:
        is_fixed = node.names.isdisjoint((*fields, "t")) and not node.reads_memory
        return is_fixed and not node.names.isdisjoint(coordinates)

    return separated(formula, is_profile)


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

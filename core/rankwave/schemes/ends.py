"""The kinds of boundary, each as the ghost values and end fluxes that a step asks it for."""

import math
from collections.abc import Iterator, Sequence

from rankwave.equations.base import END_POSITIONS, Equation, Named, State, over_face
from rankwave.formula.calculus import derivative, has_edge
from rankwave.formula.graph import (
    ONE,
    ZERO,
    Expr,
    Operand,
    is_finite,
    least,
    substitute,
    total,
    where,
)
from rankwave.schemes.program import DX, Rows
from rankwave.schemes.sources import in_position
from rankwave.spec.boundary import Side


class End:
    """Outflow, which the other kinds depart from. `side` is 0 on the left and 1 on the right."""

    def __init__(self, pde: Equation, side: int, data: Side) -> None:
        self.pde, self.side, self.x = pde, side, END_POSITIONS[side]
        self.inward = 1 - 2 * side
        self.formulas = dict(data.values)

    def given(self, inside: State) -> Named:
        """The end's formulas, by field, beside this state."""
        bindings = {**self.pde.named(inside), "x": self.x}
        return {name: substitute(self._spread(f), bindings) for name, f in self.formulas.items()}

    def _spread(self, formula: Expr) -> Expr:
        """Over each cell's face in two dimensions, so that an inlet may end within one."""
        if not (self.pde.is_planar and "y" in formula.names):
            return formula
        terms = in_position(formula, ["y"], (*self.pde.fields, *self.pde.derived_fields))
        return total((f if f is ONE else over_face(f)) * rest for f, rest in terms)

    def ghost(self, w: Rows) -> State:
        """The cell beyond the end, for the edge cell's slope."""
        edge, inner = w.end(self.side, 0), w.end(self.side, 1)
        return self.pde.continued(edge, inner, self.x, -self.inward * DX)

    def outside(self, near: Rows, far: Rows) -> State:
        """The state beyond the end, from the cells' faces that are `near` it and `far` from it."""
        return near.end(self.side, 0)

    def fluxes(self, near: Rows, far: Rows) -> Named:
        """The fluxes through the end that are known without a Riemann problem, by field."""
        return {}

    def viscous_ghost(self, w: Rows) -> State:
        """The cell beyond the end, such that the second difference holds the condition."""
        return w.end(self.side, 0)

    def edge_shares(self, edge: State) -> Sequence[Operand]:
        """How much of the edge cell's value each field's viscous ghost has; NaN if periodic."""
        return [1.0] * len(edge)

    def rates(self, before: State, after: State) -> Iterator[Expr]:
        """Rates that limit the step, from the edge cell's state, which no face's waves show."""
        return iter(())


class Periodic(End):
    def ghost(self, w: Rows) -> State:
        return w.end(1 - self.side, 0)

    def outside(self, near: Rows, far: Rows) -> State:
        return far.end(1 - self.side, 0)

    viscous_ghost = ghost

    def edge_shares(self, edge: State) -> Sequence[Operand]:
        return [math.nan] * len(edge)


class Wall(End):
    """The edge cell has no slope: with one, a wave that strikes the wall overshoots."""

    def ghost(self, w: Rows) -> State:
        return w.end(self.side, 0)

    def outside(self, near: Rows, far: Rows) -> State:
        return self.viscous_ghost(near)

    def fluxes(self, near: Rows, far: Rows) -> Named:
        return {} if len(self.pde.fields) > 1 else {self.pde.fields[0]: ZERO}

    def viscous_ghost(self, w: Rows) -> State:
        return self.pde.mirrored(w.end(self.side, 0)) or w.end(self.side, 0)

    def edge_shares(self, edge: State) -> Sequence[Operand]:
        ones = (ONE,) * len(edge)
        return self.pde.mirrored(ones) or ones


class Values(End):
    """An end at which some fields are given. The equation supplies the rest."""

    def _beyond(self, inside: State) -> tuple[State, Named]:
        return self.pde.outside(self.given(inside), inside, self.x, self.inward)

    def ghost(self, w: Rows) -> State:
        is_whole = len(self.formulas) == len(self.pde.fields)
        return self.outside(w, w) if is_whole else super().ghost(w)

    def outside(self, near: Rows, far: Rows) -> State:
        return self._beyond(near.end(self.side, 0))[0]

    def fluxes(self, near: Rows, far: Rows) -> Named:
        return self._beyond(near.end(self.side, 0))[1]

    def viscous_ghost(self, w: Rows) -> State:
        """The value holds on the end itself, half-way to the ghost."""
        edge = w.end(self.side, 0)
        given = self.given(edge)
        return tuple(
            2 * given[field] - value if field in given else value
            for field, value in zip(self.pde.fields, edge, strict=True)
        )

    def edge_shares(self, edge: State) -> Sequence[Operand]:
        return [-1.0 if field in self.formulas else 1.0 for field in self.pde.fields]

    def rates(self, before: State, after: State) -> Iterator[Expr]:
        for field, viscosity in zip(self.pde.fields, self.pde.by_field("viscosity"), strict=True):
            if viscosity is not ZERO and field in self.formulas:
                yield 2 * viscosity / DX**2 * abs(_slope(self, field, field, before))


class Gradient(End):
    """An end at which ∂u/∂x is given, for an equation with one field."""

    def _step_out(self, inside: State) -> Expr:
        return -self.inward * DX * self.given(inside)["gradient"]

    def ghost(self, w: Rows) -> State:
        edge = w.end(self.side, 0)
        return (edge[0] + self._step_out(edge),)

    def outside(self, near: Rows, far: Rows) -> State:
        if near == far:
            return self.ghost(near)
        middle = 0.5 * (near.end(self.side, 0)[0] + far.end(self.side, 0)[0])
        return (middle + 0.5 * self._step_out(near.end(self.side, 0)),)

    def viscous_ghost(self, w: Rows) -> State:
        (edge,), (inner,) = w.end(self.side, 0), w.end(self.side, 1)
        return (edge + self._step_out((1.5 * edge - 0.5 * inner,)),)

    def edge_shares(self, edge: State) -> Sequence[Operand]:
        return [least(1 - self.inward * DX * _slope(self, "gradient", self.pde.fields[0], edge), 1)]

    def rates(self, before: State, after: State) -> Iterator[Expr]:
        carried = self.pde.by_field("viscosity")[0] / DX + _fastest(self, before)
        yield 2 * carried * abs(_slope(self, "gradient", self.pde.fields[0], before))


class Flux(End):
    """The total flux in the direction of x, viscous part included."""

    def fluxes(self, near: Rows, far: Rows) -> Named:
        (edge,), (inner,) = near.end(self.side, 0), near.end(self.side, 1)
        # The edge cell has no slope, so its face lies half a cell from the next one's.
        on_end = edge if near == far else 2 * edge - inner
        return {self.pde.fields[0]: self.given((on_end,))["flux"]}

    def rates(self, before: State, after: State) -> Iterator[Expr]:
        yield 2 * abs(_slope(self, "flux", self.pde.fields[0], before)) / DX
        yield (_fastest(self, after) - _fastest(self, before)) / DX


def _fastest(end: End, w: State) -> Expr:
    return abs(end.pde.speeds(w, end.x)[1])


def _slope(end: End, name: str, field: str, w: State) -> Expr:
    """How one of the end's formulas answers to a field."""
    formula = end.formulas[name]
    slope = substitute(derivative(formula, field), {**end.pde.named(w), "x": end.x})
    return where(is_finite(slope), slope, 0) if has_edge(formula, field) else slope


KINDS: dict[str, type[End]] = {
    "outflow": End,
    "periodic": Periodic,
    "wall": Wall,
    "values": Values,
    "gradient": Gradient,
    "flux": Flux,
}

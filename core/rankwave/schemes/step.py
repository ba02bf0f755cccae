"""The finite-volume step, for every equation and method: MUSCL–Hancock, or first order.

It is plain arithmetic on expressions. Running it traces a program, which is then compiled.
"""

import operator
from dataclasses import dataclass
from functools import lru_cache, partial

from rankwave.equations.base import WEST, Equation, State, size_of
from rankwave.equations.scalar import Scalar
from rankwave.formula.graph import (
    ONE,
    ZERO,
    Expr,
    Operand,
    constant,
    greatest,
    is_finite,
    least,
    substitute,
    symbol,
    total,
    where,
)
from rankwave.formula.native.stages import Cell
from rankwave.schemes import driver
from rankwave.schemes.ends import KINDS, End
from rankwave.schemes.program import (
    DT,
    DX,
    LIMITED,
    SOURCE_RATE,
    TROUBLE,
    WAVE_RATE,
    Program,
    Rows,
    Stores,
    T,
    Tracer,
    nonzero,
    with_zeros,
)
from rankwave.schemes.sources import source_rate, sources
from rankwave.spec.boundary import Side

RATIO = DT / DX
# With even steps: the factor of the second difference that a first-order scheme adds.
DISSIPATION = symbol("$dissipation")


@dataclass(frozen=True)
class Recipe:
    """All that a step's code depends on."""

    pde: Equation
    sides: tuple[Side, Side]
    scheme: str
    averaged: bool
    viscous: bool
    implicit: bool
    # Whether Δt is fixed beforehand, so that the step need not report what it meets.
    even: bool
    # Whether it gives the change of states that a projection may have left inadmissible.
    increment: bool
    # In two dimensions: how much of each field's source falls to this axis.
    shares: tuple[float, ...] | None = None


@lru_cache(maxsize=32)
def traced(recipe: Recipe) -> Program:
    return _Step(recipe).program()


def plus(state: State, change: State, factor: Operand = 1) -> State:
    return tuple(a + factor * b for a, b in zip(state, change, strict=True))


def minus(state: State, other: State) -> State:
    return tuple(a - b for a, b in zip(state, other, strict=True))


class _Step(Tracer):
    """Traces the step: states, then a predictor, the transfers over faces, and the update."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.pde = recipe, recipe.pde
        super().__init__(
            driver.SINGLE_ROWS + driver.BLOCKS * len(self.pde.fields),
            "line" if self.pde.is_planar else "interval",
        )
        self.ends = [KINDS[side.kind](self.pde, k, side) for k, side in enumerate(recipe.sides)]
        self.zeros = (ZERO,) * len(self.pde.fields)
        self.viscosity = self.pde.by_field("viscosity") if recipe.viscous else self.zeros
        self.has_source = any(source is not ZERO for source in self.pde.by_field("source"))
        self.diffusion_numbers = tuple(nu * (RATIO / DX) for nu in self.viscosity)
        self.changes = self._block(driver.CHANGE)

        self.begin_pass()
        q, w = self._states()
        half, advance = self._predictor(q, w)
        if recipe.implicit:
            half, advance = self._diffused(w, half, advance)
        is_plain = recipe.even and recipe.scheme != "muscl" and not recipe.viscous
        if is_plain and isinstance(self.pde, Scalar) and self.pde.quadratic:
            change, gain = self._central_change(w), self.zeros
        else:
            change, gain = self._corrector(q, w, half, advance)
        if recipe.implicit:
            self.store([*zip(self.changes.cells(), plus(change, gain), strict=True)], 0)
            self.store(self._gains(gain), 0)
            self.begin_pass()
            change, gain = self.changes.at(), self.zeros
        self._finish(q, change, gain)

    def _block(self, index: int) -> Rows:
        start = driver.SINGLE_ROWS + index * len(self.zeros)
        return Rows(range(start, start + len(self.zeros)))

    def _states(self) -> tuple[Rows, Rows]:
        """The conserved and the primitive variables."""
        pde, given = self.pde, self._block(driver.NOW).at()
        q = pde.guarded(given) if self.recipe.increment else given
        moved = zip(minus(q, given), map(size_of, pde.fields), strict=True)
        limited = greatest(*(abs(change) / size for change, size in moved))
        conserved, primitive = self.sweep(q, pde.primitive(q), also=self._report(LIMITED, limited))
        return conserved, primitive

    def _report(self, name: str, value: Expr) -> Stores:
        return [] if self.recipe.even or value is ZERO else [(name, value)]

    def _corrector(self, q: Rows, w: Rows, half: State, advance: State) -> tuple[State, State]:
        """A cell's change by what crosses its faces, and by what it gains within."""
        west, middle, east = self._at_mid_step(w.at(), half, advance)
        gain = tuple(DT * source for source in self._sources(middle))
        inner = plus(gain, self.pde.force(west, east), -RATIO)
        rate = source_rate(self.pde, q.at(), self.recipe.averaged)
        wests, easts, inners = self.sweep(
            west, east, nonzero(inner), also=self._report(SOURCE_RATE, rate)
        )
        leaving, entering = self._transfers(wests, easts)
        change = minus(entering.at(), leaving.at(1))
        inflow = entering.face_cells(0)[0].value - leaving.face_cells(1)[0].value
        if self.recipe.viscous:
            change = plus(change, self._diffusion(w))
            jumps = (w.end(side, -1)[0] - w.end(side, 0)[0] for side in (0, 1))
            inflow += self.diffusion_numbers[0] * sum(jumps)
        self.store([(Cell(driver.LEDGER, "0", 0), inflow)])
        return change, with_zeros(inner, inners.at())

    def _sources(self, w: State) -> State:
        whole, shares = sources(self.pde, w, self.recipe.averaged), self.recipe.shares
        return tuple(map(operator.mul, shares, whole)) if shares else whole

    def _central_change(self, w: Rows) -> State:
        """The same for the plainest step, whose transfers cost less to repeat than to store."""
        self._set_ghosts(w, [end.outside(w, w) for end in self.ends])
        across = partial(self._transfer, speed=ZERO)
        entering, leaving = across(w.end(0, -1), w.end(0, 0)), across(w.end(1, 0), w.end(1, -1))
        self.store([(Cell(driver.LEDGER, "0", 0), entering[0] - leaving[0])])
        return minus(across(w.at(-1), w.at()), across(w.at(), w.at(1)))

    def _predictor(self, q: Rows, w: Rows) -> tuple[State, State]:
        """Half the change of w across a cell, and its change in half a step but for diffusion."""
        pde, here = self.pde, w.at()
        gain = plus(self.zeros, self._sources(here), DT / 2)
        if here != q.at():
            fed = plus(q.at(), pde.affordable(q.at(), gain))
            gain = minus(pde.primitive(fed), pde.primitive(q.at()))
        if self.recipe.scheme != "muscl":
            return (ZERO,) * len(here), gain
        self._set_ghosts(w, [end.ghost(w) for end in self.ends])
        trust = Cell(driver.TRUST, "j", 0).value if pde.margins(here) else ONE
        slopes = pde.half_slopes(here, minus(here, w.at(-1)), minus(w.at(1), here), RATIO)
        half = tuple(trust * slope for slope in slopes)
        return half, plus(gain, pde.drift(here, half), -RATIO / 2)

    def _set_ghosts(self, rows: Rows, states: list[State]) -> None:
        self.store(
            pair
            for side, state in enumerate(states)
            for pair in zip(rows.end_cells(side, -1), state, strict=True)
        )

    def _at_mid_step(self, here: State, half: State, advance: State) -> tuple[State, State, State]:
        """The states on a cell's west face, in its middle and on its east face."""
        pde = self.pde
        middle = pde.dragged(plus(here, advance), DT / 2)
        if self.recipe.scheme != "muscl":
            return here, middle, here
        states = minus(middle, half), middle, plus(middle, half)
        margins = [margin for state in states[::2] for margin in pde.margins(state).values()]
        if not margins:
            return states
        is_sound = least(*margins) >= 0 if pde.may_vanish else least(*margins) > 0
        west, middle, east = (
            tuple(where(is_sound, a, b) for a, b in zip(state, here, strict=True))
            for state in states
        )
        return west, middle, east

    def _transfers(self, west: Rows, east: Rows) -> tuple[Rows, Rows]:
        """What leaves the cell before each face, and what enters the one after, in units of Δx."""
        pde, faces = self.pde, ((west, east), (east, west))
        self.store(
            pair
            for end, (near, far) in zip(self.ends, faces, strict=True)
            for pair in zip(far.end_cells(end.side, -1), end.outside(near, far), strict=True)
        )
        before, after = east.at(-1), west.at()
        left, right = pde.facing(before, after)
        slowest, fastest = pde.fan(left, right, WEST)
        speed = greatest(fastest, -slowest)
        transfer = self._transfer(left, right, speed)
        viscous = ZERO if self.recipe.implicit else 2 * greatest(*self.viscosity) / DX**2
        leaving, entering = self.sweep(
            plus(transfer, pde.force(before, left), RATIO),
            plus(transfer, pde.force(right, after), -RATIO),
            excess=1,
            also=self._report(WAVE_RATE, speed / DX + viscous),
        )
        self.store(
            (rows.face_cells(end.side)[pde.fields.index(field)], RATIO * flux)
            for end, (near, far) in zip(self.ends, faces, strict=True)
            for field, flux in end.fluxes(near, far).items()
            for rows in (leaving, entering)
        )
        return leaving, entering

    def _transfer(self, left: State, right: State, speed: Expr) -> State:
        pde, scheme = self.pde, self.recipe.scheme
        if scheme == "muscl":
            return plus(self.zeros, pde.upwind_flux(left, right, WEST), RATIO)
        if self.recipe.even:
            dissipation = DISSIPATION
        elif scheme == "rusanov":
            own = (abs(end) for w in (left, right) for end in pde.speeds(w, WEST))
            dissipation = RATIO / 2 * greatest(speed, *own)
        else:
            # At exactly ½, a sawtooth never decays, and any sink makes it grow.
            dissipation = greatest(RATIO / 2 * speed, 0.45) if self.has_source else constant(0.5)
        central = plus(self.zeros, plus(pde.flux(left, WEST), pde.flux(right, WEST)), RATIO / 2)
        return plus(central, minus(pde.conserved(left), pde.conserved(right)), dissipation)

    def _diffusion(self, w: Rows) -> State:
        self._set_ghosts(w, [end.viscous_ghost(w) for end in self.ends])
        bends = plus(minus(w.at(-1), w.at()), minus(w.at(1), w.at()))
        return tuple(d * bend for d, bend in zip(self.diffusion_numbers, bends, strict=True))

    def _diffused(self, w: Rows, half: State, advance: State) -> tuple[State, State]:
        """The predictor with diffusion, which the driver makes implicit between two passes."""
        halves, advances = self.sweep(nonzero(half), nonzero(advance))
        explicit = plus(with_zeros(advance, advances.at()), self._diffusion(w), 0.5)
        self.store(zip(self.changes.cells(), explicit, strict=True), 0)
        entries = [[number] for number in self.diffusion_numbers]
        for end in self.ends:
            edge, ghost = w.end(end.side, 0), end.viscous_ghost(w)
            entering = plus(self.zeros, self._viscous_part(end, w), end.inward * RATIO)
            fed = plus(self.changes.end(end.side, 0), entering, 0.5)
            self.store(zip(self.changes.end_cells(end.side, 0), fed, strict=True))
            for k, share in enumerate(end.edge_shares(edge)):
                supply = self.diffusion_numbers[k] * ghost[k] + entering[k]
                before, after = (substitute(supply, {"t": T + side * DT / 2}) for side in (-1, 1))
                entries[k] += [constant(share), after - before]
        for row, values in zip(self._block(driver.IMPLICIT), entries, strict=True):
            self.store((Cell(row, "0", k), value) for k, value in enumerate(values))
        self.begin_pass()
        return with_zeros(half, halves.at()), self.changes.at()

    def _viscous_part(self, end: End, w: Rows) -> State:
        """What diffusion must carry of the fluxes that an end fixes."""
        fixed, carried = end.fluxes(w, w), self.pde.flux(w.end(end.side, 0), end.x)
        pairs = zip(self.pde.fields, carried, strict=True)
        return tuple(fixed[field] - flux if field in fixed else ZERO for field, flux in pairs)

    def _gains(self, gain: State) -> Stores:
        return [] if gain[0] is ZERO else [(Cell(driver.GAINS, "j", 0), gain[0])]

    def _with_drag(self, now: State, change: State) -> State:
        """By the trapezoidal rule for a mild drag, and backward Euler for a stiff one.

        Its rate is not the predictor's, which cannot know how fast a dry cell fills.
        """
        pde = self.pde
        middle = pde.dragged(pde.primitive(plus(now, change, 0.5)), DT / 2)
        damping = (DT * rate for rate in pde.drag(middle))
        return tuple(
            (moved - z * value) * ((2 + z) / (2 + z * (2 + z)))
            for moved, z, value in zip(change, damping, now, strict=True)
        )

    def _finish(self, q: Rows, change: State, gain: State) -> None:
        """Store the new state or its increment, and report faults and the ends' rates."""
        pde, now, out = self.pde, q.at(), self._block(driver.NEXT)
        gain = pde.affordable(plus(now, change), gain)
        change = self._with_drag(now, plus(change, gain))
        after = plus(now, change)
        settled = pde.settled(after)
        if self.recipe.increment:
            settled = plus(change, minus(settled, after))
        fault = where(is_finite(total(after)) & pde.admits(after), 0, 1)
        stores = [*zip(out.cells(), settled, strict=True), *self._gains(gain)]
        if pde.margins(now):
            stores.append((Cell(driver.FAULTS, "j", 0), fault))
        self.store([*stores, *self._report(TROUBLE, fault)], 0)
        rates = [ZERO]
        for end in self.ends:
            edge = q.end(end.side, 0)
            rates += end.rates(edge, plus(out.end(end.side, 0), edge, self.recipe.increment))
        self.store(self._report(SOURCE_RATE, greatest(*rates)))

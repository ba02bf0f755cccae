from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rankwave.arrays import Array
from rankwave.equations.base import (
    CELL,
    SOURCE,
    TINY,
    TOP_SPEED,
    Equation,
    Key,
    Named,
    State,
    X,
    acoustic_fan,
    size_of,
)
from rankwave.equations.slopes import half_slope, wave_half_slope
from rankwave.formula.graph import ONE, ZERO, Expr, clip, greatest, least, sqrt, where

# Thinner water than this has too few digits left for a velocity.
_FILM = 1e-8 * size_of("h")
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class ShallowWater(Equation):
    """∂h/∂t + ∂(hu)/∂x = 0 and ∂(hu)/∂t + ∂(hu² + gh²/2)/∂x = −gh ∂b/∂x − gn² u|u|/h^⅓.

    w is (h, u, η), with the surface η = h + b. Hydrostatic reconstruction (Audusse, Bouchut,
    Bristeau, Klein and Perthame, 2004) keeps a lake at rest, and lets cells fall dry. In two
    dimensions v follows, and the water merely carries it.
    """

    title = "Shallow water"
    keys = {  # noqa: RUF012
        "bed": Key("0", ("x",)),
        "manning": Key("0", ("x",), at_least=0),
        "gravity": Key("9.81", above=0),
        "source": SOURCE,
    }
    conserved_fields = ("h", "hu")
    derived_fields = ("u", "eta")
    alternatives = (("h", "eta"), ("u", "hu"))
    velocities = ("u", "hu")
    may_vanish = True
    twins = {"u": "v", "hu": "hv"}  # noqa: RUF012

    @property
    def g(self) -> Expr:
        return self.term("gravity")

    def primitive(self, q: State) -> State:
        h, hu, *hv = q
        return h, _velocity(h, hu), h + self.term("bed", CELL), *(_velocity(h, m) for m in hv)

    def conserved(self, w: State) -> State:
        h, u, _, *v = w
        return h, *(h * each for each in (u, *v))

    def named(self, w: State) -> Named:
        return {**super().named(w), **dict(zip(("u", "eta", "v"), w[1:], strict=False))}

    def state(self, given: Named, x: Expr, others: State | None = None) -> State:
        bed = self.term("bed", x)
        rest = dict(zip(("u", "eta", "v"), (others or (ZERO, ZERO, bed, ZERO))[1:], strict=False))
        h = given["h"] if "h" in given else greatest(given.get("eta", rest["eta"]) - bed, 0)
        u, *v = (
            _velocity(h, given[m]) if m in given else given.get(m[1:], rest[m[1:]])
            for m in self.fields[1:]
        )
        return h, u, h + bed, *v

    def start(self, given: Named, in_cells: Callable[[Expr], Array]) -> list[Array]:
        h, *momenta = super().start(given, in_cells)
        if "eta" not in given or self.term("bed") is ZERO:
            return [h, *momenta]
        # A cell on the shore must have the level of its neighbours.
        level = np.maximum(in_cells(given["eta"]) - in_cells(self.term("bed", X)), 0)
        return [level, *(m * np.minimum(level / np.maximum(h, TINY), 1) for m in momenta)]

    def scales(self, w: State) -> State:
        h, u, _, *v = w
        return h, *(h * greatest(_speed(w), sqrt(self.g * h)) for _ in (u, *v))

    def flux(self, w: State, x: Expr) -> State:
        h, u, _, *v = w
        return h * u, h * u * u + 0.5 * self.g * h * h, *(h * u * each for each in v)

    def upwind_flux(self, left: State, right: State, x: Expr) -> State:
        """The water takes its v along, which keeps a shear sharp."""
        mass, push, *_ = super().upwind_flux(left, right, x)
        carried = zip(left[3:], right[3:], strict=True)
        return mass, push, *(mass * where(mass > 0, a, b) for a, b in carried)

    def speeds(self, w: State, x: Expr) -> tuple[Expr, Expr]:
        h, u, *_ = w
        return u - sqrt(self.g * h), u + sqrt(self.g * h)

    def fan(self, left: State, right: State, x: Expr) -> tuple[Expr, Expr]:
        (h, u, *_), (k, v, *_) = left, right
        a, b = sqrt(self.g * h), sqrt(self.g * k)
        mean, spread = (a * u + b * v) / greatest(a + b, TINY), sqrt(0.5 * self.g * (h + k))
        return acoustic_fan((u, a), (v, b), (mean, spread))

    def half_slopes(self, w: State, back: State, ahead: State, ratio: Expr) -> State:
        """Each wave is limited by itself, so that one does not flatten the other."""
        c = sqrt(self.g * greatest(w[0], _FILM))

        def strength(celerity: Expr) -> Expr:
            a, b = (deta + celerity / self.g * du for _, du, deta, *_ in (back, ahead))
            return wave_half_slope(a, b, ratio * (w[1] + celerity))

        left, right = strength(-c), strength(c)
        rise, bed = 0.5 * (left + right), (back[2] - back[0], ahead[2] - ahead[0])
        by_wave = rise - half_slope(*bed), 0.5 * self.g * (right - left) / c, rise
        # On a shore, faces that are steeper than minmod's could dam a cell, or stir a lake.
        is_clear = ONE if self.term("bed") is ZERO else w[0] >= 2 * greatest(*map(abs, bed))
        reach = where(is_clear, 1, 0.5)
        plain = (half_slope(a, b, reach) for a, b in zip(back, ahead, strict=True))
        is_deep = w[0] > _FILM + abs(back[2]) + abs(ahead[2])
        has_waves = is_deep if is_clear is ONE else is_clear & is_deep
        return *(where(has_waves, a, next(plain)) for a in by_wave), *plain

    def drift(self, w: State, half: State) -> State:
        (h, u, *_), (dh, du, deta, *dv) = w, half
        rise, carried = 2 * (u * dh + h * du), (2 * u * each for each in dv)
        return rise, where(h > _FILM, 2 * (u * du + self.g * deta), 0), rise, *carried

    def facing(self, left: State, right: State) -> tuple[State, State]:
        """Only the water above the higher of the two beds takes part."""
        if self.term("bed") is ZERO:
            return left, right
        sill = greatest(left[2] - left[0], right[2] - right[0])
        a, b = ((clip(w[2] - sill, 0, w[0]), *w[1:]) for w in (left, right))
        return a, b

    def force(self, start: State, end: State) -> State:
        """The weight of the water on the bed between the two."""
        (h, _, eta, *v), (k, _, zeta, *_) = start, end
        return ZERO, 0.5 * self.g * (h + k) * ((zeta - eta) - (k - h)), *(ZERO for _ in v)

    def _resistance(self, h: Expr, x: Expr = CELL) -> Expr:
        return self.g * self.term("manning", x) ** 2 * greatest(h, _FILM) ** (-4 / 3)

    def drag(self, w: State) -> State:
        """Each direction has its own part, which balances the slope along it."""
        return ZERO, self._resistance(w[0]) * _speed(w), *(ZERO for _ in w[3:])

    def dragged(self, w: State, dt: Expr) -> State:
        h, u, *rest = w
        return h, u * (2 / (1 + sqrt(1 + 4 * dt * self._resistance(h) * _speed(w)))), *rest

    def affordable(self, q: State, gain: State) -> State:
        """A drain takes no more water than there is."""
        if gain[0] is ZERO:
            return gain
        return greatest(gain[0], least(-q[0], 0)), *gain[1:]

    def margins(self, w: State) -> Named:
        return {"depth": w[0]}

    def admits(self, q: State) -> Expr:
        return q[0] >= -1e-15 * size_of("h")

    def settled(self, q: State) -> State:
        h = greatest(q[0], 0)
        return h, *(where(h < _FILM, m * (h / _FILM), m) for m in q[1:])

    def guarded(self, q: State) -> State:
        h = greatest(q[0], 0)
        return h, *(clip(m, -TOP_SPEED * h, TOP_SPEED * h) for m in q[1:])

    def mirrored(self, w: State) -> State:
        return w[0], -w[1], *w[2:]

    def continued(self, edge: State, inner: State, x: Expr, step: Expr) -> State:
        """The surface goes on falling with the bed, as far as friction asks for that. So uniform
        flow leaves undisturbed, and still water stays still."""
        h, u, eta, *v = edge
        fall = (eta - h) - (inner[2] - inner[0])
        needed = -step * self._resistance(h, x) * u * _speed(edge) / self.g
        return h, u, eta + clip(needed, least(fall, 0), greatest(fall, 0)), *v

    def outside(self, given: Named, inside: State, x: Expr, inward: int) -> tuple[State, Named]:
        """Water that is fed in enters squarely, unless its v is given."""
        normal = {name: at for name, at in given.items() if name not in self.twins.values()}
        if len(normal) == 1:
            beyond, fluxes = self._beyond(normal, inside, x, inward)
        else:
            beyond, fluxes = self.state(normal, x, inside)[:3], {}
        is_fed = inward * beyond[1] > 0 if normal.keys() & {"u", "hu"} else ZERO
        v = (where(is_fed, 0, each) for each in inside[3:])
        across = {name: at for name, at in given.items() if name not in normal}
        return (*beyond, *self.state({**across, "h": beyond[0]}, x, (*beyond, *v))[3:]), fluxes

    def _beyond(self, given: Named, inside: State, x: Expr, inward: int) -> tuple[State, Named]:
        """With one field given, the other follows from the wave that leaves: u − 2c is kept."""
        g, bed = self.g, self.term("bed", x)
        depth = where(inside[0] > _FILM, greatest(inside[2] - bed, 0), 0)
        leaving = inward * inside[1] - 2 * sqrt(g * depth)
        if "hu" in given:
            c = self._celerity(inward * given["hu"], leaving)
            h = c * c / g
            u = inward * greatest(inward * given["hu"] / greatest(h, TINY), -c)
            return (h, u, h + bed), {"h": h * u}
        if "u" in given:
            h = greatest(0.5 * (inward * given["u"] - leaving), 0) ** 2 / g
            return (h, given["u"], h + bed), {}
        h = greatest(self.state(given, x)[0], 0)
        return (h, inward * least(leaving + 2 * sqrt(g * h), sqrt(g * h)), h + bed), {}

    def _celerity(self, inflow: Expr, leaving: Expr) -> Expr:
        """The c for which inflow/h − 2c is `leaving`, or else that of critical flow."""
        load = self.g * inflow
        critical = greatest(load, 0) ** (1 / 3)
        c = greatest(-0.5 * leaving, 0) + critical
        for _ in range(_NEWTON_STEPS):
            c -= ((2 * c + leaving) * c * c - load) / greatest((6 * c + 2 * leaving) * c, TINY)
            c = greatest(c, critical, -leaving / 3)
        return c


def _speed(w: State) -> Expr:
    return sqrt(w[1] * w[1] + w[3] * w[3]) if w[3:] else abs(w[1])


def _velocity(h: Expr, hu: Expr) -> Expr:
    return hu * (1 / greatest(h, _FILM))

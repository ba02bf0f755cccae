"""What every equation ∂q/∂t + ∂f(q)/∂x = s(q) states.

`q` holds the conserved fields, and `w` the primitive variables: those that are best taken to vary
linearly within a cell. All values are expressions, so each method here is traced once and compiled.

In two dimensions the methods still speak of x alone, and `turned` is the equation along y.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from rankwave.arrays import Array
from rankwave.equations.slopes import half_slope
from rankwave.formula.graph import ONE, ZERO, Expr, greatest, least, substitute, symbol, where

State = tuple[Expr, ...]
Pair = tuple[Expr, Expr]
Named = Mapping[str, Expr]
# A key of the spec, what is wrong with it, and at which of some values.
Objection = tuple[str, str, np.ndarray]

X, Y = symbol("x"), symbol("y")
# Positions that a scheme resolves: all over a cell, and on its two faces.
CELL, WEST, EAST = symbol("$cell"), symbol("$west"), symbol("$east")
END_POSITIONS = (symbol("$left"), symbol("$right"))
# In two dimensions: y all over a cell; and the mark of what is averaged over a face on an end.
ACROSS, ON_FACE = symbol("$across"), symbol("$on face")
# No wave of the problem is expected to be faster than this.
TOP_SPEED = symbol("$top speed")
TINY = 1e-300


def size_of(field: str) -> Expr:
    """A field's typical size in the problem's data, against which "small" is measured."""
    return symbol(f"$size {field}")


def over_face(formula: Expr) -> Expr:
    """A formula in y, as its average over a cell's face."""
    return where(ON_FACE, formula, 0)


class Key(NamedTuple):
    """One of an equation's own keys in a spec. Each is a formula in the parameters."""

    default: str | None = None
    # What else the formula may use: "fields", "x" and "t".
    variables: tuple[str, ...] = ()
    by_field: bool = False
    # The value that it must exceed, or at least reach.
    above: float | None = None
    at_least: float | None = None


EVERYTHING = ("fields", "x", "t")
SOURCE = Key(None, EVERYTHING, by_field=True)


@dataclass(frozen=True)
class Equation(ABC):
    title: ClassVar[str]
    keys: ClassVar[Mapping[str, Key]]
    # Empty where the user names them.
    conserved_fields: ClassVar[tuple[str, ...]] = ()
    derived_fields: ClassVar[tuple[str, ...]] = ()
    # Fields that say the same in other terms, so that data give one of each; and those of them
    # that are zero unless given.
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    velocities: ClassVar[tuple[str, ...]] = ()
    # Whether a margin of zero, such as a dry bed, is admissible.
    may_vanish: ClassVar[bool] = False
    # The components of vectors along x, each with the name of its twin along y.
    twins: ClassVar[Mapping[str, str]] = {}
    is_planar: ClassVar[bool] = False

    fields: tuple[str, ...]
    # The spec's formulas, by key or by "key.field".
    terms: tuple[tuple[str, Expr], ...]

    def term(self, key: str, x: Expr = X, named: Named | None = None) -> Expr:
        """A key's formula, or zero, at the position `x` and with the `named` fields."""
        formula, place = dict(self.terms).get(key, ZERO), {"x": x}
        if self.is_planar and x is CELL:
            place["y"] = ACROSS
        elif self.is_planar and x in END_POSITIONS and named is None and "y" in formula.names:
            formula = over_face(formula)
        return substitute(formula, {**place, **(named or {})})

    def by_field(self, key: str, x: Expr = X, named: Named | None = None) -> State:
        return tuple(self.term(f"{key}.{field}", x, named) for field in self.fields)

    # Two dimensions.

    @classmethod
    @cache
    def in_plane(cls) -> type[Self]:
        """The same equation with y, a flux along it, and each vector's second component."""

        def doubled(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(each for name in names for each in (name, cls.twins.get(name)) if each)

        keys = {
            name: key._replace(variables=(*key.variables, "y")) if "x" in key.variables else key
            for name, key in cls.keys.items()
        }
        if "flux" in keys:
            keys["flux_y"] = keys["flux"]._replace(default=None)
        across = [tuple(map(cls.twins.get, g)) for g in cls.alternatives if g[0] in cls.twins]
        names = ("conserved_fields", "derived_fields", "velocities")
        changed = {name: doubled(getattr(cls, name)) for name in names}
        others = {"keys": keys, "alternatives": (*cls.alternatives, *across), "is_planar": True}
        return type(cls.__name__, (cls,), {"__doc__": cls.__doc__, **changed, **others})

    @cached_property
    def _exchanged(self) -> dict[str, str]:
        pairs = {**self.twins, "flux": "flux_y"}
        return pairs | {second: first for first, second in pairs.items()}

    def twin(self, field: str) -> str:
        """What a field is called once the axes are exchanged."""
        return self._exchanged[field] if field in self.velocities else field

    def turn_formula(self, formula: Expr) -> Expr:
        """The formula with the axes exchanged."""
        fields = {field: symbol(self.twin(field)) for field in self.velocities}
        return substitute(formula, {"x": Y, "y": X, **fields})

    def turn(self, named: Named) -> Named:
        """Formulas by field, with the axes exchanged."""
        return {self.twin(field): self.turn_formula(value) for field, value in named.items()}

    def turn_state(self, w: State) -> State:
        """A state, as the `turned` equation has it."""
        labels = tuple(symbol(f"$w {k}") for k in range(len(w)))
        named = {value: name for name, value in self.named(labels).items()}
        homes = {named[label]: k for k, label in enumerate(labels)}
        return tuple(self.turn_formula(w[homes[self.twin(name)]]) for name in homes)

    @cached_property
    def turned(self) -> Self:
        """The equation with the axes exchanged."""

        def path(key: str, dot: str, field: str) -> str:
            return self._exchanged.get(key, key) + dot + self.twin(field)

        terms = ((path(*key.partition(".")), self.turn_formula(term)) for key, term in self.terms)
        return replace(self, terms=tuple(terms))

    # Variables.

    def primitive(self, q: State) -> State:
        return q

    def conserved(self, w: State) -> State:
        return w

    def named(self, w: State) -> Named:
        """Every field, conserved or derived."""
        return dict(zip(self.fields, self.conserved(w), strict=True))

    def state(self, given: Named, x: Expr, others: State | None = None) -> State:
        """The primitive variables that have the `given` fields, and are otherwise as `others`."""
        rest = dict(zip(self.fields, others or (ZERO,) * len(self.fields), strict=True))
        return tuple({**rest, **given}[field] for field in self.fields)

    def start(self, given: Named, in_cells: Callable[[Expr], Array]) -> list[Array]:
        """The conserved fields in each cell, from the formulas of the initial state."""
        return [in_cells(field) for field in self.conserved(self.state(given, X))]

    def scales(self, w: State) -> State:
        """The natural size of each conserved field at this state."""
        return tuple(map(abs, self.conserved(w)))

    # Waves.

    @abstractmethod
    def flux(self, w: State, x: Expr) -> State: ...

    @abstractmethod
    def speeds(self, w: State, x: Expr) -> tuple[Expr, Expr]:
        """Bounds on the slowest and the fastest wave."""

    def fan(self, left: State, right: State, x: Expr) -> tuple[Expr, Expr]:
        """Bounds on the waves that a jump sends out."""
        (a, b), (c, d) = self.speeds(left, x), self.speeds(right, x)
        return least(a, c), greatest(b, d)

    def upwind_flux(self, left: State, right: State, x: Expr) -> State:
        """The flux through a jump. This one is Harten, Lax and van Leer's."""
        slowest, fastest = self.fan(left, right, x)
        back, ahead = least(slowest, 0), greatest(fastest, 0)
        share = ahead / greatest(ahead - back, TINY)
        sides = (self.flux(left, x), self.flux(right, x), *map(self.conserved, (left, right)))
        return tuple(
            g + share * (f - g + back * (r - q)) for f, g, q, r in zip(*sides, strict=True)
        )

    def drift(self, w: State, half: State) -> State:
        """−Δx ∂w/∂t without sources, in a cell whose faces have w − half and w + half."""
        west = self.flux(tuple(a - b for a, b in zip(w, half, strict=True)), WEST)
        east = self.flux(tuple(a + b for a, b in zip(w, half, strict=True)), EAST)
        return tuple(a - b for a, b in zip(east, west, strict=True))

    def half_slopes(self, w: State, back: State, ahead: State, ratio: Expr) -> State:
        """Half the change of w across a cell, from its jumps to either side. `ratio` is Δt/Δx."""
        return tuple(map(half_slope, back, ahead))

    # What is not a flux.

    def facing(self, left: State, right: State) -> tuple[State, State]:
        """The two states as they meet on a face."""
        return left, right

    def force(self, start: State, end: State) -> State:
        """What acts like a flux difference between two nearby states, but is none."""
        return (ZERO,) * len(self.fields)

    def drag(self, w: State) -> State:
        """The rate at which each conserved field decays, however stiff."""
        return (ZERO,) * len(self.fields)

    def dragged(self, w: State, dt: Expr) -> State:
        """The state after an implicit step of that decay."""
        return w

    def affordable(self, q: State, gain: State) -> State:
        """As much of a source's `gain` as the state can bear."""
        return gain

    # Admissible states.

    def margins(self, w: State) -> Named:
        """What must not be negative, by name. Each is concave in q where those before it hold."""
        return {}

    def admits(self, q: State) -> Expr:
        """Whether a step may end here."""
        return ONE

    def settled(self, q: State) -> State:
        """The state that a step ends on, with rounding put right."""
        return q

    def guarded(self, q: State) -> State:
        """A nearby admissible state with bounded speeds: `q` itself, if it is one."""
        return q

    def objection(self, values: Mapping[str, Array | float], slack: float) -> Objection | None:
        """What is wrong at these values of all names, by over `slack` of the fastest wave."""
        return None

    # Ends.

    def mirrored(self, w: State) -> State | None:
        """The state beyond a wall. None where a wall simply stops the flux."""
        return None

    def continued(self, edge: State, inner: State, x: Expr, step: Expr) -> State:
        """The state a `step` past the last cell at an open end, from it and the one before."""
        return edge

    def outside(self, given: Named, inside: State, x: Expr, inward: int) -> tuple[State, Named]:
        """The state beyond an end that has the `given` fields, and any fluxes that they fix."""
        return self.state(given, x, inside), {}


def acoustic_fan(left: Pair, right: Pair, average: Pair, is_strong: Expr = ZERO) -> Pair:
    """The speeds of the two outer waves, from the flow's velocity and its waves' celerity.

    Roe's average is exact for a lone shock, and smears least. A wave that turns round within the
    jump gets the widest bounds: else it could stand as an expansion shock, or ring as a slow one.
    """
    bounds = []
    for sign, widest in ((-1, least), (1, greatest)):
        first, second, middle = (u + c if sign > 0 else u - c for u, c in (left, right, average))
        is_wide = first * second <= 0 if is_strong is ZERO else (first * second <= 0) | is_strong
        bounds.append(where(is_wide, widest(first, second, middle), middle))
    return bounds[0], bounds[1]

from dataclasses import dataclass
from functools import cached_property

from rankwave.equations.base import EVERYTHING, SOURCE, Equation, Key, State
from rankwave.equations.slopes import half_slope
from rankwave.formula.calculus import derivative, has_edge, past_edges, quadratic_coefficients
from rankwave.formula.graph import (
    ONE,
    ZERO,
    Expr,
    clip,
    constant,
    greatest,
    is_finite,
    least,
    substitute,
    symbol,
    where,
)

# What is known of each sample beforehand, where u keeps to the range of its data.
LOW, HIGH, SPEED, REACH = map(symbol, ("$low", "$high", "$speed", "$reach"))


def turning_point(index: int) -> Expr:
    return symbol(f"$turn {index}")


@dataclass(frozen=True)
class Scalar(Equation):
    """∂u/∂t + ∂f(u, x, t)/∂x = ν ∂²u/∂x² + s(u, x, t)."""

    title = "Scalar law"
    keys = {  # noqa: RUF012
        "flux": Key("u**2/2", EVERYTHING, by_field=True),
        "source": SOURCE,
        "viscosity": Key("0", by_field=True, at_least=0),
    }
    conserved_fields = ("u",)

    # How many turning points f has within the range of the data, if u keeps to that range.
    turns: int | None = None

    @cached_property
    def formula(self) -> Expr:
        return self.term("flux.u")

    @cached_property
    def slope(self) -> Expr:
        return derivative(self.formula, "u")

    @cached_property
    def quadratic(self) -> tuple[Expr, Expr] | None:
        return quadratic_coefficients(self.formula, "u")

    def _f(self, u: Expr, x: Expr) -> Expr:
        """Where u has strayed out of the flux's domain, as below 0 for u**1.5, f has no jump.

        It stays level beyond the data's range, if that is known, and else its roots do.
        """
        f = substitute(self.formula, {"u": u, "x": x})
        if not has_edge(self.formula, "u"):
            return f
        if self.turns is None:
            beyond = substitute(past_edges(self.formula, "u"), {"u": u, "x": x})
        else:
            below, above = (substitute(self.formula, {"u": end, "x": x}) for end in (LOW, HIGH))
            beyond = where(u < LOW, below, above)
        return where(is_finite(f), f, beyond)

    def _speed(self, u: Expr, x: Expr) -> Expr:
        speed = substitute(self.slope, {"u": u, "x": x})
        if not has_edge(self.formula, "u"):
            return speed
        beyond = ZERO
        if self.turns is None:
            beyond = substitute(derivative(past_edges(self.formula, "u"), "u"), {"u": u, "x": x})
        return where(is_finite(speed), speed, where(is_finite(beyond), beyond, 0))

    def flux(self, w: State, x: Expr) -> State:
        return (self._f(w[0], x),)

    def speeds(self, w: State, x: Expr) -> tuple[Expr, Expr]:
        return (self._speed(w[0], x),) * 2

    def fan(self, left: State, right: State, x: Expr) -> tuple[Expr, Expr]:
        if self.quadratic:
            return super().fan(left, right, x)
        if self.turns is not None:
            return -SPEED, SPEED
        # The fastest wave may lie between two states that both stand still.
        (a,), (b,) = left, right
        speeds = [self._speed(u, x) for u in (a, b, 0.5 * (a + b))]
        is_jump = abs(b - a) > 1e-6 * abs(a + b)
        speeds.append(where(is_jump, (self._f(b, x) - self._f(a, x)) / (b - a), speeds[0]))
        return least(*speeds), greatest(*speeds)

    def drift(self, w: State, half: State) -> State:
        if self.quadratic and "x" not in self.formula.names:
            return (2 * self.speeds(w, ZERO)[0] * half[0],)
        return super().drift(w, half)

    def upwind_flux(self, left: State, right: State, x: Expr) -> State:
        """Godunov's: the least f between the two states if they rise, else the greatest."""
        (a,), (b,) = left, right
        low, high, ends = least(a, b), greatest(a, b), (self._f(a, x), self._f(b, x))
        if self.quadratic or self.turns is None:
            inner = [self._f(clip(u, low, high), x) for u in self._likely_extrema(a, b, x)]
        else:
            points = map(turning_point, range(self.turns))
            inner = [where((low < u) & (u < high), self._f(u, x), ends[0]) for u in points]
        return (where(a <= b, least(*ends, *inner), greatest(*ends, *inner)),)

    def _likely_extrema(self, a: Expr, b: Expr, x: Expr) -> list[Expr]:
        if self.quadratic:
            square, linear = (substitute(term, {"x": x}) for term in self.quadratic)
            return [] if square is ZERO else [where(square, -0.5 * linear / square, 0)]
        first, second = self._speed(a, x), self._speed(b, x)
        sonic = where(first * second < 0, a + (b - a) * first / (first - second), a)
        return [sonic, 0.5 * (a + b)]

    def half_slopes(self, w: State, back: State, ahead: State, ratio: Expr) -> State:
        """Where f may have an inflection, a limiter sharper than minmod converges to a wave that
        breaks the entropy condition (Kurganov, Petrova and Popov, 2007)."""
        reach = ONE if self.quadratic else constant(0.5) if self.turns is None else REACH
        return (half_slope(back[0], ahead[0], reach),)

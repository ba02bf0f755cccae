from collections.abc import Sequence
from dataclasses import dataclass

from rankwave.equations.base import (
    SOURCE,
    TOP_SPEED,
    Equation,
    Key,
    Named,
    State,
    acoustic_fan,
    size_of,
)
from rankwave.equations.slopes import wave_half_slope
from rankwave.formula.graph import ZERO, Expr, clip, greatest, least, sqrt, total, where

# What a guard puts in place of a density or a pressure that is not positive, relative to its size.
_TRACE = 1e-10
# Beyond this ratio of pressures, only the widest bounds on a jump's waves keep them positive.
_STRONG = 30.0


@dataclass(frozen=True)
class Euler(Equation):
    """An ideal gas: q = (ρ, ρu, E) has the flux (ρu, ρu² + p, u(E + p)), with
    p = (γ − 1)(E − ρu²/2). w is (ρ, u, p), and then v in two dimensions."""

    title = "Euler (gas)"
    keys = {"gamma": Key("1.4", above=1), "source": SOURCE}  # noqa: RUF012
    conserved_fields = ("rho", "rhou", "energy")
    derived_fields = ("u", "p")
    alternatives = (("rho",), ("u", "rhou"), ("p", "energy"))
    velocities = ("u", "rhou")
    twins = {"u": "v", "rhou": "rhov"}  # noqa: RUF012

    @property
    def gamma(self) -> Expr:
        return self.term("gamma")

    def primitive(self, q: State) -> State:
        rho, *momenta, energy = q
        u, *v = (m * (1 / rho) for m in momenta)
        return rho, u, (self.gamma - 1) * (energy - _kinetic(momenta, (u, *v))), *v

    def conserved(self, w: State) -> State:
        rho, u, p, *v = w
        momenta = [rho * each for each in (u, *v)]
        return rho, *momenta, p / (self.gamma - 1) + _kinetic(momenta, (u, *v))

    def named(self, w: State) -> Named:
        return {**super().named(w), **dict(zip(("u", "p", "v"), w[1:], strict=False))}

    def state(self, given: Named, x: Expr, others: State | None = None) -> State:
        known = {**dict(zip(("rho", "u", "p", "v"), others or (ZERO,) * 4, strict=False)), **given}
        rho, p = known["rho"], known["p"]
        u, *v = (given[m] / rho if m in given else known[m[-1]] for m in self.fields[1:-1])
        if "energy" in given:
            kinetic = _kinetic([rho * each for each in (u, *v)], (u, *v))
            p = (self.gamma - 1) * (given["energy"] - kinetic)
        return rho, u, p, *v

    def scales(self, w: State) -> State:
        rho, *momenta, energy = self.conserved(w)
        return rho, *(sqrt(rho * energy) for _ in momenta), energy

    def flux(self, w: State, x: Expr) -> State:
        (_, u, p, *_), (_, rhou, *rhov, energy) = w, self.conserved(w)
        return rhou, rhou * u + p, *(u * each for each in rhov), u * (energy + p)

    def speeds(self, w: State, x: Expr) -> tuple[Expr, Expr]:
        rho, u, p, *_ = w
        c = sqrt(self.gamma * p / rho)
        return u - c, u + c

    def fan(self, left: State, right: State, x: Expr) -> tuple[Expr, Expr]:
        (rho, u, p, *_), (other_rho, v, other_p, *_) = left, right
        # One division serves three: they are what takes the time.
        middle = sqrt(rho * other_rho)
        common = 1 / (middle * (rho + middle))
        share, scale = rho * middle * common, self.gamma * ((rho + middle) * common) ** 2
        squares = scale * p * other_rho, scale * other_p * rho
        mean = v + share * (u - v)
        shear = 0.5 * (self.gamma - 1) * share * (1 - share) * (u - v) ** 2
        spread = sqrt(squares[1] + share * (squares[0] - squares[1]) + shear)
        c, other_c = map(sqrt, squares)
        is_strong = greatest(p, other_p) > _STRONG * least(p, other_p)
        return acoustic_fan((u, c), (v, other_c), (mean, spread), is_strong)

    def upwind_flux(self, left: State, right: State, x: Expr) -> State:
        """HLLC (Toro, Spruce and Speares, 1994), which keeps a contact sharp."""
        back, ahead = self.fan(left, right, x)
        (rho, u, p, *_), (other_rho, v, other_p, *_) = left, right
        swept, other_swept = rho * (back - u), other_rho * (ahead - v)
        contact = (other_p - p + swept * u - other_swept * v) / (swept - other_swept)
        pressure = p + swept * (contact - u)
        is_left = contact >= 0
        near = tuple(where(is_left, a, b) for a, b in zip(left, right, strict=True))
        wave = where(is_left, least(back, 0), greatest(ahead, 0))
        # Where every wave runs one way, the near state's own flux passes.
        share = wave / (wave - contact)
        pushes = (ZERO, pressure, *(ZERO for _ in left[3:]), pressure * contact)
        return tuple(
            f + share * (contact * q + push - f)
            for q, f, push in zip(self.conserved(near), self.flux(near, x), pushes, strict=True)
        )

    def half_slopes(self, w: State, back: State, ahead: State, ratio: Expr) -> State:
        """Each wave is limited by itself, so that one does not flatten another."""
        rho, u, p, *_ = w
        impedance = sqrt(self.gamma * p * rho)
        compliance = 1 / impedance
        c, per_pressure = self.gamma * p * compliance, (rho * compliance) ** 2

        def waves(drho: Expr, du: Expr, dp: Expr, *dv: Expr) -> State:
            return dp - impedance * du, drho - per_pressure * dp, dp + impedance * du, *dv

        courants = (ratio * speed for speed in (u - c, u, u + c, u))
        left, entropy, right, *shear = map(wave_half_slope, waves(*back), waves(*ahead), courants)
        dp = 0.5 * (left + right)
        return entropy + per_pressure * dp, 0.5 * (right - left) * compliance, dp, *shear

    def drift(self, w: State, half: State) -> State:
        (rho, u, p, *_), (drho, du, dp, *dv) = w, half
        return (
            2 * (u * drho + rho * du),
            2 * (u * du + dp * (1 / rho)),
            2 * (u * dp + self.gamma * p * du),
            *(2 * u * each for each in dv),
        )

    def margins(self, w: State) -> Named:
        return {"density": w[0], "pressure": w[2]}

    def admits(self, q: State) -> Expr:
        rho, *momenta, energy = q
        # With room for rounding, so that the pressure is positive however it is computed.
        return (rho > 0) & (rho * energy > total((0.5 + 1e-15) * m * m for m in momenta))

    def guarded(self, q: State) -> State:
        rho, energy = where(q[0] > 0, q[0], _TRACE * size_of("rho")), q[-1]
        momenta = [clip(m, -TOP_SPEED * rho, TOP_SPEED * rho) for m in q[1:-1]]
        kinetic, hottest = _kinetic(momenta, momenta) / rho, rho * TOP_SPEED**2 / (self.gamma - 1)
        heat = least(greatest(energy - kinetic, _TRACE * hottest), hottest)
        return rho, *momenta, where(heat - (energy - kinetic), kinetic + heat, energy)

    def mirrored(self, w: State) -> State:
        return w[0], -w[1], *w[2:]


def _kinetic(momenta: Sequence[Expr], velocities: Sequence[Expr]) -> Expr:
    return total(0.5 * m * u for m, u in zip(momenta, velocities, strict=True))

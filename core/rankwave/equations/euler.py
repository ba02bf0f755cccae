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
from rankwave.formula.graph import ZERO, Expr, clip, greatest, least, sqrt, where

# What a guard puts in place of a density or a pressure that is not positive, relative to its size.
_TRACE = 1e-10
# Beyond this ratio of pressures, only the widest bounds on a jump's waves keep them positive.
_STRONG = 30.0


@dataclass(frozen=True)
class Euler(Equation):
    """An ideal gas: q = (ρ, ρu, E) has the flux (ρu, ρu² + p, u(E + p)), with
    p = (γ − 1)(E − ρu²/2). w is (ρ, u, p)."""

    title = "Euler (gas)"
    keys = {"gamma": Key("1.4", above=1), "source": SOURCE}  # noqa: RUF012
    conserved_fields = ("rho", "rhou", "energy")
    derived_fields = ("u", "p")
    alternatives = (("rho",), ("u", "rhou"), ("p", "energy"))
    velocities = ("u", "rhou")

    @property
    def gamma(self) -> Expr:
        return self.term("gamma")

    def primitive(self, q: State) -> State:
        rho, rhou, energy = q
        u = rhou / rho
        return rho, u, (self.gamma - 1) * (energy - 0.5 * rhou * u)

    def conserved(self, w: State) -> State:
        rho, u, p = w
        return rho, rho * u, p / (self.gamma - 1) + 0.5 * (rho * u) * u

    def named(self, w: State) -> Named:
        return {**super().named(w), "u": w[1], "p": w[2]}

    def state(self, given: Named, x: Expr, others: State | None = None) -> State:
        rho, u, p = others or (ZERO, ZERO, ZERO)
        rho = given.get("rho", rho)
        u = given["rhou"] / rho if "rhou" in given else given.get("u", u)
        if "energy" in given:
            p = (self.gamma - 1) * (given["energy"] - 0.5 * rho * u * u)
        return rho, u, given.get("p", p)

    def scales(self, w: State) -> State:
        rho, _, energy = self.conserved(w)
        return rho, sqrt(rho * energy), energy

    def flux(self, w: State, x: Expr) -> State:
        (_, u, p), (_, rhou, energy) = w, self.conserved(w)
        return rhou, rhou * u + p, u * (energy + p)

    def speeds(self, w: State, x: Expr) -> tuple[Expr, Expr]:
        rho, u, p = w
        c = sqrt(self.gamma * p / rho)
        return u - c, u + c

    def fan(self, left: State, right: State, x: Expr) -> tuple[Expr, Expr]:
        (rho, u, p), (other_rho, v, other_p) = left, right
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
        (rho, u, p), (other_rho, v, other_p) = left, right
        swept, other_swept = rho * (back - u), other_rho * (ahead - v)
        contact = (other_p - p + swept * u - other_swept * v) / (swept - other_swept)
        pressure = p + swept * (contact - u)
        is_left = contact >= 0
        near = tuple(where(is_left, a, b) for a, b in zip(left, right, strict=True))
        wave = where(is_left, least(back, 0), greatest(ahead, 0))
        # Where every wave runs one way, the near state's own flux passes.
        share = wave / (wave - contact)
        pushes = (ZERO, pressure, pressure * contact)
        return tuple(
            f + share * (contact * q + push - f)
            for q, f, push in zip(self.conserved(near), self.flux(near, x), pushes, strict=True)
        )

    def half_slopes(self, w: State, back: State, ahead: State, ratio: Expr) -> State:
        """Each wave is limited by itself, so that one does not flatten another."""
        rho, u, p = w
        impedance = sqrt(self.gamma * p * rho)
        compliance = 1 / impedance
        c, per_pressure = self.gamma * p * compliance, (rho * compliance) ** 2

        def waves(drho: Expr, du: Expr, dp: Expr) -> State:
            return dp - impedance * du, drho - per_pressure * dp, dp + impedance * du

        courants = (ratio * speed for speed in (u - c, u, u + c))
        left, entropy, right = map(wave_half_slope, waves(*back), waves(*ahead), courants)
        dp = 0.5 * (left + right)
        return entropy + per_pressure * dp, 0.5 * (right - left) * compliance, dp

    def drift(self, w: State, half: State) -> State:
        (rho, u, p), (drho, du, dp) = w, half
        return (
            2 * (u * drho + rho * du),
            2 * (u * du + dp * (1 / rho)),
            2 * (u * dp + self.gamma * p * du),
        )

    def margins(self, w: State) -> Named:
        return {"density": w[0], "pressure": w[2]}

    def admits(self, q: State) -> Expr:
        rho, rhou, energy = q
        # With room for rounding, so that the pressure is positive however it is computed.
        return (rho > 0) & (rho * energy > (0.5 + 1e-15) * rhou * rhou)

    def guarded(self, q: State) -> State:
        rho = where(q[0] > 0, q[0], _TRACE * size_of("rho"))
        rhou = clip(q[1], -TOP_SPEED * rho, TOP_SPEED * rho)
        kinetic, hottest = 0.5 * rhou * rhou / rho, rho * TOP_SPEED**2 / (self.gamma - 1)
        heat = least(greatest(q[2] - kinetic, _TRACE * hottest), hottest)
        return rho, rhou, where(heat - (q[2] - kinetic), kinetic + heat, q[2])

    def mirrored(self, w: State) -> State:
        rho, u, p = w
        return rho, -u, p

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from rankwave.arrays import Array
from rankwave.equations.base import EVERYTHING, SOURCE, Equation, Key, Named, Objection, State
from rankwave.formula.calculus import derivative
from rankwave.formula.graph import ZERO, Expr, is_finite, sqrt, substitute, total, where

VELOCITY = re.compile(r"[uvwmq]|vel\w*|mom\w*|(?:h|rho)_?[uv]|[uvmq]_?[xy]", re.IGNORECASE)
# Wave speeds that are this near, as a share of the fastest, count as one.
_COINCIDENT = 1e-5


@dataclass(frozen=True)
class System(Equation):
    """∂q/∂t + ∂f(q, x, t)/∂x = ν ∂²q/∂x² + s(q, x, t), with fields that the user names."""

    title = "Your own system"
    keys = {  # noqa: RUF012
        "flux": Key(None, EVERYTHING, by_field=True),
        "source": SOURCE,
        "viscosity": Key(None, by_field=True, at_least=0),
        "speed": Key(None, EVERYTHING),
    }

    @cached_property
    def _jacobian(self) -> list[list[Expr]]:
        return [[derivative(f, field) for field in self.fields] for f in self.by_field("flux")]

    @cached_property
    def _bounds(self) -> tuple[Expr, Expr]:
        """n real eigenvalues lie within √(n − 1) standard deviations of their mean (Samuelson)."""
        if "speed" in dict(self.terms):
            return -self.term("speed"), self.term("speed")
        n, a = len(self.fields), self._jacobian
        mean = total(a[i][i] for i in range(n)) / n
        pairs = total(a[i][j] * a[j][i] for i in range(n) for j in range(i))
        variance = (total((a[i][i] - mean) ** 2 for i in range(n)) + 2 * pairs) / n
        reach = sqrt((n - 1) * abs(variance))
        return mean - reach, mean + reach

    def flux(self, w: State, x: Expr) -> State:
        return self.by_field("flux", x, self.named(w))

    def speeds(self, w: State, x: Expr) -> tuple[Expr, Expr]:
        slowest, fastest = (substitute(end, {**self.named(w), "x": x}) for end in self._bounds)
        return slowest, fastest

    def fan(self, left: State, right: State, x: Expr) -> tuple[Expr, Expr]:
        slowest, fastest = super().fan(left, right, x)
        if not any(entry.names & {*self.fields} for row in self._jacobian for entry in row):
            return slowest, fastest
        # The fastest wave may lie between two states that both stand still.
        a, b = self.speeds(tuple(0.5 * (p + q) for p, q in zip(left, right, strict=True)), x)
        return where(a < slowest, a, slowest), where(is_finite(b) & (b > fastest), b, fastest)

    def objection(self, values: Mapping[str, Array | float], slack: float) -> Objection | None:
        found = self._objection(values, slack)
        if found or not self.is_planar:
            return found
        found = self.turned._objection({**values, "x": values["y"], "y": values["x"]}, slack)
        return found and (found[0].replace("flux", "flux_y"), *found[1:])

    def _objection(self, values: Mapping[str, Array | float], slack: float) -> Objection | None:
        shape = np.broadcast_shapes(*map(np.shape, values.values()))
        rows = [[np.broadcast_to(a.evaluate(values), shape) for a in r] for r in self._jacobian]
        matrices = np.moveaxis(np.array(rows), (0, 1), (-2, -1))
        undefined = ~np.isfinite(matrices).all(axis=(-2, -1))
        if undefined.all():
            return "flux", "has no finite wave speeds", undefined
        matrices[undefined] = 0
        waves = np.linalg.eigvals(matrices)
        fastest = np.abs(waves).max(axis=-1)
        if (is_complex := np.abs(waves.imag).max(axis=-1) > slack * fastest.max()).any():
            return "flux", "the system is not hyperbolic: its wave speeds are complex", is_complex
        few = slice(None, None, max(1, fastest.size // 64))
        some = matrices[~undefined][few], waves.real[~undefined][few]
        if all(map(_is_defective, *some)):
            return "flux", "the system is not hyperbolic: two of its waves coincide", ~undefined
        if "speed" in dict(self.terms):
            is_slow = ~(self.term("speed").evaluate(values) >= fastest * (1 - slack))
            if is_slow.any():
                return "speed", f"is below a wave speed of {fastest[is_slow][0]:.4g}", is_slow
        return None

    @cached_property
    def reflection(self) -> tuple[int, ...] | None:
        """The sign that each field takes in a mirror, if the flux and their names settle it."""
        fluxes, rng = (*self.by_field("flux"), *self.by_field("flux_y")), np.random.default_rng(0)
        names = sorted({*self.fields, *(name for f in fluxes for name in f.names)})
        values = {name: rng.uniform(0.1, 0.9, 4) for name in names}

        def is_symmetry(signs: tuple[int, ...]) -> bool:
            image = values | {f: sign * values[f] for f, sign in zip(self.fields, signs)}  # noqa: B905
            return all(
                np.allclose(f.evaluate(image), sign * f.evaluate(values), rtol=1e-9, atol=0)
                for f, sign in zip(fluxes, (*(-sign for sign in signs), *signs), strict=True)
            )

        found = [*filter(is_symmetry, product((1, -1), repeat=len(self.fields)))]
        if len(found) > 1:
            found = [signs for signs in found if self._reverses_velocities(signs)]
        return found[0] if len(found) == 1 else None

    def _reverses_velocities(self, signs: tuple[int, ...]) -> bool:
        """By their names. In two dimensions, those along a wall keep their signs."""
        named = {field for field in self.fields if VELOCITY.fullmatch(field)}
        turned = {field for field, sign in zip(self.fields, signs, strict=True) if sign < 0}
        return turned <= named if self.is_planar else turned == named

    def mirrored(self, w: State) -> State | None:
        if len(w) == 1 or not self.reflection:
            return None
        return tuple(sign * value for sign, value in zip(self.reflection, w, strict=True))

    def outside(self, given: Named, inside: State, x: Expr, inward: int) -> tuple[State, Named]:
        """A field that is held at zero beside free ones is mirrored, so that none of it leaks."""
        named = self.named(inside)
        if len(given) < len(inside):
            given = {name: -named[name] if at is ZERO else at for name, at in given.items()}
        return super().outside(given, inside, x, inward)


def _is_defective(matrix: Array, waves: Array) -> bool:
    """With a full set of eigenvectors, the product of A − λ over distinct λ vanishes."""
    waves = np.sort(waves)
    distinct = waves[np.diff(waves, prepend=-np.inf) > _COINCIDENT * np.abs(waves).max()]
    if len(distinct) == len(waves):
        return False
    remainder = bound = unit = np.eye(len(waves))
    for wave in distinct:
        remainder = remainder @ (matrix - wave * unit)
        bound = bound @ (np.abs(matrix) + np.abs(waves).max() * unit)
    return bool((np.abs(remainder) > 1e-3 * bound).any())

"""The equations, one to a file. Each speaks of one point, and knows no grid, sample or method."""

from rankwave.equations.base import Equation
from rankwave.equations.euler import Euler
from rankwave.equations.scalar import Scalar
from rankwave.equations.shallow_water import ShallowWater
from rankwave.equations.system import System

__all__ = ["EQUATIONS", "Equation"]

EQUATIONS: dict[str, type[Equation]] = {
    "scalar": Scalar,
    "shallow-water": ShallowWater,
    "euler": Euler,
    "system": System,
}

"""The discretisation in space and time, and the times that are saved."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator

from rankwave.errors import SpecError
from rankwave.spec.distributions import Positive
from rankwave.spec.problem import Problem
from rankwave.spec.section import Section
from rankwave.spec.values import WHOLE, Choice

Scheme = Literal["lax-friedrichs", "rusanov", "muscl"]
_SCHEME = Choice(
    get_args(Scheme),
    {
        "lf": "lax-friedrichs",
        "lxf": "lax-friedrichs",
        "llf": "rusanov",
        "local-lax-friedrichs": "rusanov",
        "muscl-hancock": "muscl",
    },
)


class Grid(Section):
    """Equal cells. `cfl` is the time step as a fraction of the largest stable one."""

    cells: Annotated[int, Field(ge=4, le=10**12), WHOLE] = 600
    cfl: Positive = 0.5
    scheme: Annotated[Scheme, BeforeValidator(_SCHEME.read)] = "lax-friedrichs"

    @field_validator("cfl")
    @classmethod
    def _check_stable(cls, cfl: float) -> float:
        if cfl > 1:
            raise SpecError("", f"{cfl:g} is unstable: use at most 1, such as 0.5")
        return cfl

    def settled(self, problem: Problem) -> "Grid":
        """This grid, with a scheme that suits the problem."""
        if not problem.viscous or self.scheme != "lax-friedrichs":
            return self
        if self.given("scheme"):
            raise SpecError(
                "scheme", "lax-friedrichs has no stability left for viscosity: use rusanov or muscl"
            )
        return self.model_copy(update={"scheme": "rusanov"})


class Output(Section):
    """`frames` saved times from 0 to t_end, at the nearest steps."""

    frames: Annotated[int, Field(ge=2, le=10**6), WHOLE] = 21

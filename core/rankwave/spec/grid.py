"""The discretisation in space and time, and the times that are saved."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator

from rankwave.errors import SpecError
from rankwave.spec.distributions import Positive
from rankwave.spec.problem import Problem
from rankwave.spec.section import Section
from rankwave.spec.values import WHOLE, Choice, Flag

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
Start = Literal["centres", "averages"]
_START = Choice(get_args(Start), {"centers": "centres", "centre": "centres", "average": "averages"})
Diffusion = Literal["explicit", "implicit"]
# The defaults of every equation but the scalar law.
_SYSTEMS = {"initial": "averages", "cfl": 0.9}


class Grid(Section):
    """Equal cells. `cfl` is the time step as a fraction of the largest stable one."""

    cells: Annotated[int, Field(ge=4, le=10**12), WHOLE] = 600
    cfl: Positive = 0.5
    scheme: Annotated[Scheme, BeforeValidator(_SCHEME.read)] = "lax-friedrichs"
    initial: Annotated[Start, BeforeValidator(_START.read)] = "centres"
    diffusion: Annotated[Diffusion, BeforeValidator(Choice(get_args(Diffusion)).read)] = "explicit"

    @field_validator("cfl")
    @classmethod
    def _check_stable(cls, cfl: float) -> float:
        if cfl > 1:
            raise SpecError("", f"{cfl:g} is unstable: use at most 1, such as 0.5")
        return cfl

    def settled(self, problem: Problem) -> "Grid":
        """This grid, with the defaults that suit the problem."""
        filled: dict[str, Any] = {}
        viscous = problem.viscous
        if not self.given("scheme") and (viscous or not problem.is_classic):
            filled["scheme"] = "rusanov" if problem.is_classic else "muscl"
        elif viscous and self.scheme == "lax-friedrichs":
            raise SpecError(
                "scheme", "lax-friedrichs has no stability left for viscosity: use rusanov or muscl"
            )
        if problem.equation != "scalar":
            filled |= {key: value for key, value in _SYSTEMS.items() if not self.given(key)}
        if not viscous and self.diffusion == "implicit":
            filled["diffusion"] = "explicit"
        return self.model_copy(update=filled) if filled else self

    def has_even_steps(self, problem: Problem, *, alone: bool) -> bool:
        """Whether Δt is fixed beforehand, by the range of the data, or follows the solution.

        `alone` says that each sample is solved by itself, and so may have a Δt of its own.
        """
        if not problem.is_classic or self.diffusion == "implicit":
            return False
        # Even steps would pass over a measured peak.
        ends = (problem.scope.parse(text) for text in problem.ends if text)
        if any(end.calls and "t" in end.names for end in ends):
            return False
        return self.initial == "centres" or not (alone or "t" in problem.used)


class Output(Section):
    """`frames` saved times from 0 to t_end: evenly spaced, or at the nearest even steps."""

    frames: Annotated[int, Field(ge=2, le=10**6), WHOLE] = 21
    sensitivity: Flag = Field(False, description="Sobol indices on samples, from further solves.")

"""The discretisation in space and time, and the times that are saved."""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator

from rankwave.errors import SpecError
from rankwave.spec.distributions import Positive
from rankwave.spec.problem import Problem
from rankwave.spec.section import Section
from rankwave.spec.spelling import quote
from rankwave.spec.values import WHOLE, Choice, Flag, read_integer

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
# The defaults of all but a scalar law in one dimension.
_SYSTEMS = {"initial": "averages", "cfl": 0.9}
FEWEST_CELLS, _MOST, _PLANE_CELLS = 4, 10**12, 100
Counts = int | tuple[int, int]
Kept = Annotated[int, Field(ge=1, le=10**12), WHOLE]


def _read_cells(value: Any) -> Counts:
    if isinstance(value, str) and (pair := re.fullmatch(r"\s*(\d+)\s*[x×]\s*(\d+)\s*", value)):
        value = pair.groups()
    if not isinstance(value, list | tuple):
        return _read_count(value)
    if len(value) != 2:
        raise SpecError("", f"expected one number, or two as [nx, ny], not {quote(value)}")
    return _read_count(value[0]), _read_count(value[1])


def _read_count(value: Any) -> int:
    count = read_integer(value)
    if not FEWEST_CELLS <= count <= _MOST:
        bound = f"at least {FEWEST_CELLS}" if count < FEWEST_CELLS else f"at most {_MOST:.0e}"
        raise SpecError("", f"must be {bound}, not {quote(count)}")
    return count


def as_cells(counts: Sequence[int]) -> Counts:
    """A grid's `cells`, from its `counts`."""
    return counts[0] if len(counts) == 1 else (counts[0], counts[1])


def cells_for(problem: Problem, cells: Counts) -> Counts:
    """In two dimensions, one number is for the longer side, and the cells are nearly square."""
    if not problem.is_planar:
        if not isinstance(cells, int):
            raise SpecError("cells", "the domain has one dimension: give one number")
        return cells
    if not isinstance(cells, int):
        return cells
    lengths = [high - low for low, high in problem.axes]
    nx, ny = (max(FEWEST_CELLS, round(cells * length / max(lengths))) for length in lengths)
    return nx, ny


class Grid(Section):
    """Equal cells. `cfl` is the time step as a fraction of the largest stable one."""

    cells: Annotated[Counts, BeforeValidator(_read_cells)] = Field(
        600, description="In two dimensions [nx, ny], or one number for the longer side."
    )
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

    @property
    def counts(self) -> tuple[int, ...]:
        """The cells along x, and in two dimensions along y."""
        return (self.cells,) if isinstance(self.cells, int) else self.cells

    @property
    def count(self) -> int:
        return math.prod(self.counts)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of an array over the cells, in which x runs fastest."""
        return self.counts[::-1]

    def settled(self, problem: Problem) -> "Grid":
        """This grid, with the defaults that suit the problem."""
        filled: dict[str, Any] = {}
        cells = _PLANE_CELLS if problem.is_planar and not self.given("cells") else self.cells
        if (cells := cells_for(problem, cells)) != self.cells:
            filled["cells"] = cells
        viscous = problem.viscous
        if not self.given("scheme") and (viscous or not problem.is_classic):
            filled["scheme"] = "rusanov" if problem.is_classic else "muscl"
        elif viscous and self.scheme == "lax-friedrichs":
            raise SpecError(
                "scheme", "lax-friedrichs has no stability left for viscosity: use rusanov or muscl"
            )
        if problem.equation != "scalar" or problem.is_planar:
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
    keep: Kept | None = Field(
        None, description="The realisations that a sampled run stores. Its moments use them all."
    )
    keep_earlier: Kept | None = Field(None, description="Fewer still, for the times before t_end.")

    def without(self, *fields: str) -> "Output":
        return self.read(self.model_dump(exclude={*fields}, exclude_unset=True))

    def with_defaults(self, **settled: Any) -> "Output":
        """These values do not count as given: they follow the grid, if that is changed."""
        other = self.model_copy()
        other.__dict__.update(settled)
        return other

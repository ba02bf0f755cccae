"""An accuracy in place of a method, and the budget that the search for one may spend."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rankwave.errors import SpecError
from rankwave.spec.grid import Counts, Grid, cells_for
from rankwave.spec.problem import Problem
from rankwave.spec.section import Section
from rankwave.spec.spelling import quote
from rankwave.spec.values import NUMERIC, WHOLE, parse_number

DEFAULT_ACCURACY, PLANE_ACCURACY = 0.01, 0.05
LEAST_CELLS, _LEAST_PLANE_CELLS = 64, 32
# A field's size counts as at least this share of its natural scale; its spread, of its size.
LEAST_SIZE, LEAST_SPREAD = 1e-3, 1e-2
# What an accuracy chooses, and so stands in place of.
CHOSEN = (
    ("method",),
    ("basis",),
    *(("grid", field) for field in ("scheme", "cfl", "initial", "diffusion")),
)
NOTICE = (
    "This spec names no method, and the defaults are unchecked: they can be far off. "
    'Add accuracy: "1%" to have a method chosen and checked.'
)
FINEST, _COARSEST = 1e-6, 0.5


def percent(share: float) -> str:
    """To two digits, and never as a power of ten."""
    return f"{float(f'{100 * share:.2g}'):.12f}".rstrip("0").removesuffix(".") + "%"


def _read_accuracy(value: Any) -> float:
    is_percent = isinstance(value, str) and value.rstrip().endswith("%")
    try:
        number = parse_number(value.rstrip()[:-1] if is_percent else value)
    except SpecError:
        raise SpecError("", f'expected a share such as 0.01 or "1%", not {quote(value)}') from None
    # So that "0.7%" is 0.007 to the last bit, and has its id.
    share = float(f"{number / 100:.12g}") if is_percent else number
    if not FINEST <= share <= _COARSEST:
        hint = f': did you mean "{number:g}%"?' if 1 <= share <= 50 and not is_percent else ""
        span = f"from {percent(FINEST)} to {percent(_COARSEST)}"
        raise SpecError("", f"must be {span}, not {quote(value)}{hint}")
    return share


Accuracy = Annotated[float, BeforeValidator(_read_accuracy, json_schema_input_type=float | str)]


class Budget(Section):
    """Where refinement stops. `work` counts updates of one cell of one sample, in all trials."""

    work: Annotated[float, Field(ge=1e7, le=1e18), NUMERIC] = 2e10
    memory_mb: Annotated[int, Field(ge=16, le=10**9), WHOLE] = 1024


def least_cells(problem: Problem) -> Counts:
    """Those of a search that is told none."""
    return cells_for(problem, _LEAST_PLANE_CELLS if problem.is_planar else LEAST_CELLS)


def chosen_grid(problem: Problem, cells: Counts) -> Grid:
    """Second order, from averages, and with steps that viscosity does not shorten."""
    grid = Grid(cells=cells, cfl=0.9, scheme="muscl", initial="averages", diffusion="implicit")
    return grid.settled(problem)

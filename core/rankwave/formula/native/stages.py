"""What a kernel does: stages that each compute expressions and store them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from rankwave.formula.graph import Expr, leaf


class Cell(NamedTuple):
    """A place in a row: `offset` cells from the sweep's position j, from 0, or from the count n."""

    row: int
    anchor: Literal["j", "0", "n"]
    offset: int

    @property
    def value(self) -> Expr:
        return leaf("cell", self)


class Gathered(NamedTuple):
    """A cell that gets the "max" or the "sum" of a sweep's values."""

    cell: Cell
    how: str


Place = Cell | Gathered | str


@dataclass(frozen=True)
class Stage:
    """Stores into cells, and into named reports. All its reading comes before its writing.

    With an `excess` it is a sweep of j from 0 to n + excess, which may visit a j twice and so must
    not read the rows that it writes. A report keeps the greatest value that it is given. With a
    `position` it visits the one j that this cell holds.
    """

    stores: tuple[tuple[Place, Expr], ...]
    excess: int | None = None
    position: Cell | None = None

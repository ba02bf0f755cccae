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


@dataclass(frozen=True)
class Stage:
    """Stores into cells, and into named reports. All its reading comes before its writing.

    With an `excess` it is a sweep of j from 0 to n + excess, which may visit a j twice and so must
    not read the rows that it writes. A report keeps the greatest value that it is given.
    """

    stores: tuple[tuple[Cell | str, Expr], ...]
    excess: int | None = None

"""A traced step at a single cell: its stages, written into each other down to the stencil."""

from functools import lru_cache
from typing import NamedTuple

from rankwave.formula.graph import ONE, ZERO, Expr, rewrite, total
from rankwave.formula.native.stages import Cell
from rankwave.schemes import driver
from rankwave.schemes.program import SOURCE_RATE, WAVE_RATE, Program

# A step reads this far to each side. So a line this long has a cell of every kind.
REACH = 2
LINE = 2 * REACH + 1


class Local(NamedTuple):
    """The increments of one cell, and its rate. They read the state and the profiles alone."""

    increments: tuple[Expr, ...]
    rate: Expr


def kind_of(index: int, count: int) -> int:
    """The cell of a line of `LINE` that is as near the ends as this one of `count`."""
    return index if index < REACH else max(REACH, index + LINE - count)


@lru_cache(maxsize=64)
def at_cell(program: Program, fields: int, kind: int) -> Local:
    (stages,) = program.passes
    memory: dict[tuple[int, int], Expr] = {(driver.TRUST, j): ONE for j in range(LINE)}
    rates = dict.fromkeys((WAVE_RATE, SOURCE_RATE), ZERO)

    def slot(cell: Cell, j: int) -> tuple[int, int]:
        return cell.row, {"j": j, "0": 0, "n": LINE}[cell.anchor] + cell.offset

    def written(values: list[Expr], j: int) -> list[Expr]:
        def read(node: Expr) -> Expr:
            if node.op != "cell" or (node.value.row >= program.rows and node.value.anchor != "j"):
                return node
            row, index = slot(node.value, j)
            return memory.get((row, index), Cell(row, "j", index - kind).value)

        return rewrite(values, lambda node: node.op == "cell" or not node.reads_memory, read)

    for stage in stages:
        places, values = zip(*stage.stores, strict=True)
        sweep = [kind] if stage.excess is None else range(LINE + stage.excess)
        found = {j: written(list(values), j) for j in sweep if abs(j - kind) <= REACH}
        for j, results in found.items():
            for place, value in zip(places, results, strict=True):
                if isinstance(place, Cell):
                    memory[slot(place, j)] = value
                elif place in rates and j == kind and stage.excess is not None:
                    rates[place] = value
    first = driver.SINGLE_ROWS + driver.NEXT * fields
    increments = tuple(memory[first + field, kind] for field in range(fields))
    return Local(increments, total(rates.values()))

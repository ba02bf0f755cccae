"""What a traced step is made of: rows of cells, stages that fill them, and what stays constant."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from rankwave.equations.base import ACROSS, CELL, EAST, ON_FACE, WEST, State, X, Y
from rankwave.formula.curves import Polyline
from rankwave.formula.graph import ZERO, Expr, call, rewrite, substitute, symbol, where
from rankwave.formula.native.stages import Cell, Place, Stage

T, DT, DX = map(symbol, ("t", "$dt", "$dx"))
# In the driver's order.
WAVE_RATE, SOURCE_RATE, TROUBLE, LIMITED = REPORTS = ("waves", "source", "trouble", "limited")
# Each end's value, where the method supplies that at each step.
END_VALUES = (symbol("$left value"), symbol("$right value"))
# All over a cell, even on a grid that takes its data at the centres.
AVERAGE = symbol("$average")

# The last two are for a whole line of a rectangle: at its middle, and over its width.
Sampling = Literal["centres", "cells", "averages", "faces", "lines", "strips"]
# What a program's rows run over: one dimension, a line of a rectangle, or all of a rectangle.
Extent = Literal["interval", "line", "rectangle"]
Stores = Iterable[tuple[Place, Expr]]

_POSITIONS: dict[str, tuple[Sampling, int]] = {
    X.value: ("centres", 0),
    CELL.value: ("cells", 0),
    AVERAGE.value: ("averages", 0),
    WEST.value: ("faces", 0),
    EAST.value: ("faces", 1),
}
# For a part in y alone.
_LATERAL: dict[Extent, dict[str, Sampling]] = {
    "interval": {},
    "line": {Y.value: "lines", ACROSS.value: "strips"},
    "rectangle": {Y.value: "centres", ACROSS.value: "cells"},
}
_CHANGING = frozenset(each.value for each in (T, DT, *END_VALUES))
# Over less than this share of a table, a difference of its areas would be mostly rounding.
_BRIEF = 1e-8


class Rows(tuple[int, ...]):
    """A row for each component of a state."""

    def cells(self, offset: int = 0) -> list[Cell]:
        return [Cell(row, "j", offset) for row in self]

    def at(self, offset: int = 0) -> State:
        """The values `offset` cells from a sweep's position."""
        return tuple(cell.value for cell in self.cells(offset))

    def end_cells(self, side: int, depth: int) -> list[Cell]:
        """The cells `depth` in from an end: 0 is the edge, and −1 the ghost."""
        return [Cell(row, "n", -1 - depth) if side else Cell(row, "0", depth) for row in self]

    def end(self, side: int, depth: int) -> State:
        return tuple(cell.value for cell in self.end_cells(side, depth))

    def face_cells(self, side: int) -> list[Cell]:
        """Where the rows are over faces: those at an end."""
        return [Cell(row, "n" if side else "0", 0) for row in self]


class Profile(NamedTuple):
    """A function of the position and the parameters, which is worked out before the run."""

    formula: Expr
    sampling: Sampling


@dataclass(frozen=True)
class Program:
    """`names` are the scalars. The rows of the `profiles` follow the `rows` of working space."""

    passes: tuple[tuple[Stage, ...], ...]
    names: tuple[str, ...]
    coefficients: tuple[Expr, ...]
    profiles: tuple[Profile, ...]
    rows: int

    def uses(self, row: int) -> bool:
        stores = (place for part in self.passes for stage in part for place, _ in stage.stores)
        return any(isinstance(place, Cell) and place.row == row for place in stores)


class Tracer:
    """Collects the stages of a program as its subclass stores expressions into rows."""

    def __init__(self, rows: int, extent: Extent) -> None:
        """So many `rows` have their meanings already."""
        self._rows, self._lateral = rows, _LATERAL[extent]
        self._passes: list[list[Stage]] = []

    def add(self, stage: Stage) -> None:
        if stage.stores:
            self._passes[-1].append(stage)

    def begin_pass(self) -> None:
        self._passes.append([])

    def store(self, stores: Stores, excess: int | None = None) -> None:
        """Add a stage. With an `excess` it sweeps over the cells; see `Stage`."""
        self.add(Stage(tuple(dict(stores).items()), excess))

    def sweep(self, *states: State, excess: int = 0, also: Stores = ()) -> list[Rows]:
        """Rows that hold the states in every cell, or with an `excess` of 1 on every face."""
        homes: dict[Expr, int] = {}
        stores = []
        for value in dict.fromkeys(value for state in states for value in state):
            if value.op == "cell" and value.value[1:] == ("j", 0):
                homes[value] = value.value.row
            else:
                homes[value], self._rows = self._rows, self._rows + 1
                stores.append((Cell(homes[value], "j", 0), value))
        self.store([*stores, *also], excess)
        return [Rows(homes[value] for value in state) for state in states]

    def program(self) -> Program:
        """With every part that a run does not change lifted out, as a coefficient or a profile.

        So the code depends on the shape of the formulas alone, and on no value or user's name.
        """
        coefficients = {value: value for value in END_VALUES}
        profiles: dict[Profile, int] = {}

        def is_steady(node: Expr) -> bool:
            along, across = node.names & _POSITIONS.keys(), node.names & self._lateral.keys()
            is_fixed = not node.reads_memory and node.names.isdisjoint(_CHANGING)
            is_alike = along.isdisjoint((CELL.value, AVERAGE.value)) == (Y.value in across)
            return (
                is_fixed
                and max(len(along), len(across)) <= 1
                and (is_alike or not (along and across))
            )

        def home(node: Expr, sampling: Sampling, offset: int = 0) -> Expr:
            profile = Profile(substitute(node, {ACROSS.value: Y}), sampling)
            row = self._rows + profiles.setdefault(profile, len(profiles))
            return Cell(row, "0" if sampling in ("lines", "strips") else "j", offset).value

        def lifted(node: Expr) -> Expr:
            for name in node.names & _POSITIONS.keys():
                return home(substitute(node, {name: X}), *_POSITIONS[name])
            for name in node.names & self._lateral.keys():
                return home(node, self._lateral[name])
            if not node.names:
                return node
            return coefficients.setdefault(node, symbol(f"${len(coefficients)}"))

        def rewritten(stage: Stage) -> Stage:
            places, values = zip(*stage.stores, strict=True)
            # First, since a function of an average is not the function's average.
            marked = rewrite(values, _is_over_face, lambda node: home(node.args[1], "strips"))
            stores = zip(places, rewrite(_over_step(marked), is_steady, lifted), strict=True)
            return replace(stage, stores=tuple(stores))

        passes = tuple(tuple(map(rewritten, part)) for part in self._passes)
        names = (T.value, DT.value, *REPORTS, *(name.value for name in coefficients.values()))
        return Program(passes, names, tuple(coefficients), tuple(profiles), self._rows)


def _is_over_face(node: Expr) -> bool:
    return node.op == "where" and node.args[0] is ON_FACE


def _over_step(values: Iterable[Expr]) -> list[Expr]:
    """With each table in t at its mean over the step around t, which may span many rows."""

    def is_record(node: Expr) -> bool:
        return isinstance(node.op, Polyline) and T.value in node.names and not node.reads_memory

    def mean(node: Expr) -> Expr:
        table: Any = node.op
        start, stop = (substitute(node.args[0], {T.value: T + half * DT}) for half in (-0.5, 0.5))
        area = call(table.area, stop) - call(table.area, start)
        is_brief = abs(stop - start) < _BRIEF * (table.x[-1] - table.x[0] + abs(start))
        return where(is_brief, node, area / (stop - start))

    return rewrite(values, is_record, mean)


def nonzero(state: State) -> State:
    """Without the components that are always zero, which need no row."""
    return tuple(value for value in state if value is not ZERO)


def with_zeros(like: State, values: Sequence[Expr]) -> State:
    """The inverse of `nonzero`."""
    remaining = iter(values)
    return tuple(ZERO if value is ZERO else next(remaining) for value in like)

"""The functions of quantities, traced as two passes over one sample.

The first runs after every step, and the second at the saved times. Both keep what they find in a
row of memory, which starts as NaN: a value that is missing. What differs from place to place has
rows of its own, which follow those of the fields.
"""

import math
from collections.abc import Collection, Iterable
from functools import lru_cache, reduce
from itertools import count, product
from operator import and_, mul
from typing import NamedTuple

from rankwave.equations.base import ACROSS, END_POSITIONS, TINY, Equation, X
from rankwave.formula.graph import (
    ZERO,
    Expr,
    call,
    clip,
    greatest,
    is_finite,
    least,
    substitute,
    symbol,
    where,
)
from rankwave.formula.native.stages import Cell, Gathered, Stage
from rankwave.formula.operations import TESTS
from rankwave.schemes.program import AVERAGE, DX, Program, Rows, T, Tracer
from rankwave.schemes.sources import spread
from rankwave.spec.domain import COORDINATES
from rankwave.spec.quantities import Questions, Reduction


class Axis(NamedTuple):
    low: Expr
    high: Expr
    spacing: Expr
    cells: Expr


AXES = (
    Axis(*END_POSITIONS, DX, symbol("$cells")),
    Axis(*map(symbol, ("$bottom", "$top", "$dy", "$lines"))),
)
_MEMORY = 0


class Probes(NamedTuple):
    """The memory has `size` entries, and begins with each reduction's value. Of the `rows` that
    each node keeps over its cells, some hold the `maps`."""

    program: Program
    size: int
    rows: int
    maps: list[int]


@lru_cache(maxsize=32)
def traced(pde: Equation, asked: Questions, wraps: tuple[bool, ...], guard: bool) -> Probes:
    """With `guard`, states are made admissible first, as projected ones may not be."""
    probes, first = _Probes(pde, asked, wraps, guard), 1 + len(pde.fields)
    maps = [row - first for row in probes.maps(asked.maps)]
    program = probes.program()
    return Probes(program, next(probes.free), program.rows - first, maps)


def margin(condition: Expr) -> Expr:
    """What passes through zero as the condition comes to hold. Any other number is its own."""
    op, args = condition.op, condition.args
    if op in (">", ">=", "<", "<="):
        gap = args[0] - args[1] if op[0] == ">" else args[1] - args[0]
        return where(gap, gap, TINY if "=" in op else -TINY)
    if op in ("and", "or"):
        return (least if op == "and" else greatest)(*(margin(_as_test(arg)) for arg in args))
    if op == "not":
        return -margin(_as_test(args[0]))
    return where(condition, 1, -1) if op in ("==", "!=") else condition


def integrand(f: Expr, dimensions: int, fields: Collection[str]) -> Expr:
    """Factors in the position alone are taken over whole cells, so a region may end in one."""
    return spread(f, dict(zip(COORDINATES[:dimensions], (AVERAGE, ACROSS), strict=False)), fields)


def _as_test(value: Expr) -> Expr:
    return value if value.op in TESTS else abs(value) > 0


def _around(x: Expr, axis: Axis, wraps: bool) -> tuple[tuple[Expr, Expr], Expr]:
    """The cells to either side of a position, and how far it is from the first to the second."""
    place, last = (x - axis.low) / axis.spacing - 0.5, axis.cells - 1
    before = call("floor", place)
    first, second = (last, ZERO) if wraps else (ZERO, last)
    return (
        where(before < 0, first, before),
        where(before < last, before + 1, second),
    ), place - before


class _Probes(Tracer):
    def __init__(
        self, pde: Equation, asked: Questions, wraps: tuple[bool, ...], guard: bool
    ) -> None:
        super().__init__(1 + len(pde.fields), "rectangle" if pde.is_planar else "interval")
        q = Rows(range(1, 1 + len(pde.fields))).at()
        self._fields = pde.named(pde.primitive(pde.guarded(q) if guard else q))
        if not guard:
            self._fields = {**self._fields, **dict(zip(pde.fields, q, strict=True))}
        self._wraps, self._axes, self.free = wraps, AXES[: len(wraps)], count()
        self._homes = {each.name: self._cell() for each in asked.reductions}
        self._rows_of = {name: self._row() for name in self._homes if name in asked.local}
        self._fields = {**self._fields, **{n: row.value for n, row in self._rows_of.items()}}
        self._known = {n: home.value for n, home in self._homes.items() if n not in asked.local}
        clock, tracked = self._cell(), asked.tracked
        self._dt = T - clock.value
        self._pass(tracked)
        self.store([(clock, T)])
        self._pass(each for each in asked.reductions if each not in tracked)

    def _cell(self) -> Cell:
        return Cell(_MEMORY, "0", next(self.free))

    def _row(self) -> Cell:
        self._rows += 1
        return Cell(self._rows - 1, "j", 0)

    def _pass(self, reductions: Iterable[Reduction]) -> None:
        self.begin_pass()
        for name, op, args in reductions:
            known = [substitute(arg, self._known) for arg in args]
            if row := self._rows_of.get(name):
                self._in_each_cell(row, op, substitute(known[0], self._fields))
            else:
                home = self._homes[name]
                self.store([(home, getattr(self, f"_{op}")(home.value, *known))])

    def _in_each_cell(self, home: Cell, op: str, arg: Expr) -> None:
        """A sweep may visit a cell twice, so it writes over only what that leaves unchanged."""
        if op == "peak":
            return self.store([(home, self._peak(home.value, arg))], excess=0)
        latest = self._row()
        if op == "arrival":
            now = margin(_as_test(arg))
            self.store([(home, self._arrived(home.value, now, latest.value))], excess=0)
            return self.store([(latest, now)], excess=0)
        ((spare,),) = self.sweep((self._added(home.value, arg, latest.value),))
        return self.store([(home, Cell(spare, "j", 0).value), (latest, arg)], excess=0)

    def maps(self, values: Iterable[Expr]) -> list[int]:
        """The rows that hold these at the saved times, with no value where a part has none."""
        known, found = {**self._known, **self._fields}, []
        for value in values:
            if value.op == "name" and value.value in self._rows_of:
                found.append(self._rows_of[value.value].row)
                continue
            whole = substitute(value, known)
            parts = (whole, *(known[name] for name in sorted(value.names & self._homes.keys())))
            row = self._row()
            self.store([(row, where(reduce(and_, map(is_finite, parts)), whole, math.nan))], 0)
            found.append(row.row)
        return found

    def _gathered(self, how: str, *values: Expr) -> list[Expr]:
        """The "max" or the "sum" of each value over the cells."""
        cells = [self._cell() for _ in values]
        stores = [
            (Gathered(cell, how), substitute(value, self._fields))
            for cell, value in zip(cells, values, strict=True)
        ]
        self.store(stores, excess=0)
        return [cell.value for cell in cells]

    def _visited(self, index: Expr, values: Iterable[Expr]) -> list[Expr]:
        """The values in one cell. An index that is out of range, or NaN, reads the nearest."""
        position = self._cell()
        last = reduce(mul, (axis.cells for axis in self._axes)) - 1
        self.store([(position, clip(where(is_finite(index), index, 0), 0, last))])
        stores = tuple((self._cell(), substitute(value, self._fields)) for value in values)
        self.add(Stage(stores, position=position))
        return [cell.value for cell, _ in stores]

    # Over space. `_pass` finds each by its operation's name. It takes its last value, and gives
    # its new one.

    def _at(self, _: Expr, f: Expr, *point: Expr) -> Expr:
        """The fields are on the line between two cells' centres, and level beyond the last."""
        pairs, shares = zip(*map(_around, point, self._axes, self._wraps), strict=True)
        names = sorted(f.names & self._fields.keys())
        indices = (
            pairs[0]
            if len(point) == 1
            else [i + AXES[0].cells * j for j, i in product(*pairs[::-1])]
        )
        corners = [self._visited(index, map(symbol, names)) for index in indices]
        for share in shares:
            sides = zip(corners[::2], corners[1::2], strict=True)
            corners = [[a + share * (b - a) for a, b in zip(*side, strict=True)] for side in sides]
        value = substitute(
            f, dict(zip((*names, *COORDINATES), (*corners[0], *point), strict=False))
        )
        within = ((x >= axis.low) & (x <= axis.high) for x, axis in zip(point, AXES, strict=False))
        return where(reduce(and_, within), value, math.nan)

    def _integral(self, _: Expr, f: Expr) -> Expr:
        volume = reduce(mul, (axis.spacing for axis in self._axes))
        return volume * self._gathered("sum", integrand(f, len(self._axes), self._fields))[0]

    def _given(self, last: Expr) -> Expr:
        """One that the method works out itself."""
        return last

    def _maximum(self, _: Expr, f: Expr) -> Expr:
        (most,) = self._gathered("max", where(call("==", f, f), f, math.inf))
        return where(is_finite(most), most, math.nan)

    def _minimum(self, last: Expr, f: Expr) -> Expr:
        return -self._maximum(last, -f)

    def _crossing(self, _: Expr, condition: Expr) -> Expr:
        """It lies just before the first cell above zero or the first below, whichever is later."""
        f = margin(condition)
        above, below = self._gathered(
            "max", where(f > 0, -X, -math.inf), where(f < 0, -X, -math.inf)
        )
        x = -least(above, below)
        index = call("floor", (x - AXES[0].low) / DX)
        (before,), (after,) = self._visited(index - 1, [f]), self._visited(index, [f])
        return where(is_finite(x), x - DX * after / (after - before), math.nan)

    # Over time. At the start, the step's length is NaN.

    def _previous(self, now: Expr) -> Expr:
        """What `now` was one step ago."""
        latest, previous = self._cell(), self._cell()
        self.store([(previous, latest.value), (latest, now)])
        return previous.value

    def _peak(self, last: Expr, q: Expr) -> Expr:
        return where((q <= last) | call("!=", q, q), last, q)

    def _total(self, last: Expr, q: Expr) -> Expr:
        return self._added(last, q, self._previous(q))

    def _added(self, last: Expr, q: Expr, before: Expr) -> Expr:
        return where(self._dt > 0, last + 0.5 * self._dt * (q + before), 0)

    def _arrival(self, last: Expr, condition: Expr) -> Expr:
        now = margin(_as_test(condition))
        return self._arrived(last, now, self._previous(now))

    def _arrived(self, last: Expr, now: Expr, before: Expr) -> Expr:
        early = where(before < 0, self._dt * now / (now - before), 0)
        return where(call("!=", last, last) & (now > 0), T - early, last)

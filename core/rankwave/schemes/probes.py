"""The functions of quantities, traced as two passes over one sample.

The first runs after every step, and the second at the saved times. Both keep what they find in a
row of memory, which starts as NaN: a value that is missing.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import count

from rankwave.equations.base import TINY, Equation, X
from rankwave.formula.calculus import separated
from rankwave.formula.graph import (
    Expr,
    call,
    clip,
    greatest,
    is_finite,
    least,
    substitute,
    symbol,
    total,
    where,
)
from rankwave.formula.native.stages import Cell, Gathered, Stage
from rankwave.schemes.program import AVERAGE, DX, END_POSITIONS, Program, Rows, T, Tracer
from rankwave.spec.quantities import Questions, Reduction

CELLS = symbol("$cells")
LEFT, RIGHT = END_POSITIONS
_MEMORY = 0


@lru_cache(maxsize=32)
def traced(pde: Equation, asked: Questions, periodic: bool, guard: bool) -> tuple[Program, int]:
    """The program, and the size of its memory. That begins with each reduction's value."""
    probes = _Probes(pde, asked, periodic, guard)
    return probes.program(), next(probes.free)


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


def _as_test(value: Expr) -> Expr:
    is_test = value.op in (">", ">=", "<", "<=", "==", "!=", "and", "or", "not")
    return value if is_test else abs(value) > 0


class _Probes(Tracer):
    def __init__(self, pde: Equation, asked: Questions, periodic: bool, guard: bool) -> None:
        super().__init__(rows=1 + len(pde.fields))
        q = Rows(range(1, 1 + len(pde.fields))).at()
        self._fields = pde.named(pde.primitive(pde.guarded(q) if guard else q))
        if not guard:
            self._fields = {**self._fields, **dict(zip(pde.fields, q, strict=True))}
        self._periodic, self.free = periodic, count()
        self._homes = {each.name: self._cell() for each in asked.reductions}
        clock, tracked = self._cell(), asked.tracked
        self._dt = T - clock.value
        self._pass(tracked)
        self.store([(clock, T)])
        self._pass(each for each in asked.reductions if each not in tracked)

    def _cell(self) -> Cell:
        return Cell(_MEMORY, "0", next(self.free))

    def _pass(self, reductions: Iterable[Reduction]) -> None:
        self.begin_pass()
        known = {name: home.value for name, home in self._homes.items()}
        for name, op, args in reductions:
            home = self._homes[name]
            value = getattr(self, f"_{op}")(home.value, *(substitute(arg, known) for arg in args))
            self.store([(home, value)])

    def _gathered(self, how: str, *values: Expr) -> list[Expr]:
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
        self.store([(position, clip(where(is_finite(index), index, 0), 0, CELLS - 1))])
        stores = tuple((self._cell(), substitute(value, self._fields)) for value in values)
        self.add(Stage(stores, position=position))
        return [cell.value for cell, _ in stores]

    # Over space. Each takes its last value, and gives its new one.

    def _at(self, _: Expr, f: Expr, x: Expr) -> Expr:
        """The fields are on the line between two cells' centres, and level beyond the last."""
        place = (x - LEFT) / DX - 0.5
        before = call("floor", place)
        indices = before, before + 1
        if self._periodic:
            indices = where(before < 0, CELLS - 1, before), where(before < CELLS - 1, before + 1, 0)
        names = sorted(f.names & self._fields.keys())
        west, east = (self._visited(index, map(symbol, names)) for index in indices)
        between = (a + (place - before) * (b - a) for a, b in zip(west, east, strict=True))
        value = substitute(f, {**dict(zip(names, between, strict=True)), "x": x})
        return where((x >= LEFT) & (x <= RIGHT), value, math.nan)

    def _integral(self, _: Expr, f: Expr) -> Expr:
        """Factors in x alone are taken over each whole cell, so a stretch may end inside one."""

        def is_profile(node: Expr) -> bool:
            return (
                "x" in node.names
                and node.names.isdisjoint((*self._fields, "t"))
                and not node.reads_memory
            )

        terms = separated(f, is_profile)
        weighed = total(substitute(profile, {"x": AVERAGE}) * rest for profile, rest in terms)
        return DX * self._gathered("sum", weighed)[0]

    def _maximum(self, _: Expr, f: Expr) -> Expr:
        (most,) = self._gathered("max", where(call("==", f, f), f, math.inf))
        return where(is_finite(most), most, math.nan)

    def _minimum(self, last: Expr, f: Expr) -> Expr:
        return -self._maximum(last, -f)

    def _crossing(self, _: Expr, condition: Expr) -> Expr:
        """The later of the first cell above zero and the first below has it just before it."""
        f = margin(condition)
        above, below = self._gathered(
            "max", where(f > 0, -X, -math.inf), where(f < 0, -X, -math.inf)
        )
        x = -least(above, below)
        index = call("floor", (x - LEFT) / DX)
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
        return where(self._dt > 0, last + 0.5 * self._dt * (q + self._previous(q)), 0)

    def _arrival(self, last: Expr, condition: Expr) -> Expr:
        now = margin(_as_test(condition))
        before = self._previous(now)
        early = where(before < 0, self._dt * now / (now - before), 0)
        return where(call("!=", last, last) & (now > 0), T - early, last)

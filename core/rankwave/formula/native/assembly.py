"""Stages as the text of an LLVM function: void(double **rows, double *scalars, int64 n)."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count

from rankwave.arrays import Array
from rankwave.formula.calculus import bilinear
from rankwave.formula.graph import Expr, call, in_order
from rankwave.formula.native.elementary import EVERYWHERE, ON_VECTORS, as_products, refined_root
from rankwave.formula.native.lanes import Lanes
from rankwave.formula.native.stages import Cell, Gathered, Place, Stage
from rankwave.formula.surfaces import Surface

# LLVM's work on a block grows faster than its length.
_LONGEST_BLOCK = 400


def _lowered(roots: Sequence[Expr], lower: Callable[..., Expr]) -> list[Expr]:
    """The roots with `lower(op, args, varies)` in place of each operation."""
    done: dict[Expr, Expr] = {}
    varying = _varying(roots)
    for node in in_order(roots):
        args, varies = [done[arg] for arg in node.args], [arg in varying for arg in node.args]
        done[node] = lower(node.op, args, varies) if args else node
    return [done[root] for root in roots]


def _elementary(op: str, args: list[Expr], varies: list[bool]) -> Expr:
    if isinstance(op, Surface):
        return bilinear(op, *args)[0]
    if op == "**" and (product := as_products(*args)) is not None:
        return product
    if op == "/" and varies == [True, False]:
        return args[0] * (1 / args[1])
    if op in EVERYWHERE or (op in ON_VECTORS and any(varies)):
        return (EVERYWHERE | ON_VECTORS)[op](*args)
    return call(op, *args)


def _estimated(op: str, args: list[Expr], varies: list[bool]) -> Expr:
    return refined_root(*args) if op == "sqrt" and any(varies) else call(op, *args)


def _varying(roots: Sequence[Expr]) -> set[Expr]:
    """The nodes that vary with j."""
    found: set[Expr] = set()
    for node in in_order(roots):
        if node.value.anchor == "j" if node.op == "cell" else not found.isdisjoint(node.args):
            found.add(node)
    return found


class Function:
    """The `lines` of one function, which runs the stages in turn.

    `slots` has the index in `scalars` of each name and report. With `estimates`, square roots start
    from an instruction that only AVX-512 has.
    """

    def __init__(
        self,
        name: str,
        stages: Sequence[Stage],
        slots: Mapping[str, int],
        width: int,
        estimates: bool,
    ) -> None:
        self.slots, self._width, self._estimates = slots, width, estimates
        self.declarations: set[str] = set()
        # What the code reads by its address.
        self.arrays: list[Array] = []
        self.lines = [f"define void @{name}(ptr %rows, ptr %scalars, i64 %n) nounwind {{"]
        self._serial = count()
        self._rows: dict[int, str] = {}
        self._begin(self._label())
        self._single = Lanes(self, 1)
        for stage in stages:
            self._stage(stage)
        self.lines += ["ret void", "}"]

    def emit(self, instruction: str) -> str:
        result = f"%v{next(self._serial)}"
        self.lines.append(f"{result} = {instruction}")
        if len(self.lines) - self._block_start > _LONGEST_BLOCK:
            self._jump(self._label())
        return result

    def address(self, place: Cell | str, j: str = "") -> str:
        if isinstance(place, str):
            return self.emit(f"getelementptr double, ptr %scalars, i64 {self.slots[place]}")
        anchor = {"j": j, "0": "0", "n": "%n"}[place.anchor]
        start = self.emit(f"getelementptr double, ptr {self._rows[place.row]}, i64 {anchor}")
        return self.emit(f"getelementptr double, ptr {start}, i64 {place.offset}")

    def _label(self) -> str:
        return f"b{next(self._serial)}"

    def _begin(self, label: str) -> None:
        self._block, self._block_start = label, len(self.lines)
        self.lines.append(f"{label}:")

    def _jump(self, label: str) -> None:
        self.lines.append(f"br label %{label}")
        self._begin(label)

    def _stage(self, stage: Stage) -> None:
        places, single, sweeps = (
            [p for p, _ in stage.stores],
            self._single,
            stage.excess is not None,
        )
        roots = _lowered([value for _, value in stage.stores], _elementary)
        roots = _lowered(roots, _estimated) if self._estimates and sweeps else roots
        nodes, varying = in_order(roots), _varying(roots) if sweeps else set()
        cells = [*map(_home, places), stage.position, *(n.value for n in nodes if n.op == "cell")]
        for row in sorted({cell.row for cell in cells if isinstance(cell, Cell)} - {*self._rows}):
            entry = self.emit(f"getelementptr ptr, ptr %rows, i64 {row}")
            self._rows[row] = self.emit(f"load ptr, ptr {entry}")
        single.forget_memory()
        if stage.position:
            index = self.emit(f"load double, ptr {self.address(stage.position)}")
            single.j = self.emit(f"fptosi double {index} to i64")
        for node in nodes:
            if node not in varying:
                single.compute(node)
        if stage.excess is None:
            stores = [(p, single.number(root)) for p, root in zip(places, roots, strict=True)]
        else:
            swept = [node for node in nodes if node in varying]
            stores = self._sweep(dict(zip(places, roots, strict=True)), swept, stage.excess)
        for place, value in stores:
            address = self.address(_home(place))
            if isinstance(place, str):
                value = single.greater(self.emit(f"load double, ptr {address}"), value)
            self.lines.append(f"store double {value}, ptr {address}")

    def _sweep(
        self, stores: dict[Place, Expr], nodes: list[Expr], excess: int
    ) -> list[tuple[Place, str]]:
        """Write the loop, and return what it gathers for each report and `Gathered` cell."""
        lanes, varying = Lanes(self, self._width), {*nodes}
        inputs = [*(arg for node in nodes for arg in node.args), *stores.values()]
        for node in dict.fromkeys(node for node in inputs if node not in varying):
            lanes.spread(node, self._single.number(node))
        # The last vector overlaps the one before it, so that nothing is left over.
        last = self.emit(f"add i64 %n, {excess - self._width}")
        entry, loop, latch, end = self._block, self._label(), self._label(), self._label()
        self._jump(loop)
        start = self.emit(f"phi i64 [0, %{entry}], [%{loop}.next, %{latch}]")
        ways = {p: getattr(p, "how", "max") for p in stores if not isinstance(p, Cell)}
        after = {place: f"%{loop}.{k}" for k, place in enumerate(ways)}
        before = {
            p: self.emit(
                f"phi {lanes.real} [{lanes.neutral(how)}, %{entry}], [{after[p]}, %{latch}]"
            )
            for p, how in ways.items()
        }
        goes_on = self.emit(f"icmp slt i64 {start}, {last}")
        lanes.j = self.emit(f"select i1 {goes_on}, i64 {start}, i64 {last}")
        for node in nodes:
            lanes.compute(node)
        for place, root in stores.items():
            value = lanes.number(root)
            if isinstance(place, Cell):
                address = self.address(place, lanes.j)
                self.lines.append(f"store {lanes.real} {value}, ptr {address}, align 8")
            else:
                value = lanes.gather(ways[place], before[place], value, start)
                self.lines.append(f"{after[place]} = bitcast {lanes.real} {value} to {lanes.real}")
        self._jump(latch)
        self.lines.append(f"%{loop}.next = add i64 {start}, {self._width}")
        self.lines.append(f"br i1 {goes_on}, label %{loop}, label %{end}")
        self._begin(end)
        return [(place, lanes.across(how, after[place])) for place, how in ways.items()]


def _home(place: Place) -> Cell | str:
    return place.cell if isinstance(place, Gathered) else place

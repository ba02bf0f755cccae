"""A sweep of the step in a few cells, for all samples. The vector lanes run over the samples."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rankwave.arrays import Array, Indices, blocks
from rankwave.formula.graph import Expr, clip, in_order, rewrite, symbol
from rankwave.formula.native.machine import WIDEST, Kernel, compiled
from rankwave.formula.native.stages import Cell, Place, Stage
from rankwave.jit import kernel
from rankwave.schemes import driver
from rankwave.schemes.discretisation import Discretisation
from rankwave.schemes.driver import FLUSH_TO_ZERO, Ints, run_pass, swap_mode
from rankwave.schemes.inlining import REACH, at_cell, kind_of
from rankwave.schemes.program import DT, END_VALUES, Program, T
from rankwave.schemes.scheme import Scheme, Step

# The scalars that every cell has. Each field's weight follows, and then the cell's own data.
_COMMON = T.value, DT.value, "rate", "$least", "$most"
_RATE = _COMMON.index("rate")
# The stencils of a block of samples stay in the second-level cache.
_ENTRIES = 2**16
_FEWEST_SAMPLES = 128


class _Code(NamedTuple):
    """Its rows are each field's result, the `states`, and the data that are `sampled`."""

    kernel: Kernel
    states: list[Cell]
    sampled: list[Expr]
    fixed: list[Expr]


@lru_cache(maxsize=64)
def _code(program: Program, fields: int, kind: int, varying: frozenset[int | str]) -> _Code:
    """The profiles' rows and the coefficients' names that are `varying` differ between samples."""
    local, now = at_cell(program, fields, kind), driver.SINGLE_ROWS + driver.NOW * fields
    weights = [symbol(f"$weight {field}") for field in range(fields)]
    roots = [
        weight * clip(Cell(now + field, "j", 0).value + change, *map(symbol, _COMMON[-2:]))
        for field, (weight, change) in enumerate(zip(weights, local.increments, strict=True))
    ]
    states, sampled, fixed = list[Expr](), list[Expr](), list[Expr]()
    for leaf in in_order([*roots, local.rate]):
        if leaf.op == "cell" and leaf.value.row < program.rows:
            states.append(leaf)
        elif leaf.op == "cell" or (leaf.op == "name" and leaf.value in _coefficients(program)):
            key = leaf.value.row if leaf.op == "cell" else leaf.value
            (sampled if key in varying else fixed).append(leaf)
    homes = {leaf: Cell(fields + k, "j", 0).value for k, leaf in enumerate([*states, *sampled])}
    homes |= {leaf: symbol(f"$datum {k}") for k, leaf in enumerate(fixed)}
    places: list[Place] = [*(Cell(field, "j", 0) for field in range(fields)), "rate"]
    values = rewrite([*roots, local.rate], homes.__contains__, homes.__getitem__)
    names = (*_COMMON, *(each.value for each in [*weights, *map(homes.__getitem__, fixed)]))
    stage = Stage(tuple(zip(places, values, strict=True)), excess=0)
    cells = [leaf.value._replace(row=leaf.value.row - now) for leaf in states]
    return _Code(compiled(((stage,),), names, WIDEST), cells, sampled, fixed)


def _coefficients(program: Program) -> tuple[str, ...]:
    return program.names[driver.COEFFICIENTS :]


@kernel("ints table mat i8", allocates=False, calls=driver)
def _run_cells(addresses: Ints, tables: Ints, scalars: Array, samples: int) -> None:
    mode = swap_mode(-1, FLUSH_TO_ZERO)
    for cell in range(len(addresses)):
        run_pass(addresses[cell], tables[cell].ctypes.data, scalars[cell].ctypes.data, samples)
    swap_mode(0, mode)


class Stencils:
    """Steps the given `cells` along one axis, from factors. It needs 16 samples or more.

    Values are in each field's `units`, and are kept within `bounds`.
    """

    def __init__(
        self,
        discrete: Discretisation,
        scheme: Scheme,
        axis: int,
        cells: Indices,
        bounds: tuple[float, float],
    ) -> None:
        self.cells, self._discrete, self._scheme, self._axis = cells, discrete, scheme, axis
        mesh, fields = discrete.mesh, len(scheme.order)
        self._length, self._wraps = mesh.counts[axis], mesh.wraps[axis]
        self._lines, self._indices = np.divmod(cells, mesh.counts[0])[:: -1 if axis else 1]
        kinds = [REACH if self._wraps else kind_of(index, self._length) for index in self._indices]
        varying = self._varying()
        self._codes = [_code(scheme.program, fields, int(kind), varying) for kind in kinds]
        self._addresses = np.array([code.kernel.addresses[0] for code in self._codes], np.int64)

        reads = [[self._row(k, at) for at in code.states] for k, code in enumerate(self._codes)]
        self._rows = np.unique(np.concatenate(reads))
        self._blocks = blocks(
            discrete.space.size, 1, max(_FEWEST_SAMPLES, _ENTRIES // len(self._rows))
        )
        self._given = np.empty((len(self._rows), self._blocks[0].stop))
        self._found = np.empty((fields * len(cells), self._blocks[0].stop))
        self._data = self._read_data()

        widest = max(fields + len(code.states) + len(code.sampled) for code in self._codes)
        self._tables, self._moves = np.zeros((2, len(cells), widest), np.int64)
        most = len(_COMMON) + fields + max(len(code.fixed) for code in self._codes)
        self._scalars = np.zeros((len(cells), most))
        weights = 1 / discrete.units[scheme.order * discrete.cells]
        for k, code in enumerate(self._codes):
            rows = [*(self._found[field * len(cells) + k] for field in scheme.order)]
            rows += [self._given[row] for row in np.searchsorted(self._rows, reads[k])]
            self._moves[k, len(rows) : len(rows) + len(code.sampled)] = self._given.itemsize
            rows += [self._data[self._key(k, leaf)] for leaf in code.sampled]
            self._tables[k, : len(rows)] = [row.ctypes.data for row in rows]
            own = [*bounds, *weights, *(self._data[self._key(k, leaf)][0] for leaf in code.fixed)]
            self._scalars[k, _RATE + 1 : _RATE + 1 + len(own)] = own

    def _varying(self) -> frozenset[int | str]:
        scheme, program = self._scheme, self._scheme.program
        formulas: dict[int | str, Expr] = {
            **dict(zip(_coefficients(program), program.coefficients, strict=True)),
            **{program.rows + k: profile.formula for k, profile in enumerate(program.profiles)},
        }
        return frozenset(key for key, formula in formulas.items() if scheme.varies(formula))

    def _along(self, k: int, offset: int) -> int:
        index = int(self._indices[k]) + offset
        return index % self._length if self._wraps else index

    def _row(self, k: int, read: Cell) -> int:
        """The row of Y that the step of the kth cell reads."""
        along, line, mesh = self._along(k, read.offset), self._lines[k], self._discrete.mesh
        cell = along * mesh.counts[0] + line if self._axis else line * mesh.counts[0] + along
        return int(self._scheme.order[read.row] * mesh.count + cell)

    def _key(self, k: int, leaf: Expr) -> tuple[int, int]:
        """A profile and a place in it, or −1 and a coefficient."""
        program = self._scheme.program
        if leaf.op == "name":
            return -1, _coefficients(program).index(leaf.value)
        row, anchor, offset = leaf.value
        start = self._lines[k] * self._scheme.mesh.stride(program.profiles[row - program.rows][1])
        return row - program.rows, int(start) + (self._along(k, offset) if anchor == "j" else 0)

    def _read_data(self) -> dict[tuple[int, int], Array]:
        """By key, its value at every sample, or the one that they share."""
        leaves = ((k, code.sampled + code.fixed) for k, code in enumerate(self._codes))
        keys = sorted({self._key(k, leaf) for k, own in leaves for leaf in own})
        found: dict[tuple[int, int], Array] = {}
        for source in {source for source, _ in keys}:
            places = np.array([place for each, place in keys if each == source])
            scheme = self._scheme
            values = scheme.coefficients[:, places] if source < 0 else scheme.taken(source, places)
            found |= {(source, at): row for at, row in zip(places, values.T.copy(), strict=True)}
        return found

    @property
    def rate(self) -> float:
        """The most that the last sweep met: of waves and sources together."""
        return float(self._scalars[:, _RATE].max())

    def stepped(self, X: Array, Z: Array, step: Step) -> Iterator[tuple[slice, Array]]:
        """X.T @ Z after the sweep, as (field and cell, sample). A block lasts until the next."""
        self._scalars[:, : _RATE + 1] = step.t, step.dt, 0.0
        for side in range(len(END_VALUES)):
            if step.ghosts is not None and (-1, side) in self._data:
                self._data[-1, side][:] = step.ghosts[:, side]
        functions = X[:, self._rows].T * self._discrete.units[self._rows, None]
        size = self._given.shape[1]
        for block in self._blocks:
            # The last overlaps the one before it, so that all are as long.
            nodes = slice(block.stop - size, block.stop)
            np.matmul(functions, Z[:, nodes], out=self._given)
            tables = self._tables + self._moves * nodes.start
            _run_cells(self._addresses, tables, self._scalars, size)
            yield nodes, self._found

"""Takes a rectangle through a step: all lines along one axis, and then all along the other.

The two axes take turns to go first, which makes the splitting second order (Strang, 1968).
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel
from rankwave.schemes import driver
from rankwave.schemes.driver import (
    COEFFICIENTS,
    DT,
    FIELDS,
    FLUSH_TO_ZERO,
    LEAD,
    NEXT,
    NOW,
    PACE,
    ROWS,
    SOURCE_RATE,
    TIME,
    TROUBLE,
    WAVE_RATE,
    Desk,
    Ints,
    T,
    Watched,
    conclude,
    copy,
    held,
    look,
    next_stop,
    one_step,
    row_of,
    step_towards,
    swap_mode,
    turn,
    watch_node,
)

# A desk; each node's coefficients and profiles; the profiles' strides; and the order of the fields.
Sweep = tuple[Desk, Array, Ints, Ints, Ints]
# The sweeps along x and along y, the cells along each, and room: for a sample, for a strip of its
# columns, and for the most that any line reports.
Plane = tuple[Sweep, Sweep, int, int, Array, Array, Array]

_kernel = partial(kernel, allocates=False, calls=driver)
_TILE, _CACHED = 8, 2**15
# So many columns are gathered at once: whole cache lines, and few enough to stay in the cache.
STRIP = 32


@intrinsic
def _turn_tile(typing: Any, source: Any, pitch: Any, target: Any, target_pitch: Any) -> Any:
    """Transpose 8 × 8 values, by three perfect shuffles of their rows."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector, lanes = ir.VectorType(ir.DoubleType(), _TILE), ir.VectorType(ir.IntType(32), _TILE)

        def places(start: Any, pitch: Any) -> list[Any]:
            offsets = (builder.mul(pitch, pitch.type(8 * k)) for k in range(_TILE))
            return [builder.inttoptr(builder.add(start, at), vector.as_pointer()) for at in offsets]

        half = _TILE // 2
        masks = [lanes([at + k // 2 + _TILE * (k % 2) for k in range(_TILE)]) for at in (0, half)]
        rows = [builder.load(place, align=8) for place in places(*args[:2])]
        for _ in range(3):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [builder.shuffle_vector(a, b, mask) for a, b in pairs for mask in masks]
        for row, place in zip(rows, places(*args[2:]), strict=True):
            builder.store(row, place, align=8)

    return types.void(*[types.int64] * 4), generate


@intrinsic
def _prefetch(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [builder.inttoptr(args[0], pointer), flag(0), flag(3), flag(1)])

    return types.void(types.int64), generate


@_kernel("vec i8 i8 vec i8 i8 b1")
def _exchange(
    cells: Array, nx: int, ny: int, strip: Array, pitch: int, count: int, gather: bool
) -> None:
    """Copy the first `count` columns of the cells to the strip's lines, or back."""
    if min(ny, count) < _TILE:
        for i in range(ny):
            for j in range(count):
                if gather:
                    strip[j * pitch + i] = cells[i * nx + j]
                else:
                    cells[i * nx + j] = strip[j * pitch + i]
        return
    start, lines = np.int64(cells.ctypes.data), np.int64(strip.ctypes.data)
    for row in range(0, ny, _TILE):
        # The last tiles overlap those before them.
        i = min(row, ny - _TILE)
        # The processor cannot foresee strides this long.
        for ahead in range(i + _TILE, i + 2 * _TILE if nx * ny > _CACHED else 0):
            for j in range(0, count + 1, _TILE):
                _prefetch(start + 8 * (ahead * nx + j))
        for column in range(0, count, _TILE):
            j = min(column, count - _TILE)
            here, there = start + 8 * (i * nx + j), lines + 8 * (j * pitch + i)
            if gather:
                _turn_tile(here, nx, there, pitch)
            else:
                _turn_tile(there, pitch, here, nx)


@_kernel("sweep i8 vec vec i8 i8 i8 i8 vec")
def _step_lines(
    sweep: Sweep,
    node: int,
    source: Array,
    target: Array,
    n: int,
    pitch: int,
    first: int,
    count: int,
    met: Array,
) -> float:
    """Step `count` lines of `n` cells, from the `first`. Returns their inflow.

    Lines with room for ghosts between them are stepped where they lie.
    """
    (plan, work, table, scalars), _, profiles, strides, order = sweep
    inflow, block, end = 0.0, len(target) // plan[FIELDS], np.int64(target.ctypes.data)
    for line in range(count):
        for field in range(plan[FIELDS]):
            start = order[field] * block + line * pitch
            if pitch > n:
                table[row_of(plan, NOW, field)] = np.int64(source.ctypes.data) + 8 * start
            else:
                copy(source[start : start + n], held(work, table, row_of(plan, NOW, field), n))
            table[row_of(plan, NEXT, field)] = end + 8 * start
        for k in range(len(strides)):
            table[plan[ROWS] + k] = profiles[node, k] + 8 * (first + line) * strides[k]
        inflow += one_step(plan, work, table, n, scalars)
        for report in range(WAVE_RATE, COEFFICIENTS):
            met[report] = max(met[report], scalars[report])
    return inflow


@_kernel("plane i8 i8 vec vec")
def _sweep(plane: Plane, axis: int, node: int, source: Array, target: Array) -> float:
    """`source` may be `target`."""
    along, across, nx, ny, _, strip, met = plane
    (plan, _, _, scalars), coefficients, _, _, _ = across if axis else along
    scalars[TIME], scalars[DT] = met[TIME], met[DT]
    copy(coefficients[node], scalars[COEFFICIENTS:])
    if not axis:
        return _step_lines(along, node, source, target, nx, nx, 0, ny, met)
    inflow, block = 0.0, len(strip) // plan[FIELDS]
    # Each line's outcome takes the place of the line before it.
    pitch = block // (STRIP + 1)
    lines = strip[pitch:]
    for first in range(0, nx, STRIP):
        count = min(STRIP, nx - first)
        for k in range(plan[FIELDS]):
            _exchange(source[k * nx * ny + first :], nx, ny, lines[k * block :], pitch, count, True)
        inflow += _step_lines(across, node, lines, strip, ny, pitch, first, count, met)
        for k in range(plan[FIELDS]):
            _exchange(
                target[k * nx * ny + first :], nx, ny, strip[k * block :], pitch, count, False
            )
    return inflow


@inlined
def _begin(met: Array, t: float, dt: float) -> None:
    met[:] = 0.0
    met[TIME], met[DT] = t, dt


@_kernel("plane ints mat f8 f8 mat")
def increments(plane: Plane, axes: Ints, u: Array, t: float, dt: float, reports: Array) -> None:
    """As the driver's, over sweeps along these one or two `axes`."""
    first, met, mode = plane[4], plane[6], swap_mode(-1, FLUSH_TO_ZERO)
    for node in range(len(u)):
        row = u[node]
        _begin(met, t, dt)
        inflow = _sweep(plane, axes[0], node, row, first if len(axes) > 1 else row)
        if len(axes) > 1:
            for j in range(len(row)):
                row[j] += first[j]
            inflow += _sweep(plane, axes[1], node, row, row)
            for j in range(len(row)):
                row[j] += first[j]
        copy(met, reports[node])
        reports[node, TIME] = inflow
    swap_mode(0, mode)


@_kernel("plane watched mat mat vec table f8 vec i8")
def own_steps(
    plane: Plane,
    watched: Watched,
    u: Array,
    clocks: Array,
    breaks: Array,
    spans: Ints,
    stop: float,
    limits: Array,
    budget: int,
) -> int:
    """As the driver's."""
    met, mode, failed = plane[6], swap_mode(-1, FLUSH_TO_ZERO), -1
    for node in range(len(u)):
        clock, now, spare = clocks[node], u[node], plane[4]
        if clock[T] >= stop or failed >= 0:
            continue
        watch_node(watched, node)
        for _ in range(budget):
            until = next_stop(clock[T], breaks, spans[node], stop)
            dt = step_towards(until - clock[T], clock[PACE], limits[1])
            _begin(met, clock[T] + dt / 2, dt)
            axis, lead = turn(clock[LEAD], dt)
            inflow = _sweep(plane, axis, node, now, spare)
            if not (met[TROUBLE] and dt):
                inflow += _sweep(plane, 1 - axis, node, spare, spare)
            rate = met[WAVE_RATE] + met[SOURCE_RATE]
            if conclude(clock, until, dt, rate, met[TROUBLE] > 0, inflow, limits[0]):
                now, spare, clock[LEAD] = spare, now, lead
                look(watched, now, plane[2] * plane[3], clock[T])
            if clock[T] >= stop:
                break
            if clock[PACE] < limits[2]:
                failed = node
                break
        if now.ctypes.data != u[node].ctypes.data:
            copy(now, u[node])
    swap_mode(0, mode)
    return failed

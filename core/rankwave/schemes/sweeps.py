"""Takes a rectangle through a step: all lines along one axis, and then all along the other.

The two axes take turns to go first, which makes the splitting second order (Strang, 1968).
"""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel
from rankwave.schemes import driver
from rankwave.schemes.driver import (
    COEFFICIENTS,
    DT,
    FIELDS,
    FLUSH_TO_ZERO,
    NEXT,
    NOW,
    PACE,
    ROWS,
    SOURCE_RATE,
    STEPS,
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
    watch_node,
)

# A desk; each node's coefficients and profiles; the profiles' strides; and the order of the fields.
Sweep = tuple[Desk, Array, Ints, Ints, Ints]
# The sweeps along x and along y, the cells along each, and room: for a sample, for a strip of its
# columns, and for the most that any line reports.
Plane = tuple[Sweep, Sweep, int, int, Array, Array, Array]

_kernel = partial(kernel, allocates=False, calls=driver)
_TILE = 8
# So many columns are gathered at once: whole cache lines, and few enough to stay in the cache.
STRIP = 16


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


@_kernel("vec i8 vec i8 i8 i8")
def _transpose(
    source: Array, pitch: int, target: Array, target_pitch: int, rows: int, columns: int
) -> None:
    if min(rows, columns) < _TILE:
        for i in range(rows):
            for j in range(columns):
                target[j * target_pitch + i] = source[i * pitch + j]
        return
    start, end = np.int64(source.ctypes.data), np.int64(target.ctypes.data)
    for row in range(0, rows, _TILE):
        # The last tiles overlap those before them.
        i = min(row, rows - _TILE)
        for column in range(0, columns, _TILE):
            j = min(column, columns - _TILE)
            _turn_tile(
                start + 8 * (i * pitch + j), pitch, end + 8 * (j * target_pitch + i), target_pitch
            )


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
    """Step `count` lines of `n` cells, from the `first`. Returns their inflow."""
    (plan, work, table, scalars), _, profiles, strides, order = sweep
    inflow, block, end = 0.0, len(source) // plan[FIELDS], np.int64(target.ctypes.data)
    for line in range(count):
        for field in range(plan[FIELDS]):
            start = order[field] * block + line * pitch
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
    pitch = block // STRIP
    for first in range(0, nx, STRIP):
        count = min(STRIP, nx - first)
        for k in range(plan[FIELDS]):
            _transpose(source[k * nx * ny + first :], nx, strip[k * block :], pitch, ny, count)
        inflow += _step_lines(across, node, strip, strip, ny, pitch, first, count, met)
        for k in range(plan[FIELDS]):
            _transpose(strip[k * block :], pitch, target[k * nx * ny + first :], nx, count, ny)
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
            axis = int(clock[STEPS]) % 2
            inflow = _sweep(plane, axis, node, now, spare)
            if not (met[TROUBLE] and dt):
                inflow += _sweep(plane, 1 - axis, node, spare, spare)
            rate = met[WAVE_RATE] + met[SOURCE_RATE]
            if conclude(clock, until, dt, rate, met[TROUBLE] > 0, inflow, limits[0]):
                now, spare = spare, now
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

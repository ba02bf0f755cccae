"""Takes samples through a compiled step, each while its rows are in the first-level cache.

The step is a function of a table of rows and of a few scalars. This file fixes where those are.
"""

import platform
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel
from rankwave.schemes import relaxation
from rankwave.schemes.relaxation import relax

Ints = NDArray[np.int64]
# A plan, its working rows, the table of their addresses, and the scalars.
Desk = tuple[Ints, Array, Ints, Array]
# A pass that follows quantities, or 0; for each node its coefficients, profiles and memory; and
# room for its table and its scalars.
Watched = tuple[int, Array, Ints, Array, Ints, Array]

# Single rows: each cell's share of its slopes, where a step failed, a source's gain, the inflow.
TRUST, FAULTS, GAINS, LEDGER, SINGLE_ROWS = range(5)
# Then blocks of a row per field. IMPLICIT has a field's diffusion number; and for each end the
# ghost's share of the edge cell, and how much what the end supplies changes within a step.
NOW, NEXT, CHANGE, IMPLICIT, BLOCKS = range(5)
# Scalars: what the step is told, what it reports, and then each sample's coefficients.
TIME, DT, WAVE_RATE, SOURCE_RATE, TROUBLE, LIMITED, COEFFICIENTS = range(7)
# A plan: the addresses of the step's passes, and its sizes.
FIRST, SECOND, THIRD, FIELDS, ROWS, MAY_DISTRUST, HAS_GAINS = range(7)
# A sample's clock. On a rectangle, LEAD decides which axis goes first.
T, PACE, STEPS, INFLOW, ATTEMPTS, LEAD, CLOCK = range(7)

_kernel = partial(kernel, allocates=False, calls=relaxation)
_PAD = 8
_GAMMA = 1 - 0.5**0.5
FLUSH_TO_ZERO = 0x8040
# Below this share of the whole span, a time step has collapsed.
COLLAPSE = 1e-13


@intrinsic
def run_pass(typing: Any, address: Any, rows: Any, scalars: Any, n: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word = ir.IntType(64)
        kind = ir.FunctionType(ir.VoidType(), [word] * 3).as_pointer()
        builder.call(builder.inttoptr(args[0], kind), args[1:])

    return types.void(*[types.int64] * 4), generate


@intrinsic
def swap_mode(typing: Any, kept: Any, added: Any) -> Any:
    """Set the floating-point mode to `mode & kept | added`, and return what it was.

    On x86, numbers below 1e-308 take a hundred times longer, and every decaying tail has them.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if platform.machine().lower() not in ("x86_64", "amd64"):
            return args[0]
        slot = cgutils.alloca_once(builder, ir.IntType(32))
        kind = ir.FunctionType(ir.VoidType(), [slot.type])
        store, load = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{verb}mxcsr")
            for verb in ("st", "ld")
        )
        builder.call(store, [slot])
        before = builder.load(slot)
        builder.store(builder.or_(builder.and_(before, args[0]), args[1]), slot)
        builder.call(load, [slot])
        return before

    return types.int32(types.int32, types.int32), generate


@inlined
def row_of(plan: Ints, block: int, field: int) -> int:
    return int(SINGLE_ROWS + block * plan[FIELDS] + field)


@inlined
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    for j in range(len(source)):
        target[j] = source[j]


def aligned(size: int) -> Array:
    """Zeros that start on a cache line."""
    memory = np.zeros(size + _PAD)
    return memory[-(memory.ctypes.data // 8) % _PAD :][:size]


def desk_for(plan: Ints, n: int, coefficients: Array, profiles: int) -> Desk:
    """Its rows start on cache lines, and have room for ghosts."""
    count, stride = plan[ROWS], (n + 3 * _PAD - 1) // _PAD * _PAD | _PAD
    work = aligned(count * stride).reshape(count, stride)
    work[TRUST] = 1.0
    table = np.zeros(count + profiles, np.int64)
    table[:count] = work.ctypes.data + 8 * (np.arange(count) * stride + _PAD)
    return plan, work, table, np.zeros(COEFFICIENTS + coefficients.shape[1])


def watching(
    address: int, fields: int, coefficients: Array, profiles: Ints, memory: Array
) -> Watched:
    """Its table lists the memory, the fields and the profiles."""
    rows = np.zeros(1 + fields + profiles.shape[1], np.int64)
    scalars = np.zeros(COEFFICIENTS + coefficients.shape[1])
    return address, coefficients, profiles, memory, rows, scalars


UNWATCHED = watching(0, 0, np.empty((0, 0)), np.empty((0, 0), np.int64), np.empty((0, 0)))


@inlined
def _load(plan: Ints, work: Array, table: Ints, values: Array, profiles: Ints) -> None:
    n = len(values) // plan[FIELDS]
    for field in range(plan[FIELDS]):
        copy(values[field * n : (field + 1) * n], held(work, table, row_of(plan, NOW, field), n))
    copy(profiles, table[plan[ROWS] :])


@inlined
def held(work: Array, table: Ints, row: int, n: int) -> Array:
    """The cells that the table now lists as this row."""
    return work[(table[row] - table[0]) // (8 * work.shape[1]), _PAD : _PAD + n]


@inlined
def _turn(plan: Ints, table: Ints) -> None:
    for field in range(plan[FIELDS]):
        now, following = row_of(plan, NOW, field), row_of(plan, NEXT, field)
        table[now], table[following] = table[following], table[now]


@inlined
def watch_node(watched: Watched, node: int) -> None:
    address, coefficients, profiles, memory, rows, scalars = watched
    if address:
        rows[0] = np.int64(memory[node].ctypes.data)
        copy(profiles[node], rows[len(rows) - profiles.shape[1] :])
        copy(coefficients[node], scalars[COEFFICIENTS:])


@inlined
def _track(watched: Watched, plan: Ints, table: Ints, n: int, t: float) -> None:
    address, _, _, _, rows, scalars = watched
    if address:
        for field in range(plan[FIELDS]):
            rows[1 + field] = table[row_of(plan, NOW, field)]
        scalars[TIME] = t
        run_pass(address, rows.ctypes.data, scalars.ctypes.data, n)


@inlined
def look(watched: Watched, values: Array, n: int, t: float) -> None:
    address, _, _, _, rows, scalars = watched
    if address:
        for field in range(len(values) // n):
            rows[1 + field] = np.int64(values[field * n :].ctypes.data)
        scalars[TIME] = t
        run_pass(address, rows.ctypes.data, scalars.ctypes.data, n)


@_kernel("watched mat i8 f8")
def observe(watched: Watched, u: Array, n: int, t: float) -> None:
    """Run a quantities' pass on each row of `u`."""
    for node in range(len(u) if watched[0] else 0):
        watch_node(watched, node)
        look(watched, u[node], n, t)


@_kernel("ints mat ints i8 vec")
def _diffuse_implicitly(plan: Ints, work: Array, table: Ints, n: int, scalars: Array) -> float:
    """Alexander's L-stable two-stage method on the explicit change, so steady states are kept.

    Returns what that adds to the inflow.
    """
    run_pass(plan[FIRST], table.ctypes.data, scalars.ctypes.data, n)
    for field in range(plan[FIELDS]):
        ends = work[row_of(plan, IMPLICIT, field), _PAD:]
        relax(held(work, table, row_of(plan, CHANGE, field), n), 0.5 * ends[0], ends[1], ends[3])
    run_pass(plan[SECOND], table.ctypes.data, scalars.ctypes.data, n)
    added, first = 0.0, work[FAULTS, _PAD : _PAD + n]
    for field in range(plan[FIELDS]):
        ends = work[row_of(plan, IMPLICIT, field), _PAD:]
        change = held(work, table, row_of(plan, CHANGE, field), n)
        before = change.sum()
        change[0] += (_GAMMA - 0.5) * ends[2]
        change[n - 1] += (_GAMMA - 0.5) * ends[4]
        copy(change, first)
        relax(first, _GAMMA * ends[0], ends[1], ends[3])
        for j in range(n):
            change[j] += (1 / _GAMMA - 1) * (first[j] - change[j])
        change[0] += (1 - _GAMMA) * ends[2]
        change[n - 1] += (1 - _GAMMA) * ends[4]
        relax(change, _GAMMA * ends[0], ends[1], ends[3])
        for j in range(n):
            change[j] = (1 - _GAMMA) * first[j] + _GAMMA * change[j]
        added += change.sum() - before if field == 0 else 0.0
    run_pass(plan[THIRD], table.ctypes.data, scalars.ctypes.data, n)
    return added


@_kernel("ints mat ints i8 vec")
def one_step(plan: Ints, work: Array, table: Ints, n: int, scalars: Array) -> float:
    """Returns the inflow. Around a cell that ends up inadmissible, it retries at first order."""
    inflow = 0.0
    for attempt in range(3):
        for report in range(WAVE_RATE, COEFFICIENTS):
            scalars[report] = 0.0
        if plan[SECOND]:
            inflow = _diffuse_implicitly(plan, work, table, n, scalars)
        else:
            run_pass(plan[FIRST], table.ctypes.data, scalars.ctypes.data, n)
        if not (scalars[TROUBLE] and plan[MAY_DISTRUST]) or attempt == 2:
            break
        for j in range(_PAD, _PAD + n):
            if work[FAULTS, j - 1] or work[FAULTS, j] or work[FAULTS, j + 1]:
                work[TRUST, j] = 0.0
    if attempt:
        work[TRUST] = 1.0
    if plan[HAS_GAINS]:
        inflow += work[GAINS, _PAD : _PAD + n].sum()
    return float(inflow + work[LEDGER, _PAD])


@_kernel("desk mat table mat f8 f8 mat")
def increments(
    desk: Desk, coefficients: Array, profiles: Ints, u: Array, t: float, dt: float, reports: Array
) -> None:
    """Replace each row of `u` by its increment. Its row of `reports` gets the step's scalars, with
    the inflow in place of the time."""
    plan, work, table, scalars = desk
    n, mode = u.shape[1] // plan[FIELDS], swap_mode(-1, FLUSH_TO_ZERO)
    scalars[TIME], scalars[DT] = t, dt
    for node in range(len(u)):
        _load(plan, work, table, u[node], profiles[node])
        copy(coefficients[node], scalars[COEFFICIENTS:])
        for field in range(plan[FIELDS]):
            table[row_of(plan, NEXT, field)] = np.int64(u[node, field * n :].ctypes.data)
        inflow = one_step(plan, work, table, n, scalars)
        copy(scalars[:COEFFICIENTS], reports[node])
        reports[node, TIME] = inflow
    swap_mode(0, mode)


@_kernel("desk mat table watched mat vec vec f8 mat mat")
def even_steps(
    desk: Desk,
    coefficients: Array,
    profiles: Ints,
    watched: Watched,
    u: Array,
    times: Array,
    ends: Array,
    dt: float,
    out: Array,
    totals: Array,
) -> None:
    """Step one field by `dt` to each of `ends`, with the data at `times`, from `u` into `out`.

    A node's `totals` get its inflow and its sum of squares.
    """
    plan, work, table, scalars = desk
    n, mode = u.shape[1], swap_mode(-1, FLUSH_TO_ZERO)
    scalars[DT] = dt
    for node in range(len(u)):
        _load(plan, work, table, u[node], profiles[node])
        copy(coefficients[node], scalars[COEFFICIENTS:])
        watch_node(watched, node)
        entered, squares, last = 0.0, 0.0, out[node]
        for step in range(len(times)):
            scalars[TIME], spare = times[step], table[row_of(plan, NEXT, 0)]
            if step == len(times) - 1:
                # So the wait for memory falls within the arithmetic.
                table[row_of(plan, NEXT, 0)] = np.int64(last.ctypes.data)
            run_pass(plan[FIRST], table.ctypes.data, scalars.ctypes.data, n)
            entered += work[LEDGER, _PAD]
            _turn(plan, table)
            _track(watched, plan, table, n, ends[step])
            table[row_of(plan, NOW, 0)] = spare
        for j in range(n):
            squares += last[j] * last[j]
        totals[node, 0], totals[node, 1] = entered, squares
    swap_mode(0, mode)


@_kernel("f8 f8 f8")
def step_towards(span: float, pace: float, longest: float) -> float:
    """An even share of `span`, which leaves no sliver. A first step of zero finds the pace."""
    return span / max(1.0, np.ceil(span / min(pace, longest) - 1e-9)) if pace else 0.0


@_kernel("f8 f8 f8 b1 f8")
def judge(dt: float, pace: float, rate: float, trouble: bool, cfl: float) -> tuple[bool, float]:
    """Whether a step that met this rate stands, and the pace for the next attempt."""
    stable = cfl / rate if rate > 0 else np.inf
    if dt == 0:
        return True, max(stable, 1e-300)
    if dt * rate > min(1.02, 1.5 * cfl):
        # A step that was far too long meets speeds that mean nothing.
        return False, max(min(stable, 0.9 * dt), dt / 16)
    return (False, dt / 2) if trouble else (True, min(stable, 2 * pace))


@_kernel("f8 f8")
def turn(lead: float, dt: float) -> tuple[int, float]:
    """On a rectangle: the axis that goes first, and the `lead` of x after that step.

    Going first errs by Δt², so with uneven steps those squares must cancel, not their count.
    """
    return (1, lead - dt * dt) if lead > 0.25 * dt * dt else (0, lead + dt * dt)


@inlined
def next_stop(t: float, breaks: Array, span: Ints, stop: float) -> float:
    """The first of a node's breaks after t, or `stop`."""
    while span[0] < span[1] and breaks[span[0]] <= t:
        span[0] += 1
    return min(stop, breaks[span[0]]) if span[0] < span[1] else stop


@inlined
def conclude(
    clock: Array, until: float, dt: float, rate: float, trouble: bool, inflow: float, cfl: float
) -> bool:
    """Enter an attempt on the clock, and say whether it was a step forward."""
    stands, clock[PACE] = judge(dt, clock[PACE], rate, trouble, cfl)
    clock[ATTEMPTS] += 1
    if stands and dt:
        clock[T] = until if dt == until - clock[T] else clock[T] + dt
        clock[STEPS] += 1
        clock[INFLOW] += inflow
    return stands and dt > 0


@_kernel("desk mat table watched mat mat vec table f8 vec i8")
def own_steps(
    desk: Desk,
    coefficients: Array,
    profiles: Ints,
    watched: Watched,
    u: Array,
    clocks: Array,
    breaks: Array,
    spans: Ints,
    stop: float,
    limits: Array,
    budget: int,
) -> int:
    """Take each row of `u` towards `stop`, in at most `budget` attempts, and never across one of
    its span of `breaks`. `limits` are the CFL number and the longest and the shortest step.

    Returns the first node whose step collapsed, or −1.
    """
    plan, work, table, scalars = desk
    n, mode = u.shape[1] // plan[FIELDS], swap_mode(-1, FLUSH_TO_ZERO)
    failed = -1
    for node in range(len(u)):
        clock = clocks[node]
        if clock[T] >= stop or failed >= 0:
            continue
        _load(plan, work, table, u[node], profiles[node])
        copy(coefficients[node], scalars[COEFFICIENTS:])
        watch_node(watched, node)
        for _ in range(budget):
            until = next_stop(clock[T], breaks, spans[node], stop)
            scalars[DT] = dt = step_towards(until - clock[T], clock[PACE], limits[1])
            scalars[TIME] = clock[T] + dt / 2
            inflow = one_step(plan, work, table, n, scalars)
            rate = scalars[WAVE_RATE] + scalars[SOURCE_RATE]
            if conclude(clock, until, dt, rate, scalars[TROUBLE] > 0, inflow, limits[0]):
                _turn(plan, table)
                _track(watched, plan, table, n, clock[T])
            if clock[T] >= stop:
                break
            if clock[PACE] < limits[2]:
                failed = node
                break
        for field in range(plan[FIELDS]):
            copy(held(work, table, row_of(plan, NOW, field), n), u[node, field * n :])
    swap_mode(0, mode)
    return failed

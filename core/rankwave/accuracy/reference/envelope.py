"""The Lax–Oleinik formula, as a kernel: of all characteristics that reach x, one has least action.

Each row is one realisation. Neighbouring starting points bound a segment, along which the starting
point and the speed vary linearly; so a jump in the data opens into a fan, or closes into a shock.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel


@inlined
def _state_and_action(
    speed: float, speeds: Array, states: Array, actions: Array
) -> tuple[float, float]:
    """u with f′(u) = speed, and the Legendre transform of f there, from a table by rising speed."""
    low, high = 0, len(speeds) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if speeds[middle] <= speed else (low, middle)
    beyond = speed - speeds[low]
    width = speeds[high] - speeds[low]
    u = states[low] + (states[high] - states[low]) * (beyond / width if width > 0 else 0.0)
    return u, actions[low] + 0.5 * (u + states[low]) * beyond


@kernel("mat mat mat mat mat vec f8 vec f8 b1")
def entropy_solution(
    starts: Array,
    initial: Array,
    initial_speeds: Array,
    table_states: Array,
    table_speeds: Array,
    drifts: Array,
    t: float,
    x: Array,
    period: float,
    integrate: bool,
) -> tuple[Array, Array]:
    """u at the evenly spaced `x`; and where its characteristic started, or else ∫u dx up to there.

    `initial` is sampled at `starts`. The tables list u by rising f′(u), so u falls if f is concave.
    With `drifts`, the speeds of each row's mean, the data are periodic: `starts` span one period
    exactly, and the `x` repeat with it.
    """
    count, cells, periodic = len(initial), len(x), len(drifts) > 0
    solution, second = np.full((count, cells), np.nan), np.full((count, cells), np.nan)
    best, actions = np.empty(cells), np.zeros(table_states.shape[1])
    density = 1 / (x[1] - x[0] if cells > 1 else period)
    for row in range(count):
        y, u0, p0 = starts[row], initial[row], initial_speeds[row]
        states, speeds = table_states[row], table_speeds[row]
        for i in range(1, len(actions)):
            actions[i] = actions[i - 1] + 0.5 * (states[i] + states[i - 1]) * (
                speeds[i] - speeds[i - 1]
            )
        sense = 1.0 if states[-1] >= states[0] else -1.0
        mass = 0.0
        for k in range(len(y) - 1 if periodic else 0):
            mass += 0.5 * (u0[k] + u0[k + 1]) * (y[k + 1] - y[k])
        best[:] = np.inf
        integral, lowest, highest = 0.0, 0.0, cells - 1.0
        start = (y[0] + t * p0[0] - x[0]) * density
        for k in range(len(y) - 1):
            width = y[k + 1] - y[k]
            stop = (y[k + 1] + t * p0[k + 1] - x[0]) * density
            if periodic:
                # The least action is within a period of the path that the mean takes.
                middle = (y[k] + t * drifts[row] - x[0]) * density
                lowest, highest = middle - 1.5 * cells, middle + 1.5 * cells
            # The margin keeps rounding from dropping a point that two segments share.
            first, last = np.ceil(max(start - 1e-9, lowest)), np.floor(min(stop + 1e-9, highest))
            if stop > start and last >= first:
                laps = np.floor(first / cells) if periodic else 0.0
                cell, step = int(first - laps * cells), 1 / (stop - start)
                for j in range(int(last - first) + 1):
                    share = min(max((first + j - start) * step, 0.0), 1.0)
                    carried = u0[k] + share * (u0[k + 1] - u0[k])
                    u, action = _state_and_action(
                        p0[k] + share * (p0[k + 1] - p0[k]), speeds, states, actions
                    )
                    total = integral + 0.5 * (u0[k] + carried) * share * width
                    total += t * action - laps * mass
                    if sense * total < best[cell]:
                        best[cell] = sense * total
                        solution[row, cell] = carried if p0[k + 1] == p0[k] else u
                        second[row, cell] = total if integrate else y[k] + share * width
                    cell, laps = (0, laps + 1) if cell == cells - 1 else (cell + 1, laps)
            integral += 0.5 * (u0[k] + u0[k + 1]) * width
            start = stop
    return solution, second

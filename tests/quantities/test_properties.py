"""Any formula of quantities is what NumPy makes of the solution at every step."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import rankwave
from rankwave.formula import OPERATIONS
from rankwave.spec import parse_spec
from rankwave.spec.quantities import parse_quantity

CELLS = 21
SPEC = {
    "problem": {"initial": "sin(7*x) + x", "t_end": 0.3, "parameters": {"k": 0.37}},
    "grid": {"cells": CELLS, "scheme": "muscl"},
    "method": "collocation",
    "output": {"frames": 1000},
}
# No round numbers, so that no comparison is a tie.
NUMBERS = st.sampled_from(["k", "0.113", "0.827", "1.31"])


def combined(leaves):
    pair = st.builds("({} {} {})".format, leaves, st.sampled_from("+-*"), leaves)
    return leaves | pair | st.builds("sin({})".format, leaves)


LOCAL = combined(combined(st.sampled_from(["u", "u", "t"]) | NUMBERS))
OVER_SPACE = st.one_of(
    st.builds("at(u, {})".format, st.sampled_from(["0", "k", "0.827", "1", "(0.1 + t)"])),
    st.builds("{}({})".format, st.sampled_from(["integral", "maximum", "minimum"]), LOCAL),
    st.builds("crossing(u - {})".format, NUMBERS),
)
OVER_TIME = st.one_of(
    st.builds("{}({})".format, st.sampled_from(["peak", "total"]), combined(OVER_SPACE)),
    st.builds("arrival({} > {})".format, OVER_SPACE, NUMBERS),
)


def first_zero(places, values):
    """Where the line through the values first passes upwards or downwards through zero."""
    flips = np.flatnonzero(values[:-1] * values[1:] < 0)
    if not len(flips):
        return np.nan
    k = flips[0]
    return places[k] + (places[k + 1] - places[k]) * values[k] / (values[k] - values[k + 1])


def plainly(formula, result):
    """Values are arrays over (step, cell). A comparison keeps its gap."""
    x, t, u = result.x, result.times[:, None], result.mean_history

    def call(op, args):
        f, last = (np.broadcast_to(arg, u.shape) for arg in (args[0], args[-1]))
        over_space = {
            "at": lambda: [np.interp(p[0], x, row) for p, row in zip(last, f, strict=True)],
            "integral": lambda: f.mean(axis=1),
            "maximum": lambda: f.max(axis=1),
            "minimum": lambda: f.min(axis=1),
            "crossing": lambda: [first_zero(x, row) for row in f],
        }
        if op in over_space:
            return np.reshape(over_space[op](), (-1, 1))
        q = f[:, 0]
        if op == "arrival":
            k = np.argmax(q > 0)
            between = first_zero(result.times[k - 1 : k + 1], q[k - 1 : k + 1])
            return np.nan if not q[k] > 0 else result.times[k] if np.isnan(between) else between
        if op in ("peak", "total"):
            return np.fmax.reduce(q) if op == "peak" else np.trapezoid(q, result.times)
        return args[0] - args[1] if op == ">" else OPERATIONS[op](*args)

    return np.ravel(formula.fold(float, {"u": u, "t": t, "k": 0.37}.get, call))[-1]


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(combined(OVER_SPACE | OVER_TIME), min_size=3, max_size=6))
def test_tracking_is_plain_evaluation_at_every_step(formulas):
    spec = parse_spec(SPEC | {"quantities": {f"q{k}": text for k, text in enumerate(formulas)}})
    assert parse_spec(spec.to_dict()).id == spec.id
    result = rankwave.solve(spec)
    assert len(result.times) == result.steps + 1
    for quantity in result.quantities.values():
        expected = plainly(parse_quantity(spec.problem, quantity.formula), result)
        np.testing.assert_allclose(quantity.values, expected, atol=1e-11, err_msg=quantity.formula)

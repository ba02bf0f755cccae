"""What an equation asks of its states can fail later, though it held for the data."""

import numpy as np

from rankwave.equations import Equation
from rankwave.errors import SpecError
from rankwave.result.states import State, ValueState
from rankwave.schemes.discretisation import Discretisation
from rankwave.spec.physical import describe

_MOST_NODES, _MOST_CELLS = 16, 128
# A computed state may be this far out, as a share of the fastest wave.
_SLACK = 0.05


def check_waves(discrete: Discretisation, state: State, t: float, share: float = 1) -> None:
    """Raise SpecError if the equation objects to a state, which has this `share` of the nodes.

    The most unlike samples are tried. Projected ones overshoot, so of those only the mean is.
    """
    pde = discrete.problem.pde
    if type(pde).objection is Equation.objection:
        return
    if isinstance(state, ValueState):
        order = np.argsort(np.abs((state.values - state.mean()) / discrete.units).max(axis=1))
        count = min(max(2, round(share * _MOST_NODES)), len(order))
        nodes = order[np.linspace(0, len(order) - 1, count).astype(int)]
        rows = state.values[nodes]
    else:
        nodes, rows = np.argmax(discrete.rule.weights, keepdims=True), state.mean()[None]
    cells = slice(None, None, 1 + discrete.cells // _MOST_CELLS)
    fields = rows.reshape(len(rows), -1, discrete.cells)[..., cells].swapaxes(0, 1)
    values = {**discrete.parameters.column(nodes), "t": t, **discrete.mesh.positions(cells)}
    values |= dict(zip(pde.fields, fields, strict=True))
    if objection := pde.objection(values, _SLACK):
        key, complaint, where = objection
        place = describe({*pde.fields, *discrete.problem.spans}, values, where)
        raise SpecError(
            f"problem.{key}", f"{complaint}{place}, which the solution reaches at t = {t:.4g}"
        )

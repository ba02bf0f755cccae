"""The long sums of waves within a formula, such as the exponent of a lognormal field.

Term by term they would be slow to evaluate, and their intervals would be far too wide. So each is
taken at the Gauss points as one matrix product, and counts as bilinear within a cell.
"""

from functools import lru_cache

import numpy as np

from rankwave.arrays import Array, filled
from rankwave.formula.curves import Wave
from rankwave.formula.graph import ONE, Expr, in_order, rewrite, symbol
from rankwave.formula.parts import Values
from rankwave.formula.products import PLANE, Products, is_mixed, products
from rankwave.formula.surfaces import Swell

_FEWEST_TERMS = 4
# No narrow feature can hide in what is made of these.
_WAVY = ("name", "+", "-", "neg", "*", "sin", "cos")


@lru_cache(maxsize=32)
def without_sums(formula: Expr, inputs: frozenset[str]) -> tuple[Expr, dict[str, Products]]:
    """The formula with a name for each such sum, and the terms that each name stands for."""
    sums: dict[str, Products] = {}
    wavy: set[Expr] = set()
    for node in in_order([formula]):
        if node.names.isdisjoint(PLANE) or (_is_wavy(node) and wavy.issuperset(node.args)):
            wavy.add(node)

    def is_sum(node: Expr) -> bool:
        if not (node.op in ("+", "-") and node in wavy and node.names & PLANE):
            return False
        terms = products(node, inputs)
        is_fixed = all(shape.names.isdisjoint(inputs) for pair in terms for shape in pair)
        return is_fixed and sum(bool(w.names & inputs) for w in terms.values()) >= _FEWEST_TERMS

    def named(node: Expr) -> Expr:
        sums[name := f"$sum {len(sums)}"] = products(node, inputs)
        return symbol(name)

    return rewrite([formula], is_sum, named)[0], sums


def _is_wavy(node: Expr) -> bool:
    scales = node.op == "/" and node.args[1].names.isdisjoint(PLANE)
    return node.op in _WAVY or scales or isinstance(node.op, Wave | Swell)


class SumAtPoints:
    """One such sum at the Gauss points of the cells.

    `x` and `y` have each cell's two points along their first axis.
    """

    def __init__(self, terms: Products, x: Array, y: Array, values: Values) -> None:
        self._shape = (2, 2, y.shape[1], x.shape[2])
        at = {**values, "x": x[None], "y": y[:, None]}
        self._mixed = [
            (weight, shape.evaluate(at)) for (shape, _), weight in terms.items() if is_mixed(shape)
        ]
        self._plain = [(weight, pair) for pair, weight in terms.items() if not is_mixed(pair[0])]
        self._rows = {
            shape: k for k, shape in enumerate({p[1]: 0 for _, p in self._plain} or [ONE])
        }
        self._x = {p[0]: filled(p[0].evaluate({**values, "x": x}), x.shape) for _, p in self._plain}
        self._y = np.stack(
            [filled(s.evaluate({**values, "y": y}), y.shape) for s in self._rows], -1
        )

    def at(self, values: Values, count: int) -> Array:
        """By node, then by point in y and in x, then by cell."""

        def by_node(weight: Expr, axes: int) -> Array:
            return weight.evaluate(values).reshape(-1, *[1] * axes)

        along_x = np.zeros((count, 2, len(self._rows), self._shape[3]))
        for weight, (x, y) in self._plain:
            along_x[:, :, self._rows[y]] += by_node(weight, 2) * self._x[x][:, 0]
        if self._y.shape[2] == 1:
            out = self._y[:, None, :, 0] @ along_x[:, None]
        else:
            out = np.einsum("jck,nikc->njic", self._y[:, 0], along_x)[:, :, :, None]
        for weight, shape in self._mixed:
            out += by_node(weight, 4) * shape
        return out.reshape(count, 2, 2, -1)

"""Rectangles, each at one node, and the rules that average a formula over them."""

from typing import Any, NamedTuple

import numpy as np

from rankwave.arrays import Array, Indices, Mask
from rankwave.formula.graph import Expr, in_order
from rankwave.formula.parts import Values, at_nodes
from rankwave.formula.products import PLANE
from rankwave.formula.roughness import roughness

_GAUSS = np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
# The centre, and then the corners.
_STAR = np.array([[0, -1, 1, -1, 1], [0, -1, -1, 1, 1]]) / 2
# A jump counts as straight while its level bends by less than this share of its rise.
_STRAIGHT = 0.03
_ROUNDING = 1e-9


class Boxes(NamedTuple):
    """By their centres and sizes. Each lies in a `cell` of the grid. They are ordered by node."""

    node: Indices
    cell: Indices
    x: Array
    y: Array
    width: Array
    height: Array

    def take(self, chosen: Any) -> "Boxes":
        return Boxes(*(each[chosen] for each in self))

    def split(self, parts: int) -> "Boxes":
        """Each into `parts` by `parts`."""
        down, along = (np.indices((parts, parts)).reshape(2, -1) + 0.5) / parts - 0.5
        x = self.x[:, None] + self.width[:, None] * along
        y = self.y[:, None] + self.height[:, None] * down
        node, cell = (each.repeat(parts**2) for each in (self.node, self.cell))
        width, height = ((each / parts).repeat(parts**2) for each in (self.width, self.height))
        return Boxes(node, cell, x.ravel(), y.ravel(), width, height)


class Sampled:
    """Names with a value for each node at the Gauss points `x` and `y` of each cell."""

    def __init__(self, samples: dict[str, Array], x: Array, y: Array) -> None:
        self.samples = samples
        points = np.broadcast_arrays(x, y) if samples else []
        self._points = [each.reshape(2, -1) for each in points]

    def at(self, boxes: Boxes, x: Array, y: Array) -> dict[str, Array]:
        """Each name at points of the boxes, bilinear through those of their cells."""
        if not self.samples:
            return {}
        (west, east), (south, north) = (each[:, boxes.cell] for each in self._points)
        right, up = (x - west) / (east - west), (y - south) / (north - south)
        found = {}
        for name, samples in self.samples.items():
            (sw, se), (nw, ne) = np.moveaxis(samples[boxes.node, :, :, boxes.cell], 0, 2)
            below = sw + right * (se - sw)
            found[name] = below + up * (nw + right * (ne - nw) - below)
        return found


class BoxRules:
    """Bounds and averages of one formula over any boxes."""

    def __init__(self, formula: Expr, values: Values, sampled: Sampled) -> None:
        self._formula, self._values, self._sampled = formula, values, sampled
        moving = PLANE.union(sampled.samples)
        levels = (_level(node) for node in in_order([formula]) if node.names & moving)
        self._levels = list(dict.fromkeys(level for level in levels if level))

    def judge(self, boxes: Boxes, parts: float) -> list[Array]:
        """The least and greatest values, and what rules on `parts` by `parts` may miss."""
        ranges = {
            "x": (boxes.x - boxes.width / 2, boxes.x + boxes.width / 2),
            "y": (boxes.y - boxes.height / 2, boxes.y + boxes.height / 2),
        }
        corners = self._sampled.at(boxes, np.array(ranges["x"]), np.array(ranges["y"])[:, None])
        ranges |= {name: (at.min(axis=(0, 1)), at.max(axis=(0, 1))) for name, at in corners.items()}
        at = at_nodes(self._formula, self._values, boxes.node)
        found = roughness(self._formula, at, ranges, parts)
        return [np.broadcast_to(each, boxes.x.shape) for each in found]

    def _at(self, formula: Expr, boxes: Boxes, right: Array, up: Array) -> Array:
        """At points that are given from the centre, in the box's size. Boxes run along the rows."""
        x, y = boxes.x + boxes.width * right, boxes.y + boxes.height * up
        at = at_nodes(formula, self._values, boxes.node) | self._sampled.at(boxes, x, y)
        found = formula.evaluate({**at, "x": x, "y": y})
        return np.broadcast_to(found, np.broadcast_shapes(x.shape, y.shape))

    def smooth(self, boxes: Boxes) -> Array:
        """By three Gauss points each way."""
        found = self._at(self._formula, boxes, _GAUSS[:, None], _GAUSS[:, None, None])
        for _ in range(2):
            found = found[1] + 5 / 18 * ((found[0] - found[1]) + (found[2] - found[1]))
        return found

    def averages(self, boxes: Boxes) -> tuple[Array, Mask]:
        """Each box's average, and whether that is final as it has one straight jump."""
        line, crossed, is_plain = self._jumps(boxes)
        out = np.empty(len(crossed))
        out[~crossed] = self.smooth(boxes.take(~crossed))
        out[crossed] = self._across(boxes.take(crossed), *line[:, crossed])
        return out, crossed & is_plain

    def _jumps(self, boxes: Boxes) -> tuple[Array, Mask, Mask]:
        """The line of the jump that passes nearest each centre, as a level and its two slopes."""
        line = np.zeros((3, len(boxes.x)))
        nearest, is_plain = np.full(len(boxes.x), np.inf), np.ones(len(boxes.x), bool)
        for formula, repeats in self._levels:
            star = self._at(formula, boxes, _STAR[0, :, None], _STAR[1, :, None])
            centre, sw, se, nw, ne = star - np.round(star[0]) if repeats else star
            right, up = ((se - sw) + (ne - nw)) / 2, ((nw - sw) + (ne - se)) / 2
            bulge, twist = ((sw + ne) + (se + nw)) / 4 - centre, ((sw + ne) - (se + nw)) / 4
            level, rise = centre + bulge / 3, np.abs(right) + np.abs(up)
            distance = np.abs(level) / rise
            crosses = distance <= 0.5 + _ROUNDING
            is_straight = np.abs(bulge) + np.abs(twist) <= _STRAIGHT * rise
            is_alone = (nearest == np.inf) | (np.abs(distance - nearest) < _ROUNDING)
            is_plain &= ~crosses | (is_straight & is_alone & ~(repeats & (rise > 1)))
            leads = crosses & (distance < nearest)
            nearest = np.where(leads, distance, nearest)
            line = np.where(leads, np.array([level, right, up]) / rise, line)
        return line, nearest < np.inf, is_plain

    def _across(self, boxes: Boxes, level: Array, right: Array, up: Array) -> Array:
        """A point on each side of the line, weighted by that side's area."""
        reach, less = np.maximum(0.5 - np.abs(level), 0.0), np.minimum(np.abs(right), np.abs(up))
        corner = reach**2 / (2 * less * (1 - less))
        share = np.where(reach < less, corner, (reach - less / 2) / (1 - less))
        # Both lie on the diagonal that leads to the smaller side's corner.
        towards = np.clip(64 * np.array([right, up]), -1, 1) * np.where(level > 0, -1, 1)
        places = np.array([-reach, 1 - reach]) / 2
        larger, smaller = self._at(self._formula, boxes, towards[0] * places, towards[1] * places)
        return np.where(share > _ROUNDING, larger + share * (smaller - larger), larger)


def _level(node: Expr) -> tuple[Expr, bool] | None:
    """What is zero where the operation jumps; or, if it repeats, a whole number."""
    if node.op in ("<", "<=", ">", ">="):
        return node.args[0] - node.args[1], False
    if node.op in ("sign", "heaviside", "floor", "ceil"):
        return node.args[0], node.op in ("floor", "ceil")
    return (node.args[0] / node.args[1], True) if node.op == "mod" else None

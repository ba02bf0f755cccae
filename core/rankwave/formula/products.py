"""A formula in x and y as a sum of products, each of a weight, a shape in x and a shape in y.

What cannot be taken apart, such as a disc, stands whole in the place of the shape in x.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from operator import mul

from rankwave.formula.graph import ONE, ZERO, Expr, call, in_order, total, where

PLANE = frozenset("xy")
Shapes = tuple[Expr, Expr]
# The weight of each pair of shapes.
Products = dict[Shapes, Expr]
# Where a condition holds and where it fails, each as sets that do not overlap.
_Sides = tuple[list[Shapes], list[Shapes]]

_MOST_EXPANDED = 64


def is_mixed(node: Expr) -> bool:
    return node.names >= PLANE


@lru_cache(maxsize=64)
def products(formula: Expr, inputs: frozenset[str]) -> Products:
    """As far as may be, the random `inputs` are in the weights."""

    def is_whole(node: Expr) -> bool:
        is_fixed = node.names.isdisjoint(inputs)
        return node.names.isdisjoint(PLANE) or (is_fixed and not is_mixed(node))

    found: dict[Expr, Products] = {}
    sides: dict[Expr, _Sides] = {}
    for node in in_order([formula], is_whole):
        sides[node] = _sides(node, sides)
        split = None if is_whole(node) else _split(node, found, sides, inputs)
        found[node] = _whole(node) if split is None else split
    return found[formula]


def _whole(node: Expr) -> Products:
    if node.names.isdisjoint(PLANE):
        return {} if node is ZERO else {(ONE, ONE): node}
    return {_placed(node): ONE}


def _placed(node: Expr) -> Shapes:
    return (ONE, node) if "y" in node.names and "x" not in node.names else (node, ONE)


def _split(
    node: Expr, found: dict[Expr, Products], sides: dict[Expr, _Sides], inputs: frozenset[str]
) -> Products | None:
    first, last = (found[node.args[k]] for k in (0, -1))
    match node.op:
        case "+":
            return _summed([*first.items(), *last.items()])
        case "-":
            return _summed([*first.items(), *((shapes, -w) for shapes, w in last.items())])
        case "neg":
            return {shapes: -weight for shapes, weight in first.items()}
        case "*" if _is_few(len(first), len(last)):
            pairs = ((a, v, b, w) for a, v in first.items() for b, w in last.items())
            return _summed((_joined(a, b, mul), v * w) for a, v, b, w in pairs)
        case "/" if len(last) == 1:
            ((b, w),) = last.items()
            return _summed((_joined(a, b, lambda p, q: p / q), v / w) for a, v in first.items())
        case "exp" if is_mixed(node):
            return _exponential(first)
        case "and" | "or" | "not":
            return dict.fromkeys(sides[node][0], ONE)
        case "where":
            condition = node.args[0]
            if any(is_mixed(x) and x.names & inputs for x, _ in sides[condition][0]):
                return None
            branches = list(zip(sides[condition], (found[node.args[1]], last), strict=True))
            if all(_is_few(len(sets), len(terms)) for sets, terms in branches):
                return _summed(
                    (_joined(each, shapes, _within), weight)
                    for sets, terms in branches
                    for each in sets
                    for shapes, weight in terms.items()
                )
    return None


def _is_few(first: int, second: int) -> bool:
    return min(first, second) <= 1 or first * second <= _MOST_EXPANDED


def _summed(terms: Iterable[tuple[Shapes, Expr]]) -> Products:
    out: Products = {}
    for shapes, weight in terms:
        out[shapes] = out.get(shapes, ZERO) + weight
    return out


def _joined(a: Shapes, b: Shapes, join: Callable[[Expr, Expr], Expr]) -> Shapes:
    if is_mixed(a[0]) or is_mixed(b[0]):
        return _placed(join(a[0] * a[1], b[0] * b[1]))
    return join(a[0], b[0]), join(a[1], b[1])


def _within(condition: Expr, shape: Expr) -> Expr:
    """The shape where the condition holds. No product, as it may have no value elsewhere."""
    return where(condition, shape, 0)


def _exponential(exponent: Products) -> Products | None:
    if any(is_mixed(x * y) for x, y in exponent):
        return None
    along_x = total(weight * x for (x, y), weight in exponent.items() if y is ONE)
    along_y = total(weight * y for (_, y), weight in exponent.items() if y is not ONE)
    return {(call("exp", along_x), call("exp", along_y)): ONE}


def _sides(node: Expr, known: dict[Expr, _Sides]) -> _Sides:
    """Where a condition holds and where it fails, split so that a rectangle is a product."""

    def both(first: list[Shapes], second: list[Shapes]) -> list[Shapes]:
        return [_joined(a, b, _within) for a in first for b in second]

    if is_mixed(node) and node.op in ("and", "or", "not"):
        (a, not_a), (b, not_b) = known[node.args[0]], known[node.args[-1]]
        if node.op == "not":
            return not_a, a
        if node.op == "and":
            holds, fails = both(a, b), not_a + both(a, not_b)
        else:
            holds, fails = a + both(not_a, b), both(not_a, not_b)
        if len(holds + fails) <= _MOST_EXPANDED and not any(is_mixed(x) for x, _ in holds):
            return holds, fails
    return [_placed(where(node, 1, 0))], [_placed(where(node, 0, 1))]

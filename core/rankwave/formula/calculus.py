"""What follows from an expression's form: its derivatives, its degree, and how it separates."""

import math
from collections.abc import Callable
from itertools import zip_longest

from rankwave.formula.curves import Curve
from rankwave.formula.graph import (
    ONE,
    ZERO,
    Expr,
    Operand,
    call,
    clip,
    constant,
    greatest,
    in_order,
    least,
    sqrt,
    total,
    where,
)
from rankwave.formula.surfaces import Surface

# The partial derivatives of each operation, from its value and its arguments. An operation that is
# neither listed nor a choice is piecewise constant.
_PARTIALS: dict[str, Callable[..., tuple[Operand, ...]]] = {
    "+": lambda _, a, b: (1, 1),
    "-": lambda _, a, b: (1, -1),
    "neg": lambda _, a: (-1,),
    "*": lambda _, a, b: (b, a),
    "/": lambda value, a, b: (1 / b, -value * (1 / b)),
    "**": lambda value, a, b: (where(b, b * a ** (b - 1), 0), value * call("log", a)),
    "mod": lambda _, a, b: (1, -call("floor", a / b)),
    "atan2": lambda _, a, b: (b / (a * a + b * b), -a / (a * a + b * b)),
    "abs": lambda _, a: (where(a < 0, -1, 1),),
    "sqrt": lambda value, a: (0.5 / value,),
    "exp": lambda value, a: (value,),
    "log": lambda _, a: (1 / a,),
    "log2": lambda _, a: (1 / (a * math.log(2)),),
    "log10": lambda _, a: (1 / (a * math.log(10)),),
    "sin": lambda _, a: (call("cos", a),),
    "cos": lambda _, a: (-call("sin", a),),
    "tan": lambda value, a: (1 + value**2,),
    "asin": lambda _, a: (1 / sqrt(1 - a * a),),
    "acos": lambda _, a: (-1 / sqrt(1 - a * a),),
    "atan": lambda _, a: (1 / (1 + a * a),),
    "sinh": lambda _, a: (call("cosh", a),),
    "cosh": lambda _, a: (call("sinh", a),),
    "tanh": lambda value, a: (1 - value**2,),
    "erf": lambda _, a: (2 / math.sqrt(math.pi) * call("exp", -a * a),),
}
# For each choice, the condition under which it takes the first of its last two arguments.
_CHOICES: dict[str, Callable[..., Expr]] = {
    "where": lambda test, a, b: test,
    "min": lambda a, b: a <= b,
    "max": lambda a, b: a >= b,
}
_EDGED = ("sqrt", "log", "log2", "log10", "asin", "acos")
_MOST_TERMS = 16

_Polynomial = list[Expr] | None
Terms = list[tuple[Expr, Expr]]


def _parts_in(root: Expr, name: str) -> list[Expr]:
    """The nodes that depend on `name`, in order."""
    nodes = in_order([root], lambda node: name not in node.names)
    return [node for node in nodes if name in node.names]


def has_edge(root: Expr, name: str) -> bool:
    """Whether it may be undefined past some value of `name`, as sqrt is, and steep there."""
    return any(map(_is_edged, _parts_in(root, name)))


def past_edges(root: Expr, name: str) -> Expr:
    """The same, with each root, logarithm or arc held at its edge where `name` takes it beyond."""
    held: dict[Expr, Expr] = {}
    for node in _parts_in(root, name):
        if args := [held.get(arg, arg) for arg in node.args]:
            if _is_edged(node):
                is_arc = node.op in ("asin", "acos")
                args[0] = clip(args[0], -1, 1) if is_arc else greatest(args[0], 0)
            held[node] = call(node.op, *args)
    return held.get(root, root)


def _is_edged(node: Expr) -> bool:
    return node.op in _EDGED or (node.op == "**" and not _is_whole(node.args[1]))


def _is_whole(power: Expr) -> bool:
    return power.op == "number" and power.value.is_integer()


def derivative(root: Expr, name: str) -> Expr:
    times = _times_or_zero if has_edge(root, name) else Expr.__mul__
    slopes: dict[Expr, Expr] = {}
    for node in _parts_in(root, name):
        inner = [slopes.get(arg, ZERO) for arg in node.args]
        if node.op in _CHOICES:
            slopes[node] = where(_CHOICES[node.op](*node.args), *inner[-2:])
        elif node.op in _PARTIALS:
            partials = map(constant, _PARTIALS[node.op](node, *node.args))
            slopes[node] = total(map(times, partials, inner))
        elif isinstance(node.op, Surface):
            slopes[node] = total(map(times, bilinear(node.op, *node.args)[1:], inner))
        elif isinstance(node.op, Curve) and node.op.slope:
            slopes[node] = times(call(node.op.slope, *node.args), inner[0])
        else:
            slopes[node] = ZERO if node.args else ONE
    return slopes.get(root, ZERO)


def bilinear(surface: Surface, x: Expr, y: Expr) -> tuple[Expr, Expr, Expr]:
    """Its value and its two slopes, in operations of one argument."""
    along, down = surface.places
    width, height = len(surface.x), len(surface.y)
    # With a NaN second, compiled code still reads within the table.
    column = least(greatest(0, call("floor", call(along, x))), width - 2)
    row = least(greatest(0, call("floor", call(down, y))), height - 2)
    right, up = call(along, x) - column, call(down, y) - row
    sw, se, nw, ne = (
        call(surface.entries, row * width + column + k) for k in (0, 1, width, width + 1)
    )
    south, north = sw + right * (se - sw), nw + right * (ne - nw)
    rise = (se - sw) + up * ((ne - nw) - (se - sw))
    value = south + up * (north - south)
    return value, rise * call(along.slope, x), (north - south) * call(down.slope, y)


def _times_or_zero(a: Expr, b: Operand) -> Expr:
    """Zero times infinity is zero here, as for sqrt(max(u, 0))**3 at 0."""
    b = constant(b)
    return a * b if "number" in (a.op, b.op) else where(a & b, a * b, 0)


def quadratic_coefficients(root: Expr, name: str) -> tuple[Expr, Expr] | None:
    """(a, b) if the expression is a·name² + b·name + c by its structure, else None."""
    found: dict[Expr, list[Expr]] = {}
    for node in _parts_in(root, name):
        polynomial = _combined(node.op, [found.get(arg, [arg]) for arg in node.args])
        if polynomial is None:
            return None
        found[node] = polynomial
    b, a = [*found.get(root, [root]), ZERO, ZERO][1:3]
    return a, b


def _combined(op: str, args: list[list[Expr]]) -> _Polynomial:
    match op, args:
        case "name", _:
            return [ZERO, ONE]
        case ("+" | "-" | "neg", _):
            return [call(op, *terms) for terms in zip_longest(*args, fillvalue=ZERO)]
        case "*", [left, right]:
            return _product(left, right)
        case "/", [left, [divisor]]:
            return [term / divisor for term in left]
        case "**", [base, [power]] if power is constant(2):
            return _product(base, base)
        case "where", [[test], then, otherwise]:
            return [where(test, a, b) for a, b in zip_longest(then, otherwise, fillvalue=ZERO)]
    return None


def _product(left: list[Expr], right: list[Expr]) -> _Polynomial:
    if len(left) + len(right) > 4:
        return None
    terms = [ZERO] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            terms[i + j] += a * b
    return terms


def separated(root: Expr, is_apart: Callable[[Expr], bool]) -> Terms:
    """The expression as a sum of products, with all that can be set apart in the first factors.

    With x apart, sin(x)*u + u**2 gives the terms (sin(x), u) and (1, u**2).
    """
    found: dict[Expr, Terms] = {}
    for node in in_order([root], is_apart):
        terms = [(node, ONE)] if is_apart(node) else _terms(node, found)
        found[node] = terms if 0 < len(terms) <= _MOST_TERMS else [(ONE, node)]
    return [(apart, rest) for apart, rest in found[root] if apart * rest is not ZERO]


def _terms(node: Expr, found: dict[Expr, Terms]) -> Terms:
    args = [found[arg] for arg in node.args]
    if all(apart is ONE for terms in args for apart, _ in terms):
        return []
    match node.op, args:
        case "+", [left, right]:
            return left + right
        case "-", [left, right]:
            return left + [(apart, -rest) for apart, rest in right]
        case "neg", [only]:
            return [(apart, -rest) for apart, rest in only]
        case "*", [left, right]:
            return _crossed(left, right)
        case "/", [left, [(p, q)]]:
            return [(apart / p, rest / q) for apart, rest in left]
        case "and", [[left], [right]]:
            return [(left[0] & right[0], left[1] & right[1])]
        case "where", [[(p, q)], then, otherwise]:
            fails = [(where(p, 0, 1), ONE), (p & ONE, where(q, 0, 1))]
            return _chosen([(p & ONE, q & ONE)], then) + _chosen(fails, otherwise)
    return []


def _crossed(left: Terms, right: Terms) -> Terms:
    return [(a * c, b * d) for a, b in left for c, d in right]


def _chosen(conditions: Terms, branch: Terms) -> Terms:
    """A branch need not be finite where it is not taken."""
    pairs = ((where(a, c, 0), where(b, d, 0)) for a, b in conditions for c, d in branch)
    return [(apart, rest) for apart, rest in pairs if ZERO not in (apart, rest)]

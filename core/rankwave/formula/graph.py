"""Expressions as graphs, which arithmetic on them extends: plain Python traces itself into one.

Equal expressions are one object, so whatever they share is computed once, and `is` compares them.
Names that we make up start with $, which no user's name can.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from threading import Lock
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from rankwave.formula.expression import parse
from rankwave.formula.operations import OPERATIONS
from rankwave.formula.program import T

Operand: TypeAlias = "Expr | float"

_KNOWN: "WeakValueDictionary[tuple[Any, ...], Expr]" = WeakValueDictionary()
_NAMING = Lock()


def _operator(op: str, reflected: bool = False) -> Callable[["Expr", Operand], "Expr"]:
    return lambda self, other: call(op, other, self) if reflected else call(op, self, other)


class Expr:
    """An operation on `args`, or a leaf with a `value`: a number, a name, or a cell in memory."""

    __slots__ = ("__weakref__", "args", "names", "op", "reads_memory", "value")

    def __init__(self, op: str, args: tuple["Expr", ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value
        self.reads_memory: bool = op == "cell" or any(arg.reads_memory for arg in args)
        self.names: frozenset[str] = frozenset([value] if op == "name" else [])
        for arg in args:
            if not arg.names <= self.names:
                self.names = arg.names if self.names <= arg.names else self.names | arg.names

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __lt__, __le__ = _operator("<"), _operator("<=")
    __gt__, __ge__ = _operator(">"), _operator(">=")
    __and__, __or__, __pow__ = _operator("and"), _operator("or"), _operator("**")

    def __neg__(self) -> "Expr":
        return call("neg", self)

    def __abs__(self) -> "Expr":
        return call("abs", self)

    def __bool__(self) -> bool:
        raise TypeError("an expression is neither true nor false: use where(), & and |")

    def fold(
        self,
        number: Callable[[float], T],
        name: Callable[[str], T],
        call: Callable[[str, list[T]], T],
    ) -> T:
        """As `Formula.fold`. What is shared is combined once, and kept only while it is needed."""
        nodes = in_order([self])
        last_user = {arg: node for node in nodes for arg in node.args}
        done: dict[Expr, T] = {}
        for node in nodes:
            if not node.args:
                done[node] = number(node.value) if node.op == "number" else name(node.value)
                continue
            done[node] = call(node.op, [done[arg] for arg in node.args])
            for arg in node.args:
                if last_user[arg] is node:
                    done.pop(arg, None)
        return done[self]

    def evaluate(self, values: Mapping[str, float | np.ndarray]) -> np.ndarray:
        """As `Formula.evaluate`."""
        with np.errstate(all="ignore"):
            value = self.fold(
                np.asarray,
                lambda name: np.asarray(values[name], dtype=np.float64),
                lambda op, args: OPERATIONS[op](*args),
            )
        return np.asarray(value)


def leaf(op: str, value: Any) -> Expr:
    return _node(op, (), value)


def _node(op: str, args: tuple[Expr, ...], value: Any = None) -> Expr:
    # By id: a key that held its arguments would free a long chain of them by recursion.
    key = (op, value, *map(id, args))
    found = _KNOWN.get(key)
    if found is None:
        with _NAMING:  # Two threads must not make two of one expression.
            found = _KNOWN.setdefault(key, Expr(op, args, value))
    return found


def symbol(name: str) -> Expr:
    return leaf("name", name)


def constant(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else leaf("number", float(value) + 0.0)


ZERO, ONE = constant(0), constant(1)


def call(op: str, *operands: Operand) -> Expr:
    """An operation, worked out at once where numbers decide it."""
    args = tuple(map(constant, operands))
    first, last = args[0], args[-1]
    if all(arg.op == "number" for arg in args):
        with np.errstate(all="ignore"):
            return constant(float(OPERATIONS[op](*(np.float64(arg.value) for arg in args))))
    if op == "where" and (first.op == "number" or args[1] is last):
        return last if first is ZERO else args[1]
    if (op in ("+", "-") and last is ZERO) or (op in ("*", "/", "**") and last is ONE):
        return first
    if (op == "+" and first is ZERO) or (op == "*" and first is ONE):
        return last
    if (op in ("*", "/") and first is ZERO) or (op == "*" and last is ZERO):
        return ZERO
    if op in ("-", "min", "max") and first is last:
        return ZERO if op == "-" else first
    return _node(op, args)


def where(condition: Expr, then: Operand, otherwise: Operand) -> Expr:
    return call("where", condition, then, otherwise)


def least(first: Operand, *others: Operand) -> Expr:
    """In compiled code, a NaN survives only as the first operand. So too for `greatest`."""
    return _reduced("min", first, others)


def greatest(first: Operand, *others: Operand) -> Expr:
    return _reduced("max", first, others)


def total(terms: Iterable[Operand]) -> Expr:
    return _reduced("+", ZERO, terms)


def _reduced(op: str, first: Operand, others: Iterable[Operand]) -> Expr:
    result = constant(first)
    for other in others:
        result = call(op, result, other)
    return result


def clip(value: Expr, low: Operand, high: Operand) -> Expr:
    return least(greatest(value, low), high)


def sqrt(value: Operand) -> Expr:
    return call("sqrt", value)


def is_finite(value: Expr) -> Expr:
    return abs(value) < np.inf


@lru_cache(maxsize=256)
def expression(text: str) -> Expr:
    return parse(text).fold(constant, symbol, lambda op, args: call(op, *args))


def in_order(roots: Iterable[Expr], skip: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """Each node once, after its arguments. The arguments of a node to `skip` are not visited."""
    seen: set[Expr] = set()
    nodes: list[Expr] = []
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, is_ready = stack.pop()
        if is_ready:
            nodes.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if not (skip and skip(node)):
                stack.extend((arg, False) for arg in reversed(node.args))
    return nodes


def rewrite(
    roots: Iterable[Expr], applies: Callable[[Expr], bool], replace: Callable[[Expr], Expr]
) -> list[Expr]:
    """The roots, with each largest part for which `applies` holds replaced."""
    roots = list(roots)
    done: dict[Expr, Expr] = {}
    for node in in_order(roots, applies):
        if applies(node):
            done[node] = replace(node)
        else:
            args = tuple(done[arg] for arg in node.args)
            done[node] = node if args == node.args else call(node.op, *args)
    return [done[root] for root in roots]


def with_plain_powers(root: Expr, constants: Mapping[str, float]) -> Expr:
    """With a number for each power that the `constants` make whole or a half, as in u**m."""
    if root.names.isdisjoint(constants):
        return root
    powers = {node.args[1] for node in in_order([root]) if node.op == "**"}
    values = {p: float(p.evaluate(constants)) for p in powers if p.names <= constants.keys()}
    plain = {power: constant(value) for power, value in values.items() if value % 0.5 == 0}
    return rewrite([root], plain.__contains__, plain.__getitem__)[0]


def substitute(root: Expr, bindings: Mapping[str, Operand]) -> Expr:
    def applies(node: Expr) -> bool:
        return node.op == "name" or node.names.isdisjoint(bindings)

    def replace(node: Expr) -> Expr:
        return constant(bindings.get(node.value, node)) if node.op == "name" else node

    return rewrite([root], applies, replace)[0]

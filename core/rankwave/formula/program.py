"""A formula as a flat postfix program, so that no walk over it needs recursion."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Call(NamedTuple):
    """An operation on the last `arity` values."""

    op: str
    arity: int


Step = float | str | Call
Program = tuple[Step, ...]

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
PRECEDENCE = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(COMPARISONS, 4),
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "neg": 7,
    "**": 8,
}
ATOM = 9


def fold(
    program: Program,
    number: Callable[[float], T],
    name: Callable[[str], T],
    call: Callable[[str, list[T]], T],
) -> T:
    stack: list[T] = []
    for step in program:
        if isinstance(step, Call):
            stack[-step.arity :] = [call(step.op, stack[-step.arity :])]
        else:
            stack.append(name(step) if isinstance(step, str) else number(step))
    return stack[0]

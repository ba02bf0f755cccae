"""Expressions taken apart: what each operation depends on, and any part as an expression."""

from collections.abc import Callable, Container, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.operations import OPERATIONS, TESTS
from rankwave.formula.program import T

# A number, or an array with an entry for each node.
Values = Mapping[str, float | Array]


class Expression(Protocol):
    """A formula, or anything else that is made of the same operations."""

    @property
    def names(self) -> frozenset[str]: ...

    def fold(
        self,
        number: Callable[[float], T],
        name: Callable[[str], T],
        call: Callable[[str, list[T]], T],
    ) -> T: ...

    def evaluate(self, values: Values) -> Array: ...


class Step(NamedTuple):
    """A number, a name, or an operation on earlier steps."""

    what: float | str
    arguments: tuple[int, ...] = ()


class Part:
    """The expression that ends at step `root`."""

    def __init__(self, steps: list[Step], root: int) -> None:
        self.steps, self.root = steps, root

    @classmethod
    def of(cls, expression: Expression) -> "Part":
        """The whole of `expression`, with what it repeats listed once."""
        places: dict[Step, int] = {}

        def place(what: float | str, arguments: Iterable[int] = ()) -> int:
            return places.setdefault(Step(what, tuple(arguments)), len(places))

        root = expression.fold(place, place, place)
        return cls(list(places), root)

    @cached_property
    def _last_uses(self) -> dict[int, int]:
        """For each step that the root needs, the last step to read it."""
        uses, waiting = {self.root: -1}, [self.root]
        while waiting:
            index = waiting.pop()
            for argument in self.steps[index].arguments:
                if argument not in uses:
                    waiting.append(argument)
                uses[argument] = max(index, uses.get(argument, 0))
        return dict(sorted(uses.items()))

    @property
    def size(self) -> int:
        return len(self._last_uses)

    @cached_property
    def names(self) -> frozenset[str]:
        leaves = (self.steps[index] for index in self._last_uses)
        return frozenset(what for what, below in leaves if isinstance(what, str) and not below)

    def depends(self, names: Iterable[str]) -> list[bool]:
        """For each step, whether it depends on any of these names."""
        chosen, found = set(names), list[bool]()
        for what, arguments in self.steps:
            found.append(any(found[k] for k in arguments) if arguments else what in chosen)
        return found

    def parts(self, of: Iterable[str], without: Iterable[str]) -> list["Part"]:
        """The largest parts that depend on some of these names, and on none of those."""
        has, is_mixed = self.depends(of), self.depends(without)
        below = (self.steps[index].arguments for index in self._last_uses if is_mixed[index])
        roots = sorted({self.root}.union(*below))
        return [Part(self.steps, k) for k in roots if has[k] and not is_mixed[k]]

    def operations(self, kinds: Container[str]) -> list["Part"]:
        """The parts that end in one of these operations."""
        steps = ((index, self.steps[index]) for index in self._last_uses)
        return [Part(self.steps, k) for k, (what, below) in steps if below and what in kinds]

    def unscaled(self, moves: list[bool]) -> "Part":
        """The part that this one only shifts and scales, by steps for which `moves` is false.

        If t moves, that of a + b*sin(t) is sin(t).
        """
        index = self.root
        while len(moving := [k for k in self.steps[index].arguments if moves[k]]) == 1:
            what, arguments = self.steps[index]
            chooses = what == "where" and self.steps[moving[0]].what in TESTS
            leads = moving[0] == arguments[0] and (what == "/" or chooses)
            if not (leads or what in ("+", "-", "*", "neg")):
                break
            index = moving[0]
        return Part(self.steps, index)

    def fold(
        self,
        number: Callable[[float], T],
        name: Callable[[str], T],
        call: Callable[[str, list[T]], T],
    ) -> T:
        live: dict[int, T] = {}
        for index in self._last_uses:
            what, arguments = self.steps[index]
            if not isinstance(what, str):
                live[index] = number(what)
            else:
                live[index] = call(what, [live[k] for k in arguments]) if arguments else name(what)
            for argument in arguments:
                if self._last_uses[argument] == index:
                    live.pop(argument, None)
        return live[self.root]

    def evaluate(self, values: Values) -> Array:
        def read(name: str) -> Any:
            return np.asarray(values[name], dtype=np.float64)

        with np.errstate(all="ignore"):
            return np.asarray(self.fold(np.float64, read, lambda op, args: OPERATIONS[op](*args)))


def varying(expression: Expression, values: Values) -> dict[str, Array]:
    """The values that the expression uses and that differ from node to node."""
    used = ((name, values[name]) for name in sorted(expression.names) if name in values)
    return {name: at for name, at in used if isinstance(at, np.ndarray) and at.ndim}


def at_nodes(expression: Expression, values: Values, nodes: Any) -> dict[str, Any]:
    """The values that the expression uses, with `nodes` as the index into those that vary."""
    used = {name: values[name] for name in expression.names if name in values}
    return used | {name: at[nodes] for name, at in varying(expression, values).items()}

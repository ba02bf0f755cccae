"""A parsed formula, and its evaluation."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rankwave.formula.fingerprint import fingerprint
from rankwave.formula.latex import write_latex
from rankwave.formula.operations import OPERATIONS, TESTS
from rankwave.formula.parser import Parser
from rankwave.formula.plain import write_plain
from rankwave.formula.program import Call, Program, T, fold
from rankwave.formula.tokens import tokenize

# How many leading arguments an operation takes as true or false.
_CONDITIONS = {"where": 1, "not": 1, "and": 2, "or": 2}


class Formula:
    """An expression in named values. `names` are its free names; `depth` is how deeply it nests.

    `calls` are the functions in it that its reader named. Only `fold` can give those a meaning.
    """

    def __init__(self, program: Program, depth: int) -> None:
        self._program = program
        self.depth = depth
        self.names = frozenset(step for step in program if isinstance(step, str))
        self.calls = frozenset(step.op for step in program if isinstance(step, Call)).difference(
            OPERATIONS
        )

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    @cached_property
    def text(self) -> str:
        """The canonical spelling."""
        return write_plain(self._program)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for formulas that compute the same, such as u**2/2 and 0.5*u*u."""
        return fingerprint(self._program)

    def latex(self) -> str:
        return write_latex(self._program)

    def fold(
        self,
        number: Callable[[float], T],
        name: Callable[[str], T],
        call: Callable[[str, list[T]], T],
    ) -> T:
        """Combines the formula from its leaves up. Each `op` is in OPERATIONS or `calls`."""
        return fold(self._program, number, name, call)

    def evaluate(self, values: Mapping[str, float | np.ndarray]) -> np.ndarray:
        """The value in float64, with broadcasting. It may be 0-d, or one of `values` itself."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for action, arity in self._actions:
                if arity:
                    stack[-arity:] = [action(*stack[-arity:])]
                elif isinstance(action, str):
                    stack.append(np.asarray(values[action], dtype=np.float64))
                else:
                    stack.append(action)
        return np.asarray(stack[0])

    @cached_property
    def _actions(self) -> list[tuple[Any, int]]:
        """The program in NumPy's terms. A test that only serves as a condition stays boolean."""
        actions: list[tuple[Any, int]] = []
        producers: list[int] = []
        for step in self._program:
            if isinstance(step, Call):
                for index in producers[-step.arity :][: _CONDITIONS.get(step.op, 0)]:
                    source = self._program[index]
                    if isinstance(source, Call) and source.op in TESTS:
                        actions[index] = (TESTS[source.op], source.arity)
                del producers[-step.arity :]
                actions.append((OPERATIONS[step.op], step.arity))
            else:
                actions.append((step if isinstance(step, str) else np.float64(step), 0))
            producers.append(len(actions) - 1)
        return actions


def parse(text: str, calls: Mapping[str, int] | None = None) -> Formula:
    """Reads a formula, or raises FormulaError. `calls` are further functions, with their arities.

    One may share its name with an alias, such as maximum: the number of arguments then decides.
    """
    return _parse(text, tuple(calls.items()) if calls else ())


@lru_cache(maxsize=256)
def _parse(text: str, calls: tuple[tuple[str, int], ...]) -> Formula:
    parser = Parser(tokenize(text), dict(calls))
    return Formula(parser.program, parser.depth)

"""What the names in a problem's formulas stand for."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

from rankwave.errors import LimitError, SpecError
from rankwave.formula import Formula, parse
from rankwave.formula.graph import Expr, call, constant, symbol
from rankwave.formula.parts import Expression
from rankwave.spec.correlation import Pair, copulas
from rankwave.spec.distributions import RandomField
from rankwave.spec.domain import Interval
from rankwave.spec.joint import JointLaw, term_names
from rankwave.spec.karhunen_loeve import Expansion, expand
from rankwave.spec.parameters import Parameter
from rankwave.spec.section import inside
from rankwave.spec.spelling import suggest
from rankwave.spec.tables import Table, arities

_MOST_INPUTS = 100


class Scope:
    """Writes out tables, random fields, correlated inputs and derived parameters.

    What is left has only x, y, t, the fields, the constants and the independent `inputs` in it.
    """

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        correlation: tuple[Pair, ...],
        tables: Mapping[str, Table],
        axes: tuple[Interval, ...],
        wraps: tuple[bool, ...],
    ) -> None:
        self._tables, self.calls = tables, arities(tables)
        self.derived = {
            name: self.parse(text) for name, text in parameters.items() if isinstance(text, str)
        }
        self.expansions: dict[str, Expansion] = {}
        laws: dict[str, Any] = {}
        for name, law in parameters.items():
            if isinstance(law, RandomField):
                with inside(f"parameters.{name}"):
                    self.expansions[name] = expand(law, axes, wraps)
                laws[name] = len(self.expansions[name].shapes)
            elif not isinstance(law, float | str):
                laws[name] = law
            _check_count(laws)
        with inside("correlation"):
            for name in (name for pair in correlation for name in pair[:2]):
                _check_correlated(name, parameters, laws)
            linked = copulas(correlation)
        self.inputs = JointLaw(laws, linked)
        self._bindings = self.inputs.formulas()
        for name, expansion in self.expansions.items():
            self._bindings[name] = expansion.formula([*map(symbol, term_names(name, laws[name]))])
        for name in self._derived_in_order():
            self._bindings[name] = self.expanded(self.derived[name])
        self._made: dict[str, Expr] = {}

    def _derived_in_order(self) -> list[str]:
        needs = {name: sorted(f.names & self.derived.keys()) for name, f in self.derived.items()}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            raise SpecError(
                f"parameters.{circle[0]}",
                f"is defined by itself ({' needs '.join(circle)}): give one a number or a law",
            ) from None

    def parse(self, text: str) -> Formula:
        return parse(text, self.calls)

    def expanded(self, formula: Expression) -> Expr:
        """The formula with each such name and table replaced by what it stands for."""

        def name(name: str) -> Expr:
            return self._bindings[name] if name in self._bindings else symbol(name)

        def apply(op: str, arguments: list[Expr]) -> Expr:
            return call(self._tables[op].curve if op in self._tables else op, *arguments)

        return formula.fold(constant, name, apply)

    def expression(self, text: str) -> Expr:
        if text not in self._made:
            if len(self._made) > 256:
                self._made.clear()
            self._made[text] = self.expanded(self.parse(text))
        return self._made[text]

    def formula(self, text: str) -> Expression:
        """As `expression`; but as it is written, if there is nothing to write out."""
        written = self.parse(text)
        is_plain = not written.calls and written.names.isdisjoint(self._bindings)
        return written if is_plain else self.expression(text)

    def mentioned(self, formulas: Iterable[Formula]) -> frozenset[str]:
        """The names and tables in these formulas, and in the derived parameters that they use."""
        found, waiting = set[str](), list(formulas)
        while waiting:
            formula = waiting.pop()
            waiting += [self.derived[name] for name in formula.names - found & self.derived.keys()]
            found |= formula.names | formula.calls
        return frozenset(found)


@lru_cache(maxsize=64)
def scope_of(
    parameters: tuple[tuple[str, Parameter], ...],
    correlation: tuple[Pair, ...],
    tables: tuple[tuple[str, Table], ...],
    axes: tuple[Interval, ...],
    wraps: tuple[bool, ...],
) -> Scope:
    return Scope(dict(parameters), correlation, dict(tables), axes, wraps)


def _check_count(laws: Mapping[str, Any]) -> None:
    terms = [law for law in laws.values() if isinstance(law, int)]
    if len(laws) + sum(terms) - len(terms) > _MOST_INPUTS:
        remedy = "use fewer terms" if terms else "give the least important ones as numbers"
        raise LimitError("parameters", f"the limit is {_MOST_INPUTS} random inputs: {remedy}")


def _check_correlated(name: str, parameters: Mapping[str, Parameter], laws: dict[str, Any]) -> None:
    options = [each for each, law in laws.items() if not isinstance(law, int)]
    if name in options:
        return
    if name not in parameters:
        remedy = suggest(name, options) if options else "add it to problem.parameters"
        raise SpecError("", f"{name} is no parameter: {remedy}")
    kind = {float: "a number", str: "a derived parameter"}.get(type(parameters[name]), "a field")
    raise SpecError("", f"{name} is {kind}, and only inputs with a law of their own are correlated")

"""The conservation law, its data and its parameters."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rankwave.equations import EQUATIONS, Equation
from rankwave.errors import SpecError
from rankwave.formula.functions import FUNCTIONS
from rankwave.formula.graph import ZERO, Expr, with_plain_powers
from rankwave.formula.parts import Expression
from rankwave.spec.boundary import SIDES, SLOPES, Ends, Side, kind_of, read_boundary
from rankwave.spec.correlation import Pair, read_correlation
from rankwave.spec.distributions import Positive
from rankwave.spec.fields import Formulas, FormulaTexts, by_field, check_alternatives, settled
from rankwave.spec.joint import JointLaw
from rankwave.spec.names import DEFAULT_CONSTANTS, VARIABLES
from rankwave.spec.parameters import Parameter, read_parameters
from rankwave.spec.scope import Scope, scope_of
from rankwave.spec.section import Section, inside, remembered
from rankwave.spec.spelling import nearest, quote, simplify
from rankwave.spec.tables import Table, read_tables
from rankwave.spec.values import Choice, FormulaText, calling, parse_number

EQUATION = Choice(
    tuple(EQUATIONS),
    {"swe": "shallow-water", "saint-venant": "shallow-water", "gas": "euler", "custom": "system"},
)
# Every key that is some equation's own.
KEYS = tuple(dict.fromkeys(key for equation in EQUATIONS.values() for key in equation.keys))


def _read_domain(value: Any) -> tuple[float, float]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise SpecError("", f"expected the two ends, such as [0, 1], not {quote(value)}")
    left, right = map(parse_number, value)
    if left > right:
        raise SpecError("", f"the ends are reversed: write [{right:g}, {left:g}]")
    if not 1e-100 < right - left < 1e100 or math.isclose(left, right):
        raise SpecError("", f"cells cannot divide a length of {right - left:g}: move the ends")
    return left, right


class Written(NamedTuple):
    """One formula of a problem: its path, and the names beside the parameters that it may use."""

    path: str
    text: str
    variables: tuple[str, ...]
    scope: Scope

    @property
    def formula(self) -> Expression:
        """Written out, in the independent inputs."""
        return self.scope.formula(self.text)


class Problem(Section):
    """An equation with its data, any of which may depend on random inputs."""

    equation: Annotated[
        str, BeforeValidator(EQUATION.read), Field(json_schema_extra={"enum": [*EQUATIONS]})
    ] = "scalar"
    flux: FormulaTexts | None = Field(None, description="In the fields, x, t and the parameters.")
    domain: Annotated[tuple[float, float], BeforeValidator(_read_domain)] = (0.0, 1.0)
    t_end: Positive
    initial: FormulaTexts = Field(description="In x and the parameters; by field for a system.")
    viscosity: FormulaTexts | None = Field(None, description="In the parameters.")
    source: FormulaTexts | None = Field(None, description="In the fields, x, t and the parameters.")
    bed: FormulaText | None = Field(None, description="Shallow water: its height, in x.")
    manning: FormulaText | None = Field(None, description="Shallow water: the roughness n, in x.")
    gravity: FormulaText | None = Field(None, description="Shallow water.")
    gamma: FormulaText | None = Field(None, description="Euler: the ratio of specific heats.")
    speed: FormulaText | None = Field(None, description="A system: a bound on its wave speeds.")
    boundary: Annotated[
        Literal["dirichlet", "periodic", "outflow", "wall"] | Ends, BeforeValidator(read_boundary)
    ] = "dirichlet"
    parameters: Annotated[dict[str, Parameter], BeforeValidator(read_parameters)] = Field(
        default_factory=dict, description="A distribution makes a parameter a random input."
    )

    correlation: Annotated[tuple[Pair, ...], BeforeValidator(read_correlation)] = Field(
        (), description="Of a Gaussian copula, as [[a, b, 0.7]]."
    )
    tables: Annotated[dict[str, Table], BeforeValidator(read_tables)] = Field(
        default_factory=dict, description="Formulas call these by name, as survey(x)."
    )

    def __hash__(self) -> int:
        return hash((str(self.initial), str(self.flux), self.t_end, *self.parameters.items()))

    @property
    @remembered
    def scope(self) -> Scope:
        """What reads this problem's formulas, and writes them out in the independent inputs."""
        parameters, tables = tuple(self.parameters.items()), tuple(self.tables.items())
        return scope_of(parameters, self.correlation, tables, self.domain, self.periodic)

    @property
    def fields(self) -> tuple[str, ...]:
        """The conserved fields, in order."""
        return EQUATIONS[self.equation].conserved_fields or tuple(self.initial)

    @property
    def derived(self) -> tuple[str, ...]:
        return EQUATIONS[self.equation].derived_fields

    @property
    def inputs(self) -> JointLaw:
        """The independent random inputs, in natural order."""
        return self.scope.inputs

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """By label, the inputs that share a Sobol index: correlated ones, or a field's terms."""
        return self.inputs.groups

    @property
    def variance_kept(self) -> dict[str, float]:
        """By random field, the share of its variance that its terms keep."""
        return {name: each.kept for name, each in self.scope.expansions.items()}

    @property
    def constants(self) -> dict[str, float]:
        taken = self.used - {*self.fields, *self.tables}
        defaults = {name: value for name, value in DEFAULT_CONSTANTS.items() if name in taken}
        values = {**defaults, **self.parameters}
        return {name: value for name, value in values.items() if isinstance(value, float)}

    @property
    @remembered
    def used(self) -> frozenset[str]:
        """The names and tables that some formula mentions, if only through a derived parameter."""
        scope = self.scope
        return scope.mentioned(scope.parse(each.text) for each in self.formulas())

    @property
    @remembered
    def is_classic(self) -> bool:
        """Whether it is ∂u/∂t + ∂f(u)/∂x = ν ∂²u/∂x², with u given or free at each end.

        Then u keeps to the range of its data. Release 0.1.0 had no other problems.
        """
        read = self.scope.formula
        if self.equation != "scalar" or self.source or read(str(self.flux)).names & {"x", "t"}:
            return False
        return all(
            kind != "wall" if kind else isinstance(end, str) and "u" not in read(end).names
            for kind, end in self._ends()
        )

    @property
    def periodic(self) -> bool:
        return self.boundary == "periodic"

    @property
    def ends(self) -> tuple[str | None, str | None]:
        """A classic problem's value at each end, if any. A formula in x is taken at that end."""
        left, right = (
            str(self.initial) if kind == "dirichlet" else None if kind else str(end)
            for kind, end in self._ends()
        )
        return left, right

    @property
    @remembered
    def viscous(self) -> bool:
        formulas = map(self.scope.formula, by_field(self.viscosity or {}, self.fields).values())
        return any(
            each.names & self.inputs.keys() or each.evaluate(self.constants) != 0
            for each in formulas
        )

    @property
    @remembered
    def pde(self) -> Equation:
        """The equation, with this problem's formulas in it."""
        terms: dict[str, str] = {}
        for key, record in EQUATIONS[self.equation].keys.items():
            if (given := getattr(self, key)) and record.by_field:
                terms |= {f"{key}.{f}": text for f, text in by_field(given, self.fields).items()}
            elif given:
                terms[key] = given
        return _pde(self.equation, self.fields, tuple(self._traced(terms).items()))

    @property
    def start(self) -> dict[str, Expr]:
        """The initial state, by the fields that it is given in. Velocities default to zero."""
        given, equation = self._traced(self.initial), EQUATIONS[self.equation]
        missing = [group[0] for group in equation.alternatives if given.keys().isdisjoint(group)]
        return given | dict.fromkeys(missing, ZERO)

    @property
    @remembered
    def sides(self) -> tuple[Side, Side]:
        left, right = (self._side(kind, end) for kind, end in self._ends())
        return left, right

    def _side(self, kind: Any, end: Formulas) -> Side:
        if kind and kind != "dirichlet":
            return Side(kind)
        values = tuple((self.start if kind else self._traced(end)).items())
        name: Any = values[0][0]
        return Side(name if name in SLOPES and name not in self.fields else "values", values)

    def _traced(self, formulas: Formulas) -> dict[str, Expr]:
        texts, constants = by_field(formulas, self.fields), tuple(self.constants.items())
        read = self.scope.expression
        return {name: _plain(read(text), constants) for name, text in texts.items()}

    def _ends(self) -> list[tuple[str | None, Formulas]]:
        """Each end's kind, or None for values, and the end as it is written."""
        if not isinstance(self.boundary, Ends):
            return [(self.boundary, self.boundary)] * 2
        ends = self.boundary.left, self.boundary.right
        return [(kind_of(end, self.parameters), end) for end in ends]

    def formulas(self) -> Iterator[Written]:
        fields, scope = (*self.fields, *self.derived), self.scope
        parts: list[tuple[str, Formulas | None, tuple[str, ...]]] = [
            ("initial", self.initial, ("x",))
        ]
        for key, record in EQUATIONS[self.equation].keys.items():
            names = (fields if name == "fields" else (name,) for name in record.variables)
            parts.append((key, getattr(self, key), sum(names, ())))
        for side, (kind, end) in zip(SIDES, self._ends(), strict=True):
            parts.append((f"boundary.{side}", None if kind else end, ("t", *fields)))
        for path, given, variables in parts:
            if isinstance(given, str):
                yield Written(path, given, variables, scope)
            elif given:
                for field, text in given.items():
                    yield Written(f"{path}.{field}", text, variables, scope)

    @model_validator(mode="wrap")
    @classmethod
    def _with_tables(cls, data: Any, build: Callable[[Any], Self]) -> Self:
        """Its formulas may call its tables, so those are read first."""
        tables = {}
        for key in data if isinstance(data, Mapping) else ():
            if simplify(str(key)) == "tables" and data[key] is not None:
                with inside("tables"):
                    data = {**data, key: (tables := read_tables(data[key]))}
        with calling(dict.fromkeys(tables, 1)):
            return build(data)

    @model_validator(mode="after")
    def _settle(self) -> Self:
        # The model is frozen for its users; this is the last step of building it.
        values, equation = self.__dict__, EQUATIONS[self.equation]
        with inside("initial"):
            if isinstance(self.initial, str) and not equation.conserved_fields:
                raise SpecError("", "names a system's fields: write it by field, as {p: …, v: …}")
            values["initial"] = self._settled(self.initial, self.derived)
            check_alternatives(self.initial, equation, whole=True)
        for key in KEYS:
            with inside(key):
                values[key] = self._settled_key(key)
        if isinstance(self.boundary, Ends):
            values["boundary"] = self._settled_ends(self.boundary)
        self._check_names()
        return self

    def _settled(self, formulas: Formulas, others: tuple[str, ...] = ()) -> Formulas:
        """By field, but for a scalar law's u, which goes without its name."""
        named = settled(formulas, self.fields, others)
        return named["u"] if self.equation == "scalar" and [*named] == ["u"] else named

    def _settled_key(self, key: str) -> Formulas | None:
        record, given = EQUATIONS[self.equation].keys.get(key), getattr(self, key)
        if key in ("source", "viscosity") and given == "0":
            given = None
        if record is None:
            if given:
                takers = " or ".join(name for name in EQUATIONS if key in EQUATIONS[name].keys)
                raise SpecError(
                    "", f"{self.equation} has no {key}: remove it, or set equation to {takers}"
                )
            return None
        given = given or record.default
        if key == "viscosity" and isinstance(given, str):
            given = dict.fromkeys(self.fields, given)
        if given and record.by_field:
            given = self._settled(given)
        if key == "flux" and (bare := [f for f in self.fields if f not in self._named(given)]):
            raise SpecError(bare[0], "missing: give each field's flux, even if it is 0")
        return given

    def _named(self, formulas: Formulas | None) -> dict[str, str]:
        return by_field(formulas or {}, self.fields)

    def _settled_ends(self, ends: Ends) -> str | Ends:
        found = {}
        for side in SIDES:
            end = getattr(ends, side)
            with inside(f"boundary.{side}"):
                if kind := kind_of(end, self.parameters):
                    found[side] = end if kind in self.parameters else kind
                    continue
                end = self._settled(end, self.derived if len(self.fields) > 1 else SLOPES)
                if len(self.fields) == 1 and len(self._named(end)) > 1:
                    raise SpecError("", f"{' and '.join(end)} each fix this end: keep one")
                check_alternatives(end, EQUATIONS[self.equation], whole=False)
                found[side] = end
        are_walls = all(kind_of(end, self.parameters) == "wall" for end in found.values())
        return "wall" if are_walls else ends.model_copy(update=found)

    def _check_names(self) -> None:
        fields = {*self.fields, *self.derived}
        for part, names in (("parameters", self.parameters), ("tables", self.tables)):
            for name in sorted(fields & names.keys()):
                remedy = f"rename it, say to {name}0"
                raise SpecError(f"{part}.{name}", f"{name} is a field of this equation: {remedy}")
        for name in sorted(self.tables.keys() & self.parameters.keys()):
            raise SpecError(f"tables.{name}", f"{name} is a parameter too: rename one of them")
        scope = self.scope
        scope.inputs.check_free([*self.parameters, *fields])
        known = {*self.parameters, *DEFAULT_CONSTANTS.keys() - fields - self.tables.keys()}
        for name, formula in scope.derived.items():
            if unknown := formula.names - known:
                raise SpecError(f"parameters.{name}", self._explain(min(unknown), (), ""))
        for path, text, variables, _ in self.formulas():
            if unknown := scope.parse(text).names - known - {*variables}:
                raise SpecError(path, self._explain(min(unknown), variables, path))
            # At an end, a field has its value there.
            if scope.expansions and "x" not in variables and not path.startswith("boundary"):
                for name in sorted(scope.mentioned([scope.parse(text)]) & scope.expansions.keys()):
                    raise SpecError(path, f"cannot vary with x, as the random field {name} does")

    def _explain(self, name: str, variables: tuple[str, ...], path: str) -> str:
        """Why a formula in `variables` cannot use this name."""
        meanings = dict.fromkeys((*self.fields, *self.derived), "the solution") | VARIABLES
        if name in meanings and (name != "u" or "u" in (*self.fields, *self.derived)):
            allowed = (
                f"{', '.join(variables)} and the parameters" if variables else "the parameters"
            )
            return f"cannot depend on {name} ({meanings[name]}): use only {allowed}"
        if name in self.tables:
            return f"{name} is a table: call it, as {name}(x) or {name}(t)"
        if name in FUNCTIONS:
            return f"{name} is a function: write {name}(…), or add it to problem.parameters"
        if name == "u":
            return f"u is no field of this system: its fields are {', '.join(self.fields)}"
        words = ["outflow", "wall"] if path.startswith("boundary") else []
        known = [*self.parameters, "pi", *variables, *words]
        products = (f"{a}*{b}" for a in known if (b := name.removeprefix(a)) != name and b in known)
        guess = next(products, None) or nearest(name, known)
        remedy = f"did you mean {guess!r}? If not, add" if guess else "add"
        return f"unknown name {quote(name)}: {remedy} it to problem.parameters"


@lru_cache(maxsize=256)
def _plain(formula: Expr, constants: tuple[tuple[str, float], ...]) -> Expr:
    return with_plain_powers(formula, dict(constants))


@lru_cache(maxsize=64)
def _pde(name: str, fields: tuple[str, ...], terms: tuple[tuple[str, Expr], ...]) -> Equation:
    """One object for equal equations, so that what it has worked out is kept."""
    return EQUATIONS[name](fields, terms)

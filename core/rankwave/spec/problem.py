"""The conservation law, its data and its parameters."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rankwave.equations import EQUATIONS, Equation
from rankwave.errors import LimitError, SpecError
from rankwave.formula import parse
from rankwave.formula.functions import FUNCTIONS
from rankwave.formula.graph import ZERO, Expr, expression, with_plain_powers
from rankwave.spec.boundary import SIDES, SLOPES, Ends, Side, kind_of, read_boundary
from rankwave.spec.distributions import Distribution, Positive, read_distribution
from rankwave.spec.fields import Formulas, FormulaTexts, by_field, check_alternatives, settled
from rankwave.spec.names import DEFAULT_CONSTANTS, VARIABLES, read_by_name
from rankwave.spec.section import Section, inside
from rankwave.spec.spelling import nearest, quote
from rankwave.spec.values import Choice, FormulaText, parse_number

_MOST_INPUTS = 100
_MOST_PARAMETERS = 1000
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


def _read_parameters(data: Any) -> dict[str, float | Distribution]:
    if not isinstance(data, Mapping):
        raise SpecError("", f"expected names with their values, not {quote(data)}")
    if len(data) > _MOST_PARAMETERS:
        raise LimitError("", f"the limit is {_MOST_PARAMETERS} parameters: use fewer")
    return read_by_name(data, _read_parameter)


def _read_parameter(value: Any) -> float | Distribution:
    if isinstance(value, Distribution):
        return value
    if isinstance(value, Mapping):
        return read_distribution(value)
    try:
        return parse_number(value)
    except SpecError as error:
        example = '{"dist": "uniform", "low": 0, "high": 1}'
        raise type(error)("", f"{error.message}; a distribution is written {example}") from None


class Written(NamedTuple):
    """One formula of a problem: its path, and the names beside the parameters that it may use."""

    path: str
    text: str
    variables: tuple[str, ...]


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
    parameters: Annotated[dict[str, float | Distribution], BeforeValidator(_read_parameters)] = (
        Field(default_factory=dict, description="A distribution makes a parameter a random input.")
    )

    def __hash__(self) -> int:
        return hash((str(self.initial), str(self.flux), self.t_end, *self.parameters.items()))

    @property
    def fields(self) -> tuple[str, ...]:
        """The conserved fields, in order."""
        return EQUATIONS[self.equation].conserved_fields or tuple(self.initial)

    @property
    def derived(self) -> tuple[str, ...]:
        return EQUATIONS[self.equation].derived_fields

    @property
    def inputs(self) -> dict[str, Distribution]:
        """The random parameters, in natural order."""
        return {name: law for name, law in self.parameters.items() if not isinstance(law, float)}

    @property
    def constants(self) -> dict[str, float]:
        taken = self.used - {*self.fields}
        defaults = {name: value for name, value in DEFAULT_CONSTANTS.items() if name in taken}
        values = {**defaults, **self.parameters}
        return {name: value for name, value in values.items() if isinstance(value, float)}

    @property
    def used(self) -> frozenset[str]:
        """The names that some formula mentions."""
        return frozenset().union(*(parse(each.text).names for each in self.formulas()))

    @property
    def is_classic(self) -> bool:
        """Whether it is ∂u/∂t + ∂f(u)/∂x = ν ∂²u/∂x², with u given or free at each end.

        Then u keeps to the range of its data. Release 0.1.0 had no other problems.
        """
        if self.equation != "scalar" or self.source or parse(str(self.flux)).names & {"x", "t"}:
            return False
        return all(
            kind != "wall" if kind else isinstance(end, str) and "u" not in parse(end).names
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
    def viscous(self) -> bool:
        formulas = map(parse, by_field(self.viscosity or {}, self.fields).values())
        return any(
            each.names & self.inputs.keys() or each.evaluate(self.constants) != 0
            for each in formulas
        )

    @property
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
        return {name: _expression(text, constants) for name, text in texts.items()}

    def _ends(self) -> list[tuple[str | None, Formulas]]:
        """Each end's kind, or None for values, and the end as it is written."""
        if not isinstance(self.boundary, Ends):
            return [(self.boundary, self.boundary)] * 2
        ends = self.boundary.left, self.boundary.right
        return [(kind_of(end, self.parameters), end) for end in ends]

    def formulas(self) -> Iterator[Written]:
        fields = (*self.fields, *self.derived)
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
                yield Written(path, given, variables)
            elif given:
                yield from (Written(f"{path}.{f}", text, variables) for f, text in given.items())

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
        if len(self.inputs) > _MOST_INPUTS:
            raise LimitError(
                "parameters",
                f"there are {len(self.inputs)} random inputs, and the limit is {_MOST_INPUTS}: "
                "give the least important ones as numbers",
            )
        fields = {*self.fields, *self.derived}
        for name in sorted(fields & self.parameters.keys()):
            raise SpecError(
                f"parameters.{name}",
                f"{name} is a field of this equation: rename it, say to {name}0",
            )
        for path, text, variables in self.formulas():
            known = {*self.parameters, *DEFAULT_CONSTANTS.keys() - fields, *variables}
            if unknown := parse(text).names - known:
                raise SpecError(path, self._explain(min(unknown), variables, path))

    def _explain(self, name: str, variables: tuple[str, ...], path: str) -> str:
        """Why a formula in `variables` cannot use this name."""
        meanings = dict.fromkeys((*self.fields, *self.derived), "the solution") | VARIABLES
        if name in meanings and (name != "u" or "u" in (*self.fields, *self.derived)):
            allowed = (
                f"{', '.join(variables)} and the parameters" if variables else "the parameters"
            )
            return f"cannot depend on {name} ({meanings[name]}): use only {allowed}"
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
def _expression(text: str, constants: tuple[tuple[str, float], ...]) -> Expr:
    return with_plain_powers(expression(text), dict(constants))


@lru_cache(maxsize=64)
def _pde(name: str, fields: tuple[str, ...], terms: tuple[tuple[str, Expr], ...]) -> Equation:
    """One object for equal equations, so that what it has worked out is kept."""
    return EQUATIONS[name](fields, terms)

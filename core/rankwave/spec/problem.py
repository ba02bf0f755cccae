"""The conservation law, its data and its parameters."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from rankwave.equations import EQUATIONS, Equation
from rankwave.errors import SpecError
from rankwave.formula.graph import ZERO, Expr, with_plain_powers
from rankwave.formula.parts import Expression
from rankwave.spec.boundary import (
    PLANE_SIDES,
    SIDES,
    SLOPES,
    Ends,
    Side,
    kind_of,
    read_boundary,
)
from rankwave.spec.correlation import Pair, read_correlation
from rankwave.spec.distributions import Positive
from rankwave.spec.domain import COORDINATES, Domain, Interval, axes_of, read_domain
from rankwave.spec.fields import Formulas, FormulaTexts, by_field, check_alternatives, settled
from rankwave.spec.joint import JointLaw
from rankwave.spec.names import DEFAULT_CONSTANTS
from rankwave.spec.parameters import Parameter, read_parameters
from rankwave.spec.scope import Scope, scope_of
from rankwave.spec.section import Section, inside, remembered
from rankwave.spec.spelling import simplify
from rankwave.spec.tables import Table, arities, read_tables
from rankwave.spec.values import Choice, FormulaText, calling
from rankwave.spec.vocabulary import check_names

EQUATION = Choice(
    tuple(EQUATIONS),
    {"swe": "shallow-water", "saint-venant": "shallow-water", "gas": "euler", "custom": "system"},
)
# Every key that is some equation's own.
KEYS = tuple(dict.fromkeys(key for each in EQUATIONS.values() for key in each.in_plane().keys))

_NEEDS_PLANE = "needs two dimensions: write the domain as [[x0, x1], [y0, y1]]"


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
    flux_y: FormulaTexts | None = Field(None, description="In two dimensions: the flux along y.")
    domain: Annotated[Domain, BeforeValidator(read_domain)] = Field(
        (0.0, 1.0), description="[x0, x1], or [[x0, x1], [y0, y1]] for a rectangle."
    )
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
        return scope_of(parameters, self.correlation, tables, self.axes, self.wraps)

    @property
    @remembered
    def axes(self) -> tuple[Interval, ...]:
        """The ends of x, and in two dimensions those of y."""
        return axes_of(self.domain)

    @property
    def is_planar(self) -> bool:
        return len(self.axes) == 2

    @property
    def interval(self) -> Interval:
        """The domain, for what holds only in one dimension."""
        (ends,) = self.axes
        return ends

    @property
    def coordinates(self) -> tuple[str, ...]:
        return COORDINATES[: len(self.axes)]

    @property
    def spans(self) -> dict[str, Interval]:
        """The ends of each coordinate and of t."""
        return {**dict(zip(self.coordinates, self.axes, strict=True)), "t": (0.0, self.t_end)}

    @property
    def side_names(self) -> tuple[str, ...]:
        return PLANE_SIDES if self.is_planar else SIDES

    @property
    def kind(self) -> type[Equation]:
        """The equation's fields and keys, in this many dimensions."""
        return EQUATIONS[self.equation].in_plane() if self.is_planar else EQUATIONS[self.equation]

    @property
    def fields(self) -> tuple[str, ...]:
        """The conserved fields, in order."""
        return self.kind.conserved_fields or tuple(self.initial)

    @property
    def derived(self) -> tuple[str, ...]:
        """The fields that follow from the conserved ones, such as a velocity."""
        return self.kind.derived_fields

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
        """The parameters that are numbers, and Euler's number if a formula means it by e."""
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
        if self.equation != "scalar" or self.source or self.is_planar:
            return False
        if read(str(self.flux)).names & {"x", "t"}:
            return False
        return all(
            kind != "wall" if kind else isinstance(end, str) and "u" not in read(end).names
            for kind, end in self._ends()
        )

    @property
    def periodic(self) -> bool:
        """Along every axis."""
        return self.boundary == "periodic"

    @property
    def wraps(self) -> tuple[bool, ...]:
        """Whether each axis is periodic."""
        return tuple(end == "periodic" for _, end in self._ends()[::2])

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
        for key, record in self.kind.keys.items():
            if (given := getattr(self, key)) and record.by_field:
                terms |= {f"{key}.{f}": text for f, text in by_field(given, self.fields).items()}
            elif given:
                terms[key] = given
        return _pde(self.kind, self.fields, tuple(self._traced(terms).items()))

    @property
    def start(self) -> dict[str, Expr]:
        """The initial state, by the fields that it is given in. Velocities default to zero."""
        given, equation = self._traced(self.initial), self.kind
        missing = [group[0] for group in equation.alternatives if given.keys().isdisjoint(group)]
        return given | dict.fromkeys(missing, ZERO)

    @property
    @remembered
    def sides(self) -> tuple[Side, ...]:
        """In the order of `side_names`."""
        return tuple(self._side(kind, end) for kind, end in self._ends())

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
            return [(self.boundary, self.boundary)] * len(self.side_names)
        ends = (getattr(self.boundary, side) or "dirichlet" for side in self.side_names)
        return [(kind_of(end, self.parameters), end) for end in ends]

    def formulas(self) -> Iterator[Written]:
        """Every formula of the data, the equation and the ends."""
        fields, scope = (*self.fields, *self.derived), self.scope
        parts: list[tuple[str, Formulas | None, tuple[str, ...]]] = [
            ("initial", self.initial, self.coordinates)
        ]
        for key, record in self.kind.keys.items():
            names = (fields if name == "fields" else (name,) for name in record.variables)
            parts.append((key, getattr(self, key), sum(names, ())))
        along = self.coordinates if self.is_planar else ()
        for side, (kind, end) in zip(self.side_names, self._ends(), strict=True):
            parts.append((f"boundary.{side}", None if kind else end, (*along, "t", *fields)))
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
        with calling(arities(tables)):
            return build(data)

    @model_validator(mode="after")
    def _settle(self) -> Self:
        # The model is frozen for its users; this is the last step of building it.
        values, equation = self.__dict__, self.kind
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
        check_names(self)
        return self

    def _settled(self, formulas: Formulas, others: tuple[str, ...] = ()) -> Formulas:
        """By field, but for a scalar law's u, which goes without its name."""
        named = settled(formulas, self.fields, others)
        return named["u"] if self.equation == "scalar" and [*named] == ["u"] else named

    def _settled_key(self, key: str) -> Formulas | None:
        """One of the equations' own keys, with its default. Another equation's is refused."""
        record, given = self.kind.keys.get(key), getattr(self, key)
        is_zero = given == "0" or (self.equation == "scalar" and given == {"u": "0"})
        if is_zero and key in ("source", "viscosity", "flux_y"):
            given = None
        if record is None:
            if given and key in EQUATIONS[self.equation].in_plane().keys:
                raise SpecError("", f"{_NEEDS_PLANE}, or remove it")
            if given:
                takers = " or ".join(n for n in EQUATIONS if key in EQUATIONS[n].in_plane().keys)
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
        """The ends in their canonical spelling: one word, if all are of one kind."""
        found = {}
        for side in sorted(ends.model_fields_set - {*self.side_names}):
            raise SpecError(f"boundary.{side}", f"{_NEEDS_PLANE}, or remove it")
        for side in self.side_names:
            end = getattr(ends, side) or "dirichlet"
            with inside(f"boundary.{side}"):
                if kind := kind_of(end, self.parameters):
                    found[side] = end if kind in self.parameters else kind
                    continue
                end = self._settled(end, self.derived if len(self.fields) > 1 else SLOPES)
                if len(self.fields) == 1 and len(self._named(end)) > 1:
                    raise SpecError("", f"{' and '.join(end)} each fix this end: keep one")
                check_alternatives(end, self.kind, whole=False)
                found[side] = end
        first, *others = (kind_of(end, self.parameters) for end in found.values())
        return first if first and {*others} == {first} else ends.model_copy(update=found)


@lru_cache(maxsize=256)
def _plain(formula: Expr, constants: tuple[tuple[str, float], ...]) -> Expr:
    return with_plain_powers(formula, dict(constants))


@lru_cache(maxsize=64)
def _pde(
    kind: type[Equation], fields: tuple[str, ...], terms: tuple[tuple[str, Expr], ...]
) -> Equation:
    """One object for equal equations, so that what it has worked out is kept."""
    return kind(fields, terms)

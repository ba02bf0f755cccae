"""The conservation law, its data and its parameters."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rankwave.errors import LimitError, SpecError
from rankwave.formula import parse
from rankwave.formula.functions import FUNCTIONS
from rankwave.spec.distributions import Distribution, Positive, read_distribution
from rankwave.spec.names import DEFAULT_CONSTANTS, VARIABLES, read_by_name
from rankwave.spec.section import Section
from rankwave.spec.spelling import nearest, quote
from rankwave.spec.values import Choice, FormulaText, parse_number, read_formula

_MOST_INPUTS = 100
_MOST_PARAMETERS = 1000
_KINDS = ("dirichlet", "periodic", "outflow")
_KIND = Choice(_KINDS, {"transmissive": "outflow", "zero-gradient": "outflow"})


def _read_end(value: Any) -> str:
    kind = _KIND.match(value)
    if kind == "periodic":
        raise SpecError("", "one end cannot be periodic: set the whole boundary to 'periodic'")
    return kind or read_formula(value)


End = Annotated[str, BeforeValidator(_read_end, json_schema_input_type=str | float)]


class Ends(Section):
    """Each end is `outflow`, `dirichlet`, or a formula in t and the parameters."""

    left: End = "dirichlet"
    right: End = "dirichlet"


def _read_boundary(value: Any) -> str | Ends:
    if not isinstance(value, Mapping | Ends):
        if not isinstance(value, str) or not (_KIND.match(value) or nearest(value, _KINDS)):
            raise SpecError(
                "", f"expected {', '.join(_KINDS)} or the keys left and right, not {quote(value)}"
            )
        return _KIND.read(value)
    ends = Ends.read(value)
    return ends.left if ends.left == ends.right and ends.left in _KINDS else ends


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


class Problem(Section):
    """∂u/∂t + ∂f(u)/∂x = ν ∂²u/∂x², with data that may depend on random inputs."""

    flux: FormulaText = Field(default="u**2/2", description="A formula in u and the parameters.")
    domain: Annotated[tuple[float, float], BeforeValidator(_read_domain)] = (0.0, 1.0)
    t_end: Positive
    initial: FormulaText = Field(description="A formula in x and the parameters.")
    viscosity: FormulaText = Field(
        default="0", description="A number or a formula in the parameters."
    )
    boundary: Annotated[
        Literal["dirichlet", "periodic", "outflow"] | Ends, BeforeValidator(_read_boundary)
    ] = "dirichlet"
    parameters: Annotated[dict[str, float | Distribution], BeforeValidator(_read_parameters)] = (
        Field(default_factory=dict, description="A distribution makes a parameter a random input.")
    )

    def __hash__(self) -> int:
        return hash((self.initial, self.flux, self.t_end, *self.parameters.items()))

    @property
    def inputs(self) -> dict[str, Distribution]:
        """The random parameters, in natural order."""
        return {name: law for name, law in self.parameters.items() if not isinstance(law, float)}

    @property
    def constants(self) -> dict[str, float]:
        defaults = {name: value for name, value in DEFAULT_CONSTANTS.items() if name in self.used}
        values = {**defaults, **self.parameters}
        return {name: value for name, value in values.items() if isinstance(value, float)}

    @property
    def used(self) -> frozenset[str]:
        """The names that some formula mentions."""
        return frozenset().union(*(parse(text).names for _, text, _ in self._formulas()))

    @property
    def is_classic(self) -> bool:
        """Whether the fields of release 0.1.0 hold only what they could hold then."""
        return not parse(self.flux).names & {"x", "t"}

    @property
    def periodic(self) -> bool:
        return self.boundary == "periodic"

    @property
    def ends(self) -> tuple[str | None, str | None]:
        """Each end's value, or None if it has none. A formula in x is taken at that end."""
        meanings = {"dirichlet": self.initial, "outflow": None, "periodic": None}
        left, right = self._sides()
        return meanings.get(left, left), meanings.get(right, right)

    @property
    def viscous(self) -> bool:
        viscosity = parse(self.viscosity)
        if viscosity.names & self.inputs.keys():
            return True
        return bool(viscosity.evaluate(self.constants) != 0)

    def _sides(self) -> tuple[str, str]:
        if isinstance(self.boundary, Ends):
            return self.boundary.left, self.boundary.right
        return self.boundary, self.boundary

    def _formulas(self) -> list[tuple[str, str, str]]:
        """Each formula's field, its text and the variable that it may use."""
        ends = zip(("boundary.left", "boundary.right"), self._sides(), strict=True)
        return [
            ("initial", self.initial, "x"),
            ("flux", self.flux, "u"),
            ("viscosity", self.viscosity, ""),
            *((field, text, "t") for field, text in ends if text not in _KINDS),
        ]

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if len(self.inputs) > _MOST_INPUTS:
            raise LimitError(
                "parameters",
                f"there are {len(self.inputs)} random inputs, and the limit is {_MOST_INPUTS}: "
                "give the least important ones as numbers",
            )
        for field, text, variable in self._formulas():
            known = {*self.parameters, *DEFAULT_CONSTANTS, variable}
            if unknown := parse(text).names - known:
                raise SpecError(field, self._explain(min(unknown), variable))
        return self

    def _explain(self, name: str, variable: str) -> str:
        """Why a formula in `variable` cannot use this name."""
        if name in VARIABLES:
            allowed = f"{variable} and the parameters" if variable else "the parameters"
            return f"cannot depend on {name} ({VARIABLES[name]}): use only {allowed}"
        if name in FUNCTIONS:
            return f"{name} is a function: write {name}(…), or add it to problem.parameters"
        known = [*self.parameters, "pi", *variable, *(["outflow"] if variable == "t" else [])]
        products = (f"{a}*{b}" for a in known if (b := name.removeprefix(a)) != name and b in known)
        guess = next(products, None) or nearest(name, known)
        remedy = f"did you mean {guess!r}? If not, add" if guess else "add"
        return f"unknown name {quote(name)}: {remedy} it to problem.parameters"

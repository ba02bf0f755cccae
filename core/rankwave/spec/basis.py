"""The discretisation of the random inputs."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import BeforeValidator, Field

from rankwave.errors import LimitError, SpecError
from rankwave.spec.distributions import Discrete, Empirical
from rankwave.spec.joint import JointLaw
from rankwave.spec.names import read_by_name
from rankwave.spec.section import Section
from rankwave.spec.spelling import quote, suggest
from rankwave.spec.values import WHOLE, Choice, read_integer

Kind = Literal["modal", "nodal", "samples"]
Truncation = Literal["tensor", "total"]
Sampler = Literal["sobol", "random"]
PerInput = int | dict[str, int]

KIND = Choice(
    get_args(Kind), {"pce": "modal", "gpc": "modal", "gauss": "nodal", "sample": "samples"}
)
_TRUNCATION = Choice(get_args(Truncation), {"total-degree": "total", "tensor-product": "tensor"})
_SAMPLER = Choice(get_args(Sampler), {"qmc": "sobol", "mc": "random", "monte-carlo": "random"})

FIELDS = {
    "modal": ("degree", "points", "truncation", "elements"),
    "nodal": ("points", "elements"),
    "samples": ("count", "sampler", "seed"),
}
DEFAULT_DEGREE = 9
_MOST_DEGREE = 200
_MOST_POINTS = 1024
# Of one input, in all its elements: its tables are square.
_MOST_SPLIT_POINTS = 2048
# No machine holds more, and counting with larger numbers would overflow the cost estimate.
_MOST_NODES = 10**12


def default_points(degree: int) -> int:
    return math.ceil(1.5 * (degree + 1) + 1)


def default_degree(points: int) -> int:
    """The highest degree whose default rule has no more than these points."""
    return max(0, 2 * (points - 1) // 3 - 1)


def _per_input(least: int, most: int) -> BeforeValidator:
    def one(value: Any) -> int:
        number = read_integer(value)
        if not least <= number <= most:
            raise SpecError("", f"must be from {least} to {most}, not {quote(number)}")
        return number

    def read(value: Any) -> PerInput:
        if isinstance(value, list | tuple):
            raise SpecError("", "a list is ambiguous: give one number, or one per input by name")
        return read_by_name(value, one) if isinstance(value, Mapping) else one(value)

    return BeforeValidator(read)


class Basis(Section):
    """Orthonormal polynomials (`modal`), a tensor Gauss rule (`nodal`) or `samples`."""

    shorthand: ClassVar[str] = "kind"

    kind: Annotated[Kind, BeforeValidator(KIND.read)] = "modal"
    degree: Annotated[PerInput, _per_input(0, _MOST_DEGREE)] | None = None
    points: Annotated[PerInput, _per_input(1, _MOST_POINTS)] | None = None
    truncation: Annotated[Truncation, BeforeValidator(_TRUNCATION.read)] | None = None
    elements: Annotated[PerInput, _per_input(1, _MOST_POINTS)] | None = Field(
        None, description="Pieces of equal probability, each with its own degree and points."
    )
    count: Annotated[int, Field(ge=1, le=2**30), WHOLE] | None = None
    sampler: Annotated[Sampler, BeforeValidator(_SAMPLER.read)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63), WHOLE] | None = None

    def settled(self, kind: str, inputs: JointLaw) -> "Basis":
        """This basis as one of `kind`, with every default filled in."""
        if foreign := sorted(self.model_fields_set - {"kind", *FIELDS[kind]}):
            raise SpecError(
                foreign[0],
                f"a {kind} basis is set by {', '.join(FIELDS[kind])}: remove {', '.join(foreign)}",
            )
        filled: dict[str, Any]
        if kind == "samples":
            filled = {
                "count": self.count or 1024,
                "sampler": self.sampler or "sobol",
                "seed": self.seed or 0,
            }
        else:
            filled = self._settled_polynomials(kind, inputs)
        return self.model_copy(update={"kind": kind, **filled})

    def _settled_polynomials(self, kind: str, inputs: JointLaw) -> dict[str, Any]:
        degree = _complete("degree", self.degree, DEFAULT_DEGREE, inputs)
        usual: PerInput
        if isinstance(degree, int):
            usual = default_points(degree)
        else:
            usual = {name: default_points(each) for name, each in degree.items()}
        points = _complete("points", self.points, usual, inputs)
        elements = _settled_elements(self.elements, gauss_points(points, inputs), inputs)
        nodes = math.prod((*gauss_points(points, inputs), *spread(elements, inputs)))
        if nodes > _MOST_NODES:
            raise LimitError(
                "kind",
                f"a tensor rule in {len(inputs)} inputs has {nodes:.2g} nodes, and the limit is "
                f"{_MOST_NODES:.0e}: use a 'samples' basis, with a low-rank method or collocation",
            )
        if kind == "nodal":
            return {"points": points, "elements": elements}
        for each, count in zip(spread(degree, inputs), spread(points, inputs), strict=True):
            if count <= each:
                raise SpecError(
                    "points",
                    f"{count} is too few for degree {each}: use at least {each + 1}, or leave "
                    f"points out to get {default_points(each)}",
                )
        cut = self.truncation or "tensor"
        return {"degree": degree, "points": points, "truncation": cut, "elements": elements}


def _settled_elements(
    wanted: PerInput | None, points: Sequence[int], inputs: JointLaw
) -> PerInput | None:
    """None if no input is split. A discrete one never is: its nodes are its values already."""
    if wanted is None:
        return None
    counts = spread(_complete("elements", wanted, 1, inputs), inputs)
    found = {}
    for (name, law), count, each in zip(inputs.items(), counts, points, strict=True):
        found[name] = count = 1 if isinstance(law, Discrete) else count
        if count * each > _MOST_SPLIT_POINTS:
            raise LimitError(
                "elements",
                f"{count} elements of {each} points give {name} {count * each:,} nodes, and the "
                f"limit is {_MOST_SPLIT_POINTS:,}: use fewer, or a lower degree",
            )
        if isinstance(law, Empirical) and count > 1:
            fewest = min(len(law.atoms.values[piece]) for piece in law.pieces(count))
            if fewest < max(each, 2):
                raise SpecError(
                    "elements",
                    f"one of the {count} elements of {name} would hold {fewest} distinct values, "
                    f"and needs {max(each, 2)}: use fewer elements or fewer points",
                )
    return None if set(found.values()) <= {1} else _complete("elements", found, 1, inputs)


def spread(value: PerInput | None, inputs: JointLaw) -> tuple[int, ...]:
    """One number per input, or none where the field does not apply."""
    if value is None:
        return ()
    return tuple(value if isinstance(value, int) else value[name] for name in inputs)


def gauss_points(points: PerInput | None, inputs: JointLaw) -> tuple[int, ...]:
    """As `spread`, but a discrete input has no more than its own values."""
    return tuple(
        law.points(n) for law, n in zip(inputs.values(), spread(points, inputs), strict=False)
    )


def _complete(field: str, value: PerInput | None, default: PerInput, inputs: JointLaw) -> PerInput:
    """The value with a default for each input left out; one number if they are all the same."""
    if not isinstance(value, dict):
        return default if value is None else value
    owners = inputs.owners
    for name in value:
        if name not in inputs and name not in owners.values():
            remedy = suggest(name, dict.fromkeys(owners.values())) if inputs else "remove it"
            raise SpecError(f"{field}.{name}", f"{name} is not a random input: {remedy}")
    numbers = {
        name: value.get(name, value.get(owners[name], usual))
        for name, usual in zip(inputs, spread(default, inputs), strict=True)
    }
    distinct = set(numbers.values())
    return distinct.pop() if len(distinct) == 1 else numbers or default


def total_degree_size(degrees: Sequence[int]) -> int:
    """How many k have each k_i ≤ degrees[i] and sum(k) ≤ max(degrees)."""
    ways = [1] + [0] * max(degrees, default=0)
    for degree in degrees:
        ways = [sum(ways[max(0, total - degree) : total + 1]) for total in range(len(ways))]
    return sum(ways)

"""What happens at the ends of the domain."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from rankwave.errors import SpecError
from rankwave.formula import parse
from rankwave.formula.graph import Expr
from rankwave.spec.fields import read_formulas
from rankwave.spec.names import END_KINDS
from rankwave.spec.section import Section
from rankwave.spec.spelling import nearest, quote, simplify
from rankwave.spec.values import Choice

SIDES = ("left", "right")
PLANE_SIDES = (*SIDES, "bottom", "top")
SLOPES = ("gradient", "flux")

_OPEN = {"transmissive": "outflow", "zero-gradient": "outflow"}
_WALLS = ("wall", "reflective", "reflecting", "reflect", "reflection", "closed", "solid", "no-flux")
_RESERVED_KIND = Choice(END_KINDS, _OPEN)
_KIND = Choice((*END_KINDS, "wall"), _OPEN | dict.fromkeys(_WALLS, "wall"))
# Kinds of boundary elsewhere, which need more said here.
_UNCLEAR = {
    "neumann": "write outflow for a zero gradient, or {gradient: …} for another",
    "robin": "write {gradient: …} or {flux: …}, with a formula in u",
    "inflow": "write the value that flows in, as a number or a formula in t",
    "inlet": "write the value that flows in, as a number or a formula in t",
    "fixed": "write dirichlet to hold the initial value, or the value itself",
    "insulated": "write wall for no flux at all, or outflow for a zero gradient",
    "symmetry": "write wall",
    "cyclic": "set the whole boundary to periodic",
    **dict.fromkeys(("open", "free", "absorbing", "extrap", "outlet"), "write outflow"),
    **dict.fromkeys(SLOPES, "write it with its value, as {gradient: 0} or {flux: 1}"),
}


class Side(NamedTuple):
    """An end as a scheme sees it. `values` has formulas by field, or the gradient or flux."""

    kind: Literal["periodic", "outflow", "wall", "values", "gradient", "flux"]
    values: tuple[tuple[str, Expr], ...] = ()


def is_boundary_word(text: str) -> bool:
    """Whether an end that says only this names a kind of boundary, unless it is a parameter."""
    return bool(_KIND.match(text)) or simplify(text) in _UNCLEAR


def kind_of(end: str | dict[str, str], parameters: Collection[str]) -> str | None:
    """The kind of boundary that an end names, or None for values."""
    if not isinstance(end, str) or "(" in end or parse(end).names.issubset(parameters):
        return None
    _refuse_unclear(end)
    return _KIND.match(end)


def _refuse_unclear(word: str) -> None:
    if remedy := _UNCLEAR.get(simplify(word)):
        raise SpecError("", f"{quote(word)} does not say enough here: {remedy}")


def _read_end(value: Any) -> str | dict[str, str]:
    return _RESERVED_KIND.match(value) or read_formulas(value)


End = Annotated[
    str | dict[str, str],
    BeforeValidator(_read_end, json_schema_input_type=str | float | dict[str, str | float]),
]


class Ends(Section):
    """Each is `dirichlet`, `outflow`, `wall`, or values: formulas in t and the fields inside."""

    left: End = "dirichlet"
    right: End = "dirichlet"
    bottom: End | None = None
    top: End | None = None

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        for side, opposite in zip(PLANE_SIDES, ("right", "left", "top", "bottom"), strict=True):
            if getattr(self, side) == "periodic" != getattr(self, opposite):
                raise SpecError(
                    side,
                    f"one end cannot be periodic: make {opposite} so too, or set the whole "
                    "boundary to 'periodic'",
                )
        return self


def read_boundary(value: Any) -> str | Ends:
    if isinstance(value, Mapping | Ends):
        return Ends.read(value)
    kinds = (*END_KINDS, "wall")
    if isinstance(value, str):
        _refuse_unclear(value)
        if _KIND.match(value) or nearest(value, kinds):
            return _KIND.read(value)
    raise SpecError(
        "", f"expected {', '.join(kinds)} or keys such as left and right, not {quote(value)}"
    )

"""The integrator and its settings, and what they can be combined with."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from rankwave.errors import SpecError
from rankwave.spec.grid import Grid
from rankwave.spec.method_traits import METHODS, Traits, full_method
from rankwave.spec.problem import Problem
from rankwave.spec.section import Section
from rankwave.spec.values import NUMERIC, WHOLE, Choice, Flag

if TYPE_CHECKING:
    Name = str
else:
    Name = Literal[*METHODS]
Stabilization = Literal["all", "k-step"]
FilterKind = Literal["l2", "exponential", "lasso"]
Rank = Annotated[int, Field(ge=1, le=10**12), WHOLE]

NAME = Choice(tuple(METHODS), {alias: name for name in METHODS for alias in METHODS[name].aliases})
_STABILIZATION = Choice(get_args(Stabilization), {"k": "k-step"})
FILTER_KIND = Choice(get_args(FilterKind), {"exp": "exponential", "l1": "lasso"})

# Values that ask for nothing, and so suit every method.
_NEUTRAL = {
    "filter": 0,
    "filter_kind": "l2",
    "filter_order": 8,
    "preserve_boundary": False,
    "stabilization": "all",
}
# The exponential filter's strength is a rate. By default, it is this over t_end.
_DEFAULT_DECAY = 0.1
_DEFAULT_RANK = 9
_DEFAULT_MAX_RANK = 100


class Method(Section):
    """A low-rank method takes a `rank`; an adaptive one may take a `tolerance` instead."""

    shorthand: ClassVar[str] = "name"

    name: Annotated[Name, BeforeValidator(NAME.read)] = "adaptive-bug"
    rank: Rank | None = None
    tolerance: Annotated[float, Field(gt=0, lt=1), NUMERIC] | None = None
    max_rank: Rank | None = None
    filter: Annotated[float, Field(ge=0, le=1e100), NUMERIC] = 0.0
    filter_kind: Annotated[FilterKind, BeforeValidator(FILTER_KIND.read)] = "l2"
    filter_order: Annotated[int, Field(ge=1, le=1000), WHOLE] = 8
    levels: Annotated[int, Field(ge=1, le=40), WHOLE] | None = Field(
        None, description="Of multilevel's grids, each with half the cells of the next."
    )
    preserve_boundary: Flag = False
    stabilization: Annotated[Stabilization, BeforeValidator(_STABILIZATION.read)] | None = None

    @property
    def traits(self) -> Traits:
        return METHODS[self.name]

    @property
    def low_rank(self) -> bool:
        return self.traits.low_rank

    @property
    def is_filtered(self) -> bool:
        return bool(self.filter) or self.filter_kind != "l2"

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        if self.stabilization and not self.given("name"):
            self.__dict__["name"] = "projector-splitting"
        elif self.filter_kind == "lasso" and not self.given("name"):
            self.__dict__["name"] = "galerkin"
        for field in sorted(self.model_fields_set - {"name", *self.traits.fields}):
            if getattr(self, field) != _NEUTRAL.get(field):
                takers = ", ".join(name for name in METHODS if field in METHODS[name].fields)
                raise SpecError(
                    field, f"{self.name} has no {field}: remove it, or use one of {takers}"
                )
        if self.rank and self.tolerance:
            raise SpecError(
                "tolerance",
                "rank and tolerance each fix the rank: remove one (max_rank caps a tolerance)",
            )
        if self.max_rank and not self.tolerance:
            raise SpecError("max_rank", "only caps a tolerance: add one, or use rank instead")
        self._check_filter()
        return self

    def _check_filter(self) -> None:
        if self.filter_kind != "exponential" and self.filter_order != _NEUTRAL["filter_order"]:
            raise SpecError(
                "filter_order", "only the exponential filter has one: set filter_kind, or remove it"
            )
        if self.filter_kind == "lasso" and self.low_rank:
            raise SpecError(
                "filter_kind",
                "lasso filters each cell differently, which low-rank factors cannot follow: use "
                "the exponential filter, or galerkin",
            )
        if self.filter_kind == "lasso" and self.filter:
            raise SpecError("filter", "lasso finds its own strength in each cell: remove filter")

    def check_degrees(self, degrees: tuple[int, ...]) -> None:
        if self.filter_kind == "lasso" and 1 in degrees:
            raise SpecError(
                "filter_kind",
                "lasso removes each input's highest degree, and here that is 1, so the input's "
                "variance would go with it: raise the degree, or use the exponential filter",
            )

    def settled(self, problem: Problem, grid: Grid, kind: str, basis_size: int) -> "Method":
        """This method with every default filled in, if it suits the rest of the spec."""
        if reason := self.traits.refusal(problem):
            raise SpecError("name", f"{self.name} {reason}")
        self._check_basis(kind)
        if self.traits.sparing and grid.diffusion == "implicit":
            raise SpecError(
                "name",
                f"{self.name} steps a few cells from their neighbours, and implicit diffusion "
                "couples them all: set grid.diffusion to explicit, or use adaptive-bug",
            )
        if self.levels and self.levels > (most := (max(grid.counts) // 2).bit_length() - 1):
            raise SpecError(
                "levels",
                f"{max(grid.counts):,} cells are enough for {most} levels: use no more",
            )
        if self.stabilization == "k-step" and grid.scheme != "lax-friedrichs":
            raise SpecError(
                "stabilization",
                f"k-step needs the lax-friedrichs scheme, not {grid.scheme}: remove it, or use "
                "the unconventional method",
            )
        if not grid.has_even_steps(problem, alone=False):
            self._refuse_refinements(problem)
        if self.is_filtered and self.traits.alone and not grid.has_even_steps(problem, alone=True):
            raise SpecError(
                "filter" if self.filter else "filter_kind",
                "the filter couples the nodes after each step, and here each node takes steps of "
                "its own: remove it, or use galerkin or a low-rank method",
            )
        preserved = _preserved_functions(problem, basis_size) if self.preserve_boundary else 0
        rows = grid.count * len(problem.fields)
        room = max(1, min(rows, basis_size - preserved))
        filled: dict[str, Any] = {"stabilization": None}
        if "stabilization" in self.traits.fields:
            filled["stabilization"] = self.stabilization or "all"
        if self.filter_kind == "exponential" and not self.given("filter"):
            filled["filter"] = float(f"{_DEFAULT_DECAY / problem.t_end:.3g}")
        if self.tolerance:
            filled["max_rank"] = min(self.max_rank or _DEFAULT_MAX_RANK, room)
        elif self.low_rank:
            filled["rank"] = self.rank or min(_DEFAULT_RANK, room)
            _check_rank(filled["rank"], problem, rows, basis_size)
        return self.model_copy(update=filled)

    def cautions(self, problem: Problem) -> list[str]:
        caution = self.traits.caution(problem)
        found = [f"method: {self.name} {caution}"] if caution else []
        if self.filter_kind == "lasso":
            found.append(
                "method.filter_kind: lasso has no strength to set, and damps the variance a little "
                "in every step, so a long run can lose most of it: check its errors"
            )
        if self.filter_kind == "exponential" and not self.filter:
            found.append(
                "method.filter: at 0 the exponential filter is off; leave it out to use one"
            )
        return found

    def _refuse_refinements(self, problem: Problem) -> None:
        """Both refinements are derived for the paper's kind of problem."""
        needs = (
            "steady data and explicit diffusion"
            if problem.is_classic
            else "a scalar law with no source, a flux in u alone, and u given or free at each end"
        )
        if self.stabilization == "k-step":
            raise SpecError("stabilization", f"k-step needs {needs}: remove it")
        if self.preserve_boundary:
            raise SpecError("preserve_boundary", f"needs {needs}: turn it off")

    def _check_basis(self, kind: str) -> None:
        if kind not in self.traits.bases:
            raise SpecError(
                "name",
                f"{self.name} needs a {' or '.join(self.traits.bases)} basis, not {kind}: use one, "
                f"or use {full_method(kind)}",
            )
        if self.is_filtered and kind == "samples":
            raise SpecError(
                "filter" if self.filter else "filter_kind",
                "the filter damps polynomial degrees, and samples have none: remove it, or use "
                "a modal or nodal basis",
            )


def _preserved_functions(problem: Problem, basis_size: int) -> int:
    """At most how many basis functions `preserve_boundary` sets aside."""
    ends = [text for text in problem.ends if text is not None]
    if not ends:
        reason = "needs a Dirichlet end, and this problem has none"
    elif any("t" in problem.scope.formula(text).names for text in ends):
        reason = "needs steady boundary values, and these depend on t"
    elif basis_size == 1:
        reason = "needs more than one basis function"
    else:
        return len(ends)
    raise SpecError("preserve_boundary", f"{reason}: turn it off")


def _check_rank(rank: int, problem: Problem, cells: int, basis_size: int) -> None:
    if rank <= min(cells, basis_size):
        return
    if not problem.inputs:
        cause = "the basis size, 1, as no input is random: use rank 1, or add a distribution"
    elif basis_size <= cells:
        cause = f"the basis size, {basis_size}: use at most {basis_size}, or a larger basis"
    else:
        cause = f"the number of cells, {cells}: use at most {cells}, or more cells"
    raise SpecError("rank", f"{rank} is above {cause}")

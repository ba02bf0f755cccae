"""One record for each method: what it is called, what it takes, and when to use it."""

from collections.abc import Callable
from dataclasses import dataclass

from rankwave.spec.problem import Problem


def _nothing(problem: Problem) -> str:
    return ""


@dataclass(frozen=True, kw_only=True)
class Traits:
    """The spec's checks, the remedies, the costs and the dashboard know a method by these."""

    title: str
    advice: str
    # When to take it, and when not to.
    suits: str = ""
    # After Okabe and Ito, whose colours stay apart under the common kinds of colour blindness.
    colour: str
    aliases: tuple[str, ...] = ()
    # The kinds of basis that it takes. The first is its default.
    bases: tuple[str, ...] = ("modal", "nodal", "samples")
    # The fields of `method` that it takes.
    fields: tuple[str, ...] = ()
    # Whether each node is solved by itself, so that its values are the scheme's own.
    alone: bool = False
    # Whether each step solves a dense system in each cell, to close its moments.
    closes: bool = False
    # Whether it evaluates the scheme in a few samples and a few cells only.
    sparing: bool = False
    # The time of a step, over that of the plainest method with the same unknowns.
    effort: float = 1
    # Why it cannot solve a problem, and why it may solve one badly. Empty where all is well.
    refusal: Callable[[Problem], str] = _nothing
    caution: Callable[[Problem], str] = _nothing

    @property
    def low_rank(self) -> bool:
        return "rank" in self.fields

    @property
    def has_levels(self) -> bool:
        return "levels" in self.fields

    @property
    def adaptive(self) -> bool:
        return "tolerance" in self.fields


def _ringing(problem: Problem) -> str:
    if problem.is_classic:
        return ""
    return (
        "rings behind shocks on this kind of problem, and its variance can grow without bound: "
        "check its errors, or prefer collocation or adaptive-bug"
    )


def _lagging(problem: Problem) -> str:
    if not problem.is_planar:
        return ""
    return (
        "is first order in time, which shows in the few long steps of a grid in two dimensions: "
        "check its errors, lower grid.cfl, or prefer collocation or adaptive-bug"
    )


def _unknown_range(problem: Problem) -> str:
    if problem.is_classic:
        return ""
    return (
        "keeps u within the range of its data, which bounds the solution only for a scalar law in "
        "one dimension, with no source, a flux in u alone, and u given or free at each end: use "
        "collocation or galerkin"
    )


FILTER = ("filter", "filter_kind", "filter_order")
_FIXED_RANK = (*FILTER, "rank", "preserve_boundary")
_ADAPTIVE = (*_FIXED_RANK, "tolerance", "max_rank")

METHODS = {
    "projector-splitting": Traits(
        title="Projector splitting",
        advice="Fixed rank; tends to be best for the variance.",
        suits="Take it to reproduce the paper. Behind the shocks of a system it rings.",
        colour="#0F7FC6",
        aliases=("psi", "ps", "ksl"),
        fields=(*_FIXED_RANK, "stabilization"),
        caution=_ringing,
    ),
    "unconventional": Traits(
        title="Unconventional",
        advice="Fixed rank; robust, but damps the variance.",
        suits="Take it for many inputs and a smooth solution, when you know what rank is enough.",
        colour="#D55E00",
        aliases=("bug", "fixed-rank-bug"),
        fields=_FIXED_RANK,
        caution=_lagging,
    ),
    "adaptive-bug": Traits(
        title="Adaptive BUG",
        advice="Enlarges its bases each step, then truncates.",
        suits="Take it, with a tolerance, when you have no idea of the rank.",
        colour="#CC79A7",
        aliases=("augmented-bug", "rank-adaptive-bug"),
        fields=_ADAPTIVE,
        effort=2,
    ),
    "parallel-bug": Traits(
        title="Parallel BUG",
        advice="Like adaptive BUG, with a cheaper step.",
        suits="Try it where adaptive BUG is too slow, and compare their errors.",
        colour="#56B4E9",
        fields=_ADAPTIVE,
        effort=2,
    ),
    "cur": Traits(
        title="CUR",
        advice="Low rank from a few samples and a few cells.",
        suits="For thousands of samples of a smooth solution, as for Sobol indices, rare events "
        "and two dimensions. Not for shocks that move with the inputs.",
        colour="#B5338A",
        bases=("samples",),
        fields=("rank", "tolerance", "max_rank"),
        sparing=True,
    ),
    "galerkin": Traits(
        title="Stochastic Galerkin",
        advice="Holds every polynomial moment.",
        suits="Take it for one or two inputs and a smooth solution. At a jump it oscillates.",
        colour="#009E73",
        aliases=("sg", "stochastic-galerkin"),
        bases=("modal",),
        fields=FILTER,
    ),
    "ipm": Traits(
        title="IPM",
        advice="Moments that keep to the data's range; slow.",
        suits="For a scalar law whose quantiles must not overshoot, on polynomials. It takes "
        "10 to 300 times as long as Galerkin; elements of a low degree are its quickest basis.",
        colour="#5F6B7A",
        aliases=("intrusive-polynomial-moments", "entropy-closure"),
        bases=("modal",),
        closes=True,
        refusal=_unknown_range,
    ),
    "collocation": Traits(
        title="Collocation",
        advice="One plain solve per node or sample.",
        suits="The fastest for up to three inputs, and it never oscillates. For more inputs, or a "
        "jump whose position is uncertain, take it on samples.",
        colour="#E69F00",
        aliases=("sc", "stochastic-collocation"),
        bases=("nodal", "samples"),
        fields=FILTER,
        alone=True,
    ),
    "multilevel": Traits(
        title="Multilevel Monte Carlo",
        advice="Many samples on coarse grids, corrected by a few on fine ones.",
        suits="Take it for the mean and the variance of many inputs on a fine grid. With two or "
        "three inputs, plain Sobol samples do better. Its quantiles rest on few samples, and "
        "it gives no Sobol indices.",
        colour="#B0705C",
        aliases=("mlmc", "multi-level", "multilevel-monte-carlo"),
        bases=("samples",),
        fields=("levels",),
        alone=True,
        effort=0.2,
    ),
}


def full_method(kind: str) -> str:
    """The method that keeps every unknown of a kind of basis."""
    return "galerkin" if kind == "modal" else "collocation"

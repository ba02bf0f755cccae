"""What the form calls each field, and its line of help."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rankwave.spec.boundary import PLANE_SIDES
from rankwave_frontend.methods import METHOD_TITLES, METHODS
from rankwave_frontend.wording import short_path


@dataclass(frozen=True)
class Entry:
    label: str
    help: str
    options: Mapping[str, str] = field(default_factory=dict)
    # For a choice whose help depends on what is chosen.
    helps: Mapping[str, str] = field(default_factory=dict)


_BOUNDARY_HELP = {
    "dirichlet": "Holds the initial value.",
    "periodic": "What leaves at one end enters at the other.",
    "outflow": "Lets waves leave.",
    "wall": "Lets nothing through.",
    "values": "A formula in t and the solution just inside.",
    "gradient": "The slope along the axis, as a formula in t and the value inside.",
    "flux": "The total flux in the direction of the axis, as a formula in t.",
}
_KINDS = {"dirichlet": "Dirichlet", "periodic": "Periodic", "outflow": "Outflow", "wall": "Wall"}
_END_KINDS = _KINDS | {"values": "Given value", "gradient": "Given gradient", "flux": "Given flux"}

CATALOGUE = {
    "problem.fields": Entry("Fields", "Their names. Type another to add it."),
    "problem.initial": Entry("Initial state", "New names become parameters."),
    "problem.flux": Entry("Flux", "In the solution, position and time."),
    "problem.flux_y": Entry("Flux along y", "Empty is none."),
    "problem.source": Entry(
        "Source", "Added to the right side; in the solution, position and time."
    ),
    "problem.viscosity": Entry("Viscosity", "A number, or a formula in the parameters."),
    "problem.bed": Entry("Bed", "Its height at each position."),
    "problem.manning": Entry("Manning's n", "The bed's roughness, about 0.03 for a river."),
    "problem.gravity": Entry("Gravity", "9.81 suits metres and seconds."),
    "problem.gamma": Entry("Gamma", "The ratio of specific heats, 1.4 for air."),
    "problem.speed": Entry("Speed", "A bound on the wave speeds. Empty finds it from the flux."),
    "problem.t_end": Entry("End time", ""),
    "problem.domain.left": Entry("x from", ""),
    "problem.domain.right": Entry("x to", ""),
    "problem.domain.bottom": Entry("y from", ""),
    "problem.domain.top": Entry("y to", ""),
    "problem.boundary": Entry("Boundary", "", _KINDS | {"ends": "Set each end"}, _BOUNDARY_HELP),
    **{
        f"problem.boundary.{side}-kind": Entry(
            f"{side.title()} end", "", _END_KINDS, _BOUNDARY_HELP
        )
        for side in PLANE_SIDES
    },
    **{f"problem.boundary.{side}": Entry(f"{side.title()} boundary", "") for side in PLANE_SIDES},
    "method.name": Entry(
        "Method", "", METHOD_TITLES, {name: method.advice for name, method in METHODS.items()}
    ),
    "accuracy": Entry("Accuracy", ""),
    "budget.work": Entry("Most work", "Refining stops at this many cell updates."),
    "budget.memory_mb": Entry("Most memory", "In megabytes."),
    "method.control": Entry(
        "Truncate by",
        "A tolerance lets the rank follow the solution.",
        {"rank": "Rank", "tolerance": "Tolerance"},
    ),
    "method.rank": Entry("Rank", "How many basis functions move with the solution."),
    "method.tolerance": Entry("Tolerance", "The share of the norm that a step may discard."),
    "method.max_rank": Entry("Highest rank", "A cap on the rank that the tolerance asks for."),
    "method.filter_kind": Entry(
        "Kind of filter",
        "",
        {"l2": "L²", "exponential": "Exponential", "lasso": "Lasso"},
        {
            "l2": "Damps every degree, the high ones most.",
            "exponential": "Spares the low degrees, and so the variance.",
            "lasso": "Sets its own strength, cell by cell.",
        },
    ),
    "method.filter": Entry("Filter", "Its strength against oscillations. 0 is off."),
    "method.filter_order": Entry("Order of the filter", "A higher one spares more degrees."),
    "method.preserve_boundary": Entry(
        "Preserve the boundary", "Keeps the Dirichlet values exact, beside the rank."
    ),
    "method.stabilization": Entry(
        "Stabilization",
        "K-step alone stays stable at high rank.",
        {"all": "In all three substeps", "k-step": "In the K-step alone"},
    ),
    "basis.kind": Entry(
        "Basis",
        "Samples suit more than about three inputs.",
        {"modal": "Modal: polynomials", "nodal": "Nodal: Gauss points", "samples": "Samples"},
    ),
    "basis.degree": Entry("Degree", "The highest polynomial degree in each input."),
    "basis.points": Entry("Gauss points", "Quadrature points in each input."),
    "basis.elements": Entry("Elements", "Pieces of each input's range. They tame a jump."),
    "basis.truncation": Entry(
        "Truncation",
        "Total degree keeps far fewer polynomials.",
        {"tensor": "Tensor product", "total": "Total degree"},
    ),
    "basis.count": Entry("Samples", "A power of two suits Sobol points best."),
    "basis.sampler": Entry(
        "Sampler",
        "Sobol points converge faster than random ones.",
        {"sobol": "Sobol", "random": "Random"},
    ),
    "basis.seed": Entry("Seed", "The same seed gives the same samples."),
    "grid.cells": Entry("Cells", "Equal cells. In 2D, those of the longer side, or 128x64."),
    "grid.cfl": Entry("CFL number", "The time step, as a share of the stable limit."),
    "grid.scheme": Entry(
        "Scheme",
        "MUSCL is second order; the others are first order.",
        {"lax-friedrichs": "Lax–Friedrichs", "rusanov": "Rusanov", "muscl": "MUSCL"},
    ),
    "grid.initial": Entry(
        "Data in a cell",
        "Averages lose no narrow pulse, in x or in t.",
        {"centres": "At its centre", "averages": "Averaged"},
    ),
    "grid.diffusion": Entry(
        "Diffusion",
        "Implicit keeps the steps long on a fine grid.",
        {"explicit": "Explicit", "implicit": "Implicit"},
    ),
    "method.levels": Entry("Levels", "Grids, each half as fine as the next. Empty: as pays best."),
    "output.sensitivity": Entry("Sobol indices", "As many solves again for each input."),
    "output.keep": Entry(
        "Realisations to keep", "Fewer save memory. Means and variances still use them all."
    ),
    "output.keep_earlier": Entry("Of those, before the end", "For the earlier saved times."),
    "output.frames": Entry("Saved times", "The stops of the time slider."),
}

LAW_HELP = {
    "number": "",
    "uniform": "Equally likely from low to high.",
    "normal": "Bounds are optional, and cut its tails off.",
    "beta": "Between low and high, shaped by alpha and beta.",
    "lognormal": "Its logarithm is normal, with mu and sigma.",
    "lognormal-by-mean": "Positive, with this mean and standard deviation.",
    "discrete": "One of the values, as likely as its share of the weights.",
    "empirical": "One of the measured values, all alike. Paste them.",
    "field": "Varies from place to place, and is alike within about the length.",
    "gamma": "Positive, with mean shape × scale.",
    "triangular": "From low to high, most likely at the mode.",
    "weibull": "Positive; a larger shape gathers it about the scale.",
    "gumbel": "Of extremes, such as a year's highest flow.",
    "exponential": "Positive, and likeliest near zero.",
    "loguniform": "Its logarithm is equally likely from low to high.",
}


def field_title(path: str) -> str:
    if term := term_of(path):
        return f"{CATALOGUE[term].label}: {path.rpartition('.')[2]}"
    return CATALOGUE[path].label if path in CATALOGUE else short_path(path)


def term_of(path: str) -> str | None:
    """For one field's part of a term or an end, such as `problem.flux.p`, the path of the whole."""
    parent = path.rpartition(".")[0]
    is_part = path not in CATALOGUE and parent in CATALOGUE and parent.startswith("problem.")
    return parent if is_part else None

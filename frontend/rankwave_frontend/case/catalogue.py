"""What the form calls each field, and its line of help."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rankwave_frontend.methods import METHOD_TITLES
from rankwave_frontend.wording import short_path


@dataclass(frozen=True)
class Entry:
    label: str
    help: str
    options: Mapping[str, str] = field(default_factory=dict)


_END_HELP = "outflow, dirichlet, or a formula in t."

CATALOGUE = {
    "problem.initial": Entry("Initial state", "A formula in x. New names become parameters."),
    "problem.flux": Entry("Flux", "A formula in u and the parameters."),
    "problem.viscosity": Entry("Viscosity", "A number, or a formula in the parameters."),
    "problem.t_end": Entry("End time", "The solution is advanced from 0 to this time."),
    "problem.domain.left": Entry("Domain from", "The left end."),
    "problem.domain.right": Entry("Domain to", "The right end."),
    "problem.boundary": Entry(
        "Boundary",
        "Dirichlet holds the initial value at each end.",
        {
            "dirichlet": "Dirichlet",
            "periodic": "Periodic",
            "outflow": "Outflow",
            "ends": "Set each end",
        },
    ),
    "problem.boundary.left": Entry("Left boundary", _END_HELP),
    "problem.boundary.right": Entry("Right boundary", _END_HELP),
    "method.name": Entry("Method", "", METHOD_TITLES),
    "method.control": Entry(
        "Truncate by",
        "A tolerance lets the rank follow the solution.",
        {"rank": "Rank", "tolerance": "Tolerance"},
    ),
    "method.rank": Entry("Rank", "How many basis functions move with the solution."),
    "method.tolerance": Entry("Tolerance", "The share of the norm that a step may discard."),
    "method.max_rank": Entry("Highest rank", "A cap on the rank that the tolerance asks for."),
    "method.filter": Entry("Filter", "Damps high degrees against oscillations. 0 is off."),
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
    "grid.cells": Entry("Cells", "Equal cells across the domain."),
    "grid.cfl": Entry("CFL number", "The time step, as a share of the stable limit."),
    "grid.scheme": Entry(
        "Scheme",
        "MUSCL is second order; the others are first order.",
        {"lax-friedrichs": "Lax–Friedrichs", "rusanov": "Rusanov", "muscl": "MUSCL"},
    ),
    "output.frames": Entry("Saved times", "The stops of the time slider."),
}

LAW_HELP = {
    "number": "",
    "uniform": "Equally likely from low to high.",
    "normal": "Truncated at the bounds; empty them for full tails.",
    "beta": "Between low and high, shaped by alpha and beta.",
    "lognormal": "Its logarithm is normal, with mu and sigma.",
    "gamma": "Positive, with mean shape × scale.",
    "triangular": "From low to high, most likely at the mode.",
}


def field_title(path: str) -> str:
    return CATALOGUE[path].label if path in CATALOGUE else short_path(path)

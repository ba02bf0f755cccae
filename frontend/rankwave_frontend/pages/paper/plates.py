"""The six figures of Kusch, Ceruti, Einkemmer and Frank, arXiv:2105.04358, and one more."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rankwave import Client
from rankwave.api import Run, Study
from rankwave.plots.errors import error_figure
from rankwave.plots.inputs import Panel, basis_figure, slice_figure
from rankwave.plots.moments import MOMENTS, Curve, moment_figure
from rankwave.plots.style import Figure
from rankwave.spec import parse_spec, with_changes
from rankwave.spec.presets import PRESETS
from rankwave_frontend.case.links import explore_link
from rankwave_frontend.methods import describe, spec_method
from rankwave_frontend.pages.paper import rivals
from rankwave_frontend.studies.ranks import X_TITLE, rank_study
from rankwave_frontend.studies.series import RANK, arrange

# Where the jump starts on average: as the article has it, and as its authors' code does.
CENTRES = {"0.5": (0.3, 0.7), "0.3": (0.1, 0.5)}
_SLICE_AT = 0.42
_LEFT_END = 0.3
_SPLITTING = {"method.name": "projector-splitting"}
_UNCONVENTIONAL = {"method.name": "unconventional"}
_GALERKIN = {"method.name": "galerkin"}
_FILTER = {"method.filter": 1e-5}

Data = dict[str, Any]


@dataclass(frozen=True)
class Plate:
    name: str
    title: str
    caption: str
    # The title of each plot, by a name for it.
    plots: Mapping[str, Any]
    draw: Callable[[Client, list[Run], list[Study]], list[Figure]]
    link: str
    specs: list[Data] = field(default_factory=list)
    studies: list[Any] = field(default_factory=list)


def _case(*changes: Mapping[str, Any], preset: str = "paper") -> Data:
    merged = {path: value for change in changes for path, value in change.items()}
    return with_changes(PRESETS[preset].data, merged)


def _moments(client: Client, runs: list[Run], _: list[Study]) -> list[Figure]:
    curves = [
        Curve(describe(run.spec), spec_method(run.spec).colour, client.views.result(run.id))
        for run in runs
    ]
    reference = client.views.reference(runs[0].id)
    return [moment_figure(name, curves, reference) for name in MOMENTS]


def _boundary(client: Client, runs: list[Run], _: list[Study]) -> list[Figure]:
    mean, variance = _moments(client, runs, [])
    near = mean["data"][0]["x"] < _LEFT_END
    traces = [trace | {"x": trace["x"][near], "y": trace["y"][near]} for trace in mean["data"]]
    return [mean, variance, mean | {"data": traces}]


def _slices(client: Client, runs: list[Run], _: list[Study]) -> list[Figure]:
    pair = ["x0", "uR"]
    panels = [
        Panel(describe(run.spec), client.views.slice(run.id, _SLICE_AT, inputs=pair).solution)
        for run in runs
    ]
    panels.append(Panel("Exact", client.views.reference_slice(runs[0].id, _SLICE_AT, inputs=pair)))
    return [slice_figure(panels, surfaces=True, columns=3)]


def _basis(client: Client, runs: list[Run], _: list[Study]) -> list[Figure]:
    body = client.views.basis(runs[0].id, inputs=["x0", "uR"])
    return [basis_figure(body, spec_method(runs[0].spec).colour)]


def _errors(_: Client, __: list[Run], studies: list[Study]) -> list[Figure]:
    return [
        error_figure(arrange(study, RANK), [name], X_TITLE) for study in studies for name in MOMENTS
    ]


def plates(centre: str) -> list[Plate]:
    """`centre` chooses between the two readings of the figure at one position."""
    low, high = CENTRES[centre]
    moved = {"problem.parameters.x0.low": low, "problem.parameters.x0.high": high}
    kept = {"method.preserve_boundary": True}
    filtered = [
        _case(method, preset="paper-filtered")
        for method in (_SPLITTING, _UNCONVENTIONAL, _GALERKIN)
    ]
    both = {"overlay": "unconventional,galerkin"}
    titles = {str(name): title for name, title in MOMENTS.items()}
    return [
        Plate(
            "methods",
            "Moments by method",
            "Nine moving basis functions come close to Galerkin with a hundred fixed ones, while "
            "Galerkin with nine (degree 2) misses the variance badly. Of the two integrators, the "
            "unconventional one has the better mean and projector splitting the better variance.",
            titles,
            _moments,
            explore_link(_case(), both),
            [
                _case(),
                _case(_UNCONVENTIONAL),
                _case(_GALERKIN),
                _case(_GALERKIN, {"basis.degree": 2}),
            ],
        ),
        Plate(
            "boundary",
            "Keeping the boundary values",
            "A moving basis can lose the constant function, and then no longer holds the certain "
            "state at the left end. Setting aside the two functions that the boundary data need "
            "makes the ends exact, and lowers both errors.",
            titles | {"end": "Expectation near the left end"},
            _boundary,
            explore_link(_case(_UNCONVENTIONAL, kept), {"overlay": "galerkin"}),
            [_case(_UNCONVENTIONAL, kept), _case(_UNCONVENTIONAL), _case(_GALERKIN)],
        ),
        Plate(
            "filtered",
            "With a filter",
            "Rank 25 on 400 polynomials, with a filter of strength 0.00001. The wiggles of the "
            "mean are gone, at the price of a variance that is too low. Both integrators stay "
            "close to filtered Galerkin.",
            titles,
            _moments,
            explore_link(filtered[0], both),
            filtered,
        ),
        Plate(
            "slice",
            f"The solution at x = {_SLICE_AT}",
            "The exact solution jumps in the shock's position x0 and is linear in the right state "
            "uR. Polynomials ring around the jump, at rank 9 much as with all hundred of them; the "
            "filter trades the ringing for a softer edge. The article centres x0 on 0.5 and its "
            "authors' code on 0.3, which puts the jump in the middle. Drag a surface to turn it.",
            {"surfaces": "u over the two inputs"},
            _slices,
            explore_link(
                _case(moved), {"view.tab": "point", "view.x": _SLICE_AT, "view.as": "surfaces"}
            ),
            [
                _case(moved, method, damping)
                for damping in ({}, _FILTER)
                for method in (_GALERKIN, _SPLITTING)
            ],
        ),
        Plate(
            "basis",
            "The nine basis functions",
            "What projector splitting has made of its basis by the end time, ordered by singular "
            "value. Nearly all their detail runs across the shock's position, where the solution "
            "is rough; in the right state they stay almost linear.",
            {"panels": "Basis functions over the two inputs"},
            _basis,
            explore_link(_case()),
            [_case()],
        ),
        Plate(
            "errors",
            "Error against rank",
            "Ranks 2 to 16, beside Galerkin with 4, 9 and 16 moments, which stores about as many "
            "numbers. Unfiltered, low rank is well ahead at 9 and at 16. The filter "
            "helps the mean and harms the variance. Click a point to open its run.",
            {
                f"{name}{suffix}": f"Error of the {name}{words}"
                for suffix, words in (("", ""), ("-filtered", ", filtered"))
                for name in MOMENTS
            },
            _errors,
            explore_link(_case()),
            studies=[rank_study(parse_spec(_case(damping))) for damping in ({}, _FILTER)],
        ),
        Plate(
            "rivals",
            "Beyond the paper: every method, by error against time",
            "The article has no such figure. Each line is a method at a few sizes, and lower left "
            "is better. With two inputs, plain solves at samples or nodes are hard to beat, and "
            "elements give polynomials their best mean. An error of 0.46 in the variance is the "
            "grid's own smearing: a method goes below it by luck, or by a sharper scheme such as "
            "MUSCL. IPM pays for its bounds in time. The times are this server's, under whatever "
            "load it had. Click a point to open its run.",
            {
                f"{name}-{group}": f"Error of the {name}: {words}"
                for group, words in rivals.GROUPS.items()
                for name in MOMENTS
            },
            lambda _, __, studies: rivals.figures(studies[0]),
            explore_link(
                _case(_GALERKIN, {"method.filter_kind": "exponential"}), {"overlay": "collocation"}
            ),
            studies=[rivals.study()],
        ),
    ]

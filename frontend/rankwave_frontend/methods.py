"""What each method is called and which colour it has, on every page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rankwave.spec.accuracy import percent
from rankwave_frontend.address import as_text

# Two names that only the pages have: for an accuracy, and for collocation on random samples.
AUTOMATIC, MONTE_CARLO = "automatic", "monte-carlo"


@dataclass(frozen=True)
class Method:
    title: str
    # After Okabe and Ito, whose colours stay apart under the common kinds of colour blindness.
    colour: str
    help: str
    bases: tuple[str, ...] = ("modal", "nodal", "samples")
    low_rank: bool = True
    adaptive: bool = False


METHODS = {
    AUTOMATIC: Method(
        "Automatic", "#7B61D9", "Refines until mean and variance are accurate.", (), False
    ),
    "projector-splitting": Method(
        "Projector splitting", "#0F7FC6", "Fixed rank; tends to be best for the variance."
    ),
    "unconventional": Method(
        "Unconventional", "#D55E00", "Fixed rank; robust, but damps the variance."
    ),
    "adaptive-bug": Method(
        "Adaptive BUG", "#CC79A7", "Enlarges its bases each step, then truncates.", adaptive=True
    ),
    "parallel-bug": Method(
        "Parallel BUG", "#56B4E9", "Like adaptive BUG, with a cheaper step.", adaptive=True
    ),
    "galerkin": Method(
        "Stochastic Galerkin", "#009E73", "Holds every polynomial moment.", ("modal",), False
    ),
    "collocation": Method(
        "Collocation", "#E69F00", "One plain solve per node or sample.", ("nodal", "samples"), False
    ),
    MONTE_CARLO: Method(
        "Monte Carlo", "#997700", "One plain solve per random sample.", ("samples",), False
    ),
}
METHOD_TITLES = {name: method.title for name, method in METHODS.items()}
_SAMPLED = {
    "random": METHODS[MONTE_CARLO],
    "sobol": Method("Quasi-Monte Carlo", "#997700", "", ("samples",), False),
}


def method_of(name: str, basis: Mapping[str, Any]) -> Method:
    """Collocation on samples goes by its usual name."""
    if name == "collocation" and basis.get("kind") == "samples":
        return _SAMPLED.get(basis.get("sampler", ""), _SAMPLED["sobol"])
    return METHODS[name]


def spec_method(spec: Mapping[str, Any]) -> Method:
    if "accuracy" in spec:
        return METHODS[AUTOMATIC]
    return method_of(spec["method"]["name"], spec["basis"])


def describe(spec: Mapping[str, Any]) -> str:
    """The method of a filled-in spec with its size, such as `Unconventional, rank 9`."""
    if "accuracy" in spec:
        return f"{METHODS[AUTOMATIC].title}, to {percent(spec['accuracy'])}"
    method, basis = spec["method"], spec["basis"]
    if "rank" in method:
        size = f"rank {method['rank']}"
    elif "tolerance" in method:
        size = f"tolerance {as_text(method['tolerance'])}"
    elif basis["kind"] == "samples":
        size = f"{basis['count']:,} samples"
    elif basis["kind"] == "modal":
        size = f"degree {_per_input(basis['degree'])}"
    else:
        size = f"{_per_input(basis['points'])} points"
    options = {"filter": "filtered", "preserve_boundary": "boundary kept"}
    notes = [note for option, note in options.items() if method.get(option)]
    return ", ".join([spec_method(spec).title, size, *notes])


def _per_input(size: int | Mapping[str, int]) -> str:
    return " × ".join(map(str, size.values())) if isinstance(size, Mapping) else str(size)

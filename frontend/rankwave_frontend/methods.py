"""What each method is called and which colour it has, on every page."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

from rankwave.spec import method_traits
from rankwave.spec.accuracy import percent
from rankwave.spec.method_traits import Traits
from rankwave_frontend.address import as_text

# Two names that only the pages have: for an accuracy, and for collocation on random samples.
AUTOMATIC, MONTE_CARLO = "automatic", "monte-carlo"


METHODS = {
    AUTOMATIC: Traits(
        title="Automatic",
        advice="Refines until mean and variance are accurate.",
        suits="It chooses the method, the grid and the samples, and says what it chose.",
        colour="#7B61D9",
        bases=(),
    ),
    **method_traits.METHODS,
    MONTE_CARLO: replace(
        method_traits.METHODS["collocation"],
        title="Monte Carlo",
        advice="One plain solve per random sample.",
        suits="A baseline for any number of inputs: half the error takes four times the samples.",
        colour="#997700",
        bases=("samples",),
    ),
}
METHOD_TITLES = {name: method.title for name, method in METHODS.items()}
_SPARE_COLOURS = ("#EE6677", "#CCBB44", "#AA3377", "#66CCEE", "#EE8866", "#4477AA", "#228833")
_FILTERS = {"l2": "filtered", "exponential": "exponential filter", "lasso": "Lasso filter"}
_SAMPLED = {
    "random": METHODS[MONTE_CARLO],
    "sobol": replace(METHODS[MONTE_CARLO], title="Quasi-Monte Carlo"),
}


def method_of(name: str, basis: Mapping[str, Any]) -> Traits:
    """Collocation on samples goes by its usual name."""
    if name == "collocation" and basis.get("kind") == "samples":
        return _SAMPLED.get(basis.get("sampler", ""), _SAMPLED["sobol"])
    return METHODS[name]


def spec_method(spec: Mapping[str, Any]) -> Traits:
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
    kind = method.get("filter_kind", "l2")
    notes = [f"{_per_input(basis['elements'])} elements"] if basis.get("elements") else []
    notes += [_FILTERS[kind]] * bool(method.get("filter") or kind == "lasso")
    notes += ["boundary kept"] * bool(method.get("preserve_boundary"))
    return ", ".join([spec_method(spec).title, size, *notes])


def _per_input(size: int | Mapping[str, int]) -> str:
    return " × ".join(map(str, size.values())) if isinstance(size, Mapping) else str(size)


def distinct_colours(specs: Iterable[Mapping[str, Any]]) -> list[str]:
    """Each has the colour of its method, unless an earlier one has taken that."""
    colours: list[str] = []
    spare = cycle(_SPARE_COLOURS)
    for spec in specs:
        own = spec_method(spec).colour
        colours.append(next(spare) if own in colours else own)
    return colours

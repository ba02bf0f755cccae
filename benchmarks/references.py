"""References over the bank of known answers: their true errors, as shares of the stated ones."""

import dataclasses
import statistics
import time

import numpy as np

from benchmarks.tables import print_table, verdict
from rankwave.accuracy.norms import l2_distance, relative_errors
from rankwave.accuracy.reference import compute_reference
from rankwave.accuracy.reference.quantities import quantity_references
from rankwave.accuracy.warmup import warm_up
from rankwave.spec import parse_spec
from tests.bank import CASES
from tests.bank.quantities import Question

CELLS = 120
# The bank's own answers are no better than this, relative to a field's size.
_KNOWN_TO = {"centres": 1e-7, "averages": 2e-6}
_MOST_NODES = 2**16


def shares(case) -> tuple[str, float, float, float]:
    """The kind, the time, and the largest share in L2 at the centres and in the relative norm."""
    spec = parse_spec({"problem": case.problem, "grid": {"cells": CELLS}, "method": "collocation"})
    started = time.process_time()
    reference = compute_reference(spec)
    seconds = time.process_time() - started
    points = len(next(iter(reference.fields.values())).profile.mean)
    at_centres, fine = (_known(case, count, reference.values) for count in (CELLS, points))
    known_to, absolute, relative = _KNOWN_TO[reference.values], [], []
    for name, known in at_centres.items():
        own = reference.fields[name]
        for found, exact, stated, size in zip(
            (own.mean, own.variance), known, own.error, own.sizes, strict=True
        ):
            absolute.append(
                l2_distance(found, exact, spec.problem.interval) / (stated + known_to * size)
            )
        errors = relative_errors(own.profile, fine[name], own.sizes)
        relative += [*np.divide(errors, np.add(own.relative_error, known_to))]
    return reference.kind, seconds, max(absolute), max(relative)


def asked(case) -> tuple[str, float, float, float]:
    """The same for quantities: the largest share in a mean, and in a standard deviation."""
    spec = parse_spec(case.spec(0.01))
    started = time.process_time()
    references = quantity_references(spec.problem, CELLS, tuple(spec.quantities.items()))
    seconds = time.process_time() - started
    found = [
        np.abs(np.subtract(references[name].moments, known)) / references[name].errors
        for name, known in case.moments().items()
    ]
    return "quantities", seconds, *np.max(found, axis=0)


def _known(case, cells: int, values: str) -> dict:
    if values == "centres":
        nodes = max(case.nodes, _MOST_NODES) if len(case.problem["parameters"]) == 1 else case.nodes
        return dataclasses.replace(case, points=cells, nodes=nodes).moments()[1]
    offsets = (np.arange(parts := 2**17 // cells) + 0.5) / parts - 0.5

    def averages(x, **inputs):
        u = case.solution((x[:, None] + (x[1] - x[0]) * offsets).ravel(), **inputs)
        return u.reshape(-1, cells, parts).mean(axis=2)

    return dataclasses.replace(case, solution=averages, points=cells, nodes=1024).moments()[1]


def main() -> None:
    warm_up()
    found = {}

    def rows():
        for name, case in CASES.items():
            kind, *figures = found[name] = (asked if isinstance(case, Question) else shares)(case)
            yield name, kind, *(f"{figure:.2f}" for figure in figures)

    print_table(
        f"References on {CELLS} cells",
        ("problem", "kind", "CPU s", "L2, or mean", "relative, or std"),
        rows(),
    )
    for kind in ("exact", "numerical", "quantities"):
        seconds, *columns = zip(*(row[1:] for row in found.values() if row[0] == kind), strict=True)
        worst = np.max(columns, axis=0)
        print(
            f"\n{len(seconds)} {kind}: median {statistics.median(seconds):.2f} s; true/stated has "
            f"median {np.median(worst):.2f} and maximum {worst.max():.2f}: "
            f"{verdict(worst.max() <= 1)}"
        )


if __name__ == "__main__":
    main()

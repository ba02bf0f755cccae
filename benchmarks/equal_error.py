"""Time against error, for the variance, Sobol indices and a probability of 1e-3.

All is on one grid, whose own error is left out. Writes docs/images/equal-error-*.png.
`python -m benchmarks.equal_error [variance] [sobol] [probability]`
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

import rankwave
from benchmarks.low_rank_cases import burgers, solved, variance_error
from benchmarks.tables import print_table
from rankwave.spec.method_traits import METHODS

CASE = burgers(64) | {"output": {"frames": 2}}
GAUGE, CHANCE = "at(u, 0.5, 0.5)", 1e-3
MARKERS = {"collocation": "o", "cur": "s", "adaptive-bug": "^", "multilevel": "D"}
IMAGES = Path(__file__).parents[1] / "docs" / "images"

# A method, its samples and its rank; and then its seconds and its error.
Point = tuple[str, int, int | None, float, float]


def settings(**by_method: list) -> Iterator[tuple[str, int, int | None]]:
    for name, sizes in by_method.items():
        for size in sizes:
            count, rank = size if isinstance(size, tuple) else (size, None)
            yield name.replace("_", "-"), count, rank


def variance() -> Iterator[Point]:
    reference = solved(CASE, "collocation", 8192, seed=1)[0]
    for setting in settings(
        collocation=[64, 256, 1024, 2048],
        cur=[(256, 24), (1024, 40), (4096, 56)],
        adaptive_bug=[(64, 16), (256, 32)],
        multilevel=[256, 1024, 4096],
    ):
        result, seconds = solved(CASE, *setting)
        yield *setting, seconds, variance_error(result, reference)


def sobol() -> Iterator[Point]:
    """The error is summed over the inputs, and weighed by each cell's variance."""
    output = {"frames": 2, "sensitivity": True}
    reference = solved(CASE, "collocation", 1024, seed=1, output=output)[0]
    for setting in settings(
        collocation=[16, 64, 256], cur=[(64, 32), (256, 40), (512, 48)], adaptive_bug=[(16, 12)]
    ):
        result, seconds = solved(CASE, *setting, output=output)
        gaps = (np.abs(result.sobol_total[name] - at) for name, at in reference.sobol_total.items())
        yield (
            *setting,
            seconds,
            np.nansum(sum(gaps) * reference.variance) / reference.variance.sum(),
        )


def probability() -> Iterator[Point]:
    """One run's error is mostly luck. So this is the scatter among many, with the method's bias.

    To know which of 2¹⁷ samples pass the level, those that low rank puts anywhere near it are
    solved in full.
    """
    asked = {"gauge": GAUGE}
    screen = solved(CASE, "cur", 2**17, 48, quantities=asked)[0]
    rough, model = (
        screen.quantities["gauge"].values,
        rankwave.model(screen.spec.to_dict() | {"method": "collocation"}),
    )
    near, values = (
        np.argsort(rough)[-round(32 * CHANCE * len(rough)) :],
        np.full(len(rough), -np.inf),
    )
    inputs = screen._whole.space.nodes
    values[near] = model(np.column_stack([inputs[name][near] for name in model.inputs]))[:, 0]
    level = np.sort(values)[-round(CHANCE * len(rough)) - 1]
    passes = values > level
    assert not passes[near[: len(near) // 4]].any(), "The screen may have missed some."
    quantities = {"passes": f"{GAUGE} > {level}"}
    for method, count, rank in settings(
        collocation=[1024, 4096, 16384],
        cur=[(4096, 32), (16384, 48), (32768, 64)],
        adaptive_bug=[(1024, 32)],
        multilevel=[4096, 16384],
    ):
        result, seconds = solved(CASE, method, count, rank, quantities=quantities)
        found = result.quantities["passes"]
        scatter = passes.reshape(-1, count).mean(axis=1).std(ddof=1)
        error = np.hypot(scatter, found.mean - passes[:count].mean())
        if method == "multilevel":
            # Its levels have samples of their own, so it is run again on others.
            runs = (solved(CASE, method, count, seed=k, quantities=quantities)[0] for k in (1, 2))
            means = [found.mean, *(run.quantities["passes"].mean for run in runs)]
            error = np.sqrt(np.mean(np.square(np.subtract(means, CHANCE))))
        yield method, count, rank, seconds, error / CHANCE


def draw(name: str, title: str, points: list[Point]) -> None:
    axes = (figure := Figure(figsize=(6, 3.6), layout="constrained")).subplots()
    for method in dict.fromkeys(point[0] for point in points):
        seconds, errors = zip(*(point[3:] for point in points if point[0] == method), strict=True)
        traits = METHODS[method]
        axes.loglog(errors, seconds, f"{MARKERS[method]}-", color=traits.colour, label=traits.title)
    for axis, unit in ((axes.xaxis, 100), (axes.yaxis, 1)):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(lambda value, _, unit=unit: f"{unit * value:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.set(title=title, xlabel="Error (%)", ylabel="Time on one thread (s)")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(IMAGES / f"equal-error-{name}.png", dpi=100)


QUESTIONS = {
    "variance": (variance, "The variance"),
    "sobol": (sobol, "Total Sobol indices"),
    "probability": (probability, "A probability of 1 in 1,000"),
}

if __name__ == "__main__":
    for method, count, rank in settings(collocation=[16], cur=[(128, 8)], adaptive_bug=[(16, 4)]):
        solved(CASE, method, count, rank)
    for name in sys.argv[1:] or QUESTIONS:
        measure, title = QUESTIONS[name]
        draw(name, title, points := list(measure()))
        rows = [(m, f"{n:,}", r or "", f"{s:.2g} s", f"{e:.1%}") for m, n, r, s, e in points]
        print_table(title, ("method", "samples", "rank", "time", "error"), rows)

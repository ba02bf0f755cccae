"""`rankwave solve`."""

import sys
from typing import TYPE_CHECKING

from rankwave_backend.cli import options, output

if TYPE_CHECKING:
    from rankwave.result import Result
    from rankwave.spec import Spec


def solve(
    file: options.SpecFile = None,
    preset: options.PresetName = None,
    accuracy: options.Accuracy = None,
    as_json: options.AsJson = False,
    out: options.Out = None,
    server: options.Server = None,
    token: options.Token = None,
) -> None:
    """Solve a spec, here or on a server."""
    spec = options.choose_spec(file, preset, accuracy)
    output.check_destination(out)
    result = options.connect(server, token).solve(spec) if server else _solve_here(spec)
    output.report(result, as_json=as_json, out=out)


def _solve_here(spec: "Spec") -> "Result":
    from rankwave import accuracy
    from rankwave.accuracy.cost import estimate
    from rankwave.client.waiting import progress_bar
    from rankwave.spec.limits import check_cost

    cost = estimate(spec)
    check_cost(spec, cost.seconds, cost.memory_bytes)
    with progress_bar(sys.stderr.isatty()) as show:
        show("Loading kernels (the first time, they are compiled)", 0)
        return accuracy.solve(spec, progress=lambda fraction: show("Solving", fraction))

"""`rankwave solve`."""

import sys
from math import ceil
from typing import TYPE_CHECKING, Annotated

import typer

from rankwave.errors import RankwaveError
from rankwave_backend.cli import options, output

if TYPE_CHECKING:
    from rankwave.bodies import Errors
    from rankwave.client import Client
    from rankwave.result import Result
    from rankwave.spec import Spec

# Forecasts of time are good to a factor of about three.
_LONG_CHECK_SECONDS, _FORECAST_MARGIN = 2.5, 3


def solve(
    file: options.SpecFile = None,
    preset: options.PresetName = None,
    accuracy: options.Accuracy = None,
    as_json: options.AsJson = False,
    out: options.Out = None,
    field: options.Field = None,
    samples: options.Samples = None,
    check: Annotated[
        bool, typer.Option(help="Measure the error against a reference, unless with --json.")
    ] = True,
    threads: options.Threads = None,
    server: options.Server = None,
    token: options.Token = None,
) -> None:
    """Solve a spec, here or on a server, and tell its error."""
    spec = options.choose_spec(file, preset, accuracy)
    output.check_destinations(out, samples)
    if field and field not in spec.fields:
        raise RankwaveError(f"--field: this spec has {', '.join(spec.fields)}.")
    if samples and not spec.scalars:
        raise RankwaveError("--samples: this spec has no quantities.")
    if threads and server:
        raise RankwaveError("--threads: a server shares out its own workers, so leave it out.")
    client = options.connect(server, token) if server else None
    result = client.solve(spec) if client else _solve_here(spec, threads)
    shown = result[field] if field else result
    output.report(shown, as_json=as_json, out=out, samples=samples)
    if check and not (as_json or result.estimate):
        errors = _check(result, client)
        if errors and out and out.suffix.lower() == ".html":
            from rankwave.plots.page import page

            output.write_file(out, page(shown, errors).encode())


def _check(result: "Result", client: "Client | None") -> "Errors | None":
    """The result is out already, so a slow or failed check costs the user nothing."""
    from rankwave.accuracy.errors import affordable_errors
    from rankwave.progress import progress_bar

    sys.stdout.flush()
    _tell_of_a_long_check(result)
    try:
        with progress_bar(None, "Measuring the error (--no-check skips this)"):
            errors = _errors_there(client, result.id) if client else affordable_errors(result)
    except RankwaveError as error:
        print(f"Warning: the error is unknown. {error}", file=sys.stderr)
        return None
    print()
    output.print_facts(**output.error_facts(errors))
    output.print_quantity_errors(errors.quantities)
    return errors


def _tell_of_a_long_check(result: "Result") -> None:
    """In words, since a bar shows only in a terminal, and says nothing of how long."""
    from rankwave.accuracy.cost import estimate
    from rankwave.spec.limits import limits

    seconds = estimate(result.plan).reference_seconds
    if _LONG_CHECK_SECONDS <= seconds <= limits().max_seconds:
        most = 10 * ceil(_FORECAST_MARGIN * seconds / 10)
        print(
            f"The result is complete. Measuring its error takes finer solves, for up to about "
            f"{most} s. Ctrl-C or --no-check skips that.",
            file=sys.stderr,
        )


def _errors_there(client: "Client", id: str) -> "Errors":
    while (errors := client.views.errors(id, wait=20)) is None:
        pass
    return errors


def _solve_here(spec: "Spec", threads: int | None) -> "Result":
    from rankwave.accuracy.cost import estimate
    from rankwave.local import solving
    from rankwave.spec.limits import check_cost

    cost = estimate(spec)
    check_cost(spec, cost.seconds, cost.memory_bytes)
    return solving.solve(spec, threads)

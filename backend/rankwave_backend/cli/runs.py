"""`rankwave runs`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from rankwave_backend.cli import options, output
from rankwave_backend.cli.options import AsJson, Id, Server, Token, connect

if TYPE_CHECKING:
    from rankwave.api import Run

app = typer.Typer(help="Submit, follow, list and stop a server's runs.", no_args_is_help=True)

Text = Annotated[str | None, typer.Option()]


def _show(run: "Run", as_json: bool) -> None:
    output.warn(run.warnings)
    if as_json:
        return print(run.model_dump_json(ensure_ascii=True))
    mean, variance = output.errors_of(run)
    return output.print_facts(
        id=run.id,
        status=f"running, {run.progress:.0%}" if run.status == "running" else run.status,
        message=run.message,
        name=run.name,
        tags=", ".join(run.tags),
        notes=run.notes,
        owner=run.owner,
        created=run.created_at,
        method=run.method,
        rank=run.rank,
        seconds=run.seconds,
        unknowns=run.unknowns,
        error_of_mean=mean,
        error_of_variance=variance,
        **output.error_facts(run.errors),
        quantities="; ".join(f"{name} {output.spread(q)}" for name, q in run.quantities.items()),
    )


@app.command()
def submit(
    file: options.SpecFile = None,
    preset: options.PresetName = None,
    accuracy: options.Accuracy = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Queue a spec and print its run's id, without waiting."""
    spec = options.choose_spec(file, preset, accuracy)
    run = connect(server, token).runs.submit(spec)
    print(run.model_dump_json(ensure_ascii=True) if as_json else run.id)


@app.command("list")
def list_runs(
    words: options.Words = None,
    status: Text = None,
    owner: Text = None,
    tag: Text = None,
    method: Text = None,
    limit: options.Limit = 20,
    offset: options.Offset = 0,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """List saved runs, newest first."""
    filters: dict[str, Any] = {"status": status, "owner": owner, "tag": tag, "method": method}
    page = connect(server, token).runs.list(words, **filters, limit=limit, offset=offset)
    if as_json:
        return print(page.model_dump_json(ensure_ascii=True))
    return output.print_page(
        page,
        ("ID", "STATUS", "METHOD", "OWNER", "CREATED", "NAME"),
        lambda run: (run.id, run.status, run.method, run.owner, run.created_at, run.name),
    )


@app.command()
def show(id: Id, as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """Show a run as it is now."""
    _show(connect(server, token).runs.get(id), as_json)


@app.command()
def wait(id: Id, as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """Wait for a run to end. The exit code is 0 only if it finished."""
    run = connect(server, token).runs.wait(id)
    _show(run, as_json)
    raise typer.Exit(int(run.status != "finished"))


@app.command()
def result(
    id: Id,
    as_json: AsJson = False,
    out: options.Out = None,
    field: options.Field = None,
    samples: options.Samples = None,
    server: Server = None,
    token: Token = None,
) -> None:
    """Wait for a run, and print or write its result."""
    output.check_destinations(out, samples)
    found = connect(server, token).runs.result(id)
    output.report(found[field] if field else found, as_json=as_json, out=out, samples=samples)


@app.command()
def label(
    id: Id,
    name: Text = None,
    tag: Annotated[list[str] | None, typer.Option(help="Repeat it for several.")] = None,
    notes: Text = None,
    server: Server = None,
    token: Token = None,
) -> None:
    """Change a run's name, tags or notes."""
    _show(connect(server, token).runs.update(id, name=name, tags=tag or None, notes=notes), False)


@app.command()
def cancel(id: Id, server: Server = None, token: Token = None) -> None:
    """Stop a run."""
    run = connect(server, token).runs.cancel(id)
    print(f"Run {run.id} is {run.status}.")


@app.command()
def delete(id: Id, server: Server = None, token: Token = None) -> None:
    """Remove a run and its result."""
    runs = connect(server, token).runs
    id = runs.get(id).id
    runs.delete(id)
    print(f"Run {id} is deleted.")

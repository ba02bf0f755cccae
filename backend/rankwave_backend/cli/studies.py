"""`rankwave studies`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rankwave.errors import RankwaveError
from rankwave_backend.cli import options, output
from rankwave_backend.cli.options import AsJson, Id, Server, Token, connect

if TYPE_CHECKING:
    from rankwave.api import Study

app = typer.Typer(help="Run a study; list and stop a server's.", no_args_is_help=True)


def _show(study: "Study", as_json: bool) -> None:
    output.warn(study.warnings)
    if as_json:
        return print(study.model_dump_json(ensure_ascii=True))
    output.print_facts(id=study.id, status=study.status, name=study.name, message=study.message)
    print()
    names = list(dict.fromkeys(name for run in study.runs for name in run.quantities))
    header = (
        "RUN",
        "STATUS",
        *study.fields,
        *names,
        "MEAN ERROR",
        "VARIANCE ERROR",
        "SECONDS",
        "VERDICT",
    )
    rows = [
        (
            run.id,
            run.status,
            *map(run.values.get, study.fields),
            *(output.spread(run.quantities.get(name)) for name in names),
            *output.errors_of(run),
            run.seconds,
            run.errors.verdict if run.errors else run.message,
        )
        for run in study.runs
    ]
    return output.print_table([header, *rows])


@app.command()
def run(
    file: Annotated[Path, typer.Argument(help="`base` and `vary`, in JSON, YAML or TOML.")],
    wait: Annotated[bool, typer.Option(help="Wait for the errors, or print only the id.")] = True,
    local: Annotated[bool, typer.Option("--local", help="Run it here, with no server.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write its table as CSV.")
    ] = None,
    threads: options.Threads = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Run a study, on a server or here, and print its table."""
    from rankwave.study_table import study_csv

    if not wait and (local or out):
        raise RankwaveError("--no-wait: leave it out, as --local and --out need the study's end.")
    if threads and not local:
        raise RankwaveError("--threads: a server shares out its own workers, so add --local.")
    output.check_destinations(out, None, endings=(".csv",))
    document = options.read_file(file)
    study: Study
    if local:
        from rankwave.local.studies import run_study

        study = run_study(document, threads=threads, keep=False, limited=True)
    else:
        studies = connect(server, token).studies
        study = studies.submit(document)
        if not wait:
            return print(study.model_dump_json(ensure_ascii=True) if as_json else study.id)
        study = studies.wait(study.id)
    if out:
        output.write_file(out, study_csv(study).encode())
    _show(study, as_json)
    raise typer.Exit(int(study.status != "finished"))


@app.command("list")
def list_studies(
    words: options.Words = None,
    limit: options.Limit = 20,
    offset: options.Offset = 0,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """List saved studies, newest first."""
    page = connect(server, token).studies.list(words, limit=limit, offset=offset)
    if as_json:
        return print(page.model_dump_json(ensure_ascii=True))
    return output.print_page(
        page,
        ("ID", "STATUS", "RUNS", "OWNER", "CREATED", "NAME"),
        lambda s: (s.id, s.status, sum(s.counts.values()), s.owner, s.created_at, s.name),
    )


@app.command()
def show(id: Id, as_json: AsJson = False, server: Server = None, token: Token = None) -> None:
    """Show a study's table as it is now."""
    _show(connect(server, token).studies.get(id), as_json)


@app.command()
def export(id: Id, file: Path, server: Server = None, token: Token = None) -> None:
    """Write a study's table as CSV."""
    output.write_file(file, connect(server, token).studies.export(id))


@app.command()
def cancel(id: Id, server: Server = None, token: Token = None) -> None:
    """Stop a study's runs."""
    study = connect(server, token).studies.cancel(id)
    print(f"Study {study.id} is {study.status}.")


@app.command()
def delete(id: Id, server: Server = None, token: Token = None) -> None:
    """Remove a study."""
    studies = connect(server, token).studies
    id = studies.get(id).id
    studies.delete(id)
    print(f"Study {id} is deleted.")

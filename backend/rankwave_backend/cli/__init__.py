"""The `rankwave` command. Each command imports what it needs, so that --help is quick."""

import sys
from typing import Annotated

import typer

from rankwave.errors import RankwaveError
from rankwave.version import NUMERICS_VERSION, __version__
from rankwave_backend.cli import presets, runs, server, solve, studies, umbridge, users

app = typer.Typer(
    help="Uncertainty in conservation laws: a solver, a job server and a dashboard.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    server.serve,
    solve.solve,
    presets.presets,
    umbridge.umbridge,
    server.worker,
    server.health,
    server.backup,
):
    app.command()(command)
app.add_typer(runs.app, name="runs")
app.add_typer(studies.app, name="studies")
app.add_typer(users.app, name="user")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"Rankwave {__version__}, numerics version {NUMERICS_VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main() -> None:
    # A console's code page may lack a character in a name or a message.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="rankwave")
    except (RankwaveError, TimeoutError) as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"Error: {place}{error.strerror or error}")
    except MemoryError:
        sys.exit("Error: this machine ran out of memory. Try a smaller grid or basis.")

"""Options and arguments that several commands have."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rankwave.client import Client
    from rankwave.spec import Spec

Id = Annotated[str, typer.Argument(metavar="ID", help="An id, or enough of its start.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Server = Annotated[
    str | None, typer.Option(metavar="URL", envvar="RANKWAVE_SERVER", help="A server's address.")
]
Token = Annotated[
    str | None, typer.Option(envvar="RANKWAVE_TOKEN", help="Your token, if the server needs one.")
]
DataDir = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Where runs are kept.")]
SpecFile = Annotated[
    Path | None, typer.Argument(metavar="FILE", help="A spec in JSON, YAML or TOML; - for stdin.")
]
PresetName = Annotated[str | None, typer.Option(metavar="NAME", help="One of `rankwave presets`.")]
Accuracy = Annotated[
    str | None,
    typer.Option(metavar="SHARE", help="Such as 1%. It replaces the method, basis and scheme."),
]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Write the result, as .csv, .nc, .json or .rwr; its plots as .html."
    ),
]
Field = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The one field for --json and --out, such as eta."),
]
Samples = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write the quantities as CSV, a row per sample."),
]
Threads = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="For a run on this machine. [default: one per core]"),
]
Words = Annotated[str | None, typer.Argument(metavar="WORDS", help="What to search for.")]
Limit = Annotated[int, typer.Option(help="How many to show.")]
Offset = Annotated[int, typer.Option(help="How many to skip.")]


def connect(server: str | None, token: str | None) -> "Client":
    from rankwave.client import DEFAULT_URL, Client

    # A wrong address is reported at once; a server that restarts later is waited for.
    with Client(server or DEFAULT_URL, token, retries=1) as impatient:
        impatient.me()
    return Client(server or DEFAULT_URL, token)


def read_file(file: Path) -> dict[str, Any]:
    from rankwave.spec.loading import load_stream

    if str(file) == "-":
        return load_stream(sys.stdin.buffer, file)
    with file.open("rb") as stream:
        return load_stream(stream, file)


def choose_spec(file: Path | None, preset: str | None, accuracy: str | None) -> "Spec":
    from rankwave.spec import parse_spec, with_changes

    data = _choose_document(file, preset)
    return parse_spec(data if accuracy is None else with_changes(data, {"accuracy": accuracy}))


def _choose_document(file: Path | None, preset: str | None) -> dict[str, Any]:
    from rankwave.errors import RankwaveError, SpecError
    from rankwave.spec.presets import PRESETS, find_preset

    if file is not None and preset is None:
        return read_file(file)
    if file is not None or preset is None:
        raise RankwaveError(f"Give a spec FILE or a --preset, one of: {', '.join(PRESETS)}.")
    try:
        found = find_preset(preset)
    except SpecError as error:
        raise SpecError("--preset", error.message) from None
    return {**found.data, "name": found.title}

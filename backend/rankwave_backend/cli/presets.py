"""`rankwave presets`."""

import json
from typing import Annotated

import typer

from rankwave_backend.cli import output


def presets(
    name: Annotated[str | None, typer.Argument(help="Print this one, as a spec file.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of YAML.")] = False,
) -> None:
    """List the ready-made specs, or print one as a file to start from."""
    import yaml

    from rankwave.spec.presets import PRESETS, find_preset

    if name is None:
        if as_json:
            keys = "name", "title", "description"
            return print(json.dumps([{k: getattr(p, k) for k in keys} for p in PRESETS.values()]))
        output.print_table([("NAME", "TITLE"), *((p.name, p.title) for p in PRESETS.values())])
        return print("\nTo start from one: rankwave presets NAME > my.yaml")
    preset = find_preset(name)
    document = {"name": preset.title, "notes": preset.description, **preset.data}
    if as_json:
        return print(json.dumps(document, indent=2))
    return print(yaml.safe_dump(document, sort_keys=False, default_flow_style=None), end="")

"""`rankwave presets`."""

import json
from typing import Annotated, Any

import typer

from rankwave_backend.cli import output


def presets(
    name: Annotated[str | None, typer.Argument(help="Print this one, as a spec file.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of YAML.")] = False,
) -> None:
    """List the ready-made specs, or print one as a file to start from."""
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
    return print(_as_yaml(document), end="")


def _as_yaml(document: dict[str, Any]) -> str:
    """As a person would write it: a line for each formula, law and list of numbers."""
    import yaml

    class Dumper(yaml.SafeDumper):
        def represent_mapping(self, tag: str, mapping: Any, flow_style: Any = None) -> Any:
            return super().represent_mapping(tag, mapping, "dist" in mapping)

    return yaml.dump(document, Dumper=Dumper, sort_keys=False, default_flow_style=None, width=100)

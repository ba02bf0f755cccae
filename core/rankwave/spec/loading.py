"""Specs from the user's own machine: by path or by name, with the files that they name read in.

Nothing else opens a path, and no server calls this with what a request has sent.
"""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

from rankwave.errors import SpecError
from rankwave.spec.distributions import DIST
from rankwave.spec.documents import read_document
from rankwave.spec.limits import most_document_bytes, most_sheet_bytes
from rankwave.spec.presets import PRESETS, find_preset
from rankwave.spec.section import inside
from rankwave.spec.sheets import Selection, read_table, read_values
from rankwave.spec.spelling import path_part, quote, simplify

Source = str | os.PathLike[str] | Mapping[str, Any]
# The bytes of a file, by the name that a spec gives it.
Opener = Callable[[str], bytes]

_DEEPEST = 8


def load_document(source: Source) -> dict[str, Any]:
    """A spec's or a study's data: from a mapping, from a file, or by a preset's name."""
    if isinstance(source, Mapping):
        return with_files(source, opener(Path()))
    if not isinstance(source, str | os.PathLike):
        raise SpecError("", f"expected a spec, its path or a preset's name, not {quote(source)}")
    if isinstance(source, str) and _is_name(source):
        preset = find_preset(source)
        return {**preset.data, "name": preset.title}
    try:
        with Path(source).open("rb") as stream:
            return load_stream(stream, Path(source))
    except SpecError:
        raise
    except (OSError, ValueError) as error:
        presets = f"give a spec's file, or one of the presets {', '.join(PRESETS)}"
        raise SpecError(
            "", f"cannot read {quote(str(source))} ({_cause(error)}): {presets}"
        ) from None


def _is_name(text: str) -> bool:
    return len(text) < 100 and not {*"./\\"} & {*text} and not Path(text).is_file()


def load_stream(stream: IO[bytes], path: Path) -> dict[str, Any]:
    """The document that is at `path`."""
    # Never all of a huge file or an endless stream: one byte past the limit is refused.
    document = read_document(stream.read(most_document_bytes() + 1), path.name)
    return with_files(document, opener(path.parent))


def opener(folder: Path) -> Opener:
    def read(name: str) -> bytes:
        try:
            # A spec from Windows may have its slashes.
            paths = [folder / Path(each).expanduser() for each in (name, name.replace("\\", "/"))]
            path = next(filter(Path.exists, paths), paths[0])
            with path.open("rb") as stream:
                return stream.read(most_sheet_bytes() + 1)
        except (OSError, ValueError, RuntimeError) as error:
            where = f"a relative path starts from {str(folder.absolute())[-150:]!a}"
            raise SpecError("", f"cannot be read ({_cause(error)}): {where}") from None

    return read


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or "no valid path"


def with_files(document: Mapping[str, Any], read: Opener) -> dict[str, Any]:
    """A spec or a study in which each table and empirical law has its `file`'s numbers instead."""

    def filled(node: Any, path: tuple[str, ...]) -> Any:
        if len(path) > _DEEPEST:
            return node
        if isinstance(node, list) and path[:1] == ("vary",):
            return [filled(item, path) for item in node]
        if not isinstance(node, Mapping):
            return node
        keys = {simplify(key): key for key in node if isinstance(key, str)}
        is_law = "dist" in keys and DIST.match(node[keys["dist"]]) == "empirical"
        is_table = [simplify(part) for part in path[-3:-1]] == ["problem", "tables"]
        if "file" in keys and (is_table or is_law):
            with inside(".".join(path)):
                return _read_in(node, keys, read, is_table)
        # In a study, a key is a dotted path.
        inner = (k for k, part in node.items() if isinstance(part, Mapping | list))
        return {**node} | {k: filled(node[k], (*path, *path_part(k).split("."))) for k in inner}

    return dict(filled(document, ()))


def _read_in(node: Mapping[str, Any], keys: dict[str, str], read: Opener, is_table: bool) -> Any:
    name = node[keys["file"]]
    if not isinstance(name, str | os.PathLike):
        raise SpecError("file", f"expected a path, not {quote(name)}")
    for key in sorted(keys.keys() & {"x", "y", "values"}):
        raise SpecError(key, "the file gives these: remove them, or choose its column with column")
    own = (keys["file"], keys.get("dist"))
    selection = Selection.read({key: value for key, value in node.items() if key not in own})
    try:
        raw = read(os.fspath(name).strip())
        if is_table:
            return read_table(raw, selection)
        return {"dist": "empirical", "values": read_values(raw, selection)}
    except SpecError as error:
        message = f"{quote(Path(name).name)}: {error.message}"
        raise type(error)(error.field or "file", message) from None

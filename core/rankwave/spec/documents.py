"""Reads JSON, YAML or TOML, however an editor or a shell saved it."""

import json
import re
import tomllib
from contextlib import suppress
from typing import Any

from rankwave.errors import LimitError, SpecError
from rankwave.spec.limits import check_document, may_have_columns, most_numbers
from rankwave.spec.spelling import quote
from rankwave.spec.tree import MOST_DEPTH, MOST_VALUES, Pairs, build_tree, too_deep, too_many_values
from rankwave.spec.yaml_reader import read_yaml

_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_FENCED = re.compile(r"```\w*(\n.*)```", re.DOTALL)
_FIRST_LINE = re.compile(r"^[ \t]*([^#\s].*)", re.MULTILINE)
_JSON_START = re.compile(r'\s*(?:\{\s*["“}]|\[\s*[\[\]{0-9]|/[/*])')
_TOML_START = re.compile(r"""\[|[\w."' \t-]+=""")
# tomllib takes quadratic time and memory over the parts of a dotted key.
_DEEP_TOML_KEY = re.compile(
    rf"""(?:^|[{{,\[])[ \t]*+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+)"""
    rf"{{{MOST_DEPTH}}}",
    re.MULTILINE,
)


def read_document(raw: bytes, name: str | None = None) -> dict[str, Any]:
    """The keys and values in a file or a request's body, or SpecError.

    The content decides the format. A file's `name` only lets a .yaml file be JSON with liberties.
    """
    check_document(raw)
    text, guessed = decode(raw)
    text = tidy_text(text)
    try:
        document = build_tree(_parse(text, (name or "").strip().lower()))
        if not isinstance(document, dict):
            raise SpecError("", f"expected JSON, YAML or TOML with keys, not {quote(document)}")
    except RecursionError:
        raise too_deep() from None
    except LimitError:
        raise
    except SpecError as error:
        message = error.message
        if guessed:
            message += ". This is not UTF-8, so it was read as Windows-1252: save it as UTF-8"
        elif "\n" not in text and not _JSON_START.match(text) and "problem" in text.lower():
            message += ". If curl sent this, use --data-binary: -d drops line breaks"
        raise SpecError(error.field, message) from None
    return document


def decode(raw: bytes) -> tuple[str, bool]:
    """The text, and whether some of it had to be taken for Windows-1252."""
    # It knows the byte-order marks, and tells UTF-16 and UTF-32 without one by their NULs.
    codec = json.detect_encoding(raw)
    with suppress(UnicodeDecodeError):
        return raw.decode(codec), False
    if codec.startswith("utf-8"):
        # Byte by byte, since a file that two editors have saved may hold both encodings.
        return raw.decode(codec, "surrogateescape").translate(_WINDOWS_1252), True
    raise SpecError("", "this is not text in a known encoding: save it as UTF-8")


def tidy_text(text: str) -> str:
    """Undoes what DOS tools, word processors and copying from a page add."""
    text = text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\u00a0", " ")
    text = re.sub(r"\r+\n?", "\n", text)
    fenced = _FENCED.fullmatch(text.strip())
    return fenced[1] if fenced else text


def _parse(text: str, name: str) -> Any:
    first = _FIRST_LINE.search(text)
    if not first:
        raise SpecError("", "the document is empty: write a spec in JSON, YAML or TOML")
    if text.startswith("--") and "Content-Disposition: form-data" in text:
        raise SpecError("", "this is a form: send the file as the body, with --data-binary @file")
    if _JSON_START.match(text) and not name.endswith((".yaml", ".yml")):
        return _read_json(text)
    if _TOML_START.match(first[1]):
        return _read_toml(text)
    return read_yaml(text)


def _read_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=Pairs, parse_int=_integer, strict=False)
    except json.JSONDecodeError as error:
        raise SpecError(
            "",
            f"invalid JSON at line {error.lineno}, column {error.colno}: "
            f"{_json_remedy(text, error)}",
        ) from None


def _integer(digits: str) -> float:
    # Python refuses to convert thousands of digits; as a float, the field can say what is wrong.
    return int(digits) if len(digits) < 30 else float(digits)


def _json_remedy(text: str, error: json.JSONDecodeError) -> str:
    before, after = text[: error.pos].rstrip(), text[error.pos :].lstrip()
    if not after:
        return "it stops short: close every bracket"
    if after[0] in "/#":
        return "JSON has no comments: remove this one, or write YAML"
    if after[0] in "“”‘’'":
        return 'use straight double quotes (")'
    if re.match(r",\s*[]}]", after) or (before.endswith(",") and after[0] in "]}"):
        return "remove the comma before the closing bracket"
    if re.fullmatch(r"\d,", before[-2:]) and after[0].isdigit():
        return "write decimals with a point"
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}, near {quote(after)}"


def _read_toml(text: str) -> Any:
    if _DEEP_TOML_KEY.search(text):
        raise too_deep()
    # Counted roughly beforehand, since tomllib would need seconds to read so many.
    entries = text.count(",") + text.count("\n")
    if may_have_columns(text.encode(errors="ignore")) and entries <= 2 * most_numbers():
        entries = sum(map(text.count, "=[{'\"")) // 2
    if entries > MOST_VALUES:
        raise too_many_values()
    try:
        return tomllib.loads(text)
    except ValueError as error:
        cause = str(error)[:200]
        if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
            cause = f"duplicate key: keep one. {cause}"
        raise SpecError("", f"invalid TOML: {cause}") from None

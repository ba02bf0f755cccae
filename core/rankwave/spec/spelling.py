"""Matches words as people type them, and quotes their input safely in messages."""

import re
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

_SEPARATORS = re.compile(r"[\s_\-–—−\u200b\ufeff]+")


def simplify(word: str) -> str:
    """A key or a choice without its letter case, spaces, hyphens and underscores."""
    return _SEPARATORS.sub("", unicodedata.normalize("NFKC", word)).casefold()


def quote(value: Any) -> str:
    """A short, printable form of any value."""
    if value is None or isinstance(value, bool):
        return "nothing" if value is None else str(value).lower()
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    if isinstance(value, str):
        return repr(value if len(value) <= 40 else value[:40] + "…")
    return reprlib.repr(value)


def path_part(key: Any) -> str:
    """A user's key as it appears in a field's path."""
    return quote(key)[1:-1].strip() if isinstance(key, str) else quote(key)


def nearest(word: str, options: Iterable[str]) -> str | None:
    by_simple = {simplify(option): option for option in options}
    matches = get_close_matches(simplify(word)[:40], by_simple, n=1)
    return by_simple[matches[0]] if matches else None


def suggest(word: str, options: Iterable[str]) -> str:
    """The remedy for a word that is not among the options."""
    options = list(options)
    if match := nearest(word, options):
        return f"did you mean {match!r}?"
    return f"use one of {', '.join(options[:12])}{', …' * (len(options) > 12)}"

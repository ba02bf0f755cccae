"""Matches words as people type them, and quotes their input safely in messages."""

import re
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from typing import Any

_SEPARATORS = re.compile(r"[\s_\-–—−\u200b\ufeff]+")
_SHORTEST_ABBREVIATION, _LONG_WORD = 4, 8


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
    """The option that `word` is a slip or an abbreviation of.

    Mere likeness will not do: loguniform is not uniform, nor inflow outflow.
    """
    typed = simplify(word)[:40]
    by_simple = {simplify(option): option for option in options}
    slips = {simple: _slips(typed, simple) for simple in by_simple}
    for simple in sorted(slips, key=slips.__getitem__):
        # A prefix or a number turns a word into another: aperiodic, sigma2.
        if not typed or typed[0] != simple[0] or _digits(typed) != _digits(simple):
            continue
        is_slip = slips[simple] <= 1 + (len(simple) >= _LONG_WORD) and len(typed) <= len(simple) + 1
        is_cut_short = len(typed) >= _SHORTEST_ABBREVIATION and simple.startswith(typed)
        if is_slip or is_cut_short:
            return by_simple[simple]
    return None


def _slips(typed: str, meant: str) -> int:
    """About how many letters are wrong, missing, spare or swapped."""
    matches = SequenceMatcher(None, typed, meant).get_matching_blocks()
    return max(len(typed), len(meant)) - sum(match.size for match in matches)


def _digits(word: str) -> str:
    return "".join(filter(str.isdigit, word))


def suggest(word: str, options: Iterable[str]) -> str:
    """The remedy for a word that is not among the options."""
    options = list(options)
    if match := nearest(word, options):
        return f"did you mean {match!r}?"
    return f"use one of {', '.join(options[:12])}{', …' * (len(options) > 12)}"

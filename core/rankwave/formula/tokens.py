"""Splits a formula into tokens, reading typographic and borrowed notation as what it means."""

import math
import re
import unicodedata
from typing import Literal, NamedTuple


class FormulaError(ValueError):
    """A formula that cannot be read, with the cause and the remedy."""


class Token(NamedTuple):
    kind: Literal["number", "name", "function", "superscript", "symbol"]
    text: str


_TYPOGRAPHY = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("×·⋅∗∙", "*"),
        **dict.fromkeys("÷∕⁄", "/"),
        **dict.fromkeys("≤⩽", "<="),
        **dict.fromkeys("≥⩾", ">="),
        **dict.fromkeys("\u200b\u2060\ufeff\u00ad"),
        "≠": "!=",
        "√": " sqrt",
    }
)
_SYMBOLS = {
    **dict.fromkeys(("^", ".^"), "**"),
    **dict.fromkeys(("&", "&&", "∧"), "and"),
    **dict.fromkeys(("|", "||", "∨"), "or"),
    **dict.fromkeys(("!", "~", "¬"), "not"),
    **dict.fromkeys(("<>", "~="), "!="),
    ".*": "*",
    "./": "/",
}
_WORDS = ("and", "or", "not")
_PI = ("pi", "Pi", "PI", "π")
_CONDITIONAL = "write a choice as where(condition, a, b)"
_HINTS = {
    "=": "give only the right-hand side, and compare with ==",
    "%": "write a remainder as mod(a, b)",
    "//": "write a rounded-down quotient as floor(a/b)",
    ";": "separate arguments with commas, and write decimals with a point",
    "\\": "write plain text such as sin(pi*x), not LaTeX",
    **dict.fromkeys("[]{}", "group with round brackets"),
    **dict.fromkeys("?:", _CONDITIONAL),
    **dict.fromkeys("'\"‘’“”", "leave out the quotes"),
}

# Compatibility normalisation would turn x² into the name x2, and 1½ into 11/2.
_UNNORMALISED = re.compile(r"([⁺⁻]?[⁰¹²³⁴-⁹]+|[¼-¾⅐-⅞ⁱⁿˣᵗ])")
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?:(?:np|numpy|math|Math)\.)?(?P<name>[^\W\d]\w*)(?P<bracket>\s*\()?
    | (?P<symbol>\*\*|[<>=!~]=|<>|&&|\|\||\.[*/^]|(?!//)[-+*/^()<>,&|!~∧∨¬])
    | (?P<other>//|\S)""",
    re.VERBOSE,
)


def normalise(text: str) -> str:
    """One spelling for characters that look alike or mean the same, such as µ and μ, or − and -."""
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def tokenize(text: str) -> list[Token]:
    tokens: list[Token] = []
    for index, piece in enumerate(_UNNORMALISED.split(text)):
        if index % 2 == 0:
            for match in _TOKEN.finditer(normalise(piece)):
                tokens += _read(match)
        elif piece[-1].isdigit():
            tokens.append(Token("superscript", _finite(normalise(piece))))
        else:
            raise FormulaError(f"cannot read {piece!r}: write fractions with / and powers with ^")
    return tokens


def _read(match: re.Match[str]) -> list[Token]:
    if number := match["number"]:
        return [Token("number", _finite(number))]
    if symbol := match["symbol"]:
        return [Token("symbol", _SYMBOLS.get(symbol, symbol))]
    if other := match["other"]:
        raise FormulaError(f"cannot read {other!r}: {_HINTS.get(other, 'remove it')}")
    name = match["name"]
    bracket = [Token("symbol", "(")] if match["bracket"] else []
    if name.lower() in _WORDS:
        return [Token("symbol", name.lower()), *bracket]
    if name == "else" or (name == "if" and not bracket):
        raise FormulaError(f"cannot read {name!r}: {_CONDITIONAL}")
    if name in _PI:
        return [Token("name", "pi"), *bracket]
    return [Token("function" if bracket else "name", name)]


def _finite(number: str) -> str:
    if not math.isfinite(float(number)):
        raise FormulaError(f"the number {number[:20]} is too large: the most is about 1e308")
    return number

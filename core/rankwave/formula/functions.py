"""The functions that a formula may call, under every spelling that people bring."""

from collections.abc import Collection
from difflib import get_close_matches

from rankwave.formula.operations import UNARY_FUNCTIONS
from rankwave.formula.program import Call, Program

# For each function, the steps that follow each of its arguments.
FUNCTIONS: dict[str, list[Program]] = {
    **{name: [(Call(name, 1),)] for name in UNARY_FUNCTIONS},
    **{name: [(), (Call(name, 2),)] for name in ("atan2", "mod", "min", "max")},
    "where": [(), (), (Call("where", 3),)],
    "pow": [(), (Call("**", 2),)],
    "clip": [(), (Call("max", 2),), (Call("min", 2),)],
    "square": [(2.0, Call("**", 2))],
    "sech": [(Call("cosh", 1), 1.0, Call("neg", 1), Call("**", 2))],
}

# These repeat their last steps for any further argument.
VARIADIC = ("min", "max")

ALIASES = {
    "absolute": "abs",
    "arccos": "acos",
    "arcsin": "asin",
    "arctan": "atan",
    "arctan2": "atan2",
    "fabs": "abs",
    "if": "where",
    "ifelse": "where",
    "ln": "log",
    "maximum": "max",
    "minimum": "min",
    "power": "pow",
    "sgn": "sign",
}

# Functions elsewhere, whose names are close to those of different ones here.
_RECIPES = {
    "erfc": "1 - erf(a)",
    "asinh": "log(a + sqrt(a^2 + 1))",
    "acosh": "log(a + sqrt(a^2 - 1))",
    "atanh": "log((1 + a)/(1 - a))/2",
    "coth": "1/tanh(a)",
    "csch": "1/sinh(a)",
    "cot": "1/tan(a)",
    "sec": "1/cos(a)",
    "csc": "1/sin(a)",
    "cosec": "1/sin(a)",
    "sinc": "sin(a)/a, or sin(pi*a)/(pi*a)",
    "sind": "sin(pi*a/180)",
    "cosd": "cos(pi*a/180)",
    "tand": "tan(pi*a/180)",
    "sqr": "sqrt(a) for the root, or a^2 for the square",
    "rsqrt": "1/sqrt(a)",
    "cbrt": "sign(a)*abs(a)^(1/3)",
    "expm1": "exp(a) - 1",
    "exp2": "2^a",
    "exp10": "10^a",
    "log1p": "log(1 + a)",
    "round": "floor(a + 0.5)",
}


def unknown_function(name: str, own: Collection[str]) -> str:
    """What to say of a call that is neither built in nor among the caller's `own`."""
    name = name[:40]
    word = name.lower().replace("arc", "a", 1)
    if word in _RECIPES:
        return f"unknown function {name!r}: write {_RECIPES[word]}"
    options = [*own, *sorted(FUNCTIONS)]
    # A letter before or after a name makes another function, as in expi and isin.
    alike = [each for each in options if each in own or each not in word]
    if nearest := get_close_matches(word, alike, n=1, cutoff=0.75):
        return f"unknown function {name!r}: did you mean {nearest[0]!r}?"
    return (
        f"unknown function {name!r}: write {name}*(…) for a product, "
        f"or use one of {', '.join(options)}"
    )

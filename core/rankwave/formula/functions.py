"""The functions that a formula may call, under every spelling that people bring."""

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

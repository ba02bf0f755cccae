"""The canonical spelling of a formula: it parses back to the same program."""

import math
from typing import NamedTuple

from rankwave.formula.functions import VARIADIC
from rankwave.formula.program import ATOM, COMPARISONS, PRECEDENCE, Program, fold


class Piece(NamedTuple):
    """Part of a written formula, and how tightly it holds together."""

    text: str
    precedence: int = ATOM


def write_plain(program: Program) -> str:
    return fold(program, lambda value: Piece(write_number(value)), Piece, _call).text


def write_number(value: float) -> str:
    if value == math.pi:
        return "pi"
    digits, _, exponent = repr(value).partition("e")
    return digits.removesuffix(".0") + (f"e{int(exponent)}" if exponent else "")


def operand_precedences(op: str) -> tuple[int, int]:
    """How tightly the left and the right operand must hold together to need no brackets."""
    own = PRECEDENCE[op]
    if op == "**":
        return ATOM, own
    return own + (op in COMPARISONS), own + 1


def _bracket(piece: Piece, least: int) -> str:
    return piece.text if piece.precedence >= least else f"({piece.text})"


def _call(op: str, args: list[Piece]) -> Piece:
    if op in VARIADIC and args[0].precedence == ATOM and args[0].text.startswith(f"{op}("):
        return Piece(f"{args[0].text[:-1]}, {args[1].text})")
    if op not in PRECEDENCE:
        return Piece(f"{op}({', '.join(arg.text for arg in args)})")
    own = PRECEDENCE[op]
    if len(args) == 1:
        return Piece(("-" if op == "neg" else "not ") + _bracket(args[0], own), own)
    sign = op if own >= PRECEDENCE["*"] else f" {op} "
    return Piece(sign.join(map(_bracket, args, operand_precedences(op))), own)

"""A formula typeset for MathJax."""

import re

from rankwave.formula.plain import Piece, operand_precedences, write_number
from rankwave.formula.program import ATOM, PRECEDENCE, Program, fold

_GREEK = re.compile(
    "alpha|beta|[gG]amma|[dD]elta|epsilon|zeta|eta|[tT]heta|iota|kappa|[lL]ambda|mu|nu|[xX]i|rho"
    "|[sS]igma|tau|[pP]hi|chi|[pP]si|[oO]mega"
)
_SUBSCRIPTED = re.compile(rf"({_GREEK.pattern}|[^\W\d_]+?)(?:_(\w+)|(\d+|[A-Z]))?")
_SIGNS = {
    "<=": r"\le",
    ">=": r"\ge",
    "<": r"\lt",
    ">": r"\gt",
    "==": "=",
    "!=": r"\ne",
    "and": r"\land",
    "or": r"\lor",
}
_FENCES = {
    "sqrt": (r"\sqrt{", "}"),
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
    "ceil": (r"\left\lceil ", r"\right\rceil "),
}
_CASES = r"\begin{cases}"


class _Negated(Piece):
    """A product with a leading minus: further factors follow it without brackets."""


def write_latex(program: Program) -> str:
    return fold(program, _number, _name, _call).text


def _number(value: float) -> Piece:
    digits, _, exponent = write_number(value).partition("e")
    if not exponent:
        return Piece(r"\pi" if digits == "pi" else digits)
    power = f"10^{{{exponent}}}"
    return Piece(power if digits == "1" else rf"{digits} \cdot {power}", PRECEDENCE["*"])


def _name(name: str) -> Piece:
    match = _SUBSCRIPTED.fullmatch(name)
    if match and (subscript := match[2] or match[3]):
        return Piece(f"{_word(match[1])}_{{{_word(subscript)}}}")
    return Piece(_word(name))


def _word(word: str) -> str:
    if _GREEK.fullmatch(word):
        return "\\" + word
    escaped = word.replace("_", r"\_")
    return escaped if len(word) == 1 or word.isdigit() else rf"\mathrm{{{escaped}}}"


def _bracket(piece: Piece, least: int) -> str:
    return piece.text if piece.precedence >= least else rf"\left({piece.text}\right)"


def _call(op: str, args: list[Piece]) -> Piece:
    texts = [arg.text for arg in args]
    if op == "where":
        return _cases(*args)
    if op in _FENCES:
        return Piece(texts[0].join(_FENCES[op]))
    if op not in PRECEDENCE:
        name = op.replace("_", r"\_")
        return Piece(rf"\operatorname{{{name}}}\left({', '.join(texts)}\right)")
    own = PRECEDENCE[op]
    if op == "not":
        return Piece(r"\lnot " + _bracket(args[0], ATOM), own)
    if op == "neg":
        return _Negated("-" + _bracket(args[0], own + 1), PRECEDENCE["-"])
    if op == "/":
        return Piece(rf"\frac{{{texts[0]}}}{{{texts[1]}}}", PRECEDENCE["**"])
    if op == "**" and texts[1] == "-1":
        # As in sech, where cosh(x)⁻¹ would read as the inverse function.
        return _call("/", [Piece("1"), args[0]])
    left, right = map(_bracket, args, operand_precedences(op))
    if op == "**":
        return Piece(f"{{{left}}}^{{{texts[1]}}}", own)
    if op == "*":
        # 2·3 and 2·½ would read as 23 and 2½.
        numeric = right.lstrip("{")[0].isdigit() or right.startswith(r"\frac")
        product = (r" \cdot " if numeric else r"\,") + right
        if isinstance(args[0], _Negated):
            return _Negated(args[0].text + product, PRECEDENCE["-"])
        return Piece(left + product, own)
    return Piece(f"{left} {_SIGNS.get(op, op)} {right}", own)


def _cases(condition: Piece, then: Piece, otherwise: Piece) -> Piece:
    if otherwise.precedence == 0:
        rest = otherwise.text.removeprefix(_CASES)
    else:
        rest = rf" {otherwise.text} & \text{{otherwise}} \end{{cases}}"
    return Piece(rf"{_CASES} {then.text} & {condition.text} \\{rest}", 0)

"""Tokens to a postfix program, by the shunting-yard algorithm, with Python's precedence."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rankwave.formula.functions import ALIASES, FUNCTIONS, VARIADIC, unknown_function
from rankwave.formula.program import COMPARISONS, PRECEDENCE, Call, Program, Step
from rankwave.formula.tokens import FormulaError, Token

_NESTING = ("(", "**", "neg", "not")


@dataclass
class _Pending:
    """An operator that waits for its right operand, or an open bracket."""

    op: str
    start: int  # where that operand begins in the program
    depth: int
    function: str = ""
    # The same word as one of the caller's functions.
    own: str = ""
    arguments: int = 0
    chained: bool = False


class Parser:
    """Reads the tokens of one formula into `program`, and notes how deeply it nests."""

    def __init__(self, tokens: list[Token], calls: Mapping[str, int]) -> None:
        if not tokens:
            raise FormulaError("the formula is empty: write a number or an expression")
        self.depth = 0
        self._calls = calls
        self._steps: list[Step] = []
        self._pending: list[_Pending] = []
        self._most_steps = 8 * len(tokens)
        wants_value = True
        for before, token in zip([Token("symbol", ""), *tokens], tokens, strict=False):
            read = self._value if wants_value else self._operator
            wants_value = read(token, before)
        if wants_value:
            raise FormulaError("the formula stops short: add the value that should end it")
        self._reduce(0)
        if self._pending:
            raise FormulaError("a bracket is never closed: add the missing ')'")
        self.program: Program = tuple(self._steps)

    def _value(self, token: Token, before: Token) -> bool:
        if token.kind == "number":
            self._steps.append(float(token.text))
        elif token.kind == "name":
            self._steps.append(math.pi if token.text == "pi" else token.text)
        elif token.kind == "function":
            self._open_call(token.text)
        elif token.kind == "symbol" and token.text in ("(", "not", "-"):
            self._push("neg" if token.text == "-" else token.text)
        elif token.text != "+":
            place = f"after {before.text!r}" if before.text else "at the start"
            remedy = "; write |a| as abs(a)" if token.text == "or" else ""
            raise FormulaError(f"a number or a name is missing {place}{remedy}")
        return token.kind not in ("number", "name")

    def _operator(self, token: Token, before: Token) -> bool:
        if token.kind == "superscript":
            exponent = float(token.text)
            sign = [Call("neg", 1)] if exponent < 0 else []
            self._steps += [abs(exponent), *sign, Call("**", 2)]
            return False
        if token.kind != "symbol" or token.text in ("(", "not"):
            raise FormulaError(_missing_operator(before, token))
        if token.text in (",", ")"):
            self._end_argument(last=token.text == ")")
            return token.text == ","
        precedence = PRECEDENCE[token.text]
        if token.text in COMPARISONS:
            self._reduce(precedence + 1)
            self._compare(token.text)
        else:
            self._reduce(precedence + 1 if token.text == "**" else precedence)
            self._push(token.text)
        return True

    def _open_call(self, name: str) -> None:
        bracket, known = self._push("("), ALIASES.get(name.lower(), name.lower())
        bracket.function = known if known in FUNCTIONS else ""
        bracket.own = next((each for each in (name, name.lower()) if each in self._calls), "")
        if not (bracket.function or bracket.own):
            raise FormulaError(unknown_function(name, self._calls))

    def _compare(self, op: str) -> None:
        """Reads a < x < b as a < x and x < b."""
        if not self._pending or self._pending[-1].op not in COMPARISONS:
            self._push(op)
            return
        middle = self._steps[self._pending[-1].start :]
        self._reduce(PRECEDENCE[op])
        self._steps += middle
        self._push(op).chained = True
        # Each level of chains within chains doubles the program.
        if len(self._steps) > self._most_steps:
            raise FormulaError("too many chained comparisons lie within each other: use 'and'")

    def _end_argument(self, last: bool) -> None:
        self._reduce(0)
        is_call = self._pending and (self._pending[-1].function or self._pending[-1].own)
        if not is_call and not last:
            raise FormulaError("a comma only separates arguments: write decimals as 0.5")
        if not self._pending:
            raise FormulaError("a ')' has no '(': remove it, or add the missing '('")
        bracket = self._pending.pop() if last else self._pending[-1]
        bracket.arguments += 1
        if last and bracket.arguments == self._calls.get(bracket.own):
            self._steps.append(Call(bracket.own, bracket.arguments))
        elif function := bracket.function:
            endings = FUNCTIONS[function]
            extra = bracket.arguments - len(endings)
            if (last and extra < 0) or (extra > 0 and function not in VARIADIC):
                raise FormulaError(_wrong_count(function, len(endings)))
            self._steps += endings[min(bracket.arguments, len(endings)) - 1]
        elif last and bracket.own:
            raise FormulaError(_wrong_count(bracket.own, self._calls[bracket.own]))

    def _push(self, op: str) -> _Pending:
        depth = (self._pending[-1].depth if self._pending else 0) + (op in _NESTING)
        self.depth = max(self.depth, depth)
        self._pending.append(_Pending(op, len(self._steps), depth))
        return self._pending[-1]

    def _reduce(self, precedence: int) -> None:
        """Applies the waiting operators that bind at least this tightly, down to a bracket."""
        while self._pending and PRECEDENCE.get(self._pending[-1].op, -1) >= precedence:
            pending = self._pending.pop()
            if pending.op == "neg" and self._steps[-1] == 0.0:
                continue
            self._steps.append(Call(pending.op, 1 if pending.op in ("neg", "not") else 2))
            if pending.chained:
                self._steps.append(Call("and", 2))


def _wrong_count(function: str, count: int) -> str:
    if function == "where":
        return "where takes 3 arguments: where(condition, a, b), with decimals written as 0.5"
    if function in VARIADIC:
        over_time = "peak(f)" if function == "max" else "-peak(-f)"
        return (
            f"{function} takes {count} or more arguments. In a quantity, write {function}imum(f) "
            f"for the extreme over space, or {over_time} for that over time"
        )
    return f"{function} takes {count} argument{'s' * (count > 1)}, with decimals written as 0.5"


def _missing_operator(before: Token, token: Token) -> str:
    left, right = before.text[:40], token.text[:40]
    if token.text == "not":
        return f"'not' cannot follow {left!r}: put 'and' or 'or' before it"
    if before.kind == "name" and ALIASES.get(left, left) in FUNCTIONS:
        return f"{left} needs brackets around its argument: write {left}({right})"
    if before.kind == token.kind == "number":
        return f"two numbers in a row, {left} and {right}: join them, or put an operator between"
    left = {"symbol": "(…)", "superscript": f"…^{left}"}.get(before.kind, left)
    right = {"symbol": "(…)", "function": f"{right}(…)"}.get(token.kind, right)
    return f"an operator is missing between {left} and {right}: for a product, write {left}*{right}"

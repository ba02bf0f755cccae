"""Single operations as LLVM instructions, on one number or on a vector of them."""

import math
import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rankwave.formula.curves import Piecewise
from rankwave.formula.graph import Expr
from rankwave.formula.surfaces import Entries

if TYPE_CHECKING:
    from rankwave.formula.native.assembly import Function

_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_COMPARISONS = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "une"}
_INTRINSICS = {"sqrt": "sqrt", "abs": "fabs", "floor": "floor", "ceil": "ceil", "fma": "fma"}

# A piecewise curve at %at, by a binary search of its %n rows.
_LOOK_UP = """define internal double @look_up(ptr %rows, i64 %n, double %at) nounwind {
entry:
br label %search
search:
%row = phi ptr [%rows, %entry], [%found, %search]
%left = phi i64 [%n, %entry], [%rest, %search]
%half = lshr i64 %left, 1
%middle = getelementptr [4 x double], ptr %row, i64 %half
%x = load double, ptr %middle
%is_past = fcmp ole double %x, %at
%found = select i1 %is_past, ptr %middle, ptr %row
%rest = sub i64 %left, %half
%goes_on = icmp ugt i64 %rest, 1
br i1 %goes_on, label %search, label %end
end:
%piece = load [4 x double], ptr %found
%start = extractvalue [4 x double] %piece, 0
%y = extractvalue [4 x double] %piece, 1
%rise = extractvalue [4 x double] %piece, 2
%bend = extractvalue [4 x double] %piece, 3
%distance = fsub double %at, %start
%turn = fmul double %bend, %distance
%chord = fadd double %rise, %turn
%change = fmul double %chord, %distance
%value = fadd double %y, %change
ret double %value
}"""


def _bits(value: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", value))[0])


class Lanes:
    """Writes operations on `width` numbers at once. A test stays a bit until a number is needed."""

    def __init__(self, function: "Function", width: int) -> None:
        self._function, self._emit, self._width = function, function.emit, width
        self.real, self._whole, self._bit = (
            kind if width == 1 else f"<{width} x {kind}>" for kind in ("double", "i64", "i1")
        )
        self._numbers: dict[Expr, str] = {}
        self._tests: dict[Expr, str] = {}
        self.j = ""

    def forget_memory(self) -> None:
        for known in (self._numbers, self._tests):
            for node in [node for node in known if node.reads_memory]:
                del known[node]

    def _literal(self, kind: str, text: str | int) -> str:
        return str(text) if self._width == 1 else f"<{', '.join([f'{kind} {text}'] * self._width)}>"

    def _real(self, value: float) -> str:
        return self._literal("double", f"0x{_bits(value) % 2**64:016X}")

    def spread(self, node: Expr, scalar: str) -> None:
        self._numbers[node] = self._splat(self.real, f"double {scalar}")

    def _splat(self, kind: str, element: str) -> str:
        first = self._emit(f"insertelement {kind} undef, {element}, i64 0")
        return self._picked(kind, first, first, [0] * self._width)

    def number(self, node: Expr) -> str:
        if node not in self._numbers:
            self._numbers[node] = self._select(self._tests[node], self._real(1), self._real(0))
        return self._numbers[node]

    def _test(self, node: Expr) -> str:
        return self._tests.get(node) or self._compare("une", self.number(node), self._real(0))

    def _compare(self, relation: str, a: str, b: str) -> str:
        return self._emit(f"fcmp {relation} {self.real} {a}, {b}")

    def _select(self, test: str, a: str, b: str) -> str:
        return self._emit(f"select {self._bit} {test}, {self.real} {a}, {self.real} {b}")

    def greater(self, a: str, b: str) -> str:
        return self._select(self._compare("ogt", b, a), b, a)

    def neutral(self, how: str) -> str:
        return self._real(-math.inf if how == "max" else 0.0)

    def gather(self, how: str, so_far: str, value: str, start: str) -> str:
        """Lane by lane. A sum leaves out the lanes before `start`, which it has met already."""
        if how == "max":
            return self.greater(so_far, value)
        seen = self._emit(f"sub i64 {start}, {self.j}")
        lanes = ", ".join(f"i64 {lane}" for lane in range(self._width))
        is_new = self._emit(
            f"icmp sle {self._whole} {self._splat(self._whole, f'i64 {seen}')}, <{lanes}>"
        )
        return self._select(is_new, self._apply("+", so_far, value), so_far)

    def across(self, how: str, vector: str) -> str:
        name = f"double @llvm.vector.reduce.{'fmax' if how == 'max' else 'fadd'}.v{self._width}f64"
        kinds, first = ("", "") if how == "max" else ("double, ", "double 0.0, ")
        self._function.declarations.add(f"declare {name}({kinds}{self.real})")
        flag = "nnan" if how == "max" else "reassoc"
        return self._emit(f"call {flag} {name}({first}{self.real} {vector})")

    def compute(self, node: Expr) -> None:
        op, args = node.op, node.args
        if node in self._numbers or node in self._tests:
            return
        if op in _COMPARISONS:
            self._tests[node] = self._compare(_COMPARISONS[op], *map(self.number, args))
        elif op in ("and", "or"):
            self._tests[node] = self._emit(f"{op} {self._bit} {', '.join(map(self._test, args))}")
        elif op == "not":
            self._tests[node] = self._compare("oeq", self.number(args[0]), self._real(0))
        elif op == "where":
            self._numbers[node] = self._select(self._test(args[0]), *map(self.number, args[1:]))
        elif op == "number":
            self._numbers[node] = self._real(node.value)
        elif not args:
            address = self._function.address(node.value, self.j)
            self._numbers[node] = self._emit(f"load {self.real}, ptr {address}, align 8")
        else:
            self._numbers[node] = self._apply(op, *map(self.number, args))

    def _apply(self, op: str, a: str, b: str = "", c: str = "") -> str:
        if op in _ARITHMETIC:
            # Single values round as NumPy's do, so that a switch in time flips at the same step.
            fused = "contract" if self._width > 1 else ""
            return self._emit(f"{_ARITHMETIC[op]} {fused} {self.real} {a}, {b}")
        if op == "neg":
            return self._emit(f"fneg {self.real} {a}")
        if op in ("min", "max"):
            return self._select(self._compare("olt" if op == "min" else "ogt", b, a), b, a)
        if op in _INTRINSICS:
            suffix = f"v{self._width}f64" if self._width > 1 else "f64"
            return self._call(
                f"llvm.{_INTRINSICS[op]}.{suffix}", self.real, [*filter(None, (a, b, c))]
            )
        if op == "rsqrt14":
            return self._inverse_root(a)
        if op in ("exponent", "mantissa", "two_to"):
            return self._on_bits(op, a)
        return self._lane_by_lane("pow" if op == "**" else op, [a, b] if b else [a])

    def _call(self, name: str, kind: str, args: list[str]) -> str:
        self._function.declarations.add(f"declare {kind} @{name}({', '.join([kind] * len(args))})")
        return self._emit(f"call {kind} @{name}({', '.join(f'{kind} {arg}' for arg in args)})")

    def _on_one(self, op: str, args: list[str]) -> str:
        if isinstance(op, Entries):
            self._function.arrays.append(op.values)
            index = self._emit(f"fptosi double {args[0]} to i64")
            start = f"ptr inttoptr (i64 {op.values.ctypes.data} to ptr)"
            entry = self._emit(f"getelementptr double, {start}, i64 {index}")
            return self._emit(f"load double, ptr {entry}")
        if not isinstance(op, Piecewise):
            return self._call(op, "double", args)
        self._function.declarations.add(_LOOK_UP)
        self._function.arrays.append(op.rows)
        rows = f"ptr inttoptr (i64 {op.rows.ctypes.data} to ptr), i64 {len(op.rows)}"
        return self._emit(f"call double @look_up({rows}, double {args[0]})")

    def _lane_by_lane(self, name: str, args: list[str]) -> str:
        if self._width == 1:
            return self._on_one(name, args)
        result = "undef"
        for lane in range(self._width):
            parts = [self._emit(f"extractelement {self.real} {arg}, i64 {lane}") for arg in args]
            value = self._on_one(name, parts)
            result = self._emit(f"insertelement {self.real} {result}, double {value}, i64 {lane}")
        return result

    def _inverse_root(self, value: str) -> str:
        """The instruction takes eight lanes, of our sixteen."""
        half = "<8 x double>"
        name = f"{half} @llvm.x86.avx512.rsqrt14.pd.512"
        self._function.declarations.add(f"declare {name}({half}, {half}, i8)")
        parts = (self._picked(self.real, value, value, range(k, k + 8)) for k in (0, 8))
        low, high = (self._emit(f"call {name}({half} {p}, {half} undef, i8 -1)") for p in parts)
        return self._picked(half, low, high, range(16))

    def _picked(self, kind: str, a: str, b: str, lanes: Sequence[int]) -> str:
        mask = ", ".join(f"i32 {lane}" for lane in lanes)
        return self._emit(f"shufflevector {kind} {a}, {kind} {b}, <{len(lanes)} x i32> <{mask}>")

    def _on_bits(self, op: str, value: str) -> str:
        """A whole number below 2⁵² shows in the low bits of its sum with 2⁵²."""
        bias = self._real(2.0**52 + 1023)
        steps = {
            "exponent": [("lshr", 52), ("or", _bits(2.0**52))],
            "mantissa": [("and", 2**52 - 1), ("or", _bits(1.0))],
            "two_to": [("shl", 52)],
        }
        if op == "two_to":
            value = self._apply("+", value, bias)
        bits = self._emit(f"bitcast {self.real} {value} to {self._whole}")
        for action, operand in steps[op]:
            bits = self._emit(f"{action} {self._whole} {bits}, {self._literal('i64', operand)}")
        value = self._emit(f"bitcast {self._whole} {bits} to {self.real}")
        return self._apply("-", value, bias) if op == "exponent" else value

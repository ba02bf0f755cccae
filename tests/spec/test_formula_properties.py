"""The parser against Python's own, on generated formulas."""

import ast
from contextlib import suppress
from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rankwave.formula import OPERATIONS, FormulaError, parse

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)
VALUES = {"x": np.array([-1.5, 0.0, 0.3, 2.0]), "a": np.array([[0.7], [-3.0]])}
PYTHON_OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.USub: "neg",
    ast.Lt: "<",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
}


def grow(parts):
    signs = st.sampled_from(["+", "-", "*", "/", "**", "<", ">=", "==", "and", "or"])
    shapes = ["-{}", "({})", "(not {})", "sin({})", "max({}, {})", "where({}, {}, {})"]
    return st.builds("{} {} {}".format, parts, signs, parts) | st.builds(
        str.format, st.sampled_from(shapes), parts, parts, parts
    )


formulas = st.recursive(st.sampled_from(["x", "a", "1", "2", "0.5", "3", "1e-7"]), grow)


def as_python_reads(node):
    """The value of Python's syntax tree, with our operations."""

    def apply(operator, *operands):
        return OPERATIONS[PYTHON_OPERATORS[type(operator)]](*operands)

    match node:
        case ast.Constant(value):
            return np.float64(value)
        case ast.Name(name):
            return VALUES[name]
        case ast.UnaryOp(operator, operand):
            return apply(operator, as_python_reads(operand))
        case ast.BinOp(left, operator, right):
            return apply(operator, as_python_reads(left), as_python_reads(right))
        case ast.BoolOp(operator, operands):
            total, *rest = map(as_python_reads, operands)
            for operand in rest:
                total = apply(operator, total, operand)
            return total
        case ast.Compare(first, operators, rest):
            values = [as_python_reads(operand) for operand in (first, *rest)]
            return np.prod(np.broadcast_arrays(*map(apply, operators, values, values[1:])), axis=0)
        case ast.Call(function, arguments):
            return OPERATIONS[function.id](*map(as_python_reads, arguments))


@seeded
@given(formulas)
def test_precedence_and_grouping_are_pythons(text):
    with np.errstate(all="ignore"):
        expected = as_python_reads(ast.parse(text, mode="eval").body)
    np.testing.assert_array_equal(parse(text).evaluate(VALUES), expected)


@seeded
@given(formulas)
def test_the_canonical_spelling_is_the_same_formula(text):
    def tree(formula):
        return formula.fold(float, str, lambda op, args: (op, *args))

    formula = parse(text)
    assert tree(parse(formula.text)) == tree(formula)
    assert parse(f"(( {text.replace('**', '^').replace('-', '−')} ))").text == formula.text
    assert formula.latex().count("{") == formula.latex().count("}")


def test_formulas_with_one_fingerprint_have_one_value():
    """Every small formula, since random ones hardly ever share a fingerprint."""
    leaves, signs = ("x", "-a", "2", "0.5", "3"), ("+", "-", "*", "/", "**", "<", ">")
    pairs = [f"(({a}) {sign} ({b}))" for a, sign, b in product(leaves, signs, leaves)]
    texts = [
        shape.format(pair, sign, leaf)
        for pair, sign, leaf in product(pairs, signs[:4], ("x", "2"))
        for shape in ("{0} {1} {2}", "{2} {1} {0}")
    ]
    seen = {}
    for formula in map(parse, texts):
        value = formula.evaluate(VALUES)
        first = seen.setdefault(formula.fingerprint, value)
        assert np.array_equal(value, first, equal_nan=True), formula
    assert len(seen) < len(texts) / 2


@settings(seeded, max_examples=1500)
@given(
    st.text(st.characters(), max_size=12)
    | st.lists(st.sampled_from([*"x10.e+-*/^()<=,&!²⁻π ", "min(", "where(", "not "])).map("".join)
)
def test_any_text_is_read_or_refused(text):
    with suppress(FormulaError):
        formula = parse(text)
        assert formula.evaluate(dict.fromkeys(formula.names, 1.0)).dtype == np.float64
        assert parse(formula.text).text == formula.text
        assert formula.latex()

import math

import numpy as np
import pytest

from rankwave.formula import FormulaError, parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("12/x/2", 2),
        ("x - 2 - 1", 0),
        ("−x × 2 ÷ 4", -1.5),
        ("x² + x⁻¹·3", 10),
        ("2^x²", 512),
        ("√(x + 1)", 2),
        ("1e-5 + .5 + 2. + 1_000", 1002.50001),
        ("x.^2 ./ 2", 4.5),
        ("1 < x < 4", 1),
        ("1 < x < 2", 0),
        ("5 > 4 > x > 2", 1),
        ("(5 > 4) > 2", 0),
        ("x > 1 & x < 4", 1),
        ("(x > 4) | ~(x ≥ 3)", 0),
        ("x ≠ 3 OR not x <= 2 AND 1", 1),
        ("(x > 1) + (x > 2)", 2),
        ("-(x > 1)", -1),
        ("where(x, 1, 2) + IF(x - 3, 10, 20)", 21),
        ("max(1, x, 2) + min(x, 5)", 6),
        ("np.sin(π/2) + math.cos(np.pi) + Exp(0)", 1),
        ("ln(exp(x)) + arctan(0) + pow(x, 2)", 12),
        ("clip(x, 0, 1) + sech(0) + square(x)", 11),
        ("heaviside(0) + mod(-1, x) + erf(0) + atan2(0, 1)", 2.5),
        ("x\u00a0+\n\u200b1", 4),
        ("9**9**9", math.inf),
        ("1/0", math.inf),
    ],
)
def test_formulas_mean_what_people_intend(text, value):
    assert parse(text).evaluate({"x": 3}) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("2x", "write 2*x"),
        ("2π", "write 2*pi"),
        ("3(x + 1)", "write 3*(…)"),
        ("(x)(x)", "write (…)*(…)"),
        ("2sin(x)", "write 2*sin(…)"),
        ("a(x + 1)", "write a*(…)"),
        ("sin x", "write sin(x)"),
        ("sqr(x)", "sqrt"),
        ("sqtr(x)", "did you mean 'sqrt'"),
        ("erfc(x)", "write 1 - erf"),
        ("arcsinh(x)", "write log"),
        ("erfi(x)", "for a product"),
        ("0,5*x", "0.5"),
        ("where(x < 0,5, 1, 0)", "0.5"),
        ("min(x)", "2 or more"),
        ("x = 1", "=="),
        ("1 if x else 0", "where("),
        ("|x|", "abs("),
        ("x % 2", "mod("),
        ("x // 2", "floor("),
        ("e^{-x}", "round brackets"),
        ("1½", "fractions"),
        ("(x", "missing ')'"),
        ("x)", "no '('"),
        ("x +", "stops short"),
        ("x * * 2", "after '*'"),
        (" ", "empty"),
        ("1e999", "too large"),
        ("x.real", "cannot read '.'"),
        ("__import__('os')", "quotes"),
        ("open(x)", "unknown function"),
        ("0 < (" * 40 + "x" + ") < 1" * 40, "use 'and'"),
    ],
)
def test_what_cannot_be_read_is_refused_with_a_remedy(text, remedy):
    with pytest.raises(FormulaError) as caught:
        parse(text)
    assert remedy in str(caught.value)


def test_names_may_be_greek_or_python_keywords():
    formula = parse("lambda*gamma + beta*ξ1 + x₀ + µ + in + pi")
    assert formula.names == {"lambda", "gamma", "beta", "ξ1", "x0", "μ", "in"}


def test_a_long_sum_needs_no_recursion():
    formula = parse(" + ".join(f"{k}*x" for k in range(1, 5001)))
    assert formula.evaluate({"x": 1}) == 5000 * 5001 / 2
    assert formula.depth == 0
    assert parse(formula.text).fingerprint == formula.fingerprint
    assert formula.latex().count("+") == 4999


def test_evaluation_broadcasts_in_double_precision_and_leaves_its_arguments_alone():
    x, a = np.arange(3)[:, None], np.array([1.0, 2.0])
    value = parse("a*x**2 + x**-1*0 + a").evaluate({"x": x, "a": a})
    assert value.dtype == np.float64
    np.testing.assert_array_equal(value, [[np.nan, np.nan], [2, 4], [5, 10]])
    np.testing.assert_array_equal(a, [1, 2])


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("u^2/2", r"\frac{{u}^{2}}{2}"),
        ("-(a + xi_1)*2", r"-\left(a + \xi_{1}\right) \cdot 2"),
        ("-k*v*(-a*b)", r"-k\,v\,\left(-a\,b\right)"),
        ("1e-5*sqrt(rho_max)", r"10^{-5}\,\sqrt{\rho_{\mathrm{max}}}"),
        ("sech(x)", r"\frac{1}{\operatorname{cosh}\left(x\right)}"),
        ("(a/b)^2", r"{\left(\frac{a}{b}\right)}^{2}"),
        (
            "where(x < x0, uL, where(x < 1, 1, 0))",
            r"\begin{cases} u_{L} & x \lt x_{0} \\ 1 & x \lt 1 \\ 0 & \text{otherwise} \end{cases}",
        ),
    ],
)
def test_typesetting(text, latex):
    assert parse(text).latex() == latex


def test_a_reader_names_further_functions():
    calls = {"at": 2, "maximum": 1, "Q_in": 1}
    formula = parse("At(maximum(h) + maximum(h, 1, 2), Q_in(t))", calls)
    assert formula.text == "at(maximum(h) + max(h, 1, 2), Q_in(t))"
    assert formula.calls == {*calls}
    assert formula.names == {"h", "t"}
    assert parse(formula.text, calls).fingerprint == formula.fingerprint
    assert parse("at(a, b)", calls).fingerprint != parse("at(b, a)", calls).fingerprint
    assert r"\operatorname{Q\_in}" in formula.latex()
    with pytest.raises(FormulaError, match="at takes 2 arguments"):
        parse("at(h)", calls)
    with pytest.raises(FormulaError, match="did you mean 'maximum'"):
        parse("maximun(h)", calls)
    with pytest.raises(FormulaError, match="2 or more"):
        parse("maximum(h)")

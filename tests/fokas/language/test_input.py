from decimal import Decimal
from fractions import Fraction

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fokas

TWO = ["q(0) = 0", "q(1) = 0"]


def forms(**keys):
    return fokas.derive(fokas.Problem(**keys)).formulas()


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"K": "1 + * x"}, "K", "1 + * x\n        ^"),
        ({"K": "(1 + x"}, "K", 'expected ")"'),
        ({"K": "0,5"}, "K", "Decimals take a point"),
        ({"K": 1, "qo": 1}, "qo", "Did you mean q0?"),
        ({"k": 1}, "k", "Did you mean K?"),
        ({"K": "sine(x)"}, "K", "Did you mean sin?"),
        ({"K": "sin x"}, "K", "Write sin(x)"),
        ({"K": "sinx"}, "K", "Write sin(x)"),
        ({"K": "1/2x"}, "K", "Write 2*x"),
        ({"K": "e^2x"}, "K", "Write 2*x"),
        ({"K": 0}, "K", "zero"),
        ({"K": "sin(x)^2 + cos(x)^2 - 1"}, "K", "zero"),
        ({"K": "box(2, 3)"}, "K", "zero"),
        ({"K": "box(1/2, 0)"}, "K", "reversed"),
        ({"K": "x*t"}, "K", "can't depend on t"),
        ({"K": 1, "g0": "x"}, "g0", "can't depend on x"),
        ({"K": "Piecewise((1, x < 1/2))"}, "K", "(0, True)"),
        ({"K": "exp(I*x)"}, "K", "not real"),
        ({"K": "sqrt(-1)"}, "K", "not real"),
        ({"K": "(-2)^(1/3)"}, "K", "real"),
        ({"K": "1/0"}, "K", "divides by zero"),
        ({"K": "log(0)"}, "K", "undefined"),
        ({"K": "oo"}, "K", "finite"),
        ({"K": "x < 1"}, "K", "expected a formula"),
        ({"K": float("nan")}, "K", "finite"),
        ({"K": True}, "K", "expected a number"),
        ({"K": "__import__('os')"}, "K", "not a known name"),
        ({"K": "x.real"}, "K", "syntax error"),
        ({"K": "9^9^9^9"}, "K", "limit"),
        ({"K": "1e99999999"}, "K", "limit"),
        ({"K": "exp(exp(exp(99)))"}, "K", "limit"),
        ({"K": "((1 + pi)^900)^900"}, "K", "limit"),
        ({"K": 1, "g0": "q"}, "g0", "only stand in conditions"),
        ({"K": "(1 + x)^500"}, "K", "limit"),
        ({"K": "(a + b + c + x)^50"}, "K", "terms"),
        ({"K": "(" * 500 + "x" + ")" * 500}, "K", "nested"),
        ({"K": "-" * 5000 + "x"}, "K", "nested"),
        ({"K": 1, "q0": "delta(x - 1/2, 1)"}, "q0", "weight"),
        ({"K": "delta(x - 2)"}, "K", "outside the interval"),
        ({"K": "delta(x)^2"}, "K", "nonlinear"),
        ({"q0": 1}, "K", "missing"),
        ({"K": "a", "parameters": {"a": "b", "b": "a"}}, "parameters.a", "itself"),
        ({"K": 1, "parameters": {"x": 1}}, "parameters", "reserved"),
        ({"K": "lambda"}, "K", "Rename"),
        (
            {"K": "box(0, a)", "assume": ["a < 1/5"], "parameters": {"a": 0.5}},
            "assume",
            "contradicts",
        ),
        ({"conditions": TWO[:1]}, "conditions", "there is 1"),
        ({"conditions": [*TWO, "q(1/2) = 0"]}, "conditions", "there are 3"),
        ({"conditions": TWO, "K": 1}, "conditions", "together with K"),
        ({"conditions": ["q(0)^2 = 1", TWO[1]]}, "conditions[1]", "nonlinear"),
        ({"conditions": [TWO[0], "integral(q*q) = 1"]}, "conditions[2]", "nonlinear"),
        ({"conditions": [TWO[0], "q(1)*integral(q) = 1"]}, "conditions[2]", "nonlinear"),
        ({"conditions": [TWO[0], "t*q(1) = 1"]}, "conditions[2]", "Only the datum"),
        ({"conditions": [TWO[0], "q(2) = 1"]}, "conditions[2]", "outside the interval"),
        (
            {"conditions": [TWO[0], "integral(q, 0, 2) = 1"]},
            "conditions[2]",
            "outside the interval",
        ),
        ({"conditions": [TWO[0], "q(1)"]}, "conditions[2]", '"="'),
        ({"conditions": [TWO[0], "q(1) = q(1)"]}, "conditions[2]", "no condition"),
        ({"conditions": [TWO[0], "q_xt(1) = 0"]}, "conditions[2]", "not supported"),
        ({"conditions": TWO, "diffusivity": 0}, "diffusivity", "isn't positive"),
        ({"conditions": TWO, "diffusivity": -1}, "diffusivity", "isn't positive"),
        ({"conditions": TWO, "diffusivity": "-k^2"}, "diffusivity", "isn't positive"),
        ({"K": 1, "domain": [1, 1]}, "domain", "empty or reversed"),
        ({"K": 1, "domain": [2, 0]}, "domain", "empty or reversed"),
        ({"K": 1, "domain": [0, "1 + oo"]}, "domain", "finite"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_problems(keys, key, words):
    with pytest.raises(fokas.InputError) as refusal:
        fokas.Problem(**keys)
    assert refusal.value.key == key
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"conditions": ["q(0) + q(1) = 0", "2*q(0) = 1 - 2*q(1)"]}, "dependent"),
        ({"K": "1 + x", "L": "pi + pi*x"}, "dependent"),
        ({"K": 1, "L": "x*(1 - x)"}, "identically zero"),
        ({"conditions": ["q(0) = 0", "q_x(0) = 1"]}, "sideways"),
        ({"conditions": ["integral(q) = 0", "q(1/3) = 1"]}, "sideways"),
    ],
)
def test_ill_posed_problems(keys, words):
    problem = fokas.Problem(q0=1, **keys)
    assert fokas.verdict(problem).kind == "ill-posed"
    for action in (fokas.derive, fokas.solve, fokas.zeros):
        with pytest.raises(fokas.IllPosedError, match=words):
            action(problem)


@pytest.mark.parametrize(
    ("keys", "kind", "words"),
    [
        ({"K": "box(0, 1/5)", "q0": "x"}, "covered", "Theorem 1.1"),
        ({"K": "x", "q0": "x"}, "solvable", "K(0) = 0"),
        ({"K": 1, "q0": "box(0, 1/2)"}, "solvable", "q0 isn't differentiable at 1/2"),
        ({"conditions": TWO}, "solvable", "conditions"),
        ({"K": "box(1/5, 1)"}, "partial", "1/5 < x"),
        ({"conditions": ["q(0) = 0", "q(1/2) = 0"]}, "partial", "x < 1/2"),
    ],
)
def test_verdicts(keys, kind, words):
    verdict = fokas.derive(fokas.Problem(**keys)).verdict
    assert verdict.kind == kind
    assert words in str(verdict)


@pytest.mark.parametrize(
    ("request_", "key"),
    [
        ({"x": 1.5}, "x"),
        ({"x": "a"}, "x"),
        ({"x": 1j}, "x"),
        ({"t": -1}, "t"),
        ({"t": "1e40"}, "t"),
        ({"digits": 0}, "digits"),
        ({"digits": 10**6}, "digits"),
        ({"derivative": -1}, "derivative"),
        ({"derivative": 0.5}, "derivative"),
    ],
)
def test_bad_requests(request_, key):
    with pytest.raises(fokas.InputError) as refusal:
        fokas.solve(fokas.load("photocell")).evaluate(**{"x": 0, "t": 1} | request_)
    assert refusal.value.key == key


def test_solve_asks_for_what_is_missing():
    with pytest.raises(fokas.InputError, match="--set a="):
        fokas.solve(fokas.Problem(K="box(0, a)", q0=1))
    with pytest.raises(fokas.InputError, match="q0: it is missing"):
        fokas.solve(fokas.Problem(K=1))


def test_a_huge_power_met_later_is_refused():
    with pytest.raises(fokas.InputError, match="limit"):
        fokas.solve(fokas.Problem(K="9^(1e9*x)", q0=1))


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("1 − x²", "1 - x**2"),
        ("cos(2πx)", "cos(2*pi*x)"),
        ("2x + 3(1 - x)(1 + x)", "2*x + 3*(1 - x^2)"),
        ("-x^2 + 2^-1", "1/2 - x*x"),
        ("2^3^2", "512"),
        ("½ × x⁰ + 1½·x", "1/2 + 3*x/2"),
        ("e^x", "exp(x)"),
        ("2^x", "exp(x*log(2))"),
        ("Piecewise((2, 0.2 < x <= 0.5), (1, True))", "1 + box(1/5, 1/2)"),
        ("Piecewise((2, (x < 0.2) | (x > 0.5)), (1, True))", "2 - box(1/5, 1/2)"),
        ("Piecewise((1, x^2 < 1/2), (0, True))", "box(0, sqrt(2)/2)"),
        ("Abs(x - 1/2)", "(2*step(x - 1/2) - 1)*(x - 1/2)"),
        ("Max(0, 1 - 2*x)", "(1 - 2*x)*box(0, 1/2)"),
        ("Min(x, 1/3, 1 - x)", "x*box(0, 1/3) + box(1/3, 2/3)/3 + (1 - x)*box(2/3, 1)"),
        ("delta(2*x)", "delta(x)/2"),
        ("delta(x) + x*delta(1 - x, 1)", "delta(x) + delta(x - 1) - delta(x - 1, 1)"),
        (0.1, "1/10"),
        (Fraction(1, 3), "1/3"),
        (Decimal("0.1"), "1/10"),
        (numpy.float64(0.1), "1/10"),
        (0.1 + sympy.Symbol("x", real=True), "1/10 + x"),
        (sympy.DiracDelta(fokas.x) + sympy.Heaviside(fokas.x - 0.5), "delta(x) + box(1/2, 1)"),
    ],
    ids=str,
)
def test_spellings(typed, clean):
    assert forms(K=typed, q0="x") == forms(K=clean, q0="x")


@pytest.mark.parametrize(
    ("condition", "keys"),
    [
        ("q(0, t) = 3 - integral(q)", {"K": "delta(x) + 1", "g0": 3}),
        ("box(0, 1) + integral(box(0, 1/2)*q(x)) = 0", {"K": "box(0, 1/2)", "g0": "-box(0, 1)"}),
        ("integral(x*q, (x, 0, 1/2)) = t", {"K": "x*box(0, 1/2)", "g0": "t"}),
        ("q'(0) = 2*(q(0) - 1)", {"K": "-delta(x, 1) - 2*delta(x)", "g0": -2}),
        ("integral((1 + x)*q_x) = 0", {"K": "2*delta(x - 1) - delta(x) - 1"}),
    ],
)
def test_conditions_as_people_write_them(condition, keys):
    assert forms(conditions=[condition, "q_x(1) = 0"], q0="x") == forms(q0="x", **keys)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "problem.toml"
    path.write_bytes(
        'K = "1 − a*x²"\r\nq0 = "cos(π*x)"\r\n[parameters]\r\na\u00a0= 0.1\r\n'.encode(encoding)
    )
    assert fokas.derive(fokas.load(path)).formulas() == forms(K="1 - x^2/10", q0="cos(pi*x)")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "no such file"),
        ("K = 1/2", "straight quotes"),
        ("K = inf", "finite"),
        ('K = "1"\n[parameters]\na = 1\nq0 = "x"', "Move it above"),
        ("K = " + "[" * 5000, "TOML"),
    ],
    ids=range(5),
)
def test_bad_files(tmp_path, text, words):
    path = tmp_path / "problem.toml"
    if text is not None:
        path.write_text(text)
    with pytest.raises(fokas.InputError, match=words):
        fokas.load(path)


def test_text_is_never_run(tmp_path):
    witness = tmp_path / "witness"
    with pytest.raises(fokas.InputError):
        fokas.Problem(K=f"open({str(witness)!r}, 'w')")
    assert not witness.exists()


WORDS = (
    "x t a 0 1 2 .5 + - * / ^ ( ) ( ) , < = & box( step( sin( exp( log( delta( Piecewise(( "
    "True q q( integral( oo I Abs( Max("
)


@given(
    st.lists(st.sampled_from(WORDS.split()), max_size=9).map(" ".join),
    st.sampled_from(["K", "g0", "source", "assume", "condition"]),
)
@settings(max_examples=600)
def test_any_text_is_read_or_refused(text, key):
    text += ")" * (text.count("(") - text.count(")"))
    keys = (
        {"conditions": [f"q(0) + {text} = 1", TWO[1]]}
        if key == "condition"
        else {"K": 1, key: text}
    )
    try:
        problem = fokas.Problem(**keys)
    except fokas.FokasError as error:
        assert error.key
    else:
        assert problem.domain == (0, 1)

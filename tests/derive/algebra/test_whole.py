"""Parameters that are declared whole."""

import json

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import I, Ne, Rational, S, Symbol, cos, exp, pi, sin

import fokas
from derive.algebra.decisions import is_zero
from derive.functions.pointwise import Evaluator
from fokas import InputError, Problem, lam, tau, x
from fokas.solutions.scales import illustrated

m, n = sympy.symbols("m n")
WHOLE = Symbol("n", integer=True)


def derived(**keys):
    return fokas.derive(Problem(**{"assume": ["n is whole"]} | keys))


@pytest.mark.parametrize(
    "claim",
    [
        *("n is whole", "n integer", "n is an integer", "integer(n)", "n in Z", "n ∈ ℤ"),
        *("n is a whole number", "n is a positive integer", "n is whole and n > 2"),
        sympy.Contains(n, S.Integers),
        sympy.Q.integer(n),
    ],
    ids=str,
)
def test_spellings(claim):
    problem = Problem(K="cos(n*pi*x)", q0=0, assume=[claim])
    for each in (problem, Problem(**problem.portable_keys())):
        assert fokas.derive(each).removable["Delta"][n * pi] == (-1) ** n / 2


def test_an_integer_symbol_declares_itself():
    problem = Problem(K=cos(WHOLE * pi * x), q0="sin(n*pi*x)")
    expected = str(derived(K="cos(n*pi*x)", q0="sin(n*pi*x)"))
    assert str(fokas.derive(problem)) == expected
    assert str(fokas.derive(Problem(**problem.portable_keys()))) == expected


def test_public_symbols_carry_no_assumptions():
    d = derived(K="cos(n*pi*x)", q0="x", g1=1, source=1, domain=[0, "n"])
    shown = [equation for step in d.steps for equation in (*step.equations, *step.particular)]
    shown += [*d.formulas().values(), d.Delta, d.zeta_plus, d.zeta_minus, d.H, d.q0_hat]
    shown += [*d.kernels.values(), *d.source_terms.values()]
    shown += [*d.assumptions, *d.verdict.interval, *d.problem.domain]
    shown += [part for values in d.removable.values() for pair in values.items() for part in pair]
    assert not any(formula.has(WHOLE) for formula in shown)
    assert d.parameters["n"] == n
    assert all(check.holds for step in d.steps for check in step.checks)


def test_the_output_states_it():
    d = derived(K="cos(n*pi*x)", q0="sin(m*pi*x)", assume=["m, n are positive integers"])
    assert Ne(m, n) in d.assumptions
    assert "Assuming: m is whole, n is whole, 0 < m, 0 < n, m ≠ n" in str(d)
    assert r"n \in \mathbf{Z}" in d.export("latex")
    assert [*map(sympy.sympify, json.loads(d.export("json"))["assumptions"])] == d.assumptions


def number(formula, at, whole):
    evaluator = Evaluator(80)
    return mp.convert(evaluator.value(formula, {lam: at, n: whole, tau: Rational(1, 50)}))


@settings(max_examples=6)
@given(
    st.sampled_from(["cos(n*pi*x)", "1 + sin(2*n*pi*x)", "box(0, 1/2)", "cos(3*pi*x)"]),
    st.sampled_from(["sin(n*pi*x)", "cos((n + 1/2)*pi*x)", "cos(2*pi*x) + sin(n*pi*x/2)"]),
    st.integers(-4, 4),
)
def test_the_forms_hold_at_every_value_that_is_not_left_out(weight, initial, value):
    keys = {"K": weight, "q0": initial, "g0": "exp(-n^2*pi^2*t)"}
    d, rule = derived(**keys), {n: value}
    for name, formula in d.formulas().items():
        for each in (formula, *d.removable[name].values()):
            assert not each.has(sin(n * pi), cos(n * pi), exp(I * n * pi), exp(-I * n * pi))
    if not all(claim.subs(rule) for claim in d.assumptions):
        return
    concrete = fokas.derive(Problem(**keys, parameters={"n": value})).formulas()
    for name, formula in d.formulas().items():
        places = {Rational(7, 5): formula.subs(lam, Rational(7, 5))} | d.removable[name]
        for point, found in places.items():
            beside = number(concrete[name], number(point, 0, value) + mp.mpf(10) ** -15, value)
            assert abs(beside - number(found, 0, value)) < 1e-9


def test_values_that_would_go_silently_wrong_are_left_out():
    assert derived(K=1, q0="cos(n*pi*x)").assumptions[1:] == [Ne(n, 0)]
    assert derived(K=1, q0="sin((n + 1/2)*pi*x)").assumptions[1:] == []
    assert Ne(n, 2) in derived(K="cos(2*pi*x)", q0="cos(n*pi*x) + exp(-x^2)").assumptions


def test_zero_is_decided_at_whole_values():
    sign, turn = (-1) ** WHOLE, exp(I * pi * WHOLE)
    assert all(
        map(is_zero, [turn - sign, turn - 1 / turn, sin(pi * WHOLE / 2) ** 2 * 2 + sign - 1])
    )
    assert not any(map(is_zero, [1 + sign, 1 - sign, sin(pi * WHOLE / 2), turn]))


def test_the_verdict_knows_it():
    assert "K(0) = 0" in derived(K="sin(n*pi*(1 - x))").verdict.reason
    assert "cos(pi*n/2) ≠ 0" in derived(K="cos(n*pi*(1 - x)/2)").verdict.reason
    dependent = Problem(K="cos(n*pi*x)", L="cos(n*pi*(1 - x))")
    assert fokas.verdict(dependent).kind == "solvable"
    assert fokas.verdict(dependent.replace(assume=["n in Z"])).kind == "ill-posed"


@pytest.mark.parametrize("value", ["1/2", "pi", "a", 2.5])
def test_a_value_that_is_not_whole_is_refused(value):
    for weight in ("1 + n*x", 1 + WHOLE * x):
        keys = {"K": weight, "assume": ["n is whole"]}
        assert Problem(**keys, parameters={"n": 2.0}).parameters == {"n": 2}
        with pytest.raises(InputError, match="n is declared whole"):
            Problem(**keys, parameters={"n": value})


@pytest.mark.parametrize("claim", ["n is odd", "x is whole", "n"])
def test_other_claims_are_refused(claim):
    with pytest.raises(InputError, match="assume: "):
        Problem(K="1 + n*x", assume=[claim])


def test_pictures_take_a_whole_value():
    _, chosen = illustrated(Problem(K="cos(n*pi*x)", q0=1, assume=["n is whole", "n > 15/2"]))
    assert chosen == {"parameters": {"n": 8}}


@pytest.mark.parametrize("claim", ["n in N", "n = 1, 2, 3", "n != 0", "m, n are natural"])
def test_another_spelling_is_shown_the_right_one(claim):
    with pytest.raises(fokas.InputError, match="n is whole"):
        fokas.Problem(K="cos(n*pi*x)", assume=[claim])


def test_each_value_that_is_left_out_is_listed_once():
    keys = {"K": 1, "q0": "sin(n*x)", "source": "exp(-t)*sin(3*x)", "assume": ["n is whole"]}
    listed = [*map(str, fokas.derive(fokas.Problem(**keys)).assumptions)]
    assert listed.count("Ne(n, 3)") == listed.count("Ne(n, -3)") == 1


@pytest.mark.parametrize("value", [0.5, 0])
def test_a_value_overrides_an_integer_symbol(value):
    keys = {"K": 2 + cos(WHOLE * pi * x), "q0": 1}
    given = Problem(**keys, parameters={"n": value})
    plain = Problem(K="2 + cos(n*pi*x)", q0=1, parameters={"n": value})
    replaced = Problem(**keys).replace(parameters={"n": value})
    Delta = fokas.derive(plain).Delta
    for each in map(fokas.derive, (given, replaced, Problem(**given.portable_keys()))):
        assert (each.Delta, each.assumptions) == (Delta, [])
    swept, expected = (
        [*fokas.sweep(each, {"n": [value]}, [0.5], [0.1], digits=8, workers=1)]
        for each in (Problem(**keys), plain)
    )
    assert str(swept) == str(expected)

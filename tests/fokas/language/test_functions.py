"""Abstract data, and formulas for them under [functions]."""

import json
import pickle
import re
from dataclasses import replace

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from sympy import Function, Lambda, Rational

import fokas
from derive.forms.special_forms import closed_forms
from derive.functions.pointwise import Evaluator
from derive.record.checks import Checker
from derive.record.recorder import Recorder
from derive.record.steps import equal
from fokas import InputError, Problem, lam, t, tau, x
from fokas.problems.problem import posed_of, scope_of
from fokas.solutions.scales import illustrated
from fokas.sweeping.planning import plan

PAPER = {"K": "K(x)", "q0": "q0(x)", "g0": "g0(t)", "g1": "g1(t)"}
ENDS = ["q(0) = 0", "q(1) = 0"]


def abstract(problem):
    return " ".join(map(str, posed_of(problem).abstract))


@pytest.mark.parametrize(
    ("keys", "unknown", "calls"),
    [
        (PAPER, "q", "K(x) g0(t) g1(t) q0(x)"),
        ({"K": 1, "source": "f(x)*g(t) + S(x, t)"}, "q", "S(x, t) f(x) g(t)"),
        ({"K": "f(x)*box(0, a)", "g0": "T_in(t)^2 + beta(t)"}, "q", "T_in(t) beta(t) f(x)"),
        ({"equation": "u_t = u_xx + F(x, t)", "K": 1}, "u", "F(x, t)"),
        ({"conditions": ["v(0, t) = u(t)", "v(1, t) = T(t)"]}, "v", "T(t) u(t)"),
        ({"conditions": ["integral(w(x)*u) = f(t)", "integral(x*w(x)*u) = 0"]}, "u", "f(t) w(x)"),
        ({"conditions": ["integral(K(x)*v) = 1", "integral(x*K(x)*v) = 0"]}, "v", "K(x)"),
        ({"conditions": ["integral(w(x)*v(x, t)) = 1", "integral(x*w(x)*v) = 0"]}, "v", "w(x)"),
        ({"conditions": ["integral(u(x)) = 1", "integral(x*u(x)) = g(t)"]}, "u", "g(t)"),
        ({"K": Function("w", real=True)(sympy.Symbol("x", real=True))}, "q", "w(x)"),
        ({"K": Function("w"), "source": Function("F")}, "q", "F(x, t) w(x)"),
        ({"K": "f(x)", "functions": {"f": "1 + h(x)"}}, "q", "h(x)"),
        ({"K": 1, "g0": "T(t) + S(t) + E(t)", "parameters": {"T": 2}}, "q", ""),
    ],
)
def test_what_is_a_function_and_what_is_the_unknown(keys, unknown, calls):
    problem = Problem(**keys)
    for each in (problem, Problem(**problem.portable_keys())):
        assert (scope_of(each).unknown, abstract(each)) == (unknown, calls)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"K": "a(x + 1)"}, "write a*(...)"),
        ({"K": "Sin(x)"}, "Did you mean sin?"),
        ({"K": "cso(x)"}, "Did you mean cos?"),
        ({"K": "xexp(x)"}, "Did you mean x*exp?"),
        ({"K": "besselj(x)"}, "give a SymPy expression"),
        ({"K": "f(x)", "g0": "f(t)"}, "one name to two functions"),
        ({"K": "f*f(x)"}, "both a function and a parameter"),
        ({"K": "f", "functions": {"f": "x"}}, "both a function and a parameter"),
        ({"K": "f(x)", "functions": {"f": 1}, "parameters": {"f": 1}}, "both a function and"),
        ({"K": Function("f")(x), "parameters": {"f": 1}}, "both a function and a parameter"),
        ({"K": "f(1 - x)", "functions": {"f": "x"}}, "takes just x, t or (x, t)"),
        ({"K": Function("f")(x + 1)}, "has no values"),
        ({"K": "f(t)"}, "can't depend on t"),
        ({"K": "f(x)", "functions": {"f": "t"}}, "functions.f: it can't depend on t"),
        ({"K": "f(x)", "functions": {"f": "g(x)", "g": "f(x)"}}, "depends on itself"),
        ({"K": 1, "functions": {"f": "1 +"}}, "functions.f: syntax error"),
        ({"K": 1, "functions": {"sin": "x"}}, "reserved"),
        ({"K": 1, "functions": {"f(x)": "x"}}, "Leave out its brackets"),
        ({"K": 1, "functions": "f"}, "names with formulas"),
        ({"K": "f(x)", "functions": {"f": {"file": "a.csv"}}}, "a.csv: can't read it"),
        ({"K": "f(x)", "functions": {"f": Lambda((x, t), x)}}, "wrong number of arguments"),
        ({"K": 1, "g0": "s(t)"}, "can't stay abstract"),
        ({"K": "q0(x)"}, "rename the function q0"),
        ({"K": "Abs(f(x))"}, "f(x) is abstract"),
        ({"K": "f(x)*delta(x)"}, "can't take the abstract f(x)"),
        ({"conditions": [ENDS[0], "integral(w(x)*q_x) = 0"]}, "Integrate by parts"),
        ({"conditions": ["u(0) = f'(t)", "u(1) = 0"]}, "derivative a name of its own"),
        ({"conditions": ["h(t)*q(0) = 1", ENDS[1]]}, "Only the datum"),
        ({"K": 1, "equation": "q_t = k(x)*q_xx"}, "varies with x"),
        ({"K": 1, "equation": "u_t = u_xx", "q0": Function("u")(x)}, "u is the unknown"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        Problem(**keys)


def test_functions_are_held_to_the_limits_of_text():
    wide = {f"f{k}": "+".join([f"f{k + 1}(x)"] * 10) + " " * 5000 for k in range(7)}
    deep = {f"f{k}": "(" * 30 + f"f{k + 1}(x)" + ")" * 30 for k in range(7)}
    for functions in (wide, deep):
        with pytest.raises(InputError, match="limit"):
            Problem(K="f0(x)", functions=functions)


def test_names_that_may_mean_something_else_get_a_note():
    def notes(g0, **keys):
        return " ".join(scope_of(Problem(K=1, g0=g0, **keys)).doubts)

    assert "special function" in notes("gamma(t)")
    assert "not as sin" in notes("sink(t)")
    assert "taken as t" in notes("S(t)")
    assert notes("E(t)").startswith("E(t) is taken as Euler's number times t. If it is a function")
    assert "taken as T*t" in notes("T(t)", parameters={"T": 2})
    assert notes("beta(t) + top(t) + g0(t) + gamma(t)", functions={"gamma": "t"}) == ""


@given(
    st.sampled_from(["1 + x", "box(0, a)", "2 - Abs(x - 1/3)", "exp(-b*x)"]),
    st.sampled_from(["box(0, 1)", "1 - t", "sin(t)*step(t - 2)", "3"]),
)
def test_a_formula_is_as_if_written_in_place(weight, datum):
    def derived(w, g, **keys):
        conditions = [f"integral(2*{w}*q) = 1 - {g}^2", f"q_x(1) = {g}"]
        d = fokas.derive(Problem(conditions=conditions, parameters={"b": 2}, **keys))
        return d.verdict, d.assumptions, d.Delta, d.H

    functions = {"w": "inner(x)", "inner": weight, "g": datum}
    assert derived("w(x)", "g(t)", functions=functions) == derived(f"({weight})", f"({datum})")


@pytest.mark.parametrize(
    "formula", ["sin(pi*x)", sympy.sin(sympy.pi * x), Lambda(t, sympy.sin(sympy.pi * t)), mp.sinpi]
)
def test_values_with_each_kind_of_formula(formula):
    problem = Problem(conditions=ENDS, q0="2*f(x)").replace(functions={"f": formula})
    result = fokas.solve(problem).evaluate("1/2", 1, digits=12, certify=formula != mp.sinpi)
    assert abs(result.value / (2 * mp.exp(-(mp.pi**2))) - 1) < 1e-12
    assert result.guarantee == ("estimated" if formula == mp.sinpi else "proved")


def test_formulas_travel_with_the_problem(tmp_path):
    problem = Problem(K=1, q0="f(x)", g0="g(t)", functions={"f": Lambda(t, t**2), "idle": "c"})
    problem = problem.replace(functions={"g": "a"}, parameters={"a": "1/3"})
    rows = fokas.solve(problem).table([0], [1], digits=10)
    fokas.save_table(tmp_path / "q.json", problem, rows)
    saved = fokas.load_table(tmp_path / "q.json").problem
    expected = str(fokas.derive(Problem(K=1, q0="x^2", g0="1/3")))
    for copy in (saved, pickle.loads(pickle.dumps(problem)), Problem(**problem.keys)):
        assert str(fokas.derive(copy)) == expected


def test_a_sweeps_journal_tells_formulas_apart():
    def fingerprint(formula):
        keys = {"K": "box(0, a)", "q0": "f(x)", "functions": {"f": formula}}
        return plan(keys, {"a": ["1/2"]}, [0], [1], 10, 0, False, "auto").fingerprint()

    assert fingerprint("x") == fingerprint("x") != fingerprint("x^2")
    assert fingerprint(mp.sin) is None


def test_files(tmp_path):
    def load(text):
        (tmp_path / "p.toml").write_text(text)
        return fokas.load(tmp_path / "p.toml")

    assert load("K = 1\n[parameters]\nfunctions = 2").parameters == {"functions": 2}
    assert abstract(load('K = "K(x)*file(x)"\n[functions]\nK = 2\nfile = "1 + x"')) == ""
    with pytest.raises(InputError, match=r"q0: it stands under \[functions\]"):
        load('K = 1\n[functions]\nq0 = "x"')


def test_the_flag(cli):
    flags = ["derive", "--K", "K(x)", "--function"]
    assert cli(*flags, "K(x)=box(0, a)").stdout == cli("derive", "--K", "box(0, a)").stdout
    assert "no function L" in cli(*flags, "L=1").stderr


def test_work_with_numbers_asks_for_formulas():
    problem = Problem(K="K(x)", q0=1, g0="g(t)", parameters={"a": 1})
    for work in (fokas.solve, fokas.zeros, fokas.modes, fokas.check, fokas.plot):
        with pytest.raises(InputError, match=r"no formula for K\(x\).*--function K="):
            work(problem)
    with pytest.raises(InputError, match=r"no formula for K\(x\)\."):
        fokas.multipoint(problem, 2)
    with pytest.raises(InputError, match="no formula"):
        fokas.sweep(problem.replace(q0="a"), {"a": [1]}, [0], [1])


def test_zeros_need_only_the_weights():
    spectrum = fokas.spectrum(Problem(K=1, q0="f(x)", g0="g(t)", source="F(x, t)"))
    (zero,) = spectrum.zeros(1)
    assert abs(zero.value - mp.pi) < 1e-29
    assert zero.guarantee == fokas.zeros(Problem(K=1), 1)[0].guarantee
    for work in (spectrum.modes, lambda: spectrum.trend):
        with pytest.raises(InputError, match="no formula"):
            work()


@pytest.mark.parametrize(
    ("keys", "kind", "words"),
    [
        (PAPER, "covered", "provided that K has bounded variation, and is continuous and not zero"),
        ({"K": 1, "q0": 1, "g1": "g(t)"}, "covered", "provided that g1 is differentiable"),
        ({"K": "x*w(x)"}, "solvable", "w(0) ≠ 0"),
        ({"K": 1, "q0": "f(x)*box(0, a)"}, "solvable", "isn't known to be differentiable at a"),
        ({"K": "K(x)", "L": "L(x)"}, "solvable", "K(0)*L(1) - K(1)*L(0) ≠ 0"),
        ({"K": "K(x)", "L": "x^2*(1 - x)^3*K(x)"}, "solvable", "K(0)*K(1) ≠ 0"),
        ({"K": "w(x)*box(a, 1)"}, "partial", "w(a) ≠ 0"),
        ({"K": "K(x)", "L": "2*K(x)"}, "ill-posed", "dependent"),
        ({"K": "K(x)", "L": "delta(x - 1/2)"}, "ill-posed", "provided that K(x) is not zero"),
    ],
)
def test_the_verdict_says_what_it_is_provided_on(keys, kind, words):
    verdict = fokas.verdict(Problem(**keys))
    assert verdict.kind == kind
    assert words in verdict.reason


def test_a_verdict_that_depends_on_the_whole_weight_is_not_guessed():
    with pytest.raises(InputError, match="can't tell"):
        fokas.verdict(Problem(K="K(x)", L="K(x) + box(1/3, 1/2)"))


def test_putting_formulas_into_the_abstract_forms_gives_the_concrete_ones():
    formulas = {"K": 1 + x, "q0": x**2, "g0": t, "g1": sympy.exp(-t)}
    general = fokas.derive(Problem(**PAPER)).formulas()
    point = {lam: Rational(3, 2), tau: Rational(1, 3)}
    for name, expected in fokas.derive(Problem(**formulas)).formulas().items():
        filled = general[name]
        for key, formula in formulas.items():
            filled = filled.replace(Function(key), Lambda(tuple(formula.free_symbols), formula))
        evaluator = Evaluator(20)
        evaluator.tolerance = 1e-10
        assert abs(evaluator.value(filled, point) - evaluator.value(expected, point)) < 1e-9


@pytest.mark.parametrize(
    "keys",
    [
        PAPER | {"g0": "g1(t)", "g1": "g0(t)"},
        {"K": "cos(pi*x)", "q0": "f(x)"},
        {"conditions": ["q(0) = f(t)", "q_xxx(1) = q(0)"], "q0": "h(x)", "source": "F(x, t)"},
    ],
)
def test_the_checks_read_formulas_with_abstract_data(keys):
    posed = posed_of(Problem(**keys))
    steps, checker = Recorder(posed, closed_forms(posed)).unchecked_steps(), Checker(posed)
    for step in (step for step in steps if step.particular):
        assert all(c.holds and c.method != "unchecked" for c in checker.of(step, steps))
        for shown in step.particular:
            for call in posed.abstract:
                wrong = shown.rhs.replace(call.func, lambda *at, f=call.func: f(*at) + 1)
                if wrong != shown.rhs:
                    faulty = replace(step, equations=(), particular=(equal(shown.lhs, wrong),))
                    assert not next(checker.of(faulty, steps)).holds


def test_stand_ins_for_pictures_keep_the_problem_well_posed():
    example, chosen = illustrated(Problem(K="K(x)", L="L(x)", g0="g(t)", domain=[0, "l"]))
    assert chosen["functions"].keys() == {"K", "L", "g"}
    assert fokas.solve(example).verdict.kind == "solvable"


def test_a_notebook_states_its_stand_ins(tmp_path):
    fokas.explain(Problem(K="K(x)", q0="f(x)", functions={"K": 1}), tmp_path / "a.ipynb")
    text = "".join(
        "".join(c["source"]) for c in json.loads((tmp_path / "a.ipynb").read_text())["cells"]
    )
    assert "functions={'K': 1}" in text
    assert "problem.replace(functions={'f': 'x + 1'})" in text


def test_exports_keep_a_functions_name():
    d = fokas.derive(Problem(K="beta(x)", q0=0, g0="θ(t)"))
    assert sympy.sympify(json.loads(d.export("json"))["Delta"]) == d.Delta
    assert "θ" not in d.export("latex")
    module = {}
    exec(d.export("python"), module)
    with mp.workdps(15):
        assert abs(module["Delta"](2, lambda _: 1) - mp.sin(2) / 2) < 1e-13


@pytest.mark.parametrize(
    ("keys", "mend"),
    [
        ({"K": 1, "g0": "H(t - 1)"}, "as in H(t)."),
        ({"K": 1, "source": "Q(t, x)"}, "as in Q(x, t)."),
        ({"K": 1, "g0": "g(t - 1)", "functions": {"g": "t"}}, "Write g(t),"),
        ({"K": 1, "g0": "g", "functions": {"g": "t"}}, "Write g with its brackets"),
        ({"K": 1, "g0": "g'(t)"}, "a name of its own.\n"),
        ({"conditions": ["u_x(0, t) = q(t)", "u(1, t) = 0"]}, "Write u throughout. If q is a"),
        ({"K": 1, "equation": "u_t = u_xx + q(x, t)"}, "If q is a function of your own, rename"),
    ],
)
def test_a_mend_is_one_that_would_be_taken(keys, mend):
    with pytest.raises(InputError, match=re.escape(mend)):
        Problem(**keys)

import json
import runpy

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import I, Rational, cos, exp, pi, sin

import fokas
from fokas import lam, tau, x
from tests.oracles import number, quad, theorem_integrals

PIECES = [
    1,
    x,
    2 - 3 * x**2,
    exp(-x),
    cos(pi * x),
    x * sin(2 * x),
    sympy.sinh(x),
    exp(x) * cos(x),
    0,
]
BREAKS = [Rational(1, 5), Rational(1, 3), 1 / sympy.sqrt(2), pi / 4]


@st.composite
def piecewise(draw, first=PIECES):
    point = draw(st.sampled_from(BREAKS))
    return sympy.Piecewise(
        (draw(st.sampled_from(first)), x < point), (draw(st.sampled_from(PIECES)), True)
    ), point


def at(formula, value, **others):
    return number(formula.subs({lam: value, **others}))


@given(piecewise(PIECES[:-1]), piecewise(), st.sampled_from([Rational(7, 3), 2 - 3 * I / 2, I / 3]))
@settings(max_examples=7)
def test_closed_forms_match_quadrature_of_the_theorem(weight, initial, value):
    d = fokas.derive(fokas.Problem(K=weight[0], q0=initial[0]))
    with mp.workdps(15):
        functions = [sympy.lambdify(x, f, "math") for f, _ in (weight, initial)]
        edges = sorted({number(weight[1]), number(initial[1])})
        expected = theorem_integrals(*functions, edges, number(value))
        for formula, truth in zip((d.Delta, d.zeta_plus, d.zeta_minus), expected, strict=True):
            assert not formula.has(sympy.Piecewise, sympy.Integral, sympy.Float)
            assert abs(at(formula, value) - truth) < 1e-13


def exactly_zero(expression):
    """With λ and e^{iλ·anything} as independent variables, every coefficient must vanish."""
    top = sympy.expand(sympy.together(expression).as_numer_denom()[0].rewrite(exp))
    groups = {}
    for term in sympy.Add.make_args(top):
        constant, shape = term.as_independent(lam, as_Add=False)
        groups[shape] = groups.get(shape, 0) + constant
    return all(c == 0 or sympy.simplify(sympy.expand_complex(c)) == 0 for c in groups.values())


RATIONAL_PIECES = st.sampled_from([1, x, 2 - 3 * x**2, exp(-x), x * exp(2 * x), cos(x)])


@given(
    RATIONAL_PIECES,
    RATIONAL_PIECES,
    RATIONAL_PIECES,
    st.sampled_from(BREAKS),
    st.sampled_from(BREAKS[:2]),
)
@settings(max_examples=8)
def test_identity_4_2_holds_exactly(near, far, initial, edge, start):
    d = fokas.derive(
        fokas.Problem(
            K=f"Piecewise(({near}, x < {edge}), ({far}, True))", q0=f"({initial})*box({start}, 1)"
        )
    )
    assert exactly_zero(d.zeta_plus - exp(-I * lam) * d.zeta_minus - d.Delta * d.q0_hat)


def test_the_exact_check_can_fail():
    d = fokas.derive(fokas.load("photocell"))
    assert not exactly_zero(d.zeta_plus + exp(-I * lam) * d.zeta_minus - d.Delta * d.q0_hat)


def test_symbolic_breakpoint():
    d = fokas.derive(fokas.Problem(K="box(0, a)"))
    a = d.parameters["a"]
    assert d.Delta == (sin(lam) - sin((1 - a) * lam)) / lam
    assert d.removable["Delta"] == {0: a}
    assert [str(each) for each in d.assumptions] == ["0 < a", "a < 1"]


def test_an_ambiguous_order_asks_for_assume():
    with pytest.raises(fokas.InputError, match="assume"):
        fokas.derive(fokas.Problem(K="box(0, a)", q0="box(2/5, 3/5)")).formulas()


@pytest.mark.parametrize(
    ("assume", "value"), [("a < 2/5", "1/5"), ("2/5 < a < 3/5", "1/2"), ("a > 3/5", "4/5")]
)
def test_each_order_agrees_with_the_numeric_problem(assume, value):
    problem = fokas.Problem(K="k*box(0, a)", q0="x*box(2/5, 3/5)", assume=[assume])
    general = fokas.derive(problem).zeta_plus.subs({"a": Rational(value), "k": 3})
    special = fokas.derive(problem.replace(parameters={"a": value, "k": 3})).zeta_plus
    assert exactly_zero(general - special)


def test_forms_are_real_and_trigonometric():
    d = fokas.derive(fokas.load("driven"))
    assert d.Delta == (lam * sin(lam) + cos(lam) - exp(-1)) / (lam**2 + 1)
    assert not (d.zeta_minus / I).has(I)


@pytest.mark.parametrize("name", ["driven", "three-quadratics", "heated-quarter"])
def test_removable_values_are_the_limits(name):
    d = fokas.derive(fokas.load(name))
    assert d.removable["Delta"]
    for formula_name, values in d.removable.items():
        for point, value in values.items():
            nearby = at(getattr(d, formula_name), point + Rational(1, 10**40), tau=Rational(1, 2))
            assert abs(number(value.subs(tau, Rational(1, 2))) - nearby) < 1e-35


def test_H_matches_its_definition():
    d = fokas.derive(fokas.Problem(K="exp(-x)", g0="sin(4*t)*box(0, 1/3)", g1="t*step(t - 1/10)"))
    z = mp.mpc(2, 1)
    first = quad(lambda s: mp.exp(z**2 * s) * mp.sin(4 * s), 0, mp.mpf(1) / 3)
    second = quad(lambda s: mp.exp(z**2 * s) * s, mp.mpf(1) / 10, 0.5)
    expected = 1j * z * mp.expj(-z) * first + quad(lambda y: mp.exp(-y - 1j * z * y), 0, 1) * second
    assert abs(at(d.H, 2 + I, tau=Rational(1, 2)) - expected) < 1e-60


@pytest.mark.parametrize(
    "keys",
    [{"K": "1 + x*box(0, 1/2)"}, {"conditions": ["q(0) = q_x(1/2)", "q(1) + integral(x*q) = 0"]}],
)
def test_without_q0_the_zetas_stay_integrals(keys):
    open_form, closed = (fokas.derive(fokas.Problem(**keys, **q0)) for q0 in ({}, {"q0": "x"}))
    assert open_form.Delta == closed.Delta
    for name in ("zeta_plus", "zeta_minus"):
        formula = getattr(open_form, name)
        assert formula.has(sympy.Integral)
        filled = formula.replace(sympy.Function("q0"), lambda z: z).subs(lam, 2).expand().doit()
        assert abs(number(filled) - at(getattr(closed, name), 2)) < 1e-60


def test_general_normalisation_and_units():
    """Δ is ∬ K(y) L(z) sin(λ(z - y))/λ, in the user's own x."""
    d = fokas.derive(
        fokas.Problem(conditions=["q(1) = 0", "q(3) = 0"], domain=[1, 3], diffusivity=5)
    )
    assert d.Delta == sin(2 * lam) / lam
    as_conditions = fokas.Problem(conditions=["q_x(1) = 0", "integral(q, 0, 1/5) = 0"])
    assert fokas.derive(as_conditions).Delta == fokas.derive(fokas.load("photocell")).Delta


def test_a_source_acts_as_an_initial_datum_does():
    with_source = fokas.derive(
        fokas.Problem(K="1 + x", q0=0, source="x*box(0, 1/2)*exp(-t)", diffusivity=2)
    )
    as_datum = fokas.derive(fokas.Problem(K="1 + x", q0="x*box(0, 1/2)"))
    timing = (mp.exp(17) - 1) / 17
    for name, term in with_source.source_terms.items():
        assert abs(at(term, 3, tau=1) / at(getattr(as_datum, name), 3) / timing - 1) < 1e-60


def test_steps_record_the_derivation():
    steps = {step.name: step for step in fokas.derive(fokas.load("photocell")).steps}
    assert [step.stage for step in steps.values()] == sorted(step.stage for step in steps.values())
    equation, density, flux, _ = steps["divergence form"].equations
    divergence = density.rhs.diff(fokas.t) - flux.rhs.diff(x)
    assert sympy.simplify(divergence / equation.lhs) == exp(lam * (lam * fokas.t - I * x))
    assert steps["Dirichlet-to-Neumann system"].equations[0].lhs.args[0].shape == (2, 2)
    assert all(step._repr_latex_().startswith("$$") for step in steps.values())


def test_objects_typeset_themselves():
    problem = fokas.load("photocell")
    assert r"\Delta{\left(\lambda \right)} &= " in fokas.derive(problem)._repr_latex_()
    assert r"\int_{0}^{\frac{1}{5}}" in problem._repr_latex_()
    assert r"\pm" in fokas.solve(problem).evaluate(0, 1)._repr_latex_()


def test_json_reads_back_with_awkward_names():
    d = fokas.derive(fokas.Problem(K="beta*box(0, N)", q0="gamma", g0="t"))
    document = json.loads(d.export("json"))
    for name in ("Delta", "zeta_plus", "zeta_minus", "H"):
        assert sympy.expand(sympy.sympify(document[name]) - getattr(d, name)) == 0


def module_for(problem, folder):
    path = folder / "forms.py"
    path.write_text(fokas.derive(problem).export("python"), encoding="utf-8")
    return runpy.run_path(str(path))


def test_python_module_keeps_its_digits_near_singularities(tmp_path):
    problem = fokas.load("three-quadratics")
    module, d = module_for(problem, tmp_path), fokas.derive(problem)
    with mp.workdps(30):
        for value in ("1e-3", "1e-40", "2"):
            truth = at(d.zeta_minus, Rational(value))
            assert abs(module["zeta_minus"](value) / truth - 1) < 1e-29
        assert abs(module["Delta"](0) - mp.mpf(113) / 162) < 1e-30


def test_python_module_takes_parameters_time_and_q0(tmp_path):
    module = module_for(fokas.Problem(K="box(0, mpmath)", g0="step(t - 1)*def"), tmp_path)
    with mp.workdps(15):
        assert mp.almosteq(module["Delta"](2, 1, 0.5), (mp.sin(2) - mp.sin(1)) / 2)
        assert module["H"](1, 0.5, 3, 0.5) == 0
        assert mp.almosteq(module["H"](1, 2, 3, 0.5), 3j * mp.expj(-1) * (mp.exp(2) - mp.e))
        expected = theorem_integrals(lambda y: y < 0.5, lambda z: z, [0.5], 2)[2]
        assert abs(module["zeta_minus"](2, lambda z: z, 1, 0.5) - expected) < 1e-15


def test_a_wave_as_weight_with_a_datum_that_has_no_rule():
    d = fokas.derive(fokas.Problem(K="cos(pi*x)", q0="1/(1 + x^2)"))
    (step,) = (step for step in d.steps if step.name == "closed forms")
    assert step.checks[0].method == "numerical"
    assert all(check.holds for check in step.checks)

"""Closed forms at third and fourth order: by hand, by quadrature, and integrated to give q."""

from functools import cache
from itertools import combinations, pairwise

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import I, Rational, cos, cosh, exp, pi, sin, sinh

import fokas
from derive.forms.solution_formula import LEFT_LINE
from derive.method.global_relation import LOWER_CONTOUR, UPPER_CONTOUR, Along
from derive.method.notation import EXTRAS, RESULTS
from derive.method.other_roots import OtherRoot
from fokas import Problem, lam, t, tau, x, z
from fokas.derivations.about_roots import sector
from fokas.derivations.results import Derived
from tests.transformed import NODES, WEIGHTS, Transformed

AIRY, MIRRORED, FILM = "q_t + q_xxx = 0", "q_t = q_xxx", "q_t + q_xxxx = 0"
KDV, RIPPLED = "q_t + q_x + q_xxx = q_xx/2 - q", "q_t + q_xxxx + q_xxx/2 + q_xx = q_x"
RIGHT, LEFT, LINE = [0, "inf"], ["-inf", "1/2"], ["-inf", "inf"]
PULSE = "box(0, 1/200)"  # once the data stop, every term decays beside the sectors
ENDS = ["q(0) = 0", "q(1) = 0", "q_x(1) = 0"]
ALPHA = exp(2 * pi * I / 3)
TURNS = [1, ALPHA, ALPHA**2]


def posed(equation, conditions, q0, domain=(0, 1), source=None):
    """Each condition without a right-hand side gets a pulse of its own."""
    conditions = [c if "=" in c else f"{c} = {k}*{PULSE}" for k, c in enumerate(conditions, 2)]
    equation += f" + {source}" if source else ""
    return {"equation": equation, "conditions": conditions, "q0": q0, "domain": domain}


FED = "exp(-2*x)*box(1/4, 1/2)*step(1/200 - t)*50"
CASES = {
    "airy": posed(AIRY, ["q(0)", "q(1)", "q_x(1)"], "x*(1 - x)^2", source=FED),
    "cell": posed(AIRY, ["integral(q, 0, 1/5)", "q(1)", "q_x(1)"], "box(2/5, 3/5)"),
    "mirrored": posed("q_t = 2*q_xxx", ["q(-1)", "q_x(-1)", "q_xx(1/2) + q(0)"], "x", [-1, "1/2"]),
    "kdv": posed(KDV, ["q(0)", "q(1)", "q_x(1) + integral(x*q)"], "exp(x)"),
    "film": posed(FILM, ["q(0)", "q_x(0)", "q_xx(1)", "q_xxx(1)"], "x + delta(x - 1/3)"),
    "rippled": posed(RIPPLED, ["q(0)", "q_x(0)", "q(1)", "q_xx(1)"], "x"),
    "flow": posed("q_t + q_x + q_xxx = 0", ["q(0)", "q(1)", "q_x(1)"], "1"),
    "top order": posed(AIRY, ["q_xxx(0) + q(0)", "q(1)", "q_x(1)"], "1 + x^3"),
    "part": posed(AIRY, ["q(1/4)", "q(3/4)", "q_x(3/4)"], "x"),
    "airy, right": posed(AIRY, ["q(0)"], "x*exp(-2*x)", RIGHT, source=FED),
    "airy, left": posed(AIRY, ["q(1/2)", "q_x(1/2)"], "exp(2*x)", LEFT),
    "mirrored, right": posed(MIRRORED, ["q(0)", "q_xx(0)"], "exp(-2*x)", RIGHT),
    "mirrored, left": posed(MIRRORED, ["integral(q, 0, 1/2)"], "exp(2*x)", LEFT),
    "film, right": posed(FILM, ["q(0)", "integral(exp(-2*x)*q)"], "box(1/4, 1)", RIGHT),
    "film, left": posed(FILM, ["q(1/2)", "q_x(1/2)"], "exp(2*x)", LEFT),
    "kdv, right": posed(KDV, ["q_x(0) - q(0)"], "exp(-2*x)", RIGHT),
    "kdv, left": posed(KDV, ["q(1/2)", "q_x(1/2)"], "exp(2*x)", LEFT),
    "rippled, right": posed(RIPPLED, ["q(0)", "q_x(0)"], "exp(-2*x)", RIGHT),
    "rippled, left": posed(RIPPLED, ["q(1/2)", "q_xx(1/2)"], "exp(2*x)", LEFT),
}
INTEGRATED_ONLY = {
    "reservoir": posed(AIRY, ["q_t(0) - q_xx(0)", "q(1)", "q_x(1)"], "1 + x"),
    "plateau": posed(AIRY, ["q(0)"], "1", RIGHT),
    "line": posed(KDV, [], "box(0, 1)", LINE, source=FED),
    "front": posed(AIRY, [], "1 + step(x)", LINE),
    "film, front": posed(FILM, [], "x*step(-x) + 1", LINE),
}
TRANSFORMED_ONLY = {
    "coupled": posed(AIRY, ["q(0)", "q(1)", "q_x(1) - q_x(0)/2"], "x^2"),
    "gaussian": posed(AIRY, ["q(0)", "q(1)", "q_x(1)"], "exp(-x^2)"),
    "no rule": posed(AIRY, ["integral((1 - x)*q)", "q(1)", "q_x(1)"], "1/(1 + x^2)"),
    "points": posed(AIRY, ["q(0) + q(1/5) + q(2/5) - q(3/5)", "q(1)", "q_x(1)"], "x"),
}

SLOW = {"kdv", "rippled", "film", "points", "mirrored", "rippled, left", "no rule", "film, right"}


def each_of(cases):
    marked = (pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in cases)
    return pytest.mark.parametrize("name", [*marked])


@cache
def derived(name):
    return Derived(Problem(**(CASES | INTEGRATED_ONLY | TRANSFORMED_ONLY)[name]))


def other_root(k, places, *coefficients):
    def one(place):
        secant, _ = np.polydiv([*coefficients[::-1], 0j], [1, -1j * place])
        return sorted(-1j * np.roots(secant), key=lambda root: -root.imag)[int(k) - 1]

    return np.vectorize(one)(places)


def on_arrays(formula):
    roots = sorted(formula.atoms(OtherRoot), key=str)
    names = [sympy.Dummy() for _ in roots]
    plain = formula.xreplace(dict(zip(roots, names, strict=True)))
    function = sympy.lambdify([lam, *names], plain, "numpy", cse=True)
    arguments = [(root.args[0], [*map(float, root.args[2:])]) for root in roots]
    return lambda places: function(places, *[other_root(k, places, *c) for k, c in arguments])


def number(formula, place, digits=20):
    with mpmath.workdps(digits):
        return complex(sympy.lambdify(lam, formula, "mpmath")(mpmath.mpmathify(place)))


def assert_same(found, expected, **values):
    difference = found - expected
    rule = {s: values[s.name] for s in difference.free_symbols - {lam}}
    for place in (1.3 + 0.4j, -2.1 - 0.7j):
        assert abs(number(difference.xreplace(rule), place)) < 1e-15


def test_the_forms_for_uncoupled_ends_are_those_found_by_hand():
    d = fokas.derive(Problem(equation=AIRY, conditions=["q(0) = g(t)", *ENDS[1:]]))
    # The solution of u‴ = -iλ³u with u = u′ = 0 and u″ = 1 at a point, a distance z before it.
    response = -sum(a * exp(-I * a * lam * z) for a in TURNS) / (3 * lam**2)
    assert_same(d.Delta, response.subs(z, 1))
    assert_same(d.kernels["zeta_minus"], -response, z=Rational(2, 7))
    assert d.removable["Delta"] == {0: Rational(1, 2)}
    (transform,) = d.H.atoms(sympy.Integral)
    (s, *span), g = transform.limits[0], sympy.Function("g")
    assert (transform.function, span) == (g(s) * exp(-I * lam**3 * s), [0, tau])
    assert_same(d.H / transform, -exp(-I * lam))


def test_a_half_line_reflects_the_transform_at_the_other_two_roots():
    d = fokas.derive(fokas.load("airy-half-line"))
    hat = 1 / (2 + I * lam) ** 2
    assert (d.Delta, d.zeta_minus) == (1, 0)
    assert_same(d.zeta_plus, -sum(a * hat.subs(lam, a * lam) for a in TURNS[1:]))


def test_parameters_stay_in_the_forms():
    ends = ["q(0) = 0", "q(L) = 0", "q_x(L) = beta*q_x(0)"]
    d = fokas.derive(Problem(equation=AIRY, domain=[0, "L"], conditions=ends))
    L, beta = d.parameters["L"], d.parameters["beta"]
    waves = sum(a * (exp(-I * a * lam * L) + beta * exp(I * a * lam * L)) for a in TURNS)
    assert_same(d.Delta, -waves / (3 * lam**2), L=Rational(3, 2), beta=Rational(1, 3))


@pytest.mark.parametrize(
    ("orders", "frequencies"),
    [
        (["q(0)", "q_x(0)", "q(1)", "q_x(1)"], (1 - cos(lam) * cosh(lam)) / (2 * lam**4)),
        (["q(0)", "q_xx(0)", "q(1)", "q_xx(1)"], sin(lam) * sinh(lam) / lam**2),
        (["q(0)", "q_x(0)", "q_xx(1)", "q_xxx(1)"], (1 + cos(lam) * cosh(lam)) / 2),
    ],
)
def test_a_beams_frequency_equations(orders, frequencies):
    d = fokas.derive(Problem(equation=FILM, conditions=[f"{each} = 0" for each in orders]))
    assert d.Delta in (frequencies, -frequencies)


def place_for(derivation):
    """In D, and in the sector that the formulas are for."""
    problem = derivation.forms.problem
    if problem.is_bounded:
        return 1.7 + 0.6j
    return 3.1 * np.exp(1j * (np.mean(sectors(derivation, problem.left.is_finite)[0]) + 0.1))


def sectors(derivation, upper):
    """The arguments between which Re ω < 0 far out, or those that the text names."""
    equation = derivation.forms.problem.equation
    if derivation.forms.is_halved:
        return [[*map(float, sector(derivation.forms))]]
    n, top = equation.order, complex(equation.coefficients[-1]) * 1j**equation.order
    middles = ((2 * np.pi * k - np.angle(top)) / n for k in range(n))
    return [(m - np.pi / (2 * n), m + np.pi / (2 * n)) for m in middles if (np.sin(m) > 0) == upper]


def assert_transforms(derivation, place):
    problem, forms = derivation.forms.problem, derivation.spelt_out
    direct = Transformed(derivation.problem, place)
    masses = problem.deposit.masses if problem.deposit else ()
    Delta, plus, minus = direct.terms(problem.initial, masses)
    span = float(problem.right) if problem.right.is_finite else 0
    omega = direct.omega
    data = [c.datum.at(Rational(1, 400)) for c in problem.conditions]
    data = np.array([*map(float, data)]) * np.expm1(omega / 200) / omega
    _, *driven = direct.terms(given=data)
    found = {name: number(forms[name].subs(tau, 1), place) for name in list(forms)[:4]}
    if problem.is_bounded:
        assert found["Delta"] == pytest.approx(Delta, rel=1e-9)
    ends = found["zeta_plus"], found["zeta_minus"] * np.exp(-1j * place * span), found["H"]
    expected = plus, minus, driven[0] if problem.left.is_finite else driven[1]
    ratios = [each / Delta for each in expected]
    assert [each / found["Delta"] for each in ends] == pytest.approx(ratios, rel=1e-8, abs=1e-13)


@each_of(CASES | TRANSFORMED_ONLY)
def test_the_forms_solve_the_transformed_problem(name):
    assert_transforms(derived(name), place_for(derived(name)))


def along(function, corners):
    total = 0
    for start, end in pairwise(corners):
        cuts = np.linspace(start, end, 2 + int(abs(end - start) / 1.5))
        steps = np.diff(cuts)[:, None] / 2
        total += np.sum(function(cuts[:-1, None] + steps * (NODES + 1)) * steps * WEIGHTS)
    return total


def integrated(derivation, place, time):
    """The printed formula. Far out, each path is turned to where e^{-ωt} decays."""
    formula, equation = derivation.formula, derivation.forms.problem.equation
    n, top = equation.order, float(equation.coefficients[-1])
    near, far, turn = 4.5, (60 / abs(top) / (float(time) - 1 / 200)) ** (1 / n), np.pi / (4 * n)
    rule = {(RESULTS | EXTRAS)[name]: each for name, each in derivation.spelt_out.items()}
    rule[sympy.Function("omega")(lam)] = formula.omega

    def paths(contour):
        if contour in (UPPER_CONTOUR, LOWER_CONTOUR):
            for low, high in sectors(derivation, contour == UPPER_CONTOUR):
                arc = np.exp(1j * np.linspace(high + turn, low - turn, 4))
                yield [far * arc[0], *(near * arc), far * arc[-1]]
            return
        low, high, _ = formula.strip
        height = 1j * float(max(low + 1, 1) if contour == LEFT_LINE else min(high - 1, -1))
        if contour != LEFT_LINE and not formula.is_split and low >= height.imag:
            height = 1j * float(low + 1)
        tilt = np.exp(-1j * turn * np.sign(top) * (n == 3))
        yield [-far / tilt, height - 2, height + 2, far * tilt]

    def integral(contour, integrand):
        own = integrand.xreplace(rule).subs({x: place, t: time, tau: time})
        return sympy.sympify(sum(along(on_arrays(own), path) for path in paths(contour)))

    total = formula.usual.replace(Along, integral).replace(sympy.Function("Re"), sympy.re)
    return complex(total) / (2 * np.pi)


@each_of(CASES | INTEGRATED_ONLY)
def test_the_printed_formula_integrates_to_the_solution(name):
    place, time = Rational(3, 10), Rational(1, 50)
    value = fokas.solve(derived(name).problem)(place, time, digits=10)
    assert integrated(derived(name), place, time) == pytest.approx(float(value), rel=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        posed(AIRY, ["q(0) = sin(t)", "q(1) = 1", "q_x(1) = 0"], "exp(2*x)"),
        pytest.param(
            posed(AIRY, ["integral(exp(x)*q) = 1", *ENDS[1:]], "x + exp(2*x)"),
            marks=pytest.mark.slow,
        ),
        posed(FILM, ["q(0) = exp(-t)", "q_x(0) = t", *ENDS[1:]], "x"),
        posed(MIRRORED, ["q(0) = 1", "q_x(0) = exp(t)"], "x*box(0, 1)", RIGHT),
    ],
)
def test_each_removable_value_is_the_limit(keys):
    d = fokas.derive(Problem(**keys))
    assert sum(map(len, d.removable.values())) >= 3
    for name, values in d.removable.items():
        formula = sympy.lambdify(lam, d.formulas()[name].subs(tau, Rational(1, 2)), "mpmath")
        for point, value in values.items():
            with mpmath.workdps(200):
                near = formula(mpmath.mpmathify(sympy.N(point + Rational(1, 10**14), 60)))
            limit = complex(value.subs(tau, Rational(1, 2)))
            assert limit == pytest.approx(complex(near), rel=1e-10, abs=1e-12)


@pytest.mark.slow
@settings(max_examples=4)
@given(
    st.sampled_from([AIRY, MIRRORED, FILM, KDV]),
    st.integers(0, 2),
    st.sampled_from(["2*integral(x*q)", "q(1/2)/3", "-integral(q, 1/3, 1)"]),
    st.sampled_from([*combinations(["q", "q_x", "q_xx"], 2)]),
    st.sampled_from(["x^2", "box(1/4, 2/3)", "cos(x)"]),
)
def test_random_conditions(equation, which, extra, pair, q0):
    counts = {MIRRORED: (2, 1), FILM: (2, 2)}.get(equation, (1, 2))
    ends = [f"{each}({end})" for end, count in enumerate(counts) for each in pair[:count]]
    ends[which] += f" + ({extra})"
    problem = Problem(**posed(equation, ends, q0))
    assume(fokas.verdict(problem).kind != "ill-posed")
    assert_transforms(Derived(problem), 1.7 + 0.6j)

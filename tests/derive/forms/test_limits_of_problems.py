"""Section 5, and the second global relation of Remark 3.1."""

import runpy

import pytest
import sympy
from mpmath import mp
from sympy import I, Rational, S, cos, exp, sin

import fokas
from derive.forms.closed_forms import ClosedForms
from derive.functions.transforms import Transform
from derive.method import notation
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.representation import folded
from fokas import lam, x
from fokas.problems.problem import posed_of
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.conversion import to_mpf
from numerics.arithmetic.nodes import Nodes, Vector
from numerics.contour.model import Model
from numerics.solver.refinement import Refinement
from numerics.solver.request import Request
from numerics.zeros.determinant import Determinant
from numerics.zeros.survey import Surveyor
from tests.conftest import ROOT
from tests.oracles import number, quad


def value(problem):
    return fokas.solve(problem)("1/2", "1/10", 20)


def test_multipoint_formulas_are_those_of_proposition_5_1():
    d = fokas.derive(fokas.multipoint(fokas.Problem(K="1 + x", q0="x^2"), 3))
    weights = {Rational(j, 3): (1 + Rational(j, 3)) / 4 for j in range(4)}
    assert sympy.expand(d.Delta - sum(b * cos((1 - y) * lam) for y, b in weights.items())) == 0
    minus = sum(
        1j * number(b) * quad(lambda z, y=y: mp.sin(2 * (z - number(y))) * z**2, number(y), 1)
        for y, b in weights.items()
    )
    assert abs(number(d.zeta_minus.subs(lam, 2)) - minus) < 1e-60


def test_multipoint_problems_converge_at_first_order():
    problem = fokas.Problem(K="2 - x", q0="x^2", g0="t")
    errors = [abs(value(fokas.multipoint(problem, m)) - value(problem)) for m in (50, 100, 200)]
    assert errors[0] / errors[1] == pytest.approx(2, abs=0.05)
    assert errors[1] / errors[2] == pytest.approx(2, abs=0.05)


def test_narrow_cells_converge_to_a_fixed_end_at_first_order():
    cell, limit = fokas.load("cell-width"), value(fokas.load("mixed"))
    errors = [
        abs(value(cell.replace(parameters={"a": f"1/{j}"})) - limit) for j in (100, 1000, 10000)
    ]
    assert errors[0] / errors[1] == pytest.approx(10, abs=0.1)
    assert errors[1] / errors[2] == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("order", [1, 2])
def test_expansions_5_7_leave_a_remainder_of_the_next_order(order):
    functions = {"q0": lambda z: 1 + z, "g0": lambda s: 1, "g1": lambda s: s}
    point = {lam: 2, fokas.tau: 1}
    for name, series in fokas.narrow_cell(order).items():
        for function, rule in functions.items():
            series = series.replace(sympy.Function(function), rule)
        series = series.subs(point).doit()
        errors = []
        for j in (1000, 10000):
            exact = getattr(
                fokas.derive(fokas.Problem(K=f"{j}*box(0, 1/{j})", q0="1 + x", g0=1, g1="t")), name
            )
            errors.append(abs(number(exact.subs(point) - series.subs("j", j))))
        assert errors[0] / errors[1] == pytest.approx(10 ** (order + 1), rel=0.02)


def test_expansions_5_7_as_corrected():
    series, j = fokas.narrow_cell(), sympy.Symbol("j")
    assert series["Delta"] == cos(lam) + lam * sin(lam) / (2 * j)
    assert not series["zeta_plus"].has(sympy.Function("q0")(0))
    assert sympy.expand(
        series["zeta_plus"] / series["zeta_plus"].subs(j, sympy.oo)
    ) == 1 - I * lam / (2 * j)


def test_the_second_global_relation_gives_the_same_solution():
    problem, y = fokas.load("driven"), sympy.Symbol("y")
    equation = posed_of(problem).equation
    second = general_solution(equation, notation.left)
    assert second.known[0].has(notation.A0(exp(I * lam * y) * notation.Phi(lam, notation.left, y)))
    assert second.known[0] != general_solution(equation).known[0]
    forms, d = ClosedForms(posed_of(problem), notation.left), fokas.derive(problem)
    assert (forms.Delta, forms.of_initial("zeta_plus"), forms.H) == (d.Delta, d.zeta_plus, d.H)
    determinant = Determinant(posed_of(problem), folded(equation, notation.left), arithmetic())
    model = Model(posed_of(problem), Surveyor(determinant))
    ((ball,),) = Refinement(model, Request([Rational(1)], [Rational(1, 2)], digits=30)).resolve()
    assert abs(to_mpf(arithmetic(), ball, 30)[0] - fokas.solve(problem)(1, "1/2")) < 1e-30


def test_the_example_shows_both_rates(capsys):
    runpy.run_path(str(ROOT / "examples" / "convergence.py"))
    lines = capsys.readouterr().out.splitlines()
    assert float(lines[3].split()[-3]) == pytest.approx(2, abs=0.1)
    assert float(lines[-1].split()[-3]) == pytest.approx(10, abs=0.1)


def test_many_pieces():
    pieces = " + ".join(f"{1 + k % 3}*box({k}/300, {k + 1}/300)" for k in range(300))
    moment = sum(
        (1 + k % 3) * sympy.integrate(x**2, (x, Rational(k, 300), Rational(k + 1, 300)))
        for k in range(300)
    )
    q = fokas.solve(fokas.Problem(K=pieces, q0="x^2", g0=f"{moment} + 4*t", g1=2))
    assert abs(q("1/2", "1/20") - mp.mpf(35) / 100) < 1e-30


@pytest.mark.parametrize("backend", ["arb", "mpmath"])
@pytest.mark.parametrize("mu", [0.5 + 1j, -3 + 200j, 900 + 2000j, -5000 + 10j])
def test_long_sums_enclose_the_plain_sum(backend, mu):
    terms = [(Rational(k * k, 600**2), S.Zero, 0, Rational((-1) ** k, k + 1)) for k in range(600)]
    numbers = arithmetic(backend)
    with numbers.working(128):
        (ball,) = Transform(terms)(Nodes(numbers, Vector([numbers.point(mu)]))).items
        value, error = to_mpf(numbers, ball.real, 40)
    parts = [number(size) * mp.exp(mu * number(place)) for place, _, _, size in terms]
    assert abs(value - sum(parts).real) <= error < 1e-32 * sum(map(abs, parts))

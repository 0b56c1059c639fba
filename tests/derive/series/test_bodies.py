"""Series and error functions for half-lines, layers, spheres, reservoirs and point sources."""

from itertools import pairwise

import mpmath
import pytest
import sympy
from sympy import Rational, erf, erfc, exp, pi, sin, sqrt

import fokas
from fokas import Problem, lam, t, x
from fokas.text.latex_printer import unevaluated
from tests.printed_formulas import EXAMPLES, Body, integrated, references

HALF, LINE = [0, "inf"], ["-inf", "inf"]
C, D, a, h, k, v = sympy.symbols("C D a h k v")
WIDTH, SPEED = 2 * sqrt(D * t), sqrt(v**2 + 4 * k * D)


def number(formula, place, time):
    return complex(formula.subs({x: place, t: time}).evalf(20))


def summed(problem, reach, fill=None):
    """Over the roots below `reach`. Those of layers are found here, by their changes of sign."""
    found = fokas.series(problem)
    if "layers" not in problem.keys:
        return evaluated(found.partial_sum(reach // 3, 20), fill)
    roots = found.stages[0].families[0].roots
    function = sympy.lambdify(roots.variable, roots.function, "mpmath")
    with mpmath.workdps(30):
        grid = [mpmath.mpf(k) / 17 for k in range(1, 17 * reach)]
        zeros = [
            turn * mpmath.findroot(real, pair, solver="anderson")
            for turn, size in ((1, None), (1j, 60))
            for real in [lambda u, turn=turn: mpmath.re((1 - 1j) * function(turn * u))]
            for pair in pairwise(grid[:size])
            if real(pair[0]) * real(pair[1]) < 0
        ]
        zeros = [z for z in zeros if all(abs(z - complex(w)) > 1e-9 for w in roots.without)]

    def value(place, time):
        total = 0
        for stage in (stage for stage in found.stages if time > stage.start):
            total += evaluated(stage.driven, fill)(place, time)
            for family in stage.families:
                term = evaluated(family.term.xreplace({family.zero: lam}), fill)
                total += sum(term(place, time, zero) for zero in zeros)
        return total

    return value


def evaluated(formula, fill=None):
    formula = formula.replace(sympy.Function("q0"), fill) if fill else formula
    function = sympy.lambdify((x, t, lam), unevaluated(formula), "mpmath")

    def value(place, time, zero=0):
        with mpmath.workdps(20):
            return complex(function(*map(mpmath.mpmathify, (place, time, zero))))

    return value


@pytest.mark.parametrize("name", ["ogata-banks", "whole-line"])
def test_error_functions_give_the_reference_values(name):
    solution = fokas.derive(fokas.load(name)).solution
    for place, time, order, value in references(name):
        assert number(solution.diff(x, order), place, time) == pytest.approx(value, rel=1e-13)


@pytest.mark.parametrize(
    ("keys", "textbook"),
    [
        ({"conditions": ["q(0) = 0"], "q0": "C"}, C * erf(x / WIDTH)),
        (
            {"conditions": ["q_x(0) = h*q(0)"], "q0": 1},
            erf(x / WIDTH) + exp(h * x + D * h**2 * t) * erfc(x / WIDTH + h * sqrt(D * t)),
        ),
        (
            {"conditions": ["q(0) = 0"], "q0": "delta(x - a)"},
            (exp(-((x - a) ** 2) / WIDTH**2) - exp(-((x + a) ** 2) / WIDTH**2)) / sqrt(pi) / WIDTH,
        ),
        (
            {"equation": "q_t = D*q_xx - v*q_x - k*q", "conditions": ["q(0) = C"], "q0": 0},
            sum(
                C / 2 * exp(x * (v + w) / (2 * D)) * erfc((x + w * t) / WIDTH, evaluate=False)
                for w in (SPEED, -SPEED)
            ),
        ),
        (
            {"domain": LINE, "equation": "q_t = D*q_xx - v*q_x - k*q", "q0": "delta(x)"},
            exp(-k * t - (x - v * t) ** 2 / WIDTH**2) / sqrt(pi) / WIDTH,
        ),
        (
            {"domain": ["a", "inf"], "geometry": "sphere", "conditions": ["q(a) = 1"], "q0": 0},
            a / x * erfc((x - a) / WIDTH),
        ),
    ],
)
def test_a_solution_is_the_textbooks_and_about_as_short(keys, textbook):
    medium = {} if "equation" in keys else {"diffusivity": "D"}
    found = fokas.derive(Problem(**{"domain": HALF} | medium | keys)).solution
    values = {C: 3, D: Rational(2, 3), a: Rational(1, 2), h: 2, k: Rational(1, 7), v: -1}
    expected = number(textbook.subs(values), 1, 2)
    assert number(found.subs(values), 1, 2) == pytest.approx(expected, rel=1e-13)
    assert sympy.count_ops(found) <= 1.3 * sympy.count_ops(textbook) + 2


@pytest.mark.parametrize(
    ("seed", "kind", "count"),
    [(1, "left", 1), (0, "outside", 1), (0, "right", 2)],
)
def test_error_functions_solve_a_random_body(seed, kind, count):
    body, time = Body(seed, kind, count, local=True), Rational(3, 10)
    solution = sympy.lambdify((x, t), fokas.derive(body.problem).solution, "mpmath")
    for place in (Rational(1, 5), Rational(3, 5)):
        value = solution(mpmath.mpf(place.p) / place.q, mpmath.mpf(3) / 10)
        assert complex(value) == pytest.approx(complex(body.value(place, time)), abs=1e-10)


@pytest.mark.parametrize(
    "keys",
    [
        {"domain": HALF, "conditions": ["integral(q, 0, 1/5) = 0"], "q0": 1},
        {"domain": HALF, "conditions": ["q(0) = 0"]},
        {"domain": LINE, "q0": "1/(1 + x^2)"},
        {"conditions": ["q(0) = 0", "q(1) = 1"], "q0": 0},
    ],
)
def test_other_problems_have_no_solution_in_error_functions(keys):
    assert fokas.derive(Problem(**keys)).solution is None


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_series_gives_the_reference_values(name):
    whole = summed(fokas.load(name), 66)
    rows = [row for row in references(name) if row[1] >= Rational(1, 20) and not row[2]]
    assert rows
    for place, time, _, value in rows:
        place = place or Rational(1, 10**14)  # a ball's terms have only limits at its centre
        assert whole(place, time) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(
    ("seed", "kind", "count"),
    [(0, "rod", 1), (1, "rod", 1), (0, "ball", 1), (1, "shell", 1), (0, "ball", 2)],
)
def test_a_series_solves_a_random_body(seed, kind, count):
    body, time = Body(seed, kind, count, local=True), Rational(3, 10)
    whole = summed(body.problem, 21)
    for place in (Rational(1, 5), Rational(3, 5)):
        expected = complex(body.value(place, time))
        assert whole(place, time) == pytest.approx(expected, abs=1e-9)


def test_a_series_whose_layers_differ_in_flow_and_decay_agrees_with_the_integral():
    layers = [
        {"domain": [0, 0.5], "equation": "q_t = q_xx - 3*q + 1 - step(t - 1/10)"},
        {"domain": [0.5, 1], "equation": "q_t = 2*q_xx - q_x"},
    ]
    problem = Problem(layers=layers, conditions=["q(0) = 0", "q_x(1) + q(1) = 0"], q0=1)
    place, time = Rational(1, 4), Rational(3, 10)
    expected = integrated(problem, place, time, layered=True)
    assert summed(problem, 12)(place, time) == pytest.approx(expected, abs=1e-9)


def test_a_symbolic_mass_gives_greens_function():
    found = fokas.series(Problem(conditions=["q(0) = 0", "q(1) = 0"], q0="delta(x - a)"))
    (family,) = found.stages[0].families
    wave = pi * family.index
    assert family.term == 2 * exp(-(wave**2) * t) * sin(wave * a) * sin(wave * x)


@pytest.mark.parametrize(
    "keys",
    [
        {"conditions": ["q_t(0) = 2*q_x(0)", "q_x(1) = 0"], "initially": ["q(0) = 3"]},
        {"conditions": ["q_t(1) + q_x(1) = 0"], "geometry": "sphere"},
        {
            "conditions": ["q_x(0) = 0", "q_x(1) = 0"],
            "layers": [
                {"domain": [0, 0.5], "diffusivity": 1},
                {"domain": [0.5, 1], "diffusivity": 4},
            ],
        },
    ],
)
def test_a_series_with_q0_open_agrees_with_one_with_q0_given(keys):
    general = summed(Problem(**keys), 6, lambda u: 2 + u**2)
    given = summed(Problem(q0="2 + x^2", **keys), 6)
    assert general(0.3, 0.05) == pytest.approx(given(0.3, 0.05), abs=1e-12)


def test_a_mode_that_is_the_datum_is_taken_out_of_the_sum():
    halves = [{"domain": [0, 0.5], "diffusivity": 1}, {"domain": [0.5, 1], "diffusivity": 1}]
    keys = {"conditions": ["q(0) = 0", "q(1) = 0"], "q0": "sin(pi*x)"}
    whole = summed(Problem(layers=halves, **keys), 10)
    assert whole(0.25, 0.01) == pytest.approx(complex(sin(pi / 4) * exp(-(pi**2) / 100)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"domain": HALF, "conditions": ["q(0) = 1"]}, "spectrum is continuous"),
        (
            {
                "layers": [
                    {"domain": [0, 1], "diffusivity": 1},
                    {"domain": [1, 2], "diffusivity": 1},
                ],
                "conditions": ["q(0) = g(t)", "q(2) = 0"],
            },
            "with layers",
        ),
    ],
)
def test_a_series_that_is_not_found_says_why(keys, words):
    with pytest.raises(fokas.InputError, match=words):
        fokas.series(Problem(q0=0, **keys))

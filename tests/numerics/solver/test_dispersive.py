"""Values at third and fourth order, against other methods."""

import math
import random
from fractions import Fraction

import numpy
import pytest
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from mpmath import mp

import fokas
from tests.dispersive import Case, Term, random_case
from tests.manufactured import histories, integral, shapes, small
from tests.oracles import assert_meets_contract, number, t, x

AIRY = "q_t + q_xxx = 0"


def coupled(beta, **keys):
    return fokas.load("airy-coupled").replace(parameters={"beta": beta}, **keys)


@pytest.mark.parametrize("seed", range(20, 32))
def test_random_problems_agree_with_laplace_inversion(seed):
    chance = random.Random(seed)
    case, derivative = random_case(chance), chance.choice([0, 0, 1, 2])
    place, time = Fraction(chance.randint(1, 6), 7), chance.choice(["0.01", "0.002"])
    found = fokas.solve(case.problem()).evaluate(place, time, 15, derivative, certify=True)
    assert found.guarantee == "proved"
    assert float(found.value) == pytest.approx(case.inverted(place, time, derivative), rel=1e-8)


@settings(max_examples=10, phases=[Phase.generate])
@given(st.integers(0, 10**6), small, shapes, histories, shapes, histories)
def test_manufactured_solutions_are_recovered(seed, size, first, second, third, fourth):
    chance, solution = random.Random(seed), size * first * second + third * fourth + 7 + x
    case = random_case(chance)

    def applied(term):
        if term.end is not None:
            return term.size * integral(solution, term.place, term.end)
        return term.size * solution.diff(x, term.order).subs(x, term.place)

    spatial = sum(c * solution.diff(x, k) for k, c in enumerate(case.coefficients))
    problem = fokas.Problem(
        equation=f"q_t = {case.operator()} + {sympy.expand(solution.diff(t) - spatial)}",
        conditions=[
            f"{' + '.join(map(str, row))} = {sum(map(applied, row))}" for row in case.conditions
        ],
        q0=str(solution.subs(t, 0)),
        domain=[*map(str, case.domain)],
    )
    place, time = (
        sympy.Rational(chance.randint(0, 7), 7),
        sympy.Rational(1, chance.choice([9, 200])),
    )
    found = fokas.solve(problem).evaluate(place, time, 25, certify=True)
    assert_meets_contract(found, number(solution.subs({x: place, t: time})).real, 25)


@pytest.mark.parametrize("backend", ["arb", "mpmath"])
@pytest.mark.parametrize("place", [-3, 0.5])
def test_a_point_mass_on_the_line_is_airys_function(place, backend):
    problem = fokas.Problem(equation=AIRY, domain=["-inf", "inf"], q0="delta(x)")
    width = mp.cbrt(mp.mpf(3) / 8)
    found = fokas.solve(problem, backend).evaluate(place, "1/8", 25)
    assert_meets_contract(found, mp.airyai(place / width) / width, 25)


def test_hinged_ends_give_a_sine_series():
    ends = [f"{name}({end}) = 0" for name in ("q", "q_xx") for end in (0, 1)]
    q = fokas.solve(fokas.Problem(equation="q_t + q_xxxx = 0", conditions=ends, q0="1"))
    for time in ("1e-5", "2"):
        terms = (
            4 / (n * mp.pi) * mp.sinpi(mp.mpf(n) / 4) * mp.exp(-((n * mp.pi) ** 4) * mp.mpf(time))
            for n in range(1, 99, 2)
        )
        assert_meets_contract(q.evaluate("1/4", time, 40, certify=True), mp.fsum(terms), 40)


def test_a_grid_agrees_with_laplace_inversion():
    case = Case(
        (0, -1, 0, -1), [[Term(1, 0)], [Term(1, 1)], [Term(1, 1, 1)]], (1, 1), data=(1, 0, 0)
    )
    xs, ts = numpy.linspace(0, 1, 41), [0.004, 0.02, 0.05]
    truth = [[case.inverted(place, time) for place in xs[4::12]] for time in ts]
    assert abs(fokas.solve(case.problem()).grid(xs, ts)[:, 4::12] - truth).max() < 1e-9


def test_fitted_data_agree_with_a_fourier_integral():
    problem = fokas.Problem(equation="q_t + q_xxxx = 0", domain=["-inf", "inf"], q0="exp(-x^2)")
    truth = mp.quad(lambda k: mp.exp(-(k**2) / 4 - k**4 / 8) * mp.cos(k / 2), [0, 2, 4, 7])
    assert_meets_contract(
        fokas.solve(problem).evaluate("1/2", "1/8", 12), truth / mp.sqrt(mp.pi), 12
    )


@pytest.mark.parametrize(
    ("beta", "kind"),
    [(0, "solvable"), ("-1/2", "solvable"), (1, "solvable"), (-1, "solvable")]
    + [(beta, "ill-posed") for beta in ("1 + 1e-30", -2)],
)
def test_coupled_ends_are_well_posed_up_to_full_strength(beta, kind):
    assert fokas.verdict(coupled(beta)).kind == kind


@pytest.mark.parametrize(
    ("equation", "left"), [(AIRY, 1), ("q_t = q_xxx + 5*q_x", 2), ("q_t + q_xxxx = -q_xx", 2)]
)
def test_only_one_share_of_the_conditions_between_the_ends_is_well_posed(equation, left):
    order, names = 3 + ("xxxx" in equation), ["q", "q_x", "q_xx", "q_xxx"]
    for count in range(1, order):
        ends = [f"{n}(0) = 0" for n in names[:count]] + [
            f"{n}(1) = 0" for n in names[: order - count]
        ]
        found = fokas.verdict(fokas.Problem(equation=equation, conditions=ends, q0="x"))
        assert found.kind == ("solvable" if count == left else "ill-posed")
        assert ("wrong ends" in found.reason) == (count != left)


def test_where_nothing_decays_values_are_exact_or_refused(cli):
    ends = [f"{name}(0) = {name}(1)" for name in ("q", "q_x", "q_xx")]
    wave = fokas.Problem(equation=AIRY, conditions=ends, q0="sin(2*pi*x)")
    truth = mp.sin(2 * mp.pi / 3 + (2 * mp.pi) ** 3)
    assert_meets_contract(fokas.solve(wave).evaluate("1/3", 1, certify=True), truth, 30)
    with pytest.raises(fokas.AccuracyError, match="nothing decays"):
        fokas.solve(wave.replace(q0="box(0, 1/2)")).evaluate("1/3", 1)
    run = cli("solve", "airy-coupled", "--set", "beta=1", "--x", "1/2", "--t", "0.1")
    assert (run.exit_code, "nothing decays" in run.output) == (3, True)


ENDS = ["q(0) = 0", "q(1) = 0", "q_x(1) = 0"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"equation": "q_t = q_xxxx", "conditions": [*ENDS, "q_x(0) = 0"]}, "backward"),
        ({"equation": AIRY, "conditions": ENDS[:2]}, "needs three"),
        ({"equation": AIRY, "conditions": ENDS, "domain": [0, math.inf]}, "one condition"),
        ({"equation": "q_t = I*q_xxx", "conditions": ENDS}, "real|complex"),
        ({"equation": "q_t = q_xxxxx", "conditions": ENDS}, "limit"),
        ({"equation": AIRY, "conditions": ENDS, "geometry": "sphere"}, "second order"),
        (
            {
                "layers": [{"domain": [k, k + 1], "equation": AIRY} for k in (0, 1)],
                "conditions": ENDS,
            },
            "second order",
        ),
        ({"equation": "q_t + q_x + 1e-9*q_xxx = 0", "conditions": ENDS}, "limit"),
    ],
)
def test_bad_problems_are_refused_with_the_cause(keys, cause):
    with pytest.raises(fokas.FokasError, match=cause):
        fokas.solve(fokas.Problem(q0="x", **keys)).evaluate("1/2", "0.1")


@pytest.mark.parametrize(
    ("keys", "time", "cause"),
    [
        ({"equation": AIRY, "conditions": ENDS}, "1e-12", "oscillates too fast"),
        (
            {"equation": AIRY, "conditions": [*ENDS[:2], "q_x(1) = q_x(0)/2"]},
            "1e-7",
            "modes are left",
        ),
        ({"equation": "q_t + q_x + q_xxx = 0", "domain": ["-inf", "inf"]}, "1e6", "branch points"),
    ],
)
def test_times_past_the_limits_are_refused(keys, time, cause):
    with pytest.raises(fokas.AccuracyError, match=cause):
        fokas.solve(fokas.Problem(q0="box(1/2, 1)", **keys)).evaluate("1/8", time)

"""Checks on half-lines, layers, spheres, reservoirs and δs pass what is right, and can fail."""

from dataclasses import replace
from itertools import islice
from math import erfc, exp, inf, pi, sqrt

import numpy
import pytest
from sympy import Rational

import fokas
from derive.method import reservoir, sphere
from fokas.checks.residuals import Residuals
from fokas.solutions.solution import solver_of
from fokas.testing import assert_matches
from numerics.contour.planning import Planner
from numerics.solver.evaluation import Evaluation
from numerics.zeros.survey import RUN, Surveyor

# A coated ball in a stirred bath, with a δ on its interface, another inside, and a point source.
BALL = {
    "geometry": "sphere",
    "layers": [
        {"domain": [0, "1/2"], "diffusivity": 1},
        {
            "domain": ["1/2", 1],
            "diffusivity": "d",
            "interface": ["q(1/2-) = p*q(1/2+)", "q_x(1/2-) = f*q_x(1/2+)"],
        },
    ],
    "q0": "1 + m*delta(x - 1/2) + n*delta(x - 3/4)",
    "source": "s*delta(x - 1/4)",
    "conditions": ["c*q_t(1) = -q_x(1)"],
    "initially": ["q(1) = b"],
    "parameters": dict.fromkeys("dpfmnscb", 2),
}
PAIR = [{"domain": [-inf, 0], "diffusivity": 1}, {"domain": [0, inf], "diffusivity": 4}]
HALF = {"domain": [0, inf], "q0": 0, "conditions": ["q(0) = 1"]}
LINE = {"domain": [-inf, inf], "q0": "delta(x - 1)"}
TANK = {**HALF, "conditions": ["q_t(0) = q_x(0)"], "initially": ["q(0) = 1"]}
FED = {**HALF, "source": "delta(x)", "conditions": ["q_x(0) = 0"]}
KERNEL = "exp(-(x - 1)^2/(4*t))/sqrt(4*pi*t)"
SPRING = "sqrt(t/pi)*exp(-x^2/(4*t)) - abs(x)/2*erfc(abs(x)/(2*sqrt(t)))"
CONTACT = "Piecewise((1 - 2/3*erfc(-x/(2*sqrt(t))), x < 0), (erfc(x/(4*sqrt(t)))/3, True))"


def failures(q):
    found = Residuals(q)
    findings = [found.equation(), found.initial(), *found.conditions(), *found.higher_contour()]
    return [each.name for each in findings if not each.holds]


@pytest.mark.parametrize(
    "keys",
    [
        BALL,
        {**FED, "geometry": "sphere", "domain": [1, inf], "source": "delta(x - 1)"}
        | {"conditions": ["q_xx(1) + q_x(1) = 3*q(1)"]},
        {"layers": PAIR, "q0": "delta(x) + box(1, 2)", "source": "delta(x)*t"},
        {"domain": [-inf, 1], "q0": 1, "conditions": ["integral(exp(x)*q) = t"]},
        {**TANK, "q0": "delta(x)"},
        {**HALF, "q0": "box(1/4, 1/2) + delta(x - 1/2)", "conditions": ["q_t(0) = q_x(0) + 1"]},
        {"q0": "1 + delta(x - 0.4)", "conditions": ["q(0.3) = 0", "q_t(1) = -q_x(1)"]},
        {"q0": "delta(x) + x", "conditions": ["q(0) = 0", "q(1) = 0"]},
    ],
)
def test_the_solution_passes(keys):
    assert failures(fokas.solve(fokas.Problem(**keys))) == []


@pytest.mark.parametrize(
    ("name", "caught_by"),
    [
        *((name, Residuals.equation) for name in "ds"),
        *((name, Residuals.initial) for name in "mn"),
        ("c", lambda found: next(found.conditions())),
        *((name, lambda found: [*islice(found.conditions(), 3)][-1]) for name in "pf"),
    ],
)
@pytest.mark.slow
def test_the_solution_of_a_nearby_problem_fails(name, caught_by):
    """p and f are in the interface's conditions, whose finding is the third."""
    problem = fokas.Problem(**BALL)
    q, other = map(fokas.solve, (problem, problem.replace(parameters={name: "2.000001"})))
    solver_of(q).evaluation = solver_of(other).evaluation
    assert not caught_by(Residuals(q)).holds


def test_a_lost_impulse(monkeypatch):
    honest = reservoir._traded
    monkeypatch.setattr(reservoir, "_traded", lambda *a: honest(*a)._replace(impulse=Rational(2)))
    assert failures(fokas.solve(fokas.Problem(**TANK))) == ["Each reservoir has its start"]


def test_a_slope_that_forgets_the_radius(monkeypatch):
    honest = sphere._point_on_rod
    monkeypatch.setattr(sphere, "_point_on_rod", lambda p: honest(p) if p.position == 0 else p)
    problem = fokas.Problem(geometry="sphere", q0="x^2", conditions=["q_x(1) = 0"])
    assert failures(fokas.solve(problem)) == ["Condition 1 holds"]


def test_a_source_at_the_centre():
    q = fokas.solve(fokas.load("sphere-uptake"))
    rod = solver_of(q).problem
    centre, surface = rod.conditions
    spoilt = replace(rod, conditions=(centre._replace(datum=surface.datum), surface))
    solver_of(q).evaluation = Evaluation(spoilt, "auto")
    assert failures(q) == ["q is smooth at the centre"]


@pytest.mark.parametrize(
    "body",
    [
        {"domain": [0, inf]},
        {"layers": [{"domain": [0, 1], "diffusivity": 1}, {"domain": [1, inf], "diffusivity": 2}]},
    ],
)
def test_a_dropped_mode(monkeypatch, body):
    honest = Surveyor._survey

    def blind(self, corner, floor, run=RUN, only_if_empty=False, rim=None):
        return replace(honest(self, corner, floor, run), zeros=[])

    monkeypatch.setattr(Surveyor, "_survey", blind)
    monkeypatch.setattr(Planner, "may_climb", False)
    problem = fokas.Problem(**body, q0="exp(-x)", conditions=["q_x(0) = -9*q(0)"])
    assert "A much higher contour agrees" in failures(fokas.solve(problem))


def test_many_layers_are_sampled():
    layers = [{"domain": [k, k + 1], "diffusivity": 1 + k % 2} for k in range(8)]
    problem = fokas.Problem(layers=layers, q0=0, conditions=["q(0) = 1", "q(8) = 0"])
    found = Residuals(fokas.solve(problem))
    assert found.equation().name == "The equation holds in 6 of the 8 layers"
    assert found.equation().holds


def wrong(keys, claim):
    return [f.name for f in fokas.check(fokas.Problem(**keys), claim).findings if not f.holds]


CLAIMS = [
    (HALF, "erfc(x/(2*sqrt(t)))", []),
    (HALF, "erfc(x/(2*sqrt(t))) + x*t^(-3/2)*exp(-x^2/(4*t))", ["No hidden source"]),
    (HALF, "erfc(x/(2*sqrt(t))) + step(x - 300)", ["The equation", "The initial datum"]),
    (LINE, KERNEL, []),
    (LINE, f"2*{KERNEL}", ["The initial datum"]),
    (LINE | {"q0": 0}, KERNEL, ["No hidden source"]),
    (LINE | {"q0": 0, "source": "delta(x)"}, SPRING, []),
    (LINE | {"q0": 0, "source": "2*delta(x)"}, SPRING, ["The equation"]),
    (FED, f"2*({SPRING})", []),
    (FED, SPRING, ["Condition 1"]),
    (TANK, "exp(x + t)*erfc(x/(2*sqrt(t)) + sqrt(t))", []),
    (TANK, "2*exp(x + t)*erfc(x/(2*sqrt(t)) + sqrt(t))", ["The reservoir's start"]),
    (TANK, "erfc(x/(2*sqrt(t)))", ["Condition 1"]),
    ({"layers": PAIR, "q0": "step(-x)"}, CONTACT, []),
    ({"layers": PAIR, "q0": "step(-x)"}, CONTACT.replace(")/3", ")/2"), ["Interface 1"]),
    ({"layers": PAIR, "q0": "step(-x)"}, "erfc(x/(2*sqrt(t)))/2", ["The equation", "Interface 1"]),
    ({"geometry": "sphere", "q0": "x^2", "conditions": ["q_x(1) = 2"]}, "x^2 + 6*t", []),
    (
        {"geometry": "sphere", "q0": "x^2", "conditions": ["q_x(1) = 2"]},
        "x^2 + 2*t",
        ["The equation"],
    ),
    (
        {"geometry": "sphere", "q0": 0, "conditions": ["q(1) = erfc(1/(2*sqrt(t)))"]},
        "erfc(x/(2*sqrt(t)))/x",
        ["The centre"],
    ),
    ({"domain": [0, inf], "q0": "x^2", "K": "exp(-x)", "g0": "2 + 2*t"}, "x^2 + 2*t", []),
    (
        {"domain": [0, inf], "q0": "x^2", "K": "exp(-x)", "g0": "2 + t"},
        "x^2 + 2*t",
        ["Condition 1 (K)"],
    ),
]


@pytest.mark.parametrize(("keys", "claim", "expected"), CLAIMS)
def test_claims(keys, claim, expected):
    assert wrong(keys, claim) == expected


def test_a_table_that_is_cut_too_soon():
    xs = numpy.linspace(0, 2, 11)
    cut = [erfc(x / 2) - erfc((4 - x) / 2) for x in xs]  # held at 0 at x = 2
    report = fokas.check(fokas.Problem(**HALF), tables=[(xs, [1], [cut])], tol=1e-3)
    assert not report
    assert float(report.tables[0].largest) == pytest.approx(erfc(1))
    assert "cut it farther out" in repr(report)


def test_a_table_may_start_from_a_spike():
    xs = [0.0, 1.0, 2.0]
    rows = [[0, 1, 0], [exp(-((x - 1) ** 2) / 4) / sqrt(4 * pi) for x in xs]]
    found = assert_matches(rows, fokas.Problem(**LINE), xs, [0, 1], tol=1e-15)
    assert (found.count, found.notes) == (
        3,
        ("The values at t = 0 are left out, since q0 has a δ.",),
    )
    with pytest.raises(fokas.InputError, match="no values at t = 0"):
        assert_matches(rows[:1], fokas.Problem(**LINE), xs, [0])


def test_a_table_on_a_jump():
    after = PAIR[1] | {"diffusivity": 1, "interface": ["q(0-) = 3*q(0+)", "q_x(0-) = q_x(0+)"]}
    problem = fokas.Problem(layers=[PAIR[0], after], q0="1 + 2*step(-x)")
    assert_matches([[3, 2, 1]], problem, [-1.0, 0.0, 1.0], [1], tol=1e-14)
    with pytest.raises(AssertionError, match="mean of its two sides"):
        assert_matches([[3, 3, 1]], problem, [-1.0, 0.0, 1.0], [1])


def test_an_order_of_convergence_through_the_centre():
    problem = fokas.Problem(geometry="sphere", q0="x^2", conditions=["q_x(1) = 2"])
    grids = (numpy.linspace(0, 1, n + 1) for n in (10, 20))
    report = fokas.check(problem, tables=[(x, 1, x**2 + 6 + (1 - x) * x[1] ** 2) for x in grids])
    assert report.tables[0].x == 0
    assert report.orders == pytest.approx([2])

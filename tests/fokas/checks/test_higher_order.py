"""Checks of third and fourth order pass what is right, and blame the part that is wrong."""

from dataclasses import replace

import numpy
import pytest

import fokas
from fokas.checks import residuals
from fokas.testing import assert_matches
from numerics.contour.dispersive import DispersiveIntegrand
from numerics.contour.planning import Planner
from tests.dispersive import by_galerkin
from tests.fokas.checks.test_claims import EQUATION, START, failures

FIXED = ["q(0) = 0", "q(1) = 0", "q_x(1) = 0"]
CLAMPED = ["q(0) = 0", "q_x(0) = 0", "q(1) = 0", "q_x(1) = 0"]
WAVE = {
    "equation": "q_t + q_xxx + 3*q_x = 0",
    "q0": "sin(x)",
    "conditions": ["q(0) = -sin(2*t)", "q(1) = sin(1 - 2*t)", "q_x(1) = cos(1 - 2*t)"],
}
HINGED = {
    "equation": "q_t + q_xxxx = 0",
    "q0": "sin(pi*x)",
    "conditions": ["q(0) = 0", "q_xx(0) = 0", "q(1) = 0", "q_xx(1) = 0"],
}
MODE = "exp(-pi^4*t)*sin(pi*x)"


def ramp(power, source):
    """Steady, and zero up to the middle."""
    shape = f"step(x - 1/2)*(x - 1/2)^{power}"
    ends = ["q(0) = 0", "q_x(0) = 0", f"q(1) = 1/2^{power}", f"q_x(1) = {2 * power}/2^{power}"]
    return {"equation": f"q_t + q_xxxx = {source}", "q0": shape, "conditions": ends}, shape


@pytest.mark.parametrize(
    ("keys", "claim", "blamed"),
    [
        (WAVE, "sin(x - 2*t)", []),
        (WAVE, "sin(x - 2*t) + 1e-15*t*x*(1 - x)^2", [EQUATION]),
        (WAVE | {"q0": "sin(x) + x/10^9"}, "sin(x - 2*t)", [START]),
        (HINGED, MODE, []),
        (HINGED | {"conditions": CLAMPED}, MODE, ["Condition 2", "Condition 4"]),
        (*ramp(3, "6*delta(x - 1/2)"), []),
        (*ramp(3, "5*delta(x - 1/2)"), [EQUATION]),
        (*ramp(3, 0), [EQUATION]),
        (*ramp(2, 0), [EQUATION]),
    ],
)
def test_a_claim_is_blamed_for_just_its_fault(keys, claim, blamed):
    assert failures(keys, claim) == blamed


def failed(problem):
    return [each.name for each in fokas.check(problem).findings if not each.holds]


@pytest.mark.parametrize(
    "keys",
    [
        {"equation": "q_t + q_xxx + q_x = 0", "domain": ["-inf", "inf"], "q0": "delta(x)"},
        {"equation": "q_t + q_xxx = delta(x - 1)", "domain": ["-inf", "inf"], "q0": 0},
        pytest.param(
            WAVE | {"conditions": ["q_t(0) = -q_x(0)", *FIXED[1:]]}, marks=pytest.mark.slow
        ),
        pytest.param(
            {"equation": "q_t + q_xxxx = 1", "conditions": CLAMPED, "q0": "delta(x - 1/3)"},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_its_own_solution_passes(keys):
    assert failed(fokas.Problem(**keys)) == []


def test_a_solution_from_another_q0_fails_the_start_alone(monkeypatch):
    def doubled(problem):
        initial = problem.initial.map(lambda piece: piece + piece)
        return replace(problem, initial=initial)

    solution = fokas.solve(fokas.load("airy-half-line"))
    checker = residuals.Residuals(solution)
    assert checker.initial().holds
    monkeypatch.setattr(checker._solver, "whole", doubled(checker._solver.whole))
    assert checker.equation().holds and not checker.initial().holds


def test_a_solution_without_its_boundary_waves_fails_the_condition(monkeypatch):
    monkeypatch.setattr(DispersiveIntegrand, "_with_waves", lambda _, field, __: field)
    assert failed(fokas.load("airy-half-line")) == ["Condition 1 holds"]


def test_a_dropped_mode_shows_on_the_higher_contour(monkeypatch):
    keys = {"domain": [0, "inf"], "conditions": ["q_x(0) + 3*q(0) = 0"], "q0": "exp(-x)"}
    problem = fokas.Problem(equation="q_t + q_xxx = 0", **keys)
    assert failed(problem) == []
    monkeypatch.setattr(Planner, "_lowest_floors", lambda *_: [0.5])  # under the mode
    monkeypatch.setattr(Planner, "add_residues", lambda _, survey, plan, path: plan)
    assert "A much higher contour agrees" in failed(problem)


def test_a_spectral_solver_matches_and_a_wrong_one_does_not():
    xs = numpy.linspace(0, 1, 5)
    problem = fokas.Problem(equation="q_t + q_xxx = 0", conditions=FIXED, q0="x^3*(1 - x)^3")
    right, wrong = ([by_galerkin(b, lambda u: (u - u * u) ** 3, xs, 0.02)] for b in (0, 0.01))
    assert assert_matches(right, problem, xs, [0.02]).largest < 1e-9
    assert not fokas.check(problem, tables=[(xs, [0.02], wrong)], tol=1e-7)


def test_a_saved_table_comes_back_with_its_problem(tmp_path):
    problem = fokas.Problem(**WAVE)
    fokas.save_table(tmp_path / "q.json", problem, fokas.solve(problem).table([0.5], [1], 12))
    table = fokas.load_table(tmp_path / "q.json")
    assert float(table.rows[0][0].value) == pytest.approx(numpy.sin(-1.5), rel=1e-11)
    assert fokas.check(table.problem, claim="sin(x - 2*t)")

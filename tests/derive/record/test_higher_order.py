"""The steps at third and fourth order, and the verdict on their residue series."""

import pytest
import sympy

import fokas
from derive.record.higher.residue_series import regularity
from derive.record.higher.working import Working
from fokas.problems.problem import posed_of
from tests.derive.record.test_checks import methods, spoiled

ENDS = ["q(0) = 0", "q(1) = 0"]


def test_the_steps_of_a_half_line_are_checked():
    problem = fokas.load("airy-half-line")
    assert methods(problem) == {"numerical", "quoted"}
    steps = {step.name: step for step in fokas.derive(problem).steps}
    transform = 1 / (2 + sympy.I * fokas.lam) ** 2  # of x·e^{-2x}
    assert sympy.simplify(steps["closed forms"].particular[1].rhs - transform) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {
            "equation": "q_t + q_x + q_xxx = q_xx/3 + x*t",
            "domain": [1, 3],
            "conditions": ["q(1) = step(t - 1/50)", "q(3) = q(2)/2", "q_x(3) = 0"],
            "q0": "x",
        },
        {
            "equation": "q_t + c*q_xxxx = 0",
            "conditions": ["integral(K(x)*q) = g(t)", "q_x(0) = 0", "q(1) = 0", "q_xx(1) = 0"],
            "q0": "x + delta(x - 1/3)",
        },
        {"equation": "q_t + q_xxxx = exp(-t)*box(0, 1)", "domain": ["-inf", "inf"], "q0": 0},
    ],
    ids=["lower terms", "abstract", "line"],
)
def test_awkward_problems_are_checked_in_full(keys):
    assert methods(fokas.Problem(**keys)) == {"numerical", "quoted"}


def test_a_spoiled_closed_form_fails_its_check():
    own = Working(posed_of(fokas.load("airy-cell")))
    for name, formula in own.closed_forms().items():
        assert own.audit.own(name, formula).holds
        wrong = [each for each in spoiled(formula) if each != formula]
        assert not any(own.audit.own(name, each).holds for each in wrong[:: 1 + len(wrong) // 4])


@pytest.mark.parametrize(
    ("equation", "others", "kind"),
    [
        ("q_t + q_xxx = 0", ["q_x(1) = 0"], "lost"),
        ("q_t = q_xxx - q_x", ["q_x(0) = 0"], "lost"),
        ("q_t + q_xxx = 0", ["q_x(1) = q_x(1/2)/2"], "lost"),
        ("q_t + q_xxx = 0", ["q_x(1) = -q_x(0)/100"], "regular"),
        ("q_t = q_xxx", ["q_x(0) = q_x(1)"], "regular"),
        ("q_t + q_xxx = 0", ["q_xx(1) = q_x(0)"], "irregular"),
        ("q_t + q_xxxx = 0", ["q_xx(0) = 0", "q_x(1) = 0"], "regular"),
        ("q_t + q_xxxx = 0", ["q_x(0) = 0", "integral(q) = 0"], "irregular"),
    ],
)
def test_the_series_holds_only_with_a_full_link_or_at_fourth_order(equation, others, kind):
    problem = fokas.Problem(equation=equation, conditions=[*ENDS, *others])
    assert regularity(posed_of(problem)) == kind

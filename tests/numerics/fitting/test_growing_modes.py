"""Fitted data, where one mode magnifies the fit's error far beyond the rest."""

import pytest
from mpmath import mp

import fokas
from tests.oracles import assert_meets_contract

# Its solution is x²/(t + 1)², though a mode grows like e^{99.98t}.
AT_REST = fokas.Problem(
    q0="x^2",
    source="-2*(x^2 + t + 1)/(t + 1)^3",
    conditions=[
        "q(0) = 5*integral(q) - 5/(3*(t + 1)^2)",
        "q(1) = 5*integral(q) - 2/(3*(t + 1)^2)",
    ],
)
UNSTABLE = ["q_x(0) + 10*q(0) = 0", "q_x(1) + 10*q(1) = 0"]  # e^{100t - 10x} is a mode


@pytest.mark.slow
def test_a_mode_at_rest_only_needs_a_closer_fit():
    assert_meets_contract(fokas.solve(AT_REST).evaluate("1/2", 5), mp.mpf(1) / 144, 30)


def test_a_grid_while_a_mode_is_at_rest():
    values = fokas.solve(AT_REST).grid([0.5, 1], [0.01, 0.5]).ravel()
    truth = [x**2 / (t + 1) ** 2 for t in (0.01, 0.5) for x in (0.5, 1)]
    assert values == pytest.approx(truth, abs=4e-14, rel=0)


def test_past_the_limit_the_mode_is_named():
    problem = fokas.Problem(conditions=["q(0) = 5*integral(q)", "q(1) = 5*integral(q)"], q0=0)
    odd = problem.replace(q0="erf(x - 1/2)")
    with pytest.raises(fokas.AccuracyError, match=r"grows like exp\(99.98.* at rest.*at t = 11"):
        fokas.solve(odd).evaluate("1/4", 50, 5)


def test_a_part_of_q0_that_both_fits_drop():
    """The constant is a steady state, and the hidden part is all that feeds the mode."""
    conditions = [text.replace("= 0", "= 10") for text in UNSTABLE]
    hidden = fokas.Problem(conditions=conditions, q0=lambda x: 1 + mp.exp(-10 * x - 150))
    q = fokas.solve(hidden)
    assert_meets_contract(q.evaluate(0, "3/2", 17), 2, 17)
    assert q.grid([0, 1], [1.5])[0] == pytest.approx([2, 1 + float(mp.exp(-10))], abs=2e-13, rel=0)


def test_a_part_that_outlives_the_rest():
    problem = fokas.Problem(
        conditions=["q(0) = 0", "q(1) = 0"],
        q0=lambda x: mp.sinpi(2 * x) + mp.exp(-100) * mp.sinpi(x),
    )
    truth = mp.exp(-16 * mp.pi**2) + mp.exp(-100 - 4 * mp.pi**2) * mp.sinpi(0.25)
    assert_meets_contract(fokas.solve(problem).evaluate("1/4", 4, 17), truth, 17)


def test_the_faint_start_of_a_datum():
    """The start is far below the fit's tolerance, and yet gives most of the solution."""

    def solved(datum):
        return fokas.solve(fokas.Problem(conditions=[UNSTABLE[0], f"q(1) = {datum}"], q0=0))

    truth = solved("exp(-140)")(0, 2, 30)  # the late rise hasn't reached x = 0, to 40 digits
    result = solved("exp(-140) + exp(500*(t^2 - 4))").evaluate(0, 2, 17)
    assert_meets_contract(result, truth, 17, known=30)

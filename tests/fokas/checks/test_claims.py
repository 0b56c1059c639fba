"""A claimed formula passes if it solves the problem; otherwise the right part is blamed."""

import pytest

import fokas
from fokas.checks import claims

EQUATION, START, FIRST, SECOND = "The equation", "The initial datum", "Condition 1", "Condition 2"
MODE = "exp(-pi^2*t)*sin(pi*x)"
FIXED = {"conditions": ["q(0) = 0", "q(1) = 0"], "q0": "sin(pi*x)"}
CELL = {"K": "box(0, 1/5)", "q0": "x^2", "g0": "1/375 + 2*t/5", "g1": 2}
SWITCHED = {"K": 1, "q0": 0, "source": "step(t - 3)", "g0": "(t - 3)*step(t - 3)"}
HALVES = {
    "conditions": ["q(0) = 0", "q_x(1) = 1"],
    "q0": "step(x - 1/2)*(x - 1/2)^2",
    "source": "-2*box(1/2, 1)",
}


def failures(keys, claim, **options):
    report = fokas.check(fokas.Problem(**keys), claim=claim, **options)
    found = [finding.name.split(" (")[0] for finding in report.findings if not finding.holds]
    assert bool(report) == (not found)
    return found


@pytest.mark.parametrize(
    ("keys", "claim"),
    [
        (FIXED, MODE),
        (FIXED, f"q(x, t) = {MODE}*(sin(x)^2 + cos(x)^2)"),
        (FIXED | {"q0": 0}, "sin(x)^2 + cos(x)^2 - 1"),
        (FIXED | {"q0": "1e40*sin(pi*x)"}, f"1e40*{MODE}"),
        (FIXED | {"diffusivity": "d", "parameters": {"d": 0.7}}, "exp(-d*pi^2*t)*sin(pi*x)"),
        (CELL, "x^2 + 2*t"),
        (SWITCHED, "Max(t - 3, 0)"),
        (SWITCHED, "Piecewise((0, t < 3), (t - 3, True))"),
        (HALVES, HALVES["q0"]),
        ({"K": "delta(x - 1/3, 1) + 1", "q0": "x", "g0": "-1/2", "g1": 1}, "x"),
        ({"domain": [1000, 1002], "K": 1, "q0": 1, "g0": 2}, 1),
    ],
)
def test_true_claims(keys, claim):
    assert failures(keys, claim) == []


@pytest.mark.parametrize(
    ("keys", "claim", "blamed"),
    [
        (FIXED, "exp(-9.8696044010894*t)*sin(pi*x)", [EQUATION]),
        (FIXED, f"(1 + 1e-12)*{MODE}", [START]),
        (FIXED, f"{MODE} + 1e-12*exp(-3600*pi^2*t)*sin(60*pi*x)", [START]),
        (FIXED, f"{MODE} + 1e-12*x", [START, SECOND]),
        (FIXED | {"q0": "1e-40*sin(pi*x)"}, 0, [START]),
        (FIXED | {"conditions": ["q_x(1) = 0", "q(0) = 0"]}, MODE, [FIRST]),
        (CELL | {"g0": "1/375 + 2*t/5 + 1e-12"}, "x^2 + 2*t", [FIRST]),
        (CELL | {"g1": "2 + box(70, 70.001)"}, "x^2 + 2*t", [SECOND]),
        (CELL | {"q0": "x^2 + 1e-12*box(0.7, 0.70001)"}, "x^2 + 2*t", [START]),
        (CELL | {"source": "box(0.7, 0.7001)*step(t - 9)"}, "x^2 + 2*t", [EQUATION]),
        (SWITCHED, 0, [EQUATION, FIRST]),
        (FIXED, f"{MODE} + 1e-12*step(t - 500)*exp(-pi^2*(t - 500))*sin(pi*x)", [EQUATION]),
        (FIXED, f"{MODE} + t*step(1e-12 - (x - 0.3)^2)", [EQUATION]),
        (FIXED, f"{MODE} + sin(pi*x)*exp(-1e6*(t - 0.77)^2)", [EQUATION]),
        (FIXED | {"q0": "Min(x, 1 - x)"}, "Min(x, 1 - x)", [EQUATION]),
        (FIXED | {"q0": "1/2 - Abs(x - 1/2)"}, "1/2 - sqrt(x^2 - x + 1/4)", [EQUATION]),
        (FIXED | {"q0": "box(0.2, 0.4)"}, "box(0.2, 0.4)", [EQUATION]),
        (FIXED, f"{MODE}*(1 + I)", [START]),
        (FIXED | {"q0": 0}, "x*(1 - x)*t*exp(exp(exp(t)))", [EQUATION, FIRST, SECOND]),
    ],
)
def test_false_claims(keys, claim, blamed):
    assert failures(keys, claim) == blamed


def test_a_tolerance_admits_rounded_constants():
    assert failures(FIXED, "exp(-9.8696044*t)*sin(pi*x)", tol=1e-6) == []


def test_the_command_says_what_fails_and_by_how_much(cli):
    flags = ("check", "dirichlet", "--q0", "sin(pi*x)", "--claim")
    assert cli(*flags, MODE).exit_code == 0
    result = cli(*flags, f"{MODE} + (1 - Abs(2*x - 1))/8 + x/4")
    lines = [line for line in result.stdout.splitlines() if "MISMATCH" in line]
    assert result.exit_code == 1
    assert "q_x jumps by 0.500 at x = 0.5," in lines[0]
    assert lines[2].startswith(SECOND)
    assert "off by 0.250" in lines[2]


@pytest.mark.parametrize("claim", ["__import__('os')", "a*x", "delta(x)", "x +"])
def test_bad_claims_are_refused(cli, claim):
    result = cli("check", "dirichlet", "--claim", claim)
    assert (result.exit_code, result.stderr[:13]) == (2, "error: claim:")


def test_running_out_of_work_is_no_verdict(monkeypatch):
    monkeypatch.setattr(claims, "_WORK", 50)
    with pytest.raises(fokas.AccuracyError, match="can't decide"):
        failures(FIXED, MODE)


WAVE = "exp(x - (pi^2 + 4)*t/2)*sin(pi*x)"
SWEPT = {
    "equation": "2*u_t = u_xx - 2*u_x - 3*u",
    "conditions": ["u(0) = 0", "u(1) = 0"],
    "q0": "exp(x)*sin(pi*x)",
}
LAYER = {
    "equation": "q_t = 1e-6*q_xx - q_x",
    "conditions": ["q(1) = 1", "q_x(0) = 0"],
    "q0": "exp(1e4*(x - 1))",
}
CURVED = {"conditions": ["q(0) = 0", "q_xx(1) = 6"], "q0": "x^3"}


@pytest.mark.parametrize(
    ("keys", "claim", "blamed"),
    [
        (SWEPT, f"u(x, t) = {WAVE}", []),
        (SWEPT | {"equation": "2*u_t = u_xx + 2*u_x - 3*u"}, WAVE, [EQUATION]),
        (SWEPT | {"equation": "2*u_t = u_xx - 2*u_x"}, WAVE, [EQUATION]),
        (SWEPT | {"equation": "u_t = u_xx - 2*u_x - 3*u"}, WAVE, [EQUATION]),
        (LAYER, LAYER["q0"], [EQUATION]),
        (CURVED, "x^3 + 6*x*t", []),
        (CURVED | {"conditions": ["q(0) = 0", "q_xx(1) = 6.0001"]}, "x^3 + 6*x*t", [SECOND]),
        (FIXED | {"conditions": ["q(0) = 0", "q_xxxxxxxx(1) = 0"]}, MODE, []),
        (FIXED | {"conditions": ["q(0) = 0", "q_xxxxxxx(1) = 0"]}, MODE, [SECOND]),
    ],
)
def test_claims_meet_the_problems_own_equation_and_derivatives(keys, claim, blamed):
    assert failures(keys, claim) == blamed


@pytest.mark.parametrize("top", ["b*t", lambda time: 2 * time], ids=["text", "python"])
def test_a_claim_may_call_the_problems_functions(top):
    keys = {
        "conditions": ["q(0) = top(t)", "q(1) = b"],
        "q0": "f(x)",
        "source": "b - f(x)",
        "parameters": {"b": 2},
        "functions": {"top": top, "f": "b*x"},
    }
    assert failures(keys, "top(t)*(1 - x) + f(x)") == []
    assert failures(keys, "top(t)*(1 - x) + f(x)*(1 + 1e-9)") == [START, SECOND]
    with pytest.raises(fokas.InputError, match="claim: unknown function g"):
        failures(keys, "g(t)")

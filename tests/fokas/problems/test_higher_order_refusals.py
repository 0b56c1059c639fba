"""What is refused at third and fourth order, and what the refusal says."""

import mpmath
import pytest

import fokas

AIRY = "q_t + q_xxx = 0"


def on_the_line(equation):
    return fokas.solve(fokas.Problem(equation=equation, domain=["-inf", "inf"], q0="delta(x)"))


@pytest.mark.parametrize(
    ("equation", "weight"),
    [
        (AIRY, "exp(-x)"),
        (AIRY, "cosh(x/100)"),
        ("q_t = q_xxx", "exp(x)*cos(x)"),
        ("q_t + q_xxx = 3*q_xx", "exp(-2*x)"),
    ],
)
def test_a_weight_that_outgrows_the_short_waves_is_refused(equation, weight):
    with pytest.raises(fokas.InputError, match="diverges"):
        on_the_line(equation).integral("1/3", weight, digits=10)


@pytest.mark.parametrize(
    ("equation", "weight", "rate"),
    [
        (AIRY, "exp(x)", 1),
        ("q_t = q_xxx", "exp(-x)", 1),
        ("q_t + q_xxx = 3*q_xx", "exp(-x/2)", 0.625),
        ("q_t + q_xxxx = 0", "exp(-x)", -1),
    ],
)
def test_a_weight_that_they_outweigh_gives_the_kernels_transform(equation, weight, rate):
    found = on_the_line(equation).integral(1, weight, digits=12)
    assert abs(found.value - mpmath.exp(rate)) < 1e-11


@pytest.mark.parametrize(
    "keys",
    [
        {"conditions": ["q(0) = 0", "q_x(0) = 0", "q(1) = 0"]},
        {"conditions": ["q(0) = 0", "q_x(0) = 0"], "domain": [0, "inf"]},
    ],
)
def test_a_refusal_names_the_sign_that_it_assumed(keys):
    keys = keys | {"equation": "q_t + c*q_xxx = 0"}
    with pytest.raises(fokas.FokasError, match=r'for 0 < c\..*assume = \["c < 0"\]'):
        fokas.derive(fokas.Problem(**keys))
    assert fokas.verdict(fokas.Problem(**keys, assume=["c < 0"])).kind == "solvable"


@pytest.mark.parametrize(("sign", "kind"), [("+", "ill-posed"), ("-", "solvable")])
def test_a_gain_near_1_does_not_read_as_1(sign, kind):
    conditions = ["q(0) = 0", "q(1) = 0", f"q_x(1) = (1 {sign} 1e-30)*q_x(0)"]
    verdict = fokas.verdict(fokas.Problem(equation=AIRY, conditions=conditions))
    assert verdict.kind == kind
    assert f"1 {sign} 1.00e-30" in verdict.reason


@pytest.mark.parametrize(
    ("equation", "weight", "others"),
    [
        ("q_t + q_xxxx = 0", "sqrt(x)", ["q(1) = 0", "q_x(1) = 0"]),
        ("q_t + q_xxxx = 0", "exp(-x^6)", ["q(1) = 0", "q_x(1) = 0"]),
        ("q_t = q_xx", "sqrt(x*(1 - x))*(1 + x)", []),
    ],
)
def test_weights_that_only_look_alike_are_not_called_dependent(equation, weight, others):
    conditions = [f"integral({weight}*q) = 0", "integral(q) = 0", *others]
    with pytest.raises(fokas.AccuracyError, match="can't tell"):
        fokas.verdict(fokas.Problem(equation=equation, conditions=conditions))


@pytest.mark.parametrize(
    ("equation", "others"), [("q_t = q_xx", []), ("q_t + q_xxxx = 0", ["q(0) = 0", "q(1) = 0"])]
)
def test_multiples_of_a_fitted_weight_are_dependent(equation, others):
    conditions = ["integral(sqrt(x)*q) = 0", "integral(2*sqrt(x)*q) = 0", *others]
    problem = fokas.Problem(equation=equation, conditions=conditions)
    assert "multiple" in fokas.verdict(problem).reason

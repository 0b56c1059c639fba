"""A series with a user's own names in it."""

import pytest
import sympy

import fokas

FIXED = ["q(0) = 0", "q(1) = 0"]


def series(**keys):
    return fokas.series(fokas.Problem(**keys))


@pytest.mark.parametrize("value", [1, 2, -3])
def test_a_partial_sum_may_hold_a_whole_parameter(value):
    keys = {"conditions": FIXED, "q0": "cos(m*pi*x) + x", "assume": ["m is whole"]}
    general = series(**keys).partial_sum(4).subs(sympy.Symbol("m"), value)
    particular = series(**keys, parameters={"m": value}).partial_sum(4)
    assert sympy.expand(general - particular) == 0


def robin(q0, **keys):
    return series(conditions=["q(0) = 0", "q_x(1) = -q(1)"], q0=q0, **keys)


def test_parameters_keep_their_own_spelling():
    assert "(mu + μ)" in str(robin("mu + μ"))


def test_the_letters_of_a_series_are_none_of_the_users():
    text = str(robin("lam_n"))
    assert "lam_n" in text
    assert "The μ_n are the positive roots of tan(μ) = -μ." in text
    assert "The μ_n are" in str(robin("ξ", equation="q_t = q_xx - q_x"))
    assert "Σ[k ≥ 1]" in str(series(conditions=["q(0) = n(t)", "q(1) = 0"], q0=0))


def test_a_numbered_letter_has_one_subscript_in_latex():
    text = robin("lam_0 + mu + nu + kappa").export("latex")
    assert "_{1,n}" in text
    assert "}_{n}" not in text

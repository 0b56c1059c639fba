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

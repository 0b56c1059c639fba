"""mpmath and Arb each have one precision for all threads."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count

import flint
import pytest
from mpmath import mp

import fokas
from tests.oracles import assert_meets_contract


def middle(q0):
    problem = fokas.Problem(conditions=["q(0) = 0", "q(1) = 0"], q0=q0)
    return fokas.solve(problem).evaluate("1/2", "1/8")


def set_digits(digits):
    mp.dps = digits


@pytest.mark.parametrize("puts_it_back", [False, True])
def test_another_thread_lowers_the_precision_now_and_then(puts_it_back):
    calls = count()
    with ThreadPoolExecutor(1) as other:

        def wave(x):
            if next(calls) % 7:
                return mp.sinpi(x)
            digits = mp.dps
            other.submit(set_digits, 25).result()
            value = mp.sinpi(x)
            if puts_it_back:
                other.submit(set_digits, digits).result()
            return value

        result = middle(wave)
    assert mp.dps == 80
    assert_meets_contract(result, mp.exp(-(mp.pi**2) / 8), 30)


def test_a_function_may_set_enough_digits_but_not_too_few():
    def wave(digits):
        return lambda x: set_digits(digits) or mp.sinpi(x)

    assert_meets_contract(middle(wave(60)), mp.exp(-(mp.pi**2) / 8), 30)
    with pytest.raises(fokas.AccuracyError, match="q0: mpmath's precision keeps being lowered"):
        middle(wave(20))
    assert mp.dps == 80


@pytest.mark.parametrize(
    ("fault", "seen"), [(RuntimeError, fokas.InputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_both_precisions_are_restored_after_an_exception(fault, seen):
    def datum(t):
        if t > 0.5:
            mp.dps = 7
            raise fault
        return t

    before = mp.prec, flint.ctx.prec
    with pytest.raises(seen):
        fokas.solve(fokas.Problem(K=1, q0=0, g0=datum)).evaluate(0, 1)
    assert (mp.prec, flint.ctx.prec) == before

from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, S, pi

from derive.forms.factoring import Wave
from derive.functions.ordering import Ordering
from derive.series.progressions import progressions

WAVES = st.tuples(st.sampled_from([1, 2, 3, 4, 6, 9, 10]), st.sampled_from([-1, 1]))


@given(st.lists(WAVES, min_size=1, max_size=4))
@settings(max_examples=40)
def test_each_zero_is_in_one_progression_with_its_multiplicity(factors):
    """The zeros of sin(kλ) and cos(kλ) up to 2π, counted in steps of π/360."""
    expected = Counter(
        step
        for size, sign in factors
        for step in range(1, 721)
        if size * step % 360 == (180 if sign > 0 else 0)
    )
    waves = Counter(Wave(Rational(size), S.Zero, sign) for size, sign in factors)
    found = [
        (step, row.multiplicity)
        for row in progressions(waves, Ordering())
        for n in range(1, 41)
        if (step := row.unit * row.count(n) * 360 / pi) <= 720 and row.holds(S(n))
    ]
    assert sorted(found) == sorted(expected.items())

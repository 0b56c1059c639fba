"""Whether a constant is zero, real or positive: proved by balls and exact algebra, or refused.

SymPy's `equals`, `evalf` and `is_positive` guess, so nothing here asks them.
"""

from functools import lru_cache

import sympy
from sympy import Expr, I, S
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.cancellation import cancels
from derive.algebra.constants import conjugate
from derive.algebra.enclosure import QUICK, THOROUGH, enclosures
from derive.algebra.whole import TRIALS, whole_symbols
from derive.errors import AccuracyError

# These have no branch cut and are real on the real axis, so they commute with conjugation.
_ENTIRE = (sympy.exp, sympy.sinc, sympy.erf, sympy.erfc, sympy.erfi)
_UNBRANCHED = (*_ENTIRE, TrigonometricFunction, HyperbolicFunction)
_LONGEST = 200  # characters of a constant in a message


def _undecided(value: Expr, question: str) -> AccuracyError:
    text = str(value) if sympy.count_ops(value) < _LONGEST else "a long constant"
    shown = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
    return AccuracyError(
        f"can't decide whether {shown} is {question}. Write the constants in a simpler form."
    )


@lru_cache(maxsize=4096)
def _apart_from_zero(value: Expr) -> tuple[Arithmetic, Ball] | None:
    """A ball that holds `value` and not 0, or None if `value` is zero for all parameters."""
    tried = False
    for precisions in (QUICK, THOROUGH):
        finite = False
        for trial in range(TRIALS if whole_symbols(value) else 1):
            for arithmetic, ball in enclosures(value, precisions, trial):
                if arithmetic.lower(ball) > 0:
                    return arithmetic, ball
                finite = True
        if finite and not tried and cancels(value):
            return None
        tried = finite
    raise _undecided(value, "zero")


def forget_decisions() -> None:
    _apart_from_zero.cache_clear()
    _conjugates_plainly.cache_clear()


def is_zero(value: Expr) -> bool:
    """Whether `value` vanishes, for all parameters."""
    return value.p == 0 if value.is_Rational else _apart_from_zero(value) is None


def is_plainly_nonzero(value: Expr) -> bool:
    """Whether one coarse ball shows it. `value` may be unevaluated, which saves expanding it."""
    return any(numbers.lower(ball) > 0 for numbers, ball in enclosures(value, QUICK[:1]))


def may_often_vanish(value: Expr) -> bool:
    """Whether it can't be told from zero at some of its whole parameters' sample values."""
    trials = range(TRIALS if whole_symbols(value) else 0)
    balls = (enclosures(value, QUICK, trial) for trial in trials)
    return not all(any(numbers.lower(ball) > 0 for numbers, ball in each) for each in balls)


def sign(value: Expr) -> int:
    """The sign of a real number."""
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    if value.has(S.Infinity, S.NegativeInfinity):
        return 1 if value.has(S.Infinity) else -1
    found = _apart_from_zero(value)
    if found is None:
        return 0
    if not (found[1].real > 0 or found[1].real < 0):
        raise _undecided(value, "positive")
    return 1 if found[1].real > 0 else -1


def is_real(value: Expr) -> bool:
    """Whether `value` is real and finite, taking its parameters as real."""
    return value.is_Rational or (shows_every_i(value) and is_zero(value - conjugate(value)))


def shows_every_i(value: Expr) -> bool:
    """Whether `value` is finite, and putting -i for i conjugates it.

    Roots and logarithms of negative numbers are complex with no i to show for it.
    """
    if value.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
        return False
    parts = (part for part in value.atoms(sympy.Pow, sympy.Function) if part.is_number)
    return all(map(_conjugates_plainly, sorted(parts, key=sympy.count_ops)))


@lru_cache(maxsize=4096)
def _conjugates_plainly(part: Expr) -> bool:
    if part.is_Pow and part.exp.is_Integer:
        return part.exp > 0 or not is_zero(part.base)
    if not part.has(I):
        return _is_on_real_axis(part)
    if isinstance(part, _UNBRANCHED):
        return any(True for _ in enclosures(part))
    base = part.args[0]
    if not (part.is_Pow or isinstance(part, sympy.log)):
        raise _undecided(part, "real")
    return not is_zero(base - conjugate(base)) or sign(base) > 0


def _is_on_real_axis(part: Expr) -> bool:
    """A ball with no imaginary part at all comes only from within each function's real domain."""
    for _, ball in enclosures(part):
        if ball.imag == 0 or ball.imag > 0 or ball.imag < 0:
            return bool(ball.imag == 0)
    raise _undecided(part, "real and finite")

"""Balls that hold an exact constant, as narrow as a decision needs."""

import threading
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec

from sympy import Expr

from derive.algebra.balls import MOST_BITS, Arithmetic, Ball
from derive.algebra.mpmath_balls import MpmathArithmetic
from derive.algebra.whole import samples, whole_symbols

QUICK = (64, 256)
THOROUGH = (1024, 4096, MOST_BITS)

_creating = threading.Lock()  # two instances would each think that they own the precision


@cache
def has_arb() -> bool:
    return find_spec("flint") is not None


def shared_arithmetic(use_arb: bool) -> Arithmetic:
    with _creating:
        return _instance(use_arb)


@cache
def _instance(use_arb: bool) -> Arithmetic:
    if use_arb:
        from derive.algebra.arb_balls import ArbArithmetic

        return ArbArithmetic()
    return MpmathArithmetic()


def arithmetic_for(value: Expr) -> Arithmetic:
    """Arb, unless it has no rule for some function in `value`."""
    preferred = shared_arithmetic(has_arb())
    # A private instance, so that no thread waits for one lock while it holds the other.
    return preferred if preferred.can_enclose(value) or not has_arb() else MpmathArithmetic()


def enclosures(
    value: Expr, precisions: Iterable[int] = QUICK + THOROUGH, trial: int = 0
) -> Iterator[tuple[Arithmetic, Ball]]:
    """The finite ones, at each precision in turn. Parameters take generic values.

    Whole ones take whole values, which differ from `trial` to trial.
    """
    arithmetic, names = arithmetic_for(value), sorted(value.free_symbols, key=str)
    whole = samples(whole_symbols(value), trial) if names else {}
    for bits in precisions:
        with arithmetic.working(bits):
            known = {
                name: arithmetic.fraction(1009 + 317 * k * k, 2741 + 53 * k)
                for k, name in enumerate(names)
            } | {name: arithmetic.real(number) for name, number in whole.items()}
            ball = arithmetic.evaluate(value, known)
        if arithmetic.is_finite(ball):
            yield arithmetic, ball

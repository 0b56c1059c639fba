"""Values for a problem's symbols that meet its assumptions, and are otherwise nothing special."""

from collections.abc import Sequence
from itertools import pairwise
from random import Random

from sympy import Expr, Rational, S, Symbol

from derive.functions.ordering import Ordering

_TRIALS = 3000
_GRAIN = 1009  # a prime, so that no value is a simple fraction


def generic_values(
    symbols: set[Symbol], ordering: Ordering, gaps: Sequence[Expr] = ()
) -> dict[Symbol, Expr] | None:
    """By changing one value at a time while that breaks no more assumptions. None if it fails.

    None of the `gaps` may be zero.
    """
    claims, random = [claim.rhs - claim.lhs for claim in ordering.assumed], Random(0)
    names = sorted(symbols.union(*(claim.free_symbols for claim in claims)), key=str)
    sides = [side for claim in ordering.assumed for side in claim.args]

    whole = [name for name in names if name.is_integer]

    def between(name: Symbol, low: Expr, high: Expr) -> Expr:
        value = low + (high - low) * Rational(random.randrange(_GRAIN // 5, _GRAIN - 99), _GRAIN)
        return value // 1 + random.randrange(-2, 4) if name in whole else value

    def broken(values: dict[Symbol, Expr]) -> list[Expr]:
        unmet = [claim for claim in claims if not claim.xreplace(values).is_positive]
        return unmet + [gap for gap in gaps if gap.xreplace(values) == 0]

    values = {name: between(name, S.Zero, S.One) for name in names}
    values |= {name: S(3 + 2 * k) for k, name in enumerate(whole)}  # odd, so that (-1)ⁿ shows
    for _ in range(_TRIALS):
        if not (unmet := broken(values)):
            return values
        name = random.choice(sorted(random.choice(unmet).free_symbols, key=str))
        places = (side.xreplace(values).evalf(15) for side in sides)
        marks = sorted({S.Zero, *(Rational(place) for place in places if place.is_Float)})
        gap = random.choice([*pairwise([3 * marks[0] - 1, *marks, 3 * marks[-1] + 1])])
        trial = values | {name: between(name, *gap)}
        if len(broken(trial)) <= len(unmet) or random.random() < 0.1:
            values = trial
    return None

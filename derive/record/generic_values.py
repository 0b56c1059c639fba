"""Values for a problem's symbols that meet its assumptions, and are otherwise nothing special."""

from itertools import pairwise
from random import Random

from sympy import Expr, Rational, S, Symbol

from derive.functions.ordering import Ordering

_TRIALS = 3000
_GRAIN = 1009  # a prime, so that no value is a simple fraction


def generic_values(symbols: set[Symbol], ordering: Ordering) -> dict[Symbol, Expr] | None:
    """By changing one value at a time while that breaks no more assumptions. None if it fails."""
    claims, random = [claim.rhs - claim.lhs for claim in ordering.assumed], Random(0)
    names = sorted(symbols.union(*(claim.free_symbols for claim in claims)), key=str)
    sides = [side for claim in ordering.assumed for side in claim.args]

    def between(low: Expr, high: Expr) -> Expr:
        return low + (high - low) * Rational(random.randrange(_GRAIN // 5, _GRAIN - 99), _GRAIN)

    def broken(values: dict[Symbol, Expr]) -> list[Expr]:
        return [claim for claim in claims if not claim.xreplace(values).is_positive]

    values = {name: between(S.Zero, S.One) for name in names}
    for _ in range(_TRIALS):
        if not (unmet := broken(values)):
            return values
        name = random.choice(sorted(random.choice(unmet).free_symbols, key=str))
        places = (side.xreplace(values).evalf(15) for side in sides)
        marks = sorted({S.Zero, *(Rational(place) for place in places if place.is_Float)})
        gap = random.choice([*pairwise([3 * marks[0] - 1, *marks, 3 * marks[-1] + 1])])
        trial = values | {name: between(*gap)}
        if len(broken(trial)) <= len(unmet) or random.random() < 0.1:
            values = trial
    return None

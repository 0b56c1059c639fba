"""Move a fit by as much as it may be wrong, to see what that does to the result.

Two fits may drop the same small part of the data, and then agree, though a growing mode makes that
part the largest. They can't agree once one of them is shaken.
"""

import math
import random
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from gmpy2 import mpfr, mpq

from derive.errors import AccuracyError
from numerics.fitting.panels import Panel

PATTERNS = (1, 2, 3)  # one alone might happen to leave the result where it is

_MARGIN = 4  # times the rounding


@dataclass
class Findings:
    """What the fits of one datum turned out to be."""

    rounding: float = 0.0  # relative, if a function works in floats
    refinable: bool = False  # whether more bits would change them


@dataclass(frozen=True)
class Shake:
    """`coarse` moves a fit within its tolerance, and `pattern` moves one of floats by its noise."""

    coarse: bool = False
    pattern: int = 0
    name: str = ""  # so that no two data move alike
    boost: int = 0  # bits, for a weight that is tiny at an end
    least_noise: float = 0.0  # relative, if it is known to be there
    findings: Findings = field(default_factory=Findings)

    def within_tolerance(self, panel: Panel) -> Panel:
        return self._moved(panel, panel.tolerance / 32, 3) if self.coarse else panel

    def by_noise(self, panel: Panel) -> Panel:
        if not self.pattern:
            return panel
        size = _MARGIN * (mpq(mpfr(panel.noise, 8)) + panel.tolerance)
        return self._moved(panel, size, max(len(panel.series) + 2, 4))

    def _moved(self, panel: Panel, size: mpq, terms: int) -> Panel:
        if not size:
            return panel
        place = mpfr(panel.low, 53), mpfr(panel.high, 53)
        dice = random.Random(f"{self.name} {self.pattern} {place}")
        moves = [dice.choice((-1, 1)) * mpq(dice.randrange(256, 512), 1024) for _ in range(terms)]
        # A bias, as from a rounded constant, doesn't average out over the panels.
        side = random.Random(f"{self.name} {self.pattern}").choice((-1, 1))
        moves[0] = 3 * abs(moves[0]) * (1 if self.pattern < PATTERNS[1] else side)
        pairs = zip_longest(panel.series, moves, fillvalue=0)
        return replace(panel, series=[term + size * move for term, move in pairs])


class TooFewDigits(AccuracyError):
    """The rounding of users' functions leaves only `digits` digits."""

    digits = 0


def digits_within(error: float) -> int:
    """For a relative error. It stays below half a unit in the last place."""
    return max(0, math.floor(-math.log10(2 * error))) if 0 < error < 1 else 0 if error else 10**6


def too_few_digits(keys: list[str], digits: int, wanted: int, where: str, ask: str) -> TooFewDigits:
    subject = "the functions work" if len(keys) > 1 else "the function works"
    count = f"only {digits} of the {wanted} digits" if digits else "no digit"
    fewer = f"{ask}={digits}, or write" if digits else "Write"
    error = TooFewDigits(
        f"{subject} in floats, as math and NumPy do, whose rounding leaves {count} {where}. "
        f"{fewer} the data as formulas or with mpmath's functions alone.",
        " and ".join(keys),
    )
    error.digits = digits
    return error

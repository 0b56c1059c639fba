"""Fit a function that works in floats, and say how far each panel may be from what was meant."""

import math
from itertools import pairwise

import gmpy2
from gmpy2 import mpfr, mpq

from derive.algebra.quadrature import legendre_values
from derive.algebra.rational import Fraction
from derive.functions.calling import DOUBLE
from numerics.fitting import legendre
from numerics.fitting.panels import Damping, Fit, Panel
from numerics.fitting.point_values import Evaluator, NoValue, Real

ROUNDED_BITS = 80  # whatever is asked for, so that every level of accuracy has the same fit

_PLACES = [mpq(k, 1009) for k in (31, 211, 389, 587, 797, 971)]
_MARKS = [mpq(k, 103) for k in range(1, 103)]
_ORDER = 6
_ROUGHEST = 2.0**-12  # relative; more than this isn't rounding
_RANGE = 64  # of sizes on one panel, whose largest sets its rounding


def value_bits(function: Evaluator, low: Fraction, high: Fraction) -> float:
    """The bits in the function's values, or infinity if it has as many as it is asked for.

    A float inside an mpmath number shows in high differences, which all but vanish if it is smooth.
    """

    def is_rough(start: Fraction, step: Fraction) -> bool:
        values = [function(start + k * step, 128) for k in range(_ORDER + 1)]
        terms = [(-1) ** k * math.comb(_ORDER, k) * value for k, value in enumerate(values)]
        return bool(abs(gmpy2.fsum(terms)) > max(map(abs, values)) * 2.0**-84)

    with gmpy2.context(precision=192):
        for share in _PLACES:
            # Powers of 3 keep the steps off the floats' own lattice.
            start, step = low + (high - low) * share, (high - low) / 3**13
            try:
                # A steep function is smooth on the finer scale. Floats are rough there, or flat.
                rough = is_rough(start, step) and (
                    is_rough(start, step / 3**9) or _is_stepped(function, start, step)
                )
            except NoValue:
                continue
            if rough or function.value_bits < math.inf:
                return min(function.value_bits, DOUBLE)
    return math.inf


def _is_stepped(function: Evaluator, start: Fraction, step: Fraction) -> bool:
    """Whether its slope from very close up is unlike its rise, as on a stair."""
    fine = step / 3**20
    before, here, after = (function(start + k * fine, 128) for k in (-1, 0, 1))
    slope = (after - before) / (2 * fine)
    far = function(start + step / 16, 128) - function(start - step / 16, 128)
    return bool(abs(far - slope * step / 8) > abs(far) / 2**10)


class _Inside(Evaluator):
    """A point that rounds onto an end would get the next piece's value, or a singular one."""

    def __init__(self, function: Evaluator, low: Fraction, high: Fraction, bits: float) -> None:
        self._function, self.value_bits = function, bits
        least, most = mpq(2) ** (-1000 if bits == DOUBLE else -120), (high - low) / 1024
        self.gaps = {
            end: min(most, max(abs(end) / 2 ** (int(bits) - 2), least)) for end in (low, high)
        }
        self._first, self._last = low + self.gaps[low], high - self.gaps[high]

    def __call__(self, point: Fraction, bits: int) -> Real:
        return self._function(min(max(point, self._first), self._last), 32)


class RoundedFit(Fit):
    """It stops at the rounding of the values and of their argument, and notes it as `noise`."""

    def __init__(
        self,
        function: Evaluator,
        ends: tuple[Fraction, Fraction],
        bits: int,
        damping: Damping,
        value_bits: float,
        least_noise: float,
    ) -> None:
        self._inside = _Inside(function, *ends, value_bits)
        super().__init__(self._inside, *ends, bits, damping)
        self._unit, self._least_noise = 2.0**-value_bits, least_noise

    def _search(self) -> list[Panel]:
        panels = super()._search()
        for panel in panels:
            if panel.noise * (panel.high - panel.low) > mpfr(2) ** (self._mass - 8):
                at_end = panel.low == self._low or panel.high == self._high
                why = "isn't integrable" if at_end else "isn't finite and smooth"
                raise NoValue((panel.low + panel.high) / 2, why)
        return panels

    def _look(self, low: Fraction, high: Fraction) -> tuple[Panel, list[Real], Real]:
        """A panel with the noise that floats must have, its values in order, and its tail."""
        panel = Panel(low, high, [])
        centre, half = panel.frame
        nodes, rows = legendre.gauss_rule(40, self._precision)
        points = [centre + half * u for u in (*(-u for u in nodes), *reversed(nodes))]
        values = [self._function(point, self._precision) for point in points]
        panel.series = legendre.coefficients(values[:19:-1], values[:20], rows)
        steps = pairwise(zip(points, values, strict=True))
        drift = max(abs((g - f) / (b - a) * b) for (a, f), (b, g) in steps)
        largest = max(map(abs, values))
        panel.noise = max(self._unit * (2 * largest + drift), self._least_noise * largest)
        return panel, values, max(map(abs, panel.series[-8:]))

    def _attempt(self, low: Fraction, high: Fraction, at_end: bool) -> tuple[Panel, float, bool]:
        panel, values, tail = self._look(low, high)
        size = float(gmpy2.log2(gmpy2.fsum(map(abs, values)) / len(values)))
        width = float(gmpy2.log2(mpfr(high - low)))
        self._mass = max(self._mass, size + width)
        allowed = mpfr(2) ** (self._mass - self._bits - width)
        if tail > allowed and panel.noise > allowed and _fades(values):
            return panel, size, False
        fits = tail <= max(allowed, 2 * panel.noise) or self._is_noise(panel, tail)
        panel.noise = max(panel.noise, tail)
        limit = float(gmpy2.log2(max(allowed, panel.noise))) + 6
        return panel, size, fits and self._ends_fit(panel, limit) and self._marks_fit(panel, limit)

    def _marks_fit(self, panel: Panel, allowed: float) -> bool:
        """There is no second fit with other nodes, so look between the nodes instead."""
        (centre, half), length = panel.frame, self._high - self._low
        for point in (self._low + length * share for share in _MARKS):
            if panel.low < point < panel.high:
                shapes = legendre_values(mpfr((point - centre) / half), len(panel.series))
                fitted = gmpy2.fsum(c * p for c, p in zip(panel.series, shapes, strict=True))
                if gmpy2.log2(abs(fitted - self._function(point, 32))) > allowed:
                    return False
        return True

    def _is_noise(self, panel: Panel, tail: Real) -> bool:
        """Cancellation inside the function leaves a tail that halving shrinks nowhere."""
        share = max((panel.high - panel.low) / (self._high - self._low), _ROUGHEST)
        if tail * (panel.high - panel.low) > _ROUGHEST * share * mpfr(2) ** self._mass:
            return False
        if max(map(abs, panel.series[-16:-8])) > 8 * tail:
            return False
        quarters = pairwise(panel.low + (panel.high - panel.low) * mpq(k, 4) for k in range(5))
        return all(tail / 16 < self._look(*ends)[2] < tail * 16 for ends in quarters)

    def _is_last(self, panel: Panel, mass: float) -> bool:
        end, inward = self._end(panel.low, panel.high)
        return abs(inward) < 2**12 * self._inside.gaps[end] or super()._is_last(panel, mass)

    def _require_integrable(self, low: Fraction, high: Fraction) -> None:
        end, inward = self._end(low, high)
        gap = self._inside.gaps[end] * gmpy2.sign(inward)
        if end == 0:
            gap = max(gap, inward / 2**100, key=abs)
        near, nearer = (abs(self._function(end + k * gap, 32)) * k for k in (1024, 4))
        if nearer > 0.75 * near > 0:
            raise NoValue(end, "isn't integrable")

    def _at_singular_end(self, panel: Panel, mass: float) -> Panel:
        """Two rules differ by the noise, and the sliver that floats can't enter adds to it."""
        first = super()._at_singular_end(panel, mass)
        second = super()._at_singular_end(panel, mass + 24)
        if first.series:
            end, inward = self._end(panel.low, panel.high)
            gap = self._inside.gaps[end]
            inner = self._function(end + 16 * gap * gmpy2.sign(inward), 32)
            sliver = 16 * abs(self._function(end, 32) - inner) * gap / abs(inward)
            moved = max(abs(a - b) for a, b in zip(first.series, second.series, strict=True))
            own = max(4 * self._unit, self._least_noise) * max(map(abs, first.series))
            first.noise = 2 * moved + sliver + own
        return first

    def _trimmed(self, panel: Panel) -> Panel:
        while panel.series and abs(panel.series[-1]) <= panel.noise / 2:
            panel.series.pop()
        return super()._trimmed(panel)


def _fades(values: list[Real]) -> bool:
    """Whether it is far smaller at an end, without a zero there: halves would keep more digits."""
    sizes = [*map(abs, values)]
    return any(
        max(edge) * _RANGE < max(sizes) and edge[1] < 2 * edge[0]
        for edge in (sizes[:6], sizes[:-7:-1])
    )

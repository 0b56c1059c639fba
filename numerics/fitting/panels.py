"""Fit one smooth piece by polynomials on panels, halving the panels until they fit.

Each polynomial is a Legendre projection, so its error has no low moments. A smooth kernel hardly
sees such an error, which keeps the panels at a singular end few and their degrees low.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, pairwise

import gmpy2
from gmpy2 import mpfr, mpq

from derive.algebra.quadrature import legendre_values, tanh_sinh, terms
from derive.algebra.rational import Fraction
from derive.errors import AccuracyError, InputError
from numerics.fitting import legendre
from numerics.fitting.point_values import Evaluator, NoValue, Real

# For a panel, log₂ of the share of its error that can reach the result.
Damping = Callable[[Fraction, Fraction], float]

_MOMENTS = 10  # that every panel keeps, and so the most smoothness that a damping may count on
_DEEPEST_INSIDE = 44  # halvings; deeper than this, a feature is a singularity
_MOST_PANELS = 1200
_FINEST_OFFSET = 40_000  # bits
_SPIKE = 48  # bits by which a function may be larger off the axis than on it
_GUARDED = [mpq(k, 512) for k in (-1, 1, 8, 64, 256, 448, 504, 511, 513)]
_FINEST_GUARD = 240  # bits
_GLANCE = 12  # nodes
_CLOSE = 400  # bits
_NONE = mpq(0)


@dataclass
class Panel:
    low: Fraction
    high: Fraction
    series: list[Real]
    singular: bool = False
    tolerance: Fraction = _NONE  # what its values were allowed to be off by
    noise: Real = 0  # and what they may be off by anyway, if they came from floats

    @property
    def frame(self) -> tuple[Fraction, Fraction]:
        """Its centre and half-width, shortened if an end is a long approximation."""
        centre, half = (self.low + self.high) / 2, (self.high - self.low) / 2
        unit = mpq(2) ** (math.floor(_log2(half)) - 40)
        if self.singular or max(centre.denominator, half.denominator) * unit <= 2**24:
            return centre, half
        return round(centre / unit) * unit, (half // unit - 1) * unit

    def powers(self) -> list[Fraction]:
        return legendre.in_powers([mpq(c) for c in self.series], *self.frame)


def _log2(value: Real) -> float:
    return float(gmpy2.log2(abs(value)))


class FloatsFound(Exception):
    """The function works in floats after all, in some part of its range."""


class Fit:
    """Aims at an error whose integral is 2^-bits of the function's own. Sizes are in log₂."""

    def __init__(
        self, function: Evaluator, low: Fraction, high: Fraction, bits: int, damping: Damping
    ) -> None:
        self._function, self._low, self._high = function, low, high
        self._bits, self._damping = bits, damping
        # Long rules are dear to make, so close fits share a few.
        rung = 32 if bits < _CLOSE else 256
        self._precision = rung * math.ceil((bits + 40) / rung)
        self._nodes = 8 * math.ceil(bits / 18 + 0.5) if bits < _CLOSE else self._precision // 4
        self._mass = -math.inf

    def panels(self, name: str, least_mass: float = -math.inf) -> list[Panel]:
        """A function whose integral is less than 2^least_mass is fitted no closer for that."""
        self._mass = least_mass
        try:
            with gmpy2.context(precision=self._precision):
                return [self._trimmed(panel) for panel in self._search()]
        except NoValue as fault:
            place = f"{name} = {float(fault.point):.6g}"
            barely = ", or only barely" * (fault.why == "isn't integrable")
            raise InputError(f"it {fault.why} near {place}{barely}. {_MENDS[fault.why]}") from None

    def _search(self) -> list[Panel]:
        # The largest panels go first, so that the function's size is soon known.
        order, done = count(), []
        pending = [(0.0, next(order), self._low, self._high)]
        while pending:
            _, _, low, high = heapq.heappop(pending)
            at_end = (low == self._low) != (high == self._high)
            panel, size, fits = self._attempt(low, high, at_end)
            mass = size + _log2(high - low)
            if not fits and at_end and (high - low) * 2**12 < self._high - self._low:
                self._require_integrable(low, high)
            if fits:
                done.append(panel)
            elif at_end and self._is_last(panel, mass):
                done.append(self._at_singular_end(Panel(low, high, [], singular=True), mass))
            else:
                self._require_progress(low, high, len(done) + len(pending))
                for half in pairwise((low, panel.frame[0], high)):
                    heapq.heappush(pending, (-mass, next(order), *half))
        return sorted(done, key=lambda panel: panel.low)

    def _is_last(self, panel: Panel, mass: float) -> bool:
        """Whether an end panel matters little enough, and hides nothing on any finer scale."""
        goal = self._mass - self._bits
        if mass + self._damping(panel.low, panel.high) > goal:
            return False
        end, inward = self._end(panel.low, panel.high)
        for _ in range(_FINEST_GUARD // 2):
            near, far = sorted((end + inward / 4, end + inward))
            middle, width = _log2(self._function((near + far) / 2, 32)), _log2(inward)
            if middle + width > max(mass + 8, goal):
                return False
            if self._function.has_spike(near, far, max(middle + _SPIKE / 2, goal - width)):
                return False
            inward /= 4
        return True

    def _require_progress(self, low: Fraction, high: Fraction, panels: int) -> None:
        room = min(low - self._low, self._high - high)
        stuck = (high - low) * 2**_DEEPEST_INSIDE < room
        if stuck:
            raise NoValue((low + high) / 2, "isn't finite and smooth")
        if panels > _MOST_PANELS:
            raise AccuracyError(
                f"it needs more than {_MOST_PANELS} polynomial pieces. Use a smoother function, or "
                "ask for fewer digits. A Python function may be using floats in part of its range."
            )

    def _sampled(self, low: Fraction, high: Fraction, count: int) -> tuple[Panel, float]:
        """The panel's series from so many nodes, and the function's size there."""
        panel = Panel(low, high, [])
        centre, half = panel.frame
        nodes, rows = legendre.gauss_rule(count, self._precision)
        offsets = [half * node for node in nodes]
        points = [*(centre + each for each in offsets), *(centre - each for each in offsets)]
        values = self._function.at_each(points, self._precision)
        right, left = values[: len(nodes)], values[len(nodes) :]
        if self._function.value_bits < math.inf:
            raise FloatsFound
        panel.series = legendre.coefficients(right, left, rows)
        size = _log2(
            gmpy2.fsum(w * (abs(a) + abs(b)) for w, a, b in zip(rows[0], right, left, strict=True))
        )
        self._mass = max(self._mass, size + _log2(high - low))
        return panel, size

    def _attempt(self, low: Fraction, high: Fraction, at_end: bool) -> tuple[Panel, float, bool]:
        """The same, and whether the series fits."""
        width = _log2(high - low)
        if at_end and self._nodes > 2 * _GLANCE and (high - low) * 16 < self._high - self._low:
            # At a singular end, a few terms show that the series falls far too slowly.
            panel, size = self._sampled(low, high, _GLANCE)
            needed = size + width - self._mass + self._bits
            if size - _log2(max(map(abs, panel.series[-2:]))) < needed * _GLANCE / self._nodes / 2:
                return panel, size, False
        panel, size = self._sampled(low, high, self._nodes)
        allowed = self._mass - self._bits - width
        fits = _log2(max(map(abs, panel.series[-4:]))) <= allowed
        fits = fits and self._ends_fit(panel, allowed + 12)
        # The guard looks a little beyond the panel, where a layer at an end is enormous too.
        boxes = pairwise(low + (high - low) * share for share in _GUARDED)
        limit = max(size + _SPIKE, allowed)
        return panel, size, fits and not any(self._function.has_spike(*box, limit) for box in boxes)

    def _ends_fit(self, panel: Panel, allowed: float) -> bool:
        """A jump may hide between an end and the outermost node."""
        centre, half = panel.frame
        nudge = half / 2**60
        for point in (panel.low + nudge, panel.high - nudge):
            shapes = legendre_values(mpfr((point - centre) / half), len(panel.series))
            fitted = gmpy2.fsum(c * p for c, p in zip(panel.series, shapes, strict=True))
            if _log2(fitted - self._function(point, self._precision)) > allowed:
                return False
        return True

    def _end(self, low: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
        """The piece's own end that this panel touches, and the way into the panel."""
        return (low, high - low) if low == self._low else (high, low - high)

    def _require_integrable(self, low: Fraction, high: Fraction) -> None:
        end, inward = self._end(low, high)
        near, nearer = (
            _log2(self._function(end + inward / 2**depth, 32)) - depth for depth in (400, 800)
        )
        if nearer > near - 1 > -math.inf:
            raise NoValue(end, "isn't integrable")

    def _at_singular_end(self, panel: Panel, mass: float) -> Panel:
        """The first few moments, by the tanh-sinh rule, which a singular end doesn't disturb."""
        self._require_integrable(panel.low, panel.high)
        if mass == -math.inf:
            return panel
        end, inward = self._end(panel.low, panel.high)
        centre, half = panel.frame
        needed = max(mass - self._mass + self._bits, 0) + 16
        step, sums = mpfr(3) / (0.7 * needed + 40), [mpfr(0)] * _MOMENTS
        negligible = gmpy2.exp2(mass - needed) / abs(inward)

        def sample(share: Real) -> Real:
            if _log2(share) < -_FINEST_OFFSET:
                raise NoValue(end, "isn't integrable")
            return self._function(end + inward * mpq(share), self._precision)

        for indices in (count(), count(-1, -1)):
            for node, term in terms(sample, tanh_sinh(gmpy2, step, indices), negligible):
                point = end + inward * mpq(node.share)
                shapes = legendre_values(mpfr((point - centre) / half), _MOMENTS)
                sums = [total + term * shape for total, shape in zip(sums, shapes, strict=True)]
        series = [(2 * n + 1) * total for n, total in enumerate(sums)]
        return Panel(panel.low, panel.high, series, singular=True)

    def _trimmed(self, panel: Panel) -> Panel:
        """Drop the terms that can't matter, and the bits of those that do."""
        plain = self._mass - self._bits - _log2(panel.high - panel.low)
        # On a shortened frame, the error has low moments after all.
        exact = panel.frame[1] * 2 == panel.high - panel.low
        damped, series = plain - self._damping(panel.low, panel.high) * exact, list(panel.series)
        while series and _log2(series[-1]) <= (damped if len(series) > _MOMENTS else plain):
            series.pop()
        panel.tolerance = mpq(2) ** math.floor(plain) if plain > -math.inf else _NONE
        unit = panel.tolerance / 256 if series else 1
        panel.series = [round(mpq(size) / unit) * unit for size in series]
        return panel


_MENDS = {
    "isn't real": "Keep it real throughout its range.",
    "isn't finite": "Keep it finite inside its range.",
    "isn't integrable": "Use a singularity that is clearly weaker than 1/x, such as 1/sqrt(x).",
    "isn't finite and smooth": "Keep it finite, or give that place as a breakpoint.",
}

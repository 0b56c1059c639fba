"""A problem whose solution is known, with a value for each name that the steps use.

No value comes from the derivation. A time transform u of q solves ω(-i∂x)u - ω(λ)u = φ, where φ is
what Φ transforms; Δ, ζ± and H come from solving that equation in exponentials.
"""

from collections.abc import Mapping
from functools import lru_cache

from mpmath import MPContext

from derive.algebra.polyexp import Term
from derive.algebra.quadrature import Integrand, Number
from derive.record.waves import Wave, Waves

# Each condition's (share of the interval, weight). Zeros of Δ then lie within 1/ℓ of their line.
_CONDITIONS = (((0, 1), (0.37, 0.21), (1, 0.11)), ((0, -0.13), (0.58, -0.17), (1, 1.2)))
_SOLUTION = ((1.3, 0.83, -0.61), (-0.7, -1.27, 1.43))  # size, rate in x, forced rate in t


# For each condition, the terms of its value on e^{μy}: size·e^{μ·place} / (μ + rate)^power.
Conditions = tuple[tuple[Term, ...], tuple[Term, ...]]


class Dispersion:
    """Of q_t = Σ coefficients[k]·∂x^k q, in numbers."""

    def __init__(self, coefficients: list[Number]) -> None:
        self.coefficients = coefficients
        _, self._first, self.diffusivity = coefficients
        self.centre = 0.5j * self._first / self.diffusivity

    def omega(self, lam: Number) -> Number:
        return -sum(size * (1j * lam) ** k for k, size in enumerate(self.coefficients))

    def nu(self, lam: Number) -> Number:
        return 2 * self.centre - lam

    def flux(self, lam: Number) -> tuple[Number, Number]:
        """What multiplies q and q_x."""
        return 1j * lam * self.diffusivity + self._first, self.diffusivity


class Witness:
    """`conditions` are as `Conditions`, in numbers. By default they hold values at points."""

    def __init__(
        self,
        low: Number,
        high: Number,
        equation: Dispersion,
        forced: bool,
        conditions: list[list[tuple]] | None = None,
    ) -> None:
        self.low, self.high, self.equation = low, high, equation
        self.context: MPContext = low.context
        self.length = length = high - low
        self._conditions = conditions or [
            [(low + share * length, 0, 0, size) for share, size in points] for points in _CONDITIONS
        ]
        self._on_wave = lru_cache(maxsize=4096)(self._on_exponential)
        self.duration = length**2 / equation.diffusivity
        self.q = Waves(
            Wave(
                size * self.context.exp(-rate * low / length),
                rate / length,
                growth / self.duration if forced else -equation.omega(-1j * rate / length),
            )
            for size, rate, growth in _SOLUTION
        )
        self.source = self.q.scaled(lambda w: (w.in_t + equation.omega(-1j * w.in_x)) * forced)
        self.initial = self.q.at_time(0)
        self.end_terms = lru_cache(maxsize=4096)(self._end_terms)
        self._columns = lru_cache(maxsize=1024)(self._free_columns)
        self.H = lru_cache(maxsize=1024)(self._H)

    def applied(self, index: int, function: Integrand) -> Number:
        """The functional of a default condition."""
        return sum(size * function(place) for place, _, _, size in self._conditions[index])

    def datum(self, index: int, time: Number) -> Number:
        return self._row(self.q.at_time(time))[index]

    def timed(self, index: int, lam: Number, tau: Number | None) -> Number:
        """∫ e^{ωs} g(s) ds from 0 to τ; with no τ, what the lower limit gives."""
        if tau is not None:
            return self._row(self.traces(lam, tau))[index]
        omega = self.equation.omega(lam)
        return self._row(self.q.scaled(lambda wave: -1 / (omega + wave.in_t)))[index]

    def traces(self, lam: Number, tau: Number) -> Waves:
        return self.q.over_time(self.equation.omega(lam), tau)

    def spectral(self, order: int, lam: Number, place: Number, tau: Number) -> Number:
        """f0 or f1."""
        return self.equation.flux(lam)[order] * self.traces(lam, tau)(place, 0, order)

    def forcing(self, lam: Number, tau: Number) -> Waves:
        return self.source.over_time(self.equation.omega(lam), tau)

    def everything(self, lam: Number, tau: Number) -> Waves:
        """What Φ is the transform of."""
        final = self.q.times(0, self.equation.omega(lam)).at_time(tau).scaled(lambda _: -1)
        return Waves((*self.initial, *self.forcing(lam, tau), *final))

    def _free(self, lam: Number) -> list[Waves]:
        """The two solutions with no φ, each 1 at the right end."""
        rates = (1j * root for root in (lam, self.equation.nu(lam)))
        return [Waves([Wave(self.context.exp(-rate * self.high), rate, 0)]) for rate in rates]

    def _on_exponential(self, mu: Number) -> list[Number]:
        exp = self.context.exp
        return [
            sum(size * exp(mu * place) / (mu + rate) ** power for place, rate, power, size in terms)
            for terms in self._conditions
        ]

    def _row(self, profile: Waves) -> list[Number]:
        """Both conditions, at t = 0."""
        return [sum(wave.size * self._on_wave(wave.in_x)[j] for wave in profile) for j in (0, 1)]

    def _free_columns(self, lam: Number) -> list[list[Number]]:
        return [*map(self._row, self._free(lam))]

    def Delta(self, lam: Number) -> Number:
        (a, c), (b, d) = self._columns(lam)
        return (a * d - b * c) / (1j * (self.equation.nu(lam) - lam))

    def matrix(self, lam: Number) -> Mapping[tuple[int, int], Number]:
        """By row and column: A_j[f0], for the free solution whose f_k is 1 at the right end."""
        first, second = self._columns(lam)
        forward, backward = 1j * lam, 1j * self.equation.nu(lam)
        (c0, c1), gap = self.equation.flux(lam), backward - forward
        found = {}
        for j in (0, 1):
            found[j, 0] = (backward * first[j] - forward * second[j]) / gap
            found[j, 1] = (second[j] - first[j]) / gap * c0 / c1
        return found

    def from_phi(self, index: int, lam: Number, profile: Waves) -> Number:
        """-A_j[f0], for the u that vanishes at the right end with its slope."""
        forced, matrix = self._forced(lam, profile), self.matrix(lam)
        c = self.equation.flux(lam)
        free = sum(matrix[index, k] * c[k] * forced(self.high, 0, k) for k in (0, 1))
        return free - c[0] * self._row(forced)[index]

    def _forced(self, lam: Number, profile: Waves) -> Waves:
        omega = self.equation.omega
        return profile.scaled(lambda wave: 1 / (omega(-1j * wave.in_x) - omega(lam)))

    def _end_terms(
        self, lam: Number, profile: Waves, data: tuple[Number, ...] = (0, 0)
    ) -> tuple[Number, Number]:
        """Δ·(f0 + f1) at the left and right ends, for the u with this φ and these A_j[u]."""
        forced, free = self._forced(lam, profile), self._free(lam)
        (a, c), (b, d) = self._columns(lam)
        first, second = (g - own for g, own in zip(data, self._row(forced), strict=True))
        # f0 + f1 is zero for the second free solution, so its share isn't needed.
        share = (first * d - second * b) / (a * d - b * c)
        u, (c0, c1) = Waves((*forced, *free[0].scaled(lambda _: share))), self.equation.flux(lam)
        low, high = (c0 * u(end, 0) + c1 * u(end, 0, 1) for end in (self.low, self.high))
        return self.Delta(lam) * low, self.Delta(lam) * high

    def zeta_plus(self, lam: Number, profile: Waves) -> Number:
        return self.context.exp(-1j * lam * self.low) * self.end_terms(lam, profile)[0]

    def zeta_minus(self, lam: Number, profile: Waves) -> Number:
        return self.end_terms(lam, profile)[1]

    def _H(self, lam: Number, tau: Number) -> Number:
        data = tuple(self._row(self.traces(lam, tau)))
        return self.context.exp(-1j * lam * self.high) * self.end_terms(lam, Waves(), data)[1]

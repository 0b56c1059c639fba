"""What the nodes add up to on one cell, in doubles: waves, and the data's local parts.

Distances are in units of the problem's length, which could otherwise take them out of range.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy
from numpy.polynomial import polynomial

from numerics.arithmetic.double_nodes import Array

_DEAD = 60.0  # a wave that has fallen by this many nats is dropped

Distances = Sequence[Array]  # of some places, from the cell's two ends


class Wave(NamedTuple):
    """Σ sizes·e^{rates·d} over the nodes, where d is the distance from the end on its `side`."""

    side: int
    rates: Array
    sizes: Array


class Local(NamedTuple):
    """p(d)·e^{rate·d}·Σ sizes, with d as for a wave."""

    side: int
    rate: complex
    powers: Array
    sizes: Array

    def derivative(self, order: int) -> Array:
        """What takes the place of p."""
        powers = self.powers
        for _ in range(order):
            powers = polynomial.polyadd(self.rate * powers, polynomial.polyder(powers))
        return -powers if self.side and order % 2 else powers


class Clock(NamedTuple):
    """By time and node: what carries the sizes on, and the rounding that comes with it."""

    evolution: Array
    rounding: Array


class Shape:
    """The real part of their sum. If `even`, each wave's rates differ by equal imaginary steps."""

    def __init__(self, clock: Clock, waves: list[Wave], local: list[Local], even: bool) -> None:
        self._clock, self._even, self._local = clock, even, local
        self._waves = [wave for wave in waves if wave.sizes.any()]
        self.frequency = max((abs(wave.rates).max() for wave in waves), default=0.0)
        self.frequency = max([self.frequency, *(abs(part.rate) for part in local)])

    def values(self, order: int, distances: Distances) -> Array:
        """Of that derivative, by time and place."""
        evolution = self._clock.evolution
        histories, shapes = [], []
        for side, rates, sizes in self._waves:
            histories.append(evolution * (sizes * (-rates if side else rates) ** order))
            shapes.append(_exponentials(rates, distances[side], self._even))
        for part in self._local:
            d = distances[part.side]
            histories.append(evolution @ part.sizes[:, None])
            shapes.append(
                [polynomial.polyval(d, part.derivative(order)) * numpy.exp(part.rate * d)]
            )
        if not shapes:
            return numpy.zeros((len(evolution), len(distances[0])))
        columns = numpy.empty((len(distances[0]), sum(map(len, shapes))), complex)
        numpy.concatenate(shapes, out=columns.T)
        # So that a real product gives Re(history·shape).
        return numpy.hstack(histories).conj().view(float) @ columns.view(float).T

    def errors(self, order: int, distances: Distances) -> Array:
        """By time, for all places between the first and the last of these."""
        count = self._clock.rounding.shape[1]
        slip = numpy.log2(1 + numpy.arange(count)) / 2 if self._even else 0  # of the recurrence
        total = numpy.zeros(count)
        for side, rates, sizes in self._waves:
            near, far = sorted(distances[side][[0, -1]])
            width = (far - near) / (1 + 2.7 * (far - near) * numpy.maximum(-rates.real, 0))
            peak = numpy.exp(numpy.maximum(rates.real * near, rates.real * far))
            lost = 1 + order + abs(rates) * (near + width) / 4 + slip
            total += abs(sizes) * abs(rates) ** order * peak * lost
        for part in self._local:
            near, far = sorted(distances[part.side][[0, -1]])
            d = near + (far - near) * _SHARES
            if part.rate.real < 0:  # its peak may be anywhere along a tail
                d = numpy.r_[d, numpy.minimum(near - _STEPS / part.rate.real, far)]
            rate = abs(part.rate)
            most = part._replace(side=0, rate=rate, powers=abs(part.powers)).derivative(order)
            peaks = polynomial.polyval(d, most) * numpy.exp(part.rate.real * d) * (1 + rate * d / 4)
            total += abs(part.sizes) * peaks.max()
        return self._clock.rounding @ total


_SHARES = numpy.array([0.0, 1.0])
_STEPS = 1.5 ** numpy.arange(-2, 14)


def _exponentials(rates: Array, distances: Array, even: bool) -> Array:
    """e^{rate·d}, in a row for each rate."""
    count = len(rates)
    if not even or len(distances) < 8 or count < 2:
        return numpy.exp(numpy.outer(rates, distances))
    fall, phases = rates[0].real * distances, 2 * rates[0].imag * distances
    waves = numpy.empty((count, len(distances)), complex)
    turn = numpy.exp(0.5j * phases)
    alive = fall > fall.max() - _DEAD
    waves[0] = turn * numpy.exp(fall, where=alive, out=numpy.zeros(len(distances)))
    done = 1
    while done < count:
        # Squaring doubles the rounding, so every other turn is worked out afresh.
        turn = turn * turn if done.bit_length() % 2 else numpy.exp(1j * done * phases)
        numpy.multiply(waves[: min(done, count - done)], turn, out=waves[done : 2 * done])
        done *= 2
    return waves

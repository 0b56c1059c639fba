"""What the nodes add up to on one cell, in doubles: waves, and the data's local parts.

Distances are in units of the problem's length, which could otherwise take them out of range.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy
from numpy.polynomial import polynomial

from numerics.arithmetic.double_nodes import Array

ROUNDING = 2.0**-53
_DEAD = 200.0  # nats: a factor that has fallen so far is dropped, since subnormal numbers are slow
_FEWEST = 64  # even places that are worth the addition formula
_RUN = 16  # nodes of a line, whose waves are multiples of the first one's
_CACHED = 2**15  # entries of a matrix that stays in the processor's cache
_SHARES, _STEPS = numpy.array([0.0, 1.0]), 1.5 ** numpy.arange(-2, 14)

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

    @classmethod
    def of_decay(cls, rates: Array, lags: Array) -> "Clock":
        exponents = numpy.outer(-lags, rates)
        fall = exponents.real
        alive = ~(fall < fall.max(axis=1, keepdims=True) - _DEAD)
        evolution = numpy.exp(exponents, where=alive, out=numpy.zeros_like(exponents))
        # Rounding an exponent costs in proportion to its size.
        return cls(evolution, abs(evolution) * (2 + numpy.outer(lags / 2, abs(rates))) * ROUNDING)


class Shape:
    """The real part of their sum. If `even`, the rates are at ±i(k + ½)·step from a real one."""

    def __init__(self, clock: Clock, waves: list[Wave], local: list[Local], even: bool) -> None:
        self._clock, self._even, self._local = clock, even, local
        self._waves = [wave for wave in waves if wave.sizes.any()]
        self.frequency = max((abs(wave.rates).max() for wave in waves), default=0.0)
        self.frequency = max([self.frequency, *(abs(part.rate) for part in local)])

    def values(self, order: int, distances: Distances) -> Array:
        """Of that derivative, by time and place."""
        evolution = self._clock.evolution
        total = numpy.zeros((len(evolution), len(distances[0])))
        for side, rates, sizes in self._waves:
            # Conjugated, so that a real product gives Re(history·wave).
            history = (
                (evolution * (sizes * (-rates if side else rates) ** order)).conj().view(float)
            )
            step = max(_RUN, _CACHED // len(rates))
            for some, waves in _exponentials(rates, distances[side], self._even, step):
                total[:, some] += history @ waves.view(float).T
        for part in self._local:
            d, history = distances[part.side], evolution @ part.sizes.reshape(-1, 1)
            shape = polynomial.polyval(d, part.derivative(order)) * numpy.exp(part.rate * d)
            total += history.conj().view(float) @ numpy.array([shape.real, shape.imag])
        return total

    def errors(self, order: int, distances: Distances) -> Array:
        """By time, for all places between the first and the last of these."""
        count = self._clock.rounding.shape[1]
        slip = numpy.log2(1 + numpy.arange(count)) / 2 if self._even else 0  # of the recurrence
        total = numpy.zeros(count)
        for side, rates, sizes in self._waves:
            near, far = sorted(distances[side][[0, -1]])
            width = (far - near) / (1 + 2.7 * (far - near) * numpy.maximum(-rates.real, 0))
            peak = numpy.exp(numpy.maximum(rates.real * near, rates.real * far))
            lost = 1 + order + abs(rates) * (abs(near) + width) / 4 + slip
            total += abs(sizes) * abs(rates) ** order * peak * lost
        for part in self._local:
            near, far = sorted(distances[part.side][[0, -1]])
            d = near + (far - near) * _SHARES
            if part.rate.real < 0:  # its peak may be anywhere along a tail
                d = numpy.r_[d, numpy.minimum(near - _STEPS / part.rate.real, far)]
            rate = abs(part.rate)
            most = part._replace(side=0, rate=rate, powers=abs(part.powers)).derivative(order)
            peaks = polynomial.polyval(abs(d), most) * numpy.exp(part.rate.real * d)
            peaks *= 1 + rate * abs(d) / 4
            total += abs(part.sizes) * peaks.max()
        return self._clock.rounding @ total


def _exponentials(
    rates: Array, distances: Array, even: bool, step: int
) -> Iterator[tuple[slice, Array]]:
    """e^{rate·d} in a row for each place, for `step` places at a time."""
    count, blocks = len(rates), [slice(k, k + step) for k in range(0, len(distances), step)]
    if not even or len(distances) < _RUN or count < _RUN:
        yield from _of_any_rates(rates, distances, blocks)
        return
    fall, phases = rates[0].real * distances, 2 * rates[0].imag * distances
    first = numpy.exp(fall + 0.5j * phases) * (fall > fall.max() - _DEAD)
    fine, coarse = _turns(first, phases, _RUN), _turns(1, _RUN * phases, -(-count // _RUN))
    for some in blocks:
        waves = numpy.multiply(coarse[some, :, None], fine[some, None, :], order="C")
        yield some, waves.reshape(len(waves), -1)[:, :count]


def _of_any_rates(
    rates: Array, distances: Array, blocks: list[slice]
) -> Iterator[tuple[slice, Array]]:
    # Strays move every node's place alike, as the rounding of x does.
    slack = ROUNDING * min(16 * abs(distances[-1] - distances[0]), 500 / abs(rates).max())
    is_falling = distances[0] > distances[-1]
    runs = even_runs(distances[:: -1 if is_falling else 1], slack)
    if runs is None or len(rates) < _RUN:
        yield from ((some, numpy.exp(numpy.outer(distances[some], rates))) for some in blocks)
        return
    starts, offsets = (numpy.exp(numpy.outer(each, rates)) for each in runs)
    for each in (starts, offsets):
        each[abs(each) < math.exp(-_DEAD) * abs(each[0])] = 0
    count, run = len(distances), len(offsets)
    group = max(1, blocks[0].stop // run)
    for k in range(0, len(starts), group):
        waves = (starts[k : k + group, None] * offsets).reshape(-1, len(rates))[: count - k * run]
        first, stop = k * run, k * run + len(waves)
        if is_falling:
            yield slice(count - stop, count - first), waves[::-1].copy()
        else:
            yield slice(first, stop), waves


def even_runs(places: Array, slack: float) -> tuple[Array, Array] | None:
    """Starts and offsets, if their sums give the places in order, to within `slack`."""
    count, run = len(places), math.isqrt(len(places))
    if count < _FEWEST:
        return None
    starts, offsets = places[::run], (places[-1] - places[0]) / (count - 1) * numpy.arange(run)
    strays = (starts[:, None] + offsets).ravel()[:count] - places
    return (starts, offsets) if abs(strays).max() <= slack else None


def _turns(first: Array | int, phases: Array, count: int) -> Array:
    """first·e^{ik·phase}, in a row for each phase."""
    turns, done, turn = numpy.empty((count, len(phases)), complex), 1, phases
    turns[0] = first
    while done < count:
        # Squaring doubles the rounding, so every other turn is worked out afresh.
        turn = numpy.exp(1j * done * phases) if done.bit_length() % 2 else turn * turn
        numpy.multiply(turns[: min(done, count - done)], turn, out=turns[done : 2 * done])
        done *= 2
    return numpy.ascontiguousarray(turns.T)

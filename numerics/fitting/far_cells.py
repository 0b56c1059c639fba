"""The stretches of an infinite cell that are worth fitting, and how closely.

A focus wants all that its kernel reaches above 2^-bits, and more where the data make up for the
kernel. So a fit with more bits is cut farther out.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from derive.errors import AccuracyError
from numerics.fitting.influence import Focus, Tail
from numerics.fitting.point_values import RANGE

_SLOPE = 48  # bits by which a kernel may fall across one stretch
_LEAST_FLOAT = -1000  # bits; below this, a function may have underflowed


class Stretch(NamedTuple):
    """Its fit may be off by 2^-bits of 2^mass, however small the data are there."""

    low: float
    high: float
    mass: float
    rise: float  # as for a `Patch`


class Unbounded(AccuracyError):
    """What a focus sees of a tail doesn't die out in time."""

    def __init__(self, focus: Focus, side: int) -> None:
        super().__init__("the data don't die out fast enough towards infinity.")
        self.focus, self.side = focus, side


class _Demand(NamedTuple):
    focus: Focus
    peak: float  # of what it sees
    size: float  # of the data, where it sees most
    least: float  # the share down to which it wants everything
    low: float  # and an interval that it wants anyway
    high: float
    end: float  # the farthest that it looks

    def wants(self, low: float, high: float) -> bool:
        return (self.low < high and low < self.high) or self.focus.share(low, high) > self.least

    def is_uneven(self, low: float, high: float, distance: float) -> bool:
        share, focus = self.focus.share, self.focus
        narrowest = focus.spread.width / 1024 if focus.is_spot else distance / 4
        fall = share(low, high) - min(share(low, low), share(high, high))
        return high - low > max(narrowest, abs(low) / 2**40) and fall > _SLOPE


def stretches(tail: Tail, foci: Sequence[Focus], bits: int) -> list[Stretch]:
    """From left to right. One may begin at the tail's start."""
    demands = [each for focus in foci if (each := _demand(tail, focus, bits))]
    if not demands:
        return []
    start, side = tail.start, tail.side
    width = min(1.0, *(demand.focus.spread.width for demand in demands))
    step = 2.0 ** math.ceil(math.log2(max(2 * width, abs(start) / 2**30)))
    base, near, found = side * step * math.floor(side * start / step), start, list[Stretch]()
    while any(side * (demand.end - near) > 0 for demand in demands):
        step *= 2
        far = base + side * step
        found += _divided(min(near, far), max(near, far), tail, demands)
        near = far
    return sorted(found)


def _divided(low: float, high: float, tail: Tail, demands: list[_Demand]) -> Iterator[Stretch]:
    wanting = [demand for demand in demands if demand.wants(low, high)]
    distance = max(abs(low - tail.start), abs(high - tail.start), 1.0)
    if any(demand.is_uneven(low, high, distance) for demand in wanting):
        unit = 2.0 ** math.floor(math.log2((high - low) / 4))
        middle = unit * round((low + high) / 2 / unit)
        yield from _divided(low, middle, tail, demands)
        yield from _divided(middle, high, tail, demands)
    elif wanting:
        shares = ((demand.peak, demand.focus.share(low, high)) for demand in demands)
        mass = min(peak - share for peak, share in shares if share > -math.inf)
        rise = tail.size(high if tail.side > 0 else low) - min(each.size for each in wanting)
        grows = tail.summit[1] == -math.inf and 0 < rise < math.inf
        yield Stretch(low, high, mass, rise if grows else 0.0)


def _demand(tail: Tail, focus: Focus, bits: int) -> _Demand | None:
    best = focus.share(*sorted((tail.start, tail.side * math.inf)))
    if best < -RANGE:
        return None
    places = [place for place, _ in tail.samples] + (focus.places() if focus.is_spot else [])
    shares = {place: focus.share(place, place) for place in places}
    if focus.is_spot:
        places = [place for place in places if shares[place] > best - RANGE]
    samples = tail.sampled(places)
    edges = [tail.start, *(place for place, _ in samples)]
    widest = focus.spread.width if focus.is_spot else math.inf
    seen = [
        size + shares[place] + math.log2(min(abs(place - before), widest))
        for before, (place, size) in zip(edges, samples, strict=False)
    ]
    peak = max(seen, default=-math.inf)
    size = samples[seen.index(peak)][1] if seen else -math.inf
    if focus.is_spot:  # a value far below the largest needs no digits
        peak = max(peak, tail.summit[1] + best + math.log2(min(widest, 1.0)) - bits)
    needed = [k for k, each in enumerate(seen) if each > peak - bits]
    hull = [tail.start] * 2
    if needed:
        last = needed[-1]
        if last == len(samples) - 1 or _is_lost(samples, shares, last):
            raise Unbounded(focus, tail.side)
        hull = [edges[needed[0]], edges[last + 2]]
    least = best - bits if focus.is_spot and not focus.spread.hears_all(tail.side) else math.inf
    ends = (p for p in (*places, *hull) if p in hull or shares[p] > least - RANGE / 2)
    end = max(ends, key=lambda place: tail.side * place)
    return _Demand(focus, peak, size, least, min(hull), max(hull), end)


def _is_lost(samples: list[tuple[float, float]], shares: dict[float, float], k: int) -> bool:
    """Whether a factor drops out of range after this sample, while the product still matters."""
    (place, size), (following, next_size) = samples[k : k + 2]
    pairs = ((size, next_size), (shares[place], shares[following]))
    return any(here < 0.8 * _LEAST_FLOAT and after == -math.inf for here, after in pairs)

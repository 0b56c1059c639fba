"""Chebyshev interpolation in each layer, so that a few values in balls give a whole row."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy
from numpy.polynomial import chebyshev
from sympy import Expr

from derive.functions.ordering import is_infinite
from derive.method.problem import PosedProblem
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.grid.places import Places

_FEWEST = 16  # samples


class Stretch(NamedTuple):
    """The places `span` of one layer, but for any on an interface."""

    span: slice
    low: float
    high: float
    diffusivity: float
    steepness: float  # of any boundary layer: one of flow, of decay, or round a sphere's hole

    def samples(self, elapsed: float) -> int:
        """How many it needs so long after a switch, or 0 if interpolating doesn't pay."""
        width, reach = self.high - self.low, math.sqrt(self.diffusivity * elapsed)
        # Diffusion makes the Chebyshev coefficients fall like a Gaussian of this width.
        needed = 1.9 + math.sqrt(self.steepness * width) + 0.4 * width / reach
        count = 8 * math.ceil(min(needed, 1e9))
        # Further out, the rounding of x would show.
        near = max(-self.low, self.high) < 8 * max(width, 4 / (1 / reach + self.steepness))
        return count if near and 2 * count < self.span.stop - self.span.start else 0


def stretches_of(problem: PosedProblem, places: Places) -> Iterator[Stretch]:
    """Only diffusion is known to smooth a profile on the scale that `Stretch.samples` takes."""
    for k, (left, right, equation, _) in enumerate(problem.layers if problem.order == 2 else ()):
        start = places.around(left)[1] if k else 0
        stop = places.around(right)[0] if k + 1 < len(problem.layers) else len(places)
        if stop - start > 2 * _FEWEST:
            low = places.floats[start] if is_infinite(left) else approximately(left)
            high = places.floats[stop - 1] if is_infinite(right) else approximately(right)
            steepness = abs(approximately(equation.damping)) ** 0.5
            steepness += abs(approximately(equation.drift))
            steepness += 6 / low if problem.is_sphere and low else 0
            if high - low > 1e-6 * max(-low, high):
                diffusivity = approximately(equation.diffusivity)
                yield Stretch(slice(start, stop), low, high, diffusivity, steepness)


class Sampling:
    """`places` are the samples of each stretch, and then the places that none of them serves."""

    def __init__(self, wanted: Places, stretches: list[Stretch], counts: Sequence[int]) -> None:
        self._wanted, self._alone = wanted, numpy.ones(len(wanted), bool)
        self._parts: list[tuple[Stretch, Array]] = []
        self.places: list[Expr] = []
        for stretch, count in zip(stretches, counts, strict=True):
            if count:
                span, low, high, *_ = stretch
                nodes = Places(low + (high - low) * (1 + chebyshev.chebpts1(count)) / 2)
                self._parts.append((stretch, nodes.floats))
                self._alone[span] = False
                self.places += nodes.exact
        self.places += map(wanted.at, numpy.flatnonzero(self._alone).tolist())

    def fill(self, samples: Array) -> tuple[Array, Array]:
        """The rows, and the last coefficients of each beside its largest size."""
        values, tails = numpy.empty((len(samples), len(self._wanted))), []
        with numpy.errstate(all="ignore"):
            for (span, low, high, *_), nodes in self._parts:
                own, samples = numpy.hsplit(samples, [len(nodes)])
                basis, wanted = (
                    chebyshev.chebvander(2 * (each - low) / (high - low) - 1, len(nodes) - 1)
                    for each in (nodes, self._wanted.floats[span])
                )
                series = numpy.linalg.solve(basis, own.T)
                values[:, span] = (wanted @ series).T
                tails.append(abs(series[-4:]).sum(axis=0))
            values[:, self._alone] = samples
            worst = numpy.max(tails, axis=0)
            return values, numpy.where(worst == 0, 0, worst / abs(values).max(axis=1))

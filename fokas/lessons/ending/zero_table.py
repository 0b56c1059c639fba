"""The table of zeros, and a check that reads its printed cells."""

import math
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy
from numpy.typing import NDArray
from sympy import I

from derive.record.steps import Check
from derive.record.witness import Dispersion
from fokas.pictures.phase import Points, phase
from fokas.solutions.spectrum import Zero
from numerics.arithmetic.floats import approximately
from numerics.zeros.determinant import Determinant

_FARTHEST = 200  # |ξ|·length, up to which Δ's argument is followed round all the zeros
_MOST_SAMPLES = 5000
_SPARE_BITS = 300  # near a removable pole, the determinant's terms cancel
_TINY = 1e-300  # below this, doubles lose digits

Angles = NDArray[numpy.float64]


class _Row(NamedTuple):
    """Each number is right to within its slack."""

    lam: complex
    xi: complex
    slack: float
    order: int
    rate: complex
    rate_slack: float


def _read(cell: str) -> tuple[complex, float]:
    """The number, and two units of its last place; none for a plain 0."""
    parts = map(Decimal, re.findall(r"[\d.]+(?:e[-+]?\d+)?", cell))
    places = [2 * 10.0 ** int(part.as_tuple().exponent) for part in parts if part]
    return complex(cell.replace("i", "j")), max(places, default=0.0)


class ZeroTable:
    def __init__(self, determinant: Determinant) -> None:
        self._determinant = determinant
        self._equation = Dispersion(
            [*map(approximately, determinant.problem.equation.coefficients)]
        )

    def rows(self, zeros: list[Zero]) -> list[list[str]]:
        """λ, its order as a zero of Δ, and the rate."""
        rows = []
        for zero in zeros:
            text = {key: value.replace("j", "i") for key, value in zero.strings().items()}
            centre = self._equation.centre
            # Where a zero is its own partner, the pair counts twice.
            is_centre = abs(complex(zero.value) - centre) <= zero.error + 4e-16 * abs(centre)
            rows.append([text["value"], str(zero.multiplicity * (1 + is_centre)), text["rate"]])
        return rows

    def checks(self, cells: list[list[str]], leading: int) -> Iterator[Check]:
        """The first `leading` rows are said to be the zeros of least |rate|."""
        rows = [self._row(*row) for row in cells]
        how = r"Round each printed $\lambda$, the argument of $\Delta$ turns as its order says."
        yield Check("numerical", how, all(self._is_zero(row, rows) for row in rows))
        how = "Each printed rate follows from it."
        yield Check("numerical", how, all(map(self._has_its_rate, rows)))
        yield self._completeness(rows[:leading])

    def _row(self, value: str, order: str, rate: str) -> _Row:
        lam, slack = _read(value)
        slack = slack if slack > _TINY else 1e-7 / self._determinant.length
        return _Row(lam, lam - self._equation.centre, slack, int(order), *_read(rate))

    def _has_its_rate(self, row: _Row) -> bool:
        equation = self._equation
        play = equation.diffusivity * row.slack * (2 * abs(row.xi) + row.slack)
        return abs(equation.omega(row.lam) - row.rate) <= play + row.rate_slack

    def _is_zero(self, row: _Row, rows: list[_Row]) -> bool:
        turns = self._turns(partial(self._phase_round, row), 16)
        # Neighbours that the printed digits don't set apart may lie in the circle too.
        images = {(other, xi) for other in rows for xi in _images(other.xi, other.slack)}
        near = sum(o.order for o, xi in images if abs(xi - row.xi) < row.slack + o.slack)
        blurred = row.slack * self._determinant.length > 0.1
        return turns is not None and row.order <= turns <= (math.inf if blurred else near)

    def _phase_round(self, row: _Row, circle: Points) -> Angles:
        """Of Δ, but for a constant. In balls, since ξ in doubles would lose a λ that is near 0."""
        determinant, steps = self._determinant, row.slack * circle
        numbers, depth = determinant.arithmetic, math.log2(1 + abs(row.xi) / row.slack)
        with numbers.working(determinant.base_bits + _SPARE_BITS + depth):
            xi = numbers.point(row.lam) + numbers.number(I * determinant.problem.equation.drift)
            points = [xi + numbers.point(complex(step)) for step in steps]
            pairs = zip(determinant(points), points, strict=True)
            values = (numbers.midpoint(value / point) for value, point in pairs)
            units = [numbers.approximate(v / abs(v)) if v != 0 else 1 for v in values]
        return numpy.angle(units * numpy.exp(-1j * steps.real * determinant.length))

    def _completeness(self, rows: list[_Row]) -> Check:
        """Δ is a function of the rate, so its zeros can be counted in a disc of rates."""
        equation, length = self._equation, self._determinant.length
        sizes = sorted(abs(row.rate) for row in rows)
        radius = max(((a + b) / 2 for a, b in pairwise(sizes) if b > 1.01 * a), default=0)
        at_centre = equation.omega(equation.centre)
        reach = math.sqrt((radius + abs(at_centre)) / equation.diffusivity) * length
        if not radius or reach > _FARTHEST:
            return Check("unchecked", "That no smaller rate is missed rests on the search alone.")
        turns = self._turns(
            lambda circle: phase(
                self._determinant, numpy.sqrt((radius * circle - at_centre) / equation.diffusivity)
            ),
            32 + 8 * int(reach),
        )
        inside = [row for row in rows if abs(row.rate) < radius]
        # A complex rate has a conjugate, which has a row of its own only if the table has room.
        listed = {row.rate for row in inside}
        count = sum(
            row.order
            * (1 if row.rate.conjugate() in listed else 2)
            / (2 if abs(row.xi) < row.slack else 1)
            for row in inside
        )
        how = rf"A recount finds no other zero with $|\mathrm{{rate}}|$ below {radius:.3g}."
        return Check("numerical", how, turns == count)

    def _turns(self, argument: Callable[[Points], Angles], count: int) -> int | None:
        """Of an argument along the unit circle, with more samples wherever it turns fast."""
        angles = 0.1 + numpy.linspace(0, 2 * math.pi, count + 1)
        phases = argument(numpy.exp(1j * angles))
        while len(angles) < _MOST_SAMPLES:
            steps = numpy.angle(numpy.exp(1j * numpy.diff(phases)))
            (fast,) = numpy.nonzero(abs(steps) > 1.3)
            if not fast.size:
                return round(steps.sum() / (2 * math.pi))
            middles = (angles[fast] + angles[fast + 1]) / 2
            more = argument(numpy.exp(1j * middles))
            angles, phases = (
                numpy.insert(angles, fast + 1, middles),
                numpy.insert(phases, fast + 1, more),
            )
        return None


def _images(xi: complex, slack: float) -> set[complex]:
    real, imaginary = (part * (abs(part) > slack / 2) for part in (xi.real, xi.imag))
    return {complex(a * real, b * imaginary) for a in (1, -1) for b in (1, -1)}

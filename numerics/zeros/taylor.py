"""Polynomial models of the determinant on a disc, with a bound on what they leave out."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError
from numerics.zeros.determinant import Determinant

_MOST_SAMPLES = 600
_MOST_EXTRA_BITS = 40_000


@dataclass(frozen=True)
class Model:
    """det(centre + radius·u) is within `error` of Σ coefficients[k]·u^k for |u| ≤ 1."""

    coefficients: list[Ball]
    error: Ball

    def holds_zeros(self, count: int) -> bool:
        """Rouché's theorem: the disc holds `count` zeros if that power outweighs the rest."""
        others = sum(abs(c) for k, c in enumerate(self.coefficients) if k != count)
        return bool(abs(self.coefficients[count]) > others + self.error)


def local_model(determinant: Determinant, centre: Ball, radius: Ball, order: int) -> Model:
    """Interpolate at enough points of the circle that the powers from `order` up stand out.

    With |det| ≤ M within R, interpolation at n points errs by at most 2M qⁿ/(1 - q), q = radius/R.
    """
    arithmetic = determinant.arithmetic
    reach, bound = determinant.bound_near(centre)
    ratio = radius / reach
    if not ratio < 0.34:
        raise AccuracyError("a disc is too wide for a Taylor model of Δ.")
    gain = -arithmetic.log2(ratio)
    count = order + 1 + math.ceil(14 / gain)
    while count <= _MOST_SAMPLES:
        error = arithmetic.upper(2 * bound * ratio**count / (1 - ratio))
        bits = determinant.base_bits + count * gain
        coefficients = _interpolate(determinant, centre, radius, count, error, bits)
        signal = max(arithmetic.lower(c) for c in coefficients[order:])
        shortfall = arithmetic.log2(error) + 10 - arithmetic.log2(signal)
        if shortfall <= 0:
            return Model(coefficients, error)
        count += count if shortfall > 8 else math.ceil(shortfall / gain)
    raise too_small()


def too_small() -> AccuracyError:
    return AccuracyError(
        "Δ is too small beside its terms to count its zeros: the conditions are very nearly "
        "dependent. Replace one by its difference from another."
    )


def _interpolate(
    determinant: Determinant, centre: Ball, radius: Ball, count: int, error: Ball, bits: float
) -> list[Ball]:
    arithmetic: Arithmetic = determinant.arithmetic

    def turn() -> (
        Ball
    ):  # a slight one keeps the samples off the axes, where closed forms may be 0/0
        return arithmetic.exp(arithmetic.point(0.03125j))

    def points() -> list[Ball]:
        arm = turn() * radius
        return [centre + root * arm for root in arithmetic.roots_of_unity(count)]

    with arithmetic.working(bits):
        values, roots = values_within(determinant, points, error), arithmetic.roots_of_unity(count)
        return [
            sum(v * roots[-j * k % count] for j, v in enumerate(values)) / (turn() ** k * count)
            for k in range(count)
        ]


def values_within(
    determinant: Determinant, points: Callable[[], list[Ball]], error: Ball
) -> list[Ball]:
    """With as many more bits as it takes. `points` gives them at the working precision."""
    arithmetic, extra = determinant.arithmetic, 0.0
    while extra <= _MOST_EXTRA_BITS:
        with arithmetic.working(arithmetic.bits + extra):
            values = determinant(points())
            worst = max(map(arithmetic.radius, values))
        if worst <= error:
            return values
        shortfall = arithmetic.bits_above(worst, error)
        extra += 16 + shortfall if shortfall < math.inf else extra + 96
    raise AccuracyError("Δ loses too many digits to cancellation. Simplify the weights.")

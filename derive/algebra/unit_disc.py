"""Whether a polynomial has zeros in the unit disc, by the test of Schur and Cohn, in balls."""

from derive.algebra.balls import Arithmetic, Ball


def least_on_disc(arithmetic: Arithmetic, coefficients: list[Ball]) -> Ball | None:
    """A positive lower bound on its modulus there; 0 if it has a zero inside; None if undecided.

    On the circle, p* has the modulus of p. So p - k·p*, with |k| < 1, has as many zeros inside as
    p, by Rouché's theorem, and is at most 1 + |k| times as large.
    """
    least = arithmetic.real(1)
    while len(coefficients) > 1:
        share = coefficients[-1] / arithmetic.conjugate(coefficients[0])
        if not abs(share) < 1:
            return arithmetic.real(0) if abs(share) > 1 else None
        mirrored = map(arithmetic.conjugate, reversed(coefficients))
        coefficients = [c - share * m for c, m in zip(coefficients[:-1], mirrored, strict=False)]
        least /= 1 + abs(share)
    least = arithmetic.lower(least * coefficients[0])
    return least if least > 0 else None

"""Each slip in docs/slips.md: the printed form fails, and the corrected form holds.

Everything is in doubles, from the paper's own definitions. Nothing here uses fokas.
"""

import re
from itertools import pairwise

import numpy
import pytest
from mpmath import mp
from numpy import cos, exp, log, pi, sin

from tests.conftest import ROOT
from tests.oracles import theorem_integrals

NODES, WEIGHTS = numpy.polynomial.legendre.leggauss(30)
X, T, TAU = 0.4, 0.5, 1.0
LAM = 2 + 0.5j


def q(x, t=0):
    """An exact solution, whose value and flux are nonzero at both ends."""
    return exp(-t) * cos(x + 0.3)


def q_x(x, t=0):
    return -exp(-t) * sin(x + 0.3)


def K(y):
    return 2 + y


def integral(function, *corners):
    """Gauss's rule along the straight segments between the corners."""
    return sum(
        (b - a) / 2 * (WEIGHTS @ function((a + b) / 2 + (b - a) / 2 * NODES))
        for a, b in pairwise(corners)
    )


def round_the_sector(function, tails):
    """The integral along ∂D_R⁺ with R = 3, its arc replaced by the chord.

    On the rays the Gaussians only oscillate. So past |λ| = 5 the path turns: "outward" for a
    multiple of e^{-λ²t}, and "inward" for a multiple of e^{λ²(τ - t)}.
    """
    ray, heading = exp(1j * pi / 4), {"outward": 1, "inward": 1j}[tails]
    right = [3 * ray, *(5 * ray + reach * heading for reach in (0, 3, 7))]
    left = [-corner.conjugate() for corner in reversed(right)]
    return integral(numpy.vectorize(function, otypes=[complex]), *left, 3j * ray.imag, *right)


def clock(lam, s):
    """An antiderivative of e^{λ²s} e^{-s}: q's time transforms are multiples of its increment."""
    return exp((lam**2 - 1) * s) / (lam**2 - 1)


class Condition:
    """Σ mass · q(point, t) = g₀(t) and q_x(1, t) = g₁(t), with the data that `q` gives them."""

    def __init__(self, points, masses):
        self.points, self.masses = points, masses

    def Delta(self, lam):
        return self.masses @ cos((1 - self.points) * lam)

    def between(self, function, low, high):
        """One integral for each point; `function` gets a column of nodes for each."""
        return (high - low) / 2 * (WEIGHTS @ function(low + numpy.outer(NODES + 1, high - low) / 2))

    def plus(self, lam, s=0, second_masses=None):
        """ζ⁺(λ; q(·, s))."""
        y = self.points
        below = self.between(lambda z: exp(-1j * lam * z) * q(z, s), 0, y)
        above = self.between(lambda z: cos((1 - z) * lam) * q(z, s), y, 1)
        second = self.masses if second_masses is None else second_masses
        return self.masses @ (cos((1 - y) * lam) * below) + second @ (exp(-1j * lam * y) * above)

    def minus(self, lam):
        y = self.points
        return 1j * self.masses @ self.between(lambda z: sin((z - y) * lam) * q(z), y, 1)

    def H(self, lam, s):
        """An antiderivative in τ: the paper's H is H(λ, τ) - H(λ, 0)."""
        g0, g1 = self.masses @ q(self.points), q_x(1)
        average = self.masses @ exp(-1j * lam * self.points)
        return (1j * lam * exp(-1j * lam) * g0 + average * g1) * clock(lam, s)

    def odd(self, function, lam, s):
        """One of the fractions in Remark 3.5's 2f₀."""
        return (function(lam, s) - function(-lam, s)) / self.Delta(lam)


SMOOTH = Condition((NODES + 1) / 2, WEIGHTS / 2 * K((NODES + 1) / 2))
THREE_POINTS = Condition(numpy.arange(3) / 2, K(numpy.arange(3) / 2) / 3)


def variation(values):
    return abs(numpy.diff(values)).sum()


def lemma_height(k, V, deltas):
    """Lemma 2.1's least M over the admissible δ₀ among `deltas`, or None. Here b = 1."""
    y = numpy.linspace(0, 1, 20001)
    values = k(y)
    end = abs(values[-1])
    admissible = [delta for delta in deltas if V(values[y >= 1 - delta]) < end / 8]
    if not admissible:
        return None
    return max(log(2), log(4 * V(values) / end) / max(admissible))


@pytest.mark.parametrize("cells", [[1, 1], [1, 100, 100]], ids=["figure", "complex zeros"])
def test_lemma_2_1_range_of_delta(cells):
    """K takes the values `cells` on successive tenths of the interval, and is 0 beyond."""
    tenths = numpy.pad(cells, (0, 11 - len(cells)))

    def k(y):
        return tenths[(10 * (1 - y)).astype(int)]

    a = 1 - len(cells) / 10
    assert lemma_height(k, variation, numpy.linspace(a, 1, 200)[1:-1]) is None
    M = lemma_height(k, variation, numpy.linspace(0, 1, 200)[1:-1])
    # λΔ is the sum of K's jumps times sin((1 - y)λ), so its zeros are a polynomial's, in e^{iλ/10}.
    jumps = numpy.diff(tenths, prepend=0)[:10]
    zeros = -10j * log(numpy.roots([*jumps, 0, *-jumps[::-1]]))
    assert abs(zeros.imag).max() < M
    highest = max(zeros[abs(zeros) > 1], key=lambda zero: zero.imag)
    Delta, _, _ = theorem_integrals(lambda y: k(numpy.array(1 - y)), q, [0.1, 0.2, 0.3], highest)
    assert abs(Delta) < 1e-12 * exp(highest.imag)


def test_appendix_a_total_variation():
    def k(y):
        return 1 + 0.05 * cos(200 * (1 - y))

    def Delta(lam):
        return integral(lambda y: k(y) * cos(lam * y), *numpy.linspace(0, 1, 41))

    with mp.workdps(15):
        start = (194.9 + 1.6j, 194.95 + 1.65j)
        zero = complex(mp.findroot(lambda lam: Delta(complex(lam)), start, tol=1e-11))
    assert abs(Delta(zero)) < 1e-12 < 1e-5 < abs(Delta(zero + 0.01))
    assert zero == pytest.approx(194.92 + 1.644j, abs=0.005)
    deltas = numpy.linspace(0, 1, 200)[1:-1]
    printed, corrected = (lemma_height(k, V, deltas) for V in (numpy.ptp, variation))
    assert printed == log(2) < zero.imag < corrected
    # The proof's lower bound on |λΔ| holds along the corrected line.
    for lam in numpy.linspace(0, 400, 41) + 1j * corrected:
        assert abs(lam * Delta(lam)) > k(1) / 8 * exp(corrected)


def second_relation(weight, kernel=lambda z: exp(1j * LAM * z), sign=1):
    """Left less right in Remark 3.1, for `q`. The time transform in h has e^{sign·λ²s}."""

    def in_time(function, sign=1):
        return integral(lambda s: exp(sign * LAM**2 * s) * function(s), 0, T)

    def averaged(function):
        return integral(numpy.vectorize(lambda z: weight(z) * function(z)), 0, 1)

    def hat(z, t):
        return integral(lambda x: exp(-1j * LAM * x) * q(x, t), 0, z)

    at_zero = in_time(lambda s: 1j * LAM * q(0, s) + q_x(0, s))
    left = averaged(lambda z: at_zero * exp(1j * LAM * z) - in_time(lambda s: q_x(z, s)))
    h = 1j * LAM * averaged(lambda z: in_time(lambda s: q(z, s), sign))
    return left - h - averaged(lambda z: kernel(z) * (hat(z, 0) - exp(LAM**2 * T) * hat(z, T)))


def test_remark_3_1_exponent():
    assert abs(second_relation(K)) < 1e-12
    for y in numpy.linspace(0, 1, 21):  # y is unbound as printed, and no value of it will do
        assert abs(second_relation(K, lambda z, y=y: exp(1j * LAM * y))) > 0.01


@pytest.mark.parametrize("angle", [pi / 4, pi / 2])
def test_3_11_limit(angle):
    unit = integral(lambda y: K(y) * q(y), 0, 1) / K(0)
    ratios = []
    for size in (50, 100):
        lam = size * exp(1j * angle)
        Delta, plus, _ = theorem_integrals(K, q, numpy.linspace(0, 1, 7), lam)
        ratios.append(plus / Delta / unit)
    assert min(abs(ratio + 1) for ratio in ratios) > 2.9
    assert abs(ratios[1] - 2) < 0.03
    assert abs(ratios[0] - 2) / abs(ratios[1] - 2) == pytest.approx(2, abs=0.1)


def test_3_12_sign():
    def part(s):
        return lambda lam: exp(-(lam**2) * T) * 1j * lam * q(0) * clock(lam, s)

    printed = (round_the_sector(part(TAU), "inward") - round_the_sector(part(0), "outward")) / pi
    assert abs(printed - q(0, T)) > 1
    assert abs(-printed - q(0, T)) < 1e-10


def test_remark_3_5_coefficient():
    c = SMOOTH
    f0 = 1j * LAM * integral(lambda s: exp(LAM**2 * s) * q(0, s), 0, TAU)
    data = c.odd(c.plus, LAM, 0) + c.odd(c.H, LAM, TAU) - c.odd(c.H, LAM, 0)
    last = c.odd(c.plus, LAM, TAU)
    assert abs(data + last - 2 * f0) > 1
    assert abs(data - exp(LAM**2 * TAU) * last - 2 * f0) < 1e-10


def test_remark_3_5_data_suffice():
    c = SMOOTH

    def gamma(function, tails):
        """What a part of 2f₀ adds to the corrected (3.12)."""
        return -round_the_sector(lambda lam: exp(-(lam**2) * T) * function(lam), tails) / (2 * pi)

    def unknown(lam):
        return -exp(lam**2 * TAU) * c.odd(c.plus, lam, TAU)

    # The term in q(·, τ) doesn't decay along the rays, as the remark says, yet it adds nothing.
    for lam in numpy.array([5, 10, 20]) * exp(1j * pi / 4):
        assert abs(exp(-(lam**2) * T) * unknown(lam)) > 0.4  # by (3.11) it tends to 0.59
    assert abs(gamma(unknown, "inward")) < 1e-10
    early = gamma(lambda lam: c.odd(c.plus, lam, 0) - c.odd(c.H, lam, 0), "outward")
    late = gamma(lambda lam: c.odd(c.H, lam, TAU), "inward")
    assert abs(early + late - q(0, T)) < 1e-10


def multipoint_error(factor=1 / (2 * pi), sign=1, second_masses=None):
    """How far (5.6a) is from q(X, T) for m = 2. The defaults are the corrected form."""
    c = THREE_POINTS

    def mode(lam):
        return exp(1j * lam * X - lam**2 * T)

    def both(upper, lower, tails):
        """∂D⁻ is the image of ∂D⁺ under λ ↦ -λ, and Δ is even."""
        return round_the_sector(
            lambda lam: (mode(lam) * upper(lam) - mode(-lam) * lower(-lam)) / c.Delta(lam), tails
        )

    def late(lam):
        return sign * c.H(lam, TAU)

    def q0_hat(lam):
        return integral(lambda z: exp(-1j * lam * z) * q(z), 0, 1)

    whole = integral(numpy.vectorize(lambda lam: mode(lam) * q0_hat(lam)), -9, 0, 9)
    contours = both(late, late, "inward") + both(
        lambda lam: c.plus(lam, 0, second_masses) - sign * c.H(lam, 0),
        lambda lam: exp(-1j * lam) * c.minus(lam) - sign * c.H(lam, 0),
        "outward",
    )
    return abs(whole / (2 * pi) - factor * contours - q(X, T))


def test_5_6a_factor_and_sign():
    assert multipoint_error() < 1e-10
    assert multipoint_error(factor=1, sign=-1) > 0.1
    assert multipoint_error(factor=1) > 0.1
    assert multipoint_error(sign=-1) > 0.1


def test_5_6b_weights():
    assert multipoint_error() < 1e-10
    assert multipoint_error(second_masses=numpy.ones(3)) > 0.01


def cell(j):
    """Δ, ζ⁺ and ζ⁻ for K = j on (0, 1/j)."""
    return theorem_integrals(lambda y: j * (y < 1 / j), q, [1 / j], LAM)


def assert_orders(exact, printed, corrected):
    """Both expansions claim a remainder O(j⁻²), but the printed one leaves O(j⁻¹)."""
    for series, order in ((printed, 1), (corrected, 2)):
        coarse, fine = (abs(exact(j) - series(j)) for j in (1000, 10000))
        assert numpy.log10(coarse / fine) == pytest.approx(order, abs=0.01)


def test_5_7a_sign():
    assert_orders(
        lambda j: cell(j)[0],
        printed=lambda j: cos(LAM) - LAM * sin(LAM) / (2 * j),
        corrected=lambda j: cos(LAM) + LAM * sin(LAM) / (2 * j),
    )


def test_5_7b_half():
    """Only the coefficient of g₁'s transform depends on j."""
    assert_orders(
        lambda j: integral(lambda y: j * exp(-1j * LAM * y), 0, 1 / j),
        printed=lambda j: 1 - 1j * LAM / j,
        corrected=lambda j: 1 - 1j * LAM / (2 * j),
    )


def test_5_7c_half():
    sine = integral(lambda z: q(z) * sin(z * LAM), 0, 1)
    cosine = integral(lambda z: q(z) * cos(z * LAM), 0, 1)
    assert_orders(
        lambda j: cell(j)[2],
        printed=lambda j: 1j * sine - 1j * LAM / j * cosine,
        corrected=lambda j: 1j * sine - 1j * LAM / (2 * j) * cosine,
    )


def test_5_7d_extra_term():
    leading = integral(lambda z: cos((1 - z) * LAM) * q(z), 0, 1)
    assert_orders(
        lambda j: cell(j)[1],
        printed=lambda j: (1 - 1j * LAM / (2 * j)) * leading - cos(LAM) * q(0) / (2 * j),
        corrected=lambda j: (1 - 1j * LAM / (2 * j)) * leading,
    )


@pytest.mark.parametrize("weight", [K, numpy.square], ids=["K", "L"])
def test_section_6_exponent(weight):
    assert abs(second_relation(weight, sign=-1)) > 0.1
    assert abs(second_relation(weight, sign=1)) < 1e-12


def test_the_page_names_exactly_these_tests():
    page = (ROOT / "docs" / "slips.md").read_text(encoding="utf-8")
    here = {name for name in globals() if name.startswith("test_")}
    here.remove("test_the_page_names_exactly_these_tests")
    assert set(re.findall(r"`(test_\w+)`", page)) == here

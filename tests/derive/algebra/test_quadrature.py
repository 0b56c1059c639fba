import numpy
import pytest
from mpmath import MPContext

from derive.algebra.quadrature import gauss_legendre, integral

mp = MPContext()
mp.dps = 50


def test_gauss_nodes_are_numpys():
    nodes, weights = numpy.polynomial.legendre.leggauss(12)
    found = [(float(u), 2 * float(w)) for u, w, _ in reversed(gauss_legendre(12, 100))]
    assert numpy.allclose(found, numpy.transpose([nodes, weights])[6:], rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("function", "truth"),
    [
        (mp.exp, mp.e - 1),
        (mp.log, -1),
        (lambda u: 1 / mp.sqrt(u), 2),
        (lambda u: abs(u - 0.25), 0.3125),
        (lambda u: mp.expj(90 * u), (mp.expj(90) - 1) / 90j),
    ],
)
def test_integrals_meet_the_goal(function, truth):
    value, error = integral(function, mp.zero, mp.one, mp.mpf(1e-30))
    assert max(abs(value - truth), error) < 1e-30


def test_what_is_too_near_an_end_counts_as_error():
    value, error = integral(lambda u: (1 - u) ** -0.875, mp.zero, mp.one, mp.mpf(1e-30))
    assert 1e-30 < abs(value - 8) < error

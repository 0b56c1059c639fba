"""The walk and the search for zeros, where the bound on Δ is far too large."""

import random

import numpy
import pytest
from mpmath import mp

import fokas
from fokas.problems.problem import with_values
from numerics.arithmetic.backends import arithmetic
from numerics.contour.kinds import determinant_of
from numerics.zeros.isolation import isolate, refine
from numerics.zeros.secant import simple_zero
from numerics.zeros.strokes import Stroke
from numerics.zeros.winding import TooClose, Walker

ARB = arithmetic("arb")
STEEP = ["x^20", "exp(50*x)", "exp(300*x)*box(0, 1/2) + x"]


def determinant(backend="arb", **keys):
    return determinant_of(with_values(fokas.Problem(q0=0, **keys)), arithmetic(backend))


@pytest.mark.parametrize("weight", STEEP)
def test_a_stroke_stays_within_its_error_and_needs_it(weight):
    own, chance = determinant(K=weight), random.Random(weight)
    walker = Walker(own)
    with ARB.working(512):
        for degree in (3, 12, 40):
            middle = complex(chance.uniform(0, 60), chance.uniform(9, 70))
            reach, bound = own.bound_near(ARB.point(middle))
            half = float(reach) / 2 * numpy.exp(1j * chance.uniform(0, 3))
            stroke = Stroke(walker.lam, middle - half, middle + half, ARB.real(1.99), bound)
            first, last = walker.lam(stroke.start), walker.lam(stroke.end)
            points = stroke.points(ARB, degree)
            places = [(2 * point - first - last) / (last - first) for point in points]
            polynomial = ARB.polynomial(ARB.interpolant(places, own(points)))
            for u in (-0.97, 0.013, 0.61):
                (value,) = own([(first + last + (last - first) * u) / 2])
                assert 0 < abs(value - polynomial(u)) < stroke.error(ARB, degree)


@pytest.mark.parametrize("weight", STEEP)
def test_the_bound_term_by_term_holds_on_its_disc(weight):
    own = determinant(
        equation="q_t + 3*q_x = q_xx",
        domain=[0, 1],
        conditions=[f"integral(({weight})*q) = 0", "q_x(1) = 0"],
    )
    with ARB.working(256):
        for centre, radius in ((31 + 40j, 9), (0.1 + 50j, 3), (200 + 2j, 5)):
            bound = own.bound_on_circle(ARB.point(centre), ARB.real(radius))
            values = own([ARB.point(centre + radius * 1j**k) for k in range(4)])
            assert bound / 2**24 < max(map(ARB.upper, values)) < bound


@pytest.mark.parametrize("backend", ["arb", "mpmath"])
def test_every_zero_of_a_steep_weight_is_found(backend):
    """For K = e^{12x}, (144 + λ²)·Δ = 12e^12 - 12 cos λ + λ sin λ. Its root 12i is no zero of Δ."""
    own = determinant(backend, K="exp(12*x)")
    corners = (0.9 + 2j, 30 + 2j, 30 + 40j, 0.9 + 40j)
    found = [own.arithmetic.approximate(disc.centre) for disc in isolate(Walker(own), corners)]

    def function(z):
        return 12 * numpy.exp(12) - 12 * numpy.cos(z) + z * numpy.sin(z)

    path = numpy.concatenate([numpy.linspace(corners[k - 1], corners[k], 900) for k in range(4)])
    turn = numpy.unwrap(numpy.angle(function(path)))
    assert len(found) == round((turn[-1] - turn[0]) / 2 / numpy.pi) >= 4
    assert abs(function(numpy.array(found))).max() < 1e-9 * numpy.exp(12)


def test_a_simple_zero_is_enclosed_and_a_double_one_is_not_taken_for_it():
    simple, double = (
        determinant(conditions=["q(0) = 0", last]) for last in ("q(1) = 0", "q_x(0) = q_x(1)")
    )
    with ARB.working(1200):
        near = ARB.point(6.2 + 0.1j), ARB.real(0.01), ARB.real(1), ARB.real(2.0**-30)
        assert simple_zero(double, *near) is None
        (disc,) = refine(simple, simple_zero(simple, *near), ARB.real(2) ** -1000)
        assert abs(disc.centre - 2 * ARB.pi()) < disc.radius <= ARB.real(2) ** -1000


def test_a_path_through_a_zero_is_refused():
    with pytest.raises(TooClose):
        Walker(determinant(K="1")).along([float(mp.pi) - 1j, float(mp.pi) + 2j])

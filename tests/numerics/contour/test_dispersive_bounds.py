"""Each inequality of third and fourth order, against the function that it bounds."""

import math
import random

import numpy
import pytest
from sympy import Rational

from derive.method.quantity import Derivative
from fokas.problems.problem import with_values
from numerics.arithmetic.backends import arithmetic
from numerics.contour.kinds import integrand_of, model_of, readings_of
from numerics.zeros.regions import Segment
from tests.dispersive import random_case

ARB = arithmetic("arb")
SEEDS = range(14)


def prepared(seed):
    chance = random.Random(seed)
    case = random_case(chance)
    return chance, case, model_of(with_values(case.problem()), ARB)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_roots_are_those_of_the_equation_and_stray_no_farther_than_is_bounded(seed):
    chance, case, model = prepared(seed)
    determinant, roots = model.determinant, model.determinant.roots
    with ARB.working(128):
        for factor in (1.1, 2, 30):
            xi = ARB.exp(ARB.point(1j * chance.uniform(0.1, 3))) * factor * (determinant.calm + 1)
            mu, rho = determinant.nodes([xi]), roots.rho(xi * ARB.point(-1j))
            omega = ARB.approximate(mu.polynomial(roots.shared.coefficients).items[0])
            own = numpy.polynomial.Polynomial([*map(float, case.coefficients)])
            pairs = zip(roots.centred(mu), roots.constants()[1], strict=True)
            for centred, unit in pairs:
                root = ARB.approximate(roots.nodes(centred).values.items[0])
                assert own(root) == pytest.approx(omega, rel=1e-10)
                assert not abs(centred.items[0] - unit * rho) > roots.stray(ARB.lower(rho))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_determinant_lies_between_its_bounds(seed):
    chance, _, model = prepared(seed)
    determinant, dominance = model.determinant, model.surveyor.dominance
    with ARB.working(192):
        height = next(h for h in (1.3**k for k in range(80)) if dominance.margin(h, 1.001) > 0)
        margin = dominance.margin(height, 1.001)
        for _ in range(8):
            level = height * chance.choice([1, 1, 1.5, 40])
            point = complex(level * chance.choice([1, chance.random()]), level)
            (value,) = determinant([ARB.point(point)])
            assert abs(value) > margin * abs(ARB.point(point)) ** dominance.degree * 0.999999
            low = complex(chance.uniform(0, 19), chance.uniform(0.05, 9) + model.surveyor.lowest)
            for centre in map(ARB.point, (point, low)):
                reach, bound = determinant.bound_near(centre)
                turn = ARB.exp(ARB.point(1j * chance.uniform(0, 7))) * reach
                assert not any(abs(v) > bound for v in determinant([centre, centre + turn]))
                assert ARB.is_finite(bound)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_envelope_holds_along_a_level_a_chord_and_a_ray(seed):
    chance, _, model = prepared(seed)
    floor = max(chance.choice([0.41, 1.77, 9.3]), model.surveyor.lowest)
    survey = model.surveyor.survey(floor + 12, floor)
    (readings,) = readings_of(model, [Rational(chance.randrange(8), 7)], Derivative(seed % 4))
    for burst in model.switches.bursts([Rational(1, 50)], 1.0, math.inf):
        integrand = integrand_of(model, readings, burst)
        with ARB.working(192):
            bounds, knee = integrand.bounds(survey), ARB.point(survey.knee)
            foot = ARB.point(complex(floor + 11, 1.01 * floor))
            level = Segment(ARB, ARB.point(1.01j * floor), 1, foot.real)
            paths = [(level, (0.01, 0.3, 0.7, 1)), (Segment(ARB, knee, 1 + 1j), (0, 9, 300))]
            if knee.imag > foot.imag:
                paths.append((Segment(ARB, foot, knee - foot, abs(knee - foot)), (0, 0.4, 1)))
            for path, steps in paths:
                envelope, ages = bounds.envelope(path)(path.floor), bounds.ages
                for step in steps:
                    is_ray = path.length is None
                    xi = path.start + path.unit * (step if is_ray else step * path.length)
                    mu = model.determinant.nodes([xi])
                    (value,) = integrand.weighted_sums(mu, mu.one)
                    without_time = value * ARB.exp(ages.oldest * (xi * xi + ages.damping))
                    growth = (1 + step / path.start.real) ** bounds.degree if is_ray else 1
                    assert not abs(without_time) > envelope * growth
                    assert ARB.is_finite(without_time * envelope)

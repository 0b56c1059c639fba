"""Each inequality for layers and infinite ends, against the function that it bounds."""

import math
import random

import pytest
from sympy import Rational

import fokas
from derive.method.quantity import Derivative
from fokas.problems.problem import with_values
from numerics.arithmetic.backends import arithmetic
from numerics.contour.kinds import integrand_of, model_of, readings_of
from numerics.layers.determinant import RelativeDeterminant
from numerics.layers.dominance import LayeredDominance
from numerics.zeros.regions import Segment
from tests.bodies import random_body

ARB = arithmetic("arb")
SEEDS = range(10, 26)


def prepared(seed):
    chance = random.Random(seed)
    body = random_body(chance, *((3, 1), (6, 5))[seed % 3 == 0], tame=seed % 2 == 0)
    return chance, body, model_of(with_values(fokas.Problem(**body.keys())), ARB)


def determinants(model):
    yield model.determinant, model.surveyor.dominance
    if (energy := getattr(model.surveyor, "energy", None)) and not energy.is_own:
        chain, length = model.determinant.chain, model.determinant.length
        yield RelativeDeterminant(model.determinant, energy), LayeredDominance(chain, length, True)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_determinant_lies_between_its_bounds(seed):
    chance, _, model = prepared(seed)
    with ARB.working(192):
        for determinant, dominance in determinants(model):
            height, margin = dominance.clear_height(0.7, 3.0)
            for _ in range(8):
                level = height * chance.choice([1, 1, 1.5, 40])
                point = complex(level * chance.uniform(0, 2.8), level)
                (value,) = determinant([ARB.point(point)])
                size = abs(ARB.point(point) + 1j * dominance.shift)
                assert not abs(value) < margin * size**dominance.degree
                assert ARB.accuracy(value) > 20
                low = complex(chance.uniform(0, 9), chance.uniform(0.05, 4))
                for centre in map(ARB.point, (point, low)):
                    reach, bound = determinant.bound_near(centre)
                    turn = ARB.exp(ARB.point(1j * chance.uniform(0, 7))) * reach
                    assert all(abs(v) < bound for v in determinant([centre, centre + turn]))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_envelope_holds_along_a_level_and_a_ray(seed):
    chance, body, model = prepared(seed)
    order, floor = chance.choice([0, 1, 2]), chance.choice([0.41, 1.77, 9.3])
    point = Rational(body.point(chance).x)
    for readings in readings_of(model, [point], Derivative(order)):
        for burst in model.switches.bursts([Rational(1, 50)], 1.0, math.inf):
            integrand = integrand_of(model, readings, burst)
            with ARB.working(192):
                bounds = integrand.bounds(model.surveyor.survey(8.1, floor))
                start = ARB.point(complex(8, 1.01 * floor))
                level = Segment(ARB, ARB.point(1.01j * floor), 1, ARB.real(8))
                for path, steps in (
                    (level, (0.1, 1, 3, 8)),
                    (Segment(ARB, start, 2 + 1j), (0, 9, 300)),
                ):
                    envelope = bounds.envelope(path)(path.floor)
                    for step in steps:
                        xi = path.start + path.unit * step
                        mu = model.determinant.nodes([xi])
                        (value,) = integrand.weighted_sums(mu, mu.one)
                        ages = bounds.ages
                        without_time = value * ARB.exp(ages.oldest * (xi * xi + ages.damping))
                        growth = 1 if path is level else (1 + step / 8) ** bounds.degree
                        assert not abs(without_time) > envelope * growth
                        assert ARB.is_finite(without_time * envelope)

import math

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import Rational, cos, exp, pi, sin

import fokas
from fokas import t, x
from tests.oracles import number


def two_level(edge, level):
    return fokas.Problem(K=f"Piecewise((1, x < {edge}), ({level}, True))", q0="1 - x^2")


def conditions(*texts, **keys):
    return fokas.Problem(conditions=list(texts), **keys)


@pytest.mark.parametrize("backend", ["arb", "mpmath"])
def test_robin_zeros(backend):
    zeros = fokas.spectrum(
        conditions("q_x(0) = 0", "q_x(1) + q(1) = 0", diffusivity=3), backend
    ).zeros(4, 60)
    for zero, table in zip(zeros, (0.8603, 3.4256, 6.4373, 9.5293), strict=True):
        truth = mp.findroot(lambda z: z * mp.tan(z) - 1, table)
        assert abs(zero.value - truth) <= zero.error < 1e-60
        assert abs(zero.rate - 3 * truth**2) <= zero.rate_error
        assert (zero.multiplicity, zero.cluster) == (1, False)
        assert zero.guarantee == ("proved" if backend == "arb" else "estimated")


def test_a_triple_zero_is_proved_triple():
    zero = fokas.zeros(two_level("1/2", 3), 1, 50)[0]
    assert (zero.multiplicity, zero.cluster) == (3, False)
    assert abs(zero.value - 2 * mp.pi) <= zero.error


def test_a_tight_cluster_is_flagged_and_comes_apart_with_more_digits():
    problem = two_level("1/2", "3 + 1e-80")
    coarse = fokas.zeros(problem, 1, 20)[0]
    assert (coarse.multiplicity, coarse.cluster) == (3, True)
    fine = fokas.zeros(problem, 3, 60)
    assert [zero.multiplicity for zero in fine] == [1, 1, 1]
    # cos(λ/2) = -1 - 1e-80/2
    assert sorted(float(zero.value.imag) for zero in fine) == pytest.approx(
        [-2e-40, 0, 2e-40], rel=1e-9, abs=0
    )


def test_complex_zeros_come_in_order():
    zeros = fokas.zeros(two_level("0.3", 100), 8, 20)
    pair = [complex(zero.value) for zero in zeros if zero.value.imag]
    assert pair == pytest.approx([10.47 - 15.32j, 10.47 + 15.32j], abs=0.01)
    assert [abs(zero.value) for zero in zeros] == sorted(abs(zero.value) for zero in zeros)


@given(
    st.lists(st.integers(-9, 9), min_size=3, max_size=5).filter(
        lambda levels: levels[0] and sum(levels)
    )
)
@settings(max_examples=12)
def test_no_zero_is_missed(levels):
    """For n equal steps, λΔ is a polynomial in e^{iλ/n}, whose roots NumPy finds."""
    n = len(levels)
    jumps = numpy.diff([0, *levels])
    roots = numpy.roots([*jumps, 0, *-jumps[::-1]])
    every = [
        n * (-1j * numpy.log(complex(r)) + 2 * math.pi * k) for r in roots for k in range(-9, 10)
    ]
    expected = sorted(abs(z) for z in every if abs(z) > 1e-3)[::2]
    weight = " + ".join(f"({level})*box({k}/{n}, {k + 1}/{n})" for k, level in enumerate(levels))
    spectrum = fokas.spectrum(fokas.Problem(K=weight))
    found = [float(abs(z.value)) for z in spectrum.zeros(10, 15) for _ in range(z.multiplicity)]
    assert found == pytest.approx(expected[: len(found)], abs=1e-2)
    assert spectrum.height.high == pytest.approx(max(z.imag for z in every), abs=1e-2)


def test_zero_is_listed_only_where_it_is_a_mode():
    def first(problem):
        return [(float(abs(z.value)), z.multiplicity) for z in fokas.zeros(problem, 2)]

    assert first(fokas.load("dirichlet")) == [(math.pi, 1), (2 * math.pi, 1)]
    assert first(fokas.load("periodic")) == [(0, 1), (2 * math.pi, 2)]
    # ∫K = ∫K(1 - x)² = 0, so that Δ starts at λ⁴.
    assert first(fokas.Problem(K="30*x**2 - 28*x + 4"))[0] == (0, 2)


def test_a_tiny_zero_is_not_taken_for_zero():
    zero = fokas.zeros(conditions("q_x(0) = 0", "q_x(1) + 1e-60*q(1) = 0"), 1, 20)[0]
    assert abs(zero.value * mp.mpf(10) ** 30 - 1) < 1e-19


def test_an_imaginary_zero_means_growth():
    problem = conditions("q_x(0) = 0", "q_x(1) = 2*q(1)", q0=1)
    truth = mp.findroot(lambda k: k * mp.tanh(k) - 2, 2)
    spectrum = fokas.spectrum(problem)
    assert abs(spectrum.zeros(1)[0].value - 1j * truth) < 1e-29
    assert (spectrum.trend.kind, spectrum.trend.rate) == ("grows", pytest.approx(float(truth**2)))
    assert spectrum.height.high == pytest.approx(float(truth))


def test_heights_and_the_lemma():
    photocell = fokas.spectrum(fokas.load("photocell"))
    assert photocell.height.high == 0
    assert photocell.lemma == pytest.approx((5 * math.log(4), 5 * math.sqrt(2) * math.log(4)))
    assert pytest.approx(math.log(2)) == fokas.spectrum(fokas.Problem(K=1)).lemma.M
    vanishing = fokas.spectrum(fokas.load("vanishing-weight"))
    assert (vanishing.height.low, vanishing.lemma) == (math.inf, None)
    irrational = fokas.spectrum(two_level("1/sqrt(2)", 10))
    assert max(z.value.imag for z in irrational.zeros(40, 5)) <= irrational.height.high < 4


def test_the_height_covers_a_zero_far_along_the_axis():
    spectrum = fokas.spectrum(fokas.Problem(K="1 + 0.05*cos(200*x)"))
    assert spectrum.height.low == pytest.approx(1.644, abs=1e-3)
    assert spectrum.height.high == pytest.approx(1.644, abs=1e-3)
    assert spectrum.lemma.M > 1.644


@pytest.mark.parametrize(
    ("problem", "kind", "rate", "power"),
    [
        (fokas.load("dirichlet"), "decays", -(math.pi**2), 0),
        (fokas.load("neumann"), "settles", 0, 0),
        (fokas.load("ionkin"), "decays", -4 * math.pi**2, 1),
        (fokas.load("driven"), "oscillates", 0, 0),
        (fokas.load("three-point"), "grows", 0, 1),
        (fokas.load("growing-mode"), "grows", 100 * (math.log(99) ** 2 - math.pi**2), 0),
        (conditions("q_x(0) = 1", "q_x(1) = 1", q0=0), "settles", 0, 0),
        (conditions("q_x(0) = 0", "q_x(1) = 1", q0=0), "grows", 0, 1),
        # Double zeros with two modes each, and so no power of t.
        (conditions("q_x(0) = q_x(1)", "q(1) - q(0) = q_x(0)", q0="x^2"), "settles", 0, 0),
        (conditions("q(0) = -q(1)", "q_x(0) = -q_x(1)"), "decays", -(math.pi**2), 0),
        (conditions("q_x(0) = -300*q(0)", "q_x(1) = 300*q(1)"), "grows", 90000, 0),
        (conditions("q(0) = exp(-pi^2*t)", "q(1) = 0", q0=0), "decays", -(math.pi**2), 1),
    ],
)
def test_trends(problem, kind, rate, power):
    trend = fokas.spectrum(problem).trend
    assert (trend.kind, trend.rate, trend.power) == (kind, pytest.approx(rate), power)


def test_textbook_modes_are_the_fourier_series():
    expansion = fokas.modes(fokas.load("dirichlet"), 3)
    assert expansion.modes == [
        8 * exp(-(pi**2) * t) * sin(pi * x) / pi**3,
        0,
        8 * exp(-9 * pi**2 * t) * sin(3 * pi * x) / (27 * pi**3),
    ]
    assert fokas.modes(fokas.load("neumann"), 2).modes == [
        Rational(1, 2),
        -4 * exp(-(pi**2) * t) * cos(pi * x) / pi**2,
    ]
    assert fokas.modes(fokas.load("mixed"), 0).driven == 1


def test_a_double_zero_brings_a_factor_of_t():
    (mode,) = fokas.modes(fokas.load("ionkin"), 1).modes
    assert (
        sympy.expand(
            mode - (x * cos(2 * pi * x) - 4 * pi * t * sin(2 * pi * x)) * exp(-4 * pi**2 * t)
        )
        == 0
    )


@pytest.mark.parametrize(
    "problem",
    [
        *map(
            fokas.load,
            [
                "photocell",
                "driven",
                "triple-zero",
                "thermostat",
                "heated-quarter",
                "thermoelastic",
                "three-point",
            ],
        ),
        conditions("q(0) = exp(-pi^2*t)", "q(1) = box(0, 1/5)", q0="x"),
        conditions("q_x(0) = t", "q_x(1) = 0", q0=0, source="box(1/4, 1/2)*(1 + exp(-t)*sin(x))"),
    ],
    ids=range(9),
)
def test_the_expansion_sums_to_the_solution(problem):
    expansion, q = fokas.modes(problem, 8, 30), fokas.solve(problem)
    for position in (Rational(1, 3), Rational(9, 10)):
        summed = number(expansion.expression.subs({x: position, t: Rational(3, 4)}))
        assert abs(summed / q(position, "3/4") - 1) < 1e-25


@pytest.mark.parametrize(
    "problem",
    [
        conditions("q(0) = 0", "q(1) = 0", q0=0, source="t^2*exp(-t/10^5)"),
        conditions("q_x(0) = 1e-30*q(0)", "q_x(1) = 1", q0="x"),
    ],
    ids=["slow data", "tiny zero"],
)
def test_modes_keep_their_digits_when_their_terms_cancel(problem):
    summed = fokas.modes(problem, 6).expression.subs({x: Rational(1, 3), t: 1})
    assert abs(number(summed) / fokas.solve(problem)("1/3", 1) - 1) < 1e-12

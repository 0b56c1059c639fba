"""Each part of the error bound is needed, and enclosures from different contours agree."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import Rational, S

import fokas
from derive.method.quantity import Reading
from fokas.problems.problem import posed_of
from numerics.arithmetic import backends
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.conversion import to_mpf
from numerics.contour.integrand import Integrand
from numerics.contour.kinds import model_of
from numerics.contour.landscape import Landscape
from numerics.contour.paths import Crowded, Line
from numerics.contour.planning import Planner
from numerics.contour.quadrature import carry_out
from numerics.contour.readings import Points
from numerics.zeros.regions import Segment
from numerics.zeros.survey import Survey
from numerics.zeros.taylor import local_model
from numerics.zeros.winding import Walker
from tests import manufactured

ARB = arithmetic("arb")


class Bench:
    """One value of a problem with no switches, on contours of our own choosing."""

    def __init__(self, problem, position, time, bits=100):
        problem = fokas.load(problem) if isinstance(problem, str) else problem
        posed, time = posed_of(problem).within_reach(), Rational(time)
        self.model = model_of(posed, ARB)
        readings = Points(self.model, [Rational(position)], Reading(0, S.One, S.Zero))
        (burst,) = self.model.switches.bursts([time], self.model.determinant.length, 1e300)
        self.integrand = Integrand(self.model, readings, burst)
        self.planner = Planner(self.integrand, bits)
        self._truth = lambda: fokas.solve(problem)(position, time, 60)

    def on_line(self, line, survey=None):
        with ARB.working(self.planner.bits):
            survey = survey or self.model.surveyor.survey(1.01 * line.reach, line.floor)
            return self.planner.add_residues(survey, self.planner.bound_line(survey, line), line)

    def planned(self, name):
        with ARB.working(self.planner.bits):
            return getattr(self.planner, name)()

    def enclosure(self, plan, without=()):
        plan = replace(plan, errors={k: e for k, e in plan.errors.items() if k not in without})
        (ball,) = carry_out(self.integrand, plan, 300, lambda _: None)
        return to_mpf(ARB, ball, 70)

    def holds(self, plan, without=()):
        value, error = self.enclosure(plan, without)
        return abs(value - self._truth()) <= error


@pytest.mark.parametrize(
    ("part", "line"),
    [
        ("floor", Line(floor=1.0, height=3.0, ceiling=90.0, step=0.5, count=160)),
        ("ceiling", Line(floor=1.0, height=18.0, ceiling=25.0, step=2.5, count=40)),
    ],
)
def test_a_coarse_step_needs_the_discretisation_bounds(part, line):
    bench = Bench("photocell", 0, "1/20")
    plan = bench.on_line(line)
    assert bench.holds(plan)
    assert not bench.holds(plan, without=[part])


def test_a_short_contour_needs_the_tail_bound():
    """The side's bound grows with the rectangle's height, so a thin one leaves the tail alone."""
    bench = Bench("dirichlet", "1/2", "1/5")
    plan = bench.on_line(Line(floor=1.0, height=1.002, ceiling=1.004, step=0.0005, count=8000))
    assert bench.holds(plan)
    assert not bench.holds(plan, without=["tail"])


def test_a_short_contour_needs_the_side_bound():
    """The sum stops short, so it differs from the integral over its own stretch by O(step²)."""
    bench = Bench("photocell", 0, "1/20")
    line = Line(floor=1.0, height=6.0, ceiling=40.0, step=0.5, count=40)
    plans = [bench.on_line(each) for each in (line, replace(line, step=0.125, count=160))]
    (coarse, _), (fine, _) = map(bench.enclosure, plans)

    def bound(names):
        return sum(to_mpf(ARB, plan.errors[name], 10)[0] for plan in plans for name in names)

    assert bound(["floor", "ceiling"]) < abs(coarse - fine) < bound(["floor", "ceiling", "side"])


def test_a_contour_under_a_zero_needs_its_residue():
    bench = Bench("growing-mode", "1/20", "1/20")
    line = Line.design(Landscape(0.05, 0.05), 4.0, -80)
    plan = bench.on_line(line)
    assert plan.residues
    assert bench.holds(plan)
    with ARB.working(128):
        blind = Survey(line.reach, line.floor, [], ARB.real(1e-3), 0, 0.0)
    value, error = bench.enclosure(bench.on_line(line, blind))
    assert error < 1e-20
    assert abs(value) < 10 < 9e25 < bench._truth()


def test_a_contour_under_a_pole_of_the_data_needs_its_residue():
    bench = Bench(fokas.Problem(K=1, q0=0, g0="sin(300*t)"), 0, "1/20")
    plan = bench.on_line(Line.design(Landscape(0.05, 0.05), 4.0, -80))
    assert [residue.shared for residue in plan.residues] == [True]
    assert bench.holds(plan)
    assert not bench.holds(replace(plan, residues=[]))
    assert not bench.holds(replace(plan, residues=[replace(plan.residues[0], shared=False)]))


def test_residues_need_their_aliasing_and_tail_bounds():
    bench = Bench("photocell", 0, 1, bits=5)
    plan = bench.planned("residues_only")
    plan.tolerance = ARB.real(1e-70)
    assert bench.holds(plan)
    assert not bench.holds(plan, without=["tail", "residues"])
    single = Bench("photocell", 0, 200, bits=5)
    plan = single.planned("residues_only")
    plan.residues = [replace(r, circle=replace(r.circle, lost_bits=400)) for r in plan.residues]
    assert single.holds(plan)
    assert not single.holds(plan, without=["residues"])


def test_rounding_is_in_the_enclosure():
    bench = Bench("photocell", 0, "1/20", bits=200)
    plan = replace(bench.planned("plan"), tolerance=ARB.real(1))
    value, error = to_mpf(ARB, carry_out(bench.integrand, plan, 20, lambda _: None)[0], 70)
    assert to_mpf(ARB, sum(plan.errors.values()), 10)[0] < abs(value - bench._truth()) <= error


def test_constants_are_enclosed_despite_cancellation():
    q = fokas.solve(
        fokas.Problem(
            K=1,
            q0="pi - 3.141592653589793238462643383279502884197169399375105820974944592307816406286",
            g0=0,
        )
    )
    with mp.workdps(200):
        size = mp.pi - mp.mpf(
            "3.141592653589793238462643383279502884197169399375105820974944592307816406286"
        )
        result = q.evaluate(1, "1e-4", 50, certify=True)
        assert abs(result.value - size) <= result.error < size * 1e-50


weights = st.lists(st.sampled_from([1, 2, -3, 30, 100, "x", "exp(3*x)"]), min_size=2, max_size=3)


@given(
    weights,
    st.sampled_from(["1/100", "1/20", "1/2"]),
    st.sampled_from([0, "1/3", 1]),
    st.sampled_from([0, "sin(40*t)", "t"]),
)
@settings(max_examples=10)
def test_enclosures_from_different_contours_overlap(levels, time, position, datum):
    """These data excite every mode, complex ones included, which manufactured data never do."""
    weight = " + ".join(
        f"({level})*box({k}/{len(levels)}, {k + 1}/{len(levels)})" for k, level in enumerate(levels)
    )
    bench = Bench(fokas.Problem(K=weight, q0="1 - x^2*box(0, 1/2)", g0=datum), position, time)
    plans = [bench.planned("line_and_residues"), bench.planned("residues_only")]
    try:
        plans.append(bench.on_line(Line.design(bench.integrand.landscape, 23.7, -90)))
    except Crowded:
        assume(False)
    (first, first_error), *others = map(bench.enclosure, plans)
    for value, error in others:
        assert abs(value - first) <= error + first_error < 1e-15 * (1 + abs(first))


@given(manufactured.problems(), st.floats(0.3, 40), st.floats(0, 60))
@settings(max_examples=10)
def test_the_bounds_on_the_integrand_hold_pointwise(drawn, height, across):
    case, position = drawn
    assume(fokas.verdict(case.problem()).kind != "ill-posed")
    bench = Bench(case.problem(), position, "1e-30")
    with ARB.working(256):
        survey = bench.model.surveyor.survey(61.3, 0.29)
        point = ARB.point(complex(across + 0.01, height))
        spot = Segment(ARB, point, 1, ARB.real(0))
        (determinant,) = bench.model.determinant([point])
        assert survey.lower_bound(ARB, spot) <= abs(determinant)
        assert abs(determinant) <= bench.model.determinant.bound_near(point)[1]
        (value,) = bench.integrand.weighted_sums(
            bench.model.determinant.nodes([point]), ARB.real(1)
        )
        assert abs(value) <= bench.integrand.bounds(survey).envelope(spot)(spot.floor)


def test_the_taylor_model_needs_its_remainder():
    determinant = Bench("three-quadratics", 0, 1).model.determinant
    with ARB.working(256):
        centre, radius, u = ARB.point(3 + 1j), ARB.real(0.4), ARB.point(0.6 + 0.7j)
        model = local_model(determinant, centre, radius, 0)
        miss = abs(
            determinant([centre + radius * u])[0]
            - sum(c * u**k for k, c in enumerate(model.coefficients))
        )
        assert 0 < miss < model.error


def test_the_walk_is_not_fooled_by_whole_turns():
    """The corners alone show no turning at all, since det = 1 - e^{2iλ} has period π."""
    walker = Walker(Bench("dirichlet", 0, 1).model.determinant)
    right = 1.5 + 16 * float(mp.pi)
    assert walker.around([1.5 - 1j, right - 1j, right + 1j, 1.5 + 1j])[0] == 16


def test_without_arb_nothing_is_called_proved(monkeypatch):
    monkeypatch.setattr(backends, "has_arb", lambda: False)
    q = fokas.solve(fokas.load("photocell"))
    assert q.evaluate(0, 1).guarantee == "estimated"
    with pytest.raises(fokas.AccuracyError, match="python-flint") as refusal:
        q.evaluate(0, 1, certify=True)
    assert refusal.value.exit_status == 3


@given(
    st.sampled_from([-90, -7, 3, 60]),
    st.sampled_from(["q(0) = t", "q_x(0) = 1", "integral(q, 0, 1/5) = 0", "q_xx(0) + q(1/2) = 1"]),
    st.sampled_from(["q(1) = 1", "q_x(1) = 0", "q_xxx(1) + integral(x*q) = t"]),
    st.sampled_from(["0", "2/5", "1"]),
    st.floats(0.3, 70),
    st.floats(0, 60),
)
@settings(max_examples=20)
def test_the_bounds_hold_pointwise_with_flow(v, inlet, outlet, position, height, across):
    problem = fokas.Problem(
        equation=f"q_t = q_xx - ({v})*q_x - 2*q + x",
        conditions=[inlet, outlet],
        q0="1 - x^2*box(0, 1/2)",
    )
    bench = Bench(problem, position, "1e-30")
    determinant = bench.model.determinant
    with ARB.working(256):
        survey = bench.model.surveyor.survey(61.3, 0.29)
        point = ARB.point(complex(across + 0.01, height))
        spot = Segment(ARB, point, 1, ARB.real(0))
        size = abs(determinant([point])[0])
        assert survey.lower_bound(ARB, spot) <= size <= determinant.bound_near(point)[1]
        for free in (True, False):
            (value,) = bench.integrand.weighted_sums(determinant.nodes([point]), ARB.real(1), free)
            assert abs(value) <= bench.integrand.bounds(survey, free).envelope(spot)(spot.floor)

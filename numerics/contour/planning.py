"""Choose a contour for one burst, and bound everything that its nodes leave out.

A young burst gets a line, plus residues for any poles above it. An old one gets residues alone,
since only a few modes are left in it.
"""

import math
from dataclasses import dataclass, field
from functools import partial

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from numerics.arithmetic.floats import approximately
from numerics.contour.integrand import Integrand
from numerics.contour.paths import (
    Ages,
    Crowded,
    Envelope,
    Line,
    Segment,
    tail,
    tail_error,
    within_wedge,
)
from numerics.contour.residues import Circle, Cluster, bound_on_circle, design_circle, gather
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import refine_in_quadrant
from numerics.zeros.survey import RUN, Survey, round_up

_LN2 = math.log(2)
_ATTEMPTS = 24
_FARTHEST_POLE = math.log2(1.001e100)  # in bits, of |λ|·length; circles are laid out in floats


@dataclass(frozen=True)
class Residue:
    """The result gains share·Im(residue), with the line's kernel as a factor if `shared`."""

    circle: Circle
    share: float
    shared: bool = False


@dataclass
class Plan:
    tolerance: Ball
    errors: dict[str, Ball]  # each bounds one part of the error in the result
    line: Line | None = None
    residues: list[Residue] = field(default_factory=list)


def late_age(length: float, bits: float) -> float:
    """The age beyond which finding the surviving modes costs less than a line."""
    nats = bits * _LN2
    return nats * (length / max(4.0, nats / 150)) ** 2


class Planner:
    """Aims at an error of 2^-bits of the burst's typical size. Call it at `self.bits` precision."""

    circle_depth: float | None = None  # bits by which a residue's circle may shrink
    spare_nats = 10.0  # by which bounds usually exceed the typical size

    def __init__(self, integrand: Integrand, bits: float) -> None:
        self._integrand, self._arithmetic, self._target = integrand, integrand.arithmetic, bits
        self._surveyor, self._length = integrand.model.surveyor, integrand.model.determinant.length
        self.crowdings = 0  # how often a pole has been in a line's way
        burst = integrand.burst
        self._youngest, self._oldest = approximately(burst.youngest), approximately(burst.oldest)
        self.bits = integrand.model.determinant.base_bits + math.log2(
            1 + self._oldest / self._length**2
        )
        # e^{rate·t} must be known well enough to set a tolerance by.
        with self._arithmetic.working(64):
            turns = (
                self._arithmetic.number(r) * self._arithmetic.number(burst.time)
                for r in burst.orders()
            )
            self.bits += min(max([0.0, *(self._arithmetic.log2(n) - 32 for n in turns)]), 1000)

    def plan(self) -> Plan:
        late = self._youngest >= late_age(self._length, self._target)
        return self.residues_only() if late else self.line_and_residues()

    @property
    def _ages(self) -> Ages:
        burst = self._integrand.burst
        return Ages(*map(self._arithmetic.number, (burst.youngest, burst.oldest)))

    def _clusters(self, survey: Survey) -> list[Cluster]:
        # A simple zero of det at 0 is only its factor λ, and no pole of the integrand.
        found = [Cluster(z, z.order == 1 and bool(z.centre == 0)) for z in survey.zeros]
        lasting = self._integrand.burst.lasting
        return found + [
            Cluster(p, r not in lasting) for r, p in self._integrand.data_poles().items()
        ]

    def _tolerance(self, centres: list[Ball]) -> Ball:
        arithmetic, ages = self._arithmetic, self._ages
        if max(map(arithmetic.log2, centres)) + math.log2(self._length) > _FARTHEST_POLE:
            raise AccuracyError(
                "the data grow or oscillate too fast: a rate is past the limit of 1e200 × "
                "diffusivity / length². Use a slower one."
            )
        growth = max(ages.peak(arithmetic, -(centre * centre).real) for centre in centres)
        size = self._integrand.typical_size() * growth
        return arithmetic.lower(size / arithmetic.real(2) ** math.ceil(self._target))

    def _envelope(self, survey: Survey) -> Envelope:
        return partial(self._integrand.envelope, survey, self._integrand.data_poles())

    def _shortfall(self, plan: Plan) -> float:
        """In nats."""
        return self._arithmetic.bits_above(sum(plan.errors.values()), plan.tolerance) * _LN2

    def line_and_residues(self) -> Plan:
        nats = self._target * _LN2 + self.spare_nats + 4 * self._integrand.readings.time_order
        nats += math.log1p(self._length / math.sqrt(self._youngest))
        for _ in range(_ATTEMPTS):
            try:
                survey, line = self._clear_line(nats)
                plan = self.bound_line(survey, line)
                shortfall = self._shortfall(plan)
                if shortfall <= 0:
                    return self.add_residues(survey, plan)
                nats += 2 + shortfall if shortfall < math.inf else 0.13 * nats
            except Crowded:
                nats, self.crowdings = nats * 1.13, self.crowdings + 1
        raise AccuracyError("can't bound the quadrature error on any contour that was tried.")

    def _clear_line(self, nats: float) -> tuple[Survey, Line]:
        """The lowest of a few lines that clears every pole, or else the highest."""
        width = math.sqrt(nats / self._oldest)
        arithmetic = self._arithmetic
        poles = [pole.centre * 1.05 for pole in self._integrand.data_poles().values()]
        lowest = [1 / 48] * self._surveyor.is_plainly_clear(round_up(width / 48))
        for fraction in (*lowest, 1 / 12, 1 / 4):
            line = Line.design(round_up(width * fraction), nats, self._youngest, self._oldest)
            last = fraction == 1 / 4
            if last or not any(line.passes_under(arithmetic, pole) for pole in poles):
                survey = self._surveyor.survey(round_up(line.reach), line.floor, not last)
                if survey is not None:
                    break
        assert survey is not None
        return survey, line

    def bound_line(self, survey: Survey, line: Line) -> Plan:
        arithmetic = self._arithmetic
        degree = self._integrand.envelope_degree(survey)
        errors = line.errors(arithmetic, self._ages, self._envelope(survey), degree)
        centres = [c.disc.centre for c in self._clusters(survey) if not c.idle]
        above = [c for c in centres if line.passes_under(arithmetic, c)]
        tolerance = self._tolerance([arithmetic.point(0), *above])
        return Plan(tolerance, {name: e / arithmetic.pi() for name, e in errors.items()}, line)

    def residues_only(self) -> Plan:
        arithmetic = self._arithmetic
        nats = self._target * _LN2 + 16
        corner = math.hypot(math.sqrt(nats / self._youngest), 2 / self._length)
        for _ in range(4 * _ATTEMPTS):
            survey = self._surveyor.survey(round_up(corner), -0.7129 / self._length)
            assert survey is not None
            ray = tail(arithmetic, arithmetic.point(corner))
            centres = [c.disc.centre for c in self._clusters(survey) if not c.idle]
            inside = [c for c in centres if not c.real > corner + RUN * c.imag]
            if inside:
                degree = self._integrand.envelope_degree(survey)
                error = tail_error(arithmetic, ray, self._ages, self._envelope(survey), degree)
                plan = Plan(self._tolerance(inside), {"tail": error / arithmetic.pi()})
                if self._shortfall(plan) <= 0:
                    try:
                        return self.add_residues(survey, plan, ray)
                    except Crowded:
                        pass
            corner *= 1.19
        raise AccuracyError("can't bound the modes that the residue expansion leaves out.")

    def add_residues(self, survey: Survey, plan: Plan, ray: Segment | None = None) -> Plan:
        """For each pole above the plan's line, or left of `ray`."""
        arithmetic, line = self._arithmetic, plan.line

        def counts(centre: Ball) -> bool:
            if line is not None:
                return line.passes_under(arithmetic, centre)
            assert ray is not None
            return within_wedge(centre, ray.start.real)

        first_look = self._clusters(survey)
        if not first_look:
            return plan
        edges = [ray] if line is None else list(line.segments(arithmetic).values())
        for cluster in first_look:
            # The whole disc must be on its centre's side, with room for a circle round it.
            disc = cluster.disc
            clear = 4 * disc.radius + abs(disc.centre) * 2.0**-30
            if not all(edge is not None and edge.gap(disc.centre) > clear for edge in edges):
                raise Crowded
        if not any(counts(cluster.disc.centre) for cluster in first_look if not cluster.idle):
            return plan

        depth = max(40.0, self._target / 4)
        farthest = max(arithmetic.log2(c.disc.centre) for c in first_look if counts(c.disc.centre))
        # Within this of a pole, e^{-age·λ²} changes by a modest factor.
        calm = 1 / (self._oldest * 2**farthest + math.sqrt(self._oldest))
        with arithmetic.working(self.bits + depth + max(0.0, farthest - math.log2(calm))):
            small = arithmetic.real(calm) / arithmetic.real(2) ** math.ceil(depth)
            determinant = self._integrand.model.determinant
            zeros = [
                part
                for zero in survey.zeros
                for part in (
                    refine_in_quadrant(determinant, zero, small) if counts(zero.centre) else [zero]
                )
            ]
            survey = Survey(
                survey.corner, survey.floor, zeros, survey.least, survey.degree, survey.shift
            )
            clusters = gather(arithmetic, self._clusters(survey))
            envelope = self._envelope(survey)
            for cluster in clusters:
                if counts(cluster.disc.centre) and not cluster.idle:
                    outer = self._room(cluster.disc, clusters, edges, calm)
                    plan.residues.append(self._residue(plan, cluster.disc, outer, envelope, depth))
        plan.errors["residues"] = sum(r.circle.error * r.share for r in plan.residues)
        return plan

    def _room(self, disc: Disc, clusters: list[Cluster], edges: list, calm: float) -> Ball:
        """A radius that keeps a circle in the surveyed region and clear of other poles."""
        arithmetic = self._arithmetic
        gaps = [edge.gap(disc.centre) for edge in edges]
        for other in (cluster.disc for cluster in clusters):
            for image in other.images(arithmetic)[other is disc :]:
                gaps.append(arithmetic.positive_part(abs(image - disc.centre) - other.radius))
        gaps.append(arithmetic.positive_part(disc.centre.imag + 0.7 / self._length))
        return min(arithmetic.lower(min(gaps) / 2), arithmetic.real(calm))

    def _residue(
        self, plan: Plan, disc: Disc, outer: Ball, envelope: Envelope, depth: float
    ) -> Residue:
        arithmetic, line = self._arithmetic, plan.line
        shared = line is not None and line.surrounds(arithmetic, disc.centre)
        kernel = arithmetic.real(1)
        if line is not None and shared:
            outer, kernel = _clear_of_nodes(self._integrand, line, disc, outer)
        bound = bound_on_circle(arithmetic, disc.centre, outer, self._ages, envelope) * kernel
        circle = design_circle(
            arithmetic, disc, outer, bound, plan.tolerance, self.circle_depth or depth + 16
        )
        # A line sees the images above the axis; the residues alone see all four, at half weight.
        return Residue(circle, len(disc.images(arithmetic)) / 2, shared)


def _clear_of_nodes(integrand: Integrand, line: Line, disc: Disc, outer: Ball) -> tuple[Ball, Ball]:
    """A radius within which the line's kernel has no pole, and a bound on it there."""
    arithmetic = integrand.arithmetic
    outer = min(outer, arithmetic.real(line.step / 16))
    while outer > 8 * disc.radius:
        kernel = line.kernel(arithmetic, arithmetic.blurred(disc.centre, outer))
        if arithmetic.is_finite(kernel):
            return outer, arithmetic.upper(kernel)
        outer = arithmetic.lower(outer / 4)
    raise Crowded

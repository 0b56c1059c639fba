"""Choose a contour for one burst, and bound everything that its nodes leave out.

A young burst gets a line, plus residues for any poles above it. An old one gets residues alone,
since only a few modes are left in it.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from operator import is_

from derive.algebra.balls import Ball
from derive.errors import AccuracyError
from numerics.arithmetic.progress import advance
from numerics.contour.integrand import Integrand
from numerics.contour.paths import Basin, Crowded, Line
from numerics.contour.residues import Circle, Cluster, bound_on_circle, design_circle, gather
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import refine_in_quadrant
from numerics.zeros.regions import Segment
from numerics.zeros.survey import BENEATH, RUN, Survey, round_up

_LN2 = math.log(2)
_ATTEMPTS = 24
_FARTHEST_POLE = math.log2(1.001e100)  # in bits, of |ξ|·length; circles are laid out in floats
# Costs, in nodes: of a residue, of counting zeros, and of that for each unit of Im ξ × length.
_NODES_FOR_A_ZERO, _NODES_FOR_A_COUNT, _NODES_FOR_HEIGHT = 500, 60, 20
_READINGS = 30  # that cost as much as the node itself
_DEAR_NATS = 300  # of precision, at which a product costs as much again as its call
_NEGLIGIBLE = 40  # bits below the tolerance, where a zero isn't worth a closer look
_MOST_NODES = 3_000_000


@dataclass(frozen=True)
class Residue:
    """The result gains share·Im(residue), with the line's kernel as a factor if `shared`.

    The integrand is taken without the free solution W, unless the pole is `driven`.
    """

    circle: Circle
    share: float
    shared: bool = False
    driven: bool = True


@dataclass
class Plan:
    tolerance: Ball
    errors: dict[str, Ball]  # each bounds one part of the error in the result
    line: Line | None = None
    residues: list[Residue] = field(default_factory=list)
    cancelling: float = 0.0  # roughly, the bits by which the line's terms exceed the result


class Planner:
    """Aims at an error of 2^-bits of the burst's typical size. Call it at `self.bits` precision."""

    circle_depth: float | None = None  # bits by which a residue's circle may shrink
    may_climb = True  # whether a line may pass high above the zeros, where more digits cancel
    spare_nats = 10.0  # by which bounds usually exceed the typical size

    def __init__(self, integrand: Integrand, bits: float) -> None:
        self._integrand, self._arithmetic, self._target = integrand, integrand.arithmetic, bits
        determinant, burst = integrand.model.determinant, integrand.burst
        self._surveyor, self._length = integrand.model.surveyor, determinant.length
        self._land = land = integrand.landscape
        self._zero_line = determinant.growth.zero_line
        self._saddle = land.tangent(0, self._zero_line)
        self._surveyed: Survey | None = None  # the last that held zeros
        self._expects_zeros = False
        self.crowdings = 0  # how often a pole has been in a line's way
        self.bits = determinant.base_bits + math.log2(1 + land.oldest / self._length**2)
        problem = integrand.model.problem
        if problem.is_layered or not problem.is_bounded:  # bounds cancel exponents of |ξ|·length
            self.bits += max(0.0, math.log2(self._length / math.sqrt(land.youngest)) - 48)
        # Each exponential in t must be known well enough to set a tolerance by.
        with self._arithmetic.working(64):
            number, rates = self._arithmetic.number, [*integrand.orders]
            turns = [self._arithmetic.log2(number(rate) * number(burst.time)) for rate in rates]
        turns.append(math.log2(1 + abs(land.damping) * self._length**2) + 16)
        self.bits += min(max(0.0, max(turns) - 32), 1000)

    def plan(self) -> Plan:
        late = self._land.youngest >= self._integrand.model.late_age(self._target)
        return (
            self.residues_only() if late or self._zeros_are_cheaper() else self.line_and_residues()
        )

    def _zeros_are_cheaper(self) -> bool:
        """Above a row of zeros that the flow sweeps round, a line's nodes grow with the time."""
        land, nats = self._land, self._target * _LN2
        if (
            not (self._surveyor.has_raised_zeros and self._integrand.model.problem.is_bounded)
            or land.youngest * self._zero_line < 2 * self._length
        ):
            return False
        line = self._line(self._lowest_floors(nats)[0], nats)
        cost = line.count * (1 + (land.size(line.height) - land.size(self._saddle)) / 300)
        return self._basin(nats).corner * self._length / math.pi * _NODES_FOR_A_ZERO < cost

    def _clusters(self, survey: Survey) -> list[Cluster]:
        # A simple zero of det at 0 is only its factor ξ, and no pole of the integrand.
        found = [Cluster(z, z.order == 1 and bool(z.centre == 0)) for z in survey.zeros]
        lasting = self._integrand.lasting
        poles = self._integrand.data_poles().items()
        return found + [Cluster(p, r not in lasting, r in lasting) for r, p in poles]

    def _poles_above(self, survey: Survey, path: Line | Basin) -> list[Cluster]:
        active = (cluster for cluster in self._clusters(survey) if not cluster.idle)
        return [c for c in active if path.passes_under(self._arithmetic, c.disc.centre)]

    def _size_at(self, point: Ball) -> Ball:
        """Of the integrand's exponentials, at a pole or at the saddle."""
        arithmetic, ages, land = self._arithmetic, self._integrand.ages, self._land
        if arithmetic.log2(point) + math.log2(self._length) > _FARTHEST_POLE:
            raise AccuracyError(
                "the data grow or oscillate too fast: a rate is past the limit of 1e200 × "
                "diffusivity / length². Use a slower one."
            )
        below = land.drift - point.imag
        downstream = arithmetic.exp(below * (land.travel if below > 0 else land.shortest))
        return arithmetic.upper(ages.peak(arithmetic, -(point * point).real) * downstream)

    def _calm(self, modulus: float) -> float:
        """Within this of a point, the exponentials change by a modest factor."""
        land = self._land
        return 1 / (land.oldest * modulus + math.sqrt(land.oldest) + land.travel)

    def _sharpened(self, survey: Survey) -> Survey:
        """At a very late time, a zero's first disc leaves the size of its mode in doubt."""
        arithmetic, zeros = self._arithmetic, list[Disc]()
        for zero in survey.zeros:
            calm = self._calm(2 ** min(arithmetic.log2(zero.centre), 500))
            determinant = self._surveyor.determinant_for(survey)
            zeros += refine_in_quadrant(determinant, zero, arithmetic.real(calm / 16))
        return survey if all(map(is_, zeros, survey.zeros)) else replace(survey, zeros=zeros)

    def _residue_size(self, survey: Survey, pole: Cluster, typical: Ball) -> Ball:
        arithmetic, centre = self._arithmetic, pole.disc.centre
        size = typical * self._size_at(centre)
        if pole.driven or not self._integrand.model.is_swift:
            return size
        # A mode that lives upstream of all the data is hardly stirred by them.
        radius = arithmetic.real(self._calm(abs(arithmetic.approximate(centre))))
        most = bound_on_circle(self._integrand.bounds(survey, False), centre, radius) * radius
        return most if most < size else size

    def _bounded(self, survey: Survey, path: Line | Basin, poles: list[Cluster]) -> Plan:
        arithmetic, typical = self._arithmetic, self._integrand.typical_size()
        errors = path.errors(self._integrand.bounds(survey))
        sizes = [self._residue_size(survey, pole, typical) for pole in poles]
        if isinstance(path, Line):
            sizes.append(typical * self._size_at(arithmetic.point(1j * self._saddle)))
        tolerance = max(map(arithmetic.upper, sizes)) / arithmetic.real(2) ** math.ceil(
            self._target
        )
        return Plan(
            arithmetic.lower(tolerance), {k: e / arithmetic.pi() for k, e in errors.items()}
        )

    def _shortfall(self, plan: Plan) -> float:
        """In nats."""
        return self._arithmetic.bits_above(sum(plan.errors.values()), plan.tolerance) * _LN2

    def line_and_residues(self) -> Plan:
        nats = self._target * _LN2 + self.spare_nats + 4 * self._integrand.readings.time_order
        nats += math.log1p(self._length / math.sqrt(self._land.youngest))
        nats += math.log1p(self._land.drift * self._length)
        nats += self._integrand.slack(nats)
        for _ in range(_ATTEMPTS):
            try:
                survey, line = self._clear_line(nats)
                survey = self._sharpened(survey)
                line = line if survey.knee is None else replace(line, knee=survey.knee)
                plan = self.bound_line(survey, line)
                shortfall = self._shortfall(plan)
                if shortfall <= 0:
                    return self.add_residues(survey, plan, line)
                nats += 2 + shortfall if shortfall < math.inf else 0.13 * nats
            except Crowded:
                nats, self.crowdings = nats * 1.13, self.crowdings + 1
        raise AccuracyError("can't bound the quadrature error on any contour that was tried.")

    def _expected_size(self, lowest: float) -> float:
        """In nats. A lasting datum above the saddle outweighs all that the line can give."""
        land, saddle = self._land, max(self._saddle, lowest)
        size = land.size(self._saddle)
        for rate, pole in self._integrand.data_poles().items() if size < 0 else ():
            point = self._arithmetic.approximate(pole.centre)
            if rate in self._integrand.lasting and saddle < point.imag < 1e150 > point.real:
                size = max(size, min(0.0, land.size(point.imag, point.real)))
        return size

    def _line(self, lowest: float, nats: float) -> Line:
        return Line.design(self._land, lowest, self._expected_size(lowest) - nats)

    def _lowest_floors(self, nats: float) -> list[float]:
        """To try in turn. Each costs more nodes, and is likelier to have no zeros above it."""
        surveyor, line, land = self._surveyor, self._zero_line, self._land
        width = land.rise(line, nats)
        floors = [line + round_up(width * fraction) for fraction in (1 / 48, 1 / 12, 1 / 4)]
        if surveyor.lowest:
            floors = [max(floor, surveyor.lowest) for floor in floors]
        if surveyor.has_raised_zeros:
            clear = surveyor.clear_floor(floors[0], math.sqrt(nats / land.youngest))
            if land.size(clear) - land.size(line) < 40 * nats:
                return [clear]
            return [*floors, *(line + round_up(width * factor) for factor in (1, 4))]
        corner = 1.5 * math.hypot(floors[0], math.sqrt(nats / land.youngest))
        for floor in (floors[0], min(2 * floors[0] - line, floors[1]), *floors[1:]):
            if surveyor.is_plainly_clear(floor, corner):
                return [floor, *(each for each in floors if each > floor)]
        if self.may_climb and (above := self._above_the_zeros(floors[0], corner, nats)) is not None:
            return [above]
        high = 8 * floors[-1]
        self._expects_zeros = not surveyor.is_plainly_clear(high, math.hypot(corner, high))
        return floors[-1:] if self._expects_zeros else floors[1:]

    def _above_the_zeros(self, low: float, corner: float, nats: float) -> float | None:
        """A floor that needs no count of zeros, if its extra nodes and digits cost less."""
        land, length, most = self._land, self._length, None
        dearness = 2 if self._integrand.model.has_dear_zeros else 1
        usual, readings = self._line(low, nats).count, 1 + self._integrand.count / _READINGS
        for floor in (round_up(low * 2.0 ** (k / 2)) for k in range(2, 24)):
            lost = max(0.0, land.size(floor) - land.size(low)) / (nats + _DEAR_NATS)
            extra = self._line(floor, nats).count * (1 + lost) ** 1.5 - usual
            if extra * readings > dearness * (
                _NODES_FOR_A_COUNT + _NODES_FOR_HEIGHT * floor * length
            ):
                break
            most = floor
        return None if most is None else self._surveyor.lowest_clear_floor(low, corner, most)

    def _clear_line(self, nats: float) -> tuple[Survey, Line]:
        """The lowest of a few lines that clears every pole, or else the highest."""
        if self._surveyed is not None and (longer := self._line_within(self._surveyed, nats)):
            return self._surveyed, longer
        arithmetic, floors = self._arithmetic, self._lowest_floors(nats)
        poles = [pole.centre * 1.05 for pole in self._integrand.data_poles().values()]
        spare = 1.15 if self._expects_zeros else 1  # they loosen the bounds, and lengthen the line
        for lowest in floors:
            line, last = self._line(lowest, nats), lowest == floors[-1]
            if last or not any(line.passes_under(arithmetic, pole) for pole in poles):
                if line.count > _MOST_NODES:
                    raise AccuracyError("the contour needs too many nodes. Ask for fewer digits.")
                corner = round_up(line.reach * spare, self._surveyor.rungs)
                survey = self._surveyor.survey(corner, line.floor, line.run, not last)
                if survey is not None:
                    break
        assert survey is not None
        self._surveyed = survey if survey.zeros else None
        return survey, line

    def _line_within(self, survey: Survey, nats: float) -> Line | None:
        """A longer line fits in the same region if it is higher, which spares another survey."""
        line = self._line(survey.floor * (1 + 0.1 * self.crowdings), nats)
        for _ in range(3):
            if survey.holds(complex(line.reach, line.floor), line.run):
                return line
            if survey.knee is not None:
                break
            line = self._line(survey.floor + (1.03 * line.reach - survey.corner) / RUN, nats)
        return None

    def bound_line(self, survey: Survey, line: Line) -> Plan:
        plan = self._bounded(survey, line, self._poles_above(survey, line))
        excess = self._land.size(line.height) - self._expected_size(line.floor) + self._land.peak
        return replace(plan, line=line, cancelling=max(0.0, excess) / _LN2)

    def _basin(self, nats: float) -> Basin:
        """Round every mode that is within so many nats of the slowest that there could be."""
        age, unit = self._land.youngest, 1 / self._length
        corner = math.hypot(math.sqrt(nats / age), 2 * unit)
        if not self._surveyor.has_raised_zeros:
            return Basin(corner)
        return Basin(*self._surveyor.basin(corner))

    def residues_only(self) -> Plan:
        nats, surveyor = self._target * _LN2 + 16, self._surveyor
        for _ in range(4 * _ATTEMPTS):
            basin = self._basin(nats)
            survey = surveyor.survey_basin(basin.corner, basin.floor, basin.rim, basin.run)
            survey, basin = self._sharpened(survey), replace(basin, knee=survey.knee)
            with suppress(Crowded):
                if inside := self._poles_above(survey, basin):
                    plan = self._bounded(survey, basin, inside)
                    if self._shortfall(plan) <= 0:
                        return self.add_residues(survey, plan, basin)
            nats = 1.416 * nats + 1.664 * self._land.youngest / self._length**2
        raise AccuracyError("can't bound the modes that the residue expansion leaves out.")

    def add_residues(self, survey: Survey, plan: Plan, path: Line | Basin) -> Plan:
        """For each pole above the path."""
        arithmetic = self._arithmetic

        def counts(centre: Ball) -> bool:
            return path.passes_under(arithmetic, centre)

        first_look = self._clusters(survey)
        if not first_look:
            return plan
        edges = list(path.segments(arithmetic).values())
        for cluster in first_look:
            # The whole disc must be on its centre's side, with room for a circle round it.
            disc = cluster.disc
            clear = 4 * disc.radius + abs(disc.centre) * 2.0**-40
            if not all(edge.gap(disc.centre) > clear for edge in edges):
                raise Crowded
        if not any(counts(cluster.disc.centre) for cluster in first_look if not cluster.idle):
            return plan

        def matters(centre: Ball) -> bool:
            return counts(centre) and not self._size_at(centre) < negligible

        negligible = plan.tolerance / self._integrand.typical_size() / 2**_NEGLIGIBLE
        depth = max(40.0, self._target / 4)
        farthest = max(arithmetic.log2(c.disc.centre) for c in first_look if counts(c.disc.centre))
        calm = self._calm(2 ** min(farthest, 500))
        with arithmetic.working(self.bits + depth + max(0.0, farthest - math.log2(calm))):
            small = arithmetic.real(calm) / arithmetic.real(2) ** math.ceil(depth)
            determinant = self._surveyor.determinant_for(survey)
            zeros = [
                part
                for zero in survey.zeros
                for part in (
                    refine_in_quadrant(determinant, zero, small) if matters(zero.centre) else [zero]
                )
            ]
            survey = replace(survey, zeros=zeros)
            clusters = gather(arithmetic, self._clusters(survey))
            for done, cluster in enumerate(clusters):
                advance(0.6 + 0.4 * done / len(clusters) if survey.zeros[8:] else 0)
                if counts(cluster.disc.centre) and not cluster.idle:
                    outer = self._room(cluster.disc, clusters, edges, calm)
                    plan.residues.append(self._residue(plan, cluster, outer, survey, depth))
        plan.errors["residues"] = sum(r.circle.error * r.share for r in plan.residues)
        return plan

    def _room(self, disc: Disc, clusters: list[Cluster], edges: list[Segment], calm: float) -> Ball:
        """A radius that keeps a circle in the surveyed region and clear of other poles."""
        arithmetic = self._arithmetic
        gaps = [edge.gap(disc.centre) for edge in edges]
        # In the first quadrant, another pole is nearer than any of its images.
        others = (cluster.disc for cluster in clusters if cluster.disc is not disc)
        apart = [abs(other.centre - disc.centre) - other.radius for other in others]
        apart += [abs(image - disc.centre) - disc.radius for image in disc.images(arithmetic)[1:]]
        gaps += [arithmetic.positive_part(gap) for gap in apart if not gap > 2 * calm]
        gaps.append(arithmetic.positive_part(disc.centre.imag + 0.98 * BENEATH / self._length))
        return min(arithmetic.lower(min(gaps) / 2), arithmetic.real(calm))

    def _residue(
        self, plan: Plan, cluster: Cluster, outer: Ball, survey: Survey, depth: float
    ) -> Residue:
        arithmetic, line, disc = self._arithmetic, plan.line, cluster.disc
        bounds = self._integrand.bounds(survey, cluster.driven)
        shared = line is not None and line.surrounds(arithmetic, disc.centre)
        kernel = arithmetic.real(1)
        if line is not None and shared:
            outer, kernel = _clear_of_nodes(self._integrand, line, disc, outer)
        bound = bound_on_circle(bounds, disc.centre, outer) * kernel
        circle = design_circle(
            arithmetic, disc, outer, bound, plan.tolerance, self.circle_depth or depth + 16
        )
        # A line sees the images above the axis; the residues alone see all four, at half weight.
        return Residue(circle, len(disc.images(arithmetic)) / 2, shared, cluster.driven)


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

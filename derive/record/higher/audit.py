"""Read the equations of a derivation of third or fourth order. Each method checks two sides."""

import math
from collections.abc import Collection
from functools import cached_property, lru_cache, partial

import sympy
from sympy import Expr, Rational, S, Symbol

from derive.algebra.polyexp import PolyExp
from derive.algebra.quadrature import Number
from derive.errors import AccuracyError
from derive.forms.named_roots import NamedRoots
from derive.functions.pointwise import OutOfWork
from derive.method.global_relation import Along
from derive.method.problem import PosedProblem
from derive.record.audit import Audit, Reading, inside
from derive.record.checks import NO_VALUES
from derive.record.higher.names import ANGLE, INITIAL_HAT, RADIUS
from derive.record.higher.own_data import ALLOWANCE, OwnData
from derive.record.higher.system import Body, System
from derive.record.higher.witness import RADIUS as CORNER
from derive.record.higher.witness import RootReader, Witness
from derive.record.names import parameters
from derive.record.particular import TOLERANCE
from derive.record.reader import Point
from derive.record.stand_ins import extent
from derive.record.steps import Check
from derive.symbols import lam, t, x, y, z

_ON_WITNESS = "The equations hold for a test solution that is a sum of exponentials."
_ON_CONTOURS = "The contour integrals were worked out for a test solution, on bent contours."
_ON_OWN = "This problem's formulas were found again, by quadrature of its own weights and data."
_FAR_OUT = r"Both sides were evaluated far out in that sector, with $M$ found another way."
_FAR, _FAR_DIGITS, _OFF_AXIS = 10**8, 90, 0.11
_MOST_TIMES = 3

_witness = lru_cache(maxsize=8)(Witness)


@lru_cache(maxsize=64)
def _on_contours(reader: Witness, left: Expr, right: Expr, place: Expr) -> float:
    """Many problems share a test solution, and these integrals are slow."""
    time = 2 / abs(reader.body.coefficients[-1]) / (CORNER / reader.length) ** reader.body.order
    return reader.read(left, right, {x: reader.numbers.constant(place), t: time, lam: 0})


class SectorAudit(Audit):
    """Roots are named as in the first sector of D⁺, or of D⁻ if only the right end is finite."""

    def __init__(self, problem: PosedProblem, taken: Collection[str] = ()) -> None:
        super().__init__(problem)
        own = {*taken, *problem.named, *map(str, parameters(problem))}
        self.taken, self.roots = own, NamedRoots(problem.equation, own)
        self.home = -1 if problem.right.is_finite and problem.left is -S.Infinity else 1

    @cached_property
    def _numbers(self) -> dict[Symbol, Expr]:
        """The ends and the equation need some, even if no values meet the assumptions."""
        return self._values or dict.fromkeys(parameters(self._problem), S.One)

    @cached_property
    def _ends(self) -> tuple[Expr, ...]:
        return tuple(e.xreplace(self._numbers) for e in (self._problem.left, self._problem.right))

    @cached_property
    def _reader(self) -> Witness:
        sizes = tuple(c.xreplace(self._numbers) for c in self._problem.equation.coefficients)
        return _witness(sizes, self._ends, bool(self._problem.source))

    @property
    def body(self) -> Body:
        return self._reader.body

    def angle(self, sign: int, is_between: bool = False) -> float:
        """In the first sector of D⁺ or D⁻, or in the sector before it. No two roots are level."""
        return self.body.axes(sign)[0] + _OFF_AXIS - is_between * math.pi / self.body.order

    def system(self, is_between: bool = False) -> System:
        """At a λ that is large enough for the roots to lie as they do far out."""
        return System(self.body, self._within(self._reader, self.angle(self.home, is_between)))

    def _within(self, reader: RootReader, angle: float, least: Number = 0) -> Number:
        size = max(2.3 / self._reader.length, 5 * self.body.rival, least)
        return reader.context.convert(size) * reader.context.expj(angle)

    def _point(self, reader: RootReader, system: System) -> Point:
        at, (low, length) = system.roots[0], extent(self._problem, self._numbers)
        numbers, roots = reader.numbers, self.roots
        places = {u: low + length * Rational(k, 100) for u, k in ((x, 47), (y, 23), (z, 81))}
        point = {name: numbers.constant(place) for name, place in places.items()}
        rate = abs(system.body.omega(at)) + self._reader.pace
        point |= {lam: at, t: (0.4 if self._problem.conditions else 0.05) / rate}
        point |= {RADIUS: abs(at), ANGLE: reader.context.arg(at)}
        if self._problem.equation.is_pure:
            point[roots.alpha] = numbers.constant(roots.turn)
        else:
            point |= zip(roots.roots[1:], system.roots[1:], strict=True)
        return point | {roots.nu: system.present[-1] if system.present else at}

    def _valued(self, *sides: Expr) -> list[Expr]:
        return [self._stand_ins.put_into(S(side).xreplace(self._numbers)) for side in sides]

    def general(self, left: Expr, right: Expr) -> Check:
        """It holds for any conditions. With an integral, λ is where that converges."""
        if self._values is None:
            return NO_VALUES
        sides = sympy.Tuple(left, right)
        if sides.has(Along):
            return self._contours(left, right)
        if self._problem.conditions and not sides.has(sympy.Integral):
            return self.in_sector(self.home)(left, right)
        return self._at(self._reader.context.mpc(1.9, 0.3) / self._reader.length, left, right)

    def in_sector(self, sign: int) -> Reading:
        """As `general`, for λ in D⁺ or D⁻."""
        return partial(self._at, self._within(self._reader, self.angle(sign)))

    def at_other_roots(self, left: Expr, right: Expr) -> Check:
        """It holds with each root but λ for ν."""
        nu, others = self.roots.nu, self.roots.roots[1:]
        checks = (self.general(left.xreplace({nu: r}), right.xreplace({nu: r})) for r in others)
        return min(checks, key=lambda check: check.holds)

    def _at(self, at: Number, left: Expr, right: Expr) -> Check:
        if self._values is None:
            return NO_VALUES
        reader = self._reader
        values = self._values
        point = self._point(reader, System(self.body, at))
        residual = reader.read(S(left).xreplace(values), S(right).xreplace(values), point)
        return Check("numerical", _ON_WITNESS, residual <= TOLERANCE)

    def _contours(self, left: Expr, right: Expr) -> Check:
        """These show ω only by name, so its lower terms may be of a moderate size."""
        (low, length), equation = extent(self._problem, self._numbers), self._problem.equation
        lead = S.One if self.body.coefficients[-1] > 0 else S.NegativeOne
        lower = enumerate(equation.coefficients[:-1])
        sizes = [Rational(int(c != 0), k + 2) * length ** (k - equation.order) for k, c in lower]
        reader = _witness((*sizes, lead), self._ends, bool(self._problem.source))
        sides = (S(side).xreplace(self._numbers) for side in (left, right))
        residual = _on_contours(reader, *sides, low + length * Rational(47, 100))
        return Check("numerical", _ON_CONTOURS, residual <= TOLERANCE)

    @cached_property
    def _own_data(self) -> OwnData:
        return OwnData(self._stand_ins.problem, self._numbers, 30)

    @cached_property
    def _beyond_rates(self) -> float:
        """On an infinite domain, a |λ| at which every wave outweighs the data's own growth."""
        problem = self._stand_ins.problem
        tails = (f.pieces[k] for f in problem.weights + problem.profiles for k in (0, -1))
        rates = (rate for tail in tails if isinstance(tail, PolyExp) for rate in tail.terms)
        sizes = [abs(complex(rate.xreplace(self._numbers))) for rate in rates]
        return 0 if problem.is_bounded else 4 * max(sizes, default=0)

    def own(self, left: Expr, right: Expr) -> Check:
        """It holds for this problem's weights and data, at a time in each stretch of those."""
        if self._values is None:
            return NO_VALUES
        reader = self._own_data
        at = self._within(reader, self.angle(self.home), self._beyond_rates)
        if left == INITIAL_HAT:  # it converges on the other side, or on the whole line's axis
            at = at.conjugate() if self._problem.conditions else abs(at)
        point = self._point(reader, reader.system_at(at))
        edges = [timing.edges for timing in self._problem.timings if timing.edges[2:]]
        later = inside(edges, self._values)[-_MOST_TIMES:] if edges and S(left).has(t) else []
        left, right = self._valued(left, right)
        reader.numbers.allowance = ALLOWANCE
        try:
            times = [point[t], *map(reader.numbers.constant, later)]
            worst = max(reader.strict_residual(left, right, point | {t: each}) for each in times)
        except (OutOfWork, AccuracyError):
            return Check("unchecked", "Quadrature could not confirm one formula.")
        finally:
            reader.numbers.allowance = math.inf
        return Check("numerical", _ON_OWN, worst <= TOLERANCE)

    def far_out(self, is_between: bool = False) -> Reading:
        """The sides' ratio tends to 1 in that sector. The weights must be elementary."""

        def reading(left: Expr, right: Expr) -> Check:
            if self._values is None:
                return NO_VALUES
            reader = OwnData(self._stand_ins.problem, self._values, _FAR_DIGITS, exactly=True)
            at = _FAR * self._within(reader, self.angle(self.home, is_between))
            point = self._point(reader, reader.system_at(at))
            left, right = self._valued(left, right)
            residual = reader.residual(left, right, point)
            return Check("numerical", _FAR_OUT, residual <= TOLERANCE)

        return reading

    def lost(self, wave: Expr, is_between: bool = False) -> Reading:
        """The left side is 0, and det M is smaller than that wave by more than any power."""

        def reading(left: Expr, right: Expr) -> Check:
            if self._values is None:
                return NO_VALUES
            reader = OwnData(self._stand_ins.problem, self._values, 4 * _FAR_DIGITS, exactly=True)
            at = _FAR * self._within(reader, self.angle(self.home, is_between))
            point = self._point(reader, system := reader.system_at(at))
            shown, other, size = (reader.value(e, point) for e in self._valued(left, right, wave))
            small = max(abs(shown - other), abs(system.determinant / size))
            return Check("numerical", _FAR_OUT, bool(small < reader.context.mpf(_FAR) ** -25))

        return reading

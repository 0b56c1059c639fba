"""A problem's series in numbers: the checks that read it, and its cost beside the contour's."""

import math
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy
from sympy import Add, Dummy, Expr, Indexed, Rational, S, Sum

from derive.algebra.quadrature import Number
from derive.functions.pointwise import Evaluator
from derive.method.notation import named, q
from derive.record.steps import Check
from derive.series.parts import Family
from derive.symbols import initial_datum, t, x
from fokas.derivations.series import Series
from fokas.lessons.ending.modes import MODE, MODE_SQUARED
from fokas.problems.problem import posed_of
from fokas.solutions.scales import time_scale
from fokas.solutions.solution import Solution, solver_of
from numerics.arithmetic.floats import approximately
from numerics.contour.planning import Planner
from numerics.solver.refinement import Refinement
from numerics.solver.request import Request

DIGITS = 10
DRIVEN = named("driven_part", r"P(%s,%s)")

_SHARES = [Rational(k, 100) for k in (0, 13, 47, 81, 100)]  # of the interval
_NATS = 30  # by which the last term that is summed has decayed
_MOST_TERMS, _MOST_ROOTS = 400, 45
_TOLERANCE = 1e-9
_ROOT = Dummy("root")


class Cost(NamedTuple):
    nodes: int
    residues: int


def sample_times(solution: Solution) -> list[Expr]:
    return [time_scale(solution) / 10**k for k in (4, 2, 1, 0)]


def contour_cost(solution: Solution, time: Expr) -> Cost:
    """What the solver plans for one value to `DIGITS` digits."""
    model, bits = solver_of(solution).evaluation.model([time]), DIGITS * math.log2(10)
    request = Request([_places(solution)[2]], [time])
    plans = []
    for integrand in Refinement(model, request).integrands(request.targets, bits):
        planner = Planner(integrand, bits)
        with model.arithmetic.working(planner.bits):
            plans.append(planner.plan())
    return Cost(sum(2 * p.line.count for p in plans if p.line), sum(len(p.residues) for p in plans))


def _places(solution: Solution) -> list[Expr]:
    posed = solver_of(solution).problem
    return [posed.left + share * (posed.right - posed.left) for share in _SHARES]


class Summed:
    """For a series of one stage, whose zeros are evenly spaced or the roots of an equation.

    `times` are near `sample_times`, where it is cheap enough to sum. Complex roots cost more.
    """

    def __init__(self, series: Series, solution: Solution, complex_zeros: bool) -> None:
        (self.stage,), self._solution = series.stages, solution
        self._posed = posed = posed_of(series.problem)
        self._length = approximately(posed.right - posed.left)
        self._swell = abs(approximately(posed.equation.drift)) * self._length  # in nats
        named_roots = any(family.roots for family in self.stage.families)
        most = _MOST_ROOTS if named_roots else _MOST_TERMS
        *early, before, last = sample_times(solution)
        early = [time * (4 if named_roots and complex_zeros else 1) for time in early]
        early = [time for time in early if self._count(time) <= most]
        self.times = [*early, before, *[3 * before] * (len(early) < 2), last]
        digits = 15 + int(self._swell / 2)
        self._numbers = Evaluator(digits + 15)
        # The sums must cancel whatever stands outside them, which may dwarf q.
        outside = abs(self._at_places(self.outside, before)).max()
        digits += int(math.log10(1 + outside / self._size)) if self._size else 0
        self._numbers = Evaluator(digits + 15)
        self._numbers.tolerance = 1e-12
        self._roots = series.roots(self._count(self.times[0]), digits) if named_roots else {}

    def _reach(self, time: Expr) -> float:
        """The ξ beyond which terms don't count."""
        spread = approximately(self._posed.equation.diffusivity * time)
        return math.sqrt((_NATS + self._swell) / spread) + 2 * math.pi / self._length

    def _count(self, time: Expr) -> int:
        return int(self._reach(time) * self._length / math.pi) + 1

    def _zeros(self, family: Family, time: Expr) -> list[tuple[int, Number]]:
        """Each index that counts at this time, with its zero."""
        if family.roots:
            own = [v for name, v in self._roots.items() if name.base == family.zero.base]
            return [*enumerate(map(self._numbers.constant, own), 1)]
        zero, reach = self._numbers.formula(family.zero, [family.index]), self._reach(time)
        found: list[tuple[int, Number]] = []
        for n in count(family.first):
            if found[2:] and found[-1][1].real > reach:
                break
            if family.condition.xreplace({family.index: S(n)}):
                found.append((n, zero(self._numbers.context.mpf(n))))
        return found

    def _terms(self, family: Family, term: Expr, time: Expr) -> list[tuple[Number, list[Number]]]:
        """Each zero, with its term at each place."""
        numbers = self._numbers
        formula = numbers.formula(_plain(term), [family.index, _ROOT, x, t])
        places, now = [*map(numbers.constant, _places(self._solution))], numbers.constant(time)
        return [
            (zero, [formula(numbers.context.mpf(n), zero, place, now) for place in places])
            for n, zero in self._zeros(family, time)
        ]

    def _at_places(self, formula: Expr, time: Expr) -> numpy.ndarray:
        own, number = self._numbers.formula(formula, [x, t]), self._numbers.constant
        return numpy.array([own(number(u), number(time)) for u in _places(self._solution)])

    @cached_property
    def _solved(self) -> dict[Expr, numpy.ndarray]:
        return dict(
            zip(self.times, self._solution.grid(_places(self._solution), self.times), strict=True)
        )

    @cached_property
    def _size(self) -> float:
        return max(abs(row).max() for row in self._solved.values())

    @property
    def outside(self) -> Expr:
        """What stands outside the sums."""
        return Add(self.stage.driven, *self.stage.modes)

    def reading(self, left: Expr, right: Expr) -> Check:
        """The left side is q, and the right its series."""
        right, holds = right.xreplace({DRIVEN(x, t): self.stage.driven}), left == q(x, t)
        for time in self.times[-2:]:
            total = 0 * self._solved[time]
            for part in Add.make_args(right):
                size, own = part.as_independent(Sum, as_Add=False)
                if isinstance(own, Sum):
                    family = self._family(own)
                    terms = (values for _, values in self._terms(family, size * own.function, time))
                    total = total + sum(map(numpy.array, terms))
                else:
                    total = total + self._at_places(part, time)
            holds &= bool(abs(total - self._solved[time]).max() <= _TOLERANCE * self._size + 1e-20)
        how = "The series, as it is displayed, has the values that the contour integrals give."
        return Check("numerical", how, holds)

    def _family(self, displayed: Sum) -> Family:
        """The one over whose zeros a displayed sum runs."""
        families = self.stage.families
        same = (f for f in families if f.expression == displayed)
        bases = {root.base for root in displayed.atoms(Indexed)}
        alike = (f for f in families if ({f.zero.base} if f.roots else set()) == bases)
        return next(same, None) or next(alike)

    def at_the_roots(self, family: Family, variable: Expr, left: Expr, right: Expr) -> Check:
        sides = [self._numbers.formula(side, [variable]) for side in (left, right)]
        roots = [root for _, root in self._zeros(family, self.times[-1])[:3]]

        def gap(at: Number) -> Number:
            return abs(sides[0](at) - sides[1](at))

        holds = all(gap(root) <= 1e-6 * gap(root * (1 + 1e-6)) for root in roots)
        return Check(
            "numerical", "The first roots, found from $\\Delta$, satisfy their equation.", holds
        )

    def of_terms(self, family: Family, shape: Expr, left: Expr, right: Expr) -> Check:
        """It holds for the first terms of this family, whose mode has that shape."""
        initial, numbers = self._posed.initial, self._numbers
        assert initial is not None
        meanings = {
            **{call: shape.xreplace({x: call.args[1]}) for call in (left + 2 * right).atoms(MODE)},
            MODE_SQUARED(family.index, x): shape**2,
            initial_datum(x): initial.as_expr(x),
            DRIVEN(x, 0): self.outside.xreplace({t: S.Zero}),
        }
        sides = [
            numbers.formula(_plain(side.xreplace(meanings)), [family.index, _ROOT, x])
            for side in (left, right)
        ]
        place = numbers.constant(_places(self._solution)[2])
        pairs = [
            [side(numbers.context.mpf(n), zero, place) for side in sides]
            for n, zero in self._zeros(family, self.times[-1])[:2]
        ]
        size = max(abs(a) for a, _ in pairs) or self._size
        holds = all(abs(a - b) <= _TOLERANCE * (size + self._size * 1e-2) for a, b in pairs)
        return Check(
            "numerical", "The first two coefficients were found again by quadrature.", holds
        )

    def terms_needed(self, time: Expr) -> int | None:
        """How many that aren't 0, after which the error stays below `DIGITS` digits of q's size."""
        terms = [each for f in self.stage.families for each in self._terms(f, f.term, time)]
        error = self._at_places(self.outside, time) - self._solved[time]
        goal, used, needed = self._size / 10**DIGITS, 0, None
        if abs(error).max() <= goal:
            needed = 0
        for _, values in sorted(terms, key=lambda each: abs(each[0])):
            error, used = error + values, used + (max(map(abs, values)) > 1e-12 * goal)
            needed = None if abs(error).max() > goal else used if needed is None else needed
        return needed


def _plain(formula: Expr) -> Expr:
    return formula.xreplace(dict.fromkeys(formula.atoms(Indexed), _ROOT))

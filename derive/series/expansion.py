"""Close the contour: q is minus the sum of the residues, one for each pair ±ξ.

Δ keeps its dominant exponential, so its zeros stay within C·log|ξ| of the real axis, and between
them the integrand grows no faster than an exponential. For t > 0, e^{-ωt} outweighs that.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import count

import sympy
from sympy import Add, Expr, I, Mul, S
from sympy.logic.boolalg import Boolean

from derive.algebra.constants import conjugate, real_form, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import ExpSum
from derive.algebra.whole import public, whole_symbols
from derive.effort import allowing
from derive.errors import AccuracyError, InputError
from derive.forms.compact import compact, gathered
from derive.method.assumptions import assumptions, beyond
from derive.method.exact_residues import Residues, order_of_zero
from derive.method.problem import PosedProblem
from derive.series.conditions import denominators, factors_of, growth, may_vanish
from derive.series.drives import Drive
from derive.series.families import Family as Zeros
from derive.series.families import Roots, vanishes
from derive.series.higher_orders import by_heat_modes
from derive.series.in_layers import LayeredExpansion
from derive.series.names import ANGLE, COUNT, PARITY, Names
from derive.series.parts import Family, ResidueSeries, RootsOf, Solved, Stage, times_of
from derive.series.points import parts
from derive.series.progressions import Progression
from derive.series.responses import Responses, Term, at_index
from derive.symbols import t, x

_MOST_SIZE = 400
_MOST_PRODUCTS = 60_000


def expand(problem: PosedProblem, taken: Collection[str]) -> ResidueSeries:
    """For a well-posed problem, on the interval that its conditions reach."""
    if not problem.is_bounded:
        raise InputError(
            "there is no series on an infinite domain: its spectrum is continuous, so q is an "
            "integral over modes and not a sum. Use derive for that integral, or for error "
            "functions, or give a finite domain.",
            "domain",
        )
    if problem.order > 2:
        return by_heat_modes(problem, partial(expand, taken=taken))
    if not problem.weights_are_elementary:
        raise InputError(
            "no series is found: the weights must be piecewise polynomials times exponentials. "
            "Use zeros for the rates, and solve for values."
        )
    too_long = "no series is found: its term would be too long to write. Use solve for values."
    if problem.size() > _MOST_SIZE:
        raise InputError(too_long)
    with allowing(too_long, _MOST_PRODUCTS):
        reached = problem.within_reach()
        found = (LayeredExpansion if reached.is_layered else _Expansion)(reached, taken).series()
    found = found.scaled(1 / x) if problem.is_sphere else found
    if not problem.whole:
        return found
    found = public(found)
    return replace(found, assumptions=[*dict.fromkeys(found.assumptions)])


class _Expansion:
    def __init__(self, problem: PosedProblem, taken: Collection[str]) -> None:
        self._problem, self._residues = problem, Residues(problem)
        self._taken, self._names = taken, Names(taken, problem.equation.drift != 0)
        self._responses = Responses(self._residues, self._names)
        self._zeros = self._responses.zeros
        self._nonzero: list[Expr] = []

    def series(self) -> ResidueSeries:
        by_start = defaultdict(list)
        for drive in self._responses.drives:
            by_start[drive.start].append(drive)
        starts, switches, until = times_of(self._problem, by_start)
        stages = [self._stage(start, by_start[start]) for start in starts]
        endless = any(stage.families for stage in stages)
        return ResidueSeries(
            stages,
            switches,
            until,
            self._assumptions(),
            not endless or self._zeros.are_distinct,
            not endless or self._zeros.is_commensurable,
        )

    def _stage(self, start: Expr, drives: list[Drive]) -> Stage:
        def finished(drive: Drive, formula: Expr) -> Expr:
            formula = drive.finish(formula) if drive.finish else formula
            return self._zeros.with_heights(formula).xreplace({t: t - start} if start else {})

        responses, edges = self._responses, self._residues.cells
        driven: list[list[Expr]] = [[] for _ in edges[1:]]
        modes, sums = defaultdict(list), defaultdict(list)
        for drive in drives:
            single = {point: responses.at(drive, point) for point in responses.landmarks}
            complete = responses.is_complete(drive, [*single.values()])
            for family in () if complete else self._zeros.families:
                term, skipped = self._general(drive, family, single)
                if term.amplitude != 0:
                    named = self._named(term.expression, family)
                    sums[family, skipped].append(finished(drive, named))
            for point, terms in single.items():
                self._nonzero += [d for term in terms for d in denominators(term.amplitude)]
                if responses.is_pole(drive, point):
                    for cell, term in zip(driven, terms, strict=True):
                        cell.append(finished(drive, term.expression))
                elif terms[0].amplitude != 0:
                    modes[point].append(finished(drive, terms[0].expression))
        tests = [*(x < edge for edge in edges[1:-1]), True]
        branches = [(Add(*cell), test) for cell, test in zip(driven, tests, strict=True)]
        families = [self._family(*key, gathered(terms)) for key, terms in sums.items()]
        return Stage(start, sympy.Piecewise(*branches), [*map(gathered, modes.values())], families)

    def _general(
        self, drive: Drive, family: Zeros, single: dict[Expr, list[Term]]
    ) -> tuple[Term, frozenset[Expr]]:
        """The nth term, and the n that it skips. What it gives at a landmark leaves `single`."""
        term, skipped = self._responses.general(drive, family), set()
        self._keep_apart(family)
        if term.amplitude == 0:
            return term, frozenset()
        if drive.over_time:
            self._require_convergence(term, family)
        bottoms = [*denominators(term.amplitude)]
        if isinstance(family, Roots):
            # A denominator with ξ in it is zero only at a landmark, or where zeros coincide.
            self._nonzero += [bottom for bottom in bottoms if not bottom.has(ANGLE)]
            return term, frozenset()
        for point, index in self._responses.members(family):
            own, *others = single[point]
            regular = self._responses.landmarks[point] == family.multiplicity and index.is_Integer
            regular &= not self._responses.is_pole(drive, point) and not others
            if regular and not any(is_zero(at_index(b, family, index)) for b in bottoms):
                rest = own.amplitude - at_index(term.amplitude, family, index)
                rest = S.Zero if is_zero(rest) else self._responses.compact(rest)
                single[point] = [Term(rest, own.rate)]
            else:
                skipped.add(index)
        doubtful = not self._zeros.are_distinct
        self._nonzero += [
            at_index(bottom, family, self._names.index)
            for bottom in bottoms
            if not any(_is_root(bottom, family.count(index)) for index in skipped)
            and (self._has_parameters(bottom) or bottom.has(sympy.Function) and doubtful)
        ]
        return term, frozenset(skipped)

    def _keep_apart(self, family: Zeros) -> None:
        """Assume that landmarks miss the family, where no denominator need show that they must.

        A term may have lost a factor sin(nπ)/(k - n), if n is whole. And no term knows of a root
        that other values of the parameters put at 0. Nor does arccos c show that c must exist, and
        that at c = ±1 its zeros meet in pairs.
        """
        if isinstance(family, Roots) and (own := family.polynomial) is not None:
            for value in (own.LC(), own.eval(1), own.eval(-1)):
                self._nonzero += factors_of(compact(value))
        for point, order in self._responses.landmarks.items():
            if point.has(*self._zeros.heights):
                continue
            if isinstance(family, Roots):
                if (point + family.formula).free_symbols - {ANGLE}:
                    self._nonzero += factors_of(compact(_leading(family.function, point)))
            elif whole_symbols(point) or (order and point.free_symbols):
                gap = family.gap(*parts(point))
                named = (at_index(f, family, self._names.index) for f in factors_of(compact(gap)))
                self._nonzero += named

    def _require_convergence(self, term: Term, family: Zeros) -> None:
        """After an integral over time, a term falls only ξ² times faster than its amplitude."""
        zeros = self._zeros
        periodic = zeros.is_commensurable and zeros.are_distinct and isinstance(family, Progression)
        plain = periodic and not any(isinstance(each, Roots) for each in zeros.families)
        if not (zeros.is_separated or (plain and growth(term.amplitude, [COUNT]) <= 0)):
            raise AccuracyError(
                "no series is found: with these conditions, a sum of Duhamel's integrals isn't "
                "known to converge. Give the data and the source as polynomials times "
                "exponentials, or use solve for values."
            )

    def _named(self, formula: Expr, family: Zeros) -> Expr:
        index = self._names.index
        if isinstance(family, Progression):
            return at_index(formula, family, index)
        return formula.xreplace({ANGLE: self._names.root(family)[index]})

    def _family(self, family: Zeros, skipped: frozenset[Expr], term: Expr) -> Family:
        index, multiplicity = self._names.index, family.multiplicity
        if isinstance(family, Roots):
            zero = self._named(ANGLE, family)
            return Family(index, 1, sympy.true, zero, multiplicity, term, self._roots(family))
        first = next(n for n in count(1) if n not in skipped and family.holds(S(n)))
        later = (n for n in skipped if not (n.is_Integer and n < first))
        condition: Boolean = sympy.And(family.holds(index), *[sympy.Ne(index, n) for n in later])
        zero = family.unit * family.count(index) + times(I, family.lift)
        zero = zero.xreplace(self._zeros.heights)
        return Family(index, first, condition, zero, multiplicity, term, None)

    def _roots(self, family: Roots) -> RootsOf | Solved:
        names, function = self._names, family.function
        landmarks = [p for p in self._responses.landmarks if not p.has(*self._zeros.heights)]
        if family.polynomial is not None:
            formulas = family.values(names.cosine, names.index)
            return Solved(formulas, names.cosine, family.polynomial)
        variable = names.root(family).label
        whole = Mul(*[f for f in Mul.make_args(compact(family.formula)) if f.has(ANGLE)])
        whole = whole.primitive()[1]
        without = [times(I, point) for point in landmarks if point and vanishes(function, point)]
        without += [conjugate(each) for each in without if all(parts(each))]
        without = [-each if each.could_extract_minus_sign() else each for each in without]
        equation = _equation(whole, self._problem).xreplace({ANGLE: variable})
        function_of = whole.xreplace({ANGLE: variable})
        return RootsOf(variable, equation, function_of, without, self._zeros.are_real)

    def _has_parameters(self, value: Expr) -> bool:
        return any(
            symbol.name in self._taken and not symbol.is_Dummy for symbol in value.free_symbols
        )

    def _assumptions(self) -> list[sympy.Basic]:
        ordering, index = self._problem.ordering, self._names.index
        doubtful = (
            self._zeros.with_heights(value).primitive()[1]
            for value in dict.fromkeys(self._nonzero)
            if (self._has_parameters(value) or value.has(index))
            and may_vanish(value, ordering, [index, 2 * index - 1])
        )
        values = dict.fromkeys(-v if v.could_extract_minus_sign() else v for v in doubtful)
        own = [sympy.Ne(value, 0, evaluate=False) for value in beyond(self._problem, [*values])]
        return [*assumptions(self._problem), *own]


def _is_root(bottom: Expr, k: Expr) -> bool:
    """Whether ±k are its only zeros."""
    if bottom.has(PARITY, sympy.Function) or not bottom.has(COUNT):
        return False
    return not sympy.denom(sympy.cancel((COUNT**2 - k**2) / bottom)).has(COUNT)


def _leading(function: ExpSum, point: Expr) -> Expr:
    return real_form(function.laurent(point, order_of_zero(function, point, 12), 1)[0])


def _equation(function: Expr, problem: PosedProblem) -> sympy.Eq:
    """As tan(ℓξ) = …, where that loses no root."""
    waves = function.atoms(sympy.sin, sympy.cos)
    angles = {wave.args[0] for wave in waves if wave.has(ANGLE)}
    if len(angles) == 1:
        (angle,) = angles
        sine, cosine = (function.coeff(wave(angle)) for wave in (sympy.sin, sympy.cos))
        rest = function.xreplace({sympy.sin(angle): S.Zero, sympy.cos(angle): S.Zero})
        # Else the sine's coefficient might vanish with the cosine. π is no algebraic number.
        rational = (angle / ANGLE).is_Rational and all(
            term.as_coeff_exponent(ANGLE)[0].is_Rational for term in Add.make_args(sine)
        )
        bottoms = (factor for factor in factors_of(compact(sine)) if factor != ANGLE)
        safe = rational or not any(may_vanish(b, problem.ordering, []) for b in bottoms)
        if rest == 0 and sine != 0 and cosine != 0 and safe:
            return sympy.Eq(sympy.tan(angle), compact(-cosine / sine), evaluate=False)
    return sympy.Eq(function, 0, evaluate=False)

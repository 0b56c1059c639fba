"""Sort the zeros of the determinant into families."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul

import sympy
from sympy import Add, Dummy, Expr, I, Poly, S, pi

from derive.algebra.constants import flatten, real_form, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.expsum import NO_POLES, ExpSum
from derive.errors import AccuracyError
from derive.forms.factoring import Factorisation, Wave, factorise, has_parity
from derive.method.exact_residues import Factors
from derive.method.functional import Functional, PointTerm
from derive.method.problem import PosedProblem
from derive.series.names import ANGLE
from derive.series.points import parts, zeros_of
from derive.series.progressions import Progression, direction, lift_of, progressions

_MOST_COSINES = 12
_HIGHEST_POWER = 100  # none higher is ever proved irreducible
_W = Dummy("w")


@dataclass(frozen=True, eq=False)
class Roots:
    """The zeros of `function`, which the determinant's `factors` hold to this multiplicity.

    Where it is a `polynomial` in cos(width·ξ), its zeros have a formula.
    """

    function: ExpSum
    multiplicity: int
    factors: Factors
    width: Expr = S.Zero
    polynomial: Poly | None = None

    @cached_property
    def formula(self) -> Expr:
        """A real multiple of `function`, as a flat sum in `ANGLE`."""
        return Add(*parts(real_form(self.function.laurent(I * ANGLE, 0, 1)[0])))

    def values(self, cosine: Expr, index: Expr) -> list[Expr]:
        """For n = 1, 2, …, these are one of each pair ±ξ with that cosine."""
        angle = sympy.acos(cosine)
        return [(2 * pi * (index - 1) + angle) / self.width, (2 * pi * index - angle) / self.width]


Family = Progression | Roots


def end_condition(problem: PosedProblem, end: Expr) -> PointTerm | None:
    """The condition α q + β q_x at this end, if there is one."""

    def is_local(functional: Functional) -> bool:
        lone = not functional.density and len(functional.points) == 1 and functional.order < 2
        return lone and problem.ordering.compare(functional.points[0].position, end) == 0

    return next((f.points[0] for f in problem.functionals if is_local(f)), None)


class Zeros:
    """The determinant's zeros are those in `families`, and perhaps some of `landmarks`.

    A landmark is a point that is treated on its own. `others` are those that the data bring.
    """

    def __init__(self, problem: PosedProblem, determinant: ExpSum, others: list[Expr]) -> None:
        self._problem, self._determinant = problem, determinant
        self._ordering = ordering = problem.ordering
        self._found = found = factorise(determinant)
        if not _is_symmetric(found):
            raise AccuracyError("no series is found: Δ's factors aren't even or odd. Use modes.")
        lifts = [lift_of(wave) for wave in found.waves]
        lone = [zero for factor in found.polynomials for zero in zeros_of(factor, ordering)]
        self.landmarks = [S.Zero, *others, *lone, *lifts, *_sorted(determinant.rates())]
        # A row of complex zeros has a name for its height until the end, and may have a real zero.
        self.heights: dict[Expr, Expr] = {}
        self.lone: list[tuple[Expr, int]] = []
        self._waves = Counter(found.waves)
        self._implicit: dict[int, list[ExpSum]] = defaultdict(list)
        self._explicit: list[Roots] = []
        for function, power in found.sums:
            self._sort(function, power)
        rows = progressions(self._waves, ordering)
        self.families: list[Family] = [*rows, *self._explicit]
        for power, functions in sorted(self._implicit.items()):
            self.families.append(Roots(reduce(mul, functions), power, self._factors(functions)))

    def _sort(self, function: ExpSum, power: int) -> None:
        width = self._width(function)
        polynomial = self._in_cosine(function, width) if width else None
        if width and (order := _cyclotomic_order(function, width)):
            for divisor in sympy.divisors(order):
                wave = Wave(width * divisor / 2, S.Zero, -1)
                self._waves[wave] += power * int(sympy.mobius(order // divisor))
        elif polynomial is None or any(vanishes(function, point) for point in self.landmarks):
            self._implicit[power].append(function)
        elif side := _side(polynomial):
            height = Dummy("rho")
            self.heights[height] = sympy.acosh(-side * polynomial.TC() / polynomial.LC())
            self._waves[Wave(width / 2, height / 2, -side)] += power
            self.lone += [(flatten(height / width), power)] * (side > 0)
        else:
            factors = self._factors([function])
            self._explicit.append(Roots(function, power, factors, width, polynomial))

    def with_heights(self, formula: Expr) -> Expr:
        return self.worked_out(formula).xreplace(self.heights)

    def worked_out(self, formula: Expr) -> Expr:
        """With 7 for cosh 2ρ, where the height ρ is arcosh 2."""
        rule = {}
        for call in formula.atoms(sympy.exp, sympy.cosh, sympy.sinh) if self.heights else ():
            k, name = call.args[0].as_coeff_Mul()
            if k.is_Integer and isinstance(self.heights.get(name), sympy.acosh):
                (c,) = self.heights[name].args
                even = sympy.chebyshevt(abs(k), c)
                odd = sympy.sign(k) * sympy.chebyshevu(abs(k) - 1, c) * sympy.sqrt(c**2 - 1)
                rule[call] = {sympy.exp: even + odd, sympy.cosh: even, sympy.sinh: odd}[call.func]
        return formula.xreplace(rule)

    def _width(self, function: ExpSum) -> Expr:
        """The greatest g for which it is a polynomial in cos gξ, or 0 if there is none."""
        terms = function.terms
        sizes, lengths = zip(*(direction(s, self._ordering) for s, _ in terms if s), strict=True)
        even = all(not poles and terms.get((-s, poles)) == c for (s, poles), c in terms.items())
        single = len(set(lengths)) == 1
        return times(abs(sympy.gcd_list(sizes)), lengths[0]) if even and single else S.Zero

    def _in_cosine(self, function: ExpSum, width: Expr) -> Poly | None:
        """That polynomial, if its roots can be named."""
        sizes = _by_power(function, width)
        rational = all(size.is_Rational for size in sizes.values())
        if max(sizes) > (_MOST_COSINES if rational and self._found.distinct else 1):
            return None
        whole = Add(*[size * sympy.chebyshevt(abs(k), _W) for k, size in sizes.items()])
        return (
            Poly(whole, _W, domain="QQ").primitive()[1]
            if rational
            else Poly(whole, _W, domain="EX")
        )

    def _factors(self, vanishing: list[ExpSum]) -> Factors:
        """Kept apart, so that a term's denominator is a product, unless the whole is as short."""
        found, whole, joined = self._found, self._determinant, reduce(mul, vanishing)
        power = next(power for f, power in found.sums if f in vanishing)
        if len(whole.terms) <= len(joined.terms) and not whole.rates():
            return [(whole, power)]
        waves = [(_as_sum(wave), 0) for wave in found.waves.elements()]
        others = [(f, 0) for f, power in found.sums if f not in vanishing for _ in range(power)]
        return [(found.front, 0), *waves, *others, *[(joined, 1)] * power]

    @property
    def is_separated(self) -> bool:
        """Whether each end has a condition of its own, as in Sturm and Liouville's theory."""
        problem = self._problem
        return all(end_condition(problem, end) for end in (problem.left, problem.right))

    @property
    def is_commensurable(self) -> bool:
        return len(self._lengths()) == 1

    def _lengths(self) -> set[Expr]:
        shifts = [wave.shift for wave in self._found.waves]
        shifts += [shift for function, _ in self._found.sums for shift, _ in function.terms]
        return {direction(shift, self._ordering)[1] for shift in shifts if shift != 0}

    @property
    def are_distinct(self) -> bool:
        """Whether it is proved that no zeros of the families coincide.

        With rational numbers throughout, a repeated zero m of a polynomial in m and w = e^{gm} that
        has no repeated factor is a zero of a resultant. Then m and w are both algebraic, which by
        Lindemann's theorem leaves only m = 0.
        """
        found = self._found
        if self.is_separated or not self.is_commensurable:
            return self.is_separated
        return not found.sums or _is_rational(found, self._lengths() == {S.One})

    @property
    def are_real(self) -> bool:
        """Whether that follows from the signs in a separated pair of conditions."""
        problem = self._problem
        return loses_heat(problem, problem.left, -1) and loses_heat(problem, problem.right, 1)


def loses_heat(problem: PosedProblem, end: Expr, outward: int) -> bool:
    point = end_condition(problem, end)
    if point is None or point.order == 0:
        return point is not None
    (value, slope), drift = point.sizes, problem.layers[-(outward > 0)].equation.drift
    signs = [*map(problem.ordering.known_sign, (value + slope * drift, outward * slope))]
    return signs[0] == 0 or signs[0] == signs[1] is not None


def vanishes(function: ExpSum, point: Expr) -> bool:
    return is_zero(function.laurent(point, 0, 1)[0])


def _sorted(points: set[Expr]) -> list[Expr]:
    return sorted(points, key=sympy.default_sort_key)


def _is_symmetric(found: Factorisation) -> bool:
    """Whether each sum is even or odd, and each wave has its mirror image."""
    waves = [
        (frozenset({wave.shift, -wave.shift}), lift_of(wave), wave.sign)
        for wave in found.waves.elements()
    ]
    mirrored = [(shifts, -lift, parity) for shifts, lift, parity in waves]
    return Counter(waves) == Counter(mirrored) and all(has_parity(f) for f, _ in found.sums)


def _is_rational(found: Factorisation, rational_shifts: bool) -> bool:
    terms = [item for function, _ in found.sums for item in function.terms.items()]
    plain = all(c.is_Rational and (rational_shifts or not poles) for (_, poles), c in terms)
    return plain and found.distinct and all(wave.offset == 0 for wave in found.waves)


def _as_sum(wave: Wave) -> ExpSum:
    shift, offset, parity = wave
    halves = ((shift, sympy.exp(offset)), (-shift, parity * sympy.exp(-offset)))
    return ExpSum(((own, NO_POLES), flatten(size)) for own, size in halves)


def _by_power(function: ExpSum, width: Expr) -> dict[int, Expr]:
    return {int(sympy.cancel(shift / width)): size for (shift, _), size in function.terms.items()}


def _cyclotomic_order(function: ExpSum, width: Expr) -> int | None:
    """n, if the zeros in w = e^{m·width} are the primitive nth roots of unity."""
    sizes = _by_power(function, width)
    half = max(sizes)
    if half > _HIGHEST_POWER or not all(size.is_Integer for size in sizes.values()):
        return None
    own = Poly({(half + k,): size for k, size in sizes.items()}, _W)
    orders = (n for n in range(3, 10 * half + 1) if sympy.totient(n) == 2 * half)
    return next((n for n in orders if own == sympy.cyclotomic_poly(n, _W, polys=True)), None)


def _side(polynomial: Poly) -> int:
    """±1 if it has one root, which is a number beyond ±1; else 0."""
    root = -polynomial.TC() / polynomial.LC()
    beyond = polynomial.degree() == 1 and root.is_number and sign(root**2 - 1) > 0
    return sign(root) if beyond else 0

"""A residue and its reflections as one real term."""

from collections import defaultdict
from collections.abc import Callable
from functools import reduce

import sympy
from sympy import Add, Expr, I, Mul, S

from derive.algebra.constants import Reciprocal, conjugate, exponential, flatten, real_form, times
from derive.algebra.decisions import is_zero
from derive.method.exact_residues import Residue
from derive.method.problem import PosedProblem
from derive.series.families import end_condition
from derive.series.names import ANGLE, DISTANCE, PARITY
from derive.series.points import parts
from derive.series.progressions import shift_of, wave, without_squares
from derive.symbols import t, x

Reduction = Callable[[Expr], Expr]


class Terms:
    """Waves are measured from an end with a condition of its own, where a mode is simplest.

    With no such end, those on [-L, L] are measured from 0.
    """

    def __init__(
        self, problem: PosedProblem, origin: Expr | None = None, phased: bool = False
    ) -> None:
        self._phased = phased  # whether a coefficient's phase joins the wave's angle
        first, last = (end_condition(problem, end) for end in (problem.left, problem.right))
        own = problem.right if first is None and last is not None else problem.left
        if first is None and last is None and problem.left + problem.right == 0:
            own = S.Zero
        self.origin = own if origin is None else origin
        self.from_right = self.origin == problem.right
        self._condition, self._drift = first or last, problem.equation.drift
        self.distance = self.origin - x if self.from_right else x - self.origin

    def real(
        self,
        residue: Residue,
        share: Expr,
        frequency: Expr,
        reduced: Reduction = lambda value: value,
    ) -> Expr:
        """A flat sum. `frequency` is that of the time factor, whose growth is left out."""
        divisors = {each for size in residue.values() for each in size.atoms(Reciprocal)}
        inverses = {divisor: _inverse(divisor.args[0], reduced) for divisor in divisors}
        sizes: dict[Expr, list[Expr]] = defaultdict(list)
        for (j, k, rate), size in residue.items():
            growth, turn = parts(rate)
            plain = Add(*[_multiplied(term, inverses) for term in Add.make_args(size)])
            moved = times(plain, -share * exponential(times(times(I, turn), self.origin)))
            angle = self._angle(turn) + frequency * t
            front = x**j * t**k * exponential(times(growth, x))
            for phase, part in self._by_phase(reduced(moved)):
                real, imaginary = parts(real_form(part))
                for function, own in ((sympy.cos, real), (sympy.sin, -imaginary)):
                    sign, shape = function(angle + phase).as_coeff_Mul()
                    sizes[front * shape].append(sign * own)
        totals = {shape: Add(*own) for shape, own in sizes.items()}
        return Add(*[times(shape, size) for shape, size in totals.items() if not is_zero(size)])

    def _by_phase(self, value: Expr) -> list[tuple[Expr, Expr]]:
        """Each (θ, c) in value = Σ c·e^{iθ}."""
        if not self._phased:
            return [(S.Zero, value)]
        found = []
        for term in Add.make_args(value):
            turns = [f for f in Mul.make_args(term) if isinstance(f, sympy.exp) and f.has(I)]
            phase = Add(*[parts(f.exp)[1] for f in turns])
            found.append((phase, term * exponential(times(-I, phase))))
        return found

    def _angle(self, turn: Expr) -> Expr:
        if turn.could_extract_minus_sign():
            return -self._angle(-turn)
        return -turn * self.distance if self.from_right else turn * self.distance

    def in_distance(self, term: Expr) -> Expr:
        """With the powers of x as those of `DISTANCE` from the origin."""
        place = self.origin - DISTANCE if self.from_right else self.origin + DISTANCE
        pairs = ((each, int(each.as_powers_dict()[x])) for each in Add.make_args(term))
        return Add(*[times(each / x**power, flatten(place**power)) for each, power in pairs])

    def as_mode(self, term: Expr) -> Expr:
        """At a simple zero, a multiple of the solution that meets the condition at the origin.

        Its two coefficients are in that ratio anyway, but only by the equation for the zero.
        """
        if self._condition is None:
            return term
        cosine, sine = (function(self._angle(ANGLE)) for function in (sympy.cos, sympy.sin))
        size = Add(*[each / cosine for each in Add.make_args(term) if each.has(cosine)])
        if self._condition.order == 0:
            return Add(*[each for each in Add.make_args(term) if not each.has(cosine)])
        value, slope = self._condition.sizes
        return times(size, cosine - times(flatten(value / slope) + self._drift, sine / ANGLE))


def _multiplied(term: Expr, inverses: dict[Expr, Expr]) -> Expr:
    powers = [factor.as_base_exp() for factor in Mul.make_args(term) if factor.has(Reciprocal)]
    rest = term.xreplace(dict.fromkeys(inverses, S.One))
    return reduce(times, (inverses[base] for base, power in powers for _ in range(power)), rest)


def _inverse(value: Expr, reduced: Reduction) -> Expr:
    """1/value, with a real denominator."""
    value = reduced(value)
    shifts = {shift_of(term)[0] for term in Add.make_args(value)}
    unit = wave(-shifts.pop()) if len(shifts) == 1 else S.One
    if all(PARITY in Mul.make_args(term) for term in Add.make_args(value)):
        unit *= PARITY
    value = without_squares(times(value, unit))
    real, imaginary = parts(real_form(value))
    if is_zero(imaginary):
        return unit / real
    if is_zero(real):
        return -I * unit / imaginary
    square = parts(real_form(reduced(times(value, conjugate(value)))))[0]
    return times(conjugate(value), unit / square)


def with_plain_angles(formula: Expr) -> Expr:
    """cos(θ(z - 1/5)) for cos(θz - θ/5)."""
    waves = formula.atoms(sympy.sin, sympy.cos)
    sums = (each for each in waves if each.args[0].is_Add and each.has(ANGLE))
    rule = {each: each.func(sympy.collect(each.args[0], ANGLE)) for each in sums}
    return formula.xreplace(rule)

"""The n×n system in numbers, at one λ. It shares no code with the derivation that it checks."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, starmap
from operator import add, mul

from mpmath import MPContext
from sympy import Expr, Symbol

from derive.algebra.quadrature import Number
from derive.functions.pointwise import Evaluator
from derive.method.functional import Functional
from derive.method.pairing import transform

OnWave = Callable[[Number], Number]  # a condition's value on e^{iνy}, given ν
# A condition's value on one root's part of P, less its share: given j, ν, and the sign of Im ν.
OnPart = Callable[[int, Number, int], Number]


def dot(first: Sequence[Number], second: Sequence[Number]) -> Number:
    return reduce(add, starmap(mul, zip(first, second, strict=True)))


def determinant(columns: Sequence[Sequence[Number]]) -> Number:
    """With no pivots, so the columns may be of any sizes."""
    if not columns[1:]:
        return columns[0][0] if columns else 1
    return dot(cofactors(columns), columns[0])


def cofactors(columns: Sequence[Sequence[Number]]) -> list[Number]:
    """Of the first column."""
    return [
        (-1) ** j * determinant([[*column[:j], *column[j + 1 :]] for column in columns[1:]])
        for j in range(len(columns))
    ]


def on_wave(functional: Functional, numbers: Evaluator, values: dict[Symbol, Expr]) -> OnWave:
    """For an elementary weight."""
    terms = [
        (*(numbers.value(part.xreplace(values), {}) for part in (place, rate, size)), power)
        for place, rate, power, size in transform(functional).terms()
    ]
    exp = numbers.context.exp
    return lambda nu: sum(c * exp(1j * nu * a) / (1j * nu + r) ** k for a, r, c, k in terms)


@dataclass(frozen=True)
class Body:
    """q_t = Σ coefficients[k]·∂x^k q between two ends, which may be infinite."""

    context: MPContext
    coefficients: Sequence[Number]
    left: Number
    right: Number
    conditions: Sequence[OnWave]

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @cached_property
    def _omega(self) -> list[Number]:
        """In falling powers of λ."""
        return [-c * 1j**k for k, c in enumerate(self.coefficients)][::-1]

    def omega(self, at: Number) -> Number:
        return self.context.polyval(self._omega, at)

    def share(self, at: Number) -> Number:
        return -1j / self.context.polyval(self._omega, at, derivative=True)[1]

    def flux_factor(self, k: int, at: Number) -> Number:
        return self.context.polyval(self.coefficients[:k:-1], 1j * at)

    def end(self, sign: int) -> Number:
        """The one from which a wave decays, if its Im ν has that sign."""
        return self.left if sign > 0 else self.right

    def is_finite(self, sign: int) -> bool:
        return bool(self.context.isfinite(self.end(sign)))

    def axes(self, sign: int) -> list[float]:
        """The angle of the middle of each sector of D⁺ or D⁻, anticlockwise."""
        first = math.pi - cmath.phase(complex(self._omega[0] / abs(self._omega[0])))
        every = ((first + math.tau * k) / self.order % math.tau for k in range(self.order))
        return sorted(axis for axis in every if sign * math.sin(axis) > 0)

    @cached_property
    def rising(self) -> int:
        """How many roots lie above the real line, for λ in D."""
        return len(self.axes(1))

    @cached_property
    def rival(self) -> Number:
        """The |λ| at which a lower term is last as large as the highest."""
        *lower, lead = self.coefficients
        return max(abs(c / lead) ** (1 / (self.order - k)) for k, c in enumerate(lower))

    def at_rate(self, rate: Number) -> Number:
        """One λ at which ω has that value."""
        return self._roots([*self._omega[:-1], self._omega[-1] - rate])[0]

    def other_roots(self, at: Number) -> list[Number]:
        """By turns for a pure power, and otherwise the highest first."""
        if not any(self.coefficients[:-1]):
            return [at * turn for turn in self._turns]
        secant = self._omega[:1]
        for size in self._omega[1:-1]:
            secant.append(secant[-1] * at + size)
        return sorted(self._roots(secant), key=lambda root: -root.imag)

    @cached_property
    def _turns(self) -> list[Number]:
        return self.context.unitroots(self.order)[1:]

    def _roots(self, sizes: list[Number]) -> list[Number]:
        degree = len(sizes) - 1
        unit = max(abs(c / sizes[0]) ** (1 / k) for k, c in enumerate(sizes) if k)
        scaled = [c * unit ** (degree - k) for k, c in enumerate(sizes)]
        return [unit * root for root in self.context.polyroots(scaled, 500, False, 60)]


class System:
    """λ is the first root. `signs` are those that the roots' heights have in D."""

    def __init__(self, body: Body, at: Number) -> None:
        self.body, self.roots = body, [at, *body.other_roots(at)]
        heights = sorted(range(body.order), key=lambda k: -self.roots[k].imag)
        self.signs = [1 if heights.index(k) < body.rising else -1 for k in range(body.order)]
        pairs = zip(self.roots, self.signs, strict=True)
        self.present = [root for root, sign in pairs if body.is_finite(sign)]

    @cached_property
    def columns(self) -> list[list[Number]]:
        return [[condition(root) for condition in self.body.conditions] for root in self.present]

    @cached_property
    def determinant(self) -> Number:
        return dot(self._cofactors, self.columns[0])

    @cached_property
    def _cofactors(self) -> list[Number]:
        return cofactors(self.columns)

    @cached_property
    def scale(self) -> Number:
        """W."""
        body = self.body
        wave = body.context.exp(1j * sum(self.present) * body.end(-1 if body.is_finite(-1) else 1))
        pairs = combinations(self.present, 2) if len(self.present) == body.order else ()
        return math.prod((1j * (second - first) for first, second in pairs), start=wave)

    @cached_property
    def Delta(self) -> Number:
        return self.determinant / self.scale

    @cached_property
    def cofactors(self) -> list[Number]:
        """The C_j."""
        factor = 1 / (self.body.share(self.roots[0]) * self.scale)
        return [factor * each for each in self._cofactors]

    def on_particular(self, on_part: OnPart, signs: Sequence[int]) -> list[Number]:
        """Each A_j[P]."""
        parts = [(self.body.share(nu), nu, s) for nu, s in zip(self.roots, signs, strict=True)]
        rows = range(len(self.body.conditions))
        return [sum(share * on_part(j, nu, sign) for share, nu, sign in parts) for j in rows]

    def weighted(self, residuals: Sequence[Number]) -> Number:
        return dot(self.cofactors, residuals)

    def zeta(self, sign: int, on_part: OnPart) -> Number:
        """ζ⁺ or ζ⁻."""
        found = -self.weighted(self.on_particular(on_part, [sign, *self.signs[1:]]))
        body = self.body
        return found if sign > 0 else found * body.context.exp(1j * self.roots[0] * body.right)

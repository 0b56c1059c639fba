"""A residue series as data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import sympy
from mpmath.libmp import prec_to_dps
from sympy import Add, Basic, Expr, S
from sympy.logic.boolalg import Boolean

from derive.forms.shortening import termwise
from derive.method.problem import PosedProblem
from derive.series.drives import after

_MOST_BITS = 20_000


class RootSum(sympy.RootSum):
    """SymPy's own doesn't notice the digits that a term loses, as one at a complex zero does.

    A sum of `CRootOf`s would, but takes minutes to evaluate.
    """

    def _eval_evalf(self, prec: int) -> Expr | None:
        bits, last = prec + 64, S.NaN
        while not self.free_symbols and bits < _MOST_BITS + 4 * prec:
            digits = prec_to_dps(bits)
            roots = self.poly.nroots(digits, maxsteps=50 + digits)
            value = Add(*[self.fun(root).evalf(digits) for root in roots])
            if last is not S.NaN and abs(value - last) * 2**prec <= abs(value):
                return sympy.re(value).evalf(prec_to_dps(prec) + 1)  # the terms pair up
            bits, last = 2 * bits, value
        return None


@dataclass(frozen=True)
class RootsOf:
    """The roots of `equation` in `variable`, other than ±`without`: one of each pair ±.

    They are also the zeros of `function`. If `real`, it is proved that no root is complex.
    """

    variable: Expr
    equation: sympy.Eq
    function: Expr
    without: list[Expr]
    real: bool


@dataclass(frozen=True)
class Solved:
    """Each of `formulas` in n, with each root of `polynomial` in place of `cosine`."""

    formulas: list[Expr]
    cosine: Expr
    polynomial: sympy.Poly

    @property
    def values(self) -> list[Expr]:
        own = self.polynomial
        cosines = own.all_roots() if own.degree() > 1 else [-own.TC() / own.LC()]
        return [f.xreplace({self.cosine: c}) for c in cosines for f in self.formulas]

    def summed(self, term: Expr, zero: Expr) -> Expr:
        """Over all of them, for one n."""
        plain = self.polynomial.degree() < 3
        total = Add(*[term.xreplace({zero: v}) for v in (self.values if plain else self.formulas)])
        if plain:
            return total
        polynomial = self.polynomial.as_expr(self.cosine)
        return RootSum(polynomial, sympy.Lambda(self.cosine, total), self.cosine)


@dataclass(frozen=True)
class Family:
    """Σ term, over the `index` from `first` on that meet `condition`.

    `zero` is the nth zero, as a value of ξ. If it is just a name, `roots` says for what.
    """

    index: Expr
    first: int
    condition: Boolean
    zero: Expr
    multiplicity: int
    term: Expr
    roots: RootsOf | Solved | None

    def _summand(self) -> Expr:
        roots = self.roots
        return roots.summed(self.term, self.zero) if isinstance(roots, Solved) else self.term

    @property
    def expression(self) -> Expr:
        summand = sympy.Piecewise((self._summand(), self.condition), (0, True))
        return sympy.Sum(summand, (self.index, self.first, S.Infinity))

    def up_to(self, last: int) -> Expr:
        """The sum of the terms with n ≤ `last`."""
        summand = self._summand()
        places = ({self.index: S(n)} for n in range(self.first, last + 1))
        cases = ((n, test) for n in places if (test := self.condition.xreplace(n)) != sympy.false)
        return Add(*[sympy.Piecewise((summand.xreplace(n), c), (0, True)) for n, c in cases])


@dataclass(frozen=True)
class Stage:
    """What is added for t > start: the part that the data drive, single modes, and sums."""

    start: Expr
    driven: Expr
    modes: list[Expr]
    families: list[Family]

    def total(self, sums: list[Expr]) -> Expr:
        return after(self.start) * Add(self.driven, *self.modes, *sums)


@dataclass(frozen=True)
class ResidueSeries:
    """It holds for 0 < t < `until`, but for the times in `switches`, if the `assumptions` do.

    Unless `distinct`, it also assumes that no zeros in its families coincide. Unless `absolute`,
    the terms of zeros that draw together must be added together.
    """

    stages: list[Stage]
    switches: list[Expr]
    until: Expr
    assumptions: list[Basic]
    distinct: bool
    absolute: bool

    @property
    def families(self) -> list[Family]:
        return [family for stage in self.stages for family in stage.families]

    @property
    def expression(self) -> Expr:
        return Add(*[s.total([f.expression for f in s.families]) for s in self.stages])

    def scaled(self, factor: Expr) -> "ResidueSeries":
        def stage(own: Stage) -> Stage:
            families = [replace(family, term=family.term * factor) for family in own.families]
            modes = [mode * factor for mode in own.modes]
            return Stage(own.start, termwise(own.driven, factor), modes, families)

        return replace(self, stages=[*map(stage, self.stages)])


def times_of(problem: PosedProblem, starts: Iterable[Expr]) -> tuple[list[Expr], list[Expr], Expr]:
    """When stages begin, when the data switch, and when the first record ends."""
    timings, ordering = problem.timings, problem.ordering
    ends = [timing.edges[-1] for timing in timings if timing.edges[-1] is not S.Infinity]
    until = ordering.ranks(ends)[0][0] if ends else S.Infinity
    early = (start for start in {S.Zero, *starts} if ordering.compare(start, until) < 0)
    switches = {edge for timing in timings for edge in timing.edges[1:-1]}
    first, second = (sorted(each, key=sympy.default_sort_key) for each in (early, switches))
    return first, second, until

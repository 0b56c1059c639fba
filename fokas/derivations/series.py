"""The public `Series`: the solution as a sum over the zeros of Δ."""

from functools import cached_property

import sympy
from mpmath import libmp
from sympy import Add, Basic, Expr, Float, I, Rational

from derive import limits
from derive.algebra.enclosure import arithmetic_for
from derive.errors import AccuracyError, InputError
from derive.method.wellposedness import require_well_posed
from derive.series.expansion import expand
from derive.series.parts import Family, RootsOf, Stage
from fokas.derivations import series_formats
from fokas.language.scope import whole_number
from fokas.problems.problem import Problem, for_zeros, posed_of, require_problem

_GUARD_DIGITS = 10
_MOST_UNBROKEN_ROWS = 20


class Series:
    """q as a formula in `fokas.x` and `fokas.t`, with an nth term. Make one with `fokas.series`."""

    def __init__(self, problem: Problem) -> None:
        require_problem(problem)
        self.problem, self._posed = problem, posed_of(problem)
        self.verdict = require_well_posed(self._posed)
        names = [*problem.parameters, *(call.name for call in self._posed.abstract)]
        self._series = expand(self._posed, series_formats.taken_letters(names))

    @cached_property
    def expression(self) -> Expr:
        """With a `Sum` for each family of zeros."""
        return self._series.expression

    @property
    def stages(self) -> list[Stage]:
        """The parts that begin at t = 0, and at each switch of the data."""
        return list(self._series.stages)

    @property
    def assumptions(self) -> list[Basic]:
        """What the parameters must satisfy, for each n that is summed."""
        return list(self._series.assumptions)

    @property
    def convergence(self) -> str:
        """For which t and x it converges to the solution."""
        return series_formats.as_text(series_formats.convergence(self._series, self._posed))

    def roots(self, count: int = 10, digits: int = 30) -> dict[Expr, Expr]:
        """A decimal for each of the first roots that `expression` only names.

        If the last is complex, its conjugate is there too.
        """
        count = whole_number(count, "count", 1, limits.MODES)
        digits = whole_number(digits, "digits", 1, limits.MODE_DIGITS)
        return self._decimals(count, digits)

    def _decimals(self, count: int, digits: int) -> dict[Expr, Expr]:
        named = {f.zero: f for f in self._series.families if isinstance(f.roots, RootsOf)}
        return {
            zero.base[n]: root
            for zero, family in named.items()
            for n, root in enumerate(self._first(family, count, digits), 1)
        }

    def _first(self, family: Family, count: int, digits: int) -> list[Expr]:
        from fokas.solutions.spectrum import Spectrum

        assert isinstance(family.roots, RootsOf)
        spectrum, wanted = Spectrum(for_zeros(self.problem)), count + 1
        found: list[Expr] = []
        while len(found) <= count:
            found = []
            for zero in spectrum.zeros(wanted, digits + _GUARD_DIGITS):
                parts = (zero.value.real, zero.value.imag, zero.error)
                real, imaginary, error = (
                    Rational(*map(int, libmp.to_rational(p._mpf_))) for p in parts
                )
                centre = real + I * (
                    imaginary + self._posed.within_reach().layers[-1].equation.drift
                )
                if not _is_among(centre, error, family.roots, digits):
                    continue
                if zero.multiplicity != family.multiplicity:
                    raise AccuracyError(
                        f"the series doesn't hold: zeros of Δ coincide near {centre.evalf(6)}. "
                        "Use modes."
                    )
                found.append(_decimal(centre, error, digits))
            wanted = 2 * wanted + 2
        paired = sympy.re(found[count]) == sympy.re(found[count - 1]) != 0
        return found[: count + paired]

    def partial_sum(self, count: int = 10, digits: int = 30) -> Expr:
        """With each sum stopped at n = `count`, and with decimals for roots that have no formula.

        >>> series(Problem(conditions=["q(0) = 0", "q(1) = 1"], q0=0)).partial_sum(1)
        x - 2*exp(-pi**2*t)*sin(pi*x)/pi
        """
        roots, (low, high) = self.roots(count, digits), self._posed.reach()
        # Off the real axis, the sines and cosines in a term are large, and cancel.
        if lost := max(
            (int(abs(sympy.im(root)) * (high - low)) for root in roots.values()), default=0
        ):
            roots = self._decimals(count, digits + lost)

        def summed(family: Family) -> Expr:
            if not isinstance(family.roots, RootsOf):
                return family.up_to(count)
            own = (value for name, value in roots.items() if name.base == family.zero.base)
            return Add(*[family.term.xreplace({family.zero: value}) for value in own])

        return Add(*[s.total([*map(summed, s.families)]) for s in self._series.stages])

    def export(self, format: str = "text") -> str:
        """As "text" or "latex"."""
        if format not in ("text", "latex"):
            raise InputError(f"{format!r} is unknown. Choose from text, latex.", "format")
        if format == "text":
            return series_formats.text(self._series, self._posed)
        rows = series_formats.latex_rows(self._series, self._posed)
        return series_formats.display(rows, _MOST_UNBROKEN_ROWS) + "\n"

    def __str__(self) -> str:
        return self.export("text")

    def __repr__(self) -> str:
        return f"<Series of {self.problem!r}>"

    def _repr_latex_(self) -> str:
        rows = series_formats.latex_rows(self._series, self._posed)
        return "$$\\begin{aligned}" + r"\\".join(rows) + "\\end{aligned}$$"


def _is_among(centre: Expr, error: Expr, roots: RootsOf, digits: int) -> bool:
    """Whether a zero of Δ that lies within `error` of `centre` can't be told from one of these."""
    numbers = arithmetic_for(roots.function)
    with numbers.working(4 * (digits + _GUARD_DIGITS) + 128):
        ball = numbers.blurred(numbers.number(centre), numbers.number(error))
        others = [numbers.number(each) for each in (sympy.S.Zero, *roots.without)]
        if not all(numbers.lower(ball * ball - each * each) > 0 for each in others):
            return False
        return not numbers.lower(numbers.evaluate(roots.function, {roots.variable: ball})) > 0


def _decimal(centre: Expr, error: Expr, digits: int) -> Expr:
    real, imaginary = (Float(p, digits) if abs(p) > error else 0 for p in centre.as_real_imag())
    return real + I * imaginary


def series(problem: Problem) -> Series:
    """The residue series. Where none is found, it raises and says why.

    >>> series(Problem(conditions=["q(0) = 0", "q(1) = 0"], q0="x*(1 - x)")).expression
    Sum(4*(1 - (-1)**n)*exp(-pi**2*n**2*t)*sin(pi*n*x)/(pi**3*n**3), (n, 1, oo))
    """
    return Series(problem)

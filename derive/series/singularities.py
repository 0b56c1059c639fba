"""Exact Laurent series of Δ and of q̃ about one ω, for layers and for infinite ends.

They are in h, where h² is that ω less the variable one. So h² is Laplace's variable, and a term hⁿ
of q̃ gives q a term t^(-n/2 - 1)·e^{-ωt}, unless n is even and not negative.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cached_property

import sympy
from sympy import Add, Expr, I, Mul, S, exp, sqrt

from derive.algebra.constants import conjugate, flatten
from derive.algebra.decisions import is_zero, sign
from derive.algebra.vetting import square_root
from derive.effort import allowing
from derive.forms.carried_forms import CarriedForms
from derive.forms.laurent_series import laurent
from derive.method.problem import PosedProblem
from derive.series.causes import Cause, causes, response
from derive.symbols import lam, t

Stretch = tuple[int, Expr, Expr]  # a layer's index, and a part of it with no edge of the source

_STEP = sympy.Dummy("h")
_MOST_PRODUCTS = 100_000


def _bounded() -> AbstractContextManager[None]:
    return allowing(
        "a residue is too involved to work out exactly. Use solve for values, and zeros for rates.",
        _MOST_PRODUCTS,
    )


class Singularities:
    """For a problem with numbers for its parameters. Formulas are in `Transfer`'s wavenumbers."""

    def __init__(self, problem: PosedProblem) -> None:
        with _bounded():
            self.problem, self._forms = problem, CarriedForms(problem)
            self._transfer = transfer = self._forms.transfer
            self.Delta = transfer.Delta
        # Each wavenumber that is a symbol, with its layer's equation.
        self.wavenumbers = {lam: transfer.equation} | {
            name: layer.equation
            for name, layer in zip(transfer.wavenumbers, problem.layers, strict=True)
            if name in transfer.radicals
        }
        self.stretches = [*self._forms.stretches([term.profile for term in problem.source])]
        self._responses: dict[tuple[Stretch, bool], list[tuple[Expr, Expr]]] = {}

    def wavenumber(self, layer: int) -> Expr:
        return self._transfer.wavenumbers[layer]

    def _near(self, formula: Expr, omega: Expr, last: int) -> dict[int, Expr]:
        roots = {}
        for name, equation in self.wavenumbers.items():
            square, slope = flatten(equation.square_at(-omega)), 1 / equation.diffusivity
            if is_zero(square):
                roots[name] = I * sqrt(slope) * _STEP
            else:
                root = flatten(square_root(square))
                root *= sign(flatten(I * (conjugate(root) - root))) or 1  # Im κ ≥ 0
                roots[name] = root * sqrt(1 - flatten(slope / square) * _STEP**2)
        return laurent(formula.xreplace(roots), _STEP, last)

    def _order(self, formula: Expr, omega: Expr, most: int) -> int:
        with _bounded():
            series = self._near(formula, omega, most - 1)
        return max(0, next((n for n, size in series.items() if not is_zero(size)), most))

    def order(self, omega: Expr, most: int) -> int:
        """In h, of the whole system's determinant, counting no further than `most`."""
        return self._order(Mul(self.Delta, *self._transfer.divisors), omega, most)

    def shared_order(self, omega: Expr, most: int) -> int:
        """To what order in ω every solution meets both conditions."""
        entries = (entry for column in self._transfer.columns for entry in column)
        return min(self._order(entry, omega, 2 * most) for entry in entries) // 2

    @cached_property
    def _causes(self) -> list[Cause]:
        return causes(self._forms)

    def _parts(self, stretch: Stretch, whole: bool) -> list[tuple[Expr, Expr]]:
        """Each cause's q̃ is the first over Δ, plus the second.

        For t > 0, q is analytic across the edges of q0, so the formula before the first one serves.
        """
        if (stretch, whole) not in self._responses:
            (index, low, high), found = stretch, []
            for cause in self._causes:
                own = cause if whole else cause._replace(profile=None)
                stop = high if own.profile is None else next(own.profile.clipped(low, high))[1]
                found.append(response(self._forms, own, index, low, stop))
            self._responses[stretch, whole] = found
        return self._responses[stretch, whole]

    def _timings(self, omega: Expr, step: Expr) -> Iterator[Expr]:
        """At ω - step."""
        for cause in self._causes:
            terms = []
            for start, rate, power, size in cause.timing:
                gap = omega + rate
                gap = S.Zero if gap.is_number and is_zero(gap) else gap
                terms.append(size * exp(omega * start) * exp(-step * start) / (gap - step) ** power)
            yield Add(*terms)

    def _transform(self, omega: Expr, stretch: Stretch, step: Expr = _STEP**2) -> Expr:
        pairs = zip(self._parts(stretch, True), self._timings(omega, step), strict=True)
        return Add(*[(free / self.Delta + rest) * timing for (free, rest), timing in pairs])

    def orders(self, omega: Expr, last: int) -> list[int]:
        """The powers of h, up to `last`, that give q a term at some x."""
        found: set[int] = set()
        with _bounded():
            for stretch in self.stretches:
                series = self._near(self._transform(omega, stretch), omega, last)
                doubtful = (n for n in series.keys() - found if n < 0 or n % 2)
                found.update([n for n in doubtful if not is_zero(series[n])])
        return sorted(found)

    def residue(self, omega: Expr, stretch: Stretch) -> Expr:
        """The term of q from a pole there, without its factor e^{-ωt}."""
        with _bounded():
            whole = self._transform(omega, stretch) * exp(_STEP**2 * t)
            return self._near(whole, omega, -2).get(-2, S.Zero)

    def simple_residue(self, omega: Expr, stretch: Stretch) -> Expr:
        """The same at any simple zero of Δ, where `omega` is a symbol."""
        names = self.wavenumbers.items()
        with _bounded():
            slope = Add(*[self.Delta.diff(k) / (2 * own.diffusivity * k) for k, own in names])
            pairs = zip(self._parts(stretch, False), self._timings(omega, S.Zero), strict=True)
            return -Add(*[free * timing for (free, _), timing in pairs]) / slope

    def is_meromorphic(self) -> bool:
        """Whether q̃ has no branch point, as where q0 is a sine that the condition leaves alone."""
        strata = zip(self._transfer.strata, self._transfer.wavenumbers, strict=True)
        if any(each.is_infinite and name in self._transfer.radicals for each, name in strata):
            return False
        equation = self._transfer.equation
        omega = equation.diffusivity * (lam**2 + equation.damping)
        with _bounded():
            transforms = (self._transform(omega, stretch, S.Zero) for stretch in self.stretches)
            return all(is_zero(each - each.xreplace({lam: -lam})) for each in transforms)

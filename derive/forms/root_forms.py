"""Δ, ζ± and H beyond second order, on an interval, a half-line or the whole line.

Every transform in the general solution is of one root alone. So it is found once, in λ, and is then
taken at each root. By Cramer's rule an end's term is Σ C_j (g̃_j - A_j[P]), where C_j is a cofactor
of the waves that the finite ends set, and P is the particular solution with none of them there.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import sympy
from sympy import Add, Expr, I, Integral, S, exp

from derive import limits
from derive.algebra.constants import real_form
from derive.algebra.polyexp import PolyExp
from derive.effort import allowing
from derive.forms.any_weights import applied
from derive.forms.at_roots import AtRoots
from derive.forms.closed_forms import too_many_terms
from derive.forms.collecting import Collector, standing
from derive.forms.kernels import contact_terms, joined
from derive.forms.named_formulas import NamedFormulas
from derive.forms.named_roots import NamedRoots
from derive.forms.particular import Particular
from derive.forms.shortening import by_cases, drawn_out
from derive.forms.special_forms import initial_profiles, over_time
from derive.functions.masses import Masses
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method import notation
from derive.method.dirichlet_to_neumann import determinant, general_solution, wave
from derive.method.equation import Equation
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.quantity import read
from derive.method.sectors import sectors_of
from derive.symbols import lam, s, t, y, z

_OF_PROFILE = ("q0_hat", "zeta_plus", "zeta_minus")
_MOST_PLACES = 400  # edges and points of the conditions
_MOST_POINTS = 3  # in a condition whose terms are multiplied out
_MOST_CELLS = 8  # of a kernel that stands in an integral


class RootForms(NamedFormulas):
    """Formulas hold the names in `definitions`. `at` is a value for λ, for a pure power."""

    def __init__(self, problem: PosedProblem, taken: Collection[str] = ()) -> None:
        self.problem, equation, ordering = problem, problem.equation, problem.ordering
        places = [e for f in problem.functionals for e in (*f.density.edges, *f.points)]
        edges = sum(len(profile.edges) for profile in problem.profiles)
        if places[_MOST_PLACES:] or len(places) * edges > 10 * _MOST_PLACES:
            raise too_many_terms()
        self.names, self.system = NamedRoots(equation, taken), general_solution(equation)
        self.definitions, self.spelt_out = self.names.definitions, self.names.spelt_out
        self.profiles = initial_profiles(problem)
        self.from_left = is_infinite(problem.left) and not is_infinite(problem.right)
        # λ is one of the roots that are present. The others come by falling height, or by turns.
        order, count = equation.order, len(problem.conditions)
        assert count == len(sectors_of(equation, ordering).present(problem.left, problem.right))
        lowest = self.from_left and not equation.is_pure
        self.present = [0, *range(order - count + 1, order)] if lowest else [*range(count)]
        # Two sectors then take different turns of λ, so formulas are for one of them.
        self.is_halved = equation.is_pure and count > 1 and not problem.is_bounded
        self.rates = {S.Zero}.union(*(f.rates() for f in problem.weights + problem.profiles))
        self.collect = Collector(ordering, S.Zero, self.rates)
        transforms = AtRoots(self.names)
        self._at_root, self.written = transforms.named, transforms.written
        self._kept: dict[int, PiecewiseFunction] = {}
        self._known: dict[tuple, Expr] = {}

    @staticmethod
    def bounded() -> AbstractContextManager[None]:
        return allowing(too_many_terms(), limits.CLOSED_FORM_PRODUCTS)

    def _once(self, key: tuple, work: Callable[[], Expr]) -> Expr:
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def _key(self, profile: PiecewiseFunction) -> int:
        """It is kept alive, so that no other profile can take its identity."""
        return id(self._kept.setdefault(id(profile), profile))

    def general(self, product: Expr) -> Expr:
        """A factor of the general solution. Its waves are measured from a finite end."""
        problem = self.problem
        end = problem.left if is_infinite(problem.right) else problem.right
        return self.names.of_general(product, {notation.right: end})

    @cached_property
    def _scale(self) -> Expr:
        """The waves' determinant over Δ, in the general solution's names."""
        if self.problem.is_bounded:
            return self.system.wronskian
        return wave(Add(*[self.system.roots[k] for k in self.present]), notation.right)

    def _parted(self, functional: Functional) -> tuple[Functional, Functional]:
        """The points that are multiplied out, and the rest."""
        few = functional.points * (len(functional.points) <= _MOST_POINTS)
        rest = replace(functional, points=()) if few else functional
        return Functional(functional.density.map(lambda _: PolyExp()), few), rest

    def _on_wave(self, functional: Functional, k: int) -> Expr:
        points, rest = self._parted(functional)
        seen = applied(points, exp(I * self.names.roots[k] * y), self.collect)
        whole = partial(applied, rest, exp(I * lam * y), self.collect)
        return seen + self._at_root(
            self._once(("wave", id(functional)), lambda: self._tidy(whole())), k
        )

    def _tidy(self, function: Expr) -> Expr:
        return self.collect(function) if self.problem.is_bounded else self.collect.plainly(function)

    @cached_property
    def _columns(self) -> list[list[Expr]]:
        return [[self._on_wave(f, k) for f in self.problem.functionals] for k in self.present]

    @cached_property
    def _cofactors(self) -> list[Expr]:
        units = sympy.eye(len(self.present)).tolist()
        return [determinant([unit, *self._columns[1:]]) for unit in units]

    def Delta_at(self, at: Expr) -> Expr:
        if not self.present:
            return S.One
        with self.bounded():
            return self.written(determinant(self._columns) * self.general(1 / self._scale), at)

    @cached_property
    def Delta(self) -> Expr:
        return self.Delta_at(lam)

    def data_weight(self, j: int, at: Expr = lam) -> Expr:
        """C_j."""
        if self.problem.is_bounded:
            factor = self.general(1 / (self._scale * self.system.weights[0]))
        else:  # no gap cancels, and ω′ is shorter than their product
            factor = I * self.problem.equation.slope_at(lam) * self.general(1 / self._scale)
        with self.bounded():
            return self._once(("C", j, at), partial(self.written, self._cofactors[j] * factor, at))

    @cached_property
    def H(self) -> Expr:
        terms = []
        for j, c in enumerate(self.problem.conditions):
            given = (over_time(c.datum, self.problem.equation, lam) if c.datum else 0) + c.impulse
            terms += [self.data_weight(j) * given] if given != 0 else []
        return Add(*terms)

    def particular(self, kernel: Expr, ahead: bool, swapped: bool = False) -> Particular:
        """For ∫ kernel·φ dz over z > y, or for its negative over z < y."""
        sides = (kernel, S.Zero) if ahead else (S.Zero, -kernel)
        if swapped:
            sides = (sides[1].xreplace({y: z, z: y}), sides[0].xreplace({y: z, z: y}))
        (layer,) = self.problem.layers
        still = layer._replace(equation=Equation.heat())  # λ isn't measured from a drift
        return Particular(still, sides, self.problem.ordering, self.rates)

    def _running(self, functional: Functional, profile: PiecewiseFunction, ahead: bool) -> Expr:
        """Its value on λ's part of P, less what `contacts` gives."""
        kernel, density = exp(I * lam * (y - z)), functional.density
        if isinstance(profile, Masses):
            return self.particular(kernel, ahead).on_profile(functional, profile)
        # The elementary factor is integrated first, so that a rule may fit what is left.
        swapped = profile.is_elementary and not density.is_elementary
        first, second = (profile, density) if swapped else (density, profile)
        inner = self.particular(kernel, ahead, swapped)
        terms = [inner.on_profile(Functional(first), second)] if density else []
        for point in functional.points:
            seen = point.of_formula(exp(I * lam * y), y).xreplace({y: point.position})
            terms.append(seen * self._beyond(profile, point.position, ahead) * (-1) ** (not ahead))
        return self._tidy(Add(*terms))

    def _beyond(self, profile: PiecewiseFunction, place: Expr, ahead: bool) -> Expr:
        span = (place, self.problem.right) if ahead else (self.problem.left, place)
        return self.fourier(profile, *span) if self.problem.ordering.compare(*span) else S.Zero

    def fourier(self, profile: PiecewiseFunction, low: Expr, high: Expr) -> Expr:
        def work() -> Expr:
            part = profile.restricted(low, high)
            if isinstance(part, Masses):
                return Add(*[size * exp(-I * lam * place) for place, size in part.masses])
            return self._tidy(applied(Functional(part), exp(-I * lam * z), self.collect, z))

        return self._once(("fourier", self._key(profile), low, high), work)

    def _seen(self, profile: PiecewiseFunction, j: int, ahead: bool, k: int) -> Expr:
        """The jth condition's value on the kth root's part of P."""
        functional = self.problem.functionals[j]
        points, rest = self._parted(functional)
        if isinstance(profile, Masses):
            points, rest = replace(points, points=()), functional
        work = partial(self._running, rest, profile, ahead)
        terms = [self._at_root(self._once(("running", self._key(profile), j, ahead), work), k)]
        for point in points.points:
            seen = point.of_formula(exp(I * self.names.roots[k] * y), y)
            beyond = self._at_root(self._beyond(profile, point.position, ahead), k)
            terms.append(seen.xreplace({y: point.position}) * beyond * (-1) ** (not ahead))
        return Add(*terms)

    def _front(self, name: str) -> Expr:
        """What the residuals' sum is multiplied by, in a ζ."""
        if name == "zeta_plus":
            return S.Zero if is_infinite(self.problem.left) else S.NegativeOne
        return S.Zero if is_infinite(self.problem.right) else -exp(I * lam * self.problem.right)

    def _zeta(self, name: str, seen: Callable[[int, bool, int], Expr]) -> Expr:
        """A present wave's part of P vanishes at this end, and an absent one's at the other."""
        if (front := self._front(name)) == 0:
            return S.Zero
        terms, weights = [], self.system.weights
        for k, weight in enumerate(weights):
            ahead = (k in self.present) == (name == "zeta_minus")
            share = front * self.general(weight / weights[0] / self._scale)
            terms += [share * C * seen(j, ahead, k) for j, C in enumerate(self._cofactors)]
        return Add(*terms)

    def contacts(self, name: str, at: Expr) -> Iterator[tuple[Expr, int, Expr]]:
        """Where a condition's order reaches the equation's, ζ± hold φ or its derivatives there."""
        system, front = self.system, self._front(name).xreplace({lam: at})
        for j, functional in enumerate(self.problem.functionals):
            if functional.order < self.problem.order or front == 0:
                continue
            for point in functional.points:
                for order, size in point.terms():
                    alone = replace(functional, points=(point.of_order(y, order),))
                    for _, k, jump in contact_terms(alone, system.kernel * system.weights[0]):
                        own = sympy.cancel(sympy.powsimp(jump)).xreplace(self.names.rule)
                        if (own := self.written(own, at)) != 0:
                            weight = real_form(size) * own * front * self.data_weight(j, at)
                            yield point.position, k, weight

    @cached_property
    def _cells(self) -> list[tuple[Expr, Expr]]:
        functionals = self.problem.functionals
        places = [p.position for f in functionals for p in f.points]
        places += [self.problem.left, self.problem.right]
        places += [edge for f in functionals for edge in f.density.edges]
        return [*pairwise(self.problem.ordering.ranks(places)[0])]

    def _on_mass(self, cell: tuple[Expr, Expr], j: int, ahead: bool, k: int) -> Expr:
        def work() -> Expr:
            inner = self.particular(exp(I * lam * (y - z)), ahead).inside(z, *cell)
            return inner.on_mass(self.problem.functionals[j], z)

        return self._at_root(self._once(("mass", cell, j, ahead), work), k)

    def _stretches(self, name: str, at: Expr) -> list[Cell]:
        def on(cell: tuple[Expr, Expr]) -> Expr:
            return self.written(self._zeta(name, partial(self._on_mass, cell)), at)

        cells = self._cells
        return joined([(*c, self._once((name, c, at), partial(on, c))) for c in cells])

    def kernel(self, name: str) -> Expr:
        """In λ and z."""
        with self.bounded():
            deltas = [
                (-1) ** k * size * sympy.DiracDelta(z - place, k)
                for place, k, size in self.contacts(name, lam)
            ]
            return Add(by_cases(self._stretches(name, lam), z), *deltas)

    def of_profile(self, profile: PiecewiseFunction, name: str, at: Expr = lam) -> Expr:
        """`q0_hat`, `zeta_plus` or `zeta_minus`."""
        whole = self.fourier(profile, self.problem.left, self.problem.right)
        if name == "q0_hat":
            return whole
        contacts = [size * real_form(read(a, profile, k)) for a, k, size in self.contacts(name, at)]
        if not whole.has(Integral) or self._cells[_MOST_CELLS:]:
            return Add(self.written(self._zeta(name, partial(self._seen, profile)), at), *contacts)
        terms = [
            standing(shape * piece.as_expr(z), z, a, b)
            for low, high, shape in self._stretches(name, at)
            for a, b, piece in profile.clipped(low, high)
        ]
        return Add(drawn_out(terms), *contacts)

    def from_initial(self, rule: Callable[[PiecewiseFunction], Expr]) -> Expr:
        with self.bounded():
            return Add(*map(rule, self.profiles))

    def from_source(self, rule: Callable[[PiecewiseFunction], Expr]) -> Expr:
        terms = []
        for profile, timing in self.problem.source:
            with self.bounded():
                fixed, varying = rule(profile).as_independent(t, as_Add=False)
            factor = varying.xreplace({t: s})
            terms.append(fixed * over_time(timing, self.problem.equation, lam, factor))
        return Add(*terms)

    def of_initial(self, name: str, at: Expr = lam) -> Expr:
        rule = partial(self.of_profile, name=name, at=at)
        return self._once((name, at), partial(self.from_initial, rule))

    @cached_property
    def source_terms(self) -> dict[str, Expr]:
        return {name: self.from_source(partial(self.of_profile, name=name)) for name in _OF_PROFILE}

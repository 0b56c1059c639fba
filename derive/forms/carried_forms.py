"""Δ, ζ±, H and q̃ for layers and infinite ends.

Δ, ζ±, H and q̂₀ give q by the usual formula on the layer whose variable is λ; q̃ gives it on each.
Formulas may hold the names in `definitions`, which `spelt_out` replaces.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, suppress
from functools import cached_property, partial
from itertools import pairwise

import sympy
from sympy import Add, Expr, I, S, exp

from derive import limits
from derive.algebra.constants import multiplied
from derive.algebra.expsum import ExpSum
from derive.effort import allowing
from derive.errors import AccuracyError, InputError
from derive.forms.any_weights import applied
from derive.forms.closed_forms import too_many_terms
from derive.forms.collecting import Collector
from derive.forms.laurent_series import is_nothing, laurent
from derive.forms.named_formulas import NamedFormulas
from derive.forms.particular import Particular
from derive.forms.root_forms import RootForms
from derive.forms.shortening import by_cases, drawn_out, length, shortest, term_count, tidy_constant
from derive.forms.special_forms import SpecialForms, initial_profiles, over_time
from derive.functions.masses import Masses
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.transfer import Carried, Transfer
from derive.symbols import lam, s, t, x, y, z

_OF_PROFILE = ("q0_hat", "zeta_plus", "zeta_minus")
_MOST_EDGES = 400  # of the weights times those of the profiles
_MOST_FOR_LIMITS = 20_000  # products, on the way to one removable value
_MOST_TO_COLLECT = 60  # terms
_MOST_TO_MULTIPLY = 300
_LONGEST_WITH_LIMITS = 600  # symbols in a formula for layers, other than Δ
_STEP = sympy.Dummy("h")


def forms_of(
    problem: PosedProblem, taken: Collection[str] = ()
) -> "SpecialForms | CarriedForms | RootForms":
    """The closed forms of any problem."""
    if problem.order > 2:
        return RootForms(problem, taken)
    if problem.is_bounded and not problem.is_layered:
        return SpecialForms(problem)
    return CarriedForms(problem, taken)


class CarriedForms(NamedFormulas):
    """`taken` are the user's names. Attributes that say "in κ" are as in `Transfer`."""

    def __init__(self, problem: PosedProblem, taken: Collection[str] = ()) -> None:
        if len(problem.layers) > limits.CLOSED_FORM_LAYERS:
            raise InputError(
                f"closed forms are written for at most {limits.CLOSED_FORM_LAYERS} layers, since "
                "each layer doubles their length. Join some layers, or use solve for values and "
                "zeros for rates.",
                "layers",
            )
        if problem.size() > _MOST_EDGES * 4 or any(w.edges[_MOST_EDGES:] for w in problem.weights):
            raise too_many_terms()
        self.problem = problem
        self.transfer = transfer = Transfer(problem, self._on_shape, taken)
        rates = {S.Zero}.union(*(f.rates() for f in problem.weights + problem.profiles))
        self._layers = [
            Particular(each.layer, each.kernel, problem.ordering, rates) for each in transfer.strata
        ]
        self.rates = {  # where, in κ, a transform may have a pole
            rate * lam / wavenumber
            for layer, wavenumber in zip(self._layers, transfer.wavenumbers, strict=True)
            for rate in (layer.rates if wavenumber.has(lam) else ())
        }
        drift = transfer.equation.drift
        self.collect = Collector(problem.ordering, drift, self.rates | rates)
        self.profiles = initial_profiles(problem)
        self._found: dict[tuple[int, str], Expr] = {}
        self._residuals: dict[int, list[Expr]] = {}

    def _on_shape(self, index: int, functional: Functional, shape: Expr) -> Expr:
        return self._layers[index].on_shape(functional, shape)

    @staticmethod
    def bounded() -> AbstractContextManager[None]:
        return allowing(too_many_terms(), limits.CLOSED_FORM_PRODUCTS)

    def written(self, in_kappa: Expr, collect: Collector | None = None) -> Expr:
        """In λ, as products of each layer's sines and cosines or as one sum if that is shorter."""
        nested = self.transfer.in_lambda(in_kappa)
        if self.problem.is_layered and term_count(nested) > _MOST_TO_MULTIPLY:
            return nested
        flat = multiplied(nested)
        terms = Add.make_args(flat)
        if not self.problem.is_layered:
            return (collect or self.collect)(flat)
        ways = [drawn_out(by_waves(terms)), nested]
        if not (flat.has(*self.transfer.radicals) or terms[_MOST_TO_COLLECT:]):
            ways.append((collect or self.collect)(flat))
        return shortest(*ways)

    def tidy(self, function: ExpSum) -> Expr:
        return self.collect.tidy(function)

    @cached_property
    def definitions(self) -> dict[Expr, Expr]:
        """The wavenumbers that are square roots."""
        roots = self.transfer.radicals.items()
        return {name: self.transfer.in_lambda(root) for name, root in roots}

    def spelt_out(self, formula: Expr) -> Expr:
        return formula.xreplace(self.definitions)

    def within(self, index: int, profile: PiecewiseFunction) -> PiecewiseFunction:
        return profile.restricted(*self.problem.layers[index][:2])

    def residuals(self, profile: PiecewiseFunction) -> list[Expr]:
        """What a profile adds to each condition's, in κ."""

        def seen(index: int, part: Functional) -> Expr:
            value = self._layers[index].on_profile(part, self.within(index, profile))
            return self.transfer.in_own(index, value)

        if id(profile) not in self._residuals:
            found = [-Add(*[seen(*item) for item in own.items()]) for own in self.transfer.parts]
            self._residuals[id(profile)] = found
        return self._residuals[id(profile)]

    def particular(self, profile: PiecewiseFunction, index: int, low: Expr, high: Expr) -> Expr:
        """On a stretch of that layer with no edge of the profile inside, in κ and x."""
        value = self._layers[index].inside(x, low, high).at(x, self.within(index, profile))
        return self.transfer.in_own(index, value)

    def shape(self, solution: Carried, index: int) -> Expr:
        """On that layer, in κ and x."""
        pairs = zip(solution[index], self.transfer.strata[index].shapes, strict=True)
        shapes = ((size, self._layers[index].collect(shape)) for size, shape in pairs)
        own = partial(self.transfer.in_own, index)
        return Add(*[size * own(shape).xreplace({y: x}) for size, shape in shapes])

    def stretches(self, profiles: list[PiecewiseFunction]) -> Iterator[tuple[int, Expr, Expr]]:
        """Each layer's index, with each of its parts between the profiles' edges."""
        for index, (low, high, *_) in enumerate(self.problem.layers):
            edges = (edge for profile in profiles for edge in self.within(index, profile).edges)
            for span in pairwise(self.problem.ordering.ranks([low, high, *edges])[0]):
                yield index, *span

    @cached_property
    def Delta(self) -> Expr:
        with self.bounded():
            return self.written(self.transfer.Delta)

    def _as_zeta(self, name: str, residuals: list[Expr], whole: Callable[[], Expr]) -> Expr:
        """In κ. `whole` gives the transform over the own layer."""
        problem, transfer = self.problem, self.transfer
        term = Add(*[w * r for w, r in zip(transfer.end_weights, residuals, strict=True)])
        if name == "zeta_minus":
            return S.Zero if is_infinite(problem.right) else term * self._wave(problem.right)
        if problem.is_bounded:
            across = transfer.strata[transfer.own].system.across
            return across(term, transfer.Delta * whole())
        return S.Zero if transfer.from_left else term

    def _wave(self, place: Expr) -> Expr:
        """e^{iλ·place}, in κ."""
        turn = -I * lam if self.transfer.from_left else I * lam
        return exp(turn * place) * exp(self.transfer.equation.drift * place)

    def fourier(self, profile: PiecewiseFunction, low: Expr, high: Expr) -> Expr:
        """Over that span, in κ."""
        part, collect = profile.restricted(low, high), self._layers[self.transfer.own].collect
        if isinstance(part, Masses):
            return Add(*[size * self._wave(-place) for place, size in part.masses])
        return collect(applied(Functional(part), self._wave(-z), collect, z))

    def of_profile(self, profile: PiecewiseFunction, name: str) -> Expr:
        """`q0_hat`, `zeta_plus` or `zeta_minus`, in κ."""
        whole = partial(self.fourier, profile, *self.problem.layers[self.transfer.own][:2])
        if (key := (id(profile), name)) not in self._found:
            is_hat = name == "q0_hat"
            found = whole() if is_hat else self._as_zeta(name, self.residuals(profile), whole)
            self._found[key] = found
        return self._found[key]

    def from_initial(self, rule: Callable[[PiecewiseFunction], Expr]) -> Expr:
        """What q0 adds to something in κ that is linear in the profile."""
        with self.bounded():
            return self.written(Add(*map(rule, self.profiles)))

    def from_source(self, rule: Callable[[PiecewiseFunction], Expr]) -> Expr:
        terms = []
        for profile, timing in self.problem.source:
            with self.bounded():
                fixed, varying = self.written(rule(profile)).as_independent(t, as_Add=False)
            terms.append(fixed * self._over_time(timing, varying.xreplace({t: s})))
        return Add(*terms)

    def _over_time(self, timing: PiecewiseFunction, factor: Expr = S.One) -> Expr:
        return over_time(timing, self.transfer.equation, lam, factor)

    def of_initial(self, name: str) -> Expr:
        if (0, name) not in self._found:
            self._found[0, name] = self.from_initial(partial(self.of_profile, name=name))
        return self._found[0, name]

    @cached_property
    def source_terms(self) -> dict[str, Expr]:
        return {name: self.from_source(partial(self.of_profile, name=name)) for name in _OF_PROFILE}

    @cached_property
    def given(self) -> list[Expr]:
        """The time transform of each condition's datum."""
        conditions = self.problem.all_conditions
        return [(self._over_time(c.datum) if c.datum else 0) + c.impulse for c in conditions]

    @cached_property
    def H(self) -> Expr:
        with self.bounded():
            pairs = zip(self.transfer.end_weights, self.given, strict=True)
            return Add(*[self.written(weight) * datum for weight, datum in pairs if datum != 0])

    def kernel(self, name: str) -> Expr:
        """In λ and z."""
        transfer, ordering = self.transfer, self.problem.ordering
        cells: list[Cell] = []
        deltas = []
        with self.bounded():
            for index, (left, right, *_) in enumerate(self.problem.layers):
                parts, layer = [own.get(index) for own in transfer.parts], self._layers[index]
                whole = self._wave(-z) * int(index == transfer.own)
                places = [p.position for part in parts if part for p in part.points]
                places += [edge for part in parts if part for edge in part.density.edges]
                for low, high in pairwise(ordering.ranks([left, right, *places])[0]):
                    inner = layer.inside(z, low, high)
                    seen = (inner.on_mass(part, z) if part else S.Zero for part in parts)
                    residuals = [-transfer.in_own(index, each) for each in seen]
                    shape = self._as_zeta(name, residuals, partial(S, whole))
                    shape = self.written(shape, self.collect.inside(z, low, high))
                    cells.append(
                        (cells.pop()[0] if cells and cells[-1][2] == shape else low, high, shape)
                    )
                for c, part in enumerate(parts):
                    for point, k, size in layer.contacts(part) if part else ():
                        alone = [
                            -transfer.in_own(index, size) * int(j == c) for j in range(len(parts))
                        ]
                        weight = self.written(self._as_zeta(name, alone, partial(S, 0)))
                        deltas.append((-1) ** k * weight * sympy.DiracDelta(z - point.position, k))
        return Add(by_cases(cells, z), *deltas)

    def removable(self, name: str) -> dict[Expr, Expr]:
        """The value at each λ where substitution would give 0/0. A true pole has none."""
        formula, found = self.spelt_out(self.formula(name)), dict[Expr, Expr]()
        if self.problem.is_layered and name != "Delta" and length(formula) > _LONGEST_WITH_LIMITS:
            return {}
        # In the square, a wavenumber that vanishes has a Laurent series.
        step = _STEP**2 if self.definitions else _STEP
        for point in _singular_points(formula):
            with suppress(AccuracyError), allowing("too long", _MOST_FOR_LIMITS):
                series = laurent(formula.xreplace({lam: point + step}), _STEP, 0)
                value = series.pop(0, S.Zero)
                if all(map(is_nothing, series.values())):
                    plain = not value.atoms(sympy.Function, sympy.Integral) - value.atoms(exp)
                    found[point] = tidy_constant(value) if plain else drawn_out([value])
        return found


def by_waves(terms: Collection[Expr]) -> list[Expr]:
    """Each product of functions once."""
    groups: dict[Expr, list[Expr]] = {}
    for term in terms:
        factors = sympy.Mul.make_args(term)
        waves = sympy.Mul(*[f for f in factors if f.has(sympy.Function, sympy.Integral)])
        groups.setdefault(waves, []).append(term / waves)
    return [
        drawn_out(sizes, sympy.powsimp(waves, combine="exp")) for waves, sizes in groups.items()
    ]


def _singular_points(formula: Expr) -> list[Expr]:
    bottoms = {p.base for p in formula.atoms(sympy.Pow) if p.exp.is_negative and p.base.has(lam)}
    short = (b for b in bottoms if b.is_polynomial(lam) and sympy.degree(b, lam) <= 4)
    roots = (sympy.roots(b, lam, cubics=False, quartics=False) for b in short)
    return sorted({sympy.expand(r) for own in roots for r in own}, key=sympy.default_sort_key)

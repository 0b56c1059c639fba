"""Put one problem's transforms into the general solution: Δ, ζ± and H in closed form."""

from contextlib import AbstractContextManager
from functools import cached_property

import sympy
from sympy import Add, Expr, I, Mul, S, exp

from derive import limits
from derive.algebra.constants import conjugate, exponential, flatten, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import ExpSum
from derive.algebra.polyexp import PolyExp
from derive.effort import allowing
from derive.errors import InputError
from derive.forms.collecting import Collector
from derive.forms.shortening import drawn_out, either_root, shortest, tidy_constant
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.symbolic_variable import M, Symbolic
from derive.functions.transforms import Transform
from derive.method import notation
from derive.method.dirichlet_to_neumann import DirichletToNeumann, general_solution
from derive.method.functional import Functional
from derive.method.notation import FUNCTIONALS, GIVEN, Phi
from derive.method.pairing import Pairing, transform
from derive.method.problem import PosedProblem
from derive.method.representation import substitute
from derive.symbols import lam, tau, y

NAMES = ("Delta", "zeta_plus", "zeta_minus", "H")

SOURCE_NAMES = ("source_hat", "source_plus", "source_minus")

_ONE = M.wave(S.Zero)


class Transforms:
    """The value of each factor of the general formulas, for one profile φ."""

    def __init__(self, problem: PosedProblem, profile: PiecewiseFunction | None = None) -> None:
        self._problem, self._profile = problem, profile
        self._mu, self._variable = Symbolic(problem.equation.drift), problem.equation.variable
        self._known: dict[Expr, ExpSum] = {}
        self._pairings: dict[int, Pairing] = {}
        sizes = [len(f.density.edges) + len(f.points) for f in problem.functionals]
        if sizes[0] * sizes[1] * (len(profile.edges) if profile else 1) > limits.CLOSED_FORM_TERMS:
            raise too_many_terms()

    def __call__(self, formula: Expr) -> ExpSum:
        with _bounded():
            return substitute(formula, self._factor)

    def _factor(self, factor: Expr) -> ExpSum:
        if factor not in self._known:
            self._known[factor] = self._compute(factor)
        return self._known[factor]

    def _compute(self, factor: Expr) -> ExpSum:
        problem = self._problem
        if factor.func in FUNCTIONALS:
            return self._applied(FUNCTIONALS.index(factor.func), factor.args[0])
        if factor.func == Phi:
            assert self._profile is not None
            return transform(Functional(self._profile))(self._root(factor.args[0]).mirror)
        if not factor.has(self._variable):
            return _ONE * flatten(factor.xreplace(units(problem)))
        if isinstance(factor, exp):
            return M.wave((factor.exp / (I * self._variable)).xreplace(units(problem)))
        _, power = factor.as_base_exp()
        return M.pole(S.Zero, -int(power)) * (-I) ** power

    def _root(self, root: Expr) -> Symbolic:
        return self._mu if root.coeff(self._variable) == 1 else self._mu.partner

    def _applied(self, index: int, argument: Expr) -> ExpSum:
        functional = self._problem.functionals[index]
        (wave,) = (each for each in argument.atoms(exp) if each.has(self._variable))
        mu = self._root(wave.exp / (I * y))
        if not argument.has(Phi):
            return transform(functional)(mu)
        if index not in self._pairings:
            assert self._profile is not None
            self._pairings[index] = Pairing(functional, self._profile)
        (running,) = argument.atoms(Phi)
        pairing = self._pairings[index]
        return pairing.ahead(mu.mirror) if running.args[1] == y else pairing.behind(mu)


def too_many_terms() -> InputError:
    return InputError(
        "the closed form would be past the limit on terms. Use fewer pieces or lower degrees, or "
        "solve for values instead, which has no such limit."
    )


def _bounded() -> AbstractContextManager[None]:
    """High degrees with irrational rates and breakpoints swell far beyond the count of pieces."""
    return allowing(too_many_terms(), limits.CLOSED_FORM_PRODUCTS)


def units(problem: PosedProblem) -> dict[Expr, Expr]:
    """What the names in the general solution stand for."""
    return {notation.left: problem.left, notation.right: problem.right} | problem.equation.values


class ClosedForms:
    """Δ, ζ± and H for one problem. Each is worked out when it is first asked for."""

    def __init__(self, problem: PosedProblem, anchor: Expr = notation.right) -> None:
        self.problem = problem
        self.system: DirichletToNeumann = general_solution(problem.equation, anchor)
        self._shift = times(I, problem.equation.drift)  # ξ - λ
        self._tidied: dict[str, Expr] = {}

    @cached_property
    def rates(self) -> set[Expr]:
        """Of the elementary pieces of the weights and profiles."""
        return {S.Zero}.union(*(f.rates() for f in self.problem.weights + self.problem.profiles))

    @cached_property
    def collect(self) -> Collector:
        return Collector(self.problem.ordering, self.problem.equation.drift, self.rates)

    def tidy(self, function: ExpSum) -> Expr:
        with _bounded():
            return self.collect.tidy(function)

    @cached_property
    def _of_initial(self) -> Transforms:
        return Transforms(self.problem, self.problem.initial)

    @cached_property
    def normal_forms(self) -> dict[str, ExpSum]:
        """Δ, and with an initial datum its transform and ζ±."""
        formulas = {"Delta": self.system.Delta}
        if self.problem.initial is not None:
            formulas |= self._linear_in_profile()
        found = {name: self._of_initial(formula) for name, formula in formulas.items()}
        if self.problem.deposit:
            masses = Transforms(self.problem, self.problem.deposit)
            for name, formula in self._linear_in_profile().items():
                found[name] += masses(formula)
        return found

    def _linear_in_profile(self) -> dict[str, Expr]:
        return {
            "q0_hat": Phi(self.system.roots[0], notation.left, notation.right),
            "zeta_plus": self.system.zeta_plus,
            "zeta_minus": self.system.zeta_minus,
        }

    @cached_property
    def Delta(self) -> Expr:
        return self.of_weights(self.system.Delta)

    def of_initial(self, name: str) -> Expr:
        """`q0_hat`, `zeta_plus` or `zeta_minus`."""
        if name not in self._tidied:
            self._tidied[name] = self.tidy(self.normal_forms[name])
        return self._tidied[name]

    def formula(self, name: str) -> Expr:
        return getattr(self, name) if name in ("Delta", "H") else self.of_initial(name)

    def of_weights(self, formula: Expr) -> Expr:
        """A part of the general solution that holds neither Φ nor the data."""
        return self.tidy(Transforms(self.problem)(formula))

    def of_elementary(self, profile: PiecewiseFunction) -> dict[str, Expr]:
        """The transform and ζ± of another profile."""
        values = Transforms(self.problem, profile)
        return {name: self.tidy(values(f)) for name, f in self._linear_in_profile().items()}

    def in_lambda(self, formula: Expr, at: Expr = lam) -> Expr:
        """A part of the general solution, with this problem's values and at this λ."""
        rule = {self.system.equation.variable: at + self._shift}
        return formula.xreplace(units(self.problem) | rule)

    @cached_property
    def data_weights(self) -> list[ExpSum]:
        """What multiplies ∫₀^τ e^{ωs} g(s) ds in H, for each datum g."""
        return [Transforms(self.problem)(self.system.H.coeff(datum)) for datum in GIVEN]

    @cached_property
    def H(self) -> Expr:
        pairs = zip(self.data_weights, self.problem.conditions, strict=True)
        omega = self.problem.equation.dispersion
        given = ((w, time_transform(c.datum, omega) + c.impulse) for w, c in pairs)
        return Add(*[self.tidy(weight) * datum for weight, datum in given if datum != 0])

    def spelt_out(self, formula: Expr) -> Expr:
        """These formulas give no part a name."""
        return formula

    def removable(self, name: str) -> dict[Expr, Expr]:
        """The value of a closed form at each λ where substitution would give 0/0."""
        if name == "H":
            return self._removable_in_H()
        function = self.normal_forms.get(name, ExpSum())
        points = self.singular_points(self.formula(name), function.rates())
        return {point: self._value_at(function, point) for point in points}

    def singular_points(self, formula: Expr, rates: set[Expr]) -> list[Expr]:
        """The λ where a denominator vanishes, among the m = -rate and their reflections."""
        powers = formula.atoms(sympy.Pow)
        bottoms = [p.base for p in powers if not p.exp.is_positive and p.base.has(lam)]
        centred = {times(sign * I, rate) for rate in rates for sign in (1, -1)}
        points = {point - self._shift for point in centred | set(map(conjugate, centred))}
        singular = (p for p in points if any(is_zero(b.xreplace({lam: p})) for b in bottoms))
        return sorted(singular, key=sympy.default_sort_key)

    def _value_at(self, function: ExpSum, point: Expr) -> Expr:
        with _bounded():
            return tidy_constant(function.laurent(times(I, point + self._shift), 0, 1)[0])

    def _removable_in_H(self) -> dict[Expr, Expr]:
        equation = self.problem.equation
        pairs = zip(self.data_weights, self.problem.conditions, strict=True)
        driven = [
            (weight, self.tidy(weight), c) for weight, c in pairs if c.datum or c.impulse != 0
        ]
        parts = [(weight, formula, c.datum) for weight, formula, c in driven]
        rates = {rate for weight, _, _ in parts for rate in weight.rates()}
        omegas = {
            point: equation.rate_at(times(I, point + self._shift))
            for point in self.singular_points(self.H, rates)
        }
        for rate in {r for _, _, datum in parts for piece in datum.pieces for r in piece.terms}:
            root = either_root(equation.square_at(rate))
            for point in (side * root - self._shift for side in (1, -1)):
                if not any(is_zero(point - known) for known in omegas):
                    omegas[point] = -rate

        def weight_at(weight: ExpSum, formula: Expr, point: Expr) -> Expr:
            singular = any(is_zero((point + self._shift) ** 2 + r**2) for r in weight.rates())
            if singular:
                return self._value_at(weight, point)
            value = formula.xreplace({lam: point})
            return value if equation.is_heat else sympy.factor_terms(flatten(value))

        def at(point: Expr) -> Expr:
            growth = PolyExp([(omegas[point], (S.One,))])
            terms = [
                switched_on(start)
                * tidy_constant(
                    (jump * growth).integral(start, tau), weight_at(weight, formula, point)
                )
                for weight, formula, datum in parts
                for start, jump in datum.jumps()
            ]
            terms += [c.impulse * weight_at(w, f, point) for w, f, c in driven if c.impulse != 0]
            return shortest(Add(*terms), drawn_out(terms))

        return {point: at(point) for point in sorted(omegas, key=sympy.default_sort_key)}


def time_transform(datum: PiecewiseFunction, omega: Expr) -> Expr:
    """∫₀^τ e^{ωs} datum(s) ds, for an elementary datum."""
    if len(datum.edges) > limits.CLOSED_FORM_TERMS // 20:
        raise too_many_terms()
    return Add(
        *[
            switched_on(start) * _between(part, start, omega)
            for start, jump in datum.jumps()
            for part in _by_denominator(jump)
        ]
    )


def switched_on(start: Expr) -> Expr:
    return S.One if start == 0 else sympy.Heaviside(tau - start)


def _by_denominator(jump: PolyExp) -> list[PolyExp]:
    """Each rate's terms, together with those of its conjugate."""
    pairs = dict.fromkeys(frozenset({rate, conjugate(rate)}) for rate in jump.terms)
    return [PolyExp(item for item in jump.terms.items() if item[0] in pair) for pair in pairs]


def _between(piece: PolyExp, start: Expr, omega: Expr) -> Expr:
    """∫ e^{ωs} piece(s) ds from `start` to τ, over one real denominator."""
    highest, symbol = max(map(len, piece.terms.values())), sympy.Dummy()
    lines = {rate: symbol + rate for rate in piece.terms}

    def over(rate: Expr, power: int) -> Expr:
        return Mul(*[line ** (highest - power * (r == rate)) for r, line in lines.items()])

    rate = next(iter(piece.terms))
    growth, ends = (rate + conjugate(rate)) / 2, []  # which joins ω in one exponential
    for sign, end in ((-1, tau), (1, start)):
        terms = Transform(piece.edge_terms(end)).terms()
        level = exponential(times(-growth, end))
        top = sympy.expand(Add(*[times(c, level) * over(r, k) for _, r, k, c in terms]))
        rows = [tidy_constant(sign * top.coeff(symbol, k), omega**k) for k in range(2 * highest)]
        ends += [drawn_out(rows, exp((omega + growth) * end))] if end != 0 else rows
    bottom = sympy.expand(Mul(*lines.values())).xreplace({symbol: omega})
    return drawn_out(ends, bottom**-highest)

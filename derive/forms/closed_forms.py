"""Put one problem's transforms into the general solution: Δ, ζ± and H in closed form."""

from contextlib import AbstractContextManager
from functools import cached_property
from itertools import chain

import sympy
from sympy import Add, Expr, I, Integral, S, exp

from derive import limits
from derive.algebra.constants import conjugate, flatten, real_form, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import ExpSum
from derive.algebra.polyexp import PolyExp
from derive.effort import allowing
from derive.errors import InputError
from derive.forms.tidy import tidy, tidy_constant, trigonometric
from derive.forms.with_flow import tidy_with_flow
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
from derive.symbols import initial_datum, lam, tau, y, z

NAMES = ("Delta", "zeta_plus", "zeta_minus", "H")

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

    def tidy(self, function: ExpSum) -> Expr:
        with _bounded():
            if self._shift == 0:
                return tidy(function, self.problem.ordering)
            return tidy_with_flow(function, self.problem.ordering, self.problem.equation.drift)

    @cached_property
    def _of_initial(self) -> Transforms:
        return Transforms(self.problem, self.problem.initial)

    @cached_property
    def normal_forms(self) -> dict[str, ExpSum]:
        """Δ, and with an initial datum its transform and ζ±."""
        formulas = {"Delta": self.system.Delta}
        if self.problem.initial is not None:
            formulas |= self._linear_in_profile()
        return {name: self._of_initial(formula) for name, formula in formulas.items()}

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
        if self.problem.initial is None:
            return self.as_integrals(initial_datum(z))[name]
        if name not in self._tidied:
            self._tidied[name] = self.tidy(self.normal_forms[name])
        return self._tidied[name]

    def formula(self, name: str) -> Expr:
        return getattr(self, name) if name in ("Delta", "H") else self.of_initial(name)

    def formulas(self) -> dict[str, Expr]:
        """Those in `NAMES`, and the source's terms if there is one."""
        found = {name: self.formula(name) for name in NAMES}
        if self.problem.source:
            names = ("source_hat", "source_plus", "source_minus")
            found |= dict(zip(names, self.source_terms.values(), strict=True))
        return found

    def of_weights(self, formula: Expr) -> Expr:
        """A part of the general solution that holds neither Φ nor the data."""
        return self.tidy(Transforms(self.problem)(formula))

    def as_integrals(self, profile: Expr) -> dict[str, Expr]:
        """The transform and ζ± of any function of z, as integrals."""
        problem, system = self.problem, self.system
        whole = Integral(exp(-I * lam * z) * profile, (z, problem.left, problem.right))
        kernel, minus = self.in_lambda(trigonometric(system.kernel)) * profile, S.Zero
        for functional, own in zip(FUNCTIONALS, problem.functionals, strict=True):
            weight = system.zeta_minus.coeff(system.running(functional, system.roots[0]))
            inner = Integral(kernel, (z, y, problem.right))
            minus += self.of_weights(weight) * own.of_formula(inner, y)
        minus = sympy.factor_terms(minus)
        plus = system.across(exp(-I * lam * problem.right) * minus, self.Delta * whole)
        return {"q0_hat": whole, "zeta_plus": plus, "zeta_minus": minus}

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
        return Add(*[self.tidy(w) * self.time_transform(c.datum) for w, c in pairs if c.datum])

    @cached_property
    def source_terms(self) -> dict[str, Expr]:
        """What the source adds to `q0_hat`, `zeta_plus` and `zeta_minus`."""
        totals = dict.fromkeys(self._linear_in_profile(), S.Zero)
        for profile, timing in self.problem.source:
            values = Transforms(self.problem, profile)
            for name, formula in self._linear_in_profile().items():
                totals[name] += self.tidy(values(formula)) * self.time_transform(timing)
        return totals

    def time_transform(self, datum: PiecewiseFunction) -> Expr:
        """∫₀^τ e^{ωs} datum(s) ds."""
        if len(datum.edges) > limits.CLOSED_FORM_TERMS // 20:
            raise too_many_terms()
        omega = self.problem.equation.dispersion
        terms = []
        for start, jump in datum.jumps():
            ends = [(exp(omega * end), _primitive(jump, end, omega)) for end in (tau, start)]
            for bottom in dict.fromkeys(chain(*(tops for _, tops in ends))):
                late, early = (wave * tops.get(bottom, S.Zero) for wave, tops in ends)
                terms.append(switched_on(start) * (late - early) / bottom)
        return Add(*terms)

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
        bottoms = [p.base for p in powers if p.exp.is_negative and p.base.has(lam)]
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
        parts = [(weight, self.tidy(weight), c.datum) for weight, c in pairs if c.datum]
        rates = {rate for weight, _, _ in parts for rate in weight.rates()}
        omegas = {
            point: equation.rate_at(times(I, point + self._shift))
            for point in self.singular_points(self.H, rates)
        }
        for rate in {r for _, _, datum in parts for piece in datum.pieces for r in piece.terms}:
            root = _either_root(equation.square_at(rate))
            for point in (side * root - self._shift for side in (1, -1)):
                if not any(is_zero(point - known) for known in omegas):
                    omegas[point] = -rate

        def weight_at(weight: ExpSum, formula: Expr, point: Expr) -> Expr:
            singular = any(is_zero((point + self._shift) ** 2 + r**2) for r in weight.rates())
            if singular:
                return self._value_at(weight, point)
            value = formula.xreplace({lam: point})
            return value if equation.is_heat else sympy.factor_terms(flatten(value))

        return {
            point: Add(
                *[
                    weight_at(weight, formula, point)
                    * switched_on(start)
                    * (jump * PolyExp([(omegas[point], (S.One,))])).integral(start, tau)
                    for weight, formula, datum in parts
                    for start, jump in datum.jumps()
                ]
            )
            for point in sorted(omegas, key=sympy.default_sort_key)
        }


def _either_root(square: Expr) -> Expr:
    """Without a radical, if it is the square of a formula in the parameters."""
    if square.free_symbols:
        number, rest = sympy.factor(square).as_coeff_Mul()
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(rest)]
        if all(power.is_Integer and power.is_even for _, power in powers):
            return sympy.sqrt(number) * sympy.Mul(*[base ** (power / 2) for base, power in powers])
    return sympy.sqrt(square)


def switched_on(start: Expr) -> Expr:
    return S.One if start == 0 else sympy.Heaviside(tau - start)


def _primitive(jump: PolyExp, time: Expr, omega: Expr) -> dict[Expr, Expr]:
    """e^{-ωs} ∫ e^{ωs} jump(s) ds at s = time, as {real denominator: numerator}."""
    fractions: dict[Expr, Expr] = {}
    for _, rate, power, coefficient in Transform(jump.edge_terms(time)).terms():
        mirror = omega + rate.xreplace({I: -I}) if rate.has(I) else S.One
        bottom = sympy.expand((omega + rate) * mirror) ** power
        top = times(real_form(-coefficient), sympy.expand(mirror**power))
        fractions[bottom] = fractions.get(bottom, S.Zero) + top
    return {bottom: sympy.collect(top, lam) for bottom, top in fractions.items()}

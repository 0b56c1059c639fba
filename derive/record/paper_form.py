"""Stage 2 in the paper's notation, where each time transform carries its factor in the flux."""

from functools import cache, cached_property

import sympy
from sympy import Add, Dummy, Expr, Function, I, exp

from derive.forms.tidy import trigonometric
from derive.method.dirichlet_to_neumann import DirichletToNeumann, apply_linearly
from derive.method.notation import (
    COLUMNS,
    DATA,
    FROM_PHI,
    FUNCTIONALS,
    GIVEN,
    RESULTS,
    SPECTRAL,
    Phi,
    f0,
    left,
    right,
)
from derive.symbols import lam, y


class PaperForm:
    """Each row of `system` times f0's factor. `partner` is how the second root is written."""

    def __init__(self, system: DirichletToNeumann, partner: Expr) -> None:
        self._system, self._roots = system, (lam, partner)
        self._equation = equation = system.equation
        self._factors = equation.flux_coefficients
        self._in_lambda = {equation.variable: lam + I * equation.drift}

    def nonlocal_relation(self, functional: type[Function]) -> Expr:
        """What the global relation makes of A[f0]."""
        wave = exp(I * lam * y)
        relation = sympy.expand(wave * self._system.stage_one.between(y, right))
        rest = apply_linearly(functional, relation) + functional(f0(lam, y))
        return sympy.collect(rest, functional(wave))

    def at_partner(self) -> list[Expr]:
        """Each spectral function at the second root."""
        other = {lam: self._equation.symmetries[1]}
        pairs = zip(self._factors, SPECTRAL, strict=True)
        return [sympy.expand(c.xreplace(other)) / c * f(lam, y) for c, f in pairs]

    @cached_property
    def entries(self) -> dict[Expr, Expr]:
        """The matrix, row by row."""
        shapes = []
        for phi, scale in zip(self._system.basis, self._scales, strict=True):
            outside, shape = sympy.factor_terms(trigonometric(phi)).as_independent(y, as_Add=False)
            shapes.append((outside * scale, shape))
        return {
            column[row]: outside * functional(shape)
            for row, functional in enumerate(FUNCTIONALS)
            for column, (outside, shape) in zip(COLUMNS, shapes, strict=True)
        }

    @property
    def _scales(self) -> list[Expr]:
        return [self._factors[0] / factor for factor in self._factors]

    def of_weights(self, row: int, column: int) -> Expr:
        """An entry as the system has it, which is the form that closed forms start from."""
        at_root = self._scales[column].xreplace({lam: self._system.roots[0]})
        return sympy.expand(at_root * self._system.columns[column][row])

    @cached_property
    def from_phi(self) -> dict[Expr, Expr]:
        system, found = self._system, {}
        for name, functional, known in zip(FROM_PHI, FUNCTIONALS, system.known, strict=True):
            sizes = [known.coeff(system.running(functional, root)) for root in system.roots]
            terms = (
                sympy.cancel(size / sizes[-1]) * exp(I * root * y) * Phi(root, y, right)
                for size, root in zip(sizes, self._roots, strict=True)
            )
            found[name] = self._factors[0] * sizes[-1] * functional(Add(*terms))
        return found

    @cached_property
    def results(self) -> dict[Expr, Expr]:
        """Δ, ζ± and H by Cramer's rule, in the names of the entries."""
        system, share = self._system, Dummy()  # one over f0's factor
        columns = [COLUMNS[0], [m * self._factors[1] * share for m in COLUMNS[1]]]
        known = [g + share * p for g, p in zip(GIVEN, FROM_PHI, strict=True)]
        Delta, upper, lower = system.cramer(columns, known)
        _, minus, H = system.parts(upper, lower)
        data, factor = [h(lam) for h in DATA], self._factors[0]
        root = (1 / share - factor.xreplace({lam: 0})) / factor.diff(lam)

        def written(formula: Expr, names: list[Expr]) -> Expr:
            formula = formula.xreplace({g: share * h for g, h in zip(GIVEN, data, strict=True)})
            formula = sympy.expand(formula.xreplace(self._in_lambda))
            # In terms of `share`, there is no complex polynomial to factor, which would be slow.
            calls = {call: Dummy() for call in formula.atoms(exp, *DATA)}
            whole = sympy.factor(sympy.expand(formula.xreplace(calls | {lam: root})))
            restored = {name: call for call, name in calls.items()} | {share: 1 / factor}
            common, rest = whole.xreplace(restored).as_independent(*names, as_Add=False)
            return common * sympy.collect(rest, names)

        lower_term = exp(-I * lam * right) * RESULTS["zeta_minus"]
        return {
            RESULTS["Delta"]: written(Delta, [*COLUMNS[0], *COLUMNS[1]]),
            RESULTS["zeta_minus"]: written(minus, FROM_PHI),
            RESULTS["zeta_plus"]: system.across(
                lower_term, RESULTS["Delta"] * Phi(lam, left, right)
            ),
            RESULTS["H"]: written(H, data),
        }


@cache
def paper_form(system: DirichletToNeumann, partner: Expr) -> PaperForm:
    return PaperForm(system, partner)

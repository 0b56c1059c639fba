"""Stage 2: solve for the spectral functions, for any two conditions A0[q] = g0, A1[q] = g1."""

from functools import cache

import sympy
from sympy import Add, Expr, Function, I, S, exp

from derive.algebra.constants import times
from derive.method.equation import HEAT
from derive.method.global_relation import GlobalRelation
from derive.method.notation import DATA, FUNCTIONALS, SPECTRAL, Phi, f0, f1, left, right
from derive.symbols import lam, y


def multiply_out(expression: Expr) -> Expr:
    return sympy.expand_mul(expression, deep=False)


def apply_linearly(functional: type[Function], expression: Expr) -> Expr:
    """A[expression], with sums split and the factors free of y taken outside."""
    terms = [term.as_independent(y, as_Add=False) for term in Add.make_args(expression)]
    return Add(*[outside * functional(inside) for outside, inside in terms])


def _determinant(first: list[Expr], second: list[Expr]) -> Expr:
    """Of the 2×2 matrix with these columns, multiplied out."""
    return times(first[0], second[1]) - times(first[1], second[0])


class DirichletToNeumann:
    """The 2×2 system for f0 and f1 at the end `anchor`, and its solution.

    The paper anchors at the right end; the left end gives the relation of its Remark 3.1.
    `upper` and `lower` are Δ times the two ends' terms in the Ehrenpreis form.
    """

    def __init__(self, stage_one: GlobalRelation, anchor: Expr) -> None:
        self.stage_one, self.anchor = stage_one, anchor
        self.two_point = stage_one.between(left, right)
        self.nonlocal_relations = [
            self._nonlocal(*pair) for pair in zip(FUNCTIONALS, DATA, strict=True)
        ]
        # A[f1] is even, so the odd part of each relation is free of it.
        rows = [(relation - self.reflect(relation)) / 2 for relation in self.nonlocal_relations]
        self.unknowns = [f(lam, anchor) for f in SPECTRAL]
        self.columns = [[row.coeff(unknown) for row in rows] for unknown in self.unknowns]
        self.known = [-row.xreplace(dict.fromkeys(self.unknowns, S.Zero)) for row in rows]

        self.Delta, self.upper, self.lower = self.cramer(self.columns, self.known)
        self.zeta_plus, self.zeta_minus, self.H = self.parts(self.upper, self.lower)

    def cramer(self, columns: list[list[Expr]], known: list[Expr]) -> tuple[Expr, Expr, Expr]:
        """Δ, and Δ times each end's term. Lessons pass names in place of the entries."""
        first, second = columns
        # f0 carries a factor iλ, which gives the determinant a zero that is no mode.
        scale = 1 / (I * lam)
        Delta = times(scale, _determinant(first, second))
        minors = times(scale, _determinant(known, second) + _determinant(first, known))
        solved = times(exp(-I * lam * self.anchor), minors)
        transform = times(Delta, Phi(lam, left, right))
        if self.anchor == right:
            return Delta, solved + transform, solved
        return Delta, solved, solved - transform

    @staticmethod
    def parts(upper: Expr, lower: Expr) -> tuple[Expr, Expr, Expr]:
        """ζ⁺, ζ⁻ and H: what the two ends' terms owe to Φ, and to the data."""
        zeta_plus = upper.xreplace({h(lam): S.Zero for h in DATA})
        H = upper - zeta_plus
        return zeta_plus, times(exp(I * lam * right), lower - H), H

    def _nonlocal(self, functional: type[Function], datum: type[Function]) -> Expr:
        ends = (y, right) if self.anchor == right else (left, y)
        terms = Add.make_args(self.stage_one.between(*ends))
        relation = Add(*[multiply_out(exp(I * lam * y) * term) for term in terms])
        return apply_linearly(functional, relation).xreplace({functional(f0(lam, y)): datum(lam)})

    def reflect(self, expression: Expr) -> Expr:
        """Apply the symmetry of ω. A time transform only changes as its coefficient c_k does."""
        image = self.stage_one.equation.reflection
        parity = [c.xreplace({lam: image}) / c for c in self.stage_one.equation.flux_coefficients]
        rule = {lam: image} | {h(lam): parity[0] * h(lam) for h in DATA}
        for f, sign in zip(SPECTRAL, parity, strict=True):
            rule |= {atom: sign * atom for atom in expression.atoms(f)}
        for functional in FUNCTIONALS:
            rule[functional(f1(lam, y))] = parity[1] * functional(f1(lam, y))
        return expression.xreplace(rule)


def general_solution(anchor: Expr = right) -> DirichletToNeumann:
    """The derivation for the heat equation, done once with the ends and conditions symbolic."""
    return derived(anchor)


@cache
def derived(anchor: Expr) -> DirichletToNeumann:
    return DirichletToNeumann(GlobalRelation(HEAT), anchor)

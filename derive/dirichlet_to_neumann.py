"""Stage 2: solve for the spectral functions, for any two conditions A0[q] = g0, A1[q] = g1."""

from functools import cache

import sympy
from sympy import Add, Expr, Function, I, Integral, Matrix, S, exp

from derive.constants import times
from derive.equation import HEAT
from derive.global_relation import GlobalRelation
from derive.notation import DATA, FUNCTIONALS, SPECTRAL, Phi, f0, f1, left, q, q0_hat, right
from derive.steps import Step, equal
from derive.symbols import lam, s, t, tau, x, y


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

        first, second = self.columns
        # f0 carries a factor iλ, which gives the determinant a zero that is no mode.
        scale = 1 / (I * lam)
        self.Delta = times(scale, _determinant(first, second))
        self.minors = [
            times(scale, _determinant(self.known, second)),
            times(scale, _determinant(first, self.known)),
        ]
        solved = times(exp(-I * lam * anchor), Add(*self.minors))
        transform = times(self.Delta, Phi(lam, left, right))
        self.upper = solved + transform if anchor == right else solved
        self.lower = solved if anchor == right else solved - transform

        no_data = {h(lam): S.Zero for h in DATA}
        self.zeta_plus = self.upper.xreplace(no_data)
        self.H = self.upper - self.zeta_plus
        self.zeta_minus = times(exp(I * lam * right), self.lower - self.H)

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

    def steps(self) -> list[Step]:
        stage_one = self.stage_one
        at_s = stage_one.in_time.xreplace({t: s})
        coefficient = stage_one.equation.flux_coefficients[0]
        transformed = [
            equation
            for j, (functional, h) in enumerate(zip(FUNCTIONALS, DATA, strict=True))
            for equation in (
                equal(functional(f0(lam, y)), h(lam)),
                equal(h(lam), coefficient * Integral(at_s * Function(f"g{j}")(s), (s, 0, tau))),
            )
        ]
        matrix = sympy.ImmutableMatrix(self.columns).T
        system = equal(
            sympy.MatMul(matrix, sympy.ImmutableMatrix(self.unknowns)), Matrix(self.known)
        )
        Delta, plus, minus, H = (Function(n)(lam) for n in ("Delta", "zeta^+", "zeta^-", "H"))
        formula = stage_one.ehrenpreis(
            q0_hat(lam, left, right),
            (plus + H) / Delta,
            (exp(-I * lam * right) * minus + H) / Delta,
        )
        return [
            Step(
                2,
                "transformed conditions",
                "The time transform of each condition makes one average of f0 known.",
                tuple(transformed),
                "3.5",
            ),
            Step(
                2,
                "two-point relation",
                "Over the whole interval, the global relation ties one end to the other.",
                (equal(self.two_point, 0),),
                "3.6",
            ),
            Step(
                2,
                "nonlocal relations",
                "Let one limit be y, multiply by exp(iλy), and apply each condition in y.",
                tuple(equal(relation, 0) for relation in self.nonlocal_relations),
                "3.7",
            ),
            Step(
                2,
                "symmetry",
                "λ ↦ −λ leaves ω unchanged, so it gives new equations in the same unknowns.",
                tuple(equal(f(-lam, y), self.reflect(f(lam, y))) for f in SPECTRAL),
            ),
            Step(
                2,
                "Dirichlet-to-Neumann system",
                "Subtracting each relation's reflection removes the unknown average of f1.",
                (system,),
            ),
            Step(
                2,
                "Cramer's rule",
                "Solve at one end, and reach the other through the two-point relation.",
                (
                    equal(Delta, self.Delta),
                    equal(minus, self.zeta_minus),
                    equal(plus, self.zeta_plus),
                    equal(H, self.H),
                ),
            ),
            Step(
                2,
                "solution formula",
                "The part of Φ that holds q at time t is analytic and decays inside the contours, "
                "so it integrates to zero. A source adds its transform to that of q0.",
                (equal(q(x, t), formula),),
                "1.2",
            ),
        ]


@cache
def general_solution(anchor: Expr = right) -> DirichletToNeumann:
    """The derivation for the heat equation, done once with the ends and conditions symbolic."""
    return DirichletToNeumann(GlobalRelation(HEAT), anchor)

"""Stage 2 as it is done for boundary conditions: by the global relation over the whole interval."""

from dataclasses import replace

import sympy
from sympy import Add, Dummy, Expr, I, Matrix, S, exp

from derive.algebra.constants import real_form
from derive.algebra.decisions import is_zero
from derive.forms.special_forms import closed_forms
from derive.method.notation import SPECTRAL
from derive.method.problem import PosedProblem
from derive.record.names import Names
from derive.record.working_names import TIMED, whole_Phi
from derive.symbols import lam


def is_two_point(problem: PosedProblem) -> bool:
    """Whether both conditions hold only q and q_x, and only at the ends."""
    ends, compare = (problem.left, problem.right), problem.ordering.compare
    return not any(problem.weights) and all(
        point.order < 2 and 0 in (compare(point.position, end) for end in ends)
        for functional in problem.functionals
        for point in functional.points
    )


class TwoPoint:
    """In the names that a lesson shows for the equation's coefficients."""

    def __init__(self, problem: PosedProblem, names: Names) -> None:
        self._problem, self._equation = problem, names.equation
        self.forms = closed_forms(
            replace(problem.with_equation(names.equation), initial=None, deposit=None, source=())
        )
        self._ends = (problem.left, problem.right)
        places = [(order, end) for order in (1, 0) for end in self._ends]
        self._spectral = [SPECTRAL[order](lam, end) for order, end in places]
        rows = [[*(self._size(j, *place) for place in places), *_unit(j)] for j in (0, 1)]
        reduced, pivots = Matrix(rows).rref(iszerofunc=is_zero, simplify=sympy.cancel)
        factors = [self._equation.flux_coefficients[order] for order, _ in places]
        free = [k for k in range(4) if k not in pivots]
        self.unknowns = sorted((self._spectral[k] for k in free), key=self.place)
        self.given = {  # what the conditions make of two of the four spectral functions
            self._spectral[pivot]: Add(
                *[self._plain(factors[pivot] * row[4 + j]) * TIMED[j](lam) for j in (0, 1)],
                *[
                    self._plain(-factors[pivot] * row[k] / factors[k]) * self._spectral[k]
                    for k in free
                ],
            )
            for pivot, row in zip(pivots, reduced.tolist(), strict=True)
        }
        self.partner = self._equation.symmetries[1]
        # Each row times the unknowns, and then g̃₀ and g̃₁, is Φ at one root.
        self.rows = [self._row(root) for root in (lam, self.partner)]
        self.determinant = self.rows[0][0] * self.rows[1][1] - self.rows[0][1] * self.rows[1][0]
        self.factor = _quotient(self.determinant, self.forms.Delta)

    def place(self, spectral: Expr) -> tuple[int, str]:
        return self._ends.index(spectral.args[1]), str(spectral)

    def _size(self, index: int, order: int, end: Expr) -> Expr:
        compare = self._problem.ordering.compare
        points = (
            p for p in self._problem.functionals[index].points if not compare(p.position, end)
        )
        return Add(*[real_form(size) for p in points for k, size in p.terms() if k == order])

    @staticmethod
    def _plain(size: Expr) -> Expr:
        return sympy.factor(sympy.cancel(size))

    def _coefficients(self, root: Expr, end: Expr) -> list[Expr]:
        """Of the unknowns and the data, in e^{-i·root·end}(f0 + f1) at that root."""
        pairs = zip(self._equation.flux_coefficients, SPECTRAL, strict=True)
        total = Add(*[c.xreplace({lam: root}) / c * f(lam, end) for c, f in pairs])
        total, names = total.xreplace(self.given), [*self.unknowns, *(g(lam) for g in TIMED)]
        sizes = (total.xreplace({each: int(each == name) for each in names}) for name in names)
        return [self._plain(S(size)) * exp(-I * root * end) for size in sizes]

    def _row(self, root: Expr) -> list[Expr]:
        low, high = (self._coefficients(root, end) for end in self._ends)
        return [first - second for first, second in zip(low, high, strict=True)]

    def numerator(self, end: Expr, partner: Expr) -> tuple[Expr, Expr]:
        """Δ times that end's term: what it owes to Φ, and what to the data."""
        (a, b, *first), (c, d, *second) = self.rows
        u, v, *direct = self._coefficients(lam, end)
        shares = [(u * d - v * c) / self.factor, (v * a - u * b) / self.factor]
        of_data = [
            direct[j] * self.determinant / self.factor
            - shares[0] * first[j]
            - shares[1] * second[j]
            for j in (0, 1)
        ]
        collect, turn = self.forms.collect, exp(I * lam * end) if end == self._ends[1] else S.One
        return (
            Add(
                *[
                    collect(s * turn) * whole_Phi(r)
                    for s, r in zip(shares, (lam, partner), strict=True)
                ]
            ),
            Add(*[collect(size) * g(lam) for size, g in zip(of_data, TIMED, strict=True)]),
        )


def _unit(index: int) -> list[Expr]:
    return [S(int(j == index)) for j in (0, 1)]


def _quotient(top: Expr, bottom: Expr) -> Expr:
    """Of two sums of exponentials, when it is one term."""
    parts = [sympy.fraction(sympy.together(each.rewrite(exp))) for each in (top, bottom)]
    (a, b), (c, d) = ([sympy.expand(side) for side in pair] for pair in parts)
    unit = Dummy()
    found = sympy.cancel(
        sympy.expand(a * d).xreplace({I: unit}) / sympy.expand(b * c).xreplace({I: unit})
    )
    return sympy.factor(sympy.cancel(found.xreplace({unit: I})))

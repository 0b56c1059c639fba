"""Test functions in place of abstract data, so that quadrature can read formulas that hold them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy
from sympy import Expr, Rational, S, Symbol

from derive.functions.formula import Formula
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Piece, PiecewiseFunction
from derive.functions.separation import separate
from derive.method.problem import PosedProblem, SourceTerm
from derive.symbols import t, x


def extent(problem: PosedProblem, values: dict[Symbol, Expr]) -> tuple[Expr, Expr]:
    """The start and the length of the domain, or of a part of it if it is infinite."""
    edges = (problem.left, *(layer.right for layer in problem.layers))
    finite = [edge.xreplace(values) for edge in edges if not is_infinite(edge)] or [S.Zero]
    if finite[1:]:
        return finite[0], finite[-1] - finite[0]
    return finite[0] - int(not is_infinite(problem.right)), S.One


class StandIns:
    """Each is smooth, positive, and unlike the others. `values` are for the problem's symbols."""

    def __init__(self, problem: PosedProblem, values: dict[Symbol, Expr]) -> None:
        self._low, self._length = extent(problem, values)
        lead = problem.layers[-1].equation.coefficients[-1].xreplace(values)
        self._rate = abs(lead) / self._length**problem.order
        self._fading = 0 if problem.is_bounded else 1
        self._rules = {
            call.func: self._function(k, call.args) for k, call in enumerate(problem.abstract)
        }
        self.problem = self._filled(problem) if self._rules else problem

    def _function(self, number: int, variables: tuple[Symbol, ...]) -> Callable[..., Expr]:
        def factor(variable: Symbol, at: Expr) -> Expr:
            if variable == x:
                share = (at - self._low) / self._length
                bump = sympy.exp(-self._fading * share**2)
                return (2 + sympy.sin(number + Rational(9, 7) * share)) * bump
            return 2 + sympy.cos(number + 1 + sympy.atan(self._rate * at))

        return lambda *point: sympy.Mul(*map(factor, variables, point))

    def put_into(self, formula: Expr) -> Expr:
        for function, rule in self._rules.items():
            formula = formula.replace(function, rule)
        for kind in (sympy.Derivative, sympy.Subs) if self._rules else ():
            formula = formula.replace(lambda e, k=kind: isinstance(e, k), lambda e: e.doit())
        return formula

    def _piece(self, piece: Piece) -> Piece:
        if not isinstance(piece, Formula):
            return piece
        return Formula(self.put_into(piece.expression), piece.variable)

    def _filled(self, problem: PosedProblem) -> PosedProblem:
        filled = problem.with_conditions(
            lambda c: c._replace(
                functional=replace(c.functional, density=c.functional.density.map(self._piece)),
                datum=c.datum.map(self._piece),
                impulse=self.put_into(c.impulse),
            )
        )
        source = (
            SourceTerm(*(f if f.is_elementary else f.map(self._piece) for f in term))
            for term in problem.source
        )
        return replace(
            filled,
            initial=None if problem.initial is None else problem.initial.map(self._piece),
            source=tuple(part for term in source for part in _separated(term)),
        )


def _separated(term: SourceTerm) -> Iterator[SourceTerm]:
    """The stand-in for F(x, t) is a product, whose transforms are single integrals."""
    if not term.is_mixed:
        yield term
        return
    for low, high, piece in term.profile.cells():
        for in_t, in_x in separate(piece.as_expr(x)).items() if piece else ():
            yield SourceTerm(
                PiecewiseFunction((low, high), (Formula(in_x, x),), term.profile.ordering),
                term.timing.map(lambda own, factor=in_t: Formula(own.as_expr(t) * factor, t)),  # type: ignore[misc]
            )

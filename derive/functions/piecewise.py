"""Piecewise functions whose pieces are polynomials times exponentials."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import sympy
from sympy import Expr, S, Symbol
from sympy.core.function import AppliedUndef

from derive.algebra.polyexp import NotElementary, PolyExp, Term
from derive.algebra.rational import total
from derive.errors import InputError
from derive.functions.formula import Formula, is_finite
from derive.functions.ordering import Ordering, is_infinite
from derive.functions.splitting import Splitter
from derive.symbols import t, x

Piece = Any  # a PolyExp or a Formula; only an elementary function has transforms
Cell = tuple[Expr, Expr, Piece]


@dataclass(frozen=True)
class PiecewiseFunction:
    """`pieces[k]` holds between `edges[k]` and `edges[k + 1]`; outside, the function is zero.

    The first and last edges may be infinite.
    """

    edges: tuple[Expr, ...]
    pieces: tuple[Piece, ...]
    ordering: Ordering

    @staticmethod
    def from_cells(cells: Iterable[Cell], ordering: Ordering) -> PiecewiseFunction:
        """From adjacent cells, joining those that hold the same piece."""
        edges: list[Expr] = []
        pieces: list[PolyExp] = []
        for low, high, piece in cells:
            if pieces and not pieces[-1] - piece:
                edges[-1] = high
            else:
                edges[-1:] = [low, high]
                pieces.append(piece)
        return PiecewiseFunction(tuple(edges), tuple(pieces), ordering)

    @staticmethod
    def zero(low: Expr, high: Expr, ordering: Ordering) -> PiecewiseFunction:
        return PiecewiseFunction((low, high), (PolyExp(),), ordering)

    @classmethod
    def from_expr(
        cls, expression: Expr, variable: Symbol, low: Expr, high: Expr, ordering: Ordering
    ) -> PiecewiseFunction:
        breaks, values = Splitter(variable, low, high, ordering).split(expression)
        cells = []
        for (start, end), value in zip(pairwise([low, *breaks, high]), values, strict=True):
            where = f"for {start} < {variable} < {end}"
            if value.has(S.NaN):
                raise InputError(f"it has no value {where}. End a Piecewise with (0, True).")
            piece = piece_of(value, variable)
            if isinstance(piece, PolyExp) and not piece.is_real():
                raise InputError(
                    f"it is not real {where}. Solve for the real and imaginary parts separately."
                )
            cells.append((start, end, piece))
        return cls.from_cells(cells, ordering)

    def __bool__(self) -> bool:
        return any(self.pieces)

    @cached_property
    def is_elementary(self) -> bool:
        return all(isinstance(piece, PolyExp) for piece in self.pieces)

    @property
    def is_cubic_spline(self) -> bool:
        """Whether it was made as one, and so has no corners."""
        return False

    def rates(self) -> set[Expr]:
        """Those of its elementary pieces."""
        return {rate for piece in self.pieces if isinstance(piece, PolyExp) for rate in piece.terms}

    def assume_integrable(self) -> None:
        """Take each symbolic power of what vanishes at an edge to be above -1."""
        self.assume_above(-1, "integrable")

    def assume_above(self, bound: int, need: str = "smooth enough", at: Expr | None = None) -> None:
        """The same for any bound, at each edge or only `at` one."""
        for low, high, piece in () if self.is_elementary else self.cells():
            for end in (low, high) if isinstance(piece, Formula) else ():
                for power in piece.symbolic_orders(end) if at in (None, end) else ():
                    number, rest = (power - bound).as_coeff_Add()
                    negated = rest.could_extract_minus_sign()
                    sides = (-rest, number) if negated else (-number, rest)
                    if not self.ordering.assume_less(*sides):
                        raise InputError(
                            f"it isn't {need} at {piece.variable} = {end}, since {power} "
                            f"isn't above {bound}. Change the assumptions."
                        )

    def assume_positive_bases(self) -> None:
        """aˣ is real only where a > 0."""
        bases = {each.args[0] for rate in self.rates() for each in rate.atoms(sympy.log)}
        for piece in self.pieces:
            if isinstance(piece, Formula):
                powers = piece.expression.atoms(sympy.Pow)
                bases |= {p.base for p in powers if p.exp.has(piece.variable)}
        for base in sorted(bases, key=sympy.default_sort_key):
            real = {name: sympy.Dummy(real=True) for name in base.free_symbols}
            if not real or base.has(x, t) or base.xreplace(real).is_positive:
                continue
            if not self.ordering.assume_less(S.Zero, base):
                raise InputError(f"a power of {base} isn't real. Change the assumptions.")

    def cells(self) -> Iterator[Cell]:
        for (low, high), piece in zip(pairwise(self.edges), self.pieces, strict=True):
            yield low, high, piece

    def jumps(self) -> Iterator[tuple[Expr, PolyExp]]:
        """Each finite edge, with the piece after it less the piece before it."""
        sides = pairwise(chain([PolyExp()], self.pieces, [PolyExp()]))
        for edge, (before, after) in zip(self.edges, sides, strict=True):
            if not is_infinite(edge):
                yield edge, after - before

    @cached_property
    def edge_terms(self) -> list[list[Term]]:
        """For each edge, its part of ∫ e^{μu} self(u) du. An infinite one has none."""
        finite = (jump.edge_terms(edge) for edge, jump in self.jumps())
        return [[] if is_infinite(edge) else next(finite) for edge in self.edges]

    def map(self, rule: Callable[[Piece], Piece]) -> PiecewiseFunction:
        return self.from_cells(((a, b, rule(p)) for a, b, p in self.cells()), self.ordering)

    def affine(self, scale: Expr, offset: Expr) -> PiecewiseFunction:
        constant = PolyExp.constant(offset)
        return self.map(lambda piece: piece.scaled(scale) + constant)

    def plus(self, other: PiecewiseFunction) -> PiecewiseFunction:
        """The sum of two functions on one interval."""
        cells = (
            (a, b, piece + added)
            for low, high, piece in self.cells()
            for a, b, added in other.clipped(low, high)
        )
        return self.from_cells(cells, self.ordering)

    def cell_of(self, point: Expr) -> int:
        """The index of the cell that holds `point`; at a breakpoint, the one before it."""
        compare = self.ordering.compare
        return bisect_left(self.edges, 0, 1, len(self.pieces), key=lambda e: compare(e, point)) - 1

    def edges_up_to(self, point: Expr) -> int:
        """How many edges are at or before `point`."""
        return bisect_right(self.edges, 0, key=lambda edge: self.ordering.compare(edge, point))

    def before(self, point: Expr) -> PolyExp:
        """The piece just before `point`, or the first piece at the left end."""
        return self.pieces[self.cell_of(point)]

    def after(self, point: Expr) -> PolyExp:
        """The piece just after `point`, or the last piece at the right end."""
        index = self.cell_of(point)
        at_edge = self.ordering.compare(self.edges[index + 1], point) == 0
        return self.pieces[min(index + at_edge, len(self.pieces) - 1)]

    def at(self, point: Expr, side: int = 0) -> Expr:
        """The value: at a jump that on one side or the mean, at an end the limit from inside."""
        if side:
            return self.limit(self.after(point) if side > 0 else self.before(point), point)
        return (self.limit(self.before(point), point) + self.limit(self.after(point), point)) / 2

    def limit(self, piece: Piece, point: Expr) -> Expr:
        """A piece's value, with what is assumed of its powers."""
        return piece.limit(point, self.ordering) if isinstance(piece, Formula) else piece.at(point)

    def clipped(self, low: Expr, high: Expr) -> Iterator[Cell]:
        """The cells that meet (low, high), cut to it."""
        compare = self.ordering.compare
        first, last = self.cell_of(low), self.cell_of(high)
        edges = [low, *self.edges[first + 1 : last + 1], high]
        for (a, b), piece in zip(pairwise(edges), self.pieces[first : last + 1], strict=True):
            if compare(a, b):
                yield a, b, piece

    def restricted(self, low: Expr, high: Expr) -> PiecewiseFunction:
        if (low, high) == (self.edges[0], self.edges[-1]):
            return self
        cells = list(self.clipped(low, high))
        edges = (low, *(end for _, end, _ in cells))
        return PiecewiseFunction(edges, tuple(piece for _, _, piece in cells), self.ordering)

    def support(self) -> list[Expr]:
        """The least and greatest points of the support; empty for the zero function."""
        first = next((k for k, piece in enumerate(self.pieces) if piece), None)
        last = next((k for k, piece in enumerate(reversed(self.pieces)) if piece), 0)
        return [] if first is None else [self.edges[first], self.edges[-1 - last]]

    def products(self, other: PiecewiseFunction) -> Iterator[tuple[Piece, Piece, Expr, Expr]]:
        """Its own piece and the other's, on each cell of both where its own isn't zero."""
        for low, high, piece in self.cells():
            for a, b, factor in other.clipped(low, high) if piece else ():
                yield piece, factor, a, b

    def integral_against(self, other: PiecewiseFunction) -> Expr:
        parts = self.products(other)
        return total([factor.integral_against(piece, a, b) for piece, factor, a, b in parts])

    def as_expr(self, variable: Expr) -> Expr:
        branches = [(piece.as_expr(variable), variable < high) for _, high, piece in self.cells()]
        if len(branches) == 1:
            return branches[0][0]
        return sympy.Piecewise(*branches[:-1], (branches[-1][0], True), evaluate=False)


def piece_of(value: Expr, variable: Symbol) -> Piece:
    try:
        if not (value.has(x) and value.has(t)):
            return PolyExp.from_expr(value, variable)
    except NotElementary:
        pass
    for unknown in value.atoms(AppliedUndef, sympy.Integral, sympy.Derivative, sympy.Sum):
        abstract = isinstance(unknown, AppliedUndef) and not hasattr(unknown, "_imp_")
        if not (abstract and unknown.args in ((x,), (t,), (x, t))):
            raise InputError(
                f"{unknown} has no values. Give a formula or a Python function, or call a name on "
                "just x, t or (x, t)."
            )
    if not is_finite(value):
        raise InputError(f"{value} is not finite. Correct it.")
    return Formula(value, variable)

"""Point masses Σ size·δ(x - position), as a profile."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, S

from derive.algebra.decisions import is_zero
from derive.algebra.polyexp import PolyExp, Term
from derive.algebra.rational import total
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction

Mass = tuple[Expr, Expr]  # position, size


@dataclass(frozen=True)
class Masses(PiecewiseFunction):
    """Its pieces are zero, and each edge has a size. A mass at an end lies just inside it."""

    sizes: tuple[Expr, ...] = ()

    @classmethod
    def of(cls, masses: Iterable[Mass], low: Expr, high: Expr, ordering: Ordering) -> Masses:
        given = list(masses)
        edges, place = ordering.ranks([low, high, *(position for position, _ in given)])
        gathered: list[list[Expr]] = [[] for _ in edges]
        for position, size in given:
            gathered[place[position]].append(size)
        sizes = (S.Zero if is_zero(size) else size for size in map(total, gathered))
        return cls(tuple(edges), (PolyExp(),) * (len(edges) - 1), ordering, tuple(sizes))

    @cached_property
    def masses(self) -> list[Mass]:
        return [pair for pair in zip(self.edges, self.sizes, strict=True) if pair[1] is not S.Zero]

    def __bool__(self) -> bool:
        return bool(self.masses)

    @cached_property
    def edge_terms(self) -> list[list[Term]]:
        pairs = zip(self.edges, self.sizes, strict=True)
        return [[] if size is S.Zero else [(edge, S.Zero, 0, size)] for edge, size in pairs]

    def support(self) -> list[Expr]:
        return [position for position, _ in self.masses[:1] + self.masses[-1:]]

    def restricted(self, low: Expr, high: Expr) -> Masses:
        """A mass on a cut leaves half of itself on each side."""
        compare, kept = self.ordering.compare, []
        for index in range(self.cell_of(low), self.edges_up_to(high)):
            edge, size = self.edges[index], self.sizes[index]
            if size is not S.Zero and compare(low, edge) <= 0:
                inner = 0 < index < len(self.pieces)
                on_cut = inner and not (compare(low, edge) and compare(edge, high))
                kept.append((edge, size / 2 if on_cut else size))
        return self.of(kept, low, high, self.ordering)

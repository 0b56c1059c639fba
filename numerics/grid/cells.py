"""A grid's places, grouped into the cells on which the integrand keeps one formula."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from sympy import Expr, S

from derive.functions.ordering import is_infinite
from derive.method.quantity import Derivative, Reading, readings
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.contour.kinds import readings_of, trades_derivatives
from numerics.contour.model import Model
from numerics.contour.readings import Points, Readings
from numerics.grid.places import Places

_STEEP = 1000  # |λ|·|x| beyond which the rounding of x itself shows in the solution
_NARROW = 8  # and the same for |x| over the places' range, where q may be small beside its slope


@dataclass(frozen=True)
class Cell:
    """The places `span`, from `low` to `high`. Those that are `shared` count for half."""

    places: Places
    span: slice
    shared: list[int]  # among its own: they are on an edge where the solution may jump
    layer: int
    start: Expr  # a point with the cell's formula just after it
    low: Expr
    high: Expr
    opens_left: bool

    @property
    def floats(self) -> Array:
        return self.places.floats[self.span]

    def distances(self, frequency: float) -> tuple[Array, Array]:
        """From `low` and from `high`, closely enough for waves up to that frequency."""
        start, stop = approximately(self.low), approximately(self.high)
        far, (first, last) = max(abs(start), abs(stop)), self.places.floats[[0, -1]]
        if frequency * far < _STEEP and far <= _NARROW * (last - first):
            return self.floats - start, stop - self.floats
        return self._precise

    @cached_property
    def _precise(self) -> tuple[Array, Array]:
        return self.places.beyond(self.low, self.span), -self.places.beyond(self.high, self.span)


def cells_of(model: Model, places: Places) -> Iterator[Cell]:
    """Those that hold a place. On an infinite domain they reach no further than their places."""
    problem = model.problem
    jumps = [layer.left for layer in problem.layers[1:]]
    for profile, _ in problem.source if not trades_derivatives(problem) else ():
        jumps += profile.edges[1:-1]  # for a derivative
    others = [
        *model.determinant.growth.whole,
        *(e for p in model.profiles.values() for e in p.edges),
    ]
    edges, rank = problem.ordering.ranks([problem.left, problem.right, *jumps, *others])
    shared = {rank[edge] for edge in jumps}
    counts = [(0, 0), *map(places.around, edges[1:-1]), (len(places), len(places))]
    for k, (low, high) in enumerate(pairwise(edges)):
        (first, inner), (outer, last) = counts[k : k + 2]
        stop = last if k + 1 in shared else outer
        if first < stop:
            halves = [*range(inner - first if k in shared else 0), *range(outer - stop, 0)]
            start = high - 1 if is_infinite(low) else low
            ends = (low, high) if problem.is_bounded else (places.at(first), places.at(stop - 1))
            layer = problem.layer_at(start, 1)
            yield Cell(places, slice(first, stop), halves, layer, start, *ends, is_infinite(low))


class View:
    """∂x^order of one reading on every cell; in a sphere, after dividing by x.

    `bounding` reads the same at a few places, and is what a contour is planned for.
    """

    def __init__(
        self, model: Model, cells: list[Cell], bounding: Readings, reading: Reading, order: int
    ) -> None:
        self.cells, self.bounding, self.order = cells, bounding, order
        self.places, by_layer = cells[0].places, defaultdict(list)
        for cell in cells:
            by_layer[cell.layer].append(cell)
        self.layers = [
            (Points(model, [cell.start for cell in own], reading, bounding.seen, layer), own)
            for layer, own in by_layer.items()
        ]


def views_of(model: Model, places: Places, derivative: Derivative) -> list[View]:
    """They add up to the derivative, but for any `source_part`."""
    problem, cells = model.problem, [*cells_of(model, places)]
    if problem.is_bounded and not problem.is_layered:  # its bounds hold everywhere
        marks = [cells[0].low, cells[-1].high]
    else:
        marks = [*dict.fromkeys(end for cell in cells for end in (cell.low, cell.high))]
    if problem.is_sphere and cells[0].start == 0:
        marks.append(S.Zero)  # where q is the slope of x·q, which bounds it nearby
        marks = [m for m in marks if m != cells[0].low or m in (0, cells[0].high)]
    bounding = readings_of(model, marks, derivative)
    if not trades_derivatives(problem):
        plain = Reading(derivative.in_t, S.One, S.Zero)
        return [View(model, cells, bounding[0], plain, derivative.in_x)]
    pairs = zip(bounding, readings(problem.equation, derivative), strict=True)
    return [View(model, cells, *pair, 0) for pair in pairs]

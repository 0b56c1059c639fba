"""The initial datum and the source, gathered from the layers, with their δs set apart."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby

from sympy import Expr, S

from derive.algebra.constants import flatten
from derive.algebra.decisions import is_real
from derive.algebra.polyexp import PolyExp
from derive.errors import InputError, blame
from derive.functions.masses import Mass, Masses
from derive.functions.piecewise import Cell, PiecewiseFunction
from derive.functions.separation import linear_parts, separate
from derive.method import sphere
from derive.method.functional import Delta, point_term
from derive.method.problem import SourceTerm
from derive.symbols import t, x
from fokas.problems.body import Body, WrittenLayer
from fokas.problems.data import is_measured, read_formula
from fokas.problems.data_reader import DataReader

Span = tuple[Expr, Expr]


class _Gathered:
    """Σ profile(x)·timing(t), by timing. Each part of the body adds to it once."""

    def __init__(self, reader: DataReader) -> None:
        self._reader, self._body = reader, reader.body
        self._rank = {edge: k for k, edge in enumerate(self._body.edges)}
        self._parts: dict[Expr, list[PiecewiseFunction]] = defaultdict(list)
        self._sizes: dict[Expr, list[Mass]] = defaultdict(list)
        self.timings: dict[Expr, PiecewiseFunction] = {}

    def add(self, expression: Expr, written_on: Span, spans: list[Span]) -> None:
        """An expression that is read on one interval, and holds on these parts of it."""
        parts = linear_parts(expression, (Delta,), "delta")
        for timing, factor in separate(parts.pop(S.One, S.Zero)).items():
            self.add_profile(self._reader.profile(factor, *written_on), spans, timing)
        for delta, factor in parts.items():
            for timing, (position, size) in self._masses(delta, factor, written_on):
                if any(self._holds(span, position) for span in spans):
                    self._sizes[self._noted(timing)].append((position, size))

    def add_profile(self, profile: PiecewiseFunction, spans: list[Span], timing: Expr) -> None:
        self._parts[self._noted(timing)] += [profile.restricted(*span) for span in spans]

    def _noted(self, timing: Expr) -> Expr:
        if timing not in self.timings:
            self.timings[timing] = self._reader.timing(timing)
        return timing

    def _masses(self, delta: Delta, factor: Expr, span: Span) -> Iterator[tuple[Expr, Mass]]:
        _require_plain(delta)
        ordering = self._body.ordering
        for timing, profile in separate(factor).items():
            term = point_term(delta, PiecewiseFunction.from_expr(profile, x, *span, ordering))
            size, later = flatten(term.sizes[0]).as_independent(t, as_Add=False)
            if not is_real(size):
                raise InputError(f"the factor of {delta} isn't real and finite there. Correct it.")
            if self._body.is_sphere:
                sphere.times_radius(Masses.of([(term.position, size)], *self._body.space))
            if size != 0:
                yield timing * later, (term.position, size)

    def _holds(self, span: Span, position: Expr) -> bool:
        low, high = (self._body.ordering.compare(end, position) for end in span)
        if (not low and span[0] != self._body.left) or (not high and span[1] != self._body.right):
            raise InputError(
                f"a delta for one layer lies on its interface at x = {position}. Move it inside "
                "the layer. A delta given for both layers, above [[layers]], is shared equally."
            )
        return low <= 0 <= high

    def profile(self, timing: Expr) -> PiecewiseFunction:
        """Zero wherever nothing was added."""
        left, right, ordering = self._body.space
        parts = self._parts[timing]
        if len(parts) == 1 and (parts[0].edges[0], parts[0].edges[-1]) == (left, right):
            return parts[0]
        cells: list[Cell] = []
        for part in sorted(parts, key=lambda part: self._rank[part.edges[0]]):
            cells += [(left, part.edges[0], PolyExp())] * (left != part.edges[0])
            cells += part.cells()
            left = part.edges[-1]
        cells += [(left, right, PolyExp())] * (left != right)
        return PiecewiseFunction.from_cells(cells, ordering)

    def deposit(self, timing: Expr) -> Masses:
        return Masses.of(self._sizes[timing], *self._body.space)


def read_initial(reader: DataReader) -> tuple[PiecewiseFunction | None, Masses | None]:
    """The regular part of q0, and its δs."""
    body, gathered = reader.body, _Gathered(reader)
    own = [layer for layer in body.layers if "q0" in layer.keys]
    rest = _runs(body, lambda layer: "q0" not in layer.keys)
    with blame("q0"):
        if "q0" not in reader.keys:
            if not own:
                return None, None
            if rest:
                raise InputError(
                    f"some layers have their own, but the one from x = {rest[0][0]} has none. "
                    "Give each layer one, or give q0 above the first [[layers]]."
                )
        elif not rest:
            raise InputError("every layer has its own, so this one is unused. Remove it.")
        elif is_measured(reader.keys["q0"]):
            gathered.add_profile(reader.samples("q0", x), rest, S.One)
        else:
            gathered.add(reader.expression("q0", x), (body.left, body.right), rest)
    for layer in own:
        with blame(f"{layer.prefix}q0"):
            span = layer.left, layer.right
            if is_measured(layer.keys["q0"]):
                profile = reader.records.function(f"{layer.prefix}q0", x, *span, body.ordering)
                gathered.add_profile(profile, [span], S.One)
                continue
            gathered.add(read_formula(reader.scope, "q0", layer.keys["q0"], (x,)), span, [span])
    with blame("q0"):
        return gathered.profile(S.One), gathered.deposit(S.One) or None


def read_source(reader: DataReader) -> tuple[SourceTerm, ...]:
    body, gathered = reader.body, _Gathered(reader)
    plain = _runs(body, lambda layer: "equation" not in layer.keys)
    if plain and body.source != 0:
        with blame("source"):
            gathered.add(body.source, (body.left, body.right), plain)
    for layer in body.layers:
        if "equation" in layer.keys and layer.equation.source != 0:
            with blame(f"{layer.prefix}equation"):
                span = layer.left, layer.right
                gathered.add(layer.equation.forcing, span, [span])
    with blame("source" if plain else f"{body.layers[0].prefix}equation"):
        terms = [
            SourceTerm(profile, timing)
            for name, timing in gathered.timings.items()
            for profile in (gathered.profile(name), gathered.deposit(name))
        ]
    # A record of zeros still says nothing of later times.
    return tuple(s for s in terms if s.profile and (s.timing or s.timing.edges[-1].is_finite))


def _runs(body: Body, test: Callable[[WrittenLayer], bool]) -> list[Span]:
    """The longest intervals whose layers all pass."""
    runs = (list(run) for passes, run in groupby(body.layers, test) if passes)
    return [(run[0].left, run[-1].right) for run in runs]


def _require_plain(delta: Delta) -> None:
    argument, order = delta.args
    if argument.has(t) and argument.has(x):
        raise InputError(f"{delta} moves with time. Keep it at one place, as in delta(x - a)*t.")
    if argument.has(t):
        raise InputError(
            f"{delta} is a pulse in t. Put what it releases at t = 0 in q0, or use a narrow box "
            "instead."
        )
    if order != 0:
        raise InputError(
            f"{delta} is a derivative of delta, which can only stand in a weight. Write two "
            "deltas close together, with opposite signs."
        )

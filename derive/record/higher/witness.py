"""Read the general equations on a test solution, which is a sum of exponentials.

Each name is worked out from that solution, and never from another displayed equation.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce
from operator import add, mul
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr

from derive.algebra.quadrature import Number, gauss
from derive.method import notation
from derive.method.global_relation import REAL_LINE, UPPER_CONTOUR
from derive.record.higher import names
from derive.record.higher.names import OverRoots
from derive.record.higher.system import Body, System, determinant
from derive.record.reader import Point, Reader, Rules
from derive.record.statement import q_t, slope
from derive.record.working_names import OF_INITIAL, OF_PROFILE, OF_SOLUTION, OF_SOURCE, PROFILE
from derive.symbols import initial_datum, lam, t, y

_DIGITS = 30
RADIUS = 8  # R, times the length. The test solution's poles lie well within it.
_PACKET_STEP, _PACKET_WAVES = 0.4, 27  # on the whole line; its sum repeats only far away
_NODES, _PANELS, _NEGLIGIBLE = 10, 12, 1e-10


class Wave(NamedTuple):
    """size·e^{kappa·x + sigma·t}."""

    size: Number
    kappa: Number
    sigma: Number


class Kept(NamedTuple):
    """A factor for the terms from each limit in time, and from each end in x.

    Far out, these four kinds decay in different directions, so each takes its own way there.
    """

    start: int = 1
    now: int = 1
    left: int = 1
    right: int = 1


class RootReader(Reader):
    """It also reads sums over `system`'s roots, derivatives, and determinants."""

    system: System

    def applied(self, j: int, function: Callable[[Number], Number]) -> Number:
        raise NotImplementedError

    def value(self, formula: Basic, point: Point) -> Number:
        return self._value(formula, point)

    def _value(self, node: Basic, point: Point) -> Any:
        kinds = (OverRoots, sympy.Derivative, sympy.Determinant, *notation.ALL_FUNCTIONALS)
        if isinstance(node, sympy.MatMul):
            return reduce(mul, [self._value(each, point) for each in node.args])
        if node.is_Matrix or not node.has(*kinds):
            return super()._value(node, point)
        inner = node.args[0]
        if isinstance(node, OverRoots):
            _, name, sign = node.args
            roots = (root for root in self.system.roots if int(sign) * root.imag >= 0)
            return sum(self._value(inner, point | {name: root}) for root in roots)
        if isinstance(node, sympy.Derivative):
            ((name, order),) = node.variable_count
            moved = lambda at: self._value(inner, point | {name: at})  # noqa: E731
            return self.context.diff(moved, point[name], int(order))
        if isinstance(node, sympy.Determinant):
            return determinant(self._value(inner, point).tolist())
        if node.func in notation.ALL_FUNCTIONALS:
            j = notation.ALL_FUNCTIONALS.index(node.func)
            return self.applied(j, lambda at: self._value(inner, point | {y: at}))
        return reduce(add if node.is_Add else mul, [self._value(e, point) for e in node.args])


class Witness(RootReader):
    """Its conditions are of Robin's kind, and each end has as many as it should."""

    def __init__(
        self, coefficients: Sequence[Expr], ends: Sequence[Expr], has_source: bool
    ) -> None:
        super().__init__(self._rules(), _DIGITS)
        left, right = map(self.numbers.constant, ends)
        sizes = [*map(self.numbers.constant, coefficients)]
        self._points: list[tuple[Number, int]] = []  # each condition's place and lower order
        conditions: list[Callable[[Number], Number]] = []
        self.body = body = Body(self.context, sizes, left, right, conditions)
        self._signs = [sign for sign in (1, -1) if body.is_finite(sign)]
        self.length = right - left if self._signs[1:] else self.context.one
        self._points += [(body.end(s), k) for s in self._signs for k in range(len(body.axes(s)))]
        conditions += [cache(partial(self._on_wave, j)) for j in range(len(self._points))]
        self.pace = sum(abs(c) / self.length**k for k, c in enumerate(sizes))
        self._forcing = self.pace * has_source * 7 / 5  # the source is this multiple of q
        self._reach = math.inf if self._signs else math.pi / _PACKET_STEP
        self._waves = [
            Wave(size, kappa, self._forcing - body.omega(-1j * kappa))
            for size, kappa in self._shapes()
        ]
        self._system, self._kept = cache(partial(System, body)), Kept()

    def _shapes(self) -> Iterator[tuple[Number, Number]]:
        context = self.context
        if not self._signs:
            for k in range(-_PACKET_WAVES, _PACKET_WAVES + 1):
                kappa = context.mpc(0, k) * _PACKET_STEP
                yield context.exp(kappa**2 / 4 + kappa / 5), kappa
            return
        for size, rate in ((1, -1.1 + 0.6j), (0.7j, -1.7 - 0.4j)):
            kappa = self._signs[0] * context.mpc(rate) / self.length
            yield size * context.exp(-kappa * self.body.end(self._signs[0])), kappa

    def read(self, left: Basic, right: Basic, point: Point) -> float:
        """The residual. Time transforms are taken at the point's λ, and up to its t."""
        self._at, self._time = point[lam], point[t]
        return self.residual(left, right, point)

    @property
    def system(self) -> System:  # type: ignore[override]
        return self._system(self._at)

    def _rules(self) -> Rules:
        own = self._profile
        rules: dict[type, Callable[..., Any]] = {
            notation.omega: lambda at: self.body.omega(at),
            names.SHARE: lambda at: self.body.share(at),
            names.REAL_PART: lambda value: value.real,
            q_t: lambda at, time: self._sum(self._solution(time, True), at),
            notation.source: lambda at, time: self._forcing * self._q(0, at, time),
            initial_datum: lambda at: self._q(0, at, 0),
            notation.DENSITY: lambda at, time: self._kernel(at, time) * self._q(0, at, time),
            notation.FLUX: self._flux,
            PROFILE: lambda at: self._sum(own(self._at), at),
            names.TIMED_SOURCE: lambda at: self._sum(self._source(self._at), at),
            notation.Phi: lambda at, *ends: self._fourier(own(at), at, *ends),
            names.INITIAL_HAT.func: lambda at: self._whole(self._initial(at), at),
            names.SOURCE_HAT: lambda at: self._whole(self._source(at), at),
            names.SIDE: self._side,
            names.AMPLITUDE: self._amplitude,
            names.PARTICULAR: self._particular,
            names.DETERMINANT.func: lambda at: self._system(at).determinant,
            names.SCALE.func: lambda at: self._system(at).scale,
            names.DELTA.func: lambda at: self._system(at).Delta,
            names.H.func: lambda at, _: self._system(at).weighted(self._given(at)),
        }
        for k, trace in enumerate(notation.ALL_TRACES):
            rules |= {
                slope(k): partial(self._q, k),
                trace: lambda at, k=k: self._sum(self._timed(self._at), at, k),
                names.FLUX_FACTORS[k]: lambda at, k=k: self.body.flux_factor(k, at),
                names.DATA[k]: lambda time, k=k: self._measured(k, self._solution(time)),
                names.TIMED_DATA[k].func: lambda at, k=k: self._given(at)[k],
                names.ON_A_WAVE[k]: lambda at, k=k: self.body.conditions[k](at),
                names.COFACTORS[k].func: lambda at, k=k: self._system(at).cofactors[k],
            }
        profiles = own, self._initial, self._final, self._source
        for pair, of in zip(
            (OF_PROFILE, OF_INITIAL, OF_SOLUTION, OF_SOURCE), profiles, strict=True
        ):
            rules |= {f: partial(self._zeta, s, of) for f, s in zip(pair, (1, -1), strict=True)}
        return rules

    # A function of x is a list, with a size for each of the solution's waves.

    def _solution(self, time: Number, in_t: bool = False) -> list[Number]:
        return [w.size * w.sigma**in_t * self.context.exp(w.sigma * time) for w in self._waves]

    def _initial(self, _: Number) -> list[Number]:
        return [self._kept.start * wave.size for wave in self._waves]

    def _final(self, _: Number) -> list[Number]:
        return [self._kept.now * size for size in self._solution(self._time)]

    def _change(self, at: Number) -> list[Number]:
        """That of e^{ωt}q since the start."""
        growth = self.context.exp(self.body.omega(at) * self._time)
        return [growth * b - a for a, b in zip(self._initial(at), self._final(at), strict=True)]

    def _timed(self, at: Number) -> list[Number]:
        rate = self.body.omega(at)
        return [c / (rate + w.sigma) for c, w in zip(self._change(at), self._waves, strict=True)]

    def _source(self, at: Number) -> list[Number]:
        return [self._forcing * size for size in self._timed(at)]

    def _profile(self, at: Number) -> list[Number]:
        return [f - change for f, change in zip(self._source(at), self._change(at), strict=True)]

    def _sum(self, sizes: list[Number], place: Number, order: int = 0) -> Number:
        if abs(place) > self._reach:
            return 0
        pairs = zip(sizes, self._waves, strict=True)
        return sum(size * w.kappa**order * self.context.exp(w.kappa * place) for size, w in pairs)

    def _q(self, order: int, place: Number, time: Number) -> Number:
        return self._sum(self._solution(time), place, order)

    def _kernel(self, place: Number, time: Number) -> Number:
        return self.context.exp(self.body.omega(self._at) * time - 1j * self._at * place)

    def _carried(self, sizes: list[Number], at: Number, place: Number) -> Number:
        orders = range(self.body.order)
        return sum(self.body.flux_factor(k, at) * self._sum(sizes, place, k) for k in orders)

    def _flux(self, place: Number, time: Number) -> Number:
        return self._kernel(place, time) * self._carried(self._solution(time), self._at, place)

    def _side(self, at: Number, place: Number) -> Number:
        return self.context.exp(-1j * at * place) * self._carried(self._timed(at), at, place)

    def _primitive(self, sizes: list[Number], at: Number, place: Number) -> Number:
        """Of e^{-iλx} times the function. It is 0 at an infinite end."""
        place = max(-self._reach, min(place, self._reach))
        if self.context.isinf(place):
            return 0
        divided = [c / (w.kappa - 1j * at) for c, w in zip(sizes, self._waves, strict=True)]
        return self.context.exp(-1j * at * place) * self._sum(divided, place)

    def _fourier(self, sizes: list[Number], at: Number, low: Number, high: Number) -> Number:
        upper, lower = (self._primitive(sizes, at, end) for end in (high, low))
        return self._kept.right * upper - self._kept.left * lower

    def _whole(self, sizes: list[Number], at: Number) -> Number:
        return self._fourier(sizes, at, self.body.left, self.body.right)

    def _amplitude(self, root: Number) -> Number:
        return self.body.share(root) * self._side(root, self.body.end(1 if root.imag > 0 else -1))

    def _particular(self, place: Number) -> Number:
        """What is left of q̃ without the waves."""
        waves = (self._amplitude(r) * self.context.exp(1j * r * place) for r in self.system.present)
        return self._sum(self._timed(self._at), place) - sum(waves)

    def applied(self, j: int, function: Callable[[Number], Number]) -> Number:
        place, order = self._points[j]
        lower, higher = (self.context.diff(function, place, order + k) for k in (0, 1))
        return 1.5 * lower + self.length * higher

    def _on_wave(self, j: int, root: Number) -> Number:
        (place, order), mu = self._points[j], 1j * root
        return (1.5 + self.length * mu) * mu**order * self.context.exp(mu * place)

    def _measured(self, j: int, sizes: list[Number]) -> Number:
        pairs = zip(sizes, self._waves, strict=True)
        return sum(size * self.body.conditions[j](-1j * wave.kappa) for size, wave in pairs)

    def _given(self, at: Number) -> list[Number]:
        sizes = self._timed(at)
        return [self._measured(j, sizes) for j in range(len(self._points))]

    def _zeta(self, sign: int, profile: Callable[[Number], list[Number]], at: Number) -> Number:
        sizes = profile(at)

        @cache
        def parts(root: Number, side: int) -> tuple[Number, list[Number]]:
            pairs = zip(sizes, self._waves, strict=True)
            divided = [size / (wave.kappa - 1j * root) for size, wave in pairs]
            return self._primitive(sizes, root, self.body.end(side)), divided

        def on_part(j: int, root: Number, side: int) -> Number:
            at_end, divided = parts(root, side)
            return at_end * self.body.conditions[j](root) - self._measured(j, divided)

        return self._system(at).zeta(sign, on_part) if any(sizes) else 0

    def along(self, contour: Expr, function: Callable[[Number], Number]) -> Iterator[Number]:
        """Straight across near the origin, and then each kind of term towards where it decays."""
        if not self._signs:
            reach = self.context.mpf(_PACKET_STEP * _PACKET_WAVES)
            yield from self._across(function, -reach, reach, 8)
        elif contour == REAL_LINE:
            yield from self._real_line(function)
        else:
            for axis in self.body.axes(1 if contour == UPPER_CONTOUR else -1):
                yield from self._round(function, axis)

    def _corner(self, angle: float) -> Number:
        return RADIUS / self.length * self.context.expj(angle)

    def _real_line(self, function: Callable[[Number], Number]) -> Iterator[Number]:
        panels = 3 if self._signs[1:] else 12  # on a half-line, the transforms have poles nearby
        yield from self._across(function, self._corner(math.pi), self._corner(0), panels)
        swing = math.pi / 2 / self.body.order
        for angle, way in ((0, 1), (math.pi, -1)):
            turns = (angle, angle + swing, angle - swing)
            decaying = max(turns, key=lambda turn: self.body.omega(1e3 * self._corner(turn)).real)
            rays = [(Kept(now=0), decaying, 0.3)]
            rays += [(Kept(0, 1, int(s > 0), int(s < 0)), s * math.pi / 2, 1) for s in self._signs]
            for ray in rays:
                yield from (way * each for each in self._ray(function, angle, *ray))

    def _round(self, function: Callable[[Number], Number], axis: float) -> Iterator[Number]:
        half = math.pi / 2 / self.body.order
        yield from self._across(function, self._corner(axis + half), self._corner(axis - half), 2)
        for way in (1, -1):
            edge = axis - way * half
            for ray in ((Kept(now=0), edge - way * half, 0.3), (Kept(start=0), axis, 1)):
                yield from (way * each for each in self._ray(function, edge, *ray))

    def _across(
        self, function: Callable[[Number], Number], low: Number, high: Number, panels: int
    ) -> Iterator[Number]:
        step = (high - low) / panels
        return (self._panel(function, low + k * step, step) for k in range(panels))

    def _panel(self, function: Callable[[Number], Number], low: Number, step: Number) -> Number:
        context = self.context
        return step * gauss(lambda u: function(low + u * step), context.zero, context.one, _NODES)

    def _ray(
        self,
        function: Callable[[Number], Number],
        start: float,
        kept: Kept,
        angle: float,
        first: float,
    ) -> list[Number]:
        """Outward from a corner, on panels that lengthen. The `first` is in units of R."""
        low, step, parts = self._corner(start), first * self._corner(angle), list[Number]()
        self._kept = kept
        try:
            for _ in range(_PANELS):
                parts.append(self._panel(function, low, step))
                low, step = low + step, 1.5 * step
                if abs(function(low) * step) <= _NEGLIGIBLE * max(map(abs, parts)):
                    return parts
        finally:
            self._kept = Kept()
        return [self.context.nan]

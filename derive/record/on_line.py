"""Read the equations of a lesson on a half-line or the whole line, on a test solution."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import sympy
from sympy import Derivative, Expr, I, Integral, Rational, S, Symbol, exp

from derive.algebra.quadrature import Number
from derive.functions.ordering import is_infinite
from derive.method import notation
from derive.method.global_relation import REAL_LINE, Along
from derive.method.notation import RESULTS, named
from derive.method.problem import PosedProblem
from derive.record.audit import Audit
from derive.record.body import Body
from derive.record.checks import NO_VALUES
from derive.record.particular import TOLERANCE
from derive.record.reader import Reader, Rules
from derive.record.stand_ins import extent
from derive.record.statement import q_t, slope
from derive.record.steps import Check, equal
from derive.record.waves import Wave, Waves
from derive.record.witness import Dispersion
from derive.record.working_names import PROFILE, whole_Phi, whole_q_hat
from derive.symbols import initial_datum, lam, t, x, y

DATUM, TIMED = sympy.Function("g"), named("timed", r"\tilde g(%s)")
CONDITION = named("condition_of", r"A\!\left[%s\right]")
BEYOND = named("Phi_beyond", r"\Phi(%s;%s)")  # over the part of the line beyond a point
CARRIED, ON_CARRIED = named("carried", r"p(%s)"), named("on_carried", r"A[p]%.0s")
# What the end's term owes to φ, to its known part, and to q(·, t).
SHARES = [
    named(f"share_{k}", rf"Z(%s;{of})") for k, of in enumerate((r"\varphi", "q_0", r"q(\cdot,t)"))
]
FORCED_SHARE = named("share_source", r"Z(%s;\tilde f)")
SINE, COSINE = named("sine_of", r"\hat q_s(%s)"), named("cosine_of", r"\hat q_c(%s)")
KERNEL, FREE = named("heat_kernel", r"G(%s,%s)"), named("from_q0", r"q_{\mathrm{free}}(%s,%s)")
HAT_RATE, SOURCE_HAT = named("hat_t", r"\hat q_t(%s,%s)"), named("f_hat_now", r"\hat f(%s,%s)")
INVERSION_LINES = (REAL_LINE, Symbol(r"\Gamma"))

_ON_WITNESS = "The equations hold for a test solution, with each integral done by quadrature."
_SOLUTION = ((1.3, 3.1, -0.61), (-0.7, 4.3, 1.43))  # size, rate of decay in x, forced rate in t
_MODERATE = (Rational(5, 13), Rational(9, 11), Rational(7, 10))  # kℓ²/D, vℓ/D and D/ℓ²
_FAR = 12  # lengths, beyond which the half-line's test solution is negligible
_ZOOMS = (1, 5, 25, 125, 3000)  # a contour must clear the zeros, however high they are


def side_of(problem: PosedProblem) -> int:
    """1 if the line runs from its end to the right, -1 if to the left, and 0 if it has no end."""
    return is_infinite(problem.right) - is_infinite(problem.left)


class LineAudit(Audit):
    def __init__(self, problem: PosedProblem) -> None:
        super().__init__(problem)
        self._reader = cache(self._zoomed)

    def general(self, left: Expr, right: Expr) -> Check:
        """It holds for this problem's kind of equation and its condition, with any data."""
        if self._values is None:
            return NO_VALUES
        sides = equal(*map(_on_contours, (left, right)))

        def holds(zoom: int) -> bool:
            reader, values = self._reader(zoom)
            return reader.read(*self._names.valued(sides, values)) <= TOLERANCE

        zooms = _ZOOMS if sides.has(Along) else _ZOOMS[:1]
        return Check("numerical", _ON_WITNESS, any(map(holds, zooms)))

    def _zoomed(self, zoom: int) -> tuple["_LineReader", dict[Symbol, Expr]]:
        problem, shown, values = self._problem, self._names.shown, dict(self._values or {})
        length, spread = extent(problem, values)[1] / zoom, shown[notation.diffusivity]
        if spread.is_Symbol and not sympy.Tuple(problem.left, problem.right).has(spread):
            values[spread] = _MODERATE[2] * length**2
        for power, name in enumerate((notation.velocity, notation.decay), 1):
            if name in shown:
                values[shown[name]] = _MODERATE[2 - power] * spread.xreplace(values) / length**power
        kind = _HalfLineReader if side_of(problem) else _WholeLineReader
        return kind(problem.with_equation(self._names.equation), values, length), values


def _on_contours(side: Expr) -> Expr:
    """An even integrand's integral over λ > 0 is that of one of its two waves over the line."""

    def unfolded(whole: Integral) -> Expr:
        waves = {
            call: exp(I * call.args[0]) / (2 * I if call.func == sympy.sin else 2)
            for call in whole.function.atoms(sympy.sin, sympy.cos)
        }
        return Along(Symbol("unfolded"), whole.function.xreplace(waves))

    over = (i for i in side.atoms(Integral) if i.limits[0] == (lam, 0, S.Infinity))
    return side.xreplace({each: unfolded(each) for each in over})


class _LineReader(Reader):
    _equation: Dispersion

    def __init__(self, problem: PosedProblem, values: dict[Symbol, Expr], length: Expr) -> None:
        n, named = notation, {k: e.func for k, e in RESULTS.items()}
        rules: Rules = {
            n.q: lambda *at: self._q(*at),
            q_t: partial(self._q, in_t=1),
            **{slope(k): partial(self._q, in_x=k) for k in (1, 2)},
            initial_datum: partial(self._q, time=0),
            n.omega: lambda at: self._equation.omega(at),
            n.nu: lambda at: self._equation.nu(at),
            whole_q_hat: self._hat,
            named["q0_hat"]: partial(self._hat, time=0),
        }
        super().__init__({**rules, **self._rules()}, 22)
        self._side, self._forced = side_of(problem), bool(problem.source)
        self._body = Body(problem, values, self.numbers)
        self._equation = Dispersion([*self._body.media[0].coefficients])
        self._exact_length, self._length = length, self.numbers.constant(length)
        self._end = self._body.media[0].anchor if self._side else self.context.zero
        self._duration = self._length**2 / self._equation.diffusivity
        self._t, self._lam = 0.13 * self._duration, (1.9 + 0.7j * self._side) / self._length
        self._prepare()

    def _rules(self) -> Rules:
        raise NotImplementedError

    def _prepare(self) -> None:
        """Make the test solution."""

    def _q(self, place: Number, time: Number, in_x: Number = 0, in_t: Number = 0) -> Number:
        raise NotImplementedError

    def _hat(self, at: Number, time: Number) -> Number:
        raise NotImplementedError

    def read(self, left: Expr, right: Expr) -> float:
        centre = self._equation.centre
        inward = (self._side or 1) * self._length
        point = {lam: self._lam, t: self._t}
        point |= {x: self._end + 0.47 * inward, y: self._end + 0.23 * inward}
        shift = Symbol("centre of the symmetry")
        left, right = (self._plain(e).xreplace({notation.xi: lam - shift}) for e in (left, right))
        return self.residual(left, right, point | {shift: centre})

    def _plain(self, formula: Expr) -> Expr:
        return formula

    def along(self, contour: Expr, function: Callable[[Number], Number]) -> Iterator[Number]:
        side, unit = 1 if contour.name == "unfolded" else self._side, 1 / self._length
        tilt = (side or 0.3) * math.pi / 8
        if contour in INVERSION_LINES or contour.name == "unfolded":
            return self.hyperbola(function, 0, tilt, unit)
        if not contour.name.endswith("-+"[side > 0]):  # the other half-plane has no such contour
            return iter([self.context.nan])
        terms = self.hyperbola(function, self._equation.centre + 1.5j * side * unit, tilt, unit)
        return (side * term for term in terms)


class _HalfLineReader(_LineReader):
    """On a sum of exponentials that decay."""

    def _prepare(self) -> None:
        omega, rates = self._equation.omega, (-self._side * r for _, r, _ in _SOLUTION)
        self._waves = waves = Waves(
            Wave(
                size * self.context.exp(-rate * self._end / self._length),
                rate / self._length,
                growth / self._duration if self._forced else -omega(-1j * rate / self._length),
            )
            for (size, _, growth), rate in zip(_SOLUTION, rates, strict=True)
        )
        self._source = waves.scaled(lambda w: (w.in_t + omega(-1j * w.in_x)) * self._forced)

    def _q(self, place: Number, time: Number, in_x: Number = 0, in_t: Number = 0) -> Number:
        return self._waves(place, time, in_x, in_t)

    def _beyond(self, profile: Waves, at: Number, place: Number) -> Number:
        return -self._side * profile.primitive(at, place)

    def _hat(self, at: Number, time: Number) -> Number:
        return self._beyond(self._waves.at_time(time), at, self._end)

    def _traces(self, at: Number) -> Waves:
        return self._waves.over_time(self._equation.omega(at), self._t)

    def _forcing(self, at: Number) -> Waves:
        return self._source.over_time(self._equation.omega(at), self._t)

    def _profile(self, at: Number) -> Waves:
        final = self._waves.times(0, self._equation.omega(at)).at_time(self._t)
        return Waves((*self._waves.at_time(0), *self._forcing(at), *final.scaled(lambda _: -1)))

    def _response(self, at: Number, profile: Waves) -> Waves:
        """The transform for this φ that vanishes at the end, and has no wave that grows."""
        omega = self._equation.omega
        forced = profile.scaled(lambda wave: 1 / (omega(-1j * wave.in_x) - omega(at)))
        size = -forced(self._end, 0) * self.context.expj(-at * self._end)
        return Waves((*forced, Wave(size, 1j * at, 0)))

    def _applied(self, waves: Waves) -> Number:
        return self._body.applied(0, [waves])

    def _Delta(self, at: Number) -> Number:
        return self._applied(Waves([Wave(self.context.expj(-at * self._end), 1j * at, 0)]))

    def _share(self, profile: Callable[[Number], Waves], at: Number) -> Number:
        """Δ·(f0 + f1) at the end, for the transform with this φ and no datum."""
        own, (c0, c1) = self._response(at, profile(at)), self._equation.flux(at)
        return self._Delta(at) * c1 * own(self._end, 0, 1) - self._applied(own) * (
            c0 + c1 * 1j * at
        )

    def _folded(self, sign: int, at: Number) -> Number:
        """The sine or cosine transform of q0 and of the source's term."""
        known = Waves((*self._waves.at_time(0), *self._forcing(at)))
        first, second = (
            self.context.expj(root * self._end) * self._beyond(known, root, self._end)
            for root in (-self._side * at, self._side * at)
        )
        return (first + sign * second) / (2 if sign > 0 else 2j)

    def _plain(self, formula: Expr) -> Expr:
        far = {way * S.Infinity: _END(0) + way * _FAR * self._exact_length for way in (-1, 1)}
        calls: dict[Expr, Expr] = far
        for derivative in formula.atoms(Derivative):
            orders, call = dict(derivative.variable_count), derivative.expr
            calls[derivative] = call.func(*call.args, orders.get(x, 0), orders.get(t, 0))
        for call in formula.atoms(CONDITION):
            size, wave = call.args[0].as_independent(y, as_Add=False)
            rate = wave.diff(y) / wave
            calls[call] = size * wave.xreplace({y: _END(0)}) * RESULTS["Delta"].func(rate / I)
        return formula.xreplace(calls)

    def _rules(self) -> Rules:
        n = notation

        def density() -> Waves:
            return self._waves.times(-1j * self._lam, self._equation.omega(self._lam))

        def flux() -> Waves:
            c0, c1 = self._equation.flux(self._lam)
            return density().scaled(lambda wave: c0 + c1 * (wave.in_x + 1j * self._lam))

        def spectral(order: int, at: Number, place: Number) -> Number:
            return self._equation.flux(at)[order] * self._traces(at)(place, 0, order)

        def carried() -> Waves:
            return self._response(self._lam, self._profile(self._lam))

        profiles = (
            self._profile,
            lambda _: self._waves.at_time(0),
            lambda _: self._waves.at_time(self._t),
        )
        return {
            _END: lambda _: self._end,
            n.source: lambda *at: self._source(*at),
            n.DENSITY: lambda *at: density()(*at),
            n.FLUX: lambda *at: flux()(*at),
            **{f: partial(spectral, k) for k, f in enumerate(n.SPECTRAL)},
            **{f: lambda u, k=k: self._traces(self._lam)(u, 0, k) for k, f in enumerate(n.TRACES)},
            **{f: partial(self._share, own) for f, own in zip(SHARES, profiles, strict=True)},
            FORCED_SHARE: partial(self._share, self._forcing),
            RESULTS["source_hat"].func: lambda at, _: self._beyond(
                self._forcing(at), at, self._end
            ),
            RESULTS["Delta"].func: self._Delta,
            DATUM: lambda time: self._applied(self._waves.at_time(time)),
            TIMED: lambda at: self._applied(self._traces(at)),
            PROFILE: lambda place: self._profile(self._lam)(place, 0),
            whole_Phi: lambda at: self._beyond(self._profile(at), at, self._end),
            BEYOND: lambda at, place: self._beyond(self._profile(at), at, place),
            CARRIED: lambda place: carried()(place, 0),
            ON_CARRIED: lambda _: self._applied(carried()),
            SINE: partial(self._folded, -1),
            COSINE: partial(self._folded, 1),
        }


_END = named("end_of_line", "%s")


class _WholeLineReader(_LineReader):
    """On a Gaussian that has already spread for a while. A source makes its mass grow."""

    def _kernel(self, place: Number, time: Number) -> Number:
        growth, first, spread = self._equation.coefficients
        exponent = growth * time - (place + first * time) ** 2 / (4 * spread * time)
        return self.context.exp(exponent) / self.context.sqrt(4 * self.context.pi * spread * time)

    def _free(self, place: Number, time: Number) -> Number:
        return self._kernel(place, time + self._duration / 5)

    def _free_hat(self, at: Number, time: Number) -> Number:
        return self.context.exp(-self._equation.omega(at) * (time + self._duration / 5))

    def _mass(self, time: Number) -> Number:
        return 1 + self._forced * time / self._duration

    def _q(self, place: Number, time: Number, in_x: Number = 0, in_t: Number = 0) -> Number:
        return self._free(place, time) * self._mass(time)

    def _hat(self, at: Number, time: Number) -> Number:
        return self._free_hat(at, time) * self._mass(time)

    def _rules(self) -> Rules:
        def supply(at: Number, time: Number) -> Number:
            return self._free_hat(at, time) * self._forced / self._duration

        return {
            KERNEL: self._kernel,
            FREE: self._free,
            notation.source: lambda *at: self._free(*at) * self._forced / self._duration,
            HAT_RATE: lambda at, time: self.context.diff(partial(self._hat, at), time),
            SOURCE_HAT: supply,
            RESULTS["source_hat"].func: lambda at, time: supply(at, 0) * time,
        }

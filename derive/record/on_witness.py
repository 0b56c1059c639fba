"""Read a displayed equation as a claim about the witness, and measure how far it is from true."""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from threading import Lock

import sympy
from sympy import Add, Basic, Dummy, Expr, Symbol

from derive.algebra.quadrature import Number
from derive.errors import AccuracyError
from derive.functions.pointwise import Evaluator, Formula
from derive.method import notation
from derive.method.global_relation import LOWER_CONTOUR, REAL_LINE, UPPER_CONTOUR, Along
from derive.method.notation import COLUMNS, FROM_PHI, FUNCTIONALS, RESULTS
from derive.record import working_names
from derive.record.statement import q_t, slope
from derive.record.waves import Wave, Waves
from derive.record.witness import Conditions, Dispersion, Witness
from derive.record.working_names import LOWER_LINE, UPPER_LINE
from derive.symbols import initial_datum, lam, t, tau, x, y, z

_DIGITS, _ROUNDING = 20, 1e-13
# The trapezoid rule on a hyperbola whose arms lie midway between the horizontal and ∂D. Its width,
# and its lift above the witness's poles and zeros, are in units of 1/length.
_STEP, _NODES, _TILT, _WIDTH, _LIFT = 0.11, 40, math.pi / 8, 3, 1.5

_LINES, _LINE_STEP = {UPPER_LINE: 1, LOWER_LINE: -1}, 0.4

Point = dict[Symbol, Number]


class WitnessReader:
    """For the witness with these ends and coefficients, which are numbers."""

    def __init__(
        self,
        low: Expr,
        high: Expr,
        coefficients: tuple[Expr, ...],
        forced: bool,
        conditions: Conditions | None = None,
        digits: int = _DIGITS,
    ) -> None:
        self.setting = low, high, coefficients, forced
        digits += int(sympy.log(1 + abs(low / (high - low)), 10).evalf(15))
        rules = {kind.__name__: rule for kind, rule in (self._rules() | self._working()).items()}
        self._evaluator = numbers = Evaluator(digits, rules)
        numbers.tolerance, number = 1e-9, numbers.constant
        equation = Dispersion([*map(number, coefficients)])
        own = [[(number(a), number(r), k, number(c)) for a, r, k, c in j] for j in conditions or ()]
        self._w = w = Witness(number(low), number(high), equation, forced, own)
        self._lam = numbers.context.mpc(1.9, 0.7) / w.length
        self._point = {
            lam: self._lam,
            notation.xi: self._lam - equation.centre,
            x: w.low + 0.47 * w.length,
            y: w.low + 0.23 * w.length,
            z: w.low + 0.81 * w.length,
            t: 0.13 * w.duration,
        }
        # What the names mean in the equation that is being read.
        self._tau, self._of_q0, self._counted_ends = self._point[t], False, (1, 1)
        self._on_contour = False
        self._lock, self._remembered = Lock(), lru_cache(maxsize=1024)(self._residual)

    def residual(self, sides: tuple[Basic, Basic], of_q0: bool) -> float:
        """Relative to its terms. `of_q0` says whether ζ± hold only q0 by now, or all of Φ."""
        with self._lock:
            return self._remembered(sides, of_q0)

    def far_out(self, formula: Expr, place: complex) -> Number:
        """At a λ in units of 1/length, with ζ± of a smooth profile."""
        at = self._evaluator.context.mpc(place) / self._w.length
        with self._lock:
            return self._evaluator.value(formula, {lam: at, t: self._point[t]})

    def _residual(self, sides: tuple[Basic, Basic], of_q0: bool) -> float:
        # Along a bent contour, e^{ω(τ - t)} is bounded only if τ = t.
        whole = sympy.Tuple(*sides)
        self._on_contour = whole.has(Along)
        final = self._on_contour or (t in whole.free_symbols and not whole.has(tau))
        self._tau = self._point[t] * (1 if final else 1.6)
        self._of_q0, w = of_q0, self._w
        point = self._point | {tau: self._tau}
        point |= {COLUMNS[k][j]: entry for (j, k), entry in w.matrix(self._lam).items()}
        everything = w.everything(self._lam, self._tau)
        point |= {p: w.from_phi(j, self._lam, everything) for j, p in enumerate(FROM_PHI)}
        try:
            found = [self._imbalance(terms, point) for terms in _rows(*sides)]
        except AccuracyError:  # the witness is smooth, so only a wrong integrand does this
            return math.inf
        return max(math.inf if math.isnan(each) else each for each in found)

    def _imbalance(self, terms: list[Expr], point: Point) -> float:
        floor, known = 0, {}
        for call in set().union(*(term.atoms(Along, *FUNCTIONALS) for term in terms)):
            if isinstance(call, Along):
                parts = [*self._along(call.args[0], call.args[1], point)]
                known[call] = sum(parts)
                if len(terms) == 1:  # said to vanish, so its parts are the only scale
                    floor = sum(map(abs, parts))
            else:
                inside = self._function(call.args[0], point, y)
                known[call] = self._w.applied(FUNCTIONALS.index(call.func), inside)
        names = {call: Dummy() for call in known}
        point = point | {names[call]: value for call, value in known.items()}
        values = [self._evaluator.value(_plain(term.xreplace(names)), point) for term in terms]
        size = max(floor, sum(map(abs, values)))
        return float(abs(sum(values)) / size) if size else 0.0

    def _function(self, formula: Expr, point: Point, variable: Symbol) -> Formula:
        return partial(
            self._evaluator.formula(_plain(formula), [*point, variable]), *point.values()
        )

    def _along(self, contour: Symbol, integrand: Expr, point: Point) -> Iterator[Number]:
        """The terms of the trapezoid rule."""
        centre = Dummy()
        moving = integrand.xreplace({notation.xi: lam - centre})
        w, function = (
            self._w,
            self._function(moving, point | {centre: self._w.equation.centre}, lam),
        )
        lift, apex = 1j * _LIFT / w.length, 1j * _WIDTH * math.sin(_TILT) / w.length
        # Where it's centred, whether it bends up, whether it runs rightward, and which ends of a
        # transform count. The real line bends both ways, each for the end that decays there.
        paths = {
            UPPER_CONTOUR: [(w.equation.centre + lift, 1, 1, (1, 1))],
            LOWER_CONTOUR: [(w.equation.centre - lift, -1, -1, (1, 1))],
            REAL_LINE: [(lift, 1, 1, (1, 0)), (lift + 2 * apex, -1, 1, (0, 1))],
        }
        try:
            if contour in _LINES:
                yield from self._along_line(function, _LINES[contour])
            for centre, bend, way, self._counted_ends in paths.get(contour, ()):
                for k in range(-_NODES, _NODES + 1):
                    u = complex(k * _STEP, bend * _TILT)
                    place, pace = _WIDTH * cmath.sinh(u), way * _STEP * _WIDTH * cmath.cosh(u)
                    yield function(centre + place / w.length) * pace / w.length
        finally:
            self._counted_ends = (1, 1)

    def _along_line(self, function: Formula, side: int) -> Iterator[Number]:
        w = self._w
        for k in range(-_NODES, _NODES + 1):
            place = complex(k * _LINE_STEP, side * 2 * _LIFT)
            yield function(w.equation.centre + place / w.length) * side * _LINE_STEP / w.length

    def _transform(self, profile: Waves, at: Number, *ends: Number) -> Number:
        """Over the whole interval, unless there are `ends`."""
        pairs = zip(ends or (self._w.low, self._w.high), self._counted_ends, (-1, 1), strict=True)
        return sum(sign * profile.primitive(at, end) for end, counts, sign in pairs if counts)

    def _in_zeta(self, at: Number, time: Number | None = None) -> Waves:
        w = self._w
        if time is not None:
            return w.q.at_time(time)
        return w.initial if self._of_q0 else w.everything(at, self._tau)

    def _density(self) -> Waves:
        return self._w.q.times(-1j * self._lam, self._w.equation.omega(self._lam))

    def _flux(self) -> Waves:
        of_q, of_slope = self._w.equation.flux(self._lam)
        return self._density().scaled(lambda wave: of_q + of_slope * (wave.in_x + 1j * self._lam))

    def _mode(self) -> Waves:
        one = self._evaluator.context.one
        return Waves([Wave(one, 1j * self._lam, -self._w.equation.omega(self._lam))])

    def _rules(self) -> dict[type, Callable[..., Number]]:
        """The value of each name."""
        hat, n, named = self._transform, notation, {k: e.func for k, e in RESULTS.items()}

        def spectral(order: int, at: Number, place: Number) -> Number:
            counts = self._counted_ends[bool(place > self._w.low + self._w.length / 2)]
            return self._w.spectral(order, at, place, self._tau) if counts else 0

        def datum(index: int, at: Number) -> Number:
            return self._w.equation.flux(at)[0] * self._w.timed(index, at, self._tau)

        return {
            n.q: lambda *at: self._w.q(*at),
            n.source: lambda *at: self._w.source(*at),
            initial_datum: lambda place: self._w.initial(place, 0),
            n.DENSITY: lambda *at: self._density()(*at),
            n.FLUX: lambda *at: self._flux()(*at),
            n.MODE: lambda *at: self._mode()(*at),
            n.omega: lambda at: self._w.equation.omega(at),
            n.nu: lambda at: self._w.equation.nu(at),
            **{f: partial(spectral, k) for k, f in enumerate(n.SPECTRAL)},
            **{h: partial(datum, j) for j, h in enumerate(n.DATA)},
            n.BOUNDARY_DATA[0]: lambda time: self._w.datum(0, time),
            n.BOUNDARY_DATA[1]: lambda time: self._w.datum(1, time),
            n.q0_hat: lambda at, *ends: hat(self._w.initial, at, *ends),
            n.q_hat: lambda at, time, *ends: hat(self._w.q.at_time(time), at, *ends),
            n.f_hat: lambda at, *ends: hat(self._w.forcing(at, self._tau), at, *ends),
            n.Phi: lambda at, *ends: hat(self._w.everything(at, self._tau), at, *ends),
            named["q0_hat"]: lambda at: hat(self._w.initial, at),
            named["source_hat"]: lambda at, time: hat(self._w.forcing(at, time), at),
            named["Delta"]: lambda at: self._w.Delta(at),
            named["H"]: lambda at, time: self._w.H(at, time),
            named["zeta_plus"]: lambda *at: self._w.zeta_plus(at[0], self._in_zeta(*at)),
            named["zeta_minus"]: lambda *at: self._w.zeta_minus(at[0], self._in_zeta(*at)),
            named["source_plus"]: lambda *at: self._w.zeta_plus(at[0], self._w.forcing(*at)),
            named["source_minus"]: lambda *at: self._w.zeta_minus(at[0], self._w.forcing(*at)),
        }

    def _working(self) -> dict[type, Callable[..., Number]]:
        """The value of each name that only a worked derivation uses."""
        n, hat = working_names, self._transform
        profiles: dict[tuple[type, type], Callable[[Number], Waves]] = {
            n.OF_PROFILE: lambda at: self._w.everything(at, self._tau),
            n.OF_INITIAL: lambda _: self._w.initial,
            n.OF_SOLUTION: lambda _: self._w.q.at_time(self._point[t]),
            n.OF_SOURCE: lambda at: self._w.forcing(at, self._tau),
        }

        def zeta(sign: str, profile: Callable[[Number], Waves], at: Number) -> Number:
            return getattr(self._w, f"zeta_{sign}")(at, profile(at))

        def folded(of_data: bool, order: int, at: Number, place: Number) -> Number:
            def term(root: Number) -> Number:
                w, wave = self._w, self._w.context.exp
                size = w.H(root, self._tau) if of_data else w.zeta_minus(root, w.initial)
                return (
                    (1j * root) ** order * wave(1j * root * (place - w.high * (not of_data))) * size
                )

            first, second = term(at), term(self._w.equation.nu(at))
            return first - second if abs(first - second) > _ROUNDING * abs(first) else 0

        def timed(index: int, at: Number) -> Number:
            """On a contour, with τ > t, the upper limit's term closes on nothing."""
            return self._w.timed(index, at, None if self._on_contour else self._tau)

        return {
            q_t: lambda place, time: self._w.q(place, time, 0, 1),
            **{slope(k): lambda place, time, k=k: self._w.q(place, time, k) for k in (1, 2)},
            n.PROFILE: lambda place: self._w.everything(self._lam, self._tau)(place, 0),
            n.whole_Phi: lambda at: hat(self._w.everything(at, self._tau), at),
            n.whole_q_hat: lambda at, time: hat(self._w.q.at_time(time), at),
            n.flux_datum: lambda at: self._w.equation.flux(at)[1] * timed(1, at),
            **{name: partial(timed, j) for j, name in enumerate(n.TIMED)},
            **{name: partial(folded, False, k) for k, name in enumerate(n.FOLDED)},
            **{name: partial(folded, True, k) for k, name in enumerate(n.FOLDED_DATA)},
            **{
                name: partial(zeta, sign, profile)
                for pair, profile in profiles.items()
                for name, sign in zip(pair, ("plus", "minus"), strict=True)
            },
        }


def _rows(first: Basic, second: Basic) -> list[list[Expr]]:
    """For each scalar equation, terms that should add up to zero."""
    if first.is_Matrix:
        pairs = zip(first.doit(deep=False).as_explicit(), second.as_explicit(), strict=True)
        return [row for pair in pairs for row in _rows(*pair)]
    terms = [*Add.make_args(first), *(-term for term in Add.make_args(second))]
    return [[term for term in terms if term != 0]]


def _plain(formula: Expr) -> Expr:
    """A derivative becomes a call with its orders, and ζ(λ, q(y, t)) one with the time."""
    calls = {}
    for derivative in formula.atoms(sympy.Derivative):
        orders, call = dict(derivative.variable_count), derivative.expr
        calls[derivative] = call.func(*call.args, orders.get(x, 0), orders.get(t, 0))
    for zeta in (RESULTS["zeta_plus"].func, RESULTS["zeta_minus"].func):
        of_q = (call for call in formula.atoms(zeta) if call.args[1:] == (notation.q(y, t),))
        calls |= {call: zeta(call.args[0], t) for call in of_q}
    return formula.xreplace(calls)


@lru_cache(maxsize=16)
def witness_reader(
    low: Expr,
    high: Expr,
    coefficients: tuple[Expr, ...],
    forced: bool,
    conditions: Conditions | None = None,
) -> WitnessReader:
    """Shared, so that problems with the same general steps have them checked only once."""
    return WitnessReader(low, high, coefficients, forced, conditions)

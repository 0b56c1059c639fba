"""The names in the general residue formulas, and a check that reads them on a test problem."""

from collections.abc import Callable
from functools import cache
from threading import Lock

from sympy import Expr, S, Symbol

from derive.algebra.quadrature import Number
from derive.functions.pointwise import Evaluator
from derive.method.notation import named
from derive.record.steps import Check
from derive.record.witness import Dispersion, Witness
from derive.record.working_names import FOLDED
from derive.symbols import t, x

INDEX = Symbol("n", integer=True)
ZERO, RATE = named("nth_zero", r"\lambda_{%s}"), named("nth_rate", r"\omega_{%s}")
FREE = named("free_part", r"q_{\mathrm{free}}(%s,%s)")  # the part of q that q0 gives
RESIDUE = named("nth_residue", r"r_{%s}")  # of the folded integrand
U_SLOPE, RATE_SLOPE = named("U_lam", r"U_\lambda(%s;%s)"), named("omega1", r"\omega'(%s)")
DELTA_SLOPES = [named(f"Delta{k}", r"\Delta" + "'" * k + "(%s)") for k in (1, 2, 3)]

_PLACE, _TIME, _TERMS = 0.47, 0.45, 4
_HEIGHT, _STEP, _NODES = 3, 0.5, 20
_RADIUS, _ROUND = 0.02, 6
_TOLERANCE = 1e-8
# Ionkin's conditions, q(0) = 0 and q_x(0) = q_x(1), under which every zero is double.
_DOUBLED = [[(0, 0, 0, 1)], [(0, 0, -1, 1), (1, 0, -1, -1)]]


class _Reader:
    _w: Witness
    _folded: Callable[[Number], Number]

    def __init__(self, doubled: bool) -> None:
        self._zero = cache(self._find)
        slopes = {
            name.__name__: lambda at, k=k: self._derivative(self._w.Delta, at, k)
            for k, name in enumerate(DELTA_SLOPES, 1)
        }
        rules: dict[type, Callable[..., Number]] = {
            ZERO: self._zero,
            RATE: lambda n: self._w.equation.omega(self._zero(n)),
            RATE_SLOPE: lambda at: self._derivative(self._w.equation.omega, at, 1),
            FOLDED[0]: lambda at, _: self._derivative(self._folded, at, 0),
            U_SLOPE: lambda at, _: self._derivative(self._folded, at, 1),
            RESIDUE: lambda n: self._coefficient(self._integrand, self._zero(n), -1),
            FREE: lambda *_: self._free(),
        }
        self._numbers = Evaluator(25, slopes | {f.__name__: rule for f, rule in rules.items()})
        self._context = context = self._numbers.context
        equation = Dispersion([*map(context.mpf, (-0.4, 0 if doubled else -0.8, 0.7))])
        self._w = Witness(context.zero, context.one, equation, False, _DOUBLED * doubled)
        self._doubled, self._folded = doubled, cache(self._fold)

    def agree(self, left: Expr, right: Expr) -> bool:
        point = {INDEX: 1, x: _PLACE, t: _TIME}
        a, b = (
            self._numbers.value(e.xreplace({S.Infinity: S(_TERMS)}), point) for e in (left, right)
        )
        return bool(abs(a - b) <= _TOLERANCE * abs(a))

    def _find(self, n: Number) -> Number:
        if self._doubled:
            return 2 * self._context.pi * n
        guess = self._w.equation.centre + self._context.pi * n
        return self._context.findroot(self._w.Delta, (guess, guess + 0.1), tol=1e-30)

    def _fold(self, at: Number) -> Number:
        w = self._w
        first, second = (
            self._context.expj(root * (_PLACE - w.high)) * w.zeta_minus(root, w.initial)
            for root in (at, w.equation.nu(at))
        )
        return first - second

    def _integrand(self, at: Number) -> Number:
        decay = self._context.exp(-self._w.equation.omega(at) * _TIME)
        return decay * self._folded(at) / self._w.Delta(at)

    def _free(self) -> Number:
        """Along the upper line, whose left half mirrors its right."""
        centre = self._w.equation.centre
        nodes = (centre + complex((k + 0.5) * _STEP, _HEIGHT) for k in range(_NODES))
        return -sum(map(self._integrand, nodes)).real * _STEP / self._context.pi

    def _coefficient(self, function: Callable[[Number], Number], at: Number, power: int) -> Number:
        """Of its Laurent series, by Cauchy's formula."""
        steps = [_RADIUS * turn for turn in self._context.unitroots(_ROUND * (1 + self._doubled))]
        return sum(function(at + step) / step**power for step in steps) / len(steps)

    def _derivative(self, function: Callable[[Number], Number], at: Number, order: int) -> Number:
        return self._context.factorial(order) * self._coefficient(function, at, order)


_reader, _lock = cache(_Reader), Lock()  # every lesson shares the two test problems


def _agree(doubled: bool, left: Expr, right: Expr) -> bool:
    with _lock:
        return _reader(doubled).agree(left, right)


def at_simple_zeros(left: Expr, right: Expr) -> Check:
    how = "For a test problem, the residues add up to the integral along the line."
    return Check("numerical", how, _agree(False, left, right))


def at_a_double_zero(left: Expr, right: Expr) -> Check:
    how = "The residue at a test problem's double zero was found by integrating round it."
    return Check("numerical", how, _agree(True, left, right))

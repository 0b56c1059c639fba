"""Formulas as functions of mpmath numbers, with no generated code. Nothing here is enclosed."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import combinations, pairwise
from operator import add, itemgetter, mul

import sympy
from mpmath import MPContext, libmp
from sympy import Basic, Float, Symbol
from sympy.core.relational import Relational
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from derive.algebra.balls import StandIn
from derive.algebra.quadrature import Integrand, Number, gauss, integral
from derive.errors import AccuracyError, FokasError, InputError
from derive.functions.formula import Supplied
from derive.functions.splitting import Box, Step

Formula = Callable[..., Number]
_Symbols = tuple[Symbol, ...]
_Point = tuple[Number, ...]  # a number for each symbol
_Part = Callable[[_Point], Number]

_ELEMENTARY = {
    getattr(sympy, name)
    for name in "exp log sin cos tan cot sinh cosh tanh asin acos atan asinh atanh erf erfc".split()  # noqa: SIM905
}
# The most bits in an argument, and in an exponent: mpmath's time grows with them.
_LARGEST_BITS, _EXPONENT_BITS = 3000, 100
# SymPy has its own `evalf` for these, but they mean the same in mpmath.
_AS_IN_MPMATH = (sympy.expint, sympy.Ei, sympy.airyai, sympy.airybi, sympy.hyper, sympy.meijerg)
_GATES = (Step, Box, sympy.Heaviside)
_LOST_BITS = 20  # that an integral may lose, unless a tolerance is set


class OutOfWork(Exception):
    """The allowance of operations is used up."""


class Evaluator:
    """Works at the precision that its context has at each call. Undefined values are NaN.

    Constants have at least `digits` digits. `rules` gives functions by name, ahead of all others.

    A `wary` one is for formulas that may be anything, at extreme points. Vast arguments give NaN,
    a sum that is only rounding is 0, a step is 0 at its edge, and ∫ and Σ are refused.
    """

    def __init__(
        self, digits: int = 15, rules: Mapping[str, Formula] | None = None, *, wary: bool = False
    ) -> None:
        self.context, self._named, self._wary = MPContext(), dict(rules or {}), wary
        self.context.dps = digits
        self._bits = self.context.prec
        self.allowance = math.inf  # of operations
        self.tolerance: Number | None = None  # of an integral, as a share of ∫|f|
        self.least_bits = 100  # that a user's function may set for itself
        self.value_bits = math.inf  # of the shortest float that such a function has given or needed

    def constant(self, value: Basic) -> Number:
        context = self.context
        with context.workprec(max(self._bits, context.prec)):
            if value.is_Rational:
                return context.mpf(value.p) / value.q
            if value.is_infinite:
                return context.inf if value.is_extended_positive else -context.inf
            return self._number(value.evalf(libmp.prec_to_dps(context.prec)), value)

    def _number(self, value: Basic, origin: Basic) -> Number:
        parts = value.as_real_imag()
        if not all(part.is_Number for part in parts):
            raise InputError(f"{origin} can't be evaluated. Write it with the usual functions.")
        real, imaginary = (self.context.make_mpf(p._as_mpf_val(self.context.prec)) for p in parts)
        return self.context.mpc(real, imaginary) if imaginary else real

    def value(self, expression: Basic, point: Mapping[Symbol, Number | complex | Basic]) -> Number:
        """At one point. For many, `formula` is faster."""
        numbers = (
            self._part(v, ())(()) if isinstance(v, Basic) else self.context.convert(v)
            for v in point.values()
        )
        return self.formula(expression, list(point))(*numbers)

    def formula(self, expression: Basic, symbols: Sequence[Symbol]) -> Formula:
        """A function of one number of this context for each symbol."""
        inner = self._charged(expression, tuple(symbols))
        undefined = (ArithmeticError if self._wary else ZeroDivisionError, ValueError)

        def value(*point: Number) -> Number:
            try:
                return inner(point)
            except undefined:
                return self.context.nan

        return value

    def _charged(self, expression: Basic, symbols: _Symbols) -> _Part:
        inner = self._part(expression, symbols)
        cost = 3 + sum(1 for _ in sympy.preorder_traversal(expression))

        def charged(point: _Point) -> Number:
            self.allowance -= cost
            if self.allowance < 0:
                raise OutOfWork
            return inner(point)

        return charged

    def _part(self, node: Basic, symbols: _Symbols) -> _Part:
        if node in symbols:  # the last, since a variable of integration hides its namesake
            return itemgetter(-1 - symbols[::-1].index(node))
        if node is sympy.true or node is sympy.false:
            return lambda _: bool(node)
        if node.is_Atom:
            first, later = self.constant(node), lru_cache(64)(lambda _: self.constant(node))
            context, bits = self.context, max(self._bits, self.context.prec)
            return lambda _: first if context.prec <= bits else later(context.prec)
        if isinstance(node, StandIn):
            return self._part(node.meaning, symbols)
        if isinstance(node, sympy.Piecewise):
            cases = [[self._part(part, symbols) for part in case] for case in node.args]
            nan = self.context.nan
            return lambda point: next((value(point) for value, test in cases if test(point)), nan)
        if isinstance(node, sympy.Integral | sympy.Sum) and not self._wary:
            return self._over_range(node, symbols)
        rule, parts = self._rule(node), [self._part(part, symbols) for part in node.args]
        if node.is_Mul and any(isinstance(part, _GATES) for part in node.args):
            return self._gated(node, parts)
        if len(parts) == 1:
            (only,) = parts
            return lambda point: rule(only(point))
        if len(parts) == 2:
            left, right = parts
            return lambda point: rule(left(point), right(point))
        return lambda point: rule(*[part(point) for part in parts])

    def _over_range(self, node: Basic, symbols: _Symbols) -> _Part:
        *inner, (variable, *ends) = node.limits
        if len(ends) != 2:
            raise InputError(f"{node} has no limits. Give both.")
        body = node.func(node.function, *inner) if inner else node.function
        function = self._charged(body, (*symbols, variable))
        low, high = (self._part(end, symbols) for end in ends)
        cuts = [self._part(cut, symbols) for cut in _switches(body, variable, symbols)]
        total = self._series if isinstance(node, sympy.Sum) else self._integral
        return lambda point: total(
            lambda u: function((*point, u)), low(point), high(point), (cut(point) for cut in cuts)
        )

    def _series(self, term: Integrand, low: Number, high: Number, _: object) -> Number:
        context = self.context
        if not (context.isint(low) and context.isint(high) and low <= high + 1):
            raise InputError("a sum must run upward between whole numbers. Write it out.")
        return context.fsum(term(context.mpf(k)) for k in range(int(low), int(high) + 1))

    def _integral(
        self, function: Integrand, low: Number, high: Number, cuts: Iterator[Number]
    ) -> Number:
        """Along the straight line. Raises `AccuracyError` if it misses the tolerance."""
        context, edges = self.context, [low, high]
        if low == high:
            return context.zero
        if not (low.imag or high.imag):
            if low.real > high.real:
                return -self._integral(function, high, low, cuts)
            places = {cut.real for cut in cuts} | ({context.zero} if low == -high else set())
            edges[1:1] = sorted(place for place in places if low.real < place < high.real)
        pieces = [self._bounded(function, *ends) for ends in pairwise(edges)]
        size = sum(abs(gauss(lambda u, f=f: abs(f(u)), a, b, 6)) for f, a, b in pieces)  # type: ignore[misc]
        goal = size * (self.tolerance or context.ldexp(1, _LOST_BITS - context.prec))
        values, errors = zip(*(integral(*p, goal / len(pieces)) for p in pieces), strict=True)
        if sum(errors) > 10 * goal:
            raise AccuracyError("an integral doesn't converge to enough digits. Ask for fewer.")
        return context.fsum(values)

    def _bounded(
        self, function: Integrand, low: Number, high: Number
    ) -> tuple[Integrand, Number, Number]:
        """The same integral between finite ends. Infinity goes to 0, where samples can crowd."""
        context = self.context
        if not (context.isinf(low) or context.isinf(high)):
            return function, low, high
        end, way = (low, 1) if context.isinf(high) else (high, -1)
        return lambda u: function(end + way * (1 - u) / u) / u**2, context.zero, context.one

    def _gated(self, node: Basic, parts: list[_Part]) -> _Part:
        """A step that is off hides the other factors, which may be undefined there."""
        gates = [isinstance(part, _GATES) for part in node.args]
        ordered = sorted(zip(gates, parts, strict=True), key=lambda pair: not pair[0])

        def product(point: _Point) -> Number:
            total = None
            for gate, part in ordered:
                factor = part(point)
                if gate and not factor:
                    return factor
                total = factor if total is None else total * factor
            return total

        return product

    def _rule(self, node: Basic) -> Formula:
        context, kind = self.context, node.func
        name, wary = kind.__name__, self._wary
        if name in self._named:
            return lambda *values: context.convert(self._named[name](*values))
        if kind in _ELEMENTARY:
            return partial(self._elementary, name) if wary else getattr(context, name)
        if isinstance(node, sympy.Tuple):
            return lambda *values: values
        if isinstance(node, Relational):
            signs = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1], "==": [0], "!=": [-1, 1]}
            return lambda a, b: context.sign((a - b).real) in signs[node.rel_op]
        rules: dict[type, Formula] = {
            sympy.Add: self._sum if wary else lambda *values: reduce(add, values),
            sympy.Mul: lambda *values: reduce(mul, values),
            sympy.Pow: self._power if wary else pow,
            sympy.Abs: abs,
            sympy.sign: context.sign,
            sympy.re: context.re,
            sympy.im: context.im,
            sympy.Max: lambda *values: max(value.real for value in values),
            sympy.Min: lambda *values: min(value.real for value in values),
            sympy.And: lambda *tests: all(tests),
            sympy.Or: lambda *tests: any(tests),
            sympy.Not: lambda test: not test,
            sympy.Heaviside: lambda value, edge: (
                context.mpf(value.real > 0) if wary or value else edge
            ),
            # DLMF 8.5.1, since mpmath's own may recurse without end where Re z < 0.
            sympy.lowergamma: lambda a, z: z**a / a * context.hyp1f1(a, a + 1, -z),
            sympy.uppergamma: context.gammainc,
            sympy.erf2: lambda low, high: context.erf(high) - context.erf(low),
            Step: lambda value: context.mpf(value.real > 0),
            Box: lambda low, high, value: context.mpf(low.real < value.real < high.real),
        }
        if kind in rules:
            return rules[kind]
        if isinstance(node, Supplied):  # without a detour through SymPy
            return partial(self._sample if wary else self._explained_sample, kind)
        if not isinstance(node, sympy.Function):
            raise InputError(f"{name} can't be evaluated here. Write it out.")
        if not wary and (twin := getattr(context, _name_in_mpmath(kind), None)):
            return twin
        return lambda *values: self._number(
            sympy.S(kind(*map(self._float, values))).evalf(context.dps), node
        )

    def _sample(self, function: type[Supplied], *point: Number) -> Number:
        value, bits = function.sample(self.context.prec, self.least_bits, *point)
        self.value_bits = min(self.value_bits, bits)
        return self.context.convert(value)

    def _explained_sample(self, function: type[Supplied], *point: Number) -> Number:
        try:
            return self._sample(function, *point)
        except FokasError:
            raise
        except (ZeroDivisionError, OverflowError):
            return self.context.inf
        except Exception as error:
            place = ", ".join(self.context.nstr(value, 6) for value in point)
            raise InputError(
                f"the function failed at {place}: {error!r}. It must take mpmath numbers or "
                "floats, and return one number."
            ) from error

    def _power(self, base: Number, power: Number) -> Number:
        return base ** self._moderate(power, _EXPONENT_BITS)

    def _float(self, value: Number) -> Basic:
        real, imaginary = (
            Float(v._mpf_, precision=self.context.prec) for v in (value.real, value.imag)
        )
        return real + sympy.I * imaginary if value.imag else real

    def _elementary(self, name: str, value: Number) -> Number:
        vast = 2**_EXPONENT_BITS
        if (name == "exp" and value.real < -vast) or (
            name == "erfc" and not value.imag and value.real > vast
        ):
            return self.context.zero  # as in a heat kernel when t → 0
        bits = _EXPONENT_BITS if name in ("exp", "sinh", "cosh") else _LARGEST_BITS
        return getattr(self.context, name)(self._moderate(value, bits))

    def _moderate(self, value: Number, bits: int) -> Number:
        if not self.context.isfinite(value) or self.context.mag(value) > bits:
            raise OverflowError
        return value

    def _sum(self, *terms: Number) -> Number:
        """Zero where only rounding is left, since there may be no other scale to judge it by."""
        context = self.context
        total = context.fsum(terms)
        noise = context.mag(total) < max(map(context.mag, terms)) - context.prec + 8
        return context.zero if noise else total


def _name_in_mpmath(kind: type[sympy.Function]) -> str:
    """Empty unless SymPy itself would go by the name: anyone may call a function zeta."""
    overridden = any(
        hook in vars(base)
        for base in kind.__mro__[: kind.__mro__.index(sympy.Function)]
        for hook in ("_eval_evalf", "_eval_mpmath")
    )
    theirs = (kind.__module__ or "").startswith("sympy.functions.")
    if kind in _AS_IN_MPMATH or (theirs and not overridden):
        return MPMATH_TRANSLATIONS.get(kind.__name__, kind.__name__)
    return ""


def _switches(body: Basic, variable: Symbol, known: _Symbols) -> Iterator[Basic]:
    """Where a step or a kink lies, if its argument is linear in `variable`."""
    for node in sympy.preorder_traversal(body):
        if isinstance(node, sympy.Min | sympy.Max | Box | Relational):
            signs = [first - second for first, second in combinations(node.args, 2)]
        elif isinstance(node, Step | sympy.Heaviside | sympy.Abs | sympy.sign):
            signs = [node.args[0]]
        else:
            continue
        for sign in signs:
            if sign.free_symbols <= {variable, *known} and sign.is_polynomial(variable):
                slope = sign.diff(variable)
                if slope != 0 and not slope.has(variable):
                    place = -sign.subs(variable, 0) / slope
                    yield sympy.Piecewise((place, sympy.Ne(slope, 0)), (0, True))

"""The ratio of two formulas at a point, to enough bits to see the smallest thing in either."""

from collections.abc import Sequence

import sympy
from sympy import Basic, Expr, Function, Symbol

from derive.algebra.quadrature import Number
from derive.errors import AccuracyError
from derive.functions.pointwise import Evaluator, OutOfWork
from derive.functions.splitting import Step
from fokas.derivations.sifting import Over
from fokas.derivations.switches import breakpoints

_BITS, _BITS_BY_QUADRATURE = 256, 112  # to which the two must agree, at least
_GUARD = 32
_MOST_BITS, _MOST_BITS_BY_QUADRATURE = 40_000, 400
_ATTEMPTS = 5
_OPERATIONS = 40_000_000  # about a minute


class _Watched(Function):
    """A sum whose terms' sizes are noted."""


class _Cut(Function):
    """1, with steps for arguments that show the quadrature where to cut."""


def _prepared(node: Basic, watched: bool = True) -> Basic:
    if isinstance(node, Over):
        body, variable, *ends = node.args
        steps = [Step(variable - place) for place in breakpoints(body, variable)]
        integrand = _prepared(body, watched=False) * _Cut(sympy.S.One, *steps)
        return sympy.Integral(integrand, (variable, *map(_prepared, ends)))
    if not node.args or (not watched and not node.has(Over)) or isinstance(node, Step):
        return node
    parts = [_prepared(part, watched) for part in node.args]
    if node.is_Add and watched:
        return _Watched(*parts)
    return node if parts == list(node.args) else node.func(*parts, evaluate=False)


class Ratio:
    """`is_blind` once some number or term has been too small to see at the most bits."""

    def __init__(self, top: Expr, bottom: Expr, variables: Sequence[Symbol]) -> None:
        numbers = top.atoms(sympy.Rational) | bottom.atoms(sympy.Rational)
        longest = max((max(abs(n.p), n.q).bit_length() for n in numbers), default=0)
        self._by_quadrature = top.has(Over) or bottom.has(Over)
        self.bits, self.is_blind = _BITS_BY_QUADRATURE if self._by_quadrature else _BITS, False
        self._require(longest + _GUARD if self._by_quadrature else _BITS + 2 * longest)
        self.evaluator = Evaluator(rules={"_Watched": self._sum, "_Cut": lambda *_: 1})
        self.evaluator.allowance, self.context = _OPERATIONS, self.evaluator.context
        self.context.prec = self.bits + _GUARD
        self._variables = variables
        self._gaps: list[float] = []
        self._formulas = [self.evaluator.formula(_prepared(f), variables) for f in (top, bottom)]

    def _require(self, bits: float) -> None:
        if bits > (_MOST_BITS_BY_QUADRATURE if self._by_quadrature else _MOST_BITS):
            self.is_blind = True
        else:
            self.bits = max(self.bits, int(bits))

    def close(self, first: Number, second: Number) -> bool:
        return bool(abs(first - second) <= self.context.ldexp(abs(second), 8 - self.bits))

    def at(self, point: dict[Symbol, Expr]) -> Number | None:
        """None where both vanish, infinite where only the bottom does, NaN where it has none.

        `bits` rises, and stays so, if the point needs more.
        """
        context, earlier, gaps = self.context, None, list[float]()
        bits = self.bits + _GUARD
        for _ in range(_ATTEMPTS):
            context.prec = bits
            top, bottom = values = self._values(point)
            if not (context.isfinite(top) and context.isfinite(bottom)):
                return context.inf if context.isfinite(bottom) else context.nan
            # A term that is only rounding shrinks as the precision rises. A true one stays.
            lasting = [a for a, b in zip(gaps, self._gaps, strict=False) if abs(a - b) <= 2]
            widest = max(lasting if earlier else self._gaps, default=0)
            if widest < self.bits - _GUARD or (self.is_blind and earlier):
                if (top == bottom == 0 and not self._gaps) or (bottom and self.close(top, bottom)):
                    return context.one if bottom else None
                if self._by_quadrature and not earlier and self._is_steady(point, values):
                    return top / bottom
                if earlier and None not in (found := list(map(self._settled, values, earlier))):
                    top, bottom = found
                    return top / bottom if bottom else context.inf if top else None
            elif earlier:
                self._require(widest + 2 * _GUARD)
            earlier, gaps = values, self._gaps
            bits = max(bits, self.bits + _GUARD) + (2 * _GUARD if self._by_quadrature else bits)
        raise AccuracyError("the formula's value doesn't settle. Write it in a simpler form.")

    def _is_steady(self, point: dict[Symbol, Expr], values: list[Number]) -> bool:
        """Whether rougher values show that little cancels. Finer ones would cost far more."""
        context, gaps = self.context, self._gaps
        with context.workprec(context.prec - 2 * _GUARD):
            rough = self._values(point)
        self._gaps = gaps
        # These have 2·_GUARD fewer bits, so at most _GUARD/2 have cancelled.
        allowed = context.ldexp(1, 3 * _GUARD // 2 - self.bits)
        return all(abs(v - r) < allowed * abs(v) for v, r in zip(values, rough, strict=True))

    def _settled(self, value: Number, earlier: Number) -> Number | None:
        if abs(value) <= self.context.ldexp(abs(earlier), -_GUARD):
            return self.context.zero
        # The later value has at least 2·_GUARD more bits than the two share.
        shared = 2 * _GUARD - self.bits - 8
        return value if abs(value - earlier) <= self.context.ldexp(abs(value), shared) else None

    def _values(self, point: dict[Symbol, Expr]) -> list[Number]:
        """A singular end of an integral needs more bits than its value has."""
        context, evaluator = self.context, self.evaluator
        evaluator.tolerance = context.ldexp(1, _GUARD - 8 - context.prec)
        for bits in (context.prec, 3 * context.prec):
            self._gaps = []
            try:
                with context.workprec(bits):
                    numbers = [evaluator.constant(point[name]) for name in self._variables]
                    return [formula(*numbers) for formula in self._formulas]
            except (OutOfWork, OverflowError, context.NoConvergence):
                break
            except AccuracyError:
                continue
        raise AccuracyError(
            "an integral doesn't converge, or takes too long. Do an inner one, or simplify it."
        )

    def _sum(self, *terms: Number) -> Number:
        sizes = [self.context.mag(term) if term else None for term in terms]
        if known := [size for size in sizes if size is not None]:
            largest = max(known)
            self._gaps += [0 if size is None else largest - size for size in sizes]
        return self.context.fsum(terms)

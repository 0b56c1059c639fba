"""Formulas in x and t as functions of mpmath numbers, with no symbolic work or generated code."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy
from mpmath import MPContext
from sympy import Basic, Float
from sympy.core.relational import Relational

from derive.errors import InputError
from derive.functions.splitting import Box, Step
from derive.symbols import t, x

Number = Any  # an mpf or mpc of a private context
Formula = Callable[[Number, Number], Number]

_ELEMENTARY = {
    getattr(sympy, name): name
    for name in "exp log sin cos tan cot sinh cosh tanh asin acos atan asinh atanh erf erfc".split()  # noqa: SIM905
}
# The most bits in an argument, and in an exponent: mpmath's time grows with them.
_LARGEST_BITS, _EXPONENT_BITS = 3000, 100


class OutOfWork(Exception):
    """The allowance of operations is used up."""


class Evaluator:
    """Works at the precision that its context has at each call. Undefined values are NaN."""

    def __init__(self, digits: int) -> None:
        self.context, self._digits = MPContext(), digits
        self.context.dps = digits
        self.allowance: float = float("inf")

    def constant(self, value: Basic) -> Number:
        context = self.context
        with context.workdps(self._digits):
            if value.is_Rational:
                return context.mpf(value.p) / value.q
            if value.is_infinite:
                return context.inf if value.is_extended_positive else -context.inf
            return self._number(value.evalf(self._digits), value)

    def _number(self, value: Basic, origin: Basic) -> Number:
        parts = value.as_real_imag()
        if not all(part.is_Number for part in parts):
            raise InputError(f"{origin} can't be evaluated. Write it with the usual functions.")
        real, imaginary = (self.context.make_mpf(p._as_mpf_val(self.context.prec)) for p in parts)
        return self.context.mpc(real, imaginary) if imaginary else real

    def formula(self, expression: Basic) -> Formula:
        inner, cost = self._node(expression), sum(1 for _ in sympy.preorder_traversal(expression))

        def value(position: Number, time: Number) -> Number:
            self.allowance -= cost + 3
            if self.allowance < 0:
                raise OutOfWork
            try:
                return inner(position, time)
            except (ArithmeticError, ValueError):
                return self.context.nan

        return value

    def _node(self, node: Basic) -> Formula:
        if node in (x, t):
            return (lambda a, _: a) if node == x else (lambda _, b: b)
        if node.is_Atom:
            truth = node is sympy.true or node is sympy.false
            fixed = bool(node) if truth else self.constant(node)
            return lambda _, __: fixed
        if isinstance(node, sympy.Piecewise):
            cases = [(self._node(value), self._node(test)) for value, test in node.args]
            nan = self.context.nan
            return lambda a, b: next((value(a, b) for value, test in cases if test(a, b)), nan)
        rule, parts = self._rule(node), [self._node(part) for part in node.args]
        if node.is_Mul:
            return self._product(node, parts)
        return lambda a, b: rule(*[part(a, b) for part in parts])

    def _product(self, node: Basic, parts: list[Formula]) -> Formula:
        """A step that is off hides the other factors, which may be undefined there."""
        gates = [isinstance(part, Step | Box | sympy.Heaviside) for part in node.args]
        ordered = sorted(zip(gates, parts, strict=True), key=lambda pair: not pair[0])

        def product(position: Number, time: Number) -> Number:
            total = None
            for gate, part in ordered:
                factor = part(position, time)
                if gate and not factor:
                    return factor
                total = factor if total is None else total * factor
            return total

        return product

    def _rule(self, node: Basic) -> Callable[..., Any]:
        context, kind = self.context, node.func
        if kind in _ELEMENTARY:
            return partial(self._elementary, _ELEMENTARY[kind])
        if isinstance(node, Relational):
            signs = {"<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1], "==": [0], "!=": [-1, 1]}
            return lambda a, b: context.sign((a - b).real) in signs[node.rel_op]
        rules: dict[type, Callable[..., Any]] = {
            sympy.Add: self._sum,
            sympy.Mul: context.fprod,
            sympy.Pow: lambda base, power: base ** self._moderate(power, _EXPONENT_BITS),
            sympy.Abs: abs,
            sympy.sign: context.sign,
            sympy.re: context.re,
            sympy.im: context.im,
            sympy.Max: lambda *values: max(value.real for value in values),
            sympy.Min: lambda *values: min(value.real for value in values),
            sympy.And: lambda *tests: all(tests),
            sympy.Or: lambda *tests: any(tests),
            sympy.Not: lambda test: not test,
            sympy.Heaviside: lambda value, _=None: context.mpf(value.real > 0),
            Step: lambda value: context.mpf(value.real > 0),
            Box: lambda low, high, value: context.mpf(low.real < value.real < high.real),
        }
        if kind in rules:
            return rules[kind]
        if hasattr(kind, "call"):  # a user's own function, without a detour through SymPy
            return lambda *values: context.convert(kind.call(context.prec, *values))
        if not isinstance(node, sympy.Function):
            raise InputError(f"{kind.__name__} can't be evaluated here. Write it out.")
        return lambda *values: self._number(
            kind(*map(self._float, values)).evalf(context.dps), node
        )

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

"""Data that are no formulas: measured samples, and users' own Python functions."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import sympy
from sympy import Add, Basic, Expr, S, Symbol

from derive.algebra.decisions import sign
from derive.errors import InputError
from derive.functions.formula import Supplied
from derive.functions.interpolation import interpolant
from derive.functions.ordering import Ordering
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.splitting import Step
from fokas.io.samples import is_samples, read_samples

DATA_KEYS = ("K", "L", "q0", "g0", "g1")

_ROUNDING = sympy.Rational(1, 10**12)  # of the interval, by which samples may miss its end


def supplied(value: object) -> tuple[Callable[..., object], Sequence[object]] | None:
    """A Python function and its breakpoints, if `value` is one."""
    if isinstance(value, Mapping) and "function" in value:
        for name in value.keys() - {"function", "breakpoints"}:
            raise InputError(f"the key {name} is unknown here. Use function and breakpoints.")
        function, breakpoints = value["function"], value.get("breakpoints", ())
    elif isinstance(value, tuple | list) and len(value) == 2 and callable(value[0]):
        function, breakpoints = value
    elif callable(value) and not isinstance(value, Basic):
        function, breakpoints = value, getattr(value, "breakpoints", ())
    else:
        return None
    if not callable(function):
        raise InputError("function must be a Python function. In a file, write a formula.")
    many = hasattr(breakpoints, "__iter__") and not isinstance(breakpoints, str)
    return function, list(breakpoints) if many else [breakpoints]


def on_variables(value: object, variables: tuple[Symbol, ...]) -> object:
    """A SymPy function or `Lambda` as an expression. Other values stay as they are."""
    if not isinstance(value, sympy.Lambda | sympy.FunctionClass):
        return value
    if len(variables) not in value.nargs:
        raise InputError(
            f"it takes the wrong number of arguments. Give a function of "
            f"{' and '.join(map(str, variables))}."
        )
    return value(*variables)


def as_call(
    key: str,
    function: Callable[..., object],
    breakpoints: list[Expr],
    variables: tuple[Symbol, ...],
) -> Expr:
    """Each piece gets a symbol of its own, so that neighbours are never taken for one formula."""
    if not all(point.is_number for point in breakpoints):
        raise InputError("a function's breakpoints must be numbers. Give them values.")
    steps = [
        S.One,
        *(Step(variables[0] - point) for point in Ordering().ranks(breakpoints)[0]),
        S.Zero,
    ]
    return Add(
        *[Supplied.wrapping(key, function)(*variables) * (a - b) for a, b in pairwise(steps)]
    )


def is_measured(value: object) -> bool:
    return not isinstance(value, Basic) and supplied(value) is None and is_samples(value)


def from_samples(
    spec: Mapping, key: str, variable: Symbol, low: Expr, high: Expr, ordering: Ordering
) -> PiecewiseFunction:
    """On (low, high). In time, it ends with the last sample."""
    if not (low.is_number and high.is_number):
        raise InputError("samples need a domain with numbers for ends. Give its parameters values.")
    samples = read_samples(spec, key)
    whole = interpolant(samples.places, samples.values, samples.interpolation, ordering)
    first, last = whole.edges[0], whole.edges[-1]
    high = max(last, low) if high is S.Infinity else high
    slack = (high - low) * _ROUNDING
    if sign(first - low - slack) > 0 or sign(high - last - slack) > 0 or high == low:
        wanted = f"{variable} = {low}" + f" to {high}" * (variable.name == "x")
        raise InputError(
            f"the samples run from {variable} = {float(first):g} to {float(last):g}, and aren't "
            f"extrapolated. Give samples from {wanted}, with zeros where there is nothing."
        )
    return whole.restricted(low, high)

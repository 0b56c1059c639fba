"""Data that are no formulas: measured samples, and users' own Python functions."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import sympy
from sympy import Add, Basic, Expr, S, Symbol

from derive.algebra.decisions import sign
from derive.algebra.polyexp import PolyExp
from derive.errors import InputError
from derive.functions.formula import Supplied
from derive.functions.interpolation import interpolant
from derive.functions.ordering import Ordering, is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.splitting import Step
from derive.symbols import x
from fokas.io.samples import is_samples, read_samples
from fokas.language.scope import Scope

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


def read_formula(scope: Scope, name: str, value: object, variables: tuple[Symbol, ...]) -> Expr:
    """Text, a number, a SymPy object or a Python function, as an expression."""
    if is_measured(value):
        raise InputError(
            "samples can't stand here. They go in conditions, weights, q0 and sources, by a name "
            'under [functions]: source = "heater(t)".'
        )
    value = on_variables(value, variables)
    if (given := supplied(value)) is not None:
        return as_call(name, given[0], [*map(scope.constant, given[1])], variables)
    return scope.expression(value, variables)


def is_measured(value: object) -> bool:
    return not isinstance(value, Basic) and supplied(value) is None and is_samples(value)


def from_samples(
    spec: Mapping, key: str, variable: Symbol, low: Expr, high: Expr, ordering: Ordering
) -> PiecewiseFunction:
    """On (low, high). In time it ends with the last sample; in x it is 0 past one that is 0."""
    if not (low.is_number and high.is_number):
        raise InputError("samples need a domain with numbers for ends. Give its parameters values.")
    from derive.functions.spline import through  # NumPy loads only where it is used

    samples = read_samples(spec, key)
    whole = interpolant(through(samples.places, samples.values, samples.interpolation), ordering)
    first, last = whole.edges[0], whole.edges[-1]
    start = min(first, high) if is_infinite(low) else low
    end = max(last, low) if is_infinite(high) else high
    slack = (end - start) * _ROUNDING
    if sign(first - start - slack) > 0 or sign(end - last - slack) > 0 or end == start:
        wanted = f"{variable} = {low}" + f" to {high}" * (variable == x and not is_infinite(high))
        reach = f"up to x = {high}" if is_infinite(low) else f"from {wanted}"
        raise InputError(
            f"the samples run from {variable} = {float(first):g} to {float(last):g}, and aren't "
            f"extrapolated. Give samples {reach}, with zeros where there is nothing."
        )
    inner = whole.restricted(start, end)
    if variable != x:
        return inner
    for far, place, index in ((low, first, 0), (high, last, -1)):
        if is_infinite(far) and samples.values[index]:
            raise InputError(
                f"the domain goes on past the outermost sample, at x = {float(place):g}, which "
                "isn't 0. Add a sample of 0 beyond it, or give a formula."
            )
    before, after = int(is_infinite(low)), int(is_infinite(high))
    edges = (*[low] * before, *inner.edges, *[high] * after)
    pieces = (*[PolyExp()] * before, *inner.pieces, *[PolyExp()] * after)
    return PiecewiseFunction(edges, pieces, ordering)

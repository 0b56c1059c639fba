"""The derived integrand, lambdified. It is a polynomial, so it runs on any kind of number."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import sympy
from sympy import Add, Expr, Symbol

from derive.method.representation import Folded, entries


class Compiled(NamedTuple):
    determinant: Callable[..., Any]  # of the waves' entries, root by root
    amplitudes: Callable[..., Any]  # one for each root, of those, the spreads and the drives


def _lambdified(
    arguments: list[Symbol], columns: list[tuple[Symbol, ...]], formulas: Sequence[Expr]
) -> Callable[..., Any]:
    """Nested column by column, so that each minor is worked out once."""
    minors: dict[Expr, Symbol] = {}
    steps: list[tuple[Symbol, Expr]] = []

    def nested(formula: Expr, depth: int) -> Expr:
        if depth == len(columns) or not formula.is_Add:
            return formula
        if not formula.has(*columns[depth]):
            return nested(formula, depth + 1)
        return Add(*[entry * shared(formula.coeff(entry), depth + 1) for entry in columns[depth]])

    def shared(formula: Expr, depth: int) -> Expr:
        if not formula.is_Add:
            return formula
        if -formula in minors:
            return -minors[-formula]
        if formula not in minors:
            own = nested(formula, depth)
            minors[formula] = Symbol(f"minor{len(steps)}")
            steps.append((minors[formula], own))
        return minors[formula]

    results = [nested(formula, 0) for formula in formulas]
    result = results if len(results) > 1 else results[0]
    options = {"modules": [{}], "printer": sympy.StrPrinter, "docstring_limit": 0}
    return sympy.lambdify(arguments, result, cse=lambda *_, **__: (steps, result), **options)


@cache
def compiled(formula: Folded) -> Compiled:
    columns, spread, drive = entries(len(formula.amplitudes))
    waves = [*chain(*columns)]
    return Compiled(
        _lambdified(waves, columns, [formula.determinant]),
        _lambdified([*waves, *spread, *drive], columns, formula.amplitudes),
    )


@cache
def majorant(formula: Folded) -> Compiled:
    """The same with every sign positive: bounds on the arguments give a bound on the result."""
    parts = (formula.determinant, *formula.amplitudes)
    first, *others = (p.xreplace({n: abs(n) for n in p.atoms(sympy.Number)}) for p in parts)
    return compiled(Folded(first, (*others,)))

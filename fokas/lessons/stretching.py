"""The same problem on a longer or shorter interval, written out again from its exact form."""

from typing import Any

from sympy import Add, Expr, Piecewise

from derive.algebra.constants import real_form
from derive.errors import InputError
from derive.functions.abstract import abstract_calls
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Delta, Functional
from derive.method.problem import Condition
from derive.record.names import is_short
from derive.symbols import t, x
from fokas.problems.problem import Problem, posed_of, scope_of, written_equation


def can_stretch(problem: Problem) -> bool:
    """Not with a Python function or very many pieces, which can't be written out again."""
    try:
        problem.portable_keys()
    except InputError:
        return False
    return is_short(posed_of(problem))


def stretched(problem: Problem, factor: Expr) -> Problem:
    """Every position is multiplied by `factor`. Coefficients, and data in t, stay as they are."""
    posed, q = posed_of(problem), scope_of(problem).unknown
    keys: dict[str, Any] = {"domain": [factor * end for end in problem.domain], "assume": None}
    if posed.initial is not None:
        keys["q0"] = _profile(posed.initial, factor)
    if "conditions" in problem.keys:
        in_order = sorted(posed.conditions, key=lambda condition: condition.key)
        keys["conditions"] = [_condition(condition, q, factor) for condition in in_order]
    else:
        keys |= {c.key: _weight(c.functional, factor) for c in posed.conditions if c.key != "g1"}
    source = Add(*[_profile(shape, factor) * timing.as_expr(t) for shape, timing in posed.source])
    if posed.source and "equation" in problem.keys:
        written = written_equation(problem)
        terms = [f"({c})*{_slope(q, k)}" for k, c in enumerate(written.coefficients) if c != 0]
        terms.append(f"({written.capacity * source})")
        keys["equation"] = f"({written.capacity})*{q}_t = {' + '.join(terms)}"
    elif posed.source:
        keys["source"] = source
    changed = problem.replace(**keys)
    used = scope_of(changed).used
    kept = {name: value for name, value in problem.parameters.items() if name in used}
    return Problem(**changed.keys | {"parameters": kept or None})


def _profile(function: PiecewiseFunction, factor: Expr) -> Expr:
    """An abstract function stands for any function, so it keeps its plain argument."""
    plain = {call.xreplace({x: x / factor}): call for call in abstract_calls([function])}
    *inner, (last, _) = (
        (piece.as_expr(x / factor).xreplace(plain), x < factor * high)
        for _, high, piece in function.cells()
    )
    return Piecewise(*inner, (last, True), evaluate=False) if inner else last


def _weight(functional: Functional, factor: Expr) -> Expr:
    masses = (
        (-1) ** order * real_form(size) * Delta(x - factor * point.position, order)
        for point in functional.points
        for order, size in point.terms()
    )
    return Add(_profile(functional.density, factor), *masses)


def _slope(q: str, order: int) -> str:
    return f"{q}_{'x' * order}" if order else q


def _condition(condition: Condition, q: str, factor: Expr) -> str:
    functional = condition.functional
    terms = [
        f"({real_form(size)})*{_slope(q, order)}({factor * point.position})".removeprefix("(1)*")
        for point in functional.points
        for order, size in point.terms()
    ]
    if functional.density:
        terms.append(f"integral(({_profile(functional.density, factor)})*{q})")
    return f"{' + '.join(terms)} = {condition.datum.as_expr(t)}"

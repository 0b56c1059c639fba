"""The same problem on a longer or shorter interval, written out again from its exact form."""

from collections.abc import Mapping
from typing import Any

from sympy import Add, Expr, Piecewise

from derive.algebra.constants import real_form
from derive.errors import InputError
from derive.functions.abstract import abstract_calls
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Delta, Functional
from derive.method.problem import Condition, PosedProblem
from derive.record.names import is_short
from derive.symbols import t, x
from fokas.problems.problem import Problem, posed_of, scope_of, written_equations


def can_stretch(problem: Problem) -> bool:
    """Not with a Python function or very many pieces, which can't be written out again."""
    try:
        problem.portable_keys()
    except InputError:
        return False
    return is_short(posed_of(problem))


def stretched(problem: Problem, factor: Expr) -> Problem:
    """Every position is multiplied by `factor`. Coefficients, and data in t, stay as they are."""
    posed, q = posed_of(problem).as_stated, scope_of(problem).unknown
    keys: dict[str, Any] = {"assume": None}
    if posed.initial is not None:
        keys["q0"] = Add(
            *[_profile(p, factor) for p in (posed.initial, posed.deposit) if p is not None]
        )
    if "conditions" in problem.keys:
        in_order = sorted(posed.conditions, key=lambda condition: condition.key)
        keys["conditions"] = [_condition(condition, q, factor) for condition in in_order]
    else:
        keys |= {c.key: _weight(c.functional, factor) for c in posed.conditions if c.key != "g1"}
    reservoirs = (r for c in posed.all_conditions for r in c.reservoirs if r.start is not None)
    starts = (
        f"{q}({_place(r.position, r.side, factor)}) = {real_form(r.start)}" for r in reservoirs
    )
    keys["initially"] = [*dict.fromkeys(starts)] or None
    tables = problem.keys.get("layers") or [problem.keys]
    own = [_layer(problem, k, table, factor) for k, table in enumerate(tables)]
    keys |= {"layers": own} if "layers" in problem.keys else own[0]
    if posed.source and "source" in problem.keys:
        keys["source"] = _source(posed, factor)  # a layer with an equation has its own
    changed = problem.replace(**keys)
    used = scope_of(changed).used
    kept = {name: value for name, value in problem.parameters.items() if name in used}
    return Problem(**changed.keys | {"parameters": kept or None})


def _layer(problem: Problem, index: int, table: Mapping[str, Any], factor: Expr) -> dict[str, Any]:
    """Its keys. Its q0 has gone into that of the whole body."""
    posed, q = posed_of(problem).as_stated, scope_of(problem).unknown
    layer, written = posed.layers[index], written_equations(problem)[index]
    keys = {key: table[key] for key in ("diffusivity", "equation") if key in table}
    keys["domain"] = [factor * layer.left, factor * layer.right]
    if "interface" in table:
        keys["interface"] = [_condition(condition, q, factor) for condition in layer.interface]
    if posed.source and "equation" in table:
        terms = [f"({c})*{_slope(q, k)}" for k, c in enumerate(written.coefficients) if c != 0]
        terms.append(f"({written.capacity * _source(posed.alone(index), factor)})")
        keys["equation"] = f"({written.capacity})*{q}_t = {' + '.join(terms)}"
    return keys


def _source(posed: PosedProblem, factor: Expr) -> Expr:
    return Add(*[_profile(shape, factor) * timing.as_expr(t) for shape, timing in posed.source])


def _place(position: Expr, side: int, factor: Expr) -> str:
    return f"({factor * position}){'-+'[side > 0]}" if side else f"{factor * position}"


def _profile(function: PiecewiseFunction, factor: Expr) -> Expr:
    """An abstract function stands for any function, so it keeps its plain argument."""
    if isinstance(function, Masses):
        return Add(*[real_form(m) * Delta(x - factor * place, 0) for place, m in function.masses])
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
    parts = [
        (size, _slope(q, k), p.position, p.side) for p in functional.points for k, size in p.terms()
    ]
    parts += [(r.size, f"{q}_t", r.position, r.side) for r in condition.reservoirs]
    terms = [
        f"({real_form(size)})*{name}({_place(position, side, factor)})".removeprefix("(1)*")
        for size, name, position, side in parts
    ]
    if functional.density:
        terms.append(f"integral(({_profile(functional.density, factor)})*{q})")
    return f"{' + '.join(terms)} = {condition.datum.as_expr(t)}"

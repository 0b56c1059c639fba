"""Take the abstract functions out of two formulas, so that numbers can tell them apart.

A function that stands linearly under integrals becomes a point mass at a free place, which leaves
its kernel there. Any other use of it gets a smooth function that is nothing special.
"""

from collections.abc import Callable
from functools import reduce

import sympy
from sympy import Add, Basic, Dummy, Expr, Function, Heaviside, Mul, Rational, S, Symbol
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.core.relational import Relational

from derive.errors import InputError
from derive.functions.splitting import Box, Step
from derive.method.functional import Delta


class Bound(Dummy):
    """The variable of one integral."""


class Over(Function):
    """Over(integrand, variable, low, high). Unlike `Integral`, SymPy never rearranges it."""

    nargs = 4

    @classmethod
    def binding(cls, body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
        own = Bound(variable.name)
        return S.Zero if body == 0 else cls(body.xreplace({variable: own}), own, low, high)

    @staticmethod
    def free(formula: Basic) -> set[Symbol]:
        return {symbol for symbol in formula.free_symbols if not isinstance(symbol, Bound)}


class _Mass(Function):
    """_Mass(argument, place): δ(argument - place), until an integral takes it."""


def as_gates(node: Basic) -> Basic:
    """With each integral as an `Over`, and cases as products of steps."""
    if isinstance(node, sympy.Integral):
        if any(len(limit) != 3 for limit in node.limits):
            raise InputError("an integral has no limits. Give both.")
        return reduce(
            lambda body, limit: Over.binding(body, *map(as_gates, limit)),
            node.limits,
            as_gates(node.function),
        )
    if isinstance(node, sympy.Piecewise):
        terms, earlier = [], list[Expr]()
        for value, condition in node.args:
            terms.append(Mul(*earlier, _holds(condition), as_gates(value)))
            earlier.append(_holds(sympy.Not(condition)))
        return Add(*terms)
    if isinstance(node, sympy.DiracDelta):
        return Delta(as_gates(node.args[0]), node.args[1] if node.args[1:] else 0)
    parts = [as_gates(part) for part in node.args]
    return node if parts == list(node.args) else node.func(*parts)


def _holds(condition: Basic) -> Expr:
    """1 or 0, exactly so at an edge, where a whole parameter may lie."""
    if condition in (sympy.true, sympy.false):
        return S.One if condition else S.Zero
    if isinstance(condition, sympy.And):
        return Mul(*map(_holds, condition.args))
    if isinstance(condition, sympy.Or):
        return 1 - Mul(*[1 - _holds(part) for part in condition.args])
    if isinstance(condition, sympy.Not):
        return 1 - _holds(condition.args[0])
    if not isinstance(condition, Relational):
        raise InputError(f"{condition} can't be read. Write it with inequalities.")
    excess = as_gates(condition.lhs) - as_gates(condition.rhs)
    excess = abs(excess) if condition.rel_op in ("==", "!=") else excess
    excess = -excess if condition.rel_op in ("<", "<=", "==") else excess
    return Step(excess) if condition.rel_op in ("<", ">", "!=") else Heaviside(excess, 1)


def without_functions(formulas: list[Expr], length: Expr) -> list[Expr]:
    """They are equal for all values of their symbols, old and new, if they were for all functions.

    `length` is the scale on which a function may be taken to vary.
    """
    formulas = [_inner_first(formula, _take_deltas) for formula in formulas]
    calls = set().union(*(formula.atoms(AppliedUndef) for formula in formulas))
    for function in sorted({call.func for call in calls}, key=str):
        if len({len(call.args) for call in calls if call.func == function}) > 1:
            raise InputError(f"{function} has the wrong number of arguments. Correct it.")
        if all(_degree(formula, function) <= 1 for formula in formulas):
            sifted = [_sifted(formula, function) for formula in formulas]
            formulas = formulas if any(each.has(_Mass) for each in sifted) else sifted
        formulas = [_smoothed(formula, function, length) for formula in formulas]
    return formulas


def _inner_first(formula: Expr, change: Callable[..., Expr]) -> Expr:
    return formula.replace(Over, change) if formula.has(Over) else formula


def _take_deltas(body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
    """A δ at an end has its full mass, as everywhere in fokas."""
    deltas = {delta: S.Zero for delta in body.atoms(Delta) if delta.has(variable)}
    if not deltas:
        return Over(body, variable, low, high)
    smooth = _replaced(body, deltas)
    terms = [Over.binding(smooth, variable, low, high)]
    for delta in deltas:
        argument, order = delta.args
        slope = argument.diff(variable)
        if slope not in (1, -1) or order not in range(10) or _degree(body, Delta) > 1:
            raise InputError("a δ can't be integrated here. Write delta(z - a) times a formula.")
        place, size = sympy.expand(variable - argument / slope), _coefficient(body, delta)
        value = (-slope) ** order * size.diff(variable, order).subs(variable, place)
        terms.append(value * (Heaviside(place - low, 1) - Step(place - high)))
    return Add(*terms)


def _coefficient(node: Expr, factor: Expr) -> Expr:
    """Of a factor that stands linearly in `node`."""
    if node == factor or not node.has(factor):
        return S.One if node == factor else S.Zero
    if node.is_Add:
        return Add(*[_coefficient(term, factor) for term in node.args])
    return node.func(*[_coefficient(p, factor) if p.has(factor) else p for p in node.args])


def _replaced(body: Expr, rule: dict[Expr, Expr]) -> Expr:
    return _inner_first(body.xreplace(rule), lambda f, *rest: f if f == 0 else Over(f, *rest))


def _degree(node: Basic, function: type) -> int:
    """In the calls that hold a variable of integration. Anything but a linear use counts as 2."""
    if not (node.has(function) and node.has(Bound)):
        return 0
    degrees = [_degree(part, function) for part in node.args]
    if node.func == function:
        return 2 if any(degrees) else 1
    if node.is_Add or node.is_Mul:
        return max(degrees) if node.is_Add else sum(degrees)
    if isinstance(node, Over) and not any(degrees[1:]):
        return degrees[0]
    return 2 * any(degrees)


def _sifted(formula: Expr, function: UndefinedFunction) -> Expr:
    """The names of the new symbols are none that a parameter can have."""

    def mass(*arguments: Expr) -> Expr:
        if not any(argument.has(Bound) for argument in arguments):
            return function(*arguments)
        masses = (_Mass(u, Symbol(f"{function} at {k}")) for k, u in enumerate(arguments))
        return Mul(Symbol(f"{function} mass"), *masses)

    def take(body: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
        masses = [each for each in body.atoms(_Mass) if each.has(variable)]
        if len(masses) != 1 or not (slope := masses[0].args[0].diff(variable)).is_Rational:
            return Over(body, variable, low, high)
        argument, target = masses[0].args
        place = (target - argument.xreplace({variable: S.Zero})) / slope
        kernel = _coefficient(body, masses[0]).xreplace({variable: place}) / abs(slope)
        rest = Over.binding(_replaced(body, {masses[0]: S.Zero}), variable, low, high)
        forward = (high - low).is_Rational and high > low
        backward = S.Zero if forward else Box(high, low, place) * kernel
        return rest + Box(low, high, place) * kernel - backward

    return _inner_first(formula.replace(function, mass), take)


def _smoothed(formula: Expr, function: UndefinedFunction, length: Expr) -> Expr:
    def smooth(*arguments: Expr) -> Expr:
        total = S.Zero
        for wave, side in enumerate((1, -1)):
            phase = Add(*[u * Rational(side * 37, 53 + 14 * k) for k, u in enumerate(arguments)])
            total += Symbol(f"{function} size {wave}") * sympy.exp((1 + wave) * phase / length)
        return total

    if not formula.has(function):
        return formula
    formula = formula.replace(function, smooth)
    return formula.replace(
        lambda part: isinstance(part, sympy.Derivative | sympy.Subs),
        lambda part: part.doit(deep=False),
    )

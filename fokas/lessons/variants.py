"""Problems like a given one, with other simple numbers and so with other answers."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from itertools import chain, cycle, islice
from random import Random

from sympy import Expr, Rational, S

from derive.algebra.decisions import is_zero, sign
from derive.errors import FokasError, InputError
from derive.functions.masses import Masses
from derive.method.assumptions import exceptions
from derive.method.wellposedness import expanded_determinant, require_well_posed, verdict
from derive.record.names import is_short
from derive.record.statement import applied_to_q, statement
from fokas.language.scope import Scope, whole_number
from fokas.lessons.stretching import can_stretch, stretched
from fokas.problems.problem import Problem, posed_of, scope_of, symbols_of
from fokas.solutions.scales import illustrated

MOST_VARIANTS = 50
_SIMPLE = sorted({Rational(p, q) for p in range(1, 13) for q in range(1, 11)})
_ATTEMPTS = 8  # to move one parameter
_DRAWS = 100  # of first values for the symbolic parameters


def variants(problem: Problem, count: int) -> list[Problem]:
    """The first is the problem itself, with values. Each has its own Δ.

    The parameters are varied. Where that doesn't give a new Δ, the interval is stretched too.
    """
    count = whole_number(count, "variants", 1, MOST_VARIANTS)
    require_well_posed(posed_of(problem))
    first = _with_values(problem)
    shape = _shape(first)
    factors = iter(_neighbours(S.One, False, reach=12)[1:] if can_stretch(first) else [])
    found: dict[Hashable, Problem] = {}
    for varied in islice(_walk(first, problem), count):
        longer = (_fitting(shape, stretched, varied, factor) for factor in factors)
        for candidate in chain([varied], filter(None, longer)):
            if (mark := _determinant(candidate)) not in found:
                found[mark] = candidate
                break
        else:
            raise InputError(
                f"can't find more than {len(found)} with different answers. Ask for fewer, or "
                "give the equation, a weight or a condition a parameter.",
                "variants",
            )
    origin = f", adapted from: {problem.title}" * bool(problem.title)
    return [each.replace(title=f"Variant {k}{origin}") for k, each in enumerate(found.values(), 1)]


def _neighbours(value: Expr, whole: bool, reach: int = 4) -> list[Expr]:
    """The value, then numbers of its sign within a factor of `reach`, the simplest first."""
    size, rest = value.as_coeff_Mul(rational=True)
    if size == 0:  # it switches something off
        return [value]
    unit = S(sign(size))
    if whole:
        middle = int(abs(size))
        near = sorted(range(max(1, middle - 6), middle + 7), key=lambda n: abs(n - middle))
        return [unit * n for n in near]
    if not _SIMPLE[0] <= abs(size) <= _SIMPLE[-1]:
        unit *= S(10) ** math.floor(math.log10(abs(size.p)) - math.log10(size.q))
    distance = {n: abs(math.log(n * unit / size)) for n in _SIMPLE}
    near_enough = (n for n in _SIMPLE if 0 < distance[n] <= math.log(reach) + 1e-9)
    ranked = sorted(near_enough, key=lambda n: n.p + 2 * n.q + round(2 * distance[n], 6))
    return [value, *(n * unit * rest for n in ranked)]


def _parts(problem: Problem) -> Hashable:
    """How many pieces and terms it has, so that a value which cancels one is noticed."""
    posed = posed_of(problem)
    functions = [*posed.weights, *posed.profiles, *posed.timings]
    functionals = [condition.functional for condition in posed.all_conditions]
    return (
        tuple(tuple(map(bool, function.pieces)) for function in functions),
        tuple(tuple(len(point.terms()) for point in f.points) for f in functionals),
        tuple(tuple(map(is_zero, layer.equation.coefficients)) for layer in posed.layers),
        tuple(len(function.masses) for function in functions if isinstance(function, Masses)),
        tuple(condition.impulse == 0 for condition in posed.all_conditions),
    )


def _shape(problem: Problem) -> Hashable:
    """What all the variants share: those parts, the verdict, and the order of the breakpoints."""
    posed = posed_of(problem)
    in_x = [edge for function in (*posed.weights, *posed.profiles) for edge in function.edges]
    in_x += [point.position for functional in posed.functionals for point in functional.points]
    in_x += [layer.right for layer in posed.layers]
    in_t = [edge for timing in posed.timings for edge in timing.edges[:-1]]
    orders = [[*map(posed.ordering.ranks(edges)[1].get, edges)] for edges in (in_x, in_t)]
    return _parts(problem), verdict(posed).kind, posed.is_elementary, *map(tuple, orders)


def _fitting(shape: Hashable, make: Callable[..., Problem], *arguments: object) -> Problem | None:
    with suppress(FokasError):
        if _shape(made := make(*arguments)) == shape:
            return made
    return None


def _set(problem: Problem, values: dict[str, Expr]) -> Problem:
    return problem.replace(parameters=values)


def _is_general(original: Problem, values: dict[str, Expr]) -> bool:
    """Whether the values keep what the symbolic problem assumes."""
    posed = posed_of(original)
    rule = {symbol: values[name] for name, symbol in symbols_of(original).items()}
    return all(
        (claim.rhs - claim.lhs).xreplace(rule).is_positive for claim in posed.ordering.assumed
    ) and all(gap.xreplace(rule) != 0 for gap in exceptions(posed))


def _with_values(problem: Problem) -> Problem:
    """Those of the pictures, unless they are special enough to change the kind of problem."""
    if not (symbols := symbols_of(problem)):
        return problem
    start = illustrated(problem)[1]["parameters"]
    whole = scope_of(problem).whole
    pools = {name: _neighbours(start[name], name in whole) for name in symbols}
    random, kind, usable = Random(0), verdict(posed_of(problem)).kind, []
    for draw in range(_DRAWS):
        values = {n: pool[int(random.random() * min(draw, len(pool)))] for n, pool in pools.items()}
        with suppress(FokasError):
            trial = _set(problem, values)
            if _is_general(problem, values) and _parts(trial) == _parts(problem):
                found = require_well_posed(posed_of(trial)).kind
                if found == kind:
                    return trial
                usable.append(trial)
    # Values may settle what the symbolic verdict had to leave open.
    return usable[0] if usable else _set(problem, start)


def _free(problem: Problem) -> list[str]:
    """The parameters that are used, less those that follow from others."""
    scope, given = scope_of(problem), problem.keys.get("parameters", {})
    others = Scope({})
    return sorted(
        name
        for name, value in given.items()
        if name in scope.used and others.constant(value).is_number
    )


def _walk(current: Problem, original: Problem) -> Iterator[Problem]:
    """One parameter moves at a time, which finds room even among many ordered breakpoints."""
    shape, whole = _shape(current), scope_of(current).whole.keys() | scope_of(original).whole.keys()
    # Each starts at another place, or equal parameters would stay equal.
    pools = {
        name: islice(cycle(_neighbours(current.parameters[name], name in whole)), k, None)
        for k, name in enumerate(_free(current), 1)
    }
    while True:
        yield current
        for name, pool in pools.items():
            for value in islice(pool, _ATTEMPTS):
                moved = _fitting(shape, _set, current, {name: value})
                if moved and _is_general(original, moved.parameters):
                    current = moved
                    break


def _determinant(problem: Problem) -> Hashable:
    """Δ up to a constant factor, or where it has no closed form, the conditions that give it.

    On an infinite domain Δ may hold nothing to vary, so there the equation and the data count too.
    """
    posed = posed_of(problem).within_reach()
    if not posed.is_bounded:
        return tuple(statement(posed))
    if posed.order > 2:
        return posed.layers[0][:3], *map(applied_to_q, posed.functionals)
    if posed.is_layered:
        conditions = (applied_to_q(each.functional) for each in posed.all_conditions)
        return *(layer[:3] for layer in posed.layers), *conditions
    if not (posed.weights_are_elementary and is_short(posed)):
        return posed.equation.drift, *map(applied_to_q, posed.functionals)
    terms = expanded_determinant(posed).terms
    sizes = {key: size for key, size in terms.items() if not is_zero(size)}
    pivot = sizes[min(sizes, key=str)]
    # Not in doubles, which a swift flow overflows.
    return frozenset((key, str((size / pivot).evalf(9, chop=True))) for key, size in sizes.items())

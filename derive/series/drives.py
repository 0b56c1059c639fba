"""What sets the solution going. Data with no transform enter by integrals of a simpler response."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import sympy
from sympy import Add, Expr, Integral, Mul, S

from derive.errors import InputError
from derive.forms.compact import gathered
from derive.forms.shortening import numbers_first
from derive.forms.special_forms import initial_profiles
from derive.functions.formula import Supplied, is_finite
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import Transform, time_transform
from derive.method.exact_residues import IMPULSE, Input, Residues, Side
from derive.series.names import Names
from derive.symbols import t, x

_MOST_SWITCHES = 20
_STEP = Transform([(S.Zero, S.Zero, 1, S.NegativeOne)])


@dataclass(frozen=True)
class Drive:
    """Inputs that begin at `start`. `finish` turns a response to them into a part of q.

    `short` are the same, with W taken from one side. If `over_time`, `finish` integrates in t.
    """

    start: Expr
    inputs: list[Input]
    short: list[Input]
    finish: Callable[[Expr], Expr] | None = None
    over_time: bool = False


def drives(residues: Residues, side: Side, names: Names) -> list[Drive]:
    problem = residues.problem
    by_start: dict[Expr, list[tuple[Input, Input]]] = defaultdict(list)
    others: list[Drive] = []

    def add(whole: Input, short: Input) -> None:
        terms = defaultdict(list)
        for start, rate, power, size in whole.timing.terms():
            terms[start].append((S.Zero, rate, power, size))
        for start, own in terms.items():
            timing = Transform(own)
            by_start[start].append((whole._replace(timing=timing), short._replace(timing=timing)))

    if sum(len(timing.pieces) - 1 for timing in problem.timings) > _MOST_SWITCHES:
        raise InputError(
            f"no series is written for data that switch more than {_MOST_SWITCHES} times, as a "
            "record of samples does. Use solve for values."
        )
    initial = problem.initial
    general = (
        None if initial is not None and initial.is_elementary else initial_profiles(problem)[0]
    )
    if general is not None:
        others += _by_kernel(residues, general, side, names, 2)
    for profile in (initial, problem.deposit):
        if profile and profile.is_elementary:
            given = Input(residues.of_profile(profile, side), IMPULSE)
            add(given, given)
    for index, (functional, datum, key, _, impulse) in enumerate(problem.conditions):
        if general is not None:
            # The kernel leaves out what q_xx at a point sees of q0 itself.
            curved = (point for point in functional.points if point.order == 2)
            seen = Add(*[point.sizes[2] * general.at(point.position) for point in curved])
            size = sympy.expand_mul(impulse + seen / problem.equation.diffusivity)
            pulse = [Input(residues.of_datum(index), IMPULSE)]
            others += [Drive(S.Zero, pulse, pulse, partial(Mul, size))] * (size != 0)
        elif impulse != 0:
            given = Input(residues.of_datum(index) * impulse, IMPULSE)
            add(given, given)
        if datum and datum.is_elementary:
            given = Input(residues.of_datum(index), time_transform(datum))
            add(given, given)
        elif datum:
            _require_slope(datum, key)
            step = [Input(residues.of_datum(index), _STEP)]
            others.append(Drive(S.Zero, step, step, partial(_of_steps, datum, names.moment), True))
    for profile, timing in problem.source:
        pulses = partial(_of_pulses, timing, names.moment, problem.equation.is_heat)
        if profile.is_elementary and timing.is_elementary:
            given = Input(residues.of_profile(profile), time_transform(timing), profile)
            add(given, Input(residues.of_profile(profile, side), given.timing))
        elif profile.is_elementary:
            pulse = [Input(residues.of_profile(profile, side), IMPULSE)]
            finish = partial(pulses, None)
            others.append(Drive(S.Zero, pulse, pulse, finish, True))
        else:
            for drive in _by_kernel(residues, profile, side, names, 1):
                finish = partial(pulses, drive.finish)
                others.append(Drive(S.Zero, drive.inputs, drive.short, finish, True))
    plain = [
        Drive(start, [whole for whole, _ in pairs], [short for _, short in pairs])
        for start, pairs in by_start.items()
    ]
    return plain + others


def _by_kernel(
    residues: Residues, profile: PiecewiseFunction, side: Side, names: Names, highest: int
) -> Iterator[Drive]:
    """The response to a unit mass, integrated against the profile on each cell.

    The caller allows for point derivatives up to the `highest` order.
    """
    problem, place = residues.problem, names.place
    if any(functional.order > highest for functional in problem.functionals):
        raise InputError(
            "no series is found: with q_xx or q_t in a condition the source must be polynomials "
            "times exponentials, and with higher derivatives q0 too. Give such a formula, or use "
            "solve for values."
        )
    edges = [e for f in problem.functionals for e in (*f.density.edges, *(p[0] for p in f.points))]
    edges += profile.edges
    for low, high in pairwise(problem.ordering.ranks(edges)[0]):
        weight = profile.before(high).as_expr(place)
        if weight != 0:
            mass = [Input(residues.of_point(place, high, side), IMPULSE)]
            # A source that doesn't separate is read at the moment of its pulse.
            finish = partial(_under, weight.xreplace({t: names.moment}), (place, low, high))
            yield Drive(S.Zero, mass, mass, finish)


def _under(weight: Expr, limits: tuple[Expr, Expr, Expr], response: Expr) -> Expr:
    """∫ weight·response, with the functions of x outside the integrals."""
    variable = limits[0]
    outside, inside = response.as_independent(variable, as_Add=False)
    mixed = next((f for f in Mul.make_args(inside) if f.is_Add and f.has(x)), S.One)
    shapes = defaultdict(list)
    for part in Add.make_args(mixed):
        shape, rest = sympy.sift(
            Mul.make_args(part), lambda f: f.has(x, t) and not f.has(variable), binary=True
        )
        shapes[Mul(*shape)].append(Mul(*rest))
    terms = []
    for front, own in shapes.items():
        content, total = gathered(own).as_content_primitive()
        size, integrand = (inside / mixed * total * weight).as_independent(variable, as_Add=False)
        terms.append(Mul(content, front, numbers_first(size, Integral(integrand, limits))))
    return outside * gathered(terms) if response != 0 else S.Zero


def _over_time(
    function: PiecewiseFunction, moment: Expr, response: Expr, order: int
) -> Iterator[Expr]:
    """∫₀^t response·(a derivative of the function), cell by cell."""
    for low, high, piece in function.cells():
        if weight := piece.derivative(order).as_expr(moment):
            limits = (moment, low, t if high is S.Infinity else sympy.Min(t, high))
            yield after(low) * _under(weight, limits, response)


def _of_pulses(
    timing: PiecewiseFunction,
    moment: Expr,
    is_heat: bool,
    across: Callable[[Expr], Expr] | None,
    response: Expr,
) -> Expr:
    late = response.xreplace({t: t - moment})
    total = Add(*_over_time(timing, moment, across(late) if across else late, 0))
    done = {}
    for each in total.atoms(Integral):
        decay, (variable, low, high) = each.function, each.limits[0]
        if variable == moment and decay == 1:
            done[each] = high - low
        # With flow or decay, the rate might be zero.
        elif variable == moment and is_heat and decay in late.atoms(sympy.exp):
            change = decay.xreplace({moment: high}) - decay.xreplace({moment: low})
            done[each] = change / decay.exp.diff(moment)
    return total.xreplace(done)


def _of_steps(datum: PiecewiseFunction, moment: Expr, response: Expr) -> Expr:
    """Duhamel's integral. The part of the response that is steady just follows the datum."""
    steady, rest = S.Zero, response
    if response.is_polynomial(t):
        steady = response.xreplace({t: S.Zero})
        rest = sympy.expand(response - steady)
    jumps = (
        after(edge) * numbers_first(jump.at(edge)) * rest.xreplace({t: t - edge})
        for edge, jump in datum.jumps()
        if edge != datum.edges[-1]
    )
    slopes = _over_time(datum, moment, rest.xreplace({t: t - moment}), 1)
    return steady * numbers_first(datum.as_expr(t)) + gathered([*jumps, *slopes])


def _require_slope(datum: PiecewiseFunction, key: str) -> None:
    for low, high, piece in datum.cells():
        ends = (piece.at(end) for end in (low, high) if end is not S.Infinity)
        if piece.as_expr(t).has(Supplied) or not all(map(is_finite, ends)):
            raise InputError(
                "no series is found: Duhamel's integral needs a formula that is finite at each "
                "switch, and has a derivative. Use solve for values.",
                key,
            )


def after(start: Expr) -> Expr:
    return S.One if start == 0 else sympy.Heaviside(t - start)

"""Whether, and where, the conditions determine the solution.

On the interval that the conditions reach, every term of the folded integrand is bounded in the
upper half-plane. So the problem is well posed there exactly when the determinant keeps its
dominant exponential, the one that pairs the two ends of that interval. `by_sectors`
judges the higher orders.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations
from typing import Literal

import sympy
from sympy import Expr, Rational, S, factorial

from derive import limits
from derive.algebra.constants import conjugate, flatten, real_form, times
from derive.algebra.decisions import is_zero, may_often_vanish
from derive.algebra.expsum import ExpSum, as_fraction, denominator, numerator
from derive.algebra.polyexp import PolyExp
from derive.algebra.polynomial import Polynomial
from derive.algebra.rational import taylor
from derive.algebra.whole import public
from derive.errors import AccuracyError, IllPosedError, InputError
from derive.functions.abstract import abstract_calls, named_value
from derive.functions.formula import Formula, Supplied, is_finite
from derive.functions.masses import Masses
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import Cell, Piece, PiecewiseFunction
from derive.functions.symbolic_variable import M, Symbolic
from derive.functions.transforms import Transform
from derive.method.abstract_weights import NotSmooth, are_dependent, with_taylor_weights
from derive.method.by_sectors import Judgement, cancels, counting, judged, presuming
from derive.method.cuts import overdetermining, require_inward
from derive.method.far_field import FarField
from derive.method.functional import Functional
from derive.method.layers import Minor, joints, keeps_its_degree, minor
from derive.method.open_ends import anchors, of_finite_reach, with_open_ends
from derive.method.pairing import term_groups, transform
from derive.method.problem import PosedProblem, has_paper_form
from derive.method.provisos import hypotheses, not_zero, provided, reaching, smoothness, tame_powers
from derive.method.representation import determinant
from derive.method.sectors import sectors_of

Kind = Literal["covered", "solvable", "partial", "ill-posed"]

_TAYLOR_TERMS = 4
_DEPENDENT = (
    "the two conditions are dependent: one is a multiple of the other. Replace one of them."
)
_REPEATED = "the conditions are dependent: one is a multiple of another. Replace one of them."
_SIDEWAYS = (
    "this is a sideways problem: Δ loses its dominant exponential, so the solution doesn't "
    "depend continuously on the data. Give conditions that each hold one end in place, such "
    "as one at either end."
)
_NO_CONDITION = "the condition's two sides of one point cancel, so it sets nothing. Write another."
_OVERDETERMINED = (
    "the interface at x = {} already sets a condition on one side, which so has too many. Move a "
    "condition to the other side of it."
)
_HEADLINES = {
    "covered": "covered by Theorem 1.1",
    "solvable": "solvable, though Theorem 1.1 doesn't cover it",
    "partial": "valid only on part of the interval",
    "ill-posed": "ill posed",
}


@dataclass(frozen=True)
class Verdict:
    """`interval` is where the solution is determined; an end inside the domain is excluded."""

    kind: Kind
    reason: str
    interval: tuple[Expr, Expr] | None = None
    key: str | None = field(default=None, repr=False, compare=False)  # that is at fault

    def __str__(self) -> str:
        return f"{_HEADLINES[self.kind]}: {self.reason}"


def end_transforms(problem: PosedProblem) -> tuple[list[Transform], list[Transform]]:
    """For each end of the reach, each condition's terms there, without their exponential."""
    compare = problem.ordering.compare

    def at(end: Expr, functional: Functional) -> Transform:
        terms = (
            term for p, terms in term_groups(functional) if not compare(p, end) for term in terms
        )
        return Transform((S.Zero, rate, power, size) for _, rate, power, size in terms)

    low, high = ([at(end, f) for f in problem.functionals] for end in problem.reach())
    return with_open_ends(
        problem, low, high, Transform([]), Transform([(S.Zero, S.Zero, 0, S.One)])
    )


@lru_cache(maxsize=4)
def dominant_coefficient(problem: PosedProblem) -> tuple[Polynomial, dict[Expr, int]]:
    """The determinant's dominant term, as a fraction in m."""
    mu, (low, high) = Symbolic(problem.equation.drift), end_transforms(problem)
    waves = [*(each(mu) for each in low), *(each(mu.partner) for each in high)]
    return as_fraction(determinant(problem.equation, *waves))


def wave_transforms(problem: PosedProblem) -> tuple[list[Transform], list[Transform]]:
    """The first two at μ, and the others at its partner, are the values of `WAVES`."""
    own, unit = [*map(transform, problem.functionals)], (anchors(problem)[0], S.Zero, 0, S.One)
    return with_open_ends(problem, own, own, Transform([]), Transform([unit]))


def expanded_waves(problem: PosedProblem) -> list[ExpSum]:
    """The values of `WAVES`."""
    mu, (forward, backward) = Symbolic(problem.equation.drift), wave_transforms(problem)
    return [*(each(mu) for each in forward), *(each(mu.partner) for each in backward)]


def end_minor(problem: PosedProblem) -> tuple[Minor, list[dict[Expr, int]]]:
    """The dominant term in the m of the last layer and of the first, and its two denominators."""
    columns, bottoms = [], []
    for transforms, end in zip(reversed(end_transforms(problem)), (-1, 0), strict=True):
        mu = Symbolic(problem.layers[end].equation.drift)
        fractions = [each(mu).by_shift().get(S.Zero, {}) for each in transforms]
        bottoms.append(denominator(fractions))
        first, second = (numerator(each, bottoms[-1]) for each in fractions)
        columns.append((first, second))
    return minor(*columns), bottoms


def expanded_determinant(problem: PosedProblem) -> ExpSum:
    return determinant(problem.equation, *expanded_waves(problem))


@lru_cache(maxsize=4)
def verdict(problem: PosedProblem) -> Verdict:
    low, high = problem.reach()
    for layer, joint in zip(problem.layers[1:], joints(problem), strict=True):
        if joint.fault:
            key = layer.interface[0].key.rsplit("[", 1)[0]
            return Verdict("ill-posed", f"at x = {layer.left}, {joint.fault}", key=key)
    if (binding := overdetermining(problem)) is not None:
        return Verdict("ill-posed", _OVERDETERMINED.format(binding))
    if _repeats_a_condition(problem):
        return Verdict("ill-posed", _DEPENDENT if problem.order == 2 else _REPEATED)
    if problem.ordering.compare(low, high):
        require_inward(problem)
    remark = "Δ keeps its dominant exponential, so the formula converges."
    if problem.order > 2:
        well_posed, remark, found, _ = by_sectors(problem)
        fault = None if well_posed else remark + presuming(problem.equation, problem.ordering)
        provisos = [*found]
    elif not problem.is_bounded:
        sided = any(point.side for f in problem.functionals for point in f.points)
        is_void = sided and problem.weights_are_elementary and not end_minor(problem)[0]
        fault, provisos = _NO_CONDITION if is_void else None, list[str]()
    elif abstract_calls(problem.weights):
        fault, provisos = _judged_in_general(problem)
    else:
        fault, provisos = _judged(_with_elementary_weights(problem)), []
        if fault == _DEPENDENT and not problem.weights_are_elementary:
            raise _alike_at_the_ends()
    if fault:
        return Verdict("ill-posed", fault + provided(provisos))
    plain = problem.weights_are_elementary and not problem.is_layered
    doubtful = _doubtful(problem) if problem.whole and plain and problem.order == 2 else []
    doubtful += tame_powers(problem)
    provisos += doubtful
    if problem.abstract:
        provisos.insert(0, smoothness(problem.abstract))
    compare, interval = problem.ordering.compare, public((low, high))
    sides = [f"{low} < "] * bool(compare(low, problem.left)) + ["x"]
    sides += [f" < {high}"] * bool(compare(high, problem.right))
    if len(sides) > 1:
        sideways = "the sideways heat problem" if problem.order == 2 else "a sideways problem"
        reason = (
            f"the conditions determine q only for {''.join(sides)}. They look no further, and "
            f"continuing past them is {sideways}, which is ill posed."
        )
        return Verdict("partial", reason + provided(provisos), interval)
    gaps = _unmet_hypotheses(problem)
    if gaps:
        reason = f"{'; '.join(gaps)}. {remark}"
        return Verdict("solvable", reason + provided(provisos), interval)
    return Verdict("covered", hypotheses(problem) + provided(doubtful), interval)


@lru_cache(maxsize=4)
def far_field(problem: PosedProblem) -> FarField:
    """Beyond second order, for elementary weights."""
    return FarField(of_finite_reach(problem), problem.reach())


@lru_cache(maxsize=4)
def by_sectors(problem: PosedProblem) -> Judgement:
    if problem.conditions and not problem.ordering.compare(*problem.reach()):
        rule = counting(sectors_of(problem.equation, problem.ordering))
        return Judgement(False, f"the conditions all look at one point. {rule} Move some of them.")
    places = [p for f in problem.functionals for p in (*f.density.edges, *(q[0] for q in f.points))]
    if not abstract_calls(problem.weights):
        plain = _with_elementary_weights(problem)
        field = (
            far_field(problem)
            if plain is problem
            else FarField(of_finite_reach(plain), problem.reach())
        )
        if not _has_series(problem) and any(field.echoes(-limits.TERMS, places)):
            raise AccuracyError(
                "can't tell whether this is well posed: the conditions hand the fastest waves "
                "back, and how strongly depends on a weight that has no Taylor series at an edge. "
                "Give it a formula that has one.",
                "conditions",
            )
        if plain is not problem and cancels(field):
            raise _alike_at_the_ends()
        return judged(field, problem.ordering, places)
    with suppress(NotSmooth):
        plain = with_taylor_weights(_cut_short(problem), _TAYLOR_TERMS)
        field = FarField(of_finite_reach(plain), problem.reach())
        judgement = judged(field, problem.ordering, places)
        if field.dominant.nominal is None:
            return judgement._replace(provisos=[reaching(problem)])
        if field.lead and field.dominant.nominal - field.lead.degree < _TAYLOR_TERMS:
            lead = field.lead.coefficients[0]
            size = sympy.factor(times(lead, conjugate(lead)))
            return judgement._replace(provisos=[*not_zero(size), *judgement.provisos])
    raise _needs_formulas(problem)


def _repeats_a_condition(problem: PosedProblem) -> bool:
    """Stand-ins for weights that aren't elementary could hide that."""
    pairs = () if problem.weights_are_elementary else combinations(problem.functionals, 2)
    return any(are_dependent(*pair) for pair in pairs)


def _alike_at_the_ends() -> AccuracyError:
    """What cancels for the weights' stand-ins need not cancel for the weights."""
    return AccuracyError(
        "can't tell whether this is well posed: the first terms of the weights' Taylor series at "
        "the ends, where they have any, don't show that the conditions are independent. Replace "
        "one of the conditions, or write the weights in polynomials and exponentials.",
        "conditions",
    )


def _has_series(problem: PosedProblem) -> bool:
    """Whether each weight's formula has a Taylor series that isn't zero, at each of its edges."""
    cells = (cell for weight in problem.weights for cell in weight.cells())
    return all(
        None not in series and any(series)
        for *ends, piece in cells
        for end in ends
        if isinstance(piece, Formula) and not is_infinite(end)
        for series in [[_value(piece.derivative(k), end) for k in range(_TAYLOR_TERMS + 1)]]
    )


def _cut_short(problem: PosedProblem) -> PosedProblem:
    """A tail that isn't elementary is kept only near its edge, which is all that a verdict sees."""

    def cells(weight: PiecewiseFunction) -> Iterator[Cell]:
        for low, high, piece in weight.cells():
            if isinstance(piece, PolyExp) or not (is_infinite(low) or is_infinite(high)):
                yield low, high, piece
            elif is_infinite(high):
                yield from ((low, low + 1, piece), (low + 1, high, PolyExp()))
            else:
                yield from ((low, high - 1, PolyExp()), (high - 1, high, piece))

    return problem if problem.is_bounded else problem.with_weights(cells)


def _doubtful(problem: PosedProblem) -> list[str]:
    """A dominant term such as 1 + (-1)ⁿ is zero for too many n to pass over."""
    leading = real_form(dominant_coefficient(problem)[0][-1])
    return not_zero(leading) if may_often_vanish(leading) else []


def _judged(problem: PosedProblem) -> str | None:
    """Why it is ill posed, if it is."""
    if problem.is_layered:
        return _judged_with_layers(problem)
    if problem.ordering.compare(*problem.reach()) == 0 or not dominant_coefficient(problem)[0]:
        return _why_ill_posed(problem)
    return None


def _judged_with_layers(problem: PosedProblem) -> str | None:
    if problem.ordering.compare(*problem.reach()) == 0:
        return _DEPENDENT if _are_multiples(problem) else _SIDEWAYS
    reached = problem.within_reach()
    if not reached.is_layered:
        return _judged(reached)
    terms, ends = end_minor(reached)[0], (reached.layers[-1], reached.layers[0])
    if not terms:
        return _DEPENDENT if _are_multiples(problem) else _SIDEWAYS
    if not keeps_its_degree(terms, *(layer.equation for layer in ends)):
        raise InputError(
            "at high frequencies the two conditions cancel, which isn't solved for layers. Give "
            "conditions that each hold one end in place.",
            "conditions",
        )
    return None


def _judged_in_general(problem: PosedProblem) -> tuple[str | None, list[str]]:
    """The same for abstract weights, with what that answer is provided on."""
    low, high = end_transforms(with_taylor_weights(problem, 0))
    pairs = [pair for pair in ((low[0], high[1]), (low[1], high[0])) if all(map(_has_terms, pair))]
    if not pairs:
        return _SIDEWAYS, [reaching(problem)]
    mu = Symbolic(problem.layers[0].equation.drift)
    order = max(functional.order for functional in problem.functionals)
    for terms in () if problem.is_layered else (1, 2, _TAYLOR_TERMS, 2 * _TAYLOR_TERMS):
        try:
            low, high = end_transforms(with_taylor_weights(problem, terms))
        except NotSmooth:
            break
        top, bottom = as_fraction(
            low[0](mu) * high[1](mu.partner) - low[1](mu) * high[0](mu.partner)
        )
        # What the polynomials leave out is O(m^(order - terms - 1)), so a larger term is exact.
        if top and len(top) - sum(bottom.values()) > order - terms:
            return None, not_zero(top[-1])
    if len(pairs) == 1:  # nothing can cancel it
        return None, [reaching(problem)]
    raise _needs_formulas(problem)


def _needs_formulas(problem: PosedProblem) -> InputError:
    names = ", ".join(map(str, abstract_calls(problem.weights)))
    return InputError(
        f"can't tell whether these conditions are well posed with no formula for {names}. "
        "Give one under [functions].",
        "functions",
    )


def _has_terms(transform: Transform) -> bool:
    return not transform(M).is_zero()


def _with_elementary_weights(problem: PosedProblem) -> PosedProblem:
    """The dominant term sees only the weights' ends, so their Taylor polynomials stand in."""
    if problem.weights_are_elementary:
        return problem
    # In the paper's form, any weight will do.
    terms = 0 if has_paper_form(problem) else _TAYLOR_TERMS + problem.order - 2

    def near(piece: Formula, end: Expr, inside: Expr) -> PolyExp:
        supplied = piece.expression.has(Supplied)
        series = [piece.derivative(k).at(end) / factorial(k) for k in range(terms * (not supplied))]
        if not (all(map(is_finite, series)) and any(series)):
            series = [Rational(piece.at(inside).evalf(20)) if supplied and terms else S.One]
        return PolyExp([(S.Zero, tuple(map(flatten, taylor(series, -end))))])

    def plain(weight: PiecewiseFunction) -> Iterator[Cell]:
        for low, high, piece in weight.cells():
            if isinstance(piece, PolyExp):
                yield low, high, piece
            else:
                yield low, (low + high) / 2, near(piece, low, (7 * low + high) / 8)
                yield (low + high) / 2, high, near(piece, high, (low + 7 * high) / 8)

    return _cut_short(problem).with_weights(plain)


def require_well_posed(problem: PosedProblem) -> Verdict:
    result = verdict(problem)
    if result.kind == "ill-posed":
        keys = dict.fromkeys(condition.key.split("[")[0] for condition in problem.conditions)
        raise IllPosedError(str(result), result.key or " and ".join(keys))
    return result


def _are_multiples(problem: PosedProblem) -> bool:
    first, second = (transform(functional)(M) for functional in problem.functionals)
    key, pivot = next(item for item in first.terms.items() if not is_zero(item[1]))
    return (first * second.terms.get(key, S.Zero) - second * pivot).is_zero()


def _why_ill_posed(problem: PosedProblem) -> str:
    if _are_multiples(problem):
        return _DEPENDENT
    first, second = (transform(functional)(M) for functional in problem.functionals)
    small = len(first.terms) * len(second.terms) <= limits.CLOSED_FORM_TERMS
    if small and expanded_determinant(problem).is_zero():
        return (
            "the determinant Δ is identically zero, so the conditions can't tell some solutions "
            "apart. Replace one of them; two weights symmetric about one point always fail so."
        )
    return _SIDEWAYS


def weight_vanishes_at_left_end(problem: PosedProblem) -> bool:
    if not has_paper_form(problem) or not problem.weights[0].pieces[0]:
        return False
    value = _value(problem.weights[0].pieces[0], problem.left)
    return value is not None and is_zero(value)


def _value(piece: Piece, point: Expr) -> Expr | None:
    """None where substitution gives no finite value, or only a user's function could tell."""
    value = named_value(piece, point)
    return value if is_finite(value) and not value.has(Supplied) else None


def meets_lemma(problem: PosedProblem, any_equation: bool = False) -> bool:
    """Whether the conditions are as Lemma 2.2 asks. An abstract weight is taken to be."""
    if not (has_paper_form(problem) and (any_equation or problem.equation.is_heat)):
        return False
    reaches = bool(problem.weights[0].pieces[0]) and not weight_vanishes_at_left_end(problem)
    return reaches and _is_smooth(problem.weights[0], 1)


def _unmet_hypotheses(problem: PosedProblem) -> list[str]:
    beyond = {
        f"the equation is of order {problem.order}": problem.order > 2,
        "the domain is infinite": not problem.is_bounded,
        "there are layers": problem.is_layered,
        "the body is a sphere": problem.is_sphere,
        "a condition holds q_t": any(c.reservoirs for c in problem.as_stated.all_conditions),
        "the data hold a δ": any(isinstance(each, Masses) for each in problem.profiles),
    }
    if any(beyond.values()):
        return [gap for gap, holds in beyond.items() if holds]
    gaps = [] if problem.equation.is_heat else ["the equation has flow or decay"]
    if not has_paper_form(problem):
        gaps.append("the conditions aren't one weighted integral and the flux at the right end")
    elif weight_vanishes_at_left_end(problem):
        gaps.append(f"K({problem.left}) = 0")
    elif not _is_smooth(problem.weights[0], 1):
        gaps.append("K isn't known to be bounded")
    if problem.source:
        gaps.append("there is a source")
    data = {"q0": problem.initial} | {f"g{j}": c.datum for j, c in enumerate(problem.conditions)}
    for name, function in data.items():
        if function is not None and not _is_smooth(function, 2):
            gaps.append(f"{name} isn't known to have a bounded derivative")
        elif function is not None and (corner := _first_corner(function)) is not None:
            known = "known to be " * bool(abstract_calls([function]))
            gaps.append(f"{name} isn't {known}differentiable at {corner}")
    return gaps


def _is_smooth(function: PiecewiseFunction, orders: int) -> bool:
    return all(
        _value(piece.derivative(order), end) is not None
        for low, high, piece in (() if function.is_elementary else function.cells())
        for end in {low, high} - {S.Infinity}
        for order in range(orders)
    )


def _first_corner(function: PiecewiseFunction) -> Expr | None:
    for edge, jump in () if function.is_cubic_spline else function.jumps():
        inside = edge not in (function.edges[0], function.edges[-1])
        if inside and not all(is_zero(named_value(jump.derivative(k), edge)) for k in (0, 1)):
            return edge
    return None

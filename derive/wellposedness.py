"""Whether, and where, two conditions determine the solution.

On the interval that the conditions reach, every term of the folded integrand is bounded in the
upper half-plane. So the problem is well posed there exactly when the determinant keeps its
dominant exponential, the one that pairs the two ends of that interval.
"""

from dataclasses import dataclass
from typing import Literal

from sympy import Expr, S

from derive import limits
from derive.constants import is_zero
from derive.errors import IllPosedError
from derive.expsum import MU, ExpSum, denominator, numerator
from derive.functional import Functional
from derive.piecewise import PiecewiseFunction
from derive.polynomial import Polynomial
from derive.problem import HeatProblem, has_paper_form
from derive.representation import determinant
from derive.tidy import tidy_constant
from derive.transforms import Transform, transform

Kind = Literal["covered", "solvable", "partial", "ill-posed"]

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

    def __str__(self) -> str:
        return f"{_HEADLINES[self.kind]}: {self.reason}"


def dominant_coefficient(problem: HeatProblem) -> tuple[Polynomial, dict[Expr, int]]:
    """The numerator and denominator, in μ, of the determinant's dominant term."""
    low, high = problem.reach()
    compare = problem.ordering.compare

    def at(end: Expr, functional: Functional) -> Transform:
        terms = transform(functional).terms()
        return Transform((S.Zero, r, k, c) for p, r, k, c in terms if compare(p, end) == 0)

    forward = [at(low, functional)(MU) for functional in problem.functionals]
    backward = [at(high, functional)(MU.mirror) for functional in problem.functionals]
    coefficient = determinant(*forward, *backward).by_shift().get(S.Zero, {})
    bottom = denominator([coefficient])
    return numerator(coefficient, bottom), bottom


def expanded_determinant(problem: HeatProblem) -> ExpSum:
    transforms = [transform(functional) for functional in problem.functionals]
    return determinant(*[each(mu) for mu in (MU, MU.mirror) for each in transforms])


def verdict(problem: HeatProblem) -> Verdict:
    low, high = problem.reach()
    if problem.ordering.compare(low, high) == 0 or not dominant_coefficient(problem)[0]:
        return Verdict("ill-posed", _why_ill_posed(problem))
    compare = problem.ordering.compare
    sides = [f"{low} < "] * bool(compare(low, problem.left)) + ["x"]
    sides += [f" < {high}"] * bool(compare(high, problem.right))
    if len(sides) > 1:
        reason = (
            f"the conditions determine q only for {''.join(sides)}. They look no further, and "
            "continuing past them is the sideways heat problem, which is ill posed."
        )
        return Verdict("partial", reason, (low, high))
    gaps = _unmet_hypotheses(problem)
    if gaps:
        reason = "; ".join(gaps) + ". Δ keeps its dominant exponential, so the formula converges."
        return Verdict("solvable", reason, (low, high))
    data = (
        "provided that q0 is differentiable"
        if problem.initial is None
        else "and the data are differentiable"
    )
    reason = f"K has bounded variation and isn't zero at the left end, {data}."
    return Verdict("covered", reason, (low, high))


def require_well_posed(problem: HeatProblem) -> Verdict:
    result = verdict(problem)
    if result.kind == "ill-posed":
        keys = dict.fromkeys(condition.key.split("[")[0] for condition in problem.conditions)
        raise IllPosedError(str(result), " and ".join(keys))
    return result


def _why_ill_posed(problem: HeatProblem) -> str:
    first, second = (transform(functional)(MU) for functional in problem.functionals)
    key, pivot = next(item for item in first.terms.items() if not is_zero(item[1]))
    if (first * second.terms.get(key, S.Zero) - second * pivot).is_zero():
        return (
            "the two conditions are dependent: one is a multiple of the other. Replace one of them."
        )
    small = len(first.terms) * len(second.terms) <= limits.CLOSED_FORM_TERMS
    if small and expanded_determinant(problem).is_zero():
        return (
            "the determinant Δ is identically zero, so the conditions can't tell some solutions "
            "apart. Replace one of them; two weights symmetric about one point always fail so."
        )
    return (
        "this is a sideways problem: Δ loses its dominant exponential, so the solution doesn't "
        "depend continuously on the data. Give conditions that each hold one end in place, such "
        "as one at either end."
    )


def weight_vanishes_at_left_end(problem: HeatProblem) -> bool:
    density = problem.functionals[0].density
    return has_paper_form(problem) and bool(density.pieces[0]) and is_zero(density.at(problem.left))


def _unmet_hypotheses(problem: HeatProblem) -> list[str]:
    gaps = []
    if not has_paper_form(problem):
        gaps.append("the conditions aren't one weighted integral and the flux at the right end")
    elif weight_vanishes_at_left_end(problem):
        gaps.append(f"K({problem.left}) = 0")
    if problem.source:
        gaps.append("there is a source")
    data = {"q0": problem.initial} | {f"g{j}": c.datum for j, c in enumerate(problem.conditions)}
    for name, function in data.items():
        corner = None if function is None else _first_corner(function)
        if corner is not None:
            gaps.append(f"{name} isn't differentiable at {corner}")
    return gaps


def _first_corner(function: PiecewiseFunction) -> Expr | None:
    for edge, jump in function.jumps():
        inside = edge not in (function.edges[0], function.edges[-1])
        if inside and not (is_zero(jump.at(edge)) and is_zero(jump.derivative().at(edge))):
            return edge
    return None


def mismatches(problem: HeatProblem) -> list[tuple[str, Expr, Expr]]:
    """(key, value on q0, datum at t = 0) for each condition that the initial datum breaks."""
    assert problem.initial is not None
    found = []
    for functional, datum, key in problem.conditions:
        given, wanted = functional.of(problem.initial), datum.at(S.Zero)
        if not is_zero(given - wanted):
            found.append((key, tidy_constant(given), tidy_constant(wanted)))
    return found

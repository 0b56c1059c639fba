"""Each input to a rod of layers, with Δ times the q̃ that it causes. All is in `Transfer`'s κ."""

from collections import defaultdict
from typing import NamedTuple

from sympy import Add, Expr, S

from derive.algebra.polyexp import Term
from derive.forms.carried_forms import CarriedForms
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.transforms import time_transform
from derive.method.exact_residues import IMPULSE


class Cause(NamedTuple):
    """Each term (start, rate, k, c) of `timing` is c·e^{ω·start}/(ω + rate)^k."""

    residuals: list[Expr]
    timing: list[Term]
    profile: PiecewiseFunction | None = None


def causes(forms: CarriedForms) -> list[Cause]:
    """For a problem whose data are elementary in t."""
    problem, once = forms.problem, [*IMPULSE.terms()]
    found = [Cause(forms.residuals(each), once, each) for each in forms.profiles if each]
    for index, condition in enumerate(problem.all_conditions):
        unit = [S(int(k == index)) for k in range(len(problem.all_conditions))]
        impulse = [(S.Zero, S.Zero, 0, condition.impulse)] * (condition.impulse != 0)
        found.append(Cause(unit, [*time_transform(condition.datum).terms(), *impulse]))
    for profile, timing in problem.source:
        found.append(Cause(forms.residuals(profile), [*time_transform(timing).terms()], profile))
    return [cause for cause in found if cause.timing]


def by_start(found: list[Cause]) -> dict[Expr, list[Cause]]:
    """Cut into those that begin at each moment, with one term each."""
    stages = defaultdict(list)
    for cause in found:
        for term in cause.timing:
            stages[term[0]].append(cause._replace(timing=[term]))
    return stages


def amplitudes(forms: CarriedForms, cause: Cause) -> list[Expr]:
    """Δ times the coefficient of each φ_k."""
    columns = zip(*forms.transfer.amplitudes, strict=True)
    return [Add(*[w * r for w, r in zip(own, cause.residuals, strict=True)]) for own in columns]


def response(
    forms: CarriedForms, cause: Cause, index: int, low: Expr, high: Expr
) -> tuple[Expr, Expr]:
    """On a stretch of that layer, q̃ is the first over Δ, plus the second."""
    transfer = forms.transfer
    free, jumps = (
        Add(*[size * forms.shape(u, index) for size, u in zip(*pair, strict=True) if size != 0])
        for pair in ((amplitudes(forms, cause), transfer.basis), (cause.residuals, transfer.jumps))
    )
    if cause.profile is None:
        return free, jumps
    return free, jumps + forms.particular(cause.profile, index, low, high)

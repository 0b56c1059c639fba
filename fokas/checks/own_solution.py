"""Check fokas's own work: the steps of the derivation, and then the computed solution."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from sympy import Expr

from derive.errors import InputError
from derive.forms.special_forms import closed_forms
from derive.method.problem import PosedProblem
from derive.record.checks import Checker
from derive.record.identities import exact_names, identity_checks
from derive.record.names import is_short
from derive.record.recorder import Recorder
from derive.record.steps import Check
from fokas.checks.findings import Finding, Report
from fokas.checks.readings import FITTED, NOISE_MARGIN
from fokas.checks.residuals import Residuals
from fokas.problems.problem import Problem, posed_of
from fokas.solutions.scales import round_number, time_scale
from fokas.solutions.solution import Solution, solver_of
from numerics.solver.request import Request

_log = logging.getLogger("fokas")

_PLAIN = {r"$\Delta$": "Δ", r"$\zeta^-$": "ζ⁻", r"$\omega$": "ω"}


def check(problem: Problem) -> Report:
    """Check the steps of the derivation, and the computed solution against the problem."""
    residuals = Residuals(Solution(problem))
    numerical = [residuals.equation(), residuals.initial(), *residuals.conditions()]
    if cause := residuals.no_safe_height:
        _log.warning("note: no higher contour was tried, since %s.", cause)
    return Report(
        [*_derivation_findings(posed_of(problem)), *numerical, *residuals.higher_contour()]
    )


def claim_tolerance(problem: Problem) -> Expr | None:
    """For data that work in floats, which no true claim could match to the usual 20 digits."""
    if posed_of(problem).is_elementary:
        return None
    solution = Solution(problem)
    rounding = solver_of(solution).rounding(Request([], [time_scale(solution)]))
    if not rounding:
        return None
    return round_number(max(FITTED.tolerance, NOISE_MARGIN * max(rounding.values())))


def _derivation_findings(posed: PosedProblem) -> Iterator[Finding]:
    """One for each exact identity, and one for all the steps, or else for each that fails."""
    if posed.order > 2:
        _log.warning("note: beyond second order, explain checks the steps of the derivation.")
        return
    if not posed.is_plain_rod:
        _log.warning(
            "note: the steps of the derivation are checked here only for a finite rod of one "
            "layer, with no reservoir or δ. explain checks them for this problem."
        )
        if posed.is_bounded and not posed.is_layered:
            yield from (Finding(_plain(each), each.holds) for each in _identities(posed))
        return
    checker, forms = Checker(posed), closed_forms(posed)
    try:
        steps = Recorder(posed, forms if is_short(posed) else None).unchecked_steps()
    except InputError:  # closed forms past their limits
        steps = Recorder(posed, None).unchecked_steps()
    checks = {step.name: step.checks for step in checker.checked(steps)}
    identities = [each for each in checks.get("closed forms", ()) if each.method == "symbolic"]
    if "closed forms" not in checks:
        identities = _identities(posed)
    yield from (Finding(_plain(each), each.holds) for each in identities)
    failed = [name for name, own in checks.items() if not all(each.holds for each in own)]
    yield from (Finding(f"Step “{name}” holds", False, checker.worst(name)) for name in failed)
    if not failed:
        yield Finding("The steps of the derivation hold", True, checker.worst(*checks))
    for name, own in checks.items():
        if any(each.method == "unchecked" for each in own):
            _log.warning("note: part of the step “%s” could not be checked.", name)


def _identities(posed: PosedProblem) -> list[Check]:
    with suppress(InputError):  # closed forms past their limits
        forms = closed_forms(posed)
        return identity_checks(posed, {name: forms.formula(name) for name in exact_names(posed)})
    return []


def _plain(check: Check) -> str:
    how = check.how
    for typeset, plain in _PLAIN.items():
        how = how.replace(typeset, plain)
    return how.removesuffix(".")

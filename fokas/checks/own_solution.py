"""Stage 3 on computed values: does the solution that fokas gives solve the problem?"""

import logging
import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from operator import mul
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Float, Rational, S

from derive.algebra.constants import real_form
from derive.errors import InputError
from derive.forms.special_forms import closed_forms
from derive.method.problem import PosedProblem
from derive.method.quantity import Target
from derive.record.checks import Checker
from derive.record.identities import exact_names, identity_checks
from derive.record.names import is_short
from derive.record.recorder import Recorder
from derive.record.steps import Check
from derive.symbols import t
from fokas.problems.problem import Problem, posed_of
from fokas.solutions.scales import round_number, switch_times, time_scale
from fokas.solutions.solution import Solution, solver_of
from fokas.text.layout import aligned
from numerics.arithmetic.floats import approximately
from numerics.contour.high_line import integrate_high, latest_time
from numerics.solver.request import Request

_log = logging.getLogger("fokas")

_DIGITS = 30


class _Effort(NamedTuple):
    """Steps are relative to the scales in x and t. Differences need more digits, and lose some."""

    digits: int
    tolerance: float
    step: Rational
    difference_digits: int
    difference_tolerance: float


_FULL = _Effort(_DIGITS, 1e-20, Rational(1, 10**13), 60, 1e-15)
_FITTED = _Effort(17, 1e-12, Rational(1, 10**6), 24, 1e-7)
_NOISE_MARGIN = 64
_PLAIN = {r"$\Delta$": "Δ", r"$\zeta^-$": "ζ⁻", r"$\omega$": "ω"}


@dataclass(frozen=True)
class Finding:
    """`residual` is relative to the size of the terms compared; None for an exact check."""

    name: str
    holds: bool
    residual: float | None = None

    @property
    def digits(self) -> int:
        """To how many the two sides agree."""
        return int(-math.log10(max(self.residual or 0, 10.0**-_DIGITS)))

    def cells(self) -> list[str]:
        size = f"< 1e-{_DIGITS}" if self.digits == _DIGITS else f"{self.residual:.1e}"
        result = "ok" if self.holds else "MISMATCH"
        return [self.name, "exact" if self.residual is None else size, result]


@dataclass(frozen=True)
class Report:
    """It is true if every finding holds."""

    findings: list[Finding]

    def __bool__(self) -> bool:
        return all(finding.holds for finding in self.findings)

    def __repr__(self) -> str:
        rows = [finding.cells() for finding in self.findings]
        return aligned([["check", "residual", "result"], *rows]).rstrip()


def check(problem: Problem) -> Report:
    """Check the steps of the derivation, and the computed solution against the problem."""
    residuals = Residuals(Solution(problem))
    numerical = [residuals.equation(), residuals.initial(), *residuals.conditions()]
    if residuals.no_safe_height:
        _log.warning("note: no higher contour was tried, since the weight is 0 or ∞ at an end.")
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
    return round_number(max(_FITTED.tolerance, _NOISE_MARGIN * max(rounding.values())))


def _derivation_findings(posed: PosedProblem) -> Iterator[Finding]:
    """One for each exact identity, and one for all the steps, or else for each that fails."""
    checker, forms = Checker(posed), closed_forms(posed)
    try:
        steps = Recorder(posed, forms if is_short(posed) else None).unchecked_steps()
    except InputError:  # closed forms past their limits
        steps = Recorder(posed, None).unchecked_steps()
    checks = {step.name: step.checks for step in checker.checked(steps)}
    identities = [each for each in checks.get("closed forms", ()) if each.method == "symbolic"]
    if "closed forms" not in checks:
        with suppress(InputError):
            formulas = {name: forms.formula(name) for name in exact_names(posed)}
            identities = identity_checks(posed, formulas)
    yield from (Finding(_plain(each), each.holds) for each in identities)
    failed = [name for name, own in checks.items() if not all(each.holds for each in own)]
    yield from (Finding(f"Step “{name}” holds", False, checker.worst(name)) for name in failed)
    if not failed:
        yield Finding("The steps of the derivation hold", True, checker.worst(*checks))
    for name, own in checks.items():
        if any(each.method == "unchecked" for each in own):
            _log.warning("note: part of the step “%s” could not be checked.", name)


def _plain(check: Check) -> str:
    how = check.how
    for typeset, plain in _PLAIN.items():
        how = how.replace(typeset, plain)
    return how.removesuffix(".")


class Residuals:
    def __init__(self, solution: Solution) -> None:
        # The rounding of floats goes into the tolerances, so the values needn't carry it.
        self._evaluation, self._posed = solver_of(solution).evaluation, solver_of(solution).problem
        self._effort = _FULL if self._posed.is_elementary else _FITTED
        self._scale, self._switches = time_scale(solution), switch_times(solution)
        self._times = [self._smooth_time(self._scale * share) for share in (Rational(1, 7), 1)]
        if rounding := solver_of(solution).rounding(Request([], self._times[-1:])):
            noise = _NOISE_MARGIN * max(rounding.values())
            self._effort = _FITTED._replace(
                tolerance=max(_FITTED.tolerance, noise),
                difference_tolerance=max(_FITTED.difference_tolerance, noise),
            )
        edges, _ = self._posed.ordering.ranks(e for p in self._posed.profiles for e in p.edges)
        cells = list(pairwise(edges))
        self._cells = cells[:: -(-len(cells) // 4)]
        self._points = [(4 * low + 3 * high) / 7 for low, high in self._cells]

    def _last_switch(self, time: Expr) -> Expr:
        index = bisect_left(self._switches, time)
        return self._switches[index - 1] if index else S.Zero

    def _next_switch(self, time: Expr) -> Expr:
        index = bisect_left(self._switches, time)
        return self._switches[index] if index < len(self._switches) else 2 * time

    def _smooth_time(self, time: Expr) -> Expr:
        """A nearby time that is clear of the data's switches."""
        return (self._last_switch(time) + 9 * time) / 10

    def _values(self, targets: list[Target], time: Expr) -> list[Expr]:
        return self._rows(Request(targets, [time], digits=self._effort.digits))[0]

    def _rows(self, request: Request) -> list[list[Expr]]:
        rows = self._evaluation.values(request)
        return [[Float(found.value, request.digits + 6) for found in row] for row in rows]

    def _size(self, time: Expr) -> Expr:
        return max(map(abs, self._values([*self._points], time)))

    def equation(self) -> Finding:
        """By differences of values, since the solver's own q_xx comes from the equation."""
        posed, effort, comparisons = self._posed, self._effort, []
        spacing = effort.step * round_number(
            approximately(self._scale * posed.equation.diffusivity) ** 0.5
        )
        stencil = [point + k * spacing for point in self._points for k in (-1, 0, 1)]
        for time in self._times:
            pause = effort.step * min(
                time - self._last_switch(time), self._next_switch(time) - time
            )
            earlier, now, later = self._rows(
                Request(
                    stencil, [time - pause, time, time + pause], digits=effort.difference_digits
                )
            )
            for k, point in enumerate(self._points):
                left, middle, right = now[3 * k : 3 * k + 3]
                source = Add(*[p.at(point) * h.before(time).at(time) for p, h in posed.source])
                slope, curve = (right - left) / 2, left - 2 * middle + right
                differences = middle, slope / spacing, curve / spacing**2
                flow = Add(*map(mul, posed.equation.coefficients, differences))
                change = (later[3 * k + 1] - earlier[3 * k + 1]) / (2 * pause)
                comparisons.append((change, flow + source.xreplace({t: time}), middle / time))
        return _finding("The equation holds", comparisons, effort.difference_tolerance)

    def initial(self) -> Finding:
        initial, comparisons = self._posed.initial, []
        assert initial is not None
        size = self._size(self._times[0])
        for (low, high), point in zip(self._cells, self._points, strict=True):
            settling = approximately((high - low) ** 2 / self._posed.equation.diffusivity)
            time = round_number(min(settling, float(self._scale)) * 10.0**-self._effort.digits)
            comparisons.append((self._values([point], time)[0], initial.at(point), size))
        return _finding("q tends to q0", comparisons, self._effort.tolerance)

    def conditions(self) -> Iterator[Finding]:
        for number, (functional, datum, *_) in enumerate(self._posed.conditions, 1):
            comparisons = [
                (self._values([functional], time)[0], datum.before(time).at(time), S.Zero)
                for time in self._times
            ]
            # Where the datum is zero, its terms' own size is the only scale there is.
            with self._evaluation.arithmetic.working(64):
                model = self._evaluation.model()
                gain = model.determinant.norms[number - 1].plain(1 / model.determinant.length)
                size = self._size(self._times[0]) * model.arithmetic.approximate(gain).real
            yield _finding(
                f"Condition {number} holds",
                [(a, b, size) for a, b, _ in comparisons],
                self._effort.tolerance,
            )

    @property
    def no_safe_height(self) -> bool:
        """As for a fitted weight that vanishes or blows up at an end."""
        return self._evaluation.model().surveyor.capped

    def higher_contour(self) -> Iterator[Finding]:
        if self.no_safe_height:
            return
        model = self._evaluation.model()
        time = self._smooth_time(round_number(min(float(self._scale), latest_time(model))))
        points: list[Target] = [*self._points, self._posed.left, self._posed.right]
        (high,) = self._rows(
            Request(points, [time], digits=self._effort.digits, method=integrate_high)
        )
        pairs = zip(self._values(points, time), high, strict=True)
        yield _finding(
            "A much higher contour agrees",
            [(a, b, S.Zero) for a, b in pairs],
            self._effort.tolerance,
        )


def _finding(name: str, comparisons: list[tuple[Expr, Expr, Expr]], tolerance: float) -> Finding:
    """From (one side, the other, a size below which both count as small)."""
    rows = [[sympy.re(real_form(S(v)).evalf(2 * _DIGITS)) for v in row] for row in comparisons]
    size = max(abs(value) for row in rows for value in row)
    residual = float(max(abs(first - second) for first, second, _ in rows) / size) if size else 0.0
    return Finding(name, residual <= tolerance, residual)

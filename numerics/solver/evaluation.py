"""Answer a request in balls, from the problem's own model or from fits to it."""

import copy
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cmp_to_key, lru_cache, partial
from itertools import product

from sympy import Expr, S

from derive import limits
from derive.algebra.balls import Arithmetic
from derive.errors import AccuracyError, InputError
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from numerics.arithmetic.backends import arithmetic, proving_arithmetic
from numerics.arithmetic.conversion import to_mpf
from numerics.arithmetic.progress import in_turn, reporting, rest, stage
from numerics.contour.kinds import model_of
from numerics.contour.model import Model
from numerics.contour.quadrature import integrate
from numerics.fitting.function_fit import ROUGH
from numerics.history.records import history_for
from numerics.solver.estimates import GLIMPSE, Approximations, Estimate
from numerics.solver.refinement import Refinement, time_spans
from numerics.solver.request import Bounded, Request, Rows, first_try

_TARGETS_AT_ONCE = 256
_FIRST_FIT = 0.15  # of the work


class Evaluation:
    """For a problem on its reach. It takes its fits of floats for the true data."""

    def __init__(self, problem: PosedProblem, backend: str) -> None:
        self.problem, self.backend, self.arithmetic = problem, backend, arithmetic(backend)
        self._models: dict[str, Model] = {}
        self._building = threading.Lock()
        self._fits = lru_cache(maxsize=16)(self._fitted)
        self._pattern = 0
        self.used: list[Approximations] | None = None

    def shaken(self, pattern: int) -> "Evaluation":
        """One whose fits of floats are moved by their rounding, unless the pattern is 0.

        It shares this one's caches, and lists the fits that it `used`.
        """
        other = copy.copy(self)
        other._pattern, other.used = pattern, []
        return other

    def model(self, times: Sequence[Expr] = ()) -> Model:
        """Exact for an elementary problem, and otherwise a rough one that serves these times."""
        if self.problem.is_elementary:
            return self._exact_model(self.arithmetic)
        return self.fits(times).model(ROUGH)

    def _exact_model(self, numbers: Arithmetic) -> Model:
        with self._building:
            if numbers.name not in self._models:
                self._models[numbers.name] = model_of(self.problem, numbers)
            return self._models[numbers.name]

    def fits(self, times: Sequence[Expr]) -> Approximations:
        found = self._fits(tuple(times), self._pattern)
        if self.used is not None:
            self.used.append(found)
        return found

    def _fitted(self, times: tuple[Expr, ...], pattern: int) -> Approximations:
        return Approximations(self.problem, times, self.arithmetic, pattern)

    def first_fit(self, request: Request) -> Model:
        fits = self.fits(request.times)
        with self.arithmetic.working(64):
            return fits.model(fits.pair(first_try(request.working_digits))[0], seen=request.targets)

    def values(self, request: Request) -> Rows:
        with reporting(request.progress):
            with stage(0, _FIRST_FIT, is_sure=False):
                model, refinement = self._start(request)
            numbers, digits = model.arithmetic, request.working_digits
            rows: dict[Expr, list[Bounded]] = {time: [] for time in request.times}

            def fill(part: Request) -> None:
                with numbers.working(64):
                    for time, balls in zip(
                        part.times, refinement(model, part).resolve(), strict=True
                    ):
                        rows[time] += [Bounded(*to_mpf(numbers, ball, digits)) for ball in balls]

            starts = range(0, len(request.targets), _TARGETS_AT_ONCE)
            blocks = [request.targets[start : start + _TARGETS_AT_ONCE] for start in starts]
            with rest():
                spans = _by_times(model, request)
                in_turn(fill, [replace(s, targets=block) for s, block in product(spans, blocks)])
        return [list(rows[time]) for time in request.times]

    def _start(self, request: Request) -> tuple[Model, Callable[[Model, Request], Refinement]]:
        weights = (target.density for target in request.targets if isinstance(target, Functional))
        if self.problem.is_elementary and all(weight.is_elementary for weight in weights):
            numbers = proving_arithmetic() if request.certify else self.arithmetic
            return self._exact_model(numbers), Refinement
        if request.certify:
            raise AccuracyError(
                "no proof is available: data that aren't polynomials times exponentials are "
                "fitted, and the fit's effect is only estimated. Leave certify out.",
                "certify",
            )
        if request.digits > limits.FITTED_DIGITS:
            raise InputError(
                f"the limit is {limits.FITTED_DIGITS} for data that aren't polynomials times "
                "exponentials. Ask for fewer.",
                "digits",
            )
        fits = self.fits(request.times)
        with self.arithmetic.working(64):  # probes must find the data, however far the targets are
            look = fits.model(GLIMPSE) if fits.approximator.is_cut else self.first_fit(request)
        return look, partial(Estimate, approximations=fits)


def _by_times(model: Model, request: Request) -> list[Request]:
    """The distinct times in order, in runs that share a contour or the sums over a record."""
    others = sorted(dict.fromkeys(request.times), key=cmp_to_key(model.problem.ordering.compare))
    parts = []
    if others and others[0] is S.Zero:  # which needs none of a record's switches
        parts.append(replace(request, times=[others.pop(0)]))
    together = [time for time in others if time.is_Rational]
    if request.method is integrate and history_for(model, len(together), len(request.targets)):
        parts.append(replace(request, times=together, by_history=True))
        others = [time for time in others if not time.is_Rational]
    late = model.spent_age(first_try(request.working_digits)) / 4
    spans = time_spans(model, others, late) if others else []
    return parts + [replace(request, times=span) for span in spans]

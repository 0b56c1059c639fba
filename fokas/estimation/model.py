"""What a problem predicts for each reading, as its parameters vary."""

import logging
import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy
from sympy import Expr, S, Symbol

from derive.effort import allowing
from derive.errors import InputError, blame
from fokas.estimation.readings import Readings
from fokas.io.samples import Samples
from fokas.language.scope import Scope
from fokas.problems.problem import Problem, scope_of
from fokas.problems.records import reading_once
from fokas.solutions.solution import Solution, beside
from numerics.arithmetic.double_nodes import Array

_UNKNOWN = re.compile(r"(?<![^\W\d])(?<!_)q(?:_(x+))?(?!\w)")
_STAND_IN = "qDerivative"  # the language keeps q and q_x for conditions
_INTEGRAL_DIGITS = 12
_PATIENCE, _LEAST_SECONDS = 100, 20  # for a trial, against the time of the first
_WASTE = 20  # values of a grid for each one that is used

_trying = ContextVar("trying", default=False)
logging.getLogger("fokas").addFilter(lambda _: not _trying.get())


@contextmanager
def _quietly() -> Iterator[None]:
    """The problem's notes were given when it was first read."""
    token = _trying.set(True)
    try:
        yield
    finally:
        _trying.reset(token)


def terms_of(measured: str, scope: Scope) -> dict[int | None, float]:
    """The factor of each derivative of q, and under None the rest."""
    with blame("measured"):
        text = _UNKNOWN.sub(lambda m: f" {_STAND_IN}{len(m[1] or '')} ", measured)
        try:
            formula = scope.expression(text, ())
        except InputError:
            formula = S.Zero
        symbols = [s for s in formula.free_symbols if re.fullmatch(rf"{_STAND_IN}\d+", s.name)]
        for name in sorted(s.name for s in formula.free_symbols - {*symbols}):
            raise InputError(f"{name} has no value. Give one under [parameters].")
        parts: dict[int | None, Expr] = {
            int(s.name.removeprefix(_STAND_IN)): formula.diff(s) for s in symbols
        }
        if not parts or any(part.has(Symbol) for part in parts.values()):
            raise InputError(
                f"{measured!r} is not a sum of constants times q, q_x and so on. Write one, such "
                "as -D*q_x."
            )
        parts[None] = formula.subs(dict.fromkeys(symbols, 0))
        return {order: float(scope.constant(part)) for order, part in parts.items()}


class Model:
    def __init__(self, problem: Problem, names: list[str], readings: Readings) -> None:
        self._problem, self._names, self._readings = problem, names, readings
        self._seconds, self._samples = math.inf, dict[str, Samples]()

    def problem(self, parameters: Array) -> Problem:
        with _quietly(), reading_once(self._samples):
            values = dict(zip(self._names, parameters.tolist(), strict=True))
            return self._problem.replace(parameters=values)

    def __call__(self, parameters: Array) -> Array:
        began = time.process_time()
        with allowing("it takes far longer to solve than the start did.", seconds=self._seconds):
            values = predicted(self.problem(parameters), self._readings)
        if self._seconds == math.inf:
            self._seconds = max(_LEAST_SECONDS, _PATIENCE * (time.process_time() - began))
        return values


def predicted(problem: Problem, readings: Readings) -> Array:
    with _quietly():
        q = Solution(problem)
        if readings.weight is None:
            terms = terms_of(readings.measured, Scope.knowing(scope_of(problem).values))
            values = numpy.full(len(readings.values), terms.pop(None))
            largest = float(abs(readings.values - values).max())
            for order, factor in (term for term in terms.items() if term[1]):
                values += factor * _at_points(q, readings, order or 0, largest / abs(factor))
        else:
            found = q.integral(readings.ts, readings.weight, _INTEGRAL_DIGITS)
            values = numpy.array([*map(float, found)])[readings.down]
    if not numpy.isfinite(values).all():
        raise InputError("the model's values overflow float64. Start from others.", "parameters")
    return values


def _at_points(q: Solution, readings: Readings, order: int, size: float) -> Array:
    xs, ts, across, down = readings.xs, readings.ts, readings.across, readings.down
    if len(xs) * len(ts) <= _WASTE * len(across):
        return beside(q, xs, ts, order, size)[down, across]
    values = numpy.empty(len(across))
    for row, moment in enumerate(ts):  # scattered points
        (own,) = numpy.nonzero(down == row)
        values[own] = beside(q, [xs[k] for k in across[own]], [moment], order, size)[0]
    return values

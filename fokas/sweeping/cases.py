"""What a worker does: solve cases, and give their rows as text."""

import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sympy import Expr

from derive.errors import FokasError
from fokas.io.table_format import COLUMNS
from fokas.language.scope import Scope, Value
from fokas.problems.problem import Problem
from fokas.solutions.result import Result
from fokas.solutions.result_tables import cells
from fokas.solutions.solution import Solution, coordinates_of
from fokas.text.numbers import exact_text

CASE_COLUMNS = (*COLUMNS, "reason")

Cells = list[list[str]]  # the rows of one case, under CASE_COLUMNS
Values = dict[str, Expr]


@dataclass(frozen=True)
class Job:
    """What all cases share. It names no file, so that it means the same on any machine.

    A point or a time is a number, unless it depends on a varied parameter.
    """

    keys: dict[str, Any]
    xs: list[Value]
    ts: list[Value]
    digits: int
    derivative: int
    certify: bool
    backend: str


def problem_with(keys: dict[str, Any], values: Values) -> Problem:
    return Problem(**keys | {"parameters": keys.get("parameters", {}) | values})


def solve_case(job: Job, values: Values) -> Cells:
    try:
        q = Solution(problem_with(job.keys, values), job.backend)
        # Points out of reach are set aside first, so that the rest still share one table.
        xs, ts = (
            [_tried(coordinates_of(q).point, x) for x in job.xs],
            [_tried(coordinates_of(q).time, t) for t in job.ts],
        )
        found = _results(job, q, _accepted(xs), _accepted(ts))
    except FokasError as error:
        return refused(job, values, str(error))
    except Exception as error:  # such as a user's function's: the other cases are still wanted
        return refused(job, values, f"unexpected {type(error).__name__}: {error}")
    outcomes = [
        t if isinstance(t, str) else x if isinstance(x, str) else found[x, t]
        for t in ts
        for x in xs
    ]
    places = _places(job, values) if any(isinstance(each, str) for each in outcomes) else []
    return [
        _empty(places[index], each) if isinstance(each, str) else [*cells(each), ""]
        for index, each in enumerate(outcomes)
    ]


def refused(job: Job, values: Values, reason: str) -> Cells:
    return [_empty(place, reason) for place in _places(job, values)]


def _tried(read: Callable[[Value], Expr], value: Value) -> Expr | str:
    try:
        return read(value)
    except FokasError as error:
        return str(error)


def _accepted(tried: list[Expr | str]) -> list[Expr]:
    return [each for each in tried if not isinstance(each, str)]


def _results(
    job: Job, q: Solution, xs: list[Expr], ts: list[Expr]
) -> dict[tuple[Expr, Expr], Result | str]:
    """A table that is refused is halved, so that a reason stands only where it applies."""
    if not (xs and ts):
        return {}
    try:
        rows = q.table(xs, ts, job.digits, job.derivative, job.certify)
    except FokasError as error:
        if len(xs) * len(ts) == 1 or error.key in ("certify", "digits"):
            return {(x, t): str(error) for t in ts for x in xs}
        if len(ts) > 1:
            half = len(ts) // 2
            return _results(job, q, xs, ts[:half]) | _results(job, q, xs, ts[half:])
        half = len(xs) // 2
        return _results(job, q, xs[:half], ts) | _results(job, q, xs[half:], ts)
    return {
        (x, t): r for t, row in zip(ts, rows, strict=True) for x, r in zip(xs, row, strict=True)
    }


def _places(job: Job, values: Values) -> list[tuple[str, str]]:
    """x and t for rows that have no result. One that this case leaves undefined is empty."""
    scope = Scope(values)
    with suppress(FokasError):
        scope = Scope(job.keys.get("parameters", {}) | values)

    def text(value: Value) -> str:
        number = _tried(scope.constant, value)
        return "" if isinstance(number, str) or number.free_symbols else exact_text(number)

    xs = [*map(text, job.xs)]
    return [(x, t) for t in map(text, job.ts) for x in xs]


def _empty(place: tuple[str, str], reason: str) -> list[str]:
    return [*place, "", "", "", reason.partition("\n")[0]]  # later lines only point into the text


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def solve_batch(job: bytes, batch: bytes) -> tuple[list[Cells], float]:
    """The rows of each pickled case, and the seconds that they took."""
    shared, start = _unpacked(job), time.perf_counter()
    solved = [solve_case(shared, values) for values in pickle.loads(batch)]
    return solved, time.perf_counter() - start

"""A sweep's rows, as CSV or as numbers."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from mpmath import mpf
from sympy import Expr

from fokas.io.numerals import bounded
from fokas.language.scope import Scope
from fokas.sweeping.cases import CASE_COLUMNS, Cells
from fokas.sweeping.planning import Plan
from fokas.text.layout import as_csv
from fokas.text.numbers import decimal_text, exact_text


class Row(NamedTuple):
    """Either |value - truth| ≤ error, or the two are None and `reason` says why."""

    parameters: dict[str, Expr]
    x: Expr | None
    t: Expr | None
    value: mpf | None
    error: mpf | None
    guarantee: str
    reason: str


def csv_text(plan: Plan, cases: list[Cells]) -> str:
    """Cases hold x and t exactly, and only here are they rounded."""
    decimal = cache(lambda number: decimal_text(number, plan.job.digits))
    read, lines = _reader(plan), [[*plan.varied, *CASE_COLUMNS]]
    for index, rows in enumerate(cases):
        first = [*map(decimal, plan.case(index).values())]
        lines += [
            [*first, decimal(read(x)), decimal(read(t)), *numbers, _inert_text(reason)]
            for x, t, *numbers, reason in rows
        ]
    return as_csv(lines)


def _reader(plan: Plan) -> Callable[[str], Expr | None]:
    """Of a case's x and t. Those of the request are known without parsing."""
    known = {exact_text(v): v for v in (*plan.job.xs, *plan.job.ts) if isinstance(v, Expr)}
    return cache(lambda text: Scope({}).constant(known.get(text, text)) if text else None)


def _inert_text(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_rows(plan: Plan, cases: list[Cells]) -> list[Row]:
    place = _reader(plan)
    return [
        Row(
            plan.case(index),
            place(x),
            place(t),
            *_numbers(value, error, plan.job.digits),
            guarantee,
            reason,
        )
        for index, rows in enumerate(cases)
        for x, t, value, error, guarantee, reason in rows
    ]


def _numbers(value: str, error: str, digits: int) -> tuple[mpf | None, mpf | None]:
    return bounded(value, error, digits) if value else (None, None)

"""A sweep's rows, as CSV or as numbers."""

import re
from functools import cache
from typing import NamedTuple

from mpmath import libmp, mp, mpf
from sympy import Expr

from fokas.numerals import binary
from fokas.sweeping.cases import CASE_COLUMNS, Cells
from fokas.sweeping.planning import Plan
from fokas.tables import as_csv, exact_text
from fokas.values import Scope

_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]?\d+)?")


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
    lines = [[*plan.varied, *CASE_COLUMNS]]
    for index, rows in enumerate(cases):
        first = [_inert_number(exact_text(value)) for value in plan.case(index).values()]
        lines += [[*first, *map(_inert_number, row[:-1]), _inert_text(row[-1])] for row in rows]
    return as_csv(lines)


def _inert_number(text: str) -> str:
    """A spreadsheet would run -pi as a formula. In brackets it is text, and still that number."""
    return f"({text})" if text.startswith("-") and not _PLAIN_NUMBER.fullmatch(text) else text


def _inert_text(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_rows(plan: Plan, cases: list[Cells]) -> list[Row]:
    place = cache(lambda text: Scope({}).constant(text) if text else None)
    bits = libmp.dps_to_prec(plan.job.digits + 20)
    return [
        Row(plan.case(index), place(x), place(t), *_numbers(value, error, bits), guarantee, reason)
        for index, rows in enumerate(cases)
        for x, t, value, error, guarantee, reason in rows
    ]


def _numbers(value: str, error: str, bits: int) -> tuple[mpf | None, mpf | None]:
    if not value:
        return None, None
    middle = binary(value, bits)
    # The bound must also cover the rounding to binary.
    slack = libmp.mpf_shift(libmp.mpf_abs(middle), 2 - bits)
    bound = libmp.mpf_add(binary(error, 80), slack, 53, libmp.round_ceiling)
    return mp.make_mpf(middle), mp.make_mpf(bound)

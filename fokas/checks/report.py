"""The public `check`: of fokas's own solution, or of someone's formula or tables."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from sympy import Expr, Float

from derive.algebra.decisions import sign
from derive.errors import InputError, blame
from fokas.checks import own_solution
from fokas.checks.findings import Finding, Report
from fokas.io.numerals import decimal_mark
from fokas.language.scope import Scope, Value, listed
from fokas.problems.problem import Problem, clock_of, number_in, require_problem
from fokas.solutions.solution import Solution
from fokas.text.layout import aligned
from fokas.text.numbers import exact_text

if TYPE_CHECKING:
    from fokas.checks.table_errors import Comparison, Convergence


@dataclass(frozen=True, repr=False)
class Review(Report):
    """It is true if every finding holds. `tables` run from coarse to fine."""

    text: str = ""
    convergence: "Convergence | None" = None

    @property
    def tables(self) -> "list[Comparison]":
        return self.convergence.comparisons if self.convergence else []

    @property
    def orders(self) -> list[float | None]:
        """Of the largest error, between each table and the next."""
        return self.convergence.orders() if self.convergence else []

    def __repr__(self) -> str:
        return self.text


def check(
    problem: Problem,
    claim: Value | None = None,
    tables: Any = None,
    tol: Value | None = None,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    x: Value | None = None,
    t: Value | None = None,
    columns: Sequence[str | int] | None = None,
    date_format: str | None = None,
    sizes: Iterable[Value] | None = None,
) -> Report:
    """Check a claimed formula in x and t, or a solver's tables, or else fokas's own solution.

    A table is a path, or (xs, ts, values) with a row of values for each t. `tol` bounds the
    tables' absolute error, and the claim's relative residuals. A file of two `columns` is a
    history at `x` or a profile at `t`. `sizes` are the tables' steps, for the order of convergence.
    """
    require_problem(problem)
    line = {"x": x, "t": t, "columns": columns, "date_format": date_format}
    for key, value in {"decimal": decimal, "sheet": sheet, "sizes": sizes, **line}.items():
        if value is not None and tables is None:
            raise InputError("it applies only to tables. Give one, or remove it.", key)
    if claim is None and tables is None:
        if tol is not None:
            raise InputError("it applies to a table or a claim. Give one, or remove it.", "tol")
        return own_solution.check(problem)
    bound = None if tol is None else tolerance(tol, "tol")
    findings: list[Finding] = []
    texts, convergence = [], None
    if claim is not None:
        from fokas.checks.claims import describe, examine

        parts = examine(
            problem, claim, own_solution.claim_tolerance(problem) if bound is None else bound
        )
        findings += parts
        texts.append(describe(parts))
    if tables is not None:
        from fokas.checks.table_errors import Convergence, compare

        outputs = _outputs(tables, _reader(problem, decimal_mark(decimal), sheet, line), line)
        steps, q = None if sizes is None else _steps(sizes, len(outputs)), Solution(problem)
        convergence = Convergence.of([compare(q, output, bound) for output in outputs], steps)
        findings += [
            Finding(c.name, within(c, bound), _relative(c)) for c in convergence.comparisons
        ]
        texts.append(_describe(convergence, bound))
    return Review(findings, "\n\n".join(texts), convergence)


def tolerance(value: Value, key: str) -> Expr:
    with blame(key):
        bound = Scope({}).constant(value)
        if bound.free_symbols or sign(bound) < 0:
            raise InputError(f"{value} is not a tolerance. Give a number such as 1e-6.")
    return bound


def within(comparison: "Comparison", bound: Expr | None) -> bool:
    if comparison.not_finite or bound is None:
        return not comparison.not_finite
    if bound == 0:
        return comparison.largest <= comparison.floor
    return bool(Float(comparison.largest, 30) <= bound)


def _relative(comparison: "Comparison") -> float:
    if comparison.not_finite or not comparison.largest:
        return float(bool(comparison.not_finite))
    return float(comparison.largest / max(comparison.size, comparison.largest))


def _steps(sizes: Iterable[Value], count: int) -> list[float]:
    with blame("sizes"):
        steps = [Scope({}).constant(size) for size in listed(sizes, "sizes")]
        if len(steps) != count or count < 2:
            raise InputError(
                f"there are {len(steps)}, and the tables are {count}. Give one for each of two "
                "tables or more, in their order."
            )
        for step in steps:
            if step.free_symbols or not 0 < float(step) < math.inf:
                raise InputError(f"{step} is not a step. Give positive numbers, such as 1/20.")
    return [float(step) for step in steps]


def _reader(
    problem: Problem, mark: str | None, sheet: str | None, line: dict[str, Any]
) -> Callable:
    """Of a table's file: as two columns, if `line` has an x or a t."""
    from fokas.io.lines import read_line
    from fokas.io.solver_output import read_output

    given = [key for key, value in line.items() if value is not None]
    if not given:
        return partial(read_output, mark=mark, sheet=sheet)
    if ("x" in given) == ("t" in given):
        raise InputError(
            "two columns are a history or a profile. Give either its x or its t.", given[0]
        )
    options = line | {given[0]: number_in(problem, line[given[0]], given[0])}
    return partial(read_line, clock=clock_of(problem), decimal=mark, sheet=sheet, **options)


def _outputs(tables: Any, read: Callable, line: dict[str, Any]) -> list:
    from fokas.io.solver_output import from_arrays

    def is_path(table: object) -> bool:
        return isinstance(table, str | os.PathLike)

    mend = "Give a list of paths, or of (xs, ts, values)."
    given = [tables] if is_path(tables) or not isinstance(tables, Iterable) else list(tables)
    if not given:
        raise InputError(f"there are none. {mend}", "tables")
    outputs = []
    for number, table in enumerate(given, 1):
        if is_path(table):
            outputs.append(read(table))
        elif isinstance(table, tuple | list) and len(table) == 3:
            for key in (key for key, value in line.items() if value is not None):
                raise InputError("it applies only to files. Arrays hold their own x and t.", key)
            with blame(f"table {number}"):
                outputs.append(from_arrays(f"table {number}", *table))
        else:
            raise InputError(f"expected a table, but got {type(table).__name__}. {mend}", "tables")
    return outputs


def _describe(convergence: "Convergence", bound: Expr | None) -> str:
    comparisons, orders = convergence.comparisons, convergence.orders()
    rows = [["table", "values", "largest error", "at", "RMS error"]]
    rows += [
        [c.name, str(c.count), c.shown(c.largest), c.place, c.shown(c.rms)] for c in comparisons
    ]
    if orders:
        for row, cell in zip(rows, ["order", "", *map(_order, orders)], strict=True):
            row.append(cell)
    lines = [aligned(rows)]
    if orders and orders[-1] is not None:
        step = f" in {convergence.step}" if convergence.variable else ""
        lines.append(
            f"Observed order of convergence{step}: {_order(orders[-1])} "
            f"(of the RMS error: {_order(convergence.orders('rms')[-1])})."
        )
        if not step:
            lines.append(
                "The points don't show the steps, so this takes each as half the one before."
                " --sizes gives them."
            )
    elif orders:
        lines.append("No order: the last two tables need different steps, and errors to measure.")
    for c in comparisons:
        if c.not_finite:
            lines.append(
                f"MISMATCH: {c.name} has NaN or infinity at {c.not_finite} of its points, first at "
                f"{c.place}."
            )
        elif not within(c, bound):
            lines.append(
                f"MISMATCH: {c.name} is off by more than {exact_text(bound)}. At {c.place} it has "
                f"{c.value}, but q is {c.reference}."
            )
        if c.t == 0 and c.floor < c.largest and not c.not_finite:
            lines.append(
                f"The largest error of {c.name} is in its initial values. At a jump, q0 counts as "
                "the mean of its two sides."
            )
    lines += dict.fromkeys(note for c in comparisons for note in c.notes)
    if bound is not None and all(within(c, bound) for c in comparisons):
        lines.append(f"ok: every error is within {exact_text(bound)}.")
    return "\n".join(lines).rstrip()


def _order(order: float | None) -> str:
    return "-" if order is None else f"{order:.2f}"

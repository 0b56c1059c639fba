"""Test your own solver against the reference, with pytest or any other runner."""

import os

from numpy.typing import ArrayLike
from sympy import Float, Rational

from derive.errors import blame
from fokas.checks.report import tolerance, within
from fokas.checks.table_errors import Comparison, compare, scientific
from fokas.io.solver_output import from_arrays
from fokas.language.scope import Value
from fokas.problems.files import load
from fokas.problems.problem import Problem
from fokas.solutions.solution import Solution

__all__ = ["assert_matches"]

_DEFAULT_RTOL = Rational(1, 10**6)


def assert_matches(
    values: ArrayLike,
    problem: Problem | Solution | str | os.PathLike[str],
    xs: ArrayLike,
    ts: ArrayLike,
    tol: Value | None = None,
    *,
    rtol: Value | None = None,
) -> Comparison:
    """Assert that `values`, with a row for each t, are within tol + rtol·max|q| of the solution.

    With neither given, rtol is 1e-6. The result has the errors, as `largest` and `rms`.
    """
    __tracebackhide__ = True  # pytest shows the caller's line instead
    absolute = tolerance(0 if tol is None else tol, "tol")
    relative = tolerance(_DEFAULT_RTOL * int(tol is None) if rtol is None else rtol, "rtol")
    problem = load(problem) if isinstance(problem, str | os.PathLike) else problem
    q = problem if isinstance(problem, Solution) else Solution(problem)
    with blame("values"):
        found = compare(q, from_arrays("values", xs, ts, values), absolute or None)
    if found.not_finite:
        raise AssertionError(
            f"{found.not_finite} of {found.count} values are NaN or infinite, first at "
            f"{found.place}."
        )
    bound = absolute + relative * Float(found.size, 30)
    if not within(found, bound):
        raise AssertionError(
            f"The values don't match the solution of {q.problem!r:.300}.\n"
            f"  largest error  {found.shown(found.largest)}, at {found.place}\n"
            f"  allowed        {scientific(bound.evalf(30).num) if bound else 0}\n"
            f"  value there    {found.value}\n"
            f"  reference      {found.reference}\n"
            f"  RMS error      {found.shown(found.rms)}, over {found.count} values"
            + "".join(f"\n{note}" for note in found.notes)
        )
    return found

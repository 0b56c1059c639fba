"""One problem solved for many values of its parameters, on Dask."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fokas.io.writing import destination
from fokas.language.scope import Value
from fokas.problems.files import locate, read_keys
from fokas.problems.problem import Problem
from fokas.sweeping.planning import plan
from fokas.sweeping.rows import Row, as_rows
from fokas.sweeping.running import run

__all__ = ["Row", "sweep"]


def sweep(
    problem: Problem | Mapping[str, Any] | str | os.PathLike[str],
    vary: Mapping[str, Iterable[Value]],
    xs: Iterable[Value],
    ts: Iterable[Value],
    digits: int = 30,
    derivative: int = 0,
    certify: bool = False,
    *,
    backend: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[float], object] | None = None,
) -> list[Row]:
    """A row for each combination of the values in `vary`, each t and each x, in that order.

    `problem` may also be its keys or its file, which need no order of the varied breakpoints.
    The cases run on `workers` local processes, or on the Dask cluster at `scheduler`. With
    `output`, the rows are also saved as CSV, and an interrupted call goes on where it stopped.
    """
    if isinstance(problem, Problem):
        keys = problem.keys
    else:
        keys = dict(problem) if isinstance(problem, Mapping) else read_keys(locate(problem))
    path = None if output is None else destination(output, [".csv"])
    planned = plan(keys, vary, xs, ts, digits, derivative, certify, backend)
    return as_rows(planned, run(planned, path, workers, scheduler, progress))

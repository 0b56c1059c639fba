"""A worked lesson for any problem, in four formats."""

import os
from collections.abc import Iterable
from pathlib import Path

from fokas.io.writing import destination, write_whole
from fokas.lessons.writing import WRITERS, Order, fulfilled
from fokas.problems.problem import Problem, require_problem
from numerics.arithmetic.progress import Progress


def explain(
    problem: Problem,
    path: str | os.PathLike[str],
    exercises: bool | Iterable[str | int] = False,
    variants: int | None = None,
    *,
    progress: Progress | None = None,
) -> list[Path]:
    """Write the lesson in the format that the suffix names, and return the files written.

    `exercises` is True for the usual steps, or lists steps by number or name. Their answers go to
    a second file, whose name ends in "-answers". With `variants`, that many sheets of exercises
    are written instead, each with other numbers, to names that end in "-1", "-2" and so on.
    """
    from fokas.lessons.exercises import chosen_steps

    require_problem(problem)
    target = destination(path, WRITERS)
    steps = chosen_steps(exercises)
    orders = [Order(problem, target, steps)]
    if variants is not None:
        from fokas.lessons.variants import variants as varied

        orders = [
            Order(each, target.with_stem(f"{target.stem}-{k}"), steps or chosen_steps(True))
            for k, each in enumerate(varied(problem, variants), 1)
        ]
    files = fulfilled(orders, progress)
    write_whole(files)
    return list(files)

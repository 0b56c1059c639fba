"""A worked lesson for any problem, in four formats."""

import os
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from fokas.io.writing import destination, write_whole
from fokas.problems.problem import Problem, require_problem

_WRITERS = {".html": "html", ".md": "markdown", ".tex": "latex", ".ipynb": "notebook"}


def explain(
    problem: Problem,
    path: str | os.PathLike[str],
    exercises: bool | Iterable[str | int] = False,
) -> list[Path]:
    """Write the lesson in the format that the suffix names, and return the files written.

    `exercises` is True for the usual steps, or lists steps by number or name. Their answers go to
    a second file, whose name ends in "-answers".
    """
    from fokas.lessons.content import Composer
    from fokas.lessons.exercises import chosen_steps, with_exercises

    require_problem(problem)
    target = destination(path, _WRITERS)
    key = target.with_stem(f"{target.stem}-answers")
    if exercises:
        destination(key, _WRITERS)
    composer = Composer(problem)
    numbers = chosen_steps(composer.step_names, exercises)
    lessons = {target: composer.lesson()}
    if numbers:
        lessons[target], lessons[key] = with_exercises(lessons[target], numbers)
    writer = import_module(f"fokas.lessons.{_WRITERS[target.suffix.lower()]}")
    files: dict[Path, str | bytes] = {}
    for place, lesson in lessons.items():
        files |= writer.files(lesson, place)
    write_whole(files)
    return list(files)

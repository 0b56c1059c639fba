"""From problems to the contents of their lessons' files, on every core where that is safe."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from fokas.io.writing import destination
from fokas.lessons.blocks import Lesson, Link
from fokas.problems.problem import Problem
from numerics.arithmetic.progress import Progress

WRITERS = {".html": "html", ".md": "markdown", ".tex": "latex", ".ipynb": "notebook"}
_MOST_WORKERS = 8

Files = dict[Path, str | bytes]


def files_of(lesson: Lesson, path: Path) -> Files:
    return import_module(f"fokas.lessons.formats.{WRITERS[path.suffix.lower()]}").files(
        lesson, path
    )


class Order(NamedTuple):
    """One lesson to be written. In a course it has a title of its own, and neighbours."""

    problem: Problem
    path: Path
    steps: list[str]  # that get exercises
    title: str = ""
    navigation: tuple[Link, ...] = ()
    closing: str = ""

    @property
    def answers(self) -> Path:
        return self.path.with_stem(f"{self.path.stem}-answers")

    def files(self) -> Files:
        from fokas.lessons.content import Composer
        from fokas.lessons.exercises import with_exercises

        composer, answers = Composer(self.problem), {}
        lesson = composer.lesson(self.closing)
        lesson = replace(lesson, title=self.title or lesson.title)
        if self.steps:
            lesson, key = with_exercises(composer.setting, lesson, self.steps)
            answers = files_of(key, self.answers)
        return files_of(replace(lesson, navigation=self.navigation), self.path) | answers


def fulfilled(orders: Sequence[Order], progress: Progress | None = None) -> Files:
    """Nothing is written yet, but a bad path is refused before any work."""
    for order in orders:
        destination(order.path, WRITERS)
        if order.steps:
            destination(order.answers, WRITERS)
    files: Files = {}
    for done, each in enumerate(_results(orders), 1):
        files |= each
        if progress:
            progress(done / len(orders))
    return files


def _results(orders: Sequence[Order]) -> Iterator[Files]:
    """Only forks will do: a fresh interpreter would run the user's script again."""
    workers = 1
    if sys.platform == "linux" and threading.active_count() == 1:
        workers = min(len(orders), len(os.sched_getaffinity(0)), _MOST_WORKERS)
    if workers < 2 or multiprocessing.current_process().daemon:
        yield from map(Order.files, orders)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _adopt, (orders,))
    try:
        yield from pool.map(_fulfil, range(len(orders)))
    finally:
        pool.shutdown(cancel_futures=True)


_inherited: list[Order] = []  # in a fork; a user's function may not survive pickling


def _adopt(orders: Sequence[Order]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the parent reports Ctrl-C
    _inherited[:] = orders
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _fulfil(index: int) -> Files:
    return _inherited[index].files()

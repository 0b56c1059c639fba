"""How far a long call has come. Each piece of work reports its own share, however deep it lies."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

Progress = Callable[[float], object]  # receives the finished fraction
_Item = TypeVar("_Item")


def unwatched(_: float) -> None:
    """Progress that no one is told of."""


@dataclass
class _Watch:
    """The work in hand takes the whole from `start` over `width`."""

    report: Progress
    start: float = 0.0
    width: float = 1.0
    reached: float = 0.0


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def reporting(report: Progress) -> Iterator[None]:
    """The fractions that it gives rise, and end at 1."""
    token = _watch.set(None if report is unwatched else _Watch(report))
    try:
        yield
    finally:
        _watch.reset(token)
    report(1.0)


def advance(share: float) -> None:
    """So much of the work in hand is done."""
    watch = _watch.get()
    if watch and watch.reached < (fraction := watch.start + watch.width * share) < 1:
        watch.reached = fraction
        watch.report(fraction)


@contextmanager
def stage(start: float, stop: float, is_sure: bool = True) -> Iterator[None]:
    """A part of the work in hand. Unless it `is_sure` to take that long, only its reports count."""
    watch = _watch.get() or _Watch(unwatched)
    outer = watch.start, watch.width
    watch.start, watch.width = outer[0] + outer[1] * start, outer[1] * (stop - start)
    try:
        yield
        advance(is_sure)
    finally:
        watch.start, watch.width = outer


def rest() -> AbstractContextManager[None]:
    """The stage that takes what is left of the work in hand."""
    watch = _watch.get()
    done = (watch.reached - watch.start) / watch.width if watch and watch.width else 0.0
    return stage(min(max(done, 0.0), 1.0), 1.0)


def in_turn(work: Callable[..., _Item], items: Sequence[object]) -> list[_Item]:
    """The work for each item, as equal parts."""
    results = []
    for k, item in enumerate(items):
        with stage(k / len(items), (k + 1) / len(items)):
            results.append(work(item))
    return results


def rounds(first: float) -> Iterator[tuple[float, float]]:
    """Stages for tries of which any may be the last. Each later one takes half of what is left."""
    yield 0.0, first
    yield from ((1 - (1 - first) / 2**k, 1 - (1 - first) / 2 ** (k + 1)) for k in count())

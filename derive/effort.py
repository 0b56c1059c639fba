"""Allowances for work that can blow up. The inner loops call `spend`, which may refuse."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from derive.errors import AccuracyError, FokasError


class OverBudget(AccuracyError):
    """The work was stopped, and nothing is known about its result."""


@dataclass
class _Allowance:
    refusal: FokasError
    products: float
    deadline: float


_allowances: ContextVar[tuple[_Allowance, ...]] = ContextVar("allowances", default=())


@contextmanager
def allowing(
    refusal: str | FokasError, products: float = math.inf, seconds: float = math.inf
) -> Iterator[None]:
    """Stop after so many products of exact terms, or so much of the processor's time."""
    error = OverBudget(refusal) if isinstance(refusal, str) else refusal
    allowance = _Allowance(error, products, time.process_time() + seconds)
    token = _allowances.set((*_allowances.get(), allowance))
    try:
        yield
    finally:
        _allowances.reset(token)


def spend(products: int = 0) -> None:
    for allowance in _allowances.get():
        allowance.products -= products
        timed = allowance.deadline < math.inf
        if allowance.products < 0 or (timed and time.process_time() >= allowance.deadline):
            raise allowance.refusal

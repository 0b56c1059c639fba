"""The record of a derivation."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import sympy
from sympy import Basic


class Check(NamedTuple):
    """Why a step can be believed. What is quoted or unchecked isn't tested, so it `holds`."""

    method: Literal["symbolic", "numerical", "quoted", "unchecked"]
    how: str
    holds: bool = True


@dataclass(frozen=True)
class Step:
    """One step that the solver took. `reference` is an equation number of Miller and Smith.

    `equations` hold for any two conditions, and `particular` for this problem's. In `reason`,
    LaTeX stands between dollar signs.
    """

    stage: int
    name: str
    reason: str
    equations: tuple[Basic, ...]
    reference: str | None = None
    checks: tuple[Check, ...] = ()
    particular: tuple[Basic, ...] = ()

    def _repr_latex_(self) -> str:
        lines = r"\\".join(map(sympy.latex, (*self.equations, *self.particular)))
        return rf"$$\begin{{gathered}}{lines}\end{{gathered}}$$"


def equal(left: object, right: object) -> Basic:
    """An equation that SymPy leaves as it is."""
    return sympy.Eq(left, right, evaluate=False)

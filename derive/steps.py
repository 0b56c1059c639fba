"""The record of a derivation."""

from dataclasses import dataclass

import sympy
from sympy import Basic


@dataclass(frozen=True)
class Step:
    """One step that the solver took. `reference` is an equation number of Miller and Smith."""

    stage: int
    name: str
    reason: str
    equations: tuple[Basic, ...]
    reference: str | None = None

    def _repr_latex_(self) -> str:
        return (
            "$$\\begin{gathered}"
            + r"\\".join(map(sympy.latex, self.equations))
            + "\\end{gathered}$$"
        )


def equal(left: object, right: object) -> Basic:
    """An equation that SymPy leaves as it is."""
    return sympy.Eq(left, right, evaluate=False)

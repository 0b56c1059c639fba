"""The formulas by name, for forms that work each out from the initial datum and the source."""

from abc import ABC, abstractmethod

from sympy import Expr

from derive.algebra.whole import with_signs
from derive.forms.closed_forms import NAMES, SOURCE_NAMES
from derive.method.problem import PosedProblem


class NamedFormulas(ABC):
    problem: PosedProblem

    @abstractmethod
    def of_initial(self, name: str) -> Expr: ...

    @property
    @abstractmethod
    def source_terms(self) -> dict[str, Expr]: ...

    def formula(self, name: str) -> Expr:
        return getattr(self, name) if name in ("Delta", "H") else self.of_initial(name)

    def formulas(self) -> dict[str, Expr]:
        """Those in `NAMES`, and the source's terms if there is one."""
        found = {name: self.formula(name) for name in NAMES}
        if self.problem.source:
            found |= dict(zip(SOURCE_NAMES, self.source_terms.values(), strict=True))
        return {name: with_signs(formula) for name, formula in found.items()}

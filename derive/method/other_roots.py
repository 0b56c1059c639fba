"""The roots of ω(ν) = ω(λ) that have no short formula, as SymPy functions of λ."""

from functools import lru_cache
from typing import Any

import mpmath
import sympy
from sympy import Expr, I
from sympy.printing.latex import LatexPrinter

# Roots go by Im ν + Re ν/(π·SLANT). Symmetric ones tie in Im ν alone, and rounding would swap them.
SLANT = 2**20


def other_roots(lam: Any, *coefficients: Any) -> list[Any]:
    """In mpmath's numbers, for the coefficients of q_x, q_xx, … in q_t. The highest is first."""
    with mpmath.extraprec(mpmath.mp.prec + 30):  # a double root loses half
        mu, secant = 1j * mpmath.mpmathify(lam), [mpmath.mpmathify(coefficients[-1])]
        for coefficient in coefficients[-2::-1]:
            secant.append(secant[-1] * mu + coefficient)
        companion = mpmath.matrix(len(secant) - 1)
        for k, each in enumerate(secant[1:]):
            companion[0, k] = -each / secant[0]
            if k:
                companion[k, k - 1] = 1
        roots = [-1j * root for root in mpmath.eig(companion, right=False)]
        roots.sort(key=lambda root: -(root.imag + root.real / (SLANT * mpmath.pi)))
    return [+root for root in roots]


@lru_cache(maxsize=64)
def _known_roots(prec: int, *arguments: Any) -> list[Any]:
    """A formula asks for the same roots many times."""
    return other_roots(*arguments)


class OtherRoot(sympy.Function):
    """OtherRoot(k, λ, c1, c2, …): the kth of `other_roots`, from 1.

    Only a half-line's formulas need that order, to tell the waves that decay.
    """

    @staticmethod
    def _imp_(k: Any, lam: Any, *coefficients: Any) -> Any:
        return _known_roots(mpmath.mp.prec, lam, *coefficients)[int(k) - 1]

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not self.is_number:
            return None
        with mpmath.workprec(prec + 20):
            values = (each._to_mpmath(2 * prec + 80) for each in self.args)
            return Expr._from_mpmath(self._imp_(*values), prec)

    def fdiff(self, argindex: int = 1) -> Expr:
        if argindex != 2:
            return super().fdiff(argindex)
        _, lam, *coefficients = self.args
        own, other = (
            sympy.Add(*[(k + 1) * c * (I * root) ** k for k, c in enumerate(coefficients)])
            for root in (lam, self)
        )
        return own / other

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"nu_{self.args[0]}({printer.doprint(self.args[1])})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        own = rf"\nu_{{{self.args[0]}}}"
        return own if exp is None else f"{own}^{{{exp}}}"

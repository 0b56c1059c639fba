"""Numbers as users receive them: mpmath values with an error bound, and their printed digits."""

from dataclasses import dataclass
from typing import Literal

from mpmath import mpf
from sympy import Expr

from fokas.text.digits import printed

Guarantee = Literal["estimated", "proved"]


@dataclass(frozen=True)
class Result:
    """|value - truth| ≤ error. `x` is None for a weighted integral."""

    value: mpf
    error: mpf
    guarantee: Guarantee
    digits: int
    x: Expr | None
    t: Expr

    def strings(self) -> tuple[str, str]:
        """The value to `digits` digits, and a bound on the error of that decimal."""
        return printed(self.value, self.error, self.digits)

    def __str__(self) -> str:
        return "{} ± {}".format(*self.strings())

    def __repr__(self) -> str:
        return f"<{self} ({self.guarantee})>"

    def __float__(self) -> float:
        return float(self.value)

    def _repr_latex_(self) -> str:
        parts = (text.partition("e") for text in self.strings())
        typeset = [rf"{m} \times 10^{{{int(e)}}}" if e else m for m, _, e in parts]
        return "$" + r" \pm ".join(typeset) + "$"

"""What a check finds, and the table that shows it."""

import math
from dataclasses import dataclass

from fokas.text.layout import aligned

DIGITS = 30


@dataclass(frozen=True)
class Finding:
    """`residual` is relative to the size of the terms compared; None for an exact check."""

    name: str
    holds: bool
    residual: float | None = None

    @property
    def digits(self) -> int:
        """To how many the two sides agree."""
        return int(-math.log10(max(self.residual or 0, 10.0**-DIGITS)))

    def cells(self) -> list[str]:
        size = f"< 1e-{DIGITS}" if self.digits == DIGITS else f"{self.residual:.1e}"
        result = "ok" if self.holds else "MISMATCH"
        return [self.name, "exact" if self.residual is None else size, result]


@dataclass(frozen=True)
class Report:
    """It is true if every finding holds."""

    findings: list[Finding]

    def __bool__(self) -> bool:
        return all(finding.holds for finding in self.findings)

    def __repr__(self) -> str:
        rows = [finding.cells() for finding in self.findings]
        return aligned([["check", "residual", "result"], *rows]).rstrip()

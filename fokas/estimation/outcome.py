"""A finished fit, as Python objects, text and JSON."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import combinations

import numpy

from fokas.estimation.readings import Readings
from fokas.problems.problem import Problem
from fokas.text.layout import aligned
from numerics.arithmetic.double_nodes import Array

_CLOSE = 0.99  # a correlation that is worth a note


@dataclass(frozen=True)
class Estimate:
    """It prints as far as the second digit of its standard error."""

    value: float
    standard_error: float

    def strings(self) -> tuple[str, str]:
        error = Decimal(f"{self.standard_error:.1e}")
        last = error.adjusted() - 1
        value = Decimal(round(Decimal(self.value).scaleb(-last))).scaleb(last)
        is_plain = last <= 0 and max(abs(value), error) >= Decimal("0.001")
        if is_plain:
            return f"{value:f}", f"{error:f}"
        return f"{value:e}" if value else "0", f"{error:e}"

    def __str__(self) -> str:
        return "{} ± {}".format(*self.strings())

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """`problem` has the fitted values. `residuals` are the readings less the model."""

    problem: Problem
    parameters: dict[str, Estimate]
    correlations: dict[str, dict[str, float]]
    residuals: Array
    readings: Readings = field(kw_only=True)

    @property
    def rms(self) -> float:
        return math.hypot(*self.residuals) / math.sqrt(len(self.residuals))

    @property
    def notes(self) -> list[str]:
        """Reasons to doubt the values or their errors."""
        return list(self._doubts())

    def _doubts(self) -> Iterator[str]:
        values = self.readings.values
        if self.rms >= values.std() > 0:
            yield "the fit is no closer than a constant. Check the model, or start elsewhere."
        for name, estimate in self.parameters.items():
            if estimate.standard_error > abs(estimate.value):
                yield f"the data hardly fix {name}: its standard error exceeds its size."
        for first, second in combinations(self.parameters, 2):
            if abs(self.correlations[first][second]) > _CLOSE:
                yield f"{first} and {second} are closely correlated: one can make up for the other."
        series = self.residuals[numpy.concatenate(self.readings.curves())]
        if self.rms > 1e-10 * abs(values).max():
            likeness = (series[1:] / self.rms) @ (series[:-1] / self.rms) / len(series)
            if likeness > max(0.3, 3 / math.sqrt(len(series))):
                yield (
                    f"neighbouring residuals are alike (correlation {likeness:.2f}), so the "
                    "standard errors are probably too small. The model may miss something."
                )

    def __repr__(self) -> str:
        rows = [[name, *estimate.strings()] for name, estimate in self.parameters.items()]
        lines = [aligned([["parameter", "value", "standard error"], *rows])]
        lines += [
            f"Correlation of {a} and {b}: {_correlation(self.correlations[a][b])}"
            for a, b in combinations(self.parameters, 2)
        ]
        rms = f"{self.rms:#.3g}".rstrip(".")
        return "\n".join([*lines, f"RMS residual: {rms}, over {len(self.residuals):,} readings"])


def _correlation(value: float) -> str:
    """With the places that tell it from ±1."""
    return f"{value:z.{max(2, -math.floor(math.log10(max(1 - abs(value), 1e-9))))}f}"


def as_json(fit: Fit) -> str:
    document = {
        "parameters": {name: vars(estimate) for name, estimate in fit.parameters.items()},
        "correlations": fit.correlations,
        "rms": fit.rms,
        "readings": len(fit.residuals),
        "notes": fit.notes,
    }
    return json.dumps(document, indent=2)

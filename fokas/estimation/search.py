"""The least-squares search, and what the slopes at its end say of the errors."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import NoReturn

import numpy

from derive.errors import AccuracyError, FokasError
from numerics.arithmetic.double_nodes import Array

TRIALS = 200

# Relative to the largest value:
_NOISE = 1e-13  # of the model
_CLEAR = 1e-8  # a difference that the noise doesn't spoil
_FAINT = 1e-11  # one that may be noise alone

# Of the step that is left, in standard errors: where the search stops, and what is good enough.
_AIM, _ENOUGH = 1e-3, 1e-2
_DEPENDENT = 1e-4  # a singular value of unit slopes that differences can't tell from zero
_LINEAR_BELOW = 1e-3  # of a starting value; above that, the search goes by factors
_FACTORS = (1 / 100, 1 / 10, 1 / 3, 3, 10, 100)  # tried where the model is flat
_RESTARTS = 2


@dataclass(frozen=True)
class Point:
    """Parameters, with the model's values there and a column of slopes for each parameter."""

    parameters: Array
    data: Array
    model: Array
    slopes: Array

    @property
    def size(self) -> float:
        return _size(self.data, self.model)

    def _directions(self) -> tuple[Array, Array, Array]:
        lengths = numpy.linalg.norm(self.slopes, axis=0)
        return numpy.linalg.svd(self.slopes / numpy.where(lengths, lengths, 1), False)

    @property
    def _removable(self) -> float:
        """The length of the part of the residuals that one more step would remove."""
        left, singular, _ = self._directions()
        return math.hypot(*(self.data - self.model) @ left[:, singular > _DEPENDENT])

    @property
    def scatter(self) -> float:
        """The standard deviation of one reading."""
        count, free = self.slopes.shape
        found = float(numpy.linalg.norm(self.data - self.model)) / math.sqrt(count - free)
        return max(found, self._removable, _NOISE * self.size)

    def remoteness(self, share: float) -> float:
        """Below 1 if the minimum is within this share of a standard error, or within the noise."""
        noise = _NOISE * self.size * math.sqrt(len(self.data)) * (share / _AIM) ** 3
        return self._removable / max(share * self.scatter, noise)

    @property
    def entangled(self) -> list[int]:
        """The parameters that can change together and leave the model as it is."""
        _, singular, right = self._directions()
        shares = numpy.linalg.norm(right[singular <= _DEPENDENT], axis=0)
        return numpy.flatnonzero(shares > 0.01).tolist()

    def errors(self) -> tuple[Array, Array]:
        """Standard errors and correlations, from s² (JᵀJ)⁻¹."""
        _, singular, right = self._directions()
        inverse = (right.T / singular**2) @ right
        spreads = numpy.sqrt(inverse.diagonal())
        errors = self.scatter * spreads / numpy.linalg.norm(self.slopes, axis=0)
        correlations = (inverse + inverse.T) / 2 / numpy.outer(spreads, spreads)
        numpy.fill_diagonal(correlations, 1)
        return errors, correlations


def _size(*arrays: Array) -> float:
    return max(float(abs(each).max()) for each in arrays) or 1.0


class _Arrived(Exception):
    """SciPy's own tests for the end know nothing of the standard errors."""


class Search:
    """SciPy's trust region, in asinh of each parameter: by factors, yet able to pass zero."""

    def __init__(
        self,
        model: Callable[[Array], Array],
        data: Array,
        start: dict[str, float],
        progress: Callable[[float], object],
    ) -> None:
        self._model, self._data, self._progress = model, data, progress
        self._names = list(start)
        self._refusal: Exception | None = None
        self._done = 0.0
        self._begin(numpy.array([*start.values()]))

    def _begin(self, start: Array) -> None:
        self._start = start
        self._typical = numpy.where(self._start, abs(self._start), 1)
        self._linear = numpy.where(self._start, _LINEAR_BELOW * self._typical, 1)
        self._origin = numpy.arcsinh(self._start / self._linear)
        self._latest = self._start, self._model(start)  # a refusal here is the user's to mend
        self._unit = _size(self._data, self._latest[1])

    def run(self) -> Point:
        self._descend()
        for _ in range(_RESTARTS):
            if self._point.slopes.any(axis=0).all() or (start := self._better_start()) is None:
                break
            self._begin(start)
            self._descend()
        self._require_minimum(self._point)
        point = self._polished(self._point)
        self._progress(1.0)
        return point

    def _better_start(self) -> Array | None:
        """Slopes show no way off a plateau, as when a front arrives after the last reading."""
        best, least = None, 0.999 * math.hypot(*self._data - self._point.model)
        for index, factor in product(numpy.flatnonzero(self._start), _FACTORS):
            moved = self._start.copy()
            moved[index] *= factor
            values = self._trial(moved)
            if values is not None and (misfit := math.hypot(*self._data - values)) < least:
                best, least = moved, misfit
        return best

    def _descend(self) -> None:
        from scipy.optimize import least_squares

        # Where a parameter has no effect, SciPy divides by zero on its way to a step.
        with suppress(_Arrived), numpy.errstate(all="ignore"):
            least_squares(
                self._residuals,
                numpy.zeros(len(self._start)),
                self._jacobian,
                x_scale=1.0,
                ftol=1e-14,
                xtol=1e-13,
                gtol=None,
                max_nfev=TRIALS,
            )

    def _polished(self, point: Point) -> Point:
        """One more step, too short to change the slopes."""
        lengths, left = numpy.linalg.norm(point.slopes, axis=0), point.data - point.model
        parameters = (
            point.parameters + numpy.linalg.lstsq(point.slopes / lengths, left, None)[0] / lengths
        )
        values = self._trial(parameters)
        if values is None or math.hypot(*point.data - values) >= math.hypot(*left):
            return point
        return replace(point, parameters=parameters, model=values)

    def _parameters(self, moves: Array) -> Array:
        return numpy.where(moves, self._linear * numpy.sinh(self._origin + moves), self._start)

    def _trial(self, parameters: Array) -> Array | None:
        if not numpy.array_equal(parameters, self._latest[0]):
            self._progress(self._done)
            try:
                self._latest = parameters, self._model(parameters)
            except (FokasError, OverflowError) as error:
                self._refusal = error
                return None
        return self._latest[1]

    def _residuals(self, moves: Array) -> Array:
        """Infinite where the problem is refused, at which SciPy tries a shorter step."""
        values = self._trial(self._parameters(moves))
        if values is None:
            return numpy.full(len(self._data), math.inf)
        return (values - self._data) / self._unit

    def _jacobian(self, moves: Array) -> Array:
        parameters = self._parameters(moves)
        values = self._latest[1]  # SciPy asks for slopes only where it has just been
        slopes = numpy.column_stack([self._slope(parameters, values, k) for k in range(len(moves))])
        self._point = Point(parameters, self._data, values, slopes)
        remoteness = self._point.remoteness(_AIM)
        if remoteness <= 1:
            raise _Arrived
        self._done = max(self._done, min(1 + math.log(remoteness) / math.log(_AIM), 0.99))
        return slopes * self._linear * numpy.cosh(self._origin + moves) / self._unit

    def _slope(self, parameters: Array, values: Array, index: int) -> Array:
        """By the shortest step whose effect stands clear of the noise, on a side that is solved."""
        own, size = abs(parameters[index]), _size(self._data, values)
        step, longest = 1e-7 * (own or self._typical[index]), 1e-2 * max(own, self._typical[index])
        while True:
            for side in (1, -1):
                moved = parameters.copy()
                moved[index] += side * step
                if (beside := self._trial(moved)) is not None:
                    break
            else:
                self._fail(f"{self._names[index]} can't be varied", parameters, self._refused())
            change = abs(beside - values).max() / size
            if change >= _CLEAR or step >= longest:
                return (beside - values) / (moved[index] - parameters[index]) * (change > _FAINT)
            step = min(longest, step * 10 * _CLEAR / max(change, _NOISE))

    def _refused(self) -> str:
        return f"A step from there was refused: {self._refusal}"

    def _require_minimum(self, point: Point) -> None:
        idle = [
            name for name, slope in zip(self._names, point.slopes.T, strict=True) if not slope.any()
        ]
        if idle:
            self._fail(
                f"the data can't fix {_listing(idle)}: the model doesn't respond to a change",
                point.parameters,
                "Start from values that suit the data better, or free fewer.",
            )
        if len(point.entangled) > 1:
            self._fail(
                f"the data can't tell {_listing([self._names[k] for k in point.entangled])} apart",
                point.parameters,
                "Only a combination of them matters there. Hold one fixed, add other readings, or "
                "start from values that suit the data better.",
            )
        if point.entangled or not point.remoteness(_ENOUGH) <= 1:
            mend = "Start from other values, or check the model."
            self._fail(
                "the search didn't converge, and stopped",
                point.parameters,
                f"{mend} {self._refused()}" if self._refusal else mend,
            )

    def _fail(self, cause: str, parameters: Array, mend: str) -> NoReturn:
        place = ", ".join(f"{n} = {v:.3g}" for n, v in zip(self._names, parameters, strict=True))
        raise AccuracyError(f"{cause} at {place}. {mend}", "free")


def _listing(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))

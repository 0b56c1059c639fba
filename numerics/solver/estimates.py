"""Values for data that had to be approximated.

Each is worked out from two approximations, one much finer. Their difference joins the error of
the finer one, so the result is an estimate and never a proof.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

from sympy import Expr, Rational, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.decisions import sign
from derive.errors import AccuracyError, InputError
from derive.functions.formula import Formula, Supplied, is_finite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.quantity import Target, initial_value
from derive.symbols import t as time_symbol
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.progress import in_turn, rest, stage
from numerics.contour.kinds import model_on, surveyor_of
from numerics.contour.landscape import Landscape
from numerics.contour.model import Model
from numerics.fitting.function_fit import ROUGH, bits_in
from numerics.fitting.layout import Seen
from numerics.fitting.point_values import RANGE
from numerics.fitting.problem_fit import EVEN, Approximator, Taper
from numerics.solver.refinement import Refinement
from numerics.solver.request import first_try
from numerics.spectrum.listing import Spectrum
from numerics.spectrum.trend import slowest_modes
from numerics.zeros.survey import Surveyor

GLIMPSE = 17  # bits that are enough to show where the data lie

_RUNG = 8  # coarse fits have a multiple of this many bits
_GAP = 22  # and fine ones this many more, which is no such multiple
_SCOUTS = (ROUGH, 80, 120)  # the bits of fits that may count the zeros for closer ones
_MOST_EXTRA_BITS = 400
_MOST_GROWTH = 1100  # rate × t of a mode that the data leave at rest
_UNTAPERED = 64  # bits that are too few to be worth saving
_FITTING = 0.2  # of the work
_MOMENT = Rational(1, 2**20)


class Approximations:
    """Models of one problem at any accuracy, for the given times."""

    def __init__(
        self,
        problem: PosedProblem,
        times: Sequence[Expr],
        arithmetic: Arithmetic,
        pattern: int = 0,
    ) -> None:
        self.approximator = Approximator(problem, problem.ordering.ranks(times)[0], pattern)
        self._arithmetic = arithmetic
        self._models = lru_cache(maxsize=64)(self._model)
        self._weights_are_exact = problem.weights_are_elementary
        self._shared: Surveyor | None = None
        self._only: Model | None = None  # if every level has the same

    def model(self, bits: int, taper: Taper = EVEN, seen: Iterable[Target | float] = ()) -> Model:
        """On an infinite domain it is right only for the points and weights `seen`."""
        return self._only or self._models(bits, taper, (*seen,) if self.approximator.is_cut else ())

    def _model(self, bits: int, taper: Taper, seen: Seen) -> Model:
        coarse = bits % _RUNG == 0
        problem = self.approximator.at(bits, coarse, taper, seen)
        refinable = any(each.refinable for each in self.approximator.findings.values())
        surveyor = self._shared
        if self._weights_are_exact and self.approximator.is_cut and bits != GLIMPSE:
            surveyor = self.model(GLIMPSE).surveyor  # its scale mustn't depend on earlier calls
        if surveyor is None:
            # A rougher fit counts the zeros more cheaply.
            capped = self.approximator.degenerate
            levels = _SCOUTS if refinable and not self._weights_are_exact else ()
            scouts = [partial(self._surveyor, each) for each in levels if each < bits]
            surveyor = surveyor_of(problem, self._arithmetic, capped, scouts)
            self._shared = surveyor if self._weights_are_exact else None
        model = model_on(problem, surveyor)
        self._only = None if refinable or self.approximator.is_cut else model
        return model

    def _surveyor(self, bits: int) -> Surveyor:
        return self.model(bits).surveyor

    @cached_property
    def _slowest_rate(self) -> float:
        """That of growth, for the mode that outlasts the others. It is 0 if that can't be found."""
        surveyor = self.model(ROUGH).surveyor
        try:
            return max(
                mode.rate for mode in slowest_modes(Spectrum(surveyor.determinant), surveyor)
            )
        except AccuracyError:
            return 0.0

    @property
    def growth(self) -> float:
        """The rate of the fastest growing mode, or 0. It only guides the effort."""
        return max(0.0, self._slowest_rate)

    def fading(self, time: Expr) -> float:
        """In nats, roughly how much of a change in the fitted data is gone by then."""
        problem, determinant = self.approximator.problem, self.model(ROUGH).determinant
        lasting = [*problem.weights, *problem.timings, *(term.profile for term in problem.source)]
        is_rod = problem.is_bounded and not problem.is_layered
        if not (is_rod and all(function.is_elementary for function in lasting)):
            return 0.0
        diffusivity, damping = approximately(determinant.equation.diffusivity), determinant.damping
        age, drift = diffusivity * approximately(time), abs(determinant.growth.drift)
        land = Landscape(age, age, damping, drift, determinant.length)
        level = math.sqrt(max(0.0, self._slowest_rate / diffusivity + damping))
        return max(0.0, -land.size(land.tangent(0, level)))

    def pair(self, bits: float) -> tuple[int, int]:
        coarse = _RUNG * math.ceil(bits / _RUNG)
        return coarse, coarse + _GAP


@dataclass(frozen=True)
class Estimate(Refinement):
    """`model` is only a first look; each enclosure comes from `approximations`."""

    approximations: Approximations = field(kw_only=True)

    def resolve(self) -> list[list[Ball]]:
        targets = self.request.targets
        if self.request.by_history:
            return self._by_history()
        exact = self.approximations.approximator.problem
        if sign(self.time) > 0:
            return self._refined()
        if any(isinstance(target, Functional) for target in targets):
            if exact.initial or exact.deposit or self.request.derivative.in_t:
                return self._refined()
            nothing = PiecewiseFunction.zero(exact.left, exact.right, exact.ordering)
            targets = [  # an estimate could never show that a weight sees exactly 0
                replace(t, density=nothing) if isinstance(t, Functional) else t for t in targets
            ]
        values = [initial_value(exact, target, self.request.derivative) for target in targets]
        for target, value in zip(targets, values, strict=True):
            if not is_finite(value):
                raise InputError(f"that has no finite formula at x = {target}. Ask for t > 0.", "t")
        if any(value.has(Supplied) for value in values):
            if self.request.derivative.in_t:
                self._require_no_floats(values)
            elif "q0" in self.approximations.approximator.rounding:
                return self._refined()
        return [[self._exact(value) for value in values]]

    def _require_no_floats(self, values: list[Expr]) -> None:
        """At t = 0 the source isn't fitted, so nothing else would find its rounding."""
        for call in set().union(*(value.atoms(Supplied) for value in values)):
            soon = Formula(call.func(*call.args[:-1], time_symbol), time_symbol)
            if bits_in(soon, S.Zero, _MOMENT) < math.inf:
                raise AccuracyError(
                    "the function works in floats, which give no derivative at t = 0. Ask for "
                    "t > 0, or write it with mpmath's functions alone.",
                    "source",
                )

    def enclose(self, targets: Sequence[Target], bits: float) -> list[list[Ball]]:
        fits = self.approximations
        levels = fits.pair(bits)
        spare = levels[0] - fits.pair(first_try(self._digits))[0]
        grows = spare > _UNTAPERED and self._gain > _UNTAPERED
        taper = Taper(fits.growth / math.log(2), spare) if grows else EVEN
        try:
            with stage(0, _FITTING):
                models = in_turn(lambda level: fits.model(level, taper, targets), levels)
        except AccuracyError as error:
            if grows:
                raise self._at_rest("the data can't be fitted as closely as that takes") from error
            raise
        differ = models[0] is not models[1] or any(isinstance(t, Functional) for t in targets)
        with rest():
            both = in_turn(
                lambda k: self._at_level(targets, bits, models[k], levels[k]), [1, 0][: 1 + differ]
            )
        fine, coarse = both[0], both[-1]
        arithmetic = self.model.arithmetic
        with arithmetic.working(2 * bits):
            # What a fit takes for zero. It matters only to values that are about as small.
            flushed = arithmetic.real(2) ** (_MOST_EXTRA_BITS - RANGE)
            least = min(arithmetic.log2(ball) for row in fine for ball in row)
            if least < bits - RANGE / 2 and sign(self.time) > 0:
                flushed *= arithmetic.exp(arithmetic.real(-fits.fading(self.time)))
            return [
                [arithmetic.widened(b, abs(b - a) + flushed) for a, b in zip(*rows, strict=True)]
                for rows in zip(coarse, fine, strict=True)
            ]

    def _at_level(
        self, targets: Sequence[Target], bits: float, model: Model, level: int
    ) -> list[list[Ball]]:
        fitted = self._fitted(targets, level)
        if sign(self.time) > 0:
            bits += self.approximations.approximator.rise(level, (*targets,))
            return Refinement.enclose(replace(self, model=model), fitted, bits)
        with model.arithmetic.working(bits):
            values = (
                initial_value(model.problem, target, self.request.derivative) for target in fitted
            )
            return [[model.arithmetic.number(value).real for value in values]]

    def _fitted(self, targets: Sequence[Target], level: int) -> list[Target]:
        fit = self.approximations.approximator.functional
        return [
            fit(t, level, level % _RUNG == 0) if isinstance(t, Functional) else t for t in targets
        ]

    def _weight(self, target: Target) -> float:
        return super()._weight(self._fitted([target], ROUGH)[0])

    @property
    def _posed(self) -> PosedProblem:
        return self.approximations.approximator.problem

    @property
    def _elementary(self) -> None:
        return None

    def _most_extra_bits(self, bits: float) -> float:
        if bits <= 3 * first_try(self._digits) or not self._affordable:
            return _MOST_EXTRA_BITS
        return _MOST_EXTRA_BITS + self._gain

    @property
    def _gain(self) -> float:
        """In bits, how much a growing mode magnifies the fit's error."""
        return self.approximations.growth * approximately(self.request.times[-1]) / math.log(2)

    @property
    def _affordable(self) -> bool:
        return self._gain * math.log(2) <= _MOST_GROWTH

    def _deeper(self, bits: float) -> float:
        enough = first_try(self._digits) + self._gain + 16
        if self._affordable and bits < enough:
            return enough
        # With the gain made up, what is still missing doesn't depend on it.
        return 2 * bits - self._gain * self._affordable

    def _out_of_reach(self) -> AccuracyError:
        if self._affordable:
            return super()._out_of_reach()
        latest = _MOST_GROWTH / self.approximations.growth
        return self._at_rest(
            f"fits are made closer only up to exp({_MOST_GROWTH}), at t = {latest:.3g}"
        )

    def _at_rest(self, limit: str) -> AccuracyError:
        return AccuracyError(
            f"the data leave a mode that grows like exp({self.approximations.growth:.6g} t) at "
            f"rest, or nearly. By t = {self.request.times[-1]} it magnifies the error of their "
            f"fit by exp({self._gain * math.log(2):.0f}), and {limit}. Ask for an earlier time, "
            "or give data that are polynomials times exponentials."
        )

"""The public face of the spectrum: zeros, their height, the long run, and the modes."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from mpmath import libmp, mp, mpc, mpf
from sympy import Add, Expr

from derive import limits
from derive.algebra.balls import Arithmetic, Ball
from derive.errors import AccuracyError, InputError
from derive.method.exact_residues import is_small_enough
from derive.method.wellposedness import require_well_posed
from fokas.language.scope import whole_number
from fokas.problems.problem import Problem, require_formulas, require_problem, scope_of, with_values
from fokas.solutions.result import Guarantee
from fokas.text.digits import printed_complex
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.conversion import to_mpf
from numerics.contour.kinds import determinant_of, surveyor_of
from numerics.fitting.function_fit import ROUGH
from numerics.fitting.problem_fit import Approximator
from numerics.fitting.shaking import PATTERNS, digits_within, too_few_digits
from numerics.solver.estimates import Approximations
from numerics.solver.request import first_try
from numerics.spectrum.dispersive_modes import DispersiveExpander
from numerics.spectrum.height import Height, least_height
from numerics.spectrum.lemma import LemmaBounds, lemma_bounds
from numerics.spectrum.listing import Spectrum as Finder
from numerics.spectrum.modes import Expander, cancelled_digits, over_radius
from numerics.spectrum.open_modes import least_real_rate
from numerics.spectrum.outlook import Trend
from numerics.spectrum.roots import Root, confirmed, rate_and_value
from numerics.spectrum.trend import trend

Progress = Callable[[float], object]

_MOST_GUARD_DIGITS = 1000
_LOOKED_FOR = {
    2: "",
    3: " that outlasts the continuous spectrum",
    4: " off the continuous spectrum",
}


@dataclass(frozen=True)
class Zero:
    """`multiplicity` zeros of Δ lie within `error` of `value`; its mode goes like e^{-rate·t}.

    `cluster` is true where they can't be told from several zeros that close together.
    """

    value: mpf | mpc
    error: mpf
    multiplicity: int
    rate: mpf | mpc
    rate_error: mpf
    cluster: bool
    guarantee: Guarantee
    digits: int

    def strings(self) -> dict[str, str]:
        value, error = printed_complex(self.value, self.error, self.digits)
        rate, rate_error = printed_complex(self.rate, self.rate_error, self.digits)
        return {"value": value, "error": error, "rate": rate, "rate_error": rate_error}

    def __repr__(self) -> str:
        text = self.strings()
        kind = "a cluster or multiplicity" if self.cluster else "multiplicity"
        return f"<{text['value']} ± {text['error']}, {kind} {self.multiplicity}>"


@dataclass(frozen=True)
class Expansion:
    """q = driven + Σ modes + faster modes, for t > valid_after; all in `fokas.x` and `fokas.t`."""

    modes: list[Expr]
    driven: Expr
    valid_after: Expr

    @property
    def expression(self) -> Expr:
        return Add(self.driven, *self.modes)

    def _repr_latex_(self) -> str:
        terms = " + ".join(
            rf"\left[{sympy.latex(e)}\right]" for e in (self.driven, *self.modes) if e != 0
        )
        return rf"$$q(x, t) = {terms or 0} + \dots$$"


class Spectrum:
    """The zeros of Δ as a whole. Make one with `fokas.spectrum`."""

    def __init__(self, problem: Problem, backend: str = "auto") -> None:
        require_problem(problem)
        self._given = with_values(problem, weights_only=True)
        self._whole = self._given.without_abstract_data() if self._given.abstract else self._given
        require_well_posed(self._whole)
        self._arithmetic = arithmetic(backend)
        self._posed = self._whole.within_reach()
        self._provable = self._arithmetic.proves and scope_of(problem).can_enclose

    def _fitted(self, bits: int, fits: Approximator | None = None) -> Finder:
        posed = self._posed
        if not posed.weights_are_elementary:
            posed = (fits or Approximator(posed, [])).at(bits)
        return Finder(determinant_of(posed, self._arithmetic))

    @cached_property
    def _finder(self) -> Finder:
        return self._fitted(ROUGH)

    @property
    def continuum(self) -> Expr | None:
        """On an infinite domain, the least rate of the continuous spectrum: k + v²/4D.

        Beyond second order its rates fill a curve, and this is their least real part.
        """
        if self._posed.order > 2 and not self._posed.is_bounded:
            return least_real_rate(self._posed.equation)
        return None if self._posed.is_bounded else self._finder.determinant.equation.centred[0]

    @property
    def continuum_in_words(self) -> str:
        """On an infinite domain: where the spectrum is continuous."""
        if self._posed.order == 2:
            return f"from the rate {self.continuum} up"
        omega = str(self._posed.equation.dispersion).replace("lam", "λ").replace("**", "^")
        return f"along the rates {omega.replace('I', 'i')}, for real λ"

    def shortfall(self, count: int, found: int) -> str | None:
        """Why `zeros(count)` gave only so many, if it gave fewer."""
        if found >= count:
            return None
        some = {0: "no zero", 1: "just 1 zero"}.get(found, f"just {found} zeros")
        limit = self._finder.searched(count)
        within = f" and a |rate| below {0.99 * limit:.3g}" * (limit < math.inf)
        return f"Δ has {some} with a mode{within}{_LOOKED_FOR[self._posed.order]}"

    def zeros(
        self, count: int = 10, digits: int = 30, progress: Progress | None = None
    ) -> list[Zero]:
        count = whole_number(count, "count", 1, limits.ZEROS)
        digits = whole_number(digits, "digits", 1, limits.DIGITS)
        working, report = max(digits, 17), progress or (lambda _: None)
        if self._posed.weights_are_elementary:
            return [self._zero(root, digits) for root in self._finder.first(count, working, report)]
        whole_number(digits, "digits", 1, limits.FITTED_DIGITS)
        bits, fits = int(first_try(working)) + 8, Approximator(self._posed, [])
        weighted = [c for c in self._posed.conditions if not c.functional.density.is_elementary]
        for level in (bits, 2 * bits):
            finders = [self._fitted(n, fits) for n in (level, level + 24)]
            if keys := [c.key for c in weighted if c.key in fits.rounding]:
                return self._rounded_zeros(finders[1], level, count, digits, keys, report)
            coarse, fine = (finder.first(count, working, report) for finder in finders)
            with self._arithmetic.working(level + 64):
                roots = confirmed(self._arithmetic, coarse, fine, working)
            if roots is not None:
                return [self._zero(root, digits) for root in roots]
        raise AccuracyError("the zeros don't settle as the weights are fitted more closely.")

    def _rounded_zeros(
        self, still: Finder, level: int, count: int, digits: int, keys: list[str], report: Progress
    ) -> list[Zero]:
        """Each is widened by how far it moves when the weights are shaken by their rounding."""
        numbers, roots, share = self._arithmetic, still.first(count, 17, report), 0.0
        for pattern in PATTERNS:
            shaken = self._fitted(level, Approximator(self._posed, [], pattern))
            with numbers.working(level + 64):
                others = shaken.first(count, 17, lambda _: None)
                if len(others) != len(roots):
                    raise too_few_digits(keys, 0, digits, "of these zeros", "Ask for digits")
                for n, other in enumerate(others):
                    disc = roots[n].disc
                    moved = numbers.upper(abs(other.disc.centre - disc.centre) + other.disc.radius)
                    if moved > disc.radius:
                        roots[n] = Root(replace(disc, radius=moved), roots[n].multiplicity)
        zeros = [self._zero(root, digits) for root in roots]
        for zero in zeros:
            if zero.rate_error:
                size = abs(complex(zero.rate))
                share = max(share, float(zero.rate_error) / size if size else 1.0)
        if (kept := min(digits_within(share), 15)) < digits:
            raise too_few_digits(keys, kept, digits, "of these zeros", "Ask for digits")
        return zeros

    def _zero(self, root: Root, digits: int) -> Zero:
        numbers, working = self._arithmetic, max(digits, 17)
        is_exact = self._posed.weights_are_elementary
        omega, lam = rate_and_value(self._finder.determinant, root, working, is_exact)
        with numbers.working(3.4 * working + 64):
            value, error = _to_number(numbers, lam, working)
            rate, rate_error = _to_number(numbers, omega, working)
        cluster = root.multiplicity > 1 and root.exact is None
        guarantee: Guarantee = (
            "proved" if self._provable and self._posed.weights_are_elementary else "estimated"
        )
        return Zero(value, error, root.multiplicity, rate, rate_error, cluster, guarantee, digits)

    @cached_property
    def height(self) -> Height:
        """Bounds on the least height that clears every zero."""
        if not self._posed.weights_are_elementary:
            raise AccuracyError(
                "it is known only for weights that are polynomials times exponentials."
            )
        self._require_small()
        return least_height(self._finder)

    @cached_property
    def lemma(self) -> LemmaBounds | None:
        """M and R of Lemma 2.1, or None where it doesn't apply."""
        return lemma_bounds(self._whole, self._arithmetic)

    @cached_property
    def trend(self) -> Trend:
        """Whether the solution decays, settles, oscillates or grows, and how fast."""
        require_formulas(replace(self._given, initial=None).abstract)
        posed = self._posed
        if posed.is_elementary or (posed.weights_are_elementary and not posed.is_bounded):
            return trend(posed, surveyor_of(posed, self._arithmetic))
        return trend(
            self._posed,
            Approximations(self._posed, [], self._arithmetic).model(ROUGH).surveyor,
        )

    def modes(self, count: int = 5, digits: int = 15) -> Expansion:
        count = whole_number(count, "count", 0, limits.MODES)
        digits = whole_number(digits, "digits", 1, limits.MODE_DIGITS)
        if self.continuum is not None:
            raise InputError(
                f"on an infinite domain the spectrum is continuous {self.continuum_in_words}, "
                "so q is no sum of modes. Use derive for its formula, and zeros for any modes "
                "and for the long run.",
                "layers" if self._posed.is_layered else "domain",
            )
        if len(self._posed.layers) > limits.CLOSED_FORM_LAYERS:
            raise InputError(
                f"modes are written out for at most {limits.CLOSED_FORM_LAYERS} layers, since each "
                "layer doubles their formulas. Use zeros for their rates, and solve for values.",
                "layers",
            )
        require_formulas(self._given.abstract)
        if self._whole.initial is None:
            raise InputError('it is missing. Give the initial datum, such as q0 = "0".', "q0")
        if not self._posed.is_elementary or any(h.edges[-1].is_finite for h in self._posed.timings):
            raise InputError(
                "modes are written out only for data that are polynomials times exponentials for "
                "all time. Use zeros for their rates, and solve for values."
            )
        self._require_small()
        working = digits
        while working <= digits + _MOST_GUARD_DIGITS:
            expansion = self._expansion(count, working)
            lost = cancelled_digits(expansion.expression, self._whole, expansion.valid_after)
            if lost <= working - digits + 2:
                return expansion
            working = digits + 2 * lost
        raise AccuracyError("the modes' terms cancel too heavily to write down. Use solve instead.")

    def _expansion(self, count: int, digits: int) -> Expansion:
        from numerics.spectrum.layered_modes import LayeredExpander  # closed forms are slow to load

        posed, wanted = self._posed, count + 2
        kind = LayeredExpander if posed.is_layered else Expander
        expander = (DispersiveExpander if posed.order > 2 else kind)(self._finder, digits)
        while True:
            roots = self._finder.first(wanted, max(digits, 17), lambda _: None)
            free = [
                r
                for r in roots
                if r.disc.in_first_quadrant() and expander.resonance(r, True) is None
            ]
            if len(free) >= count:
                found = [expander.mode(root) for root in free[:count]]
                driven, switches = expander.driven(), (h.edges[-2] for h in posed.timings)
                if posed.is_sphere:
                    driven, *found = map(over_radius, (driven, *found))
                return Expansion(found, driven, posed.ordering.ranks(switches)[0][-1])
            wanted *= 2

    def _require_small(self) -> None:
        if not is_small_enough(self._whole):
            raise InputError(
                f"the expanded Δ would need more than {limits.CLOSED_FORM_TERMS} terms. "
                "Use fewer pieces."
            )


def _to_number(numbers: Arithmetic, ball: Ball, digits: int) -> tuple[mpf | mpc, mpf]:
    """A part that can't be told from zero is given as zero, so that it shows no stray digits."""
    parts = [
        p if numbers.lower(p) > 0 else numbers.widened(numbers.real(0), p)
        for p in (ball.real, ball.imag)
    ]
    (real, real_error), (imaginary, imaginary_error) = (to_mpf(numbers, p, digits) for p in parts)
    error = mp.make_mpf(
        libmp.mpf_add(real_error._mpf_, imaginary_error._mpf_, 53, libmp.round_ceiling)
    )
    return (mp.make_mpc((real._mpf_, imaginary._mpf_)) if imaginary else real), error


def spectrum(problem: Problem, backend: str = "auto") -> Spectrum:
    """The zeros of Δ, the height that clears them, and what the solution does in the long run."""
    return Spectrum(problem, backend)


def zeros(problem: Problem, count: int = 10, digits: int = 30) -> list[Zero]:
    """The first distinct zeros of Δ, one of each pair, by the modulus of their rate.

    At order n, each rate has n values of λ, and the one nearest the real axis is given.
    On an infinite domain there may be fewer, and a note then says so.

    >>> zeros(Problem(conditions=["q_x(0) = 0", "q_x(1) + q(1) = 0"]), count=2, digits=5)
    [<0.86033 ± 3.8e-6, multiplicity 1>, <3.4256 ± 2.0e-5, multiplicity 1>]
    """
    whole = Spectrum(problem)
    found = whole.zeros(count, digits)
    if reason := whole.shortfall(count, len(found)):
        logging.getLogger("fokas").warning(
            "note: %s. The spectrum is continuous %s.", reason, whole.continuum_in_words
        )
    return found


def modes(problem: Problem, count: int = 5, digits: int = 15) -> Expansion:
    """The residue expansion. A conjugate pair of zeros gives one real mode.

    >>> modes(Problem(conditions=["q(0) = 0", "q(1) = 1"], q0=0), count=1).expression
    x - 2*exp(-pi**2*t)*sin(pi*x)/pi
    """
    return Spectrum(problem).modes(count, digits)

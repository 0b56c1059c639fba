"""What the solution does in the long run."""

from dataclasses import replace

from derive import limits
from derive.algebra import polynomial
from derive.algebra.constants import conjugate
from derive.algebra.decisions import sign
from derive.errors import AccuracyError, InputError
from derive.method.by_sectors import UNDAMPED
from derive.method.open_ends import tails
from derive.method.problem import PosedProblem
from numerics.arithmetic.floats import approximately
from numerics.dispersive.dominance import is_damped
from numerics.layers.determinant import LayeredSurveyor
from numerics.spectrum.continuum import Continuum, has_known_tails
from numerics.spectrum.listing import Spectrum
from numerics.spectrum.open_modes import least_real_rate
from numerics.spectrum.outlook import Trend, in_range, kind_of, meeting, resonance_bound
from numerics.spectrum.roots import Root, rate_and_value
from numerics.zeros.survey import Surveyor

_DIGITS = 20
_MANY = 100  # in units of 1/length


def slowest_modes(spectrum: Spectrum, surveyor: Surveyor) -> list[Trend]:
    """The modes that decide the long run, among others, and where any continuum starts."""
    determinant = spectrum.determinant
    if not is_damped(determinant.problem):
        raise AccuracyError(f"{UNDAMPED}, and no mode is the slowest.")
    if determinant.problem.order > 2 and not determinant.problem.is_bounded:
        with determinant.arithmetic.working(determinant.base_bits + 64):
            roots = spectrum.first(limits.ZEROS, _DIGITS, lambda _: None)
            modes = [_of_mode(spectrum, root) for root in roots]
        edge = least_real_rate(determinant.problem.equation)
        return [*modes, Trend.of(-edge, 0, "continuum", at_most=True)]
    with determinant.arithmetic.working(determinant.base_bits + 64):
        modes = _counted(spectrum) if spectrum.oscillation else _surveyed(spectrum, surveyor)
    if determinant.problem.is_bounded:
        return modes
    return [*modes, Trend.of(-determinant.equation.centred[0], 0, "continuum", at_most=True)]


def _counted(spectrum: Spectrum) -> list[Trend]:
    """The slowest, and the next if that one is steady."""
    modes: list[Trend] = []
    assert spectrum.oscillation is not None
    while len(modes) < spectrum.oscillation.total and not any(mode.rate for mode in modes):
        modes.append(_of_mode(spectrum, spectrum.counted(len(modes), _DIGITS)))
    return modes


def _surveyed(spectrum: Spectrum, surveyor: Surveyor) -> list[Trend]:
    """Every mode that doesn't decay and the slowest that does, if that outlasts any continuum.

    Where a great many grow, it stops at the fastest. Outside a survey's region, Re ξ² has a known
    least value, so no slower mode can hide there.
    """
    spectrum.require_searchable()
    determinant = spectrum.determinant
    diffusivity = approximately(determinant.equation.diffusivity)
    width = 4.0372 / determinant.length
    while True:
        if surveyor.has_raised_zeros:
            corner, floor, rim, run = surveyor.basin(width)
            survey = surveyor.survey_basin(corner, floor, rim, run)
            least = min(corner**2 - rim**2, -(floor**2))
        else:
            survey, least = surveyor.survey_wedge(width), width**2
        hidden = -diffusivity * (least + determinant.damping)
        # Most of a raised row's zeros are only near the contour, and far from the slowest.
        zeros = [z for z in survey.zeros if not (z.centre * z.centre).real > least + width**2]
        trends = [_of_mode(spectrum, r) for z in zeros for r in spectrum.resolve(z, _DIGITS)]
        many = width * determinant.length > _MANY and hidden > 0
        if any(hidden < trend.rate and (many or trend.rate < 0) for trend in trends):
            return trends
        if least > 0 and not determinant.problem.is_bounded:
            return trends
        width *= 2


def _of_mode(spectrum: Spectrum, root: Root) -> Trend:
    arithmetic = spectrum.determinant.arithmetic
    omega, _ = rate_and_value(spectrum.determinant, root, _DIGITS)
    ball = -omega.real
    rate = in_range(arithmetic.approximate(ball).real) if ball > 0 or ball < 0 else 0.0
    if root.exact is None:
        return Trend(kind_of(rate, 0, False), rate, 0, "mode", cluster=root.multiplicity > 1)
    power = root.multiplicity - 1 - spectrum.exact.shared_order(root.exact, root.multiplicity)
    return Trend(kind_of(rate, power, bool(omega == 0)), rate, power, "mode")


def is_stable(surveyor: Surveyor) -> bool:
    """Whether nothing can grow but what the data drive. It needs none of their residues."""
    determinant = surveyor.determinant
    energy = surveyor.energy if isinstance(surveyor, LayeredSurveyor) else None
    if energy is not None and energy.is_own and sign(determinant.equation.damping) >= 0:
        return True
    return all(each.kind != "grows" for each in slowest_modes(Spectrum(determinant), surveyor))


def trend(problem: PosedProblem, surveyor: Surveyor) -> Trend:
    """The surveyor's own problem may be a fit to this one."""
    spectrum = Spectrum(surveyor.determinant)
    slowest = slowest_modes(spectrum, surveyor)
    modes = [each for each in slowest if each.cause == "mode"]
    known = all(h.is_elementary and not h.edges[-1].is_finite for h in problem.timings)
    known = known and not any(term.is_mixed for term in problem.source)
    if problem.is_bounded:
        trends = modes + _of_data(spectrum, modes) if known else modes
    elif problem.order > 2:
        driven = _of_data(spectrum, modes) if known else []
        trends = _outlasting(problem, modes + driven, slowest[-1])
    else:
        trends = modes + Continuum(problem, spectrum, known).trends(modes)
    leading = max(trends, key=lambda each: each.rank)
    fading = (each for each in trends if each.kind == "decays")
    rest = max(fading, key=lambda each: each.rank, default=None)
    found = replace(leading, transient=None if rest is None else rest.rate, undriven=not known)
    if problem.is_bounded:
        return found
    return replace(found, local=True, rest=rest, untailed=not has_known_tails(problem))


def _outlasting(problem: PosedProblem, trends: list[Trend], edge: Trend) -> list[Trend]:
    """Beyond second order, only the rate of the continuous spectrum's part is known.

    So what it does at a fixed x is told only if that rate isn't 0, or if something outgrows it.
    """
    found = (tail for profile in problem.profiles for tail in tails(profile))
    swelling = [
        each.rate for each in found if each.side * sign(each.rate + conjugate(each.rate)) > 0
    ]
    growths = (polynomial.evaluate(problem.equation.coefficients, rate) for rate in swelling)
    rival = max([edge.rate, *(Trend.of(growth, 0, "data").rate for growth in growths)])
    faster = [each for each in trends if each.rate > rival + 1e-9 * abs(rival)]
    if edge.rate and not swelling:
        return [*faster, replace(edge, cluster=True)]
    if faster:
        return faster
    growth = max(each.rate for each in (edge, *trends) if each.cause != "data")
    raise AccuracyError(
        "beyond second order, it isn't worked out at a fixed x of an infinite domain. "
        + (
            f"The problem is unstable: some waves grow like exp({growth:.6g} t)."
            if growth > 0
            else "No mode grows, nor any wave of the continuous spectrum."
        )
    )


def _of_data(spectrum: Spectrum, modes: list[Trend]) -> list[Trend]:
    problem, trends = spectrum.determinant.problem, []
    terms = (term for timing in problem.timings for term in timing.pieces[-1].terms.items())
    for rate, power in dict.fromkeys((rate, len(part) - 1) for rate, part in terms):
        own = Trend.of(rate, power, "data")
        if met := meeting(modes, own.rate):
            try:
                own = Trend.of(rate, spectrum.exact.resonant_power(rate, power), "data")
            except (AccuracyError, InputError):
                if problem.order == 2 and not problem.is_layered:
                    raise
                trends.append(resonance_bound(rate, power, met))
        trends.append(own)
    return trends

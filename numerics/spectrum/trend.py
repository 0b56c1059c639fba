"""What the solution does in the long run."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from sympy import Expr

from derive.algebra.constants import conjugate
from derive.algebra.decisions import is_zero
from derive.algebra.vetting import square_root
from derive.errors import AccuracyError
from derive.method.problem import PosedProblem
from numerics.arithmetic.floats import approximately
from numerics.spectrum.listing import Root, Spectrum, rate_and_value
from numerics.zeros.survey import Surveyor

Kind = Literal["decays", "settles", "oscillates", "grows"]

_ORDER: tuple[Kind, ...] = ("decays", "settles", "oscillates", "grows")
_DIGITS = 20
_MANY = 100  # in units of 1/length


@dataclass(frozen=True)
class Trend:
    """Its size goes like t^power·e^{rate·t}, unless the data happen to leave that mode at rest."""

    kind: Kind
    rate: float
    power: int
    cause: Literal["mode", "data"]
    transient: float | None = None  # the rate at which the rest dies away
    cluster: bool = False  # its zero may be multiple, which would bring a power of t
    undriven: bool = False  # the data's own long run is unknown, and was left out

    def __str__(self) -> str:
        return self._description() + " (leaving aside what the data in t drive)" * self.undriven

    def _description(self) -> str:
        factors = [f"t^{self.power}" if self.power > 1 else "t"] * (self.power > 0)
        size = "·".join(factors + [f"exp({self.rate:.6g} t)"] * (self.rate != 0))
        size += ", perhaps times a power of t" * self.cluster
        text = {
            "decays": f"the solution decays like {size}",
            "settles": "the solution settles to a steady state",
            "oscillates": "the solution settles to a bounded oscillation",
            "grows": f"the solution grows like {size}",
        }[self.kind]
        if self.kind == "grows":
            unstable = (
                "; the problem is unstable, so it does so unless the data leave that mode at rest"
            )
            return text + (unstable if self.cause == "mode" else ", driven by the data")
        if self.kind == "decays":
            return text + (
                ", or faster if the data leave that mode at rest" if self.cause == "mode" else ""
            )
        if self.transient is not None:
            text += f", with transients that decay like exp({self.transient:.6g} t)"
        return text


def slowest_modes(spectrum: Spectrum, surveyor: Surveyor) -> list[Trend]:
    """Every mode that doesn't decay and the slowest that does, among others.

    Where a great many grow, it stops at the fastest. Outside a survey's region, Re ξ² has a known
    least value, so no slower mode can hide there.
    """
    determinant, arithmetic = spectrum.determinant, spectrum.determinant.arithmetic
    diffusivity = approximately(determinant.problem.equation.diffusivity)
    width = 4.0372 / determinant.length
    with arithmetic.working(determinant.base_bits + 64):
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
            width *= 2


def _of_mode(spectrum: Spectrum, root: Root) -> Trend:
    arithmetic = spectrum.determinant.arithmetic
    omega, _ = rate_and_value(spectrum.determinant, root, _DIGITS)
    ball = -omega.real
    rate = _in_range(arithmetic.approximate(ball).real) if ball > 0 or ball < 0 else 0.0
    if root.exact is None:
        return Trend(_kind(rate, 0, False), rate, 0, "mode", cluster=root.multiplicity > 1)
    power = root.multiplicity - 1 - spectrum.residues.shared_order(root.exact, root.multiplicity)
    return Trend(_kind(rate, power, bool(omega == 0)), rate, power, "mode")


def trend(problem: PosedProblem, surveyor: Surveyor) -> Trend:
    """The surveyor's own problem may be a fit to this one."""
    spectrum = Spectrum(surveyor.determinant)
    modes = slowest_modes(spectrum, surveyor)
    known = all(h.is_elementary and not h.edges[-1].is_finite for h in problem.timings)
    known = known and not any(term.is_mixed for term in problem.source)
    trends = modes + _of_data(spectrum, modes) if known else modes
    leading = max(trends, key=lambda each: (each.rate, each.power, _ORDER.index(each.kind)))
    transient = max((each.rate for each in trends if each.rate < 0), default=None)
    return replace(leading, transient=transient, undriven=not known)


def _of_data(spectrum: Spectrum, modes: list[Trend]) -> list[Trend]:
    trends = []
    for timing in spectrum.residues.problem.timings:
        for rate, part in timing.pieces[-1].terms.items():
            growth, power = rate + conjugate(rate), len(part) - 1
            speed = 0.0 if is_zero(growth) else _in_range(approximately(growth) / 2)
            if any(math.isclose(mode.rate, speed, rel_tol=1e-12) for mode in modes):
                power = _resonant_power(spectrum, rate, power)
            trends.append(Trend(_kind(speed, power, is_zero(rate)), speed, power, "data"))
    return trends


def _in_range(rate: float) -> float:
    """For a rate that isn't zero. One that decays too fast for a float matters to no one."""
    if not abs(rate) > 1e-300 or rate == math.inf:
        raise AccuracyError("a rate is beyond the range of floats. Read it from the list of zeros.")
    return rate


def _kind(rate: float, power: int, steady: bool) -> Kind:
    if rate or power:
        return "decays" if rate < 0 else "grows"
    return "settles" if steady else "oscillates"


def _resonant_power(spectrum: Spectrum, rate: Expr, otherwise: int) -> int:
    """Data at a mode's own rate may feed it, or may balance; the residue there tells which."""
    residues = spectrum.residues
    point = square_root(-residues.problem.equation.square_at(rate))
    order = residues.order_at(point)
    if order <= is_zero(point):  # at 0, the determinant has a factor λ that is no mode
        return otherwise
    residue = residues.at(point, order, 0)
    return max((k for (_, k, _), value in residue.items() if not is_zero(value)), default=0)

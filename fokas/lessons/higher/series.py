"""Whether the residues at the zeros of Δ give the solution, shown by their sizes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sympy import Expr, S

from derive.algebra.polyexp import PolyExp
from derive.errors import FokasError
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.problem import PosedProblem
from derive.method.wellposedness import by_sectors
from derive.record.higher import names
from derive.record.higher.residue_series import GreenResidues, Kind, regularity
from derive.record.higher.working import Working
from derive.record.names import is_short
from derive.record.steps import Check
from fokas.checks.readings import rows
from fokas.lessons.blocks import Live, Math, Section, Table, Text
from fokas.lessons.draft import Draft
from fokas.lessons.higher.verdict import short_dominant
from fokas.lessons.setting import Setting
from fokas.problems.problem import posed_of, symbols_of
from fokas.solutions.scales import round_number
from fokas.solutions.solution import solver_of
from fokas.solutions.spectrum import Spectrum
from numerics.solver.float_data import with_fewer_digits
from numerics.solver.request import Request
from numerics.solver.solver import Solver

_ZEROS, _DIGITS, _TOLERANCE, _SAME = 6, 12, 1e-6, 1e-7
_FADED = 25  # the exponent by which the last term has fallen, when the sum is compared

_FAILS = (
    "So here the series fails. For general data its terms grow at $t=0$, so the modes can't be "
    r"summed to give $q_0$: they aren't a basis. A datum $g$ or a source puts about "
    r"$g(t)/\omega_n$ in place of $e^{-\omega_nt}$. That falls only like a power of $n$, so those "
    "terms grow at every time. Only with no such data, and $t>0$, does $e^{-\\omega_nt}$ win in "
    "the end; and the smaller $t$ is, the larger are the terms that must cancel first. The "
    "integral {#solution} has none of these troubles, since it never leaves the edges of $D$."
)
_HOLDS = (
    "Conditions at the ends that keep every such coefficient at its full degree are called "
    "regular, and these are. By Birkhoff's theorem the series then converges as a Fourier series "
    "does, even at $t=0$, with terms paired where zeros crowd together. So here the series holds."
)
_IRREGULAR = (
    "So nothing grows exponentially on the large circles, and for $t>0$ the contours can be "
    "closed. But these conditions aren't regular ones at the ends, so Birkhoff's theorem doesn't "
    "promise that the series converges at $t=0$. Its terms may grow like a power of $n$."
)
_CONTRAST = {
    "lost": "A link between the ends can restore the missing term. For $q_t+q_{xxx}=0$ with "
    r"$q(0)=q(1)=0$ and $q_x(1)=\beta q_x(0)$, its coefficient is a multiple of $\beta$. So the "
    r"series holds for $0<|\beta|\le1$, and fails for $\beta=0$.",
    "regular": "It is the link between the ends that does this. With no link, as for "
    "$q(0)=q(1)=q_x(1)=0$, that coefficient is zero, and the residues grow exponentially.",
}
_SELF_ADJOINT = (
    "Self-adjoint conditions, such as clamped, hinged or free ends with no odd derivative in the "
    "equation, are always regular. Their rates are real and their modes orthogonal."
)


def sections(setting: Setting) -> Iterator[Section]:
    if not setting.posed.is_bounded:
        w = Draft(setting, "")
        w.say(
            r"No. On a half-line the formula holds only the roots on one side of the real line, so "
            "its integrals can't be joined into a loop round the whole plane. A zero of "
            r"$\Delta$ may give one mode, but the rest of $q$ remains an integral, and there is no "
            "classical transform to do its work in general."
        )
        yield w.section()
        return
    posed = posed_of(setting.example)
    kind = regularity(posed) if posed.weights_are_elementary and is_short(posed) else None
    yield _closing(setting, kind)
    if kind is not None:
        yield _residues(setting, kind)


def _closing(setting: Setting, kind: Kind | None) -> Section:
    w, order = Draft(setting, "Closing the contours", "residues"), setting.posed.order
    w.say(
        r"Each zero $\lambda_n$ of $\Delta$ gives a mode, which goes as $e^{-\omega_nt}$ with "
        r"$\omega_n=\omega(\lambda_n)$. For the heat equation, we get a series of modes by closing "
        r"the contours through the unshaded sectors, and adding up the residues. That needs "
        r"$\det M$ to have its dominant exponential there too. Well-posedness asked nothing of "
        "those sectors."
    )
    if order == 4:
        w.say(
            "At fourth order that costs nothing. Off the rays that the zeros follow, two roots are "
            "above the real line and two below, just as in $D$."
        )
    else:
        rising = setting.by_roots.sectors.leftward
        w.say(
            "At third order, one root crosses the real line as we leave $D$. Then "
            f"{'two roots are' if rising == 2 else 'only one root is'} above it, so the count is "
            "the wrong way round, and the largest exponential is another one."
        )
    if kind is None:
        w.say("These weights have no short elementary formula, so we leave that question open.")
        return w.section()
    if symbols_of(setting.problem) or setting.posed.abstract:
        w.say("From here on, take the values that were chosen for the pictures.")
    own = Working(posed_of(setting.example), setting.problem.parameters)
    if order == 3 and (dominant := short_dominant(own, is_between=True)):
        w.say(r"Turn $\lambda$ clockwise into the next unshaded sector. There")
        if kind == "lost":
            w.show(dominant.coefficient, S.Zero, read=own.audit.lost(dominant.wave, True))
            w.say(
                r"is that exponential's coefficient. It is missing from $\det M$, and so what "
                "multiplies $@decay$ grows exponentially in those sectors."
            )
        else:
            shown = (dominant.coefficient, dominant.wave)
            w.show(names.DETERMINANT, shown, relation="~", read=own.audit.far_out(True))
    elif order == 3:
        w.say(f"Here its coefficient {'is' if kind == 'lost' else 'is not'} zero.")
    return w.section()


def _residues(setting: Setting, kind: Kind) -> Section:
    w = Draft(setting, "The size of the residues", "the zeros", "the series")
    if by_sectors(posed_of(setting.example)).is_damped:
        with suppress(FokasError):
            _table(w, setting)
    w.say({"lost": _FAILS, "regular": _HOLDS, "irregular": _IRREGULAR}[kind])
    if kind == "regular":
        w.quote("Birkhoff's theorem on expansions under regular boundary conditions.")
    else:
        w.quote("that the residues grow as the integrand does on large circles between the zeros.")
    if setting.posed.order == 3 and kind in _CONTRAST:
        w.say(_CONTRAST[kind])
    elif kind == "regular":
        w.say(_SELF_ADJOINT)
    return w.section()


def _with_conjugates(rates: list[complex]) -> list[complex]:
    mirrored = (rate.conjugate() for rate in rates)
    return [*rates, *(m for m in mirrored if all(abs(m - r) > _SAME * abs(m) for r in rates))]


def _summed(setting: Setting, green: GreenResidues, rates: list[complex]) -> Check:
    """Their terms against the solver's own values, at a time when later terms have faded."""
    spread = rates[-1].real - min(rate.real for rate in rates) if rates else 0
    if spread <= 0:
        return Check("unchecked", "The first rates don't rise.")
    time, middle = round_number(_FADED / spread), len(green.places) // 2
    terms = [green.terms(rate, float(time))[middle] for rate in _with_conjugates(rates)]
    sums = [complex(sum(column)) for column in zip(*terms, strict=True)]
    started = _started_at(posed_of(setting.example), green.places[middle])
    solver = Solver(started, solver_of(setting.solution).evaluation.backend)
    values = [*map(complex, rows(solver, Request(green.places, [time], digits=9))[0])]
    gap = max(abs(a - b) for a, b in zip(sums, values, strict=True))
    how = f"At $t={float(time):.2g}$, these terms add up to the contour integral, to 6 digits."
    return Check("numerical", how, gap <= _TOLERANCE * max(map(abs, values)))


def _table(w: Draft, setting: Setting) -> None:
    """It is left out unless its terms are enough to give the integral, as their check needs."""
    zeros = with_fewer_digits(partial(Spectrum(setting.example).zeros, _ZEROS), _DIGITS)
    rates, green = [complex(zero.rate) for zero in zeros], GreenResidues(posed_of(setting.example))
    check = _summed(setting, green, rates)
    if check.method == "unchecked" or not check.holds:
        return
    w.say(
        r"To see it in numbers, start from $\delta(x-z)$, with no other data. The $n$th residue is "
        r"then $G_n(x,z)\,e^{-\omega_nt}$, and any other start gives an integral of it over $z$. "
        r"For the heat equation with fixed ends on $(0,1)$, $G_n$ is $2\sin n\pi x\,\sin n\pi z$, "
        f"which is never more than 2. Here is the largest $|G_n|$ at {len(green.places)} values "
        "each of $x$ and $z$."
        + " A complex rate has its conjugate too."
        * (_with_conjugates(rates) != rates)
    )
    header: list[Text] = [[Math("n")], [Math(r"\omega_n")], [Math(r"\max|G_n|")]]
    sizes = (max(abs(each) for row in green.terms(rate) for each in row) for rate in rates)
    cells = [
        [str(n), _written(rate), _rounded(float(size))]
        for n, (rate, size) in enumerate(zip(rates, sizes, strict=True), 1)
    ]
    w.add(Table(header, cells), Live(f"fokas.zeros(example, {_ZEROS}, digits=6)", []))
    w.checked(check)


def _rounded(size: float) -> str:
    """To three digits, with no exponent below a million."""
    return f"{float(f'{size:.3g}'):g}"


def _written(rate: complex) -> str:
    is_real = abs(rate.imag) <= 1e-9 * abs(rate)
    return f"{rate.real:.6g}" + f" {'-+'[rate.imag > 0]} {abs(rate.imag):.6g}i" * (not is_real)


def _started_at(posed: PosedProblem, place: Expr) -> PosedProblem:
    """From a δ there, with no other data."""
    ordering, ends = posed.ordering, (posed.left, posed.right)
    silent = PiecewiseFunction((S.Zero, S.Infinity), (PolyExp(),), ordering)
    return replace(
        posed.with_conditions(lambda c: c._replace(datum=silent, impulse=S.Zero)),
        initial=PiecewiseFunction(ends, (PolyExp(),), ordering),
        deposit=Masses.of([(place, S.One)], *ends, ordering),
        source=(),
        stated=None,
    )

"""Where a problem on an infinite domain ends: transforms, error functions, and why no series."""

from collections.abc import Iterator
from contextlib import suppress

from sympy import Dummy, Expr, I, Integral, Piecewise, S, cos, erfc, exp, factor, pi, sin, sqrt

from derive.errors import FokasError
from derive.forms.solution_formula import SolutionFormula
from derive.forms.special_forms import over_time
from derive.functions.masses import Masses
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.notation import RESULTS, q, source
from derive.method.problem import PosedProblem
from derive.record.audit import Audit, Reading
from derive.record.on_line import COSINE, SINE, TIMED
from derive.record.stand_ins import extent
from derive.record.steps import Check
from derive.symbols import initial_datum, lam, s, t, tau, x, z
from fokas.derivations.derivation import Derivation
from fokas.lessons.blocks import Live, Section
from fokas.lessons.draft import Draft
from fokas.lessons.ending.rates import rates_table
from fokas.lessons.ending.solved import agrees_with_solver
from fokas.lessons.layout import Laid, Quotient, Span, value
from fokas.lessons.parts.half_line import HalfLine
from fokas.lessons.setting import Setting, fits

_PICTURED = "For the data that the pictures show,"
_TOO_LONG = "The result is too long for a page; the command “fokas derive” prints it."
_ERFC = r"Here $\mathrm{erfc}\,z$ is $2/\sqrt\pi$ times the integral of $e^{-s^2}$ beyond $z$."
_OVER_WAVES = (lam, S.Zero, S.Infinity)


def of_half_line(line: HalfLine) -> Iterator[Section]:
    if line.is_classical:
        yield _classical(line)
    yield own_data(line.setting)
    yield no_series(line.setting)


def transform_reading(posed: PosedProblem, strip: tuple[Expr, Expr]) -> Reading:
    """The check of a formula for the transform of q0, at a λ in this strip."""
    audit, (low, high) = Audit(posed), strip
    unit = 1 / extent(posed, {})[1]
    if is_infinite(low):
        height = S.Zero if is_infinite(high) else high - unit
    else:
        height = low + unit if is_infinite(high) else (low + high) / 2
    parts = (part for part in (posed.initial, posed.deposit) if part is not None)
    own = value([term for part in parts for term in transform_terms(part)])

    def reading(left: Expr, right: Expr) -> Check:
        return audit.transform(left.xreplace({RESULTS["q0_hat"]: own}), right, height)

    return reading


def transform_terms(profile: PiecewiseFunction) -> list[Laid]:
    if isinstance(profile, Masses):
        return [(size, exp(-I * lam * place)) for place, size in profile.masses]
    cells = (cell for cell in profile.cells() if cell[2])
    return [Span((exp(-I * lam * x), p.as_expr(x)), x, low, high) for low, high, p in cells]


def in_lowest_terms(transform: Expr) -> Expr:
    """A real denominator shows a false pole, the mirror image of each true one."""
    if not (fits(transform) and transform.is_rational_function(lam)):
        return transform
    real = Dummy()
    return factor(transform.xreplace({lam: -I * real})).xreplace({real: I * lam})


def own_data(setting: Setting) -> Section:
    w = Draft(setting, "This problem's data", "closed forms")
    with suppress(FokasError):
        _transforms(w, setting)
    split_at_limits(w, setting)
    if not error_functions(w, setting):
        w.say(
            "No short formula in error functions is found for these data, so the integrals of "
            "{#solution} stand as they are. That is no loss: they are easy to evaluate."
        )
    if setting.carried is not None:
        with w.revealing("q0_hat", "Delta", "H"):
            w.add(Live(f"fokas.derive({'example' if setting.posed.abstract else 'problem'})", []))
    return w.section()


def split_at_limits(w: Draft, setting: Setting) -> None:
    """Where the data's poles come from, since a transform in time is entire."""
    if setting.pictures.has_drives and setting.posed.all_conditions:
        w.say(
            "A transform in time is entire, but it cancels the Gaussian decay of the waves. So "
            "split it into the terms from the two limits of its integral, as we can for powers, "
            "sines and exponentials in $t$. Each term has poles, though their sum has none. Push "
            "the contour out beyond them. Then the upper limit's term gives 0, as {#drops} did, "
            "and the lower limit's keeps the Gaussian. The residues at its poles follow the data "
            "in time."
        )


def _transforms(w: Draft, setting: Setting) -> None:
    posed, forms = setting.posed, setting.carried
    if forms is None:
        return
    formula, whole = SolutionFormula(forms), forms.of_initial("q0_hat")
    if fits(whole) and not (whole.has(Integral) or formula.is_split):
        with w.revealing("q0_hat"):
            w.say("The transform of this $q_0$ is")
            w.show(
                RESULTS["q0_hat"],
                in_lowest_terms(whole),
                read=transform_reading(posed, formula.strip[:2]),
            )
    for _, datum, *_, impulse in posed.conditions:
        timed = (over_time(datum, posed.equation, lam) + impulse).xreplace({tau: t})
        if datum.is_elementary and fits(timed) and not datum.pieces[1:]:
            own = (
                Integral(exp(posed.equation.dispersion * s) * datum.as_expr(s), (s, 0, t)) + impulse
            )
            if own.has(initial_datum):
                continue

            def read(left: Expr, right: Expr, own: Expr = own if datum else impulse) -> Check:
                return setting.audit.identity(left.xreplace({TIMED(lam): own}), right)

            with w.revealing("H"):
                w.say("By {#timed}, the transform of this $g$ is")
                w.show(TIMED(lam), timed, read=read)


def error_functions(w: Draft, setting: Setting) -> bool:
    """Whether q is a sum of them: with its own data if that is short, or the example's."""
    found = {}
    for problem in (setting.problem, *[setting.example] * bool(setting.chosen)):
        with suppress(FokasError):
            if (formula := Derivation(problem).solution) is not None:
                found["Here" if problem is setting.problem else _PICTURED] = formula
                if _is_short(formula):
                    break
    if not found:
        return False
    lead, formula = found.popitem()
    w.say(
        f"{lead} each integrand comes to a Gaussian times waves, over a polynomial. Split it into "
        "partial fractions, and complete the square in each exponent. A term with no pole gives a "
        "Gaussian in $x$, and each pole an error function. "
        + ("Together," if _is_short(formula) else _TOO_LONG)
    )
    if _is_short(formula):
        w.show(q(x, t), formula, label="closed", read=agrees_with_solver(setting))
        if formula.has(erfc):
            w.say(_ERFC)
    return True


def _is_short(formula: Expr) -> bool:
    cases = [each for each, _ in formula.args] if isinstance(formula, Piecewise) else [formula]
    return all(map(fits, cases)) and not cases[3:]


def _classical(line: HalfLine) -> Section:
    setting, kind = line.setting, "sine" if line.is_dirichlet else "cosine"
    w = line.draft(f"The {kind} transform", "error function")
    wave, name = (sin, SINE) if line.is_dirichlet else (cos, COSINE)
    distance, spread = line.side * line.gap, setting.names.equation.diffusivity
    known: Laid = [initial_datum(z), *[line.timed(source(z, s))] * setting.has_source]
    w.say(
        f"You may have solved this problem before, with the {kind} transform"
        + ", which needs data that decay" * (not line.is_bare)
        + ":"
    )
    w.show(name(lam), line.beyond((wave(lam * distance.xreplace({x: z})), known), line.end, z))
    w.say(
        r"To get that solution from {#solution}, swing $@contour$ back to the real line, which "
        r"crosses no pole. Then join the terms at $\lambda$ and $-\lambda$:"
    )
    size = spread * (lam / line.sizes[0] if line.is_dirichlet else -line.side / line.sizes[1])
    body = (wave(lam * distance), exp(-setting.omega * t), [name(lam), (size, TIMED(lam))])
    w.show(q(x, t), (Quotient(2, pi), Span(body, *_OVER_WAVES)), label="classical")
    if not line.is_dirichlet:
        w.say("The contour is better for numbers: there $@wave$ decays, where here it oscillates.")
        return w.section()
    w.say(
        "Put $x=@end$ in it, and every wave is 0, whatever $g$ is. So unless $g=0$ it doesn't "
        "converge uniformly up to the end, and it is poor for numbers. On $@contour$, $@wave$ "
        "decays instead of oscillating. And the sine transform has to be guessed, where the "
        "symmetry found it for us."
    )
    if setting.posed.equation.is_heat:
        w.say(
            r"The best known case starts from 0, with no source, and holds the end at 1. Then "
            r"$\tilde g=@timed$, and {#classical} is the complementary error "
            "function:",
            timed=line.sizes[0] * (exp(setting.omega * t) - 1) / setting.omega,
        )
        filling = (Quotient(sin(lam * distance), lam), [1, -exp(-setting.omega * t)])
        left = (Quotient(2, pi), Span(filling, *_OVER_WAVES))
        w.show(left, erfc(distance / (2 * sqrt(spread * t))), label="erfc")
        w.say(_ERFC)
    return w.section()


def of_layers(setting: Setting) -> Iterator[Section]:
    w = Draft(setting, "This problem's data")
    split_at_limits(w, setting)
    is_closed = not setting.posed.layers[2:] and error_functions(w, setting)
    if is_closed or setting.pictures.has_drives:
        yield w.section()
    yield no_series(setting)


def _has_no_gap(setting: Setting) -> bool:
    return all(layer.equation.centred[0] == 0 for layer in setting.posed.layers)


def no_series(setting: Setting) -> Section:
    w = Draft(setting, "Why there is no series", "the zeros")
    w.say(
        "On a finite rod, only certain waves fit between the ends, so the integrals turn into a "
        r"sum over the zeros of a determinant $\Delta$. Here the waves run off to infinity, and "
        "nothing selects them. Every length is allowed, so the rates are all the numbers from some "
        "least one up, and the sum over modes is itself an integral."
    )
    w.say(
        "That shapes the long run. Set aside the residues at any poles, such as those of data that "
        "last in time or reach far away: they may settle, oscillate or grow. At a fixed $x$, the "
        r"rest usually goes like a negative power of $t$, times $e^{-\mathrm{rate}\cdot t}$ for "
        "that least rate."
        + " Here that rate is 0, so only the power is left."
        * _has_no_gap(setting)
    )
    w.quote("that the spectrum on an infinite domain is continuous.")
    if setting.posed.all_conditions:
        with w.revealing("zeros"):
            rates_table(w, setting)
    return w.section()

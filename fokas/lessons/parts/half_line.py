"""The method on a half-line, which runs from its end to the right or to the left."""

from collections.abc import Iterator

import sympy
from sympy import Expr, I, S, Symbol, exp, pi

from derive.algebra.constants import real_form
from derive.method.global_relation import LOWER_CONTOUR, UPPER_CONTOUR
from derive.method.notation import RESULTS, SPECTRAL, f0, q, source
from derive.record import on_line as names
from derive.record.on_line import TIMED
from derive.record.statement import q_t, slope
from derive.record.working_names import whole_Phi, whole_q_hat
from derive.symbols import lam, s, t, x
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Over, Quotient, Span
from fokas.lessons.parts import relation
from fokas.lessons.parts.inversion import known_transforms
from fokas.lessons.setting import Setting

_DELTA = RESULTS["Delta"]


class HalfLine:
    """`sizes` are those of q and q_x in a condition that holds only them, at the end."""

    def __init__(self, setting: Setting) -> None:
        self.setting, posed = setting, setting.posed
        self.side = side = names.side_of(posed)
        self.end, self.far = (posed.left, posed.right)[::side]
        self.gap, functional = x - self.end, posed.functionals[0]
        at_end = all(not posed.ordering.compare(p.position, self.end) for p in functional.points)
        is_local = at_end and not functional.density and functional.order < 2
        self.sizes = (
            [*map(real_form, (*functional.points[0].sizes, S.Zero)[:2])] if is_local else []
        )
        self.is_dirichlet = is_local and self.sizes[1] == 0
        self.is_classical = is_local and 0 in self.sizes and not setting.names.has_flow
        self.line = setting.inversion_line
        # Where nothing is singular, the contour needn't be pushed out.
        self.is_bare = self.is_classical and posed.equation.is_heat and self.line == names.REAL_LINE
        sign = "+" if side > 0 else "-"
        pushed = UPPER_CONTOUR if side > 0 else LOWER_CONTOUR
        self.contour = Symbol(rf"\partial D^{sign}") if self.is_bare else pushed
        own, other = ("upper", "lower")[::side]
        self.words = {"own": own, "other": other, "region": f"D{'_R' * (not self.is_bare)}^{sign}"}

    def draft(self, title: str, *steps: str) -> Draft:
        w = Draft(self.setting, title, *steps)
        w.define(end=self.end, gap=self.gap, contour=self.contour, line=self.line)
        w.define(wave=exp(I * lam * self.gap))
        w.define(**self.words)
        return w

    def beyond(self, body: Laid, start: Expr, variable: Expr = x) -> Laid:
        return Span(body, variable, *(start, self.far)[:: self.side])

    def timed(self, function: Laid) -> Laid:
        return self.setting.over_time(function, t)

    def end_term(self, contour: Expr, size: Laid) -> Laid:
        return Over(contour, (exp(I * lam * self.gap - self.setting.omega * t), size))

    def at_partner(self, transform: Laid) -> Laid:
        return (self.side, self.setting.wave(self.end, self.setting.nu), transform)

    def on_wave(self, root: Expr) -> Expr:
        return self.sizes[0] + I * root * self.sizes[1]

    @property
    def drive(self) -> Laid:
        return (2 * I, self.setting.names.equation.diffusivity, self.setting.xi)

    def reflected(self, transform: Laid) -> Laid:
        """What the end's term owes to this transform at the partner, for a local condition."""
        size = sympy.cancel(self.on_wave(self.setting.nu) / self.on_wave(lam))
        plain = (
            size if size.is_number else Quotient(self.on_wave(self.setting.nu), self.on_wave(lam))
        )
        return (plain, self.at_partner(transform))

    def driven(self) -> Laid:
        if self.sizes and 0 in self.sizes:
            size = 2 * I * self.setting.names.equation.diffusivity * self.setting.xi
            return (size / self.on_wave(lam), TIMED(lam))
        return Quotient((self.drive, TIMED(lam)), self.on_wave(lam) if self.sizes else _DELTA)


def stage_one(line: HalfLine) -> Iterator[Section]:
    yield relation.divergence_form(line.setting)
    yield from (_global_relation(line), _inversion(line), _deformation(line))


def _global_relation(line: HalfLine) -> Section:
    setting, w = line.setting, line.draft("The global relation", "global relation")
    w.say(
        "Integrate {#conservation} over the half-line, and over the times from 0 to $t$. Each "
        "derivative integrates at once. The term in $X$ gives Fourier transforms in $x$:"
    )
    w.show(whole_q_hat(lam, t), line.beyond((setting.wave(-x), q(x, t)), line.end), label="hat")
    w.say(
        r"At $t=0$ we call it $\hat q_0(\lambda)$. The term in $Y$ gives transforms in time of $q$ "
        "and $q_x$, taken at the end. They are called the spectral functions:"
    )
    for k, (f, size) in enumerate(zip(SPECTRAL, setting.factors, strict=True)):
        w.show(f(lam, x), (size, line.timed(slope(k)(x, s))), label=f"spectral-{k}")
    if setting.has_source:
        w.say("The source gives")
        inside = line.beyond((setting.wave(-x), line.timed(source(x, s))), line.end)
        w.show(known_transforms(setting)[1], inside)
    w.say(
        r"Infinity gives nothing, provided that $e^{-i\lambda x}q$ and $e^{-i\lambda x}q_x$ decay "
        "there. What is left is the global relation:"
    )
    right = [*known_transforms(setting), (-exp(setting.omega * t), whole_q_hat(lam, t))]
    left = (line.side, setting.wave(-line.end), setting.both(line.end))
    w.show(left, right, whole_Phi(lam), label="relation")
    w.say(
        r"Here $\Phi$ is only a name for the middle. Since $|e^{-i\lambda x}|="
        r"e^{x\,\mathrm{Im}\,\lambda}$, "
        + (
            "and we take $q$ to decay far away, the relation holds in the @other half-plane and on "
            "the real line. In the @own half-plane the integral {#hat} may diverge."
            if line.line == names.REAL_LINE
            else "and these data don't decay far away, the relation holds only far enough into the "
            r"@other half-plane. Let $\Gamma$ be a horizontal line there, from left to right."
        )
    )
    return w.section()


def _inversion(line: HalfLine) -> Section:
    setting, w = line.setting, line.draft("Inverting it", "inversion")
    w.say(
        r"Solve {#relation} for $\hat q(\lambda,t)$. That is the Fourier transform of the function "
        r"that is $q$ on the half-line and 0 outside. So multiply by $e^{i\lambda x}$, and "
        "integrate along $@line$. For $@a<x<@b$,"
    )
    end = (-line.side, line.end_term(line.line, setting.both(line.end)))
    known = Over(line.line, (setting.mode, known_transforms(setting)))
    w.show((2 * pi, q(x, t)), [known, end], label="inverted")
    w.say(
        "This is no solution yet. It needs both $q$ and $q_x$ at the end, and we have only one "
        "condition."
    )
    w.quote("Fourier's inversion theorem.")
    return w.section()


def _deformation(line: HalfLine) -> Section:
    setting, w = line.setting, line.draft("Moving the contour", "Ehrenpreis form")
    equation = setting.names.equation
    if setting.names.has_flow:
        w.say("The flow moves the centre of $@omega$ off the real line. Complete the square:")
        w.show(setting.xi, [lam, I * equation.drift], label="centre")
        rest = sympy.expand(equation.centred[0])
        w.show(setting.omega, [(equation.diffusivity, setting.xi**2), rest], label="square")
    w.say(
        r"The factor $@decay$ grows with $t$ just where $\mathrm{Re}\,@omega<0$. "
        + (
            "In the @own half-plane that is the quarter-plane between the two diagonals. Call it "
            "$@region$"
            if line.is_bare
            else "That region lies above and below, between the two diagonals through $@xi=0$"
            + ", which its edges approach far out" * (equation.centred[0] != 0)
            + ". Let $@region$ be its @own part, beyond a circle $|@xi|=R$ that we may take as "
            "large as we like"
        )
        + ". Its boundary $@contour$ runs with the region on its left: in from the "
        + "{} and out to the {}.".format(*("left", "right")[:: line.side])
    )
    w.lemma(
        "Jordan's lemma",
        rf"Let $c{'>' if line.side > 0 else '<'}0$, and let $C_r$ be arcs of the circles "
        r"$|\lambda|=r$ in the @own half-plane. If the largest value of $|G|$ on $C_r$ tends to 0 "
        r"as $r\to\infty$, then so does the integral of $e^{ic\lambda}G(\lambda)$ along $C_r$.",
    )
    w.say(
        "The last integrand of {#inverted} has this form, with $c=@gap$ and $G=@decay(f_0+f_1)$. "
        "To see that $G$ is small, integrate {#spectral-0} by parts:"
    )
    a, omega, decay = line.end, setting.omega, exp(-setting.omega * t)
    memory = Span((exp(omega * (s - t)), q_t(a, s)), s, S.Zero, t)
    terms = [q(a, t), (-decay, q(a, 0)), (-1, memory)]
    w.show((decay, f0(lam, a)), (setting.factors[0] / omega, terms), label="by-parts")
    w.say(
        r"Where $\mathrm{Re}\,@omega\ge0$, each exponential on the right has modulus at most 1. "
        r"So this is $O(1/\lambda)$, and the term in $f_1$ is smaller still. The integrand is "
        "entire, so by Cauchy's theorem we may swing the contour to $@contour$, and by the lemma "
        "the arcs give nothing."
        + " That contour runs from right to left, which changes the sign."
        * (line.side < 0)
    )
    known = Over(line.line, (setting.mode, known_transforms(setting)))
    moved = (-1, line.end_term(line.contour, setting.both(a)))
    w.show((2 * pi, q(x, t)), [known, moved], label="ehrenpreis")
    if setting.posed.equation.is_heat:
        w.say(
            r"The picture writes $\omega$ for the rate $@omega$."
            + " Its last step is for other conditions; this one doesn't need it." * line.is_bare
        )
    with w.revealing("dots"):
        w.add(setting.pictures.deformation("opening"))
    w.quote("Jordan's lemma, and Cauchy's theorem.")
    return w.section()

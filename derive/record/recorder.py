"""The steps that lead to one problem's solution, read off the objects that derived it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product, starmap

import sympy
from sympy import Basic, Expr, I, Integral, S, exp

from derive.algebra.identities import wave
from derive.algebra.whole import with_signs
from derive.forms.special_forms import SpecialForms
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.global_relation import LOWER_CONTOUR, UPPER_CONTOUR, Along
from derive.method.notation import (
    BOUNDARY_DATA,
    COLUMNS,
    DATA,
    DENSITY,
    FLUX,
    FROM_PHI,
    FUNCTIONALS,
    KNOWN,
    MODE,
    RESULTS,
    SPECTRAL,
    UNKNOWN,
    Phi,
    f0,
    f1,
    f_hat,
    left,
    omega,
    q,
    q0_hat,
    q_hat,
    right,
    source,
    xi,
)
from derive.method.problem import PosedProblem, has_paper_form
from derive.record.checks import Checker
from derive.record.names import Names
from derive.record.paper_form import paper_form
from derive.record.statement import applied_to_q
from derive.record.steps import Check, Step, equal
from derive.record.wording import Wording
from derive.symbols import initial_datum, lam, s, t, tau, x, y, z


class Recorder:
    """With no `forms`, the steps that need closed forms are left out."""

    def __init__(self, problem: PosedProblem, forms: SpecialForms | None) -> None:
        self._problem, self._forms, self._names = problem, forms, Names(problem)
        self._system = general_solution(problem.equation)
        self._stage_one = self._system.stage_one
        self._paper = paper_form(self._system, self._names.partner)
        self._words = Wording(self._names)

    def steps(self) -> list[Step]:
        return Checker(self._problem).checked(self.unchecked_steps())

    def unchecked_steps(self) -> list[Step]:
        """As they are displayed, with only the results that they quote."""
        stages = (self._relation(), self._map(), self._solution(), self._verification())
        return [self._finished(step) for stage in stages for step in stage]

    def _finished(self, step: Step) -> Step:
        kept = (e for e in step.equations if self._problem.source or e.lhs.func != f_hat)
        return replace(step, equations=tuple(map(self._displayed, kept)))

    def _displayed(self, equation: Basic) -> Basic:
        sides = equation.args
        if equation.lhs != omega(lam):
            sides = map(self._names.with_omega, sides)
        if not self._problem.source:
            forced = [part for part in equation.atoms(Integral) if part.has(source)]
            absent = [*map(self._names.with_omega, forced), source(x, t), *equation.atoms(f_hat)]
            sides = (side.xreplace(dict.fromkeys(absent, S.Zero)) for side in sides)
        return equal(*map(self._names.specialised, sides))

    def _relation(self) -> Iterator[Step]:
        one = self._stage_one
        density, flux = one.density_and_flux
        operator = q(x, t).diff(t) + one.equation.spatial_operator(q(x, t))
        X, Y = DENSITY(x, t), FLUX(x, t)
        multiplier = sympy.powsimp(self._names.with_omega(density) / q(x, t))
        forcing = Integral(multiplier * source(x, t), (x, y, z), (t, 0, tau))
        dispersion = [equal(omega(lam), one.equation.dispersion)] * (not one.equation.is_heat)
        yield Step(
            1,
            "divergence form",
            r"The exponential in $X$ solves the adjoint equation for every complex $\lambda$. "
            f"Multiplying by it turns {self._words.equation} into a conservation law, with "
            "density $X$ and flux $-Y$.",
            (
                equal(operator, source(x, t)),
                *dispersion,
                equal(X, sympy.powsimp(self._names.with_omega(density))),
                equal(Y, sympy.powsimp(self._names.with_omega(flux))),
                equal(sympy.Derivative(X, t) - sympy.Derivative(Y, x), forcing.function),
            ),
        )
        across = Integral(X.subs(t, tau) - X.subs(t, 0), (x, y, z))
        along = Integral(Y.subs(x, z) - Y.subs(x, y), (t, 0, tau))
        yield Step(
            1,
            "Green's theorem",
            r"Integrate over the rectangle $y<x<z$, $0<t<\tau$; only its four sides remain. We "
            "leave $y$ and $z$ free, because a condition may look inside the interval.",
            (equal(across, along + forcing),),
            "3.1",
            (Check("quoted", "Green's theorem, for a solution that is smooth enough."),),
        )
        spectral = (each.xreplace({t: s}) for each in one.spectral_integrands())
        known = q0_hat(lam, y, z) + f_hat(lam, y, z)
        final = one.in_time.xreplace({t: tau}) * q_hat(lam, tau, y, z)
        yield Step(
            1,
            "global relation",
            "Give each side a name. The bottom and the top are Fourier transforms in $x$, which "
            r"we gather into $\Phi$. The upright sides are time transforms of $q$ and $q_x$. "
            "The last line ties them together.",
            (
                *[equal(f(lam, x), _over_time(g)) for f, g in zip(SPECTRAL, spectral, strict=True)],
                equal(q0_hat(lam, y, z), Integral(one.in_space * initial_datum(x), (x, y, z))),
                equal(q_hat(lam, tau, y, z), Integral(one.in_space * q(x, tau), (x, y, z))),
                equal(f_hat(lam, y, z), forcing),
                equal(Phi(lam, y, z), known - final),
                equal(Phi(lam, y, z), Phi(lam, y, z) - one.relation),
            ),
            "3.2",
        )
        ends = map(one.boundary_term, (left, right))
        yield Step(
            1,
            "Ehrenpreis form",
            r"Take the whole interval and $\tau=t$, and invert the Fourier transform. Each end's "
            r"term then moves off the real line to the boundary of $D_R^\pm$, where "
            f"{self._words.regions}. Each boundary runs with its region on the left. This is no "
            "solution yet, since it needs both $q$ and $q_x$ at both ends.",
            (equal(q(x, t), one.ehrenpreis(known.xreplace({y: left, z: right}), *ends)),),
            "3.4",
            (Check("quoted", "Fourier inversion and Jordan's lemma."),),
        )

    def _map(self) -> Iterator[Step]:
        paper, problem, forms = self._paper, self._problem, self._forms
        timing = self._stage_one.spectral_integrands()[0].xreplace({q(x, t): 1, t: s})
        conditions = list(zip(FUNCTIONALS, DATA, BOUNDARY_DATA, problem.conditions, strict=True))
        yield Step(
            2,
            "transformed conditions",
            r"Write each condition as $A_j[q]=g_j(t)$, where $A_j$ acts on functions of $y$. It "
            "passes through the time integral, so the datum fixes one average of $f_0$. So $h_1$ "
            "has the factor that $f_0$ has, which the $h_1$ of Miller and Smith's (3.5) lacks.",
            (
                *[equal(A(f0(lam, y)), h(lam)) for A, h, _, _ in conditions],
                *[equal(h(lam), _over_time(timing * g(s))) for _, h, g, _ in conditions],
            ),
            "3.5",
            particular=tuple(
                equation
                for A, _, g, own in conditions * bool(forms)
                for equation in (
                    equal(A(q(y, t)), applied_to_q(own.functional, y)),
                    equal(g(t), own.datum.as_expr(t)),
                )
            ),
        )
        ends = [f(lam, end) for end in (left, right) for f in SPECTRAL]
        averages = [A(f1(lam, y)) for A in FUNCTIONALS]
        yield Step(
            2,
            "knowns and unknowns",
            r"The Ehrenpreis form needs four spectral functions, and the next steps bring in two "
            r"averages of $f_1$. For now we treat $\Phi$ as known, although it holds $q$ at time "
            r"$\tau$; that part will drop out at the end.",
            (
                equal(KNOWN, sympy.Tuple(*[h(lam) for h in DATA], Phi(lam, y, z))),
                equal(UNKNOWN, sympy.Tuple(*ends, *averages)),
            ),
        )
        whole = Phi(lam, left, right)
        yield Step(
            2,
            "two-point relation",
            "Over the whole interval, the global relation gives the left end's term from the "
            "right end's. So it is enough to solve at the right end.",
            (equal(whole, whole - self._stage_one.between(left, right)),),
            "3.6",
        )
        yield Step(
            2,
            "nonlocal relations",
            r"To bring in the data, take the global relation from $y$ to the right end, multiply "
            r"by $e^{i\lambda y}$, and apply each $A_j$. The price is the unknown $A_j[f_1]$.",
            tuple(equal(h(lam), paper.nonlocal_relation(A)) for A, h, _, _ in conditions),
            "3.7",
        )
        equation, partner = self._stage_one.equation, self._names.partner
        symmetry = [
            equal(partner, sympy.expand(equation.symmetries[1])),
            equal(omega(partner), omega(lam)),
            equal(xi, lam + I * equation.drift),
        ] * self._names.has_flow
        reflected = zip(SPECTRAL, paper.at_partner(), strict=True)
        yield Step(
            2,
            "symmetry",
            self._words.symmetry,
            (*symmetry, *(equal(f(partner, y), value) for f, value in reflected)),
        )
        named = [h(lam) + p for h, p in zip(DATA, FROM_PHI, strict=True)]
        matrix = sympy.ImmutableMatrix(COLUMNS).T
        unknowns = sympy.ImmutableMatrix([f(lam, right) for f in SPECTRAL])
        yield Step(
            2,
            "Dirichlet-to-Neumann system",
            self._words.elimination,
            (
                equal(sympy.MatMul(matrix, unknowns), sympy.ImmutableMatrix(named)),
                *starmap(equal, (paper.entries | paper.from_phi).items()),
            ),
            particular=tuple(
                equal(
                    self._names.specialised(COLUMNS[column][row]),
                    forms.of_weights(paper.of_weights(row, column)),
                )
                for row, column in product((0, 1), repeat=2)
            )
            if forms
            else (),
        )
        yield Step(
            2,
            "Cramer's rule",
            r"Solve the system, and reach the left end by the two-point relation. The determinant, "
            rf"over ${self._words.divisor}$, is $\Delta$. What the numerators owe to $\Phi$ is "
            r"$\zeta^\pm$, and what they owe to the data is $H$.",
            (
                *[
                    equal(self._stage_one.boundary_term(end), ratio)
                    for end, ratio in zip((left, right), _ratios(), strict=True)
                ],
                *starmap(equal, paper.results.items()),
            ),
        )
        if forms:
            found = {"q0_hat": forms.of_initial("q0_hat")} | forms.formulas()
            yield Step(
                2,
                "closed forms",
                r"Now put for $\Phi$ the transform of $q_0$, which over the whole interval is "
                r"$\hat q_0(\lambda)$, and use this problem's $A_0$ and $A_1$. "
                "Split each integral at the breakpoints, and integrate each piece by parts."
                + r" $\theta$ is the unit step." * forms.H.has(sympy.Heaviside)
                + r" The source's part of $\Phi$ likewise gives $\tilde f$ and $\zeta_f^\pm$."
                * bool(problem.source),
                (),
                "1.2" if has_paper_form(problem) and equation.is_heat else None,
                particular=tuple(equal(RESULTS[name], with_signs(f)) for name, f in found.items()),
            )

    def _solution(self) -> Iterator[Step]:
        Delta, plus, minus = (RESULTS[name] for name in ("Delta", "zeta_plus", "zeta_minus"))
        of_q = [zeta.func(lam, q(y, t)) for zeta in (plus, minus)]
        yield Step(
            2,
            "the unknown transform drops out",
            r"The part of $\Phi$ that holds $\hat q$ comes with a growing exponential, which "
            r"cancels the decay in $t$. What is left is analytic in $D_R^\pm$, where $\Delta$ has "
            f"no zeros, and the factor in $x$ makes it decay{self._words.where}. So each "
            "contour closes on nothing. "
            r"Below, $\zeta^\pm(\lambda,q)$ is $\zeta^\pm$ with $q$ in place of $q_0$.",
            (
                equal(Along(UPPER_CONTOUR, exp(I * lam * x) * of_q[0] / Delta), 0),
                equal(Along(LOWER_CONTOUR, exp(I * lam * (x - right)) * of_q[1] / Delta), 0),
            ),
            "3.8",
            (Check("quoted", f"Jordan's lemma, and {self._words.lemma}."),),
        )
        initial, ratios, freedom = RESULTS["q0_hat"], _ratios(), r"any $\tau\ge t$ will do in $H$"
        if self._problem.source:
            hat, forced_plus, forced_minus = (
                RESULTS[f"source_{name}"].xreplace({tau: t}) for name in ("hat", "plus", "minus")
            )
            forced = {plus: plus + forced_plus, minus: minus + forced_minus}
            initial, ratios = initial + hat, [ratio.xreplace(forced) for ratio in ratios]
            freedom += r"; the source's terms keep $\tau=t$"
        yield Step(
            2,
            "solution formula",
            f"Everything on the right is now known, and {freedom}. Every solution must have this "
            f"form{self._words.where}, so there is at most one. "
            "Stage 3 shows that there is one.",
            (equal(q(x, t), self._stage_one.ehrenpreis(initial, *ratios)),),
            "1.2",
            (Check("quoted", r"Jordan's lemma, for the freedom in $\tau$."),),
        )

    def _verification(self) -> Iterator[Step]:
        equation = self._stage_one.equation
        mode = MODE(x, t)
        yield Step(
            3,
            "the equation",
            r"With $\tau$ fixed, $x$ and $t$ stand in the formula only through one exponential, "
            "and we may differentiate under the integral signs."
            + r" For the source take $\tau=t$: that upper limit returns $f$, by Fourier inversion."
            * bool(self._problem.source),
            (
                equal(mode, exp(I * lam * x - equation.dispersion * t)),
                equal(mode.diff(t) + equation.spatial_operator(mode), 0),
            ),
        )
        yield Step(
            3,
            "the initial datum",
            r"At $t=\tau=0$ there is no $H$, and both contour integrals close on nothing, as the "
            "unknown transform did. "
            f"Only the inverse Fourier transform remains{self._words.where}.",
            (equal(q(x, 0), self._stage_one.ehrenpreis(RESULTS["q0_hat"], 0, 0).subs(t, 0)),),
            checks=(Check("quoted", "Fourier inversion, and the bounds on the ratios."),),
        )
        plus, minus, Delta = (RESULTS[name] for name in ("zeta_plus", "zeta_minus", "Delta"))
        yield Step(
            3,
            "the two conditions",
            r"On $\partial D_R^\pm$ the terms in $q_0$ diverge when $A_j$ is applied to each, so "
            r"first move them to horizontal lines $\gamma_R^\pm$ beyond the zeros. By the identity "
            f"below and {self._words.mapping}, they then cancel. In the terms from $H$, take "
            r"$\tau>t$: $\Delta$ cancels, and what is left inverts the time transform of $g_j$.",
            (
                equal(plus - wave(right) * minus, Delta * RESULTS["q0_hat"]),
                *[equal(A(q(y, t)), g(t)) for A, g in zip(FUNCTIONALS, BOUNDARY_DATA, strict=True)],
            ),
            "4.2",
        )


def _over_time(integrand: Expr) -> Expr:
    factor, rest = integrand.as_independent(s, as_Add=False)
    return factor * Integral(rest, (s, 0, tau))


def _ratios() -> list[Expr]:
    numerators = (RESULTS["zeta_plus"], wave(right) * RESULTS["zeta_minus"])
    return [(numerator + RESULTS["H"]) / RESULTS["Delta"] for numerator in numerators]

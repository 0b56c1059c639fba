"""The steps that lead to one problem's solution, read off the objects that derived it."""

from collections.abc import Iterator
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Function, I, Integral, S, Symbol, exp

from derive.algebra.identities import wave
from derive.forms.closed_forms import ClosedForms
from derive.forms.tidy import under_one_functional
from derive.method import notation
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.global_relation import LOWER_CONTOUR, UPPER_CONTOUR, Along
from derive.method.notation import (
    COLUMNS,
    DATA,
    FROM_PHI,
    FUNCTIONALS,
    RESULTS,
    SPECTRAL,
    Phi,
    f0,
    f1,
    f_hat,
    left,
    q,
    q0_hat,
    q_hat,
    right,
    source,
)
from derive.method.problem import PosedProblem, has_paper_form
from derive.method.wellposedness import verdict
from derive.record.checks import closed_form_checks, general_checks
from derive.record.statement import applied_to_q, keeps_D
from derive.record.steps import Check, Step, equal
from derive.symbols import initial_datum, lam, s, t, tau, x, y, z

_GIVEN = [Function("g0"), Function("g1")]


class Recorder:
    """With no `forms`, the steps that need closed forms are left out."""

    def __init__(self, problem: PosedProblem, forms: ClosedForms | None) -> None:
        self._problem, self._forms = problem, forms
        self._system = general_solution()
        self._stage_one = self._system.stage_one
        self._units = {left: problem.left, right: problem.right}
        if not keeps_D(problem):
            self._units[notation.diffusivity] = problem.diffusivity

    def steps(self) -> list[Step]:
        stages = (self._relation(), self._map(), self._solution(), self._verification())
        return [self._finished(step) for stage in stages for step in stage]

    def _finished(self, step: Step) -> Step:
        checks = [check for name, check in general_checks().items() if name == step.name]
        kept = (e for e in step.equations if self._problem.source or e.lhs.func != f_hat)
        equations = tuple(equal(*map(self._specialised, e.args)) for e in kept)
        return replace(step, equations=equations, checks=(*checks, *step.checks))

    def _specialised(self, formula: Basic) -> Basic:
        if not self._problem.source:
            forced = [part for part in formula.atoms(Integral) if part.has(source)]
            absent = [*forced, source(x, t), *formula.atoms(f_hat)]
            formula = formula.xreplace(dict.fromkeys(absent, S.Zero))
        return formula.xreplace(self._units)

    def _relation(self) -> Iterator[Step]:
        one = self._stage_one
        density, flux = one.density_and_flux
        operator = q(x, t).diff(t) + one.equation.spatial_operator(q(x, t))
        X, Y = Function("X")(x, t), Function("Y")(x, t)
        multiplier = sympy.powsimp(sympy.cancel((density.diff(t) - flux.diff(x)) / operator))
        forcing = Integral(multiplier * source(x, t), (x, y, z), (t, 0, tau))
        yield Step(
            1,
            "divergence form",
            r"The exponential in $X$ solves the adjoint equation for every complex $\lambda$. "
            "Multiplying by it turns the heat equation into a conservation law, with density $X$ "
            "and flux $-Y$.",
            (
                equal(operator, source(x, t)),
                equal(X, sympy.powsimp(density)),
                equal(Y, sympy.powsimp(flux)),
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
            r"$\mathrm{Re}\,\lambda^2<0$, $|\lambda|>R$ and $\pm\mathrm{Im}\,\lambda>0$. Each "
            "boundary runs with its region on the left. This is no solution yet,"
            " since it needs both $q$ and $q_x$ at both ends.",
            (equal(q(x, t), one.ehrenpreis(known.xreplace({y: left, z: right}), *ends)),),
            "3.4",
            (Check("quoted", "Fourier inversion and Jordan's lemma."),),
        )

    def _map(self) -> Iterator[Step]:
        system, problem, forms = self._system, self._problem, self._forms
        timing = self._stage_one.spectral_integrands()[0].xreplace({q(x, t): 1, t: s})
        conditions = list(zip(FUNCTIONALS, DATA, _GIVEN, problem.conditions, strict=True))
        yield Step(
            2,
            "transformed conditions",
            r"Write each condition as $A_j[q]=g_j(t)$, where $A_j$ acts on functions of $y$. It "
            "passes through the time integral, so the datum fixes one average of $f_0$.",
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
                equal(Symbol("known"), sympy.Tuple(*[h(lam) for h in DATA], Phi(lam, y, z))),
                equal(Symbol("unknown"), sympy.Tuple(*ends, *averages)),
            ),
        )
        whole = Phi(lam, left, right)
        yield Step(
            2,
            "two-point relation",
            "Over the whole interval, the global relation gives the left end's term from the "
            "right end's. So it is enough to solve at the right end.",
            (equal(whole, whole - system.two_point),),
            "3.6",
        )
        yield Step(
            2,
            "nonlocal relations",
            r"To bring in the data, take the global relation from $y$ to the right end, multiply "
            r"by $e^{i\lambda y}$, and apply each $A_j$. The price is the unknown $A_j[f_1]$.",
            tuple(
                equal(h(lam), sympy.collect(relation + h(lam), A(exp(I * lam * y))))
                for relation, (A, h, _, _) in zip(
                    system.nonlocal_relations, conditions, strict=True
                )
            ),
            "3.7",
        )
        yield Step(
            2,
            "symmetry",
            r"The time transforms hold $\lambda$ only as $\lambda^2$, apart from the factor in "
            r"front of $f_0$. So $\lambda\mapsto-\lambda$ gives "
            "new equations with no new unknowns.",
            tuple(equal(f(-lam, y), system.reflect(f(lam, y))) for f in SPECTRAL),
        )
        named = [h(lam) + p for h, p in zip(DATA, FROM_PHI, strict=True)]
        matrix, unknowns = sympy.ImmutableMatrix(COLUMNS).T, sympy.ImmutableMatrix(system.unknowns)
        entries = [
            (COLUMNS[column][row], system.columns[column][row])
            for row in (0, 1)
            for column in (0, 1)
        ]
        rests = zip(FROM_PHI, system.known, DATA, strict=True)
        yield Step(
            2,
            "Dirichlet-to-Neumann system",
            "Subtract from each nonlocal relation its mirror image, and halve. The average of "
            "$f_1$ is even, so it cancels, and two equations in two unknowns remain.",
            (
                equal(sympy.MatMul(matrix, unknowns), sympy.ImmutableMatrix(named)),
                *[equal(name, under_one_functional(entry, True)) for name, entry in entries],
                *[equal(p, under_one_functional(known - h(lam), False)) for p, known, h in rests],
            ),
            particular=tuple(equal(n, forms.of_weights(e)) for n, e in entries) if forms else (),
        )
        Delta, upper, lower = system.cramer(COLUMNS, named)
        _, minus, H = system.parts(upper, lower)
        formulas = {
            "Delta": sympy.factor(Delta),
            "zeta_minus": _collected(minus, FROM_PHI),
            "zeta_plus": wave(right) * RESULTS["zeta_minus"] + RESULTS["Delta"] * whole,
            "H": _collected(H, [h(lam) for h in DATA]),
        }
        yield Step(
            2,
            "Cramer's rule",
            r"Solve the system, and reach the left end by the two-point relation. The determinant, "
            r"over $i\lambda$, is $\Delta$. What the numerators owe to $\Phi$ is $\zeta^\pm$, and "
            "what they owe to the data is $H$.",
            (
                *[
                    equal(self._stage_one.boundary_term(end), ratio)
                    for end, ratio in zip((left, right), _ratios(), strict=True)
                ],
                *[equal(RESULTS[name], formula) for name, formula in formulas.items()],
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
                "1.2" if has_paper_form(problem) else None,
                tuple(closed_form_checks(forms)),
                tuple(equal(RESULTS[name], formula) for name, formula in found.items()),
            )

    def _solution(self) -> Iterator[Step]:
        Delta, plus, minus = (RESULTS[name] for name in ("Delta", "zeta_plus", "zeta_minus"))
        of_q = [zeta.func(lam, q(y, t)) for zeta in (plus, minus)]
        yield Step(
            2,
            "the unknown transform drops out",
            r"The part of $\Phi$ that holds $\hat q$ comes with a growing exponential, which "
            r"cancels the decay in $t$. What is left is analytic in $D_R^\pm$, where $\Delta$ has "
            f"no zeros, and the factor in $x$ makes it decay{self._where}. So each contour closes "
            r"on nothing. Below, $\zeta^\pm(\lambda,q)$ is $\zeta^\pm$ with $q$ in place of $q_0$.",
            (
                equal(Along(UPPER_CONTOUR, exp(I * lam * x) * of_q[0] / Delta), 0),
                equal(Along(LOWER_CONTOUR, exp(I * lam * (x - right)) * of_q[1] / Delta), 0),
            ),
            "3.8",
            (Check("quoted", f"Jordan's lemma, and {self._lemma}."),),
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
            f"form{self._where}, so there is at most one. Stage 3 shows that there is one.",
            (equal(q(x, t), self._stage_one.ehrenpreis(initial, *ratios)),),
            "1.2",
            (Check("quoted", r"Jordan's lemma, for the freedom in $\tau$."),),
        )

    @property
    def _where(self) -> str:
        """Words that limit a claim to the part of the interval that the conditions determine."""
        if verdict(self._problem).kind != "partial":
            return ""
        low, high = map(sympy.latex, self._problem.reach())
        return f" for ${low}<x<{high}$"

    @property
    def _lemma(self) -> str:
        if verdict(self._problem).kind == "covered":
            return "Lemma 2.2 of Miller and Smith"
        return (
            "the argument of Lemma 2.2 of Miller and Smith. That lemma's hypotheses don't all hold "
            r"here, but $\Delta$ keeps its dominant exponential, so $\zeta^\pm/\Delta$ can't "
            f"outgrow the factor in $x${self._where}"
        )

    def _verification(self) -> Iterator[Step]:
        equation = self._stage_one.equation
        mode = Function("E")(x, t)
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
            f"unknown transform did. Only the inverse Fourier transform remains{self._where}.",
            (equal(q(x, 0), self._stage_one.ehrenpreis(RESULTS["q0_hat"], 0, 0).subs(t, 0)),),
            checks=(Check("quoted", f"Fourier inversion, and {self._lemma}."),),
        )
        plus, minus, Delta = (RESULTS[name] for name in ("zeta_plus", "zeta_minus", "Delta"))
        yield Step(
            3,
            "the two conditions",
            r"Apply $A_j$ to the formula. By the identity below and $\lambda\mapsto-\lambda$, the "
            r"terms in $q_0$ cancel. In the terms from $H$, $\Delta$ cancels, and what is left is "
            "the inverse of the time transform of $g_j$.",
            (
                equal(plus - wave(right) * minus, Delta * RESULTS["q0_hat"]),
                *[equal(A(q(y, t)), g(t)) for A, g in zip(FUNCTIONALS, _GIVEN, strict=True)],
            ),
            "4.2",
        )


def _over_time(integrand: Expr) -> Expr:
    factor, rest = integrand.as_independent(s, as_Add=False)
    return factor * Integral(rest, (s, 0, tau))


def _ratios() -> list[Expr]:
    numerators = (RESULTS["zeta_plus"], wave(right) * RESULTS["zeta_minus"])
    return [(numerator + RESULTS["H"]) / RESULTS["Delta"] for numerator in numerators]


def _collected(formula: Expr, names: list[Expr]) -> Expr:
    common, rest = sympy.factor(formula).as_independent(*names, as_Add=False)
    return common * sympy.collect(rest, names)

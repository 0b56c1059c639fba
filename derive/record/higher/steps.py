"""The steps of one problem of third or fourth order, each with the checks that read it."""

from collections.abc import Collection, Iterator

from sympy import Add, Derivative, Expr, I, Integral, S, exp, pi

from derive.method import notation
from derive.method.by_sectors import counting
from derive.method.global_relation import LOWER_CONTOUR, REAL_LINE, UPPER_CONTOUR, Along
from derive.method.notation import ALL_FUNCTIONALS, ALL_TRACES, Phi, q
from derive.method.problem import PosedProblem
from derive.method.wellposedness import by_sectors
from derive.record.audit import Reading
from derive.record.higher import names
from derive.record.higher.names import SHARE, SIDE, OverRoots
from derive.record.higher.working import Working
from derive.record.statement import slope
from derive.record.steps import Check, Step, equal
from derive.record.working_names import OF_INITIAL, OF_PROFILE, OF_SOLUTION, OF_SOURCE, PROFILE
from derive.symbols import initial_datum, lam, s, t, x, y, z

CONTOURS = {1: UPPER_CONTOUR, -1: LOWER_CONTOUR}
_OMEGA = notation.omega(lam)
_MODE = exp(I * lam * x - _OMEGA * t)

_Claim = tuple[Expr, Expr] | tuple[Expr, Expr, Reading]


def zeta_term(working: Working, sign: int, *pairs: tuple[type, type]) -> Expr:
    """What the profiles of those ζs give to an end's numerator."""
    front = S.One if sign > 0 else exp(-I * lam * working.problem.right)
    return front * Add(*[pair[sign < 0](lam) for pair in pairs])


class SectorRecorder:
    def __init__(self, problem: PosedProblem, taken: Collection[str] = ()) -> None:
        self._problem, self._own = problem, Working(problem, taken)
        self._audit, self._orders = self._own.audit, range(problem.order)
        self._forced = int(bool(problem.source))
        self._known = Along(
            REAL_LINE, _MODE * (names.INITIAL_HAT + self._forced * names.SOURCE_HAT(lam))
        )

    def steps(self) -> list[Step]:
        with_ends = (*self._map(), *self._solution()) if self._own.ends else [self._closed_forms()]
        return [*self._relation(), *with_ends, self._verification()]

    def _step(
        self, stage: int, name: str, reason: str, *claims: _Claim, quoted: str = "", own: int = 0
    ) -> Step:
        """The last `own` claims are this problem's."""
        checks = [(rest[0] if rest else self._audit.general)(a, b) for a, b, *rest in claims]
        checks += [Check("quoted", quoted)] * bool(quoted)
        shown, count = tuple(equal(*claim[:2]) for claim in claims), len(claims) - own
        return Step(
            stage, name, reason, shown[:count], None, (*dict.fromkeys(checks),), shown[count:]
        )

    def _relation(self) -> Iterator[Step]:
        equation, factors = self._problem.equation, names.FLUX_FACTORS
        X, Y, kernel = notation.DENSITY(x, t), notation.FLUX(x, t), exp(_OMEGA * t - I * lam * x)
        yield self._step(
            1,
            "divergence form",
            r"The exponential in $X$ solves the adjoint equation for every complex $\lambda$. "
            "Multiplying by it turns the equation into a conservation law.",
            (_OMEGA, equation.dispersion),
            *[(factors[k](lam), c) for k, c in enumerate(equation.flux_coefficients)],
            (X, kernel * q(x, t)),
            (Y, kernel * Add(*[factors[k](lam) * slope(k)(x, t) for k in self._orders])),
            (Derivative(X, t), Derivative(Y, x) + self._forced * kernel * notation.source(x, t)),
        )

        def timed(function: Expr) -> Expr:
            return Integral(exp(_OMEGA * s) * function, (s, 0, t))

        carried = Add(*[factors[k](lam) * ALL_TRACES[k](y) for k in self._orders])
        profile = (
            initial_datum(x) + self._forced * names.TIMED_SOURCE(x) - exp(_OMEGA * t) * q(x, t)
        )
        yield self._step(
            1,
            "global relation",
            r"Integrate over $y<x<z$, and over the times up to $t$. The upright sides give $B$, "
            r"and the rest $\Phi$.",
            *[(ALL_TRACES[k](y), timed(slope(k)(y, s))) for k in self._orders],
            (SIDE(lam, y), exp(-I * lam * y) * carried),
            *[(names.TIMED_SOURCE(x), timed(notation.source(x, s)))] * self._forced,
            (PROFILE(x), profile),
            (Phi(lam, y, z), Integral(exp(-I * lam * x) * PROFILE(x), (x, y, z))),
            (Phi(lam, y, z), SIDE(lam, y) - SIDE(lam, z)),
            quoted="Green's theorem, for a solution that is smooth enough.",
        )
        ends = (Along(CONTOURS[k], _MODE * SIDE(lam, end)) for k, end in self._own.ends.items())
        yield self._step(
            1,
            "Ehrenpreis form" if self._own.ends else "solution formula",
            r"Take the whole domain, and invert the Fourier transform. $\hat q_0$ is that of $q_0$"
            + r", and $\hat f$ that of $\tilde f$" * self._forced
            + r". Each end's term moves to the boundary of $D_R^\pm$, the sectors where "
            r"$\mathrm{Re}\,\omega<0$, $|\lambda|>R$ and $\pm\mathrm{Im}\,\lambda>0$"
            * bool(self._own.ends)
            + ".",
            (2 * pi * q(x, t), self._known - Add(*ends)),
            quoted="Fourier inversion" + " and Jordan's lemma" * bool(self._own.ends) + ".",
        )

    def _map(self) -> Iterator[Step]:
        own, nu, problem = self._own, self._own.nu, self._problem
        wave = exp(I * nu * y)
        yield self._step(
            2,
            "symmetry",
            r"The time transforms hold $\lambda$ only through $\omega$, so they are the same at "
            r"each root $\nu$ of $\omega(\nu)=\omega(\lambda)$. A sum over those leaves $\tilde "
            "q$.",
            *own.names.definitions.items() if problem.equation.is_pure else (),
            *[(notation.omega(root), _OMEGA) for root in own.names.roots[1:]],
            (SHARE(nu), 1 / (I * problem.equation.slope_at(nu))),
            (ALL_TRACES[0](y), OverRoots(SHARE(nu) * wave * SIDE(nu, y), nu, 0)),
        )
        rising, falling = (
            OverRoots(SHARE(nu) * wave * Phi(nu, *span), nu, sign)
            for sign, span in ((1, (problem.left, y)), (-1, (y, problem.right)))
        )
        waves = Add(*[names.AMPLITUDE(root) * exp(I * root * y) for root in own.present])
        yield self._step(
            2,
            "counting",
            f"In $D$, carry each root's $B$ to the end from which its wave decays. An infinite end "
            f"gives nothing. {counting(own.sectors)}",
            *[
                (names.AMPLITUDE(root), SHARE(root) * SIDE(root, own.ends[own.signs()[root]]))
                for root in own.present
            ],
            (names.PARTICULAR(y), falling - rising),
            (ALL_TRACES[0](y), waves + names.PARTICULAR(y)),
        )
        found = {names.ON_A_WAVE[j](nu): own.on_wave(j) for j in own.rows}
        entries = [(name, f, self._audit.own) for name, f in found.items() if f is not None]
        timed = [Integral(exp(_OMEGA * s) * g(s), (s, 0, t)) for g in names.DATA]
        yield self._step(
            2,
            "Dirichlet-to-Neumann system",
            r"Write each condition as $A_j[q]=g_j(t)$, transform it in time, and apply it to "
            r"$\tilde q$. Call the matrix $M$.",
            *[(names.TIMED_DATA[j], timed[j]) for j in own.rows],
            *[(names.ON_A_WAVE[j](nu), ALL_FUNCTIONALS[j](wave)) for j in own.rows],
            own.system(),
            *entries,
            own=len(entries),
        )
        claims: list[_Claim] = [
            (names.SCALE, own.scale),
            (names.DELTA, names.DETERMINANT / names.SCALE),
        ]
        claims.append((names.H, Add(*[names.COFACTORS[j] * names.TIMED_DATA[j] for j in own.rows])))
        seen = Add(
            *[names.COFACTORS[j] * ALL_FUNCTIONALS[j](names.PARTICULAR(y)) for j in own.rows]
        )
        for sign, end in own.ends.items():
            read, zeta = self._audit.in_sector(sign), zeta_term(own, sign, OF_PROFILE)
            claims += [(zeta, -seen, read), (SIDE(lam, end), (zeta + names.H) / names.DELTA, read)]
        yield self._step(
            2,
            "Cramer's rule",
            r"Solve for $u(\lambda)$, in $D^+$ for the left end and in $D^-$ for the right. $C_j$ "
            r"is the cofactor of $m_j(\lambda)$, over $w(\lambda)W(\lambda)$.",
            *claims,
        )
        yield self._closed_forms()

    def _closed_forms(self) -> Step:
        found = self._own.closed_forms().items()
        claims = [
            (name, formula, self._audit.own) for name, formula in found if formula is not None
        ]
        reason = "Put in this problem's conditions and data, and integrate each piece by parts."
        return self._step(2, "closed forms", reason, *claims, own=len(claims))

    def _solution(self) -> Iterator[Step]:
        own = self._own
        unknown = (
            Along(CONTOURS[k], exp(I * lam * x) * zeta_term(own, k, OF_SOLUTION) / names.DELTA)
            for k in own.ends
        )
        yield self._step(
            2,
            "the unknown transform drops out",
            f"{by_sectors(self._problem).reason} The part of $\\varphi$ that holds $q$ cancels "
            "the exponential in $t$, and what is left decays in each sector.",
            *[(each, S.Zero) for each in unknown],
            quoted=r"Jordan's lemma, and the bounds that the dominant exponential gives.",
        )
        pairs = [OF_INITIAL, *[OF_SOURCE] * self._forced]
        ends = (
            Along(CONTOURS[k], _MODE * (zeta_term(own, k, *pairs) + names.H) / names.DELTA)
            for k in own.ends
        )
        yield self._step(
            2,
            "solution formula",
            "Everything on the right is now known. Every solution must have this form.",
            (2 * pi * q(x, t), self._known - Add(*ends)),
        )

    def _verification(self) -> Step:
        terms = enumerate(self._problem.equation.coefficients)
        spatial = Add(*[size * (Derivative(_MODE, (x, k)) if k else _MODE) for k, size in terms])
        return self._step(
            3,
            "the equation",
            "With a fixed later time in the transforms of the data, $x$ and $t$ stand in the "
            "formula only through one exponential, which solves the equation with no source.",
            (Derivative(_MODE, t), spatial),
        )

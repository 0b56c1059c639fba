"""The public `Derivation`: closed forms for one problem, and how they were reached."""

from functools import cached_property
from typing import TYPE_CHECKING

from sympy import Basic, Expr

from derive.algebra.whole import public
from derive.errors import InputError
from derive.forms.special_forms import SpecialForms
from derive.method.wellposedness import Verdict
from derive.method.wellposedness import verdict as judge
from derive.record.steps import Step
from fokas.derivations.results import Derived
from fokas.language.scope import Value
from fokas.problems.problem import Problem, posed_of, require_problem

if TYPE_CHECKING:
    from fokas.derivations.marking import Comparison


class Derivation:
    """Δ, ζ± and H as SymPy expressions in `fokas.lam`. Make one with `fokas.derive`."""

    def __init__(self, problem: Problem) -> None:
        require_problem(problem)
        self.problem = problem
        self._derived = Derived(problem)
        self.verdict, self._forms = self._derived.verdict, self._derived.forms

    @property
    def parameters(self) -> dict[str, Expr]:
        """Each parameter's symbol, or its value if it has one."""
        return self.problem.parameters

    @property
    def assumptions(self) -> list[Basic]:
        """What the formulas assume: whole parameters, inequalities, and divisors of `solution`."""
        return self._derived.assumptions

    @property
    def Delta(self) -> Expr:
        return self._formula("Delta")

    @property
    def zeta_plus(self) -> Expr:
        return self._formula("zeta_plus")

    @property
    def zeta_minus(self) -> Expr:
        return self._formula("zeta_minus")

    @property
    def q0_hat(self) -> Expr:
        """The Fourier transform of the initial datum."""
        return self._formula("q0_hat")

    @property
    def H(self) -> Expr:
        """A function of `fokas.lam` and `fokas.tau`."""
        return self._formula("H")

    def _formula(self, name: str) -> Expr:
        return public(self._forms.spelt_out(self._forms.formula(name)))

    @property
    def solution(self) -> Expr | None:
        """q in `fokas.x` and `fokas.t`, if it is found to be a finite sum of error functions.

        >>> derive(Problem(domain=[0, "inf"], conditions=["q(0) = 1"], q0=0)).solution
        erfc(x/(2*sqrt(t)))
        """
        return public(self._derived.solution)

    @property
    def kernels(self) -> dict[str, Expr]:
        """For zeta_plus and zeta_minus: the formula in `lam` and `z` with ζ = ∫ kernel·q0(z) dz.

        >>> derive(Problem(K=1)).kernels["zeta_minus"]
        I*(1 - cos(lam*z))/lam
        """
        return public(self._derived.kernels)

    @property
    def source_terms(self) -> dict[str, Expr]:
        """What a source adds to `q0_hat`, `zeta_plus` and `zeta_minus`, under those keys."""
        return public({k: self._forms.spelt_out(f) for k, f in self._forms.source_terms.items()})

    @property
    def removable(self) -> dict[str, dict[Expr, Expr]]:
        """For Delta, zeta_plus, zeta_minus and H: {λ: value} where substitution gives 0/0."""
        return public(self._derived.removable)

    @property
    def factored(self) -> dict[str, Expr]:
        """Delta, zeta_plus, zeta_minus and q0_hat as products. One that has none is left out.

        >>> derive(Problem(K="1 - Abs(2*x - 1)")).factored
        {'Delta': 8*sin(lam/4)**2*cos(lam/2)/lam**2}
        """
        return public(self._derived.factored)

    def formulas(self) -> dict[str, Expr]:
        """Delta, zeta_plus, zeta_minus and H by name, and the source's terms if there is one.

        Beyond a plain rod, also what else the formula for q needs, and `solution` if there is one.
        """
        return public(self._derived.spelt_out)

    @cached_property
    def steps(self) -> list[Step]:
        """The three stages, with this problem's interval and equation. Each step has its checks."""
        from derive.record.higher.steps import SectorRecorder
        from derive.record.recorder import Recorder

        if self._forms.problem.order > 2:
            return public(SectorRecorder(self._forms.problem, self.problem.parameters).steps())
        if not (isinstance(self._forms, SpecialForms) and self._forms.problem.is_plain_rod):
            raise InputError(
                "at second order, steps are recorded only for a finite rod of one layer, with no "
                "reservoir or delta."
                " For the steps of this problem, write a lesson with fokas.explain(problem, path)."
            )
        return public(Recorder(posed_of(self.problem), self._forms).steps())

    def compare(self, name: str, offered: Value) -> "Comparison":
        """Whether your own "Delta", "zeta_plus" or "zeta_minus" is right, or off by a factor.

        A ζ may be given as integrals of q0(z), or as its kernel in z.

        >>> derive(Problem(K=1)).compare("Delta", "-sin(lam)/lam")
        <off by a sign>
        """
        from fokas.derivations.marking import compare

        return public(compare(self._derived, name, offered))

    def export(self, format: str = "text") -> str:
        """The formulas as "text", "latex", "json", "python", "mathematica" or "matlab"."""
        from fokas.derivations.formats import export

        return export(self._derived, format)

    def __str__(self) -> str:
        return self.export("text")

    def __repr__(self) -> str:
        return f"<Derivation of {self.problem!r}>"

    def _repr_latex_(self) -> str:
        from fokas.derivations.article import latex_rows

        return "$$\\begin{aligned}" + r"\\".join(latex_rows(self._derived)) + "\\end{aligned}$$"


def derive(problem: Problem) -> Derivation:
    """The closed forms. An ill-posed problem raises `IllPosedError`.

    >>> derive(Problem(K="box(0, a)")).Delta
    (sin(lam) - sin(lam*(1 - a)))/lam
    """
    return Derivation(problem)


def verdict(problem: Problem) -> Verdict:
    """Whether the problem is well posed, and why. Unlike `derive`, it doesn't raise if it isn't."""
    require_problem(problem)
    return judge(posed_of(problem))

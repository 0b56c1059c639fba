"""The public `Derivation`: closed forms for one problem, and how they were reached."""

from functools import cached_property
from typing import TYPE_CHECKING

from sympy import Basic, Expr

from derive.closed_forms import NAMES
from derive.special_forms import closed_forms
from derive.steps import Step
from derive.wellposedness import Verdict, require_well_posed
from derive.wellposedness import verdict as judge
from fokas.problem import Problem, require_problem
from fokas.values import Value

if TYPE_CHECKING:
    from fokas.answers import Comparison


class Derivation:
    """Δ, ζ± and H as SymPy expressions in `fokas.lam`. Make one with `fokas.derive`."""

    def __init__(self, problem: Problem) -> None:
        require_problem(problem)
        self.problem = problem
        self.verdict = require_well_posed(problem._heat)
        self._forms = closed_forms(problem._heat)

    @property
    def parameters(self) -> dict[str, Expr]:
        """Each parameter's symbol, or its value if it has one."""
        return self.problem.parameters

    @property
    def assumptions(self) -> list[Basic]:
        """The inequalities between parameters under which the formulas hold."""
        return list(self.problem._heat.ordering.assumed)

    @property
    def Delta(self) -> Expr:
        return self._forms.Delta

    @property
    def zeta_plus(self) -> Expr:
        return self._forms.of_initial("zeta_plus")

    @property
    def zeta_minus(self) -> Expr:
        return self._forms.of_initial("zeta_minus")

    @property
    def q0_hat(self) -> Expr:
        """The Fourier transform of the initial datum."""
        return self._forms.of_initial("q0_hat")

    @property
    def H(self) -> Expr:
        """A function of `fokas.lam` and `fokas.tau`."""
        return self._forms.H

    @property
    def source_terms(self) -> dict[str, Expr]:
        """What a source adds to `q0_hat`, `zeta_plus` and `zeta_minus`, under those keys."""
        return self._forms.source_terms

    @cached_property
    def removable(self) -> dict[str, dict[Expr, Expr]]:
        """For Delta, zeta_plus, zeta_minus and H: {λ: value} where substitution gives 0/0."""
        return {name: self._forms.removable(name) for name in NAMES}

    def formulas(self) -> dict[str, Expr]:
        """Delta, zeta_plus, zeta_minus and H by name, and the source's terms if there is one."""
        return self._forms.formulas()

    @cached_property
    def steps(self) -> list[Step]:
        """The three stages, with this problem's interval and diffusivity."""
        from derive.record import Recorder

        return Recorder(self.problem._heat, self._forms).steps()

    def compare(self, name: str, offered: Value) -> "Comparison":
        """Whether your own "Delta", "zeta_plus" or "zeta_minus" is right, or off by a factor.

        >>> derive(Problem(K=1)).compare("Delta", "-sin(lam)/lam")
        <off by a sign>
        """
        from fokas.answers import compare

        return compare(self, name, offered)

    def export(self, format: str = "text") -> str:
        """The formulas as "text", "latex", "json" or "python"."""
        from fokas.formats import export

        return export(self, format)

    def __str__(self) -> str:
        return self.export("text")

    def __repr__(self) -> str:
        return f"<Derivation of {self.problem!r}>"

    def _repr_latex_(self) -> str:
        from fokas.formats import latex_rows

        return "$$\\begin{aligned}" + r"\\".join(latex_rows(self)) + "\\end{aligned}$$"


def derive(problem: Problem) -> Derivation:
    """The closed forms. An ill-posed problem raises `IllPosedError`.

    >>> derive(Problem(K="box(0, a)")).Delta
    (sin(lam) - sin(lam*(1 - a)))/lam
    """
    return Derivation(problem)


def verdict(problem: Problem) -> Verdict:
    """Whether the problem is well posed, and why. Unlike `derive`, it doesn't raise if it isn't."""
    require_problem(problem)
    return judge(problem._heat)

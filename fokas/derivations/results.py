"""What a derivation found, as the formats and the marking read it."""

from functools import cached_property

from sympy import Basic, Expr

from derive.algebra.whole import public, with_signs
from derive.forms.carried_forms import CarriedForms, forms_of
from derive.forms.closed_forms import NAMES
from derive.forms.products import products
from derive.forms.root_forms import RootForms
from derive.forms.root_limits import removable
from derive.forms.shortening import termwise
from derive.forms.solution_formula import SolutionFormula
from derive.forms.special_forms import SpecialForms
from derive.method.assumptions import assumptions
from derive.method.wellposedness import require_well_posed
from derive.series.conditions import exclusions
from derive.series.error_functions import NoSum, error_functions
from derive.symbols import x, z
from fokas.derivations.about_roots import legend
from fokas.derivations.sentences import sentences
from fokas.derivations.series_formats import Sentence
from fokas.problems.problem import Problem, parameters_of, posed_of


class Derived:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.parameters = problem, parameters_of(problem)
        posed = posed_of(problem)
        self.verdict = require_well_posed(posed)
        self.forms = forms_of(posed, [*self.parameters, *(call.name for call in posed.abstract)])
        self.formula = SolutionFormula(self.forms)

    @property
    def assumptions(self) -> list[Basic]:
        """With those of `solution`, which the other formulas may not need."""
        problem = self.forms.problem
        own = [] if self.solution is None else exclusions(self.solution, problem)
        return [*assumptions(problem), *public(own)]

    @cached_property
    def printed(self) -> dict[str, Expr]:
        """Every formula that a format gives. They may hold the names in `formula.definitions`."""
        found = self.forms.formulas()
        if not self.forms.problem.is_plain_rod or self.forms.problem.order > 2:
            found |= self.formula.extras
        return found if self.solution is None else found | {"solution": self.solution}

    @cached_property
    def spelt_out(self) -> dict[str, Expr]:
        return {name: self.formula.spelt_out(each) for name, each in self.printed.items()}

    @cached_property
    def legend(self) -> list[Sentence]:
        """What the names of the roots stand for, beyond second order."""
        if isinstance(self.forms, RootForms) and self.forms.present:
            return [legend(self.forms.names)]
        return []

    @cached_property
    def sentences(self) -> list[Sentence]:
        problem = self.forms.problem
        is_usual = problem.is_plain_rod and problem.order == 2
        found = [] if is_usual else [*sentences(self.formula, problem)]
        if isinstance(self._in_error_functions, NoSum):
            found.append([f"No form in error functions is found: {self._in_error_functions}."])
        return found

    @cached_property
    def _in_error_functions(self) -> Expr | NoSum | None:
        """None on a finite domain, where none is looked for."""
        if self.forms.problem.is_bounded or not isinstance(self.forms, CarriedForms):
            return None
        try:
            found = error_functions(self.forms)
        except NoSum as reason:
            return reason
        return termwise(found, 1 / x) if self.forms.problem.is_sphere else found

    @property
    def solution(self) -> Expr | None:
        return None if isinstance(self._in_error_functions, NoSum) else self._in_error_functions

    @cached_property
    def printed_kernels(self) -> dict[str, Expr]:
        """Against q0 as it was given, so in a sphere they hold the radius."""
        found = {name: self.forms.kernel(name) for name in NAMES[1:3]}
        if not self.legend:
            found = {name: self.forms.spelt_out(kernel) for name, kernel in found.items()}
        if self.forms.problem.is_sphere:
            found = {name: termwise(kernel, z) for name, kernel in found.items()}
        return {name: with_signs(kernel) for name, kernel in found.items()}

    @cached_property
    def kernels(self) -> dict[str, Expr]:
        return {name: self.forms.spelt_out(each) for name, each in self.printed_kernels.items()}

    @cached_property
    def printed_removable(self) -> dict[str, dict[Expr, Expr]]:
        found = {name: removable_of(self.forms, name).items() for name in NAMES}
        return {name: {at: with_signs(value) for at, value in found[name]} for name in NAMES}

    @cached_property
    def removable(self) -> dict[str, dict[Expr, Expr]]:
        spelt, found = self.forms.spelt_out, self.printed_removable
        return {name: {spelt(at): spelt(v) for at, v in found[name].items()} for name in NAMES}

    @cached_property
    def factored(self) -> dict[str, Expr]:
        return {} if isinstance(self.forms, RootForms) else products(self.forms)


def removable_of(forms: SpecialForms | CarriedForms | RootForms, name: str) -> dict[Expr, Expr]:
    return removable(forms, name) if isinstance(forms, RootForms) else forms.removable(name)

"""What a derivation found, as the formats and the marking read it."""

from functools import cached_property

from sympy import Basic, Expr

from derive.algebra.whole import with_signs
from derive.forms.closed_forms import NAMES
from derive.forms.products import products
from derive.forms.special_forms import closed_forms
from derive.method.assumptions import assumptions
from derive.method.wellposedness import require_well_posed
from fokas.problems.problem import Problem, parameters_of, posed_of


class Derived:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.parameters = problem, parameters_of(problem)
        self.verdict = require_well_posed(posed_of(problem))
        self.forms = closed_forms(posed_of(problem))

    @property
    def assumptions(self) -> list[Basic]:
        return assumptions(self.forms.problem)

    @cached_property
    def kernels(self) -> dict[str, Expr]:
        return {name: with_signs(self.forms.kernels.formula(name)) for name in NAMES[1:3]}

    @cached_property
    def removable(self) -> dict[str, dict[Expr, Expr]]:
        found = {name: self.forms.removable(name).items() for name in NAMES}
        return {name: {at: with_signs(value) for at, value in found[name]} for name in NAMES}

    @cached_property
    def factored(self) -> dict[str, Expr]:
        return products(self.forms)

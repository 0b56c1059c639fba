"""What every part of a lesson draws on: the problem, its notation, and the checks."""

from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple

from sympy import Expr, I, Rational, S, exp

from derive.algebra.constants import real_form
from derive.errors import FokasError
from derive.forms.shortening import length
from derive.forms.special_forms import SpecialForms, closed_forms
from derive.method import notation
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.problem import PosedProblem, has_paper_form
from derive.method.wellposedness import require_well_posed, verdict
from derive.record.audit import Audit, Reading
from derive.record.names import Names, is_short
from derive.record.two_point import is_two_point
from derive.record.working_names import WEIGHT
from derive.symbols import lam, s, t, tau, x, y
from fokas.checks.own_solution import Residuals
from fokas.lessons.illustrations import Illustrations
from fokas.lessons.layout import Laid, Span, value
from fokas.problems.problem import Problem, posed_of
from fokas.solutions.scales import illustrated
from fokas.solutions.solution import Solution
from fokas.text.typeset import latex

Route = Literal["classical", "weighted", "general"]

_SIMPLE = 100  # a value with a larger numerator or denominator reads better by its name
_MOST_DIGITS, _LONGEST = 10**5, 130


class Claim(NamedTuple):
    """A displayed equation, and the check that reads it."""

    reading: Reading
    left: Expr
    right: Expr


def fits(formula: Laid) -> bool:
    """Whether it is short enough to be of use on a page."""
    whole = value(formula)
    digits = all(max(abs(n.p), n.q) < _MOST_DIGITS for n in whole.atoms(Rational))
    return digits and length(whole) <= _LONGEST


class Worked:
    """A problem with its closed forms, if they are short enough to be of use, and their check."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.posed = problem, posed_of(problem)
        self.audit = Audit(self.posed)
        self.forms: SpecialForms | None = closed_forms(self.posed) if is_short(self.posed) else None


class Setting:
    """`given` is the user's problem, `problem` the one taught, and `example` has numbers."""

    def __init__(self, given: Problem) -> None:
        self.given, self.verdict = given, require_well_posed(posed_of(given))
        inner = given
        if self.verdict.kind == "partial":
            inner = given.replace(domain=list(posed_of(given).reach()))
        self.example, self.chosen = illustrated(inner)
        self.problem = _with_names(inner)
        self.own = own = Worked(self.problem)
        self.posed, self.audit = own.posed, own.audit
        # Abstract data leave nothing to integrate, so the example stands in.
        self.worked = Worked(self.example) if self.posed.abstract else own
        self.claims: list[Claim] = []

        self.names = names = Names(self.posed)
        self.a, self.b, self.has_source = self.posed.left, self.posed.right, bool(self.posed.source)
        self.stage_one = general_solution(self.posed.equation).stage_one
        self.omega = self.shown(self.stage_one.equation.dispersion)
        self.factors = [*map(self.shown, self.stage_one.equation.flux_coefficients)]  # of f0, f1
        self.nu, self.xi = names.partner, self.shown(notation.xi) if names.has_flow else lam
        self.mode = exp(I * lam * x - self.omega * t)
        self.later = exp(self.omega * (s - t))
        self.route: Route = _route(self.posed)
        self.follows_paper = self.route != "classical" and self.posed.equation.is_heat

    def shown(self, general: Expr) -> Expr:
        """A formula of the general derivation, in this lesson's names."""
        return self.names.specialised(self.names.with_omega(general))

    @cached_property
    def spelled(self) -> dict[str, str]:
        """The LaTeX that prose may call for by name."""
        formulas = {"a": self.a, "b": self.b, "length": self.b - self.a}
        formulas |= {"omega": self.omega, "nu": self.nu, "xi": self.xi}
        formulas |= {"decay": exp(-self.omega * t), "growth": exp(self.omega * t)}
        formulas |= {"up": self.wave(x - self.a), "down": self.wave(x - self.b)}
        return {name: latex(formula) for name, formula in formulas.items()}

    @staticmethod
    def wave(position: Expr, root: Expr = lam) -> Expr:
        return exp(I * root * position)

    @staticmethod
    def both(place: Expr, root: Expr = lam) -> Laid:
        """f0 + f1."""
        return [f(root, place) for f in notation.SPECTRAL]

    def over_time(self, function: Laid, end: Expr = tau) -> Laid:
        return Span((exp(self.omega * s), function), s, S.Zero, end)

    def averaged(self, function: Laid) -> Laid:
        """Against the weight K."""
        return Span((WEIGHT(y), function), y, self.a, self.b)

    @cached_property
    def fitted(self) -> Reading:
        """The check for an equation that holds under this lesson's conditions, with any data."""
        audit = self.audit
        readings = {"classical": audit.at_the_ends, "weighted": audit.weighted}
        return readings.get(self.route, audit.general)

    def applied(self, index: int, function: Expr, slope: Expr) -> Laid:
        """A condition's left side for this function of y, which has that derivative."""
        if self.route == "general":
            return notation.FUNCTIONALS[index](function)
        if self.route == "weighted" and index == 0:
            return self.averaged(function)
        points = self.posed.functionals[index].points
        terms = ((size, (function, slope)[k], p.position) for p in points for k, size in p.terms())
        return [real_form(size) * own.xreplace({y: place}) for size, own, place in terms]

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.example)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.solution)

    @cached_property
    def pictures(self) -> Illustrations:
        return Illustrations(self.solution)


def _route(problem: PosedProblem) -> Route:
    if is_two_point(problem):
        return "classical"
    plain = has_paper_form(problem) and problem.functionals[1].points[0].sizes[1] == 1
    return "weighted" if plain else "general"


def _with_names(problem: Problem) -> Problem:
    """Without the values that would fill its formulas with long fractions."""
    keys, values = problem.keys, problem.parameters
    given = keys.get("parameters", {})
    long = {n for n, v in values.items() if v.is_Rational and max(abs(v.p), v.q) > _SIMPLE}
    if long:
        with suppress(FokasError):
            named = Problem(
                **keys | {"parameters": {n: v for n, v in given.items() if n not in long}}
            )
            posed, own = posed_of(named), posed_of(problem)
            functions = (*posed.weights, *posed.profiles, *posed.timings)
            fixed = all(edge.is_number for function in functions for edge in function.edges)
            if fixed and verdict(posed).kind == verdict(own).kind and posed.size() == own.size():
                return named
    return problem

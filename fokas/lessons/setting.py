"""What every part of a lesson draws on: the problem, its notation, and the checks."""

import re
from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple

from sympy import Expr, I, Rational, S, Symbol, exp

from derive.algebra.constants import real_form
from derive.errors import AccuracyError, FokasError, InputError
from derive.forms.carried_forms import CarriedForms
from derive.forms.shortening import length
from derive.forms.solution_formula import SolutionFormula
from derive.forms.special_forms import SpecialForms, closed_forms
from derive.method import notation
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.global_relation import REAL_LINE, GlobalRelation
from derive.method.problem import PosedProblem, has_paper_form
from derive.method.wellposedness import Kind, require_well_posed, verdict
from derive.record.audit import Audit, Reading
from derive.record.higher.working import Working
from derive.record.names import Names, is_short
from derive.record.on_layers import LayerAudit
from derive.record.on_line import LineAudit
from derive.record.steps import Check
from derive.record.two_point import is_two_point
from derive.record.working_names import WEIGHT
from derive.symbols import lam, s, t, tau, x, y
from fokas.checks.findings import Finding
from fokas.checks.residuals import Residuals
from fokas.lessons.illustrations import Illustrations
from fokas.lessons.layout import Laid, Span, value
from fokas.problems.problem import Problem, as_rod, posed_of
from fokas.solutions.scales import illustrated
from fokas.solutions.solution import Solution
from fokas.text.typeset import latex

Route = Literal["classical", "weighted", "general", "half-line", "whole line", "layers", "higher"]

_AUDITS = {"half-line": LineAudit, "whole line": LineAudit, "layers": LayerAudit}
_MOST_LAYERS = 100  # beyond which the checks on values take minutes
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
    """`given` is the user's problem, `problem` the rod that is taught, and `example` has numbers.

    `stated` and `shown_example` are for the user's own unknown. A sphere's rod has another, whose
    `letter` stands for q wherever the rod is meant.
    """

    def __init__(self, given: Problem) -> None:
        # Beyond second order, why a problem is ill posed is a lesson in itself.
        judge = require_well_posed if posed_of(given).order == 2 else verdict
        self.given, self.verdict = given, judge(posed_of(given))
        self.is_well_posed = self.verdict.kind != "ill-posed"
        inner = _within_reach(given, self.verdict.kind)
        self.shown_example, self.chosen = illustrated(inner) if self.is_well_posed else (inner, {})
        named = _with_names(inner)
        self.whole, self.stated = posed_of(named), posed_of(named).as_stated
        self.is_rewritten = self.whole is not self.stated
        own = (named, self.shown_example)
        self.problem, self.example = map(as_rod, own) if self.is_well_posed else own
        self.posed = posed_of(self.problem)
        self.route: Route = _route(self.posed)
        self.has_many_layers = len(self.posed.layers) > _MOST_LAYERS
        self.is_higher = self.route == "higher"
        self.is_rod = not self.is_higher and self.route not in _AUDITS
        self.audit = self._audit()
        self.claims: list[Claim] = []

        self.names = names = Names(self.posed)
        self.a, self.b, self.has_source = self.posed.left, self.posed.right, bool(self.posed.source)
        equation = self.posed.layers[-1].equation
        self.stage_one = (
            GlobalRelation(equation) if self.is_higher else general_solution(equation).stage_one
        )
        self.omega = self.shown(self.stage_one.equation.dispersion)
        self.factors = [*map(self.shown, self.stage_one.equation.flux_coefficients)]  # of f0, f1
        self.nu, self.xi = names.partner, self.shown(notation.xi) if names.has_flow else lam
        self.mode = exp(I * lam * x - self.omega * t)
        self.later = exp(self.omega * (s - t))
        is_paper = self.route in ("weighted", "general") and not self.is_rewritten
        self.follows_paper = is_paper and self.posed.equation.is_heat
        self.letter = self.fresh(*"uwU").name if self.stated.is_sphere else "q"

    def _audit(self) -> Audit:
        if self.is_higher:
            return self.by_roots.audit
        return self.own.audit if self.is_rod else _AUDITS[self.route](self.posed)

    @cached_property
    def by_roots(self) -> Working:
        """Beyond second order."""
        return Working(self.posed, self.problem.parameters)

    @cached_property
    def own(self) -> Worked:
        return Worked(self.problem)

    @cached_property
    def worked(self) -> Worked:
        """Abstract data leave nothing to integrate, so the example stands in."""
        return Worked(self.example) if self.posed.abstract else self.own

    @cached_property
    def carried(self) -> CarriedForms | None:
        """The closed forms for layers or an infinite end, unless they are past their limits."""
        with suppress(InputError):
            return (
                CarriedForms(self.posed, [*self.problem.parameters])
                if is_short(self.posed)
                else None
            )
        return None

    @cached_property
    def inversion_line(self) -> Expr:
        """Data that are only names, or have no short formula, are taken to decay."""
        with suppress(FokasError):
            if self.carried and (formula := SolutionFormula(self.carried)).strip.is_known:
                return formula.line
        return REAL_LINE

    def fresh(self, *names: str) -> Symbol:
        """The first of these that isn't the problem's, with a number if need be."""
        taken = {*self.problem.parameters, *map(str, self.names.shown.values())}
        taken |= {call.name for call in self.posed.abstract}
        offers = (f"{name}{k or ''}" for k in range(99) for name in names)
        return next(Symbol(offer) for offer in offers if offer not in taken)

    def respelt(self, source: str) -> str:
        """LaTeX about the rod, with its own letter for q. A parameter keeps its name."""
        kept = [latex(Symbol(name)) for name in self.problem.parameters if name[0] == "q"]
        pattern = "|".join([*map(re.escape, [r"\mathit{q}", *kept]), r"\\[A-Za-z]+|[A-Za-z]+"])
        return re.sub(pattern, lambda word: self.letter if word[0] == "q" else word[0], source)

    def confirmations(self) -> list[Check]:
        """That the computed solution solves the problem as it was stated."""
        if self.has_many_layers:
            return [
                Check("unchecked", "With so many layers, “fokas check” is left to test values.")
            ]
        residuals = self.residuals
        parts = {
            "the equation": lambda: [residuals.equation()],
            "the initial datum": lambda: [residuals.initial()],
            "the conditions": lambda: [*residuals.conditions()],
        }
        checks = []
        for name, findings in parts.items():
            try:
                found = findings()
            except AccuracyError:
                checks.append(Check("unchecked", f"Values could not confirm {name}."))
            else:
                checks += [measured(found, f"Computed values meet {name}")] if found else []
        return checks

    def shown(self, general: Expr) -> Expr:
        """A formula of the general derivation, in this lesson's names."""
        return self.names.specialised(self.names.with_omega(general))

    @cached_property
    def spelled(self) -> dict[str, str]:
        """The LaTeX that prose may call for by name."""
        formulas = {"a": self.a, "b": self.b}
        formulas |= {"omega": self.omega, "nu": self.nu, "xi": self.xi}
        formulas |= {"decay": exp(-self.omega * t), "growth": exp(self.omega * t)}
        if self.is_rod:
            formulas |= {"up": self.wave(x - self.a), "down": self.wave(x - self.b)}
            formulas |= {"length": self.b - self.a}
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
    def shown_solution(self) -> Solution:
        is_same = posed_of(self.shown_example) is posed_of(self.example)
        return self.solution if is_same else Solution(self.shown_example)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.shown_solution, lightly=self.is_higher)

    @cached_property
    def pictures(self) -> Illustrations:
        return Illustrations(self.shown_solution)


def has_impulse(posed: PosedProblem) -> bool:
    return any(condition.impulse != 0 for condition in posed.all_conditions)


def has_data(posed: PosedProblem) -> bool:
    return has_impulse(posed) or any(condition.datum for condition in posed.all_conditions)


def measured(findings: list[Finding], claim: str) -> Check:
    worst = max(findings, key=lambda finding: finding.residual or 0)
    return Check("numerical", f"{claim}, to {worst.digits} digits.", all(f.holds for f in findings))


def _route(problem: PosedProblem) -> Route:
    if problem.order > 2:
        return "higher"
    if problem.is_layered:
        return "layers"
    if not problem.is_bounded:
        return "half-line" if problem.conditions else "whole line"
    if is_two_point(problem):
        return "classical"
    plain = has_paper_form(problem) and problem.functionals[1].points[0].sizes[1] == 1
    return "weighted" if plain else "general"


def _within_reach(problem: Problem, kind: Kind) -> Problem:
    posed = posed_of(problem)
    if posed.order == 2:
        is_cut = kind == "partial" and posed.is_plain_rod
    else:
        reach = posed.reach()
        is_cut = reach != (posed.left, posed.right) and bool(posed.ordering.compare(*reach))
    return problem.replace(domain=list(posed.reach())) if is_cut else problem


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
            fixed &= not (posed.is_layered and any(e.right.free_symbols for e in posed.layers))
            if fixed and verdict(posed).kind == verdict(own).kind and posed.size() == own.size():
                return named
    return problem

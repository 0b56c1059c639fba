"""Put a lesson together from the parts that its problem calls for."""

from derive.record.wording import Wording
from fokas.lessons.blocks import Lesson, Part, Quoted
from fokas.lessons.numbering import numbered
from fokas.lessons.parts import (
    classical,
    formula,
    general,
    inversion,
    limits,
    opening,
    relation,
    verification,
    weighted,
)
from fokas.lessons.parts.closed_forms import closed_forms
from fokas.lessons.parts.residues import residues
from fokas.lessons.parts.series import series
from fokas.lessons.parts.values import values
from fokas.lessons.parts.zeros import zeros
from fokas.lessons.setting import Setting
from fokas.problems.problem import Problem

_STAGE_ONE = (
    relation.divergence_form,
    relation.greens_theorem,
    relation.global_relation,
    inversion.inversion,
    inversion.ehrenpreis_form,
)
_MAPS = {
    "classical": classical.sections,
    "weighted": weighted.sections,
    "general": general.sections,
}
_FORMULA = (closed_forms, formula.decay, formula.drops_out, formula.solution_formula)
_STAGE_THREE = (verification.equation, verification.initial_datum, verification.conditions)
CLOSINGS = {"narrowing": limits.narrowing, "sampling": limits.sampling}
_SERIES = (zeros, residues, series)


class Composer:
    def __init__(self, problem: Problem) -> None:
        self.setting = Setting(problem)

    def lesson(self, closing: str = "") -> Lesson:
        setting = self.setting
        parts = [
            Part("The problem", [opening.problem(setting)]),
            Part("Stage 1: the global relation", [write(setting) for write in _STAGE_ONE]),
            Part(
                "Stage 2: the Dirichlet-to-Neumann map",
                [*_MAPS[setting.route](setting), *(write(setting) for write in _FORMULA)],
            ),
            Part("Stage 3: the formula is a solution", [write(setting) for write in _STAGE_THREE]),
            Part("The series", [write(setting) for write in _SERIES]),
            Part("The solution", [values(setting)]),
        ]
        parts += [Part("The limit", [CLOSINGS[closing](setting)])] if closing else []
        title = f"{Wording(setting.names).title} by the Fokas method"
        return numbered(Lesson(title, Quoted(setting.given.title), parts))

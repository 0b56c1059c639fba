"""Put a lesson together from the parts that its problem calls for."""

from collections.abc import Iterator

from fokas.lessons import higher
from fokas.lessons.blocks import Lesson, Part, Quoted
from fokas.lessons.numbering import numbered
from fokas.lessons.parts import (
    afterwards,
    classical,
    formula,
    general,
    half_line,
    half_line_map,
    inversion,
    layered_map,
    layers,
    limits,
    open_endings,
    opening,
    reduction,
    relation,
    verification,
    weighted,
    whole_line,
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


def _rod(setting: Setting) -> Iterator[Part]:
    yield Part("Stage 1: the global relation", [write(setting) for write in _STAGE_ONE])
    yield Part(
        "Stage 2: the Dirichlet-to-Neumann map",
        [*_MAPS[setting.route](setting), *(write(setting) for write in _FORMULA)],
    )
    yield Part("Stage 3: the formula is a solution", [write(setting) for write in _STAGE_THREE])
    yield Part("The series", [write(setting) for write in _SERIES])


def _half_line(setting: Setting) -> Iterator[Part]:
    line = half_line.HalfLine(setting)
    yield Part("The global relation", [*half_line.stage_one(line)])
    yield Part("The formula", [*half_line_map.stage_two(line)])
    yield Part("What the formula comes to", [*open_endings.of_half_line(line)])


def _whole_line(setting: Setting) -> Iterator[Part]:
    yield Part("The Fourier transform", [*whole_line.sections(setting)])
    ending = [open_endings.own_data(setting), open_endings.no_series(setting)]
    yield Part("What the formula comes to", ending)


def _layers(setting: Setting) -> Iterator[Part]:
    own = layers.Layers(setting)
    yield Part("The global relations", [*layers.stage_one(own)])
    yield Part("The Dirichlet-to-Neumann map", [*layered_map.stage_two(own)])
    if setting.posed.is_bounded:
        yield Part("The series", [layered_map.modes(setting)])
    else:
        yield Part("What the formula comes to", [*open_endings.of_layers(setting)])


_METHODS = {"half-line": _half_line, "whole line": _whole_line, "layers": _layers}


class Composer:
    def __init__(self, problem: Problem) -> None:
        self.setting = Setting(problem)

    def lesson(self, closing: str = "") -> Lesson:
        setting = self.setting
        parts = [Part("The problem", [opening.problem(setting), *reduction.sections(setting)])]
        if setting.is_higher:
            parts += higher.parts(setting)
        else:
            parts += _METHODS.get(setting.route, _rod)(setting)
            parts.append(Part("The solution", [*afterwards.sections(setting), values(setting)]))
        parts += [Part("The limit", [CLOSINGS[closing](setting)])] if closing else []
        return numbered(Lesson(opening.title(setting), Quoted(setting.given.title), parts))

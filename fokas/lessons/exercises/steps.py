"""The steps that can be chosen, and the exercises that each one sets."""

from collections.abc import Callable, Iterable, Iterator

from derive.errors import InputError
from fokas.lessons.exercises import (
    ending,
    on_layers,
    on_lines,
    on_reductions,
    on_sectors,
    results,
    stage_one,
    stage_three,
    stage_two,
)
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.exercises.first_term import first_term
from fokas.lessons.setting import Setting
from fokas.text.suggestions import suggestion

Setter = Callable[[Setting], Iterator[Exercise]]

# The first `_NUMBERED` can be chosen by their place here, so their order is fixed.
STEPS: dict[str, Setter] = {
    "divergence form": stage_one.mass_balance,
    "Green's theorem": results.bottom_side,
    "global relation": stage_one.relation_on_a_solution,
    "Ehrenpreis form": stage_one.real_part,
    "transformed conditions": stage_two.time_transform,
    "knowns and unknowns": stage_two.left_value,
    "two-point relation": stage_two.where_f0_vanishes,
    "nonlocal relations": stage_two.condition_on_a_wave,
    "symmetry": stage_two.flux_alone,
    "Dirichlet-to-Neumann system": results.at_the_centre,
    "Cramer's rule": results.data_term,
    "closed forms": results.closed_forms,
    "the zeros": ending.slowest_rate,
    "the unknown transform drops out": stage_three.on_the_arc,
    "solution formula": stage_three.flux_formula,
    "the equation": stage_three.heat_polynomial,
    "the initial datum": stage_three.compatibility,
    "the two conditions": stage_three.condition_on_a_pair,
    "inversion": stage_one.at_a_jump,
    "decay": results.dominant_below,
    "residues": ending.first_pole,
    "the series": first_term,
    "sphere": on_reductions.sphere,
    "reservoir": on_reductions.reservoir,
    "point source": on_reductions.point_source,
    "Green's function": on_reductions.peak_time,
    "error function": on_lines.flux_at_the_end,
    "heat kernel": on_lines.kernel_mass,
    "wavenumbers": on_layers.wavenumber,
    "transfer matrix": on_layers.transfer_matrix,
    "interface": on_layers.across_an_interface,
    "counting": on_sectors.conditions_at_the_left,
}
_ON_A_ROD = 22  # of those, from the first; the rest go with any lesson that has their section
# What a step sets instead, in a lesson that isn't on a finite rod. Each is set as a rule.
_ELSEWHERE: dict[str, dict[str, Setter]] = {
    "half-line": {
        "global relation": on_lines.initial_transform,
        "Ehrenpreis form": stage_one.real_part,
        "transformed conditions": stage_two.time_transform,
        "symmetry": on_lines.missing_function,
    },
    "whole line": {
        "global relation": on_lines.initial_transform,
        "the equation": on_lines.travelling_wave,
    },
    "layers": {"the zeros": on_layers.slowest_rate},
    "higher": {
        "divergence form": on_sectors.flux_of_a_wave,
        "Ehrenpreis form": on_sectors.real_part,
        "the equation": on_sectors.travelling_wave,
        "symmetry": on_sectors.product_of_roots,
        "nonlocal relations": on_sectors.condition_on_a_wave,
        "closed forms": on_sectors.determinant,
    },
}
_NUMBERED = 18
_USUAL = ("divergence form", "transformed conditions", "closed forms", "the zeros", "the series")


def setters(setting: Setting) -> dict[str, Setter]:
    """The steps that have exercises in this kind of lesson."""
    if setting.is_rod:
        return STEPS
    if setting.is_higher:
        return _ELSEWHERE[setting.route] | {"counting": STEPS["counting"]}
    return _ELSEWHERE[setting.route] | dict([*STEPS.items()][_ON_A_ROD:])


def usual_steps(setting: Setting, steps: list[str]) -> list[str] | None:
    """What the usual choice comes to in this lesson. None if `steps` is some other choice."""
    if steps != [*_USUAL]:
        return None
    return [*_USUAL, *[*STEPS][_ON_A_ROD:]] if setting.is_rod else [*setters(setting)]


def chosen_steps(exercises: bool | Iterable[str | int]) -> list[str]:
    """The steps' names, each once."""
    if isinstance(exercises, bool) or exercises is None:
        return [*_USUAL] if exercises else []
    known = {name.lower(): name for name in STEPS}
    known |= {str(number): name for number, name in enumerate([*STEPS][:_NUMBERED], 1)}
    listed = [exercises] if isinstance(exercises, str | int) else exercises
    wanted = [str(step).strip().lower() for step in listed]
    for step in wanted:
        if step not in known:
            mend = f"Give a number from 1 to {_NUMBERED}, or a name. {suggestion(step, [*STEPS])}"
            raise InputError(f"there is no step {step!r}. {mend}", "exercises")
    return [*dict.fromkeys(known[step] for step in wanted)]

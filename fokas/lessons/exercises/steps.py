"""The steps that can be chosen, and the exercises that each one sets."""

from collections.abc import Callable, Iterable, Iterator

from derive.errors import InputError
from fokas.lessons.exercises import ending, results, stage_one, stage_three, stage_two
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.exercises.first_term import first_term
from fokas.lessons.setting import Setting
from fokas.text.suggestions import suggestion

# The first `_NUMBERED` can be chosen by their place here, so their order is fixed.
STEPS: dict[str, Callable[[Setting], Iterator[Exercise]]] = {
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
}
_NUMBERED = 18
_USUAL = ("divergence form", "transformed conditions", "closed forms", "the zeros", "the series")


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

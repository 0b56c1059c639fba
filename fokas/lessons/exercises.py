"""Leave some steps to the student, and keep their answers apart."""

from collections.abc import Iterable
from dataclasses import replace

from derive.errors import InputError
from fokas.lessons.blocks import (
    Block,
    Lesson,
    Live,
    Paragraph,
    Part,
    Picture,
    Section,
    flattened,
    prose,
)
from fokas.text.suggestions import suggestion

_USUAL = ("divergence form", "symmetry", "closed forms")
_TASKS = {
    "divergence form": r"Find $X$ and $Y$ that put the equation in the form $X_t-Y_x$ = source "
    r"term. Start from $X=e^{-i\lambda x+\omega t}q$, and choose $\omega$.",
    "global relation": r"Let $f_0$ and $f_1$ be the parts of $\int_0^\tau e^{i\lambda x}Y\,dt$ "
    r"that hold $q$ and $q_x$, and $\Phi$ all the terms from the bottom, the top and any source. "
    "Write each as an integral, and find the relation between them.",
    "transformed conditions": r"Write down $A_0$ and $A_1$ for this problem, and find "
    r"$h_j(\lambda)=A_j[f_0(\lambda;y)]$ in terms of $g_j$.",
    "symmetry": r"Write $f_0$ and $f_1$ at the partner of $\lambda$ under that map, in terms of "
    r"their values at $\lambda$.",
    "closed forms": r"Work out $\hat q_0$, $\Delta$, $\zeta^\pm$ and $H$ for this problem, with "
    r"any source's $\tilde f$ and $\zeta_f^\pm$, and confirm that $\Delta$ is the same at "
    r"$\lambda$ and at its partner.",
    "dirichlet-to-neumann system": "Write down the two equations as a matrix system, with entries "
    "$m_{jk}$ and right side $h_j+p_j$.",
    "cramer's rule": r"Write $\Delta$, $\zeta^\pm$ and $H$ in terms of $m_{jk}$, $p_j$ and $h_j$.",
    "the zeros": r"Find the first few zeros of $\Delta$, and say what $q$ does in the long run.",
}
_MARKING = """# Put your own formula in place of the 0. Also try "zeta_plus" and "zeta_minus".
d.compare("Delta", "0")"""


def chosen_steps(names: list[str], exercises: bool | Iterable[str | int]) -> set[int]:
    """The numbers of the steps."""
    known = {name.lower(): number for number, name in enumerate(names, 1)}
    if isinstance(exercises, bool):
        return {known[name] for name in _USUAL if exercises and name in known}
    known |= {str(number): number for number in known.values()}
    listed = [exercises] if isinstance(exercises, str | int) else exercises
    wanted = [str(step).strip().lower() for step in listed]
    for step in wanted:
        if step not in known:
            mend = f"Give a number from 1 to {len(names)}, or a name. {suggestion(step, names)}"
            raise InputError(f"there is no step {step!r}. {mend}", "exercises")
    return {known[step] for step in wanted}


def with_exercises(lesson: Lesson, numbers: set[str]) -> tuple[Lesson, Lesson]:
    """The student's lesson, and the answers."""
    parts = [
        replace(
            part, sections=[_task(s) if s.number in map(str, numbers) else s for s in part.sections]
        )
        for part in lesson.parts
    ]
    answers = [
        replace(
            section, blocks=[b for b in flattened(section.blocks) if not isinstance(b, Picture)]
        )
        for part in lesson.parts
        for section in part.sections
        if section.number in map(str, numbers)
    ]
    key = Lesson(f"{lesson.title}: answers", lesson.subtitle, [Part("Answers", answers)])
    return replace(lesson, parts=parts), key


def _task(section: Section) -> Section:
    name = section.title.lower()
    task = _TASKS.get(name, "Carry out this step, and write down the equations that it gives.")
    blocks: list[Block] = [section.blocks[0], Paragraph(prose(task), "Exercise.", "task")]
    return replace(section, blocks=blocks + [Live(_MARKING, [])] * (name == "closed forms"))

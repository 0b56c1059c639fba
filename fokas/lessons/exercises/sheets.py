"""The student's sheet, which gives no answer away, and the answers."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count, groupby

from fokas.lessons.blocks import (
    Block,
    Cited,
    Formula,
    Lesson,
    Live,
    Paragraph,
    Part,
    Revealing,
    Section,
    Table,
    Text,
    blocks_of,
    flattened,
)
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.exercises.steps import setters, usual_steps
from fokas.lessons.setting import Setting

_log = logging.getLogger("fokas")
_QUIET = """import logging

logging.getLogger("fokas").setLevel("ERROR")  # a note on the data could spoil an exercise"""


def with_exercises(setting: Setting, lesson: Lesson, steps: Iterable[str]) -> tuple[Lesson, Lesson]:
    """The sheet and the answers, for a numbered lesson and names from `chosen_steps`."""
    sections = [section for part in lesson.parts for section in part.sections]
    placed = _set(setting, sections, [*steps])
    exercises = dict(enumerate((each for own in placed for each in own), 1))
    numbers = {f.label: f.number for f in blocks_of(lesson) if isinstance(f, Formula)}
    place, counter, held, parts = iter(placed), count(1), [], []
    for part in lesson.parts:
        shown = []
        for section in part.sections:
            kept, taken = _parted(section, exercises)
            held += taken
            shown += [kept, *(_task(next(counter), each, numbers) for each in next(place))]
        parts.append(replace(part, sections=shown))
    if any("notes" in each.hides for each in exercises.values()):
        opening, *rest = parts[0].sections
        quiet = replace(opening, blocks=[*opening.blocks, Live(_QUIET, [])])
        parts[0] = replace(parts[0], sections=[quiet, *rest])
    # The first cell of a notebook defines the problem, which the answers' cells need too.
    setup = [block for block in sections[0].blocks if isinstance(block, Live)][:1]
    preface = (
        "An equation whose number has no E is the lesson's."
        if exercises
        else "This lesson has none of the steps that were chosen, so it has no exercises."
    )
    answers = [_answer(number, each, numbers) for number, each in exercises.items()]
    key = [Part("Answers", [Section("", [Paragraph([preface]), *setup]), *answers])]
    key += [Part("What the sheet held back", held)] * bool(held)
    return replace(lesson, parts=parts), Lesson(f"{lesson.title}: answers", lesson.subtitle, key)


def _set(setting: Setting, sections: list[Section], steps: list[str]) -> list[list[Exercise]]:
    """The exercises that follow each section."""
    placed: list[list[Exercise]] = [[] for _ in sections]
    homes = {step: k for k, section in enumerate(sections) for step in section.steps}
    known, usual = setters(setting), usual_steps(setting, steps)
    if usual is not None:
        steps = [step for step in usual if step in homes]
    for step in (step for step in homes if step in steps):
        found = [*known[step](setting)] if step in known else []
        placed[homes[step]] += found
        if not found and (usual is None or setting.whole.is_plain_rod):
            _log.warning("note: the step “%s” is passed over: it has no short answer here.", step)
    for step in (step for step in steps if step not in homes):
        _log.warning("note: the step “%s” is passed over: this lesson doesn't have it.", step)
    return placed


def _resolved(blocks: list[Block], numbers: dict[str, str]) -> list[Block]:
    def cited(text: Text) -> Text:
        return [Cited(numbers[span]) if isinstance(span, Cited) else span for span in text]

    return [replace(b, text=cited(b.text)) if isinstance(b, Paragraph) else b for b in blocks]


def _task(number: int, exercise: Exercise, numbers: dict[str, str]) -> Section:
    blocks: list[Block] = [
        Paragraph(exercise.task, f"Exercise {number}.", "task"),
        Paragraph(exercise.hint, "Hint.", "hint"),
        *exercise.cells(solved=False),
    ]
    return Section("", _resolved(blocks, numbers))


def _answer(number: int, exercise: Exercise, numbers: dict[str, str]) -> Section:
    counter = count(1)
    working = [
        replace(b, number=f"E{number}.{next(counter)}") if isinstance(b, Formula) else b
        for b in exercise.section().blocks
    ]
    own = {b.label: b.number for b in working if isinstance(b, Formula)}
    blocks: list[Block] = [
        Paragraph(exercise.task, kind="task"),
        Paragraph(exercise.hint, "Hint.", "hint"),
        *(replace(b, label="") if isinstance(b, Formula) else b for b in working),
        *exercise.cells(solved=True),
    ]
    return Section(f"Exercise {number}", _resolved(blocks, numbers | own))


def _parted(section: Section, exercises: dict[int, Exercise]) -> tuple[Section, list[Section]]:
    """What stays on the sheet, and what goes to the answers, if anything."""
    taken: list[Block] = []

    def spoiled(block: Block) -> list[int]:
        facts = block.facts if isinstance(block, Revealing) else frozenset()
        return [number for number, each in exercises.items() if each.hides & facts]

    def kept(blocks: list[Block]) -> Iterator[Block]:
        for is_held, run in groupby(blocks, lambda block: bool(spoiled(block))):
            own = [*run]
            if is_held:
                taken.extend(own)
                yield from _stand_in(own, sorted({n for block in own for n in spoiled(block)}))
                continue
            for block in own:
                if isinstance(block, Live | Revealing):
                    yield replace(block, blocks=[*kept(block.blocks)])
                else:
                    yield block

    blocks = [*kept(section.blocks)]
    checks = [b for b in blocks if isinstance(b, Paragraph) and b.kind == "check"]
    if not any(flattened(taken)):
        return replace(section, blocks=blocks), []
    if _has_claims(taken):
        taken += checks
        blocks = blocks if _has_claims(blocks) else [b for b in blocks if b not in checks]
    title = section.title or "Beside the statement"
    return replace(section, blocks=blocks), [replace(section, title=title, blocks=taken, steps=())]


def _has_claims(blocks: Iterable[Block]) -> bool:
    return any(isinstance(block, Formula | Table) for block in flattened([*blocks]))


def _stand_in(blocks: list[Block], spoiled: list[int]) -> Iterator[Block]:
    """A remark goes without a trace, since that there is one may be the answer."""
    shown = [block for block in flattened(blocks) if not isinstance(block, Paragraph)]
    if not shown:
        return
    numbers = [block.number for block in shown if isinstance(block, Formula)]
    if numbers[1:]:
        what = f"Equations ({numbers[0]}) {'to' if numbers[2:] else 'and'} ({numbers[-1]}) are"
    elif numbers:
        what = f"Equation ({numbers[0]}) is"
    else:
        what = "A table is" if _has_claims(shown) else "A picture is"
    *rest, last = map(str, spoiled)
    which = f"Exercises {', '.join(rest)} and {last}" if rest else f"Exercise {last}"
    yield Paragraph([f"{what} kept with the answers, so as not to spoil {which}."], kind="hint")

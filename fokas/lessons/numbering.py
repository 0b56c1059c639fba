"""Numbers for a lesson's equations and sections, and for the places that cite them."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from itertools import count
from typing import Any, TypeVar

from fokas.lessons.blocks import Cited, Formula, Lesson, Part, Section, blocks_of

_Node = TypeVar("_Node")


def numbered(lesson: Lesson) -> Lesson:
    """Equations become 2.3 and sections §2.1, by part from 0. A number once given stays."""
    lesson = replace(lesson, parts=[_part(part, k) for k, part in enumerate(lesson.parts)])
    formulas = [block for block in blocks_of(lesson) if isinstance(block, Formula)]
    names = [(name, f.number) for f in formulas for name in {f.label, f.number} if name]
    if doubled := [name for name, uses in Counter(name for name, _ in names).items() if uses > 1]:
        raise ValueError(f"more than one equation is called {', '.join(doubled)}")
    numbers = dict(names)

    def resolved(label: Cited) -> Cited:
        if label not in numbers:
            raise ValueError(f"{label} is cited, but no equation has that label")
        return Cited(numbers[label])

    return mapped(lesson, Cited, resolved)


def _part(part: Part, index: int) -> Part:
    def numbers(sign: str) -> Iterator[str]:
        return (f"{sign}{index}.{k}" for k in count(1))

    equations, sections = numbers(""), numbers("§")
    part = mapped(part, Formula, lambda f: replace(f, number=f.number or next(equations)))
    return mapped(
        part, Section, lambda s: replace(s, number=s.number or next(sections)) if s.title else s
    )


def mapped(node: _Node, kind: type, rule: Callable[[Any], Any]) -> _Node:
    """A copy with `rule` applied, in reading order, to everything of this kind at any depth."""
    inner: Any = node
    if isinstance(node, kind):
        return rule(node)
    if isinstance(node, list | tuple):
        return type(inner)(mapped(item, kind, rule) for item in node)
    if is_dataclass(node):
        changed = {f.name: mapped(getattr(node, f.name), kind, rule) for f in fields(node)}
        return replace(inner, **changed)
    return node

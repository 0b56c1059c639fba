"""A lesson as Markdown for GitHub. Notebooks use the same text, with their own mathematics."""

import re
from collections.abc import Iterator
from pathlib import Path

from fokas.lessons.blocks import (
    Block,
    Formula,
    Lesson,
    Math,
    Paragraph,
    Picture,
    Quoted,
    Section,
    Table,
    Text,
    flattened,
)
from fokas.lessons.sidecars import picture_files, picture_name
from fokas.text.typeset import stacked


class Markdown:
    """GitHub strips backslashes from plain $…$, so mathematics goes in its code forms."""

    inline, display = "$`{}`$", "```math\n{}\n```"

    def text(self, text: Text) -> str:
        return "".join(map(self._span, text))

    def _span(self, span: str) -> str:
        if isinstance(span, Math):
            return self.inline.format(span)
        if not isinstance(span, Quoted):
            return span
        words = " ".join(span.split())
        if (
            re.fullmatch(r"(?:[^\W_]|[ ,;()'’/=·^→±-]|[.:](?![^\W\d]\w))*", words)
            and words[:1].isalpha()
        ):
            return words
        fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
        return f"{fence} {words} {fence}"

    def heading(self, section: Section) -> str:
        return f"### {section.heading}" + f"\n\n*{section.citation}*" * bool(section.citation)

    def block(self, block: Block) -> str:
        if isinstance(block, Paragraph):
            label = f"> **{block.label}** " if block.label else ""
            return label + self.text(block.text)
        if isinstance(block, Formula):
            return self.display.format(stacked(block.pieces))
        if isinstance(block, Table):
            rows = [map(self.text, block.header), ["--:"] * len(block.header), *block.rows]
            return "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return ""

    def opening(self, lesson: Lesson) -> str:
        return f"# {lesson.title}" + f"\n\n{self.text([lesson.subtitle])}" * bool(lesson.subtitle)

    def outline(self, lesson: Lesson) -> Iterator[str | Section]:
        """The headings in order, with each section after its own."""
        yield self.opening(lesson)
        for part in lesson.parts:
            yield f"## {part.title}"
            for section in part.sections:
                yield self.heading(section) if section.title else ""
                yield section


def _paragraphs(lesson: Lesson, path: Path) -> Iterator[str]:
    markdown = Markdown()
    for item in markdown.outline(lesson):
        if isinstance(item, str):
            yield item
            continue
        for block in flattened(item.blocks):
            if isinstance(block, Picture):
                yield f"![{block.name}]({picture_name(path, block, 'png')})"
                yield markdown.text(block.caption)
            yield markdown.block(block)


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    text = "\n\n".join(filter(None, _paragraphs(lesson, path))) + "\n"
    return {path: text, **picture_files(lesson, path, "png")}

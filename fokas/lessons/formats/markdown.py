"""A lesson as Markdown for GitHub. Notebooks use the same text, with their own mathematics."""

import re
from collections.abc import Iterator
from pathlib import Path

from fokas.lessons.blocks import (
    Block,
    Cited,
    Formula,
    Lesson,
    Link,
    Math,
    Paragraph,
    Picture,
    Quoted,
    Section,
    Table,
    Text,
    flattened,
    still,
)
from fokas.lessons.formats.breaking import narrowed
from fokas.lessons.formats.sidecars import picture_files, picture_name
from fokas.text.typeset import LINE, stacked

# Markup, mathematics, and what GitHub turns into links or emoji.
_ACTIVE = re.compile(r"[\\`*_\[\]<>#|~$&@]|[.:][^\W\d]\w|:\S")


def _code(words: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
    return f"{fence} {words} {fence}"


def _title(title: str) -> str:
    return " ".join(_code(word) if _ACTIVE.search(word) else word for word in title.split())


class Markdown:
    """GitHub strips backslashes from plain $…$, so mathematics goes in its code forms."""

    inline, display = "$`{}`$", "```math\n{}\n```"
    suffix = ".md"

    def text(self, text: Text) -> str:
        return "".join(map(self._span, text))

    def _span(self, span: str) -> str:
        if isinstance(span, Math):
            return self.inline.format(span)
        if isinstance(span, Cited):
            return f"({span})"
        if isinstance(span, Link):
            return f"[{_title(span)}]({span.stem}{self.suffix})"
        if not isinstance(span, Quoted):
            return span
        words = " ".join(span.split())
        if (
            re.fullmatch(r"(?:[^\W_]|[ ,;()'’/=·^→±-]|[.:](?![^\W\d]\w))*", words)
            and words[:1].isalpha()
        ):
            return words
        return _code(words)

    def _cell(self, text: Text) -> str:
        """A bar would end the cell."""
        spans = (
            self._span(Math(span.replace(r"\|", r"\Vert ").replace("|", r"\vert ")))
            if isinstance(span, Math)
            else self._span(span).replace("|", r"\|")
            for span in text
        )
        return "".join(spans)

    def tagged(self, pieces: list[str], number: str) -> str:
        r"""GitHub's rendering of \tag breaks the formula apart."""
        upright = re.sub("[A-Za-z]+", r"\\mathrm{\g<0>}", number)
        return stacked([*pieces[:-1], rf"{pieces[-1]} \qquad ({upright})"])

    def heading(self, section: Section) -> str:
        citation = f"\n\n*{section.citation}*" * bool(section.citation)
        return f"### {_title(section.heading)}{citation}"

    def block(self, block: Block) -> str:
        if isinstance(block, Paragraph):
            mark = "*" if block.kind in ("check", "hint") else "**"
            label = f"{mark}{_title(block.label)}{mark} " * bool(block.label)
            return "> " * (block.kind != "plain") + label + self.text(block.text)
        if isinstance(block, Formula):
            pieces = narrowed(block.pieces, LINE)
            body = self.tagged(pieces, block.number) if block.number else stacked(pieces)
            return self.display.format(body)
        if isinstance(block, Table):
            header, *rows = block.cells(str, self._cell)
            rows = [header, ["--:"] * len(header), *rows]
            return "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return ""

    def outline(self, lesson: Lesson) -> Iterator[str | Section]:
        """The headings in order, with each section after its own."""
        course = " · ".join(map(self._span, lesson.navigation))
        yield course
        yield f"# {_title(lesson.title)}"
        yield self.text([lesson.subtitle]) if lesson.subtitle else ""
        for part in lesson.parts:
            yield f"## {_title(part.title)}"
            for section in part.sections:
                yield self.heading(section) if section.title else ""
                yield section
        yield course


def _paragraphs(lesson: Lesson, path: Path) -> Iterator[str]:
    markdown = Markdown()
    for item in markdown.outline(lesson):
        if isinstance(item, str):
            yield item
            continue
        for block in map(still, flattened(item.blocks)):
            if isinstance(block, Picture):
                yield f"![{block.name}]({picture_name(path, block, 'png')})"
                yield markdown.text(block.caption)
            yield markdown.block(block)


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    text = "\n\n".join(filter(None, _paragraphs(lesson, path))) + "\n"
    return {path: text, **picture_files(lesson, path, "png")}

"""What a lesson is made of, whatever its format."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal


class Math(str):
    """Inline LaTeX."""


class Quoted(str):
    """Text that may hold a user's words, and must stay text."""


class Cited(str):
    """The label of an equation. Once the lesson is numbered, that equation's number."""


class Link(str):
    """Words that lead to another lesson in the same folder. `stem` is its name, less the suffix."""

    stem: str

    def to(self, stem: str) -> "Link":
        self.stem = stem
        return self


Text = list[str]


def prose(text: str) -> Text:
    """Our own words, with LaTeX between dollar signs, and {#label} to cite an equation."""
    spans: Text = []
    for k, part in enumerate(text.split("$")):
        words = enumerate(re.split(r"\{#([\w-]+)\}", part))
        spans += [Math(part)] if k % 2 else [Cited(w) if j % 2 else w for j, w in words]
    return [span for span in spans if span]


@dataclass(frozen=True)
class Paragraph:
    text: Text
    label: str = ""
    kind: Literal["plain", "check", "task", "hint", "lemma"] = "plain"


@dataclass(frozen=True)
class Formula:
    """Pieces of LaTeX; a line may break between any two. `numbered` gives each its number."""

    pieces: list[str]
    label: str = ""
    number: str = ""


@dataclass(frozen=True)
class Picture:
    name: str
    caption: Text
    render: Callable[[str], bytes]  # given "png", "svg" or "pdf"


@dataclass(frozen=True)
class Frames:
    """Pictures in sequence. HTML steps through them with a slider; the rest show `whole`."""

    captions: list[Text]
    render: Callable[[int, str], bytes]  # given the frame's index, and a format
    whole: Picture


@dataclass(frozen=True)
class Table:
    """A cell is a number as Python prints it, or any text."""

    header: list[Text]
    rows: Sequence[Sequence[str | Text]]

    def cells(self, number: Callable[[str], str], text: Callable[[Text], str]) -> list[list[str]]:
        """The header and the rows, each cell written by the rule for its kind."""

        def written(cell: str | Text) -> str:
            if type(cell) is str and re.fullmatch(r"[-+]?\d[-+\d.ei ]*", cell):
                return number(cell)
            return text([cell] if isinstance(cell, str) else cell)

        return [[*map(written, row)] for row in (self.header, *self.rows)]


@dataclass(frozen=True)
class Slider:
    """Only HTML shows it, so its values are worked out on request: (xs, ts, a row for each t)."""

    values: Callable[[], tuple[list[float], list[float], list[list[float]]]]


@dataclass(frozen=True)
class Live:
    """A notebook runs `code` here. It stands in for these blocks, which other formats show."""

    code: str
    blocks: list["Block"]


@dataclass(frozen=True)
class Revealing:
    """Blocks that give these facts away. A sheet that asks for one holds the blocks back."""

    facts: frozenset[str]
    blocks: list["Block"]


Block = Paragraph | Formula | Picture | Frames | Table | Slider | Live | Revealing


@dataclass(frozen=True)
class Section:
    """`steps` are the names by which it can be made an exercise."""

    title: str
    blocks: list[Block]
    steps: tuple[str, ...] = ()
    reference: str | None = None
    number: str = ""

    @property
    def heading(self) -> str:
        return f"{self.number} {self.title}".strip()

    @property
    def citation(self) -> str:
        return f"Miller and Smith ({self.reference})" if self.reference else ""


@dataclass(frozen=True)
class Part:
    title: str
    sections: list[Section]


@dataclass(frozen=True)
class Lesson:
    title: str
    subtitle: Quoted
    parts: list[Part]
    navigation: tuple[Link, ...] = ()  # to its neighbours in a course


def flattened(blocks: list[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from flattened(block.blocks) if isinstance(block, Live | Revealing) else [block]


def blocks_of(lesson: Lesson) -> Iterator[Block]:
    for part in lesson.parts:
        for section in part.sections:
            yield from flattened(section.blocks)


def still(block: Block) -> Block:
    """For the formats that have no slider."""
    return block.whole if isinstance(block, Frames) else block

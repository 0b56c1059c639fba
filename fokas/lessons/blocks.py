"""What a lesson is made of, whatever its format."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal


class Math(str):
    """Inline LaTeX."""


class Quoted(str):
    """Text that may hold a user's words, and must stay text."""


class Cited(str):
    """The label of an equation. Once the lesson is numbered, that equation's number."""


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
    header: list[Text]
    rows: list[list[str]]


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
    """Blocks that give these facts away. A sheet that asks for one of them holds the blocks back."""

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
        return f"paper: ({self.reference})" if self.reference else ""


@dataclass(frozen=True)
class Part:
    title: str
    sections: list[Section]


@dataclass(frozen=True)
class Lesson:
    title: str
    subtitle: Quoted
    parts: list[Part]


def flattened(blocks: list[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from flattened(block.blocks) if isinstance(block, Live | Revealing) else [block]

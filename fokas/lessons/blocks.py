"""What a lesson is made of, whatever its format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal


class Math(str):
    """Inline LaTeX."""


class Quoted(str):
    """Text that may hold a user's words, and must stay text."""


Text = list[str]


def prose(text: str) -> Text:
    """Our own words, with LaTeX between dollar signs."""
    return [Math(part) if k % 2 else part for k, part in enumerate(text.split("$")) if part]


@dataclass(frozen=True)
class Paragraph:
    text: Text
    label: str = ""
    kind: Literal["plain", "check", "task"] = "plain"


@dataclass(frozen=True)
class Formula:
    """Pieces of LaTeX; a line may break between any two."""

    pieces: list[str]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: Text
    render: Callable[[str], bytes]  # given "png", "svg" or "pdf"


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
    """Blocks that depend on the problem. A notebook runs `code` in their place."""

    code: str
    blocks: list["Block"]


Block = Paragraph | Formula | Picture | Table | Slider | Live


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    number: int | None = None
    reference: str | None = None

    @property
    def heading(self) -> str:
        return self.title if self.number is None else f"{self.number}. {self.title}"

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
        yield from flattened(block.blocks) if isinstance(block, Live) else [block]

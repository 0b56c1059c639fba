"""A section as it is written. No equation is displayed without a check that reads it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from string import Template
from typing import Literal, TypeVar

from sympy import Basic

from derive.errors import AccuracyError
from derive.record.audit import Reading
from derive.record.steps import Check
from fokas.lessons.blocks import Block, Formula, Math, Paragraph, Revealing, Section, Text, prose
from fokas.lessons.layout import Laid, set_out, value
from fokas.lessons.numbering import mapped
from fokas.lessons.setting import Claim, Setting
from fokas.text.typeset import latex

_Node = TypeVar("_Node")
_LABELS = {
    "symbolic": "Checked symbolically.",
    "numerical": "Checked numerically.",
    "quoted": "Rests on a quoted result:",
    "unchecked": "Not checked.",
}
_RELATIONS = {"=": ("{}= ", ""), "~": (r"{}\sim ", ""), "O": (r"{}= O\big(", r"\big)")}


class _Words(Template):
    delimiter = "@"


class Draft:
    """`steps` are the names by which the section can be made an exercise.

    Unless it is about the problem as `stated`, its q is shown by the rod's own letter.
    """

    def __init__(
        self,
        setting: Setting,
        title: str,
        *steps: str,
        paper: str | None = None,
        stated: bool = False,
    ) -> None:
        self.is_respelt = setting.letter != "q" and not stated
        self._defined: dict[str, str] = {}
        self._setting, self._title, self._steps = setting, title, steps
        self._reference = paper if setting.follows_paper else None
        self._blocks: list[Block] = []
        self._checks: list[Check] = []

    def text(self, words: str, **formulas: Basic) -> Text:
        """As `prose`, with @name for the LaTeX of a formula or of one in `Setting.spelled`."""
        own = {name: latex(each) for name, each in formulas.items()}
        return prose(_Words(words).substitute(self._setting.spelled | self._defined | own))

    def define(self, **meanings: Basic | str) -> None:
        """More @names, for formulas or for our own words."""
        self._defined |= {k: e if isinstance(e, str) else latex(e) for k, e in meanings.items()}

    def respelt(self, node: _Node) -> _Node:
        if not self.is_respelt:
            return node
        spell = self._setting.respelt
        node = mapped(node, Formula, lambda f: replace(f, pieces=[*map(spell, f.pieces)]))
        return mapped(node, Math, lambda math: Math(spell(math)))

    def say(self, words: str, **formulas: Basic) -> None:
        self.add(Paragraph(self.text(words, **formulas)))

    def lemma(self, name: str, words: str) -> None:
        self.add(Paragraph(self.text(words), f"{name} (quoted).", "lemma"))

    def add(self, *blocks: Block) -> None:
        self._blocks += blocks

    def show(
        self,
        first: Laid,
        *others: Laid,
        label: str = "",
        read: Reading | None = None,
        relation: Literal["=", "~", "O"] = "=",
    ) -> None:
        """first = second = …, each compared with the first by `read`; by default, in general."""
        reading, parts = read or self._setting.audit.general, set_out(first)
        opening, closing = _RELATIONS[relation]
        for other in others:
            claim = Claim(reading, value(first), value(other))
            self._setting.claims.append(claim)
            self.checked(reading(claim.left, claim.right))
            own = set_out(other)
            own[-1] += closing
            parts += [opening + own[0], *own[1:]]
        self.add(Formula(parts, label))

    def checked(self, *checks: Check) -> None:
        for check in checks:
            if not check.holds:
                raise AccuracyError(f"the step “{self._title}” failed its check: {check.how}")
        self._checks += checks

    def quote(self, result: str) -> None:
        self.checked(Check("quoted", result))

    @contextmanager
    def revealing(self, *facts: str) -> Iterator[None]:
        """What is written inside gives these facts away."""
        outer, self._blocks = self._blocks, []
        try:
            yield
        finally:
            self._blocks = [*outer, Revealing(frozenset(facts), self._blocks)]

    def section(self) -> Section:
        blocks = self.respelt([*self._blocks, *check_paragraphs(self._checks)])
        return Section(self._title, blocks, self._steps, self._reference)


def check_paragraphs(checks: Iterable[Check]) -> Iterator[Block]:
    by_method: dict[str, dict[str, None]] = {}
    for method, how, _ in checks:
        by_method.setdefault(method, {})[how] = None
    for kind, sentences in by_method.items():
        yield Paragraph(prose(" ".join(sentences)), _LABELS[kind], "check")

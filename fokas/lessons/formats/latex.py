"""A lesson as LaTeX for pdflatex, needing only the packages of a basic installation."""

import re
from collections.abc import Iterator
from itertools import groupby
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
    Table,
    Text,
    flattened,
    still,
)
from fokas.lessons.formats.breaking import narrowed
from fokas.lessons.formats.sidecars import picture_files, picture_name
from fokas.text.typeset import escaped, hanging
from fokas.text.widths import width

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[margin=2.4cm]{geometry}
\usepackage[fleqn]{amsmath}
\usepackage{amssymb,graphicx}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\setlength{\jot}{5pt}
\sloppy
\raggedbottom
% Shrinks #2 if it is wider than #1.
\newcommand{\fitted}[2]{\resizebox{\ifdim\width>\dimexpr#1\relax\dimexpr#1\relax\else\width\fi}{!}{#2}}"""
_LINKS = r"\usepackage[colorlinks,allcolors=blue]{hyperref}"
_ROW = 74  # average letters, which leave room for a number
_UNBROKEN = 6  # rows of a formula that stay on one page
_STYLES = {
    "check": "{{\\footnotesize {}\\par}}",
    "hint": "{{\\small {}\\par}}",
    "lemma": "\\begin{{quote}}\n{}\n\\end{{quote}}",
}


def _span(span: str) -> str:
    if isinstance(span, Link):
        return rf"\href{{{span.stem}.pdf}}{{{escaped(span)}}}"
    if isinstance(span, Math):
        return f"${span}$"
    return f"({escaped(span)})" if isinstance(span, Cited) else escaped(span)


def _text(text: Text) -> str:
    return "".join(map(_span, text))


def _number(text: str) -> str:
    return "$" + re.sub(r"e\+?(-?\d+)", r"\\times10^{\1}", text) + "$"


def _block(block: Block, path: Path) -> str:
    if isinstance(block, Paragraph):
        face = "textit" if block.kind in ("check", "hint") else "textbf"
        label = rf"\{face}{{{escaped(block.label)}}} " * bool(block.label)
        return _STYLES.get(block.kind, "{}").format(label + _text(block.text))
    if isinstance(block, Table):
        header, *rows = (" & ".join(row) + r" \\" for row in block.cells(_number, _text))
        lines = "\n".join([rf"{header} \hline", *rows])
        table = f"\\begin{{tabular}}{{{'r' * len(block.header)}}}\n{lines}\n\\end{{tabular}}"
        return rf"\begin{{center}}\fitted{{\linewidth}}{{{table}}}\end{{center}}"
    if isinstance(block, Picture):
        name = picture_name(path, block, "pdf")
        image = rf"\fitted{{\linewidth}}{{\includegraphics[scale=0.8]{{{name}}}}}"
        return (
            "\\begin{center}\\begin{minipage}{0.9\\textwidth}\\centering\n"
            f"\\IfFileExists{{{name}}}{{{image}}}{{}}\n\n"
            f"\\small {_text(block.caption)}\n\\end{{minipage}}\\end{{center}}"
        )
    return ""


def _rows(formula: Formula) -> str:
    rows = [
        row
        if width(row) <= _ROW
        else rf"&\fitted{{\linewidth-7em}}{{$\displaystyle {row.removeprefix('&')}$}}"
        for row in hanging(narrowed(formula.pieces, _ROW - 4), _ROW)
    ]
    ending = " \\\\*\n" if len(rows) <= _UNBROKEN else " \\\\\n"
    return ending.join(rows) + rf" \tag{{{formula.number}}}" * bool(formula.number)


def _body(blocks: list[Block], path: Path) -> Iterator[str]:
    """No paragraph ends at a formula, since a sentence may run through it."""
    after_formula = False
    for are_formulas, run in groupby(flattened(blocks), lambda block: isinstance(block, Formula)):
        if are_formulas:
            rows = (_rows(block) for block in run if isinstance(block, Formula))
            yield "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
            after_formula = True
            continue
        for block in run:
            runs_on = after_formula and isinstance(block, Paragraph) and block.kind == "plain"
            yield "\n" * (not runs_on) + _block(still(block), path)
            after_formula = False


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    links = r" \hfill ".join(map(_span, lesson.navigation))
    course = f"\n{{\\small {links}\\par}}" * bool(links)
    title = rf"{{\LARGE\bfseries\raggedright {escaped(lesson.title)}\par}}"
    out = [course, title, _text([lesson.subtitle])]
    for part in lesson.parts:
        out.append(rf"\section*{{{escaped(part.title)}}}")
        for section in part.sections:
            citation = rf"\mbox{{\normalfont\small {escaped(section.citation)}}}"
            heading = escaped(section.heading) + rf" \hspace*{{\fill}}{citation}" * bool(
                section.citation
            )
            out += [rf"\subsection*{{{heading}}}"] * bool(section.title)
            out += _body(section.blocks, path)
    body = "\n".join(filter(None, [r"\begin{document}", *out, course, r"\end{document}"]))
    text = "\n".join([_PREAMBLE, *[_LINKS] * (r"\href{" in body), body, ""])
    return {path: text, **picture_files(lesson, path, "pdf")}

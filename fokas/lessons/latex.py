"""A lesson as LaTeX for pdflatex, needing only the packages of a basic installation."""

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
    Table,
    Text,
    flattened,
)
from fokas.lessons.sidecars import picture_files, picture_name
from fokas.text.typeset import escaped, hanging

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
\begin{document}"""


def _text(text: Text) -> str:
    return "".join(f"${span}$" if isinstance(span, Math) else escaped(span) for span in text)


def _number(text: str) -> str:
    return "$" + re.sub(r"e\+?(-?\d+)", r"\\times10^{\1}", text) + "$"


def _block(block: Block, path: Path) -> str:
    if isinstance(block, Paragraph):
        size = r"\small" if block.kind == "check" else ""
        label = rf"\textbf{{{block.label}}} " if block.label else ""
        return f"\n{{{size}{label}{_text(block.text)}\\par}}" if label else f"\n{_text(block.text)}"
    if isinstance(block, Table):
        header = " & ".join(map(_text, block.header))
        body = "".join(" & ".join(map(_number, row)) + " \\\\\n" for row in block.rows)
        return (
            f"\\begin{{center}}\\begin{{tabular}}{{{'r' * len(block.header)}}}\n"
            f"{header} \\\\ \\hline\n{body}\\end{{tabular}}\\end{{center}}"
        )
    if isinstance(block, Picture):
        name = picture_name(path, block, "pdf")
        return (
            "\\begin{center}\\begin{minipage}{0.8\\textwidth}\\centering\n"
            f"\\IfFileExists{{{name}}}{{\\includegraphics[width=0.85\\textwidth]{{{name}}}}}{{}}\n\n"
            f"\\small {_text(block.caption)}\n\\end{{minipage}}\\end{{center}}"
        )
    return ""


def _body(blocks: list[Block], path: Path) -> Iterator[str]:
    rows: list[str] = []
    for block in [*flattened(blocks), None]:
        if isinstance(block, Formula):
            rows += hanging(block.pieces)
            continue
        if rows:
            yield "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
        rows = []
        yield _block(block, path) if block else ""


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    out = [_PREAMBLE, rf"{{\LARGE\bfseries {lesson.title}\par}}", _text([lesson.subtitle])]
    for part in lesson.parts:
        out.append(rf"\section*{{{part.title}}}")
        for section in part.sections:
            citation = rf"\hfill{{\normalfont\small {section.citation}}}" * bool(section.citation)
            out += [rf"\subsection*{{{section.heading}{citation}}}"] * bool(section.title)
            out += _body(section.blocks, path)
    text = "\n".join(filter(None, [*out, r"\end{document}"])) + "\n"
    return {path: text, **picture_files(lesson, path, "pdf")}

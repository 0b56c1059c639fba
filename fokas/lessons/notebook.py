"""A lesson as a Jupyter notebook, which works out the problem's own results when it is run."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fokas.lessons.blocks import Lesson, Live
from fokas.lessons.markdown import Markdown

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


class _Jupyter(Markdown):
    inline, display = "${}$", "$$\n{}\n$$"


def _items(lesson: Lesson) -> Iterator[str | Live]:
    markdown = _Jupyter()
    for item in markdown.outline(lesson):
        if isinstance(item, str):
            yield item
            continue
        for block in item.blocks:
            yield block if isinstance(block, Live) else markdown.block(block)


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    cells = []
    for is_text, run in groupby(filter(None, _items(lesson)), lambda item: isinstance(item, str)):
        if is_text:
            cells.append(new_markdown_cell("\n\n".join(map(str, run))))
        else:
            cells += [new_code_cell(item.code) for item in run if isinstance(item, Live)]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    notebook = new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})
    return {path: nbformat.writes(notebook) + "\n"}

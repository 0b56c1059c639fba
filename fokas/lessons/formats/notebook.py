"""A lesson as a Jupyter notebook, which works out the problem's own results when it is run."""

import base64
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fokas.lessons.blocks import Block, Lesson, Live, Picture, Revealing, still
from fokas.lessons.formats.markdown import Markdown
from fokas.text.typeset import stacked

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


class _Jupyter(Markdown):
    inline, display = "${}$", "$$\n{}\n$$"
    suffix = ".ipynb"

    def tagged(self, pieces: list[str], number: str) -> str:
        return rf"{stacked(pieces)} \tag{{{number}}}"


def _written(blocks: list[Block], markdown: Markdown) -> Iterator[str | NotebookNode]:
    for block in map(still, blocks):
        if isinstance(block, Revealing):
            yield from _written(block.blocks, markdown)
        elif isinstance(block, Live):
            yield new_code_cell(block.code)
        elif isinstance(block, Picture):
            name, png = f"{block.name}.png", base64.b64encode(block.render("png")).decode()
            source = f"![{block.name}](attachment:{name})\n\n{markdown.text(block.caption)}"
            yield new_markdown_cell(source, attachments={name: {"image/png": png}})
        else:
            yield markdown.block(block)


def _items(lesson: Lesson) -> Iterator[str | NotebookNode]:
    """Text, which runs together into cells, and whole cells."""
    markdown = _Jupyter()
    for item in markdown.outline(lesson):
        yield from [item] if isinstance(item, str) else _written(item.blocks, markdown)


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    cells: list[Any] = []
    for is_text, run in groupby(filter(None, _items(lesson)), lambda item: isinstance(item, str)):
        items = list(run)
        cells += [new_markdown_cell("\n\n".join(map(str, items)))] if is_text else items
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    notebook = new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})
    return {path: nbformat.writes(notebook) + "\n"}

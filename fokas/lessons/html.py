"""A lesson as one HTML file. The mathematics is MathML, so it needs no script and no network."""

import base64
import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

from latex2mathml.converter import convert

from fokas.lessons.blocks import (
    Block,
    Formula,
    Lesson,
    Math,
    Paragraph,
    Picture,
    Section,
    Slider,
    Table,
    Text,
    flattened,
)

_ASSETS = Path(__file__).parent / "assets"

_SLIDER = """<figure class="slider" data-frames="{frames}">
<svg viewBox="0 0 400 260" role="img" aria-label="The solution against x at the chosen time"></svg>
<label>t = <output></output><input type="range" min="0" max="{last}" value="{start}"></label>
<figcaption>Move the slider to follow the solution in time.</figcaption>
</figure>"""


def _mathml(latex: str, display: bool = False) -> str:
    markup = convert(latex).replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    # Browsers ignore fixed sizes on brackets that may not stretch, and stretch plain ones.
    markup = re.sub(r'<mo[^>]*minsize="[^>]*>', '<mo minsize="1.8em" maxsize="1.8em">', markup)
    markup = markup.replace("<mo>", '<mo stretchy="false">').replace("<mrow />", "<mi></mi>")
    markup = re.sub(r"<mi>(&#x003[9A][0-9A-F];)", r'<mi mathvariant="normal">\1', markup)
    return markup.replace('display="inline"', 'displaystyle="true"' * display)


def _text(text: Text) -> str:
    return "".join(_mathml(span) if isinstance(span, Math) else escape(span) for span in text)


def _embedded(content: bytes, media: str) -> str:
    return f"data:{media};base64,{base64.b64encode(content).decode()}"


def _block(block: Block) -> str:
    if isinstance(block, Paragraph):
        label = f"<strong>{block.label}</strong> " if block.label else ""
        return f'<p class="{block.kind}">{label}{_text(block.text)}</p>'
    if isinstance(block, Formula):
        return f'<div class="formula">{" ".join(_mathml(p, True) for p in block.pieces)}</div>'
    if isinstance(block, Table):
        header = "".join(f"<th>{_text(cell)}</th>" for cell in block.header)
        rows = ("".join(f"<td>{escape(c).replace('-', '−')}</td>" for c in r) for r in block.rows)
        return f"<table><tr>{header}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    if isinstance(block, Picture):
        source = _embedded(block.render("png"), "image/png")
        words = escape("".join(block.caption).replace("\\", ""))
        caption = f"<figcaption>{_text(block.caption)}</figcaption>"
        return f'<figure><img src="{source}" alt="{words}">{caption}</figure>'
    assert isinstance(block, Slider)
    xs, ts, values = block.values()
    frames = json.dumps({"x": xs, "t": ts, "q": [[float(f"{v:.5g}") for v in r] for r in values]})
    return _SLIDER.format(frames=escape(frames), last=len(ts) - 1, start=len(ts) // 3)


def _section(section: Section) -> str:
    body = "\n".join(map(_block, flattened(section.blocks)))
    if not section.title:
        return body
    citation = f"<small>{section.citation}</small>" * bool(section.citation)
    summary = f"<summary><h3>{escape(section.heading)}</h3> {citation}</summary>"
    return f'<details open id="step-{section.number}">{summary}\n{body}\n</details>'


def _contents(lesson: Lesson) -> Iterator[str]:
    for number, part in enumerate(lesson.parts):
        steps = "".join(
            f'<li><a href="#step-{s.number}">{escape(s.heading)}</a></li>'
            for s in part.sections
            if s.title
        )
        inner = f"<ul>{steps}</ul>" * bool(steps)
        yield f'<li><a href="#part-{number}">{part.title}</a>{inner}</li>'


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    font = _embedded((_ASSETS / "math.woff2").read_bytes(), "font/woff2")
    style, script = ((_ASSETS / n).read_text(encoding="utf-8") for n in ("lesson.css", "lesson.js"))
    parts = "\n".join(
        f'<h2 id="part-{number}">{part.title}</h2>\n' + "\n".join(map(_section, part.sections))
        for number, part in enumerate(lesson.parts)
    )
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{lesson.title}</title>
<style>
/* STIX Two Math, © The STIX Fonts Project Authors, under the SIL Open Font License 1.1 */
@font-face {{ font-family: "Lesson Math"; src: url({font}); }}
{style}</style>
</head>
<body>
<h1>{lesson.title}</h1>
<p class="subtitle">{escape(lesson.subtitle)}</p>
<nav aria-label="Contents"><ul>{"".join(_contents(lesson))}</ul>
<button type="button">Fold all steps</button></nav>
<main>
{parts}
</main>
<script>
{script}</script>
</body>
</html>
"""
    return {path: page}

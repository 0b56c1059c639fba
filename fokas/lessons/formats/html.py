"""A lesson as one HTML file. The mathematics is MathML, so it needs no script and no network."""

import base64
import json
import re
from html import escape
from pathlib import Path

from latex2mathml.converter import convert

from fokas.lessons.blocks import (
    Block,
    Cited,
    Formula,
    Frames,
    Lesson,
    Link,
    Math,
    Paragraph,
    Picture,
    Section,
    Slider,
    Table,
    Text,
    blocks_of,
    flattened,
)
from fokas.lessons.formats.breaking import narrowed
from fokas.text.typeset import clauses

_ASSETS = Path(__file__).parent / "assets"
_BEFORE_A_SIGN = "&#x0(?:0028|002C|003[B-E]|005B|2192|21A6|226[45]);"  # ( , ; < = > [ → ↦ ≤ ≥
_UNBROKEN = r'<span style="white-space: nowrap">\1</span>'
_PHONE = 32  # average letters on a line

_SLIDER = """<figure class="slider" data-frames="{frames}">
<svg viewBox="0 0 400 260" role="img" aria-label="The solution against x at the chosen time"></svg>
<label>t = <output></output><input type="range" min="0" max="{last}" value="{start}"></label>
<figcaption>Move the slider to follow the solution in time.</figcaption>
</figure>"""
_FRAMES = """<div class="frames">
{figures}
<label hidden>Step <output></output> of {count}<input type="range" min="1" max="{count}" value="1">
</label></div>"""


def _mathml(latex: str, display: bool = False) -> str:
    latex = re.sub(r"(?<=[\w})]) ?(?=\\(sin|cos|tan|log))", r"\\,", latex)  # as TeX spaces them
    markup = convert(latex).replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    # Browsers ignore fixed sizes on brackets that may not stretch, and stretch plain ones.
    markup = re.sub(
        r'<mo[^>]*minsize="(?!1\.2em)[^>]*>', '<mo minsize="1.8em" maxsize="1.8em">', markup
    )
    markup = markup.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")
    markup = markup.replace("<mo>", '<mo stretchy="false">').replace("<mrow />", "<mi></mi>")
    markup = re.sub(r"<mi>(&#x003[9A][0-9A-F];)", r'<mi mathvariant="normal">\1', markup)
    # They would also space these as if each stood between two operands.
    markup = re.sub(rf"({_BEFORE_A_SIGN}</mo><mo)(?=[^>]*>&#x02212;)", r'\1 form="prefix"', markup)
    markup = re.sub(r"<mo(?=[^>]*>&#x0(007C|221E);)", '<mo lspace="0" rspace="0"', markup)
    return markup.replace('display="inline"', 'displaystyle="true"' * display)


def _terms(pieces: list[str]) -> str:
    """Each term is a block, so that a line ends before a sign if it can."""
    terms: list[list[str]] = []
    for piece in pieces:
        if not terms or piece.startswith(("{}+", "{}-")):
            terms.append([])
        terms[-1].append(_mathml(piece, True))
    return " ".join(f'<span class="term">{" ".join(term)}</span>' for term in terms)


def _embedded(content: bytes, media: str) -> str:
    return f"data:{media};base64,{base64.b64encode(content).decode()}"


def _anchor(section: Section) -> str:
    return escape(f"step-{section.number.lstrip('§') or '-'.join(section.title.split())}")


class _Page:
    def __init__(self, lesson: Lesson) -> None:
        self._numbers = {b.number for b in blocks_of(lesson) if isinstance(b, Formula)}

    def text(self, text: Text) -> str:
        """A stop stays on the line of the formula before it."""
        markup = "".join(map(self._span, text))
        return re.sub(r"(<math(?:(?!</math>).)*</math>[.,;:])", _UNBROKEN, markup)

    def _span(self, span: str) -> str:
        if isinstance(span, Math):
            return "<wbr>".join(map(_mathml, narrowed([span], _PHONE)))
        words = escape(span)
        if isinstance(span, Link):
            return f'<a href="{escape(span.stem)}.html">{words}</a>'
        if not isinstance(span, Cited):
            return words
        return f'<a href="#eq-{words}">({words})</a>' if span in self._numbers else f"({words})"

    def _paragraph(self, paragraph: Paragraph) -> str:
        kind, label, text = paragraph.kind, escape(paragraph.label), self.text(paragraph.text)
        if kind in ("check", "hint"):
            summary = f"<summary>{label or kind.title()}</summary>"
            return f'<details class="{kind}">{summary}<p>{text}</p></details>'
        return f'<p class="{kind}">{f"<strong>{label}</strong> " * bool(label)}{text}</p>'

    def _figure(self, png: bytes, caption: Text) -> str:
        words = escape(re.sub(r"\\math\w+|[\\{}]", "", "".join(caption)))
        image = f'<img src="{_embedded(png, "image/png")}" alt="{words}">'
        return f"<figure>{image}<figcaption>{self.text(caption)}</figcaption></figure>"

    def _block(self, block: Block) -> str:
        if isinstance(block, Paragraph):
            return self._paragraph(block)
        if isinstance(block, Formula):
            sides = [*map(_terms, clauses(narrowed(block.pieces, _PHONE)))]
            number = escape(block.number)
            sides[-1] += f'<span class="number">({number})</span>' * bool(number)
            body = " ".join(f'<span class="side">{side}</span>' for side in sides)
            anchor = f' id="eq-{number}"' * bool(number)
            return f'<div class="formula"{anchor}>{body}</div>'
        if isinstance(block, Table):
            header, *rows = block.cells(lambda number: number.replace("-", "−"), self.text)
            lines = ["".join(f"<th>{cell}</th>" for cell in header)]
            lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
            body = "".join(f"<tr>{line}</tr>" for line in lines)
            return f'<div class="table"><table>{body}</table></div>'
        if isinstance(block, Picture):
            return self._figure(block.render("png"), block.caption)
        if isinstance(block, Frames):
            figures = [
                self._figure(block.render(k, "png"), c) for k, c in enumerate(block.captions)
            ]
            return _FRAMES.format(figures="\n".join(figures), count=len(figures))
        assert isinstance(block, Slider)
        xs, ts, values = block.values()
        rounded = [[float(f"{value:.5g}") for value in row] for row in values]
        frames = json.dumps({"x": xs, "t": ts, "q": rounded})
        return _SLIDER.format(frames=escape(frames), last=len(ts) - 1, start=len(ts) // 3)

    def section(self, section: Section) -> str:
        body = "\n".join(map(self._block, flattened(section.blocks)))
        if not section.title:
            return body
        citation = f"<small>{escape(section.citation)}</small>" * bool(section.citation)
        summary = f"<summary><h3>{escape(section.heading)}</h3> {citation}</summary>"
        return f'<details open class="step" id="{_anchor(section)}">{summary}\n{body}\n</details>'


def _contents(lesson: Lesson) -> str:
    if not any(section.title for part in lesson.parts for section in part.sections):
        return ""
    items = ""
    for number, part in enumerate(lesson.parts):
        steps = "".join(
            f'<li><a href="#{_anchor(s)}">{escape(s.heading)}</a></li>'
            for s in part.sections
            if s.title
        )
        inner = f"<ul>{steps}</ul>" * bool(steps)
        items += f'<li><a href="#part-{number}">{escape(part.title)}</a>{inner}</li>'
    button = '<button type="button" hidden>Fold all steps</button>'
    return f'<nav aria-label="Contents"><ul>{items}</ul>\n{button}</nav>'


def files(lesson: Lesson, path: Path) -> dict[Path, str | bytes]:
    font = _embedded((_ASSETS / "math.woff2").read_bytes(), "font/woff2")
    style, script = ((_ASSETS / n).read_text(encoding="utf-8") for n in ("lesson.css", "lesson.js"))
    writer = _Page(lesson)
    parts = "\n".join(
        f'<h2 id="part-{number}">{escape(part.title)}</h2>\n'
        + "\n".join(map(writer.section, part.sections))
        for number, part in enumerate(lesson.parts)
    )
    links = writer.text([*lesson.navigation])
    course = f'<nav class="course" aria-label="Course">{links}</nav>\n' * bool(links)
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(lesson.title)}</title>
<style>
/* STIX Two Math, © The STIX Fonts Project Authors, under the SIL Open Font License 1.1 */
@font-face {{ font-family: "Lesson Math"; src: url({font}); }}
{style}</style>
</head>
<body>
{course}<h1>{escape(lesson.title)}</h1>
<p class="subtitle">{escape(lesson.subtitle)}</p>
{_contents(lesson)}
<main>
{parts}
</main>
{course}<script>
{script}</script>
</body>
</html>
"""
    return {path: page}

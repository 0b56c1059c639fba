import io
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

from fokas.io.writing import write_whole
from fokas.lessons.blocks import (
    Cited,
    Formula,
    Frames,
    Lesson,
    Link,
    Live,
    Math,
    Paragraph,
    Part,
    Picture,
    Quoted,
    Revealing,
    Section,
    Table,
    blocks_of,
    prose,
)
from fokas.lessons.formats import html, latex, markdown, notebook
from fokas.lessons.formats.breaking import narrowed
from fokas.lessons.numbering import numbered

WORDS = r"ζ± on ∂D <script>alert(1)</script> \input{secret} $x$ 50% & #_ [a](b)"
LONG = "+".join(rf"\frac{{\sin {k}\lambda}}{{\lambda^{k}}}" for k in range(2, 30))
UNBREAKABLE = r"\frac{" + "+".join(f"a_{{{k}}}" for k in range(18)) + "}{2}"


def drawn(index, format):
    figure, stream = Figure((3, 2)), io.BytesIO()
    figure.text(0.5, 0.5, str(index))
    figure.savefig(stream, format=format)
    return stream.getvalue()


def lesson_of(*parts):
    return Lesson("Title", Quoted(""), [Part("Part", [Section("Step", list(p))]) for p in parts])


def sample():
    whole = Picture("moving", prose("All of {#long}."), lambda format: drawn(9, format))
    frames = Frames([prose("First, {#heat}."), prose(r"Then $\gamma$."), ["Last."]], drawn, whole)
    facts = frozenset({"Delta"})
    first = [
        Paragraph(prose("We solve")),
        Formula(["q_t", "{}= q_{xx}"], "heat"),
        Paragraph(prose(f"where {{#long}} holds, and ${LONG}$.")),
        Paragraph(["Both sides agree."], "Checked symbolically.", "check"),
    ]
    second = [
        Paragraph(prose("Arcs add nothing to {#heat}."), "Lemma (Jordan & ζ).", "lemma"),
        Revealing(facts, [Live("outer()", [Revealing(facts, [Paragraph(["Stood in for."])])])]),
        Revealing(facts, [Formula([rf"\Delta = {LONG}"], "long"), frames]),
        Formula([UNBREAKABLE], number="E1.2"),
        Paragraph(prose("Find $q$."), "Exercise.", "task"),
        Paragraph(["Integrate by parts."], "Hint.", "hint"),
        Table([["n"], ["size"]], [["-1.5e-07", prose(r"$|\lambda|$ in {#heat}")], ["2", "a|b"]]),
    ]
    parts = [
        Part("The problem", [Section("", first)]),
        Part(WORDS, [Section(WORDS, second, reference="2.2")]),
    ]
    return numbered(Lesson(WORDS, Quoted(WORDS), parts, (Link("Next: ζ").to("02-next"),)))


def written(writer, path, lesson=None):
    write_whole(writer.files(lesson or sample(), path))
    return path


def needs(program):
    return pytest.mark.skipif(shutil.which(program) is None, reason=f"{program} isn't installed")


def test_numbers_follow_the_parts():
    lesson = sample()
    blocks = list(blocks_of(lesson))
    assert [b.number for b in blocks if isinstance(b, Formula)] == ["0.1", "1.1", "E1.2"]
    assert [part.sections[0].heading[:6] for part in lesson.parts] == ["", "§1.1 ζ"]
    (frames,) = (block for block in blocks if isinstance(block, Frames))
    cited = [frames.captions[0][1], frames.whole.caption[1], blocks[-1].rows[0][1][-1]]
    assert cited == ["0.1", "1.1", "0.1"]
    assert all(isinstance(span, Cited) for span in cited)
    assert numbered(lesson) == lesson


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ([Live("", [Paragraph(prose("By {#lost}."))])], "lost is cited"),
        ([Formula(["a"], "twice"), Live("", [Formula(["b"], "twice")])], "called twice"),
        ([Formula(["a"]), Formula(["b"], number="0.1")], "called 0.1"),
    ],
)
def test_a_bad_label_is_a_bug(blocks, words):
    with pytest.raises(ValueError, match=words):
        numbered(lesson_of(blocks))


ATOMS = ["a", "+", "-", "=", r"\quad ", "e^{a-b}", r"\left(a+b\right)", r"\le ", "(", ")", ","]


@given(st.lists(st.sampled_from(ATOMS), min_size=1))
def test_cutting_keeps_the_formula_and_its_groups(atoms):
    parts = narrowed(["".join(atoms)], -1)
    assert "".join(parts).replace("{}", "") == "".join(atoms)
    for part in parts:
        assert (part.count("{"), part.count(r"\left")) == (part.count("}"), part.count(r"\right"))


def test_a_sign_that_has_no_left_side_is_not_cut():
    assert narrowed([r"{}= -a+f(-b),\quad c"], 0) == ["{}= -a", r"{}+f(-b),\quad ", "c"]


def test_a_citation_of_another_page_is_no_link():
    lesson = sample()
    (page,) = html.files(replace(lesson, parts=lesson.parts[:1]), Path("a.html")).values()
    assert "where (1.1) holds" in page


@needs("chromium")
def test_html(tmp_path):
    address = written(html, tmp_path / "lesson.html").as_uri()
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page, trouble = browser.new_page(), []
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(address)
            page.evaluate("document.fonts.ready")
            spill = "all => all.filter(e => e.scrollWidth > e.clientWidth).length"
            assert page.locator("html, .formula, p, .table").evaluate_all(spill) == 0
        assert page.title() == page.locator("h1").inner_text() == WORDS
        assert page.locator(".number").all_inner_texts() == ["(0.1)", "(1.1)", "(E1.2)"]
        assert page.locator(".check p:visible, .hint p:visible").count() == 0
        for _ in range(2):  # the second time, the address doesn't change
            page.get_by_text("Fold all steps", exact=True).click()
            assert not page.locator('[id="eq-1.1"]').is_visible()
            page.get_by_role("link", name="(1.1)").click()
            assert page.locator('[id="eq-1.1"]').is_visible()
            page.get_by_text("Unfold all steps").click()
        captions = page.locator(".frames figcaption:visible")
        assert captions.all_inner_texts() == ["First, (0.1)."]
        page.locator(".frames input").press("End")
        assert captions.all_inner_texts() == ["Last."]
        page.emulate_media(media="print")
        assert captions.count() == 3
        plain = browser.new_context(java_script_enabled=False).new_page()
        plain.goto(address)
        assert plain.locator(".frames img:visible").count() == 3
        assert not plain.locator(".frames input").is_visible()
        assert trouble == []


@needs("pdflatex")
def test_latex(tmp_path):
    path = written(latex, tmp_path / "lesson.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
    assert "moving.pdf" in done.stdout.replace("\n", "")
    text = path.read_text(encoding="utf-8")
    assert "\\tag{0.1}\n\\end{align*}\nwhere (1.1) holds" in text
    assert re.search(r"\\qquad .*29.* \\tag\{1.1\}\n", text)
    assert "Miller and Smith (2.2)" in text
    assert "U+" not in text


def test_markdown(tmp_path):
    text = written(markdown, tmp_path / "lesson.md").read_text(encoding="utf-8")
    for words in (r"q_{xx} \qquad (0.1)", r"(\mathrm{E}1.2)", "where (1.1) holds", "Stood in"):
        assert words in text
    assert r"\tag" not in text
    assert r"| -1.5e-07 | $`\vert \lambda\vert `$ in (0.1) |" in text
    assert "[Next: ζ](02-next.md)" in text
    assert not re.search(r"<script|\$x\$|\[a\]", re.sub("` .*? `", "", text))
    assert (tmp_path / "lesson-pictures" / "moving.png").read_bytes() == drawn(9, "png")


def test_notebook(tmp_path):
    book = nbformat.read(written(notebook, tmp_path / "lesson.ipynb"), as_version=4)
    nbformat.validate(book)
    assert [cell.source for cell in book.cells if cell.cell_type == "code"] == ["outer()"]
    text = "\n".join(cell.source for cell in book.cells)
    assert "\\end{aligned} \\tag{1.1}\n$$" in text
    assert "Stood in" not in text
    assert [name for cell in book.cells for name in cell.get("attachments", ())] == ["moving.png"]


def test_a_cell_may_be_one_span():
    table = Table([], [[Math("1"), "1"]])
    assert table.cells(lambda _: "number", lambda _: "text")[1] == ["text", "number"]

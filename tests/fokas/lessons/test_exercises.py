import html as entities
import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import fokas
from fokas.lessons import illustrations
from fokas.lessons.blocks import (
    Formula,
    Lesson,
    Live,
    Paragraph,
    Part,
    Picture,
    Quoted,
    Section,
    Slider,
    Table,
    blocks_of,
    still,
)
from fokas.lessons.content import Composer
from fokas.lessons.exercises import chosen_steps, with_exercises
from fokas.lessons.exercises.steps import STEPS
from fokas.lessons.formats import html, latex, markdown, notebook
from fokas.lessons.layout import set_out

PROBLEMS = {
    "dirichlet": fokas.load("dirichlet"),
    "photocell": fokas.load("photocell"),
    "ionkin": fokas.load("ionkin"),
    "flow": fokas.Problem(equation="q_t=q_xx-2*q_x", conditions=["q(0)=1", "q(1)=0"], q0="x"),
    "cell": fokas.Problem(K="box(0, a)"),
    "abstract": fokas.Problem(K="K(x)", g0="g0(t)", g1="g1(t)"),
}


@cache
def composed(name):
    """With a section for every step that isn't tied to the kind of conditions."""
    composer = Composer(PROBLEMS[name])
    lesson = composer.lesson()
    for part in lesson.parts:  # a slider is slow to fill, and shows only values of q
        for section in part.sections:
            section.blocks[:] = [b for b in section.blocks if not isinstance(b, Slider)]
    held = {step for part in lesson.parts for section in part.sections for step in section.steps}
    more = tuple(step for step in ("residues", "the series") if step not in held)
    return composer.setting, replace(
        lesson, parts=[*lesson.parts, Part("", [Section("", [], more)])]
    )


@cache
def exercises(name, step):
    return [*STEPS[step](composed(name)[0])]


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(html, "convert", cache(html.convert))
    monkeypatch.setattr(illustrations, "sheet_of", lambda *_: None)
    monkeypatch.setattr(illustrations.deformation, "frame", lambda *_: None)
    monkeypatch.setattr(illustrations, "encoded", lambda *_: b"<svg></svg>")


def marked(name, exercise, answer, capsys):
    setting = composed(name)[0]
    code = exercise.cells(solved=False)[0].code.replace("answer = ''", f"answer = {answer!r}")
    names = {"fokas": fokas, "example": setting.example, "d": fokas.derive(setting.problem)}
    exec(code, names)
    return capsys.readouterr().out.strip()


def test_released_numbers_and_names_keep_their_meaning():
    assert chosen_steps([1, " 9", "CLOSED FORMS", 12, 18]) == [
        *("divergence form", "symmetry", "closed forms", "the two conditions")
    ]
    recorded = [step.name for step in fokas.derive(PROBLEMS["dirichlet"]).steps]
    assert chosen_steps(range(1, 19)) == [*recorded[:12], "the zeros", *recorded[12:]]
    assert (chosen_steps(False), chosen_steps([]), chosen_steps("Decay")) == ([], [], ["decay"])


@pytest.mark.parametrize(("step", "words"), [(19, "from 1 to 18"), ("symetry", "mean symmetry?")])
def test_an_unknown_step_is_refused(step, words):
    with pytest.raises(fokas.InputError, match=re.escape(words)):
        chosen_steps([step])


def test_a_step_that_the_lesson_lacks_is_passed_over(caplog):
    setting, lesson = composed("dirichlet")
    sheet, key = with_exercises(setting, lesson, chosen_steps([8]))
    assert "“nonlocal relations” is passed over" in caplog.text
    assert [*blocks_of(sheet)] == [*blocks_of(lesson)]
    assert "no exercises" in markdown.files(key, Path("key.md"))[Path("key.md")]


# Each was worked by hand.
@pytest.mark.parametrize(
    ("name", "step", "answers"),
    [
        ("dirichlet", "divergence form", ["qx_right - qx_left"]),
        ("dirichlet", "Green's theorem", ["2*i*(exp(-i*lam) - 1)/lam^3 - (1 + exp(-i*lam))/lam^2"]),
        (
            "dirichlet",
            "transformed conditions",
            ["tau*exp(lam^2*tau)/lam^2 - (exp(omega*tau) - 1)/omega^2"],
        ),
        ("dirichlet", "symmetry", ["f1*cos(lam) - i*f0*sin(lam) + (Phi + Psi)/2"]),
        ("dirichlet", "the zeros", ["pi^2"]),
        ("dirichlet", "residues", ["-pi"]),
        ("dirichlet", "the series", ["0.2580*exp(-9.870*t)*sin(3.142*x)"]),
        ("dirichlet", "the equation", ["x^2 + 2*t"]),
        (
            "photocell",
            "closed forms",
            ["2*sin(lam/10)*cos(9*lam/10)/lam", "4*i*sin(lam/10)^2*sin(2*lam/5)/lam^2"],
        ),
        ("photocell", "the zeros", ["(5*pi/9)^2"]),
        ("photocell", "decay", ["exp(i*lam)/(2*i*lam)"]),
        ("photocell", "inversion", ["1/2"]),
        ("ionkin", "Dirichlet-to-Neumann system", ["1/2"]),
        ("ionkin", "residues", ["8*pi^2"]),
        ("ionkin", "the series", ["(x*cos(2*pi*x) - 4*pi*t*sin(2*pi*x))*exp(-4*pi^2*t)"]),
        ("flow", "divergence form", ["qx_right - qx_left - v*(q_right - q_left)"]),
        ("flow", "Ehrenpreis form", ["alpha^2 - beta^2 - 2*beta"]),
        ("flow", "the zeros", ["1 + pi^2"]),
        ("flow", "the initial datum", ["-1"]),
        ("flow", "solution formula", ["2 - i*lam"]),
        ("cell", "nonlocal relations", ["exp(-i*lam)*(exp(i*a*lam) - 1)/(i*lam)"]),
        ("abstract", "Dirichlet-to-Neumann system", ["3/2"]),
    ],
)
def test_an_answer_found_by_hand_is_marked(name, step, answers, capsys):
    for exercise, answer in zip(exercises(name, step), answers, strict=True):
        assert marked(name, exercise, answer, capsys) == "right"
        assert marked(name, exercise, f"-({answer})", capsys) == "off by a sign"
        assert marked(name, exercise, f"1.01*({answer})", capsys) != "right"
        assert marked(name, exercise, "", capsys) == "No answer yet."


@pytest.mark.parametrize("seal", ["", "not a seal", "WzEsMiwzXQ==", None])
def test_a_damaged_seal_is_refused(seal):
    with pytest.raises(fokas.InputError, match="Copy the cell"):
        fokas.mark("1", seal)


def squeezed(text):
    """Without what a format adds to break a line."""
    layout = r"\\(?:begin|end)\{aligned\}|\\q?quad|\\left|\\right|\\[bB]igg?[lr]?|\\,|[\s&{}]"
    return re.sub(rf"\\\\\*?|\\times|\\cdot|[×·⋅]|{layout}", "", text)


def plain(page):
    """The signs of its MathML, and its words."""
    return squeezed(entities.unescape(re.sub(r"(?s)<script.*</script>|<[^>]*>", "", page)))


def spellings(formula):
    pieces = set_out(formula)
    alone = Lesson("", Quoted(""), [Part("", [Section("", [Formula(pieces)])])])
    page = html.files(alone, Path("a"))[Path("a")]
    source = squeezed("".join(pieces))
    return source, source, plain("".join(re.findall("<math.*?</math>", page))), source


def written(lesson):
    for writer, suffix in ((latex, "tex"), (markdown, "md"), (html, "html"), (notebook, "ipynb")):
        text = writer.files(lesson, path := Path(f"a.{suffix}"))[path]
        if writer is notebook:
            text = "".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
        yield plain(text) if writer is html else squeezed(text)


@pytest.mark.parametrize(
    ("name", "formats"), [("photocell", 4), ("dirichlet", 1), ("ionkin", 1), ("flow", 1)]
)
def test_no_answer_is_on_the_sheet(name, formats, no_pictures, monkeypatch):
    setting, lesson = composed(name)
    steps = [step for part in lesson.parts for section in part.sections for step in section.steps]
    found = {step: exercises(name, step) for step in steps}
    for step in steps:
        monkeypatch.setitem(STEPS, step, lambda _, step=step: found[step])
    for step in steps:
        sheet, key = with_exercises(setting, lesson, [step])
        assert found[step]
        for k, on_sheet, in_key in zip(range(formats), written(sheet), written(key), strict=False):
            for exercise in found[step]:
                answer = spellings(exercise.result)[k]
                assert answer in in_key, step
                # A bare 0 or 1/2 stands everywhere.
                assert answer not in on_sheet or (len(answer) < 11 and "." not in answer), step


def test_what_would_spoil_an_exercise_goes_to_the_answers():
    setting, lesson = composed("photocell")
    sheet, key = with_exercises(setting, lesson, chosen_steps(True))

    def numbers(own):
        return {b.number for b in blocks_of(own) if isinstance(b, Formula)}

    assert numbers(lesson) - numbers(sheet) == {n for n in numbers(key) if n[0] != "E"} != set()
    pictures = {b.name for b in map(still, blocks_of(sheet)) if isinstance(b, Picture)}
    assert not any(name.startswith(("plane", "deformation")) for name in pictures)
    assert not any(isinstance(b, Table) and ["rate"] in b.header for b in blocks_of(sheet))
    kinds = [b.kind for b in blocks_of(sheet) if isinstance(b, Paragraph) and b.label]
    assert kinds.count("task") == kinds.count("hint") == 6
    cells = [
        b.code for p in sheet.parts for s in p.sections for b in s.blocks if isinstance(b, Live)
    ]
    assert not any(re.search(r"^fokas\.(derive|zeros|series|modes)", code, re.M) for code in cells)


@pytest.mark.parametrize("name", ["cell", "abstract"])
def test_notebooks_run(name, no_pictures):
    sheet, key = with_exercises(*composed(name), [*STEPS])
    cells, counts = [], []
    for lesson in (sheet, key):
        book = nbformat.reads(notebook.files(lesson, Path("a"))[Path("a")], as_version=4)
        own = [c.source for c in book.cells if c.cell_type == "code"]
        counts.append(sum("answer =" in code for code in own))
        # Other tests run the lesson's own cells.
        cells += [own[0], *(code for code in own if "answer =" in code)]
    book = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    NotebookClient(book, timeout=300, kernel_name="python3").execute()
    marks = [cell.outputs[0].text.strip() for cell in book.cells if "answer =" in cell.source]
    assert counts == [len(STEPS) + 1] * 2
    assert marks == ["No answer yet."] * counts[0] + ["right"] * counts[1]

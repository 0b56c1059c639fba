import html as entities
import json
import re
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from pathlib import Path

import nbformat
import pytest

import fokas
from fokas.lessons import illustrations
from fokas.lessons.blocks import (
    Cited,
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

SETTERS = dict(STEPS)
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
    return [*SETTERS[step](composed(name)[0])]


@pytest.fixture
def set_once(monkeypatch):
    """Each problem's exercises are worked out once for all the tests."""

    def found(step, setting):
        return exercises(next(n for n, p in PROBLEMS.items() if p is setting.given), step)

    for step in STEPS:
        monkeypatch.setitem(STEPS, step, partial(found, step))


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(html, "convert", cache(html.convert))
    monkeypatch.setattr(illustrations, "sheet_of", lambda *_: None)
    monkeypatch.setattr(illustrations.deformation, "frame", lambda *_: None)
    monkeypatch.setattr(illustrations, "encoded", lambda *_: b"<svg></svg>")


@cache
def derived(name):
    return fokas.derive(composed(name)[0].problem)


def marked(name, exercise, answer, capsys):
    setting = composed(name)[0]
    code = exercise.cells(solved=False)[0].code.replace("answer = ''", f"answer = {answer!r}")
    names = {"fokas": fokas, "example": setting.example}
    names |= {"d": derived(name)} if "d.compare" in code else {}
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
@pytest.mark.slow
def test_an_answer_found_by_hand_is_marked(name, step, answers, capsys):
    for exercise, answer in zip(exercises(name, step), answers, strict=True):
        assert marked(name, exercise, answer, capsys) == "right"
        assert marked(name, exercise, f"-({answer})", capsys) == "off by a sign"
        assert marked(name, exercise, f"1.01*({answer})", capsys) != "right"
        assert marked(name, exercise, "", capsys) == "No answer yet."


@pytest.mark.parametrize(
    ("step", "answer", "mark"),
    [
        ("the zeros", "2*pi^2", "off by a factor: yours is 2 times the answer"),
        ("the zeros", "7*pi^2", "wrong"),
        ("residues", "i*pi", "off by a factor: yours is -I times the answer"),
        ("transformed conditions", "(e^(ω*τ)*(ω*τ - 1) + 1)/ω^2", "right"),
        ("Ehrenpreis form", "α^2 - β^2", "right"),
    ],
)
def test_a_mark_says_only_what_is_so(step, answer, mark, capsys):
    assert marked("dirichlet", exercises("dirichlet", step)[0], answer, capsys) == mark


def test_a_misspelt_name_is_met_with_the_right_ones(capsys):
    with pytest.raises(fokas.InputError, match="only these names: qx_left, qx_right"):
        marked("dirichlet", exercises("dirichlet", "divergence form")[0], "qx_rigth", capsys)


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


@cache
def spellings(*pieces):
    alone = Lesson("", Quoted(""), [Part("", [Section("", [Formula([*pieces])])])])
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
@pytest.mark.slow
def test_no_answer_is_on_the_sheet(name, formats, no_pictures, set_once):
    setting, lesson = composed(name)
    steps = [step for part in lesson.parts for section in part.sections for step in section.steps]
    keys = [*islice(written(with_exercises(setting, lesson, steps)[1]), formats)]
    for step in steps:
        assert exercises(name, step)
        sheet, _ = with_exercises(setting, lesson, [step])
        for k, (in_key, on_sheet) in enumerate(zip(keys, written(sheet), strict=False)):
            for exercise in exercises(name, step):
                answer = spellings(*set_out(exercise.result))[k]
                assert answer in in_key, step
                # A bare 0 or 1/2 stands everywhere.
                assert answer not in on_sheet or (len(answer) < 11 and "." not in answer), step


@pytest.mark.parametrize("name", ["photocell", "dirichlet", "ionkin", "flow"])
@pytest.mark.parametrize("chosen", [True, [*STEPS]])
def test_a_sheet_cites_only_what_it_shows(name, chosen, set_once):
    sheet, _ = with_exercises(*composed(name), chosen_steps(chosen))
    blocks = [*blocks_of(sheet)]
    cited = {s for b in blocks if isinstance(b, Paragraph) for s in b.text if isinstance(s, Cited)}
    assert cited <= {b.number for b in blocks if isinstance(b, Formula)}


def test_the_formula_for_a_double_zero_is_there_for_the_exercise_that_needs_it(set_once):
    sheet, _ = with_exercises(*composed("ionkin"), chosen_steps(True))
    assert "double" in {b.label for b in blocks_of(sheet) if isinstance(b, Formula)}
    assert "double" in exercises("ionkin", "the series")[0].hint


def test_the_first_term_is_worked_down_to_decimals():
    (exercise,) = exercises("dirichlet", "the series")
    shown = ["".join(b.pieces) for b in exercise.section().blocks if isinstance(b, Formula)]
    assert "-0.31831" in shown[-2]  # Δ'(π) = -1/π
    assert "0.25801" in shown[-1]  # 8/π³


def test_a_classical_numerator_is_not_given_away_by_the_transform_of_q0(set_once):
    sheet, _ = with_exercises(*composed("dirichlet"), ["closed forms"])
    assert "own-q0_hat" not in {b.label for b in blocks_of(sheet) if isinstance(b, Formula)}


@pytest.mark.parametrize(("name", "by_parts"), [("dirichlet", True), ("abstract", False)])
def test_a_hint_fits_its_datum(name, by_parts):
    hint = "".join(exercises(name, "transformed conditions")[0].hint)
    assert ("by parts" in hint, "sine" in hint) == (by_parts, False)


def test_what_would_spoil_an_exercise_goes_to_the_answers(set_once):
    setting, lesson = composed("photocell")
    sheet, key = with_exercises(setting, lesson, chosen_steps(True))

    def numbers(own):
        return {b.number for b in blocks_of(own) if isinstance(b, Formula)}

    assert numbers(lesson) - numbers(sheet) == {n for n in numbers(key) if n[0] != "E"} != set()
    pictures = {b.name for b in map(still, blocks_of(sheet)) if isinstance(b, Picture)}
    # The deformations have no scale, so they give no number away.
    assert {"plane", "deformation-opening", "deformation-closing"} - pictures == {"plane"}
    assert not any(isinstance(b, Table) and ["rate"] in b.header for b in blocks_of(sheet))
    kinds = [b.kind for b in blocks_of(sheet) if isinstance(b, Paragraph) and b.label]
    assert kinds.count("task") == kinds.count("hint") == 6
    cells = [
        b.code for p in sheet.parts for s in p.sections for b in s.blocks if isinstance(b, Live)
    ]
    assert not any(re.search(r"^fokas\.(derive|zeros|series|modes)", code, re.M) for code in cells)


@pytest.mark.parametrize("name", ["cell", "abstract"])
def test_the_notebooks_cells_run(name, no_pictures, set_once, capsys):
    """Other tests run the lesson's own cells, and start a kernel."""
    marks = []
    for lesson in with_exercises(*composed(name), [*STEPS]):
        book = nbformat.reads(notebook.files(lesson, Path("a"))[Path("a")], as_version=4)
        nbformat.validate(book)
        setup, *rest = (c.source for c in book.cells if c.cell_type == "code")
        exec(setup, names := {})
        capsys.readouterr()
        for code in (code for code in rest if "answer =" in code):
            exec(code, names)
        marks.append(capsys.readouterr().out.splitlines())
    assert marks == [
        [mark] * ([*STEPS].index("sphere") + 1) for mark in ("No answer yet.", "right")
    ]

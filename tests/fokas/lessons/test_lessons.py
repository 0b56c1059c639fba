import re
import shutil
import subprocess

import nbformat
import pytest
from nbclient import NotebookClient
from playwright.sync_api import sync_playwright

import fokas
from fokas.io import writing as output
from fokas.lessons.content import Composer
from fokas.lessons.formats import html, latex, markdown, notebook

HOSTILE = r"</title><script>alert(1)</script> \input{secret} $x$ % 50 & # _ ` ''' [a](b) 热 é λ²"
PROBLEMS = {
    "figure-2": fokas.load("photocell"),
    "dirichlet": fokas.load("dirichlet"),
    "symbolic": fokas.Problem(
        K="α_scr*box(0, a)", q0="box(2/5, 3/5)", assume=["a < 2/5"], title=HOSTILE
    ),
    "flow": fokas.Problem(
        equation="R*q_t = q_xx - v*q_x - 2*q", conditions=["q(0) = 1", "q_xx(1) = 0"], q0=0
    ),
    "long": fokas.load("three-quadratics").replace(
        source="cos(t)*x*box(0, 1/2)", g0="sin(3*t)*box(0, 1/10)", diffusivity="0.7"
    ),
}


def needs(program):
    return pytest.mark.skipif(shutil.which(program) is None, reason=f"{program} isn't installed")


QUICK = ("dirichlet", "symbolic")
CASES = [pytest.param(n, marks=[pytest.mark.slow] * (n not in QUICK)) for n in PROBLEMS]


@pytest.fixture(scope="module", params=CASES)
def written(request, tmp_path_factory):
    """Writes the lesson with a given writer. It is composed once, since that takes the time."""
    lesson, folder = Composer(PROBLEMS[request.param]).lesson(), tmp_path_factory.mktemp("lesson")

    def write(writer, name):
        output.write_whole(writer.files(lesson, folder / name))
        return folder / name

    return write


@needs("chromium")
@pytest.mark.slow
def test_html_in_a_browser(written):
    path = written(html, "lesson.html")
    assert path.stat().st_size < 2_000_000
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for width in (1280, 360):
            page, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda what, seen=trouble: seen.append(what))
            page.on("request", lambda r, seen=trouble: r.url[:5] in "file:data:" or seen.append(r))
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            spill = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).length"
            page.evaluate("document.fonts.ready")
            assert page.locator(".formula").evaluate_all(spill) == 0
            assert page.locator("math").count() > 150
            assert "\\" not in "".join(page.locator("math").all_text_contents())
            before = page.locator("polyline").get_attribute("points")
            page.locator(".slider input").press("End")
            assert page.locator("polyline").get_attribute("points") != before
            assert "NaN" not in before
            page.locator("[id='step-1.1'] > summary").click()
            assert not page.locator("[id='step-1.1'] .formula").first.is_visible()
            assert page.locator("script").count() == 1
            assert trouble == []


@needs("pdflatex")
def test_latex_compiles_and_nothing_runs_off_the_page(written):
    path = written(latex, "my lesson_1.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
    assert "plane.pdf" in done.stdout.replace("\n", "")


def test_markdown(written):
    path = written(markdown, "lesson.md")
    text = path.read_text(encoding="utf-8")
    pictures = re.findall(r"^!\[[\w-]+\]\((.*)\)", text, re.M)
    assert len(pictures) in (7, 8)
    assert all((path.parent / name).read_bytes().startswith(b"\x89PNG") for name in pictures)
    steps = re.split("^### ", text, flags=re.M)[1:]
    assert len(steps) in (18, 21)
    assert all(re.search("Checked (symbolic|numeric)ally|Rests on a quoted", s) for s in steps)
    assert r"\operatorname" not in text
    assert "<script" not in re.sub("`` .* ``", "", text)


@pytest.mark.slow
def test_notebook_runs(written):
    book = nbformat.read(written(notebook, "lesson.ipynb"), as_version=4)
    nbformat.validate(book)
    NotebookClient(book, timeout=200).execute()
    outputs = [out.get("data", {}) for cell in book.cells for out in cell.get("outputs", [])]
    assert sum("image/png" in data for data in outputs) in (7, 8)
    assert any(r"\Delta" in data.get("text/latex", "") for data in outputs)
    assert "MISMATCH" not in outputs[-1]["text/plain"]


def test_exercises_keep_their_answers_apart(cli, tmp_path):
    assert cli("explain", "photocell", "-o", tmp_path / "work.ipynb", "--exercises").exit_code == 0
    work, key = ((tmp_path / f"{n}.ipynb").read_text("utf-8") for n in ("work", "work-answers"))
    assert (work.count("**Exercise "), key.count("### Exercise")) == (6, 6)
    assert r"4 \\lambda/5" in key
    assert r"4 \\lambda/5" not in work


@pytest.mark.parametrize(
    ("command", "name", "more", "words"),
    [
        ("explain", "lesson.docx", [], "suffix"),
        ("explain", "missing/lesson.html", [], "can't write"),
        ("explain", "lesson.md", ["--steps", "symetry"], "Did you mean symmetry?"),
        ("plot", "picture.gif", [], "suffix"),
        ("plot", "missing/picture.png", [], "can't write"),
    ],
)
def test_bad_output_is_refused_first(cli, tmp_path, monkeypatch, command, name, more, words):
    monkeypatch.delattr("numerics.solver.evaluation.Evaluation.model")
    result = cli(command, "photocell", "-o", tmp_path / name, *more)
    assert result.exit_code == 2
    assert words in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_failed_write_leaves_the_old_file(tmp_path):
    old = tmp_path / "lesson.md"
    old.write_text("old")
    with pytest.raises(fokas.InputError, match="can't write"):
        output.write_whole({old: "new", old / "under a file" / "picture.png": b""})
    assert (old.read_text(), list(tmp_path.iterdir())) == ("old", [old])


@pytest.mark.parametrize(
    ("name", "offered", "kind", "factor"),
    [
        ("Delta", "(sin(λ) - sin((1 - a)*λ))/λ", "right", "1"),
        ("Delta", "2*cos(lambda*(1 - a/2))*sin(a*lambda/2)/lambda", "right", "1"),
        ("Delta", "(sin((1 - a)*lam) - sin(lam))/lam", "sign", "-1"),
        ("Delta", "2*i*(sin(lam) - sin((1 - a)*lam))", "factor", "2*I*lam"),
        ("Delta", "(sin(lam) - sin((1 - a)*lam))/(a*lam)", "factor", "1/a"),
        (
            "Delta",
            "a^2*exp(i*a*lam)*(sin(lam) - sin((1 - a)*lam))/lam",
            "factor",
            "a**2*exp(I*a*lam)",
        ),
        ("Delta", "sin(a*lam)/lam", "wrong", "None"),
        ("Delta", 0, "wrong", "None"),
        ("zeta_minus", "i*(a*lam + sin((1 - a)*lam) - sin(lam))/lam^2", "right", "1"),
        ("H", 0, "right", "1"),
    ],
)
def test_a_students_answer_is_marked(name, offered, kind, factor):
    mark = fokas.derive(fokas.Problem(K="box(0, a)", q0=1)).compare(name, offered)
    assert (mark.kind, str(mark.factor), bool(mark)) == (kind, factor, kind == "right")


def test_an_answer_with_flow_is_marked():
    problem = fokas.Problem(equation="q_t = q_xx - 2*q_x", conditions=["q(0) = 0", "q(1) = 0"])
    d = fokas.derive(problem)
    assert d.compare("Delta", "exp(-1)*sin(lam + i)/(lam + i)")
    assert d.compare("Delta", "exp(-1)*sin(lam - i)/(lam - i)").kind == "wrong"


def test_an_answer_that_misses_a_switch_is_wrong():
    d = fokas.derive(fokas.Problem(K=1, q0="x", g0="1 + step(t - 1)"))
    early = "I*exp(-I*lam)*(exp(lam^2*tau) - 1)/lam"
    assert d.compare("H", early).kind == "wrong"
    assert d.compare(
        "H", f"{early} + I*exp(-I*lam)*step(tau - 1)*(exp(lam^2*tau) - exp(lam^2))/lam"
    )

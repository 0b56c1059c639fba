"""Lessons at third and fourth order: what they say, and that their checks read what they show."""

import math
import re
from functools import cache

import nbformat
import pytest
import sympy

import fokas
from derive.method.global_relation import Along
from fokas.lessons.blocks import Formula, Paragraph, Table, blocks_of
from fokas.lessons.content import Composer
from fokas.lessons.exercises import chosen_steps, with_exercises
from fokas.lessons.formats import markdown
from fokas.lessons.syllabus import SYLLABUS
from fokas.lessons.variants import variants
from tests.derive.record.test_checks import spoiled

SLOW = pytest.mark.slow
AIRY = {"equation": "q_t + q_xxx = 0"}
UNCOUPLED = ["q(0) = 0", "q(1) = 0", "q_x(1) = 0"]
PROBLEMS = {
    "wrong ends": AIRY | {"conditions": ["q(0) = 0", "q_x(0) = 0", "q(1) = 0"], "q0": "x"},
    "amplified": AIRY | {"conditions": ["q(0) = 0", "q(1) = 0", "q_x(1) = 2*q_x(0)"]},
    "one point": {
        "equation": "q_t + c*q_xxx = 0",
        "conditions": ["q(0) = 0", "q_x(0) = 0", "q_xx(0) = 0"],
    },
    "three at the left": {
        "equation": "q_t + q_xxxx + q_x = 0",
        "conditions": ["q(0) = 0", "q_x(0) = 0", "integral(q, 0, 1/2) = 0", "q(1) = 0"],
    },
    "periodic": AIRY
    | {"conditions": ["q(0) = q(1)", "q_x(0) = q_x(1)", "q_xx(0) = q_xx(1)"], "q0": "x*(1 - x)"},
    "forced": {
        "equation": "q_t = q_xxx - q_x + exp(-x)",
        "domain": [1, "inf"],
        "conditions": ["q(1) = t", "q_x(1) = 0"],
        "q0": "exp(-x)",
    },
    "leftward": {
        "equation": "q_t + q_xxxx = q_xx",
        "domain": ["-inf", 0],
        "conditions": ["q(0) = 1", "q_xx(0) = 0"],
        "q0": "exp(x)",
    },
    "line": AIRY | {"domain": ["-inf", "inf"], "q0": "box(0, 1)"},
    "symbolic": {
        "equation": "q_t + r*q_xxx = 0",
        "domain": [0, "alpha"],
        "conditions": ["q(0) = g(t)", "q(alpha) = nu", "q_x(alpha) = 0"],
    },
    "partial": AIRY | {"conditions": ["q(1/4) = 0", *UNCOUPLED[1:]], "q0": "1 - x"},
    "point source": AIRY | {"conditions": UNCOUPLED, "q0": "delta(x - 1/3)"},
}


def slow(*values):
    return pytest.param(*values, marks=SLOW)


@cache
def composed(name):
    composer = Composer(fokas.Problem(**PROBLEMS[name]) if name in PROBLEMS else fokas.load(name))
    lesson = composer.lesson()
    return composer.setting, lesson, [*composer.setting.claims]


def text_of(lesson):
    writer = markdown.Markdown()
    blocks = (b for b in blocks_of(lesson) if isinstance(b, Paragraph | Formula | Table))
    return "\n".join(map(writer.block, blocks))


def wrong_sides(left, right):
    if isinstance(left, sympy.MatMul):
        return [(wrong, right) for wrong in spoiled(left)] + [(left, -right)]
    if right == 0 and left.has(Along):  # only a wave that grows keeps it from closing on nothing
        return [(left.replace(sympy.exp, lambda power: sympy.exp(-power)), right)]
    wrong = [each for each in spoiled(right) if each != right]
    return [(left, each) for each in wrong[:: 1 + len(wrong) // (2 if right.has(Along) else 4)]]


@pytest.mark.parametrize(
    "name", ["airy-half-line", *map(slow, ["wrong ends", "airy", "clamped", "forced", "line"])]
)
def test_every_displayed_equation_is_read(name):
    _, lesson, claims = composed(name)
    assert len(claims) >= sum(isinstance(block, Formula) for block in blocks_of(lesson)) > 15
    unnoticed = []
    for reading, left, right in claims:
        assert reading(left, right).method == "numerical"
        unnoticed += [pair for pair in wrong_sides(left, right) if reading(*pair).holds]
    assert unnoticed == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("airy", r"D\^\+`\$ has \$`\\frac\{\\pi\}\{3\}<\\theta<\\frac\{2 \\pi\}\{3\}`\$, and"),
        ("airy", "the left end takes one condition and the right end takes two"),
        ("airy", "short waves run to the left"),
        ("airy", "So here the series fails"),
        ("airy-half-line", "turns it into a cosine"),
        slow("airy-cell", "So here the series fails"),
        slow("airy-coupled", "come back with 1/2 of their size(.|\n)*So here the series holds"),
        slow("clamped", "serves a clamped end(.|\n)*So here the series holds"),
        slow("forced", "run to the right(.|\n)*the left end takes two conditions"),
        slow("leftward", "its side: the right end takes two conditions"),
        slow("line", "no zeros and no series"),
        slow("symbolic", r"own \$`r`\$ has nothing to do(.|\n)*\\lambda \\rho\^\{2\}"),
        slow("partial", r"look only from \$`\\frac\{1\}\{4\}"),
        slow("point source", "unit of mass"),
    ],
)
def test_the_words_fit_the_problem(name, words):
    text = text_of(composed(name)[1])
    assert re.search(words, text)
    assert not re.search(r"Not checked|Gaussian|conditions\[|Dummy|U00|_of|\blam\b|@|\{#", text)


@pytest.mark.parametrize(
    ("name", "reason", "is_lost"),
    [
        ("wrong ends", "only one reaches x = 1", True),
        ("amplified", "2 times as large", False),
        slow("one point", "all look at one point", True),
        slow("three at the left", "wrong ends", True),
    ],
)
def test_an_ill_posed_problem_ends_with_its_verdict(name, reason, is_lost):
    _, lesson, claims = composed(name)
    assert re.search(
        f"ill posed: .*{reason}", "".join(map(str, lesson.parts[-1].sections[-1].blocks))
    )
    assert (claims[-1].right == 0) == is_lost


@SLOW
def test_where_nothing_decays_no_value_is_given_or_called_checked():
    text = text_of(composed("periodic")[1])
    assert re.search("nothing decays(.|\n)*Not checked(.|\n)*fokas gives no values", text)
    assert "Computed values" not in text


def residues(name):
    table = next(block for block in blocks_of(composed(name)[1]) if isinstance(block, Table))
    return [[float(row[k]) for row in table.rows] for k in (1, 2)]


def test_uncoupled_ends_have_residues_that_grow_exponentially():
    """Δ is e^{k} + 2e^{-k/2}·cos(√3k/2 - 4π/3) at λ = -ik, so the modes grow by e^{π/√3}."""
    rates, sizes = residues("airy")
    far = [(2 * math.pi * (n + 1 / 6) / math.sqrt(3)) ** 3 for n in range(1, 7)]
    assert rates == pytest.approx(far, rel=2e-3)
    assert (sizes[-1] / sizes[0]) ** (1 / 5) == pytest.approx(math.exp(math.pi / 3**0.5), rel=0.1)


@SLOW
def test_a_clamped_beam_has_its_known_rates_and_bounded_residues():
    rates, sizes = residues("clamped")
    assert rates[:3] == pytest.approx([4.730041**4, 7.853205**4, 10.995608**4], rel=1e-5)
    assert all(1.5 < size < 2.6 for size in sizes)  # a normalised mode is at most 1.59


@pytest.mark.parametrize("name", ["airy", slow("forced"), slow("symbolic")])
def test_each_exercise_marks_its_own_answer(name):
    setting, lesson, _ = composed(name)
    sheet, key = with_exercises(setting, lesson, chosen_steps(True))
    cells = [b.code for s in key.parts[0].sections[1:] for b in s.blocks if hasattr(b, "code")]
    assert len(cells) == 7
    for code in cells:
        printed = []
        exec(code, {"fokas": fokas, "print": printed.append})
        assert str(printed[0]).startswith("right")
    assert "kept with the answers" in text_of(sheet)
    assert not re.search(r"Not checked|U00", text_of(key))


def test_variants_stay_well_posed_and_differ():
    found = variants(fokas.load("airy-coupled"), 3)
    assert len({(each.parameters["beta"], str(each.domain)) for each in found}) == 3
    assert all(abs(each.parameters["beta"]) <= 1 for each in found)


@pytest.mark.parametrize("suffix", ["html", *map(slow, ["md", "tex", "ipynb"])])
def test_the_command_writes_an_ill_posed_lesson(cli, tmp_path, suffix):
    problem = tmp_path / "wrong.toml"
    problem.write_text(
        'equation = "q_t + q_xxx = 0"\nconditions = ["q(0)=0", "q_x(0)=0", "q(1)=0"]'
    )
    assert cli("explain", problem, "-o", path := tmp_path / f"a.{suffix}").exit_code == 0
    assert "at the wrong ends" in path.read_text()
    if suffix == "ipynb":
        for cell in nbformat.read(path, as_version=4).cells:
            exec(cell.source * (cell.cell_type == "code"), {})


def test_the_course_ends_with_these_orders():
    *_, topics = SYLLABUS.values()
    equations = [topic.problem().keys["equation"] for topic in topics]
    assert [each.count("x") for each in equations] == [3, 3, 3, 3, 3, 4]

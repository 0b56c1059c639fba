"""Lessons on half-lines, layers, spheres, reservoirs and point sources."""

import re
from functools import cache

import pytest
import sympy
from sympy import Rational

import fokas
from derive.method.notation import RESULTS
from derive.record.names import parameters
from derive.symbols import lam
from fokas.lessons.blocks import Formula, Live, Table, blocks_of
from fokas.lessons.content import Composer
from fokas.lessons.exercises import chosen_steps, with_exercises
from fokas.lessons.formats import markdown
from fokas.lessons.parts.open_endings import in_lowest_terms, transform_reading
from fokas.lessons.stretching import stretched
from fokas.lessons.syllabus import SYLLABUS
from fokas.lessons.variants import variants
from fokas.problems.problem import posed_of

TOPICS = [topic for topics in SYLLABUS.values() for topic in topics]
RIGHT, LEFT = {"domain": [0, "inf"]}, {"domain": ["-inf", 1]}


def layers(*rows):
    return [{"domain": ends, "equation": text, **dict(more)} for ends, text, *more in rows]


PROBLEMS = {
    "robin": {**RIGHT, "q0": "exp(-x)", "conditions": ["q_x(0) + 2*q(0) = 0"]},
    "left": {**LEFT, "equation": "q_t = q_xx - v*q_x + exp(x)", "K": "exp(x)", "g0": "g(t)"},
    "outside": {
        "geometry": "sphere",
        "domain": [1, "inf"],
        "q0": "m*delta(x - 2)",
        "conditions": ["q_t(1) = q_x(1)"],
        "initially": ["q(1) = c"],
    },
    "contact": {
        "layers": layers(
            (["-inf", 0], "q_t = q_xx", ("q0", 1)), ([0, "inf"], "q_t = 4*q_xx", ("q0", 0))
        )
    },
    "coated": {
        "layers": layers((["-inf", 0], "q_t = q_xx - q"), ([0, 1], "q_t = 2*q_xx")),
        "q0": "exp(x)",
        "conditions": ["q_x(1) = 3*q(1)"],
    },
    "swept": {
        "layers": layers(([0, 1], "q_t = q_xx - q_x + 1"), ([1, 2], "2*q_t = q_xx - q")),
        "q0": "x",
        "conditions": ["q(0) = 1", "q_x(2) = 0"],
    },
    "many": {
        "layers": layers(*(([k, k + 1], f"q_t = {1 + k % 2}*q_xx") for k in range(5))),
        "q0": 0,
        "conditions": ["q(0) = 1", "q(5) = 0"],
    },
}
EXAMPLES = ["ogata-banks", "half-line-cell", "whole-line", "sphere-uptake", "reservoir", "flash"]


def problem_of(name):
    if name in ("half-line", "green"):
        return next(topic for topic in TOPICS if topic.name == name).problem()
    return fokas.Problem(**PROBLEMS[name]) if name in PROBLEMS else fokas.load(name)


@cache
def composed(name):
    composer = Composer(problem_of(name))
    lesson = composer.lesson()
    claims = [*composer.setting.claims]
    return claims, lesson, with_exercises(composer.setting, lesson, chosen_steps(True))[1]


def text_of(lesson):
    writer = markdown.Markdown()
    return "\n".join(writer.block(block) for block in blocks_of(lesson))


def cases(*names):
    return [pytest.param(n, marks=[pytest.mark.slow] * (n in ("outside", "swept"))) for n in names]


@pytest.mark.parametrize("name", cases("half-line", "green", *PROBLEMS, *EXAMPLES))
def test_a_lesson_is_checked_and_has_exercises_that_can_be_marked(name, capsys):
    claims, lesson, answers = composed(name)
    assert len(claims) >= sum(isinstance(block, Formula) for block in blocks_of(lesson))
    text = text_of(lesson) + text_of(answers)
    assert "Not checked" not in text
    assert not re.search(r"conditions\[|layers\[|zeta_|\bq0\b|Dummy|_of\b|\blam\b|@|\{#", text)
    cells = [b for s in answers.parts[0].sections[1:] for b in s.blocks if isinstance(b, Live)]
    for cell in (cell for cell in cells if "fokas.mark" in cell.code):
        exec(cell.code, {"fokas": fokas})
    marks = capsys.readouterr().out.splitlines()
    assert len(marks) >= 3
    assert set(marks) == {"right"}


@pytest.mark.parametrize(
    "name", cases("half-line", "left", "outside", "whole-line", "contact", "swept")
)
def test_a_wrong_equation_would_be_noticed(name):
    def wrong(right):
        return -right + sympy.ones(*right.shape) if right.is_Matrix else right * Rational(9, 10)

    claims = [claim for claim in composed(name)[0] if claim.right != 0]
    assert [left for reading, left, right in claims if reading(left, wrong(right)).holds] == []


def test_an_integral_that_does_not_vanish_would_be_noticed():
    reading, left, right = next(c for c in composed("half-line")[0] if c.right == 0)
    contour, integrand = left.args
    damped = left.func(contour, integrand * sympy.exp(-(fokas.lam**2) * fokas.t))
    assert (reading(left, right).holds, reading(damped, right).holds) == (True, False)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("half-line", r"lower half-plane.*Jordan's lemma.*tau>t.*sine transform.*erfc.*long run"),
        ("robin", r"vanishes at \$`\\lambda=2 i.*\| \$?`?-4\.000000.*mode that grows"),
        ("left", r"upper half-plane.*\\partial D_R\^-"),
        ("whole-line", r"heat kernel.*erfc"),
        ("outside", r"u_\{xx\}.*reservoir.*\\delta\\left\(t\\right\).*Green's function"),
        ("swept", r"p_j=v_j/2D_j.*k_j.*transfer matrix.*Dirichlet-to-Neumann system"),
        ("many", r"2 more layers.*first 2 interfaces"),
        ("green", r"\\sin\{\\left\(\\pi a n"),
    ],
)
def test_the_words_fit_the_problem(name, words):
    assert re.search(words, text_of(composed(name)[1]), re.S)


def test_the_course_starts_with_a_short_lesson_on_the_half_line():
    assert TOPICS[0].name == "half-line"
    text = text_of(composed("half-line")[1])
    assert len(text) < 0.6 * len(text_of(composed("flash")[1]))
    assert "D_R" not in text.replace("$`R`$", "")


def test_a_spheres_table_is_of_q_and_its_series_of_u():
    lesson = composed("sphere-uptake")[1]
    *_, table = (block for block in blocks_of(lesson) if isinstance(block, Table))
    time, n = float(re.search(r",(.*)\)", table.header[2][0])[1]), range(1, 60)
    centre = 1 + 2 * sum((-1) ** k * sympy.exp(-(k**2) * sympy.pi**2 * time) for k in n)
    assert float(table.rows[0][2]) == pytest.approx(float(centre), abs=1e-6)
    series = next(b for b in blocks_of(lesson) if isinstance(b, Formula) and b.label == "series")
    assert series.pieces[0].startswith("u{")


def test_an_interface_with_no_matrix_is_refused():
    tied = ("interface", ["q(1-) = q(1+)", "q_x(1+) = q(1+)"])
    body = layers(([0, 1], "q_t = q_xx"), ([1, 2], "q_t = q_xx", tied))
    problem = fokas.Problem(layers=body, q0=1, conditions=["q(0) = 0", "q(2) = 0"])
    with pytest.raises(fokas.InputError, match="no transfer matrix"):
        Composer(problem).lesson()


def test_a_transform_with_a_symbolic_strip_is_read_and_shows_no_false_pole():
    posed = posed_of(fokas.Problem(**RIGHT, conditions=["q(0)=0"], q0="exp(-a*x)", assume=["a>0"]))
    (a,) = parameters(posed)
    shown = in_lowest_terms((a - sympy.I * lam) / (a**2 + lam**2))
    assert shown == 1 / (a + sympy.I * lam)
    read = transform_reading(posed, (-sympy.oo, a))
    assert [read(RESULTS["q0_hat"], each).holds for each in (shown, -shown)] == [True, False]


def test_the_sizes_of_masses_and_pulses_are_parameters():
    assert {*map(str, parameters(posed_of(problem_of("outside"))))} == {"c", "m"}


@pytest.mark.parametrize(
    "keys",
    [
        {"layers": layers(([0, 1], "q_t = q_xx"), ([1, "inf"], "3*q_t = q_xx"))},
        {"geometry": "sphere", "domain": [0, 2]},
    ],
)
def test_stretching_is_the_heat_equations_scaling(keys):
    end = 2 if "geometry" in keys else 0
    problem = fokas.Problem(**keys, q0="delta(x - 1/2)", conditions=[f"q({end}) = 0"])
    short = fokas.solve(problem)("3/2", "1/10", digits=12)
    long = fokas.solve(stretched(problem, Rational(3)))("9/2", "9/10", digits=12)
    assert abs(short - 3 * long) < 1e-11 * abs(short)  # the same mass is spread more thinly


@pytest.mark.parametrize(
    "name", ["half-line", "contact-resistance", "swept", "outside", "reservoir"]
)
def test_variants_differ_and_keep_every_part(name):
    def parts(problem):
        posed = posed_of(problem).as_stated
        starts = [r.start is None for c in posed.all_conditions for r in c.reservoirs]
        return len(posed.layers), posed.is_sphere, bool(posed.deposit), bool(posed.source), starts

    found = [fokas.Problem(**each.portable_keys()) for each in variants(problem_of(name), 3)]
    assert len({each._repr_latex_() for each in found}) == 3
    assert [*map(parts, found)] == [parts(problem_of(name))] * 3

"""A lesson's mathematics: that it fits its problem, and that its checks read all of it."""

import math
import re
from functools import cache

import pytest
import sympy

import fokas
from fokas.lessons.blocks import Formula, Table, blocks_of
from fokas.lessons.content import Composer
from fokas.lessons.formats import markdown
from fokas.lessons.layout import Over, Quotient, Span, set_out, value
from fokas.lessons.syllabus import SYLLABUS
from tests.derive.record.test_checks import spoiled

SLOW = pytest.mark.slow
PROBLEMS = {
    "abstract": {"K": "K(x)", "g0": "g0(t)", "g1": "g1(t)"},
    "flow": {"equation": "q_t = q_xx - 2*q_x", "conditions": ["q(0) = 1", "q(1) = 0"], "q0": "x"},
    "forced": {"K": "x", "domain": [-1, 2], "q0": "x", "g0": 1, "source": "t", "diffusivity": 2},
    "swept": {"equation": "q_t = D*q_xx - v*q_x - k*q", "K": 1, "q0": "exp(x)"},
    "partial": {"K": "box(1/5, 2/5)", "q0": "x"},
    "named R": {"K": "box(0, R)", "q0": 1},
    "heated rod": {"conditions": ["q(0) = 0", "q(1) = 0"], "q0": "x", "source": 1},
    "growth": {"equation": "q_t = q_xx + q", "K": 1, "q0": "x"},
}


@cache
def composed(name):
    composer = Composer(fokas.Problem(**PROBLEMS[name]) if name in PROBLEMS else fokas.load(name))
    return composer.setting, composer.lesson()


@cache
def text_of(name):
    writer = markdown.Markdown()
    return "\n".join(writer.block(block) for block in blocks_of(composed(name)[1]))


@pytest.mark.parametrize(
    "name", ["photocell", *(pytest.param(n, marks=SLOW) for n in ("flow", "three-point"))]
)
def test_every_displayed_equation_is_read(name):
    setting, lesson = composed(name)
    formulas = [block for block in blocks_of(lesson) if isinstance(block, Formula)]
    assert len(setting.claims) >= len(formulas) > 45
    unnoticed = []
    for reading, left, right in setting.claims:
        kind = getattr(reading, "__qualname__", "")
        if not kind.startswith("Audit."):  # the ending's have their own test
            continue
        assert reading(left, right).method == "numerical"
        order = kind.startswith("Audit.bounded")  # O(…) allows any multiple
        wrong = [right * fokas.lam, right / fokas.lam] if order else [*spoiled(right)]
        unnoticed += [
            (left, each)
            for each in wrong[:: 1 + len(wrong) // 4]
            if each != right and reading(left, each).holds
        ]
    assert unnoticed == []


def test_a_rod_needs_no_functionals():
    text = text_of("dirichlet")
    assert "A_0" not in text
    assert ";y" not in text
    assert len(text) < 0.9 * len(text_of("photocell"))


@pytest.mark.parametrize("name", ["photocell", "abstract"])
def test_the_papers_problem_shows_theorem_1_1(name):
    setting, _ = composed(name)
    K, phi = sympy.Function("K"), sympy.Function("varphi")
    y, z, lam = sympy.Symbol("y"), fokas.z, fokas.lam
    inner = sympy.Integral(sympy.sin(lam * (z - y)) * phi(z), (z, y, 1))
    shown = [claim.right for claim in setting.claims]
    assert sympy.Integral(K(y) * sympy.cos(lam * (1 - y)), (y, 0, 1)) in shown
    assert sympy.I * sympy.Integral(K(y) * inner, (y, 0, 1)) in shown
    assert "A_0" not in text_of(name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("photocell", r"That is Lemma 2\.2.*smooth for"),
        ("photocell", r"Jordan's lemma \(quoted\)"),
        ("photocell", r"called the dominant exponential"),
        ("photocell", r"For \$`0<x<1`\$ and \$`t>0`\$"),
        ("photocell", r"lay .* down on a horizontal line \$`\\gamma_R\^\+"),
        ("photocell", r"we need \$`\\tau>t"),
        ("three-point", r"their \(3\.5\).*lacks that factor"),
        pytest.param(
            "vanishing-weight", r"Lemma 2\.2 of Miller and Smith doesn't cover", marks=SLOW
        ),
        ("partial", r"sideways"),
        ("partial", r"For \$`\\frac\{1\}\{5\}<x<1"),
        pytest.param("forced", r"\\zeta\^\+\(\\lambda;\\tilde f\)", marks=SLOW),
        ("named R", r"nothing to do with"),
        ("swept", r"reflection in the centre"),
        ("three-quadratics", r"In \(0\.3\), .*incompatible"),
        ("dirichlet", r"Write \$`\\omega`\$ for"),
        ("dirichlet", r"dominant exponential in \$`D\^-`\$ is \$`e\^\{i \\lambda\}"),
        ("dirichlet", r"is never simple"),
        ("photocell", r"By Lemma 2\.1 of Miller and Smith"),
        ("abstract", r"With those choices, in \(0\.3\), .*incompatible"),
        ("abstract", r"decays like \$`e\^\{-\\,t\}"),
        pytest.param("forced", r"Theorem 1\.1, carried over", marks=SLOW),
        ("heated rod", r"The source's terms are a sum over the times"),
        ("heated-quarter", r"d = 0\.0144"),
    ],
)
@pytest.mark.slow
def test_the_words_fit_the_problem(name, words):
    assert re.search(words, text_of(name))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("growth", "hyperbola"),  # D⁺ and D⁻ meet along a stretch of the real line
        ("growth", "let $`R`$ shrink"),  # on that stretch ρ isn't real
        ("flow", "vx/D"),  # this lesson has no D
        ("flow", "the only one"),  # its data are incompatible, so no solution is smooth
        ("heated rod", "$`V`$"),  # which is defined only where there are data
    ],
)
@pytest.mark.slow
def test_nothing_is_said_that_does_not_fit(name, words):
    assert words not in text_of(name)


def test_the_title_fits_the_equation():
    assert composed("growth")[1].title.startswith("Diffusion with growth")


@pytest.mark.parametrize("name", ["heated-quarter", "three-quadratics", "abstract", "swept"])
def test_nothing_internal_or_endless_shows(name):
    text = text_of(name)
    assert not re.search(r"conditions\[|zeta_|\bq0\b|\bg[01]\b|Dummy|_of|\blam\b|@|\{#", text)
    formulas = [block for block in blocks_of(composed(name)[1]) if isinstance(block, Formula)]
    assert max(len(block.pieces) for block in formulas) < 40


def test_what_is_set_out_is_what_is_read():
    a, b, c, u = sympy.symbols("a b c u")
    formula = [(c, [b, -a]), (-2, Quotient([b, a], c)), Span((b, u), u, a, c, done=True)]
    assert (value(formula) - (c * (b - a) - 2 * (a + b) / c + b * c - a * b)).expand() == 0
    shown = re.sub(r"\\big+|\\,|\{\}| ", "", "".join(set_out(formula)))
    assert shown == r"c(b-a)-2\frac{b+a}{c}+[bu]_{u=a}^{c}"
    assert set_out([(0, a), (-1, Over(c, (a, b)))]) == [r"-\int_{c} a \,b \,d\lambda"]


def test_the_courses_limits_are_worked():
    topics = {topic.closing: topic for topic in SYLLABUS["Limits"]}
    cell = Composer(topics["narrowing"].problem())
    cell.lesson("narrowing")
    reading, left, right = cell.setting.claims[-1]
    a, lam = sympy.Symbol("a"), fokas.lam
    assert left.has(-a * lam * sympy.sin(lam) / 2)
    assert not reading(left + a * lam * sympy.sin(lam), right).holds
    blocks = blocks_of(Composer(topics["sampling"].problem()).lesson("sampling"))
    *_, table = (block for block in blocks if isinstance(block, Table))
    truths = [2 * math.pi * m / (m + 1) for m in (2, 4, 8, 16)] + [2 * math.pi]
    assert [float(row[1]) for row in table.rows] == pytest.approx(truths, abs=1e-4)

"""The LaTeX and the text, as an author would read them."""

import json
import re
import shutil
import subprocess

import pytest
import sympy

import fokas
from fokas import Problem
from tests.conftest import ROOT

ENDS = ["q(0) = 0", "q_x(1) = 0"]
HARD = [
    {"K": "box(0, a)"},
    {"K": "box(0, a)", "q0": "box(2/5, 3/5)", "assume": ["a < 2/5"]},
    {"K": "exp(-x^2)", "q0": "x^2", "g0": "t^(1/3)"},
    {"K": "exp(-(x - m)^2/w^2)"},
    {"K": "x^p", "q0": "f(x)", "g1": "sin(t)*box(0, 1)"},
    {"K": "1/(1 + x)", "q0": 1, "source": "sin(x*t)*box(1/4, 1/2)"},
    {"K": "K(x)", "g0": "g(t)", "g1": "top_2(t)", "source": "F(x, t)"},
    {"K": " + ".join(f"{k}*x*step(x - {k}/13)" for k in range(1, 13)) + " + 1", "q0": "x"},
    {"K": "1 + W*box(a, b) + α*box(b, cell_end)", "q0": "sin(n*pi*x)", "assume": ["n is whole"]},
    {"K": "box(0, 1/3)", "equation": "R*q_t = D*q_xx - v*q_x - k*q", "g0": "cos(w*t)"},
    {"conditions": ["q_xxx(0) = 0", "q(1) + q_xx(1/2) = t"], "q0": "x^3"},
    {"conditions": ["q_xxx(0) = 0", "q(1) + q_xx(1/2) = t"]},
    {"K": "exp(sqrt(2)*x)*box(0, 0.123456789012345678901234567890123456789)", "q0": "x^4"},
]


def document(problems, size):
    body = "\n\\bigskip\\hrule\n\n".join(problems)
    return (
        f"\\documentclass[{size}pt]{{article}}\\usepackage{{amsmath}}\n"
        f"\\begin{{document}}\n{body}\\end{{document}}\n"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.slow
def test_every_line_and_page_fits_an_article(tmp_path):
    problems = [fokas.load(path) for path in sorted((ROOT / "examples").glob("*.toml"))]
    problems = [p for p in problems if "file" not in str(p.keys) and "q_xxx" not in str(p.keys)]
    problems += [Problem(**keys) for keys in HARD]
    texts = [fokas.derive(problem).export("latex") for problem in problems]
    for size in (10, 11, 12):
        (tmp_path / "a.tex").write_text(document(texts, size), encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert run.returncode == 0, run.stdout[-2000:]
        assert re.findall("Overfull.*", run.stdout) == []


def test_formulas_come_first_with_their_products_and_removable_values_last():
    text = fokas.derive(fokas.load("photocell")).export("latex")
    marks = [
        r"\Delta{\left(\lambda",
        r"\sin{\left(\lambda/10",
        r"H{\left(",
        "k^{-}",
        r"\Delta{\left(0",
    ]
    places = [text.index(mark) for mark in marks]
    assert places == sorted(places)


def test_text_shows_a_product_once_and_says_when_there_is_none():
    lines = str(fokas.derive(Problem(K="box(0, a)"))).splitlines()
    assert lines[4].startswith("     = 2*sin(a*λ/2)*cos(")
    assert not any("k⁻" in line or "No product" in line for line in lines)
    assert str(fokas.derive(Problem(K=1))).count("sin(λ)/λ") == 1
    d = fokas.derive(Problem(K="exp(-x)"))
    assert "No product was found for Δ." in str(d)
    assert re.search(r"^[^%\n]*No product was found for \$\\Delta", d.export("latex"), re.M)


@pytest.mark.parametrize("keys", [HARD[k] for k in (0, 1, 6, 8, 10, 11)], ids=str)
def test_every_line_of_the_text_reads_back(keys):
    d = fokas.derive(Problem(**keys))
    text = str(d)
    for name, label in (("Delta", "Δ"), ("zeta_plus", "ζ⁺"), ("zeta_minus", "ζ⁻")):
        found = re.search(rf"^{label}\(λ\) = (.*)(?:\n +=(.*))?", text, re.M)
        assert all(d.compare(name, form) for form in found.groups() if form)


def test_the_kernels_in_the_text_are_the_kernels():
    d = fokas.derive(fokas.load("photocell"))
    rows = re.findall(r"k⁻\(λ, z\) = (.*)   for (.*) < z < (.*)", str(d))
    assert len(rows) == 2
    assert d.compare("zeta_minus", " + ".join(f"({k})*box({a}, {b})" for k, a, b in rows))


def test_json_holds_kernels_and_products():
    d = fokas.derive(Problem(K="beta*box(0, N)", q0="gamma"))
    found = json.loads(d.export("json"))
    for key, formulas in (("kernels", d.kernels), ("factored", d.factored)):
        assert formulas
        assert found[key].keys() == formulas.keys()
        assert all(d.compare(name, sympy.sympify(text)) for name, text in found[key].items())


def test_kernels_of_many_pieces_are_left_out():
    d = fokas.derive(Problem(K=" + ".join(f"step(x - {k}/50)" for k in range(45)), q0=1))
    assert json.loads(d.export("json"))["kernels"] == {}
    assert "k⁻" not in str(d)


def test_a_datum_with_a_subscript_is_differentiated_by_a_prime():
    problem = Problem(conditions=["q(0) = g_1(t)", "q(1) = 0"], q0=0)
    assert r"{g_{1}}'{\left(s \right)}" in fokas.series(problem).export("latex")


@pytest.mark.parametrize("name", ["local", "Tavg", "Tfrak", "T_local"])
def test_the_name_of_a_function_stays_text(name):
    text = fokas.derive(Problem(K=1, g0=f"{name}(t)")).export("latex")
    assert rf"\mathrm{{{name.removeprefix('T_')}}}" in text

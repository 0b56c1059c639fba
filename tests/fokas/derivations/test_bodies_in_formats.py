"""Every format gives all the formulas for half-lines, layers, spheres and the like."""

import inspect
import json
import re
import shutil
import subprocess
from functools import cache

import mpmath
import pytest
import sympy
from sympy import I, Rational
from sympy.parsing.mathematica import parse_mathematica

import fokas
from fokas import Problem
from tests.fokas.derivations.test_article import document
from tests.fokas.derivations.test_generated_code import needs_octave, octave, shown
from tests.printed_formulas import EXAMPLES, UNBOUNDED

HALF = [0, "inf"]
PROBLEMS = [
    {"domain": HALF, "equation": "q_t = D*q_xx - v*q_x - q", "conditions": ["q(0) = 1"], "q0": 0},
    {"domain": ["-inf", "inf"], "q0": "1 + step(x)", "source": "delta(x)"},
    {"domain": HALF, "conditions": ["q_x(0) = g(t)"], "q0": "exp(-x^2)"},
    {"domain": ["-inf", 1], "conditions": ["q(1) = 0"]},
    {
        "geometry": "sphere",
        "conditions": ["q_t(1) + D*q_x(1) = 0"],
        "q0": "delta(x - 1/2)",
        "initially": ["q(1) = v"],
    },
    {
        "layers": [
            {"domain": [0, 1], "equation": "q_t = D*q_xx - q + 1"},
            {"domain": [1, "inf"], "diffusivity": 1},
        ],
        "conditions": ["q(0) = t"],
        "q0": "v*box(0, 1)",
    },
]
VALUES = {"lam": Rational(3, 2) + I / 4, "tau": Rational(1, 2), "x": Rational(1, 4)}
VALUES |= {"t": Rational(1, 3), "D": Rational(3, 4), "v": Rational(5, 4)}
FUNCTIONS = {"q0": "exp(2*u)", "g": "cos(u)"}
each_problem = pytest.mark.parametrize("which", range(len(PROBLEMS)))


@cache
def derived(which):
    return fokas.derive(Problem(**PROBLEMS[which]))


def number(formula):
    for name, body in FUNCTIONS.items():
        formula = formula.replace(sympy.Function(name), sympy.Lambda(sympy.Symbol("u"), body))
    formula = formula.xreplace({s: VALUES[s.name] for s in formula.free_symbols})
    with mpmath.workdps(20):
        return pytest.approx(complex(sympy.lambdify([], formula, "mpmath")()), abs=1e-9)


@each_problem
def test_json_and_python_hold_every_formula(which):
    found, module = derived(which), {}
    written = json.loads(found.export("json"))
    exec(found.export("python"), module)
    given = {name: sympy.lambdify("u", sympy.S(body), "mpmath") for name, body in FUNCTIONS.items()}
    with mpmath.workdps(15):
        given |= {name: mpmath.mpmathify(complex(value)) for name, value in VALUES.items()}
        given |= {name: given[name].real for name in VALUES.keys() - {"lam"}}
        for name, formula in found.formulas().items():
            assert complex(number(sympy.sympify(written[name])).expected) == number(formula)
            arguments = [given[each] for each in inspect.signature(module[name]).parameters]
            assert complex(module[name](*arguments)) == number(formula)
    assert any("2*pi*" in remark for remark in written["remarks"])


@pytest.mark.parametrize(
    ("which", "head", "name"), [(0, "solution", "solution"), (4, "H", "H"), (5, "Delta", "Delta")]
)
def test_mathematica_reads_back(which, head, name):
    code = re.search(rf"^{head}\[\w+_.*?\] := (.*)", derived(which).export("mathematica"), re.M)[1]
    read = parse_mathematica(code.replace("myD", "(3/4)"))
    read = read.replace(sympy.Function("Erfc"), sympy.erfc)
    assert number(read).expected == number(derived(which).formulas()[name])


def calling_each(derivation, functions, values):
    """Its MATLAB script, and then a line that shows each formula's value."""
    script = derivation.export("matlab")
    given = {name: f"@(u) {body}" for name, body in functions.items()}
    given |= {name: str(value).replace("I", "1i") for name, value in values.items()}
    for name in derivation.formulas():
        taken = re.search(rf"^{name} = @\((.*?)\)", script, re.M)[1].split(", ")
        script += shown(f"{name}({', '.join(given[each] for each in taken)})")
    return script


@needs_octave
@each_problem
def test_octave_runs_every_formula(which, tmp_path):
    formulas, script = derived(which).formulas(), calling_each(derived(which), FUNCTIONS, VALUES)
    assert octave(script, tmp_path) == [[number(formula)] for formula in formulas.values()]


@needs_octave
def test_matlab_keeps_a_sharp_front_from_overflowing(tmp_path):
    script = derived(0).export("matlab") + shown("solution([1 1], 1, 1e-6, 1)")
    assert octave(script, tmp_path)[0] == pytest.approx([0.18433] * 2, abs=1e-4)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.slow
def test_the_latex_fits_an_article(tmp_path):
    texts = [fokas.derive(fokas.load(name)).export("latex") for name in EXAMPLES + UNBOUNDED]
    texts += [derived(which).export("latex") for which in range(len(PROBLEMS))]
    texts += [fokas.series(fokas.load(name)).export("latex") for name in EXAMPLES]
    (tmp_path / "a.tex").write_text(document(texts, 11), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]
    assert re.findall("Overfull.*", run.stdout) == []


def test_the_text_says_what_the_formulas_are_for():
    assert "2*pi*x*q(x, t) = ∫[ℝ]" in str(derived(4))
    assert "q(x, t) = exp(" in str(derived(0))
    assert all(span in str(derived(5)) for span in ("for 0 < x < 1\n", "for 1 < x < oo\n"))
    decaying = Problem(domain=HALF, conditions=["integral(exp(-3*x)*q) = 0"], q0="exp(2*x)")
    assert all(words in str(fokas.derive(decaying)) for words in ("Im(λ) < -2", "2 < Im(λ)"))

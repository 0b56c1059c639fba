"""Every format gives the formulas of third and fourth order, and `compare` reads their roots."""

import inspect
import json
import re
import shutil
import subprocess
from functools import cache

import mpmath
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import fokas
from derive.method.other_roots import OtherRoot
from fokas import Problem, lam
from tests.derive.forms.test_root_forms import AIRY, CASES, ENDS, FILM, RIGHT
from tests.fokas.derivations.test_article import document
from tests.fokas.derivations.test_bodies_in_formats import FUNCTIONS, VALUES, calling_each, number
from tests.fokas.derivations.test_generated_code import needs_octave, octave
from tests.transformed import Transformed

PROBLEMS = [
    {"equation": "q_t + D*q_xxx = 0", "conditions": ["q(0) = g(t)", *ENDS[1:]]},
    {"equation": "q_t + v*q_x + q_xxx = 0", "conditions": ["q(0) = t", *ENDS[1:]], "q0": 1},
    {"equation": FILM, "domain": RIGHT, "conditions": ["q(0) = 1", "q_x(0) = 0"], "q0": "exp(-x)"},
    {
        "equation": "q_t + q_xxxx = D*q_xx + delta(x - 1)",
        "domain": RIGHT,
        "conditions": ["q(0) = 1", "q_x(0) = 0"],
        "q0": 0,
    },
    {"equation": AIRY, "domain": RIGHT, "conditions": ["q(0) = 0"], "q0": "exp(-x^2)"},
]
each_problem = pytest.mark.parametrize("which", range(len(PROBLEMS)))


@cache
def derived(which):
    return fokas.derive(Problem(**PROBLEMS[which]))


def module_of(derivation):
    exec(derivation.export("python"), module := {})
    return module


@each_problem
def test_json_and_python_hold_every_formula(which):
    found = derived(which)
    written, module = json.loads(found.export("json")), module_of(found)
    given = {name: sympy.lambdify("u", sympy.S(body), "mpmath") for name, body in FUNCTIONS.items()}
    given |= {
        name: float(value) if value.is_real else complex(value) for name, value in VALUES.items()
    }
    held = sympy.Tuple(*found.formulas().values()).atoms(OtherRoot)
    roots = {f"nu_{root.args[0]}": sympy.Lambda(lam, root) for root in held}
    for name, formula in found.formulas().items():
        read = sympy.sympify(written[name], roots)
        assert number(read).expected == number(formula)
        arguments = [given[each] for each in inspect.signature(module[name]).parameters]
        assert complex(module[name](*arguments)) == number(formula)


@pytest.mark.parametrize(
    ("equation", "place"),
    [(AIRY, 0), ("q_t + 3*q_x + q_xxx = 0", 0), ("q_t + 3*q_x + q_xxx = 0", 1)],
)
def test_python_takes_the_limit_where_roots_meet_or_vanish(equation, place):
    problem = Problem(equation=equation, conditions=ENDS, q0="x")
    module, direct = module_of(fokas.derive(problem)), Transformed(problem, place)
    Delta, plus, _ = direct.terms(direct.posed.initial)
    with mpmath.workdps(15):
        found = [complex(module[name](place)) for name in ("Delta", "zeta_plus")]
    assert found == pytest.approx([Delta, plus], rel=1e-10)


@needs_octave
@each_problem
def test_octave_runs_every_formula(which, tmp_path):
    formulas, script = derived(which).formulas(), calling_each(derived(which), FUNCTIONS, VALUES)
    assert octave(script, tmp_path) == [[number(formula)] for formula in formulas.values()]


@pytest.mark.parametrize("which", range(4))
def test_mathematica_reads_back(which):
    text = derived(which).export("mathematica").replace("myD", "(3/4)")
    read = parse_mathematica(re.search(r"^Delta\[lam_.*?\] := (.*)", text, re.M)[1])
    if solved := re.search(r"^otherRoot.*Solve\[(.*) == 0, y\]", text, re.M):
        secant = parse_mathematica(solved[1]).subs(VALUES)
        roots = sorted(sympy.Poly(secant).nroots(), key=lambda root: -sympy.im(root))
        read = read.replace(sympy.Function("otherRoot"), lambda k, _: roots[k - 1])
    assert number(read).expected == number(derived(which).Delta)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.slow
def test_the_latex_fits_an_article(tmp_path):
    problems = [*PROBLEMS, *(CASES[name] for name in ("airy", "cell", "flow", "film, left"))]
    texts = [fokas.derive(Problem(**keys)).export("latex") for keys in problems]
    (tmp_path / "a.tex").write_text(document(texts, 11), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]
    assert re.findall("Overfull.*", run.stdout) == []


def test_the_text_says_what_the_roots_are():
    assert "With α = exp(2*I*pi/3), the roots of ω(ν) = ω(λ) are λ, α*λ and α^2*λ." in str(
        derived(0)
    )
    assert "are ν₁ and ν₂, which solve λ^2 + λ*ν + ν^2 - v = 0." in str(derived(1))
    assert "the sector pi/8 < arg(λ) < 3*pi/8" in str(derived(2))
    assert "numbered by falling imaginary part" in str(derived(3))


def test_a_parameter_keeps_its_name_from_the_roots():
    d = fokas.derive(Problem(equation=AIRY, conditions=["q(0) + alpha*q_x(0) = 0", *ENDS[1:]]))
    assert "With ρ = exp(2*I*pi/3)" in str(d)
    assert d.Delta.free_symbols == {lam, d.parameters["alpha"]}


@pytest.mark.parametrize("which", [0, 1])
def test_the_printed_determinant_is_marked_right(which):
    printed = re.search(r"^Δ\(λ\) = (.*)", str(derived(which)), re.M)[1]
    assert derived(which).compare("Delta", printed).kind == "right"
    assert derived(which).compare("Delta", printed.replace("exp(-I*λ)", "1")).kind == "wrong"


def test_a_determinant_by_hand_is_off_by_its_factor():
    offer = "exp(-I*lam) + alpha*exp(-I*alpha*lam) + alpha^2*exp(-I*alpha^2*lam)"
    assert derived(0).compare("Delta", offer).factor == -3 * lam**2
    assert derived(0).compare("zeta_minus", f"({offer.replace('lam', 'lam*z')})/(3*lam^2)")


def test_the_papers_multipoint_weight_is_refused():
    with pytest.raises(fokas.InputError, match="only an equation of second order"):
        fokas.multipoint(fokas.load("airy-cell"), 4)

"""Mathematica, MATLAB and Python, each run or read back and held against the derivation."""

import json
import re
import shutil
import subprocess
from functools import cache

import pytest
import sympy
from mpmath import mp
from sympy import Function, I, Rational, S, exp
from sympy.core.function import AppliedUndef
from sympy.parsing.mathematica import parse_mathematica

import fokas
from fokas import InputError, Problem, lam, tau
from tests.oracles import theorem_integrals

u, v = sympy.symbols("u v")
# Each abstract function, in SymPy and in MATLAB.
FUNCTIONS = {
    "q0": (sympy.Lambda(u, exp(u)), "@(u) exp(u)"),
    "q0_d1": (None, "@(u) exp(u)"),
    "K": (sympy.Lambda(u, 1 + u**2), "@(u) 1 + u^2"),
    "end": (sympy.Lambda(u, sympy.cos(u)), "@cos"),
    "F": (sympy.Lambda((u, v), u * v), "@(u, v) u*v"),
}
PROBLEMS = [
    {"K": "box(0, a)"},
    {
        "K": "box(0, 1/5)",
        "q0": "box(2/5, 3/5)",
        "g0": "sin(t)*step(t - 1/4)",
        "g1": "step(t - 900)",
    },
    {"K": "exp(-x^2)", "q0": "x^2", "g0": "t^(1/3)"},
    {"K": "x^p", "q0": 1},
    {"K": "1/(1 + x)", "q0": "erfi(1)"},
    {"K": "K(x)", "g0": "end(t)"},
    {"K": 1, "q0": 0, "source": "F(x, t)*box(1/4, 1/2)"},
    {"K": "1 + i*j*box(0, C) + a_1*a1*x + α", "q0": "N*sin(n*pi*x)", "assume": ("n is whole",)},
    {"K": "box(0, 1/3)", "equation": "q_t = D*q_xx - 2*q_x", "q0": "x", "g0": "exp(-t)"},
    {"conditions": ("q_xxx(0) = 0", "q(1) + q_xx(1/2) = t")},
    {"K": "box(0, 0.5 + 1e-400)", "q0": "1e30/7"},
]
TAU = Rational(1, 2)


@cache
def derived(number):
    return fokas.derive(Problem(**PROBLEMS[number]))


def values_for(d):
    return {
        p: S(3) if name == "n" else Rational(3 + k, 17)
        for k, (name, p) in enumerate(d.parameters.items())
    }


def number(formula, values):
    """In doubles' accuracy, with Gauss's rule between cuts at each quarter."""
    formula = formula.replace(
        lambda e: isinstance(e, AppliedUndef), lambda e: FUNCTIONS[e.name][0](*e.args)
    ).replace(lambda e: isinstance(e, sympy.Subs), lambda e: e.doit())

    def quad(f, *ranges):
        (low, high), *outer = ranges
        if outer:
            return quad(lambda *rest: quad(lambda w: f(w, *rest), (low, high)), *outer)
        cuts = [c for c in (0.25, 0.5) if low < c < high]
        return mp.quad(f, [low, *cuts, high], method="gauss-legendre", maxdegree=2)

    with mp.workdps(25):
        function = sympy.lambdify(list(values), formula, [{"quad": quad}, "mpmath"], dummify=True)
        return complex(function(*(S(value)._to_mpmath(90) for value in values.values())))


def cases(d):
    """Each formula, at two ordinary points and its removable ones, with its values there."""
    values = values_for(d) | {tau: TAU}
    for name, formula in d.formulas().items():
        limits = {S(2) + I / 2: formula, -2 * I: formula, **d.removable.get(name, {})}
        points = [sympy.N(p.subs(values), 30) for p in limits]
        yield (
            name,
            points,
            [number(f, values | {lam: p}) for p, f in zip(points, limits.values(), strict=True)],
        )


def assert_close(found, truths):
    assert found == pytest.approx(truths, rel=1e-9, abs=1e-12 * max(map(abs, truths)))


def from_mathematica(text, names):
    """SymPy's parser leaves the heads that it doesn't know as undefined functions."""
    heads = {
        "Erf": sympy.erf,
        "Erfi": sympy.erfi,
        "ExpIntegralE": sympy.expint,
        "UnitStep": sympy.Heaviside,
        "DiracDelta": sympy.DiracDelta,
        "Integrate": sympy.Integral,
        "Piecewise": lambda cases, last: sympy.Piecewise(*cases, (last, True)),
        "Gamma": lambda a, *z: (
            [sympy.gamma, sympy.uppergamma, None][len(z)](a, *z)
            if not z[1:]
            else sympy.lowergamma(a, z[1]) + z[0]
        ),
        "Slope": lambda k, f, p: (
            sympy.DiracDelta(p, k) if f == 0 else Function(f.name)(u).diff(u, k).subs(u, p)
        ),
    } | {new: Function(old) for new, old in names.items()}
    text = re.sub(r"Derivative\[(\d)\]\[(\w+)\]\[", r"Slope[\1, \2, ", text).replace(
        "DiracDelta,", "0,"
    )
    found = parse_mathematica(text).replace(
        lambda e: isinstance(e, AppliedUndef) and e.name in heads, lambda e: heads[e.name](*e.args)
    )
    return found.xreplace({sympy.Symbol(new): sympy.Symbol(old) for new, old in names.items()})


@pytest.mark.parametrize("which", range(len(PROBLEMS)))
def test_mathematica_reads_back(which):
    d = derived(which)
    text = d.export("mathematica")
    assert text.isascii()
    names = {
        new: old.replace("alpha", "α") for old, new in re.findall(r"(\w+) is written (\w+)", text)
    }
    lines = re.findall(r"^(\w+)\[(.*?)(?:, tau_|, z_)?\] := (.*)", text, re.M)
    assert len(lines) == sum(bool(line) and line[0] != "(" for line in text.splitlines())
    truths = [*d.formulas().values(), *(d.factored[n] for n in d.formulas() if n in d.factored)]
    truths += d.kernels.values()
    points = [None] * len(truths) + [p for values in d.removable.values() for p in values]
    truths += [value for values in d.removable.values() for value in values.values()]
    values = values_for(d) | {tau: TAU, lam: 2 + I / 2, fokas.z: Rational(1, 9)}
    for (_, first, body), point, truth in zip(lines, points, truths, strict=True):
        assert "_" not in body
        pairs = [(body, truth)] + [(first, point)] * (point is not None)
        assert first == "lam_" or point is not None
        for code, formula in pairs:
            if (found := from_mathematica(code, names)) != formula:
                assert_close([number(found, values)], [number(formula, values)])


def test_mathematica_names_are_safe():
    d = fokas.derive(Problem(K="1 + D*x + K*x^2 + O*x^3", q0="H + Re + k_on + kOn + Γ + myD + é"))
    code = re.sub(r"\(\*.*\*\)", "", d.export("mathematica"))
    free = parse_mathematica(re.search(r"zetaMinus\[lam_\] := (.*)", code)[1]).free_symbols
    assert {s.name for s in free} == {
        *["lam", "myD", "myD0", "myK", "myO", "H0", "myRe", "kOn", "kOn0", "myGamma", "u00e9"]
    }


def octave(script, folder):
    (folder / "forms.m").write_text(script, encoding="ascii")
    command = ["octave", "--no-gui", "--no-window-system", "--norc", "--quiet", "forms.m"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0, run.stderr
    assert "warning" not in run.stderr
    return [[complex(*pair) for pair in json.loads(line)] for line in run.stdout.splitlines()]


def shown(call):
    pairs = "sprintf('[%.17g, %.17g],', [real(w(:)) imag(w(:))]')(1:end-1)"
    return f"w = {call}; disp(['[' {pairs} ']']);\n"


needs_octave = pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")


@needs_octave
@pytest.mark.parametrize("which", range(len(PROBLEMS)))
def test_octave_runs_the_matlab(which, tmp_path):
    d, truths = derived(which), []
    script = d.export("matlab")
    assert not re.search(r"erfi?\(|gammainc|expint|#|!|\*\*", re.sub("%.*", "", script))
    for name, points, values in cases(d):
        taken = re.search(rf"^{name} = @\((.*?)\)", script, re.M)[1].split(", ")[1:]
        given = [f"{float(value)!r}" for value in values_for(d).values()]
        others = [
            "0.5" if a == "tau" else FUNCTIONS[a.rstrip("_")][1]
            for a in taken[: len(taken) - len(given)]
        ]
        column = "; ".join(
            f"complex({float(sympy.re(p))!r}, {float(sympy.im(p))!r})" for p in points
        )
        script += shown(f"{name}({', '.join([f'[{column}]', *others, *given])})")
        truths.append(values)
    for found, values in zip(octave(script, tmp_path), truths, strict=True):
        assert_close(found, values)


@needs_octave
def test_matlab_far_from_the_origin_and_for_a_narrow_peak(tmp_path):
    script = fokas.derive(Problem(K="exp(-x^2)", q0=1)).export("matlab")
    script += shown("Delta([80, 20i; 0, -3])") + shown("complex(size(H(zeros(2, 3), 1)))")
    script += fokas.derive(Problem(K="1 + exp(-1e8*(x - 0.3)^2)", q0=0)).export("matlab")
    far, shape, peak = octave(script + shown("Delta(0)"), tmp_path)
    with mp.workdps(20):
        cuts = mp.linspace(0, 1, 20)
        truths = [
            complex(mp.quad(lambda y, p=p: mp.exp(-y * y) * mp.cos(p - p * y), cuts))
            for p in (80, 0, 20j, -3)
        ]
    assert far == pytest.approx(truths, rel=1e-10)
    assert shape == [2, 3]
    assert peak == pytest.approx([1 + float(mp.sqrt(mp.pi)) / 1e4], rel=1e-11)


@pytest.mark.parametrize(
    ("keys", "format", "words"),
    [
        ({"K": 1, "q0": "1e400"}, "matlab", "range of doubles"),
        ({"K": sympy.besselj(0, fokas.x), "q0": 0}, "matlab", "besselj can't be written"),
        ({"K": 1, "q0": lambda x: x}, "mathematica", "Python function"),
        ({"K": 1}, "maple", "mathematica, matlab"),
    ],
)
def test_what_cannot_be_written_is_refused(keys, format, words):
    with pytest.raises(InputError, match=words):
        fokas.derive(Problem(**keys)).export(format)


def module_for(d):
    module = {}
    exec(d.export("python"), module)
    return module


def test_python_takes_abstract_functions_after_q0():
    module = module_for(fokas.derive(Problem(K="A(x)", g0="c*def(t)*box(0, 1)")))
    with mp.workdps(12):
        truth = theorem_integrals(lambda y: 1 + y, lambda z: z, [], 2)[2]
        assert abs(module["zeta_minus"](2, lambda z: z, lambda y: 1 + y, 3) - truth) < 1e-11
        found = module["H"](1, 2, def_=lambda s: 1, c=3)
        assert abs(found - 3j * mp.expj(-1) * (mp.e - 1)) < 1e-11


@pytest.mark.parametrize("which", [3, 9])
def test_python_with_incomplete_gammas_and_derivatives(which):
    d = derived(which)
    module = module_for(d)
    for name, points, truths in cases(d):
        others = [TAU] if name == "H" else [mp.exp] * ("zeta" in name and which == 9)
        with mp.workdps(15):
            found = [module[name](complex(p), *others, *values_for(d).values()) for p in points]
        assert_close([*map(complex, found)], truths)

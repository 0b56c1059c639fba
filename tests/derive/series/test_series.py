"""Series as textbooks print them, and against `solve`, which shares none of their algebra."""

import re
import shutil
import subprocess

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from sympy import Function, Integral, Ne, Rational, Sum, cos, cosh, exp, oo, pi, sin

import fokas
from fokas import t, x

n, k = sympy.symbols("n k", integer=True)
a, b, h, v, z, D, L = sympy.symbols("a b h v z D L")
FIXED = ["q(0) = 0", "q(1) = 0"]
INSULATED = ["q_x(0) = 0", "q_x(1) = 0"]
RING = ["q(0) = q(1)", "q_x(0) = q_x(1)"]
SHARES = (0, Rational(5, 7), 1)  # of the interval
HEAT = exp(-(pi**2) * n**2 * t)


def series(**keys):
    return fokas.series(fokas.Problem(**keys))


def truncated(expression, last):
    """As a user would."""
    return expression.replace(
        lambda part: isinstance(part, Sum),
        lambda part: Sum(part.function, (*part.limits[0][:2], last)).doit(deep=False),
    )


def assert_solves(problem, formula, time="1/5", shares=SHARES, tolerance=1e-11):
    low, high = fokas.verdict(problem).interval
    solution = fokas.solve(problem)
    places = [low + share * (high - low) for share in shares]
    values = [complex(solution(place, time, digits=15)) for place in places]
    for place, value in zip(places, values, strict=True):
        found = complex(formula.subs({x: place, t: Rational(time)}).evalf(16))
        assert abs(found - value) <= tolerance * max(map(abs, values))


def assert_agrees(found, values, last=8, **options):
    """With these values for the parameters, put in only after the series is found."""
    problem = found.problem.replace(parameters={str(name): values[name] for name in values})
    formula = found.expression.subs(values)
    if formula.has(sympy.Indexed):
        formula = truncated(formula, last).xreplace(fokas.series(problem).roots(last))
    assert_solves(problem, truncated(formula, last), **options)


@pytest.mark.parametrize(
    ("keys", "printed"),
    [
        (
            {"conditions": FIXED, "q0": "x*(1 - x)"},
            Sum(sin(n * pi * x) * HEAT / (n * pi) ** 3 * 4 * (1 - (-1) ** n), (n, 1, oo)),
        ),
        ({"conditions": FIXED, "q0": "sin(2*pi*x)"}, sin(2 * pi * x) * HEAT.subs(n, 2)),
        (
            {"conditions": FIXED, "q0": "x + sin(2*pi*x)"},
            sin(2 * pi * x) * HEAT.subs(n, 2)
            + Sum(-2 * (-1) ** n * sin(n * pi * x) * HEAT / (n * pi), (n, 1, oo)),
        ),
        (
            {"conditions": FIXED, "q0": 0, "source": "sin(pi*x)*exp(-pi^2*t)"},
            t * sin(pi * x) * HEAT.subs(n, 1),
        ),
        (
            {"conditions": INSULATED},
            Integral(Function("q0")(z), (z, 0, 1))
            + Sum(
                2
                * Integral(Function("q0")(z) * cos(n * pi * z), (z, 0, 1))
                * cos(n * pi * x)
                * HEAT,
                (n, 1, oo),
            ),
        ),
        (
            {"conditions": RING, "q0": "x", "equation": "q_t = D*q_xx - v*q_x"},
            Rational(1, 2)
            + Sum(
                sin(2 * pi * n * (v * t - x)) * exp(-4 * D * pi**2 * n**2 * t) / (pi * n),
                (n, 1, oo),
            ),
        ),
        (
            {"conditions": FIXED, "q0": "n*x"},
            Sum(
                -2 * (-1) ** k * sympy.Symbol("n") * sin(k * pi * x) * HEAT.subs(n, k) / (k * pi),
                (k, 1, oo),
            ),
        ),
        ({"conditions": FIXED, "q0": 0}, 0),
    ],
)
def test_a_series_reads_as_in_a_textbook(keys, printed):
    assert series(**keys).expression == printed


def test_the_steady_part_stands_apart():
    (stage,) = fokas.series(fokas.load("cooling-fin")).stages
    assert sympy.expand(stage.driven) == cosh(2 * x - 2) / cosh(2)
    assert [family.zero for family in stage.families] == [pi * (2 * n - 1) / 2]


def test_multiple_zeros_bring_powers_of_t():
    (stage,) = fokas.series(fokas.load("triple-zero")).stages
    found = {family.multiplicity: family for family in stage.families}
    assert (found[1].zero, found[3].zero) == (4 * pi * n, 2 * pi * (2 * n - 1))
    assert found[3].term.has(t**2)


def test_an_elementary_solution_has_no_sum():
    found = fokas.series(fokas.load("thermoelastic"))
    assert sympy.expand(found.expression * exp(t)) == x**2 - x + Rational(3, 1268)
    assert "finite" in found.convergence


TIMES = {"column": "100", "nafems-t3": "300", "growing-mode": "1/20"}
REFUSED = {"gaussian-cell": "weights must be", "sensor": "switch more than"}
REFUSED["buried-probe"] = REFUSED["sensor"]
REFUSED |= dict.fromkeys(
    ["half-line", "half-line-cell", "ogata-banks", "whole-line", "airy-half-line"],
    "spectrum is continuous",
)
REFUSED |= dict.fromkeys(["airy-cell", "airy-coupled"], "need not be a basis")
REFUSED |= {"airy": "are not a basis", "clamped": "only where each end has"}
# Each has a smaller sibling below. The first takes seconds, and the second cancels 200,000 digits.
LEFT_OUT = {"heated-quarter", "sharp-front"}
LEFT_OUT |= {"contact-resistance", "three-layers"}  # test_bodies.py holds them to their references


@pytest.mark.parametrize("name", sorted(fokas.examples().keys() - LEFT_OUT))
def test_the_examples(name):
    problem = fokas.load(name)
    if name in REFUSED:
        with pytest.raises(fokas.InputError, match=REFUSED[name]):
            fokas.series(problem)
        return
    count, shares = (2, [Rational(5, 7)]) if name == "growing-mode" else (7, [0, Rational(5, 7)])
    if problem.keys.get("geometry") == "sphere":
        shares[0] = Rational(1, 10**14)  # a ball's terms have only limits at its centre
    formula = fokas.series(problem).partial_sum(count)
    assert_solves(problem, formula, TIMES.get(name, "1/4"), shares)


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({"conditions": FIXED, "q0": "cos(2*pi*x)"}, {}),
        ({"conditions": ["q(0) = exp(-4*pi^2*t)", "q(1) = 0"], "q0": 0}, {}),
        ({"conditions": ["q(0) = t*step(t - 1/10)", "q(1) = box(0, 1/20)"], "q0": 0}, {}),
        ({"conditions": ["q(0) = sin(b*t)", "q(1) = 0"], "q0": 0}, {b: -3}),
        ({"conditions": ["q(0) = exp(-b*t)", "q_x(1) = 0"], "q0": 0}, {b: -3}),
        ({"conditions": INSULATED, "q0": 0, "source": "x*t + box(0, 1/2)"}, {}),
        (
            {
                "conditions": ["q(0) = q(1/2)", "q_x(1) = 0"],
                "q0": 0,
                "source": "cos(t)*box(0, 1/2)",
            },
            {},
        ),
        ({"conditions": ["q_x(0) = q(0)", "q_x(1) = q(1)"], "q0": "x"}, {}),
        ({"conditions": ["q(0) = 0", "q_x(1) = q(1)"], "q0": 1}, {}),
        ({"conditions": ["q(0) = 1", "q_x(1) = h*q(1) + t"], "q0": 1}, {h: 3}),
        ({"conditions": ["q_xx(0) = 0", "q_xx(1) + q(1) = 0"], "q0": "x^3"}, {}),
        ({"conditions": ["q_x(0) = 0", "q(1) = 2*q(0)"], "q0": "x"}, {}),
        ({"conditions": ["q_x(0) = 0", "q(1) = b*q(0)"], "q0": "x"}, {b: -2}),
        ({"conditions": ["q_x(0) = 0", "2*q(1) = q(0)"], "q0": "x"}, {}),
        (fokas.load("sharp-front").keys | {"equation": "q_t = q_xx - 8*q_x"}, {}),
        ({"K": "box(0, 4/5)", "q0": "x"}, {}),
        ({"K": "cos(pi*x)", "q0": "x^2"}, {}),
        ({"K": "box(0, 1/2)", "equation": "q_t = q_xx - 2*q_x", "q0": "x", "g0": 1}, {}),
    ],
)
def test_zeros_and_data_that_need_care(keys, values):
    assert_agrees(series(**keys), values, shares=(0, Rational(5, 7)))


ENDS = ["q(X)", "q_x(X)", "q_x(X) + q(X)/2"]
DATA = ["0", "1", "b*t", "exp(-t)"]
PROFILES = ["x", "b*x^2", "box(0, L/3)", "exp(x)", "sin(pi*x/L)", "cos(2*pi*x/L)"]
EQUATIONS = ["q_t = D*q_xx", "q_t = D*q_xx - v*q_x", "q_t = q_xx - v*q + 1"]


@given(*map(st.sampled_from, (ENDS, ENDS, DATA, PROFILES, EQUATIONS)))
@settings(max_examples=8)
def test_classical_conditions_with_parameters(first, second, datum, q0, equation):
    conditions = [f"{first.replace('X', '0')} = {datum}", f"{second.replace('X', 'L')} = 0"]
    found = series(conditions=conditions, domain=[0, "L"], q0=q0, equation=equation)
    values = {L: Rational(3, 2), D: Rational(4, 3), v: Rational(-3, 4), b: 2}
    used = {name: values[name] for name in values if name.name in found.problem.parameters}
    assert_agrees(found, used, shares=(Rational(1, 5), 1))


LEVELS = ["1", "2", "b", "1 + x", "exp(-x)"]


@given(
    *map(st.sampled_from, (LEVELS, ["0", *LEVELS[:3]], ["a", "1/2", "2/3"], ["x", "box(3/4, 1)"]))
)
@settings(max_examples=8)
def test_piecewise_weights_with_parameters(first, second, edge, q0):
    K = f"Piecewise(({first}, x < {edge}), ({second}, True))"
    found = series(K=K, q0=q0, g0=1, assume=["a < 3/4"] * (edge == "a"))
    values = {a: Rational(3, 7), b: Rational(3, 2)}
    used = {name: values[name] for name in values if name.name in found.problem.parameters}
    problem = found.problem.replace(parameters={name.name: used[name] for name in used})
    # With values put in, Δ may have more factors, so the roots are picked out of all the zeros.
    formula = truncated(found.expression.subs(used), 6)
    for family in (f for f in found.stages[0].families if hasattr(f.roots, "equation")):
        function = family.roots.function.subs(used)
        zeros = (sympy.sympify(zero.value) for zero in fokas.zeros(problem, 14))
        roots = [r for r in zeros if abs(function.subs(family.roots.variable, r).evalf()) < 1e-20]
        formula = formula.xreplace({family.zero.base[j]: r for j, r in enumerate(roots, 1)})
    assert_solves(problem, formula, "1/2", (0, Rational(5, 7)))


def by_quadrature(formula):
    """SymPy's own is slow."""
    while formula.has(Integral):
        inner = (each for each in formula.atoms(Integral) if not each.free_symbols)
        with mp.workdps(15):
            rule = {
                each: mp.quad(
                    sympy.lambdify(each.variables, each.function, "mpmath"), each.limits[0][1:]
                )
                for each in inner
            }
        formula = formula.xreplace({each: sympy.Float(value) for each, value in rule.items()})
    return formula


@pytest.mark.parametrize(
    ("keys", "last", "tolerance"),
    [
        ({"K": "exp(-x)*box(0, 1/2)", "q0": "1/(1 + x)"}, 4, 1e-11),
        ({"conditions": ["q(0) = 0", "integral(q) = 0"], "q0": "1/(1 + x)"}, 2, 1e-9),
        (
            {"conditions": RING, "equation": "q_t = q_xx - q_x", "q0": "box(0, 1/2)/(1 + x)"},
            2,
            1e-11,
        ),
        ({"conditions": ["q(0) = Min(t, 1/10)/(1 + t)", "q(1) = 0"], "q0": 0}, 12, 1e-3),
        ({"conditions": ["q_x(0) = 1/(1 + t)", "q_x(1) = 0"], "q0": 0}, 12, 1e-4),
        ({"conditions": INSULATED, "q0": 0, "source": "1/(1 + x)"}, 12, 1e-4),
        (
            {"conditions": ["q_x(0) = 0", "q_x(1) + q(1) = 0"], "q0": 0, "source": "x/(1 + t)"},
            12,
            1e-3,
        ),
    ],
)
def test_data_with_no_transform_enter_by_integrals(keys, last, tolerance):
    """Duhamel's sums converge only like a power of n."""
    found, place = series(**keys), {x: Rational(2, 7), t: Rational(1, 5)}
    value = by_quadrature(found.partial_sum(last, 15).xreplace(place))
    assert_solves(found.problem, value, "1/5", [place[x]], tolerance)


def test_abstract_data_are_those_of_any_formula():
    keys = {"conditions": ["q(0) = g(t)", "q(1) = 0"], "q0": "f(x)", "source": "F(x, t)"}
    found = series(**keys)
    assert "continuous derivative of g(t)" in str(found)
    formulas = {
        "g": sympy.Lambda(t, 1 + t),
        "f": sympy.Lambda(x, x),
        "F": sympy.Lambda((x, t), x * t),
    }
    formula = found.partial_sum(3)
    for name, function in formulas.items():
        formula = formula.replace(Function(name), function)
    # The sum that is left out is bounded by Σ 2.4/(nπ)³ over n > 3.
    value = formula.subs({x: Rational(2, 7)}).doit()
    given = fokas.Problem(conditions=["q(0) = 1 + t", "q(1) = 0"], q0="x", source="x*t")
    assert_solves(given, value, "1/5", [Rational(2, 7)], 4e-3)


@pytest.mark.parametrize("second", ["q(1) = 0", "q_xx(1) + q(1) = 0"])
def test_q0_may_stay_open_with_q_xx_in_a_condition(second):
    found, q0 = series(conditions=["q_xx(0) = 0", second]), 2 + x + x**3
    place = {x: Rational(2, 7), t: Rational(1, 5)}
    formula = found.partial_sum(4).replace(Function("q0"), sympy.Lambda(x, q0))
    value = by_quadrature(formula.xreplace(place))
    assert_solves(found.problem.replace(q0=q0), value, "1/5", [place[x]])


def test_coincidences_that_depend_on_parameters_are_assumed_away():
    assert series(conditions=FIXED, q0="sin(b*x)").assumptions == [Ne(b**2 - pi**2 * n**2, 0)]
    # At h = 0 a root falls on λ = 0, and the sum would lose the constant mode.
    assert series(conditions=["q_x(0) = 0", "q_x(1) + h*q(1) = 0"], q0=1).assumptions == [Ne(h, 0)]
    cell = series(K="box(0, a)", q0="x")
    assert any(claim.subs({a: Rational(4, 5), n: 1}) == sympy.false for claim in cell.assumptions)
    assert "draw together" in cell.convergence


@pytest.mark.parametrize(
    ("keys", "holds", "fails"),
    [
        ({"conditions": FIXED, "q0": "x + cos(n*pi*x)"}, [-2, 3], [0]),
        ({"conditions": RING, "q0": "sin(n*pi*x)"}, [1], [2]),
        # The cosine is a mode for every n, but of one family or the other as n is even or odd.
        ({"K": "box(0, 1/5)", "q0": "x + cos(5*n*pi*x)"}, [], [1, 2]),
    ],
)
def test_whole_parameters(keys, holds, fails):
    found, whole = series(**keys, assume=["n is whole"]), sympy.Symbol("n")
    index = found.stages[0].families[0].index
    for value in holds + fails:
        claims = (c.subs({whole: value, index: j}) for c in found.assumptions for j in range(1, 9))
        assert all(claims) == (value in holds)
    for value in holds:
        assert_agrees(found, {whole: value}, shares=[Rational(5, 7)])


def test_simple_roots_are_proved_or_assumed_and_checked():
    assert "isn't proved" not in str(fokas.series(fokas.load("vanishing-weight")))
    # Δ is λ sin λ + cos λ - 2π cos(λ/2) + 1, whose factor cos(λ/2) and the rest share the zero π.
    double = series(conditions=["q_x(0) + q(0) + q(1) = 2*pi*q(1/2)", "q_x(1) = 0"], q0="x")
    assert "isn't proved" in str(double)
    with pytest.raises(fokas.AccuracyError, match="coincide"):
        double.partial_sum(3)


def test_where_it_converges():
    assert series(K="box(1/4, 1)", q0="x").convergence == "It converges for t > 0 and 1/4 < x ≤ 1."
    assert "except at t = 1/10" in series(K=1, q0=0, g1="step(t - 1/10)").convergence


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"K": "x^2", "q0": 0, "g0": "1/(1 + t)"}, "isn't known to converge"),
        ({"K": 1, "q0": 0, "g1": "1/sqrt(t)"}, "finite at each switch"),
        ({"conditions": ["q_xxx(0) = 0", "q(1) = 0"]}, "with higher derivatives q0 too"),
        ({"conditions": ["q_xx(0) = 0", "q(1) = 0"], "q0": 0, "source": "1/(1 + x)"}, "with q_xx"),
        ({"conditions": ["q(0) = 0", "q_x(0) = 0"], "q0": 0}, "ill posed"),
    ],
)
def test_no_series_is_guessed(keys, cause):
    with pytest.raises(fokas.FokasError, match=cause):
        series(**keys)


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_the_latex_fits_an_articles_line(cli, tmp_path):
    names = ("photocell", "robin-rod", "triple-zero", "three-point", "growing-mode", "nafems-t3")
    parts = [cli("series", name, "--format", "latex").stdout for name in names]
    parts += [series(K=K, g1="step(t - 1)").export("latex") for K in ("box(0, a)", "box(0, 4/5)")]
    parts.append(series(conditions=FIXED, q0="cos(n*pi*x)", assume=["n is whole"]).export("latex"))
    parts.append(series(conditions=["q(0) = g0(t)", "q(1) = T_out(t)"], q0=0).export("latex"))
    head = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n"
    (tmp_path / "s.tex").write_text(head + "\n".join(parts) + "\\end{document}\n", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "s.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert re.findall(r"Overfull \\hbox.*", done.stdout) == []


@pytest.mark.parametrize(
    ("conditions", "left_out"),
    [
        (["q(0) = b*q(1)", "q_x(1) = 0"], {b - 1, b + 1}),
        (["q(0) = 0", "q_x(0) = b*q_x(1)"], {b, b - 1, b + 1}),
    ],
)
def test_an_arccosine_assumes_that_its_zeros_exist_and_are_simple(conditions, left_out):
    found = series(conditions=conditions, q0="x^2")
    assert {claim.lhs for claim in found.assumptions} == left_out

"""The formulas for half-lines, layers, spheres, reservoirs and point sources give q."""

import mpmath
import pytest
import sympy
from sympy import I, Integral, Rational, cos, exp, oo, sin, sqrt

import fokas
from fokas import Problem, lam, tau, z
from fokas.text.latex_printer import unevaluated
from tests.printed_formulas import EXAMPLES, UNBOUNDED, Body, integrated, references

HALF, LINE = [0, "inf"], ["-inf", "inf"]
LATER, AT = Rational(3, 10), {lam: Rational(13, 10) + 2 * I, tau: Rational(1, 3)}
q0 = sympy.Function("q0")


def layers(*edges, equations):
    spans = zip(edges, edges[1:], equations, strict=False)
    return [{"domain": [low, high], "equation": equation} for low, high, equation in spans]


def same(first, second, at=AT):
    def number(formula):
        function = sympy.lambdify([*at], unevaluated(sympy.S(formula)), "mpmath")
        return function(*[mpmath.mpmathify(sympy.N(value, 20)) for value in at.values()])

    with mpmath.workdps(16):
        return abs(number(first) - number(second)) < 1e-11


@pytest.mark.parametrize("name", EXAMPLES + UNBOUNDED)
def test_the_printed_formula_gives_the_reference_value(name):
    problem = fokas.load(name)
    inner = [row for row in references(name) if not row[2] and row[0] not in (0, 1)]
    place, time, _, value = min(inner, key=lambda row: row[1])
    found = integrated(problem, place, time, "layers" in problem.keys, digits=250)
    assert found == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize(
    ("kind", "count"),
    [("rod", 1), ("ball", 1), ("outside", 1), ("line", 2), ("right", 3), ("left", 2), ("ball", 2)],
)
def test_the_printed_formulas_solve_a_random_body(kind, count):
    body = Body(0, kind, count)
    places = {Rational(1, 5) if kind == "left" else Rational(9, 10): False}
    for place, layered in (places | {Rational(2, 5): True} if count > 1 else places).items():
        expected = complex(body.value(place, LATER))
        assert integrated(body.problem, place, LATER, layered) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"domain": [2, "inf"], "conditions": ["q(2) = 0"]}, 1),
        ({"domain": ["-inf", 2], "conditions": ["q_x(2) + 3*q(2) = 0"]}, I * lam + 3),
        ({"domain": HALF, "conditions": ["integral(exp(-x)*q) = 0"]}, 1 / (1 - I * lam)),
        ({"domain": LINE}, 1),
        ({"conditions": ["q_t(0) = q_x(0)", "q(1) = 0"]}, cos(lam) - lam * sin(lam)),
    ],
)
def test_delta_is_normalised(keys, expected):
    assert same(fokas.derive(Problem(**keys)).Delta, expected)


@pytest.mark.parametrize(
    ("ends", "conditions"),
    [
        ((0, 1), ["integral(x*q) + q(1/3) = t", "q_t(1) + q_x(1) = 1"]),
        ((0, "inf"), ["integral(exp(-x)*q) + q_x(0) = 1"]),
        (("-inf", 1), ["q(1) + integral(q, 0, 1) = t"]),
        (("-inf", "inf"), []),
    ],
)
def test_equal_layers_give_the_single_rods_formulas(ends, conditions):
    equation = "q_t = 2*q_xx - q_x - q"
    keys = {"conditions": conditions, "q0": "box(1/4, 3/4) + delta(x - 1/3)"}
    whole = fokas.derive(Problem(domain=list(ends), equation=equation, **keys))
    cut = layers(ends[0], "1/3", "1/2", ends[1], equations=[equation] * 3)
    parts = fokas.derive(Problem(layers=cut, **keys))
    assert same(parts.Delta, whole.Delta)
    assert same(parts.H, whole.H)
    if ends == (0, 1):
        assert same(parts.zeta_minus, whole.zeta_minus)


KERNEL_CASES = [
    {"domain": HALF, "conditions": ["q_t(0) = q_x(0) - integral(exp(-x)*q)"]},
    {"domain": ["-inf", 1], "equation": "q_t = q_xx + q_x", "conditions": ["q_x(1) = 0"]},
    {"geometry": "sphere", "conditions": ["q_t(1) + 3*q_x(1) = 0"]},
    {
        "layers": layers(0, "1/2", 1, equations=["q_t = q_xx - q", "q_t = 3*q_xx + q_x"]),
        "conditions": ["integral(q, 0, 3/4) = 0", "q_x(1) = 0"],
    },
]


@pytest.mark.parametrize("keys", KERNEL_CASES)
def test_zeta_is_the_same_by_its_kernel_with_q0_open_and_with_q0_given(keys):
    general, place = fokas.derive(Problem(**keys)), Rational(2, 5)
    given = fokas.derive(Problem(q0="exp(-2*Abs(x - 1))", **keys))
    mass = fokas.derive(Problem(q0="3*delta(x - 2/5)", **keys))
    at = {lam: Rational(13, 10) + I / 4}
    for name in ("zeta_plus", "zeta_minus"):
        filled = getattr(general, name).replace(q0, lambda u: exp(-2 * abs(u - 1)))
        filled = filled.replace(lambda e: isinstance(e, Integral), _cut_at_one)
        assert same(filled, getattr(given, name), at)
        assert same(3 * general.kernels[name].subs(z, place), getattr(mass, name), at)


@pytest.mark.parametrize("end", [1, oo])
def test_a_mass_under_a_gaussian_weight_is_the_weighted_free_kernel(end):
    conditions = ["integral(exp(-x^2)*q) = 0", *["q_x(1) = 0"] * (end == 1)]
    found = fokas.derive(Problem(domain=[0, str(end)], conditions=conditions, q0="delta(x - 1/2)"))
    half, y = Rational(1, 2), fokas.x
    if end == 1:
        expected = I * Integral(exp(-(y**2)) * sin(lam * (half - y)), (y, 0, half))
    else:
        spans = ((half - y, 0, half), (y - half, half, 8))
        expected = sum(Integral(exp(I * lam * u - y**2), (y, *span)) for u, *span in spans)
    assert same(found.zeta_minus if end == 1 else found.zeta_plus, expected)


def _cut_at_one(integral):
    ((variable, low, high),) = integral.limits
    if not (low.is_number and high.is_number):
        return integral
    edges = [max(low, -20), *[e for e in (-4, 1, 4) if low < e < high], min(high, 20)]
    spans = zip(edges, edges[1:], strict=False)
    return sum(Integral(integral.function, (variable, *span)) for span in spans)


def test_abstract_data_on_a_half_line_give_the_textbook_formula():
    found = fokas.derive(Problem(domain=HALF, conditions=["q(0) = g(t)"], q0="f(x)"))
    f, g, s = sympy.Function("f"), sympy.Function("g"), sympy.Symbol("s")
    assert found.zeta_plus == Integral(f(z) * exp(I * lam * z), (z, 0, oo))
    assert 2 * I * lam * Integral(g(s) * exp(lam**2 * s), (s, 0, tau)) == found.H
    assert found.zeta_minus == 0
    assert found.solution is None


def test_only_a_singularity_that_is_removable_has_a_value():
    keys = {"domain": HALF, "conditions": ["integral(q, 0, a) = 0"], "assume": ["a < 1"]}
    found = fokas.derive(Problem(q0="box(1, 2)", **keys)).removable
    a = sympy.Symbol("a")
    assert (found["Delta"], found["zeta_plus"]) == ({0: a}, {0: a})
    assert fokas.derive(Problem(q0=1, **keys)).removable["zeta_plus"] == {}


def test_a_wavenumber_that_vanishes_is_removable():
    rod = layers(0, 1, 2, equations=["q_t = q_xx - 4*q", "q_t = q_xx"])
    found = fokas.derive(Problem(layers=rod, conditions=["q(0) = 0", "q(2) = 0"], q0=1))
    assert "kappa_1 = sqrt(λ^2 - 4)" in str(found)
    assert same(found.removable["Delta"][2], sin(2) / 2 + cos(2))
    for name in ("Delta", "zeta_minus"):
        for point, value in found.removable[name].items():
            near = getattr(found, name).subs(lam, point + Rational(1, 10**20))
            assert abs((near - value).evalf(20, maxn=400)) < 1e-15


def test_data_that_never_decay_are_transformed_in_halves():
    problem = Problem(domain=LINE, q0="cos(x) + step(x)", source="x*(1 - step(t - 1/10))")
    assert "q̂₀ᴸ" in str(fokas.derive(problem))
    exact = exp(-LATER) * cos(1) + sympy.erfc(-1 / (2 * sqrt(LATER))) / 2 + Rational(1, 10)
    assert integrated(problem, 1, LATER) == pytest.approx(float(exact), abs=1e-9)


def test_parameters_in_layers_may_be_given_values_afterwards():
    rod = layers(0, "a", "L", equations=["q_t = D*q_xx - k*q", "q_t = b*q_xx"])
    keys = {"layers": rod, "conditions": ["q(0) = 1", "q_x(L) = -h*q(L)"], "q0": "c"}
    values = {"a": Rational(1, 2), "L": 1, "D": 2, "k": 3, "b": Rational(1, 3), "h": 5, "c": 7}
    general = fokas.derive(Problem(**keys)).formulas()
    particular = fokas.derive(Problem(parameters=values, **keys)).formulas()
    at = AT | {sympy.Symbol(name): v for name, v in values.items()} | {fokas.x: Rational(1, 4)}
    assert all(same(general[name], particular[name], at) for name in particular)


@pytest.mark.parametrize(
    ("keys", "name", "offer", "kind"),
    [
        ({"domain": HALF, "conditions": ["q_x(0) = h*q(0)"]}, "Delta", "i*lam - h", "right"),
        ({"domain": HALF, "conditions": ["q(0) = 0"], "q0": 1}, "zeta_plus", "-i/lam", "sign"),
        ({"domain": HALF, "conditions": ["q(0) = 0"]}, "zeta_plus", "exp(i*lam*z)", "right"),
        ({"domain": HALF, "conditions": ["q(0) = 0"]}, "zeta_plus", "exp(-i*lam*z)", "wrong"),
        (
            {"domain": HALF, "conditions": ["q(0) = 0"]},
            "zeta_plus",
            "integral(exp(i*lam*z)*q0(z), z, 0, oo)",
            "right",
        ),
        (
            {"domain": HALF, "conditions": ["q(0) = 0"]},
            "zeta_plus",
            "integral(exp(i*lam*z)*q0(z), z, 0, 100)",
            "wrong",
        ),
        (
            {"geometry": "sphere", "conditions": ["q(1) = 0"], "q0": "delta(x - 1/2)"},
            "zeta_minus",
            "-z*sin(lam*z)/lam",
            "right",
        ),
        (
            {"geometry": "sphere", "conditions": ["q(1) = 0"]},
            "zeta_minus",
            "-sin(lam*z)/lam",
            "wrong",
        ),
        (
            {
                "layers": layers(0, 1, 2, equations=["q_t = q_xx - 4*q", "q_t = q_xx"]),
                "conditions": ["q(0) = 0", "q(2) = 0"],
            },
            "Delta",
            "sin(lam)*cos(sqrt(lam^2 - 4))/lam + cos(lam)*sin(sqrt(lam^2 - 4))/sqrt(lam^2 - 4)",
            "right",
        ),
    ],
)
def test_an_offer_is_marked(keys, name, offer, kind):
    assert fokas.derive(Problem(**keys)).compare(name, offer).kind == kind


def test_what_has_no_closed_form_is_refused():
    ends = {"conditions": ["q(0) = 0", "q(7) = 0"]}
    many = layers(*range(8), equations=["q_t = q_xx"] * 7)
    with pytest.raises(fokas.InputError, match="at most 6 layers"):
        fokas.derive(Problem(layers=many, **ends))
    with pytest.raises(fokas.InputError, match="steps are recorded only"):
        _ = fokas.derive(Problem(domain=[0, 7], q0="delta(x - 1)", **ends)).steps
    one_way = many[1] | {"domain": [1, 7], "interface": ["q_x(1+) = 0", "q(1-) = q(1+)"]}
    with pytest.raises(fokas.InputError, match="no transfer matrix"):
        _ = fokas.derive(Problem(layers=[many[0], one_way], **ends)).Delta


def test_a_spheres_reservoir_starts_alike_with_q0_open_and_given():
    keys = {"geometry": "sphere", "domain": [0, 2], "initially": ["q(2) = 5"]}
    keys["conditions"] = ["q_t(2) + q_x(2) = 0"]
    general, given = (fokas.derive(Problem(**keys, **q)).H for q in ({}, {"q0": 3}))
    assert general.subs(q0(2), 3) == given != 0

"""`compare`, with a general q0, and against answers that are wrong only a little."""

from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Integral, Max, Piecewise, Rational, cos, sin

import fokas
from fokas import InputError

ENDS = ("q(0) = 0", "q(1) = 0")
KERNEL = "i*(cos(lam*Max(z - a, 0)) - cos(lam*z))/lam"
DELTA = "(sin(lam) - sin((1 - a)*lam))/lam"
# Theorem 1.1, for a weight that is put in for {K}.
MINUS = "i*integral({K}*integral(sin(lam*(z - y))*q0(z), z, y, 1), y, 0, 1)"
PLUS = (
    "integral({K}*cos(lam*(1 - y))*integral(exp(-i*lam*z)*q0(z), z, 0, y), y, 0, 1)"
    " + integral({K}*exp(-i*lam*y)*integral(cos(lam*(1 - z))*q0(z), z, y, 1), y, 0, 1)"
)


@cache
def derived(**keys):
    return fokas.derive(fokas.Problem(**keys))


def mark(name, offered, **keys):
    found = derived(**keys or {"K": "box(0, a)"}).compare(name, offered)
    return found.kind if found.kind != "factor" else str(found.factor)


@pytest.mark.parametrize(
    "offered",
    [
        KERNEL,
        f"integral({KERNEL}*q0(z), z, 0, 1)",
        f"Integral({KERNEL.replace('z', 'x')}*q_0(x), (x, 0, 1))",
        "i/λ*(integral(q₀(z), z, 0, a) + integral(cos(λ*(u - a))*q0(u), u, a, 1)"
        " + integral(cos(λ*z)*q0(z), z, 1, 0))",
        "i/lam*Piecewise((1 - cos(lam*z), z <= a), (2sin(lam*a/2)*sin(lam*(z - a/2)), True))",
        "i/lam*integral((box(0, a) + step(z - a)*cos(lam*(z - a)) - cos(lam*z))*q0(z), z, 0, 1)",
        "-I*Integral(q0(z)*sin(lam*(y - z)), (z, y, 1), (y, 0, a))",
        "i*integral(q0(z)*integral(sin(lam*(z - y)), y, 0, Min(z, a)), z, 0, 1)",
        f"integral({KERNEL.replace('z', '(1 - z)')}*q0(1 - z), z, 0, 1)",
        MINUS.format(K="box(0, a, y)"),
    ],
)
def test_any_form_of_a_general_zeta_is_right(offered):
    assert mark("zeta_minus", offered) == "right"
    assert mark("zeta_minus", f"-({offered})") == "sign"
    assert mark("zeta_minus", f"2*lam*exp(i*lam)*({offered})/a") == "2*lam*exp(I*lam)/a"
    assert mark("zeta_minus", f"(1 + lam)*({offered})") == "wrong"
    assert mark("zeta_plus", offered) == "wrong"


@pytest.mark.parametrize(
    ("K", "in_y"),
    [
        ("box(0, a)", "box(0, a, y)"),
        ("exp(-x^2)", "exp(-y^2)"),
        ("1 - Abs(2x - 1)", "(1 - Abs(2y - 1))"),
    ],
)
def test_the_theorems_double_integrals(K, in_y):
    assert mark("zeta_plus", PLUS.format(K=in_y), K=K) == "right"
    assert mark("zeta_minus", MINUS.format(K=in_y), K=K) == "right"
    assert mark("zeta_minus", MINUS.format(K=f"({in_y} + 1e-20)"), K=K) == "wrong"
    assert mark("zeta_minus", MINUS.format(K=f"({in_y} + box(0.7, 0.7001, y))"), K=K) == "wrong"


def test_a_sympy_expression_with_its_own_symbols():
    lam, u, a = sympy.Symbol("lam"), sympy.Symbol("u", real=True), sympy.Symbol("a", positive=True)
    q0 = sympy.Function("q0", real=True)
    kernel = I * (Piecewise((1, u < a), (cos(lam * (u - a)), True)) - cos(lam * u)) / lam
    assert mark("zeta_minus", Integral(kernel * q0(u), (u, 0, 1))) == "right"
    assert mark("zeta_minus", Integral(kernel * q0(u), (u, 0, Max(a, 0.999)))) == "wrong"
    assert mark("zeta_minus", kernel.subs(u, sympy.Symbol("z", real=True))) == "right"
    assert (
        mark(
            "Delta", Piecewise((a, sympy.Eq(lam, 0)), ((sin(lam) - sin(lam - a * lam)) / lam, True))
        )
        == "right"
    )


@pytest.mark.parametrize(
    "error",
    [
        "box(0.3, 0.3 + 1e-9)",
        "box(a, a + 1e-40)",
        "Max(0, 1e-9 - Abs(z - 0.77))",
        "step(1e-18 - (z - 0.77)^2)",
        "step(1e-12 - (z - 0.77)^2 - (a - 0.2)^2)",
        "step(z - 0.9)*step(0.001 - a)",
        "step(z - 1000*a)*step(a - 0.00099)",
        "exp(-100*(z - 0.3)^2 - 80)",
        "1e-20",
        "1e-80*z",
        "exp(-150)",
    ],
)
def test_a_small_error_in_a_kernel_is_seen(error):
    assert mark("zeta_minus", f"{KERNEL} + {error}") == "wrong"


@pytest.mark.parametrize(
    ("offered", "kind"),
    [
        (DELTA.replace("a)", "Min(a, 0.9999))"), "wrong"),
        (DELTA.replace("a)", "Min(a, 1))"), "right"),
        (DELTA.replace("a)", "sqrt(a^2))"), "right"),
        (f"{DELTA} + box(0.123, 0.1230001, a)", "wrong"),
        (f"{DELTA} + step(a - 1)", "right"),
        (f"{DELTA}*sqrt(lam^2)/lam", "wrong"),
        (f"{DELTA} + step(lam - 500)", "wrong"),
        (f"{DELTA}*cos(1e-60*lam)", "wrong"),
        (f"{DELTA}*(1 + 1e-20)", "1.000000000000000000010000"),
        (
            f"-({DELTA})*(1 + step(a - 1/2)*(exp(-400)*(1 + lam) - exp(-400) - exp(-400)*lam))",
            "sign",
        ),
        (f"{DELTA}*sqrt(2)", "1.41421"),
    ],
)
def test_every_allowed_value_counts_and_no_other(offered, kind):
    assert mark("Delta", offered).rstrip("0") == kind.rstrip("0")


def test_samples_keep_the_assumed_order_and_take_both_signs():
    keys = {"K": "c*box(a, b)", "assume": ("b < 1/100", "a^2 < b/1000")}
    right = "c*(sin(lam*(1 - a)) - sin(lam*(1 - b)))/lam"
    assert mark("Delta", right.replace("- a)", "- Min(a, b, 0.004))"), **keys) == "right"
    assert mark("Delta", right.replace("- a)", "- Min(a, 0.003))"), **keys) == "wrong"
    assert mark("Delta", right.replace("c*", "sqrt(c^2)*"), **keys) == "wrong"


@settings(max_examples=3)
@given(st.lists(st.integers(1, 39), min_size=2, max_size=3, unique=True), st.integers(0, 3))
def test_a_breakpoint_that_is_slightly_off_is_seen(cuts, which):
    def weight(edges, variable):
        return (
            "(1 + "
            + " + ".join(f"{k}*step({variable} - {e})" for k, e in enumerate(edges, 1))
            + ")"
        )

    edges = [Rational(cut, 40) for cut in cuts]
    K = weight(edges, "x")
    assert mark("zeta_minus", MINUS.format(K=weight(edges, "y")), K=K) == "right"
    edges[which % len(edges)] += Rational(1, 10**20)
    assert mark("zeta_minus", MINUS.format(K=weight(edges, "y")), K=K) == "wrong"


def test_a_kernel_must_serve_every_q0_though_the_problem_has_one():
    keys = {"K": "box(0, a)", "q0": "box(0, a)"}
    assert mark("zeta_minus", KERNEL, **keys) == "right"
    assert mark("zeta_minus", "i*(1 - cos(lam*z))/lam", **keys) == "wrong"
    assert mark("zeta_minus", "integral(i*(1 - cos(lam*z))/lam, z, 0, a)", **keys) == "right"


def test_two_dirichlet_ends_and_the_transform():
    assert mark("zeta_plus", "sin(lam*(1 - z))/lam", conditions=ENDS) == "right"
    assert mark("q0_hat", "integral(exp(-i*lam*x)*q0(x), x, 0, 1)", conditions=ENDS) == "right"
    assert mark("q0_hat", "integral(exp(-i*lam*x)*q0(x), x, 0, 2)", conditions=ENDS) == "wrong"
    by_parts = "i/lam*(exp(-i*lam)*q0(1) - q0(0) - integral(exp(-i*lam*z)*q0'(z), z, 0, 1))"
    assert mark("q0_hat", by_parts, conditions=ENDS) == "right"


@pytest.mark.parametrize(
    "keys",
    [
        {"K": "box(0, a)"},
        {"K": "x^(1/3)", "q0": "x", "g0": "sqrt(t)"},
        {"K": "1/(1 + x)", "q0": 1},
        {"K": "exp(-x^2)", "g1": "step(t - 1)"},
        {"conditions": ("q_xxx(0) = t", "q(1) + q_xx(1/2) = 0")},
        {"equation": "q_t = D*q_xx - v*q_x", "conditions": ENDS, "domain": (0, "L")},
        {"equation": "q_t = 1e-3*q_xx - q_x", "K": "box(0, 1/2)", "q0": "x", "g0": 1},
    ],
    ids=str,
)
def test_what_fokas_prints_reads_back(keys):
    d = derived(**keys)
    for name, formula in d.formulas().items():
        assert d.compare(name, str(formula)), name
        assert d.compare(name, formula), name
        assert formula == 0 or d.compare(name, f"-({formula})").kind == "sign"


def test_an_integral_with_a_singular_end():
    offered = "integral(cos(lam*(1 - y))/sqrt(1 - y), y, 0, 1)"
    assert mark("Delta", offered, K="1/sqrt(1 - x)") == "right"


def test_abstract_weights_and_data():
    keys = {"K": "K(x)", "q0": "f(x)", "g0": "g(t)", "g1": "h(t)"}
    H = (
        "i*lam*exp(-i*lam)*integral(exp(lam^2*s)*g(s), s, 0, tau) + "
        "integral(K(y)*exp(-i*lam*y), y, 0, 1)*integral(exp(lam^2*s)*h(s), s, 0, tau)"
    )
    plus = PLUS.format(K="K(y)")
    assert mark("zeta_plus", plus, **keys) == "right"
    assert mark("zeta_plus", plus.replace("q0", "f"), **keys) == "right"
    assert mark("zeta_plus", plus.replace("q0", "g"), **keys) == "wrong"
    assert mark("zeta_plus", PLUS.format(K="K(1 - y)"), **keys) == "wrong"
    assert mark("zeta_plus", PLUS.format(K="K(y)^2"), **keys) == "wrong"
    assert mark("zeta_minus", "-i*integral(K(y)*sin(lam*(z - y)), y, 0, z)", **keys) == "sign"
    assert mark("H", H, **keys) == "right"
    assert mark("H", H.replace("h(s)", "g(s)"), **keys) == "wrong"
    assert mark("H", H.replace("0, tau", "0, Min(tau, 50)"), **keys) == "wrong"


def test_point_values_of_q0_count():
    keys = {"conditions": ("q_xxx(0) = 0", "q(1) + q_xx(1/2) = 0")}
    kernel = derived(**keys).kernels["zeta_plus"]
    assert mark("zeta_plus", kernel, **keys) == mark("zeta_plus", str(kernel), **keys) == "right"
    assert mark("zeta_plus", kernel.replace(sympy.DiracDelta, lambda *_: 0), **keys) == "wrong"
    assert mark("zeta_plus", f"{kernel} + 1e-20*delta(z - 1/3)", **keys) == "wrong"


def test_a_whole_parameter_takes_whole_values_only():
    keys = {"K": "cos(n*pi*x)", "assume": ("n is whole", "n > 0")}
    right = "lam*sin(lam)/(lam^2 - n^2*pi^2)"
    assert mark("Delta", f"{right} + sin(n*pi)", **keys) == "right"
    assert mark("Delta", f"{right}*Abs(n)/n + box(2, 3, n)", **keys) == "right"
    assert mark("Delta", f"(-1)^n*{right}", **keys) == "wrong"
    assert mark("Delta", f"{right} + box(99, 101, n)", **keys) == "wrong"
    assert mark("Delta", f"n*{right}", **keys) == "n"


@pytest.mark.parametrize(
    ("offered", "words"),
    [
        ("sin(lam*z)*q0(z)", "z is free here"),
        ("integral(q0(z))", "write integral"),
        ("integral(q0(z), 2, 0, 1)", "write integral"),
        ("integral(q0(w), z, 0, 1)", "w is no parameter"),
        ("integral(q0, z, 0, 1)", "needs its argument"),
        ("integral(q0(z, z), z, 0, 1)", "number of arguments"),
        (f"{KERNEL} + step(sin(z) - 2)", "can't tell where"),
        ("__import__('os')", "not a known name"),
        (sympy.Function("u")(1), "u is no function"),
        (Integral(sympy.Symbol("z")), "no limits"),
    ],
)
def test_a_bad_offer_is_refused(offered, words):
    with pytest.raises(InputError, match=words):
        mark("zeta_minus", offered)


def test_a_term_too_small_to_test_is_not_called_right():
    with pytest.raises(fokas.AccuracyError, match="too small"):
        mark("zeta_minus", f"{KERNEL} + exp(-10^7*(z - 2)^2)")


@pytest.mark.slow
def test_a_singular_integrand_is_marked_without_a_finer_quadrature(monkeypatch):
    monkeypatch.setattr("fokas.derivations.ratios._OPERATIONS", 1_000_000)
    d = derived(K="x^(1/3)", q0="log(1 + x)")
    assert d.compare("zeta_plus", -d.zeta_plus).kind == "sign"

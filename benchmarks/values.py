"""One value of the figure 2 problem, at different times and with different guarantees."""

import sys

import sympy
from mpmath import mp

import fokas
from benchmarks.measure import as_size, resident_bytes, row, seconds
from numerics.fitting.legendre import gauss_rule
from tests.oracles import printed_formula

PROBLEM = fokas.load("photocell")


def value(time="0.05", backend="auto", certify=False):
    return fokas.solve(PROBLEM, backend)("1/2", time, 50, certify=certify)


def from_text(weight, initial):
    return fokas.solve(fokas.Problem(K=weight, q0=initial))("1/2", "0.05", 30)


def as_printed():
    """With R = 3, since the paper's 9.8 only costs digits, and panels that just reach 50 digits."""
    d = fokas.derive(PROBLEM)
    forms = (d.q0_hat, d.zeta_plus, d.zeta_minus, d.Delta)
    functions = [sympy.lambdify(fokas.lam, form, "mpmath") for form in forms]
    results = []

    def work():
        with mp.workdps(52):
            half, time = mp.mpf(1) / 2, mp.mpf(1) / 20
            results.append(printed_formula(*functions, half, time, 3, [10, *range(30, 271, 30)]))

    elapsed = seconds(work, 2)
    with mp.workdps(60):
        assert abs(results[0] - value()) < 1e-50
    return elapsed


def marking(offered, kind):
    d = fokas.derive(fokas.Problem(K="box(0, a)"))

    def work():
        assert d.compare("zeta_minus", offered).kind == kind

    return seconds(work)


def rows():
    printed, usual = as_printed(), seconds(value, 25)
    label = "50 digits: the printed formula under `mp.quad` / fokas"
    yield row(label, printed, usual, least=30)
    yield row(f"{label} on mpmath", printed, seconds(lambda: value(backend="mpmath")), least=30)
    yield row("t = 1e-8 / t = 0.05", seconds(lambda: value("1e-8")), usual, most=3)
    yield row("t = 200 / t = 0.05", seconds(lambda: value(200)), usual, most=10)
    yield row("Proved / estimated", seconds(lambda: value(certify=True)), usual, most=10)
    boxes = seconds(lambda: from_text("box(0, 1/5)", "box(2/5, 3/5)"))
    for noun, weight in (("q0", "box(0, 1/5)"), ("K and q0", "exp(-x^2)")):
        fitted = seconds(
            lambda weight=weight: from_text(weight, "exp(-x^2)"), 7, gauss_rule.cache_clear
        )
        yield row(f"30 digits: Gaussian {noun} / boxes", fitted, boxes, most=20)
    kernel = "i*(cos(lam*Max(z - a, 0)) - cos(lam*z))/lam"
    wrong = marking(kernel.replace("- cos", "+ cos"), "wrong")
    yield row("`compare`: a wrong ζ⁻ / a right one", wrong, marking(kernel, "right"), most=1.5)
    resident_bytes("make", "demo")  # installs, the first time
    yield row(
        "Peak memory: `make demo` / `import sympy, numpy`",
        resident_bytes("make", "demo"),
        resident_bytes(sys.executable, "-c", "import sympy, numpy"),
        most=2,
        show=as_size,
    )

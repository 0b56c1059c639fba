"""An equation means the same however it is written, and one outside the class is refused."""

import pickle
import time

import pytest
import sympy
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from sympy import Rational, S

import fokas
from derive.symbols import t, x
from fokas.problems.problem import posed_of, written_equations

D, R, k, v = sympy.symbols("D R k v")


def problem(equation, **keys):
    return fokas.Problem(**{"equation": equation, "K": 1, "q0": 0} | keys)


def meaning(stated):
    """The coefficients of q, q_x and q_xx, and the source at one point."""
    posed = posed_of(stated)
    source = sum(p.at(Rational(1, 3)) * h.at(S(2)) for p, h in posed.source)
    return *posed.equation.coefficients, sympy.expand(source)


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("q_t = q_xx", (0, 0, 1, 0)),
        ("-q_t = -q_xx", (0, 0, 1, 0)),
        ("q_xx == q_t", (0, 0, 1, 0)),
        ("2*(q_t + q) = q_xx", (-1, 0, S.Half, 0)),
        ("q_t(x,t) + 3 q_x(x, t) = q_xx − q(x, t) + 6x t", (-1, -3, 1, 4)),
        ("4*u_t = 2*u_xx + 8*(1 - u)", (-2, 0, S.Half, 2)),
        ("θ_t = θ'' + θ'", (0, 1, 1, 0)),
        ("S_t = Sxx + box(0, 1/2) + 5*box(0, 1, t)", (0, 0, 1, 1)),
        ("uₜ = uₓₓ - uₓ", (0, -1, 1, 0)),
        ("R*c_t = D*c_xx - v*c_x - k*c + 1", (-k / R, -v / R, D / R, 1 / R)),
        ("T_t = D_t*T_xx - v_x*T_x", (0, -sympy.Symbol("v_x"), sympy.Symbol("D_t"), 0)),
        ("q_t = q_xx + (sin(1)^2 + cos(1)^2 - 1)*(q_x + q_xxx)", (0, 0, 1, 0)),
    ],
)
def test_meaning(equation, expected):
    assert meaning(problem(equation)) == expected


@seed(11)
@settings(max_examples=60, deadline=None, database=None)
@given(st.data())
def test_rearranging_changes_nothing(data):
    numbers = st.fractions(-9, 9, max_denominator=7)
    positive = numbers.filter(bool).map(abs)
    capacity, diffusion = data.draw(positive), data.draw(positive)
    flow, decay, supply = (data.draw(numbers) for _ in range(3))
    scale, q = data.draw(numbers.filter(bool)), data.draw(st.sampled_from(["q", "u", "T", "C"]))
    terms = [(-capacity, f"{q}_t"), (diffusion, f"{q}_xx"), (-flow, f"{q}_x"), (-decay, q)]
    terms = [(size, name + data.draw(st.sampled_from(["", "(x, t)"]))) for size, name in terms]
    left, right = ["0"], ["0"]
    for size, name in data.draw(st.permutations([*terms, (supply, "x*t")])):
        moved = data.draw(st.just(0) | st.just(size) | numbers)
        left.append(f"({-moved})*{name}")
        right.append(f"{name}*({size - moved})")
    equation = f"({scale})*({' + '.join(left)}) = ({' + '.join(right)})*({scale})"
    expected = (-decay, -flow, diffusion, supply * 2 / 3)
    assert meaning(problem(equation)) == tuple(Rational(size / capacity) for size in expected)


@pytest.mark.parametrize("source", ["cos(t)*box(0, 1/2) - x", "exp(-x^2)*t", "sin(x*t)"])
def test_the_heat_equation_is_the_same_problem_as_with_its_own_keys(source):
    written = posed_of(problem(f"q_t = 2*q_xx + {source}"))
    keyed = posed_of(fokas.Problem(diffusivity=2, source=source, K=1, q0=0))

    def cells(posed):
        pairs = (pair for term in posed.source for pair in zip(term, (x, t), strict=True))
        return {(a, b, piece.as_expr(z)) for f, z in pairs for a, b, piece in f.cells()}

    assert written.equation == keyed.equation
    assert cells(written) == cells(keyed)


def test_a_coefficient_with_the_value_zero_leaves_the_heat_equation():
    stated = problem("q_t = q_xx - v*q_x - k*q", parameters={"v": 0, "k": "0.0"})
    assert posed_of(stated).equation.is_heat


@pytest.mark.parametrize("equation", ["3*q_t = 5*q_xx", "5*q_xx = 3*q_t", "0 = 5*q_xx - 3*q_t"])
def test_the_written_scale_is_kept(equation):
    (written,) = written_equations(problem(equation))
    assert (written.capacity, written.conductivity) == (3, 5)


def test_only_the_diffusivity_has_an_assumed_sign():
    ordering = posed_of(problem("R*q_t = D*q_xx - v*q_x - k*q")).ordering
    assert [ordering.known_sign(each) for each in (D / R, v, k)] == [1, None, None]


@pytest.mark.parametrize(
    ("equation", "keys", "cause"),
    [
        ("q_t = -q_xx", {}, "backward"),
        ("q_t + q_xx = 0", {}, "backward"),
        ("q_t = -a^2*q_xx", {}, "backward"),
        ("R*q_t = q_xx", {"parameters": {"R": -2}}, "backward"),
        ("q_t = D*q_xx", {"parameters": {"D": -2}}, "backward"),
        ("R*q_t = q_xx", {"assume": ["R < 0"]}, "backward"),
        ("R*q_t = D*q_xx", {"assume": ["R < 0", "D > 0"]}, "backward"),
        ("q_t + q_x = 0", {}, "no diffusion"),
        ("q_t = D*q_xx - q", {"parameters": {"D": 0}}, "no diffusion"),
        ("q_xx = q", {}, "no q_t"),
        ("R*u_t = u_xx", {"parameters": {"R": 0}}, "no u_t"),
        ("1 = 1", {}, "no q_t"),
        ("u_t + u*u_x = u_xx", {}, r"u\(x\)\*u_x\(x\) is nonlinear in u"),
        ("q_t = q_xx + exp(q)", {}, "nonlinear"),
        ("q_t = q_xx + Max(q, 0)", {}, "nonlinear"),
        ("q_t = q_xx + Piecewise((1, q < 1), (0, True))", {}, "nonlinear"),
        ("q_t = q_xx/q", {}, "nonlinear"),
        ("q_tt = q_xx", {}, "second order in t"),
        ("q_t = q_xx + q_xt", {}, "mixed"),
        ("q_t + q_xxxxx = 0", {}, "order 5 in x"),
        ("q_t = x*q_xx", {}, "q_xx varies with x"),
        ("q_t = q_xx - step(t - 1)*q", {}, "of q varies with t"),
        ("I*q_t = q_xx", {}, "q_t is complex"),
        ("q_t = q_xx + sqrt(-2)*q_x", {}, "q_x is complex"),
        ("q_t = q_xx + oo*q", {}, "finite"),
        ("q_t = q_xx - q(0)", {}, "another point"),
        ("q_t = q_xx - q(x, t - 1)", {}, "another point or time"),
        ("q_t = q_xx - integral(q)", {}, "only stand in conditions"),
        ("u_t = w_xx", {}, "two unknowns"),
        ("u_t = u_xx - q", {}, "two unknowns"),
        ("T_t = T_xx", {"parameters": {"T": 1}}, "both the unknown and a parameter"),
        ("q_t = q_xx", {"diffusivity": 2}, "coefficient of q_xx"),
        ("q_t = q_xx", {"source": 0}, "term without q"),
        ("q_t - q_xx", {}, "Write an equation such as"),
        ("diff(q, t) = q_xx", {}, "Write derivatives as q_t"),
        ("dq/dt = d^2q/dx^2", {}, "Write derivatives as q_t"),
        ("∂q/∂t = q_xx", {}, "Write derivatives as q_t"),
        ("q_t = q_xx + f(t, x)", {}, "takes just x, t or"),
        ("q_t = q_xx + sinn(x)", {}, "Did you mean sin"),
        ("q_t = q_xx + delta(t)", {}, "delta"),
        ("q_t = __import__('os')", {}, "not a known name"),
        (3, {}, "expected text"),
    ],
)
def test_refusals(equation, keys, cause):
    with pytest.raises(fokas.InputError, match=cause) as caught:
        problem(equation, **keys)
    assert caught.value.key == "equation"


@pytest.mark.parametrize(
    "equation",
    [
        "q_t = q_" + "x" * 500_000,
        "q_t = " + "(" * 100_000,
        "q_t = 9^9^9*q_xx",
        "q_t = (a + b + c)^900*q_xx",
        "q_t = (q + q_x + q_xx)^900",
        "q_t = " + "a_x" * 300_000 + "(",
    ],
    ids=range(6),
)
def test_absurd_input_is_refused_quickly(equation):
    start = time.process_time()
    with pytest.raises(fokas.InputError):
        problem(equation)
    assert time.process_time() - start < 5


def test_copies_carry_the_equation():
    column, expected = fokas.load("column"), (Rational(-1, 100), Rational(-1, 10), Rational(1, 10))
    copies = [
        pickle.loads(pickle.dumps(column)),
        fokas.Problem(**column.portable_keys()),
        column.replace(q0=1),
    ]
    assert [meaning(copy)[:3] for copy in copies] == [expected] * 3
    assert meaning(column.replace(parameters={"v": -3}))[1] == 3
    assert "equation='q_t = D*q_xx - v*q_x - k*q'" in repr(column)


def test_a_parameter_may_be_named_equation(tmp_path):
    path = tmp_path / "p.toml"
    path.write_text('K = 1\ndiffusivity = "equation"\n[parameters]\nequation = 3\n')
    assert meaning(fokas.load(path)) == (0, 0, 3, 0)
    path.write_text('K = 1\n[parameters]\nequation = "q_t = q_xx"\n')
    with pytest.raises(fokas.InputError, match="Move it above"):
        fokas.load(path)

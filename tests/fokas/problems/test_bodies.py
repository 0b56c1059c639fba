"""Half-lines, layers, spheres, reservoirs and point sources, as they are posed."""

import json
import math
import pickle
from decimal import Decimal

import pytest
import sympy
from sympy import Rational, S, Symbol, exp, oo, pi, sin

import fokas
from derive import limits
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.sphere import reading
from derive.record.statement import statement
from fokas import Problem, t, x
from fokas.problems.problem import for_zeros, posed_of, symbols_of, written_equations

a, b = sympy.symbols("a b")
HALF = S.Half
HELD = ["q(0) = 0", "q(1) = 0"]


def posed(**keys):
    return posed_of(Problem(**keys))


def layers(first=None, second=None):
    tables = [{"domain": [0, 0.5]} | (first or {}), {"domain": [0.5, 1]} | (second or {})]
    return [each if "equation" in each else {"diffusivity": 1} | each for each in tables]


def points(condition):
    return [tuple(point) for point in condition.functional.points]


def values(function, *places):
    return [sympy.simplify(function.at(S(place))) for place in places]


def function_of(expression, problem):
    return PiecewiseFunction.from_expr(expression, x, problem.left, problem.right, problem.ordering)


@pytest.mark.parametrize("end", ["inf", "oo", "∞", "+Infinity", math.inf, oo, Decimal("inf")])
def test_the_spellings_of_infinity(end):
    other = "-" + end.lstrip("+") if isinstance(end, str) else -end
    assert Problem(domain=[0, end], conditions="q(0) = 1").domain == (0, oo)
    assert Problem(domain=[other, end]).domain == (-oo, oo)


def test_a_parameter_named_like_infinity_keeps_its_meaning():
    assert Problem(domain=[0, "inf"], K=1, parameters={"inf": 3}).domain == (0, 3)
    assert list(Problem(conditions=["q(0) = inf", "q(1) = 0"]).parameters) == ["inf"]
    both = Problem(domain=[0, math.inf], K="box(0, inf)", parameters={"inf": 3, "oo": 2})
    for each in (both, Problem(**both.portable_keys())):
        assert posed_of(each).weights[0].edges == (0, 3, oo)


def test_a_parameter_named_like_a_key_keeps_its_meaning(tmp_path):
    file = tmp_path / "p.toml"
    file.write_text("K = 1\n[parameters]\nlayers = 3\ngeometry = 2\ninitially = 1\n")
    assert fokas.load(file).parameters == {"layers": 3, "geometry": 2, "initially": 1}


@pytest.mark.parametrize(
    ("q0", "expected"),
    [
        ("exp(-Abs(x))", [exp(-2), exp(-3)]),
        ("box(1, inf)", [0, 1]),
        ("box(-oo, 1) + 2*box(-inf, ∞)", [3, 2]),
        ("step(-x)", [1, 0]),
        ("Piecewise((5, (-oo < x) & (x < 0)), (x, x < inf))", [5, 3]),
        ("exp(-x^2)", [exp(-4), exp(-9)]),
        ("1/(1 + x^2)", [Rational(1, 5), Rational(1, 10)]),
    ],
)
def test_data_on_the_whole_line(q0, expected):
    assert values(posed(domain=["-inf", "inf"], q0=q0).initial, -2, 3) == expected


def test_a_python_function_is_not_called_far_away():
    seen = []
    posed(domain=[0, oo], conditions="q(0) = 0", q0=lambda u: seen.append(u) or 1 / (1 + u))
    assert 0 < max(seen) <= 1


def test_one_condition_from_the_keys_of_the_paper():
    (cell,) = posed(domain=[0, oo], K="exp(-x)", g0="t").conditions
    assert (cell.key, cell.datum.as_expr(t), cell.functional.density.as_expr(x)) == (
        "K",
        t,
        exp(-x),
    )
    (flux,) = posed(domain=[-oo, 1], g1=2).conditions
    assert points(flux) == [(1, (0, 1), 0)]


def test_integrals_that_reach_infinity():
    (tail,) = posed(domain=[0, oo], conditions="integral(exp(-x)*q_x, 1, inf) = 0").conditions
    assert points(tail) == [(1, (-exp(-1),), 0)]
    assert values(tail.functional.density, HALF, 2) == [0, exp(-2)]


def test_a_symbolic_weight_is_assumed_to_converge():
    problem = posed(domain=[0, oo], K="exp(-a*x)", q0="exp(b*x)")
    assert [problem.ordering.known_sign(each) for each in (a, a - b)] == [1, 1]


@pytest.mark.parametrize("K", ["exp(-x^2)", "1/(1 + x^2)", "sech(x)", "sin(x)/(1 + x)^2"])
def test_other_weights_that_decay(K):
    assert posed(domain=[0, oo], K=K, q0=1).weights[0].edges == (0, oo)


def test_samples_are_zero_past_a_zero():
    initial = posed(domain=[-oo, oo], q0=([-1, 0, 2], [0, 4, 0])).initial
    assert values(initial, -9, -HALF, 1, 9) == [0, 2, 2, 0]
    assert values(posed(domain=[0, oo], K=([0, 1], [2, 0])).weights[0], 0, 5) == [2, 0]


def test_perfect_contact_keeps_the_flux_as_written():
    problem = Problem(
        conditions=HELD, layers=layers({"diffusivity": 3}, {"equation": "4*q_t = q_xx"})
    )
    second = posed_of(problem).layers[1]
    assert second.equation.diffusivity == Rational(1, 4)
    assert [each.capacity for each in written_equations(problem)] == [1, 4]
    assert [*map(points, second.interface)] == [
        [(HALF, (1,), -1), (HALF, (-1,), 1)],
        [(HALF, (0, 3), -1), (HALF, (0, -1), 1)],
    ]


@pytest.mark.parametrize("left", ["1/2-", "0.5 -", "1/2-, t", "(1/2)^-", "½⁻", "1 - 1/2-"])
def test_a_written_interface(left):
    interface = [f"u({left}) = 2*u(1/2+) + sin(t)", "u_x(1/2-) = u_x(1/2+)"]
    problem = posed(K=1, layers=layers(second={"interface": interface}))
    partition, _ = problem.layers[1].interface
    assert points(partition) == [(HALF, (1,), -1), (HALF, (-2,), 1)]
    assert (partition.key, partition.datum.as_expr(t)) == ("layers[2].interface[1]", sin(t))


def test_sides_in_outer_conditions():
    first, second = posed(conditions=["q(0+) = q(1/2-)", "q(1-) = 0"], layers=layers()).conditions
    assert (points(first), points(second)) == ([(0, (1,), 0), (HALF, (-1,), -1)], [(1, (1,), 0)])


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("end", [HALF, Rational(3, 4)])
def test_an_integral_of_a_derivative_skips_the_jump_at_an_interface(order, end):
    condition = f"integral((1 + x)*q_{'x' * order}, 0, {end}) = 0"
    problem = posed(conditions=[condition, "q(1) = 0"], layers=layers())
    inner, outer = 1 + x**3, 7 - 2 * x**2
    q = function_of(sympy.Piecewise((inner, x < HALF), (outer, True)), problem)
    parts = ((inner, (x, 0, HALF)), (outer, (x, HALF, end)))
    expected = sum(sympy.integrate((1 + x) * f.diff(x, order), span) for f, span in parts)
    assert problem.functionals[0].of(q) == expected


def test_sources_are_gathered_by_timing():
    tables = [
        {"domain": [0, 1], "equation": "2*q_t = q_xx + x*t + 6"},
        {"domain": [1, 2], "diffusivity": 1},
        {"domain": [2, oo], "equation": "q_t = q_xx + t*exp(-x)"},
    ]
    source = posed(conditions="q(0) = 0", layers=tables, source="5*t").source
    found = {timing.as_expr(t): values(p, HALF, 3 * HALF, 3) for p, timing in source}
    assert found == {t: [Rational(1, 4), 5, exp(-3)], 1: [3, 0, 0]}


def test_a_layer_may_have_its_own_start():
    problem = posed(conditions=HELD, q0="x + delta(x - 3/4)", layers=layers({"q0": "2 + delta(x)"}))
    assert values(problem.initial, "1/4", "3/4") == [2, Rational(3, 4)]
    assert problem.deposit.masses == [(0, 1), (Rational(3, 4), 1)]


def test_layers_with_parameters():
    tables = [
        {"domain": [0, "a"], "diffusivity": "D"},
        {"domain": ["a", "a + b"], "diffusivity": 2},
    ]
    problem = Problem(conditions=["q(0) = c", "q(a + b) = 0"], layers=tables)
    assert problem.domain == (0, a + b)
    assert points(posed_of(problem).layers[1].interface[1])[0] == (a, (0, Symbol("D")), -1)
    assert list(symbols_of(for_zeros(problem))) == ["D", "a", "b"]
    assert problem.replace(parameters={"a": 1, "b": 2}).domain == (0, 3)


def test_one_layer_is_an_ordinary_problem():
    one = Problem(K="x", q0=1, layers=[{"domain": [0, 2], "diffusivity": 3}])
    assert fokas.derive(one).Delta == fokas.derive(Problem(K="x", domain=[0, 2])).Delta


def test_as_many_layers_as_the_limit():
    tables = [{"domain": [k, k + 1], "diffusivity": 1 + k % 3} for k in range(limits.LAYERS)]
    assert len(posed(K="box(0, 1)", q0=1, layers=tables).all_conditions) == 2 * limits.LAYERS


@pytest.mark.parametrize(
    "condition",
    [
        "q(2) + 3*q_x(1) - q_xxx(3/2)",
        "q(2) + q(0) + 5*q_x(0) + 2*q_xx(0) + q_xxxx(0)",
        "integral(x^2*exp(x)*q) + q_xx(2)",
        "integral(x^2*q_x, 0, 1)",
    ],
)
def test_a_sphere_reads_from_u_what_was_asked_of_q(condition):
    rod = posed(geometry="sphere", domain=[0, 2], conditions=f"{condition} = 0")
    q, (stated,) = 3 + x + 2 * x**2 - x**4 + exp(x), rod.stated.functionals
    difference = reading(stated).of(function_of(x * q, rod)) - stated.of(function_of(q, rod))
    assert sympy.expand(difference) == 0
    assert [*map(points, rod.conditions)] == [[(0, (1,), 0)], [*reading(stated).points]]
    assert rod.is_sphere and rod.weights_are_elementary


@pytest.mark.parametrize(("q0", "u0"), [("1 + sin(pi*x)/x", x + sin(pi * x)), ("sinc(x)", sin(x))])
def test_data_that_are_elementary_on_the_rod(q0, u0):
    rod = posed(geometry="sphere", conditions="q(1) = 0", q0=q0, source="t/x")
    assert rod.is_elementary
    assert (rod.initial.as_expr(x), rod.source[0].profile.as_expr(x)) == (u0, 1)


def test_a_shell_and_the_outside():
    shell = posed(geometry="sphere", domain=[1, 2], K=1, q0="delta(x - 3/2)")
    assert shell.weights[0].as_expr(x) == 1 / x
    assert points(shell.conditions[1]) == [(2, (Rational(-1, 4), HALF), 0)]
    assert shell.deposit.masses == [(3 * HALF, 3 * HALF)]
    outside = posed(geometry="sphere", domain=["a", oo], conditions="q(a) = 1")
    assert [*map(points, outside.conditions)] == [[(a, (1 / a,), 0)]]


def test_a_layered_sphere():
    rod = posed(geometry="sphere", conditions="q(1) = 0", layers=layers(second={"diffusivity": 3}))
    assert points(rod.layers[1].interface[1]) == [(HALF, (-4, 2), -1), (HALF, (12, -6), 1)]


@pytest.mark.parametrize("right", ["D*q_xx", "D*(q_xx + 2/x*q_x)", "D*q_xx + 2*D*q_x/x"])
def test_the_radial_laplacian_may_be_written_out(right):
    rod = posed(geometry="sphere", equation=f"q_t = {right} - q", conditions="q(1) = 0")
    assert rod.equation.coefficients == (-1, 0, Symbol("D"))


def test_a_reservoir_is_traded_through_the_equation():
    problem = posed(
        equation="2*q_t = 6*q_xx - 2*q_x - 4*q + 2*(1 + x)*sin(t) + delta(x - 1)",
        conditions=["q(0) = 0", "5*q_t(1) + q_x(1) = t"],
        q0="3*x + delta(x - 1)",
        initially="2*q(1, 0) = 8",
    )
    traded = problem.conditions[1]
    assert points(traded) == [(1, (-10, -4, 15), 0)]
    assert (traded.datum.as_expr(t), traded.impulse, traded.reservoirs) == (t - 10 * sin(t), 5, ())
    assert problem.stated.conditions[1].reservoirs == ((1, 5, 0, 4),)


@pytest.mark.parametrize(
    "keys",
    [
        {"source": "q_t - q_xx", "conditions": ["q_t(1/3) + q(1) = G", "q(0) = 0"]},
        {"source": "q_t - q_xx - 2*q_x/x", "conditions": ["q_t(2) + q_x(2) = G"], "domain": [0, 2]},
    ],
)
def test_a_solution_meets_the_traded_condition(keys):
    q, sphere = exp(-t) * (1 + x**2) + t * x**4, "domain" in keys
    known = {"q_t": q.diff(t), "q_x": q.diff(x), "q_xx": q.diff(x, 2), "x": x}
    source = sympy.expand(sympy.sympify(keys["source"], known))
    at = (known["q_t"] + known["q_x"]).subs(x, 2)
    G = at if sphere else known["q_t"].subs(x, Rational(1, 3)) + q.subs(x, 1)
    conditions = [each.replace("G", str(G)) for each in keys["conditions"]]
    geometry = "sphere" if sphere else "rod"
    rod = posed(**keys | {"source": source, "conditions": conditions, "geometry": geometry})
    (traded,) = (c for c in rod.conditions if c.key == "conditions[1]")
    found = traded.functional.of_formula(x * q if sphere else q, x)
    assert sympy.expand(found - traded.datum.as_expr(t)) == 0


def test_the_impulse_of_a_reservoir():
    def impulse(**keys):
        return (
            posed(**{"conditions": ["q(0) = 0", "2*q_t(1) = -q_x(1)"]} | keys).conditions[1].impulse
        )

    assert impulse(q0="x") == 0
    assert impulse(initially="q(1) = 3") == 6 - 2 * sympy.Function("q0")(1)
    ball = {"geometry": "sphere", "domain": [0, 2], "conditions": "5*q_t(2) = -q_x(2)"}
    assert impulse(**ball, q0="x", initially="q(2) = 3") == 5 * (3 - 2)


def test_a_source_that_does_not_separate_reaches_the_datum():
    traded, _ = posed(conditions=["q_t(1) = 0", "q(0) = 0"], source="sin(x*t)").conditions
    assert traded.datum.as_expr(t) == -sin(t)


def test_reservoirs_on_an_interface():
    film = ["q(1/2-) = q(1/2+)", "q_t(1/2+) = q_x(1/2+)"]
    tables = layers({"q0": 1}, {"equation": "q_t = 3*q_xx + t", "q0": 2, "interface": film})
    problem = posed(
        conditions=["2*q_t(1/2) = 0", "q(1) = 0"], layers=tables, initially="q(1/2) = 7"
    )
    mean, sided = problem.conditions[0], problem.layers[1].interface[1]
    assert points(mean) == [(HALF, (0, 0, 1), -1), (HALF, (0, 0, 3), 1)]
    assert (mean.datum.as_expr(t), mean.impulse) == (-t, 11)
    assert points(sided) == [(HALF, (0, -1, 3), 1)]
    assert (sided.datum.as_expr(t), sided.impulse) == (-t, 5)


@pytest.mark.parametrize(
    ("q0", "masses", "regular"),
    [
        ("delta(x - a)", [(a, 1)], 0),
        ("x*delta(x - a) + x", [(a, a)], x),
        ("delta(1 - 2*x) + 3*δ(x - 1)", [(HALF, HALF), (1, 3)], 0),
        (sympy.DiracDelta(x) * sympy.cos(x), [(0, 1)], 0),
    ],
)
def test_deltas_in_the_initial_datum(q0, masses, regular):
    problem = posed(conditions=HELD, q0=q0)
    assert (problem.deposit.masses, problem.initial.as_expr(x)) == (masses, regular)


def test_deltas_that_cancel_leave_no_deposit():
    assert posed(conditions=HELD, q0="x*delta(x)").deposit is None


def test_deltas_in_a_source():
    equation = "2*q_t = q_xx + (t + sin(x*t))*delta(x - 1/2) + t"
    source = posed(conditions=HELD, equation=equation).source
    found = {h.as_expr(t): p.masses for p, h in source if isinstance(p, Masses)}
    assert found == {t: [(HALF, HALF)], sin(t / 2): [(HALF, HALF)]}
    assert [p.as_expr(x) for p, _ in source if not isinstance(p, Masses)] == [HALF]


EVERYTHING = {
    "geometry": "sphere",
    "conditions": ["q_t(1) = q_x(1)"],
    "initially": ["q(1) = c"],
    "q0": "delta(x - 3)",
    "layers": [
        {"domain": [1, 2], "diffusivity": 0.5, "q0": sympy.Lambda(x, x)},
        {"domain": [2, math.inf], "equation": "q_t = q_xx + t*delta(x - 4)"},
    ],
}


def test_the_statement_is_as_posed():
    assert [
        f"{s.lhs} = {s.rhs}" if s.is_Equality else s for s in statement(posed(**EVERYTHING))
    ] == [
        "q_t(x, t) = f(x, t) + q_xx(x, t)/2 + q_x(x, t)/x",
        sympy.Contains(x, sympy.Interval(1, 2), evaluate=False),
        "q_t(x, t) = f(x, t) + q_xx(x, t) + 2*q_x(x, t)/x",
        sympy.Contains(x, sympy.Interval(2, oo), evaluate=False),
        "f(x, t) = t*DiracDelta(x - 4)",
        "q(x, 0) = Piecewise((x, x < 2), (0, True)) + DiracDelta(x - 3)",
        "q(1, 0) = c",
        "q_t(1, t) - q_x(1, t) = 0",
        "q(2-, t) - q(2+, t) = 0",
        "q_x(2-, t)/2 - q_x(2+, t) = 0",
    ]
    assert "{2}^-" in Problem(**EVERYTHING)._repr_latex_()


def test_copies_are_the_same_problem():
    problem = Problem(**EVERYTHING)
    saved = json.loads(json.dumps(problem.portable_keys(), allow_nan=False))
    problem.keys["layers"][0]["diffusivity"] = 9
    for copy in (Problem(**saved), pickle.loads(pickle.dumps(problem)), problem.replace()):
        assert statement(posed_of(copy)) == statement(posed_of(problem))


def test_zeros_need_no_data():
    bare = for_zeros(Problem(**EVERYTHING))
    assert not symbols_of(bare)
    for each in (posed_of(bare), posed_of(bare).stated):
        assert not each.profiles and not any(c.impulse or c.datum for c in each.all_conditions)


def test_multipoint_takes_the_weight_as_stated():
    ball = fokas.multipoint(Problem(geometry="sphere", K="x^2", domain=[0, 2]), 1)
    assert points(posed_of(ball).stated.conditions[0]) == [(2, (4,), 0)]
    with pytest.raises(fokas.InputError, match="infinite"):
        fokas.multipoint(Problem(domain=[0, oo], K="exp(-x)"), 3)

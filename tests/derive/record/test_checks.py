"""Whatever a step displays, its checks read."""

from dataclasses import replace

import pytest
import sympy
from sympy import Add, Tuple, cos, exp, sin

import fokas
from derive.forms.special_forms import closed_forms
from derive.record.checks import Checker
from derive.record.recorder import Recorder
from derive.record.steps import equal
from fokas.problems.problem import posed_of

SPOILED = {
    "heat": fokas.Problem(
        K="box(0, 1/2)", q0="x", g0="step(t - 1/5)", g1=1, source=1, diffusivity=2, domain=[0, 2]
    ),
    "flow": fokas.Problem(
        equation="q_t = 2*q_xx - 3*q_x - q",
        domain=[1, 2],
        conditions=["q(1) = t", "q_x(2) + q_xx(3/2) = 0"],
        q0=1,
    ),
}
_TWINS = {sin: cos, cos: sin}


def spoiled(side):
    """With each term's sign, each exponent's sign and each sine or cosine changed in turn."""
    if isinstance(side, Tuple):
        yield from (Tuple(*side[:k], *side[k + 1 :]) for k in range(len(side)))
    elif isinstance(side, sympy.MatMul):
        yield sympy.MatMul(side.args[0].T, side.args[1])
    elif side.is_Matrix:
        yield from (-side, side[::-1, :])
    else:
        yield from (-side, 2 * side) if side != 0 else [sympy.S.One]
        for total in sorted(side.atoms(Add), key=str):
            yield from (side.xreplace({total: total - 2 * term}) for term in total.args)
        for wave in sorted(side.atoms(exp, sin, cos), key=str):
            wrong = exp(-wave.exp) if wave.func == exp else _TWINS[wave.func](*wave.args)
            yield side.xreplace({wave: wrong})


def spoiled_equations(equation):
    left, right = equation.args
    yield from (equal(left, wrong) for wrong in spoiled(right))
    if left.is_Add or left.is_Mul or left.is_Matrix or isinstance(left, sympy.Integral):
        # Where the right side is 0, a multiple of the left is as true.
        lefts = (w for w in spoiled(left) if right != 0 or w not in (-left, 2 * left))
        yield from (equal(wrong, right) for wrong in lefts)
    elif right == 0 and left.has(exp):
        yield equal(left.replace(exp, lambda power: exp(-power)), right)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n == "flow")) for n in SPOILED]
)
def test_every_spoiled_equation_fails_a_check(name):
    posed = posed_of(SPOILED[name])
    steps, checker = Recorder(posed, closed_forms(posed)).unchecked_steps(), Checker(posed)
    unnoticed, count = [], 0
    for number, step in enumerate(steps):
        checks = list(checker.of(step, steps))
        assert checks
        assert all(check.holds and check.method != "unchecked" for check in checks)
        for field in ("equations", "particular"):
            shown = getattr(step, field)
            for k, equation in enumerate(shown):
                for wrong in spoiled_equations(equation):
                    faulty = replace(step, **{field: (*shown[:k], wrong, *shown[k + 1 :])})
                    lesson, count = [*steps[:number], faulty, *steps[number + 1 :]], count + 1
                    if all(check.holds for check in checker.of(faulty, lesson)):
                        unnoticed.append((step.name, wrong))
    assert unnoticed == []
    assert count > 300


def methods(problem):
    steps = fokas.derive(problem).steps
    assert [step.name for step in steps if not all(check.holds for check in step.checks)] == []
    return {check.method for step in steps for check in step.checks}


@pytest.mark.parametrize(
    "keys",
    [
        {"equation": "R*q_t = D*q_xx - v*q_x - k*q + x*t", "K": "box(0, a)"},
        {"equation": "q_t = q_xx - xi*q_x", "domain": [1, "p_0"], "K": 1, "g0": "sin(omega*t)"},
        {"conditions": ["q(0) + q_xx(1/2) = t", "q_xxx(1) + q_x(1) = 0"], "q0": "x^4*box(1/2, 1)"},
        {"domain": [1000, 1001], "K": 1, "q0": "x", "diffusivity": "c"},
        {"K": "box(a, b)", "q0": "box(3, 4)", "domain": [0, 5], "assume": ["4 < a", "b < 5"]},
    ],
    ids=["general", "the method's names", "high orders", "far from 0", "assumptions"],
)
@pytest.mark.slow
def test_awkward_problems_are_checked_in_full(keys):
    assert methods(fokas.Problem(**keys)) == {"numerical", "symbolic", "quoted"}


def test_a_coefficient_gives_way_to_a_parameter_of_its_name():
    problem = fokas.Problem(equation="q_t = q_xx - 3*q", K="box(0, k)", q0=1)
    assert r"\bar k = 3" in problem._repr_latex_()
    assert "unchecked" not in methods(problem)


def test_what_quadrature_cannot_reach_is_not_called_checked():
    assert "unchecked" in methods(fokas.Problem(K=1, q0=0, source="exp(-x*t)"))

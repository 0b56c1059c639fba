"""The check under the table of zeros reads the printed cells."""

import pytest

import fokas
from derive.method.representation import folded
from fokas.lessons.ending.zero_table import ZeroTable
from fokas.problems.problem import posed_of
from numerics.arithmetic.backends import arithmetic
from numerics.zeros.determinant import Determinant

PROBLEMS = {
    "simple": fokas.load("photocell"),
    "at the centre": fokas.load("neumann"),
    "complex": fokas.Problem(K="Piecewise((1, x < 0.3), (100, True))"),
    "flow": fokas.Problem(equation="q_t = q_xx - 5*q_x - 2*q", K="box(0, 1/5)"),
    "flow, at rest": fokas.Problem(
        equation="q_t = q_xx + 3*q_x", conditions=["q_x(0) = 0", "q_x(1) = 0"]
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_spoiled_table_fails(name):
    posed = posed_of(PROBLEMS[name])
    table = ZeroTable(Determinant(posed, folded(posed.equation), arithmetic()))
    rows = table.rows(fokas.zeros(PROBLEMS[name], 6, 7))

    def verdicts(second):
        checks = list(table.checks([rows[0], *second, *rows[2:]], 6))
        assert {check.method for check in checks} == {"numerical"}
        return [check.holds for check in checks]

    def nudged(cell):
        return cell[:5] + str((int(cell[5]) + 5) % 10) + cell[6:]

    value, order, rate = rows[1]
    assert verdicts([rows[1]]) == [True, True, True]
    assert not verdicts([[nudged(value), order, rate]])[0]
    assert not verdicts([[value, str(int(order) + 1), rate]])[0]
    assert verdicts([[value, order, nudged(rate)]]) == [True, False, True]
    assert verdicts([]) == [True, True, False]

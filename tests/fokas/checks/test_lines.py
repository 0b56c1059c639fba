import math

import pytest
from click.testing import CliRunner

import fokas
from derive.errors import InputError
from fokas.commands.check import command

SINE = fokas.Problem(conditions=["q(0) = 0", "q(1) = 0"], q0="sin(pi*x)")


def exact(x, t):
    return math.exp(-(math.pi**2) * t) * math.sin(math.pi * x)


def written(path, head, rows):
    path.write_text("\n".join([head, *(",".join(map(str, row)) for row in rows)]))
    return str(path)


def test_histories_converge_in_the_sizes_given(tmp_path):
    paths = [
        written(tmp_path / f"{h}.csv", "time,u", [(t, exact(0.5, t) + h**2) for t in (0.1, 0.2)])
        for h in (0.01, 0.03)
    ]
    flags = ["dirichlet", "--q0", "sin(pi*x)", "--x", "1/2", "--sizes", "1/100,0.03"]
    result = CliRunner().invoke(command, [*flags, "--table", *paths])
    assert "convergence in the step given: 2.00" in result.output


@pytest.mark.parametrize("columns", [None, ["x", "u"], [3, 2]])
def test_a_profile_as_moose_writes_it(tmp_path, columns):
    rows = [(k, exact(k / 4, 0.1) + 1e-3 * (k == 1), k / 4, 0, 0) for k in range(5)]
    path = written(tmp_path / "line.csv", "id,u,x,y,z", rows)
    (found,) = fokas.check(SINE, tables=path, t=0.1, columns=columns).tables
    assert (float(found.largest), float(found.x)) == (pytest.approx(1e-3), 0.25)


def test_a_dated_history_keeps_the_problems_clock(tmp_path):
    rows = [(f"2024-07-20 9:{m:02}", exact(0.5, (m - 6) / 60)) for m in (0, 12, 18)]
    path = written(tmp_path / "log.csv", "when,u", rows)
    timed = SINE.replace(start="2024-07-20 09:06", time_unit="h")
    report = fokas.check(timed, tables=path, x=0.5, tol=1e-12)
    assert report
    assert report.tables[0].count == 2
    assert not fokas.check(SINE, tables=path, x=0.5, tol=1e-12)


def test_the_clock_may_come_from_flags(tmp_path):
    rows = [(f"2024-07-20 9:{m}", exact(0.5, (m - 6) / 60)) for m in (12, 18)]
    flags = [
        "--table",
        written(tmp_path / "log.csv", "when,u", rows),
        "--x",
        "0.5",
        "--tol",
        "1e-9",
    ]
    clock = ["--start", "2024-07-20 09:06", "--time-unit", "h"]
    result = CliRunner().invoke(command, ["dirichlet", "--q0", "sin(pi*x)", *flags, *clock])
    assert result.exit_code == 0


def test_a_line_along_y_is_not_taken_for_one_along_x(tmp_path):
    path = written(tmp_path / "line.csv", "u,id,x,y,z", [(0, 0, 0, 0, 0), (1, 1, 0, 0.5, 0)])
    with pytest.raises(InputError, match=r"column 4 \(y\) does"):
        fokas.check(SINE, tables=path, t=0.1)


def test_a_solver_that_blew_up_is_a_mismatch(tmp_path):
    path = written(tmp_path / "log.csv", "time,u", [(0.1, 1), (0.2, "nan")])
    assert fokas.check(SINE, tables=path, x=0.5).tables[0].not_finite == 1


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "give its --x or its --t"),
        ({"x": 0.5, "t": 1}, "either its x or its t"),
        ({"columns": [1, 2]}, "either its x or its t"),
        ({"x": "a"}, "a has no value"),
        ({"x": 2}, "outside"),
        ({"t": 0.5}, "makes it a history"),
        ({"x": 0.5, "sizes": [1, 2]}, "one for each"),
    ],
)
def test_refusals(tmp_path, options, complaint):
    path = written(tmp_path / "log.csv", "time,u", [(0.1, 1), (0.2, 2)])
    with pytest.raises(InputError, match=complaint):
        fokas.check(SINE, tables=path, **options)

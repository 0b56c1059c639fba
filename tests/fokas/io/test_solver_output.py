"""Errors planted in a known solution are found, in every layout of a table."""

import runpy
from fractions import Fraction

import numpy
import openpyxl
import pytest
from mpmath import mp

import fokas
from fokas.testing import assert_matches
from tests.conftest import ROOT

KEYS = {"conditions": ["q(0) = 0", "q(1) = 0"], "q0": "sin(pi*x)"}
FLAGS = ("check", "dirichlet", "--q0", "sin(pi*x)")
X, T = numpy.array([0, 0.25, 0.5, 1]), numpy.array([0.05, 0.1])


def truth(x, t):
    return numpy.outer(numpy.exp(-(numpy.pi**2) * numpy.array(t)), numpy.sin(numpy.pi * x))


Q = truth(X, T) + [[0, 0, 3e-3, 0], [0, -4e-3, 0, 0]]
POINTS = [(x, t, Q[j, i]) for j, t in enumerate(T) for i, x in enumerate(X)]
LINES = "".join(f"{x},{t},{q}\n" for x, t, q in POINTS)
ROWS = "".join(",".join(map(str, [t, *row])) + "\n" for t, row in zip(T, Q, strict=True))
TOP = "0,0.25,0.5,1\n"

LAYOUTS = {
    "columns": "x,t,q\n" + LINES,
    "any order": "Run 7\nu,time (s),dt,x [m]\n"
    + "".join(f"{q},{t},1,{x}\n" for x, t, q in POINTS[::-1]),
    "temperature": "x,t,T\n" + LINES,
    "no header": LINES,
    "savetxt": "# t x q\n" + "".join(f"{t:.18e} {x:.18e} {q:.18e}\n" for x, t, q in POINTS),
    "decimal commas": ("x,t,q\n" + LINES).replace(",", ";").replace(".", ","),
    "overshoot": "x,t,q\n" + LINES.replace("1.0,", "1.0000000000000002,"),
    "grid": "t\\x," + TOP + ROWS,
    "grid with a title and an empty corner": "Run 7\n," + TOP + ROWS,
    "grid with no corner": (TOP + ROWS).replace(",", " "),
    "grid with a filler": "0," + TOP + ROWS,
    "grid with NaN as a filler": "nan," + TOP + ROWS,
    "grid headed by a comment": ("# t " + TOP + ROWS).replace(",", " "),
    "grid with a row commented out": "t," + TOP + "# 0.01,1,2,3,4\n" + ROWS,
    "grid with labels": "t,x=0,x=0.25,x=0.5,x=1\n" + ROWS,
    "grid with x down": "x,t=0.05,t=0.1\n"
    + "".join(f"{x},{a},{b}\n" for x, a, b in zip(X, *Q, strict=True)),
}


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, name="mine.csv"):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def measured(table, **options):
    return fokas.check(fokas.Problem(**KEYS), tables=[table], **options).tables[0]


def assert_planted(table):
    found = measured(table)
    assert (found.count, found.place) == (8, "x = 0.25, t = 0.1")
    assert [float(found.largest), float(found.rms)] == pytest.approx([4e-3, 5e-3 / 8**0.5])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert_planted(written(LAYOUTS[layout]))


def test_archives_and_workbooks():
    mesh = numpy.meshgrid(X, T)
    for x, t, q in ((X, T, Q), (X, T.astype("f4"), Q.T), (*mesh, Q), numpy.transpose(POINTS)):
        numpy.savez("mine.npz", x=x, t=t, q=q)
        assert_planted("mine.npz")
    book = openpyxl.Workbook()
    for row in [[None, *X], *numpy.column_stack([T, Q]).tolist()]:
        book.active.append([None, *row])
    book.save("mine.xlsx")
    assert_planted("mine.xlsx")
    numpy.savez("mine.npz", x=X, t=T, q=Q.astype(object))
    with pytest.raises(fokas.InputError, match="pickled"):
        measured("mine.npz")


def test_exit_status(cli):
    name = written(LAYOUTS["columns"])
    tolerances = ((), ("--tol", "0.0041"), ("--tol", "3.9e-3"))
    results = [cli(*FLAGS, "--table", name, *tol) for tol in tolerances]
    assert [result.exit_code for result in results] == [0, 0, 1]
    assert "4.00e-3        x = 0.25, t = 0.1  1.77e-3" in results[0].stdout


@pytest.mark.parametrize("cell", ["NaN", "-inf", "-nan(ind)"])
def test_nan_never_passes(cli, cell):
    for text in (f"x,t,q\n0.5,0.01,{cell}\n{LINES}", f"t,{TOP}0.01,0,0,{cell},0\n{ROWS}"):
        for tol in ((), ("--tol", "1e9")):
            result = cli(*FLAGS, "--table", written(text), *tol)
            assert result.exit_code == 1
            assert "first at x = 0.5, t = 0.01" in result.stdout


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x,t,q\n" + LINES + "0.5,0.2,\n", "row 10.*empty"),
        ("x,t,q\n" + LINES + "0.5,0.2,*****\n", "row 10.*not a number"),
        ("x,t,q\n" + LINES + "nan,0.2,1\n", "row 10.*not a finite"),
        ("x,t,q\n" + LINES + "1.001,0.2,0\n", "outside"),
        ("x,t,a,b\n0,1,2,3\n", "which of its columns"),
        ("x,q\n0,1\n1,2\n", "Head three"),
        ("t,z,q\n" + LINES, "Head three"),
        ("t," + TOP + ROWS + "0.2,1,2\n", "row 4 has 3 cells"),
        ("t," + TOP + "0.01,1,2\n" + ROWS, "row 2 has 3 cells"),
        ("t," + TOP + ",0,1,1,0\n" + ROWS, "row 2, column 1.*empty"),
        ("t," + TOP + "0.01,0,,1,0\n" + ROWS, "row 2, column 3.*empty"),
        ("t," + TOP + ",1,2,3,4\n" + ROWS, "row 2, column 1.*empty"),
        ("t," + TOP + "0.01,1,,2,3\n" + ROWS, "row 2, column 3.*empty"),
        ("t," + TOP + "#N/D,1,2,3,4\n" + ROWS, "row 2, column 1.*not a number"),
        ("t," + TOP + ROWS + "#¡VALOR!,1,2,3,4\n", "row 4, column 1.*not a number"),
        ("x,t,q\n,0,1\n" + LINES, "row 2, column 1.*empty"),
        (",0,1\n" + LINES, "row 1, column 1.*empty"),
        ("#N/D,0.1,0.3\n0.5,0.1,0.4\n1,0.1,0\n", "row 1, column 1.*not a number"),
        ("x,t,q\n#N/A,#N/A,#N/A\n" + LINES, "row 2, column 1.*not a number"),
        ("x,t,q\n" + LINES + "#N/D,#N/D\n", "row 10, column 1.*not a number"),
    ],
)
def test_refusals(text, complaint):
    with pytest.raises(fokas.InputError, match=f"^mine.csv: .*{complaint}"):
        measured(written(text))


@pytest.mark.parametrize("top", [["x", "t", "q"], ["t", "x=0", "x=1"]])
def test_formulas_with_no_values(top):
    book = openpyxl.Workbook()
    for row in (top, [0.1, 0.1, 0], [0.2, 0.1, 0], ["=A3+0.1", "=B3", "=C3"]):
        book.active.append(row)
    book.save("mine.xlsx")
    with pytest.raises(fokas.InputError, match="row 4, column 1: its formula has no saved value"):
        measured("mine.xlsx")


def test_errors_too_small_for_doubles():
    value = mp.exp(-(mp.pi**2) / 10) + mp.mpf("3e-40")
    for table in (written(f"x,t,q\n0.5,0.1,{mp.nstr(value, 50)}\n"), ("1/2", 0.1, [value])):
        assert float(measured(table).largest) == pytest.approx(3e-40, rel=1e-6, abs=0)
    problem = fokas.Problem(**KEYS)
    assert not fokas.check(problem, tables="mine.csv", tol="2e-40")
    assert not fokas.check(problem, tables=[(0.5, 100, [0.0])], tol="1e-440")


def test_order_of_convergence(cli, tmp_path):
    for cells in (4, 8, 24):
        x = numpy.linspace(0, 1, cells + 1)
        numpy.savez(f"{cells}.npz", x=x, t=[0.1], q=truth(x, [0.1]) + cells**-3.0)
    together = cli(*FLAGS, "--table", "24.npz", "4.npz", "8.npz", "--plot", "order.svg")
    apart = cli("check", *FLAGS[2:], "--table=4.npz", "8.npz", "--table", "24.npz", "dirichlet")
    assert together.stdout == apart.stdout
    assert "in the step in x: 3.00" in apart.stdout
    assert "order 3.00" in (tmp_path / "order.svg").read_text(encoding="utf-8")


def test_order_in_time_and_at_shared_points():
    problem, times = fokas.Problem(**KEYS), ([0.1, 0.2], [0.1, 0.125, 0.15])
    report = fokas.check(problem, tables=[(X, t, truth(X, t) + t[1] - t[0]) for t in times])
    assert report.orders == pytest.approx([1])
    report = fokas.check(problem, tables=[(X, T, truth(X, T) + e) for e in (0.04, 0.01)])
    assert report.orders == pytest.approx([2])
    assert "half the one before" in repr(report)


def test_the_helper():
    problem = fokas.Problem(**KEYS)
    assert_matches(truth(X, T), problem, X, T)
    assert_matches(Q, fokas.solve(problem), X, T, tol=5e-3)
    assert_matches(Q, problem, X, T, rtol=1e-2)
    with pytest.raises(AssertionError, match=r"4.00e-3, at x = 0.25, t = 0.1\n.*1.00e-3"):
        assert_matches(Q, problem, X, T, tol=1e-3)
    with pytest.raises(AssertionError, match="largest error"):
        assert_matches(0 * Q, problem.replace(q0="1e-30*sin(pi*x)"), X, T)
    with pytest.raises(AssertionError, match="NaN"):
        assert_matches(Q * numpy.nan, problem, X, T, tol=1)
    with pytest.raises(fokas.InputError, match="Transpose"):
        assert_matches(Q.T, problem, X, T)


def test_the_crank_nicolson_example():
    report = runpy.run_path(str(ROOT / "examples" / "crank_nicolson.py"))["report"]
    assert report.orders == pytest.approx([2, 2, 2], abs=0.1)


@pytest.mark.parametrize("form", [numpy.array, list, numpy.float32, lambda v: [*v, "0"]])
@pytest.mark.parametrize(("end", "near"), [("1", 1.0), ("1/3", 1 / 3), ("pi", numpy.pi)])
def test_a_grid_takes_floats_just_past_an_end(form, end, near):
    q = fokas.solve(fokas.Problem(K=1, q0="x", g0=([0, 0.3], [0, 1]), domain=[0, end]))
    xs = form([near * (1 + 2e-7), 0.25, -1e-17, near * (1 + 1e-15), 0.0, -1e-9])
    ts = form([0.1 + 0.2, 0.1, 0.3000001])
    expected = q.grid([end, "0.25", 0, end, 0, 0], ["0.3", "0.1", "0.3"])
    tolerance = 1e-6 if form is numpy.float32 else 1e-12
    assert q.grid(xs, ts)[:3, :6] == pytest.approx(expected, rel=tolerance, abs=tolerance)


def test_a_grid_refuses_exact_numbers_past_an_end():
    q = fokas.solve(fokas.Problem(**KEYS))
    assert q.grid(numpy.cumsum([0.01] * 100), [0.1])[0, -1] == pytest.approx(0, abs=1e-13)
    for x in ("1.0000000000000007", Fraction(10**15 + 1, 10**15), 1.00001, numpy.nan, numpy.inf):
        with pytest.raises(fokas.InputError, match="^x: "):
            q.grid([0.5, x], [0.1])
    with pytest.raises(fokas.InputError, match="negative"):
        q.grid([0.5], [-1e-17])
    wide = fokas.solve(fokas.Problem(K=1, q0=1, domain=[0, "9999999.5"]))
    with pytest.raises(fokas.InputError, match="outside"):
        wide.grid([0.5, 10**7], [1])

import json
import pickle

import pytest
from sympy import Rational

import fokas
from derive.errors import InputError
from fokas.problems.problem import posed_of

A, B = ([0, 1, 2], [0, 2, 1]), ([0, "1/2", 3], [1, 0, 5])
WRITTEN = {
    "a": "Piecewise((2*t, t < 1), (3 - t, True))",
    "b": "Piecewise((1 - 2*t, t < 1/2), (2*t - 1, True))",
}
ROD = {"q0": 0, "conditions": ["q(0) = 0", "q(1) = 0"]}
HALVES = [{"domain": [0, "1/2"], "diffusivity": 1}, {"domain": ["1/2", 1], "diffusivity": 2}]
JUMP = ["q(1/2+) - q(1/2-) = a(t)/2", "q_x(1/2-) = 2*q_x(1/2+)"]


def value(problem, x="1/3", t="3/2", **options):
    return fokas.solve(problem).table([x], [t], digits=12, **options)[0][0]


@pytest.mark.parametrize(
    "keys",
    [
        {"conditions": ["integral(q, 0, 1/5) = 0.8*(a(t) - 0.1)", "q_x(1) = 0"]},
        {"conditions": ["q(0) = a(t) - 2*b(t) + t", "q(1) = a(t)^2*exp(-t)"]},
        {"conditions": ["q_t(0) = q_x(0) + a(t)", "q(1) = 0"]},
        {"source": "x*(a(t) + 1) + delta(x - 1/2)*b(t)"},
        {"layers": [HALVES[0], HALVES[1] | {"interface": JUMP}]},
    ],
)
def test_a_record_in_t_is_as_good_as_its_formula(keys):
    measured = fokas.Problem(**ROD | keys, functions={"a": A, "b": B})
    assert posed_of(measured).is_elementary
    written = fokas.Problem(**ROD | keys, functions=WRITTEN)
    assert value(measured).strings()[0] == value(written).strings()[0]
    with pytest.raises(InputError, match="beyond the last sample.*t = 2"):
        value(measured, t="5/2")


def test_records_in_x_need_cover_only_where_they_are_used():
    keys = {
        "conditions": ["integral(2*w(x)*q, 0, 1/2) = 1", "q_x(1) = 0"],
        "q0": "3*p(x) - 1",
        "source": "p(x)*t",
    }
    measured = {"w": ([0, 0.5], [1, 0]), "p": ([0, 0.25, 1], [0, 1, 1])}
    written = {"w": "1 - 2*x", "p": "min(4*x, 1)"}
    first, second = (fokas.Problem(**keys, functions=each) for each in (measured, written))
    assert value(first, certify=True).strings()[0] == value(second).strings()[0]


def test_a_record_that_is_switched_off_sets_no_horizon():
    problem = fokas.Problem(K=1, q0=0, g0="box(0, 3/2)*a(t)", functions={"a": A})
    written = problem.replace(functions=WRITTEN)
    assert value(problem, t=3).strings()[0] == value(written, t=3).strings()[0]


def test_a_source_of_zeros_ends_too():
    problem = fokas.Problem(**ROD, source="a(t)", functions={"a": ([0, 2], [0, 0])})
    assert value(problem).value == 0
    with pytest.raises(InputError, match="last sample of the source"):
        value(problem, t=3)


def data(problem, time):
    return [c.datum.at(Rational(time)) for c in posed_of(problem).as_stated.conditions]


EARLY = (["2024-07-20 20:00+02:00", "2024-07-21 00:00+02:00"], [0, 4])
LATE = (["2024-07-20 19:00Z", "2024-07-21 01:00Z"], [10, 16])


@pytest.mark.parametrize(
    ("keys", "time", "expected"),
    [
        ({}, 3600, [2, 11]),
        ({"time_unit": "h"}, 1, [2, 11]),
        ({"time_unit": "min", "start": "2024-07-20 20:00Z"}, 30, [2.5, 11.5]),
        ({"time_unit": "d", "g1": 0, "start": "2024-07-20 21:00"}, "1/24", [2, 0]),
        ({"g1": (["2024-07-20 22:00", "2024-07-20 23:00"], [7, 8])}, 0, [2, 7]),
        ({"g0": (["23:50", "00:30"], [0, 4]), "g1": (["00:10", "00:20"], [5, 6])}, 0, [2, 5]),
        ({"g0": ([10, 14], [0, 4]), "g1": 0, "start": 10.5}, 1, [1.5, 0]),
    ],
)
def test_start_and_time_unit(keys, time, expected):
    problem = fokas.Problem(**{"K": 1, "g0": EARLY, "g1": LATE} | keys)
    for each in (problem, fokas.Problem(**json.loads(json.dumps(problem.portable_keys())))):
        assert [*map(float, data(each, time))] == expected


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"g0": ([10, 14], [0, 4])}, "write start = 10"),
        ({"g0": ([202407202350, 202407210000], [0, 4])}, 'date_format = "%Y%m%d%H%M"'),
        ({"g0": EARLY, "start": "2024-07-19"}, "g0: it runs from 2024-07-20 20:00"),
        ({"g0": EARLY, "start": 5}, "start: g0 has dates"),
        ({"g0": EARLY, "g1": LATE, "start": "2024-07-20 22:00"}, "several offsets"),
        ({"g0": EARLY, "g1": (["9:00", "9:10"], [0, 1])}, "clock times alone"),
        ({"start": "01/02/2024"}, "year first"),
        ({"start": "soon"}, "no moment or plain number"),
        ({"time_unit": "week"}, "time_unit: 'week' is unknown"),
        ({"q0": EARLY}, "can't be a function of x"),
        ({"g0": "log(1 + a(t))"}, "no polynomial in the record"),
        ({"source": "exp(x*a(t))"}, "no polynomial in the record"),
        ({"source": "a(x, t)"}, "one variable"),
        ({"q0": "a(x)*delta(x - 1/2)"}, "its value there"),
        ({"L": "a(x)*delta(x - 1/2)"}, "its value there"),
    ],
)
def test_refusals(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        fokas.Problem(K=1, functions={"a": A}, **keys)


FILE = """
conditions = ["q(0) = k*top(t)", "q(1) = 0"]
start = 2024-07-20 21:00:00
time_unit = "h"
[parameters]
k = 2
[functions]
top = { file = "top.csv" }
[[layers]]
domain = [0, 0.5]
diffusivity = 1
q0 = { file = "left.csv" }
[[layers]]
domain = [0.5, 1]
diffusivity = 1
q0 = "2 - 2*x"
"""


def test_files_follow_the_problem_into_notes_sweeps_and_saved_tables(tmp_path):
    folder = tmp_path / "lab"
    folder.mkdir()
    (folder / "rod.toml").write_text(FILE)
    (folder / "left.csv").write_text("x,0,0.25,0.5\nq,2,1.5,1")
    (folder / "top.csv").write_text("2024-07-20 20:00,1\n2024-07-20 22:00,\n2024-07-21 00:00,1")
    problem = pickle.loads(pickle.dumps(fokas.load(folder / "rod.toml")))
    q = fokas.solve(problem)
    rows = q.table(["1/4"], [3], digits=10)
    assert float(rows[0][0].value) == pytest.approx(1.5)  # the steady state
    notes = "\n".join(q.notes)
    assert "functions.top: 1 row with no reading" in notes
    assert "t is in h from 2024-07-20 21:00:00" in notes
    assert "functions.top: the samples are joined" in notes
    swept = fokas.sweep(problem, {"k": [2]}, ["1/4"], [3], digits=10, workers=1)
    assert float(swept[0].value) == pytest.approx(1.5)
    with pytest.raises(InputError, match="beyond the last sample"):
        fokas.sweep(problem, {"k": [2]}, ["1/4"], [4], workers=1)
    fokas.save_table(folder / "saved.json", problem, rows)
    saved = json.loads((folder / "saved.json").read_text())["problem"]
    assert saved["functions"]["top"]["file"] == "top.csv"
    assert saved["layers"][0]["q0"]["file"] == "left.csv"
    moved = folder.rename(tmp_path / "moved")
    assert data(fokas.load_table(moved / "saved.json").problem, 1) == [2, 0]

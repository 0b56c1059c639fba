"""Sweeps agree with single solutions, survive interruptions, and run on an existing cluster."""

import csv
import json
import math
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from fractions import Fraction
from itertools import product

import pytest
from distributed import Client
from sympy import Rational

import fokas
from derive.method.dirichlet_to_neumann import derived
from derive.method.representation import fold
from fokas.solutions.result_tables import cells
from fokas.sweeping import clusters, running, sweep
from fokas.sweeping.cases import refused, solve_case
from fokas.sweeping.journal import Journal
from fokas.sweeping.planning import plan
from fokas.sweeping.rows import csv_text
from tests.conftest import ROOT

CELL = {"K": "box(0, a)", "q0": "box(2/5, 3/5)"}
FLAGS = ("--K", CELL["K"], "--q0", CELL["q0"])
WIDTHS = [Fraction(k, 24) for k in range(1, 25)]
REQUEST = ("--vary", "a=1/24:1:24", "--x", "1/2", "--t", "0.05", "-o", "out.csv")

# An ordinary script, with no guard on __main__. It acts once, when the first case is in.
SCRIPT = """
import os, signal, psutil
from fractions import Fraction
from fokas.sweeping import sweep

workers = []

def progress(fraction):
    if not workers:
        workers.extend(psutil.Process().children())
        print(*(worker.pid for worker in workers), flush=True)
        {action}

vary = {{"a": [Fraction(k, 24) for k in range(1, 25)]}}
sweep({keys}, vary, ["1/2"], ["0.05"], workers={workers}, output="out.csv", progress=progress)
"""

SCHEDULER = """
import asyncio, distributed

async def main():
    options = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.Scheduler(port=0, **options) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(main())
"""
WORKER = """
import asyncio, distributed

async def main():
    options = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.Worker(input(), nthreads=1, **options) as worker:
        print(worker.address, flush=True)
        await worker.finished()

asyncio.run(main())
"""
NO_FOKAS = "import sys; sys.modules['fokas'] = None\n"


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name="out.csv"):
    with open(name, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def alone(keys, xs, ts, **values):
    q = fokas.solve(fokas.Problem(**keys, parameters=values))
    return [[*cells(result), ""] for row in q.table(xs, ts) for result in row]


def planned(keys=CELL, vary=None, xs=("1/2",), ts=("0.05",), digits=30, certify=False):
    return plan(keys, vary or {"a": WIDTHS}, xs, ts, digits, 0, certify, "auto")


def solved(sweep_plan):
    return [solve_case(sweep_plan.job, sweep_plan.case(k)) for k in range(len(sweep_plan))]


def run_script(folder, action, workers=2):
    script = folder / "script.py"
    script.write_text(SCRIPT.format(action=action, keys=CELL, workers=workers))
    # The workers share these pipes, so this also waits until none of them is left.
    return subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)


@pytest.fixture(scope="module")
def widths():
    return [alone(CELL, ["1/2"], ["0.05"], a=a)[0] for a in WIDTHS]


def test_values_come_in_a_fixed_order_while_breakpoints_cross(process, tmp_path):
    keys = CELL | {"g0": "b"}
    request = ("--vary", "a=0:1:6", "--vary", "b=1,-2", "--x", "1,0", "--t", "0.1,0.05")
    done = process("sweep", *FLAGS, "--g0", "b", *request, "-o", "out.csv", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "")
    assert "missing in 2 of 12 cases" in done.stderr
    assert "distributed" not in done.stderr
    header, *rows = saved()
    assert header == ["a", "b", "x", "t", "value", "error", "guarantee", "reason"]
    assert [row[:7] for row in rows[:8]] == [
        ["0", b, x, t, "", "", ""] for b, t, x in product(("1", "-2"), ("0.1", "0.05"), "10")
    ]
    assert all(row[7].startswith("K: it is zero") for row in rows[:8])
    assert rows[8:] == [
        [a, b, *row]
        for a, b in product(("0.2", "0.4", "0.6", "0.8", "1"), ("1", "-2"))
        for row in alone(keys, [1, 0], ["0.1", "0.05"], a=a, b=b)
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]


def test_a_reason_stands_only_where_it_applies():
    keys = {"conditions": ["q(0) = 0", "q(a) = 1"], "q0": 0}
    dependent, partial, whole = solved(planned(keys, {"a": [0, "1/2", 1]}, ["1/4", "3/4"]))
    assert all(not row[2] and "ill posed" in row[5] for row in dependent)
    assert partial[0] == alone(keys, ["1/4"], ["0.05"], a="1/2")[0]
    assert partial[1][:3] == ["0.75", "0.05", ""]
    assert "out of reach" in partial[1][5]
    assert whole == alone(keys, ["1/4", "3/4"], ["0.05"], a=1)


def test_a_missed_accuracy_is_a_reason():
    keys = {"K": 1, "q0": "exp(-a*x^2)"}
    (proved,), (missed,) = solved(planned(keys, {"a": [0, 1]}, certify=True))
    assert proved[4:] == ["proved", ""]
    assert "no proof is available" in missed[5]


def test_points_and_domain_may_follow_a_parameter():
    keys = {"K": "box(0, 1/2)", "q0": "x", "domain": [0, "w"], "parameters": {"w": "2*a"}}
    short, long = solved(planned(keys, {"a": ["1/2", 2]}, ["w", 3]))
    assert [(row[0], bool(row[2])) for row in short] == [("1", True), ("3", False)]
    del keys["parameters"]
    assert long == alone(keys, [4, 3], ["0.05"], w=4)


def test_the_derivation_serves_every_ordering():
    crossing = planned(vary={"a": ["1/5", "2/5", "1/2", "3/5", 1]})
    fold.cache_clear()
    solve_case(crossing.job, crossing.case(0))
    derivations = derived.cache_info().misses
    assert all(rows[0][2] for rows in solved(crossing))
    assert (fold.cache_info().misses, derived.cache_info().misses) == (1, derivations)


def test_no_cell_is_a_formula():
    signed = planned(CELL | {"K": 1, "g0": "a"}, {"a": ["-pi", "-0.5", "-1e-9"]})
    cases = [refused(signed.job, signed.case(k), text) for k, text in enumerate(("=1", "@a", "b"))]
    rows = list(csv.reader(csv_text(signed, cases).splitlines()))[1:]
    assert [(row[0], row[-1]) for row in rows] == [
        ("-3.1415926535897932384626433832795028841972", "'=1"),
        ("-0.5", "'@a"),
        ("-1e-9", "b"),
    ]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--q0", "width", "--vary", "widht=1,2"], "no parameter widht. Did you mean width?"),
        (["--g0", "b"], "no value for b"),
        (["--g0", "1 +"], "g0: syntax error"),
        (["--set", "c=1"], "no parameter c"),
        (["--set", "a=1"], "a is given twice"),
        (["--vary", "a=1"], "a is given twice"),
        (["--vary", "b"], "has no value"),
        (["--g0", "b", "--vary", "b=1,c"], "c is not a number"),
        (["--g0", "error", "--vary", "error=1"], "has a column error"),
        (["--digits", "0"], "digits: 0 is out of range"),
        (["--q0", "exp(-x^2)", "--digits", "200"], "digits: the limit is 100"),
        (["--derivative", "-1"], "derivative: -1 is out of range"),
        (["--backend", "abacus"], "backend: 'abacus' is unknown"),
        (["--t", "1,-1"], "t: -1 is negative"),
        (["--x", "2"], "x: "),
        (["--x", "c"], "x: c has no value"),
        (["--x", "0:1:300", "--t", "0:1:300"], "more values than the limit"),
        (["--workers", "0"], "workers: 0 is out of range"),
        (["--workers", "1", "--scheduler", ""], "Give only one"),
        (["--g0", "absent.csv"], "can't read it"),
        (["-o", "absent/out.csv"], "can't write it"),
    ],
)
def test_a_common_mistake_is_refused_before_any_work(cli, monkeypatch, tmp_path, words, complaint):
    monkeypatch.setattr(running, "_solve", lambda *_: pytest.fail("work began"))
    result = cli("sweep", *FLAGS, *REQUEST, *words)
    assert result.exit_code == 2
    assert complaint in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_goes_on(process, tmp_path, widths, name):
    stopped = run_script(tmp_path, f"os.kill(os.getpid(), signal.{name})")
    assert stopped.returncode == -getattr(signal, name)
    assert ("1 of 24 cases are kept" in stopped.stderr) == (name == "SIGINT")
    assert not (tmp_path / "out.csv").exists()
    journal = tmp_path / "out.csv.journal"
    header, entry = journal.read_text().splitlines()
    index, (row,) = json.loads(entry)
    assert row == widths[index]

    # A mark shows that the kept case isn't solved again.
    row[4] = "kept"
    journal.write_text(f'{header}\n{json.dumps([index, [row]])}\n[23, [["0.5", "0.0')
    done = process("sweep", *FLAGS, *REQUEST, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "going on from 1 of 24 cases" in done.stderr
    assert [line[1:] for line in saved()[1:]] == [*widths[:index], row, *widths[index + 1 :]]
    assert not journal.exists()


def test_a_released_journal_goes_on(tmp_path):
    shutil.copytree(ROOT / "tests" / "saved" / "lab", tmp_path, dirs_exist_ok=True)
    journal = tmp_path / "sweep.csv.journal"
    journal.write_text(journal.read_text().replace("estimated", "kept"))
    vary, xs = {"a": ["1/6", "1/3", "1/2"]}, ["1/3", "pi/4"]
    rows = sweep("cell.toml", vary, xs, ["1/3"], workers=1, output="sweep.csv")
    assert [row.guarantee for row in rows] == ["kept"] * 2 + ["estimated"] * 4
    assert [(str(row.x), str(row.t)) for row in rows] == [(x, "1/3") for x in xs] * 3
    lines = saved("sweep.csv")[1:]
    assert [[*map(float, line[:3])] for line in lines] == [
        [a, x, 1 / 3] for a in (1 / 6, 1 / 3, 1 / 2) for x in (1 / 3, math.pi / 4)
    ]
    assert lines[0][1:4] == ["0." + "3" * 41] * 2 + ["0.661577368325216098463992552140"]


def test_points_that_follow_a_parameter_are_decimals():
    moving = planned(vary={"a": ["1/3", "exp(-1)"]}, xs=["a", "1 + a"])
    rows = list(csv.reader(csv_text(moving, solved(moving)).splitlines()))[1:]
    expected = [1 / 3, 4 / 3, 1 / math.e, 1 + 1 / math.e]
    assert [float(row[1]) for row in rows] == pytest.approx(expected, rel=1e-15)


def test_a_killed_worker_is_replaced(tmp_path, widths):
    done = run_script(tmp_path, "workers[0].kill()", workers=1)
    assert (done.returncode, done.stderr) == (0, "")
    assert [row[1:] for row in saved()[1:]] == widths


def test_a_journal_skips_damaged_lines_and_mends_a_torn_end(tmp_path):
    rows = [["0", "1", "2", "0", "proved", ""]]
    first = Journal(tmp_path / "out.csv", "print", 4, 1)
    first.add({0: rows, 1: [["short"]], 9: rows})
    first.close(keep=True)
    with first.path.open("ab") as file:
        file.write(b'\0\xff\n[2, [["0", ')
    for expected in ({0: rows}, {0: rows, 3: rows}):
        journal = Journal(tmp_path / "out.csv", "print", 4, 1)
        journal.add({3: rows})
        journal.close(keep=True)
        assert journal.kept == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"format_version": 1, "fingerprint": "another"}\n', "a different problem"),
        ('{"format_version": 2}\n', "format version is 2"),
        ("my notes", "isn't a sweep's journal"),
    ],
)
def test_another_journal_is_left_alone(cli, tmp_path, text, complaint):
    (tmp_path / "out.csv.journal").write_text(text)
    result = cli("sweep", *FLAGS, *REQUEST)
    assert result.exit_code == 2
    assert complaint in result.stderr
    assert (tmp_path / "out.csv.journal").read_text() == text


def test_the_fingerprint_follows_the_problem_its_data_and_the_request(tmp_path):
    def sampled(name, last):
        (tmp_path / name).write_text(f"t,g\n0,0\n1,{last}\n")
        return planned(CELL | {"g0": {"file": name}})

    others = [
        planned(),
        planned(CELL | {"g0": 1}),
        planned(vary={"a": WIDTHS[::-1]}),
        planned(xs=[1]),
        planned(ts=[1]),
        planned(digits=31),
        planned(certify=True),
        sampled("g.csv", 1),
        sampled("g.csv", 2),
    ]
    assert len({each.fingerprint() for each in others}) == len(others)
    assert sampled("moved.csv", 2).fingerprint() == others[-1].fingerprint()
    assert planned(CELL | {"g0": lambda t: t}).fingerprint() is None


@contextmanager
def started(code, folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], cwd=folder, text=True, **pipes) as child:
        try:
            yield child
        finally:
            child.kill()


def join(worker, address):
    print(address, file=worker.stdin, flush=True)
    return worker.stdout.readline().strip()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a scheduler without fokas, whose two workers are in a folder of their own."""
    folder = tmp_path_factory.mktemp("cluster")
    with (
        started(NO_FOKAS + SCHEDULER, folder) as scheduler,
        started(WORKER, folder) as first,
        started(WORKER, folder) as second,
    ):
        address = scheduler.stdout.readline().strip()
        assert all(join(worker, address) for worker in (first, second))
        yield address


def test_a_cluster_needs_no_shared_disk(cli, cluster, tmp_path):
    (tmp_path / "g.csv").write_text("t,g\n0,0\n0.025,1/3\n1,1.234\n")
    result = cli("sweep", *FLAGS, "--g0", "g.csv", *REQUEST, "--scheduler", cluster)
    assert result.exit_code == 0, result.stderr
    keys = CELL | {"g0": {"file": "g.csv"}}
    assert [row[1:] for row in saved()[1:]] == [
        alone(keys, ["1/2"], ["0.05"], a=a)[0] for a in WIDTHS
    ]
    with Client(cluster, set_as_default=False) as client:
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(counts) == 2
    assert all(counts.values())


def test_python_gets_numbers(cluster):
    problem = fokas.Problem(K="box(0, a)", q0=lambda x: x * x)
    empty, row = sweep(problem, {"a": [0, 0.3]}, ["1/3"], [1], 20, 1, scheduler=cluster)
    assert (empty.value, empty.error, empty.x) == (None, None, Rational(1, 3))
    assert "it is zero" in empty.reason
    assert row[:3] == ({"a": Rational(3, 10)}, Rational(1, 3), 1)
    truth = fokas.solve(problem.replace(q0="x^2", parameters={"a": 0.3}))("1/3", 1, 40, 1)
    assert abs(row.value - truth) <= row.error <= 1e-19 * abs(truth)


@pytest.mark.slow
def test_a_cluster_that_cannot_serve_is_refused(cli, monkeypatch, tmp_path):
    def complaint(address):
        result = cli("sweep", *FLAGS, *REQUEST, "--scheduler", address)
        assert result.exit_code == 2
        assert not list(tmp_path.glob("out.*"))
        return result.stderr

    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 2)
    with (
        started(SCHEDULER, tmp_path) as scheduler,
        started(NO_FOKAS + WORKER, tmp_path) as worker,
        socket.socket() as deaf,
    ):
        deaf.bind(("127.0.0.1", 0))
        assert "can't reach" in complaint(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        address = scheduler.stdout.readline().strip()
        assert "it has no workers" in complaint(address)
        assert f"{join(worker, address)} has no fokas" in complaint(address)


def test_journals_of_the_released_version_keep_their_fingerprint():
    keys = {"K": "box(0, a)", "q0": "x", "diffusivity": 2, "source": "t"}
    planned = plan(keys, {"a": ["1/4", "1/2"]}, ["1/2"], [1], 30, 0, False, "auto")
    released = "5c57f2cd97dc417a31fc0d70d9c42096bd6c97f3fdf0f09f53777376c91a87c5"
    assert planned.fingerprint() == released


def test_the_fingerprint_follows_the_equation():
    texts = ("q_t = q_xx - q_x", "q_t = q_xx + q_x")
    request = ({"a": WIDTHS}, [0], [1], 30, 0, False, "auto")
    first, second = (plan(CELL | {"equation": text}, *request).fingerprint() for text in texts)
    assert first != second


@pytest.mark.slow
def test_a_sweep_over_the_coefficients(cli):
    flags = ["--equation", "R*u_t = D*u_xx - v*u_x - k*u", "--q0", "exp(v*x/(2*D))*sin(pi*x)"]
    flags += ["--condition", "u(0) = 0", "--condition", "u(1) = 0", "--x", "1/2", "--t", "1/10"]
    flags += [f"--vary={each}" for each in ("R=-1,2", "D=1,3", "v=-2,0,1", "k=-1,0")]
    assert cli("sweep", *flags, "--digits", "15", "--workers", "1", "-o", "out.csv").exit_code == 0
    with open("out.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 24
    for row in rows:
        R, D, v, k = (float(row[name]) for name in "RDvk")
        if R < 0:
            assert "backward" in row["reason"]
        else:
            rate = (D * math.pi**2 + v**2 / (4 * D) + k) / R
            assert row["reason"] == ""
            assert float(row["value"]) == pytest.approx(math.exp(v / (4 * D) - rate / 10), 1e-12)

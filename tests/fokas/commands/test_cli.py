import csv
import json
import os
import subprocess
import sys

import pytest
import sympy

import fokas
from fokas.cli import group
from fokas.commands import check, options
from tests.conftest import ROOT

HALF = "0.238916360605140639088225612711"
MISMATCH = ("check", "dirichlet", "--claim", "x")

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full, or bytes for names")


def test_solve_json(cli):
    document = json.loads(
        cli("solve", "photocell", "--x", "1/2", "--t", "0.05", "--format", "json").stdout
    )
    (row,) = document["values"]
    assert document["digits"] == 30
    assert row == {
        "x": "0.5",
        "t": "0.05",
        "value": HALF,
        "error": row["error"],
        "guarantee": "estimated",
    }
    assert 3.5e-31 < float(row["error"]) < 1e-30


def test_solve_csv_with_flags_in_place_of_a_file(cli):
    flags = ("--K", "box(0, a)", "--q0", "box(2/5, 3/5)", "--set", "a=1/5")
    result = cli("solve", *flags, "--x", "0:1:11", "--t", "0.05,1", "--format", "csv", "--certify")
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert list(rows[0]) == ["x", "t", "value", "error", "guarantee"]
    assert (len(rows), rows[5]["value"], rows[1]["value"], rows[5]["guarantee"]) == (
        22,
        HALF,
        "0",
        "proved",
    )


def test_flags_override_the_file(cli):
    document = json.loads(cli("derive", "photocell", "--K", "1", "--format", "json").stdout)
    assert sympy.sympify(document["Delta"]) == sympy.sin(fokas.lam) / fokas.lam


def test_mass_from_the_command_line(cli):
    assert (
        "0.50000  "
        in cli("solve", "neumann", "--integral", "1", "--t", "1", "--digits", "5").stdout
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["derive", "photocell"], "Verdict: solvable"),
        (["derive", "--K", "box(0, a)"], "Assuming: 0 < a, a < 1"),
        (["derive", "photocell", "--format", "latex"], r"\Delta{\left(0 \right)} &= \frac{1}{5}"),
        (
            ["derive", "--condition", "q(0) = 0", "--condition", "q(2) = 0", "--domain", "0,2"],
            "Δ(λ) = sin(2*λ)/λ",
        ),
        (["zeros", "photocell", "--count", "2"], "M = 6.93, R = 9.8"),
        (["zeros", "vanishing-weight", "--digits", "4"], "7.498+2.769j"),
        (["zeros", "triple-zero", "--format", "json"], '"multiplicity": 3'),
        (
            ["zeros", "triple-zero", "--K", "1 + (2 + 1e-99)*step(x - 1/2)", "--count", "1"],
            "can't be told apart",
        ),
        (["modes", "dirichlet"], "mode 1: 8*exp(-pi**2*t)*sin(pi*x)/pi**3"),
        (["examples"], "nafems-t3"),
        (["examples", "photocell"], 'K = "box(0, 1/5)"'),
    ],
)
def test_output(cli, words, expected):
    result = cli(*words)
    assert result.exit_code == 0
    assert expected in result.stdout


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["solve", "photocell", "--x", "2", "--t", "1"], "x: 2 lies outside"),
        (["solve", "photocell", "--x", "0", "--t", "-1"], "t: -1 is negative"),
        (["solve", "photocell", "--x", "0:1", "--t", "1"], "first:last:count"),
        (["solve", "photocell", "--x", "0:1:9999", "--t", "0:1:9999"], "limit"),
        (["solve", "photocell", "--t", "1"], "--x"),
        (["solve", "photocel", "--x", "0", "--t", "1"], "Did you mean photocell"),
        (["solve", "cell-width", "--set", "A=1", "--x", "0", "--t", "1"], "Did you mean a?"),
        (["derive"], "PROBLEM: it is missing"),
        (["derive", "--K", "1", "--L", "x*(1 - x)"], "ill posed"),
    ],
)
def test_refusals(cli, words, expected):
    result = cli(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert expected in result.stderr


def test_notes_go_to_standard_error(process):
    result = process("solve", "growing-mode", "--x", "0.05", "--t", "0.05", "--format", "json")
    assert json.loads(result.stdout)["values"][0]["value"].startswith("916477044")
    assert "incompatible" in result.stderr
    assert "grows like exp(1124.55 t)" in result.stderr


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(options, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    group.main(["solve", "photocell", "--x", "0", "--t", "1,2"], standalone_mode=False)
    shown = capsys.readouterr()
    assert ("solving" in shown.err) == terminal
    assert "solving" not in shown.out


@pytest.mark.parametrize("command", group.list_commands(None))
def test_help_shows_examples(cli, command):
    assert f"  fokas {command}" in cli(command, "--help").stdout.split("Examples:")[1]


def redirected(redirection, *words, before="", **streams):
    code = f"import fokas, fokas.cli\n{before}\nfokas.cli.main()"
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-c", code, *words]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, encoding="utf-8", cwd=ROOT, timeout=300, **streams)


@on_linux
@pytest.mark.parametrize(
    "words",
    [
        ["--help"],
        ["--version"],
        ["sweep", "--help"],
        ["examples"],
        ["derive", "dirichlet"],
        ["solve", "dirichlet", "--x", "0.5", "--t", "1"],
        ["zeros", "dirichlet", "--count", "1"],
        ["modes", "dirichlet", "--count", "1"],
        MISMATCH,
    ],
    ids=" ".join,
)
def test_a_full_disk(words):
    done = redirected("> /dev/full", *words)
    assert done.returncode == 4
    assert "error: standard output: can't write it: No space left" in done.stderr
    assert "Traceback" not in done.stderr


@on_linux
def test_a_closed_pipe_or_stream_and_the_last_flush():
    reading, writing = os.pipe()
    os.close(reading)
    done = redirected("", "examples", stdout=writing)
    os.close(writing)
    assert (done.returncode, "Broken pipe" in done.stderr) == (4, True)
    assert redirected(">&-", "examples").returncode == 4
    unflushed = "fokas.examples = lambda: print('late', end='') or {}"
    assert redirected("> /dev/full", "examples", before=unflushed).returncode == 4


@on_linux
def test_a_pipe_that_closes_midway_is_noticed_without_a_buffer():
    code = "import fokas.cli; fokas.examples = lambda: {'a': 'b' * 10**7}; fokas.cli.main()"
    command = [sys.executable, "-u", "-c", code, "examples"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as child:
        child.stdout.read(1)
        child.stdout.close()
        assert child.wait(300) == 4


@on_linux
@pytest.mark.parametrize(
    ("redirection", "words", "status"),
    [
        ("2> /dev/full", ["solve", "growing-mode", "--x", "0", "--t", "0.01"], 0),
        ("2> /dev/full", MISMATCH, 1),
        ("2> /dev/full", ["examples", "absent"], 2),
        ("2>&-", ["--absent"], 2),
        ("> /dev/full 2>&1", ["--help"], 4),
    ],
)
def test_a_broken_standard_error_leaves_the_status(redirection, words, status):
    assert redirected(redirection, *words).returncode == status


@on_linux
@pytest.mark.parametrize("error", ["ZeroDivisionError", "EOFError", "BrokenPipeError(32, '')"])
def test_a_crash_is_no_mismatch(error):
    fault = f"def fail(): raise {error}\nfokas.examples = fail"
    done = redirected("", "examples", before=fault)
    assert done.returncode == 5
    assert "Traceback" in done.stderr
    assert "failed unexpectedly" in done.stderr


@on_linux
def test_names_that_are_not_utf8(process, tmp_path):
    stem = tmp_path / os.fsdecode(b"caf\xe9")
    absent = process("derive", f"{stem}.toml")
    assert (absent.returncode, "caf\\udce9.toml: there is no such" in absent.stderr) == (2, True)
    stem.with_suffix(".csv").write_text("0,0\n1,1\n")
    problem, table = ("photocell", "--g0", f"{stem}.csv"), f"{stem}.json"
    saved = process("solve", *problem, "--x", "0.5", "--t", "0.1", "-o", table)
    assert (saved.returncode, "caf\\udce9.json\n" in saved.stderr) == (0, True)
    assert fokas.load_table(table).problem.keys["g0"] == {"file": f"{stem}.csv"}
    report = process("check", *problem, "--table", table, table, "--plot", f"{stem}.svg")
    assert (report.returncode, "caf\\udce9.json  1" in report.stdout) == (0, True)


@on_linux
def test_windows_leaves_formulas_alone():
    # The pattern p*l matches pyproject.toml. click asks only os.name whether this is Windows.
    windows = (
        "import click.core, os, types\n"
        "click.core.os = types.SimpleNamespace(**vars(os) | {'name': 'nt'})"
    )
    done = redirected("", "derive", "--K", "1", "--q0", "p*l", before=windows)
    assert done.returncode == 0, done.stderr


def test_windows_expands_the_names_of_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.csv", "a.csv", "[a].csv"):
        (tmp_path / name).touch()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        found = [check._matches(name) for name in ("?.csv", "[a].csv", "*.npz")]
    assert found == [["a.csv", "b.csv"], ["[a].csv"], ["*.npz"]]

import csv
import json

import pytest
import sympy

import fokas
from fokas.cli import group
from fokas.commands import options

HALF = "0.238916360605140639088225612711"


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


def test_long_work_shows_progress(cli, monkeypatch):
    monkeypatch.setattr(options, "_QUIET_SECONDS", 0)
    result = cli("solve", "photocell", "--x", "0", "--t", "1,2")
    assert "solving" in result.stderr
    assert "solving" not in result.stdout


@pytest.mark.parametrize("command", group.list_commands(None))
def test_help_shows_examples(cli, command):
    assert f"  fokas {command}" in cli(command, "--help").stdout.split("Examples:")[1]

"""Saved tables keep every digit, and load back."""

import json

import pytest
import sympy
from mpmath import mp

import fokas
from tests.conftest import ROOT

VERSION_1 = ROOT / "tests" / "saved" / "version-1.json"
HALF = "0.238916360605140639088225612711"


def test_version_1_loads():
    table = fokas.load_table(VERSION_1)
    assert table.problem.keys["K"] == "box(0, 1/5)"
    assert (table.digits, table.guarantee, table.quantity) == (30, "proved", (0, 0, None))
    (third, half), _ = table.rows
    assert (third.x, half.t) == (sympy.Rational(1, 3), sympy.Rational(1, 20))
    assert abs(half.value - mp.mpf(HALF)) < 1e-45
    assert 3.5e-31 < half.error < 1e-30


def test_a_round_trip_changes_nothing(tmp_path):
    problem, first, second = fokas.load("photocell"), tmp_path / "a.json", tmp_path / "b.json"
    rows = fokas.solve(problem).table(["pi/4", 0], ["0.05", 2000], digits=60, derivative=1)
    with mp.workdps(5):
        fokas.save_table(first, problem, rows, derivative=1)
        table = fokas.load_table(first)
        fokas.save_table(second, table.problem, table.rows, **table.quantity._asdict())
    assert first.read_bytes() == second.read_bytes()
    for saved, loaded in zip(sum(rows, []), sum(table.rows, []), strict=True):
        assert (saved.x, saved.t, saved.strings()) == (loaded.x, loaded.t, loaded.strings())
        assert abs(saved.value - loaded.value) <= loaded.error
    with pytest.raises(fokas.InputError, match="same derivative"):
        fokas.save_table(first, problem, rows)


@pytest.mark.parametrize(
    ("format", "flags"),
    [
        ("csv", ("--x", "1/3,pi/4")),
        ("json", ("--x", "1/3,pi/4", "--time-derivative", "1")),
        ("json", ("--integral", "x")),
    ],
)
def test_the_command_saves_what_it_prints_and_check_reads_it(cli, tmp_path, format, flags):
    path, words = tmp_path / f"q.{format}", ("solve", "photocell", "--t", "0.05", *flags)
    assert cli(*words, "-o", path).stdout == ""
    assert path.read_text() == cli(*words, "--format", format).stdout
    assert cli("check", "photocell", "--table", path, "--tol", "1e-28").exit_code == 0
    assert cli("check", "photocell", "--table", path, "--tol", "1e-35").exit_code == 1


@pytest.mark.parametrize("flags", [("q.txt",), ("q.csv", "--format", "json")])
def test_bad_destinations(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    assert cli("solve", "photocell", "--x", 0, "--t", 1, "-o", *flags).exit_code == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"format_version": 1', '"format_version": 2', "version is 2.*Upgrade"),
        ('"format_version": 1,', "", "isn't a saved table"),
        ("]", "", "valid JSON"),
        ('"digits"', '"figures"', "digits is missing"),
        (f'"{HALF}"', HALF, r"values\[1\]: value"),
        (HALF, "nan", "not a number"),
        ('"1/3"', json.dumps("__import__('os').getcwd()"), r"values\[0\]"),
        ('"1/3"', '"a"', r"values\[0\]"),
    ],
)
def test_broken_files(tmp_path, old, new, complaint):
    path = tmp_path / "q.json"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(fokas.InputError, match=f"q.json: .*{complaint}"):
        fokas.load_table(path)

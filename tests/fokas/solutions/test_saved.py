"""Saved tables keep every digit, and load back."""

import json
import os
import shutil

import numpy
import pytest
import sympy
from mpmath import mp

import fokas
from fokas.language.scope import Scope
from fokas.text.numbers import decimal_text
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


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A problem with a data file, and tables from when CSV had 1/3 and JSON had full paths."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(VERSION_1.with_name("lab"), tmp_path / "lab")


def test_csv_has_decimals(cli):
    flags = ("--domain", "-1,1", "--K", 1, "--q0", "x", "--x", "-1/3,pi/4,1/2,1e-7", "--t", "1/3")
    lines = cli("solve", *flags, "--digits", 5, "--format", "csv").stdout.splitlines()
    places = numpy.loadtxt(lines, delimiter=",", skiprows=1, usecols=(0, 1))
    assert places.tolist() == [[x, 1 / 3] for x in (-1 / 3, numpy.pi / 4, 0.5, 1e-7)]
    assert [line.split(",")[0] for line in lines[3:]] == ["0.5", "1e-7"]


@pytest.mark.parametrize(
    ("number", "end"),
    [("10^20 + 1/3", "10^20"), ("1 - exp(-100)", "1"), ("pi*1e-30", "0"), ("exp(200)", "0")],
)
def test_decimals_keep_the_distance_from_an_end(number, end):
    number, end = map(Scope({}).constant, (number, end))
    error = sympy.Rational(decimal_text(number, 30)) - number
    assert abs((error / (number - end)).evalf(5, maxn=500)) < 1e-39


@pytest.mark.parametrize(
    ("problem", "xs", "ts", "digits"),
    [
        (("--domain", "1/3,pi", "--K", 1, "--q0", "x"), "1/3,2/3,pi", "0,1/3", 30),
        (("--domain", "-2/3,2/3", "--K", 1, "--q0", "x"), "-2/3,2/3", "0,0.1", 60),
        (("--K", 1, "--q0", "box(1/3, pi/4)"), "1/3,pi/4", "0", 30),
        (("--K", 1, "--q0", "box(1/3, pi/4)"), "1/3 + 1e-50,1/3 - 1e-50", "0", 5),
        (
            ("--condition", "q(0) = step(t - 1/3)", "--condition", "q(1) = 0", "--q0", 0),
            0,
            "1/3",
            30,
        ),
        (("--K", 1, "--q0", "x*box(1/3, 1)"), "1/3,2/3,pi/4", "0", 5000),
    ],
)
def test_check_passes_our_own_csv(cli, tmp_path, problem, xs, ts, digits):
    path = tmp_path / "q.csv"
    assert (
        cli("solve", *problem, "--x", xs, "--t", ts, "--digits", digits, "-o", path).exit_code == 0
    )
    report = cli("check", *problem, "--table", path)
    assert report.exit_code == 0, report.stderr
    largest = report.stdout.splitlines()[1].replace("<", "").split()[2]
    assert mp.mpf(largest) < mp.mpf(10) ** (1 - digits)


@pytest.mark.parametrize("name", ["table.csv", "table.json"])
def test_released_tables_pass(cli, lab, name):
    assert cli("check", lab / "cell.toml", "--table", lab / name, "--tol", "1e-30").exit_code == 0


@pytest.mark.parametrize("old", ["/tmp/lab/data/", "C:\\\\lab\\\\data\\\\", "data/"])
def test_a_released_table_finds_its_data_beside_it(lab, caplog, old):
    path = lab / "table.json"
    path.write_text(path.read_text().replace("/tmp/lab/data/", old))
    table = fokas.load_table(path)
    assert table.problem.keys["g0"] == {"file": str(lab / "data" / "sensor.csv")}
    assert "is taken for it" in caplog.text
    saved = table.rows[1][0]
    assert fokas.solve(table.problem).evaluate(saved.x, saved.t).strings()[0] == saved.strings()[0]


@pytest.mark.parametrize(
    ("name", "stored"), [("q.json", "data/sensor.csv"), ("out/q.json", "../data/sensor.csv")]
)
def test_a_table_moves_with_its_folder(cli, lab, caplog, name, stored):
    (lab / "out").mkdir()
    cli("solve", "lab/cell.toml", "--x", 0, "--t", 0, "-o", f"lab/{name}")
    assert json.loads((lab / name).read_text())["problem"]["g0"] == {"file": stored}
    copy = shutil.copytree(lab, lab.with_name("copy"))
    table = fokas.load_table(f"copy/{name}")
    assert (copy / "data" / "sensor.csv").samefile(table.problem.keys["g0"]["file"])
    assert "is taken for it" not in caplog.text
    fokas.save_table(copy / "again.json", table.problem, table.rows)
    assert '"data/sensor.csv"' in (copy / "again.json").read_text()
    (copy / "data" / "sensor.csv").unlink()
    with pytest.raises(fokas.InputError, match="sensor.csv: can't read it"):
        _ = fokas.load_table(copy / name).problem


def test_printed_json_names_data_from_the_current_folder(cli, lab):
    text = cli("solve", lab / "cell.toml", "--x", 0, "--t", 0, "--format", "json").stdout
    assert json.loads(text)["problem"]["g0"] == {"file": "lab/data/sensor.csv"}
    (lab / "data" / "q.json").write_text(text)
    found = fokas.load_table(lab / "data" / "q.json").problem.keys["g0"]["file"]
    assert (lab / "data" / "sensor.csv").samefile(found)


def test_data_on_another_drive(cli, lab, monkeypatch):
    def refuse(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", refuse)
        cli("solve", lab / "cell.toml", "--x", 0, "--t", 0, "-o", "q.json")
    assert (lab / "data" / "sensor.csv").as_posix() in lab.with_name("q.json").read_text()


def test_an_example_finds_its_data_in_any_installation(lab):
    path = lab / "table.json"
    path.write_text(path.read_text().replace("/tmp/lab/data", "/absent/fokas/catalogue"))
    assert (ROOT / "examples" / "sensor.csv").samefile(fokas.load_table(path).keys["g0"]["file"])

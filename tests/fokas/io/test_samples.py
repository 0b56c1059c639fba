"""However a file of samples was saved, it gives the same exact numbers, or a clear refusal."""

import datetime
import io
import re
import zipfile
from decimal import Decimal
from fractions import Fraction

import numpy
import openpyxl
import pytest
import sympy
from gmpy2 import mpq

from derive import limits
from fokas import InputError
from fokas.io.samples import as_spec, is_samples, read_samples

PLACES, VALUES = [0, mpq(1, 10), mpq(5, 2)], [mpq(3, 2), mpq(-1, 1000), mpq(2469, 2)]
BODY = "0,1.5\n0.1,-0.001\n2.5,1234.5\n"
CLEAN = "time,value\n" + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
THREE = "t (s),temp,signal [V]\n0,20,1.5\n0.1,21,-0.001\n2.5,22,1234.5\n"

SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that align": "t\t\tv\n0\t\t1.5\n0.1\t-0.001\n2.5\t1234.5\n",
    "spaces": "  time (s)   value (V)\n  0    1.5\n  0.1 -0.001\n  2.5 \t1234.5",
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": GERMAN,
    "quoted decimal commas": 't,v\n0,"1,5"\n"0,1","-0,001"\n"2,5","1.234,5"\n',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands by spaces": GERMAN.replace("1234", "1\u202f234"),
    "byte-order mark": BODY.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": BODY.encode("utf-16-be"),
    "Windows-1252": ("t (µs),T (°C)\n" + BODY).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "title": "Run 3, 12 May 2024\n\n" + CLEAN,
    "title and no header": "Photocell run 3\n" + BODY,
    "title between spaces": "Sensor 3 run 12\n" + CLEAN.replace(",", " "),
    "settings": "sep=;\nRate;100\nGain;2,5\n" + GERMAN,
    "no header": BODY,
    "units": '"time, s",value (mol/m3)\n' + BODY,
    "a row of units": "time,value\ns,V\n" + BODY,
    "comments": "# 1,2\n0,1.5 # first\n% 3,4\n0.1,-0.001\n// 5,6\n2.5,1234.5\n",
    "empty rows": CLEAN.replace("\n", "\n\n,\n \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.split()),
    "out of order": "2.5,1234.5\n0,1.5\n0.1,-0.001\n",
    "a repeated row": CLEAN + "0.10,-1e-3\n",
    "two files joined": CLEAN + CLEAN,
    "a footer": CLEAN + "End of data\n",
    "Fortran": " 0.0D+00 1.5d0\n 1.0D-1 -1.0D-3\n .25E+01 0.12345+004\n",
    "typeset minus": CLEAN.replace("-", "−"),
    "pandas": ",t,v\n0,0,1.5\n1,0.1,-0.001\n2,2.5,1234.5\n",
    "pandas with no names": ",0,1\n0,0,1.5\n1,0.1,-0.001\n2,2.5,1234.5\n",
    "R": '"t" "v"\n"1" 0 1.5\n"2" 0.1 -0.001\n"3" 2.5 1234.5\n',
    "remarks": 't,v,note\n0,1.5,"lamp\non"\n0.1,-0.001\n2.5,1234.5,off\n',
    "comments like errors": "#N/D means none\n#GAIN,5\n#T/S,U/V\n####\n" + BODY + "#END\n",
    "a count and a title": "3\nPhotocell\n" + BODY,
    "a count above the header": "Operator,Ann\n3,rows\n" + CLEAN,
    "ruled with stars": "*****\n" + BODY + "*****\n",
    "no units": "time,value\n-,-\n" + BODY,
    "value first": "value,time\n1.5,0\n-0.001,0.1\n1234.5,2.5\n",
}


@pytest.fixture
def read(tmp_path):
    def run(content, **keys):
        path = tmp_path / "sensor.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        samples = read_samples({"file": str(path), **keys}, "g0")
        return samples.places, samples.values

    return run


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving(read, way):
    assert read(SAVED[way]) == (PLACES, VALUES)


@pytest.mark.parametrize("columns", [[1, 3], ["t", "Signal"], ["t (s)", 3]])
def test_chosen_columns(read, columns):
    assert read(THREE, columns=columns) == (PLACES, VALUES)


def test_a_comment_may_name_the_columns(read):
    assert read("# " + THREE.replace(",", " "), columns=["t", "signal"]) == (PLACES, VALUES)


@pytest.mark.parametrize(
    ("content", "keys", "value"),
    [
        ("0;1,234\n1;2\n", {"decimal": ","}, "1.234"),
        ("0;1,234\n1;2\n", {"decimal": "."}, "1234"),
        ("0;1,234\n0,5;2\n", {}, "1.234"),
        ("0;1.234\n1;2,5\n", {}, "1234"),
        ("0,1.234\n1,2\n", {}, "1.234"),
        ("0,0.1234567890123456789012345\n1,2\n", {}, "0.1234567890123456789012345"),
    ],
)
def test_decimal_marks(read, content, keys, value):
    assert read(content, **keys)[1][0] == Fraction(value)


@pytest.mark.parametrize(
    ("content", "keys", "complaint"),
    [
        ("t;v\n0;1,234\n1;2\n", {}, r"row 2, column 2 \(v\): 1,234 may mean 1234 or 1.234"),
        ("0;1.234\n1;2\n", {}, "row 1.*may mean"),
        ("0.5;1,234\n1;2\n", {}, "row 1.*may mean"),
        (CLEAN, {"decimal": ","}, "row 3.*doesn't fit"),
        ("t,v\n0,\n" + BODY, {}, "row 2.*empty"),
        ("5,n/a\n" + BODY, {}, "row 1.*'n/a' is not a number"),
        ("5 s,1 V\n" + BODY, {}, "row 1.*not a number"),
        ("5\n" + BODY.replace(",", " "), {}, "row 1.*empty"),
        (CLEAN + "\n#N/A,3\n", {}, "row 6.*not a number"),
        (CLEAN + "3,NaN\n", {}, "row 5.*not a finite number"),
        (CLEAN + "3;4\n", {}, "row 5"),
        (CLEAN + "Total,4\n", {}, "row 5"),
        (CLEAN + "3,1e999999999\n", {}, "row 5.*limit"),
        (CLEAN + "0.1,7\n", {}, "row 3 and row 5 give two values at 0.1"),
        ("t,v\n0,1\n1,2\n3,1,5\n", {"columns": [1, 2]}, "row 4 has 3 cells"),
        ("t,v\n0,0,1,5\n0,5,2,5\n", {"columns": [1, 2]}, "row 2 has 4 cells"),
        ("0 1 2\n1 3\n2 4 5\n", {"columns": [1, 2]}, "row 2 has 2 cells"),
        ('0,1,"a\n1,2,b"\n2,3,c\n3,4,d\n', {}, "row 1: a quotation mark"),
        ("t,v\n-1,2\n" + THREE, {"columns": [1, 2]}, "row 4 has 3 cells"),
        (THREE, {}, r"3 columns.*columns = \[1, 2\]"),
        ("0,5,6\n1,7,8\n2,9,9\n", {}, "3 columns"),
        ("t,v,temp\n0,,6\n1,,8\n", {}, "3 columns"),
        ("c,x\n0,1\n1,2\n", {}, "wrong way round"),
        (THREE, {"columns": ["t", "volts"]}, "no column 'volts'"),
        (THREE, {"columns": [0, 1]}, "no column 0"),
        (THREE, {"column": [1, 2]}, "Did you mean columns"),
        (CLEAN, {"interpolation": "cubik"}, "Did you mean cubic"),
        ("1\n2\n", {}, "one column"),
        ("t,v\n0,1\n", {}, "fewer than two"),
        ("", {}, "no rows of numbers"),
        (b"PK\3\4 broken", {}, "not a readable"),
    ],
)
def test_refusals_name_the_row_and_the_cause(read, content, keys, complaint):
    with pytest.raises(InputError, match=f"^g0: .*{complaint}"):
        read(content, **keys)


def test_workbooks(read):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    page = book.create_sheet("Run 1")
    for row in (["Run 1"], [], ["t", "v"], [0, "1,5"], [0.1, -0.001], [2.5, 1234.5]):
        page.append([None, *row])
    assert read(book) == (PLACES, VALUES)
    other = book.create_sheet("Run 2")
    for row in ([1, 1.234], [2, 3]):
        other.append(row)
    assert read(book, sheet="Run 2")[1] == read(book, sheet=3)[1] == [mpq(1234, 1000), 3]
    with pytest.raises(InputError, match="several sheets"):
        read(book)
    other.append([datetime.datetime(2024, 1, 2), 4])
    with pytest.raises(InputError, match="row 3.*a date"):
        read(book, sheet="Run 2")


ERRORS = ["#N/A", "#N/D", "#¡VALOR!", "#¿NOMBRE?", "#Н/Д", "#ДЕЛ/0!", "#DEĞER!", "#YOK", "Err:502"]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("at", [0, 1, 2, 4])
def test_a_row_of_errors_is_never_dropped(read, error, at):
    for broken in ([error, "7"], ["7", error], [error, error], [error], ["", error]):
        rows = [line.split(",") for line in (CLEAN if at else BODY).split()]
        rows.insert(at, broken)
        texts = ["\n".join(map(delimiter.join, rows)) for delimiter in ",;\t "]
        for content in (*texts, workbook(rows)):
            with pytest.raises(InputError, match=rf"row {at + 1}\b"):
                read(content)


@pytest.mark.parametrize(
    ("content", "row"),
    [
        (",0\n" + BODY, 1),
        ("t,v\n,0\n" + BODY, 2),
        ("t,v,w\n,0,1\n1,2,3\n2,3,4\n", 2),
        ("t,v\nNA,NA\n" + BODY, 2),
        ("****** ******\n" + BODY.replace(",", " "), 1),
        (CLEAN + "#####,#####\n", 5),
        (CLEAN + '"#####","3"\n', 5),
        ("t,v\n5,\nlamp on\n" + BODY, 3),
        ("time,value\n5,\n" + CLEAN, 2),
        ("0,1,n/a\nlamp on\n1,2,3\n2,3,4\n", 2),
        ("t,v,note\n0,1,start\n1,2\n2,3\nnull,null\n", 5),
        ("t,v,note\n0,1,start\n1,2\n2,3\n,4 V\n", 5),
    ],
)
def test_first_and_last_rows_are_never_dropped(read, content, row):
    with pytest.raises(InputError, match=rf"row {row}\b"):
        read(content, columns=[1, 2])


def test_a_label_that_makes_a_comment_gets_a_note(read, caplog):
    assert read("run,t,v\na,0,1\n#2,1,2\nc,2,3\n", columns=["t", "v"])[0] == [0, 2]
    assert "row 3 holds numbers, but is skipped as a comment" in caplog.text


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([["=0", "=1"], [1, 2], [2, 3]], "row 2, column 1"),
        ([[0, 1], ["=1", "=2"], [2, 3]], "row 3, column 1"),
        ([[0, 1], [1, 2], ["=2", "=3"]], "row 4, column 1"),
        ([[0, 1], [1, "=2"], [2, 3]], "row 3, column 2"),
        ([[0, "=1"], [1, "=2"]], "row 2, column 2"),
        ([["=0", "=1"], ["=1", "=2"]], "row 2, column 1"),
    ],
)
def test_formulas_with_no_values(read, rows, place):
    with pytest.raises(InputError, match=f"{place}: its formula has no saved value"):
        read(workbook([["t", "v"], *rows]))


def test_formulas_that_do_not_matter(read):
    rows = [["=1"], ["t", "v"], [0, 1, "=1"], [1, 2, "=2"], [None, None, "=3"], ["Sum", "=B3+B4"]]
    assert read(workbook(rows)) == ([0, 1], [1, 2])


def test_saved_values_of_formulas(read):
    def saved(kind, value):
        plain, changed = io.BytesIO(), io.BytesIO()
        workbook([[1, 1], [2, 2], ["=1", "=1"]]).save(plain)
        with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
            for name in old.namelist():
                cell = f' t="{kind}"><f>1</f>{value}</c>'.encode()
                new.writestr(name, re.sub(rb"><f>1</f>.*?</c>", cell, old.read(name)))
        return changed.getvalue()

    assert read(saved("n", "<v>3</v>"))[0] == [1, 2, 3]
    assert read(saved("str", "<v></v>"))[0] == [1, 2]
    for placeholder in (saved("str", ""), saved("n", "<v>0</v>")):
        with pytest.raises(InputError, match="row 3, column 1: its formula"):
            read(placeholder)


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000,000"):
        read("1,2\n" * 1_100_000)
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)


ARRAY = numpy.array([[0, 1.5], [0.1, -0.001], [2.5, 1234.5]])


@pytest.mark.parametrize(
    "given",
    [
        ARRAY,
        ARRAY.astype("float32"),
        ARRAY.tolist(),
        (ARRAY[:, 0], ARRAY[:, 1]),
        ([Fraction(5, 2), sympy.S(0), "1/10"], [Decimal("1234.5"), "1.5", "-1.0D-3"]),
        {"samples": ARRAY[::-1], "interpolation": "step"},
    ],
)
def test_arrays(given):
    assert is_samples(given)
    samples = read_samples(as_spec(as_spec(given)), "q0")
    assert (samples.places, samples.values) == (PLACES, VALUES)
    assert samples.interpolation == ("step" if isinstance(given, dict) else "linear")


def test_two_by_two_and_copies():
    array = numpy.array([[0, 5], [1, 7]])
    spec = as_spec(array)
    array[:] = 0
    assert spec == as_spec(([0, 1], [5, 7])) == {"samples": [[0, 1], [5, 7]]}


def test_what_is_not_samples():
    assert not any(map(is_samples, ["t", 1, numpy.float64(1), sympy.Symbol("t"), abs]))


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        (([0, 1], [1, float("nan")]), r"values\[1\]"),
        (([0, 1, 2], [1, 2]), "3 places but 2 values"),
        (([0, 1, 1], [1, 2, 3]), "index 1 and index 2"),
        (numpy.zeros((3, 3)), r"shape \(n, 2\)"),
        (numpy.ma.masked_less(ARRAY, 0), "masked"),
    ],
)
def test_bad_arrays(given, complaint):
    with pytest.raises(InputError, match=f"^K: .*{complaint}"):
        read_samples({"samples": given}, "K")

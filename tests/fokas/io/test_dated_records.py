from datetime import date, datetime, time
from fractions import Fraction

import numpy
import openpyxl
import pytest

from derive.errors import InputError
from fokas.io.clock import Clock
from fokas.io.samples import read_samples

RECORD = [(0, 1.5), (600, 2.25), (1200, 4)]


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        path = tmp_path / "log"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            book.save(path)
        return read_samples({"file": path, **keys}, "g0")

    return read


def pairs(samples):
    times = samples.places
    if samples.moments:
        times = Clock().settled({"g0": samples.moments}).times(samples.moments)
    return list(zip(times, samples.values, strict=True))


def log(*stamps, head="when,level", mark=","):
    rows = [f"{stamp}{mark}{value}" for stamp, (_, value) in zip(stamps, RECORD, strict=True)]
    return "\n".join([head, *rows])


@pytest.mark.parametrize(
    ("stamps", "first"),
    [
        (("2024-02-28 23:50", "2024-02-29 00:00", "2024-02-29 00:10"), "2024-02-28 23:50:00"),
        (("2024.12.31 23:50", "2024.12.31 24:00", "2025.01.01 00:10"), "2024-12-31 23:50:00"),
        (("7/20/24 11:50 PM", "7/21/24 12:00 AM", "7/21/24 12:10 AM"), "2024-07-20 23:50:00"),
        (("7/20/24 11:50 am", "7/20/24 12:00 pm", "7/20/24 12:10 pm"), "2024-07-20 11:50:00"),
        (("04.05.2024 23:50", "05.05.2024 00:00", "05.05.2024 00:10"), "2024-05-04 23:50:00"),
        (("05/04/2024 23:50", "05/05/2024 00:00", "05/05/2024 00:10"), "2024-05-04 23:50:00"),
        (("24/07/20 23:50", "24/07/21 00:00", "24/07/21 00:10"), "2024-07-20 23:50:00"),
        (("4-May-24 9:00", "4-May-24 9:10", "4-May-24 9:20"), "2024-05-04 09:00:00"),
        (tuple(f'"May 4, 2024 9:{m}0"' for m in "012"), "2024-05-04 09:00:00"),
        (("23:50:00.25", "00:00:00.25", "00:10:00.25"), "23:50:00.250000"),
        (
            ("2024-10-27T02:50+02:00", "2024-10-27T02:00+01:00", "2024-10-27T01:10Z"),
            "2024-10-27 02:50:00+02:00",
        ),
    ],
)
def test_stamps_become_elapsed_time(read, stamps, first):
    samples = read(log(*stamps))
    assert pairs(samples) == RECORD
    assert str(samples.moments[0]) == first


SPLIT = ("2024-07-20,23:50", "2024-07-21,00:00", "2024-07-21,00:10")
NOON = ("7/20/24 12:50 PM", "7/20/24 01:00 PM", "7/20/24 01:10 PM")
HASHED = (
    '"Title: tank"\n"#","Date Time, GMT-05:00","Level, m (S/N: 7, a)","Event"\n'
    "1,07/20/24 11:50:00 AM,1.5,\n2,07/20/24 11:51:07 AM,,Logged\n"
    "3,07/20/24 12:00:00 PM,2.25,\n4,07/20/24 12:10:00 PM,4,\n"
)
HEADLESS = "7;2024.07.20 23:50;2;1.5;9\n8;2024.07.21 00:00;2;2.25;9\n9;2024.07.21 00:10;2;4;9"
FOUR_HEADERS = (
    '"TOA5","Tank","77"\n"TIMESTAMP","RECORD","Level"\n"TS","RN","m"\n"","","Smp"\n'
    '"2024-07-20 09:00:00",0,1.5\n"2024-07-20 09:05:00",1,"NAN"\n'
    '"2024-07-20 09:10:00",2,2.25\n"2024-07-20 09:20:00",3,4\n'
)
DAY_FIRST = (
    "Zeit;Pegel (m), Sonde #2;Ereignis\n06.07.2024 23:50;1,5;An\n07.07.2024 00:00;2,25;\n"
    "07.07.2024 00:10;4;\n07.07.2024 00:12;;Aus\n"
)
GAPPY = (
    "2024-07-20 09:00\t9\t1.5\n2024-07-20 09:05\t9\t\n"
    "2024-07-20 09:10\t\t2.25\n2024-07-20 09:20\t\t4\n"
)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (log(*SPLIT, head="Serial:\n77\nDate,Time,Level"), {}),
        (log(*SPLIT, head="Date,Time,Level"), {"columns": ["Time", "Level"]}),
        (log(*NOON, head="", mark=" "), {}),
        (HASHED, {"columns": ["Date Time", "Level"]}),
        ("t;T\n20.07.2024 9:00;1,5\n20.07.2024 9:10;2,25\n20.07.2024 9:20;4", {}),
        (HEADLESS, {"columns": [2, 4]}),
        (FOUR_HEADERS, {"columns": ["TIMESTAMP", "Level"]}),
        (DAY_FIRST, {"columns": [1, 2]}),
        (DAY_FIRST.replace(";", "\t"), {"columns": [1, 2]}),
        (GAPPY, {"columns": [1, 3]}),
        (log("55:00", "65:00", "75:00", head="time (mm:ss),level"), {}),
        ("T,time\n1.5,9:00\n2.25,9:10\n4,9:20", {}),
        ("t,T\n00:10,4\n00:00,2.25\n23:50,1.5", {}),
        (log("202407202350", "202407210000", "202407210010"), {"date_format": "%Y%m%d%H%M"}),
        (log("1/2/24 9:00", "1/2/24 9:10", "1/2/24 9:20"), {"date_format": "%d/%m/%y"}),
        ([["t", "T"], *([datetime(2024, 7, 20, 0, s // 60), v] for s, v in RECORD)], {}),
        ([[date(2024, 7, 20), time(0, s // 60), v] for s, v in RECORD], {}),
        ("t,T\n0,1.5\n5,\n600,2.25\n700,NaN\n1200,4", {"missing": "skip"}),
        ("0,600,1200\n1.5,2.25,4", {}),
        ("A profile\nx,0,600,1200\nq,1.5,2.25,4", {}),
        ("x;0;600;1200\nwet;9;9;9\ndry;1,5;2,25;4", {"columns": ["x", "dry"]}),
        ('"# t, s","q"\n0,1.5\n600,2.25\n1200,4', {"columns": ["t", "q"]}),
    ],
)
def test_layouts(read, content, keys):
    assert pairs(read(content, **keys)) == RECORD


def test_rows_with_no_reading_are_noted_and_a_heading_gives_the_offset(read):
    samples = read(HASHED, columns=[2, 3])
    assert samples.note.startswith("1 row with no reading is left out, from row 4 on")
    assert samples.note.endswith("is 600 s.")
    assert str(samples.moments[0]) == "2024-07-20 11:50:00-05:00"


@pytest.mark.parametrize(
    ("heading", "minutes"),
    [("Time (UTC + 01:00)", 60), ("UTC+5.75", 345), ("time_UTC", 0), ("GMT-0330", -210)],
)
def test_offsets_in_headings(read, heading, minutes):
    assert read(log(*NOON, head=f"{heading},level")).moments[0].offset == 60 * minutes


def test_only_the_rows_own_time_joins_its_date(read):
    rows = "\n2024-07-20,1,13:00\n2024-07-21,2,15:00"
    assert pairs(read("Date,T,Time of max" + rows, columns=[1, 2]))[1] == (24 * 3600, 2)
    assert pairs(read("Date,T,Time" + rows, columns=[1, 2]))[1] == (26 * 3600, 2)


@pytest.mark.parametrize(
    ("day", "times", "note"),
    [
        ("2024-03-31", "1:00 1:30 3:00 3:30", "The step to row 3 is an hour off"),
        ("2024-03-30", "1:00 1:30 3:00 3:30", ""),
        ("2024-03-31", "1:00Z 1:30Z 3:00Z 3:30Z", ""),
        ("2024-10-27", "2:15 2:40 2:05 2:30", "The times turn back at row 3"),
        ("2024-10-27", "3:00 2:30 2:00 1:30", ""),
    ],
)
def test_a_change_of_the_clocks_is_noted(read, day, times, note):
    found = read("\n".join(f"{day} {time},1" for time in times.split())).note
    assert found.startswith(note) if note else not found


def test_a_loggers_flag_is_noted(read):
    assert "-9999.0 in row 3" in read("t,q\n9:00,1\n9:10,-9999.0").note


def test_dates_beside_plain_times_are_ignored(read):
    content = "day,t,q\n2024-07-20,5,1\n2024-07-21,7,1/3"
    assert pairs(read(content, columns=["t", "q"])) == [(5, 1), (7, Fraction(1, 3))]


def test_arrays_of_dates():
    times = numpy.arange("2024-07-20T23:50", "2024-07-21T00:20", 10, dtype="datetime64[m]")
    assert pairs(read_samples({"samples": (times, [1.5, 2.25, 4])}, "g0")) == RECORD


@pytest.mark.parametrize(
    ("content", "keys", "complaint"),
    [
        (
            log("01/02/2024", "02/02/2024", "03/02/2024"),
            {},
            'row 2.*2024-02-01.*2024-01-02.*date_format = "%d/%m/%Y" or "%m/%d/%Y"',
        ),
        ("\n".join(f"0{d}/03/2024,1" for d in "1234") + "\n04/04/2024,1", {}, "may mean"),
        (log("01/02/2024", "01/03/2024", "01/07/2024"), {}, "may mean"),
        (log(*(f"2024-07-20 9:{m}0 CET" for m in "012")), {}, "row 2.*date_format"),
        (log(*(f"20240720T09{m}0" for m in "012")), {}, "row 2.*date_format"),
        (log("2023-02-27", "2023-02-28", "2023-02-29"), {}, "row 4.*not a date"),
        (log("2023-02-27", "soon", "2023-02-28"), {}, "row 3.*'soon'"),
        (log("2023-02-26", "", "2023-02-28"), {}, "row 3.*empty"),
        (log("12:40", "12:50", "01:00"), {}, "row 4.*goes back"),
        (log("9:00", "9:10Z", "9:20"), {}, "row 3.*offset"),
        (log("9:00", "9:10", "9:10"), {}, "row 3 and row 4 give two values at 09:10"),
        (log("9:00", "9:10", "9:20"), {"date_format": "%d %H"}, "row 2.*doesn't fit"),
        (log("9:00", "9:10", "9:20"), {"date_format": "%H%H"}, "row 2.*doesn't fit"),
        (log(*SPLIT, head="Date,Time,Level"), {"columns": [1, 2]}, "part of the time"),
        ("t,q\n9:00,1\n9:10,high\n9:20,3", {}, "row 3.*'high' is not a number"),
        ("t,q\n0,1\n1,\n2,3", {}, 'row 3.*missing = "skip"'),
        ("t,q\n0,1\n2,3", {"missing": "drop"}, 'Write "skip"'),
        ("x,0,1,2\nq,1,high,3", {}, "row 2, column 3"),
    ],
)
def test_refusals(read, content, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content, **keys)

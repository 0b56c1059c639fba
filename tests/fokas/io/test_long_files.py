"""The reader of long files gives what the general one gives, or leaves the file to it."""

import random
from datetime import datetime, timedelta
from fractions import Fraction

import numpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import InputError
from fokas.io import long_files
from fokas.io.samples import read_samples

FORMS = ["{:.5f}", "{:.3f}", "{:g}", "{!r}", "{:.18e}", "{:+.2E}", "{:.0f}", "{:12.4f}"]
DATES = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y-%m-%d %H:%M+02:00",
    "%d.%m.%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d-%b-%Y{}%H:%M:%S",
]
FAULTS = ["", "NaN", "NA", "-9999", "-999.9", "1/3", "1,234", "1.234", "x", '"', "1 # a", "1e999"]


def written(seed, faults, count=260):
    """A file's text and its keys."""
    chance = random.Random(seed)
    pick = chance.choice
    delimiter, keys = pick([",", ", ", ";", "\t", " ", "|"]), pick([{}, {}, {"missing": "skip"}])
    mark = "." if "," in delimiter else pick("..,")
    form, dates, size = pick(FORMS), pick([None, None, pick(DATES)]), pick([1, 30, 1e4])
    start, minutes = datetime(2024, pick([3, 7]), pick([1, 11, 25])), pick([1, 30, 600])
    rows = []
    for k in range(count):
        moment = start + timedelta(minutes=k * minutes + 60 * (k > 150 and seed % 3 == 0))
        place = moment.strftime(dates.format(delimiter)) if dates else f"{k / 8}".replace(".", mark)
        rows.append([place, form.format(chance.gauss(0, size)).replace(".", mark)])
    names = ["date", "time", "value"] if dates and "{}" in dates else [pick(["t", "t UTC+1"]), "v"]
    if (extra := pick([None] * 3 + ["index", "other", "status"])) == "index":
        names, rows = ["index", *names], [[str(k), *row] for k, row in enumerate(rows)]
    elif extra:
        names, rows = [*names, extra], [[*row, "OK" if extra == "status" else "7"] for row in rows]
        keys = keys | ({"columns": [1, names[-2]]} if extra == "other" else {})
    rows = rows[:: pick([1, 1, -1])]
    for _ in range(faults):
        k, fault = chance.randrange(count), pick(["cell"] * 5 + ["again", "swap", "row", "digit"])
        column = chance.randrange(-1, len(rows[k]))
        if fault == "cell":
            rows[k][column] = pick(FAULTS)
        elif fault == "digit":
            rows[k][column] = rows[k][column].replace(pick("0123"), pick("069"))
        elif fault == "again":
            rows[k] = [*rows[k - 1][:-1], pick(rows[k - 1 : k + 1] or rows)[-1]]
        elif fault == "swap":
            rows[k], rows[9] = rows[9], rows[k]
        else:
            rows[k] = [*pick([[""], names, [*rows[k], "1"], rows[k][:1]])]
    quote = pick(["{}"] * 5 + ['"{}"'])
    head = pick([[], [], ["Température"], ["# made by hand"]]) + [delimiter.join(names)]
    lines = [delimiter.join(map(quote.format, row)) for row in rows]
    lines = [*head * pick([0, 1, 1, 1]), *lines, *pick([[], [""], [""], ["End of file"]])]
    return pick(["\n", "\r\n"]).join(lines), keys | pick([{}, {}, {"decimal": mark}])


def outcome(spec):
    try:
        found = read_samples(spec, "g0")
    except InputError as error:
        return str(error)
    return [*found.places], [*found.values], list(found.moments or ()), found.note


def both_ways(path, text, keys):
    """Short excerpts let short files stand for long ones."""
    path.write_bytes(text.encode())
    spec, taken, read_long = {"file": str(path), **keys}, [], long_files.read_long
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_files, "read_long", lambda *_: None)
        general = outcome(spec)
        patch.setattr(long_files, "_ENDS", 8)
        patch.setattr(long_files, "_MIDDLE", 40)
        patch.setattr(long_files, "read_long", lambda *a: taken.append(read_long(*a)) or taken[0])
        assert outcome(spec) == general
    return taken[0] is not None


@given(st.integers(0, 10**9), st.integers(0, 2))
@settings(max_examples=70)
def test_the_two_readers_agree(tmp_path_factory, seed, faults):
    both_ways(tmp_path_factory.getbasetemp() / "long.csv", *written(seed, faults))


def test_most_sound_files_need_no_general_reader(tmp_path):
    assert sum(both_ways(tmp_path / "long.csv", *written(seed, 0)) for seed in range(30)) >= 22


def test_a_logger_with_gaps_flags_and_a_change_of_offset(tmp_path):
    start, readings = datetime(2024, 3, 30), {70: "", 71: "NaN", 99: "-9999.0"}
    rows = [
        f"{start + timedelta(minutes=10 * k + 60 * (k > 150))}+0{1 + (k > 150)}:00,"
        + readings.get(k, f"{k}.5")
        for k in range(1500)
    ]
    assert both_ways(tmp_path / "log.csv", "\n".join(["time,level", *rows]), {})
    found = read_samples({"file": tmp_path / "log.csv"}, "g0")
    assert found.places[-1] - found.places[0] == 600 * 1499
    assert found.note.startswith("2 rows with no reading are left out, from row 72 on.")
    assert "is 1800 s. -9999.0 in row 101" in found.note


def test_many_doubles_of_full_length_in_any_order():
    places, values = numpy.random.default_rng(0).normal(size=(2, 1100)) * [[1], [1e-5]]
    found = read_samples({"samples": (places, values)}, "g0")
    pairs = zip(places.tolist(), values.tolist(), strict=True)
    assert [*zip(found.places, found.values, strict=True)] == sorted(
        (Fraction(repr(a)), Fraction(repr(b))) for a, b in pairs
    )


def test_a_gap_past_the_range_of_floats_has_its_note():
    samples = read_samples({"samples": ([0, 1, "1e999"], [1, None, 2]), "missing": "skip"}, "g0")
    assert samples.note.endswith("is over 1e300.")

import numpy
import pytest
from matplotlib.figure import Figure

import fokas
from fokas.commands import plot
from fokas.pictures import KINDS
from tests.conftest import ROOT


def drawn(problem, kind, **options):
    ax = Figure().add_subplot()
    assert fokas.plot(fokas.load(problem), kind, ax, **options) is ax
    return ax


@pytest.mark.parametrize("kind", KINDS)
def test_axes_are_labelled(kind):
    ax = drawn("thermostat", kind)
    assert ax.get_xlabel()
    assert ax.get_ylabel()


def test_figure_2_goes_negative():
    values = drawn("photocell", "profiles", times=["0.05"]).lines[0].get_ydata()
    assert values[0] == pytest.approx(-0.0865957673939983)


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_formats(cli, tmp_path, suffix, start):
    path = tmp_path / f"picture.{suffix}"
    assert cli("plot", "photocell", "-o", path, "--kind", "data").exit_code == 0
    assert path.read_bytes().startswith(start)


def test_the_data_show_each_order_of_derivative():
    problem = fokas.Problem(conditions=["q(0) = 0", "q_x(1) + 2*q_xx(1) = 0"], q0=0)
    ax = fokas.plot(problem, "data", Figure().add_subplot())
    heights = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    assert heights["condition 2: multiple of $q_{xx}$"] == 2


def test_the_command_offers_every_kind():
    assert plot.KINDS == KINDS


def curves(ax):
    return {line.get_label(): line.get_data() for line in ax.lines}


def test_the_drives_are_the_data_in_t_with_upright_jumps():
    found = curves(drawn("driven", "drives", times=["0.3"]))
    ts, values = found["$g_0(t)$"]
    assert (ts[0], ts[-1]) == (0, 0.3)
    assert values == pytest.approx(numpy.sin(40 * ts))
    ts, values = found["$g_1(t)$"]
    (jump,) = numpy.nonzero(numpy.diff(values))[0]
    assert ts[jump : jump + 2] == pytest.approx(0.1, abs=1e-8)


def test_the_drives_pass_through_every_sample():
    times, values = numpy.loadtxt(ROOT / "examples" / "sensor.csv", delimiter=",", skiprows=2).T
    drawn_there = numpy.interp(times, *curves(drawn("sensor", "drives"))["$g_0(t)$"])
    assert drawn_there == pytest.approx(values, abs=1e-7)


@pytest.mark.parametrize(
    ("source", "label", "rate"),
    [("x*sin(3*t)", "source: factor in $t$", 3), ("sin(5*x*t)", "source: at $x$ = 0.6", 3)],
)
def test_the_drives_follow_a_source(source, label, rate):
    problem = fokas.Problem(K=1, q0=0, source=source)
    ts, values = curves(fokas.plot(problem, "drives", Figure().add_subplot(), [1]))[label]
    assert values == pytest.approx(numpy.sin(rate * ts))


def test_a_wave_too_fast_to_draw_is_not_aliased():
    problem = fokas.Problem(K=1, q0=0, g0="sin(100000*t)")
    found = curves(fokas.plot(problem, "drives", Figure().add_subplot(), [1]))
    assert len(found["$g_0(t)$: oscillates too fast to draw"][0]) == 0


@pytest.mark.parametrize(
    ("kind", "ticks"), [("green", {"0", "$y$", "$z$", "2"}), ("green-whole", {"0", "2"})]
)
def test_the_rectangle_names_its_sides(kind, ticks):
    assert {tick.get_text() for tick in drawn("robin-rod", kind).get_xticklabels()} == ticks

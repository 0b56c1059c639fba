import numpy
import pytest
from matplotlib.figure import Figure

import fokas
from fokas.pictures import KINDS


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


def test_the_plane_shows_the_phase_of_delta_and_the_zero_that_needs_a_residue():
    ax = drawn("growing-mode", "plane", times=["1/20"])
    (image,) = ax.images
    left, right, low, high = image.get_extent()
    rows, columns = image.get_array().shape
    lam = left + (right - left) * 250 / (columns - 1) + 1j * (low + (high - low) * 130.5 / rows)
    Delta = (numpy.sin(lam) + 99 * numpy.sin(0.9 * lam)) / lam
    assert image.get_array()[130, 250] == pytest.approx(numpy.angle(Delta))
    (residues,) = (line for line in ax.lines if line.get_label().startswith("residues"))
    assert residues.get_ydata()[0] == pytest.approx(10 * numpy.log(99), rel=1e-6)


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_formats(cli, tmp_path, suffix, start):
    path = tmp_path / f"picture.{suffix}"
    assert cli("plot", "photocell", "-o", path, "--kind", "data").exit_code == 0
    assert path.read_bytes().startswith(start)


@pytest.mark.parametrize("start", [0, 5000], ids=["doubles", "overflow"])
def test_with_flow_the_plane_is_drawn_in_lambda(start):
    conditions = [f"q({start}) = 0", f"q({start + 1}) = 0"]
    problem = fokas.Problem(
        equation="q_t = q_xx - 6*q_x", domain=[start, start + 1], conditions=conditions, q0=1
    )
    ax = fokas.plot(problem, "plane", Figure().add_subplot())
    (image,) = ax.images
    left, right, low, high = image.get_extent()
    lam = left + (right - left) * 250 / 359 + 1j * (low + (high - low) * 180.5 / 240)
    Delta = numpy.sin(lam + 3j) / (lam + 3j)
    assert image.get_array()[180, 250] == pytest.approx(numpy.angle(Delta), abs=0.02)
    (zeros,) = (line for line in ax.lines if "zeros" in line.get_label())
    assert zeros.get_ydata() == pytest.approx(-3)
    assert zeros.get_xdata()[0] == pytest.approx(numpy.pi, rel=1e-5)
    (nodes,) = (line for line in ax.lines if line.get_label().startswith("nodes"))
    assert min(nodes.get_ydata()) > -3


def test_the_data_show_each_order_of_derivative():
    problem = fokas.Problem(conditions=["q(0) = 0", "q_x(1) + 2*q_xx(1) = 0"], q0=0)
    ax = fokas.plot(problem, "data", Figure().add_subplot())
    heights = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    assert heights["condition 2: multiple of $q_{xx}$"] == 2


def test_a_phase_too_fine_for_the_pixels_is_left_out():
    problem = fokas.Problem(
        equation="q_t = q_xx/10000 - q_x", conditions=["q(0) = 1", "q_x(1) = 0"], q0=0
    )
    ax = fokas.plot(problem, "plane", Figure().add_subplot())
    assert not ax.images
    assert "too fast" in ax.get_title()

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

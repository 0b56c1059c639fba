"""`solve -o` in doubles."""

import numpy
import pytest
from scipy.io import loadmat

SINE = ("dirichlet", "--q0", "sin(pi*x)", "--t", "0.1,0.2")
DECAY = numpy.exp(-(numpy.pi**2) * numpy.array([[0.1], [0.2]]))


@pytest.mark.parametrize(("suffix", "load"), [("npz", numpy.load), ("mat", loadmat)])
def test_values_are_saved_with_a_row_for_each_time(cli, tmp_path, suffix, load):
    path = tmp_path / f"q.{suffix}"
    assert cli("solve", *SINE, "--x", "1/6,1/2,5/6", "-o", str(path)).exit_code == 0
    with path.open("rb") as file:
        saved = dict(load(file))
    assert saved["x"].ravel().tolist() == [1 / 6, 1 / 2, 5 / 6]
    assert saved["t"].ravel().tolist() == [0.1, 0.2]
    assert saved["q"] == pytest.approx(DECAY * [0.5, 1, 0.5], abs=3e-16)
    assert ((saved["error"] >= numpy.spacing(saved["q"]) / 2) & (saved["error"] < 1e-16)).all()


@pytest.mark.parametrize(
    ("flags", "name", "factor"),
    [
        (("--x", "0", "--derivative", "1"), "q_x", numpy.pi),
        (("--integral", "1"), "integral", 2 / numpy.pi),
    ],
)
def test_other_quantities_have_their_own_names(cli, tmp_path, flags, name, factor):
    cli("solve", *SINE, *flags, "-o", str(tmp_path / "q.npz"))
    with numpy.load(tmp_path / "q.npz") as saved:
        assert "q" not in saved
        assert saved[name] == pytest.approx(factor * DECAY, rel=1e-14)


def test_overflow_is_refused(cli, tmp_path):
    flags = ("--q0", "1e400*sin(pi*x)", "--x", "1/2", "--t", "1", "-o", str(tmp_path / "q.mat"))
    assert cli("solve", "dirichlet", *flags).exit_code == 3
    assert not (tmp_path / "q.mat").exists()

"""The λ-plane at third and fourth order, against ω and zeros that are known by hand."""

from functools import cache

import numpy
import pytest
from matplotlib.figure import Figure

import fokas
from fokas.pictures import KINDS

KDV = {"equation": "q_t + q_xxx + q_x = 0", "q0": "exp(x)", "domain": ["-inf", 0]}
FILM = {"equation": "q_t + q_xxxx - q_xx = 0", "q0": "exp(-x)", "domain": [0, "inf"]}
HELD = ["q(0) = 1", "q_x(0) = 0"]
# Each one's ω, and its sectors above and below ℝ that have a contour.
PROBLEMS = {
    "airy": (None, lambda lam: -1j * lam**3, 1, 2),
    "leftward": (KDV, lambda lam: 1j * lam - 1j * lam**3, 0, 2),
    "film": (FILM, lambda lam: lam**4 + lam**2, 2, 0),
}


@cache
def drawn(name, kind="plane"):
    keys = PROBLEMS[name][0]
    problem = fokas.Problem(conditions=HELD, **keys) if keys else fokas.load(name)
    return fokas.plot(problem, kind, Figure().add_subplot())


def curves(ax, gid):
    return [line.get_xydata() @ [1, 1j] for line in ax.lines if line.get_gid() == gid]


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_contour_bounds_a_sector_and_keeps_it_on_the_left(name):
    _, omega, *counts = PROBLEMS[name]
    for sign, side, count in zip("+-", (1, -1), counts, strict=True):
        paths = [path for path in curves(drawn(name), f"contour{sign}") if len(path) > 10]
        assert len(paths) == count
        for path in paths:
            assert (side * path.imag > -1e-6).all()
            for here, step in ((path[0], path[1] - path[0]), (path[-1], path[-1] - path[-2])):
                assert abs(omega(here).real) < 1e-6 * abs(omega(here))
                assert omega(here + 1j * step).real < 0


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_solvers_curves_share_their_rates_and_cross_the_sectors(name):
    omega, paths = PROBLEMS[name][1], curves(drawn(name), "nodes")
    assert len(paths) == (4 if name == "film" else 3)
    rates = omega(max(paths, key=len))  # the others may leave the picture sooner
    assert rates.real.min() < 0 < rates[0].real
    for path in paths:
        assert (abs(numpy.subtract.outer(omega(path), rates)).min(axis=1) < 1e-6).all()


def test_the_marked_zeros_are_those_of_the_three_exponentials():
    (zeros,) = curves(drawn("airy"), "zeros")
    turns = numpy.exp(2j * numpy.pi / 3 * numpy.arange(3))
    terms = turns * numpy.exp(-1j * numpy.outer(zeros, turns))
    assert len(zeros) >= 9
    assert (abs(terms.sum(axis=1)) < 1e-4 * abs(terms).max(axis=1)).all()


def test_zeros_that_are_not_listed_are_not_denied_and_the_arc_clears_them():
    """This one has the mode e^{-9x}, at λ = 9i."""
    keys = KDV | {"domain": [0, "inf"], "q0": "exp(-x)", "conditions": ["q_x(0) + 9*q(0) = 0"]}
    ax = fokas.plot(fokas.Problem(**keys), "plane", Figure().add_subplot())
    assert "can't be listed" in ax.get_title()
    assert abs(curves(ax, "contour+")[0]).min() > 9


def test_greens_rectangle_names_a_trace_for_each_derivative():
    texts = [text.get_text() for text in drawn("film", "green").texts]
    assert sum("$f_3$" in text for text in texts) == 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["airy-cell", "airy-half-line", "clamped"])
def test_every_kind_is_written(name, cli, tmp_path):
    kinds = [word for kind in KINDS for word in ("--kind", kind)]
    assert cli("plot", name, *kinds, "-o", tmp_path / "all.svg").exit_code == 0
    assert 'id="contour+"' in (tmp_path / "all.svg").read_text(encoding="utf-8")

"""Pictures of half-lines, layers, spheres, reservoirs and δs show the problem as it was stated."""

from math import erfc, inf

import numpy
import pytest
from matplotlib.figure import Figure

import fokas
from fokas.pictures import KINDS, sheet_of
from fokas.pictures.subject import Subject
from tests.fokas.pictures.test_pictures import curves
from tests.fokas.pictures.test_plane import labels, paths

OUTSIDE = {
    "geometry": "sphere",
    "layers": [{"domain": [1, 2], "diffusivity": 1}, {"domain": [2, inf], "diffusivity": 2}],
    "q0": "delta(x - 3)",
    "conditions": ["q_t(1) = q_x(1)"],
    "initially": ["q(1) = 1"],
}


def drawn(kind, times=None, **keys):
    return fokas.plot(fokas.Problem(**keys), kind, Figure().add_subplot(), times)


def test_every_kind_for_everything_at_once():
    kinds = [kind for kind in KINDS if not kind.startswith("deformation-")]
    sheet = sheet_of(Subject(fokas.Problem(**OUTSIDE)), kinds)
    assert sum(bool(ax.get_xlabel() and ax.get_ylabel()) for ax in sheet.axes) == len(kinds)


@pytest.mark.parametrize("time", [1e-4, 1e4])
def test_a_half_line_is_cut_where_q_has_faded(time):
    ax = drawn("profiles", [time], domain=[0, inf], q0=0, conditions=["q(0) = 1"])
    xs, values = ax.lines[0].get_data()
    assert values == pytest.approx([erfc(x / 2 / time**0.5) for x in xs], abs=1e-3)
    assert 1e-4 < values[-1] < 1e-2


def test_the_range_follows_a_flow():
    keys = {"domain": [-inf, inf], "equation": "q_t = q_xx + 30*q_x", "q0": "delta(x)"}
    xs, values = drawn("profiles", [1], **keys).lines[0].get_data()
    assert xs[values.argmax()] == pytest.approx(-30, abs=0.2)
    assert values[0] < 0.02 * values.max()


def test_only_a_jump_breaks_a_profile():
    layers = [{"domain": [k, k + 1], "diffusivity": 1} for k in range(3)]
    layers[2]["interface"] = ["q(2-) = 3*q(2+)", "q_x(2-) = q_x(2+)"]
    ax = drawn("profiles", [99], layers=layers, q0=0, conditions=["q(0) = 6", "q_x(3) = 0"])
    xs, values = ax.lines[0].get_data()
    (gap,) = numpy.flatnonzero(numpy.isnan(values))
    assert xs[[gap - 1, gap + 1]] == pytest.approx(2)
    assert values[[gap - 1, gap + 1]] == pytest.approx([6, 2], abs=1e-3)
    (marks,) = (each for each in ax.collections if each.get_gid() == "interfaces")
    assert [segment[0, 0] for segment in marks.get_segments()] == [1, 2]


def test_a_delta_is_an_arrow_with_its_mass():
    ax = drawn("profiles", [0, 1], **OUTSIDE)
    found = curves(ax)
    assert not numpy.any(found["$t$ = 0"][1])
    assert list(found["δ at $t$ = 0"][0]) == [3]
    assert [text.get_text() for text in ax.texts] == ["mass 1"]


def test_a_sphere_shows_q_and_not_the_rod():
    keys = {"geometry": "sphere", "q0": 2, "conditions": ["q_t(1) = -3*q_x(1)"], "source": "sin(t)"}
    found = curves(drawn("data", **keys))
    assert set(found["$q_0$"][1]) == {2}
    assert {k: v[1][0] for k, v in found.items() if "multiple" in k} == {
        "condition 1: multiple of $q_{t}$": 1,
        "condition 1: multiple of $q_{x}$": 3,
    }
    assert "$g_0(t)$ = 0" in curves(drawn("drives", [1], **keys))


@pytest.mark.parametrize(("domain", "side", "name"), [([0, inf], 1, "+"), ([-inf, 0], -1, "-")])
def test_a_half_line_has_one_contour_and_its_mode(domain, side, name):
    ax = drawn("plane", [1], domain=domain, q0=1, conditions=[f"q_x(0) = {-2 * side}*q(0)"])
    assert [each for each in "+-" if paths(ax, f"contour{each}")] == [name]
    assert [list(each) for each in paths(ax, "zeros")] == [[pytest.approx(2j * side)]]
    assert labels(ax)[1][1] == "grows"
    assert (side * paths(ax, "nodes")[0].imag > 0).all()


def test_the_whole_line_has_no_contour_to_deform():
    keys = {"domain": [-inf, inf], "q0": "box(0, 1)"}
    ax = drawn("plane", **keys)
    assert not paths(ax, "contour+") + paths(ax, "contour-") + paths(ax, "zeros")
    with pytest.raises(fokas.InputError, match="no contour to deform"):
        drawn("deformation", **keys)


def test_unlike_infinite_layers_have_branch_points():
    layers = [
        {"domain": [-inf, 0], "diffusivity": 1},
        {"domain": [0, inf], "equation": "q_t = q_xx - 4*q"},
    ]
    found = curves(drawn("plane", layers=layers, q0="box(0, 1)"))
    assert sorted(found["branch points"][0]) == pytest.approx([-2, 2])


def test_the_zeros_of_layers_stand_at_their_rates():
    layers = [
        {"domain": [0, 1], "diffusivity": 1},
        {"domain": [1, 2], "equation": "q_t = 2*q_xx - q_x - 9*q"},
    ]
    keys = {"layers": layers, "q0": 1, "conditions": ["q(0) = 0", "q(2) = 0"]}
    ax = drawn("plane", **keys)
    assert "ω = 2λ²." in ax.get_title()
    rates = [float(zero.rate) for zero in fokas.zeros(fokas.Problem(**keys), 3, 8)]
    assert [2 * labels(ax)[k][0] ** 2 for k in (1, 2, 3)] == pytest.approx(rates)

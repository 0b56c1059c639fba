"""The geometry of the λ-plane's pictures, against ω and zeros that are known by hand."""

import math
import re
from functools import cache

import numpy
import pytest
from matplotlib.figure import Figure

import fokas

FIXED = ["q(0) = 1", "q(1) = 0"]
# Each problem's keys, with D, v and k.
PROBLEMS = {
    "photocell": ({"K": "box(0, 1/5)"}, 1, 0, 0),
    "large R": ({"K": "1 + 99*step(x - 1/10)"}, 1, 0, 0),
    "no strip": ({"K": "x^2"}, 1, 0, 0),
    "partial": ({"K": "box(1/2, 3/4)"}, 1, 0, 0),
    "tiny": ({"domain": [0, "1e-6"], "conditions": ["q(0) = 0", "q(1e-6) = 0"]}, 1, 0, 0),
    "flow": ({"equation": "q_t = q_xx + 6*q_x - 10*q", "conditions": FIXED}, 1, -6, 10),
    "growth": ({"equation": "q_t = q_xx + 60*q", "conditions": FIXED}, 1, 0, -60),
    "swift": ({"equation": "q_t = 1e-6*q_xx - q_x", "conditions": FIXED}, 1e-6, 1, 0),
}
each_problem = pytest.mark.parametrize("name", PROBLEMS)


@cache
def drawn(name, kind):
    problem = fokas.Problem(q0=1, **PROBLEMS[name][0]) if name in PROBLEMS else fokas.load(name)
    return fokas.plot(problem, kind, Figure().add_subplot())


def omega(name, lam):
    _, D, v, k = PROBLEMS[name]
    return D * lam**2 + 1j * v * lam + k


def centre(name):
    _, D, v, _ = PROBLEMS[name]
    return -0.5j * v / D


def paths(ax, gid):
    return [line.get_xydata() @ [1, 1j] for line in ax.lines if line.get_gid() == gid]


def arrows(ax, gid):
    heads = [each for each in ax.collections if each.get_gid() == gid]
    return [pair for h in heads for pair in zip(h.X + 1j * h.Y, h.U + 1j * h.V, strict=True)]


def labels(ax):
    """By number: where each points, and its words."""
    texts = (text for axes in (ax, *ax.child_axes) for text in axes.texts)
    digits = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
    found = (
        (re.fullmatch(r"λ(\d+)\s?(.*)", t.get_text().translate(digits), re.S), t) for t in texts
    )
    return {int(match[1]): (complex(*text.xy), match[2]) for match, text in found if match}


@each_problem
def test_axes_are_equal_and_hold_every_mark(name):
    frames = drawn(name, "deformation").child_axes
    assert len(frames) == 6
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in frames}) == 1
    for ax in (drawn(name, "plane"), *frames):
        assert ax.get_aspect() == 1
        box = ax.viewLim.expanded(1 + 1e-9, 1 + 1e-9)
        assert all(box.contains(*point) for line in ax.lines for point in line.get_xydata())


@each_problem
def test_the_contours_are_whole_arcs_and_arms_with_the_regions_on_their_left(name):
    ax = drawn(name, "plane")
    R = float(re.search(r"= ([\d.e+]*\d)", ax.get_title())[1])
    for side, gid in ((1, "contour+"), (-1, "contour-")):
        (path,) = paths(ax, gid)
        rates, radii = omega(name, path), abs(path - centre(name))
        on_arms = abs(rates.real) < 1e-9 * abs(rates).max()
        assert radii[~on_arms] == pytest.approx(R, rel=5e-3)
        assert on_arms[[0, -1]].all()
        assert abs(numpy.diff(path)).max() < 0.1 * R  # nothing is cut out
        assert len(arrows(ax, gid)) == 3
        for place, way in arrows(ax, gid):
            left, right = (place + turn * 0.02 * R * way for turn in (1j, -1j))
            assert omega(name, left).real < 0 < side * (left - centre(name)).imag
            assert abs(left - centre(name)) > R
            assert omega(name, right).real > 0 or abs(right - centre(name)) < R
    assert [(place.imag, way) for place, way in arrows(ax, "real")] == [(0, 1)] * 2


@each_problem
def test_the_shading_is_where_omega_has_a_negative_real_part(name):
    ax = drawn(name, "plane")
    regions = [c.get_paths()[0] for c in ax.collections if str(c.get_gid()).startswith("region")]
    box = ax.viewLim
    points = box.min + box.size * numpy.random.default_rng(0).random((300, 2))
    shaded = numpy.any([region.contains_points(points) for region in regions], axis=0)
    assert (shaded == (omega(name, points @ [1, 1j]).real < 0)).all()


@each_problem
def test_labels_follow_the_list_of_zeros(name):
    found = labels(drawn(name, "plane"))
    zeros = fokas.zeros(fokas.Problem(**PROBLEMS[name][0]), max(found), 15)
    assert {1, 2, 3} <= found.keys()
    for number, (place, words) in found.items():
        assert place == pytest.approx(complex(zeros[number - 1].value), rel=1e-9)
        assert ("grows" in words) == (zeros[number - 1].rate.real < 0)


@pytest.mark.parametrize(
    ("name", "place", "words"),
    [("ionkin", math.tau, "double"), ("triple-zero", math.tau, "triple"), ("neumann", 0, "double")],
)
def test_a_multiple_zero_says_so(name, place, words):
    assert labels(drawn(name, "plane"))[1] == (pytest.approx(place), words)


def test_the_solver_takes_the_residue_of_a_growing_mode():
    ax = fokas.plot(fokas.load("growing-mode"), "plane", Figure().add_subplot(), ["1"])
    (residues,) = (line for line in ax.lines if "residues" in line.get_label())
    assert residues.get_ydata()[0] == pytest.approx(10 * math.log(99), rel=1e-6)


def test_with_flow_the_plane_is_drawn_in_lambda():
    ax = drawn("flow", "plane")
    (zeros,), (nodes,) = paths(ax, "zeros"), paths(ax, "nodes")
    assert numpy.sin(zeros - 3j) == pytest.approx(0, abs=1e-9)
    assert nodes.imag.min() > 3
    assert [way for _, way in arrows(ax, "nodes")] == [1]
    assert "alone" not in ax.get_legend().get_title().get_text()


def test_a_swift_flow_says_what_is_not_shown():
    ax = drawn("swift", "plane")
    assert "$g_0$ alone" in ax.get_legend().get_title().get_text()
    assert "inset" in ax.get_title()
    (inset,) = ax.child_axes
    assert inset.get_aspect() == 1
    assert sorted(paths(inset, "zeros")[0].real) == pytest.approx(math.pi * numpy.arange(1, 5))


@each_problem
def test_the_deformation_keeps_to_where_it_is_allowed(name):
    start, swung, edge, _, laid, _ = frames = drawn(name, "deformation").child_axes
    (zeros,) = paths(laid, "zeros")
    for side, gid in ((1, "contour+"), (-1, "contour-")):
        assert all(side * way.real > 0 for ax in frames for _, way in arrows(ax, gid))
        assert abs(paths(start, gid)[0].imag).max() < 0.02 * start.viewLim.height
        (path,), (line,) = paths(edge, gid), paths(laid, gid)
        off_axis = omega(name, path[abs((path - centre(name)).imag) > 1e-9])
        assert abs(off_axis.real).max() < 1e-9 * abs(off_axis).max()
        assert (omega(name, paths(swung, gid)[0][[0, -1]]).real > 0).all()
        heights = numpy.interp(zeros.real, line.real[::side], line.imag[::side])
        assert (side * (heights - zeros.imag) > 0).all()
        assert name == "no strip" or numpy.ptp(line.imag) == 0
        for arc in paths(swung, f"arc{gid[-1]}"):
            assert arc[0].imag == pytest.approx(0, abs=1e-9 * abs(arc[0]))
            assert abs(omega(name, arc[-1]).real) < 1e-9 * abs(omega(name, arc[-1]))
    assert len(paths(swung, "arc+")) == len(paths(swung, "arc-")) == 2


@each_problem
def test_each_circle_goes_clockwise_round_one_zero(name):
    last = drawn(name, "deformation").child_axes[-1]
    ax = last.child_axes[0] if last.child_axes else last
    (zeros,), circles = paths(ax, "zeros"), paths(ax, "circle")
    assert len(circles) >= 3
    for circle in circles:
        seen = circle[:, None] - zeros
        turns = numpy.angle(seen[1:] / seen[:-1]).sum(axis=0) / math.tau
        assert sorted(turns.round()) == [-1] + [0] * (len(zeros) - 1)
    assert arrows(ax, "circle")
    for place, way in arrows(ax, "circle"):
        outward = place - zeros[abs(zeros - place).argmin()]
        assert (way / outward).imag < 0

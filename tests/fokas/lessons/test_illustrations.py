import pytest

import fokas
from fokas.lessons.illustrations import Illustrations
from fokas.pictures import KINDS

STARTS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.fixture(scope="module")
def photocell():
    return Illustrations(fokas.solve(fokas.load("photocell")))


def test_a_notebook_can_draw_each_picture(photocell):
    kinds = ("data", "drives", "green", "plane", "profiles", "field")
    blocks = [*map(photocell.picture, kinds), photocell.green(whole=True)]
    blocks += map(photocell.deformation, ("opening", "closing"))
    drawn = {f"fokas.plot(example, {kind!r});" for kind in KINDS if kind != "deformation"}
    assert {block.code for block in blocks} == drawn


@pytest.mark.parametrize(("run", "steps"), [("opening", "abcd"), ("closing", "def")])
def test_each_frame_has_its_own_picture_and_caption(photocell, run, steps):
    (frames,) = photocell.deformation(run).blocks
    assert [caption[0][:3] for caption in frames.captions] == [f"({step})" for step in steps]
    assert len({frames.render(index, "png") for index in range(len(steps))}) == len(steps)


@pytest.mark.parametrize("format", STARTS)
def test_formats(photocell, format):
    (frames,) = photocell.deformation("closing").blocks
    (plane,) = photocell.picture("plane").blocks
    assert frames.whole.render(format).startswith(STARTS[format])
    assert plane.render(format).startswith(STARTS[format])


def test_a_caption_owns_up_to_zeros_that_no_line_clears(photocell):
    def words(illustrations):
        return "".join(illustrations.deformation("closing").blocks[0].captions[1])

    assert "leave every strip" in words(Illustrations(fokas.solve(fokas.load("vanishing-weight"))))
    assert "leave every strip" not in words(photocell)


@pytest.mark.parametrize(("keys", "has"), [({}, False), ({"g1": 1}, True), ({"source": "x"}, True)])
def test_has_drives(keys, has):
    assert Illustrations(fokas.solve(fokas.Problem(K=1, q0=1, **keys))).has_drives is has


def test_the_slider_ends_on_the_solution(photocell):
    xs, ts, rows = photocell.slider().values()
    value = fokas.solve(fokas.load("photocell"))(xs[51], ts[-1], digits=10)
    assert rows[-1][51] == pytest.approx(float(value), rel=1e-8)

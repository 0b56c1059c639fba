"""Each refusal of a body names its key, its cause and its mend."""

import pytest

import fokas
from derive import limits
from tests.fokas.problems.test_bodies import HELD, layers

HALF_LINE = {"domain": [0, "inf"]}
BALL = {"geometry": "sphere", "conditions": ["q(1) = 0"]}
ROD = {"conditions": HELD}
TANK = {"conditions": ["q_t(0) = q_x(0)", "q(1) = 0"], "q0": 0}
FLUX = "q_x(1/2-) = q_x(1/2+)"


def layered(first=None, second=None, **keys):
    return ROD | {"layers": layers(first, second)} | keys


def interface(*texts):
    return layered(second={"interface": list(texts)})


REFUSALS = [
    (HALF_LINE | ROD, "conditions", "needs one, but there are 2. An infinite end takes none"),
    (HALF_LINE, "conditions", "needs one, but there are 0"),
    (HALF_LINE | {"K": "exp(-x)", "g1": 1}, "g1", "needs one"),
    (HALF_LINE | {"g1": 1}, "g1", "right end, which is infinite"),
    (HALF_LINE | {"g0": 1}, "K", "missing"),
    (HALF_LINE | {"conditions": "q(inf) = 0"}, "conditions[1]", "infinite end takes no condition"),
    (HALF_LINE | {"conditions": "integral(q, -oo, 1) = 0"}, "conditions[1]", "outside"),
    ({"domain": ["-oo", "oo"], "conditions": "q(0) = 0"}, "conditions", "needs none"),
    ({"domain": ["-oo", "oo"], "K": "box(0, 1)"}, "K", "Remove them all"),
    ({"domain": ["oo", 0], "K": 1}, "domain", "reversed"),
    ({"domain": ["oo", "oo"]}, "domain", "empty"),
    ({"domain": [0, float("nan")], "K": 1}, "domain", "finite"),
    *(
        (HALF_LINE | {"K": K}, "K", "diverges")
        for K in (1, "exp(x)", "sin(x)", "1 + exp(-x)", "1/(1 + x)", "exp(x^2)", "sqrt(x)")
    ),
    ({"domain": ["-oo", 0], "K": "exp(-x)"}, "K", "x → -∞"),
    (HALF_LINE | {"conditions": "integral(q_x) = 0"}, "conditions[1]", "diverges"),
    (HALF_LINE | {"K": "exp(-x)", "q0": "cosh(x)"}, "K", "q0 grows too fast"),
    (HALF_LINE | {"K": "exp(-x)", "q0": "exp(x^2)"}, "K", "q0 grows too fast"),
    (HALF_LINE | {"K": "1/(1 + x^2)", "q0": "x"}, "K", "q0 grows too fast"),
    (HALF_LINE | {"K": "exp(-x)", "source": "t*exp(2*x)"}, "K", "the source grows too fast"),
    (HALF_LINE | {"K": ([0, 1], [1, 1])}, "K", "Add a sample of 0"),
    ({"domain": ["-oo", "oo"], "q0": ([0, 1], [1, 0])}, "q0", "at x = 0, which isn't 0"),
    (HALF_LINE | {"K": ([1, 2], [0, 0])}, "K", "Give samples from x = 0,"),
    (HALF_LINE | {"K": "box(0, 1)", "q0": "1/x"}, "q0", "integrable"),
    (layered(second={"domain": [0.6, 1]}), "layers[2].domain", "gap"),
    (layered(second={"domain": [0.4, 1]}), "layers[2].domain", "overlaps"),
    (layered(second={"domain": ["a", 1]}), "layers[2].domain", "start this one at 1/2"),
    (layered({"domain": [0, "inf"]}), "layers[2].domain", "only the last may end at inf"),
    (layered(second={"diffusivity": -1}), "layers[2].diffusivity", "positive"),
    (layered({"equation": "q_t = q_xx", "diffusivity": 1}), "layers[1].equation", "together"),
    (layered({"equation": "u_t = u_xx"}), "conditions[1]", "two unknowns"),
    (layered(second={"conditions": HELD}), "conditions", "stands under [[layers]]"),
    (layered(second={"source": 1}), "source", "own source goes in its equation"),
    (layered(second={"difusivity": 1}), "layers[2]", "diffusivity?"),
    (layered(domain=[0, 1]), "layers", "together with domain"),
    (layered(diffusivity=2), "layers", "together with diffusivity"),
    (layered(*[{"equation": "q_t = q_xx"}] * 2, source=1), "layers[1].equation", "with source"),
    (layered(layers=[]), "layers", "list of tables"),
    (layered(layers={"domain": [0, 1]}), "layers", "[[layers]]"),
    (layered(layers=[{"domain": [0, 1]}]), "layers[1]", "no equation"),
    (layered(layers=[{"diffusivity": 1}]), "layers[1]", "no domain"),
    (layered(layers=[{}] * (limits.LAYERS + 1)), "layers", "limit"),
    (layered(second={"q0": 1}), "q0", "above the first [[layers]]"),
    (layered({"q0": 1}, {"q0": 1}, q0=1), "q0", "unused"),
    (layered({"q0": "delta(x - 1/2)"}, q0=1), "layers[1].q0", "on its interface"),
    (layered({"q0": "delta(x - 1)"}, q0=1), "layers[1].q0", "outside"),
    (layered({"interface": [FLUX, FLUX]}), "layers[1].interface", "none before it"),
    (interface(FLUX), "layers[2].interface", "exactly two"),
    (interface(FLUX, "q(1/2) = 0"), "layers[2].interface[2]", "q(1/2-)"),
    (interface("q(1/4-) = q(1/2+)", FLUX), "layers[2].interface[1]", "own interface"),
    (interface("integral(q) = q(1/2+)", FLUX), "layers[2].interface[1]", "own interface"),
    (interface("q(1/2+) = q(1/2+)", FLUX), "layers[2].interface[1]", "drops out"),
    ({"conditions": ["q(0-) = 0", "q(1) = 0"]}, "conditions[1]", "q(0-) lies outside"),
    ({"conditions": ["q(0) = 0", "q(-) = 0"]}, "conditions[2]", "syntax error"),
    ({"conditions": ["q(0) = 0", "integral(q(x+)) = 0"]}, "conditions[2]", "in an integral"),
    (BALL | {"geometry": "cylinder"}, "geometry", "isn't solved yet"),
    (BALL | {"geometry": "cube"}, "geometry", '"sphere"'),
    (BALL | {"domain": [-1, 1]}, "domain", "negative"),
    (BALL | {"domain": ["-inf", 1]}, "domain", "negative"),
    (BALL | {"equation": "q_t = q_xx - q_x"}, "equation", "flow"),
    (BALL | {"equation": "q_t = q_xx + (2/x - v)*q_x"}, "equation", "flow"),
    (BALL | {"equation": "q_t = q_xx + q_x/x"}, "equation", "cylinder"),
    (BALL | {"equation": "q_t = q_xx + 3*q_x/x"}, "equation", "varies"),
    (ROD | {"equation": "q_t = q_xx + 2*q_x/x"}, "equation", 'geometry = "sphere"'),
    (BALL | {"conditions": ["q_x(0) = 0", "q(1) = 0"]}, "conditions", "centre takes no condition"),
    (BALL | {"conditions": "q(0) = 1"}, "conditions[1]", "centre takes no condition"),
    (BALL | {"conditions": "integral(q/x) = 1"}, "conditions[1]", "isn't integrable"),
    (BALL | {"conditions": "q_t(0) = q(1)"}, "conditions[1]", "centre can't hold"),
    (BALL | {"q0": "delta(x)"}, "q0", "centre"),
    (BALL | {"source": "t*delta(x)"}, "source", "centre"),
    (BALL | {"q0": "1/x^2"}, "q0", "integrable"),
    (ROD | {"initially": "q(0) = 1"}, "initially[1]", "no condition holds q_t"),
    (TANK | {"initially": "q(1) = 1"}, "initially[1]", "no condition holds q_t"),
    (TANK | {"initially": ["q(0) = 1", "q(0) = 2"]}, "initially[2]", "already"),
    *(
        (TANK | {"initially": text}, "initially[1]", "one value at one point")
        for text in ("q(0) = t", "q_x(0) = 1", "q(0) = q(1)", "integral(q) = 1", "q_t(0) = 1")
    ),
    (TANK | {"initially": 1}, "initially[1]", "expected text"),
    (TANK | {"initially": "q(0) = 1", "q0": "1/sqrt(x)"}, "conditions[1]", "no finite value"),
    (TANK | {"source": "1/sqrt(x)"}, "conditions[1]", "no finite value"),
    ({"conditions": ["q_t(0) = q_xx(0)", "q(1) = 0"]}, "conditions[1]", "repeats the equation"),
    ({"conditions": ["q_tt(0) = 0", "q(1) = 0"]}, "conditions[1]", "not supported"),
    ({"conditions": ["q_t(2) = 0", "q(1) = 0"]}, "conditions[1]", "outside"),
    ({"conditions": ["integral(q_t) = 0", "q(1) = 0"]}, "conditions[1]", "in time"),
    (ROD | {"q0": "delta(x - 1/2, 1)"}, "q0", "derivative of delta"),
    (ROD | {"q0": "delta(x - 2)"}, "q0", "outside"),
    (ROD | {"q0": "delta(x)^2"}, "q0", "nonlinear"),
    (ROD | {"q0": "delta(x^2 - 1/4)"}, "q0", "delta(x - a)"),
    (ROD | {"q0": "delta(x)/x"}, "q0", "finite"),
    (ROD | {"source": "delta(t - 1)"}, "source", "narrow box"),
    (ROD | {"source": "delta(x - t)"}, "source", "moves"),
    ({"conditions": ["q(0) = delta(t)", "q(1) = 0"]}, "conditions[1]", "narrow box"),
]


@pytest.mark.parametrize(("keys", "key", "words"), REFUSALS)
def test_a_refusal(keys, key, words):
    with pytest.raises(fokas.InputError) as refusal:
        fokas.Problem(**keys)
    assert (refusal.value.key, words in refusal.value.message) == (key, True), str(refusal.value)


@pytest.mark.parametrize("line", ['geometry = "sphere"', 'initially = ["q(0) = 1"]'])
def test_a_key_that_slipped_under_the_parameters(tmp_path, line):
    file = tmp_path / "p.toml"
    file.write_text(f"K = 1\n[parameters]\n{line}\n")
    with pytest.raises(fokas.InputError, match="Move it above"):
        fokas.load(file)

"""Sweeps and flags for half-lines, layers, spheres, reservoirs and δs, against formulas."""

import csv
from math import erfc, exp, inf, pi, sin, sqrt

import pytest

import fokas
from fokas.sweeping.cases import solve_case
from fokas.sweeping.planning import plan
from tests.dispersive import by_galerkin


def planned(keys, vary, xs, ts, derivative=0):
    return plan(keys, vary, xs, ts, 15, derivative, True, "auto")


def rows(*request):
    found = planned(*request)
    return [row for k in range(len(found)) for row in solve_case(found.job, found.case(k))]


def values(*request):
    return [float(row[2]) for row in rows(*request)]


def slab(diffusivity="d"):
    layers = [
        {"domain": [0, "a"], "diffusivity": 1},
        {"domain": ["a", "b"], "diffusivity": diffusivity},
    ]
    return {"layers": layers, "q0": 0, "conditions": ["q(0) = 1", "q(b) = 0"]}


def test_parameters_inside_layers():
    vary = {"a": ["1/2", 1], "b": [2], "d": [1, 3]}
    fluxes = [-1 / (a + (2 - a) / d) for a in (0.5, 1) for d in (1, 3)]
    assert values(slab(), vary, ["a/2"], [200], 1) == pytest.approx(fluxes)


def test_a_case_that_loses_a_layer_or_a_point_has_a_reason():
    found = rows(slab(1), {"a": [1], "b": [1, "3/2", 3]}, [2], [200])
    assert "empty or reversed" in found[0][-1]
    assert "outside" in found[1][-1]
    assert float(found[2][2]) == pytest.approx(1 / 3)


def test_a_point_outside_every_case_is_refused_at_once():
    keys = {"domain": [0, "inf"], "q0": 0, "conditions": ["q(0) = a"]}
    with pytest.raises(fokas.InputError, match="outside"):
        planned(keys, {"a": [1, 2]}, [-1], [1])


def test_the_start_of_a_reservoir_and_the_end_of_a_half_line():
    keys = {
        "domain": ["a", inf],
        "q0": 0,
        "conditions": ["q_t(a) = q_x(a)"],
        "initially": ["q(a) = s"],
    }
    expected = [s * each for _ in range(2) for s in (1, 3) for each in (1, exp(1) * erfc(1))]
    assert values(keys, {"a": [0, 1], "s": [1, 3]}, ["a"], [0, 1]) == pytest.approx(expected)


def test_the_place_of_a_delta():
    found = rows({"domain": ["-inf", "inf"], "q0": "delta(x - a)"}, {"a": [0, 2]}, [0], [0, 1])
    assert "no value at t = 0" in found[0][-1]
    expected = [1 / sqrt(4 * pi), 0, exp(-1) / sqrt(4 * pi)]
    assert [float(row[2]) for row in found[1:]] == pytest.approx(expected)


def test_the_radius_of_a_sphere():
    keys = {"geometry": "sphere", "domain": ["a", inf], "q0": 0, "conditions": ["q(a) = 1"]}
    expected = [a / 3 * erfc((3 - a) / 2) for a in (1, 2)]
    assert values(keys, {"a": [1, 2]}, [3], [1]) == pytest.approx(expected)


def test_a_fingerprint_reads_the_layers():
    def fingerprint(keys):
        return planned(keys, {"a": [1], "b": [2]}, [0], [1]).fingerprint()

    assert fingerprint(slab(2)) == fingerprint(slab(2)) != fingerprint(slab(3))
    keys = slab(2)
    keys["layers"][0]["q0"] = lambda x: x
    assert fingerprint(keys) is None


@pytest.mark.slow
def test_a_sweep_of_layers_resumes(tmp_path):
    output, vary = tmp_path / "q.csv", {"a": [1], "b": [2], "d": [1, 3]}
    request = slab(), vary, ["a"], [200], 15, 0, True

    def stop(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fokas.sweep(*request, workers=1, output=output, progress=stop)
    assert len((tmp_path / "q.csv.journal").read_text().splitlines()) > 1
    fokas.sweep(*request, workers=1, output=output)
    found = [float(row["value"]) for row in csv.DictReader(output.read_text().splitlines())]
    assert found == pytest.approx([1 / 2, 1 / 4])


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--domain -inf,inf --q0 delta(x)", exp(-1) / sqrt(4 * pi)),
        ("--domain [0,inf] --q0 0 --condition q(0)=1", erfc(1)),
        ("--domain 1,oo --geometry sphere --q0 0 --condition q(1)=1", erfc(0.5) / 2),
        ("--domain 0,inf --q0 0 --condition q_t(0)=q_x(0) --initially q(0)=1", exp(3) * erfc(2)),
    ],
)
def test_flags(cli, flags, expected):
    result = cli("solve", *flags.split(), "--x", 2, "--t", 1, "--format", "csv")
    (row,) = csv.DictReader(result.stdout.splitlines())
    assert float(row["value"]) == pytest.approx(expected)


def test_the_wrong_number_of_conditions(cli):
    result = cli("solve", "dirichlet", "--domain", "0,inf", "--x", 1, "--t", 1)
    assert result.exit_code == 2
    assert "one" in result.stderr


def test_a_coefficient_may_change_the_order():
    keys = {"equation": "q_t + c*q_xxx = q_xx", "domain": ["-inf", "inf"], "q0": "sin(x)"}
    expected = [exp(-1) * sin(2 + c) for c in (-1, 0, 1)]
    assert values(keys, {"c": [-1, 0, 1]}, [2], [1]) == pytest.approx(expected)


def test_coupled_ends_have_a_value_or_a_reason():
    ends = ["q(0) = 0", "q(1) = 0", "q_x(1) = beta*q_x(0)"]
    keys = {"equation": "q_t + q_xxx = 0", "q0": "x^2*(1 - x)^2", "conditions": ends}
    found = rows(keys, {"beta": [0, 1, 2]}, ["1/2"], ["1/20"])
    (expected,) = by_galerkin(0, lambda x: (x - x * x) ** 2, [0.5], 0.05)
    assert float(found[0][2]) == pytest.approx(expected, rel=1e-7)
    assert "nothing decays" in found[1][-1] and "ill posed" in found[2][-1]

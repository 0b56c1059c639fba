"""The equation reaches every output of the command line."""

import json
import math

import mpmath
import pytest

import fokas

ENDS = ("--condition", "u(0, t) = 0", "--condition", "u(1, t) = 0")


def test_a_saved_table_carries_the_equation(cli, tmp_path):
    equation = "2*u_t = u_xx - 3*u"
    request = ("--q0", "sin(pi*x)", "--x", "1/2", "--t", "1", "-o", tmp_path / "q.json")
    cli("solve", "--equation", equation, *ENDS, *request)
    table = fokas.load_table(tmp_path / "q.json")
    assert table.problem.keys["equation"] == equation
    assert float(table.rows[0][0].value) == pytest.approx(math.exp(-(math.pi**2 + 3) / 2))


@pytest.mark.parametrize(
    "arguments",
    [
        ("nafems-t3", "--equation", "q_t = q_xx"),
        ("column", "--diffusivity", "2"),
        ("column", "--source", "1"),
    ],
)
def test_a_flag_never_drops_another_key_of_the_file(cli, arguments):
    result = cli("derive", *arguments)
    assert result.exit_code == 2
    assert "in the equation" in result.stderr


def test_only_the_diffusivity_is_assumed_positive(cli):
    flags = ("--equation", "R*u_t = D*u_xx - v*u_x - k*u", *ENDS, "--format", "json")
    assert json.loads(cli("derive", *flags).stdout)["assumptions"] == ["0 < D/R"]


@pytest.mark.parametrize(("v", "k"), [(3, 2), (-3, -2), (0, 0)])
def test_the_python_module_takes_coefficients_of_either_sign(cli, v, k):
    flags = ("--equation", "u_t = u_xx - v*u_x - k*u", *ENDS, "--format", "python")
    module = {}
    exec(cli("derive", *flags).stdout, module)
    # Δ is the value at 0 of the mode that vanishes at 1 with slope 1 there, up to its sign.
    lam = mpmath.mpf(2)
    xi = lam + 0.5j * v
    expected = mpmath.exp(-v / 2) * mpmath.sin(xi) / xi
    assert abs(module["Delta"](lam, v=v, k=k)) == pytest.approx(abs(expected))

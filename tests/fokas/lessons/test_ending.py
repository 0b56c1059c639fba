"""A lesson's last part: the zeros, the residues and the series."""

import math
from functools import cache

import pytest
import sympy
from sympy import Add, Rational, cos, exp, pi, sin

import fokas
from fokas.lessons.blocks import Formula, Paragraph, Revealing, Table, flattened
from fokas.lessons.ending.findings import ending_of
from fokas.lessons.parts.residues import residues
from fokas.lessons.parts.series import series
from fokas.lessons.parts.zeros import zeros
from fokas.lessons.setting import Setting

POSED = {
    "flow": {"equation": "q_t = q_xx - 2*q_x", "conditions": ["q(0) = 1", "q(1) = 0"], "q0": "x"}
}


@cache
def written(name):
    setting = Setting(fokas.Problem(**POSED[name]) if name in POSED else fokas.load(name))
    return setting, [write(setting) for write in (zeros, residues, series)]


def blocks(name):
    return [block for section in written(name)[1] for block in flattened(section.blocks)]


def words(name):
    return " ".join("".join(b.text) for b in blocks(name) if isinstance(b, Paragraph))


def spoiled(side):
    """With its sign, its size, each term's sign, each exponent and each wave changed in turn."""
    yield from (-side, 2 * side) if side != 0 else [sympy.S.One]
    for total in sorted(side.atoms(Add), key=str):
        yield side.xreplace({total: total - 2 * total.args[-1]})
    for wave in sorted(side.atoms(exp, sin, cos), key=str):
        twin = {exp: lambda power: exp(2 * power), sin: cos, cos: sin}[wave.func]
        yield side.xreplace({wave: twin(*wave.args)})


@pytest.mark.parametrize("name", ["dirichlet", "photocell", "ionkin", "robin-rod", "flow"])
def test_every_spoiled_equation_fails_its_check(name):
    setting, _ = written(name)
    assert len(setting.claims) >= sum(isinstance(b, Formula) for b in blocks(name)) >= 7
    unnoticed = []
    for reading, left, right in setting.claims:
        assert reading(left, right).holds
        # A multiple of what is 0 is as true.
        vanishes = name == "ionkin" and isinstance(left, sympy.Integral)
        for wrong in [right + 1] if vanishes else spoiled(right):
            if wrong != right and reading(left, wrong).holds:
                unnoticed.append((left, wrong))
    assert not unnoticed


def test_the_photocells_first_two_modes_are_not_orthogonal():
    ending = ending_of(written("photocell")[0])
    found, u = ending.inner_product, sympy.Symbol("u")
    expected = sympy.integrate(cos(5 * pi * u / 9) * cos(5 * pi * u / 3), (u, 0, 1))
    assert abs((found.exact - expected).evalf(30)) < 1e-25 < abs(expected)
    assert float(ending.zeros[0].rate) == pytest.approx(float((5 * pi / 9) ** 2))
    assert "separation of variables stops here" in words("photocell")


def test_ionkins_modes_are_orthogonal_but_too_few():
    assert ending_of(written("ionkin")[0]).inner_product.decimal == 0
    assert "gains powers of" in words("ionkin")
    assert "still fails, for another reason" in words("ionkin")


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("periodic", "two modes with one rate", "still fails"),
        ("neumann", "its own partner, and", "gains powers"),
        ("growing-mode", "its mode grows", "exp("),
        ("gaussian-cell", "We don't write out", "terms, we added"),
    ],
)
def test_what_is_said_fits_the_problem(name, said, unsaid):
    assert said in words(name)
    assert unsaid not in words(name)


def test_the_terms_are_counted_as_the_sine_series_needs_them():
    *_, table = (block for block in blocks("dirichlet") if isinstance(block, Table))
    places = [Rational(k, 100) for k in (13, 47, 81)]

    def tail(first, time, place):
        odd = range(2 * first + 1, 1201, 2)
        term = lambda k: 8 / k**3 * math.exp(-k * k * time) * math.sin(k * place)  # noqa: E731
        return abs(sum(term(n * math.pi) for n in odd))

    size = max(tail(0, float(table.rows[0][0]), float(place)) for place in places)
    for time, terms, nodes, _ in table.rows:
        errors = [max(tail(k, float(time), float(p)) for p in places) for k in range(200)]
        assert int(terms) == 1 + max(k for k, error in enumerate(errors) if error > 1e-10 * size)
        assert 0 < int(nodes) < 60


@pytest.mark.parametrize("name", ["dirichlet", "photocell"])
def test_only_the_general_equations_are_left_when_answers_are_held_back(name):
    kept = [b for s in written(name)[1] for b in s.blocks if not isinstance(b, Revealing)]
    assert [b.label for b in kept if isinstance(b, Formula)] == ["loop", "residues"]

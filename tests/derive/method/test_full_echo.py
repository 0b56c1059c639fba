"""Verdicts at full strength, against the growth of far modes in a determinant typed in by hand."""

import numpy
import pytest

import fokas


def far_growth(rows, first):
    """The fastest among twelve modes of q_t + q_xxx = 0, from the wavenumber 2π·first up."""

    def determinant(lam):
        roots = 1j * lam * numpy.exp(2j * numpy.pi * numpy.arange(3) / 3)
        anchors = numpy.array([0, 0, 1])
        return numpy.linalg.det(
            [sum(c * roots**k * numpy.exp(roots * (a - anchors)) for c, k, a in r) for r in rows]
        )

    growths = []
    for n in range(first, first + 12):
        grid = 2 * numpy.pi * (n + numpy.arange(16) / 16)
        lam = min(grid, key=lambda each: abs(determinant(each))) + 0j
        for _ in range(12):
            lam -= 1e-6 * determinant(lam) / (determinant(lam + 1e-6) - determinant(lam))
        growths.append((1j * lam**3).real)
    return max(growths)


def written(row):
    return " + ".join(f"({c})*q{'_' * bool(k)}{'x' * k}({a})" for c, k, a in row) + " = 0"


FIXED = [[(1, 0, 0)], [(1, 0, 1)]]


def leaking(size):
    return [[(1, 2, 0), (-size, 1, 0)], [(1, 2, 1)]]


@pytest.mark.parametrize(
    ("ends", "beta", "links", "kind"),
    [
        (FIXED, 1, [(3, 0.25)], "ill-posed"),
        (FIXED, -1, [(1, 0.5)], "ill-posed"),
        (FIXED, 1, [(1, 0.5)], "solvable"),
        (FIXED, 1, [(1, 0.25), (1, 0.75)], "solvable"),
        (FIXED, 1, [(1, 0.25), (-1, 0.75)], "ill-posed"),
        (leaking(-1), 1, [], "ill-posed"),
        (leaking(1), 1, [], "solvable"),
        (leaking(1), 1, [(0.125, 0.25)], "solvable"),
        (leaking(1), 1, [(8, 0.25)], "ill-posed"),
    ],
)
def test_weaker_echoes_decide_at_full_strength(ends, beta, links, kind):
    rows = [*ends, [(1, 1, 1), (-beta, 1, 0), *((-c, 0, a) for c, a in links)]]
    near, far = far_growth(rows, 50), far_growth(rows, 200)
    assert (far > 10 and far > 2 * near) == (kind == "ill-posed")
    problem = fokas.Problem(equation="q_t + q_xxx = 0", conditions=[*map(written, rows)])
    verdict = fokas.verdict(problem)
    assert verdict.kind == kind
    assert ("nothing decays" in verdict.reason) == (abs(far) < 10)


@pytest.mark.parametrize(
    ("link", "proviso"), [("b*q_x(0) + q(1/3)", "Abs(b) < 1"), ("q_x(0) + q(a)", "special values")]
)
def test_parameters_bring_a_proviso(link, proviso):
    conditions = ["q(0) = 0", "q(1) = 0", f"q_x(1) = {link}"]
    problem = fokas.Problem(equation="q_t + q_xxx = 0", conditions=conditions)
    assert proviso in fokas.verdict(problem).reason

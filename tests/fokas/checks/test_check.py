"""`fokas check` passes what is right, and catches faults that are planted in the solver."""

import shutil
from dataclasses import replace

import pytest
from sympy import S

import fokas
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.equation import Equation
from derive.method.representation import DRIVE, folded
from derive.record.paper_form import PaperForm
from numerics.contour.planning import Planner
from numerics.zeros.survey import RUN, Surveyor
from tests.conftest import ROOT

HEAT = Equation.heat()


def failures(cli, name):
    result = cli("check", name)
    found = [line.split("  ")[0] for line in result.stdout.splitlines() if "MISMATCH" in line]
    assert result.exit_code == bool(found)
    return found


# A long record is slow to check, so its start stands in for it below.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            name,
            marks=[pytest.mark.slow] * (name in ("airy", "airy-cell", "airy-coupled", "clamped")),
        )
        for name in sorted(fokas.examples().keys() - {"sensor", "buried-probe"})
    ],
)
def test_every_example_passes(cli, name):
    assert failures(cli, name) == []


def test_the_start_of_the_sensors_record_passes(cli, tmp_path):
    lines = (ROOT / "examples" / "sensor.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "sensor.csv").write_text("\n".join(lines[:14]), encoding="utf-8")
    assert failures(cli, shutil.copy(ROOT / "examples" / "sensor.toml", tmp_path)) == []


def test_a_flipped_sign_in_zeta_plus(cli, monkeypatch):
    solved = general_solution(HEAT)
    monkeypatch.setattr(type(solved), "zeta_plus", -solved.zeta_plus)
    assert failures(cli, "photocell") == ["Identity (4.2) holds", "Step “closed forms” holds"]


def test_a_flipped_sign_in_the_integrand(cli, monkeypatch):
    rightward, leftward = folded(HEAT).amplitudes
    faulty = replace(folded(HEAT), amplitudes=(-rightward, leftward))
    monkeypatch.setattr("numerics.contour.kinds.folded", lambda _: faulty)
    assert "Condition 1 holds" in failures(cli, "photocell")


def test_a_dropped_H(cli, monkeypatch):
    rule, whole = dict.fromkeys(DRIVE, S.Zero), folded(HEAT)
    faulty = replace(whole, amplitudes=tuple(each.xreplace(rule) for each in whole.amplitudes))
    monkeypatch.setattr("numerics.contour.kinds.folded", lambda _: faulty)
    assert failures(cli, "driven") == ["Condition 1 holds", "Condition 2 holds"]


def test_a_contour_under_a_zero(cli, monkeypatch):
    honest = Surveyor._survey

    def blind(self, corner, floor, run=RUN, only_if_empty=False):
        survey = honest(self, corner, floor, run)
        return replace(survey, zeros=[zero for zero in survey.zeros if zero.centre.imag == 0])

    monkeypatch.setattr(Surveyor, "_survey", blind)
    monkeypatch.setattr(Planner, "may_climb", False)
    assert failures(cli, "growing-mode") == ["A much higher contour agrees"]


def test_a_fault_that_is_only_displayed(cli, monkeypatch, tmp_path):
    honest = PaperForm.at_partner
    monkeypatch.setattr(PaperForm, "at_partner", lambda self: [-each for each in honest(self)])
    assert failures(cli, "photocell") == ["Step “symmetry” holds"]
    monkeypatch.setattr("fokas.lessons.parts.symmetry.ratio", lambda _: 1)
    result = cli("explain", "photocell", "-o", tmp_path / "lesson.ipynb")
    assert result.exit_code != 0
    assert "failed its check" in result.stderr

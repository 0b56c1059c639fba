"""Problems whose lessons need care over rounding, or over work that could run away."""

import pytest
from sympy import Float, S, Symbol, exp

import fokas
from derive.method.notation import q
from derive.record.identities import identity_checks
from derive.symbols import lam, t, x
from fokas.lessons.blocks import Formula, Paragraph, flattened
from fokas.lessons.draft import Draft
from fokas.lessons.ending.findings import ending_of
from fokas.lessons.ending.zero_table import ZeroTable
from fokas.lessons.exercises.first_term import first_term
from fokas.lessons.parts.by_parts import _one_exponential
from fokas.lessons.parts.formula import decay
from fokas.lessons.parts.series import _nonlocal
from fokas.lessons.setting import Setting


def setting_of(domain, equation, *conditions, **keys):
    return Setting(fokas.Problem(domain=domain, equation=equation, conditions=conditions, **keys))


def on_the_modes(setting):
    """The count of formulas, and the words."""
    w = Draft(setting, "Modes")
    _nonlocal(w, ending_of(setting), listed=True)
    blocks = [*flattened(w.section().blocks)]
    words = " ".join("".join(b.text) for b in blocks if isinstance(b, Paragraph))
    return sum(isinstance(b, Formula) for b in blocks), words


def test_a_first_term_whose_parts_cancel_keeps_its_digits():
    setting = setting_of([-1, 2], "q_t = q_xx - q_x", "q_x(-1) = A", "q(2) + 2*q(-1) = t")
    (exercise,) = first_term(setting)
    # By then the faster modes have gone.
    late, driven = 40, fokas.modes(setting.example, 0, 30).driven
    for place in (S(-1), S(107) / 101, S(2)):
        point = {x: place, t: late}
        left = Float(setting.solution(place, late), 30) - driven.xreplace(point)
        assert float(exercise.result.xreplace(point)) == pytest.approx(float(left), rel=1e-4)


@pytest.mark.slow
def test_modes_with_many_waves_show_the_digits_that_they_need():
    conditions = "q(0) - integral(sin(pi*x/500)*q) = t", "q_x(500) - q_x(0)/2 = 1"
    setting = setting_of([0, 500], "q_t = q_xx + q", *conditions, q0="f(x)")
    ending = ending_of(setting)
    ending.zeros = ending.spectrum.zeros(2, 7)  # spares the long search for the fastest to grow
    assert on_the_modes(setting)[0] >= 2
    modes = ending.modes
    (mode,) = modes.at(0)
    slope = mode.wave.xreplace({f: Float(f, 30) for f in mode.wave.atoms(Float)}).diff(x)
    assert abs(slope.xreplace({x: 500}) - slope.xreplace({x: 0}) / 2) < 1e-5
    coarse = mode._replace(wave=mode.wave.xreplace({mode.xi: Float(str(Float(mode.xi, 5)))}))
    assert not modes.reading(coarse, None, coarse.wave).holds


def test_modes_whose_waves_cancel_past_all_digits_are_left_out():
    equation = "q_t = q_xx/10 - q_x/5 - q/5"
    setting = setting_of([0, 500], equation, "q_x(0) = 0", "q(500) - q(0)/2 = t")
    count, words = on_the_modes(setting)
    assert count == 0
    assert "too many digits" in words


def test_a_zero_that_doubles_would_lose_beside_the_drift_is_checked():
    setting = setting_of([0, 20], "q_t = q_xx/5 + 2*q_x", "q(0) = 1", "q(20) = q(10)", q0=1)
    ending = ending_of(setting)
    table = ZeroTable(ending.determinant)
    rows = table.rows(ending.zeros)
    assert all(check.holds for check in table.checks(rows, len(rows)))
    for column in (0, 2):
        wrong = [[*row] for row in rows]
        wrong[0][column] = "1" + wrong[0][column]
        assert not all(check.holds for check in table.checks(wrong, len(rows)))
    assert not [*first_term(setting)]


def test_an_integral_that_ends_at_0_keeps_both_limits():
    setting = setting_of([-5, 0], "q_t = q_xx", "q(-5) = 0", "q(0) = 0", q0=1)
    _one_exponential(Draft(setting, "Integrals"), setting, setting.posed.initial)
    kappa = Symbol(r"\kappa")
    assert (setting.claims[-1].right - (1 - exp(-5 * kappa)) / kappa).expand() == 0


def test_the_dominant_term_keeps_symbolic_ends_beside_abstract_data():
    setting = setting_of(["a", "b"], "q_t = q_xx", "q(a) = g(t)", "q(b) = 0")
    decay(setting)
    assert all(claim.right.has(setting.a, setting.b) for claim in setting.claims[:2])


@pytest.mark.slow
def test_a_series_that_cancels_a_far_larger_driven_part_passes_its_check():
    conditions = "q_x(0) - q(0) = sin(t)", "q_x(1/1000) = q_x(0)/2"
    summed = ending_of(setting_of([0, "1/1000"], "q_t = q_xx - q", *conditions, q0=0)).summed
    sums = sum(family.expression for family in summed.stage.families)
    assert summed.reading(q(x, t), summed.outside + sums).holds
    assert not summed.reading(q(x, t), summed.outside + sums * (1 + S(10) ** -12)).holds


def test_identities_are_decided_with_a_fraction_of_a_parameter_in_an_exponent():
    setting = setting_of([-1, 0], "q_t = q_xx - v*q_x", "q(-1) = q(-1/2)", "q(0) = 0", q0=1)
    forms = setting.worked.forms
    found = {"q0_hat": forms.of_initial("q0_hat")} | forms.formulas()
    assert [check.holds for check in identity_checks(setting.posed, found)] == [True, True]
    wrong = found | {"Delta": lam * found["Delta"]}
    assert not any(check.holds for check in identity_checks(setting.posed, wrong))


def test_the_long_run_is_surveyed_once(monkeypatch):
    from numerics.spectrum import trend

    calls, own = [], trend.slowest_modes
    monkeypatch.setattr(trend, "slowest_modes", lambda *a: calls.append(a) or own(*a))
    setting = Setting(fokas.Problem(K="1 + x", q0=1))
    assert setting.pictures.deformation("opening")
    assert setting.residuals
    assert ending_of(setting).zeros
    assert len(calls) == 1

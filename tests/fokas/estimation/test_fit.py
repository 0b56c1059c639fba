"""Fits against published figures, and against data from textbook formulas."""

import json
from pathlib import Path

import numpy
import pytest
from numpy import exp, pi, sin, sqrt
from scipy.special import erfc, erfcx

import fokas
from fokas.estimation.outcome import Estimate
from fokas.estimation.search import Search
from fokas.pictures.fitted import figure

SAND = Path(__file__).with_name("sand-11cm.csv")
COLUMN = (
    *("--equation", "q_t = D*q_xx - v*q_x", "--domain", "0,inf", "--q0", "0"),
    *("--condition", "v*q(0) - D*q_x(0) = v", "--set", "v=2", "--set", "D=0.5"),
)
TS, XS = numpy.arange(1, 9) / 8, numpy.arange(1, 8) / 8
DECAY = exp(-0.3 * pi**2 * TS)


def rod(diffusivity="D", q0="sin(pi*x)", **parameters):
    return fokas.Problem(
        conditions=["q(0) = 0", "q(1) = 0"],
        diffusivity=diffusivity,
        q0=q0,
        parameters={"D": 0.5} | parameters,
    )


def values(fit):
    return [estimate.value for estimate in fit.parameters.values()]


def test_the_sand_column_agrees_with_cxtfit(cli, tmp_path):
    flags = ("--table", str(SAND), "--x", "11", "--free", "v,D", "--format", "json")
    result = cli("fit", *COLUMN, *flags, "--plot", str(tmp_path / "fit.svg"))
    found = json.loads(result.stdout)
    for name, value, error in (("v", 2.451479, 0.001478), ("D", 0.154003, 0.002520)):
        expected = {"value": value, "standard_error": error}
        assert found["parameters"][name] == pytest.approx(expected, abs=1e-6)
    assert found["rms"] == pytest.approx(0.0069726, abs=1e-7)
    assert "neighbouring residuals" in found["notes"][0]
    assert "<svg" in (tmp_path / "fit.svg").read_text()


def test_a_start_where_the_model_is_flat():
    fit = fokas.fit(rod(D=100), (TS, DECAY), ["D"], x=0.5)
    assert values(fit) == pytest.approx([0.3])


def test_standard_errors_cover_the_truth_as_often_as_they_should():
    """The formula stands in for the solver here, and the next test joins the two."""
    random, ts, truth = numpy.random.default_rng(1), numpy.linspace(0.02, 1, 40), [2, 0.3]

    def model(p):
        return p[0] * exp(-p[1] * pi**2 * ts)

    misses = []
    for _ in range(300):
        data = model(truth) + 0.02 * random.standard_normal(len(ts))
        point = Search(model, data, {"a": 1.5, "D": 0.4}, lambda _: None).run()
        misses.append(abs(point.parameters - truth) / point.errors()[0])
    # Student's t with 38 degrees of freedom, within three deviations of 300 draws.
    assert numpy.mean(numpy.array(misses) < 1, axis=0) == pytest.approx(0.676, abs=0.081)
    assert numpy.mean(numpy.array(misses) < 2, axis=0) == pytest.approx(0.947, abs=0.039)


def test_errors_and_correlations_are_those_of_the_exact_slopes():
    data = 2 * DECAY + 0.02 * numpy.random.default_rng(2).standard_normal(len(TS))
    shares = []
    fit = fokas.fit(rod(q0="a*sin(pi*x)", a=1), (TS, data), "a, D", x="1/2", progress=shares.append)
    a, D = values(fit)
    shape = exp(-D * pi**2 * TS)
    slopes, residuals = numpy.c_[shape, -a * pi**2 * TS * shape], data - a * shape
    covariance = numpy.linalg.inv(slopes.T @ slopes) * (residuals @ residuals) / (len(TS) - 2)
    errors = sqrt(covariance.diagonal())
    assert (abs(numpy.linalg.lstsq(slopes, residuals, None)[0]) < 1e-3 * errors).all()
    assert [e.standard_error for e in fit.parameters.values()] == pytest.approx(errors, rel=1e-3)
    assert fit.correlations["a"]["D"] == pytest.approx(covariance[0, 1] / errors.prod(), abs=1e-4)
    assert fit.residuals == pytest.approx(residuals, abs=1e-12)
    assert float(fit.problem.parameters["D"]) == D
    assert shares == sorted(shares)
    assert shares[-1] == 1


def on_half_line(condition, **parameters):
    return fokas.Problem(domain=[0, "inf"], conditions=[condition], q0=0, parameters=parameters)


SCATTERED = numpy.random.default_rng(3).uniform(0.1, 0.9, (2, 21)).round(3)
KINDS = {
    "profile": (rod(), (XS, sin(pi * XS) * DECAY[0]), {"t": "1/8"}, {"D": 0.3}),
    "table": (rod(), (XS, TS, numpy.outer(DECAY, sin(pi * XS))), {}, {"D": 0.3}),
    "scattered": (
        rod(D=0.3001),
        (*SCATTERED, sin(pi * SCATTERED[0]) * exp(-0.3 * pi**2 * SCATTERED[1])),
        {},
        {"D": 0.3},
    ),
    "flux": (rod(), (TS, -0.3 * pi * DECAY), {"x": 0, "measured": "-D*q_x"}, {"D": 0.3}),
    "calibration through zero": (
        rod(D=0.3, gain=1, zero=0.5),
        (TS, 4 * DECAY - 1),
        {"x": 0.5, "measured": "gain*q + zero"},
        {"gain": 4, "zero": -1},
    ),
    "position": (rod(D=0.3, a=0.3), (TS, DECAY / 2), {"x": "a"}, {"a": 1 / 6}),
    "width": (rod(D=0.3, a=0.4), (TS, DECAY / pi), {"integral": "box(0, a)"}, {"a": 0.5}),
    "transfer coefficient": (
        on_half_line("q_x(0) = h*(q(0) - 1)", h=1),
        (TS, 1 - erfcx(3 * sqrt(TS))),
        {"x": 0},
        {"h": 3},
    ),
    "sphere": (
        fokas.Problem(
            geometry="sphere",
            conditions=["q(1) = 0"],
            q0=1,
            diffusivity="D",
            parameters={"D": 0.5},
        ),
        (TS, 2 * sum((-1) ** (n + 1) * DECAY ** (n * n) for n in range(1, 20))),
        {"x": 0},
        {"D": 0.3},
    ),
    "layers": (
        fokas.Problem(
            layers=[
                {"domain": ["-inf", 0], "diffusivity": 1, "q0": 1},
                {"domain": [0, "inf"], "diffusivity": "D", "q0": 0},
            ],
            parameters={"D": 0.5},
        ),
        (TS, erfc(0.5 / sqrt(1.2 * TS)) / (1 + sqrt(0.3))),
        {"x": 0.5},
        {"D": 0.3},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_exact_readings_give_the_truth(kind):
    problem, table, options, truth = KINDS[kind]
    fit = fokas.fit(problem, table, list(truth), **options)
    for name, value in truth.items():
        estimate = fit.parameters[name]
        assert abs(estimate.value - value) < 3 * estimate.standard_error < 1e-9
    assert fit.notes == []


def test_the_picture_shows_readings_fit_and_residuals():
    data = DECAY + 0.01 * (-1) ** numpy.arange(8)
    fit = fokas.fit(rod(), (TS[::-1], data[::-1]), ["D"], x=0.5)
    top, bottom = figure(fit).axes
    (dots, curve), rate = top.lines, values(fit)[0] * pi**2
    assert dots.get_ydata() == pytest.approx(data)
    assert curve.get_ydata() == pytest.approx(exp(-rate * curve.get_xdata()))
    assert bottom.lines[0].get_ydata() == pytest.approx(data - exp(-rate * TS))


def test_a_record_with_many_swings_gets_a_close_up():
    ts = numpy.arange(1, 900) / 8
    problem = fokas.Problem(domain=["-inf", "inf"], q0=0, source="a*cos(3*t)", parameters={"a": 1})
    close_up = figure(fokas.fit(problem, (ts, sin(3 * ts)), "a", x=0)).axes[2]
    assert close_up.lines[1].get_ydata() == pytest.approx(sin(3 * ts[449:599]))


def test_a_dated_table_follows_the_problems_clock(tmp_path):
    rows = [f"01/02/03 {k + 1}:00,{value}" for k, value in enumerate(exp(-0.03 * pi**2 * 8 * TS))]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    problem = rod(D=0.05).replace(start="2003-02-01 00:00", time_unit="h")
    fit = fokas.fit(problem, tmp_path / "a.csv", "D", x=0.5, date_format="%d/%m/%y %H:%M")
    assert values(fit) == pytest.approx([0.03])


def test_arrays_follow_the_problems_clock_too():
    dates = numpy.datetime64("2024-07-20") + (60_000 * TS).astype("timedelta64[ms]")
    dated = fokas.fit(
        rod().replace(start="2024-07-20", time_unit="min"), (dates, DECAY), "D", x=0.5
    )
    late = fokas.fit(rod().replace(start=10), numpy.c_[TS + 10, DECAY], "D", x=0.5)
    assert values(dated) + values(late) == pytest.approx([0.3, 0.3])


def test_a_step_into_an_ill_posed_problem_does_not_end_the_search(monkeypatch):
    tried, replace = [], fokas.Problem.replace

    def watched(problem, parameters):
        tried.append(parameters["D"])
        return replace(problem, parameters=parameters)

    monkeypatch.setattr(fokas.Problem, "replace", watched)
    fit = fokas.fit(rod("D - 10", D=12), (TS, DECAY), ["D"], x=0.5)
    assert min(tried) < 10
    assert values(fit) == pytest.approx([10.3])


@pytest.mark.parametrize(
    ("problem", "free", "data", "message"),
    [
        (rod("D*a", a=1), "D,a", DECAY + 0.01, "can't tell D and a apart"),
        (rod(q0="sin(pi*x) + a*sin(2*pi*x)", a=1), "D,a", DECAY, "can't fix a"),
    ],
)
def test_parameters_that_the_data_leave_open(problem, free, data, message):
    with pytest.raises(fokas.AccuracyError, match=message) as caught:
        fokas.fit(problem, (TS, data), free, x=0.5)
    assert caught.value.exit_status == 3


def test_a_minimum_beyond_what_can_be_solved_is_no_convergence():
    def model(p):
        if p[0] < 1:
            raise fokas.IllPosedError("too small.")
        return p[0] * TS

    with pytest.raises(fokas.AccuracyError, match=r"didn't converge.* at a = 1\. .*too small"):
        Search(model, TS / 2, {"a": 3}, lambda _: None).run()


@pytest.mark.parametrize("name", ['"q (mM, raw)"', "q (mM, raw)"])
@pytest.mark.parametrize("command", [("check",), ("fit", "--free", "D")])
def test_fit_and_check_name_columns_alike(cli, tmp_path, command, name):
    rows = [f"{t},7,{value}" for t, value in zip(TS, DECAY.round(3), strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(['s,volts,"q (mM, raw)"', *rows]))
    flags = ("--q0", "sin(pi*x)", "--diffusivity", "D", "--set", "D=0.3", "--x", "1/2")
    flags += ("--tol", "1e-3") * (command == ("check",))
    table = ("--table", tmp_path / "a.csv", "--columns", f"s,{name}")
    assert cli(*command, "dirichlet", *flags, *table).exit_code == 0


def test_rows_without_a_reading_are_left_out(cli, tmp_path):
    rows = [f"{t},7,{value}" for t, value in zip(TS, DECAY.round(3), strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(['s,volts,"q, mM"', *rows, "2,7,NAN"]))
    flags = ("--q0", "sin(pi*x)", "--diffusivity", "D", "--set", "D=1", "--x", "1/2", "--free", "D")
    table = ("--table", str(tmp_path / "a.csv"), "--columns", '1,"q, mM"')
    result = cli("fit", "dirichlet", *flags, *table)
    assert "over 8 readings" in result.stdout
    assert float(result.stdout.split()[5]) == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"free": ["d"]}, "Did you mean D"),
        ({"free": ["spare"]}, "uses no parameter spare"),
        ({"free": "D,D"}, "twice"),
        ({"free": []}, "names no parameter"),
        ({"t": 1}, "only one"),
        ({"x": 2}, "x: "),
        ({"x": "depth"}, "no value"),
        ({"x": None}, "expected a path"),
        ({"table": ([1], [1])}, "too few"),
        ({"table": (TS, TS * numpy.nan)}, "finite"),
        ({"table": "examples/nothing.csv"}, "nothing.csv"),
        ({"measured": "q^2"}, "not a sum"),
        ({"measured": "k*q"}, "k has no value"),
        ({"columns": [1, 2]}, "only to a file"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(fokas.InputError, match=message):
        fokas.fit(rod(spare=1), **{"table": (TS, DECAY), "free": ["D"], "x": 0.5} | change)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (2.451479, 0.001478, "2.4515 ± 0.0015"),
        (1.23456e-9, 9.96e-12, "1.235e-9 ± 1.0e-11"),
        (123456.0, 789.0, "1.2346e+5 ± 7.9e+2"),
        (-0.0004, 0.25, "0.00 ± 0.25"),
    ],
)
def test_only_digits_that_mean_something_are_printed(value, error, text):
    assert str(Estimate(value, error)) == text


def test_dispersion_is_found_from_a_wave_that_enters_a_half_line():
    problem = fokas.Problem(
        equation="q_t + c*q_xxx = 0",
        domain=[0, "inf"],
        q0="exp(-x)*sin(x)",
        conditions=["q(0) = exp(-2*c*t)*sin(-2*c*t)"],
        parameters={"c": 0.5},
    )
    readings = exp(-1 - 0.6 * TS) * sin(1 - 0.6 * TS)
    assert values(fokas.fit(problem, (TS, readings), ["c"], x=1)) == pytest.approx([0.3])

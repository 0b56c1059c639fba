"""Readings with the model that was fitted to them, above their residuals."""

from contextlib import suppress

import numpy
from matplotlib.figure import Figure

from derive.errors import FokasError
from fokas.estimation.model import predicted
from fokas.estimation.outcome import Fit
from fokas.pictures import PANEL
from fokas.pictures.style import line
from numerics.arithmetic.double_nodes import Array

_SMOOTH = 150  # points on a curve
_MOST_SWINGS = 80
_NAMED = 6  # curves in the legend


def figure(fit: Fit) -> Figure:
    readings, curves = fit.readings, fit.readings.curves()
    model = readings.values - fit.residuals
    close = _close_up(model[curves[0]]) if len(curves) == 1 else None
    ratios = (3, 1) if close is None else (3, 1, 2)
    sheet = Figure(figsize=(PANEL[0], PANEL[1] * (0.25 + sum(ratios) / 4)), layout="constrained")
    top, bottom, *inset = sheet.subplots(len(ratios), height_ratios=ratios)
    top.sharex(bottom)
    top.tick_params(labelbottom=False)
    along, fixed = ("t", "x") if readings.is_history else ("x", "t")
    for number, own in enumerate(curves):
        look, places = line(number), readings.abscissae(own)
        dots = {"color": look["color"], "markersize": 4 if len(own) < 200 else 1.5, "alpha": 0.6}
        if len(curves) == 1:
            labels, look = ("readings", "fit"), {"color": "black"}
        else:
            named = number % -(-len(curves) // _NAMED) == 0
            labels = "", f"{fixed} = {float(readings.station(own)):.4g}" if named else ""
        top.plot(places, readings.values[own], "o", label=labels[0], **dots)
        bottom.plot(places, fit.residuals[own], "o", **dots)
        curve = places, model[own]
        if 1 < len(own) < _SMOOTH and len(curves) <= _NAMED:
            with suppress(FokasError):  # between the readings, the model may be out of reach
                between = numpy.linspace(places[0], places[-1], _SMOOTH)
                curve = between, predicted(fit.problem, readings.resampled(own, between))
        top.plot(*curve, label=labels[1], linewidth=0.1 if inset else 1.2, **look)
    items = (f"{name} = {value}" for name, value in fit.parameters.items())
    title = ",   ".join(item.replace(" ", "\u00a0") for item in items)  # wrapped between them
    top.set_title(title, fontsize="medium", parse_math=False, wrap=True)
    read = readings.measured if readings.weight is None else f"∫ ({readings.weight}) q dx"
    top.set_ylabel(read, parse_math=False)
    top.legend(fontsize="small")
    bottom.axhline(0, color="black", linewidth=0.8)
    bottom.set(xlabel=f"${along}$", ylabel="residual")
    for axes in inset:
        own = curves[0][close]
        axes.plot(readings.abscissae(own), readings.values[own], "o", **dots | {"markersize": 3})
        axes.plot(readings.abscissae(own), model[own], color="black", linewidth=1.2)
        axes.set_title("a close-up", fontsize="small")
        axes.set_xlabel(f"${along}$")
    return sheet


def _close_up(values: Array) -> slice | None:
    """A few swings from the middle, if there are too many to tell apart."""
    (turns,) = numpy.nonzero(numpy.diff(numpy.diff(values) > 0))
    if (
        abs(numpy.diff(values)).sum() <= _MOST_SWINGS * numpy.ptp(values)
        or len(turns) < _MOST_SWINGS
    ):
        return None
    middle = len(values) // 2
    return slice(middle, middle + max(_SMOOTH, 8 * len(values) // len(turns)))

"""A solver's errors against its step."""

import math

from matplotlib.figure import Figure

from fokas.checks.table_errors import Convergence
from fokas.pictures import PANEL
from fokas.pictures.style import line


def figure(convergence: Convergence) -> Figure:
    sheet = Figure(figsize=PANEL, layout="constrained")
    ax, steps = sheet.add_subplot(), convergence.steps
    ax.set(xscale="log", yscale="log", ylabel="error")
    for number, (norm, name) in enumerate((("largest", "largest"), ("rms", "RMS"))):
        errors = [float(getattr(c, norm)) for c in convergence.comparisons]
        shown = [error if 0 < error < math.inf else math.nan for error in errors]
        order = convergence.orders(norm)[-1]
        label = name if order is None else f"{name}, order {order:.2f}"
        ax.plot(steps, shown, marker="os"[number], label=label, **line(number))
    if all(math.isnan(error) for error in shown):
        ax.set_ylim(1e-16, 1)
    ax.set_xlim(min(steps) / 1.3, max(steps) * 1.3)
    ax.set_xticks(steps, [f"{step:.3g}" for step in steps])
    ax.set_xticks([], minor=True)
    variable = convergence.variable
    ax.set_xlabel(f"step in ${variable}$" if variable else "relative step, taken to halve")
    ax.grid(alpha=0.3)
    ax.legend()
    return sheet

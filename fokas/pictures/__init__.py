"""Pictures of a problem and its solution, drawn with Matplotlib."""

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

from derive.errors import InputError
from fokas.language.scope import Value
from fokas.problems.problem import Problem, require_problem
from fokas.text.suggestions import suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KINDS = ("profiles", "field", "data", "plane", "green")
SUFFIXES = (".png", ".svg", ".pdf")

PANEL = (5.4, 3.9)  # inches
_NO_DATES = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot(
    problem: Problem,
    kind: str = "profiles",
    ax: "Axes | None" = None,
    times: Iterable[Value] | None = None,
) -> "Axes":
    """Draw one of `KINDS` on `ax`, or on a new figure, and return the axes.

    "profiles" shows q at `times`. "field" runs up to the last of them, and "plane" shows the
    contour that is used there.
    """
    from fokas.pictures import plane, rectangle, solution

    require_problem(problem)
    if kind not in KINDS:
        raise InputError(f"{kind!r} is unknown. {suggestion(str(kind), KINDS)}", "kind")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=PANEL, layout="constrained")[1]
    if kind == "green":
        rectangle.draw(ax, problem)
    elif kind == "data":
        solution.data(ax, problem)
    else:
        draw = {"profiles": solution.profiles, "field": solution.field, "plane": plane.draw}[kind]
        draw(ax, *solution.prepared(problem, times))
    return ax


def figure(problem: Problem, kinds: list[str], times: list[Value] | None = None) -> "Figure":
    """Panels two abreast, made without pyplot so that no window or global state is involved."""
    from matplotlib.figure import Figure

    columns, rows = min(len(kinds), 2), (len(kinds) + 1) // 2
    sheet = Figure(figsize=(PANEL[0] * columns, PANEL[1] * rows), layout="constrained")
    for number, kind in enumerate(kinds, 1):
        plot(problem, kind, sheet.add_subplot(rows, columns, number), times)
    return sheet


def encoded(sheet: "Figure", format: str) -> bytes:
    buffer = io.BytesIO()
    sheet.savefig(buffer, format=format, dpi=150, metadata=_NO_DATES[format])
    return buffer.getvalue()

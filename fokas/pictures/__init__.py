"""Pictures of a problem and its solution, drawn with Matplotlib."""

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

from derive.errors import InputError
from fokas.language.scope import Value
from fokas.problems.problem import Problem, posed_of, require_problem
from fokas.text.suggestions import suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fokas.pictures.subject import Subject

RUNS = {"deformation": "abcdef", "deformation-opening": "abcd", "deformation-closing": "def"}
KINDS = ("profiles", "field", "data", "drives", "plane", *RUNS, "green", "green-whole")
SUFFIXES = (".png", ".svg", ".pdf")

PANEL = (5.4, 3.9)  # inches
# Narrower, so that their lettering can still be read on a phone.
_SIZES = {
    "plane": (4.8, 4.9),
    "deformation": (5.4, 7.0),
    "deformation-opening": (5.4, 4.8),
    "deformation-closing": (5.4, 4.8),
}
_NO_DATES = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot(
    problem: Problem,
    kind: str = "profiles",
    ax: "Axes | None" = None,
    times: Iterable[Value] | None = None,
) -> "Axes":
    """Draw one of `KINDS` on `ax`, or on a new figure, and return the axes.

    "profiles" shows q at `times`. "field" and "drives" run up to the last of them, and "plane"
    shows the contour that is used there.
    """
    from fokas.pictures.subject import Subject

    require_problem(problem)
    if kind not in KINDS:
        raise InputError(f"{kind!r} is unknown. {suggestion(str(kind), KINDS)}", "kind")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_size(problem, kind), layout="constrained")[1]
    _draw(ax, Subject(problem, times), kind)
    return ax


def _size(problem: Problem, kind: str) -> tuple[float, float]:
    """With an infinite end, the λ-plane usually has little below ℝ."""
    from fokas.pictures.chart import sides_of

    (width, height), posed = _SIZES.get(kind, PANEL), posed_of(problem)
    if kind in _SIZES and posed.order > 2:  # its sectors need a square
        return width, height * 1.15
    is_low = kind in _SIZES and not posed.is_bounded and sides_of(posed) != (-1,)
    return width, height * ((0.85 if kind == "plane" else 0.72) if is_low else 1)


def _draw(ax: "Axes", subject: "Subject", kind: str) -> None:
    from fokas.pictures import deformation, plane, rectangle, solution

    if kind in ("green", "green-whole"):
        rectangle.draw(ax, subject.problem, whole=kind != "green")
    elif kind == "data":
        solution.data(ax, subject.problem)
    elif kind in RUNS:
        deformation.panels(ax, subject.chart, RUNS[kind])
    elif kind == "plane":
        plane.draw(ax, subject.chart)
    else:
        draw = {"profiles": solution.profiles, "field": solution.field, "drives": solution.drives}
        draw[kind](ax, subject)


def figure(problem: Problem, kinds: list[str], times: list[Value] | None = None) -> "Figure":
    from fokas.pictures.subject import Subject

    return sheet_of(Subject(problem, times), kinds)


def sheet_of(subject: "Subject", kinds: list[str]) -> "Figure":
    """Panels two abreast, made without pyplot so that no window or global state is involved."""
    from matplotlib.figure import Figure

    columns, rows = min(len(kinds), 2), (len(kinds) + 1) // 2
    width, height = map(max, zip(*(_size(subject.problem, kind) for kind in kinds), strict=True))
    sheet = Figure(figsize=(width * columns, height * rows), layout="constrained")
    for number, kind in enumerate(kinds, 1):
        _draw(sheet.add_subplot(rows, columns, number), subject, kind)
    return sheet


def encoded(sheet: "Figure", format: str) -> bytes:
    buffer = io.BytesIO()
    sheet.savefig(buffer, format=format, dpi=150, metadata=_NO_DATES[format])
    return buffer.getvalue()

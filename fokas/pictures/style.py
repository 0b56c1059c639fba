"""Colours that colour-blind readers can tell apart: Okabe and Ito's, each with its own dashes."""

from typing import Any

from matplotlib.axes import Axes

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)

_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
_DASHES = ("-", "--", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (1, 1)))


def line(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def legend_below(ax: Axes, title: str | None = None, columns: int = 2) -> None:
    """Under the axis label, whatever the axes' height."""
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2}
    sizes = {"fontsize": "small", "title_fontsize": "small", "columnspacing": 1.2}
    if ax.get_legend_handles_labels()[0]:
        ax.legend(ncols=columns, title=title, frameon=False, **sizes, **place)

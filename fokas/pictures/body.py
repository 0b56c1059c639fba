"""What a picture over x marks of the body: its interfaces, its open ends, and its δs."""

from matplotlib.axes import Axes

from derive.functions.masses import Masses
from derive.functions.ordering import is_infinite
from derive.method.problem import PosedProblem
from fokas.pictures.extent import MOST_INTERFACES, interfaces
from numerics.arithmetic.floats import approximately

_FEW = 8  # marks; more are drawn faintly, or go without labels


def mark(ax: Axes, stated: PosedProblem, colour: str = "0.7") -> None:
    """The interfaces, and the axis's label."""
    joints = [*map(approximately, interfaces(stated))]
    words = ["$x$, the radius" if stated.is_sphere else "$x$"]
    if len(joints) > MOST_INTERFACES:
        words.append(f"({len(joints)} interfaces, not marked)")
    elif joints:
        width = 0.8 if len(joints) <= _FEW else 0.3
        look = {"colors": colour, "linewidth": width, "zorder": 1.5, "gid": "interfaces"}
        ax.vlines(joints, 0, 1, transform=ax.get_xaxis_transform(), label="interface", **look)
    ends = (("−∞", stated.left), ("∞", stated.right))
    if open_ends := [name for name, end in ends if is_infinite(end)]:
        words.append(f"(it goes on to {'±∞' if open_ends[1:] else open_ends[0]})")
    ax.set_xlabel("  ".join(words))


def deposit(ax: Axes, masses: Masses | None, name: str, colour: str) -> None:
    """A δ has no height, so its arrow spans the picture, with its mass beside it.

    Call it last, since it takes the range of the values as it stands.
    """
    if not masses:
        return
    found = [(approximately(place), approximately(size)) for place, size in masses.masses]
    (low, high), (left, right) = ax.get_ylim(), ax.get_xlim()
    room = 0.3 * (high - low)
    tips = {True: max(high, room), False: min(low, -room)}
    for upward in sorted({size > 0 for _, size in found}):
        xs = [place for place, size in found if (size > 0) == upward]
        ax.vlines(xs, 0, tips[upward], colors=colour, linewidth=1.3, clip_on=False, zorder=3)
        label = name if upward or all(size < 0 for _, size in found) else None
        look = {"color": colour, "clip_on": False, "gid": "deposit", "label": label}
        ax.plot(xs, [tips[upward]] * len(xs), "^" if upward else "v", **look)
    for place, size in found if len(found) <= _FEW else ():
        way = 1 if place - left < 0.8 * (right - left) else -1
        text = f"mass {size:.3g}".replace("-", "−")
        where = {"textcoords": "offset points", "ha": "left" if way > 0 else "right"}
        ax.annotate(text, (place, tips[size > 0]), (6 * way, -3), fontsize="small", **where)

"""The rectangle of Green's theorem."""

from matplotlib.axes import Axes
from sympy import Expr

from fokas.pictures import style
from fokas.problems.problem import Problem, posed_of
from numerics.arithmetic.floats import approximately

_LEFT, _RIGHT, _TOP = 0.26, 0.76, 0.72
_FAR = "nothing"


def draw(ax: Axes, problem: Problem, whole: bool) -> None:
    """Over the whole interval, or else over (y, z) within it. With layers, that is any one."""
    posed = posed_of(problem)
    left, right = ("$x_{j-1}$", "$x_j$") if posed.is_layered else map(_short, problem.domain, "ab")
    # At an infinite end the side is never reached, and gives nothing.
    far = [whole and not posed.is_layered and bool(end.is_infinite) for end in problem.domain]
    y, z, span = (left, right, "") if whole else ("$y$", "$z$", ";y,z")
    middle, level = (_LEFT + _RIGHT) / 2, _TOP / 2
    corners = [(_LEFT, 0), (_RIGHT, 0), (_RIGHT, _TOP), (_LEFT, _TOP)]
    ax.axvspan(*((_LEFT, _RIGHT) if whole else (0, 1)), color="0.95")
    ax.fill(*zip(*corners, strict=True), color=style.SKY, alpha=0.25, linewidth=0)
    for number, start in enumerate(corners):
        end, colour = corners[(number + 1) % 4], (style.BLUE, style.VERMILION)[number % 2]
        if number % 2 and far[number == 1]:
            ax.plot(*zip(start, end, strict=True), ":", color="0.5")
            continue
        ax.plot(*zip(start, end, strict=True), color=colour, linewidth=2.5, clip_on=False, zorder=4)
        tip = [0.45 * a + 0.55 * b for a, b in zip(start, end, strict=True)]
        arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 20}
        ax.annotate("", (tip[0], tip[1]), start, arrowprops=arrow, annotation_clip=False, zorder=4)
    forcing = r"\mathrm{source}" if posed.source else "0"
    for across, up, text in (
        (middle, level, f"$X_t - Y_x = {forcing}$"),
        (middle, 0.08, rf"$\hat q_0(\lambda{span})$"),
        (middle, _TOP + 0.08, rf"$\hat q(\lambda,\tau{span})$"),
        (_LEFT / 2, level, _FAR if far[0] else _traces(y, posed.order)),
        ((_RIGHT + 1) / 2, level, _FAR if far[1] else _traces(z, posed.order)),
    ):
        ax.text(across, up, text, ha="center", va="center", fontsize="large")
    ticks = {_LEFT: y, _RIGHT: z} | ({} if whole else {0: left, 1: right})
    ax.set_xticks([*ticks], [*ticks.values()])
    ax.set_yticks([0, _TOP], ["0", r"$\tau$"])
    ax.set(xlabel="$x$", ylabel="$t$", xlim=(0, 1), ylim=(0, 1))
    notes = ["in layer $j$, with its own equation"] * posed.is_layered
    notes += ["for $x\\,q$ in place of $q$"] * posed.is_sphere
    ax.set_title("; ".join(notes), fontsize="medium")


def _traces(place: str, order: int) -> str:
    return "\n".join(f"$f_{k}$(λ; {place})" for k in range(order))


def _short(end: Expr, name: str) -> str:
    """The end itself, or its decimal, if there is room for that."""
    if end.is_infinite:
        return "∞" if end.is_extended_positive else "−∞"
    texts = [str(end), *([f"{approximately(end):.10g}"] if end.is_number else [])]
    return next((text for text in texts if len(text) <= 7), f"${name}$")

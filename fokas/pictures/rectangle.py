"""The rectangle of Green's theorem."""

from matplotlib.axes import Axes
from sympy import Expr

from fokas.pictures import style
from fokas.problems.problem import Problem, posed_of
from numerics.arithmetic.floats import approximately

_LEFT, _RIGHT, _TOP = 0.26, 0.76, 0.72


def draw(ax: Axes, problem: Problem, whole: bool) -> None:
    """Over the whole interval, or else over (y, z) within it."""
    left, right = map(_short, problem.domain, "ab")
    y, z, span = (left, right, "") if whole else ("$y$", "$z$", ";y,z")
    middle, level = (_LEFT + _RIGHT) / 2, _TOP / 2
    corners = [(_LEFT, 0), (_RIGHT, 0), (_RIGHT, _TOP), (_LEFT, _TOP)]
    ax.axvspan(*((_LEFT, _RIGHT) if whole else (0, 1)), color="0.95")
    ax.fill(*zip(*corners, strict=True), color=style.SKY, alpha=0.25, linewidth=0)
    for number, start in enumerate(corners):
        end, colour = corners[(number + 1) % 4], (style.BLUE, style.VERMILION)[number % 2]
        ax.plot(*zip(start, end, strict=True), color=colour, linewidth=2.5, clip_on=False, zorder=4)
        tip = [0.45 * a + 0.55 * b for a, b in zip(start, end, strict=True)]
        arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 20}
        ax.annotate("", (tip[0], tip[1]), start, arrowprops=arrow, annotation_clip=False, zorder=4)
    forcing = r"\mathrm{source}" if posed_of(problem).source else "0"
    for across, up, text in (
        (middle, level, f"$X_t - Y_x = {forcing}$"),
        (middle, 0.08, rf"$\hat q_0(\lambda{span})$"),
        (middle, _TOP + 0.08, rf"$\hat q(\lambda,\tau{span})$"),
        (_LEFT / 2, level, f"$f_0$(λ; {y})\n$f_1$(λ; {y})"),
        ((_RIGHT + 1) / 2, level, f"$f_0$(λ; {z})\n$f_1$(λ; {z})"),
    ):
        ax.text(across, up, text, ha="center", va="center", fontsize="large")
    ticks = {_LEFT: y, _RIGHT: z} | ({} if whole else {0: left, 1: right})
    ax.set_xticks([*ticks], [*ticks.values()])
    ax.set_yticks([0, _TOP], ["0", r"$\tau$"])
    ax.set(xlabel="$x$", ylabel="$t$", xlim=(0, 1), ylim=(0, 1))


def _short(end: Expr, name: str) -> str:
    """The end itself, or its decimal, if there is room for that."""
    texts = [str(end), *([f"{approximately(end):.10g}"] if end.is_number else [])]
    return next((text for text in texts if len(text) <= 7), f"${name}$")

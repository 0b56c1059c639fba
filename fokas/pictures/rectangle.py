"""The rectangle of Green's theorem."""

from matplotlib.axes import Axes

from fokas.pictures import style
from fokas.problems.problem import Problem, posed_of

_LEFT, _RIGHT, _TOP = 0.26, 0.76, 0.72


def draw(ax: Axes, problem: Problem) -> None:
    middle, level = (_LEFT + _RIGHT) / 2, _TOP / 2
    corners = [(_LEFT, 0), (_RIGHT, 0), (_RIGHT, _TOP), (_LEFT, _TOP)]
    ax.axvspan(0, 1, color="0.95")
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
        (middle, 0.08, r"$\hat q_0(\lambda;y,z)$"),
        (middle, _TOP + 0.08, r"$\hat q(\lambda,\tau;y,z)$"),
        (_LEFT / 2, level, "$f_0(\\lambda;y)$\n$f_1(\\lambda;y)$"),
        ((_RIGHT + 1) / 2, level, "$f_0(\\lambda;z)$\n$f_1(\\lambda;z)$"),
    ):
        ax.text(across, up, text, ha="center", va="center", fontsize="large")
    left, right = (str(end)[:12] for end in problem.domain)
    ax.set_xticks([0, _LEFT, _RIGHT, 1], [left, "$y$", "$z$", right])
    ax.set_yticks([0, _TOP], ["0", r"$\tau$"])
    ax.set(xlabel="$x$", ylabel="$t$", xlim=(0, 1), ylim=(0, 1))

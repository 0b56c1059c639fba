"""The λ-plane: the phase of Δ, its zeros, the paper's contour and the one that is used.

It is laid out in ξ = λ + i·drift, as the numerics are, and each mark is moved to its λ.
"""

import math
from functools import partial

import numpy
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patheffects import withStroke
from sympy import Expr

from fokas.pictures import style
from fokas.pictures.phase import phase_on_grid
from fokas.solutions.scales import time_scale
from fokas.solutions.solution import Solution, solver_of
from fokas.solutions.spectrum import Spectrum
from numerics.arithmetic.floats import approximately
from numerics.contour.planning import Plan, Planner
from numerics.solver.float_data import with_fewer_digits
from numerics.solver.refinement import Refinement
from numerics.solver.request import Request
from numerics.zeros.determinant import Determinant

_BITS = 53
_MOST_ZEROS = 60
_MOST_RADIANS = 400  # across half the picture; beyond that, its pixels would show false stripes
_HALO = [withStroke(linewidth=3.5, foreground="white")]


def plan_at(q: Solution, time: Expr) -> Plan | None:
    """The contour for 15 digits, for whatever has driven the solution longest."""
    model = solver_of(q).evaluation.model([time])
    request = Request([model.problem.right], [time])
    integrands = Refinement(model, request).integrands(request.targets, _BITS)
    if not integrands:
        return None
    planner = Planner(integrands[-1], _BITS)
    with model.arithmetic.working(planner.bits):
        return planner.plan()


def draw(ax: Axes, q: Solution, times: list[Expr]) -> None:
    time, spectrum = max(times) or time_scale(q), Spectrum(q.problem)
    plan, determinant = plan_at(q, time), solver_of(q).evaluation.model([time]).determinant
    length, centre = determinant.length, -1j * determinant.growth.drift
    mark = partial(_mark, ax, centre)
    line = plan.line if plan else None
    poles = (
        [solver_of(q).evaluation.arithmetic.approximate(r.circle.centre) for r in plan.residues]
        if plan
        else []
    )
    size = max([15 / length, *(1.2 * abs(p) for p in poles), 1.08 * line.reach if line else 0])
    count = min(_MOST_ZEROS, int(size * length / math.pi) + 6)
    found = with_fewer_digits(partial(spectrum.zeros, count), 6)
    zeros = [complex(zero.value) - centre for zero in found]
    highest = max(abs(z.imag) for z in zeros + poles if abs(z) < 2 * size or z is zeros[0])
    clear = math.sqrt(2 * highest**2 + max(0, -determinant.damping)) + 2 / length
    radius = spectrum.lemma.R if spectrum.lemma else clear
    size = max(size, min(1.5 * radius, 3 * size))
    # The real line and the tips of the regions are in view.
    tip = math.sqrt(max(0, determinant.damping))
    height = max(0.8 * size, 1.15 * line.height if line else 0, 1.3 * abs(centre), 1.3 * tip)
    if size * length < _MOST_RADIANS:
        _portrait(ax, determinant, size, height)
    else:
        ax.set_title(r"arg $\Delta$ turns too fast to colour", fontsize="small")
    name = "paper's contour" if spectrum.lemma else r"$\partial D_R^\pm$"
    _regions(ax, determinant, radius, size, height, name)
    if centre:
        ax.axhline(0, color="0.3", linewidth=0.8)
    shown = "zeros of $\\Delta$" if abs(zeros[-1]) > size else f"first {count} pairs of zeros"
    mark(_reflected(zeros), "o", color="black", markersize=3.5, label=shown)
    used = f"used at $t$ = {approximately(time):g}"
    if line is not None:
        nodes = (numpy.arange(-line.count, line.count) + 0.5) * line.step + 1j * line.height
        look = {"color": style.VERMILION, "markersize": 3.5, "linewidth": 1, "path_effects": _HALO}
        mark(list(nodes), "s-", label=f"nodes {used}", **look)
    if poles:
        circled = [p for p in _reflected(poles) if line is None or p.imag > 0]
        look = {"color": style.VERMILION, "markersize": 10, "markerfacecolor": "none"}
        mark(circled, "o", markeredgewidth=1.8, label=f"residues {used}", **look)
    ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$", xlim=(-size, size))
    ax.set_ylim(centre.imag - height, centre.imag + height)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize="small")


def _reflected(points: list[complex]) -> list[complex]:
    return [image for p in points for image in (p, -p, p.conjugate(), -p.conjugate())]


def _mark(ax: Axes, centre: complex, points: list[complex], marker: str, **look: object) -> None:
    ax.plot(numpy.real(points), numpy.imag(points) + centre.imag, marker, **look)


def _regions(
    ax: Axes, determinant: Determinant, radius: float, size: float, height: float, label: str
) -> None:
    """Where Re ω < 0 and |ξ| > R, for ω = D(ξ² + damping)."""
    centre, across = -1j * determinant.growth.drift, numpy.linspace(-size, size, 801)
    up = numpy.sqrt(numpy.maximum(across**2 + determinant.damping, radius**2 - across**2))
    look = {"color": style.BLUE, "linewidth": 1.8, "path_effects": _HALO}
    label += f", $R$ = {radius:.3g}"
    _mark(ax, centre, list(across + 1j * up), "--", label=label, **look)
    _mark(ax, centre, list(across - 1j * up), "--", **look)
    for sign, name in ((1, "$D^+$"), (-1, "$D^-$")):
        level = centre.imag + sign * 0.88 * height
        ax.text(0, level, name, ha="center", va="center", path_effects=_HALO)


def _portrait(ax: Axes, determinant: Determinant, size: float, height: float) -> None:
    across, up = numpy.linspace(-size, size, 360)[180:], (numpy.arange(120) + 0.5) * height / 120
    # Δ is real on both axes of ξ, so one quadrant gives the rest.
    quadrant = phase_on_grid(determinant, across + 1j * up[:, None])
    phase, level = numpy.hstack([-quadrant[:, ::-1], quadrant]), -determinant.growth.drift
    pale = ListedColormap(0.45 + 0.55 * colormaps["twilight"](numpy.linspace(0, 1, 256))[:, :3])
    image = ax.imshow(
        numpy.vstack([-phase[::-1], phase]),
        extent=(-size, size, level - height, level + height),
        origin="lower",
        cmap=pale,
        vmin=-math.pi,
        vmax=math.pi,
        aspect="auto",
        interpolation_stage="rgba",
    )
    bar = ax.figure.colorbar(image, ax=ax, label=r"arg $\Delta(\lambda)$")
    bar.set_ticks([-math.pi, 0, math.pi], labels=[r"$-\pi$", "0", r"$\pi$"])

"""The λ-plane: the phase of Δ, its zeros, the paper's contour and the one that is used."""

import math
from functools import partial
from typing import Any

import numpy
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patheffects import withStroke
from sympy import Expr

from derive.method.functional import Functional
from fokas.pictures import style
from fokas.solutions.scales import time_scale
from fokas.solutions.solution import Solution, solver_of
from fokas.solutions.spectrum import Spectrum
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.floats import approximately
from numerics.contour.planning import Plan, Planner
from numerics.fitting.sampling import sampled
from numerics.solver.float_data import with_fewer_digits
from numerics.solver.refinement import Refinement
from numerics.solver.request import Request

_BITS = 53
_MOST_ZEROS = 60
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
    plan, length = (
        plan_at(q, time),
        approximately(solver_of(q).problem.right - solver_of(q).problem.left),
    )
    line = plan.line if plan else None
    poles = (
        [solver_of(q).evaluation.arithmetic.approximate(r.circle.centre) for r in plan.residues]
        if plan
        else []
    )
    size = max([15 / length, *(1.2 * abs(p) for p in poles), 1.08 * line.reach if line else 0])
    count = min(_MOST_ZEROS, int(size * length / math.pi) + 6)
    zeros = [complex(zero.value) for zero in with_fewer_digits(partial(spectrum.zeros, count), 6)]
    highest = max(abs(z.imag) for z in zeros + poles if abs(z) < 2 * size or z is zeros[0])
    radius = spectrum.lemma.R if spectrum.lemma else math.sqrt(2) * highest + 2 / length
    size = max(size, min(1.5 * radius, 3 * size))
    height = max(0.8 * size, 1.15 * line.height if line else 0)
    _portrait(ax, q, size, height)
    _sectors(
        ax, radius, size, height, "paper's contour" if spectrum.lemma else r"$\partial D_R^\pm$"
    )
    shown = "zeros of $\\Delta$" if abs(zeros[-1]) > size else f"first {count} pairs of zeros"
    _mark(ax, _reflected(zeros), "o", color="black", markersize=3.5, label=shown)
    used = f"used at $t$ = {approximately(time):g}"
    if line is not None:
        nodes = (numpy.arange(-line.count, line.count) + 0.5) * line.step + 1j * line.height
        look = {"color": style.VERMILION, "markersize": 3.5, "linewidth": 1, "path_effects": _HALO}
        _mark(ax, list(nodes), "s-", label=f"nodes {used}", **look)
    if poles:
        circled = [p for p in _reflected(poles) if line is None or p.imag > 0]
        look = {"color": style.VERMILION, "markersize": 10, "markerfacecolor": "none"}
        _mark(ax, circled, "o", markeredgewidth=1.8, label=f"residues {used}", **look)
    ax.set(
        xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$", xlim=(-size, size), ylim=(-height, height)
    )
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize="small")


def _reflected(points: list[complex]) -> list[complex]:
    return [image for p in points for image in (p, -p, p.conjugate(), -p.conjugate())]


def _mark(ax: Axes, points: list[complex], marker: str, **look: Any) -> None:
    ax.plot(numpy.real(points), numpy.imag(points), marker, **look)


def _sectors(ax: Axes, radius: float, size: float, height: float, label: str) -> None:
    arc = radius * numpy.exp(1j * numpy.linspace(3 * math.pi / 4, math.pi / 4, 60))
    far = 3 * (size + height + radius) / radius
    path = [arc[0] * far, *arc, arc[-1] * far]
    look = {"color": style.BLUE, "linewidth": 1.8, "path_effects": _HALO}
    _mark(ax, path, "--", label=f"{label}, $R$ = {radius:.3g}", **look)
    _mark(ax, [-point for point in path], "--", **look)
    for sign, name in ((1, "$D^+$"), (-1, "$D^-$")):
        ax.text(0, sign * 0.88 * height, name, ha="center", va="center", path_effects=_HALO)


def _portrait(ax: Axes, q: Solution, size: float, height: float) -> None:
    across, up = numpy.linspace(-size, size, 360), (numpy.arange(120) + 0.5) * height / 120
    low, high = approximately(solver_of(q).problem.left), approximately(solver_of(q).problem.right)
    (forward, backward), (other_forward, other_backward) = (
        [_on_wave(f, sign, end, across, up) for sign, end in ((1, low), (-1, high))]
        for f in solver_of(q).problem.functionals
    )
    # Δ = A₀A₁[sin λ(z - y)]/λ, with its growing factor e^{Im λ·length} left out.
    Delta = (backward * other_forward - forward * other_backward) / (
        2j * (across + 1j * up[:, None])
    )
    phase = numpy.angle(Delta * numpy.exp(-1j * across * (high - low)))
    pale = ListedColormap(0.45 + 0.55 * colormaps["twilight"](numpy.linspace(0, 1, 256))[:, :3])
    image = ax.imshow(
        numpy.vstack([-phase[::-1], phase]),
        extent=(-size, size, -height, height),
        origin="lower",
        cmap=pale,
        vmin=-math.pi,
        vmax=math.pi,
        aspect="auto",
        interpolation_stage="rgba",
    )
    bar = ax.figure.colorbar(image, ax=ax, label=r"arg $\Delta(\lambda)$")
    bar.set_ticks([-math.pi, 0, math.pi], labels=[r"$-\pi$", "0", r"$\pi$"])


def _on_wave(
    functional: Functional, sign: int, end: float, across: numpy.ndarray, up: numpy.ndarray
) -> numpy.ndarray:
    """A[e^{±iλ(y - end)}] over the grid of λ, by Gauss quadrature."""
    edges = numpy.array([approximately(edge) for edge in functional.density.edges])
    panels = min(400, 2 + int((across[-1] + up[-1]) * (edges[-1] - edges[0]) / 6))
    even = numpy.linspace(edges[0], edges[-1], panels + 1)
    cuts = numpy.union1d(even, edges[:: 1 + len(edges) // 400])
    nodes, weights = numpy.polynomial.legendre.leggauss(10)
    half = numpy.diff(cuts)[:, None] / 2
    ys = (cuts[:-1, None] + half * (1 + nodes)).ravel()
    masses = (half * weights).ravel() * sampled(arithmetic(), functional.density, ys)
    points = numpy.array([[complex(v).real for v in p] for p in functional.points]).reshape(-1, 3)

    def total(places: numpy.ndarray, sizes: numpy.ndarray) -> numpy.ndarray:
        distances = sign * (places - end)
        decay = numpy.exp(-numpy.outer(up, distances)) * sizes
        return decay @ numpy.exp(1j * numpy.outer(distances, across))

    slopes = 1j * sign * (across + 1j * up[:, None]) * total(points[:, 0], points[:, 2])
    return total(ys, masses) + total(points[:, 0], points[:, 1]) + slopes

"""The lessons of the course, in order. A new one needs only a row here."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fokas.problems.files import load
from fokas.problems.limits_of_weights import multipoint
from fokas.problems.problem import Problem


class Topic(NamedTuple):
    name: str  # of its file
    title: str
    teaches: str
    problem: Callable[[], Problem]
    closing: str = ""  # a last section, from `content.CLOSINGS`


SYLLABUS = {
    "Conditions at points": [
        Topic(
            "half-line",
            "The half-line",
            "The whole method at its shortest, as far as the sine transform and erfc.",
            partial(Problem, domain=[0, "inf"], conditions=["q(0) = 1"], q0="exp(-4*x)"),
        ),
        Topic(
            "dirichlet",
            "A rod with fixed ends",
            "A second end brings a determinant Δ, whose zeros give the sine series that you know.",
            partial(load, "dirichlet"),
        ),
        Topic(
            "robin",
            "A Robin condition",
            "The zeros of Δ have no formula, and the contour integral needs none.",
            partial(Problem, conditions=["q(0) = 0", "q_x(1) + q(1) = 0"], q0="x"),
        ),
        Topic(
            "multipoint",
            "A multipoint condition",
            "One end follows the middle of the rod, and the modes are no longer orthogonal.",
            partial(Problem, conditions=["q(0) = q(1/2)", "q(1) = 0"], q0="1 - x"),
        ),
    ],
    "Nonlocal conditions": [
        Topic(
            "ionkin",
            "Ionkin's problem",
            "A fixed mass makes the zeros of Δ double, so the eigenfunctions aren't enough.",
            partial(load, "ionkin"),
        ),
        Topic(
            "photocell",
            "The photocell",
            "Miller and Smith's problem, where a weighted average replaces a boundary value.",
            partial(load, "photocell"),
        ),
        Topic(
            "any-weight",
            "Any weight",
            "With no formula for the weight or the data, the derivation gives their theorem.",
            partial(Problem, K="K(x)", q0="q0(x)", g0="g0(t)", g1="g1(t)"),
        ),
    ],
    "Limits": [
        Topic(
            "narrow-cell",
            "A narrow cell",
            "As the width a tends to 0, Δ tends to cos λ, which belongs to a fixed end.",
            partial(Problem, K="box(0, a)/a", q0=0, g0=1),
            "narrowing",
        ),
        Topic(
            "sampled-weight",
            "A weight sampled at points",
            "Three point masses stand in for a uniform weight, and Δ becomes a Riemann sum.",
            lambda: multipoint(Problem(K=1, q0="x"), 2),
            "sampling",
        ),
        Topic(
            "vanishing-weight",
            "A weight that vanishes at the end",
            "The zeros of Δ leave every horizontal strip, and the formula still holds.",
            partial(load, "vanishing-weight"),
        ),
        Topic(
            "growing-mode",
            "A growing mode",
            "A positive weight can make the solution grow, so the contour must clear a high zero.",
            partial(load, "growing-mode"),
        ),
        Topic(
            "short-reach",
            "A weight that doesn't reach the end",
            "The conditions determine the solution only as far as they look.",
            partial(Problem, K="box(1/2, 1)", q0="x"),
        ),
    ],
    "Other bodies and data": [
        Topic(
            "green",
            "The Green's function",
            "A point source has a simple transform, and any other start is a sum of such sources.",
            partial(Problem, conditions=["q(0) = 0", "q(1) = 0"], q0="delta(x - a)"),
        ),
        Topic(
            "sphere",
            "A sphere",
            "Multiplying by the radius turns a ball into a rod, and its centre into a fixed end.",
            partial(load, "sphere-uptake"),
        ),
        Topic(
            "reservoir",
            "A reservoir",
            "A time derivative in a condition brings the rate into Δ, and a start of its own.",
            partial(load, "reservoir"),
        ),
        Topic(
            "layers",
            "Layers",
            "Each layer and each interface is a 2×2 matrix, so there are still only two unknowns.",
            partial(load, "three-layers"),
        ),
    ],
    "Other equations": [
        Topic(
            "flow",
            "Flow",
            "A first derivative shifts the symmetry, and with it the regions and the contours.",
            partial(
                Problem, equation="q_t = q_xx - 2*q_x", conditions=["q(0) = 0", "q(1) = 0"], q0=1
            ),
        ),
    ],
    "Third and fourth order": [
        Topic(
            "sectors",
            "The sectors of D±",
            "At third order D has three sectors, and two of them border the real line.",
            partial(load, "airy-half-line"),
        ),
        Topic(
            "counting",
            "Counting the conditions",
            "Three conditions aren't enough: each must stand at the end that sets a wave.",
            partial(
                Problem,
                equation="q_t + q_xxx = 0",
                conditions=["q(0) = 0", "q_x(0) = 0", "q(1) = 0"],
                q0="x^2*(1 - x)",
            ),
        ),
        Topic(
            "no-sine-transform",
            "Why no sine transform exists",
            "A third derivative turns sines into cosines, and this half-line takes two conditions.",
            partial(
                Problem,
                equation="q_t = q_xxx",
                domain=[0, "inf"],
                conditions=["q(0) = 0", "q_x(0) = 0"],
                q0="x^2*exp(-2*x)",
            ),
        ),
        Topic(
            "series-fails",
            "Where the series fails",
            "With uncoupled ends the residues grow exponentially, and the integral still holds.",
            partial(load, "airy"),
        ),
        Topic(
            "series-holds",
            "Coupled ends",
            "A link between the ends restores the series, if it isn't too strong to be well posed.",
            partial(load, "airy-coupled"),
        ),
        Topic(
            "fourth-order",
            "Fourth order",
            "Four sectors, two conditions at each end, and a series of orthogonal modes.",
            partial(load, "clamped"),
        ),
    ],
}

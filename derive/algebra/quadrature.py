"""Quadrature: each rule gives its nodes, and `terms` runs over them. Errors are only estimated."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import count, takewhile
from types import ModuleType
from typing import NamedTuple, TypeAlias

import gmpy2
from gmpy2 import mpfr
from mpmath import MPContext, libmp, mpc, mpf

Number: TypeAlias = mpf | mpc  # of any mpmath context
Integrand = Callable[[Number], Number]

_GAUSS_SIZES = (6, 12, 24, 48)
_LEVELS = 6
_DEPTH = 6
_FAR, _FARTHEST = 3, 7  # in tanh-sinh's own variable
_SPARE_BITS = 32


class Node(NamedTuple):
    """Of a rule on [0, 1]. Beyond a `far` node, the terms are taken to keep falling."""

    share: mpf | mpfr
    weight: mpf | mpfr
    far: bool = False


def legendre_values(u: mpfr, size: int) -> list[mpfr]:
    """P_0 to P_(size - 1), at gmpy2's precision."""
    found = [mpfr(1), u]
    for n in range(1, size - 1):
        found.append(((2 * n + 1) * u * found[n] - n * found[n - 1]) / (n + 1))
    return found[:size]


def gauss_legendre(size: int, bits: int) -> list[tuple[mpfr, mpfr, list[mpfr]]]:
    """For an even n = `size`: each positive zero u of P_n, its weight, and P_0 to P_(n-1) there.

    The mean of f on [-1, 1] is about Σ (f(u) + f(-u))/((1 - u²)·P_n'(u)²) (DLMF 3.5(v)), and
    exactly so below degree 2n. It converges slowly if f has a kink, or a singularity nearby.
    """
    found = []
    with gmpy2.context(precision=bits):
        for k in range(size // 2):
            angle = math.pi * (k + 0.75) / (size + 0.5)
            u, step = mpfr((1 - 1 / (8 * size**2)) * math.cos(angle)), mpfr(1)
            while True:
                *row, last = legendre_values(u, size + 1)
                slope = size * (u * last - row[-1]) / (u * u - 1)
                if abs(step) < mpfr(2) ** (-bits // 3 - 8):
                    break
                step = last / slope
                # Legendre's equation gives the second derivative, and so Halley's method.
                u -= step / (1 - step * (u - size * (size + 1) * step / 2) / (1 - u * u))
            found.append((u, 1 / ((1 - u * u) * slope**2), row))
    return found


@lru_cache(maxsize=64)
def _gauss_nodes(context: MPContext, size: int, bits: int) -> list[Node]:
    def converted(value: mpfr) -> mpf:
        return context.make_mpf(libmp.from_man_exp(*map(int, value.as_mantissa_exp())))

    with gmpy2.context(precision=bits):
        return [
            Node(converted((1 + side * u) / 2), converted(weight))
            for u, weight, _ in gauss_legendre(size, bits)
            for side in (1, -1)
        ]


def tanh_sinh(
    library: MPContext | ModuleType, step: mpf | mpfr, indices: Iterable[int]
) -> Iterator[Node]:
    """The nodes at s = k·step, in the numbers of `library`: gmpy2, or an mpmath context.

    With u = 1/(1 + exp(π sinh s)), ∫₀¹ f ≈ step·Σ π cosh(s)·u(1 - u)·f(u) over all whole k
    (Takahasi and Mori, 1974). An integrable singularity at an end does no harm, if f can be
    sampled near enough to it. It fails for a kink or a peak inside, and for fast oscillation.
    """
    pi = library.const_pi() if library is gmpy2 else +library.pi
    for k in indices:
        stretch = library.exp(pi * library.sinh(k * step))
        share = 1 / (1 + stretch)
        yield Node(
            share, step * pi * library.cosh(k * step) * stretch * share**2, abs(k) * step > _FAR
        )


def terms(
    function: Integrand, nodes: Iterable[Node], negligible: mpf | mpfr = 0
) -> Iterator[tuple[Node, Number]]:
    """Each node with weight·function(share), up to the first far one that is negligible."""
    for node in nodes:
        term = node.weight * function(node.share)
        yield node, term
        if node.far and abs(term) < negligible:
            return


def gauss(function: Integrand, low: Number, high: Number, size: int) -> Number:
    """One rule with an even number of nodes, at the precision of the context of `low`."""
    context, width = low.context, high - low
    nodes = _gauss_nodes(context, size, context.prec + _SPARE_BITS)
    return width * context.fsum(v for _, v in terms(lambda u: function(low + width * u), nodes))


def integral(
    function: Integrand, low: Number, high: Number, goal: Number, depth: int = 0
) -> tuple[Number, Number]:
    """The value and its error, which is below `goal` if that can be had. The ends are finite.

    Gauss's rule, then tanh-sinh for singular ends, then halves. The error is the change between
    two rules, so a peak or a step that both miss goes unseen: cut the interval there.
    mpmath's `quad` stops short of a singular end, and leaves the rest out of its estimate.
    """
    before = gauss(function, low, high, _GAUSS_SIZES[0])
    for size in _GAUSS_SIZES[1:]:
        value = gauss(function, low, high, size)
        if not abs(value - before) > goal:  # NaN ends it too
            return value, abs(value - before)
        before = value
    value, change, tail = _by_tanh_sinh(function, low, high, goal)
    if not change > max(goal, tail) or depth == _DEPTH:
        return value, change + tail
    middle = (low + high) / 2
    (a, first), (b, second) = (
        integral(function, *ends, goal / 2, depth + 1) for ends in ((low, middle), (middle, high))
    )
    return a + b, first + second


def _by_tanh_sinh(
    function: Integrand, low: Number, high: Number, goal: Number
) -> tuple[Number, Number, Number]:
    """The value, its last change, and a bound for what lies too near the ends to sample."""
    context = low.context

    def half(end: Number, inward: Number, level: int, first: int) -> tuple[Number, Number]:
        step, nearest = context.ldexp(1, -level), abs(end) * context.eps * 1000
        indices = takewhile(lambda k: k * step <= _FARTHEST, count(first, 2 if level else 1))
        nodes = takewhile(
            lambda node: abs(inward) * node.share >= nearest, tanh_sinh(context, step, indices)
        )
        small = goal * step / 1000
        found = list(terms(lambda u: (high - low) * function(end + inward * u), nodes, small))
        ended = not found or (found[-1][0].far and abs(found[-1][1]) < small)
        return context.fsum(v for _, v in found), context.zero if ended else abs(
            found[-1][1]
        ) / step

    value = context.zero
    for level in range(_LEVELS):
        left, lost = half(low, high - low, level, min(level, 1))
        right, also_lost = half(high, low - high, level, 1)
        before, value = value, value / 2 + left + right
        if level > 2 and not abs(value - before) > goal:
            break
    return value, abs(value - before), lost + also_lost

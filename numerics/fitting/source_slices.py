"""A source that doesn't separate, interpolated in t between its profiles at fixed times."""

import math
from dataclasses import replace
from itertools import pairwise

from gmpy2 import mpq
from sympy import Add, Expr, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.rational import Fraction, exact
from derive.errors import AccuracyError
from derive.functions.calling import DOUBLE
from derive.functions.formula import Formula
from derive.functions.ordering import Ordering
from derive.functions.piecewise import Cell, Piece, PiecewiseFunction
from derive.method.problem import SourceTerm
from derive.symbols import t, x
from numerics.fitting.float_panels import ROUNDED_BITS
from numerics.fitting.function_fit import (
    Patch,
    fit_panels,
    fitted_on,
    from_powers,
    panel_edges,
    relative_noise,
    smoothed,
)
from numerics.fitting.panels import Panel
from numerics.fitting.shaking import Shake

_MOST_SLICES = 500
_PROBES = 12  # in x, if one panel fits
_GOLDEN = mpq(4181, 6765)


def slices(
    patches: list[Patch], ordering: Ordering, cell: Cell, until: Expr, bits: int, shake: Shake
) -> list[SourceTerm]:
    """For one cell in t. Each fit probes other places, so that two don't miss the same thing."""
    start, stop, timing = cell
    factor, live = timing.as_expr(t), [patch for patch in patches if patch.piece]
    if not live:
        return []

    def frozen(time: Expr, accuracy: int, shake: Shake) -> PiecewiseFunction:
        def rule(piece: Piece) -> Piece:
            return piece and Formula((piece.as_expr(x) * factor).xreplace({t: time}), x)

        now = [patch._replace(piece=rule(patch.piece)) for patch in patches]
        return fitted_on(now, accuracy, shake, ordering)

    if shake.findings.rounding:
        bits = ROUNDED_BITS
    still = Shake(least_noise=shake.findings.rounding and 2.0**-DOUBLE)
    # A rough fit's panels gather round any narrow feature, and so the probes do too.
    glimpses = (frozen(start + (stop - start) * _share(bits + k), 16, still) for k in range(3))
    edges = ordering.ranks(edge for glimpse in glimpses for edge in glimpse.edges)[0]
    rough = PiecewiseFunction(tuple(edges), (PolyExp(),) * (len(edges) - 1), ordering)
    spans = [(a, b, p.piece) for p in live for a, b, _ in rough.clipped(p.low, p.high)]
    probes = [
        piece.as_expr(low + (high - low) * _share(bits + k + 5 * n))
        for n, (low, high, piece) in enumerate(spans)
        for k in range(max(2, 2 * _PROBES // (len(spans) + 1)))
    ]
    blend = Add(*[probe * (1 + _share(k)) for k, probe in enumerate(probes)])
    panels = fit_panels(Patch(start, stop, Formula(blend * factor, t), smoothed(0, 0)), bits, still)
    if still.findings.rounding and not shake.findings.rounding:
        shake.findings.rounding = still.findings.rounding
        return slices(patches, ordering, cell, until, bits, shake)
    if sum(len(panel.series) for panel in panels) > _MOST_SLICES:
        raise AccuracyError(
            "it changes too abruptly in t for a source that doesn't separate. Write it as a sum "
            "of products, or ask for fewer digits."
        )
    terms: list[SourceTerm] = []
    for (low, high), panel in zip(pairwise(panel_edges(start, stop, panels)), panels, strict=True):
        end = S.Infinity if high == until else high
        # Rounding that comes with t doesn't show in a profile at one time.
        noise = shake.findings.rounding and max(relative_noise([panel]), 2.0**-DOUBLE)
        for node, powers in _lagrange(panel, 2 + bits // 20):
            cells = [
                (S.Zero, low, PolyExp()),
                (low, end, from_powers(powers)),
                (end, S.Infinity, PolyExp()),
            ]
            weight = PiecewiseFunction.from_cells((c for c in cells if c[0] != c[1]), ordering)
            own = replace(shake, name=f"{shake.name} {len(terms)}", least_noise=noise)
            terms.append(SourceTerm(frozen(exact(node), bits, own), weight))
    return terms


def _share(index: int) -> Expr:
    """Well spread over (0, 1), and in step with no round number."""
    return exact((_GOLDEN * index + mpq(1, 1009)) % 1)


def _lagrange(panel: Panel, spare: int) -> list[tuple[Fraction, list[Fraction]]]:
    """Nodes near Chebyshev's, each with the polynomial that is 1 there and 0 at the others."""
    centre, half = panel.frame
    count = len(panel.series) + spare
    cosines = (math.cos(math.pi * (k + 0.5) / count) for k in range(count))
    nodes = [centre + half * mpq(round(c * (2**16 - 1)), 2**16) for c in cosines]
    whole = [mpq(1)]
    for node in nodes:
        whole = [a - node * b for a, b in zip([0, *whole], [*whole, 0], strict=True)]
    found = []
    for node in nodes:
        quotient = [whole[-1]]
        for coefficient in whole[-2:0:-1]:
            quotient.append(coefficient + node * quotient[-1])
        size = math.prod(node - other for other in nodes if other != node)
        found.append((node, [c / size for c in reversed(quotient)]))
    return found

"""What the formats say of the formula for q, for all but a plain rod of second order."""

from collections.abc import Iterator

import sympy
from sympy import Expr, Function, S, pi

from derive.forms.root_forms import RootForms
from derive.forms.solution_formula import LEFT_LINE, LINE, SolutionFormula, Strip
from derive.functions.ordering import is_infinite
from derive.method.global_relation import LOWER_CONTOUR, UPPER_CONTOUR
from derive.method.layers import jumps
from derive.method.notation import EXTRAS, RESULTS, q
from derive.method.problem import PosedProblem
from derive.record.steps import equal
from derive.symbols import lam, t, tau, x, z
from fokas.derivations.about_roots import choice
from fokas.derivations.series_formats import Sentence

_HEIGHT, _REGION = Function("Im")(lam), Function("Re")(Function("omega")(lam)) < 0
_SIDES = ((UPPER_CONTOUR, "upper", "above"), (LOWER_CONTOUR, "lower", "below"))


def sentences(formula: SolutionFormula, problem: PosedProblem) -> Iterator[Sentence]:
    unknown, (low, high) = 2 * pi * x ** int(problem.is_sphere) * q(x, t), problem.reach()
    if problem.is_sphere:
        yield ["The formulas are for the rod's unknown ", x * q(x, t), "."]
    omega = equal(Function("omega")(lam), formula.omega)
    if problem.is_layered:
        yield ["For ", low, " < ", x, " < ", high, ", ", equal(unknown, formula.on_any_layer), "."]
        for place in jumps(problem.within_reach()):
            yield ["At ", equal(x, place), ", ", q(x, t), " is the mean of its two sides."]
        yield ["Here ", RESULTS["q0_hat"], " is over one layer, and on it the usual formula holds."]
        low, high = formula.layer.left, formula.layer.right
        reach, compare = problem.reach(), problem.ordering.compare
        low, high = (
            a if compare(a, b) == k else b for a, b, k in ((reach[0], low, 1), (reach[1], high, -1))
        )
    if problem.ordering.compare(low, high) < 0:
        yield ["For ", low, " < ", x, " < ", high, ", ", equal(unknown, formula.usual), "."]
    yield ["Here ", omega, " and ", equal(tau, t), "."]
    yield from _contours(formula, problem)


def _contours(formula: SolutionFormula, problem: PosedProblem) -> Iterator[Sentence]:
    forms = formula.forms if isinstance(formula.forms, RootForms) else None
    whole, strip = RESULTS["q0_hat"], formula.strip
    if formula.is_split:
        left = EXTRAS["q0_hat_left"]
        yield [
            "No one line is known to serve both ends, so ",
            whole,
            " is over ",
            z > 0,
            " and ",
            left,
            " over ",
            z < 0,
            ".",
        ]
        yield _line(LINE, whole, strip._replace(low=-S.Infinity))
        yield _line(LEFT_LINE, left, strip._replace(high=S.Infinity))
    elif formula.line == LINE:
        yield _line(LINE, whole, strip)
    if problem.order == 3 and formula.line == LINE:  # on one side of the axis, e^{-ωt} would grow
        yield ["Far out, past the transform's singularities, a line bends back to the real axis."]
    for contour, half, side in _SIDES:
        if not formula.usual.has(contour):
            continue
        part = "one sector" if forms and forms.is_halved else f"the {half} part"
        region = [f" bounds {part} of ", _REGION, ", which is on its left."]
        way = "into that region, past" if forms else side
        yield [contour, *region, f" It is moved {way} every singularity of the integrand."]
    if forms:
        yield from choice(forms)
    if not problem.is_bounded and problem.all_conditions:
        strip = formula.end_strip
        lead: Sentence = [
            "The integrals in ",
            RESULTS["Delta"],
            " and ",
            RESULTS["zeta_minus" if formula.from_left else "zeta_plus"],
            " converge ",
        ]
        if forms:
            yield [
                *lead,
                "deep enough in that region. Any that is worked out holds beyond it too.",
            ]
        elif not strip.is_known:
            yield [*lead, "far enough from the axis, and the contour must stay there."]
        elif bounds := _bounds(strip):
            yield [*lead, "for ", *bounds, "; the formulas continue them."]


def _line(name: Expr, transform: Expr, strip: Strip) -> Sentence:
    bounds = _bounds(strip) if strip.is_known else []
    where: Sentence = [": one with ", *bounds] if bounds else []
    return [
        name,
        " is a horizontal line on which the integral in ",
        transform,
        " converges",
        *where,
        ".",
    ]


def _bounds(strip: Strip) -> Sentence:
    low, high, _ = strip
    if is_infinite(low):
        return [] if is_infinite(high) else [sympy.Lt(_HEIGHT, high, evaluate=False)]
    above = [] if is_infinite(high) else [" < ", high]
    return [sympy.Lt(low, _HEIGHT, evaluate=False), *above]

"""One integral of ζ⁻, done line by line."""

from collections.abc import Iterator

import sympy
from sympy import Expr, I, Integral, S, Symbol, exp

from derive.algebra.polyexp import PolyExp
from derive.algebra.whole import with_signs
from derive.forms.any_weights import integrated
from derive.forms.collecting import Collector
from derive.forms.integration_rules import primitive
from derive.forms.shortening import drawn_out, length
from derive.forms.special_forms import SpecialForms
from derive.functions.piecewise import PiecewiseFunction
from derive.record.steps import Check
from derive.record.working_names import OF_INITIAL
from derive.symbols import lam, y, z
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Span, value
from fokas.lessons.setting import Setting, fits

Limits = tuple[Expr, Expr, Expr]

_RATE = Symbol(r"\kappa")
_MOST_DEGREE, _LONGEST_KERNEL = 2, 25
_LEADS = {
    "classical": "Write out the transforms in {#zeta-minus}. Their exponentials pair up:",
    "weighted": "With the integral in $y$ done for every $z$, put in $q_0$:",
    "general": r"Write out $A_j$ and $\Phi$ in {#zeta-minus}, with the integral in $z$ outermost:",
}


def line_by_line(w: Draft, setting: Setting, forms: SpecialForms) -> None:
    posed = forms.problem
    if setting.route == "weighted":
        _of_weight(w, setting, forms)
    if posed.initial is None or posed.deposit:  # a δ leaves no integral to do
        return
    parts = []
    if posed.weights_are_elementary and fits(
        whole := forms.kernels.against("zeta_minus", posed.initial)
    ):
        parts = sorted(whole.atoms(Integral), key=sympy.default_sort_key)
    if parts:
        w.say(_LEADS[setting.route])
        w.show(OF_INITIAL[1](lam), whole, label="kernel", read=setting.worked.audit.closed)
        datum, kernel = parts[0].function.as_independent(lam, as_Add=False)
        if _is_short_polynomial(datum, z) and length(kernel) <= _LONGEST_KERNEL:
            which = "one of these integrals" if parts[1:] else "that integral"
            w.say(
                f"Here is {which}, line by line"
                + ", by parts:" * datum.has(z)
                + ":" * (not datum.has(z))
            )
            _integrate(w, setting, forms.collect, (datum, kernel), parts[0].limits[0])
            return
    _one_exponential(w, setting, posed.initial)


def _is_short_polynomial(datum: Expr, u: Symbol) -> bool:
    return bool(datum.is_polynomial(u) and sympy.degree(datum, u) <= _MOST_DEGREE)


def _of_weight(w: Draft, setting: Setting, forms: SpecialForms) -> None:
    low, high, piece = next(forms.problem.weights[0].cells())
    datum, collect = piece.as_expr(y), forms.collect.inside(z, low, high)
    w.say(
        "In {#zeta-minus}, change the order of integration. For each $z$, the integral in $y$ then "
        "runs from the left end to $z$, and holds only $K$."
    )
    if isinstance(piece, PolyExp) and _is_short_polynomial(datum, y):
        kernel = collect.inside(y, low, z)(forms.running_parts(lam)[1])
        w.say(
            "While $z$ is on the first piece of $K$, that integral is"
            if high != setting.b
            else "That integral is"
        )
        _integrate(
            w, setting, collect, (datum, kernel.as_independent(y, z, as_Add=False)[1]), (y, low, z)
        )


def _integrate(
    w: Draft, setting: Setting, collect: Collector, factors: tuple[Expr, Expr], limits: Limits
) -> None:
    (datum, kernel), inner = factors, collect.inside(*limits)
    primitives = [kernel]
    for _ in range(_MOST_DEGREE + 1):
        primitives.append(inner(primitive(primitives[-1], limits[0], inner.ordering)))
    result = with_signs(collect(integrated(datum * kernel, *limits, collect)))
    lines = _by_parts(datum, primitives[1:], limits)
    w.show(
        Span((sympy.factor(datum), kernel), *limits),
        *lines,
        result,
        read=setting.worked.audit.identity,
    )


def _by_parts(datum: Expr, primitives: list[Expr], limits: Limits) -> Iterator[Laid]:
    """Each line differentiates the polynomial once more."""
    u, terms = limits[0], []
    for k, kernel in enumerate(primitives):
        size, shape = ((-1) ** k * kernel).as_independent(u, as_Add=False)
        terms.append((size, sympy.factor(datum), shape))
        datum, done = sympy.expand(datum.diff(u)), Span([*terms], *limits, done=True)
        if datum == 0:
            yield done
            return
        number, rest = sympy.factor(datum).as_independent(u, as_Add=False)
        yield [done, (-size * number, Span((rest, shape), *limits))]


def _one_exponential(w: Draft, setting: Setting, initial: PiecewiseFunction) -> None:
    cells = [cell for cell in initial.cells() if cell[2] and isinstance(cell[2], PolyExp)]
    if not cells:
        return
    low, high, piece = cells[0]
    rate, part = max(piece.terms.items(), key=lambda term: sympy.default_sort_key(term[0]))
    datum, exponent = z ** min(len(part) - 1, _MOST_DEGREE), rate - I * lam

    def reading(left: Expr, right: Expr) -> Check:
        return setting.worked.audit.identity(
            *(e.xreplace({_RATE: exponent}) for e in (left, right))
        )

    w.say(
        r"Write every sine and cosine as exponentials. Then each integral of $q_0$ in $\zeta^\pm$ "
        r"is a sum of powers of $z$ times exponentials. Here is one, with $\kappa=@rate$:",
        rate=exponent,
    )
    wave, limits = exp(_RATE * z), (z, low, high)
    lines = [*_by_parts(datum, [wave / _RATE**k for k in range(1, _MOST_DEGREE + 2)], limits)]
    end = low if high == 0 else high  # SymPy drops terms if it is asked to collect e⁰
    ends = sympy.expand(value(lines[-1])).collect(exp(_RATE * end), evaluate=False)
    result = drawn_out(drawn_out([size], key) for key, size in ends.items()) if ends else S.Zero
    w.show(Span((datum, wave), *limits), *lines, result, read=reading)

"""This problem's series, how it stands to separation of variables, and what it costs."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from sympy import Add, Expr, Float, I, Indexed, S, Symbol, exp

from derive.errors import FokasError
from derive.functions.pointwise import OutOfWork
from derive.method.notation import q
from derive.record.steps import Check
from derive.series.parts import RootsOf
from derive.symbols import initial_datum, t, x
from fokas.derivations.series_formats import stage_pieces
from fokas.lessons.blocks import Formula, Live, Math, Section, Table, Text
from fokas.lessons.draft import Draft
from fokas.lessons.ending.findings import Ending, ending_of
from fokas.lessons.ending.modes import (
    CONJUGATE,
    CONJUGATE_SLOPE,
    MODE,
    MODE_SQUARED,
    SLOPE,
    InnerProduct,
    Mode,
    Modes,
)
from fokas.lessons.ending.summing import (
    DIGITS,
    DRIVEN,
    Summed,
    contour_cost,
    sample_times,
)
from fokas.lessons.layout import Laid, Quotient, Span, value
from fokas.lessons.setting import Claim, Setting, fits
from fokas.text.typeset import latex
from numerics.arithmetic.floats import approximately

_FEW = 3


def series(setting: Setting) -> Section:
    w, ending = Draft(setting, "The series", "the series"), ending_of(setting)
    summed = ending.summed if isinstance(ending.summed, Summed) else None
    shown = summed if summed and _is_short(summed) else None
    if shown:
        _series(w, setting, shown)
    else:
        why = "it would be too long for a page" if summed else ending.summed
        w.say(
            f"We don't write out this problem's series, because {why}. Its terms are still the "
            "residues that led to {#residues}."
        )
    if summed:
        with w.revealing("series", "zeros"):
            w.add(Live("fokas.series(example)", []))
    if ending.modes is not None and ending.modes.is_separated:
        _classical(w, setting, ending, shown)
    elif any(c.reservoirs for c in setting.stated.conditions):
        w.say(
            "Could separation of variables have found this? The rate stands in the reservoir's "
            "condition too, so this is no ordinary Sturm–Liouville problem. The usual formula for "
            "a coefficient integrates over the interval alone, and leaves out what the reservoir "
            "holds, so it would need a further term. The residues supply that unasked."
        )
        if not shown:
            _first_modes(w, ending)
    else:
        _nonlocal(w, ending, listed=not shown)
    _costs(w, setting, summed)
    return w.section()


def _is_short(summed: Summed) -> bool:
    stage = summed.stage
    equations = (f.roots.equation for f in stage.families if isinstance(f.roots, RootsOf))
    parts = [*stage.modes, *(f.term for f in stage.families), *(e.lhs - e.rhs for e in equations)]
    return all(map(fits, parts)) and len(parts) <= 2 * _FEW


def _series(w: Draft, setting: Setting, summed: Summed) -> None:
    stage = summed.stage
    w.say(
        r"It remains to put in this problem's $\zeta^-$ and $\Delta$, and to collect the residues. "
        "For $t>0$, the result is a series that converges up to both ends of the interval."
    )
    if is_named := not fits(stage.driven):
        stage = replace(stage, driven=DRIVEN(x, t))
    whole = Add(stage.driven, *stage.modes, *(family.expression for family in stage.families))
    setting.claims.append(Claim(summed.reading, q(x, t), whole))
    w.checked(summed.reading(q(x, t), whole))
    first, *rest = stage_pieces(stage)
    with w.revealing("series", "zeros"):
        w.add(Formula([latex(q(x, t)), "{}= " + first, *rest], "series"))
        if is_named:
            w.say("Here $P$ is the part that the data drive, whose formula is too long to show.")
        for family in {f.zero: f for f in stage.families}.values():
            if isinstance(roots := family.roots, RootsOf):
                kind = "positive roots" if roots.real else "roots, one of each pair and not 0,"
                others = "".join(rf", $\pm {latex(each)}$" for each in roots.without)
                left_out = f" Leave out {others[2:]}." * bool(others)
                w.say(f"In this sum the $@zero$ are the {kind} of", zero=_subscripted(family.zero))
                read = partial(summed.at_the_roots, family, roots.variable)
                w.show(*roots.equation.args, read=read)
                if words := ("" if roots.real else "Any complex roots count too.") + left_out:
                    w.say(words)
        if not stage.families:
            w.say("The sum is finite, because these data leave every other mode at rest.")
        elif _lacks_a_rate(summed, ending_of(setting)):
            w.say("Not every zero shows in it: these data leave some of the modes at rest.")


def _lacks_a_rate(summed: Summed, ending: Ending) -> bool:
    """Whether a whole row of zeros is missing, where every zero lies in a row."""
    factors = ending.factors
    if factors is None or factors.implicit:
        return False
    return len(summed.stage.families) == 1 < len(factors.rows)


def _subscripted(formula: Expr) -> Expr:
    """SymPy prints a symbol before the functions in a product, but an indexed name after them."""
    roots = formula.atoms(Indexed)
    return formula.xreplace(
        {root: Symbol(f"{latex(root.base.label)}_{{{root.indices[0]}}}") for root in roots}
    )


def _classical(w: Draft, setting: Setting, ending: Ending, summed: Summed | None) -> None:
    weight = exp(-2 * ending.posed.equation.drift * x)
    w.say(
        "You have been here before. Each end has a condition of its own, so this is the Fourier "
        "series that separation of variables gives. By the theory of Sturm and Liouville its modes "
        + "are orthogonal"
        + " with the weight $@weight$" * (weight != 1)
        + ", so each coefficient can be found by multiplying by its mode and integrating.",
        weight=weight,
    )
    w.quote("that the modes of a Sturm–Liouville problem are orthogonal and complete.")
    if summed is None:
        _first_modes(w, ending)
    if summed is None or not summed.stage.families:
        return
    family, posed = summed.stage.families[0], ending.posed
    size, rest = family.term.as_independent(x, t, as_Add=False)
    shape, n = rest.xreplace({t: S.Zero}), family.index
    roots = {_subscripted(root): root for root in family.term.atoms(Indexed)}
    datum: Laid = [initial_datum(x), -DRIVEN(x, 0)] if summed.outside != 0 else initial_datum(x)
    top: Laid = Span((weight, datum, MODE(n, x)), x, posed.left, posed.right)
    if posed.deposit and posed.initial is not None:  # each δ takes the value at its point
        rest = [posed.initial.as_expr(x), *[-DRIVEN(x, 0)] * (summed.outside != 0)]
        points = ((m, weight.xreplace({x: a}), MODE(n, a)) for a, m in posed.deposit.masses)
        top = [Span((weight, rest, MODE(n, x)), x, posed.left, posed.right), *points]
    bottom = Span((weight, MODE_SQUARED(n, x)), x, posed.left, posed.right)

    def read(left: Expr, right: Expr) -> Check:
        return summed.of_terms(family, shape, left, right.xreplace(roots))

    with w.revealing("series", "zeros"):
        w.say(f"In {'the first sum of ' * bool(summed.stage.families[1:])}{{#series}} the mode is")
        w.show(MODE(n, x), _subscripted(shape), label="mode", read=read)
        w.say(
            "Let $P$ be all that stands outside the sum, which must first be taken from $q_0$. "
            * (summed.outside != 0)
            + "The usual formula for the coefficient gives"
        )
        w.show(Quotient(top, value(bottom)), _subscripted(size), label="coefficient", read=read)
        w.say("That is just what the residue gave, and the residue never used orthogonality.")


def _first_modes(w: Draft, ending: Ending) -> None:
    if (modes := ending.modes) is None:
        return
    with w.revealing("zeros"):
        if not _modes(
            w, modes, partial(modes.first, _FEW), "The first modes are easily written down"
        ):
            w.say("Its modes would take too many digits, or too much quadrature, to confirm here.")


def _modes(w: Draft, modes: Modes, chosen: Callable[[], list[Mode]], words: str) -> bool:
    """Whether they are written, which none is unless every quadrature can be done."""
    try:
        found = chosen()
        shapes = [(modes.growth, mode.wave) for mode in found]
        readings = [cache(partial(modes.reading, mode)) for mode in found]
        names = [MODE(mode.number, x) for mode in found]
        for read, name, shape in zip(readings, names, shapes, strict=True):
            read(name, value(shape))
    except (OutOfWork, FokasError):
        return False
    rounded = ", and with decimals rounded" * any(mode.wave.has(Float) for mode in found)
    w.say(f"{words}. Numbered by their rows in the table of zeros{rounded}, they are")
    for read, name, shape in zip(readings, names, shapes, strict=True):
        w.show(name, shape, read=read)
    return True


def _nonlocal(w: Draft, ending: Ending, listed: bool) -> None:
    w.say(
        r"Could separation of variables have found this? It finds the modes $\psi_n$ well enough. "
        r"But to find the coefficients it multiplies by one mode and integrates, and trusts all "
        r"the others to drop out. They do if each end has its own condition on $q$ and $q_x$, "
        r"because integrating by parts twice leaves only terms at the ends, and such conditions "
        r"make those vanish. Our conditions are not of that kind, so we must look."
    )
    modes, found = ending.modes, ending.inner_product
    if modes is not None and found is not None:
        with w.revealing("zeros"):
            shown = _modes(w, modes, lambda: [found.first, found.second], "Take two of the modes")
        if shown:
            with w.revealing("inner product", "zeros"):
                _inner_product(w, ending, modes, found)
                w.say(_moral(found, modes))
            return
    if listed:
        _first_modes(w, ending)
    w.say("For this problem, the integrals that would settle it can't be worked out here.")


def _inner_product(w: Draft, ending: Ending, modes: Modes, found: InnerProduct) -> None:
    weight, is_complex = modes.growth**-2, found.second.wave.has(I)
    u, du = (name(found.first.number, x) for name in (MODE, SLOPE))
    second = (CONJUGATE, CONJUGATE_SLOPE) if is_complex else (MODE, SLOPE)
    v, dv = (name(found.second.number, x) for name in second)
    exact = [found.exact] if found.exact is not None and fits(found.exact) else []
    decimal = [] if exact and exact[0].is_Rational else [found.decimal]
    w.say(
        "Multiply them together and integrate"
        + ", with the weight $@weight$ that the flow calls for" * (weight != 1)
        + ". "
        + "The second is conjugated. " * is_complex
        + r"Each solves the equation for a mode, with its own $@xi^2$. So two integrations "
        r"by parts leave the terms at the ends, over the difference of the two $@xi^2$"
        + " (the last figure is rounded)" * bool(decimal)
        + ":",
        weight=weight,
    )
    ends = x, ending.posed.left, ending.posed.right
    change = Span((weight, [(du, v), (-1, u, dv)]), *ends, done=True)
    over = Quotient(change, found.gap) if found.gap.is_Add else (1 / found.gap, change)
    read = partial(modes.integrated, found)
    w.show(Span((weight, u, v), *ends), over, *exact, *decimal, label="inner-product", read=read)


def _moral(found: InnerProduct, modes: Modes) -> str:
    if found.decimal != 0:
        return (
            "That is not 0. So the usual formula would mix one mode's coefficient with another's, "
            "and separation of variables stops here. To go on, it would need the modes of an "
            "adjoint problem, and a proof that the modes can build every $q_0$. The residues "
            "needed neither."
        )
    orthogonal = (
        "So these two are orthogonal after all. To five digits, so are all the modes in the table "
        "that have different rates. "
    )
    if modes.are_too_few():
        return orthogonal + (
            "But separation of variables still fails, for another reason. A multiple zero here has "
            "too few modes, so no sum of modes can build a general $q_0$. What is missing is the "
            "term with a power of $t$, as in {#double}. That is not a function of $x$ times a "
            "function of $t$, so separation of variables never meets it."
        )
    return orthogonal + (
        "So here the usual formula for a coefficient can serve, as it does for the full Fourier "
        "series on a ring. The residues didn't need that luck."
    )


def _costs(w: Draft, setting: Setting, summed: Summed | None) -> None:
    solution = setting.solution
    endless = summed if summed and summed.stage.families else None
    times = endless.times if endless else sample_times(solution)
    try:
        costs = [contour_cost(solution, time) for time in times]
    except FokasError:
        return
    w.say(
        r"Why keep the integral, then? A term of the series is negligible only once "
        r"$e^{-\omega_nt}$ is, and $\omega_n$ grows like $n^2$. So in general the number of terms "
        r"grows like $1/\sqrt t$ as $t\to0$. A contour can be moved to suit $t$: higher, and with "
        "its nodes farther apart, so that their number need not grow. Here is what "
        f"{DIGITS} digits cost for this problem" + ("." if endless else ", on the contour alone.")
    )
    header: list[Text] = [[Math("t")], *[["terms"]] * bool(endless), ["nodes"], ["residues"]]
    rows = []
    for time, cost in zip(times, costs, strict=True):
        needed = [endless.terms_needed(time)] if endless else []
        terms = ["more than were tried" if each is None else str(each) for each in needed]
        rows.append([f"{approximately(time):.3g}", *terms, *map(str, cost)])
    w.add(Table(header, rows))
    w.say(
        (
            "To count the terms, we added them in order, passing over any that are 0, until the "
            f"sum at five points stayed within $10^{{-{DIGITS}}}$ of the solver's values, relative "
            "to the largest of them. "
        )
        * bool(endless)
        + "The nodes are those of the trapezoid rule that fokas plans for a point near the middle "
        "of the interval, and the residues are those that it takes besides."
        + " Where it plans no nodes, it has itself chosen the series."
        * any(not cost.nodes for cost in costs)
    )

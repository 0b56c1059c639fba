"""The zeros of Δ, and the long run."""

import re
from contextlib import suppress
from functools import partial

from sympy import Expr, Symbol

from derive.errors import FokasError
from derive.functions.pointwise import OutOfWork
from derive.method.notation import RESULTS
from derive.record.steps import Check
from fokas.lessons.blocks import Live, Math, Paragraph, Quoted, Section, Table, Text, prose
from fokas.lessons.draft import Draft
from fokas.lessons.ending.factors import Factors, Implicit
from fokas.lessons.ending.findings import LISTED, Ending, ending_of
from fokas.lessons.ending.zero_table import ZeroTable
from fokas.lessons.setting import Setting, fits
from fokas.solutions.spectrum import Zero

_DELTA = RESULTS["Delta"]


def zeros(setting: Setting) -> Section:
    w, ending = Draft(setting, "The zeros", "the zeros"), ending_of(setting)
    w.say(
        r"Fourier series lead you to expect a sum, but {#solution} is an integral. The bridge is "
        r"the residue theorem, so we look for the poles: the zeros of $\Delta$. They come in "
        r"pairs, $\lambda$ and $@nu$. We shall see that each pair gives a mode, which goes like "
        r"$e^{-\mathrm{rate}\cdot t}$, where the rate is $@omega$."
    )
    with w.revealing("Delta", "zeros"):
        _by_hand(w, setting)
    if setting.chosen or setting.problem.parameters != setting.example.parameters:
        w.say("From here on we need numbers, so we take the example that the pictures show.")
    table = ZeroTable(ending.determinant)
    rows = table.rows(ending.zeros)
    code = f"fokas.zeros(example, count={LISTED}, digits={ending.zeros[0].digits})"
    with w.revealing("zeros"):
        w.say(r"Here is one of each of the first pairs, with its order as a zero of $\Delta$.")
        w.add(Live(code, [Table([[Math(r"\lambda")], ["order"], ["rate"]], rows)]))
        w.add(setting.pictures.picture("plane"))
        _multiple(w, ending, rows)
        _off_the_line(w, ending.zeros)
        w.add(Paragraph(_long_run(ending)), Live("print(fokas.spectrum(example).trend)", []))
    w.checked(*table.checks(rows, LISTED))
    return w.section()


def _by_hand(w: Draft, setting: Setting) -> None:
    worked, factors = setting.worked, None
    assert isinstance(setting.xi, Symbol)
    if worked.forms is not None and worked.posed.weights_are_elementary:
        with suppress(FokasError):
            factors = Factors(worked.posed, setting.xi)
    if factors is None or not fits(factors.Delta):
        w.say(r"This $\Delta$ is too involved for its zeros to be found by hand.")
        return

    def is_delta(name: Expr, formula: Expr) -> Check:
        return worked.audit.closed(name, factors.in_lambda(formula))

    def is_factor(own: Implicit, left: Expr, right: Expr) -> Check:
        return is_delta(_DELTA, own.cofactor * (left - right) ** own.power)

    w.say(
        ("For the example that the pictures show" if setting.posed.abstract else "For this problem")
        + ", and in terms of $@xi$" * setting.names.has_flow
        + ","
    )
    w.show(_DELTA, factors.Delta, label="product", read=is_delta)
    if len(factors.rows) + len(factors.implicit) > 1:
        w.say("A product vanishes where one of its factors does, so take them in turn.")
    for row in factors.rows:
        w.say(r"The factor $@wave$ vanishes, for $@n=1,2,\dots$, at", wave=row.wave, n=row.index)
        w.show(setting.xi, row.zero, read=row.reading)
    for own in factors.implicit:
        if own.right != 0:
            w.say(
                f"Set {'the other factor' if factors.rows else 'it'} to 0, and divide by the "
                "cosine. Wherever that division is allowed, the zeros are the roots of"
            )
            w.show(own.left, own.right, read=partial(is_factor, own))
            w.say(
                "No formula gives them. But sketch the two sides, and the real ones are where the "
                "graphs cross. Newton's method then gives their digits."
            )
        else:
            w.say(
                f"The zeros of {'the sum in {#product}' if factors.rows else '{#product}'} are "
                "left to a numerical search."
            )
    w.say(
        "To get each zero's partner, change the sign of $@xi$. The point $@xi=0$ must be looked at "
        "on its own: it is a zero only if the limit of {#product} there is 0."
    )


def _multiple(w: Draft, ending: Ending, rows: list[list[str]]) -> None:
    explained = set()
    for k, (zero, (value, order, _)) in enumerate(zip(ending.zeros, rows, strict=True)):
        if order == "1":
            continue
        words = _explanation(ending, k, zero, is_centre=int(order) != zero.multiplicity)
        if words not in explained:
            explained.add(words)
            w.say(rf"The zero at $\lambda={_typeset(value)}$ has order {order}. {words}")


def _explanation(ending: Ending, row: int, zero: Zero, is_centre: bool) -> str:
    if is_centre:
        return (
            r"It is its own partner, and $\Delta$ is even about it, so its order has to be even: "
            "the two of a pair have met. "
            + (
                "So it counts as one simple pair, with one mode and no power of $t$."
                if zero.multiplicity == 1
                else f"So it counts as {zero.multiplicity} pairs, and may bring a power of $t$."
            )
        )
    if zero.cluster:
        return "It may instead be several zeros, too close together for these digits to part them."
    try:
        count = len(ending.modes.at(row)) if ending.modes else None
    except (OutOfWork, FokasError):
        count = None
    if count is None:
        return "Unless it has as many modes as that, its term has a power of $t$."
    if count == zero.multiplicity:
        return (
            "Here both the sine and the cosine with that rate meet the two conditions. So a double "
            "zero just stands for two modes with one rate, and it brings no power of $t$."
        )
    power = zero.multiplicity - count
    return (
        f"Yet only {'one shape' if count == 1 else 'two shapes'} with that rate can meet both "
        "conditions, so the modes are too few to build every $q_0$. It is what happens when a "
        "matrix has a repeated eigenvalue and too few eigenvectors, and the cure is the same: the "
        rf"term gains powers of $t$, up to $t{f'^{{{power}}}' * (power > 1)}\,"
        r"e^{-\mathrm{rate}\cdot t}$. The residue will supply them unasked."
    )


def _off_the_line(w: Draft, found: list[Zero]) -> None:
    if any(zero.rate.imag for zero in found):
        w.say(
            "Some rates are complex, which can't happen when each end has its own condition on "
            "$q$ and $q_x$. They come in conjugate pairs, whose two terms add up to a real one. It "
            r"oscillates in $t$, with the rate's imaginary part as its angular frequency."
        )
    if any(zero.rate.real < -zero.rate_error for zero in found):
        w.say(
            r"A rate with a negative real part belongs to a zero in the shaded region, and its "
            r"mode grows. That is why the contours had to pass outside the zeros: the boundaries "
            r"$\partial D^\pm$ would not have enclosed it."
        )


def _long_run(ending: Ending) -> Text:
    try:
        trend = ending.solution.trend
    except FokasError as error:
        return ["The long run is unknown: ", Quoted(error)]
    power = "t" + f"^{{{trend.power}}}" * (trend.power > 1) if trend.power else ""
    size = f"${power}{_exponential(trend.rate) * bool(trend.rate)}$"
    size += ", perhaps times a power of $t$" * trend.cluster
    words = {
        "decays": f"decays like {size}",
        "grows": f"grows like {size}",
        "settles": "settles to a steady state",
        "oscillates": "settles to a bounded oscillation",
    }[trend.kind]
    if trend.kind in ("decays", "grows"):
        by_mode = ", unless the data happen to leave that mode at rest"
        words += by_mode if trend.cause == "mode" else ", driven by the data"
    elif trend.transient is not None:
        words += f", and the rest dies away like ${_exponential(trend.transient)}$"
    if trend.undriven or trend.untailed:
        return prose(
            "What the data drive in the long run isn't worked out here, since they aren't just "
            f"polynomials times exponentials. The rest of the solution {words}."
        )
    return prose(f"In the long run the solution {words}.")


def _exponential(rate: float) -> str:
    factor = _typeset(f"{rate:.6g}")
    return rf"e^{{{factor.removesuffix('1') if factor in ('1', '-1') else factor}\,t}}"


def _typeset(number: str) -> str:
    return re.sub(r"e([-+]?\d+)", lambda power: rf"\cdot10^{{{int(power[1])}}}", number)

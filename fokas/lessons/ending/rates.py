"""The zeros of Δ by their rates, for layers and infinite ends, where λ has no one meaning."""

from functools import partial
from weakref import WeakKeyDictionary

from derive.errors import FokasError
from derive.functions.pointwise import Evaluator
from derive.record.body import Body
from derive.record.steps import Check
from fokas.lessons.blocks import Live, Math, Paragraph, Quoted, Table
from fokas.lessons.draft import Draft
from fokas.lessons.setting import Setting
from fokas.problems.problem import posed_of
from fokas.solutions.spectrum import Spectrum, Zero
from numerics.solver.float_data import with_fewer_digits

_LISTED, _DIGITS = 4, 7
_found: WeakKeyDictionary[Setting, list[Zero] | FokasError] = WeakKeyDictionary()


def first_zeros(setting: Setting) -> list[Zero] | FokasError:
    """Those of the example, or why they aren't known."""
    if setting not in _found:
        try:
            listing = partial(Spectrum(setting.example).zeros, _LISTED)
            _found[setting] = with_fewer_digits(listing, _DIGITS)
        except FokasError as error:
            _found[setting] = error
    return _found[setting]


def is_rate(setting: Setting, printed: complex) -> Check:
    """By Newton's step, a zero of Δ lies within the digits shown."""
    posed = posed_of(setting.example)
    if not posed.weights_are_elementary:
        return Check("unchecked", "The rates rest on the search alone.")
    body = Body(posed, {}, Evaluator(60))
    step = (abs(printed) or 1e-6) * 10.0 ** (2 - _DIGITS)
    here, *beside = (
        abs(body.Delta(body.context.convert(printed) + step * shift)) for shift in (1e-9, -1, 1)
    )
    how = r"$\Delta$, found again from the conditions, vanishes at the printed rate."
    return Check("numerical", how, bool(here <= min(beside) / 4))


def _is_held(setting: Setting) -> bool:
    """Whether the one condition is on the value at a point, so that there is no Δ to speak of."""
    (functional,) = setting.posed.functionals
    return not (functional.density or functional.order or functional.points[1:])


def rates_table(w: Draft, setting: Setting) -> None:
    zeros, is_bounded = first_zeros(setting), setting.posed.is_bounded
    if setting.route == "half-line" and _is_held(setting):
        return
    has_flow = any(layer.equation.drift != 0 for layer in setting.posed.layers)
    w.define(
        decays="decays far away" + " (once it is divided by the flow's own exponential)" * has_flow
    )
    if setting.chosen or setting.problem.parameters != setting.example.parameters:
        w.say("We need numbers for the zeros, so we take the example that the pictures show.")
    if isinstance(zeros, FokasError):
        w.add(Paragraph(["No zeros are listed here: ", Quoted(zeros)]))
        return
    if not zeros:
        w.say(
            r"A zero of $\Delta$ whose wave @decays would add one true mode, which clings "
            + ("to the end. " if setting.route == "half-line" else "to the interfaces. ")
            + "The search finds none for this problem. A zero whose wave doesn't decay is no mode."
        )
        return
    w.say(
        r"Here are the first zeros by their rates. A mode goes like $e^{-\mathrm{rate}\cdot t}$."
        if is_bounded
        else r"But $\Delta$ has zeros of its own. Where the wave of one @decays, it is a "
        "true mode. The contour passes outside it, and if we pull the contour back it leaves a "
        r"residue, which goes like $e^{-\mathrm{rate}\cdot t}$. Here are the first rates."
    )
    rows = [[z.strings()["rate"].replace("j", "i"), str(z.multiplicity)] for z in zeros]
    code = f"fokas.zeros(example, count={_LISTED}, digits={zeros[0].digits})"
    w.add(Live(code, [Table([[Math(r"\mathrm{rate}")], ["multiplicity"]], rows)]))
    read = rows[: 1 if setting.has_many_layers else None]
    w.checked(*(is_rate(setting, complex(rate.replace("i", "j"))) for rate, _ in read))
    if rows[len(read) :]:
        w.checked(Check("unchecked", "With so many layers, only the first rate was confirmed."))
    if any(zero.rate.real < -zero.rate_error for zero in zeros):
        w.say(
            r"A rate with a negative real part belongs to a mode that grows. Its zero is in the "
            "region that the contour bounds, which is why we had to push the contour out."
        )

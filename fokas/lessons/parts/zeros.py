"""The zeros of Δ, and the long run."""

import math
from functools import partial

from derive.errors import FokasError
from derive.method.representation import folded
from fokas.lessons.blocks import Live, Math, Paragraph, Quoted, Section, Table
from fokas.lessons.draft import Draft
from fokas.lessons.setting import Setting
from fokas.lessons.zero_table import ZeroTable
from fokas.problems.problem import with_values
from fokas.solutions.spectrum import Spectrum
from numerics.arithmetic.backends import arithmetic
from numerics.fitting.problem_fit import Approximator
from numerics.solver.float_data import with_fewer_digits
from numerics.zeros.determinant import Determinant

_LISTED = 6
_DIGITS, _MOST_DIGITS = 7, 13  # the check of the zeros reads them in doubles
_FIT_BITS = 64


def zeros(setting: Setting) -> Section:
    w, spectrum = Draft(setting, "The zeros", "the zeros"), Spectrum(setting.example)
    w.say(
        r"The zeros of $\Delta$ come in pairs, $\lambda$ and $@nu$. Each pair gives a mode that "
        r"goes like $e^{-\mathrm{rate}\cdot t}$, where the rate is $@omega$."
    )
    determinant = _determinant(setting)
    # Under a swift flow or a strong decay, the rates differ only in their later digits.
    crowding = math.log10(1 + abs(determinant.damping) * determinant.length**2)
    digits = min(max(_DIGITS, int(crowding) + 2), _MOST_DIGITS)
    found = with_fewer_digits(partial(spectrum.zeros, _LISTED), digits)
    try:
        ending = ["In the long run, ", Quoted(f"{spectrum.trend}.")]
        if spectrum.trend.rate > max(0, *(-1.001 * zero.rate.real for zero in found)):
            many = with_fewer_digits(partial(spectrum.zeros, 40), digits)
            fastest = min(many[::-1], key=lambda zero: zero.rate.real)
            found += [fastest] * (fastest.rate.real < 0 and fastest not in found)
    except FokasError as error:
        ending = ["The long run is unknown: ", Quoted(error)]
    table = ZeroTable(determinant)
    rows = table.rows(found)
    code = (
        "print(fokas.spectrum(example).trend)\n"
        f"fokas.zeros(example, count={_LISTED}, digits={found[0].digits})"
    )
    with w.revealing("zeros"):
        w.add(
            Live(code, [Table([[Math(r"\lambda")], ["order"], ["rate"]], rows), Paragraph(ending)])
        )
        w.add(setting.pictures.picture("plane"))
    w.checked(*table.checks(rows, _LISTED))
    return w.section()


def _determinant(setting: Setting) -> Determinant:
    """With any weight that isn't elementary fitted to more digits than the table has."""
    posed = with_values(setting.example)
    if not posed.weights_are_elementary:
        posed = Approximator(posed, []).at(_FIT_BITS)
    return Determinant(posed, folded(posed.equation), arithmetic())

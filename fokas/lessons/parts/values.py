"""From the formula to numbers."""

from functools import partial

from sympy import Expr

from fokas.lessons.blocks import Block, Live, Math, Section, Table, Text
from fokas.lessons.draft import Draft
from fokas.lessons.parts.reduction import has_masses
from fokas.lessons.setting import Setting, measured
from fokas.solutions.scales import positions, time_scale
from fokas.text.numbers import exact_text
from numerics.arithmetic.floats import approximately
from numerics.solver.float_data import with_fewer_digits

_DIGITS = 7


def values(setting: Setting) -> Section:
    w = Draft(setting, "Values" * has_masses(setting), stated=True)
    if setting.stated.is_sphere:
        w.say(
            f"Now return to the sphere. By {{#radial}}, $q={setting.letter}/x$"
            + ", and at the centre we use {#centre-value}" * (setting.stated.left == 0)
            + ". The pictures and the table show $q$ itself."
        )
    moves = "folds the integrals onto one horizontal line, as in {#folded}"
    poles = r"A zero of $\Delta$ or a pole of the data"
    if not setting.is_rod:
        moves, poles = "moves the integrals of {#solution} onto a horizontal line", "A pole"
        if setting.pictures.has_drives and setting.posed.all_conditions:
            moves = "drops the terms from the upper limits in time, and " + moves
    w.say(
        f"To get numbers, fokas {moves}. There the integrand decays like a Gaussian, and the "
        f"trapezoid rule converges fast. {poles} adds its residue if it lies above that line, and "
        "a share of it if it lies not far below."
    )
    for finding in () if setting.has_many_layers else setting.residuals.higher_contour():
        w.checked(
            measured([finding], "A much higher line, with no residues, gives the same values")
        )
    pictures = setting.pictures
    w.add(pictures.slider(), pictures.picture("profiles"), pictures.picture("field"))
    w.add(*table(setting))
    return w.section()


def table(setting: Setting) -> list[Block]:
    q = setting.shown_solution
    xs, ts = positions(q, 6), [time_scale(q) / 5, time_scale(q)]
    columns = with_fewer_digits(partial(q.table, xs, ts), _DIGITS)
    header: list[Text] = [[Math("x")]]
    header += [[Math(f"q(x,{_decimal(t)})")] for t in ts]
    rows = [
        [f"{approximately(x):.6g}", *(column[k].strings()[0] for column in columns)]
        for k, x in enumerate(xs)
    ]
    code = (
        f"xs, ts = {[*map(str, xs)]!r}, {[*map(exact_text, ts)]!r}\n"
        f"for row in fokas.solve(example).table(xs, ts, digits={columns[0][0].digits}):\n"
        "    for result in row:\n"
        '        print(f"q({result.x}, {result.t}) = {result}")'
    )
    return [Live(code, [Table(header, rows)]), Live("fokas.check(example)", [])]


def _decimal(time: Expr) -> str:
    mantissa, _, exponent = f"{approximately(time):g}".partition("e")
    return mantissa + (rf"\cdot10^{{{int(exponent)}}}" if exponent else "")

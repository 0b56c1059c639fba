"""Numbers as users receive them: mpmath values with an error bound, and their printed digits."""

from dataclasses import dataclass
from typing import Literal

from mpmath import libmp, mp, mpf
from sympy import Expr

from numerics.arithmetic import Arithmetic, Ball

Guarantee = Literal["estimated", "proved"]

_UP = libmp.round_ceiling


@dataclass(frozen=True)
class Result:
    """|value - truth| ≤ error. `x` is None for a weighted integral."""

    value: mpf
    error: mpf
    guarantee: Guarantee
    digits: int
    x: Expr | None
    t: Expr

    def strings(self) -> tuple[str, str]:
        """The value to `digits` digits, and a bound on the error of that decimal."""
        return printed(self.value, self.error, self.digits)

    def __str__(self) -> str:
        return "{} ± {}".format(*self.strings())

    def __repr__(self) -> str:
        return f"<{self} ({self.guarantee})>"

    def __float__(self) -> float:
        return float(self.value)

    def _repr_latex_(self) -> str:
        parts = (text.partition("e") for text in self.strings())
        typeset = [rf"{m} \times 10^{{{int(e)}}}" if e else m for m, _, e in parts]
        return "$" + r" \pm ".join(typeset) + "$"


def to_mpf(arithmetic: Arithmetic, ball: Ball, digits: int) -> tuple[mpf, mpf]:
    """A real ball as (value, error). Neither depends on mp.dps."""
    with arithmetic.working(64):
        exact = libmp.from_man_exp(*arithmetic.dyadic(ball))
        radius = libmp.from_man_exp(*arithmetic.dyadic(arithmetic.radius(ball)))
    value = libmp.mpf_pos(exact, libmp.dps_to_prec(digits + 6), libmp.round_nearest)
    return mp.make_mpf(value), mp.make_mpf(_moved(radius, exact, value))


def _moved(error: tuple, old: tuple, new: tuple) -> tuple:
    distance = libmp.mpf_abs(libmp.mpf_sub(old, new, 53, libmp.round_up))
    return libmp.mpf_add(error, distance, 53, _UP)


def printed(value: mpf, error: mpf, digits: int) -> tuple[str, str]:
    raw, bits = value._mpf_, libmp.dps_to_prec(digits + 20)
    if raw == libmp.fzero:
        return "0", rounded_up(error._mpf_)
    text = libmp.to_str(raw, digits, strip_zeros=False, min_fixed=-5, max_fixed=digits)
    text = text.replace(".e", "e").removesuffix(".")
    mantissa, _, exponent = text.partition("e")
    whole, _, fraction = mantissa.partition(".")
    # Not from_str: Python limits the length of a string that it converts to an int.
    scale = libmp.mpf_pow_int(libmp.ften, int(exponent or 0) - len(fraction), bits)
    shown = libmp.mpf_mul(libmp.from_int(libmp.MPZ(whole + fraction)), scale, bits)
    if shown == raw and not exponent and len(fraction.rstrip("0")) < 20:
        return text, rounded_up(error._mpf_)
    slack = libmp.mpf_add(error._mpf_, libmp.mpf_shift(libmp.mpf_abs(raw), 4 - bits), 53, _UP)
    return text, rounded_up(_moved(slack, raw, shown))


def rounded_up(error: tuple) -> str:
    """Two digits of a bound. Rounding loses at most 5%, so 6% is added first."""
    if error == libmp.fzero:
        return "0"
    raised = libmp.mpf_mul(error, libmp.from_float(1.06), 53, _UP)
    return libmp.to_str(raised, 2, strip_zeros=False, min_fixed=0, max_fixed=0)

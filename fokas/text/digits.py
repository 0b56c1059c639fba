"""Values as printed digits, with a bound on the error of those very digits."""

import math

from mpmath import libmp, mpc, mpf

_UP = libmp.round_ceiling


def _moved(error: tuple, old: tuple, new: tuple) -> tuple:
    distance = libmp.mpf_abs(libmp.mpf_sub(old, new, 53, libmp.round_up))
    return libmp.mpf_add(error, distance, 53, _UP)


def printed(value: mpf, error: mpf, digits: int) -> tuple[str, str]:
    text, bound = _decimal(value._mpf_, error._mpf_, digits)
    return text, rounded_up(bound)


def printed_complex(value: mpf | mpc, error: mpf, digits: int) -> tuple[str, str]:
    """The larger part has `digits` digits, and the smaller one stops at the same place."""
    parts, bound, texts = (value.real._mpf_, value.imag._mpf_), error._mpf_, []
    places = [_leading_place(part) for part in parts]
    for part, place in zip(parts, places, strict=True):
        kept = digits - (max(places) - place) if part != libmp.fzero else 0
        text, bound = (
            _decimal(part, bound, int(kept))
            if kept > 0
            else ("0", _moved(bound, part, libmp.fzero))
        )
        texts.append(text)
    real, imaginary = texts
    if imaginary != "0":
        real = (
            f"{imaginary}j"
            if real == "0"
            else f"{real}{'' if imaginary[0] == '-' else '+'}{imaginary}j"
        )
    return real, rounded_up(bound)


def _leading_place(raw: tuple) -> float:
    return -math.inf if raw == libmp.fzero else libmp.to_digits_exp(raw, 20)[2]


def _decimal(raw: tuple, error: tuple, digits: int) -> tuple[str, tuple]:
    """`raw` in `digits` digits, and `error` grown by that rounding."""
    if raw == libmp.fzero:
        return "0", error
    bits = libmp.dps_to_prec(digits + 20)
    text = libmp.to_str(raw, digits, strip_zeros=False, min_fixed=-5, max_fixed=digits)
    text = text.replace(".e", "e").removesuffix(".")
    mantissa, _, exponent = text.partition("e")
    whole, _, fraction = mantissa.partition(".")
    # Not from_str: Python limits the length of a string that it converts to an int.
    numerator, places = (
        libmp.from_int(libmp.MPZ(whole + fraction)),
        len(fraction) - int(exponent or 0),
    )
    if 0 <= places <= digits + 5 and libmp.mpf_mul(raw, libmp.from_int(10**places)) == numerator:
        return text, error
    shown = libmp.mpf_mul(numerator, libmp.mpf_pow_int(libmp.ften, -places, bits), bits)
    slack = libmp.mpf_add(error, libmp.mpf_shift(libmp.mpf_abs(raw), 4 - bits), 53, _UP)
    return text, _moved(slack, raw, shown)


def rounded_up(error: tuple) -> str:
    """Two digits of a bound. Rounding loses at most 5%, so 6% is added first."""
    if error == libmp.fzero:
        return "0"
    raised = libmp.mpf_mul(error, libmp.from_float(1.06), 53, _UP)
    return libmp.to_str(raised, 2, strip_zeros=False, min_fixed=0, max_fixed=0)

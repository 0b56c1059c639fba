"""Tables of results as text or CSV."""

import csv
import io
import math
from functools import cache

import gmpy2
from mpmath import libmp
from sympy import Add, Expr, Rational

from derive import limits
from derive.decisions import sign
from derive.errors import AccuracyError
from fokas.result import Result
from numerics.backends import arithmetic

COLUMNS = ("x", "t", "value", "error", "guarantee")

_DOUBLE_DIGITS, _GUARD_DIGITS = 17, 10


def decimal_places(number: Expr) -> int | None:
    """How many its exact decimal has, if it has one."""
    if not number.is_Rational:
        return None
    odd, twos = gmpy2.remove(number.q, 2)
    rest, fives = gmpy2.remove(odd, 5)
    return max(twos, fives) if rest == 1 else None


def exact_text(number: Expr | None) -> str:
    """A decimal where there is an exact one, and otherwise the exact expression."""
    if number is None:
        return ""
    if not (places := decimal_places(number)):
        return str(number)
    digits = str(gmpy2.mpz(abs(number.p)) * 10**places // number.q)
    minus = "-" * (number.p < 0)
    if places - len(digits) >= 4:
        return f"{minus}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{len(digits) - 1 - places}"
    padded = digits.rjust(places + 1, "0")
    return f"{minus}{padded[:-places]}.{padded[-places:]}"


def decimal_text(number: Expr | None, digits: int) -> str:
    """A decimal that any program reads, close enough for values of `digits` digits at `number`."""
    if number is None or decimal_places(number) is not None:
        return exact_text(number)
    if not sign(number):
        return "0"
    return rounded(number, max(digits, _DOUBLE_DIGITS) + _GUARD_DIGITS + _detail(number))


def _detail(number: Expr) -> int:
    """Further digits, since 10^20 + 1/3 or 1 - exp(-50) may differ from an end only in those."""
    bits = [max(abs(part.p), part.q).bit_length() for part in number.atoms(Rational)]
    terms = (_binary(term, 30) for term in (number, *Add.make_args(number)) if sign(term))
    bits += [abs(exponent + size) for _, _, exponent, size in terms]
    return math.ceil(min(max(bits), 4 * limits.NUMBER_DIGITS) * math.log10(2))


def _binary(number: Expr, bits: int) -> tuple:
    numbers = arithmetic()
    with numbers.working(bits + 20):
        ball = numbers.number(number).real
        if numbers.accuracy(ball) < bits:
            raise AccuracyError(f"the digits of {number} cancel out of reach. Simplify it.")
        return libmp.from_man_exp(*numbers.dyadic(ball))


def rounded(number: Expr, digits: int) -> str:
    """A number that isn't zero, to so many significant digits."""
    raw = _binary(number, libmp.dps_to_prec(digits + 20))
    return libmp.to_str(raw, digits, strip_zeros=False, min_fixed=-5, max_fixed=digits)


def cells(result: Result) -> list[str]:
    return [exact_text(result.x), exact_text(result.t), *result.strings(), result.guarantee]


def aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def as_csv(rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def render(results: list[Result], format: str) -> str:
    if format == "csv":
        place = cache(decimal_text)
        rows = [
            [place(r.x, r.digits), place(r.t, r.digits), *r.strings(), r.guarantee] for r in results
        ]
        return as_csv([list(COLUMNS), *rows])
    rows = [cells(result) for result in results]
    for row in rows:
        row[2] = row[2] if row[2].startswith("-") else f" {row[2]}"
    first = 0 if any(row[0] for row in rows) else 1
    return aligned([row[first:] for row in (["x", "t", " value", "error", "guarantee"], *rows)])

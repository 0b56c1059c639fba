"""Numbers as people and programs write them in the cells of a table."""

import re
from collections.abc import Callable, Sequence

from gmpy2 import mpq, mpz
from mpmath import libmp, mp, mpf

from derive import limits
from derive.errors import InputError

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[+-]?\d+/0*[1-9]\d*", re.A)
_NOT_FINITE = re.compile(r"[+-]?(?:nan(?:\(\w*\))?|inf(?:inity)?|∞|1\.#(?:inf|ind|qnan)0*)")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_FORTRAN = re.compile(r"(?<=[\d.,])d(?=[+-]?\d+$)|(?<=[.,]\d)(\d*)(?=[+-]\d{3}$)")
_TYPESET = str.maketrans("−–\u00a0\u202f\u2009’０１２３４５６７８９．－", "--   '0123456789.-")

# A spreadsheet's errors, in any language. Most are capitals and a mark, as in #¡VALOR! or #ЗНАЧ!.
SHEET_ERROR = (
    r"#(?:[¡¿]?[^\W\da-zß-ÿа-я][^\sa-zß-ÿа-я,;|!?]*[!?]|(?i:N/[ABDSV]|NV|I/T|Н/Д|Δ/Υ)"
    r"|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|NEDOSTUPNÝ|PUUTTUU|SAKNAS|GETTING_DATA)"
)
_FAILED = re.compile(rf"{SHEET_ERROR}|(?:Err|Fehler) ?: ?\d{{3}}")
_MISSING = re.compile(r"n/?a|n\.a\.|<na>|nat|null|none|missing|err(?:or)?|\?+|[*#]{3,}", re.I)


class Stored(str):
    """A number that a spreadsheet held as a number, so that its point is not in doubt."""


class Stamp(str):
    """A date or a clock time, where it counts as a number in the search for a table."""


def _readings(cell: str) -> dict[str, str]:
    """The cell in plain form, under each decimal mark that makes a number of it."""
    text = cell.lower().translate(_TYPESET).removeprefix("'")
    if "d" in text or text[-4:-3] in ("+", "-"):
        text = _FORTRAN.sub(r"\1e", text)
    found = {}
    for mark, other in (".,", ",."):
        if other not in text and _PLAIN.fullmatch(plain := text.replace(mark, ".")):
            found[mark] = plain
        elif _GROUPED[mark].fullmatch(text):
            found[mark] = re.sub(f"[{other} ']", "", text).replace(mark, ".")
    return found


def is_not_finite(cell: str) -> bool:
    return bool(_NOT_FINITE.fullmatch(cell.lower()))


def is_number(cell: str) -> bool:
    """NaN and infinity count, so that a row of them is never taken for a title."""
    if type(cell) is Stamp:
        return True
    return bool(_PLAIN.fullmatch(cell) or _readings(cell)) or is_not_finite(cell)


def shows_its_mark(cell: str) -> bool:
    return len(_readings(cell)) == 1


def is_no_reading(cell: str) -> bool:
    """Whether it is empty, or what loggers and spreadsheets write for nothing."""
    nan = is_not_finite(cell) and "nan" in cell.lower()
    return nan or not cell.strip("-–—") or are_missing([cell, ""])


def are_missing(cells: Sequence[str]) -> bool:
    """Whether they all stand where numbers failed. Alone, ***** or None may be a title."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and all(
        _FAILED.fullmatch(cell) or (len(cells) > 1 and _MISSING.fullmatch(cell)) for cell in filled
    )


def decimal_mark(mark: object) -> str | None:
    if mark not in (None, ".", ","):
        raise InputError(f'decimal can\'t be {mark!r}. Give "." or ",".')
    return None if mark is None else str(mark)


def plain_columns(
    columns: Sequence[Sequence[str]],
    mark: str | None,
    delimiter: str,
    where: Callable[[int, int], str],
) -> list[list[str | None]]:
    """Each cell as Python would write it, or None where it is not a finite number.

    1,234 is read by what the other cells show of the decimal mark, or else refused.
    `where(column, row)` names a cell.
    """
    plain: list[list[str | None]] = []
    doubts: list[list[int]] = []
    shown: list[set[str]] = []
    for cells in columns:
        texts: list[str | None] = []
        doubtful: list[int] = []
        marks: set[str] = set()
        for row, cell in enumerate(cells):
            if type(cell) is Stored:
                texts.append(cell)
            elif not mark and _EITHER_WAY.fullmatch(cell):
                doubtful.append(row)
                texts.append(None)
            elif mark != "," and _PLAIN.fullmatch(cell):
                texts.append(cell)
                marks.update("." if "." in cell else "")
            else:
                readings = _readings(cell)
                if not mark and len(set(readings.values())) > 1:
                    doubtful.append(row)
                marks.update(readings if len(readings) == 1 else "")
                texts.append(readings.get(mark) if mark else next(iter(readings.values()), None))
        plain.append(texts)
        doubts.append(doubtful)
        shown.append(marks)
    elsewhere = set().union(*shown) or (set() if delimiter == ";" else {"."})
    for column, cells in enumerate(columns):
        for row in doubts[column]:
            # Another column may come from another instrument, so it never makes 1,234 a thousand.
            written = {"."} if "." in cells[row] else {","}
            trusted = elsewhere == written or (delimiter == "," and any(shown))
            marks = shown[column] or (elsewhere if trusted else set())
            readings = _readings(cells[row])
            if len(marks) != 1:
                raise InputError(
                    f"{where(column, row)}: {cells[row]} may mean {' or '.join(readings.values())}."
                    ' Say which mark is the decimal one, with decimal = "," or "." (for a table '
                    "to check, --decimal)."
                )
            plain[column][row] = readings[min(marks)]
    return plain


def exact(text: str) -> mpq:
    """The value of a number in plain form."""
    mantissa, _, exponent = text.partition("e")
    if len(mantissa) > limits.NUMBER_DIGITS or len(exponent) > 6:
        raise OverflowError
    if "/" in text:
        return mpq(*map(int, text.split("/")))
    whole, _, fraction = mantissa.partition(".")
    power = int(exponent or 0)
    if abs(power) > limits.NUMBER_DIGITS:
        raise OverflowError
    digits, power = mpz((whole + fraction).lstrip("+")), power - len(fraction)
    return mpq(digits, 10**-power) if power < 0 else mpq(digits * 10**power)


def binary(text: str, bits: int) -> tuple:
    """A number in plain form as a raw mpf, however long it is and however far it has decayed."""
    mantissa, _, exponent = text.partition("e")
    if not _PLAIN.fullmatch(text) or len(mantissa) > 2 * limits.DIGITS or len(exponent) > 100:
        raise InputError(f"{text[:40]!r} is not a number, or is too long. Correct it.")
    top, _, bottom = mantissa.partition("/")
    whole, _, fraction = top.partition(".")
    digits = libmp.from_int(libmp.MPZ((whole + fraction).lstrip("+")))
    power = int(exponent or 0) - len(fraction)
    scale = libmp.mpf_pow_int(libmp.ften, abs(power), bits + 10)
    value = (libmp.mpf_div if power < 0 else libmp.mpf_mul)(digits, scale, bits + 10)
    return libmp.mpf_div(value, libmp.from_int(libmp.MPZ(bottom or 1)), bits, libmp.round_nearest)


def bounded(value: str, error: str, digits: int) -> tuple[mpf, mpf]:
    """A printed value and its bound, which grows to cover both roundings to binary."""
    bits = libmp.dps_to_prec(digits + 20)
    middle = binary(value, bits)
    slack = libmp.mpf_shift(libmp.mpf_abs(middle), 2 - bits)
    bound = libmp.mpf_add(binary(error, 80), slack, 53, libmp.round_ceiling)
    return mp.make_mpf(middle), mp.make_mpf(bound)


def exact_column(
    texts: Sequence[str | None], cells: Sequence[str], where: Callable[[int], str]
) -> list[mpq]:
    """`texts` are the plain forms of `cells`."""
    values = []
    for row, text in enumerate(texts):
        if text is None:
            raise not_a_number(cells[row], where(row))
        try:
            values.append(exact(text))
        except OverflowError:
            raise InputError(
                f"{where(row)}: the number is past the limit of {limits.NUMBER_DIGITS} digits. "
                "Round it."
            ) from None
    return values


def not_a_number(cell: str, place: str) -> InputError:
    if not cell:
        return InputError(f"{place}: the cell is empty. Fill it in, or remove the row.")
    shown = repr(cell if len(cell) <= 40 else cell[:40] + "…")
    if re.match(r"\d+(:\d\d|[-/.]\d+[-/.]\d)", cell):
        return InputError(f"{place}: {shown} is a date or a clock time. Give a number here.")
    if _readings(cell):
        return InputError(f"{place}: {shown} doesn't fit the decimal mark given. Correct either.")
    kind = "a finite number" if is_not_finite(cell) else "a number"
    return InputError(f"{place}: {shown} is not {kind}. Correct it, or remove the row.")

"""Tables of results as text or CSV."""

import csv
import io

from sympy import Expr

from fokas.result import Result

COLUMNS = ("x", "t", "value", "error", "guarantee")


def exact_text(number: Expr | None) -> str:
    """A decimal where there is an exact one, and otherwise the exact expression."""
    if number is None:
        return ""
    if number.is_Rational and number.q > 1:
        places = next((k for k in range(1, number.q.bit_length() + 1) if 10**k % number.q == 0), 0)
        digits = str(abs(number.p) * 10**places // number.q)
        sign = "-" * (number.p < 0)
        if places - len(digits) >= 4:
            return (
                f"{sign}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{len(digits) - 1 - places}"
            )
        if places:
            padded = digits.rjust(places + 1, "0")
            return f"{sign}{padded[:-places]}.{padded[-places:]}"
    return str(number)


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
    rows = [cells(result) for result in results]
    if format == "csv":
        return as_csv([list(COLUMNS), *rows])
    for row in rows:
        row[2] = row[2] if row[2].startswith("-") else f" {row[2]}"
    first = 0 if any(row[0] for row in rows) else 1
    return aligned([row[first:] for row in (["x", "t", " value", "error", "guarantee"], *rows)])

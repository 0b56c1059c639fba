"""Results as a table of text or CSV."""

from functools import cache

from fokas.io.table_format import COLUMNS
from fokas.solutions.result import Result
from fokas.text.layout import aligned, as_csv
from fokas.text.numbers import decimal_text, exact_text


def cells(result: Result) -> list[str]:
    return [exact_text(result.x), exact_text(result.t), *result.strings(), result.guarantee]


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

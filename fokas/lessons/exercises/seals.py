"""Mark a formula against an answer's values at a few points, which a sheet can hold unread."""

import base64
import json
from collections.abc import Mapping, Sequence

from sympy import Expr, S, Symbol

from derive.errors import InputError, blame
from derive.functions.pointwise import Evaluator
from fokas.derivations.marking import Comparison
from fokas.derivations.offers import read
from fokas.derivations.sifting import Over
from fokas.language.scope import Value

_DIGITS, _KEPT = 40, 20
_ROUNDING = 1e-25  # below which an offer counts as 0


def sealed(answer: Expr, points: Sequence[Mapping[Symbol, Expr]], tolerance: float) -> str:
    numbers, names = Evaluator(_DIGITS), [*points[0]]
    context = numbers.context

    def written(number: complex) -> list[str]:
        return [context.nstr(part, _KEPT) for part in (number.real, number.imag)]

    rows = [[written(numbers.value(S(p[name]), {})) for name in names] for p in points]
    for row in rows:
        point = {name: context.mpc(*parts) for name, parts in zip(names, row, strict=True)}
        row.append(written(numbers.value(answer, point)))
    text = json.dumps([[name.name for name in names], rows, tolerance], separators=(",", ":"))
    return base64.b64encode(text.encode()).decode()


def mark(answer: Value, seal: str) -> Comparison:
    """Whether `answer` solves the exercise whose notebook cell holds this `seal`."""
    numbers = Evaluator(_DIGITS, wary=True)
    try:
        names, rows, tolerance = json.loads(base64.b64decode(seal, validate=True))
        symbols, tolerance = {name: Symbol(name) for name in names}, float(tolerance)
        points = [
            dict(zip([*names, None], (numbers.context.mpc(*each) for each in row), strict=True))
            for row in rows
        ]
    except (ValueError, TypeError):
        points = []
    if not points:
        raise InputError("it is damaged. Copy the cell from the sheet again.", "seal")
    with blame("answer"):
        offer = read(answer, symbols, {})
        if offer.has(Over):
            raise InputError("it holds an integral. Work that out.")
        if offer.free_symbols - {*symbols.values()}:
            return Comparison("wrong", None)
        pairs = [(numbers.value(offer, {symbols[n]: p[n] for n in names}), p[None]) for p in points]
    slack = tolerance * max(abs(right) for _, right in pairs) or _ROUNDING
    for sign in (1, -1):
        if all(abs(offered - sign * right) <= slack for offered, right in pairs):
            return Comparison("right" if sign == 1 else "sign", S(sign))
    return Comparison("wrong", None)

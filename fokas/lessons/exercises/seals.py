"""Mark a formula against an answer's values at a few points, which a sheet can hold unread."""

import base64
import json
from collections.abc import Mapping, Sequence

from sympy import Expr, I, S, Symbol, pi

from derive.errors import InputError, blame
from derive.functions.pointwise import Evaluator
from fokas.derivations.marking import Comparison
from fokas.derivations.offers import read
from fokas.derivations.sifting import Over
from fokas.language.scope import Value

_DIGITS, _KEPT = 40, 20
_ROUNDING = 1e-25  # below which an offer counts as 0
_GREEK = {"α": "alpha", "β": "beta", "ω": "omega", "Φ": "Phi", "Ψ": "Psi"}
_SLIPS = [  # the factors that a student is most likely to lose
    sign * unit * size
    for size in (S.One, S(2), S.Half, pi, 1 / pi, 2 * pi, 1 / (2 * pi))
    for unit in (S.One, I)
    for sign in (1, -1)
]


class _Wrong(Comparison):
    """A few values can't rule out every simple factor, so that isn't claimed."""

    def __str__(self) -> str:
        return "wrong"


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
        greek = {letter: symbols[name] for letter, name in _GREEK.items() if name in symbols}
        offer = read(answer, symbols | greek, {}, f"Use only these names: {', '.join(names)}.")
        if offer.has(Over):
            raise InputError("it holds an integral. Work that out.")
        if offer.free_symbols - {*symbols.values()}:
            return _Wrong("wrong", None)
        pairs = [(numbers.value(offer, {symbols[n]: p[n] for n in names}), p[None]) for p in points]
    slack = tolerance * max(abs(right) for _, right in pairs) or _ROUNDING
    for factor in _SLIPS:
        size = numbers.value(factor, {})
        if all(abs(offered / size - right) <= slack for offered, right in pairs):
            return Comparison(
                "right" if factor == 1 else "sign" if factor == -1 else "factor", factor
            )
    return _Wrong("wrong", None)

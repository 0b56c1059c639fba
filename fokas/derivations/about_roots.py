"""What the formats say of the roots that formulas name, beyond second order."""

from collections.abc import Iterator

import sympy
from sympy import Add, Expr, Function, I, pi

from derive.forms.named_roots import LETTERS, NamedRoots
from derive.forms.root_forms import RootForms
from derive.method.equation import Equation
from derive.record.steps import equal
from derive.symbols import lam
from fokas.derivations.series_formats import Sentence

_IM, _ARG, _OMEGA = map(Function, ("Im", "arg", "omega"))


def secant(equation: Equation, nu: Expr) -> Expr:
    """The polynomial in ν whose roots are the others: a multiple of (ω(ν) - ω(λ))/(ν - λ)."""
    sizes = (c * (-I) ** (equation.order - k - 1) for k, c in enumerate(equation.coefficients[1:]))
    sign = -1 if equation.coefficients[-1].could_extract_minus_sign() else 1
    terms = enumerate(sign * size for size in sizes)
    return Add(*[size * nu**j * lam ** (k - j) for k, size in terms for j in range(k + 1)])


def _listed(items: list[Expr]) -> Sentence:
    parts: Sentence = [items[0]]
    for item in items[1:]:
        parts += [" and " if item == items[-1] else ", ", item]
    return parts


def legend(names: NamedRoots) -> Sentence:
    equation, nu = names.equation, names.nu
    symmetry: Sentence = [" the roots of ", equal(_OMEGA(nu), _OMEGA(lam))]
    if equation.is_pure:
        turn = equal(names.alpha, names.turn)
        return ["With ", turn, ",", *symmetry, " are ", *_listed(names.roots), "."]
    polynomial = equal(secant(equation, nu), sympy.S.Zero)
    others = _listed(names.roots[1:])
    return ["Beside ", lam, ",", *symmetry, " are ", *others, ", which solve ", polynomial, "."]


def sector(forms: RootForms) -> tuple[Expr, Expr]:
    """For a pure power: the arguments of λ for which λ and αλ are both in D⁺, or both in D⁻."""
    width = pi / forms.problem.order
    middle = pi / 2 - width + pi * int(forms.from_left)
    return middle - width / 2, middle + width / 2


def choice(forms: RootForms) -> Iterator[Sentence]:
    """On a half-line, which roots Δ holds. Elsewhere their order doesn't matter."""
    names, problem = forms.names, forms.problem
    if problem.is_bounded or not problem.conditions:
        return
    present = [names.roots[k] for k in forms.present]
    height = _IM(names.nu) < 0 if forms.from_left else _IM(names.nu) > 0
    if forms.is_halved:
        low, high = sector(forms)
        span: Sentence = [sympy.Lt(low, _ARG(lam), evaluate=False), " < ", high]
        yield ["The formulas are for the sector ", *span, ". The other is its mirror image."]
    verb = "waves that decay are those of " if present[1:] else "wave that decays is that of "
    yield [f"There the {verb}", *_listed(present), ", with ", height, "."]
    if present[1:] and not problem.equation.is_pure:
        yield [*_listed(names.roots[1:]), " are numbered by falling imaginary part."]


def spellings(names: NamedRoots) -> dict[str, Expr]:
    """What a user may write for each name, in an answer."""
    named: dict[Expr, Expr] = {names.alpha: names.turn} if names.equation.is_pure else {}
    found: dict[str, Expr] = {}
    for name, value in (named | names.definitions).items():
        stem, mark, index = str(name).partition("_")
        for text in (stem, LETTERS.get(stem, stem)):
            found |= {text + index: value, text + mark + index: value}
    return found

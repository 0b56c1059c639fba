"""Mark a student's own Δ, ζ±, H or kernel."""

import re
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Literal

import sympy
from sympy import Expr, I, Rational, S, Symbol
from sympy.core.function import AppliedUndef

from derive.algebra.identities import vanishes
from derive.algebra.quadrature import Number
from derive.errors import AccuracyError, InputError, blame
from derive.forms.carried_forms import forms_of
from derive.forms.closed_forms import NAMES
from derive.forms.root_forms import RootForms
from derive.functions.ordering import is_infinite
from derive.functions.splitting import Box, Step
from derive.method.assumptions import assumptions
from derive.method.problem import PosedProblem
from derive.symbols import initial_datum, lam, t, tau, x, z
from fokas.derivations.about_roots import spellings
from fokas.derivations.cells import Cells, Point
from fokas.derivations.offers import read
from fokas.derivations.ratios import Ratio
from fokas.derivations.results import Derived
from fokas.derivations.sifting import Over, as_gates, without_functions
from fokas.derivations.switches import switches
from fokas.language.scope import Value
from fokas.problems.building import scope_with
from fokas.problems.problem import functions_of
from fokas.text.suggestions import suggestion

# In each quadrant, in units of 1/length, so that sqrt(λ²) can't pass for λ.
_POINTS = [
    Rational(top, 101) + I * Rational(height, 103)
    for top, height in ((141, 34), (-332, 41), (460, -77), (-87, -190))
]
_SUBSCRIPTS = str.maketrans("₁₂₃", "123")
_FAR = Symbol("far end")
_HIGHEST_POWER = 8
_ROUNDS = 4  # through all the cells, at most


@dataclass(frozen=True)
class Comparison:
    """The offer is `factor` times the answer, if it is any simple multiple. True only if right."""

    kind: Literal["right", "sign", "factor", "wrong"]
    factor: Expr | None

    def __bool__(self) -> bool:
        return self.kind == "right"

    def __str__(self) -> str:
        return {
            "right": "right",
            "sign": "off by a sign",
            "factor": f"off by a factor: yours is {self.factor} times the answer",
            "wrong": "wrong, and not by a sign or a simple factor",
        }[self.kind]

    def __repr__(self) -> str:
        return f"<{self}>"


def compare(derivation: Derived, name: str, offered: Value) -> Comparison:
    if name not in (choices := (*NAMES, "q0_hat")):
        raise InputError(f"{name!r} is unknown. {suggestion(str(name), choices)}", "name")
    with blame(name):
        factor = _factor(*_offer_and_answer(derivation, name, offered), derivation)
    if factor is None:
        return Comparison("wrong", None)
    return Comparison("right" if factor == 1 else "sign" if factor == -1 else "factor", factor)


def _offer_and_answer(derivation: Derived, name: str, offered: Value) -> tuple[Expr, Expr]:
    """A kernel, or an offer in q0, is held against the formula for every q0."""
    posed = derivation.forms.problem
    data = (*posed.weights, *posed.profiles, *posed.timings)
    calls = (c for f in data for p in f.pieces for c in p.as_expr(z).atoms(AppliedUndef))
    own = {call.name: call.func for call in calls}
    named = _formulas(derivation, offered) | {"q0": initial_datum, "q_0": initial_datum} | own
    roots = spellings(derivation.forms.names) if isinstance(derivation.forms, RootForms) else {}
    if roots and isinstance(offered, str):  # as the formulas print
        offered = re.sub(r"\b(nu_\d)\(lam\)", r"\1", offered.translate(_SUBSCRIPTS))
    offer = read(offered, roots | derivation.parameters, named)
    is_general = offer.has(initial_datum) and "q0" not in own
    if z in offer.free_symbols:
        if offer.has(initial_datum) or name in ("Delta", "H"):
            raise InputError("z is free here. Integrate over it, as in integral(f, z, 0, 1).")
        offer, is_general = Over.binding(offer * initial_datum(z), z, posed.left, posed.right), True
    forms = derivation.forms
    if is_general and posed.initial is not None and name != "H":
        forms = forms_of(replace(posed, initial=None, deposit=None), derivation.parameters)
    answer = as_gates(forms.spelt_out(forms.formula(name)))
    if posed.is_bounded:
        return offer, answer
    # Abstract data have no favoured reach, so an integral of them may stop anywhere past the edges.
    rule = {S.Infinity: _FAR, S.NegativeInfinity: -_FAR}
    if any(
        _is_endless(each) and not each.has(AppliedUndef) for each in (offer + answer).atoms(Over)
    ):
        raise AccuracyError("an integral to infinity can't be compared. Compare its kernel.")
    return offer.xreplace(rule), answer.xreplace(rule)


def _is_endless(integral: Over) -> bool:
    return any(map(is_infinite, integral.args[2:]))


def _places(posed: PosedProblem) -> set[Expr]:
    places = [p.position for c in posed.all_conditions for p in c.functional.points]
    places += [edge for function in posed.weights + posed.profiles for edge in function.edges]
    return {place for place in places if not is_infinite(place)}


def _length(posed: PosedProblem) -> Expr:
    """The scale of the problem's finite part."""
    if posed.is_bounded:
        return posed.right - posed.left
    numbers = [place for place in _places(posed) if place.is_number]
    return (max(numbers, default=0) - min(numbers, default=0)) or S.One


def _formulas(derivation: Derived, offered: Value) -> dict[str, sympy.Lambda]:
    """The functions that the offer names, and that the problem gives a formula."""
    functions, found = functions_of(derivation.problem), {}
    reader = scope_with(derivation.parameters, functions).functions
    assert reader is not None
    for name in functions.given.keys() & set(re.findall(r"\w+", str(offered))):
        formula = reader.call(name, functions.variables.get(name, (x, t)))
        held = tuple(v for v in (x, t) if formula.has(v)) or (x,)
        found[name] = sympy.Lambda(functions.variables.get(name, held), as_gates(formula))
    return found


def _factor(offer: Expr, answer: Expr, derivation: Derived) -> Expr | None:
    """c·λ^k·e^{iλd}, times a power of a parameter, that fits at every sample."""
    posed = derivation.forms.problem
    length, drift = _length(posed), derivation.formula.layer.equation.drift
    offer, answer = without_functions([offer, answer], length)
    parameters = [value for value in derivation.parameters.values() if isinstance(value, Symbol)]
    parameters = list(dict.fromkeys(parameters))
    others = (Over.free(offer) | Over.free(answer)) - {lam, tau, *parameters}
    variables = [*parameters, tau, *sorted(others, key=str), lam]
    ratio, cells = Ratio(offer, answer, variables), _cells(offer, answer, variables, derivation)
    spots, tried, is_switched = cycle(_POINTS), 0, cells.has_switches_in(lam)
    fit: _Fit | None = None
    for _ in range(_ROUNDS):
        for point in cells.points():
            # Near the centre of ω's symmetry, no exponential dwarfs the others.
            spot = (next(spots) / length - I * drift).xreplace(point)
            point[lam] = point[lam] + I * sympy.im(spot) if is_switched else spot
            value = ratio.at(point)
            tried += value is None or not ratio.context.isnan(value)
            if value is None or ratio.context.isnan(value):
                continue
            if value == 0 or ratio.context.isinf(value):
                return None
            fit = fit or _Fit(ratio, point, value, _shapes(ratio, point, value, posed, parameters))
            if not fit.admits(point, value):
                return None
        if tried >= len(_POINTS) and not (fit and fit.shapes[1:]):
            break
    if not tried:
        raise InputError("no values were found that meet the assumptions. Give parameters values.")
    factor = fit.factor() if fit else S.One
    if ratio.is_blind and not _cancels(offer - factor * answer):
        raise AccuracyError(
            "some terms are too small beside the others to be tested. "
            "Leave out any that cancel, or compare at milder values."
        )
    return factor


def _cancels(difference: Expr) -> bool:
    return difference == 0 or (not difference.has(Over, Box, Step) and vanishes(difference))


class _Fit:
    """The shapes that may be the ratio, each times the constant that it takes at a first point."""

    def __init__(self, ratio: Ratio, point: Point, value: Number, shapes: list[Expr]) -> None:
        self._ratio, self._point, self._value, self.shapes = ratio, point, value, shapes
        self._bits = 0  # to which the value is known, once it has been worked out again

    def admits(self, point: Point, value: Number) -> bool:
        ratio = self._ratio
        if self._value != 1 and self.shapes and self._bits != ratio.bits:
            self._value, self._bits = ratio.at(self._point), ratio.bits
        expected = ((s, self._constant(s) * self._size(s, point)) for s in self.shapes)
        self.shapes = [shape for shape, size in expected if ratio.close(value, size)]
        return bool(self.shapes)

    def factor(self) -> Expr:
        return _simple(self._constant(self.shapes[0]), self._ratio) * self.shapes[0]

    def _constant(self, shape: Expr) -> Number:
        return self._value / self._size(shape, self._point)

    def _size(self, shape: Expr, point: Point) -> Number:
        """Not 0, nor NaN, even where a whole parameter is 0."""
        context = self._ratio.context
        value = self._ratio.evaluator.value(shape, {s: point[s] for s in shape.free_symbols})
        return value if value and context.isfinite(value) else context.one


def _cells(offer: Expr, answer: Expr, variables: list[Symbol], derivation: Derived) -> Cells:
    theirs, ours, positive = switches(offer), switches(answer), [tau]
    for claim in assumptions(derivation.forms.problem):
        if isinstance(claim, sympy.Rel):
            excess = (claim.rhs - claim.lhs).xreplace({Symbol(v.name): v for v in variables})
            positive.append(excess**2 if isinstance(claim, sympy.Ne) else excess)
    if _FAR in variables:
        places = _places(derivation.forms.problem) | {S.Zero}
        positive += [_FAR + side * place for place in places for side in (1, -1)]
    whole = {symbol for symbol in variables if symbol.is_integer}
    cells = Cells(variables, theirs | ours, positive, whole)
    for switch in cells.unsolved() & theirs - ours:
        raise InputError(f"can't tell where {switch} changes sign. Write the breakpoints out.")
    return cells


def _shapes(
    ratio: Ratio, point: Point, value: Number, posed: PosedProblem, parameters: list[Symbol]
) -> list[Expr]:
    """A small real step in λ changes the ratio's modulus by λ^k alone, and then its phase by d."""
    context, length = ratio.context, _length(posed)
    scales = [S.One, *(symbol**power for power in (1, -1, 2, -2) for symbol in parameters)]
    if value == 1:
        return [S.One]
    step = (Rational(1, 64) / length).xreplace(point)
    later = ratio.at(point | {lam: point[lam] + step})
    if not later or not context.isfinite(later):
        return []
    h, start = map(ratio.evaluator.constant, (step, point[lam]))
    change, stretch = context.log(later / value), context.log(1 + h / start)
    power = int(context.nint(change.real / stretch.real))
    if abs(power) > _HIGHEST_POWER:
        return []
    turn = context.exp(change - power * stretch)
    places = [p.position for functional in posed.functionals for p in functional.points[:4]]
    edges = [length, *(e for f in posed.weights + posed.profiles for e in f.edges[:4]), *places]
    edges = [edge for edge in edges if not is_infinite(edge)]
    for shift in dict.fromkeys(k * edge for k in (0, 1, -1, 2, -2) for edge in edges):
        if ratio.close(turn, context.expj(h * ratio.evaluator.constant(shift.xreplace(point)))):
            return [lam**power * sympy.exp(I * lam * shift) * scale for scale in scales]
    return []


def _simple(number: Number, ratio: Ratio) -> Expr:
    """A fraction times 1, π or 1/π and a power of i, if it is one; otherwise its first digits."""
    context = ratio.context
    for unit in (S.One, I, sympy.pi, 1 / sympy.pi, I * sympy.pi, I / sympy.pi):
        share = sympy.Float((number / ratio.evaluator.constant(unit)).real, 30)
        guess = Rational(share).limit_denominator(10**6) * unit
        if guess != 0 and ratio.close(ratio.evaluator.constant(guess), number):
            return guess
    # Enough of them to show that it isn't ±1.
    digits = 6 + max(0, int(-context.log10(min(abs(number - 1), abs(number + 1)))))
    parts = (
        p if abs(p) > context.ldexp(abs(number), 8 - ratio.bits) else 0
        for p in (number.real, number.imag)
    )
    real, imaginary = (sympy.Float(part, digits) if part else S.Zero for part in parts)
    return real + I * imaginary

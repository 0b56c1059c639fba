"""The data that an exercise asks about: the problem's own, or simpler ones in their place."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from sympy import Expr, Float, I, Integral, S

from derive.algebra.polyexp import PolyExp
from derive.algebra.quadrature import Number
from derive.errors import AccuracyError
from derive.forms.special_forms import SpecialForms, closed_forms
from derive.functions.piecewise import PiecewiseFunction
from derive.functions.pointwise import Evaluator
from derive.method.problem import PosedProblem
from derive.record.audit import Audit, Reading
from derive.record.names import is_short, parameters
from derive.record.stand_ins import extent
from derive.record.steps import Check
from fokas.lessons.setting import Setting, fits
from fokas.problems.problem import posed_of
from fokas.text.typeset import latex

DIGITS = 5  # that the answers show; a student is asked for one fewer
_ELEMENTARY = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
_PICTURED = "Take the data that were chosen for the pictures. "


@dataclass(frozen=True)
class Case:
    """`words` tell the student which data to take. `code` is the notebook's name for them."""

    posed: PosedProblem
    words: str = ""
    code: str | None = None
    is_changed: bool = False  # whether a datum that the answer rests on isn't the lesson's

    @cached_property
    def audit(self) -> Audit:
        return Audit(self.posed)

    @cached_property
    def forms(self) -> SpecialForms:
        return closed_forms(self.posed)

    @property
    def length(self) -> Expr:
        return extent(self.posed, {})[1]

    @property
    def centre(self) -> Expr:
        """Of ω's symmetry."""
        return -I * self.posed.equation.drift

    def meaning(self, names: Mapping[Expr, Expr]) -> Reading:
        """The check of an equation that is written out in full but for these names."""
        return lambda *sides: self.audit.identity(*(side.xreplace(names) for side in sides))

    def undriven(self) -> "Case":
        """With no source, and with 0 for both data."""
        first, second = (
            c._replace(datum=self._constant(S.Zero), impulse=S.Zero) for c in self.posed.conditions
        )
        posed = replace(self.posed, conditions=(first, second), source=())
        return replace(self, posed=posed, code=self.code if is_short(self.posed) else None)

    def driven(self, index: int) -> "Case":
        """With 1 for one datum, and 0 for the other."""
        first, second = (
            c._replace(datum=self._constant(S(int(j == index))), impulse=S.Zero)
            for j, c in enumerate(self.posed.conditions)
        )
        words = f"For this exercise, let $g_{index}=1$ and $g_{1 - index}=0$. "
        posed = replace(self.posed, conditions=(first, second), source=())
        return Case(posed, self.words + words, is_changed=True)

    def started(self, end: Expr) -> "Case":
        """With a q0 that is 1 up to `end`, and 0 beyond."""
        posed = self.posed
        edges = tuple(dict.fromkeys((posed.left, end, posed.right)))
        pieces = (PolyExp.constant(S.One), PolyExp())[: len(edges) - 1]
        words = "For this exercise, let $q_0=1$"
        words += f" for $x<{latex(end)}$, and 0 beyond. " if pieces[1:] else ". "
        initial = PiecewiseFunction(edges, pieces, posed.ordering)
        return Case(
            replace(posed, initial=initial, deposit=None), self.words + words, is_changed=True
        )

    def _constant(self, size: Expr) -> PiecewiseFunction:
        piece = PolyExp.constant(size) if size else PolyExp()
        return PiecewiseFunction((S.Zero, S.Infinity), (piece,), self.posed.ordering)


def own(setting: Setting) -> Case:
    """With formulas for any abstract data."""
    if setting.posed.abstract:
        return Case(posed_of(setting.example), _PICTURED, "example")
    return Case(setting.posed, "", "problem")


def pictured(setting: Setting, with_initial: bool = True) -> Case:
    """With numbers for everything. Unless `with_initial`, q0 doesn't matter."""
    posed = setting.posed
    chosen = posed.abstract or parameters(posed) or (with_initial and posed.initial is None)
    return Case(posed_of(setting.example), _PICTURED * bool(chosen), "example")


def with_initial_data(setting: Setting) -> Iterator[Case]:
    """From the problem's own q0 to ever simpler ones, none of which is 0."""
    for case in (own(setting), pictured(setting)):
        initial = case.posed.initial
        if initial and initial.is_elementary and len(initial.pieces) < 7 and not case.posed.deposit:
            yield case
    plain = own(setting)
    yield plain.started(plain.posed.right)
    yield plain.started(plain.posed.weights[0].edges[1])


def is_by_hand(formula: Expr) -> bool:
    calls = formula.atoms(sympy.Function)
    plain = all(isinstance(call, _ELEMENTARY) for call in calls) and not formula.has(Integral)
    return plain and fits(formula)


def number(formula: Expr, point: Mapping | None = None) -> Number:
    evaluator = Evaluator(50)
    evaluator.tolerance = 1e-25
    value = evaluator.value(formula, point or {})
    if not evaluator.context.isfinite(value):
        raise AccuracyError("an exercise's answer has no value.")
    return value


def decimal(value: Number, digits: int = DIGITS) -> Expr:
    """Without a part that is only rounding."""
    parts = (
        Float(p, digits) if abs(p) > 1e-12 * abs(value) else 0 for p in (value.real, value.imag)
    )
    real, imaginary = (Float(str(part), digits) if part else S.Zero for part in parts)
    return real + I * imaginary


def agreeing(first: Number, second: Number, how: str) -> Check:
    """To the digits that the answers show."""
    return Check("numerical", how, abs(first - second) <= 10 ** (1 - DIGITS) * abs(first))


def rounded(names: Mapping[Expr, Expr]) -> Reading:
    """The check of a decimal."""

    def reading(left: Expr, right: Expr) -> Check:
        first, second = (number(side.xreplace(names)) for side in (left, right))
        return agreeing(first, second, "Each decimal is right to the digits shown.")

    return reading

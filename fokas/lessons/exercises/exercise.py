"""One exercise as it is written: the task, the hint, the checked working, and how it is marked."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from random import Random

import sympy
from sympy import Basic, Expr, Float, I, Rational, S, Symbol

from derive.algebra.constants import real_form
from derive.algebra.whole import with_signs
from derive.errors import InputError
from derive.forms.any_weights import applied
from derive.forms.integration_rules import primitive
from derive.method import notation
from derive.method.assumptions import exceptions
from derive.method.functional import Functional
from derive.record.generic_values import generic_values
from derive.record.names import parameters
from derive.record.stand_ins import extent
from derive.symbols import lam, t, tau, x, y
from fokas.lessons.blocks import Live, Text
from fokas.lessons.draft import Draft
from fokas.lessons.exercises.cases import Case, is_by_hand
from fokas.lessons.exercises.seals import mark, sealed
from fokas.lessons.layout import Laid, Span, value
from fokas.lessons.setting import Setting, fits

_EXACT, _DECIMAL = 1e-9, 2e-3  # how near a right answer must be


class Exercise(Draft):
    """The draft is the answer. `hides` are the facts that would give it away."""

    def __init__(self, setting: Setting, case: Case, *hides: str, stated: bool = False) -> None:
        super().__init__(setting, "Exercise", stated=stated)
        self.setting, self.case, self.hides = setting, case, frozenset(hides)
        self.task: Text = []
        self.hint: Text = []
        self.result: Laid = S.Zero
        self._typed = self._legend = self._seal = self._marking = ""

    def ask(self, task: str, hint: str, **formulas: Basic) -> None:
        self.task = self.respelt(self.text(self.case.words + task, **formulas))
        self.hint = self.respelt(self.text(hint, **formulas))

    def fresh(self, name: str) -> Symbol:
        """A symbol that isn't one of the problem's."""
        return self.setting.fresh(name)

    def compared(self, name: str, answer: Expr) -> None:
        """It is marked by `Derivation.compare`, if the notebook has a name for the data."""
        self.answer(answer)
        if self.case.code and self._typed:
            derivation = "d" if self.case.code == "problem" else f"fokas.derive({self.case.code})"
            self._marking = f"{derivation}.compare({name!r}, answer)"

    def answer(
        self,
        formula: Laid,
        names: Mapping[Expr, tuple[str, str]] | None = None,
        tied: Mapping[Symbol, Expr] | None = None,
        roughly: bool = False,
    ) -> None:
        """`names` has what to type for a call, and what it means. `tied` symbols aren't free."""
        self.result = formula
        spelled = {call: self.fresh(name) for call, (name, _) in (names or {}).items()}
        free, definitions = parameters(self.case.posed), self.setting.names.definitions
        given = {
            e.lhs: e.rhs for e in definitions if e.lhs not in free and e.rhs.free_symbols <= free
        }
        partner = {
            notation.nu(lam): sympy.expand(self.case.posed.layers[-1].equation.symmetries[1])
        }
        answer = value(formula).xreplace(spelled).xreplace(partner).xreplace(given)
        tied = {n: v for n, v in given.items() if n.name.isidentifier()} | dict(tied or {})
        points = [*self._points(answer, tied)]
        seal = sealed(answer, points, _DECIMAL if roughly or answer.has(Float) else _EXACT)
        lines = "".join(f'    "{line}"\n' for line in textwrap.wrap(seal, 92))
        try:
            mark(str(answer), seal)
        except InputError:  # its numbers are past the limit of what can be typed
            return
        self._typed, self._marking = str(answer), "fokas.mark(answer, seal)"
        self._seal = f"seal = (\n{lines})\n"
        meanings = [
            f"{spelled[call]} for {self._lettered(words)}"
            for call, (_, words) in (names or {}).items()
        ]
        self._legend = f"# Write {'; '.join(meanings)}.\n" * bool(meanings)

    def _lettered(self, words: str) -> str:
        return self.setting.respelt(words) if self.is_respelt else words

    def _points(self, answer: Expr, tied: Mapping[Symbol, Expr]) -> Iterator[dict[Symbol, Expr]]:
        posed, random = self.case.posed, Random(0)
        values = generic_values(parameters(posed), posed.ordering, exceptions(posed)) or {}
        (low, length), omega = extent(posed, values), posed.layers[-1].equation.omega
        rate = sum(abs(c.xreplace(values)) / length**k for k, c in enumerate(omega))
        paces = (sympy.expand(e.args[0]).coeff(t) for e in answer.atoms(sympy.exp))
        rate = max([rate, *(abs(pace).evalf(3) for pace in paces if pace.is_number)])

        def share() -> Expr:
            return Rational(random.randrange(100, 900), 997)

        for _ in range(2):
            point = {name: share() for name in sorted(answer.free_symbols, key=str)}
            point |= {u: low + share() * length for u in (x, y)}
            point |= {u: share() / rate for u in (t, tau)}
            point |= {lam: (3 * share() + I * share()) / length} | values
            yield point | {n: v.xreplace(point) for n, v in tied.items() if n not in values}

    def cells(self, solved: bool) -> list[Live]:
        """The one that marks what the student types, or the right answer, if that can be typed."""
        code = (
            '# Type your answer between the quotes, in the style of "2*i*sin(lam)/lam^2".\n'
            f"{self._legend}answer = {self._typed * solved!r}\n"
            f"{self._seal * ('seal' in self._marking)}"
            f'print({self._marking} if answer else "No answer yet.")'
        )
        return [Live(code, [])] * bool(self._typed)

    def integrals(self, spans: Iterable[Span], *others: Laid) -> list[Laid]:
        """A sum of integrals and other terms, and then that sum with their primitives."""
        spans, ordering = [*spans], self.case.posed.ordering
        done = [
            Span(self._tidy(found, s), s.variable, s.low, s.high, done=True)
            for s in spans
            if (found := primitive(value(s.body), s.variable, ordering)) is not None
        ]
        lines: list[Laid] = [[*spans, *others]]
        short = done and len(done) == len(spans) and all(fits(each.body) for each in done)
        return [*lines, [*done, *others]] if short else lines

    def _tidy(self, formula: Expr, span: Span) -> Expr:
        return self.case.forms.collect.inside(span.variable, span.low, span.high)(formula)

    def applying(self, functional: Functional, function: Expr) -> list[Laid]:
        """The lines that lead to a condition's value on a function of y, which is the last."""
        cells = (cell for cell in functional.density.cells() if cell[2])
        spans = [Span((piece.as_expr(y), function), y, low, high) for low, high, piece in cells]
        points = [
            (real_form(size), function.diff(y, order).xreplace({y: point.position}))
            for point in functional.points
            for order, size in point.terms()
        ]
        collect = self.case.forms.collect
        result = with_signs(collect(applied(functional, function, collect)))
        if not is_by_hand(result):
            return (
                [[*spans, *points], result]
                if fits(result) and not result.has(sympy.Integral)
                else [[*spans, *points]]
            )
        lines = self.integrals(spans, *points)
        return [*lines, result] if spans or value(lines[0]) != result else [S(result)]

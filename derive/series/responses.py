"""The residues that one drive leaves: at each landmark, and at the nth zero of each family."""

from collections.abc import Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import sympy
from sympy import Add, Expr, I, Mul, S

from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero
from derive.forms.compact import compact, gathered, shortest
from derive.method.exact_residues import Input, Residues
from derive.series.conditions import may_vanish
from derive.series.drives import Drive, drives
from derive.series.families import Family, Roots, Zeros
from derive.series.names import ANGLE, COUNT, DISTANCE, PARITY, Names
from derive.series.points import either_root, is_reflection, one_of_each, parts, share_of
from derive.series.progressions import Progression, without_squares
from derive.series.terms import Terms, with_plain_angles
from derive.symbols import t, x

_MOST_TO_REWRITE = 40  # terms
_MOST_WAVES = 3


class Term(NamedTuple):
    """amplitude·e^{-rate·t}."""

    amplitude: Expr
    rate: Expr

    @property
    def expression(self) -> Expr:
        return self.amplitude * sympy.exp(-(self.rate * t))


class Responses:
    def __init__(self, residues: Residues, names: Names) -> None:
        self._residues, self._names, self._problem = residues, names, residues.problem
        self._terms, self._equation = Terms(self._problem), self._problem.equation
        self.drives = drives(residues, "right" if self._terms.from_right else "left", names)
        inputs = [each for drive in self.drives for each in drive.inputs]
        self._poles = {
            rate: either_root(-self._equation.square_at(rate), self._problem.ordering)
            for rate in sorted(_rates(inputs), key=sympy.default_sort_key)
        }
        rates = {rate for each in inputs for rate in each.top.rates()}
        others = [*self._poles.values(), *sorted(rates, key=sympy.default_sort_key)]
        self.zeros = Zeros(self._problem, residues.determinant, others)

    @cached_property
    def landmarks(self) -> dict[Expr, int]:
        """Each, with the order of the determinant's zero there."""
        points = map(_upright, one_of_each(self.zeros.landmarks))
        return {point: self._residues.order_at(point) for point in points} | dict(self.zeros.lone)

    def is_pole(self, drive: Drive, point: Expr) -> bool:
        return any(is_reflection(point, self._poles[rate]) for rate in _rates(drive.inputs))

    def at(self, drive: Drive, point: Expr) -> list[Term]:
        """At a landmark: one term, or one for each cell of a source."""
        order, driven = self.landmarks[point], self.is_pole(drive, point)
        if not driven and order == (point == 0):  # the determinant's own factor m is no mode
            return [Term(S.Zero, S.Zero)]
        decay = self._equation.rate_at(point)
        decay = next((-rate for rate in self._poles if is_zero(decay + rate)), decay)
        rate, frequency = parts(decay)
        origins = [self._terms.origin]
        if point.has(I) and not frequency:
            origins += [S.Zero, self._problem.right]
        found, writers = [], [Terms(self._problem, origin) for origin in dict.fromkeys(origins)]
        writers += [Terms(self._problem, phased=True)] * bool(frequency and driven)
        for cell in range(len(self._residues.cells) - 1) if driven else [None]:
            inputs = drive.inputs if driven else drive.short
            factors = [(self._residues.determinant, order)]
            residue = self._residues.of_inputs(inputs, point, factors, cell)
            flats = (terms.real(residue, share_of(point), -frequency) for terms in writers)
            found.append(Term(shortest(map(self.compact, flats)), rate))
        return found

    def compact(self, flat: Expr) -> Expr:
        if (known := self.zeros.worked_out(flat)) != flat:
            flat = Add(*[reduce(times, Mul.make_args(term)) for term in Add.make_args(known)])
        whole = without_squares(compact(flat, (x, t, DISTANCE, self._names.place)))
        return whole.xreplace({DISTANCE: self._terms.distance})

    def general(self, drive: Drive, family: Family) -> Term:
        """In `COUNT` and `PARITY` for a progression, and otherwise in `ANGLE`."""
        point = I * ANGLE + (family.lift if isinstance(family, Progression) else 0)
        rate, frequency = parts(self._equation.rate_at(point))
        flats = [self._flat(each, family, point, -frequency) for each in drive.short]
        if family.multiplicity > 1:
            flats = [*map(self._terms.in_distance, flats)]
        if isinstance(family, Progression):
            units = {ANGLE: family.unit * COUNT}
            flats, rate = [flat.xreplace(units) for flat in flats], rate.xreplace(units)
        small = isinstance(family, Roots) and len(Add.make_args(Add(*flats))) <= _MOST_TO_REWRITE
        rules = [{}, *self._identities(family)] if small else [{}]
        groupings = [[Add(*flats)], flats] if flats[1:] else [flats]
        choices = (
            gathered(self.compact(flat.xreplace(rule)) for flat in group)
            for rule in rules
            for group in groupings
        )
        return Term(shortest(choices), rate)

    def _identities(self, family: Family) -> Iterator[dict[Expr, Expr]]:
        """The equation for the roots, solved for each sine or cosine that it safely can be."""
        assert isinstance(family, Roots)
        waves = (w for w in family.formula.atoms(sympy.sin, sympy.cos) if w.has(ANGLE))
        for wave in sorted(waves, key=sympy.default_sort_key)[:_MOST_WAVES]:
            rest, own = family.formula.as_independent(wave, as_Add=True)
            if not own.is_Add and not may_vanish(own / wave, self._problem.ordering, [ANGLE]):
                yield {wave: -rest * wave / own}

    def _flat(self, given: Input, family: Family, point: Expr, frequency: Expr) -> Expr:
        if isinstance(family, Roots):
            residue = self._residues.of_inputs([given], point, family.factors)
            flat = self._terms.real(residue, S.One, frequency)
            return with_plain_angles(
                self._terms.as_mode(flat) if family.multiplicity == 1 else flat
            )
        factors = [(self._residues.determinant, family.multiplicity)]
        residue = self._residues.of_inputs([given], point, factors)
        return with_plain_angles(
            self._terms.real(residue, share_of(point), frequency, family.reduced)
        )

    def members(self, family: Progression) -> Iterator[tuple[Expr, Expr]]:
        """The landmarks in a progression, each with its n."""
        for point in self.landmarks:
            if (index := family.index_of(*parts(point))) is not None:
                yield point, index

    def is_complete(self, drive: Drive, terms: list[list[Term]]) -> bool:
        """Whether these start as the drive's part of q does. They solve its problem, so are all."""
        initial = self._problem.initial if drive.start == 0 else None
        pieces = initial.pieces if initial and initial.is_elementary else ()
        if drive.finish or pieces[1:] or any(cells[1:] for cells in terms) or self.zeros.lone:
            return False
        problem = self._problem
        if drive.start == 0 and (
            problem.deposit or any(c.impulse != 0 for c in problem.conditions)
        ):
            return False
        total = Add(*[cells[0].amplitude.xreplace({t: S.Zero}) for cells in terms])
        return is_zero(total - Add(*[piece.at(x) for piece in pieces]))


def at_index(formula: Expr, family: Progression, index: Expr) -> Expr:
    rule = {COUNT: family.count(index), PARITY: S.NegativeOne**index}
    # SymPy would write 4π(2n - 1)/9 as π(8n/9 - 4/9).
    waves = () if index.is_Integer else formula.atoms(sympy.sin, sympy.cos)
    kept = {w: w.func(w.args[0].xreplace(rule), evaluate=False) for w in waves if w.has(COUNT)}
    return formula.xreplace(kept | rule)


def _rates(inputs: list[Input]) -> set[Expr]:
    return {rate for each in inputs for _, rate, power, _ in each.timing.terms() if power}


def _upright(point: Expr) -> Expr:
    real, imaginary = (-p if p.could_extract_minus_sign() else p for p in parts(flatten(point)))
    return real + times(I, imaginary)

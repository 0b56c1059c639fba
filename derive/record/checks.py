"""Check each step by reading the equations that it displays, and nothing else of the derivation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Expr, Rational, Symbol

from derive.method import notation
from derive.method.assumptions import exceptions
from derive.method.global_relation import Along
from derive.method.notation import (
    BOUNDARY_DATA,
    DATA,
    FUNCTIONALS,
    KNOWN,
    RESULTS,
    SPECTRAL,
    UNKNOWN,
    Phi,
)
from derive.method.problem import PosedProblem
from derive.record.generic_values import generic_values
from derive.record.identities import identity_checks
from derive.record.names import Names, parameters
from derive.record.on_witness import WitnessReader, witness_reader
from derive.record.particular import TOLERANCE, ParticularReader
from derive.record.stand_ins import StandIns
from derive.record.steps import Check, Step
from derive.symbols import y, z

_LAST_WITH_PHI = "Cramer's rule"  # after it, ζ± hold only q0
_NEEDING_UNKNOWNS = ("Ehrenpreis form", "two-point relation", "nonlocal relations")
# The witness's D/ℓ², vℓ/D and kℓ²/D, where the steps show these coefficients by name.
_MODERATE = {
    notation.diffusivity: Rational(7, 10),
    notation.velocity: Rational(9, 11),
    notation.decay: Rational(5, 13),
}
NO_VALUES = Check("unchecked", "No values were found for the parameters that meet the assumptions.")


class Checker:
    def __init__(self, problem: PosedProblem) -> None:
        self._problem, self._names = problem, Names(problem)
        self._residuals: dict[str, list[float]] = {}

    def worst(self, *names: str) -> float | None:
        """The largest relative residual in these steps, if they have been measured."""
        found = [residual for name in names for residual in self._residuals.get(name, ())]
        return min(max(found), 1.0) if found else None

    def checked(self, steps: Sequence[Step]) -> list[Step]:
        return [replace(step, checks=(*self.of(step, steps), *step.checks)) for step in steps]

    def of(self, step: Step, steps: Sequence[Step]) -> Iterator[Check]:
        """`steps` is the whole derivation, with this step in it."""
        if step.name == "knowns and unknowns":
            yield _census(step, [each for each in steps if each.name in _NEEDING_UNKNOWNS])
        elif self._values is None:
            yield NO_VALUES
        else:
            order = [each.name for each in steps]
            if step.equations:
                yield self._on_witness(step, order.index(step.name) > order.index(_LAST_WITH_PHI))
            if step.particular:
                yield from self._on_own_data(step, steps[: order.index(_LAST_WITH_PHI) + 1])
        if step.name == "closed forms":
            shown = {equation.lhs: equation.rhs for equation in step.particular}
            formulas = {name: shown[call] for name, call in RESULTS.items() if call in shown}
            yield from identity_checks(self._problem, formulas)

    @cached_property
    def _values(self) -> dict[Symbol, Expr] | None:
        problem = self._problem
        return generic_values(parameters(problem), problem.ordering, exceptions(problem))

    @cached_property
    def _stand_ins(self) -> StandIns:
        return StandIns(self._problem, self._values or {})

    @cached_property
    def _witness(self) -> tuple[WitnessReader, dict[Symbol, Expr]]:
        """And its values for the symbols in the general equations."""
        problem, shown, values = self._problem, self._names.shown, dict(self._values or {})
        low, high = problem.left.xreplace(values), problem.right.xreplace(values)
        length, spread = high - low, shown[notation.diffusivity]
        if spread.is_Symbol and not sympy.Tuple(problem.left, problem.right).has(spread):
            values[spread] = _MODERATE[notation.diffusivity] * length**2
        for power, name in enumerate((notation.velocity, notation.decay), 1):
            if name in shown:
                values[shown[name]] = _MODERATE[name] * spread.xreplace(values) / length**power
        coefficients = tuple(c.xreplace(values) for c in self._names.equation.coefficients)
        return witness_reader(low, high, coefficients, bool(problem.source)), values

    def _measured(self, step: Step, how: str, residuals: list[float]) -> Check:
        self._residuals.setdefault(step.name, []).extend(residuals)
        return Check("numerical", how, max(residuals) <= TOLERANCE)

    def _on_witness(self, step: Step, of_q0: bool) -> Check:
        reader, values = self._witness
        residuals = (reader.residual(self._names.valued(e, values), of_q0) for e in step.equations)
        subject = "Each general equation" if step.particular else "Each equation"
        subject = subject if step.equations[1:] else "The equation"
        how = f"{subject} holds for a test problem whose solution is a sum of exponentials"
        if any(equation.has(Along) for equation in step.equations):
            how += ", by quadrature along contours that are bent to where the integrands decay"
        return self._measured(step, f"{how}.", [*residuals])

    @cached_property
    def _own(self) -> tuple[ParticularReader, dict[Symbol, Expr]]:
        values = dict(self._values or {})
        reader = ParticularReader(self._stand_ins.problem, values)
        return reader, values | {e.lhs: e.rhs.xreplace(values) for e in self._names.definitions}

    def _on_own_data(self, step: Step, earlier: Sequence[Step]) -> Iterator[Check]:
        reader, values = self._own
        definitions = dict(self._definitions(earlier, values))
        found = {}
        for equation in step.particular:
            name, shown = self._names.unbarred(equation.lhs), equation.rhs.xreplace(self._values)
            found[equation.lhs] = reader.residual(
                name, self._stand_ins.put_into(shown), definitions
            )
        residuals = [residual for residual in found.values() if residual is not None]
        missed = [f"${sympy.latex(name)}$" for name, residual in found.items() if residual is None]
        if residuals:
            against = (
                "the conditions as they were posed"
                if step.particular[0].lhs.func in FUNCTIONALS
                else "the general ones, by quadrature of its own data"
            )
            stand_ins = ", with test values for what it leaves open" * (
                bool(self._values or self._problem.abstract) or self._problem.initial is None
            )
            how = (
                f"This problem's {'other ' * bool(missed)}formulas agree with {against}{stand_ins}."
            )
            yield self._measured(step, how, residuals)
        if missed:
            yield Check("unchecked", f"Quadrature could not confirm {', '.join(missed)}.")

    def _definitions(
        self, steps: Sequence[Step], values: dict[Symbol, Expr]
    ) -> Iterator[tuple[Expr, Expr]]:
        """What the steps say that each name is, on the way from the data to Δ, ζ± and H."""
        plain = {*RESULTS.values(), *notation.FROM_PHI, *notation.COLUMNS[0], *notation.COLUMNS[1]}
        for step in steps:
            for equation in step.equations:
                name = self._names.unbarred(equation.lhs)
                if name in plain or (name.func in DATA and equation.has(*BOUNDARY_DATA)):
                    yield name, self._names.valued(equation, values)[1]


def _census(step: Step, users: list[Step]) -> Check:
    """The two lists against the transforms that stand in the equations of `users`."""
    listed = {equation.lhs: sorted(equation.rhs, key=str) for equation in step.equations}
    known, unknown = set(), set()
    for equation in (equation for user in users for equation in user.equations):
        averages = {call for call in equation.atoms(*FUNCTIONALS) if call.has(*SPECTRAL)}
        unknown |= averages | {call for call in equation.atoms(*SPECTRAL) if not call.has(y)}
        known |= equation.atoms(*DATA) | {Phi(call.args[0], y, z) for call in equation.atoms(Phi)}
    found = {KNOWN: sorted(known, key=str), UNKNOWN: sorted(unknown, key=str)}
    how = "These are just the transforms in the Ehrenpreis form and in the next two steps."
    return Check("symbolic", how, listed == found)

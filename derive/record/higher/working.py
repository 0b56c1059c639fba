"""What a derivation of third or fourth order displays of one problem."""

from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy import Add, Expr, I, ImmutableMatrix, Mul, S, exp

from derive.algebra.constants import real_form
from derive.algebra.whole import with_signs
from derive.errors import InputError
from derive.forms.any_weights import applied
from derive.forms.root_forms import RootForms
from derive.forms.solution_formula import SolutionFormula
from derive.functions.ordering import is_infinite
from derive.method.global_relation import REAL_LINE
from derive.method.notation import ALL_FUNCTIONALS
from derive.method.pairing import term_groups
from derive.method.problem import PosedProblem
from derive.method.sectors import sectors_of
from derive.method.wellposedness import by_sectors, far_field
from derive.record.higher import names
from derive.record.higher.audit import SectorAudit
from derive.record.names import is_short
from derive.record.working_names import OF_INITIAL
from derive.symbols import lam, t, tau, y


class Dominant(NamedTuple):
    """The term of det M that takes each wave at the end where it is largest."""

    entries: ImmutableMatrix
    wave: Expr

    @property
    def coefficient(self) -> Expr:
        return sympy.Determinant(self.entries) if self.entries[1:] else self.entries[0]


class Working:
    """`taken` are the user's names. `ends` has the finite ones, by the sign of their Im ν."""

    def __init__(self, problem: PosedProblem, taken: Collection[str] = ()) -> None:
        self.problem, self.audit = problem, SectorAudit(problem, taken)
        self.names, self.equation = self.audit.roots, problem.equation
        self.sectors, self.nu = sectors_of(self.equation, problem.ordering), self.names.nu
        both = {1: problem.left, -1: problem.right}
        self.ends = {sign: end for sign, end in both.items() if not is_infinite(end)}
        self.rows = range(len(problem.conditions))

    def places(self, is_between: bool = False) -> dict[Expr, complex]:
        """Of the roots, for a λ in the sector that names them, or in the one before it."""
        roots = [*map(complex, self.audit.system(is_between).roots)]
        if self.equation.is_pure:
            roots = [complex(self.names.spelt_out(r / lam)) * roots[0] for r in self.names.roots]
        return dict(zip(self.names.roots, roots, strict=True))

    def signs(self, is_between: bool = False) -> dict[Expr, int]:
        """Those of their imaginary parts."""
        return {name: 1 if root.imag > 0 else -1 for name, root in self.places(is_between).items()}

    @cached_property
    def present(self) -> list[Expr]:
        """The roots that a finite end sets, in the order of the columns of M."""
        return [root for root, sign in self.signs().items() if sign in self.ends]

    @cached_property
    def scale(self) -> Expr:
        """W."""
        if not self.problem.is_bounded:
            (end,) = self.ends.values()
            return exp(I * Add(*self.present) * end)
        gaps = [second - first for first, second in combinations(self.present, 2)]
        front = I ** len(gaps) * Mul(*gaps)
        if self.equation.is_pure:
            return sympy.expand(self.names.in_radicals(front))
        return front * exp(self.equation.order * self.equation.drift * self.problem.right)

    def system(self) -> tuple[Expr, Expr]:
        """Its two sides."""
        rows = [[names.ON_A_WAVE[j](root) for root in self.present] for j in self.rows]
        unknowns = [names.AMPLITUDE(root) for root in self.present]
        known = [names.TIMED_DATA[j] - ALL_FUNCTIONALS[j](names.PARTICULAR(y)) for j in self.rows]
        if not known[1:]:
            return rows[0][0] * unknowns[0], known[0]
        matrices = map(ImmutableMatrix, (rows, unknowns))
        return sympy.MatMul(*matrices), ImmutableMatrix(known)

    @cached_property
    def forms(self) -> RootForms | None:
        """None if they would be too long."""
        with suppress(InputError):
            return RootForms(self.problem, self.audit.taken) if is_short(self.problem) else None
        return None

    @cached_property
    def decays(self) -> bool:
        """Whether the data's transforms converge on ℝ. Those with no formula are taken to."""
        with suppress(InputError):
            if self.forms and (formula := SolutionFormula(self.forms)).strip.is_known:
                return formula.line == REAL_LINE
        return True

    def on_wave(self, j: int) -> Expr | None:
        """m_j(ν)."""
        if self.forms is None:
            return None
        functional, collect = self.problem.functionals[j], self.forms.collect
        found = applied(functional, exp(I * lam * y), collect)
        found = collect.plainly(found) if functional.density else found
        return with_signs(found).xreplace({lam: self.nu})

    def closed_forms(self) -> dict[Expr, Expr | None]:
        """By their names. None is past the limits of closed forms."""
        problem = self.problem
        wanted = {names.DELTA: "Delta"} if self.ends else {}
        if problem.initial is not None:
            wanted |= {names.INITIAL_HAT: "q0_hat"} if self.ends or self.decays else {}
            # A condition of the equation's own order meets q0 itself, and not only its transforms.
            if all(functional.order < problem.order for functional in problem.functionals):
                kinds = zip((1, -1), OF_INITIAL, ("zeta_plus", "zeta_minus"), strict=True)
                wanted |= {zeta(lam): key for sign, zeta, key in kinds if sign in self.ends}
        if any(c.datum or c.impulse != 0 for c in problem.conditions):
            wanted[names.H] = "H"
        return {name: self.formula(key) for name, key in wanted.items()}

    def formula(self, key: str) -> Expr | None:
        with suppress(InputError):
            return with_signs(self.forms.formula(key)).xreplace({tau: t}) if self.forms else None
        return None

    @cached_property
    def keeps_dominant(self) -> bool:
        """For elementary weights."""
        problem = self.problem
        if by_sectors(problem).is_well_posed:
            return True
        return bool(problem.ordering.compare(*problem.reach()) and far_field(problem).lead)

    def dominant(self, is_between: bool = False) -> Dominant | None:
        """None unless the weights are elementary."""
        problem = self.problem
        if not (problem.weights_are_elementary and is_short(problem)):
            return None
        ends = {
            r: self.ends[sign] for r, sign in self.signs(is_between).items() if sign in self.ends
        }

        def entry(j: int, root: Expr) -> Expr:
            groups = term_groups(problem.functionals[j])
            own = (terms for at, terms in groups if not problem.ordering.compare(at, ends[root]))
            parts = (
                real_form(size) * (I * root + rate) ** -power
                for terms in own
                for _, rate, power, size in terms
            )
            return self.names.lowered(Add(*parts))

        matrix = ImmutableMatrix([[entry(j, root) for root in ends] for j in self.rows])
        # On an interval, the roots' sum is a constant, which stands for those of the right end.
        origin = problem.right if problem.is_bounded else S.Zero
        exponent = sympy.factor_terms(
            I * Add(*[root * (end - origin) for root, end in ends.items()])
        )
        return Dominant(matrix, exp(exponent + problem.order * self.equation.drift * origin))

"""What a series or a sum of error functions assumes: that its denominators aren't zero."""

from collections.abc import Collection, Iterable, Iterator

import sympy
from sympy import Add, Expr, Mul, S

from derive.algebra.decisions import is_real, sign
from derive.functions.ordering import Ordering
from derive.method.assumptions import beyond
from derive.method.problem import PosedProblem
from derive.symbols import t, x


def denominators(formula: Expr) -> Iterator[Expr]:
    for power in sorted(formula.atoms(sympy.Pow), key=sympy.default_sort_key):
        if power.exp.is_negative:
            yield from factors_of(power.base)


def exclusions(formula: Expr, problem: PosedProblem) -> list[sympy.Basic]:
    """That no constant by which it divides is zero."""

    def doubtful(values: Iterable[Expr]) -> list[Expr]:
        constants = (v.primitive()[1] for v in values if v.free_symbols and not v.has(x, t))
        signed = dict.fromkeys(-v if v.could_extract_minus_sign() else v for v in constants)
        return [value for value in signed if may_vanish(value, problem.ordering, [])]

    def is_implied(value: Expr) -> bool:
        """a + b√c isn't zero if a² - b²c isn't."""
        roots = [power for power in value.atoms(sympy.Pow) if power.exp is S.Half]
        if len(roots) != 1:
            return False
        norm = sympy.factor(sympy.expand(value * value.xreplace({roots[0]: -roots[0]})))
        return norm != 0 and set(doubtful(factors_of(norm))) <= set(values) - {value}

    values = doubtful(denominators(formula))
    needed = beyond(problem, [value for value in values if not is_implied(value)])
    return [sympy.Ne(value, 0, evaluate=False) for value in needed]


def factors_of(product: Expr) -> Iterator[Expr]:
    """Those that it vanishes with."""
    for factor in Mul.make_args(product):
        if factor.is_Pow:
            yield from factors_of(factor.base) if factor.exp.is_positive else ()
        elif not isinstance(factor, sympy.exp):
            yield factor


def may_vanish(value: Expr, ordering: Ordering, positive: Collection[Expr]) -> bool:
    def least_sign(part: Expr) -> int:
        """1 if it is positive, 0 if it isn't negative, and -1 if neither is known."""
        if part.is_number:
            return sign(part) if is_real(part) else -1
        if part in positive:
            return 1
        if isinstance(part, sympy.exp | sympy.cosh):
            return 1 if is_plain(part.args[0]) else -1
        if isinstance(part, sympy.sinh):
            return least_sign(part.args[0])
        if part.is_Pow:
            return max(least_sign(part.base), 0 if part.exp.is_even and is_plain(part.base) else -1)
        if part.is_Add or part.is_Mul:
            signs = [*map(least_sign, part.args)]
            if min(signs) >= 0:
                return max(signs) if part.is_Add else min(signs)
        return 1 if is_plain(part) and ordering.known_sign(part) == 1 else -1

    def is_plain(part: Expr) -> bool:
        """Whether it is certainly real."""
        roots = (power for power in part.atoms(sympy.Pow) if not power.exp.is_Integer)
        return not part.has(S.ImaginaryUnit) and all(least_sign(root.base) >= 0 for root in roots)

    return least_sign(value) < 1 and least_sign(-value) < 1


def growth(amplitude: Expr, variables: Collection[Expr]) -> Expr:
    """The power of ξ that bounds a term, where t counts as 1/ξ², as it does beside e^{-ξ²t}."""
    if amplitude in variables:
        return S.One
    if amplitude == t:
        return S(-2)
    if amplitude.is_Pow and amplitude.exp.is_Rational:
        return amplitude.exp * growth(amplitude.base, variables)
    if amplitude.is_Add or amplitude.is_Mul:
        powers = [growth(part, variables) for part in amplitude.args]
        return max(powers) if amplitude.is_Add else Add(*powers)
    return S.Zero

"""Cut an expression at its switches, into cells on which it is smooth."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import sympy
from sympy import Add, Basic, Expr, Function, Mul, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive import limits
from derive.algebra.constants import flatten
from derive.algebra.decisions import is_real, is_zero
from derive.algebra.real_roots import real_roots
from derive.algebra.vetting import applied
from derive.errors import InputError
from derive.functions.ordering import Ordering, is_infinite


class Box(Function):
    """box(low, high, variable): 1 where low < variable < high."""

    nargs = 3

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"box({printer.stringify(self.args, ', ')})"


class Step(Function):
    """step(e): 1 where e > 0."""

    nargs = 1

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"step({printer.doprint(self.args[0])})"


SWITCHES = (
    Box,
    Step,
    sympy.Heaviside,
    sympy.Piecewise,
    sympy.Abs,
    sympy.sign,
    sympy.Max,
    sympy.Min,
)

# The interior breakpoints in order, and the expression on each cell.
Cells = tuple[list[Expr], list[Expr]]


def indicator(condition: Basic) -> Expr:
    """1 where `condition` holds and 0 elsewhere, up to isolated points."""
    if condition in (sympy.true, sympy.false):
        return S.One if condition else S.Zero
    if isinstance(condition, sympy.And):
        return Mul(*map(indicator, condition.args))
    if isinstance(condition, sympy.Or):
        return 1 - Mul(*[1 - indicator(part) for part in condition.args])
    if isinstance(condition, sympy.Not):
        return 1 - indicator(condition.args[0])
    if isinstance(condition, sympy.Eq | sympy.Ne):
        gap = condition.lhs - condition.rhs
        differs = Step(gap) + Step(-gap) if gap.has(*SWITCHES) else S(int(not is_zero(gap)))
        return differs if isinstance(condition, sympy.Ne) else 1 - differs
    if isinstance(condition, Relational):
        excess = condition.gts - condition.lts
        if excess.has(S.Infinity, S.NegativeInfinity):
            return S(int(excess.has(S.Infinity)))
        return Step(excess) if "=" not in condition.rel_op else 1 - Step(-excess)
    raise InputError(f"{condition} is not a condition. Write an inequality such as x < 1/2.")


class Splitter:
    """Splits expressions in one variable over (low, high)."""

    def __init__(self, variable: Symbol, low: Expr, high: Expr, ordering: Ordering) -> None:
        self.variable, self.low, self.high, self.ordering = variable, low, high, ordering

    def split(self, expression: Expr) -> Cells:
        if not expression.has(*SWITCHES):
            return [], [expression]
        if expression.is_Add:
            return self._sum([self.split(term) for term in expression.args])
        if isinstance(expression, Box):
            return self._box(*expression.args)
        if isinstance(expression, sympy.Piecewise):
            return self._first_match(expression)
        if isinstance(expression, Step | sympy.Heaviside):
            return self._by_sign(expression.args[0], lambda _, sign: S.One * int(sign > 0))
        if isinstance(expression, sympy.Abs):
            return self._by_sign(expression.args[0], lambda value, sign: sign * value)
        if isinstance(expression, sympy.sign):
            return self._by_sign(expression.args[0], lambda _, sign: S.One * sign)
        if isinstance(expression, sympy.Max | sympy.Min):
            first, *others = expression.args
            rest = expression.func(*others, evaluate=False) if others[1:] else others[0]
            side = 1 if isinstance(expression, sympy.Max) else -1
            return self.split(first + (rest - first) * Step(side * (rest - first)))
        return self._combine(expression.func, [self.split(part) for part in expression.args])

    def _ranks(self, parts: Sequence[Cells]) -> tuple[list[Expr], dict[Expr, int]]:
        breaks, place = self.ordering.ranks(point for points, _ in parts for point in points)
        if len(breaks) >= limits.PIECES:
            raise InputError(f"more pieces than the limit of {limits.PIECES}. Use fewer.")
        return breaks, place

    def _sum(self, parts: Sequence[Cells]) -> Cells:
        """Add up jumps, so that a sum of n boxes costs n steps and not n²."""
        breaks, place = self._ranks(parts)
        jumps: list[list[Expr]] = [[] for _ in breaks]
        for points, values in parts:
            for point, (before, after) in zip(points, pairwise(values), strict=True):
                jumps[place[point]] += [after, -before]
        totals = [Add(*[values[0] for _, values in parts])]
        for jump in jumps:
            totals.append(Add(totals[-1], *jump))
        return breaks, totals

    def _combine(self, function: Callable[..., Expr], parts: Sequence[Cells]) -> Cells:
        breaks, place = self._ranks(parts)
        columns = [
            [v for v, span in _spans(part, place, len(breaks)) for _ in span] for part in parts
        ]
        return breaks, [applied(function, *row) for row in zip(*columns, strict=True)]

    def _box(self, low: Expr, high: Expr, variable: Expr) -> Cells:
        if not self.ordering.assume_less(low, high) and self.ordering.compare(low, high):
            raise InputError(f"box({low}, {high}) is reversed. Write box({high}, {low}).")
        if is_infinite(low) and low is high:
            return [], [S.Zero]
        sides = ((low, variable - low), (high, high - variable))
        return self.split(Mul(*[Step(gap) for end, gap in sides if not is_infinite(end)]))

    def _first_match(self, expression: sympy.Piecewise) -> Cells:
        tests = [self.split(indicator(condition)) for _, condition in expression.args]
        options = [self.split(value) for value, _ in expression.args]
        breaks, place = self._ranks(tests + options)
        chosen: list[Expr | None] = [None] * (len(breaks) + 1)
        first_open = 0
        for test, option in zip(tests, options, strict=True):
            for holds, span in _spans(test, place, len(breaks)):
                for value, cells in _spans(option, place, len(breaks)) if holds else ():
                    start = max(span.start, cells.start, first_open)
                    for cell in range(start, min(span.stop, cells.stop)):
                        chosen[cell] = value if chosen[cell] is None else chosen[cell]
            while first_open < len(chosen) and chosen[first_open] is not None:
                first_open += 1
        # A gap is NaN rather than an error here: an outer Piecewise may never reach it.
        return breaks, [S.NaN if value is None else value for value in chosen]

    def _by_sign(self, argument: Expr, rule: Callable[[Expr, int], Expr]) -> Cells:
        points, values = self.split(argument)
        breaks: list[Expr] = []
        results = []
        for (low, high), value in zip(
            pairwise([self.low, *points, self.high]), values, strict=True
        ):
            roots, signs = self._sign_changes(value, low, high)
            breaks += [*roots, high]
            results += [rule(value, sign) for sign in signs]
        return breaks[:-1], results

    def _sign_changes(self, value: Expr, low: Expr, high: Expr) -> tuple[list[Expr], list[int]]:
        """The roots of a polynomial in (low, high), and its sign on each side of them."""
        lead, roots = self._roots(value)
        sign = self.ordering.compare(lead, S.Zero)
        inside: dict[Expr, int] = {}
        for root, count in roots.items():
            if self.ordering.assume_less(low, root):
                sign *= (-1) ** count
                if self.ordering.assume_less(root, high):
                    inside[root] = count
        ordered, _ = self.ordering.ranks(inside)
        signs = [sign]
        for root in ordered:
            signs.append(signs[-1] * (-1) ** inside[root])
        return ordered, signs

    def _roots(self, value: Expr) -> tuple[Expr, dict[Expr, int]]:
        """The leading coefficient and the real roots, with their multiplicities."""
        variable = self.variable
        for call in sorted(value.atoms(AppliedUndef), key=str):
            raise InputError(
                f"a switch depends on the sign of {value}, and {call} is abstract. Give it a "
                "formula under [functions], or give the whole a name of its own."
            )
        offset, varying = flatten(value).as_independent(variable, as_Add=True)
        if not is_real(offset):
            raise InputError(f"a switch at {value} = 0 is not real and finite. Correct it.")
        if varying == 0:
            return offset, {}
        slope = flatten(varying.xreplace({variable: S.One}))
        if flatten(slope * variable) == varying and is_real(slope):
            return slope, {flatten(-offset / slope): 1}
        if found := real_roots(value, variable):
            return found
        raise InputError(
            f"can't find exactly where {value} changes sign. "
            f"Write each switch as {variable} < c, step({variable} - c) or box(a, b)."
        )


def _spans(part: Cells, place: dict[Expr, int], count: int) -> list[tuple[Expr, range]]:
    """Each value of `part`, with the cells of a finer partition that it covers."""
    points, values = part
    edges = [0, *(place[point] + 1 for point in points), count + 1]
    return [(value, range(*ends)) for value, ends in zip(values, pairwise(edges), strict=True)]

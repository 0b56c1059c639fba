"""Transforms of one root each, which a formula holds by name until it is written."""

from collections.abc import Callable

from sympy import Dummy, Expr, Mul, S

from derive.algebra.constants import multiplied
from derive.forms.by_roots import RootCollector, in_exponentials
from derive.forms.laurent_series import divides_by_zero, limit_at
from derive.forms.named_roots import NamedRoots
from derive.forms.shortening import shortest, term_count
from derive.symbols import lam

_MOST_TO_MULTIPLY = 1200  # terms
_MOST_AT_A_POINT = 150  # since there may be dozens of points


class AtRoots:
    def __init__(self, names: NamedRoots) -> None:
        self._names, self._gather = names, RootCollector(names)
        self._wholes: dict[tuple[Expr, int], Dummy] = {}
        self._limits: dict[tuple[Expr, Expr], Expr] = {}

    def named(self, function: Expr, k: int) -> Expr:
        """A function of λ at the kth root, as a name that `written` may leave whole."""
        factors = Mul.make_args(function)
        whole = Mul(*[f for f in factors if f.has(lam) and not _is_power_of_lambda(f)])
        plain = Mul(*[f for f in factors if not f.has(lam) or _is_power_of_lambda(f)])
        name = S.One if whole == 1 else self._wholes.setdefault((whole, k), Dummy())
        return plain.xreplace({lam: self._names.roots[k]}) * name

    def written(self, formula: Expr, at: Expr = lam) -> Expr:
        """With each transform whole, or multiplied out if that is shorter."""
        roots, used = self._names.roots, formula.atoms(Dummy)
        own = {name: pair for pair, name in self._wholes.items() if name in used}

        def taken(rewrite: Callable[[Expr], Expr]) -> dict[Expr, Expr]:
            if at == lam:
                return {n: rewrite(f).xreplace({lam: roots[k]}) for n, (f, k) in own.items()}
            places = [self._names.lowered(root.xreplace({lam: at})) for root in roots]
            return {n: self._value(rewrite(f), places[k]) for n, (f, k) in own.items()}

        formula = formula.xreplace({lam: at})
        ways = [self._gather(formula).xreplace(taken(S))]
        most = _MOST_TO_MULTIPLY if at == lam else _MOST_AT_A_POINT
        if own and (at == lam or term_count(ways[0]) <= most):
            flat = formula.xreplace(taken(in_exponentials))
            ways = [self._gather(flat), *ways] if term_count(flat) <= most else ways
        return shortest(*map(self._names.lowered, ways))

    def _value(self, function: Expr, place: Expr) -> Expr:
        """The turns of one point share their places, so each limit is found once."""
        if (function, place) not in self._limits:
            exact = self._names.in_radicals(place)
            self._limits[function, place] = (
                limit_at(function, multiplied(exact))
                if divides_by_zero(function, exact)
                else function.xreplace({lam: place})
            )
        return self._limits[function, place]


def _is_power_of_lambda(factor: Expr) -> bool:
    base, power = factor.as_base_exp()
    return base == lam and bool(power.is_Integer)

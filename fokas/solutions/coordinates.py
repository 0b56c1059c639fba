"""Read the x, t and weights at which a solution is asked for, and refuse those out of its reach."""

from collections.abc import Callable, Iterable
from itertools import product

from sympy import Expr, S

from derive import limits
from derive.algebra.decisions import sign
from derive.errors import IllPosedError, InputError, blame
from derive.functions.decay import require_decay_against
from derive.method import sphere
from derive.method.cuts import cuts, first_jump
from derive.method.functional import Functional, require_inside
from derive.method.open_ends import diverges, outgrown_side
from derive.method.problem import PosedProblem
from derive.method.wellposedness import verdict
from derive.symbols import x as position
from fokas.language.scope import Scope, Value, listed
from fokas.language.tokens import plain
from numerics.solver.solver import Solver

Span = tuple[Expr, Expr]


def require_no_side(x: object) -> None:
    """A condition may say q(1/2-), so one may well try that for a place."""
    text = plain(x).strip() if isinstance(x, str) else ""
    if text[1:] and text[-1] in "+-":
        raise InputError(
            f"{text} isn't a number. For one side of a jump, give a point beside it, such as "
            f"{text[:-1].rstrip()} {text[-1]} 1e-40. At the jump itself, the value is the mean."
        )


def horizon(posed: PosedProblem) -> tuple[str, Expr] | None:
    ends = [(c.datum_key, c.datum.edges[-1]) for c in posed.all_conditions]
    ends += [("the source", term.timing.edges[-1]) for term in posed.source]
    sampled = [(key, end) for key, end in ends if end.is_finite]
    return min(sorted(sampled), key=lambda pair: pair[1], default=None)


class Coordinates:
    """`horizon` is the last time of any samples, with their key."""

    def __init__(self, solver: Solver, scope: Scope) -> None:
        self._whole, self._reached, self._values = solver.whole, solver.problem, scope.values
        self.can_enclose = scope.can_enclose
        self.horizon = horizon(self._whole)

    @property
    def spans(self) -> tuple[Span, Span]:
        """Of x and of t. Only samples give t an end."""
        last = S.Infinity if self.horizon is None else self.horizon[1]
        return (self._whole.left, self._whole.right), (S.Zero, last)

    @property
    def reaches_all(self) -> bool:
        whole, reached = self._whole, self._reached
        return (whole.left, whole.right) == (reached.left, reached.right)

    def _read(self, rule: Callable[[Scope], Expr]) -> Expr:
        scope = Scope.knowing(self._values)
        value = rule(scope)
        if scope.symbols:
            raise InputError(f"{', '.join(scope.symbols)} has no value. Give a number.")
        self.can_enclose &= scope.can_enclose
        return value

    def lattice(self, xs: Iterable[Value], ts: Iterable[Value]) -> tuple[list[Expr], list[Expr]]:
        xs, ts = listed(xs, "x"), listed(ts, "t")
        if len(xs) * len(ts) > limits.TABLE_VALUES:
            raise InputError(
                f"more values than the limit of {limits.TABLE_VALUES}. Ask for fewer.", "x and t"
            )
        return [self.point(x) for x in xs], [self.time(t) for t in ts]

    def point(self, x: Value) -> Expr:
        whole, reached, compare = self._whole, self._reached, self._whole.ordering.compare
        with blame("x"):
            require_no_side(x)
            point = self._read(lambda scope: scope.constant(x))
            require_inside(point, whole.left, whole.right, whole.ordering)
            for own, end, side in ((reached.left, whole.left, 1), (reached.right, whole.right, -1)):
                if compare(own, end) and side * compare(point, own) <= 0:
                    raise IllPosedError(
                        f"{point} is out of reach: {verdict(whole).reason} Choose x in that range."
                    )
        return point

    def time(self, t: Value) -> Expr:
        with blame("t"):
            time = self._read(lambda scope: scope.constant(t))
            if sign(time) < 0:
                raise InputError(
                    f"{time} is negative, and going backward in time is ill posed. Give t ≥ 0."
                )
            if self.horizon is not None and sign(time - self.horizon[1]) > 0:
                raise InputError(
                    f"{float(time):g} is beyond the last sample of {self.horizon[0]}, at "
                    f"t = {float(self.horizon[1]):g}. Samples aren't extrapolated: ask for an "
                    "earlier time."
                )
        return time

    def weight(self, weight: Value) -> Functional:
        whole, reached, compare = self._whole, self._reached, self._whole.ordering.compare
        with blame("weight"):
            formula = self._read(lambda scope: scope.expression(weight, (position,)))
            functional = Functional.from_weight(formula, whole.left, whole.right, whole.ordering)
            if not functional:
                raise InputError("it is zero throughout the domain. Give a nonzero weight.")
            for end in functional.support():
                if compare(end, reached.left) < 0 or compare(end, reached.right) > 0:
                    raise IllPosedError(
                        f"it reaches x = {end}, but {verdict(whole).reason} Narrow it."
                    )
            for (cut, _), point in product(cuts(whole), functional.points):
                if not compare(cut, point.position) and first_jump(whole, cut) in (0, 1):
                    raise IllPosedError(
                        f"it has a delta at x = {cut}, but {verdict(whole).reason} Move it inside."
                    )
            on_rod = sphere.reading(functional) if whole.is_sphere else functional
            if diverges(on_rod.density, whole.profiles):
                raise InputError(
                    "its integral diverges, since q doesn't die out fast enough towards infinity. "
                    "Cut it off with box(a, b), or let it decay."
                )
            if side := outgrown_side(on_rod.density, whole.layers[0].equation, whole.ordering):
                raise InputError(
                    "its integral diverges in general: at third order short waves run out towards "
                    f"{'-' * (side < 0)}∞ at once, and the weight grows faster than they fade. "
                    "Cut it off with box(a, b)."
                )
            for profile in whole.profiles:
                if not (on_rod.density.is_elementary and profile.is_elementary):
                    require_decay_against(on_rod.density, profile, "q")
            return functional.restricted(reached.left, reached.right)

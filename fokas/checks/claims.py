"""Does a claimed formula solve the problem? Decided from its values, to many digits."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from sympy import Expr, Rational, S

from derive.algebra.quadrature import Number, integral
from derive.errors import AccuracyError, InputError, blame
from derive.functions.pointwise import OutOfWork
from derive.method.functional import Delta
from derive.method.problem import Condition
from derive.method.wellposedness import require_well_posed
from derive.symbols import t, x
from fokas.checks import stated as asked
from fokas.checks.claimed import DATA_DIGITS, NEAR, SAME, START_DIGITS, STEP, Claimed, Datum
from fokas.checks.findings import DIGITS, Finding
from fokas.checks.readings import Readings
from fokas.problems.building import scope_with
from fokas.problems.problem import Problem, functions_of, scope_of, with_values
from fokas.solutions.scales import round_number
from fokas.solutions.solution import Solution
from fokas.text.layout import aligned
from numerics.solver.float_data import with_fewer_digits

_TOLERANCE = Rational(1, 10**20)
_WORK = 3_000_000  # operations for each part, which is some seconds' worth
_SLACK = 10  # by which an error may exceed the residuals that it comes from
_DIFFERS = "it starts from a δ of its own, or grows too fast; q is off by"
_ENOUGH = 12  # failing times, after which more would add little


@dataclass(frozen=True)
class Part(Finding):
    """`detail` says by how much it fails, and where. An undecided part has no residual."""

    detail: str = ""


class _Miss(NamedTuple):
    """A residual, the size to judge it by, and its own uncertainty."""

    amount: Number
    size: Number
    words: str
    place: dict[str, Number]
    error: Number = 0


def examine(problem: Problem, claim: object, tol: Expr | None) -> list[Part]:
    posed = with_values(problem)
    if posed.initial is None:
        raise InputError('it is missing. Give the initial datum, such as q0 = "0".', "q0")
    require_well_posed(posed)
    with blame("claim"):
        if isinstance(claim, str):
            unknown = re.escape(scope_of(problem).unknown)
            claim = re.sub(rf"^\s*(q|{unknown})\s*(\(\s*x\s*,\s*t\s*\))?\s*=", "", claim)
        scope = scope_with(scope_of(problem).values, functions_of(problem))
        formula = scope.expression(claim, (x, t))
        assert scope.functions
        if missing := sorted(scope.functions.used - scope.functions.given.keys()):
            raise InputError(
                f"unknown function {missing[0]}. Give it a formula under [functions], or check "
                "the spelling."
            )
        if scope.symbols:
            raise InputError(f"{', '.join(scope.symbols)} has no value. Write it in x and t.")
        if formula.has(Delta):
            raise InputError("delta has no values to check. Give the function for t > 0.")
        parts = _Examination(problem, formula, _TOLERANCE if tol is None else tol).parts()
        undecided = [part for part in parts if part.residual is None]
        if undecided and sum(not part.holds for part in parts) == len(undecided):
            raise AccuracyError(
                f"can't decide on {undecided[0].name.lower()}: {undecided[0].detail}. "
                "Loosen tol, or check a table of the formula's values."
            )
    return parts


def describe(parts: list[Part]) -> str:
    rows = [["check", "residual", "result"]]
    for part in parts:
        if part.residual is None:
            rows.append([part.name, "", f"undecided: {part.detail}"])
        else:
            size = "< 1e-20" if part.holds and part.residual < 1e-20 else f"{part.residual:.1e}"
            rows.append([part.name, size, "ok" if part.holds else f"MISMATCH: {part.detail}"])
    verdict = "solves" if all(part.holds for part in parts) else "doesn't solve"
    return f"{aligned(rows)}\nThe claim {verdict} the problem."


class _Examination:
    def __init__(self, problem: Problem, claim: Expr, tol: Expr) -> None:
        self._problem, self._stated = problem, with_values(problem).as_stated
        self._claimed = claimed = Claimed(self._stated, claim)
        self._context, self._constant = claimed.context, claimed.evaluator.constant
        self._tol = self._constant(tol)
        self._instant = claimed.period * self._context.mpf(10) ** -400
        self._springs = [
            (self._constant(place), self._constant(size), Datum(timing, t, claimed.evaluator))
            for place, size, timing in asked.point_sources(self._stated)
            if not asked.is_on_edge(self._stated, place)
        ]

    def parts(self) -> list[Part]:
        stated, conditions = self._stated, []
        for number, each in enumerate(stated.conditions, 1):
            is_first = each.key in ("K", "conditions[1]") or len(stated.conditions) == 1
            name = f"Condition {number if stated.order > 2 else 1 if is_first else 2}"
            name += "" if each.key.startswith("conditions") else f" ({each.key})"
            conditions.append((name, self._condition(each)))
        checks = [
            ("The equation", self._equation()),
            ("The initial datum", chain(self._start(), self._deposits())),
            *sorted(conditions, key=lambda c: c[0]),
        ]
        if stated.is_sphere and stated.left is S.Zero:
            checks.append(("The centre", self._centre()))
        for number, layer in enumerate(stated.layers[1:], 1):
            checks.append((f"Interface {number}", chain(*map(self._condition, layer.interface))))
        if starts := [*self._reservoir_starts()]:
            checks.append(("The reservoir's start", iter([starts])))
        parts = [self._part(*check) for check in checks]
        is_plain = stated.is_bounded and not (stated.is_layered or stated.deposit)
        if all(part.holds for part in parts) and (not is_plain or self._is_rewritten):
            parts.append(self._part("No hidden source", self._agreement()))
        return parts

    @property
    def _is_rewritten(self) -> bool:
        return with_values(self._problem).stated is not None

    def _part(self, name: str, rounds: Iterator[list[_Miss]]) -> Part:
        """The worst of the misses, up to the first that is not finite."""
        context, self._claimed.evaluator.allowance = self._context, _WORK
        worst, detail, doubt, failures, largest = 0.0, "", "", 0, context.zero
        try:
            for misses in rounds:
                failed = False
                for miss in misses:
                    amount, allowed = abs(miss.amount), self._tol * miss.size
                    if not context.isfinite(amount):
                        lost = f"it is undefined, or overflows, at {self._at(miss)}"
                        return Part(name, False, worst if detail else 1.0, detail or lost)
                    share = float(amount / max(miss.size, amount)) if amount else 0.0
                    if amount > allowed + 100 * miss.error:
                        failed = True
                        if share > 0.99 * worst and (share > 1.01 * worst or amount > largest):
                            size = context.nstr(amount, 3, strip_zeros=False, min_fixed=-3)
                            detail = f"{miss.words} {size} at {self._at(miss)}"
                            worst, largest = share, amount
                    elif amount + miss.error > allowed:
                        doubt = "its integral doesn't converge to enough digits"
                    elif not detail:
                        worst = max(worst, share)
                failures += failed
                if failures == _ENOUGH:
                    break
        except OutOfWork:
            doubt = "the formula and the data have too many terms and pieces"
        return Part(
            name, not (detail or doubt), None if doubt and not detail else worst, detail or doubt
        )

    def _at(self, miss: _Miss) -> str:
        shown = {name: self._context.nstr(value, 6) for name, value in miss.place.items()}
        return ", ".join(f"{name} = {text.removesuffix('.0')}" for name, text in shown.items())

    def _equation(self) -> Iterator[list[_Miss]]:
        """Between the kinks by differences; across them, only the highest term may jump."""
        claimed = self._claimed
        q, profiles = claimed.q, [profile for profile, _ in claimed.source]
        for time in claimed.t_kinks:
            size = claimed.size(time * (1 - 1e-9))
            yield [
                _Miss(
                    claimed.jump(partial(q, p), time, time),
                    size,
                    "q jumps in time by",
                    {"x": p, "t": time},
                )
                for p in claimed.points([], time * (1 + 1e-9))
            ]
        for time in claimed.times(timing for _, timing in claimed.source):
            size, cuts = (
                claimed.size(time),
                [*claimed.x_kinks(time), *(s[0] for s in self._springs)],
            )
            seams = claimed.apart(cuts, claimed.left, claimed.right)[1:-1]
            seams = [p for p in seams if not any(self._same(p, each) for each in claimed.joints)]
            yield [
                *(miss for point in seams for miss in self._seam(point, time, size)),
                *(self._residual(point, time, size) for point in claimed.points(profiles, time)),
            ]

    def _same(self, point: Number, other: Number) -> bool:
        return bool(abs(point - other) <= SAME * self._claimed.length)

    def _seam(self, point: Number, time: Number, size: Number) -> Iterator[_Miss]:
        """A point source makes a kink of its own strength."""
        claimed, here = self._claimed, [s for s in self._springs if self._same(point, s[0])]
        point, length = here[0][0] if here else point, claimed.length
        place, size = (
            {"x": point, "t": time},
            max(size, abs(claimed.q(point + length * NEAR, time))),
        )
        jump = claimed.jump(lambda u: claimed.q(u, time), point, length)
        yield _Miss(jump, size, "q jumps by", place)
        *lower, lead = claimed.operators[bisect_left(claimed.joints, point)]
        flux = sum(strength * timing(point, time) for _, strength, timing in here) / lead
        for order in range(1, len(lower)):
            kink = claimed.jump(partial(claimed.derivative, order, time=time), point, length)
            name, is_flux = f"q_{'x' * order}", order == len(lower) - 1
            words = f"q has a kink: {name} jumps by"
            if here and is_flux:
                words = f"at the point source, {name}'s jump is off by"
            due = flux * is_flux
            yield _Miss(kink + due, max(size / length**order, abs(due)), words, place)

    def _residual(self, point: Number, time: Number, size: Number) -> _Miss:
        claimed, layer = self._claimed, bisect_left(self._claimed.joints, point)
        q, step, pause = claimed.q, claimed.length * STEP, min(time, claimed.period) * STEP
        rate = (q(point, time + pause) - q(point, time - pause)) / (2 * pause)
        factors = [*enumerate(claimed.operators[layer])]
        factors += [(1, 2 * factors[2][1] / point)] if self._stated.is_sphere else []
        terms = [c * claimed.difference(k, point, time, step) for k, c in factors if c]
        source = sum(p(point, time) * timing(point, time) for p, timing in claimed.source)
        scale = max(size / claimed.periods[layer], abs(rate), abs(source), *map(abs, terms))
        excess = rate - sum(terms) - source
        return _Miss(excess, scale, "its sides differ by", {"x": point, "t": time})

    def _start(self) -> Iterator[list[_Miss]]:
        """As a limit, since a formula may divide by t."""
        claimed = self._claimed
        size = claimed.least_size or claimed.size(claimed.ordinary_times()[0])
        points = claimed.points([claimed.initial], claimed.period * SAME)
        while batch := list(islice(points, 100)):
            misses = []
            for point in batch:
                value, datum = (
                    claimed.value(point, self._instant),
                    claimed.initial(point, 0 * point),
                )
                scale = max(size, abs(datum))
                misses.append(_Miss(value - datum, scale, "it is off by", {"x": point}))
            yield misses

    def _deposits(self) -> Iterator[list[_Miss]]:
        """The mass that gathers round each δ. What an end or an interface keeps is left to
        `_agreement`, as is a δ beyond second order, whose kernel has long tails."""
        stated, claimed, context = self._stated, self._claimed, self._context
        for place, size in stated.deposit.masses if stated.deposit else ():
            if stated.order > 2 or asked.is_on_edge(stated, place):
                continue
            with context.workdps(START_DIGITS):
                centre, mass = self._constant(place), self._constant(size)
                diffusivity = claimed.operators[stated.layer_at(place)][2]
                width = context.sqrt(diffusivity * self._instant)

            def density(u: Number, centre: Number = centre, width: Number = width) -> Number:
                with context.workdps(START_DIGITS):
                    return width * claimed.q(centre + width * u, self._instant)

            with context.workdps(DATA_DIGITS):
                goal, cuts = abs(mass) * min(self._tol, 1e-8) / 1000, range(-24, 24, 6)
                found = [integral(density, context.mpf(k), context.mpf(k + 6), goal) for k in cuts]
            total, error = map(sum, zip(*found, strict=True))
            yield [_Miss(total - mass, abs(mass), "the δ's mass is off by", {"x": centre}, error)]

    def _limit(self, limit: asked.Limit, time: Number) -> Number:
        claimed = self._claimed
        point = self._constant(limit.position) + limit.side * claimed.length * NEAR
        return self._constant(limit.size) * claimed.derivative(limit.order, point, time)

    def _condition(self, condition: Condition) -> Iterator[list[_Miss]]:
        stated, claimed, constant = self._stated, self._claimed, self._constant
        weight, datum = claimed.conditions[condition.key]
        limits = [*asked.limits(stated, condition.functional.points)]
        held = asked.reservoir_limits(stated, condition)
        hidden = [
            (constant(factor), Datum(timing, t, claimed.evaluator))
            for limit in limits
            for factor, timing in asked.behind_sources(stated, limit)
        ]
        gain = sum(abs(constant(each.size)) / claimed.length**each.order for each in limits)
        gain += claimed.mass(weight) + sum(abs(constant(r.size)) for r in held) / claimed.period
        where = (
            {"x": constant(limits[0].position)} if limits and "interface" in condition.key else {}
        )
        for time in claimed.times([datum, *(timing for _, timing in hidden)]):
            wanted, pause = datum(claimed.left, time), min(time, claimed.period) * STEP
            size = max(gain * claimed.size(time), abs(wanted))
            total, error = claimed.weighted(weight, time, size * min(self._tol, 1e-8) / 1000)
            terms = [self._limit(each, time) for each in limits]
            terms += [factor * timing(claimed.left, time) for factor, timing in hidden]
            terms += [
                (self._limit(each, time + pause) - self._limit(each, time - pause)) / (2 * pause)
                for each in held
            ]
            if held or hidden or where:  # these terms balance one another, and may dwarf q
                size = max(size, *map(abs, terms))
            yield [
                _Miss(total + sum(terms) - wanted, size, "it is off by", where | {"t": time}, error)
            ]

    def _centre(self) -> Iterator[list[_Miss]]:
        """A q that grows like 1/x there has a point source."""
        claimed = self._claimed
        near = claimed.length * NEAR
        for time in claimed.times([]):
            amount, size = near * claimed.q(near, time), claimed.length * claimed.size(time)
            yield [_Miss(amount, size, "x·q tends to", {"x": 0 * near, "t": time})]

    def _reservoir_starts(self) -> Iterator[_Miss]:
        """q_xx beside q_t moves a start at once, as a δ there does. `_agreement` sees to those."""
        stated, claimed = self._stated, self._claimed
        masses = stated.deposit.masses if stated.deposit else []
        if any(asked.is_on_edge(stated, place) for place, _ in masses):
            return
        for condition in (c for c in stated.all_conditions if c.reservoirs):
            if condition.functional.order < 2:
                held = asked.reservoir_limits(stated, condition)
                terms = [self._early(each) for each in held]
                wanted = self._constant(asked.starting_total(stated, condition))
                gain = max(abs(self._constant(each.size)) for each in held)
                size = max(abs(wanted), gain * claimed.size(claimed.ordinary_times()[0]))
                place = {"x": self._constant(held[0].position)}
                yield _Miss(sum(terms) - wanted, size, "it is off by", place)

    def _early(self, limit: asked.Limit) -> Number:
        """The limit in x comes first, and then that in t."""
        claimed = self._claimed
        point = self._constant(limit.position) + limit.side * claimed.length * NEAR**2
        return self._constant(limit.size) * claimed.q(point, claimed.period * NEAR**1.5)

    def _agreement(self) -> Iterator[list[_Miss]]:
        """A δ or a dipole at t = 0, or an influx from infinity, leaves no residual at any point.

        So the claim must also match the one solution that has none.
        """
        q, claimed = Solution(self._problem), self._claimed
        points = Readings(q).points
        for time in map(round_number, (0.9 * float(each) for each in claimed.ordinary_times())):
            (row,) = with_fewer_digits(partial(q.table, points, [time]), DIGITS)
            when, truths = self._constant(time), [self._context.convert(r.value) for r in row]
            size = _SLACK * max(claimed.size(when), *map(abs, truths))
            yield [
                _Miss(claimed.q(p, when) - truth, size, _DIFFERS, {"x": p, "t": when})
                for p, truth in zip(map(self._constant, points), truths, strict=True)
            ]

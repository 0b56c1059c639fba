"""Stage 3 on computed values: does the solution that fokas gives solve the problem as stated?"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from operator import mul

import sympy
from sympy import Add, Expr, Rational, S

from derive.algebra.constants import real_form
from derive.algebra.polyexp import PolyExp
from derive.functions.masses import Masses
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method import sphere
from derive.method.functional import Functional
from derive.method.problem import Condition, SourceTerm
from derive.method.reservoir import without_reservoirs
from derive.symbols import t
from fokas.checks import stated as asked
from fokas.checks.findings import DIGITS, Finding
from fokas.checks.readings import Readings, rows, some
from fokas.checks.stated import Limit
from fokas.solutions.scales import round_number
from fokas.solutions.solution import Solution
from numerics.arithmetic.floats import approximately
from numerics.contour.high_line import integrate_high, latest_time
from numerics.dispersive.dominance import is_damped
from numerics.solver.request import Request
from numerics.solver.solver import Solver

_log = logging.getLogger("fokas")

_LATER = 16
_Comparison = tuple[Expr, Expr, Expr]  # one side, the other, a size below which both are small


class Residuals:
    def __init__(self, solution: Solution, lightly: bool = False) -> None:
        self._read = read = Readings(solution, lightly)
        self._solver, self._stated, self._effort = read.solver, read.stated, read.effort
        self._tiny = Rational(1, 10**read.effort.digits)
        deposit = self._stated.deposit
        self._masses = [m for m in (deposit.masses if deposit else ()) if read.holds(m[0])]

    def equation(self) -> Finding:
        """By differences of values, since the solver's own q_xx comes from the equation."""
        read, places = self._read, {place for place, *_ in asked.point_sources(self._stated)}
        inner = [p for p in places if read.holds(p) and not asked.is_on_edge(self._stated, p)]
        name = "The equation holds"
        if len(read.layers) > 1:
            name += f" in {_count(len(some(read.layers)), len(read.layers))} layers"
        groups = [[each for time in read.times for each in self._equation_at(time)]]
        groups += [[*self._across_source(p)] for p in some(self._stated.ordering.ranks(inner)[0])]
        name += ", and across δ" * bool(inner)
        return _finding(name, groups, self._effort.difference_tolerance)

    def _equation_at(self, time: Expr) -> Iterator[_Comparison]:
        read, stated = self._read, self._stated
        pause = self._effort.step * read.calm(time)
        found = read.derivatives([time - pause, time, time + pause])
        for cell, earlier, now, later in zip(read.cells, *found, strict=True):
            source = Add(*[p.at(cell.point) * _at(h, time) for p, h in stated.source])
            flow = Add(*map(mul, asked.operator(stated, cell.layer, cell.point), now))
            change = (later[0] - earlier[0]) / (2 * pause)
            yield change, flow + source.xreplace({t: time}), now[0] / time

    def _across_source(self, place: Expr) -> Iterator[_Comparison]:
        here = [each[1:] for each in asked.point_sources(self._stated) if each[0] == place]
        for time in self._read.times:
            yield from self._across(place, time, Add(*[size * _at(h, time) for size, h in here]))

    def _across(
        self, place: Expr, time: Expr, strength: Expr, solver: Solver | None = None
    ) -> Iterator[_Comparison]:
        """The flux steps by a point source's strength, and lower derivatives are continuous."""
        read, layer, order = self._read, self._stated.layer_at(place), self._stated.order
        factors = [read.lead(layer) / read.spread(layer) ** (order - 1 - n) for n in range(order)]
        limits = [Limit(place, side, n, factors[n]) for n in range(order) for side in (-1, 1)]
        *lower, arriving, leaving = read.limits(limits, time, solver=solver)
        yield from ((a, b, S.Zero) for a, b in zip(lower[::2], lower[1::2], strict=True))
        yield arriving - leaving, strength, arriving

    def initial(self) -> Finding:
        read, initial, comparisons = self._read, self._stated.initial, []
        assert initial is not None
        order = self._stated.order
        if (order > 2 and self._masses) or (order == 3 and is_damped(self._solver.problem)):
            return self._integrated_start()
        size = read.size(read.times[0])
        for cell in read.cells:
            settling = (cell.high - cell.low) ** order / read.lead(cell.layer)
            settling = min(abs(approximately(settling)), float(read.scale))
            time = round_number(settling * 10.0**-self._effort.digits)
            comparisons.append((read.values([cell.point], time)[0], initial.at(cell.point), size))
        groups = [comparisons, *([*self._weak_limit(*mass)] for mass in some(self._masses))]
        name = "q tends to q0" + ", and weakly to its δ" * bool(self._masses)
        return _finding(name, groups, self._effort.tolerance)

    def _integrated_start(self) -> Finding:
        """At third order q oscillates too fast to be read as t → 0, and at fourth a δ is too sharp.

        But if u is the part that q0 brings, and U its integral in t, then u - q0 is the equation's
        right side at U. The solver finds U from rest, with q0 as a steady source.
        """
        read, rod, backend = self._read, self._solver.whole, self._solver.evaluation.backend
        assert rod.initial is not None
        time, rest = (
            read.times[-1],
            PiecewiseFunction((rod.left, rod.right), (PolyExp(),), rod.ordering),
        )
        always, never = (
            PiecewiseFunction((S.Zero, S.Infinity), (piece,), rod.ordering)
            for piece in (PolyExp([(S.Zero, (S.One,))]), PolyExp())
        )
        others = replace(rod, initial=rest, deposit=None, stated=None)
        quiet = others.with_conditions(lambda each: each._replace(datum=never, impulse=S.Zero))
        steady = (SourceTerm(each, always) for each in (rod.initial, rod.deposit) if each)
        integral = Solver(replace(quiet, source=(*steady,)), backend)
        values = (read.values(read.points, time, each) for each in (None, Solver(others, backend)))
        comparisons, found = [], read.derivatives([time], integral)[0]
        for cell, whole, other, own in zip(read.cells, *values, found, strict=True):
            change = Add(*map(mul, asked.operator(rod, cell.layer, cell.point), own))
            comparisons.append((whole - other - change, rod.initial.at(cell.point), self._size))
        inner = [mass for mass in self._masses if not asked.is_on_edge(rod, mass[0])]
        groups = [comparisons, *([*self._across(p, time, m, integral)] for p, m in some(inner))]
        name = "q starts from q0" + " and its δ" * bool(inner) + ", by the equation integrated in t"
        return _finding(name, groups, self._effort.difference_tolerance)

    def _nudge(self, position: Expr, side: int) -> Expr:
        return side * self._read.room(position, side) * self._tiny * 1000

    def _inside(self, position: Expr, size: Expr) -> list[tuple[Expr, Expr]]:
        """Where a δ lies: on an end it is just inside, and on an interface half is on each side."""
        if not asked.is_on_edge(self._stated, position):
            return [(position, size)]
        sides = asked.sides(self._stated, position)
        return [(position + self._nudge(position, side), size / len(sides)) for side in sides]

    @cached_property
    def _early(self) -> Solver:
        """With each δ where it lies. On an edge, a condition may take it up in no time at all."""
        stated = self._stated
        if not any(asked.is_on_edge(stated, position) for position, _ in self._masses):
            return self._solver
        moved = [each for mass in self._masses for each in self._inside(*mass)]
        # Or else an infinite domain would take its scale from the nudge.
        moved += [(point, S.Zero) for point in self._read.points]
        stated = replace(
            stated, deposit=Masses.of(moved, stated.left, stated.right, stated.ordering)
        )
        rod = without_reservoirs(sphere.as_rod(stated) if stated.is_sphere else stated)
        return Solver(rod, self._solver.evaluation.backend)

    def _instant(self, position: Expr, side: int) -> Expr:
        """So soon that diffusion has gone a small part of a nudge."""
        diffusivity = self._read.lead(self._stated.layer_at(position, side))
        return round_number(approximately(self._nudge(position, side) ** 2 / diffusivity) / 4000)

    def _weak_limit(self, position: Expr, size: Expr) -> Iterator[_Comparison]:
        """The integral of q over a tiny interval round the δ."""
        read, stated = self._read, self._stated
        sides = asked.sides(stated, position)
        for (place, share), side in zip(self._inside(position, size), sides, strict=False):
            half, soon = abs(self._nudge(position, side)) / 2, self._instant(position, side)
            # In a sphere, x/place is as good as 1, and stays elementary on the rod.
            top = PolyExp([(S.Zero, (S.Zero, 1 / place) if stated.is_sphere else (S.One,))])
            edges = stated.left, place - half, place + half, stated.right
            box = PiecewiseFunction(edges, (PolyExp(), top, PolyExp()), stated.ordering)
            weight = Functional(box.restricted(self._early.problem.left, self._early.problem.right))
            yield read.values([weight], soon, self._early)[0], share, S.Zero
        if asked.is_on_edge(stated, position):
            width, time = read.room(position, sides[0]), read.times[0]
            pairs = (read.values(read.points, time, each) for each in (self._solver, self._early))
            yield from ((a * width, b * width, size) for a, b in zip(*pairs, strict=True))

    def conditions(self) -> Iterator[Finding]:
        """The outer ones, a ball's centre, the interfaces, and the starts of reservoirs."""
        stated, read, effort = self._stated, self._read, self._effort
        tolerance = effort.tolerance
        if self._by_differences and not self._solver.problem.is_elementary:
            tolerance = effort.difference_tolerance
        for number, condition in enumerate(stated.conditions, 1):
            yield _finding(f"Condition {number} holds", [[*self._met(condition)]], tolerance)
        if stated.is_sphere and stated.left is S.Zero:
            yield _finding("q is smooth at the centre", [[*self._centre()]], tolerance)
        joints, chosen = read.layers[1:], some(read.layers[1:])
        looked_at = [each for layer in chosen for each in stated.layers[layer].interface]
        if joints:
            which = (
                "the interface"
                if len(joints) == 1
                else f"{_count(len(chosen), len(joints))} interfaces"
            )
            groups = [[*self._met(each)] for each in looked_at]
            yield _finding(f"Both conditions hold at {which}", groups, tolerance)
        inner = [c for layer in joints for c in stated.layers[layer].interface if c.reservoirs]
        held = [c for c in (*stated.conditions, *some(inner)) if c.reservoirs]
        if held and stated.order > 2:
            _log.warning("note: a reservoir's start is checked only at second order.")
            return
        if any(condition.functional.order > 1 for condition in held):
            _log.warning("note: a reservoir's start isn't checked, since q_xx beside q_t moves it.")
        if groups := [[self._start(c)] for c in held if c.functional.order < 2]:
            yield _finding("Each reservoir has its start", groups, effort.tolerance)

    @property
    def _by_differences(self) -> bool:
        """Whether the solver rewrote the conditions, so that its reading of them is no test."""
        return self._solver.whole.stated is not None or self._stated.is_layered

    def _met(self, condition: Condition) -> Iterator[_Comparison]:
        read, stated, functional = self._read, self._stated, condition.functional
        posed, limits = self._solver.problem, [*asked.limits(stated, functional.points)]
        functional = functional.restricted(posed.left, posed.right)
        # Where the datum is zero, its terms' own size is the only scale there is.
        size = self._size * self._gain(condition, limits)
        for time in read.times:
            if not self._by_differences:
                yield read.values([functional], time)[0], _at(condition.datum, time), size
                continue
            terms = read.limits(limits, time)
            terms += read.limits(asked.reservoir_limits(stated, condition), time, in_t=1)
            terms += [k * _at(h, time) for m in limits for k, h in asked.behind_sources(stated, m)]
            if functional.density:
                terms += read.values([Functional(functional.density)], time)
            largest = max(abs(_number(each)) for each in (size, *terms))
            yield Add(*terms), _at(condition.datum, time), largest

    @cached_property
    def _size(self) -> Expr:
        return self._read.size(self._read.times[0])

    def _gain(self, condition: Condition, limits: Sequence[Limit]) -> float:
        """Roughly what the condition makes of a q of size 1."""
        model, cells = self._solver.evaluation.model(), self._read.cells
        length = approximately(cells[-1].high - cells[0].low)
        gain = sum(abs(approximately(each.size)) / length**each.order for each in limits)
        if condition.functional.density:
            (own,) = (c.functional for c in model.problem.conditions if c.key == condition.key)
            with model.arithmetic.working(64):
                mass = model.arithmetic.approximate(model.norm(own).mass).real
            gain += mass * (approximately(cells[-1].high) if self._stated.is_sphere else 1)
        return gain

    def _centre(self) -> Iterator[_Comparison]:
        """Its value is the limit of those round it, and their slope tends to 0."""
        read = self._read
        limits = [Limit(S.Zero, 1, n, read.room(S.Zero, 1) ** n) for n in (0, 1)]
        singular = any(not p.is_elementary for p, _ in self._stated.source)  # as 1/x is
        for time in read.times:
            value, slope = read.limits(limits, time)
            yield value, read.values([S.Zero], time)[0], self._size
            yield from [(slope, S.Zero, self._size)] * (not singular)

    def _start(self, condition: Condition) -> _Comparison:
        limits = [*map(self._read.within_reach, asked.reservoir_limits(self._stated, condition))]
        time = min(self._instant(*limit[:2]) for limit in limits)
        terms = []
        for position, side, _, size in limits:
            # Far nearer than diffusion has yet gone.
            beside = position + self._nudge(position, side) * self._tiny
            terms.append(size * self._read.values([beside], time, self._early)[0])
        scale = self._size * max(abs(_number(limit.size)) for limit in limits)
        return Add(*terms), asked.starting_total(self._stated, condition), scale

    @property
    def no_safe_height(self) -> str | None:
        """Why no line is known to clear the zeros of Δ, if none is."""
        if not is_damped(self._solver.problem):
            return "nothing decays"
        capped = self._solver.evaluation.model().surveyor.capped
        return "the weight is 0 or ∞ at an end" if capped else None

    def higher_contour(self) -> Iterator[Finding]:
        if self.no_safe_height:
            return
        read, posed, model = self._read, self._solver.problem, self._solver.evaluation.model()
        # With no residues alone to turn to, a lost mode shows only once the line has sunk to it.
        is_endless = all(is_infinite(timing.edges[-1]) for timing in posed.timings)
        late = float(read.scale) * (_LATER if is_endless and not posed.is_bounded else 1)
        time = read.smooth_time(round_number(min(late, latest_time(model), read.affordable)))
        edges = [posed.left, posed.right, *(layer.left for layer in some(posed.layers[1:]))]
        points = [*read.points, *(edge for edge in edges if not is_infinite(edge))]
        request = Request(points, [time], digits=self._effort.digits, method=integrate_high)
        pairs = zip(read.values(points, time), rows(self._solver, request)[0], strict=True)
        comparisons = [(a, b, S.Zero) for a, b in pairs]
        yield _finding("A much higher contour agrees", [comparisons], self._effort.tolerance)


def _at(timing: PiecewiseFunction, time: Expr) -> Expr:
    return timing.before(time).at(time)


def _count(chosen: int, every: int) -> str:
    return f"{chosen} of the {every}" if chosen < every else f"all {every}".replace("all 2", "both")


def _number(value: Expr) -> Expr:
    return sympy.re(real_form(S(value)).evalf(2 * DIGITS))


def _finding(name: str, groups: list[list[_Comparison]], tolerance: float) -> Finding:
    """The worst of the groups. Those in one group have the same units, and share their size."""
    residual = 0.0
    for group in groups:
        numbers = [[*map(_number, row)] for row in group]
        if size := max(abs(value) for row in numbers for value in row):
            residual = max(residual, float(max(abs(a - b) for a, b, _ in numbers) / size))
    return Finding(name, residual <= tolerance, residual)

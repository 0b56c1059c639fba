"""Stage 2 for a rod of layers, whose outer ends may be infinite.

The time transform q̃ = ∫₀^τ e^{ωs} q ds is a particular solution on each layer, plus a solution with
no source. What the particular ones leave of a condition's datum is that condition's residual. The
global relation carries the rest across each layer, and an interface's conditions carry it to the
next. So the only unknowns are those at the end where this starts: two, or at an infinite end one.

Formulas here are in wavenumbers κ, with ω = D(κ² + P²), and `lam` stands for that of the layer in
hand. In an infinite layer Im κ > 0, so that e^{iκ|y|} is the wave that decays.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Add, Expr, I, S, Symbol

from derive.algebra.constants import flatten, multiplied
from derive.algebra.decisions import is_zero
from derive.errors import InputError
from derive.functions.ordering import is_infinite
from derive.method import notation
from derive.method.dirichlet_to_neumann import determinant, general_solution, wave
from derive.method.functional import Functional, PointTerm
from derive.method.problem import Layer, PosedProblem
from derive.symbols import lam, y, z

Pair = tuple[Expr, Expr]
Carried = list[Pair]  # a solution with no source: its coefficients on each layer's `shapes`

_NONE: Pair = (S.Zero, S.Zero)


class Stratum:
    """What the general solution gives on one layer. `anchor` is where its shapes are normalised."""

    def __init__(self, layer: Layer, anchor: Expr) -> None:
        self.layer, self.anchor = layer, anchor
        self.is_infinite = is_infinite(layer.left) or is_infinite(layer.right)
        self.system = general_solution(layer.equation)

    def own(self, formula: Expr) -> Expr:
        """A part of the general solution, with this layer's values."""
        equation = self.layer.equation
        names = {notation.right: self.anchor, equation.variable: lam} | equation.values
        return formula.xreplace(names)

    @cached_property
    def shapes(self) -> list[Expr]:
        """The two waves if it is infinite. Otherwise the φ_k: its transfer matrix's columns."""
        waves = (wave(root, y - notation.right) for root in self.system.roots)
        return [*map(self.own, waves if self.is_infinite else self.system.basis)]

    @cached_property
    def kernel(self) -> Pair:
        """The particular solution for a unit mass at z: where y < z, and where y > z."""
        system = self.system
        weight = system.weights[0]
        free = -weight * wave(system.roots[0], y - z) if self.is_infinite else S.Zero
        return self.own(multiplied(weight * system.kernel + free)), self.own(free)


class Transfer:
    """`apply` gives a functional's value on a function of y, within the layer of that index."""

    def __init__(
        self,
        problem: PosedProblem,
        apply: Callable[[int, Functional, Expr], Expr],
        taken: Collection[str] = (),
    ) -> None:
        self.problem, self._apply, self._taken = problem, apply, taken
        layers = problem.layers
        self.from_left = is_infinite(problem.left) and not is_infinite(problem.right)
        self._order = [*range(len(layers))][:: 1 if self.from_left else -1]
        self.own = self._order[0]  # the layer whose variable is λ
        self.equation = layers[self.own].equation
        self.strata = [Stratum(layer, self._anchor(layer)) for layer in layers]
        self.radicals: dict[Expr, Expr] = {}  # the wavenumbers that have names
        self.wavenumbers = [*map(self._wavenumber, range(len(layers)))]
        # For each of `all_conditions`, its part in each layer that it looks at.
        self.parts = [self._split(c.functional) for c in problem.all_conditions]
        self.divisors: list[Expr] = []  # of the interfaces' matrices

    def _anchor(self, layer: Layer) -> Expr:
        """Waves are 1 at the finite end, so that equal layers give the single rod's Δ."""
        problem = self.problem
        if not (is_infinite(layer.left) or is_infinite(layer.right)):
            return layer.left if self.from_left else layer.right
        places = (problem.left, problem.right, problem.layers[-1].left, S.Zero)
        return next(place for place in places if not is_infinite(place))

    def _wavenumber(self, index: int) -> Expr:
        other, own = self.problem.layers[index].equation, self.equation
        ratio = sympy.cancel(own.diffusivity / other.diffusivity)
        offset = flatten(ratio * own.damping - other.damping)
        if is_zero(offset):
            parts, sign = sympy.fraction(ratio), self.problem.ordering.known_sign
            top, bottom = parts if sign(parts[0]) == 1 else (ratio, S.One)
            return sympy.sqrt(top) / sympy.sqrt(bottom) * lam
        name, square = self.name("kappa", index + 1), ratio * lam**2 + offset
        # The cut of the first lies where Re ω > 0. In a finite layer either root will do.
        upper = self.strata[index].is_infinite
        self.radicals[name] = I * sympy.sqrt(-square) if upper else sympy.sqrt(square)
        return name

    def name(self, stem: str, number: int) -> Symbol:
        """One that no parameter has, or looks like."""
        while {f"{stem}_{number}", f"{stem}{number}"} & {*self._taken}:
            stem += "p"
        return Symbol(f"{stem}_{number}")

    def in_own(self, index: int, formula: Expr) -> Expr:
        """A formula in that layer's wavenumber, with `lam` for the own layer's instead."""
        return formula.xreplace({lam: self.wavenumbers[index]})

    def in_lambda(self, formula: Expr) -> Expr:
        xi = lam + I * self.equation.drift
        return formula.xreplace({lam: -xi if self.from_left else xi})

    def _split(self, functional: Functional) -> dict[int, Functional]:
        problem, parts = self.problem, {}
        points: list[list[PointTerm]] = [[] for _ in problem.layers]
        for point in functional.points:
            sides = [point.side] if point.side else [-1, 1]
            homes = {problem.layer_at(point.position, side) for side in sides}
            for home in homes:
                sizes = tuple(size / len(homes) for size in point.sizes)
                points[home].append(point._replace(sizes=sizes))
        for index, (low, high, *_) in enumerate(problem.layers):
            part = replace(functional.restricted(low, high), points=tuple(points[index]))
            if part:
                parts[index] = part
        return parts

    @cached_property
    def _rows(self) -> list[dict[int, list[Expr]]]:
        """Each part's value on its layer's shapes. Only an interface sees a wave that grows."""

        def row(condition: int, index: int, part: Functional) -> list[Expr]:
            stratum, outer = self.strata[index], condition < len(self.problem.conditions)
            unused = int(not self.from_left) if outer and stratum.is_infinite else None
            shapes = (S.Zero if k == unused else each for k, each in enumerate(stratum.shapes))
            return [self.in_own(index, self._apply(index, part, shape)) for shape in shapes]

        return [{m: row(c, m, part) for m, part in own.items()} for c, own in enumerate(self.parts)]

    def _seen(self, condition: int, solution: Carried) -> Expr:
        rows = self._rows[condition].items()
        return multiplied(Add(*[a * solution[m][0] + b * solution[m][1] for m, (a, b) in rows]))

    def _carried(self, start: Pair, driven: int | None = None) -> Carried:
        """Through every interface. That of index `driven` in `all_conditions` has the datum 1."""
        solution = [_NONE] * len(self.strata)
        solution[self.own] = start
        for index in self._order[1:]:
            after = index if self.from_left else index + 1
            pair = [len(self.problem.conditions) + 2 * (after - 1) + k for k in (0, 1)]
            columns = [[self._rows[c].get(index, _NONE)[k] for c in pair] for k in (0, 1)]
            divisor = sympy.factor_terms(determinant(columns))
            if is_zero(sympy.expand(divisor.xreplace(self.radicals))):
                raise InputError(
                    f"no closed form is found: the interface at x = {self.strata[after].layer.left}"
                    " has no transfer matrix, as one side doesn't determine the other. Derive "
                    "each side as a problem of its own, or use solve for values."
                )
            self.divisors.append(divisor)
            known = [int(c == driven) - self._seen(c, solution) for c in pair]
            first, second = (multiplied(minor / divisor) for minor in _minors(columns, known))
            solution[index] = first, second
        return solution

    @cached_property
    def basis(self) -> list[Carried]:
        """The φ_k: two, one that decays at an infinite end, or none on the whole line."""
        starts = [(S.One, S.Zero), (S.Zero, S.One)]
        if self.strata[self.own].is_infinite:
            alone = not (self.problem.conditions or self.problem.is_layered)
            starts = [] if alone else [starts[self.from_left]]
        return [*map(self._carried, starts)]

    @cached_property
    def jumps(self) -> list[Carried]:
        """For each condition, what its residual adds beside the φ_k. Only an interface's does."""
        outer, nothing = len(self.problem.conditions), [_NONE] * len(self.strata)
        return [nothing if c < outer else self._carried(_NONE, c) for c in range(len(self.parts))]

    def _column(self, solution: Carried) -> list[Expr]:
        """With no conditions, the wave that grows towards -∞ must vanish."""
        outer = range(len(self.problem.conditions))
        return [self._seen(c, solution) for c in outer] or [solution[0][0]]

    @cached_property
    def columns(self) -> list[list[Expr]]:
        """A_j[φ_k], for each k."""
        return [*map(self._column, self.basis)]

    @cached_property
    def Delta(self) -> Expr:
        return determinant(self.columns)

    @cached_property
    def amplitudes(self) -> list[list[Expr]]:
        """For each condition, Δ times the coefficient of each φ_k where its residual is 1."""
        outer = len(self.problem.conditions)
        knowns = (
            [int(j == c < outer) - seen for j, seen in enumerate(self._column(jump))]
            for c, jump in enumerate(self.jumps)
        )
        return [_minors(self.columns, known) for known in knowns]

    @cached_property
    def end_weights(self) -> list[Expr]:
        """For each condition, what multiplies its residual in Δ times the own end's term."""
        stratum = self.strata[self.own]
        system, units = stratum.system, [[S.One, S.Zero], [S.Zero, S.One]]
        if stratum.is_infinite:
            sizes = [wave(system.roots[0], -notation.right) / system.weights[0]]
        else:
            sizes = [system.cramer(units, unit)[2] for unit in units]
        sizes = [
            stratum.own(size).xreplace({lam: -lam} if self.from_left else {}) for size in sizes
        ]
        pairs = (zip(sizes, own, strict=True) for own in self.amplitudes)
        return [multiplied(Add(*[size * each for size, each in pair])) for pair in pairs]


def _minors(columns: list[list[Expr]], known: list[Expr]) -> list[Expr]:
    """The numerators of Cramer's rule."""
    return [determinant([*columns[:k], known, *columns[k + 1 :]]) for k in range(len(columns))]

"""Any problem's layers and conditions in numbers, acting on sums of exponentials.

No value comes from the derivation. With L a layer's operator, a time transform u solves
Lu + ωu = -φ there, which is done in exponentials.
"""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, S, Symbol

from derive.algebra.polyexp import PolyExp
from derive.algebra.quadrature import Number
from derive.functions.ordering import is_infinite
from derive.functions.pointwise import Evaluator
from derive.method.functional import Functional
from derive.method.layers import by_layer
from derive.method.pairing import transform
from derive.method.problem import PosedProblem
from derive.record.waves import Wave, Waves

Pair = Sequence[Number]
Field = list[Waves]  # one for each layer


class Medium:
    """One layer. Its `anchor` is its right end, or its left if that is the only finite one."""

    def __init__(self, ends: Pair, coefficients: Pair) -> None:
        self.low, self.high = ends
        self.context = context = self.low.context
        self.coefficients = self.growth, first, self.diffusivity = coefficients
        self.drift = -first / (2 * self.diffusivity)
        self.least = self.diffusivity * self.drift**2 - self.growth  # ω where the roots meet
        self.anchor = self.low if context.isinf(self.high) else self.high

    def operator(self, mu: Number) -> Number:
        return sum(size * mu**k for k, size in enumerate(self.coefficients))

    def kappa(self, omega: Number) -> Number:
        """In the upper half-plane."""
        return 1j * self.context.sqrt((self.least - omega) / self.diffusivity)

    def roots(self, omega: Number) -> Pair:
        turn = 1j * self.kappa(omega)
        return self.drift + turn, self.drift - turn

    def through(self, omega: Number, start: Pair, profile: Waves) -> Waves:
        """The u for this φ whose value and slope at the anchor are `start`."""
        forced = profile.scaled(lambda wave: -1 / (self.operator(wave.in_x) + omega))
        value, slope = (start[k] - forced(self.anchor, 0, k) for k in (0, 1))
        roots = self.roots(omega)
        free = (
            Wave((slope - b * value) / (a - b) * self.context.exp(-a * self.anchor), a, 0)
            for a, b in (roots, roots[::-1])
        )
        return Waves((*forced, *free))


class Body:
    """`values` are for the problem's symbols. A weight that isn't elementary has a stand-in."""

    def __init__(
        self, problem: PosedProblem, values: dict[Symbol, Expr], numbers: Evaluator
    ) -> None:
        self.problem, self.context = problem, numbers.context

        def number(constant: Expr) -> Number:
            return numbers.value(constant.xreplace(values), {})

        self.media = [
            Medium([*map(number, layer[:2])], [*map(number, layer.equation.coefficients)])
            for layer in problem.layers
        ]
        self._terms = [
            {
                index: [
                    (number(a), number(r), k, number(c)) for a, r, k, c in transform(part).terms()
                ]
                for index, part in by_layer(problem, _plain(c.functional), inward=True).items()
            }
            for c in problem.all_conditions
        ]
        self.outer = len(problem.conditions)
        self.nothing: Field = [Waves()] * len(self.media)

    def on_layer(self, condition: int, index: int, waves: Waves) -> Number:
        """What one of `all_conditions` makes of a function on one layer, at t = 0."""
        return sum(
            wave.size * size * self.context.exp(wave.in_x * place) / (wave.in_x + rate) ** power
            for place, rate, power, size in self._terms[condition].get(index, ())
            for wave in waves
        )

    def applied(self, condition: int, field: Field) -> Number:
        return sum(self.on_layer(condition, k, field[k]) for k in self._terms[condition])

    def crossed(
        self, index: int, omega: Number, after: Waves, profile: Waves, data: Pair = ()
    ) -> Pair:
        """The value and slope at the right end of this layer, from the next one's function."""
        medium, pair = self.media[index], [self.outer + 2 * index + k for k in (0, 1)]
        own = medium.through(omega, (0, 0), profile)
        known = [
            (data[c] if data else 0)
            - self.on_layer(c, index + 1, after)
            - self.on_layer(c, index, own)
            for c in pair
        ]
        units = [medium.through(omega, unit, Waves()) for unit in ((1, 0), (0, 1))]
        return solved([[self.on_layer(c, index, unit) for unit in units] for c in pair], known)

    def carried(self, omega: Number, start: Pair, profiles: Field, data: Pair = ()) -> Field:
        """From the last layer's anchor, through every interface."""
        field = [self.media[-1].through(omega, start, profiles[-1])]
        for index in reversed(range(len(self.media) - 1)):
            start = self.crossed(index, omega, field[-1], profiles[index], data)
            field.append(self.media[index].through(omega, start, profiles[index]))
        return field[::-1]

    def rows(self, omega: Number, field: Field) -> list[Number]:
        """What the two conditions make of it. An infinite end has one in place of its own."""

        def opened(index: int, root: int) -> list[Number]:
            medium, own = self.media[index], field[index]
            if not is_infinite(self.problem.layers[index][-index]):
                return []
            return [own(medium.anchor, 0, 1) - medium.roots(omega)[root] * own(medium.anchor, 0)]

        own = [self.applied(c, field) for c in range(self.outer)]
        return [*opened(0, 1), *own, *opened(-1, 0)]

    def basis(self, omega: Number) -> list[Field]:
        return [self.carried(omega, unit, self.nothing) for unit in ((1, 0), (0, 1))]

    def Delta(self, omega: Number) -> Number:
        (a, c), (b, d) = (self.rows(omega, field) for field in self.basis(omega))
        return a * d - b * c


def solved(matrix: Sequence[Pair], known: Pair) -> Pair:
    (a, b), (c, d) = matrix
    whole = a * d - b * c
    return (d * known[0] - b * known[1]) / whole, (a * known[1] - c * known[0]) / whole


def _plain(functional: Functional) -> Functional:
    def piece(own: object) -> object:
        return own if isinstance(own, PolyExp) else PolyExp.constant(S.One)

    return replace(functional, density=functional.density.map(piece))

"""The residue expansion as real SymPy expressions: exact where that is short, else in decimals."""

from collections import defaultdict
from collections.abc import Callable
from itertools import product

import sympy
from mpmath import libmp
from sympy import Add, Expr, Float, I, Piecewise, S

from derive.algebra.balls import Ball
from derive.algebra.constants import Reciprocal, conjugate, flatten, real_form, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.vetting import square_root
from derive.errors import AccuracyError
from derive.forms.shortening import tidy_constant
from derive.method.exact_residues import Residue, Residues
from derive.method.problem import PosedProblem
from derive.symbols import t, x
from numerics.spectrum.listing import Spectrum
from numerics.spectrum.roots import Root, enclosure, landmarks
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import refine

_POINT = sympy.Symbol("mu_")
_MOST_EXTRA_BITS = 40_000
_SHORT = 16  # operations in a denominator that is still worth printing exactly


class Expander:
    def __init__(self, spectrum: Spectrum, digits: int) -> None:
        self._spectrum, self._problem, self._digits = spectrum, spectrum.determinant.problem, digits
        self._arithmetic = spectrum.determinant.arithmetic
        self._equation = spectrum.determinant.equation
        self._generic: dict[int, Residue] = {}
        self._bits = spectrum.determinant.base_bits + 7 * digits + 200

    @property
    def _residues(self) -> Residues:
        return self._spectrum.exact.residues

    def data_poles(self, lasting_only: bool = False) -> list[Expr]:
        """Each ξ in the first quadrant at which a datum's transform has a pole."""
        pieces = (
            p
            for timing in self._problem.timings
            for p in timing.pieces[-1 if lasting_only else 0 :]
        )
        rates = {rate for piece in pieces for rate in piece.terms}
        upper = [r for r in rates if sign(flatten(I * (r - conjugate(r)))) >= 0]
        return sorted(map(self._pole, upper), key=sympy.default_sort_key)

    def _pole(self, growth: Expr) -> Expr:
        return square_root(self._equation.square_at(growth))

    def driven(self) -> Expr:
        """The residues at the poles of the data that are still in force."""
        edges, branches = self._residues.cells, []
        for cell, high in enumerate(edges[1:]):
            parts = [
                self._at_exact(pole, self._order_at(pole), cell) for pole in self.data_poles(True)
            ]
            branches.append((Add(*parts), x < high))
        return sympy.Piecewise(*branches[:-1], (branches[-1][0], True))

    def _order_at(self, lam: Expr) -> int:
        return self._residues.order_at(times(I, lam))

    def resonance(self, root: Root, lasting_only: bool) -> Expr | None:
        """The pole of the data that coincides with this zero, if any."""
        arithmetic = self._arithmetic
        with arithmetic.working(self._bits):
            for pole in self.data_poles(lasting_only):
                near = not abs(arithmetic.number(pole) - root.disc.centre) > root.disc.radius
                if near and self._spectrum.exact.is_zero(pole, root.disc.order):
                    return pole
        return None

    def mode(self, root: Root) -> Expr:
        """The residues at a first-quadrant zero and its reflections."""
        with self._arithmetic.working(self._bits):
            exact = root.exact if root.exact is not None else self._spectrum.recognise(root.disc)
        resonance = self.resonance(root, False)
        if exact is not None or resonance is not None:
            return self._at_exact(exact if resonance is None else resonance, root.disc.order, None)
        order, arithmetic = root.disc.order, self._arithmetic
        if order not in self._generic:
            self._generic[order] = self._residues.at(_POINT, order)
        disc, bits = self._resolved(root.disc)
        with arithmetic.working(bits):
            disc = Disc(disc.centre, disc.radius, 1)
            mu = enclosure(arithmetic, disc) * arithmetic.point(1j)
            share = len(disc.images(arithmetic)) / 2
            return self._in_decimals(
                self._generic[order], self._equation.rate_at(_POINT), share, {_POINT: mu}
            )

    def _resolved(self, disc: Disc, spare: float = 0) -> tuple[Disc, float]:
        """Closely enough for its residue, with the bits for that.

        Flow can put a zero within e^{-Péclet} of a pole of the data, or of λ = 0.
        """
        arithmetic, drift, extra = self._arithmetic, self._equation.drift, 0.0
        marks = [*self.data_poles(), I * sign(drift) * drift] if drift else []
        if self._problem.is_layered or self._problem.order > 2:
            marks = [*self.data_poles(), *landmarks(self._spectrum.determinant)]
        while extra < _MOST_EXTRA_BITS:
            bits = self._bits + spare + extra
            with arithmetic.working(bits):
                radius = arithmetic.lower(disc.centre) / arithmetic.real(2) ** int(bits - 64)
                disc, *others = refine(self._spectrum.determinant, disc, radius)
                if others:
                    raise AccuracyError(
                        "a tight cluster of zeros has several modes. Ask for more digits."
                    )
                gaps = (abs(disc.centre - arithmetic.number(mark)) + disc.radius for mark in marks)
                depth = max((arithmetic.bits_above(disc.centre, gap) for gap in gaps), default=0)
            if 4 * depth <= extra + 64:
                return disc, bits
            extra = 4 * depth
        raise AccuracyError("a mode is too near a pole of the data to tell the two apart.")

    def _at_exact(self, lam: Expr, order: int, cell: int | None) -> Expr:
        point = times(I, lam)
        residue = self._residues.at(point, order, cell)
        on_axes = is_zero(lam + conjugate(lam)) + is_zero(lam - conjugate(lam))
        share = S(2) / 2**on_axes
        divisors = {d for value in residue.values() for d in value.atoms(Reciprocal)}
        short = (
            all(sympy.count_ops(real_form(d.args[0])) <= _SHORT for d in divisors)
            if on_axes
            else False
        )
        return self._written(residue, point, share, short)

    def _written(self, residue: Residue, point: Expr, share: Expr, short: bool) -> Expr:
        """-share times its real part: exactly, if it is `short` enough."""
        if short:
            divisors = {d for value in residue.values() for d in value.atoms(Reciprocal)}
            plain = {divisor: divisor.doit() for divisor in divisors}
            plain_residue = {
                key: _flatten_terms(value.xreplace(plain)) for key, value in residue.items()
            }
            exact = self._exactly(plain_residue, point, share)
            # Sines of odd fractions of π are exact, but no help to a reader.
            angles = [f for f in exact.atoms(sympy.sin, sympy.cos) if f.is_number]
            if len(angles) <= 2:
                return exact
        with self._arithmetic.working(self._bits):
            return self._in_decimals(residue, self._equation.rate_at(point), float(share), {})

    def _exactly(self, residue: Residue, point: Expr, share: Expr) -> Expr:
        def parts(value: Expr) -> tuple[Expr, Expr]:
            return (value + conjugate(value)) / 2, times(value - conjugate(value), -I / 2)

        terms = [(j, k, parts(a), parts(-share * c)) for (j, k, a), c in residue.items()]
        rate = parts(-self._equation.rate_at(point))
        return real_sum(terms, rate, tidy_constant)

    def _in_decimals(self, residue: Residue, omega: Expr, share: float, values: dict) -> Expr:
        def value(constant: Expr) -> Ball:
            return self._arithmetic.evaluate(constant, values)

        def rounded(constant: Expr) -> tuple[Expr, Expr]:
            ball = value(constant)
            return self._decimal(ball.real), self._decimal(ball.imag)

        terms = [
            (j, k, rounded(a), (b.real, b.imag))
            for (j, k, a), c in residue.items()
            for b in [value(c) * -share]
        ]
        return real_sum(terms, rounded(-omega), self._decimal)

    def _decimal(self, ball: Ball) -> Expr:
        """0 for a ball that holds it; else only digits that are right."""
        arithmetic = self._arithmetic
        if not arithmetic.is_finite(ball):
            raise AccuracyError("a mode's coefficient can't be evaluated. Ask for more digits.")
        if not arithmetic.lower(ball) > 0:
            return S.Zero
        if arithmetic.accuracy(ball) < 3.33 * self._digits + 7:
            raise AccuracyError("a mode's coefficient loses too many digits. Ask for more digits.")
        return Float(
            libmp.to_str(libmp.from_man_exp(*arithmetic.dyadic(ball)), self._digits), self._digits
        )


def cancelled_digits(expansion: Expr, problem: PosedProblem, after: Expr) -> int:
    """How many digits its rounded terms lose to each other, at a time when a few modes suffice."""
    floats = expansion.atoms(Float)
    if not floats:
        return 0
    digits = libmp.prec_to_dps(max(number._prec for number in floats))
    reached = problem.within_reach().layers
    order = problem.order
    crossing = sum((b - a) / sympy.root(abs(own.omega[-1]), order) for a, b, own, _ in reached)
    time, total, gross = after + crossing**order / 20 / 5 ** (order - 2), S.Zero, S.Zero
    for (low, high, *_), share in product(reached, (2, 5, 9)):
        place = {x: low + (high - low) * share / 11, t: time}
        branches = {
            p: next(e for e, c in p.args if c.subs(place)) for p in expansion.atoms(Piecewise)
        }
        terms = Add.make_args(sympy.expand_mul(expansion.xreplace(branches)))
        values = [term.xreplace(place).evalf(digits + 5) for term in terms]
        total, gross = max(total, abs(sum(values))), max(gross, sum(map(abs, values)))
    return int(sympy.log(gross / total, 10)) if total else digits


def over_radius(term: Expr) -> Expr:
    """A sphere's q, from the rod's x·q."""
    if isinstance(term, Piecewise):
        return Piecewise(*[(over_radius(each), where) for each, where in term.args], evaluate=False)
    return Add(*[each / x for each in Add.make_args(term)])


def _flatten_terms(value: Expr) -> Expr:
    return Add(*map(flatten, Add.make_args(value)))


def real_sum(
    terms: list[tuple[int, int, tuple, tuple]],
    rate: tuple[Expr, Expr],
    finish: Callable[[Ball], Expr],
) -> Expr:
    """Re Σ c·x^j t^k e^{ax + rate·t}, from (j, k, a, c); a and c are (real, imaginary) pairs."""
    gathered = defaultdict(list)
    for j, k, (growth, frequency), (real, imaginary) in terms:
        angle = frequency * x + rate[1] * t
        factor = x**j * t**k * sympy.exp(growth * x)
        flipped = angle.could_extract_minus_sign()
        angle = -angle if flipped else angle
        gathered[factor * sympy.cos(angle)].append(real)
        if angle != 0:
            gathered[factor * sympy.sin(angle)].append(imaginary if flipped else -imaginary)
    total = Add(*[finish(sum(parts[1:], parts[0])) * shape for shape, parts in gathered.items()])
    return total * sympy.exp(rate[0] * t)

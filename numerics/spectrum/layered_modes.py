"""The modes and the driven part of a finite rod of layers, from the closed form of its q̃."""

import sympy
from sympy import Add, Expr, I, S

from derive.algebra.balls import Ball
from derive.algebra.constants import conjugate, flatten, multiplied, times
from derive.algebra.decisions import is_zero
from derive.algebra.vetting import square_root
from derive.errors import AccuracyError
from derive.forms.carried_forms import by_cases
from derive.method.exact_residues import Residue, by_monomial
from derive.method.layers import jumps
from derive.series.singularities import Stretch
from derive.symbols import x
from numerics.spectrum.listing import Spectrum
from numerics.spectrum.modes import Expander
from numerics.spectrum.roots import Root, enclosure

_OMEGA = sympy.Symbol("omega_")
_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)


class LayeredExpander(Expander):
    """Here each residue is a term of q itself, so its sign is turned for `Expander`."""

    def __init__(self, spectrum: Spectrum, digits: int) -> None:
        super().__init__(spectrum, digits)
        self._forms = spectrum.exact.singularities

    def _joined(self, parts: list[Expr]) -> Expr:
        cells: list[tuple[Expr, Expr, Expr]] = []
        for (_, low, high), part in zip(self._forms.stretches, parts, strict=True):
            cells.append((cells.pop()[0] if cells and cells[-1][2] == part else low, high, part))
        return by_cases(cells, x, jumps(self._forms.problem))

    def driven(self) -> Expr:
        poles = self.data_poles(True)
        return self._joined(
            [Add(*[self._on(own, xi) for xi in poles]) for own in self._forms.stretches]
        )

    def _on(self, stretch: Stretch, xi: Expr) -> Expr:
        """From a pole at an exact point, and from its conjugate."""
        point = times(I, xi)
        omega = flatten(self._equation.rate_at(point))
        term = self._forms.residue(omega, stretch)
        waves = {w: w.rewrite(sympy.exp) for w in term.atoms(*_WAVES) if w.has(x)}
        residue = by_monomial(multiplied(-term.xreplace(waves)))
        residue = {key: size for key, size in residue.items() if not is_zero(size)}
        real = is_zero(omega - conjugate(omega))
        plain = real and all(map(_is_short, residue.values()))
        return self._written(residue, point, S(2 - real), plain)

    def _landmark(self, root: Root) -> Expr | None:
        """Its value, if it is where the formula for a simple zero would divide by 0."""
        problem, arithmetic = self._forms.problem, self._arithmetic
        rates = {S.Zero}.union(*(each.rates() for each in problem.weights + problem.profiles))
        growths = {
            -layer.equation.rate_at(rate + side * layer.equation.drift)
            for layer in problem.layers
            for rate in rates
            for side in (-1, 0, 1)
        }
        marks = (square_root(flatten(self._equation.square_at(each))) for each in growths)
        for mark in (*self.data_poles(), *sorted(marks, key=sympy.default_sort_key)):
            near = abs(arithmetic.number(mark) - root.disc.centre) < root.disc.radius
            if near and self._spectrum.exact.is_zero(mark, root.disc.order):
                return mark
        return None

    def mode(self, root: Root) -> Expr:
        arithmetic, stretches = self._arithmetic, self._forms.stretches
        with arithmetic.working(self._bits):
            exact = self._landmark(root) if root.exact is None else root.exact
        if exact is not None:
            return self._joined([self._on(stretch, exact) for stretch in stretches])
        if root.multiplicity > 1:
            raise AccuracyError(
                "with layers, the modes of a multiple zero are written only if it has an exact "
                "value. Use solve for values."
            )
        disc, bits = self._resolved(root.disc)
        with arithmetic.working(bits):
            point, number = enclosure(arithmetic, disc), arithmetic.number
            omega = (point * point + number(self._equation.damping)) * number(
                self._equation.diffusivity
            )
            values = {_OMEGA: omega} | {
                name: arithmetic.some_root(omega / number(own.diffusivity) - number(own.damping))
                for name, own in self._forms.wavenumbers.items()
            }
            share = len(disc.images(arithmetic)) / 2
            return self._joined([self._simple(each, share, values) for each in stretches])

    def _simple(self, stretch: Stretch, share: float, values: dict[Expr, Ball]) -> Expr:
        """Its two waves' sizes, from its value and slope at the stretch's left end."""
        index, low, _ = stretch
        drift, turn = (
            self._forms.problem.layers[index].equation.drift,
            I * self._forms.wavenumber(index),
        )
        shape, residue = self._forms.simple_residue(_OMEGA, stretch), Residue()
        value, slope = (each.xreplace({x: low}) for each in (shape, shape.diff(x)))
        for own in (turn, -turn):
            size = -(value + (slope - drift * value) / own) * sympy.exp(-(drift + own) * low) / 2
            waves = {wave: wave.rewrite(sympy.exp) for wave in size.atoms(*_WAVES)}
            residue[0, 0, drift + own] = size.xreplace(waves)
        return self._in_decimals(residue, _OMEGA, share, values)


def _is_short(constant: Expr) -> bool:
    return sympy.count_ops(constant) <= 12

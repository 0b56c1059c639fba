"""The roots of ω(ν) = ω(λ) beyond second order, as people write them: αλ, α²λ, … or ν₁, ν₂, …"""

from collections.abc import Collection
from itertools import chain, count

import sympy
from sympy import Add, Expr, I, Mul, S, Symbol

from derive.algebra.constants import conjugate, multiplied, times
from derive.method.equation import Equation
from derive.method.notation import LEADING, ROOTS
from derive.symbols import lam

LETTERS = {"alpha": "α", "rho": "ρ", "sigma": "σ", "nu": "ν", "mu": "μ", "kappa": "κ"}


class NamedRoots:
    """`taken` are the user's names. At fourth order α is i, so formulas need no name for it."""

    def __init__(self, equation: Equation, taken: Collection[str] = ()) -> None:
        self.equation, order = equation, equation.order
        self.alpha = Symbol(_free_stem(("alpha", "rho", "sigma"), [""], taken))
        endings = [f"{mark}{k}" for k in range(1, order) for mark in ("", "_")]
        self.nu = Symbol(_free_stem(("nu", "mu", "kappa"), ["", *endings], taken))
        self.turn = sympy.exp(2 * sympy.pi * I / order)
        self.definitions: dict[Expr, Expr]
        if equation.is_pure:
            self.definitions = {} if self.turn == I else {self.alpha: self.turn}
            self.roots = [(self.alpha if self.definitions else I) ** k * lam for k in range(order)]
        else:
            self.roots = [lam, *(Symbol(f"{self.nu}_{k}") for k in range(1, order))]
            self.definitions = dict(zip(self.roots[1:], equation.symmetries[1:], strict=True))
        # What the general solution's names stand for.
        self.rule = dict(zip(ROOTS, self.roots, strict=False)) | {
            LEADING: equation.coefficients[-1]
        }

    def spelt_out(self, formula: Expr) -> Expr:
        return formula.xreplace(self.definitions)

    def by_name(self, formula: Expr) -> Expr:
        """The reverse of `spelt_out`."""
        rule = {value: name for name, value in self.definitions.items()}
        squared = {self.turn**2: self.alpha**2} if self.alpha in self.definitions else {}
        return formula.xreplace(rule | squared)

    def in_radicals(self, formula: Expr) -> Expr:
        """So that what is zero can be seen to be."""
        return formula.xreplace({self.alpha: sympy.expand_complex(self.turn)})

    def lowered(self, formula: Expr) -> Expr:
        """With α³ = 1, and with no -λ² - 1 below the line."""
        powers = [p for p in formula.atoms(sympy.Pow) if p.exp.is_Integer]
        if self.alpha in self.definitions:
            turns = (p for p in powers if p.base == self.alpha)
            return formula.xreplace({p: self.alpha ** (p.exp % 3) for p in turns})
        sums = (p for p in powers if p.base.is_Add and p.exp < 0)
        negative = (p for p in sums if all(t.as_coeff_Mul()[0] < 0 for t in p.base.args))
        return formula.xreplace({p: (-1) ** p.exp * (-p.base) ** p.exp for p in negative})

    def reduced(self, flat: Expr) -> Expr:
        """A flat sum, with α² = -1 - α too. Equal sums then look the same."""
        if not flat.has(self.alpha):
            return flat
        terms = []
        for term in Add.make_args(flat):
            size, power = self.split(term)
            terms += [-size, -size * self.alpha] if power == 2 else [size * self.alpha**power]
        return Add(*terms)

    def split(self, term: Expr) -> tuple[Expr, int]:
        """Its other factors, and its power of α, which is below 3."""
        pairs = [(factor, *factor.as_base_exp()) for factor in Mul.make_args(term)]
        power = sum(int(k) for _, base, k in pairs if base == self.alpha)
        return Mul(*[factor for factor, base, _ in pairs if base != self.alpha]), power % 3

    def of_general(self, product: Expr, ends: dict[Expr, Expr]) -> Expr:
        """A product from the general solution, in these roots. Its gaps between roots cancel."""
        factors = []
        for factor in Mul.make_args(product):
            base, power = factor.as_base_exp()
            flipped = base.is_Add and base.could_extract_minus_sign()
            factors += [(-1) ** power, (-base) ** power] if flipped else [factor]
        rule, own = self.rule | ends, []
        for factor in Mul.make_args(Mul(*factors)):
            base, power = factor.as_base_exp()
            if self.equation.is_pure and base.is_Add:
                gap = base.xreplace(rule)
                own += [gap if power > 0 else self._inverse(gap)] * abs(int(power))
            else:
                own.append(factor.xreplace(rule))
        return self._one_term(own) if self.equation.is_pure else Mul(*own)

    def _inverse(self, gap: Expr) -> Expr:
        mirror = conjugate(gap).xreplace({self.alpha: self.alpha**2})
        return times(mirror, 1 / self.reduced(times(gap, mirror)))

    def _one_term(self, factors: list[Expr]) -> Expr:
        """With the gaps multiplied out."""
        gaps = S.One
        for factor in (f for f in factors if f.is_Add and f.has(lam)):
            gaps = self.reduced(times(gaps, multiplied(factor)))
        return Mul(gaps, *[f for f in factors if not (f.is_Add and f.has(lam))])


def _free_stem(stems: tuple[str, ...], endings: list[str], taken: Collection[str]) -> str:
    choices = chain(stems, (stems[0] * k for k in count(2)))

    def is_taken(stem: str) -> bool:
        return any(own + end in taken for own in (stem, LETTERS.get(stem, stem)) for end in endings)

    return next(stem for stem in choices if not is_taken(stem))
